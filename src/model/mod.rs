//! One representation of a network of timed automata for all formats, and its semantics.

mod expr;
mod fold;
mod ids;
mod network;

pub use expr::*;
pub use ids::*;
pub use network::*;
