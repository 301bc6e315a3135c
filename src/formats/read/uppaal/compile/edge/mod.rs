//! The locations and edges of one process.

mod weighted;

use std::collections::{HashMap, HashSet};

use super::condition::sum;
use super::context::Context;
use super::guard::{never, product};
use super::scope::{self, Entity, choice, choice_count};
use super::types::{CHANNELS, Number, Type};
use super::value::Value;
use super::{Compiled, Compiler, branch};
use crate::formats::read::uppaal::syntax::{EdgeSyntax, Name, Node, Template};
use crate::formats::read::{did_you_mean, limits};
use crate::memory;
use crate::model::{
    Action, Edge, Expr, Guard, Location, LocationId, Math, ProcessId, Sync, Urgency,
};

/// What the edges of a template can start and end in.
#[derive(Clone, Copy)]
enum End {
    Location(LocationId),
    Branchpoint,
}

struct Automaton<'a> {
    process: ProcessId,
    template: &'a Template,
    context: &'a Context<'a>,
    ends: HashMap<&'a str, End>,
    /// The branchpoints at which an update draws the branch. Only a concrete network has them.
    drawn: HashSet<&'a str>,
}

/// The labels of an edge for one choice of its selections.
#[derive(Clone)]
struct Labels {
    guards: Vec<Guard>,
    sync: Sync,
    /// What kind of channel it uses. Every element of an array is of one kind.
    channel: Action,
    updates: Vec<Expr>,
    selection: String,
    weight: Option<Expr>,
    is_uncontrollable: bool,
}

impl Labels {
    fn choose(&mut self, selection: &str) {
        if !self.selection.is_empty() && !selection.is_empty() {
            self.selection += ", ";
        }
        self.selection += selection;
    }

    /// The labels of one step along this edge and a branch. `None` if its guard has too many cases.
    fn then(mut self, branch: &Self) -> Option<Self> {
        self.guards = product(self.guards, branch.guards.clone())?;
        if !matches!(branch.sync, Sync::Internal) {
            (self.sync, self.channel) = (branch.sync.clone(), branch.channel.clone());
        }
        self.updates.extend_from_slice(&branch.updates);
        self.choose(&branch.selection);
        let weights = self.weight.take().into_iter().chain(branch.weight.clone());
        self.weight = weights.reduce(|a, b| Expr::math(Math::MUL, vec![a, b]));
        Some(self)
    }
}

impl Automaton<'_> {
    fn name<'n>(&'n self, end: &'n Name) -> &'n str {
        match self.ends.get(end.text.as_str()) {
            Some(End::Location(id)) if id.index() < self.template.locations.len() => {
                &self.template.locations[id.index()].name.text
            }
            _ => &end.text,
        }
    }

    fn place(&self, edge: &EdgeSyntax) -> String {
        format!(
            "edge {} -> {}",
            self.name(&edge.source),
            self.name(&edge.target)
        )
    }
}

