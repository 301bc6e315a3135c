//! Runs work on a thread of its own and watches it: for Ctrl-C, the limits, and progress.
//!
//! A search watches the limits itself. The watcher gives up on work that does not, so that
//! stopping takes under a second in every phase.

use std::io::{self, IsTerminal};
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::sync::{Arc, OnceLock};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use indicatif::{HumanBytes, HumanCount, ProgressBar, ProgressFinish, ProgressStyle};

use super::{Status, output};
use crate::api::{Monitor, Options, Outcome, Verdict};

/// Readers and printers recurse as deep as the input nests. Untouched pages cost nothing.
const STACK_BYTES: usize = 128 << 20;
const TICK: Duration = Duration::from_millis(25);
/// How long work that watches its monitor gets to stop by itself, with its exact statistics.
pub const GRACE: Duration = Duration::from_millis(400);
/// When Ctrl-C ends the process even if the command is stuck, say on a full pipe.
const LAST_RESORT: Duration = Duration::from_millis(900);
/// Twice as long as the allocator keeps freed memory.
const PURGE: Duration = Duration::from_secs(2);
const PROGRESS_AFTER: Duration = Duration::from_secs(1);

static INTERRUPTED: AtomicBool = AtomicBool::new(false);
/// There only if the command saves its work.
static TERMINATED: OnceLock<Arc<AtomicBool>> = OnceLock::new();
/// Set once the command watches work, and so will answer Ctrl-C with what it has.
static WATCHING: AtomicBool = AtomicBool::new(false);
/// The bytes that loading has taken. Models are never freed, so later work has that much less.
static LOADED: AtomicU64 = AtomicU64::new(0);
/// The resident size before any work began.
static IDLE: OnceLock<Option<u64>> = OnceLock::new();

#[derive(clap::Args, Clone, Copy, Debug, Default)]
#[command(next_help_heading = "Limits")]
pub struct Limits {
    /// Give up on a property, or on loading, after this long
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    pub timeout: Option<Duration>,
    /// Give up on a property when it and the model need this much, as 500M or 4G
    #[arg(long, value_name = "SIZE", value_parser = bytes)]
    pub memory_limit: Option<u64>,
    /// The work has to save itself or keep in step with others, so it is never given up.
    #[arg(skip)]
    pub is_patient: bool,
}

pub fn seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.parse().ok().filter(|&seconds| seconds > 0.0);
    let duration = seconds.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    // Beyond this, adding it to an `Instant` could overflow.
    let longest = Duration::from_secs(u32::MAX.into());
    duration
        .map(|duration| duration.min(longest))
        .ok_or("expected a number of seconds above 0")
}

fn bytes(text: &str) -> Result<u64, &'static str> {
    let bytes = parse_size::Config::new().with_binary().parse_size(text);
    bytes
        .ok()
        .filter(|&bytes| bytes > 0)
        .ok_or("expected a size above 0, as 500M or 4G")
}

/// Why work was given up.
#[derive(Debug, thiserror::Error)]
pub enum Stop {
    #[error("interrupted")]
    Interrupted,
    #[error("the time limit of {} s was reached", .0.as_secs_f64())]
    Timeout(Duration),
    #[error("the memory limit of {} was reached", HumanBytes(*.0))]
    Memory(u64),
    #[error("cannot start a thread: {0}")]
    NoThread(io::Error),
    #[error("internal error")]
    Panicked,
}

impl Stop {
    /// The verdict of a property whose check this ended.
    pub fn verdict(&self) -> Verdict {
        match self {
            Self::Interrupted | Self::Timeout(_) | Self::Memory(_) => Verdict::Unknown,
            Self::NoThread(_) | Self::Panicked => Verdict::Error,
        }
    }

    pub fn outcome(&self) -> Outcome {
        Outcome::because(self.verdict(), self.to_string())
    }
}

pub fn catch_interrupts() {
    let on_interrupt = || {
        if !INTERRUPTED.swap(true, Relaxed) && TERMINATED.get().is_some() {
            return output::hint("saving the search; Ctrl-C again ends at once");
        }
        if WATCHING.load(Relaxed) {
            thread::sleep(LAST_RESORT);
        }
        output::exit(Status::Undecided)
    };
    if let Err(cause) = ctrlc::set_handler(on_interrupt) {
        log::warn!("Ctrl-C will end the process without a report: {cause}");
    }
}

