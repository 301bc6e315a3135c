//! The race of the processes: when each will act, and the step of the one that is first.

mod act;
mod draw;
mod rates;

use rand::{RngExt, SeedableRng};
use rand_distr::Exp1;

use super::guide::Guide;
use super::queue::{NEVER, Queue};
use super::readers::{Place, Readers};
use super::slightly_after;
use crate::model::{
    Dial, Dice, EdgeId, Evaluator, Fault, Location, Machine, ProcessId, Stepper, Urgency,
};
use crate::zone::{ClockId, ClockMap};

/// What a process's moment is for. At one moment they come in this order, and at random within one.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Purpose {
    Committed,
    /// It is committed and cannot act, so another must start a step that it joins.
    Waiting,
    Action,
    /// It could act, and has no distribution.
    Aimless,
    /// Its invariant ends, and it cannot act.
    Deadline,
}

const PURPOSES: [Purpose; 5] = [
    Purpose::Committed,
    Purpose::Waiting,
    Purpose::Action,
    Purpose::Aimless,
    Purpose::Deadline,
];
/// A rank is a purpose above the leading bits of a lot.
const PURPOSE_SHIFT: u32 = 29;
const LOT_SHIFT: u32 = 31 - PURPOSE_SHIFT;

/// Why a run cannot go on, with the process that it is due to.
#[derive(Debug, thiserror::Error)]
pub enum Breach {
    #[error("time cannot pass and nothing can act: a time lock")]
    TimeLock,
    #[error("the delay has no bound and no exponential rate")]
    NoRate,
    #[error("the invariant does not hold")]
    Invariant,
    #[error("a rate or a weight is negative, or no number")]
    Chance,
    #[error("steps follow each other without end while no time passes: a Zeno run")]
    Zeno,
    #[error(transparent)]
    Fault(#[from] Fault),
}

pub struct Race<'a> {
    pub machine: &'a Machine<'a>,
    readers: &'a Readers,
    /// The strategy that the controller keeps to, and until when that lets it wait.
    pub guide: Option<&'a Guide<'a>>,
    patience: f64,
    stepper: Stepper<'a>,
    state: Vec<u64>,
    /// The process that was last looked at.
    pub culprit: ProcessId,
    /// The edges of the last step, with where it led and the clocks that it set.
    pub edges: Vec<EdgeId>,
    target: Vec<u64>,
    set: ClockMap,
    queue: Queue,
    processes: Vec<Contender>,
    /// The processes that must draw again, and those that must after any step.
    woken: Vec<ProcessId>,
    hindered: Vec<ProcessId>,
    committed: usize,
    /// The processes with rates that depend on clocks, the clocks that they drive, the step of
    /// integration, and when the next is due.
    flowing: Vec<ProcessId>,
    driven: Vec<(ClockId, f64)>,
    step: f64,
    tick: f64,
    choices: Vec<(EdgeId, f64)>,
    /// For each purpose, the lot of the last process that won with it at this moment.
    lots: [f32; PURPOSES.len()],
    dice: Dice,
}

#[derive(Clone, Default)]
struct Contender {
    location: u32,
    is_woken: bool,
    /// Its last try to act at once came to nothing, so it must wait for another's step.
    is_hindered: bool,
    /// The clocks that its invariant gives a rate.
    rated: Vec<ClockId>,
}

/// A positive weight becomes a key, such that the least of several wins in proportion to it.
fn lot(weight: f64, dice: &mut Dice) -> f64 {
    dice.sample::<f64, _>(Exp1) / weight
}

