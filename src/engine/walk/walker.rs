//! Random steps of the model from one concrete state. No zone is made and no state is stored.
//!
//! The edges that can lead a step are drawn one by one, until one is enabled after some delay. So
//! few updates run in vain, and only the edges of the processes that move need new weights.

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

/// The work of drawing an edge, in the units of `Stepper::effort`.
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
    /// The number of processes in committed locations, and how many of them have an edge that can
    /// join another's step.
    committed: usize,
    committed_followers: usize,
    next: FoundStep,
    /// The longest delay where no bound limits it: twice the longest that a guard or the goal
    /// needed.
    max_wait: Ticks,
    work: u64,
}

/// The step that was last found.
#[derive(Default)]
struct FoundStep {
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
    /// Creates a walker. `resume` must be called before its first step.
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
            committed_followers: 0,
            next: FoundStep::default(),
            max_wait: 2 * UNIT,
            work: 0,
        };
        this.update_sampler_for_all(true);
        this
    }

    /// The work done so far, in the units of `Stepper::effort`.
    pub fn work(&self) -> u64 {
        self.work + self.stepper.effort() + self.evaluator.effort()
    }

    pub fn spend(&mut self, work: usize) {
        self.work += work as u64;
    }

    /// Notes that a guard or the goal needs a delay this long, so that later delays may be as long.
    pub fn expect(&mut self, wait: Ticks) {
        self.max_wait = self.max_wait.max(2 * wait.min(UNIT << 32));
    }

    /// Moves the walker to the end of its trail, and gives it a new bias.
    #[must_use]
    pub fn resume(&mut self, bias: WalkBias) -> Option<()> {
        self.update_sampler_for_all(false);
        (self.position, self.bias) = (self.trail.end(), bias);
        self.update_sampler_for_all(true);
        self.spend(50 + self.trail.entries() / 4 + 2 * self.machine.network.processes.len());
        let timing = &mut self.next.timing;
        self.machine
            .timing(self.evaluator.load(&self.position.state), timing)
            .ok()?;
        self.allowed = allowed(&self.position, timing)?;
        Some(())
    }

    fn update_sampler_for_all(&mut self, is_entered: bool) {
        for process in (0..self.machine.network.processes.len()).map(ProcessId::new) {
            let location = self.machine.location(&self.position.state, process);
            self.update_sampler(process, location, is_entered);
        }
    }

    /// Adds the leaders of a location to the sampler when a process enters it, or else removes
    /// them.
    fn update_sampler(&mut self, process: ProcessId, location: LocationId, is_entered: bool) {
        let (network, compiled) = (
            self.machine.network,
            self.machine.compiled_location(process, location),
        );
        let is_committed = compiled.urgency == Urgency::Committed;
        if is_committed {
            let change = if is_entered { 1 } else { -1 };
            self.committed = self.committed.wrapping_add_signed(change);
            self.committed_followers = self
                .committed_followers
                .wrapping_add_signed(change * isize::from(compiled.can_follow));
        }
        for edge in compiled.leaders.edges() {
            let weight = is_entered.then(|| self.bias.weight(network.edge(edge), network));
            self.sampler.weigh(edge, is_committed, weight.unwrap_or(0));
            self.work += DRAW / 2;
        }
    }

    /// Finds a step that is enabled at some moments of `within`, stores it in `next`, and returns
    /// those moments. A step that makes an invalid evaluation counts as disabled.
    pub fn find_step(&mut self, within: Interval) -> Option<Interval> {
        let Self {
            next,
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
                        found = next.keep(&step, moments);
                    }
                }
            });
            return found;
        }
        stepper.focus(state, self.committed > 0);
        let only_committed = self.committed > 0 && self.committed_followers == 0;
        while found.is_none()
            && let Some(leader) = self.sampler.draw(only_committed, rng)
        {
            self.work += DRAW;
            let mut order = |followers: &mut [EdgeId], _: &mut Evaluator| {
                if followers.len() > 1 && !bias.keeps_receiver_order {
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
                    found = next.keep(&step, moments);
                }
                found.is_none()
            });
        }
        self.sampler.put_back();
        found
    }

    /// Makes a random delay and step, no later than `horizon`. Returns `None` if that fails.
    #[must_use]
    pub fn step(&mut self, horizon: Ticks) -> Option<()> {
        let network = self.machine.network;
        let now = self.position.clocks.now;
        let moments = self.find_step(Interval::new(now, self.allowed.last.min(horizon))?)?;
        self.expect(moments.first - now);
        let leader = network.edge(self.next.edges[0]);
        let moment = self
            .bias
            .moment(leader, network, moments, self.max_wait, &mut self.rng);

        let (next, position) = (&mut self.next, &mut self.position);
        position
            .clocks
            .advance(moment, &next.clocks)
            .then_some(())?;
        std::mem::swap(&mut position.state, &mut next.target);
        let words = (0..).zip(position.state.iter().zip(&next.target));
        let words = words.filter(|(_, (new, old))| new != old);
        let words = words.map(|(index, (new, _))| Entry::Word(index, *new));
        let mut switched = Vec::new();
        if network.has_stopwatches {
            let note = |clock, origin| switched.push(Entry::Switch(clock, origin));
            position.clocks.stop(&next.timing.stopped, note);
        }
        let set = next.clocks.updates().iter();
        let set = set.map(|u| Entry::Origin(u.clock.0, position.clocks.origins[u.clock.index()]));
        let edges = next.edges.iter().map(|&edge| Entry::Edge(edge));
        self.trail
            .push(moment, edges.chain(words).chain(set).chain(switched));
        for index in 0..self.next.edges.len() {
            let edge = network.edge(self.next.edges[index]);
            if edge.source != edge.target {
                self.update_sampler(edge.process, edge.source, false);
                self.update_sampler(edge.process, edge.target, true);
            }
        }
        self.spend(20 + self.next.target.len() / 2 + self.next.timing.invariant.len());
        self.allowed = allowed(&self.position, &self.next.timing)?;
        Some(())
    }

    /// The edges of the step that has just been made.
    pub fn edges(&self) -> &[EdgeId] {
        &self.next.edges
    }
}

impl FoundStep {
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