/// From now on SIGTERM is as Ctrl-C, and the first of either leaves time to save.
pub fn wait_for_saves() {
    let flag = TERMINATED.get_or_init(Arc::default).clone();
    if let Err(cause) = signal_hook::flag::register(signal_hook::consts::SIGTERM, flag) {
        log::warn!("SIGTERM will end the process without a save: {cause}");
    }
}

pub fn is_interrupted() -> bool {
    INTERRUPTED.load(Relaxed) || TERMINATED.get().is_some_and(|flag| flag.load(Relaxed))
}

/// Starts a thread with a large stack.
pub fn spawn(work: impl FnOnce() + Send + 'static) -> Result<JoinHandle<()>, Stop> {
    thread::Builder::new()
        .stack_size(STACK_BYTES)
        .spawn(work)
        .map_err(Stop::NoThread)
}

/// The result of `work`, unless Ctrl-C or a limit comes first. `doing` heads the progress line.
pub fn finish<T: Send + 'static>(
    doing: &str,
    limits: Limits,
    work: impl FnOnce() -> T + Send + 'static,
) -> Result<T, Stop> {
    let (options, before) = (limits.restrict(Options::default()), resident_bytes());
    let task = Task::start(move |_, send| send(options.within_memory_limit(work)))?;
    let result = task.next(doing, limits, Duration::ZERO)?;
    let result = result.ok_or_else(|| limits.out_of_memory())?;
    // The readers' temporary memory must not add up over the values of a sweep.
    let loaded = LOADED.load(Relaxed) + growth_since(before);
    LOADED.store(loaded.min(growth_since_idle()), Relaxed);
    Ok(result)
}

/// Work on another thread that sends its results one by one. Dropping it asks the work to stop.
pub struct Task<T> {
    results: Receiver<T>,
    monitor: Monitor,
}

impl<T: Send + 'static> Task<T> {
    /// `work` gets the monitor to give its searches, and the function that sends a result.
    pub fn start(work: impl FnOnce(Monitor, &dyn Fn(T)) + Send + 'static) -> Result<Self, Stop> {
        WATCHING.store(true, Relaxed);
        IDLE.get_or_init(resident_bytes);
        let (sender, results) = mpsc::channel();
        let monitor = Monitor::default();
        let watched = monitor.clone();
        // Sending fails only once nobody wants the result.
        spawn(move || work(watched, &|result| drop(sender.send(result))))?;
        Ok(Self { results, monitor })
    }

    /// Waits for the next result. The limits count from now, and may be overrun for `grace`.
    pub fn next(&self, doing: &str, limits: Limits, grace: Duration) -> Result<T, Stop> {
        let (start, resident) = (Instant::now(), resident_bytes());
        let mut overrun_since = None;
        let mut line = None;
        loop {
            match self.results.recv_timeout(TICK) {
                Ok(result) => return Ok(result),
                Err(RecvTimeoutError::Disconnected) => return Err(Stop::Panicked),
                Err(RecvTimeoutError::Timeout) => {}
            }
            if is_interrupted() {
                self.monitor.interrupt();
            }
            match limits.overrun(start.elapsed(), resident) {
                Some(stop) if overrun_since.get_or_insert_with(Instant::now).elapsed() >= grace => {
                    return Err(stop);
                }
                Some(_) => {}
                None => overrun_since = None,
            }
            if start.elapsed() >= PROGRESS_AFTER && io::stderr().is_terminal() {
                let progress = self.describe(doing, start.elapsed());
                line.get_or_insert_with(progress_line).set_message(progress);
            }
        }
    }

    /// The sequents stored and visited so far.
    pub fn progress(&self) -> (u64, u64) {
        self.monitor.progress()
    }

    fn describe(&self, doing: &str, elapsed: Duration) -> String {
        let (stored, visited) = self.progress();
        let mut text = format!("{doing}: {} s", elapsed.as_secs());
        if let Some(estimate) = self.monitor.estimate() {
            text += &format!(", so far {estimate}");
        } else if visited > 0 {
            text += &format!(
                ", {} stored, {} visited",
                HumanCount(stored),
                HumanCount(visited)
            );
        }
        if let Some(bytes) = resident_bytes() {
            text += &format!(", {}", HumanBytes(bytes));
        }
        if let bytes @ 1.. = self.monitor.disk() {
            text += &format!(", {} on disk", HumanBytes(bytes));
        }
        text
    }
}

