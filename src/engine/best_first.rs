//! The shortest and the fastest run to a goal: Dijkstra's search over exact zones.
//!
//! The search runs only after the verdict has shown that a goal can be reached, so it ends without
//! any abstraction.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::fmt;

use ahash::AHashMap;

use crate::engine::evidence::{
    Link, Next, NoRun, Role, TermRoles, Walker, concrete, only_freezes, space, walk,
};
use crate::logic::{Equations, Fixpoint, Term, TermId, VarId};
use crate::proof::{ClaimEvaluator, ClaimIndex, Claims, Evidence};
use crate::semantics::run::{Ending, Run, Runner};
use crate::semantics::{Machine, OwnedStep, Stepper, enabled};
use crate::zone::{Bound, ClockId, Constraint, Zone};

/// What a trace should be best at.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Goal {
    /// The fewest actions.
    Shortest,
    /// The least time.
    Fastest,
}

impl fmt::Display for Goal {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(match self {
            Self::Shortest => "shortest",
            Self::Fastest => "fastest",
        })
    }
}

/// A symbolic state with a term. The term is the body of a variable that is still to be expanded
/// or, if `is_goal`, a goal that holds throughout the zone.
#[derive(Clone)]
struct Node {
    term: TermId,
    is_goal: bool,
    state: Vec<u64>,
    zone: Zone,
    actions: usize,
    /// The index of the previous node. `links` lead from that node to this one.
    parent: Option<usize>,
    links: Vec<Link>,
}

struct Search<'a> {
    machine: &'a Machine<'a>,
    equations: &'a Equations,
    roles: TermRoles,
    claim_evaluator: ClaimEvaluator<'a>,
    stepper: Stepper<'a>,
    /// The clock that measures the time of the run, if the fastest run is wanted. It starts with
    /// any value, so it has no upper bound, and a zone includes its own later copies.
    elapsed: Option<ClockId>,
    nodes: Vec<Node>,
    stored: AHashMap<(TermId, Vec<u64>), Vec<usize>>,
    queue: BinaryHeap<Reverse<Waiting>>,
}

/// A node's key in the queue: its time, its number of actions, whether it is no goal, and its
/// index.
type Waiting = (Reverse<Bound>, usize, bool, usize);

pub fn best(
    machine: &Machine,
    evidence: &Evidence,
    goal: Goal,
    stop: &dyn Fn() -> bool,
) -> Result<Run, NoRun> {
    let (equations, none) = (&evidence.equations, Claims::default());
    let claim_index = ClaimIndex::new(equations, &none);
    let is_timed = goal == Goal::Fastest;
    let universe = Zone::universe(space(machine, equations, is_timed.into()));
    let mut search = Search {
        machine,
        equations,
        roles: TermRoles::new(equations),
        claim_evaluator: ClaimEvaluator::new(machine, &claim_index),
        stepper: Stepper::new(machine),
        elapsed: is_timed.then(|| ClockId(universe.space().size() as u16 - 1)),
        nodes: Vec::new(),
        stored: AHashMap::new(),
        queue: BinaryHeap::new(),
    };
    let initial = machine.initial::<i64>(space(machine, equations, 0));
    for (state, zone) in initial.or(Err(NoRun::NoStart))? {
        let zone = universe.restricted(&zone.minimal_constraints());
        let node = Node {
            term: TermId::TRUE,
            is_goal: false,
            state,
            zone: zone.ok_or(NoRun::Stuck)?,
            actions: 0,
            parent: None,
            links: Vec::new(),
        };
        search.enter(evidence.root(), node)?;
    }
    while let Some(Reverse((.., at))) = search.queue.pop() {
        if stop() {
            return Err(NoRun::Interrupted);
        } else if search.nodes[at].is_goal {
            let (runner, run) = search.concrete(at).ok_or(NoRun::Stuck)?;
            let walker = Walker::new(machine, &claim_index, runner, run);
            return walker.finish(Next::At(search.nodes[at].term), stop);
        }
        let mut node = search.nodes[at].clone();
        (node.parent, node.links) = (Some(at), Vec::new());
        search.expand(node.term, node)?;
    }
    Err(NoRun::NotReachability)
}

