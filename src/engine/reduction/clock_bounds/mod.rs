//! The constants that each clock is compared with, from which a search takes its LU bounds.

mod abstraction;
mod comparisons;
mod local;
mod variable;

pub use abstraction::{Abstraction, LoadedBounds, Sides, Width};