impl<T> Drop for Task<T> {
    fn drop(&mut self) {
        self.monitor.interrupt();
    }
}

impl Limits {
    /// Gives the options the part of the memory limit that the models have left.
    pub fn restrict(self, options: Options) -> Options {
        match self.memory_limit {
            Some(limit) => options.memory_limit(limit.saturating_sub(LOADED.load(Relaxed))),
            None => options,
        }
    }

    pub fn out_of_memory(self) -> Stop {
        Stop::Memory(self.memory_limit.unwrap_or_default())
    }

    /// Whether the process still holds over half of the limit from searches that have ended.
    pub fn holds_freed_memory(self) -> bool {
        let freed = growth_since_idle().saturating_sub(LOADED.load(Relaxed));
        !self.is_patient && self.memory_limit.is_some_and(|limit| freed > limit / 2)
    }

    /// Gives the allocator time to return freed memory, which it does only as threads use it. The
    /// next search is never charged for that memory, so waiting only keeps the peak down.
    pub fn await_memory(self) {
        let start = Instant::now();
        while self.holds_freed_memory() && start.elapsed() < PURGE && !is_interrupted() {
            thread::sleep(TICK);
            let _ = spawn(|| drop(std::hint::black_box(vec![1u8; 1 << 20]))).map(JoinHandle::join);
        }
    }

    /// `resident` is the size of the process when the work began. The work keeps to the memory
    /// limit by itself, so growth counts here only when it is well past that.
    fn overrun(self, elapsed: Duration, resident: Option<u64>) -> Option<Stop> {
        if self.is_patient {
            return None;
        } else if is_interrupted() {
            return Some(Stop::Interrupted);
        }
        let late = self.timeout.filter(|&timeout| elapsed >= timeout);
        let large = || {
            self.memory_limit
                .filter(|&limit| growth_since(resident) > limit.saturating_add(limit / 4))
        };
        late.map(Stop::Timeout)
            .or_else(|| large().map(Stop::Memory))
    }
}

fn growth_since_idle() -> u64 {
    growth_since(IDLE.get().copied().flatten())
}

fn growth_since(resident: Option<u64>) -> u64 {
    (resident_bytes().zip(resident)).map_or(0, |(now, before)| now.saturating_sub(before))
}

fn resident_bytes() -> Option<u64> {
    memory_stats::memory_stats().map(|stats| stats.physical_mem as u64)
}

/// A line on standard error that is cleared when it is dropped.
fn progress_line() -> ProgressBar {
    let style = ProgressStyle::with_template("{wide_msg:.dim}");
    let style = style.unwrap_or_else(|_| ProgressStyle::default_spinner());
    ProgressBar::no_length()
        .with_style(style)
        .with_finish(ProgressFinish::AndClear)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn work_that_ignores_its_monitor_is_given_up() {
        let timeout = Some(Duration::from_millis(50));
        let limits = Limits {
            timeout,
            ..Limits::default()
        };
        let (_release, wait) = mpsc::channel::<()>();
        let result = finish("waiting", limits, move || wait.recv());
        assert!(matches!(result, Err(Stop::Timeout(_))));
    }

    #[test]
    fn work_that_panics_is_an_error() {
        let result: Result<(), _> = finish("failing", Limits::default(), || panic!("a bug"));
        assert_eq!(result.unwrap_err().verdict(), Verdict::Error);
    }

    #[test]
    fn sizes_are_binary() {
        assert_eq!(bytes("4G"), Ok(4 << 30));
        assert_eq!(bytes("1.5 MiB"), Ok(3 << 19));
        assert_eq!(bytes("2kb"), Ok(2048));
        assert!(bytes("0").is_err() && bytes("lots").is_err());
    }
}
