//! Collects traces or certificates from the thread that searches, for a file that is written at the
//! end.

use std::sync::{Arc, Mutex, PoisonError};

/// A list that all its clones share.
pub struct Gathered<T>(Arc<Mutex<Vec<T>>>);

impl<T> Gathered<T> {
    pub fn push(&self, item: T) {
        let mut items = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        items.push(item);
    }

    pub fn take(&self) -> Vec<T> {
        std::mem::take(&mut self.0.lock().unwrap_or_else(PoisonError::into_inner))
    }
}

impl<T> Default for Gathered<T> {
    fn default() -> Self {
        Self(Arc::default())
    }
}

impl<T> Clone for Gathered<T> {
    fn clone(&self) -> Self {
        Self(Arc::clone(&self.0))
    }
}
