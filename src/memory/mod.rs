//! The account that keeps a piece of work within a memory limit.
//!
//! The account knows two figures, and the greater one counts. The large tables of a search state
//! their sizes through a [`Charge`]. All other memory shows in how much the process has grown while
//! the work ran. So what the process held before, or gets between two runs, is never charged.
//!
//! Work is stopped in two ways. A search asks [`Account::exceeds`] between its steps, where it can
//! still be saved or moved to disk. Code that may allocate much within one step calls [`charge`]
//! first. If there is no room, that unwinds the stack to [`Account::run`], so that making a zone
//! need not return a `Result`.

use std::cell::{Cell, RefCell};
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

/// Asking the system for the resident size costs about as much as visiting a hundred sequents.
const MEASURE_INTERVAL: Duration = Duration::from_millis(1);
/// A lenient account grants every request up to this size, however low its limit is.
const SMALL_REQUEST: usize = 16 << 20;

thread_local! {
    static CURRENT: RefCell<Account> = const { RefCell::new(Account(None)) };
    /// The bytes that this thread may still charge before it consults its account.
    static CREDIT: Cell<usize> = const { Cell::new(usize::MAX) };
}

/// The work was stopped because its account had no room.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct OutOfMemory;

/// Clones are the same account. The default has no limit, and measures nothing.
#[derive(Clone, Debug, Default)]
pub struct Account(Option<Arc<Limited>>);

#[derive(Debug)]
struct Limited {
    limit: usize,
    is_strict: AtomicBool,
    tables: Arc<Tables>,
    growth: Mutex<Growth>,
    /// Gives the resident size of the process. Tests replace it.
    resident: fn() -> usize,
}

/// The sums of the sizes of all live charges.
#[derive(Debug, Default)]
struct Tables {
    held: AtomicUsize,
    soon: AtomicUsize,
}

#[derive(Clone, Copy, Debug)]
struct Growth {
    /// The part of the resident size that is not this work's.
    baseline: usize,
    /// The rest of the resident size, when it was last measured.
    bytes: usize,
    measured: Instant,
    /// The value of `bytes` when the current run began.
    earlier: usize,
}

fn resident() -> usize {
    memory_stats::memory_stats().map_or(0, |stats| stats.physical_mem)
}

impl Account {
    pub fn new(limit: u64) -> Self {
        Self::measuring(usize::try_from(limit).unwrap_or(usize::MAX), resident)
    }

    fn measuring(limit: usize, resident: fn() -> usize) -> Self {
        Self(Some(Arc::new(Limited {
            limit,
            is_strict: true.into(),
            tables: Arc::default(),
            growth: Mutex::new(Growth {
                baseline: resident(),
                bytes: 0,
                measured: Instant::now(),
                earlier: 0,
            }),
            resident,
        })))
    }

    /// The account that this thread charges.
    pub fn current() -> Self {
        CURRENT.with_borrow(Self::clone)
    }

    pub fn is_limited(&self) -> bool {
        self.0.is_some()
    }

    /// An account that is not strict refuses only a request that exceeds the whole limit.
    pub fn set_strict(&self, is_strict: bool) {
        (self.0.iter()).for_each(|own| own.is_strict.store(is_strict, Relaxed));
    }

    /// An account for one of several jobs that follow this account's work. It starts with that
    /// work's memory and the tables that are still alive, but with nothing else of an earlier job.
    pub fn branch(&self) -> Self {
        Self(self.0.as_ref().map(|own| {
            let mut growth = *own.growth();
            growth.bytes += own.tables.held.load(Relaxed);
            Arc::new(Limited {
                is_strict: own.is_strict.load(Relaxed).into(),
                tables: own.tables.clone(),
                growth: Mutex::new(growth),
                ..**own
            })
        }))
    }

