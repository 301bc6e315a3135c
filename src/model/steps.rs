//! The steps that leave a discrete state: edges alone, channels, vectors and committed locations.

use std::ops::Range;

use super::priority::Ranked;
use super::{ActionId, EdgeId, Evaluator, Fault, Machine, ProcessId, State, Sync, Timing, Urgency};
use crate::zone::{ClockMap, Constraint};

/// One way to leave a discrete state, with a convex guard.
///
/// It is enabled where the guard holds and the invariant of its effect holds after it. A guard
/// that is not convex (a broadcast that someone misses, a priority) gives several steps.
#[derive(Clone, Copy, Debug)]
pub struct Step<'a> {
    /// In the order of their updates.
    pub edges: &'a [EdgeId],
    /// The channel, or the event of the part that leads a vector.
    pub action: Option<ActionId>,
    pub guard: &'a [Constraint],
    /// A step that makes an invalid evaluation leads nowhere.
    pub effect: Result<Effect<'a>, &'a Fault>,
}

#[derive(Clone, Copy, Debug)]
pub struct Effect<'a> {
    pub target: &'a State,
    pub clocks: &'a ClockMap,
    pub timing: &'a Timing,
}

impl Effect<'_> {
    /// What must hold before the step for the invariant to hold after it.
    pub fn arrival(&self) -> impl Iterator<Item = Constraint> {
        self.timing.invariant.iter().map(|&c| self.clocks.before(c))
    }
}

/// Makes steps without allocating. One for each thread.
#[derive(Debug)]
pub struct Stepper<'m> {
    machine: &'m Machine<'m>,
    before: Evaluator<'m>,
    after: Evaluator<'m>,
    timing: Timing,
    leaders: Vec<EdgeId>,
    followers: Vec<EdgeId>,
    /// Enabled edges, each with its clock constraints in `pool`.
    choices: Vec<(EdgeId, Range<usize>)>,
    pool: Vec<Constraint>,
    /// For each process that may join, its choices and whether it may be missing.
    parts: Vec<(Range<usize>, bool)>,
    /// The step being put together.
    edges: Vec<EdgeId>,
    guard: Vec<Constraint>,
    action: Option<ActionId>,
    committed: bool,
    ranked: Ranked,
}

/// The caller's side of `Stepper::steps`.
struct Sink<'a> {
    admits: &'a dyn Fn(Constraint) -> bool,
    visit: &'a mut dyn FnMut(Step) -> bool,
    is_done: bool,
}

/// Adds a constraint to a guard, unless it plainly cannot hold with the rest.
#[inline]
pub(super) fn conjoin(
    guard: &mut Vec<Constraint>,
    new: Constraint,
    admits: &dyn Fn(Constraint) -> bool,
) -> bool {
    let opposite = new.negated();
    let excludes = |old: &Constraint| {
        (old.left, old.right) == (opposite.left, opposite.right) && old.bound <= opposite.bound
    };
    let possible = admits(new) && !guard.iter().any(excludes);
    guard.push(new);
    possible
}

impl<'m> Stepper<'m> {
    pub fn new(machine: &'m Machine<'m>) -> Self {
        Self {
            machine,
            before: machine.evaluator(),
            after: machine.evaluator(),
            timing: Timing::default(),
            leaders: Vec::new(),
            followers: Vec::new(),
            choices: Vec::new(),
            pool: Vec::new(),
            parts: Vec::new(),
            edges: Vec::new(),
            guard: Vec::new(),
            action: None,
            committed: false,
            ranked: Ranked::default(),
        }
    }

    /// Visits the steps from a state, in an order that depends on the state alone.
    ///
    /// `admits` says whether a constraint can hold at the caller's clock values. Steps that it
    /// rules out are skipped before their updates run; those visited may still be disabled there.
    pub fn steps(
        &mut self,
        state: &State,
        admits: &dyn Fn(Constraint) -> bool,
        visit: &mut dyn FnMut(Step),
    ) {
        self.steps_while(state, admits, &mut |step| {
            visit(step);
            true
        });
    }

