//! Enumerates the discrete steps from a state: single edges, binary and broadcast channels, and
//! synchronisation vectors, under the rules for committed locations and priorities.
//!
//! The *leader* of a step is the edge that starts it: a single edge, a sender, or the first strong
//! part of a vector. The edges that join it are *followers*.

use std::ops::Range;

use super::eval_cache::EvalCache;
use super::priority::ByPriority;
use super::{Evaluator, Machine, State, Timing};
use crate::model::{ActionId, EdgeId, Fault, ProcessId, Sync, Urgency};
use crate::zone::{ClockId, ClockMap, Constraint};

/// One way to leave a discrete state, with a convex guard.
///
/// The step is enabled where its guard holds and the target's invariant holds after it. A condition
/// that is not convex gives several steps. That happens with priorities, and when a process stays
/// out of a broadcast because its clock guard fails.
#[derive(Clone, Copy, Debug)]
pub struct Step<'a> {
    /// The edges, in the order in which their updates run.
    pub edges: &'a [EdgeId],
    /// The channel, or the event of the part that leads a vector.
    pub action: Option<ActionId>,
    pub guard: &'a [Constraint],
    /// The result of the step, or the fault if one of its evaluations is invalid.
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

/// Enumerates steps in buffers that it reuses. Each thread has its own.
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
    /// For each part of the synchronisation, its range in `choices` and whether it is optional.
    parts: Vec<(Range<usize>, bool)>,
    /// The step being put together.
    edges: Vec<EdgeId>,
    guard: Vec<Constraint>,
    action: Option<ActionId>,
    committed: bool,
    by_priority: ByPriority,
    effort: u64,
    /// A process is committed and no committed process can follow, so the leader must be committed.
    needs_committed_leader: bool,
    cache: Option<Box<EvalCache>>,
    skips_timing: bool,
}

/// Puts the edges that may follow a leader into the order in which they are to be tried.
pub type Order<'a> = &'a mut dyn FnMut(&mut [EdgeId], &mut Evaluator);

/// The callbacks that the caller of `Stepper::steps` has given.
struct Sink<'a> {
    admits: &'a dyn Fn(Constraint) -> bool,
    visit: &'a mut dyn FnMut(Step) -> bool,
    order: Option<Order<'a>>,
    is_done: bool,
}

