//! Finding a run to a state predicate by random walks over concrete clock values.
//!
//! The walks are a function of the seed alone, however the work is cut into slices. They prove
//! nothing by themselves: a run counts only once it has been replayed in exact arithmetic.

mod bias;
mod distance;
mod guided;
mod heuristic;
mod novelty;
mod sampler;
mod target;
mod ticks;
mod trail;
mod walker;

pub use target::Target;

use std::sync::Arc;

use rand::{RngExt, SeedableRng};

use self::bias::WalkBias;
use self::distance::GoalDistance;
use self::guided::GuidedWalks;
use self::novelty::Seen;
use self::ticks::{Clocks, Interval, Ticks};
use self::trail::{Position, Trail};
use self::walker::Walker;
use crate::engine::reduction::dead_variables::DeadVariables;
use crate::engine::runtime::{Optimisation, Options};
use crate::semantics::run::{Run, TickRun, replay_to_end};
use crate::semantics::{Machine, Timing, VaryingBits};

type Rng = rand_chacha::ChaCha8Rng;

/// A walk ends after this many steps in a row without progress, times a term of the Luby sequence.
const IDLE_STEPS: u64 = 8;
/// An attempt of the guided search ends after this many walks without a better score, times a term
/// of the Luby sequence.
const FRUITLESS_WALKS: u64 = 16;

/// A run to the target that has been replayed.
pub struct Found {
    pub tick_run: TickRun,
    /// `RandomWalks` or `GuidedSearch`.
    pub by: Optimisation,
}

/// Runs walks of several kinds, in slices of counted work, until one reaches the target.
pub struct Falsifier<'a> {
    machine: &'a Machine<'a>,
    target: &'a Target<'a>,
    walker: Walker<'a>,
    starts: Vec<Position>,
    /// After this moment the goal cannot hold.
    horizon: Ticks,
    distance_to_goal: Option<GoalDistance<'a>>,
    attempt: Option<GuidedWalks<'a>>,
    attempts: u64,
    walk: Option<Walk>,
    seen: Seen,
    walk_kinds: Vec<WalkKind>,
    dead: &'a DeadVariables,
    /// The diversity of the states in which walks have ended.
    pub varying_bits: VaryingBits,
}

/// The walk under way.
struct Walk {
    /// An index into `walk_kinds`.
    walk_kind: usize,
    max_idle: u64,
    /// The number of steps since the walk last saw something new or improved its score.
    idle: u64,
    /// The walker's work when this walk began.
    began: u64,
}

/// A kind of walk. One kind may cost a thousand times as much as another, so the kinds take turns
/// by the work that they have done, and not by their number of walks.
struct WalkKind {
    is_guided: bool,
    /// The walk goes on for as long as it sees new edges or new values of bits.
    seeks_novelty: bool,
    /// The walk tries the receivers on a channel in the order of the model.
    keeps_receiver_order: bool,
    walks: u64,
    work: u64,
}

impl WalkKind {
    fn all(options: &Options) -> Vec<Self> {
        let walk_kind = |bits: u8| Self {
            is_guided: bits & 1 == 0,
            seeks_novelty: bits & 2 == 0,
            keeps_receiver_order: bits & 4 != 0,
            walks: 0,
            work: 0,
        };
        (0..8)
            .map(walk_kind)
            .filter(|walk_kind| options.uses(walk_kind.optimisation()))
            .collect()
    }

    fn optimisation(&self) -> Optimisation {
        match self.is_guided {
            true => Optimisation::GuidedSearch,
            false => Optimisation::RandomWalks,
        }
    }

    /// The kind with the least value walks next. Guided kinds get three times as much work.
    fn spent(&self) -> u64 {
        self.work * if self.is_guided { 1 } else { 3 }
    }
}

/// 1, 1, 2, 1, 1, 2, 4, ..., from index 1. Restarts of these lengths lose only a logarithmic
/// factor against the best length, whatever that is (Luby, Sinclair and Zuckerman).
fn luby(mut index: u64) -> u64 {
    while !(index + 1).is_power_of_two() {
        index -= (1 << index.ilog2()) - 1;
    }
    index.div_ceil(2)
}

impl<'a> Falsifier<'a> {
    /// Returns `None` if no single run can decide the root of the equations.
    pub fn new(
        machine: &'a Machine<'a>,
        target: &'a Target<'a>,
        options: &Options,
        dead: &'a DeadVariables,
    ) -> Option<Self> {
        let network = machine.network;
        let (clocks, is_point) =
            Clocks::initial(network.clocks.len(), network.initial_zone.as_deref())?;
        let (mut starts, mut evaluator, mut timing) =
            (Vec::new(), machine.evaluator(), Timing::default());
        for state in machine.initial_states().ok()? {
            machine.timing(evaluator.load(&state), &mut timing).ok()?;
            let mut start = Position {
                state,
                clocks: clocks.clone(),
            };
            start.clocks.stop(&timing.stopped, |_, _| {});
            starts.extend(walker::allowed(&start, &timing).map(|_| start));
        }
        // The root must hold in every initial state, so a run proves it only if there is just one.
        if target.is_root() && !(is_point && starts.len() == 1) {
            return None;
        }
        let mut rng = Rng::seed_from_u64(options.seed);
        let bias = WalkBias::new(Arc::default(), &mut rng);
        let mut walker = Walker::new(machine, starts.first()?.clone(), bias.clone(), rng);
        walker.resume(bias)?;
        Some(Self {
            machine,
            target,
            walker,
            horizon: clocks
                .narrow(Interval::since(0), target.deadlines(network))?
                .last,
            starts,
            distance_to_goal: None,
            attempt: None,
            attempts: 0,
            walk: None,
            seen: Seen::default(),
            walk_kinds: WalkKind::all(options),
            dead,
            varying_bits: VaryingBits::default(),
        })
    }

