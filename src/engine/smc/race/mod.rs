//! The race of the processes: when each will act, and the step of the one that is first.

mod act;
mod draw;
mod rates;

use rand::{RngExt, SeedableRng};
use rand_distr::Exp1;

use super::controller::Controller;
use super::dependencies::{Dependencies, LocationCode, Reader};
use super::events::Search;
use super::flow::Flow;
use super::queue::{NEVER, Queue};
use super::roots::Scanner;
use super::{END_OF_TIME, RunError, slightly_after};
use crate::model::{EdgeId, Expr, Location, LocationId, ProcessId, Rng, Urgency};
use crate::semantics::{Evaluator, Machine, Stepper};
use crate::zone::{ClockId, ClockMap};

/// Why a process is in the queue. Processes that are due at the same moment come in the order of
/// these variants, and in a random order within one variant.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd)]
enum Purpose {
    Committed,
    /// The process is committed and cannot start a step, so another must start one that it joins.
    Waiting,
    /// The process has found nothing to do before this moment, and draws again from here.
    Resume,
    Action,
    /// The process could act, but its delay has no distribution.
    Undefined,
    /// The process's invariant ends, and it cannot act.
    Deadline,
}

const PURPOSES: [Purpose; 6] = [
    Purpose::Committed,
    Purpose::Waiting,
    Purpose::Resume,
    Purpose::Action,
    Purpose::Undefined,
    Purpose::Deadline,
];
/// The number that orders processes within a moment has the purpose in its top bits, followed by
/// the leading bits of a random key.
const PURPOSE_SHIFT: u32 = 29;
const KEY_SHIFT: u32 = 31 - PURPOSE_SHIFT;

pub struct Race<'a> {
    pub(super) machine: &'a Machine<'a>,
    dependencies: &'a Dependencies<'a>,
    /// The strategy that the controller follows. `controller_deadline` is how long it allows
    /// waiting.
    pub controller: Option<&'a Controller<'a>>,
    controller_deadline: f64,
    pub(super) stepper: Stepper<'a>,
    pub(super) scanner: Scanner,
    state: Vec<u64>,
    /// The process that an error is reported for.
    pub(super) culprit: ProcessId,
    /// The edges of the last step, each with the location that it led to.
    pub(super) taken: Vec<(EdgeId, LocationId)>,
    /// The edges of the step being made, with its target and the clocks that it sets.
    edges: Vec<EdgeId>,
    target: Vec<u64>,
    assigned: ClockMap,
    queue: Queue,
    processes: Vec<ProcessState<'a>>,
    /// The processes that must draw again now, and those that must after the next step.
    woken: Vec<ProcessId>,
    awaiting_step: Vec<ProcessId>,
    /// The number of processes in committed locations.
    committed: usize,
    flow: Flow<'a>,
    /// The end of the present piece of the flow.
    piece_end: f64,
    /// The flow is outdated, and is to be started once no process is committed.
    is_flow_deferred: bool,
    /// The last moment at which all processes drew again to avoid a time lock.
    redrawn_at: f64,
    choices: Vec<(EdgeId, f64)>,
    /// For each purpose, the key of the last process that won with it at this moment.
    winning_keys: [f32; PURPOSES.len()],
    rng: Rng,
}

#[derive(Clone, Default)]
struct ProcessState<'a> {
    location: u32,
    is_woken: bool,
    awaits_step: bool,
    /// Whether only time has passed since the process last drew.
    is_resumed: bool,
    /// When it last failed to act, if there has been no step since.
    failed_at: Option<f64>,
    /// The end of its invariant, if that was found by looking ahead along the flow.
    invariant_end: Option<Search>,
    /// The clocks to which its invariant gives a constant rate.
    rated: Vec<ClockId>,
    /// The conjuncts of its invariant whose rates change with time, and the clocks of those rates.
    varying_rates: Vec<&'a Expr>,
    integrated: Vec<ClockId>,
}

impl ProcessState<'_> {
    /// Whether it has failed to act at this moment, so that it need not try again.
    #[inline]
    fn is_hindered(&self, now: f64) -> bool {
        self.failed_at
            .is_some_and(|then| now <= slightly_after(then))
    }
}

