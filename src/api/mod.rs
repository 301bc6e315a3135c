//! The library's face: models, their properties, and checking one against the other.

mod certificate;
mod check;
mod model;
mod property;
mod trace;

pub use certificate::Confirmed;
pub use model::Model;
pub use property::Property;