    /// The work done so far, in the units of `Stepper::effort`.
    pub fn work(&self) -> u64 {
        self.walker.work()
    }

    /// Walks until a run is found or the total work reaches `work`.
    pub fn run(&mut self, work: u64) -> Option<Found> {
        while self.work() < work {
            self.walk = match self.walk.take() {
                None => self.begin(),
                Some(walk) => self.step(walk),
            };
            if let Some(walk) = &self.walk
                && let Some(moment) = self.target.reached(&mut self.walker)
            {
                let tick_run = self.walker.trail.tick_run(moment);
                if is_run_to(self.machine, self.target, &tick_run) {
                    let by = self.walk_kinds[walk.walk_kind].optimisation();
                    return Some(Found { tick_run, by });
                }
                // The replay can fail: a step may be enabled only between two ticks, or the guard
                // of a receiver that the walk did not try may be invalid.
                let size = self.machine.network.clocks.len() + self.machine.network.processes.len();
                self.walker
                    .spend(tick_run.moves.len() * (REPLAY + 8 * size));
                self.walk = None;
            }
        }
        None
    }

    fn begin(&mut self) -> Option<Walk> {
        let (machine, began, walker) = (self.machine, self.walker.work(), &mut self.walker);
        let kinds = self.walk_kinds.iter_mut().enumerate();
        let (index, walk_kind) = kinds.min_by_key(|(_, kind)| kind.spent())?;
        let start = walker.rng.random_range(0..self.starts.len() as u64) as usize;
        walker
            .trail
            .copy(&Trail::new(self.starts[start].clone()), 0);
        let mut bias = if walk_kind.is_guided {
            self.attempt.take_if(|attempt| attempt.is_stuck());
            let attempt = self.attempt.get_or_insert_with(|| {
                let distance_to_goal = self
                    .distance_to_goal
                    .get_or_insert_with(|| GoalDistance::new(machine, self.target));
                let subgoal =
                    distance_to_goal.subgoal(machine.network.processes.len(), &mut walker.rng);
                self.attempts += 1;
                let fruitless_walks = FRUITLESS_WALKS * luby(self.attempts);
                GuidedWalks::new(subgoal, fruitless_walks, machine, walker)
            });
            attempt.branch(walker)
        } else {
            WalkBias::new(Arc::default(), &mut walker.rng)
        };
        bias.keeps_receiver_order = walk_kind.keeps_receiver_order;
        walk_kind.walks += 1;
        walker.resume(bias)?;
        self.seen.restart(&walker.position.state, machine.network);
        Some(Walk {
            walk_kind: index,
            max_idle: IDLE_STEPS * luby(walk_kind.walks),
            idle: 0,
            began,
        })
    }

    /// Makes one step of a walk. Returns the walk, or `None` if it has ended.
    fn step(&mut self, mut walk: Walk) -> Option<Walk> {
        let (walker, walk_kind) = (&mut self.walker, &mut self.walk_kinds[walk.walk_kind]);
        let mut attempt = self.attempt.as_mut().filter(|_| walk_kind.is_guided);
        if walk.idle >= walk.max_idle
            || walker.trail.is_full()
            || walker.step(self.horizon).is_none()
        {
            if let Some(attempt) = attempt {
                attempt.review(walker);
            }
            walk_kind.work += walker.work() - walk.began;
            let mut end = walker.position.state.clone();
            self.dead.forget(&mut end);
            self.varying_bits.add(&end);
            return None;
        }
        let is_new =
            walk_kind.seeks_novelty && self.seen.add(walker.edges(), &walker.position.state);
        let is_nearer = attempt
            .as_mut()
            .is_some_and(|attempt| attempt.score_state(self.machine, walker));
        walk.idle = if is_new || is_nearer {
            0
        } else {
            walk.idle + 1
        };
        Some(walk)
    }
}

/// The work of replaying one move in a small model.
const REPLAY: usize = 400;

pub fn is_run_to(machine: &Machine, target: &Target, tick_run: &TickRun) -> bool {
    let end = replay_to_end(machine, &Run::from(tick_run), &mut |_| {});
    end.is_ok_and(|(_, mut runner)| target.holds(machine, &mut runner))
}