/// Draws from the exponential distribution. Of several such numbers, each is the least with a
/// probability in proportion to its rate.
fn exponential(rate: f64, rng: &mut Rng) -> f64 {
    rng.sample::<f64, _>(Exp1) / rate
}

impl<'a> Race<'a> {
    /// `max_step` bounds the steps of integration.
    pub fn new(machine: &'a Machine<'a>, dependencies: &'a Dependencies, max_step: f64) -> Self {
        let (mut stepper, count) = (Stepper::new(machine), machine.network.processes.len());
        stepper.skip_timing();
        stepper.evaluator().keeps_time_dependence = true;
        Self {
            machine,
            dependencies,
            controller: None,
            controller_deadline: f64::INFINITY,
            stepper,
            scanner: Scanner::default(),
            state: Vec::new(),
            culprit: ProcessId(0),
            taken: Vec::new(),
            edges: Vec::new(),
            target: Vec::new(),
            assigned: ClockMap::default(),
            queue: Queue::new(count),
            processes: vec![ProcessState::default(); count],
            woken: Vec::new(),
            awaiting_step: Vec::new(),
            committed: 0,
            flow: Flow::new(machine.network, max_step),
            piece_end: f64::INFINITY,
            is_flow_deferred: false,
            redrawn_at: f64::NEG_INFINITY,
            choices: Vec::new(),
            winning_keys: Default::default(),
            rng: Rng::seed_from_u64(0),
        }
    }

