//! Parts of a file, collected from the search's thread.

use std::sync::{Arc, Mutex, PoisonError};

/// What the search's thread has made for a file that is written at the end. Clones share it.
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
