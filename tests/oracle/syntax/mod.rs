//! The oracle's own networks and properties.

mod formula;
mod network;
mod scalar;

pub use formula::*;
pub use network::*;
pub use scalar::*;