    /// The evaluator that has the present state, time and clocks.
    #[inline]
    pub(super) fn evaluator(&mut self) -> &mut Evaluator<'a> {
        self.stepper.evaluator()
    }

    #[inline]
    pub(super) fn location(&self, process: ProcessId) -> &'a Location {
        &self.machine.network.process(process).locations
            [self.processes[process.index()].location as usize]
    }

    /// The code of the location that a process is in.
    #[inline]
    fn code(&self, process: ProcessId) -> &'a LocationCode<'a> {
        &self.dependencies.locations[process.index()]
            [self.processes[process.index()].location as usize]
    }

    /// Starts the run with this seed. `run_end` is its time bound, or infinite if it has none.
    pub(super) fn start(&mut self, seed: u64, run_end: f64) -> Result<(), RunError> {
        let machine = self.machine;
        self.rng = Rng::seed_from_u64(seed);
        self.flow.reset(run_end);
        (self.controller_deadline, self.piece_end) = (f64::INFINITY, f64::INFINITY);
        (self.redrawn_at, self.is_flow_deferred) = (f64::NEG_INFINITY, false);
        (self.committed, self.winning_keys) = (0, Default::default());
        self.woken.clear();
        self.awaiting_step.clear();
        let initial = machine.network.slots.iter().map(|slot| slot.initial);
        self.state = machine.layout.pack(initial);
        for process in (0..self.processes.len()).map(ProcessId::new) {
            self.processes[process.index()] = ProcessState {
                location: machine.location(&self.state, process).0,
                ..ProcessState::default()
            };
            self.committed += usize::from(self.location(process).urgency == Urgency::Committed);
            self.wake(process);
        }
        self.culprit = ProcessId(0);
        self.draw_initial_values()?;
        self.stepper.focus(&self.state, self.committed > 0);
        self.settle()
    }

    /// Sets the clocks to their initial values, and runs the initialisers that draw random numbers.
    fn draw_initial_values(&mut self) -> Result<(), RunError> {
        let (Some(concrete), evaluator) =
            (&self.machine.network.concrete, self.stepper.evaluator())
        else {
            return Ok(());
        };
        evaluator.valuation.reset(&concrete.clocks);
        evaluator.valuation.rng = Rng::seed_from_u64(self.rng.random());
        if concrete.startup.is_empty() {
            return Ok(());
        }
        evaluator.load(&self.state).keeps_time_dependence = false;
        let ran = (concrete.startup.iter()).try_for_each(|update| evaluator.eval(update).map(drop));
        evaluator.keeps_time_dependence = true;
        self.state.copy_from_slice(evaluator.state());
        for update in evaluator.clocks().clone().updates() {
            (evaluator.valuation).set(update.clock, f64::from_bits(update.offset as u64));
        }
        Ok(ran?)
    }

    /// The next moment at which something is due. It is infinite if nothing ever is.
    #[inline]
    pub(super) fn next_moment(&mut self) -> f64 {
        let (_, (moment, _)) = self.queue.first();
        match moment.min(self.piece_end) {
            next if next >= END_OF_TIME && moment == f64::INFINITY => moment,
            next => next.max(self.evaluator().valuation.now),
        }
    }

    /// Goes to the next moment and does what is due. Tells whether that was a step.
    #[inline]
    pub(super) fn advance(&mut self) -> Result<bool, RunError> {
        let (process, (moment, order)) = self.queue.first();
        let (process, now) = (ProcessId::new(process), self.next_moment());
        if std::mem::replace(&mut self.evaluator().valuation.now, now) < now {
            self.winning_keys = Default::default();
        }
        if self.piece_end <= now {
            let evaluator = self.stepper.evaluator();
            self.flow.advance(evaluator);
            self.piece_end = evaluator.valuation.piece().end;
            return Ok(false);
        }
        let purpose = (order >> PURPOSE_SHIFT) as usize;
        if let Some(key) = self.winning_keys.get_mut(purpose).filter(|_| moment <= now) {
            *key = f32::from_bits((order % (1 << PURPOSE_SHIFT)) << KEY_SHIFT);
        }
        self.culprit = process;
        let has_stepped = match PURPOSES.get(purpose) {
            Some(Purpose::Committed | Purpose::Action) => self.act(process)?,
            Some(Purpose::Waiting) if self.choose_among_all(None)? => true,
            Some(Purpose::Waiting) => return Err(RunError::TimeLock),
            Some(Purpose::Resume) => return self.resume(process).map(|()| false),
            Some(Purpose::Undefined) => return Err(RunError::NoRate),
            _ => return self.postpone(process).map(|()| false),
        };
        if has_stepped {
            self.taken.clear();
            self.arrive();
            self.pass_branchpoints()?;
        }
        self.settle().map(|()| has_stepped)
    }

    /// Lets a process draw again after nothing but a delay.
    fn resume(&mut self, process: ProcessId) -> Result<(), RunError> {
        (self.processes[process.index()].is_resumed, self.culprit) = (true, process);
        self.schedule(process)
    }

    /// Continues a step until no process that can leave a branchpoint is at one.
    #[inline]
    fn pass_branchpoints(&mut self) -> Result<(), RunError> {
        const MOST_BRANCHES: usize = 1 << 20;
        let mut next = 0;
        while let Some(&(edge, _)) = self.taken.get(next) {
            let process = self.machine.network.edge(edge).process;
            next += 1;
            if self.code(process).is_branchpoint {
                self.culprit = process;
                if next > MOST_BRANCHES {
                    return Err(RunError::Zeno);
                } else if self.act(process)? {
                    self.arrive();
                }
            }
        }
        Ok(())
    }

    /// Handles a process whose invariant ends while it cannot act. That is a timelock, unless
    /// another event is due at the same moment up to rounding.
    #[cold]
    fn postpone(&mut self, process: ProcessId) -> Result<(), RunError> {
        let now = self.evaluator().valuation.now;
        if std::mem::replace(&mut self.redrawn_at, now) < now {
            // An event that was located a little later may count as due now, within its tolerance.
            return (0..self.processes.len()).try_for_each(|at| self.resume(ProcessId::new(at)));
        }
        self.queue.set(process.index(), NEVER);
        let (_, (next, _)) = self.queue.first();
        if next > slightly_after(now) || next <= now {
            return Err(RunError::TimeLock);
        }
        let order = (Purpose::Deadline as u32) << PURPOSE_SHIFT;
        self.queue.set(process.index(), (next, order));
        Ok(())
    }

    #[inline]
    fn wake(&mut self, process: ProcessId) {
        if !std::mem::replace(&mut self.processes[process.index()].is_woken, true) {
            self.woken.push(process);
        }
    }

    #[inline]
    fn wake_all(&mut self, readers: &[Reader]) {
        for &(process, location) in readers {
            if self.processes[process.index()].location == location.0 {
                self.wake(process);
            }
        }
    }

    /// Makes a process draw again after the next step, whatever that step changes.
    fn wake_after_step(&mut self, process: ProcessId) {
        if !std::mem::replace(&mut self.processes[process.index()].awaits_step, true) {
            self.awaiting_step.push(process);
        }
    }

    /// Goes to where the step leads, and wakes the processes that it concerns.
    #[inline]
    fn arrive(&mut self) {
        let (machine, dependencies) = (self.machine, self.dependencies);
        std::mem::swap(&mut self.state, &mut self.target);
        for at in 0..self.edges.len() {
            let process = machine.network.edge(self.edges[at]).process;
            let location = machine.location(&self.state, process);
            self.committed -= usize::from(self.location(process).urgency == Urgency::Committed);
            self.processes[process.index()].location = location.0;
            self.committed += usize::from(self.location(process).urgency == Urgency::Committed);
            self.taken.push((self.edges[at], location));
            self.wake(process);
        }
        for word in 0..self.state.len() {
            let changed = (self.state[word] ^ self.target[word]) & dependencies.word_masks[word];
            for (_, readers) in dependencies.words[word]
                .iter()
                .take_while(|_| changed != 0)
                .filter(|slot| slot.0 & changed != 0)
            {
                self.wake_all(readers);
            }
        }
        for at in 0..self.assigned.updates().len() {
            let update = self.assigned.updates()[at];
            let value = f64::from_bits(update.offset as u64);
            self.evaluator().valuation.set(update.clock, value);
            self.wake_all(&dependencies.clocks[update.clock.index()]);
        }
        while let Some(process) = self.awaiting_step.pop() {
            let own = &mut self.processes[process.index()];
            (own.awaits_step, own.failed_at) = (false, None);
            self.wake(process);
        }
        self.stepper.focus(&self.state, self.committed > 0);
    }

    /// Gives the clocks their rates, and then lets each woken process draw.
    #[inline]
    fn settle(&mut self) -> Result<(), RunError> {
        if self.machine.network.has_stopwatches {
            self.set_rates()?;
        }
        if let Some(controller) = self.controller {
            let valuation = &self.stepper.evaluator().valuation;
            self.controller_deadline = controller.deadline(self.machine, &self.state, valuation);
            (0..self.processes.len()).for_each(|process| self.wake(ProcessId::new(process)));
        }
        while let Some(process) = self.woken.pop() {
            let own = &mut self.processes[process.index()];
            (own.is_woken, own.is_resumed, own.invariant_end) = (false, false, None);
            self.culprit = process;
            match self.is_idle(process) {
                true => self.queue.set(process.index(), NEVER),
                false => self.schedule(process)?,
            }
        }
        Ok(())
    }

    /// A quick test that nothing is due for a process until another step is made. Most of the
    /// processes that a shared variable wakes are found to be so.
    #[inline(always)]
    fn is_idle(&self, process: ProcessId) -> bool {
        let code = self.code(process);
        let may_be_enabled = |edge: &EdgeId| {
            self.machine.edges[edge.index()]
                .guard
                .condition
                .may_hold(&self.state)
        };
        code.can_idle && self.controller.is_none() && !code.leaders.iter().any(may_be_enabled)
    }

    /// Draws when a process is next due, and puts it in the queue.
    #[inline]
    fn schedule(&mut self, process: ProcessId) -> Result<(), RunError> {
        let turn = self.draw(process)?.map_or(NEVER, |(moment, purpose)| {
            // Ties are broken by exponentially distributed keys. A process that joins a tie adds
            // the last winner's key to its own, so that it is as likely to win next as the
            // processes that have already lost once.
            let mut key = self.rng.sample::<f32, _>(Exp1);
            if moment <= self.stepper.evaluator().valuation.now {
                key += self.winning_keys[purpose as usize];
            }
            let order = (purpose as u32) << PURPOSE_SHIFT | key.to_bits() >> KEY_SHIFT;
            (moment, order)
        });
        self.queue.set(process.index(), turn);
        Ok(())
    }
}
