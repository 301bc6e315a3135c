//! What every engine is given and gives back: options, the time and memory budget, checkpoints,
//! ranks and outcomes.

mod atomic_file;
mod budget;
mod checkpoint;
mod manifest;
mod options;
mod outcome;
mod ranks;
mod statistics;

pub use atomic_file::{AtomicFile, resolve_links};
pub use budget::{Budget, Count, Stop};
pub use checkpoint::{Checkpoint, reader};
pub use manifest::{CheckpointError, Saved, Subject};
pub use options::{Keep, Monitor, Optimisation, Options};
pub use outcome::{Approximation, EngineShare, Outcome, Stats, Value, ValueInterval, Verdict};
pub use ranks::{Communicator, Ranks};
pub use statistics::{Estimate, Parameters, Samples, Trajectory};
