//! Random steps of the model from one concrete state. No zone is made and no state is stored.
//!
//! The edges that can lead a step are drawn one by one until some delay enables one. So only the
//! step that is taken has its updates run, and only the processes that move are weighed again.

use rand::RngExt;

use super::Rng;
use super::bias::WalkBias;
use super::sampler::WeightedSampler;
use super::ticks::{Interval, Ticks, UNIT};
use super::trail::{Entry, Position, Trail};
use crate::model::{EdgeId, LocationId, ProcessId, Urgency};
use crate::semantics::run::conditions;
use crate::semantics::{Evaluator, Machine, Step, Stepper, Timing};
use crate::zone::ClockMap;

/// What drawing or weighing an edge costs, in the units of `Stepper::effort`.
const DRAW: u64 = 4;

pub struct Walker<'a> {
    machine: &'a Machine<'a>,
    stepper: Stepper<'a>,
    pub evaluator: Evaluator<'a>,
    pub rng: Rng,
    pub bias: WalkBias,
    pub position: Position,
    /// The moments that the allowed delays reach.
    pub allowed: Interval,
    pub trail: Trail,
    sampler: WeightedSampler,
    /// The processes in committed locations, and how many of them can follow another's lead.
    committed: usize,
    listening: usize,
    offer: Offer,
    /// Twice the longest that anything has been waited for.
    patience: Ticks,
    work: u64,
}

/// The step that was last found.
#[derive(Default)]
struct Offer {
    edges: Vec<EdgeId>,
    target: Vec<u64>,
    clocks: ClockMap,
    timing: Timing,
}

/// The moments that delays reach from a position, if it is within its invariant.
pub fn allowed(position: &Position, timing: &Timing) -> Option<Interval> {
    let now = position.clocks.now;
    let any = match timing.urgent {
        true => Interval::new(now, now)?,
        false => Interval::since(now),
    };
    let allowed = position
        .clocks
        .narrow(any, timing.invariant.iter().copied())?;
    (allowed.first == now).then_some(allowed)
}

impl<'a> Walker<'a> {
    /// It makes no step before `resume`.
    pub fn new(machine: &'a Machine<'a>, start: Position, bias: WalkBias, rng: Rng) -> Self {
        let mut this = Self {
            machine,
            stepper: Stepper::new(machine),
            evaluator: machine.evaluator(),
            rng,
            bias,
            trail: Trail::new(start.clone()),
            position: start,
            allowed: Interval::since(0),
            sampler: WeightedSampler::new(machine.network.edges.len()),
            committed: 0,
            listening: 0,
            offer: Offer::default(),
            patience: 2 * UNIT,
            work: 0,
        };
        this.enrol_all(true);
        this
    }

    /// All that it has done, in the units of `Stepper::effort`.
    pub fn work(&self) -> u64 {
        self.work + self.stepper.effort() + self.evaluator.effort()
    }

    pub fn spend(&mut self, work: usize) {
        self.work += work as u64;
    }

    /// Notes that something needs this much time to pass.
    pub fn expect(&mut self, wait: Ticks) {
        self.patience = self.patience.max(2 * wait.min(UNIT << 32));
    }

    /// Goes to the end of its trail, with a new temper.
    #[must_use]
    pub fn resume(&mut self, bias: WalkBias) -> Option<()> {
        self.enrol_all(false);
        (self.position, self.bias) = (self.trail.end(), bias);
        self.enrol_all(true);
        self.spend(50 + self.trail.entries() / 4 + 2 * self.machine.network.processes.len());
        let timing = &mut self.offer.timing;
        self.machine
            .timing(self.evaluator.load(&self.position.state), timing)
            .ok()?;
        self.allowed = allowed(&self.position, timing)?;
        Some(())
    }

    fn enrol_all(&mut self, is_entered: bool) {
        for process in (0..self.machine.network.processes.len()).map(ProcessId::new) {
            let location = self.machine.location(&self.position.state, process);
            self.enrol(process, location, is_entered);
        }
    }

    /// Puts the leaders of a location into the lottery, or takes them out.
    fn enrol(&mut self, process: ProcessId, location: LocationId, is_entered: bool) {
        let (network, place) = (self.machine.network, self.machine.place(process, location));
        let is_committed = place.urgency == Urgency::Committed;
        if is_committed {
            let change = if is_entered { 1 } else { -1 };
            self.committed = self.committed.wrapping_add_signed(change);
            self.listening = self
                .listening
                .wrapping_add_signed(change * isize::from(place.can_follow));
        }
        for edge in place.leaders.edges() {
            let weight = is_entered.then(|| self.bias.weight(network.edge(edge), network));
            self.sampler.weigh(edge, is_committed, weight.unwrap_or(0));
            self.work += DRAW / 2;
        }
    }

