//! Passes batches of sequents between the threads of a search, and detects when all work is done.

use std::sync::Mutex;
use std::sync::atomic::Ordering::{Relaxed, SeqCst};
use std::sync::atomic::{AtomicBool, AtomicUsize};

use super::store::Batch;
use crate::semantics::threads::lock;
use crate::zone::Lane;

pub struct Mailboxes<B> {
    inboxes: Vec<Inbox<B>>,
    spare: Mutex<Vec<Batch<B>>>,
    /// The number of busy threads plus that of batches not yet received. Once it is 0, it stays 0.
    unfinished: AtomicUsize,
    /// Some thread has stopped, so the others must too.
    pub is_closed: AtomicBool,
}

/// The alignment keeps two inboxes from sharing a cache line.
#[derive(Default)]
#[repr(align(64))]
struct Inbox<B> {
    batches: Mutex<Vec<Batch<B>>>,
    has_any: AtomicBool,
}

/// With more batches than this under way for each thread, no more are made.
const MOST_BATCHES: usize = 32;

impl<B: Lane> Mailboxes<B> {
    /// Every thread starts out busy.
    pub fn new(threads: usize) -> Self {
        Self {
            inboxes: (0..threads).map(|_| Inbox::default()).collect(),
            spare: Mutex::default(),
            unfinished: AtomicUsize::new(threads),
            is_closed: AtomicBool::new(false),
        }
    }

    /// Takes a busy thread's batch, and leaves an empty one.
    pub fn deliver(&self, owner: usize, batch: &mut Batch<B>) {
        let batch = std::mem::replace(batch, lock(&self.spare).pop().unwrap_or_default());
        self.unfinished.fetch_add(1, SeqCst);
        let inbox = &self.inboxes[owner];
        let mut batches = lock(&inbox.batches);
        batches.push(batch);
        inbox.has_any.store(true, Relaxed);
    }

    /// Moves the batches for a thread into `arrived`, which must be empty. If there are any, the
    /// thread becomes busy.
    #[inline]
    pub fn receive(&self, owner: usize, arrived: &mut Vec<Batch<B>>, is_busy: &mut bool) {
        let inbox = &self.inboxes[owner];
        if inbox.has_any.load(Relaxed) {
            let mut batches = lock(&inbox.batches);
            inbox.has_any.store(false, Relaxed);
            std::mem::swap(&mut *batches, arrived);
            let woken = usize::from(!std::mem::replace(is_busy, true));
            self.unfinished.fetch_sub(arrived.len() - woken, SeqCst);
        }
    }

    pub fn recycle(&self, mut batch: Batch<B>) {
        batch.clear();
        lock(&self.spare).push(batch);
    }

    #[inline]
    pub fn is_backlogged(&self) -> bool {
        self.unfinished.load(Relaxed) > MOST_BATCHES * self.inboxes.len()
    }

    /// Marks a thread that has nothing to visit or deliver as idle. Returns whether all threads are
    /// finished.
    pub fn rest(&self, is_busy: &mut bool) -> bool {
        if std::mem::take(is_busy) {
            self.unfinished.fetch_sub(1, SeqCst);
        }
        self.unfinished.load(SeqCst) == 0
    }

    /// The batches that nobody has received.
    pub fn leftovers(&self) -> impl Iterator<Item = Batch<B>> {
        let inboxes = self.inboxes.iter();
        inboxes.flat_map(|inbox| std::mem::take(&mut *lock(&inbox.batches)))
    }
}
