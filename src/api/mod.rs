//! The library's face: models, their properties, and checking one against the other.

mod check;
mod model;
mod property;

pub use model::Model;
pub use property::Property;