    /// Finds a step that is enabled at some of these moments, and gives those. A step that makes
    /// an invalid evaluation counts as disabled.
    pub fn find_step(&mut self, within: Interval) -> Option<Interval> {
        let Self {
            offer,
            rng,
            bias,
            stepper,
            ..
        } = self;
        let (network, Position { state, clocks }) = (self.machine.network, &self.position);
        let admits = |c| clocks.narrow(within, [c]).is_some();
        let mut found = None;
        if !self.machine.has_independent_leaders() {
            let mut total = 0_u64;
            stepper.steps(state, &admits, &mut |step| {
                if let Some(moments) = clocks
                    .narrow(within, conditions(&step))
                    .filter(|_| step.effect.is_ok())
                {
                    let weight = bias.weight(network.edge(step.edges[0]), network);
                    total = total.saturating_add(weight);
                    if rng.random_range(0..total) < weight {
                        found = offer.keep(&step, moments);
                    }
                }
            });
            return found;
        }
        stepper.focus(state, self.committed > 0);
        let only_committed = self.committed > 0 && self.listening == 0;
        while found.is_none()
            && let Some(leader) = self.sampler.draw(only_committed, rng)
        {
            self.work += DRAW;
            let mut order = |followers: &mut [EdgeId], _: &mut Evaluator| {
                if followers.len() > 1 && !bias.is_orderly {
                    self.work += DRAW * followers.len() as u64;
                    followers.sort_by_cached_key(|&edge| {
                        let weight = bias.weight(network.edge(edge), network);
                        (u64::from(rng.random::<u32>()) << 31) >> weight.ilog2()
                    });
                }
            };
            stepper.steps_led_by(leader, &mut order, &admits, &mut |step| {
                if found.is_none()
                    && let Some(moments) = clocks.narrow(within, conditions(&step))
                {
                    found = offer.keep(&step, moments);
                }
                found.is_none()
            });
        }
        self.sampler.put_back();
        found
    }

    /// Makes a random delay and step, no later than `horizon`, if there is one.
    #[must_use]
    pub fn step(&mut self, horizon: Ticks) -> Option<()> {
        let network = self.machine.network;
        let now = self.position.clocks.now;
        let moments = self.find_step(Interval::new(now, self.allowed.last.min(horizon))?)?;
        self.expect(moments.first - now);
        let leader = network.edge(self.offer.edges[0]);
        let moment = self
            .bias
            .moment(leader, network, moments, self.patience, &mut self.rng);

        let (offer, position) = (&mut self.offer, &mut self.position);
        position
            .clocks
            .advance(moment, &offer.clocks)
            .then_some(())?;
        std::mem::swap(&mut position.state, &mut offer.target);
        let words = (0..).zip(position.state.iter().zip(&offer.target));
        let words = words.filter(|(_, (new, old))| new != old);
        let words = words.map(|(index, (new, _))| Entry::Word(index, *new));
        let mut switched = Vec::new();
        if network.has_stopwatches {
            let note = |clock, origin| switched.push(Entry::Switch(clock, origin));
            position.clocks.stop(&offer.timing.stopped, note);
        }
        let set = offer.clocks.updates().iter();
        let set = set.map(|u| Entry::Origin(u.clock.0, position.clocks.origins[u.clock.index()]));
        let edges = offer.edges.iter().map(|&edge| Entry::Edge(edge));
        self.trail
            .push(moment, edges.chain(words).chain(set).chain(switched));
        for index in 0..self.offer.edges.len() {
            let edge = network.edge(self.offer.edges[index]);
            if edge.source != edge.target {
                self.enrol(edge.process, edge.source, false);
                self.enrol(edge.process, edge.target, true);
            }
        }
        self.spend(20 + self.offer.target.len() / 2 + self.offer.timing.invariant.len());
        self.allowed = allowed(&self.position, &self.offer.timing)?;
        Some(())
    }

    /// The edges of the step that has just been made.
    pub fn edges(&self) -> &[EdgeId] {
        &self.offer.edges
    }
}

impl Offer {
    fn keep(&mut self, step: &Step, moments: Interval) -> Option<Interval> {
        let effect = step.effect.ok()?;
        step.edges.clone_into(&mut self.edges);
        effect.target.clone_into(&mut self.target);
        self.clocks.clone_from(effect.clocks);
        self.timing.invariant.clone_from(&effect.timing.invariant);
        self.timing.urgent = effect.timing.urgent;
        self.timing.stopped.clone_from(&effect.timing.stopped);
        Some(moments)
    }
}
