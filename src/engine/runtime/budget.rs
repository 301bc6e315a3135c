//! Why a search stops without an answer, and the watch on time and memory.

use std::io::{self, Write};
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU32};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use super::manifest::Saved;
use super::options::{Optimisation, Options};
use super::outcome::{EngineShare, Stats};
use super::ranks::Communicator;
use crate::memory::{Account, OutOfMemory};
use crate::model::Fault;
use crate::semantics::StartError;
use crate::semantics::threads::lock;

#[derive(Debug, thiserror::Error)]
pub enum Stop {
    #[error("the time limit was reached")]
    Timeout,
    #[error("the memory limit was reached")]
    Memory,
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
    /// Never a verdict: the search starts again with inclusion in place of simulation.
    #[error("a certificate cannot show this simulation")]
    RaisedBounds,
    #[error("the states on disk cannot be written or read: {0}")]
    Disk(#[from] std::io::Error),
    #[error(
        "with stopwatches, only `E<>` and `A[]` of a state predicate, `sup` and `inf` are supported"
    )]
    Stopwatches,
    #[error(
        "no real run was found, and the zones, which stopwatches make too large, do not rule one out"
    )]
    Spurious,
    #[error(
        "with stopwatches the zones are too large to tell whether a real run reaches an invalid evaluation"
    )]
    MayBeInvalid,
    /// A stochastic run has met what has no meaning, in words.
    #[error("{0}")]
    Senseless(String),
    #[error("another rank gave up")]
    RankLeft,
    /// What stopped another rank, and whether it is an error.
    #[error("{0}")]
    Elsewhere(String, bool),
}

impl From<OutOfMemory> for Stop {
    fn from(_: OutOfMemory) -> Self {
        Self::Memory
    }
}

impl Stop {
    /// Whether the search could have gone on, and so can be saved.
    pub fn is_limit(&self) -> bool {
        matches!(self, Self::Timeout | Self::Memory | Self::Interrupted)
    }

    /// Whether the model or the property is at fault.
    pub fn is_error(&self) -> bool {
        use crate::logic::Untranslatable::{Malformed, Negated};
        matches!(
            self,
            Self::InvalidStep
                | Self::InvalidProperty(_)
                | Self::Start(_)
                | Self::Senseless(_)
                | Self::Untranslatable(Negated(_) | Malformed(_))
                | Self::Elsewhere(_, true)
        )
    }
}

/// The limits of one property, and what its searches have cost. Clones share one ledger.
#[derive(Clone)]
pub struct Budget<'a> {
    options: &'a Options,
    started: Instant,
    memory_limit: Option<u64>,
    pub memory: Account,
    ledger: Arc<Ledger>,
    /// The engines that it pays for are listed by name.
    lists_engines: bool,
}

#[derive(Default)]
struct Ledger {
    /// The time spent on reading a checkpoint, which does not count against the time limit.
    excused: Mutex<Duration>,
    /// What ended searches have cost, and the running one.
    spent: Mutex<(Stats, Count)>,
    engines: Mutex<Vec<EngineShare>>,
    varying_bits: AtomicU32,
    is_save_due: AtomicBool,
    is_in_memory: AtomicBool,
}

/// Sequents stored and visited.
#[derive(Clone, Copy, Debug, Default)]
pub struct Count {
    pub stored: u64,
    pub visited: u64,
    /// In the units of `Stepper::effort`, and so the same in every run on one thread.
    pub work: u64,
}

impl<'a> Budget<'a> {
    /// It charges the memory account that this thread runs under, or else a new one.
    pub fn new(options: &'a Options) -> Self {
        let current = Some(Account::current()).filter(Account::is_limited);
        Self::charging(options, current.unwrap_or_else(|| options.memory_account()))
    }

    pub fn charging(options: &'a Options, memory: Account) -> Self {
        let started = Instant::now();
        options.monitor.report(0, 0);
        options.monitor.report_disk(0);
        options.monitor.report_estimate(None);
        Self {
            options,
            started,
            memory_limit: options.memory_limit,
            memory,
            ledger: Arc::default(),
            lists_engines: true,
        }
    }

    /// The same budget for a search that is part of another engine's work.
    pub fn unlisted(&self) -> Self {
        Self {
            lists_engines: false,
            ..self.clone()
        }
    }

    pub fn with_memory_limit(&self, memory_limit: Option<u64>) -> Self {
        Self {
            memory_limit,
            ..self.clone()
        }
    }

    /// Takes the running search's count so far, and fails if a limit is reached.
    pub fn check(&self, running: Count) -> Result<(), Stop> {
        lock(&self.ledger.spent).1 = running;
        self.check_limits()
    }

    pub fn check_limits(&self) -> Result<(), Stop> {
        let (options, ledger, stats) = (self.options, &self.ledger, self.stats());
        options.monitor.report(stats.stored, stats.visited);
        let now = Instant::now();
        if options
            .main_checkpoint()
            .is_some_and(|main_checkpoint| main_checkpoint.is_due(now))
        {
            ledger.is_save_due.store(true, Relaxed);
        }
        let (elapsed, excused) = (now - self.started, *lock(&ledger.excused));
        if options.monitor.is_interrupted() {
            return Err(Stop::Interrupted);
        } else if options
            .timeout
            .is_some_and(|limit| elapsed >= limit + excused)
            || options
                .visit_limit
                .is_some_and(|limit| stats.visited > limit)
        {
            return Err(Stop::Timeout);
        }
        match self.memory_limit {
            Some(limit) if self.memory.exceeds(limit) => Err(Stop::Memory),
            _ => Ok(()),
        }
    }

