//! Parts of a network that are interchangeable, and one state for all that differ only in those.

mod sort;

use std::sync::Arc;

pub use sort::Sorter;

use super::{Network, ScalarSet};

/// The sets whose permutations change neither a network nor the property at hand.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Symmetry(Arc<[ScalarSet]>);

impl Symmetry {
    pub fn declared(network: &Network) -> Self {
        Self(network.scalar_sets.as_slice().into())
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}
