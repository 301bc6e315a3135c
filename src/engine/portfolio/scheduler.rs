//! Shares counted work among engines until one of them answers.
//!
//! One engine is the *main* one: it would answer in the end by itself, and it sets the pace. In each
//! round the *side* engines do the work that its progress has earned them, and then it does its next
//! slice. No decision here depends on a clock, so on one thread every run is the same.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use crate::engine::reduction::clock_bounds::Width;
use crate::engine::runtime::{Approximation, Budget, Count, Optimisation, Options, Stop};
use crate::proof::Claims;
use crate::semantics::run::TickRun;
use crate::semantics::threads;

/// Below this much work, starting threads costs more than it gains.
pub const LEAST_FOR_THREADS: u64 = 1 << 20;

/// A way to decide a problem that can be paused. Its work is counted in the units of
/// `Stepper::effort`, each of which takes a few nanoseconds.
pub trait Engine: Send {
    /// Its name in the output of `--verbose`.
    fn name(&self) -> &'static str;

    /// All the work that it has done.
    fn work(&self) -> u64;

    /// The total work that it should have done by the end of this round. It gets a slice if that
    /// is more than it has done.
    fn quota(&mut self, main: &MainProgress) -> u64;

    fn run(&mut self, slice: Slice) -> Result<Report, Stop>;

    /// The sequents and the work that it has added to the statistics of the property at hand.
    fn cost(&self) -> Count {
        Count::default()
    }

    /// Of a main engine, the zones that it has met for each discrete state. `None` tells the side
    /// engines that it has no memory to spare for them.
    fn zones_per_state(&self) -> Option<u64> {
        None
    }

    /// Whether it needs only one thread, and should have that beside the main engine's.
    fn wants_own_thread(&self) -> bool {
        false
    }

    /// Writes its progress to the checkpoint, unless it does that within its slices.
    fn save(&self, _: &Budget) -> Result<(), Stop> {
        Ok(())
    }
}

/// How far the main engine has come.
pub struct MainProgress {
    pub cost: Count,
    /// Its work so far, and the part of that which it did in its last slice.
    pub work: u64,
    pub last_slice: u64,
    pub zones_per_state: Option<u64>,
    /// Its cost together with that of the earlier searches for this property.
    pub total: Count,
    /// How many bits vary among its discrete states, if that is known.
    pub varying_bits: Option<u32>,
    /// The side engines are to start at once, and not only in a large search.
    pub is_eager: bool,
}

#[derive(Clone, Copy)]
pub struct Slice<'s> {
    pub budget: &'s Budget<'s>,
    /// It ends when the engine's work has come to this much.
    pub quota: u64,
    pub threads: usize,
    /// An engine on another thread has answered.
    pub is_cancelled: &'s AtomicBool,
}

pub enum Report {
    /// It has no answer yet.
    Progress,
    Answer(Box<Decision>),
    /// These engines cannot decide the problem, and the next stage must.
    Inconclusive,
}

/// A verdict on the root of a problem's equations.
#[derive(Default)]
pub struct Decision {
    pub holds: bool,
    pub claims: Option<Claims>,
    /// The step by which `invalid` was found to hold.
    pub invalid_step: Option<String>,
    pub approximate: Option<Approximation>,
    /// The run that decided, if no claims did.
    pub tick_run: Option<TickRun>,
}

impl From<Option<Decision>> for Report {
    fn from(decision: Option<Decision>) -> Self {
        decision.map_or(Self::Inconclusive, |own| Self::Answer(Box::new(own)))
    }
}

/// Side engines that outlast one call of [`run`].
pub type Others<'o, 'e> = &'o mut [&'e mut dyn Engine];

/// Runs the engines until one answers. Returns `None` if they are inconclusive.
pub fn run<const N: usize>(
    main: &mut dyn Engine,
    (own, others): ([&mut dyn Engine; N], Others),
    options: &Options,
    budget: &Budget,
) -> Result<Option<Decision>, Stop> {
    let mut engines: Vec<&mut dyn Engine> = Vec::new();
    engines.extend(
        others
            .iter_mut()
            .map(|engine| &mut **engine as &mut dyn Engine),
    );
    engines.extend(own.into_iter().map(|engine| engine as &mut dyn Engine));
    engines.push(main);
    let before: Vec<_> = engines.iter().map(|engine| engine.work()).collect();
    let ended = rounds(&mut engines, options, budget);
    for (index, (engine, before)) in engines.iter().zip(before).enumerate() {
        budget.charge(engine.cost());
        let has_answered = matches!(ended, Ok(Some((winner, _))) if winner == index);
        budget.note_engine(
            engine.name(),
            engine.work().saturating_sub(before),
            has_answered,
        );
    }
    Ok(ended?.map(|(_, decision)| *decision))
}