    /// Whether the running search should pause, to be saved.
    #[inline]
    pub fn is_save_due(&self) -> bool {
        self.ledger.is_save_due.load(Relaxed)
    }

    /// Saves a search, of which each rank of the team writes its part. If that fails, the user is
    /// told and the search goes on.
    pub fn save(
        &self,
        communicator: &Communicator,
        saved: Saved,
        write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<(), Stop> {
        self.ledger.is_save_due.store(false, Relaxed);
        let (Some(main_checkpoint), began) = (self.options.main_checkpoint(), Instant::now())
        else {
            return Ok(());
        };
        let part = main_checkpoint
            .write_part(write)
            .map_err(|error| error.to_string());
        let parts: Result<_, _> = communicator.gather(part)?.into_iter().collect();
        let saved = parts
            .map(|parts| Saved { parts, ..saved })
            .map_err(io::Error::other);
        if let Err(error) = main_checkpoint.commit(began, saved) {
            self.options.hint(&format!(
                "the checkpoint stays as it was, since saving failed: {error}"
            ));
        }
        Ok(())
    }

    /// Notes that so many sequents have been read from a checkpoint. That time does not count.
    pub fn resume(&self, began: Instant, sequents: u64) {
        *lock(&self.ledger.excused) += began.elapsed();
        self.amend(|stats| stats.resumed += sequents);
    }

    /// Tells the user, once, that the flags for large searches do not apply to what starts now.
    pub fn runs_in_memory(&self) {
        self.memory.set_strict(true);
        let options = self.options;
        let is_expected = options.spill.is_some()
            || options.communicator().0.is_some()
            || options.is_approximate();
        if is_expected
            && options.is_asked
            && options.visit_limit.is_none()
            && !self.ledger.is_in_memory.swap(true, Relaxed)
        {
            options.hint("this property is no forward search, so it runs in memory, in one process and on whole states");
        }
    }

    /// Adds what a search has cost since it was last charged.
    pub fn charge(&self, cost: Count) {
        let (done, running) = &mut *lock(&self.ledger.spent);
        done.stored += cost.stored;
        done.visited += cost.visited;
        done.work += cost.work;
        *running = Count::default();
    }

    /// What the searches that have ended have cost.
    pub fn charged(&self) -> Count {
        let Stats {
            stored,
            visited,
            work,
            ..
        } = lock(&self.ledger.spent).0;
        Count {
            stored,
            visited,
            work,
        }
    }

    /// Adds to the work of the engine with this name.
    pub fn note_engine(&self, name: &'static str, work: u64, has_answered: bool) {
        let mut engines = lock(&self.ledger.engines);
        match engines.iter_mut().find(|own| own.name == name) {
            _ if !self.lists_engines => {}
            Some(own) => {
                (own.work, own.has_answered) = (own.work + work, own.has_answered || has_answered)
            }
            None if work > 0 || has_answered => engines.push(EngineShare {
                name,
                work,
                has_answered,
            }),
            None => {}
        }
    }

    pub fn engines(&self) -> Vec<EngineShare> {
        lock(&self.ledger.engines).clone()
    }

    pub fn amend(&self, change: impl FnOnce(&mut Stats)) {
        change(&mut lock(&self.ledger.spent).0);
    }

    /// Counts that an optimisation was of use so many times.
    pub fn note(&self, optimisation: Optimisation, times: u64) {
        self.amend(|stats| {
            let uses = &mut stats.uses[optimisation as usize];
            *uses = uses.saturating_add(times.try_into().unwrap_or(u32::MAX));
        });
    }

    /// Notes how many bits have varied among the model's own states in a search.
    pub fn note_varying_bits(&self, bits: u32) {
        self.ledger.varying_bits.fetch_max(bits, Relaxed);
    }

    /// `None` if no search has told it.
    pub fn varying_bits(&self) -> Option<u32> {
        Some(self.ledger.varying_bits.load(Relaxed)).filter(|&bits| bits > 0)
    }

    pub fn stats(&self) -> Stats {
        let (done, running) = *lock(&self.ledger.spent);
        Stats {
            stored: done.stored + running.stored,
            visited: done.visited + running.visited,
            work: done.work + running.work,
            seconds: self.started.elapsed().as_secs_f64(),
            ..done
        }
    }
}

impl Count {
    pub fn plus(self, other: Self) -> Self {
        Self {
            stored: self.stored + other.stored,
            visited: self.visited + other.visited,
            work: self.work + other.work,
        }
    }

    /// What has been added since `earlier`.
    pub fn since(self, earlier: Self) -> Self {
        Self {
            stored: self.stored.saturating_sub(earlier.stored),
            visited: self.visited - earlier.visited,
            work: self.work - earlier.work,
        }
    }
}
