//! Reading and writing models and properties. Nothing below `api` depends on this module.

pub mod read;
pub mod write;