    /// Runs work that charges this account. A later run goes on from what this one has left,
    /// unless this one ran out of memory.
    pub fn run<T>(&self, work: impl FnOnce() -> T) -> Result<T, OutOfMemory> {
        let Some(own) = &self.0 else {
            return Ok(work());
        };
        let earlier = {
            let (mut growth, resident) = (own.growth(), (own.resident)());
            let others = resident.saturating_sub(growth.bytes);
            growth.baseline = growth.baseline.max(others).min(resident);
            growth.bytes = resident - growth.baseline;
            growth.earlier = growth.bytes;
            growth.bytes
        };
        // The caller drops or replaces whatever the work was changing when it was stopped.
        match catch_unwind(AssertUnwindSafe(|| self.enter(work))) {
            Ok(result) => {
                own.used(true);
                Ok(result)
            }
            Err(payload) if payload.is::<OutOfMemory>() => {
                own.growth().bytes = earlier;
                Err(OutOfMemory)
            }
            Err(payload) => resume_unwind(payload),
        }
    }

    /// Makes this thread charge the account during `work`. A thread that helps in a [`run`](Self::run)
    /// calls this, and whoever joins that thread must pass its unwinding on.
    pub fn enter<T>(&self, work: impl FnOnce() -> T) -> T {
        struct Restore(Account);
        impl Drop for Restore {
            fn drop(&mut self) {
                CREDIT.set(self.0.credit());
                CURRENT.set(std::mem::take(&mut self.0));
            }
        }
        let _restore = Restore(CURRENT.replace(self.clone()));
        CREDIT.set(self.credit());
        work()
    }

    /// Whether the work uses more than `limit` bytes, or will once its full tables have grown.
    pub fn exceeds(&self, limit: u64) -> bool {
        (self.0.as_ref())
            .is_some_and(|own| (own.used(false) + own.tables.soon.load(Relaxed)) as u64 > limit)
    }

    fn credit(&self) -> usize {
        (self.0.as_ref()).map_or(usize::MAX, |own| (own.limit / 256).min(1 << 20))
    }
}

impl Limited {
    fn growth(&self) -> MutexGuard<'_, Growth> {
        self.growth.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The bytes in use. Memory that no charge describes counts a third more, as room for a table
    /// in it to double.
    fn used(&self, must_measure: bool) -> usize {
        let (mut growth, now) = (self.growth(), Instant::now());
        if must_measure || now >= growth.measured + MEASURE_INTERVAL {
            let resident = (self.resident)();
            growth.baseline = growth.baseline.min(resident);
            (growth.bytes, growth.measured) = (resident - growth.baseline, now);
        }
        let held = self.tables.held.load(Relaxed);
        let unknown = growth.bytes.saturating_sub(held.max(growth.earlier));
        held.max(growth.bytes) + unknown / 3
    }

    /// A request may pass the limit by an eighth, so that a search which grows in small steps is
    /// stopped between two of them.
    fn grants(&self, bytes: usize, is_large: bool) -> bool {
        match self.is_strict.load(Relaxed) {
            true => {
                self.used(is_large).saturating_add(bytes)
                    <= self.limit.saturating_add(self.limit / 8)
            }
            false => bytes <= self.limit.max(SMALL_REQUEST),
        }
    }
}

/// Announces that about so many bytes will now be allocated. If this thread's account has no room
/// for them, the call does not return, and [`Account::run`] gives an error.
#[inline]
pub fn charge(bytes: usize) {
    match CREDIT.get().checked_sub(bytes) {
        Some(rest) => CREDIT.set(rest),
        None => consult(bytes),
    }
}

#[cold]
fn consult(bytes: usize) {
    let account = Account::current();
    CREDIT.set(account.credit());
    let can_unwind = cfg!(panic = "unwind") && !std::thread::panicking();
    if let Some(own) = &account.0
        && can_unwind
        && !own.grants(bytes, bytes > account.credit())
    {
        resume_unwind(Box::new(OutOfMemory));
    }
}

/// Charges for `count` more items of a vector, and for moving it if they do not fit.
#[inline]
pub fn charge_items<T>(vector: &Vec<T>, count: usize) {
    let is_full = vector.capacity() - vector.len() < count;
    charge((count + if is_full { vector.len() } else { 0 }) * size_of::<T>());
}

/// The bytes that some tables hold, and the further bytes that they will soon need.
#[derive(Clone, Copy, Debug, Default)]
pub struct Size {
    pub held: usize,
    pub soon: usize,
}

