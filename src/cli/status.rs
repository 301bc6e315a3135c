//! How a command ends: its exit code, or the failure that cut it short.

use std::io;
use std::path::PathBuf;

use super::output;
use super::watch::Stop;
use crate::api::{InputError, Verdict};

/// An exit code. If several apply, the last in this list is used.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    Success,
    Fails,
    Undecided,
    Error,
}

impl Status {
    pub fn code(self) -> i32 {
        match self {
            Self::Success => 0,
            Self::Fails => 1,
            Self::Error => 2,
            Self::Undecided => 3,
        }
    }
}

impl From<Verdict> for Status {
    fn from(verdict: Verdict) -> Self {
        match verdict {
            Verdict::Holds | Verdict::Value => Self::Success,
            Verdict::Fails => Self::Fails,
            Verdict::Error => Self::Error,
            _ => Self::Undecided,
        }
    }
}

/// Why a command could not do its job.
#[derive(Debug, thiserror::Error)]
pub enum Failure {
    #[error(transparent)]
    Input(#[from] InputError),
    /// The arguments ask for something that cannot be done.
    #[error("{0}")]
    Usage(String),
    #[error("cannot write {}: {cause}", path.display())]
    Write { path: PathBuf, cause: io::Error },
    #[error("cannot write to standard output: {0}")]
    Print(io::Error),
    #[error(transparent)]
    Stopped(#[from] Stop),
}

impl Failure {
    /// Tells the user, and gives the status to end with.
    pub fn report(self) -> Status {
        match self {
            // Whoever closed the pipe has read enough, and wants no message.
            Self::Print(cause) if cause.kind() == io::ErrorKind::BrokenPipe => Status::Undecided,
            Self::Input(error) => {
                output::note(error.render(true));
                Status::Error
            }
            Self::Stopped(stop) => {
                output::error(&stop);
                stop.verdict().into()
            }
            failure => {
                output::error(failure);
                Status::Error
            }
        }
    }
}