/// Appends a constraint to a guard. Returns false if a quick test shows that the guard then cannot
/// hold. The constraint is appended in either case.
#[inline]
pub(super) fn conjoin(
    guard: &mut Vec<Constraint>,
    new: Constraint,
    admits: &dyn Fn(Constraint) -> bool,
) -> bool {
    let opposite = new.negated();
    let excludes = |&old: &Constraint| {
        // `a - 0 <= c` and `0 - b <= d` together say that `a - b <= c + d`.
        let (upper, lower) = if new.right == ClockId::ZERO {
            (new, old)
        } else {
            (old, new)
        };
        if (old.left, old.right) == (opposite.left, opposite.right) {
            old.bound <= opposite.bound
        } else if (upper.right, lower.left) == (ClockId::ZERO, ClockId::ZERO) {
            let both = Constraint::new(upper.left, lower.right, upper.bound.plus(lower.bound));
            both.left != both.right && !admits(both)
        } else {
            false
        }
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
            by_priority: ByPriority::default(),
            effort: 0,
            needs_committed_leader: false,
            cache: None,
            skips_timing: false,
        }
    }

    /// Turns on the cache of guards and updates, for code that has run `warm_up` times.
    pub fn enable_cache(&mut self, warm_up: u16) {
        self.cache = Some(Box::new(EvalCache::new(self.machine, warm_up)));
    }

    /// The number of cache hits since the last call.
    pub fn take_hits(&mut self) -> u64 {
        (self.cache.as_mut()).map_or(0, |cache| std::mem::take(&mut cache.hits))
    }

    /// Allows the stepper to leave `Effect::timing` empty. The caller must then compute it, and
    /// drop the step if the invariant is false or has a fault that disables the step.
    pub fn skip_timing(&mut self) {
        self.skips_timing = !self.machine.has_priorities;
    }

    /// Visits the steps from a state, in an order that depends on the state alone.
    ///
    /// `admits` says whether a constraint can hold at the caller's clock values. Steps that it
    /// rules out are skipped before their updates run. A visited step may still be disabled at
    /// those values.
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

    /// Visits the steps from a state. Once `visit` returns false, the rest may be left out.
    pub fn steps_while(
        &mut self,
        state: &State,
        admits: &dyn Fn(Constraint) -> bool,
        visit: &mut dyn FnMut(Step) -> bool,
    ) {
        self.steps_among(state, None, admits, visit);
    }

    /// Visits the steps whose leaders belong to `processes`, or all steps if that is `None`. A set
    /// of processes may be given only if `Machine::has_independent_leaders` holds.
    pub fn steps_among(
        &mut self,
        state: &State,
        processes: Option<Processes>,
        admits: &dyn Fn(Constraint) -> bool,
        visit: &mut dyn FnMut(Step) -> bool,
    ) {
        let machine = self.machine;
        let sink = &mut Sink {
            admits,
            visit,
            order: None,
            is_done: false,
        };
        self.focus(state, false);
        self.leaders.clear();
        let mut can_follow = false;
        for (process, at) in machine.location_indices(state).enumerate() {
            let location = &machine.compiled_locations[at];
            self.committed |= location.urgency == Urgency::Committed;
            can_follow |= (location.urgency == Urgency::Committed) & location.can_follow;
            match &mut self.cache {
                _ if processes.is_some_and(|set| set >> process & 1 == 0) => {}
                Some(cache) if location.has_coded_leaders => {
                    let (before, out) = (&mut self.before, &mut self.leaders);
                    cache.candidates(machine, (at, None), &location.leaders, before, out);
                }
                _ => location.leaders.candidates(state, &mut self.leaders),
            }
        }
        self.needs_committed_leader = self.committed && !can_follow;
        self.effort += machine.processes.len() as u64 / 2;
        for index in 0..self.leaders.len() {
            if sink.is_done {
                return;
            }
            self.lead(self.leaders[index], sink);
        }
        for &vector in &machine.weak_vectors {
            self.start();
            if let Err(fault) = self.vector(vector, None, sink) {
                self.emit(Err(fault), sink);
            }
        }
        if machine.has_priorities {
            self.by_priority
                .drain(sink.admits, &mut |step| (sink.visit)(step));
        }
    }

    /// Loads a state for `steps_led_by`. `is_committed` says whether a process is committed in it.
    #[inline]
    pub fn focus(&mut self, state: &State, is_committed: bool) {
        self.before.load(state);
        (self.committed, self.needs_committed_leader) = (is_committed, false);
        if let Some(cache) = &mut self.cache {
            cache.next_state();
        }
    }

    /// Visits the steps that one leader starts from the state given to `focus`, until `visit`
    /// returns false. `Machine::has_independent_leaders` must hold.
    ///
    /// On a binary channel, the receivers are tried one at a time. So this may visit a step that
    /// `steps` leaves out because the guard of another receiver is invalid.
    pub fn steps_led_by(
        &mut self,
        leader: EdgeId,
        order: Order,
        admits: &dyn Fn(Constraint) -> bool,
        visit: &mut dyn FnMut(Step) -> bool,
    ) {
        let sink = &mut Sink {
            admits,
            visit,
            order: Some(order),
            is_done: false,
        };
        self.lead(leader, sink);
    }

    /// Visits the steps that have exactly these edges. It tries only their leaders where it can.
    pub fn steps_of(
        &mut self,
        state: &State,
        edges: &[EdgeId],
        admits: &dyn Fn(Constraint) -> bool,
        visit: &mut dyn FnMut(Step),
    ) {
        let machine = self.machine;
        let visit = &mut |step: Step| {
            if step.edges == edges {
                visit(step);
            }
            true
        };
        if !machine.has_independent_leaders() {
            return self.steps_while(state, admits, visit);
        }
        let mut locations = machine
            .location_indices(state)
            .map(|at| &machine.compiled_locations[at]);
        self.focus(
            state,
            locations.any(|location| location.urgency == Urgency::Committed),
        );
        let sink = &mut Sink {
            admits,
            visit,
            order: None,
            is_done: false,
        };
        for &id in edges.iter().filter(|&&id| machine.is_leader(id)) {
            self.lead(id, sink);
        }
    }

    /// The work done so far, as a deterministic count. A unit takes a few nanoseconds.
    pub fn effort(&self) -> u64 {
        self.effort + self.before.effort() + self.after.effort()
    }

    /// The evaluator of guards. It holds the current state, and the clocks of a concrete network.
    #[inline]
    pub fn evaluator(&mut self) -> &mut Evaluator<'m> {
        &mut self.before
    }

    #[inline(always)]
    fn swap_valuations(&mut self) {
        std::mem::swap(&mut self.before.valuation, &mut self.after.valuation);
    }

    fn start(&mut self) {
        self.effort += 3;
        self.edges.clear();
        self.guard.clear();
        self.action = None;
    }

    fn is_committed(&self, id: EdgeId) -> bool {
        let edge = self.machine.network.edge(id);
        let first = self.machine.processes[edge.process.index()].1;
        self.machine.compiled_locations[first + edge.source.index()].urgency == Urgency::Committed
    }

    /// Visits the steps that this edge starts. An invalid guard or channel gives a step with a fault.
    #[inline(always)]
    fn lead(&mut self, id: EdgeId, sink: &mut Sink) {
        self.start();
        if let Err(fault) = self.try_lead(id, sink) {
            self.emit(Err(fault), sink);
        }
    }

    #[inline(always)]
    fn try_lead(&mut self, id: EdgeId, sink: &mut Sink) -> Result<(), Fault> {
        let machine = self.machine;
        let (edge, vectors) = (machine.network.edge(id), &machine.leads[id.index()]);
        let alone = vectors.is_none() && !matches!(edge.sync, Sync::Send(_));
        if alone && self.committed && !self.is_committed(id) {
            return Ok(());
        }
        self.edges.push(id);
        let known = (self.cache.as_ref()).and_then(|cache| cache.enabled_edge(id));
        let guard = &machine.edges[id.index()].guard;
        match known {
            Some((constraints, _)) => constraints.iter().for_each(|&c| self.guard.push(c)),
            None if guard.unfold(&mut self.before, &mut self.guard)? => {}
            None => return Ok(()),
        }
        if !self.guard.iter().all(|&c| (sink.admits)(c)) {
            return Ok(());
        }
        self.action = match known {
            Some((_, action)) => action,
            None => machine.action(&mut self.before, id)?,
        };
        if self.needs_committed_leader && !self.is_committed(id) {
            return Ok(());
        }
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

    /// Fills `followers` with the edges, of one process or of all, that may join a step on an
    /// action. Returns their number.
    #[inline(always)]
    fn list_followers(
        &mut self,
        action: ActionId,
        of: Option<ProcessId>,
        sink: &mut Sink,
    ) -> usize {
        self.followers.clear();
        let (machine, before, out) = (self.machine, &mut self.before, &mut self.followers);
        let (groups, is_coded) = &machine.own_followers[action.index()];
        let groups = match of.map(|process| groups.binary_search_by_key(&process, |own| own.0)) {
            None => &groups[..],
            Some(Ok(at)) => &groups[at..=at],
            Some(Err(_)) => &[],
        };
        match self.cache.as_mut().filter(|_| *is_coded) {
            Some(cache) => {
                for (process, index) in groups {
                    let (field, first) = machine.processes[process.index()];
                    let at = (first + field.offset(before.state()), Some(action));
                    if machine.compiled_locations[at.0].can_follow {
                        cache.candidates(machine, at, index, before, out);
                    }
                }
            }
            None if of.is_some() => {
                (groups.iter()).for_each(|own| own.1.candidates(before.state(), out));
            }
            None => machine.followers[action.index()].candidates(before.state(), out),
        }
        if let Some(order) = &mut sink.order {
            order(&mut self.followers, &mut self.before);
        }
        self.followers.len()
    }

    /// Adds to `choices` each edge in this range of `followers` whose process is wanted and whose
    /// discrete guard holds.
    #[inline(always)]
    fn gather(
        &mut self,
        action: ActionId,
        followers: Range<usize>,
        wanted: impl Fn(ProcessId) -> bool,
        sink: &mut Sink,
    ) -> Result<(), Fault> {
        let machine = self.machine;
        self.effort += 3 * followers.len() as u64;
        for index in followers {
            let id = self.followers[index];
            if !wanted(machine.network.edge(id).process) {
                continue;
            }
            let from = self.pool.len();
            if let Some((constraints, own)) = self.cache.as_ref().and_then(|m| m.enabled_edge(id)) {
                if own == Some(action) {
                    constraints.iter().for_each(|&c| self.pool.push(c));
                    self.choices.push((id, from..self.pool.len()));
                }
                continue;
            }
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

    /// Emits a step with a fault, for a follower whose guard is invalid where the constraints
    /// `pool[from..]` hold. At other clock values that guard is false, so the other steps remain.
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
        let is_broadcast = network.actions[channel.index()].broadcast;
        let count = self.list_followers(channel, None, sink);
        if sink.order.is_none() || is_broadcast {
            return self.send_to(0..count, sender, channel, sink);
        }
        for index in 0..count {
            if !sink.is_done {
                self.send_to(index..index + 1, sender, channel, sink)?;
            }
        }
        Ok(())
    }

    fn send_to(
        &mut self,
        followers: Range<usize>,
        sender: ProcessId,
        channel: ActionId,
        sink: &mut Sink,
    ) -> Result<(), Fault> {
        let network = self.machine.network;
        self.clear_parts();
        self.gather(channel, followers, |process| process != sender, sink)?;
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

    /// Visits the steps of a vector. The leader's constraints are already in `guard`.
    fn vector(
        &mut self,
        index: usize,
        leader: Option<EdgeId>,
        sink: &mut Sink,
    ) -> Result<(), Fault> {
        let network = self.machine.network;
        self.clear_parts();
        self.effort += 4;
        for part in &network.vectors[index].parts {
            let from = self.choices.len();
            match leader.filter(|&id| network.edge(id).process == part.process) {
                Some(id) => self.choices.push((id, 0..0)),
                None => {
                    let own = 0..self.list_followers(part.event, Some(part.process), sink);
                    self.gather(part.event, own, |_| true, sink)?;
                }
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

    /// Fires every combination of edges for this part and the parts after it.
    fn combine(&mut self, part: usize, sink: &mut Sink) {
        if sink.is_done {
            return;
        }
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
            self.omit_part(part, choices, sink);
        }
    }

    /// Leaves an optional part out of the step, at the clock values where all its guards fail.
    fn omit_part(&mut self, part: usize, mut choices: Range<usize>, sink: &mut Sink) {
        let Some(choice) = choices.next() else {
            return self.combine(part + 1, sink);
        };
        let mark = self.guard.len();
        for at in self.choices[choice].1.clone() {
            if conjoin(&mut self.guard, self.pool[at].negated(), sink.admits) {
                self.omit_part(part, choices.clone(), sink);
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
        self.effort += (6 * self.edges.len() + machine.processes.len() / 3) as u64;
        self.after.load(self.before.state());
        self.swap_valuations();
        let update = |&id: &EdgeId| match (&machine.edges[id.index()], &mut self.cache) {
            (edge, Some(cache)) if edge.has_update_code => {
                cache.update(machine, id, &mut self.after)
            }
            (edge, _) => edge.update(&mut self.after),
        };
        let updated = self.edges.iter().try_for_each(update);
        let mut timed = || match self.skips_timing {
            true => Ok(true),
            false => machine.timing(&mut self.after, &mut self.timing),
        };
        let ended = updated.and_then(|()| timed());
        self.swap_valuations();
        match ended {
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
            true => self.by_priority.push(step, self.machine.network),
            false => sink.is_done |= !(sink.visit)(step),
        }
    }
}

/// A set of processes, with one bit for each.
pub type Processes = u128;