/// The main engine is the last. An answer comes with the index of its engine.
fn rounds(
    engines: &mut [&mut dyn Engine],
    options: &Options,
    budget: &Budget,
) -> Result<Option<(usize, Box<Decision>)>, Stop> {
    let (main, is_eager) = (engines.len() - 1, !options.uses(Optimisation::LateStart));
    let mut previous = engines[main].work();
    loop {
        let (work, cost) = (engines[main].work(), engines[main].cost());
        let progress = MainProgress {
            cost,
            work,
            last_slice: work.saturating_sub(std::mem::replace(&mut previous, work)),
            zones_per_state: engines[main].zones_per_state(),
            total: budget.charged().plus(cost),
            varying_bits: budget.varying_bits(),
            is_eager,
        };
        let mut reports = round(engines, &progress, options, budget);
        // Only the main engine's limit counts, since it knows how to be saved or to go to disk.
        reports.retain(|(index, report)| {
            *index == main || !report.as_ref().is_err_and(Stop::is_limit)
        });
        let ended =
            (reports.into_iter()).find(|(_, report)| !matches!(report, Ok(Report::Progress)));
        let is_saved = match &ended {
            Some((_, report)) => report.as_ref().is_err_and(Stop::is_limit),
            None => budget.is_save_due(),
        };
        if is_saved {
            engines.iter().try_for_each(|engine| engine.save(budget))?;
        }
        match ended {
            Some((index, Ok(Report::Answer(decision)))) => return Ok(Some((index, decision))),
            Some((_, report)) => return report.map(|_| None),
            None => {}
        }
    }
}

/// Gives one slice to each engine that is owed one, until an engine ends the search.
fn round(
    engines: &mut [&mut dyn Engine],
    progress: &MainProgress,
    options: &Options,
    budget: &Budget,
) -> Vec<(usize, Result<Report, Stop>)> {
    let quotas: Vec<_> = engines
        .iter_mut()
        .map(|engine| engine.quota(progress))
        .collect();
    let main_quota = quotas[engines.len() - 1];
    let is_parallel = progress.is_eager || main_quota >= LEAST_FOR_THREADS;
    let all_threads = if is_parallel {
        options.thread_count()
    } else {
        1
    };
    // The engines of the first queue take turns. Each other queue has one engine and one thread.
    let (mut queues, mut threads) = (vec![Vec::new()], all_threads);
    for (index, (engine, quota)) in engines.iter_mut().zip(quotas).enumerate() {
        match quota.saturating_sub(engine.work()) {
            0 => {}
            slice if all_threads > 1 && engine.wants_own_thread() => {
                threads -= usize::from(threads > 1 && 4 * slice >= main_quota);
                queues.push(vec![(index, engine, quota)]);
            }
            _ => queues[0].push((index, engine, quota)),
        }
    }
    let is_cancelled = &AtomicBool::new(false);
    let take_turns = |queue: Vec<(usize, &mut &mut dyn Engine, u64)>| {
        let open = queue
            .into_iter()
            .take_while(|_| !is_cancelled.load(Relaxed));
        Vec::from_iter(open.map(|(index, engine, quota)| {
            let report = engine.run(Slice {
                budget,
                quota,
                threads,
                is_cancelled,
            });
            let goes_on = report
                .as_ref()
                .map_or_else(Stop::is_limit, |own| matches!(own, Report::Progress));
            is_cancelled.fetch_or(!goes_on, Relaxed);
            (index, report)
        }))
    };
    let mut reports: Vec<_> = threads::together(queues, take_turns)
        .into_iter()
        .flatten()
        .collect();
    reports.sort_by_key(|(index, _)| *index);
    reports
}

/// Whether a side engine should be dropped for this stop, and the search go on without it. Its
/// zones are larger than the main engine's, so no run need reach what it has met.
pub fn ends_only_side_engine(stop: &Stop) -> bool {
    matches!(
        stop,
        Stop::InvalidStep | Stop::InvalidProperty(_) | Stop::Overflow | Stop::Memory
    )
}

/// Repeats an attempt with ever wider bounds until they fit.
pub fn until_bounds_fit<T>(
    mut width: Width,
    mut attempt: impl FnMut(Width) -> Result<T, Stop>,
) -> Result<T, Stop> {
    loop {
        width = match (attempt(width), width) {
            (Err(Stop::Overflow), Width::Bits16) => Width::Bits32,
            (Err(Stop::Overflow), Width::Bits32) => Width::Bits64,
            (result, _) => return result,
        };
    }
}