    /// As `steps`, but once `visit` gives false the rest may be left out.
    pub fn steps_while(
        &mut self,
        state: &State,
        admits: &dyn Fn(Constraint) -> bool,
        visit: &mut dyn FnMut(Step) -> bool,
    ) {
        let machine = self.machine;
        let sink = &mut Sink {
            admits,
            visit,
            is_done: false,
        };
        self.before.load(state);
        self.committed = false;
        self.leaders.clear();
        for place in machine.place_indices(state).map(|at| &machine.places[at]) {
            self.committed |= place.urgency == Urgency::Committed;
            place.leaders.candidates(state, &mut self.leaders);
        }
        for index in 0..self.leaders.len() {
            if sink.is_done {
                return;
            }
            self.start();
            if let Err(fault) = self.lead(self.leaders[index], sink) {
                self.emit(Err(fault), sink);
            }
        }
        for &vector in &machine.weak_vectors {
            self.start();
            if let Err(fault) = self.vector(vector, None, sink) {
                self.emit(Err(fault), sink);
            }
        }
        if machine.has_priorities {
            self.ranked
                .drain(sink.admits, &mut |step| _ = (sink.visit)(step));
        }
    }

    fn start(&mut self) {
        self.edges.clear();
        self.guard.clear();
        self.action = None;
    }

    fn is_committed(&self, id: EdgeId) -> bool {
        let edge = self.machine.network.edge(id);
        let first = self.machine.processes[edge.process.index()].1;
        self.machine.places[first + edge.source.index()].urgency == Urgency::Committed
    }

    /// The steps that this edge starts.
    #[inline(always)]
    fn lead(&mut self, id: EdgeId, sink: &mut Sink) -> Result<(), Fault> {
        let machine = self.machine;
        let (edge, vectors) = (machine.network.edge(id), &machine.leads[id.index()]);
        let alone = vectors.is_none() && !matches!(edge.sync, Sync::Send(_));
        if alone && self.committed && !self.is_committed(id) {
            return Ok(());
        }
        self.edges.push(id);
        let guard = &machine.edges[id.index()].guard;
        if !guard.unfold(&mut self.before, &mut self.guard)?
            || !self.guard.iter().all(|&c| (sink.admits)(c))
        {
            return Ok(());
        }
        self.action = machine.action(&mut self.before, id)?;
        match (self.action, vectors) {
            (_, Some(vectors)) => {
                for &vector in vectors {
                    self.vector(vector, Some(id), sink)?;
                }
            }
            (Some(channel), None) if !alone => self.send(edge.process, channel, sink)?,
            _ => self.fire(sink),
        }
        Ok(())
    }

    fn clear_parts(&mut self) {
        self.choices.clear();
        self.pool.clear();
        self.parts.clear();
    }

    /// Adds to `choices` the enabled edges of these processes that follow on an action.
    #[inline(always)]
    fn gather(
        &mut self,
        action: ActionId,
        wanted: impl Fn(ProcessId) -> bool,
        sink: &mut Sink,
    ) -> Result<(), Fault> {
        let machine = self.machine;
        self.followers.clear();
        machine.followers[action.index()].candidates(self.before.state(), &mut self.followers);
        for index in 0..self.followers.len() {
            let id = self.followers[index];
            if !wanted(machine.network.edge(id).process) {
                continue;
            }
            let from = self.pool.len();
            let guard = &machine.edges[id.index()].guard;
            let enabled = guard
                .unfold(&mut self.before, &mut self.pool)
                .and_then(|holds| {
                    Ok(holds && machine.action(&mut self.before, id)? == Some(action))
                });
            match enabled {
                Ok(true) => self.choices.push((id, from..self.pool.len())),
                Ok(false) => {}
                Err(fault) if from < self.pool.len() => self.fault_within(id, from, fault, sink),
                Err(fault) => {
                    self.edges.push(id);
                    return Err(fault);
                }
            }
        }
        Ok(())
    }

    /// A follower's guard is invalid where the constraints in `pool`, from this one on, hold.
    /// Elsewhere it is false, and the other steps remain.
    #[cold]
    fn fault_within(&mut self, id: EdgeId, from: usize, fault: Fault, sink: &mut Sink) {
        let mark = self.guard.len();
        self.guard.extend(self.pool.drain(from..));
        self.edges.push(id);
        self.emit(Err(fault), sink);
        self.edges.pop();
        self.guard.truncate(mark);
    }

