//! Which branchpoints a step passes through, and at which it must stop.

use std::collections::{HashMap, HashSet};

use petgraph::algo::kosaraju_scc;
use petgraph::graphmap::DiGraphMap;

use crate::read::uppaal::syntax::{EdgeSyntax, Form, Template};

/// The branchpoints where one step cannot do what the edges in and out do in turn. Each becomes a
/// committed location.
pub fn stops(template: &Template, has_weights: bool) -> HashSet<&str> {
    let points: HashSet<_> = template
        .branchpoints
        .iter()
        .map(|name| name.text.as_str())
        .collect();
    let mut arrivals = HashMap::<&str, Arrivals>::new();
    let mut chains = DiGraphMap::<&str, ()>::new();
    for edge in template
        .edges
        .iter()
        .filter(|edge| points.contains(&*edge.target.text))
    {
        let is_chained = points.contains(&*edge.source.text);
        let known = arrivals.entry(&edge.target.text).or_default();
        known.may_synchronise |= is_chained || edge.sync.is_some();
        known.may_update |= is_chained || !edge.updates.is_empty();
        if is_chained {
            chains.add_edge(&edge.source.text, &edge.target.text, ());
        }
    }
    let is_cycle = |part: &Vec<&str>| part.len() > 1 || chains.contains_edge(part[0], part[0]);
    let mut stops: HashSet<&str> = kosaraju_scc(&chains)
        .into_iter()
        .filter(is_cycle)
        .flatten()
        .collect();
    for edge in &template.edges {
        if arrivals
            .get(&*edge.source.text)
            .is_some_and(|arrivals| arrivals.clash_with(edge, has_weights))
        {
            stops.insert(&edge.source.text);
        }
    }
    stops
}

/// What a step may have done when it comes to a branchpoint.
#[derive(Default)]
struct Arrivals {
    may_synchronise: bool,
    may_update: bool,
}

impl Arrivals {
    /// A step has one channel, and tests its guards, weighs its branches and picks that channel before any update.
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
        (self.may_synchronise && branch.sync.is_some())
            || (self.may_update && (picks || weighs || !branch.guard.is_empty()))
    }
}