impl<'a> Search<'a> {
    /// Returns the least elapsed time in a zone, as an upper bound on its negation.
    fn earliest(&self, zone: &Zone) -> Bound {
        let bound = self.elapsed.and_then(|t| zone.bound(ClockId::ZERO, t));
        bound.unwrap_or(Bound::ZERO)
    }

    fn push(&mut self, node: Node) {
        let time = Reverse(self.earliest(&node.zone));
        let key = (time, node.actions, !node.is_goal, self.nodes.len());
        self.queue.push(Reverse(key));
        self.nodes.push(node);
    }

    fn enter(&mut self, id: VarId, mut node: Node) -> Result<(), NoRun> {
        let variable = self.equations.variable(id);
        if variable.is_recursive && variable.fixpoint == Fixpoint::Nu {
            return Err(NoRun::NotReachability);
        }
        node.term = variable.body;
        let key = (node.term, node.state.clone());
        let stored = self.stored.entry(key).or_default();
        let mut earlier = stored.iter().map(|&at| &self.nodes[at]);
        let is_as_good = |old: &Node| self.elapsed.is_some() || old.actions <= node.actions;
        if !earlier.any(|old| is_as_good(old) && old.zone.includes(&node.zone)) {
            stored.push(self.nodes.len());
            self.push(node);
        }
        Ok(())
    }

    /// Splits a node into the parts where a term without variables holds.
    fn filter(&mut self, term: TermId, node: &Node) -> Vec<Node> {
        let narrowed = |zone: Zone| {
            let mut part = node.clone();
            if zone != node.zone {
                part.links.push(Link::Keep(zone.minimal_constraints()));
            }
            Node { zone, ..part }
        };
        let parts = self
            .claim_evaluator
            .part(None, term, &node.state, &node.zone);
        parts.into_iter().map(narrowed).collect()
    }

    fn is_open(&self, term: TermId) -> bool {
        self.roles.block(term).is_some() || self.roles.role(term) == Role::Moves
    }

    fn expand(&mut self, term: TermId, mut node: Node) -> Result<(), NoRun> {
        match self.equations.term(term) {
            _ if !self.is_open(term) => {
                for mut goal in self.filter(term, &node) {
                    (goal.term, goal.is_goal) = (term, true);
                    self.push(goal);
                }
            }
            Term::Var(variable) => self.enter(*variable, node)?,
            Term::Or(all) => {
                for &operand in all {
                    self.expand(operand, node.clone())?;
                }
            }
            Term::And(all) => {
                let (open, facts): (Vec<_>, Vec<_>) = all.iter().partition(|&&id| self.is_open(id));
                let [leader] = open[..] else {
                    return Err(NoRun::NotReachability);
                };
                let mut parts = vec![node];
                for fact in facts {
                    parts = parts.iter().flat_map(|p| self.filter(fact, p)).collect();
                }
                for part in parts {
                    self.expand(leader, part)?;
                }
            }
            &Term::Until(along, goal) if self.roles.block(along).is_none() => {
                let timing = self.claim_evaluator.timing(&node.state);
                let mut timing = timing.or(Err(NoRun::Stuck))?;
                let mut future = node.zone.clone();
                if !timing.delay(&mut future) {
                    return Ok(());
                }
                let passable = self.claim_evaluator.part(None, along, &node.state, &future);
                timing.urgent |= passable.is_empty();
                if !timing.urgent && !passable.covers(&future) {
                    return Err(NoRun::NotReachability);
                } else if timing.delay(&mut node.zone) {
                    node.links.push(Link::Wait(timing));
                    self.expand(goal, node)?;
                }
            }
            Term::Diamond(actions, then) => {
                let (mut successors, admits) = (Vec::new(), |c| node.zone.admits(c));
                self.stepper.steps(&node.state, &admits, &mut |step| {
                    if actions.value.contains(&step, self.machine.network)
                        && let Some((mut zone, effect)) = enabled(&step, &node.zone)
                    {
                        zone.apply(effect.clocks);
                        let mut links = node.links.clone();
                        links.push(Link::Take(Box::new(OwnedStep::new(step))));
                        successors.push(Node {
                            state: effect.target.to_vec(),
                            zone,
                            actions: node.actions + 1,
                            links,
                            ..node
                        });
                    }
                });
                for successor in successors {
                    self.expand(*then, successor)?;
                }
            }
            Term::Assign(updates, then) => {
                let assigned = self.claim_evaluator.assign(&updates.value, &node.state);
                let (state, clocks) = assigned.or(Err(NoRun::NotReachability))?;
                if state != node.state || !only_freezes(self.machine, &clocks) {
                    return Err(NoRun::NotReachability);
                }
                node.zone.apply(&clocks);
                node.links.push(Link::Freeze(clocks));
                self.expand(*then, node)?;
            }
            _ => return Err(NoRun::NotReachability),
        }
        Ok(())
    }

