//! Why a search stops without an answer, and the watch on time and memory.

use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use super::outcome::Uses;
use super::{Optimisation, Options, Stats};
use crate::model::{Fault, StartError};
use crate::store::lock;

#[derive(Debug, thiserror::Error)]
pub enum Stop {
    #[error("the time limit was reached")]
    Timeout,
    #[error("the memory limit was reached")]
    Memory,
    /// What runs beside the search has the verdict.
    #[error("a run was found")]
    Overtaken,
    #[error("internal error: the tableau does not confirm a run")]
    Unconfirmed,
    #[error("interrupted")]
    Interrupted,
    #[error("the bounds between clocks grow without end")]
    Overflow,
    #[error("the search outgrew the limit of 2^32 sequents")]
    TooLarge,
    /// A step met in an abstract state, which may be unreachable, makes an invalid evaluation.
    #[error("a step makes an invalid evaluation")]
    InvalidStep,
    #[error("in the property, {0}")]
    InvalidProperty(#[from] Fault),
    #[error(transparent)]
    Start(#[from] StartError),
    #[error(transparent)]
    Untranslatable(#[from] crate::logic::Untranslatable),
    #[error("a clock has no bound, and its values may make infinitely many intervals")]
    EndlessIntervals,
    /// Never a verdict: the search starts again and uses it.
    #[error("a symmetry has been found")]
    Symmetric,
}

/// The limits of one property, and what its searches have cost. Clones share one account.
#[derive(Clone)]
pub struct Budget<'a> {
    options: &'a Options,
    started: Instant,
    memory_checked: Arc<Mutex<Instant>>,
    spent: Arc<Mutex<(Count, Count)>>,
    uses: Arc<Mutex<Uses>>,
    variety: Arc<AtomicU32>,
    beside: Vec<Beside<'a>>,
}

/// Work that is done beside a search, and that may stop it.
pub type Beside<'a> = &'a (dyn Fn(&Stats) -> Result<(), Stop> + Sync);

/// Sequents stored and visited.
#[derive(Clone, Copy, Debug, Default)]
pub struct Count {
    pub stored: u64,
    pub visited: u64,
    /// In the units of `Stepper::effort`, and so the same in every run on one thread.
    pub work: u64,
}

/// Asking the system for the resident size costs about as much as a hundred sequents.
const MEMORY_INTERVAL: Duration = Duration::from_millis(2);

impl<'a> Budget<'a> {
    pub fn new(options: &'a Options) -> Self {
        let started = Instant::now();
        options.monitor.report(0, 0);
        Self {
            options,
            started,
            memory_checked: Arc::new(Mutex::new(started)),
            spent: Arc::default(),
            uses: Arc::default(),
            variety: Arc::default(),
            beside: Vec::new(),
        }
    }

    /// Has every `check` call this with the cost so far.
    pub fn beside(mut self, work: Beside<'a>) -> Self {
        self.beside.push(work);
        self
    }

    /// Takes the running search's count so far, and gives the time unless a limit is reached.
    pub fn check(&self, running: Count) -> Result<Instant, Stop> {
        lock(&self.spent).1 = running;
        let stats = self.stats();
        self.options.monitor.report(stats.stored, stats.visited);
        self.beside.iter().try_for_each(|work| work(&stats))?;
        let now = Instant::now();
        if self.options.monitor.is_interrupted() {
            return Err(Stop::Interrupted);
        }
        if self
            .options
            .timeout
            .is_some_and(|limit| now - self.started >= limit)
        {
            return Err(Stop::Timeout);
        }
        if self
            .options
            .visit_limit
            .is_some_and(|limit| stats.visited > limit)
        {
            return Err(Stop::Timeout);
        }
        if let Some(limit) = self.options.memory_limit {
            let mut checked = lock(&self.memory_checked);
            if now.saturating_duration_since(*checked) >= MEMORY_INTERVAL {
                *checked = now;
                let resident = memory_stats::memory_stats().map(|usage| usage.physical_mem);
                if resident.is_some_and(|bytes| bytes as u64 > limit) {
                    return Err(Stop::Memory);
                }
            }
        }
        Ok(now)
    }

    /// Adds what a search has cost since it was last charged.
    pub fn charge(&self, cost: Count) {
        let (done, running) = &mut *lock(&self.spent);
        done.stored += cost.stored;
        done.visited += cost.visited;
        done.work += cost.work;
        *running = Count::default();
    }

    /// Counts that an optimisation was of use so many times.
    pub fn note(&self, optimisation: Optimisation, times: u64) {
        let uses = &mut lock(&self.uses)[optimisation as usize];
        *uses = uses.saturating_add(times.try_into().unwrap_or(u32::MAX));
    }

    /// Notes how many bits have varied among the model's own states in a search.
    pub fn note_variety(&self, bits: u32) {
        self.variety.fetch_max(bits, Relaxed);
    }

    /// `None` if no search has told it.
    pub fn variety(&self) -> Option<u32> {
        Some(self.variety.load(Relaxed)).filter(|&bits| bits > 0)
    }

    pub fn stats(&self) -> Stats {
        let (done, running) = *lock(&self.spent);
        Stats {
            stored: done.stored + running.stored,
            visited: done.visited + running.visited,
            work: done.work + running.work,
            seconds: self.started.elapsed().as_secs_f64(),
            uses: *lock(&self.uses),
        }
    }
}

impl Count {
    /// What has been added since `earlier`.
    pub fn since(self, earlier: Self) -> Self {
        Self {
            stored: self.stored.saturating_sub(earlier.stored),
            visited: self.visited - earlier.visited,
            work: self.work - earlier.work,
        }
    }
}
