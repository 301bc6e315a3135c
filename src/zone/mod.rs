//! Sets of clock valuations: zones as difference bound matrices, and unions of them.

mod abstraction;
mod active_clocks;
mod bound;
mod clock_map;
mod dbm;
mod kernel;
mod lane;
mod matrix;
mod minimal;
mod saved;
mod split;
#[cfg(test)]
mod tests;
mod union;

pub use abstraction::{Extrapolator, LuBounds, NO_BOUNDS};
pub use active_clocks::{ActiveClocks, ActiveClocksTable, Positions, Subsumption};
pub use bound::{Bound, ClockId, Constraint, MAX_CONSTANT};
pub use clock_map::{ClockMap, ClockUpdate};
pub use dbm::{Space, Zone};
pub use kernel::{Kernel, all_at_most, is_within_limit};
pub use lane::Lane;
pub use matrix::Matrix;
pub use union::ZoneUnion;