impl Compiler<'_> {
    /// Gives the process its locations and edges, and adds the locations to its scope.
    pub(super) fn automaton(
        &mut self,
        process: ProcessId,
        template: &Template,
        context: &Context,
    ) -> Compiled<()> {
        let mut automaton = Automaton {
            process,
            template,
            context,
            ends: HashMap::new(),
            drawn: match self.is_concrete() && !self.scope.is_game {
                true => branch::plain(template),
                false => HashSet::new(),
            },
        };
        self.scope.to_mut().has_branchpoints |= !template.branchpoints.is_empty();
        let stops = match self.scope.is_game {
            true => branch::names(template),
            false => branch::stops(template, self.is_concrete()),
        };
        let locations = template.locations.iter().enumerate();
        let locations =
            locations.map(|(i, l)| (&l.key, &l.name.span, End::Location(LocationId::new(i))));
        let mut next = template.locations.len();
        let branchpoints = template.branchpoints.iter().map(|name| {
            let is_stop = stops.contains(name.text.as_str());
            let end = if is_stop {
                End::Location(LocationId::new(next))
            } else {
                End::Branchpoint
            };
            next += usize::from(is_stop);
            (&name.text, &name.span, end)
        });
        for (key, span, end) in locations.chain(branchpoints) {
            self.spend(4, span)?;
            if automaton.ends.insert(key, end).is_some() {
                return self.fail(span, format!("`{key}` is declared twice"));
            }
        }
        let located = self.locations(&automaton);
        let edges = template.edges.iter().enumerate();
        self.each(edges, |c, (ordinal, edge)| {
            c.within(
                || automaton.place(edge),
                |c| c.edge(&automaton, ordinal, edge),
            )
        })?;
        // Only formulas can name a location, so these come after the edges.
        let slot = self.network.process(process).slot;
        self.each(
            template.locations.iter().enumerate(),
            |c, (index, location)| c.define(&location.name, Ok(scope::location(slot, index))),
        )?;
        located
    }

    fn locations(&mut self, automaton: &Automaton) -> Compiled<()> {
        let template = automaton.template;
        let locations = self.each(&template.locations, |c, location| {
            let name = &location.name;
            let place = || format!("location {}", name.text);
            let ends = location.invariant.first().zip(location.invariant.last());
            Ok(Location {
                name: name.text.clone(),
                urgency: location.urgency,
                invariant: c.within(place, |c| c.invariant(&location.invariant))?,
                invariant_span: ends.map_or(0..0, |(a, b)| a.span.start..b.span.end),
                exponential_rate: c.within(place, |c| c.stochastic_label(&location.rate))?,
                labels: Vec::new(),
                position: location.position,
                line: automaton.context.line(&name.span),
            })
        });
        let initial = template
            .initial
            .as_ref()
            .map(|initial| self.end(automaton, initial));
        let Some(End::Location(initial)) = initial.transpose()? else {
            return self.fail(&template.name.span, "it has no initial location");
        };
        let mut locations = locations?;
        let is_stop = |name: &&Name| matches!(automaton.ends[name.text.as_str()], End::Location(_));
        locations.extend(
            template
                .branchpoints
                .iter()
                .filter(is_stop)
                .map(|name| Location {
                    name: name.text.clone(),
                    urgency: Urgency::Committed,
                    line: automaton.context.line(&name.span),
                    ..Location::default()
                }),
        );
        let network = self.network.to_mut();
        if let Some(concrete) = &mut network.concrete {
            let stops = (template.locations.len()..locations.len()).map(LocationId::new);
            (concrete.branchpoints).extend(stops.map(|id| (automaton.process, id)));
        }
        let process = &mut network.processes[automaton.process.index()];
        let slot = &mut network.slots[process.slot.index()];
        (slot.initial, slot.range.max) = (initial.0 as i32, locations.len() as i32 - 1);
        (process.locations, process.initial) = (locations, vec![initial]);
        Ok(())
    }

    fn end(&mut self, automaton: &Automaton, name: &Name) -> Compiled<End> {
        automaton.ends.get(name.text.as_str()).copied().map_or_else(
            || {
                let help = did_you_mean(&name.text, automaton.ends.keys().copied());
                self.fail_with_help(
                    &name.span,
                    format!("unknown location `{}`", name.text),
                    help,
                )
            },
            Ok,
        )
    }

    fn edge(&mut self, automaton: &Automaton, ordinal: usize, edge: &EdgeSyntax) -> Compiled<()> {
        let (source, target) = (
            self.end(automaton, &edge.source),
            self.end(automaton, &edge.target),
        );
        match (source?, target?) {
            (End::Location(source), _) => {
                let choices = self.choices(edge)?;
                self.follow(automaton, source, (ordinal, edge), choices, 0)
            }
            (End::Branchpoint, _) => Ok(()),
        }
    }

    /// Adds the steps from `source` that have come along this edge with these labels. The step into a
    /// branchpoint and one out of it are a single step, whatever its weight.
    fn follow(
        &mut self,
        automaton: &Automaton,
        source: LocationId,
        (ordinal, edge): (usize, &EdgeSyntax),
        mut choices: Vec<Labels>,
        depth: usize,
    ) -> Compiled<()> {
        if let End::Location(target) = self.end(automaton, &edge.target)? {
            return self.add_edges(automaton, (source, target), (ordinal, edge), choices);
        }
        if automaton.drawn.contains(edge.target.text.as_str()) {
            let work = self.work;
            let draw = self.draw_branch(automaton, edge, depth)?;
            self.spend((self.work - work) * choices.len(), &edge.span)?;
            choices
                .iter_mut()
                .for_each(|labels| labels.updates.push(draw.clone()));
            return self.add_edges(automaton, (source, source), (ordinal, edge), choices);
        }
        let edges = &automaton.template.edges;
        self.limit(limits::NESTING, depth, &edge.span)?;
        self.spend(1 + edges.len() / 16, &edge.span)?;
        // A trace names a step by its last edge, so several ways to that edge must be told apart.
        let has_same_target = |other: &EdgeSyntax| other.target.text == edge.target.text;
        if edges[ordinal + 1..].iter().any(has_same_target) {
            choices
                .iter_mut()
                .for_each(|labels| labels.choose(&format!("by edge {ordinal}")));
        }
        let branches = edges
            .iter()
            .enumerate()
            .filter(|(_, e)| e.source.text == edge.target.text);
        let mut branches = self.each(branches, |c, (ordinal, branch)| {
            Ok((ordinal, branch, c.choices(branch)?))
        })?;
        if self.is_concrete() {
            let tails = branches.iter_mut().flat_map(|branch| &mut branch.2);
            let weights: Vec<_> = tails
                .map(|tail| tail.weight.get_or_insert(Expr::real(1.0)))
                .collect();
            let add = |a, b| Expr::math(Math::ADD, vec![a, b]);
            let total = sum(
                weights.iter().map(|weight| (**weight).clone()).collect(),
                add,
            );
            self.spend(
                weights.len().pow(2) * usize::from(total.real_constant().is_none()),
                &edge.span,
            )?;
            // Where all weights are 0, so are the shares.
            let total = add(total, Expr::real(f64::MIN_POSITIVE));
            for weight in weights {
                *weight = Expr::math(Math::DIV, vec![weight.clone(), total.clone()]);
            }
        }
        for (ordinal, branch, tails) in branches {
            let mut joined = Vec::new();
            for tail in tails {
                self.spend(choices.len(), &branch.span)?;
                for head in &choices {
                    match head.clone().then(&tail) {
                        Some(labels) => joined.push(labels),
                        None => return self.fail(&branch.span, limits::GUARD_CASES.refusal()),
                    }
                }
            }
            self.follow(automaton, source, (ordinal, branch), joined, depth + 1)?;
        }
        Ok(())
    }

    /// The labels for each choice whose guard may hold. If there is none, one choice is kept, so
    /// that formulas and reports of coverage still know the edge.
    fn choices(&mut self, edge: &EdgeSyntax) -> Compiled<Vec<Labels>> {
        let domains = self.each(&edge.selections, |c, binder| c.domain(&binder.domain))?;
        let count = choice_count(&domains);
        if let Some(last) = edge.selections.last() {
            self.limit(limits::SELECT_CHOICES, count, &last.domain.span)?;
        }
        let mut choices = Vec::new();
        for number in 0..count {
            self.spend(1, &edge.span)?;
            choices.extend(self.scoped(|c| c.labels(edge, &domains, number))?);
        }
        match choices.as_mut_slice() {
            [only] if only.guards.is_empty() => only.guards.push(never()),
            _ => choices.retain(|labels| !labels.guards.is_empty()),
        }
        Ok(choices)
    }

    /// The first choice is compiled even if its guard is false, to find the errors in it.
    fn labels(
        &mut self,
        edge: &EdgeSyntax,
        domains: &[Number],
        number: usize,
    ) -> Compiled<Option<Labels>> {
        let mut selection = Vec::new();
        for ((binder, domain), value) in edge
            .selections
            .iter()
            .zip(domains)
            .zip(choice(domains, number))
        {
            self.define(&binder.name, Ok(Entity::Constant(value, domain.sort)))?;
            selection.push(format!("{} = {value}", binder.name.text));
        }
        let guards = self.guard("a guard", &edge.guard);
        let is_dead = guards.as_ref().is_ok_and(Vec::is_empty);
        if is_dead && number > 0 {
            return Ok(None);
        }
        let action = self.unless(is_dead, |c| c.action(edge));
        let (guards, (sync, channel, updates)) = (guards?, action?);
        if channel.urgent && guards.iter().any(Guard::tests_clocks) {
            let message = "Uppaal allows no clock guard on an urgent channel; this edge is taken as if the channel were not urgent";
            self.warn(&edge.guard[0].span, message);
        }
        Ok(Some(Labels {
            guards,
            sync,
            channel,
            updates,
            selection: selection.join(", "),
            weight: self.unless(is_dead, |c| c.stochastic_label(&edge.weight))?,
            is_uncontrollable: edge.is_uncontrollable,
        }))
    }

    /// The synchronisation, the kind of its channel, and the updates.
    fn action(&mut self, edge: &EdgeSyntax) -> Compiled<(Sync, Action, Vec<Expr>)> {
        let Some(sync) = &edge.sync else {
            return Ok((
                Sync::Internal,
                Action::default(),
                self.updates(&edge.updates)?,
            ));
        };
        self.scoped(|c| {
            let head = c.channel(&sync.channel).and_then(|channel| {
                let kind = c.channel_kind(&channel);
                let message = c.message(sync, first_choice(&channel) as usize, &kind)?;
                Ok((channel, kind, message))
            });
            let updates = c.updates(&edge.updates);
            let (channel, kind, [before, after]) = head?;
            let direction = if sync.sends {
                Sync::Send
            } else {
                Sync::Receive
            };
            Ok((direction(channel), kind, [before, updates?, after].concat()))
        })
    }

    fn channel(&mut self, node: &Node) -> Compiled<Expr> {
        let span = &node.span;
        match self.whole(node.height, |c| {
            c.pure("a synchronisation", span, |c| c.value(node))
        })? {
            Value::Lvalue(place) if matches!(place.ty, Type::Channel { .. }) => {
                Ok(place.address(CHANNELS))
            }
            other => self.mismatch("a channel", &other, span),
        }
    }

    /// Urgent or broadcast if the channel that the expression picks can be so. A parameter's
    /// declared type may say less than its argument's.
    fn channel_kind(&self, channel: &Expr) -> Action {
        let kind = |urgent, broadcast| Action {
            urgent,
            broadcast,
            ..Action::default()
        };
        match channel {
            Expr::If(parts) => {
                let (a, b) = (self.channel_kind(&parts[1]), self.channel_kind(&parts[2]));
                kind(a.urgent || b.urgent, a.broadcast || b.broadcast)
            }
            _ => {
                let action = self.network.actions.get(first_choice(channel) as usize);
                action.map_or(Action::default(), |a| kind(a.urgent, a.broadcast))
            }
        }
    }

    fn add_edges(
        &mut self,
        automaton: &Automaton,
        (source, target): (LocationId, LocationId),
        (ordinal, syntax): (usize, &EdgeSyntax),
        choices: Vec<Labels>,
    ) -> Compiled<()> {
        let (span, context) = (&syntax.span, automaton.context);
        for mut labels in choices {
            let receives = matches!(labels.sync, Sync::Receive(_));
            let hears_broadcast = receives && labels.channel.broadcast;
            // The hooks run once a step: before its first update and after its last, which
            // for a broadcast is known only once every process is.
            if !receives {
                labels
                    .updates
                    .splice(..0, context.before_update.iter().cloned());
            }
            if !matches!(labels.sync, Sync::Send(_)) && !hears_broadcast {
                labels.updates.extend_from_slice(&context.after_update);
            }
            for guard in labels.guards {
                self.limit(limits::EDGES, self.network.edges.len() + 1, span)?;
                self.spend(4 + labels.updates.len(), span)?;
                memory::charge_items(&self.network.edges, 1);
                self.network.to_mut().edges.push(Edge {
                    process: automaton.process,
                    source,
                    target,
                    guard,
                    sync: labels.sync.clone(),
                    updates: labels.updates.clone(),
                    weight: labels.weight.clone().map(Box::new),
                    is_uncontrollable: labels.is_uncontrollable
                        || source.index() >= automaton.template.locations.len(),
                    selection: labels.selection.as_str().into(),
                    ordinal: ordinal as u32,
                    line: context.line(span),
                });
            }
        }
        Ok(())
    }
}

/// The address that the expression gives when every index is its array's first.
fn first_choice(address: &Expr) -> i32 {
    match address {
        Expr::Element(element) => first_choice(&element.base),
        Expr::Binary(_, parts) => first_choice(&parts[0]) + first_choice(&parts[1]),
        Expr::If(parts) => first_choice(&parts[1]),
        _ => address.constant().unwrap_or(0),
    }
}
