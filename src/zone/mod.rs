//! Sets of clock valuations: zones as difference bound matrices, and unions of them.

mod abstraction;
mod bound;
mod clock_map;
mod dbm;
mod kernel;
mod lane;
mod minimal;
mod split;
#[cfg(test)]
mod tests;
mod union;

pub use abstraction::{ClockBounds, Cover};
pub use bound::{Bound, ClockId, Constraint, MAX_CONSTANT};
pub use clock_map::{ClockMap, ClockUpdate};
pub use dbm::{Space, Zone};
pub use kernel::Kernel;
pub use lane::Lane;
pub use union::ZoneUnion;