impl<'a> Race<'a> {
    /// `step` is that of integration.
    pub fn new(machine: &'a Machine<'a>, readers: &'a Readers, step: f64) -> Self {
        let (mut stepper, count) = (Stepper::new(machine), machine.network.processes.len());
        stepper.leave_timing();
        Self {
            machine,
            readers,
            guide: None,
            patience: f64::INFINITY,
            stepper,
            state: Vec::new(),
            culprit: ProcessId(0),
            edges: Vec::new(),
            target: Vec::new(),
            set: ClockMap::default(),
            queue: Queue::new(count),
            processes: vec![Contender::default(); count],
            woken: Vec::new(),
            hindered: Vec::new(),
            committed: 0,
            flowing: Vec::new(),
            driven: Vec::new(),
            step,
            tick: f64::INFINITY,
            choices: Vec::new(),
            lots: Default::default(),
            dice: Dice::seed_from_u64(0),
        }
    }

    /// It has the present state, time and clocks.
    #[inline]
    pub fn evaluator(&mut self) -> &mut Evaluator<'a> {
        self.stepper.evaluator()
    }

    pub fn location(&self, process: ProcessId) -> &'a Location {
        &self.machine.network.process(process).locations
            [self.processes[process.index()].location as usize]
    }

    /// Goes to the initial state, with new dice.
    pub fn start(&mut self, seed: u64) -> Result<(), Breach> {
        let (machine, network) = (self.machine, self.machine.network);
        self.dice = Dice::seed_from_u64(seed);
        self.state = machine
            .layout
            .pack(network.slots.iter().map(|slot| slot.initial));
        let dials = &mut self.stepper.evaluator().dials;
        let initial = (0..).zip(network.concrete.iter().flat_map(|own| &own.clocks));
        dials.clocks = initial
            .map(|(clock, &value)| Dial {
                value,
                since: 0.0,
                rate: f64::from(clock.min(1)),
            })
            .collect();
        (dials.now, dials.dice) = (0.0, Dice::seed_from_u64(self.dice.random()));
        self.patience = f64::INFINITY;
        (self.committed, self.tick, self.lots) = (0, f64::INFINITY, Default::default());
        for list in [&mut self.woken, &mut self.hindered, &mut self.flowing] {
            list.clear();
        }
        for process in (0..self.processes.len()).map(ProcessId::new) {
            let location = machine.location(&self.state, process).0;
            self.processes[process.index()] = Contender {
                location,
                ..Contender::default()
            };
            self.committed += usize::from(self.location(process).urgency == Urgency::Committed);
            self.wake(process);
        }
        self.stepper.focus(&self.state, self.committed > 0);
        self.settle()
    }

    /// The next moment at which something is due. It is infinite if nothing ever is.
    #[inline]
    pub fn next_moment(&mut self) -> f64 {
        self.queue
            .first()
            .1
            .0
            .min(self.tick)
            .max(self.evaluator().dials.now)
    }

    /// Goes to the next moment and does what is due. Tells whether that was a step.
    #[inline]
    pub fn advance(&mut self) -> Result<bool, Breach> {
        let (process, (moment, rank)) = self.queue.first();
        let (process, now) = (ProcessId::new(process), self.next_moment());
        if std::mem::replace(&mut self.evaluator().dials.now, now) < now {
            self.lots = Default::default();
        }
        if let Some(lot) = self
            .lots
            .get_mut((rank >> PURPOSE_SHIFT) as usize)
            .filter(|_| moment <= now)
        {
            *lot = f32::from_bits((rank % (1 << PURPOSE_SHIFT)) << LOT_SHIFT);
        }
        self.culprit = process;
        let has_stepped = match PURPOSES.get((rank >> PURPOSE_SHIFT) as usize) {
            _ if self.tick < moment => {
                self.tick = f64::INFINITY;
                (0..self.flowing.len()).for_each(|at| self.wake(self.flowing[at]));
                false
            }
            Some(Purpose::Committed | Purpose::Action) => self.act(process)?,
            Some(Purpose::Waiting) => self
                .take_any(None)?
                .then_some(true)
                .ok_or(Breach::TimeLock)?,
            Some(Purpose::Aimless) => return Err(Breach::NoRate),
            _ => self.postpone(process)?,
        };
        if has_stepped {
            self.arrive();
        }
        self.settle().map(|()| has_stepped)
    }

    /// A deadline gives way to whatever is due at the same moment but for rounding.
    fn postpone(&mut self, process: ProcessId) -> Result<bool, Breach> {
        let now = self.evaluator().dials.now;
        self.queue.set(process.index(), NEVER);
        let next = self.queue.first().1.0;
        if next > slightly_after(now) || next <= now {
            return Err(Breach::TimeLock);
        }
        self.queue.set(
            process.index(),
            (next, (Purpose::Deadline as u32) << PURPOSE_SHIFT),
        );
        Ok(false)
    }

    #[inline]
    fn wake(&mut self, process: ProcessId) {
        if !std::mem::replace(&mut self.processes[process.index()].is_woken, true) {
            self.woken.push(process);
        }
    }

    #[inline]
    fn wake_all(&mut self, places: &[Place]) {
        for &(process, location) in places {
            if self.processes[process.index()].location == location.0 {
                self.wake(process);
            }
        }
    }

    /// Goes to where the step leads, and wakes those that it concerns.
    #[inline]
    fn arrive(&mut self) {
        let (network, readers) = (self.machine.network, self.readers);
        for at in 0..self.edges.len() {
            let edge = network.edge(self.edges[at]);
            self.committed -=
                usize::from(self.location(edge.process).urgency == Urgency::Committed);
            self.processes[edge.process.index()].location = edge.target.0;
            self.committed +=
                usize::from(self.location(edge.process).urgency == Urgency::Committed);
            self.wake(edge.process);
        }
        std::mem::swap(&mut self.state, &mut self.target);
        for word in 0..self.state.len() {
            let changed = (self.state[word] ^ self.target[word]) & readers.word_masks[word];
            for (_, places) in readers.words[word]
                .iter()
                .take_while(|_| changed != 0)
                .filter(|slot| slot.0 & changed != 0)
            {
                self.wake_all(places);
            }
        }
        for at in 0..self.set.updates().len() {
            let (update, dials) = (self.set.updates()[at], &mut self.stepper.evaluator().dials);
            dials.set(
                update.clock,
                [
                    f64::from_bits(update.offset as u64),
                    dials.read(update.clock)[1],
                ],
            );
            self.wake_all(&readers.clocks[update.clock.index()]);
        }
        while let Some(process) = self.hindered.pop() {
            self.processes[process.index()].is_hindered = false;
            self.wake(process);
        }
        self.stepper.focus(&self.state, self.committed > 0);
    }

    /// Gives the clocks their rates, and then lets each woken process draw.
    #[inline]
    fn settle(&mut self) -> Result<(), Breach> {
        if self.machine.network.has_stopwatches {
            self.set_rates()?;
        }
        if let Some(guide) = self.guide {
            let dials = &self.stepper.evaluator().dials;
            let rules = guide.rules(self.machine, &self.state, dials);
            self.patience = rules.map_or(f64::INFINITY, |rules| guide.deadline(rules, dials));
            (0..self.processes.len()).for_each(|process| self.wake(ProcessId::new(process)));
        }
        while let Some(process) = self.woken.pop() {
            (self.processes[process.index()].is_woken, self.culprit) = (false, process);
            let turn = self.draw(process)?.map_or(NEVER, |(moment, purpose)| {
                // Ties are a race of exponential lots, so those that have lost one are as likely to win the next.
                let is_now = moment <= self.stepper.evaluator().dials.now;
                let own = self.dice.sample::<f32, _>(Exp1)
                    + if is_now {
                        self.lots[purpose as usize]
                    } else {
                        0.0
                    };
                (
                    moment,
                    (purpose as u32) << PURPOSE_SHIFT | own.to_bits() >> LOT_SHIFT,
                )
            });
            self.queue.set(process.index(), turn);
        }
        Ok(())
    }
}
