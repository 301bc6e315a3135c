//! Helpers for scoped threads and locks.

use std::sync::Mutex;
use std::thread::{Builder, Scope, ScopedJoinHandle};

use crate::memory::Account;

/// The stack of a thread must be large, because evaluation recurses as deep as expressions nest.
const STACK_BYTES: usize = 64 << 20;

/// Starts a thread with a large stack. Returns `None` if the system refuses another thread.
pub fn spawn<'s, T: Send + 's>(
    scope: &'s Scope<'s, '_>,
    work: impl FnOnce() -> T + Send + 's,
) -> Option<ScopedJoinHandle<'s, T>> {
    let builder = Builder::new().stack_size(STACK_BYTES);
    let account = Account::current();
    builder
        .spawn_scoped(scope, move || account.enter(work))
        .ok()
}

/// Waits for a thread's result. If the thread panicked, the caller panics too.
pub fn join<T>(thread: ScopedJoinHandle<T>) -> T {
    (thread.join()).unwrap_or_else(|panic| std::panic::resume_unwind(panic))
}

/// Runs each job on its own thread, and returns the results in order. The calling thread runs the
/// first job, and any job for which no thread can be started.
pub fn together<J: Send, T: Send>(
    jobs: impl IntoIterator<Item = J>,
    work: impl Fn(J) -> T + Sync,
) -> Vec<T> {
    let jobs: Vec<_> = jobs.into_iter().map(|job| Mutex::new(Some(job))).collect();
    let take = &|job: &Mutex<Option<J>>| lock(job).take().map(&work);
    std::thread::scope(|scope| {
        let mut threads = vec![];
        for (index, job) in jobs.iter().enumerate() {
            threads.push(
                (index > 0)
                    .then(|| spawn(scope, move || take(job)))
                    .flatten(),
            );
        }
        let ended = threads.into_iter().zip(&jobs);
        (ended.filter_map(|(thread, job)| thread.map_or_else(|| take(job), join))).collect()
    })
}

/// Locks a mutex, even a poisoned one. The panic that poisoned it is reported by `join`.
pub fn lock<T>(mutex: &Mutex<T>) -> std::sync::MutexGuard<'_, T> {
    mutex
        .lock()
        .unwrap_or_else(std::sync::PoisonError::into_inner)
}

/// How many threads the system runs at once.
pub fn cores() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}