impl Size {
    pub fn plain(held: usize) -> Self {
        Self { held, soon: 0 }
    }

    /// A vector that is nearly full will soon be copied.
    pub fn of_vector<T>(vector: &Vec<T>) -> Self {
        Self::growing(vector.len(), vector.capacity(), size_of_val(&**vector), 1)
    }

    /// A hash table fills all of its capacity, and is replaced by one of twice the size.
    pub fn of_table(len: usize, capacity: usize, entry_bytes: usize) -> Self {
        Self::growing(len, capacity, capacity * entry_bytes, 2)
    }

    fn growing(len: usize, capacity: usize, held: usize, factor: usize) -> Self {
        let is_nearly_full = len >= capacity - capacity / 16;
        let soon = if is_nearly_full { factor * held } else { 0 };
        Self { held, soon }
    }
}

impl std::ops::Add for Size {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            held: self.held + other.held,
            soon: self.soon + other.soon,
        }
    }
}

/// The size of some tables, which stays in an account until this is dropped with them.
#[derive(Debug, Default)]
pub struct Charge {
    tables: Option<Arc<Tables>>,
    size: Size,
}

impl Charge {
    /// Replaces the size. A charge stays with the first account that it is given, and its branches.
    pub fn set(&mut self, account: &Account, size: Size) {
        if self.tables.is_none() {
            self.tables = account.0.as_ref().map(|own| own.tables.clone());
        }
        if let Some(tables) = &self.tables {
            let old = std::mem::replace(&mut self.size, size);
            (tables.held).fetch_add(size.held.wrapping_sub(old.held), Relaxed);
            (tables.soon).fetch_add(size.soon.wrapping_sub(old.soon), Relaxed);
        }
    }
}

impl Drop for Charge {
    fn drop(&mut self) {
        self.set(&Account::default(), Size::default());
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const MB: usize = 1 << 20;

    thread_local!(static RESIDENT: Cell<usize> = const { Cell::new(500 * MB) });

    /// An account of 64 MB, in a process whose size only `allocate` changes.
    fn account() -> Account {
        Account::measuring(64 * MB, || RESIDENT.get())
    }

    fn allocate(bytes: usize) {
        charge(bytes);
        RESIDENT.set(RESIDENT.get() + bytes);
    }

    #[test]
    fn a_request_is_refused_before_it_is_allocated() {
        assert_eq!(account().run(|| allocate(648 * MB)), Err(OutOfMemory));
        assert_eq!(RESIDENT.get(), 500 * MB);
        let endless = account().run(|| (0..100).for_each(|_| allocate(2 * MB)));
        assert_eq!(endless, Err(OutOfMemory));
        assert!((548 * MB..564 * MB).contains(&RESIDENT.get()));
    }

    #[test]
    fn the_callers_memory_between_two_runs_is_not_charged() {
        let account = account();
        assert_eq!(account.run(|| allocate(40 * MB)), Ok(()));
        allocate(900 * MB);
        assert_eq!(account.run(|| allocate(20 * MB)), Ok(()));
        assert_eq!(account.run(|| allocate(20 * MB)), Err(OutOfMemory));
    }

    #[test]
    fn a_job_is_not_charged_for_memory_that_the_allocator_keeps_from_an_earlier_one() {
        let account = account();
        for _ in 0..3 {
            assert_eq!(account.branch().run(|| allocate(60 * MB)), Ok(()));
        }
    }

    #[test]
    fn tables_count_with_their_next_growth_until_they_are_dropped() {
        let (account, mut charge) = (account(), Charge::default());
        let exceeds = || account.branch().exceeds(64 << 20);
        charge.set(&account, Size::of_table(20 * MB, 30 * MB, 1));
        assert!(!exceeds());
        charge.set(&account, Size::of_table(29 * MB, 30 * MB, 1));
        assert!(exceeds());
        drop(charge);
        assert!(!exceeds());
    }

    #[test]
    fn a_refusal_on_another_thread_ends_the_run() {
        let jobs = || crate::semantics::threads::together([0, 648 * MB], charge);
        assert_eq!(account().run(jobs), Err(OutOfMemory));
    }
}