    /// Makes a run with exact delays along the links that lead to the node `goal`.
    fn concrete(&self, goal: usize) -> Option<(Runner<'a>, Run)> {
        let mut node = &self.nodes[goal];
        let (mut zone, least) = (node.zone.clone(), self.earliest(&node.zone));
        if let Some(elapsed) = self.elapsed {
            let is_strict = least.is_strict();
            let most = Bound::new(i64::from(is_strict) - least.value(), is_strict);
            zone = zone.restricted(&[Constraint::new(elapsed, ClockId::ZERO, most)])?;
        }
        let mut links = Vec::new();
        while let Some(parent) = node.parent {
            links.extend(node.links.iter().rev());
            node = &self.nodes[parent];
        }
        let start = (&node.state[..], &node.zone);
        let (runner, mut run) = concrete(self.machine, start, links.into_iter(), zone)?;
        if least.is_strict() {
            let time = self.machine.network.time_scale.show(-least.value());
            let note = format!("no run is fastest: any time above {time} will do, but not {time}");
            run.notes.push(note);
        }
        Some((runner, run))
    }
}

/// Which trace is wanted. The default is any one, with delays.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Style {
    pub(crate) goal: Option<Goal>,
    pub(crate) is_symbolic: bool,
}

impl Style {
    /// Asks for the shortest or the fastest trace. If the property is not about reaching a state,
    /// any trace is given, with a note that says so.
    #[must_use]
    pub fn goal(mut self, goal: impl Into<Option<Goal>>) -> Self {
        self.goal = goal.into();
        self
    }

    /// Whether each state also has its zone.
    #[must_use]
    pub fn symbolic(mut self, is_symbolic: bool) -> Self {
        self.is_symbolic = is_symbolic;
        self
    }
}

/// Returns the best run for `goal`, together with `goal`. If no best run can be searched for, it
/// returns any run with a note that says so, and `None`.
pub fn find(
    machine: &Machine,
    evidence: &Evidence,
    goal: Option<Goal>,
    stop: &dyn Fn() -> bool,
) -> Result<(Run, Option<Goal>), NoRun> {
    let mut any = match &evidence.tick_run {
        Some(tick_run) => tick_run.into(),
        None => walk(machine, evidence, stop)?,
    };
    let Some(goal) = goal else {
        return Ok((any, None));
    };
    // A search for a goal that cannot be reached might never end.
    let is_finite = !matches!(
        any.ending,
        Ending::Branches | Ending::Loop { .. } | Ending::Stopped
    );
    let is_exact = !machine.network.has_stopwatches;
    match (is_finite && is_exact).then(|| best(machine, evidence, goal, stop)) {
        Some(Ok(run)) => Ok((run, Some(goal))),
        None | Some(Err(NoRun::NotReachability)) => {
            let note = format!("the {goal} run is not available for this kind of property");
            any.notes.push(note);
            Ok((any, None))
        }
        Some(Err(other)) => Err(other),
    }
}
