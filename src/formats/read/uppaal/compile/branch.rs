//! Decides how each branchpoint of a template is compiled. Usually an edge into it and an edge out
//! of it are joined into one edge. Otherwise the branchpoint becomes a committed location, or, for
//! stochastic runs, an update that draws the branch.

use std::collections::{HashMap, HashSet};

use petgraph::algo::kosaraju_scc;
use petgraph::graphmap::DiGraphMap;

use crate::formats::read::uppaal::syntax::{EdgeSyntax, Form, Template};

/// The branchpoints at which a stochastic run only draws a branch: no edge out of them has a guard or
/// a channel, and they lie on no cycle. The draw can then be one of the updates of the edge into them.
pub fn plain(template: &Template) -> HashSet<&str> {
    let (points, cyclic) = (names(template), on_cycles(template));
    let sources = template.edges.iter().map(|edge| edge.source.text.as_str());
    let mut plain: HashSet<_> = sources
        .filter(|name| points.contains(name) && !cyclic.contains(name))
        .collect();
    for edge in &template.edges {
        if edge.sync.is_some() || !edge.guard.is_empty() {
            plain.remove(edge.source.text.as_str());
        }
    }
    plain
}

pub fn names(template: &Template) -> HashSet<&str> {
    let points = template.branchpoints.iter();
    points.map(|name| name.text.as_str()).collect()
}

/// The branchpoints that lie on a cycle of branchpoints.
fn on_cycles(template: &Template) -> HashSet<&str> {
    let points = names(template);
    let ends = template
        .edges
        .iter()
        .map(|edge| (&*edge.source.text, &*edge.target.text));
    let links = ends.filter(|(source, target)| points.contains(source) && points.contains(target));
    let chains = DiGraphMap::<&str, ()>::from_edges(links);
    let is_cycle = |part: &Vec<&str>| part.len() > 1 || chains.contains_edge(part[0], part[0]);
    let cycles = kosaraju_scc(&chains).into_iter().filter(is_cycle);
    cycles.flatten().collect()
}

/// The branchpoints that must become committed locations, because joining the edges into and out of
/// them would change the behaviour.
pub fn stops(template: &Template, has_weights: bool) -> HashSet<&str> {
    let points = names(template);
    let mut arrivals = HashMap::<&str, Arrivals>::new();
    let edges = template.edges.iter();
    for edge in edges.filter(|edge| points.contains(&*edge.target.text)) {
        let is_chained = points.contains(&*edge.source.text);
        let known = arrivals.entry(&edge.target.text).or_default();
        known.may_synchronise |= is_chained || edge.sync.is_some();
        known.may_update |= is_chained || !edge.updates.is_empty();
        known.is_chained |= is_chained;
    }
    let mut stops = on_cycles(template);
    for edge in &template.edges {
        if arrivals
            .get(&*edge.source.text)
            .is_some_and(|arrivals| arrivals.clash_with(edge, has_weights))
        {
            stops.insert(&edge.source.text);
        }
    }
    if has_weights {
        // An edge that draws its branch as an update cannot also take the guard of a later branch.
        let plain = plain(template);
        let is_chained = |name: &&str| arrivals.get(name).is_some_and(|own| own.is_chained);
        stops.extend(points.into_iter().filter(is_chained));
        stops.retain(|name| !plain.contains(name));
    }
    stops
}

/// What the edges into one branchpoint may have done.
#[derive(Default)]
struct Arrivals {
    may_synchronise: bool,
    may_update: bool,
    /// One of the edges comes from another branchpoint.
    is_chained: bool,
}

impl Arrivals {
    /// Whether a branch cannot be joined to the edge before it. A joined edge has one channel, and
    /// evaluates its guard, its weight and its channel before any update.
    fn clash_with(&self, branch: &EdgeSyntax, has_weights: bool) -> bool {
        let weighs = has_weights
            && (branch.weight.nodes.iter())
                .any(|node| !matches!(node.form, Form::Integer(_) | Form::Real(_)));
        let picks = branch.sync.iter().any(|sync| match &sync.channel.form {
            Form::Name(..) => false,
            Form::Index(pair) => !matches!(
                (&pair[0].form, &pair[1].form),
                (Form::Name(..), Form::Integer(_))
            ),
            _ => true,
        });
        // The updates of a sender come before the weights of its receiver.
        (self.may_synchronise && (branch.sync.is_some() || weighs))
            || (self.may_update && (picks || weighs || !branch.guard.is_empty()))
    }
}