    fn send(&mut self, sender: ProcessId, channel: ActionId, sink: &mut Sink) -> Result<(), Fault> {
        let network = self.machine.network;
        self.clear_parts();
        self.gather(channel, |process| process != sender, sink)?;
        if network.actions[channel.index()].broadcast {
            let process = |choice: &(EdgeId, _)| network.edge(choice.0).process;
            self.choices.sort_by_key(process);
            let mut from = 0;
            for group in self.choices.chunk_by(|a, b| process(a) == process(b)) {
                self.parts.push((from..from + group.len(), true));
                from += group.len();
            }
        } else {
            self.parts.push((0..self.choices.len(), false));
        }
        self.combine(0, sink);
        Ok(())
    }

    /// The steps of a vector. The leader's guard is already in the step.
    fn vector(
        &mut self,
        index: usize,
        leader: Option<EdgeId>,
        sink: &mut Sink,
    ) -> Result<(), Fault> {
        let network = self.machine.network;
        self.clear_parts();
        for part in &network.vectors[index].parts {
            let from = self.choices.len();
            match leader.filter(|&id| network.edge(id).process == part.process) {
                Some(id) => self.choices.push((id, 0..0)),
                None => self.gather(part.event, |process| process == part.process, sink)?,
            }
            if from == self.choices.len() && !part.weak {
                return Ok(());
            }
            self.parts.push((from..self.choices.len(), part.weak));
        }
        self.edges.clear();
        self.combine(0, sink);
        self.edges.extend(leader);
        Ok(())
    }

    /// Makes each choice for this part and those after it.
    fn combine(&mut self, part: usize, sink: &mut Sink) {
        let Some((choices, optional)) = self.parts.get(part).cloned() else {
            return self.fire(sink);
        };
        let mark = self.guard.len();
        for choice in choices.clone() {
            let (id, mut constraints) = self.choices[choice].clone();
            if constraints.all(|at| conjoin(&mut self.guard, self.pool[at], sink.admits)) {
                self.edges.push(id);
                self.combine(part + 1, sink);
                self.edges.pop();
            }
            self.guard.truncate(mark);
        }
        if optional {
            self.miss(part, choices, sink);
        }
    }

    /// Goes on without this part, where the guard of each of its choices fails.
    fn miss(&mut self, part: usize, mut choices: Range<usize>, sink: &mut Sink) {
        let Some(choice) = choices.next() else {
            return self.combine(part + 1, sink);
        };
        let mark = self.guard.len();
        for at in self.choices[choice].1.clone() {
            if conjoin(&mut self.guard, self.pool[at].negated(), sink.admits) {
                self.miss(part, choices.clone(), sink);
            }
            self.guard.pop();
            if !conjoin(&mut self.guard, self.pool[at], sink.admits) {
                break;
            }
        }
        self.guard.truncate(mark);
    }

    /// Runs the updates of the step that has been put together.
    fn fire(&mut self, sink: &mut Sink) {
        let machine = self.machine;
        let allowed = match self.committed {
            true => self.edges.iter().any(|&id| self.is_committed(id)),
            false => !self.edges.is_empty(),
        };
        if !allowed {
            return;
        }
        self.after.load(self.before.state());
        let update = |&id: &EdgeId| machine.edges[id.index()].update(&mut self.after);
        let updated = self.edges.iter().try_for_each(update);
        match updated.and_then(|()| machine.timing(&mut self.after, &mut self.timing)) {
            Ok(false) => {}
            Ok(true) => {
                let mark = self.guard.len();
                self.guard.extend(&self.after.needs);
                self.emit(Ok(()), sink);
                self.guard.truncate(mark);
            }
            Err(fault) if fault.disables_step(machine.network.dialect) => {}
            Err(fault) => self.emit(Err(fault), sink),
        }
    }

    #[inline(always)]
    fn emit(&mut self, result: Result<(), Fault>, sink: &mut Sink) {
        // A vector of weak parts has no leader.
        let first_event = || match self.machine.network.edge(*self.edges.first()?).sync {
            Sync::Event(event) => Some(event),
            _ => None,
        };
        let step = Step {
            edges: &self.edges,
            action: self.action.or_else(first_event),
            guard: &self.guard,
            effect: result.as_ref().map(|()| Effect {
                target: self.after.state(),
                clocks: self.after.clocks(),
                timing: &self.timing,
            }),
        };
        match self.machine.has_priorities {
            true => self.ranked.push(step, self.machine.network),
            false => sink.is_done |= !(sink.visit)(step),
        }
    }
}
