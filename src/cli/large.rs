//! The flags of `check` for searches that outgrow memory, a sitting or a machine.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use super::input::Problem;
use super::watch::{self, Limits};
use super::{Failure, output};
use crate::api::{Checkpoint, Options, Ranks};
use crate::report::Point;

#[derive(clap::Args, Clone)]
#[command(next_help_heading = "Large searches")]
pub struct LargeArgs {
    /// Save the work in this folder: at intervals, on Ctrl-C or SIGTERM, and at a limit
    #[arg(long, value_name = "DIR")]
    checkpoint: Option<PathBuf>,
    /// The time between two saves [default: 300, or more if a save takes long]
    #[arg(long, value_name = "SECONDS", requires = "checkpoint", value_parser = watch::seconds)]
    checkpoint_every: Option<Duration>,
    /// Go on from the last save
    #[arg(long, requires = "checkpoint")]
    resume: bool,
    /// Keep states in this folder, to stay within --memory-limit [default limit: 1G]
    #[arg(long, value_name = "DIR")]
    spill: Option<PathBuf>,
    /// Tell discrete states apart by these expressions only; may be repeated
    #[arg(long, value_name = "EXPRESSION", allow_hyphen_values = true)]
    view: Vec<String>,
    /// Store a hash in place of each discrete state
    #[arg(long)]
    fingerprints: bool,
    /// Share each search among the ranks that mpirun started; rank 0 prints
    #[arg(long)]
    pub distributed: bool,
}

impl LargeArgs {
    /// The flags for one point of a sweep, whose checkpoint is a folder within the one named.
    pub fn at(&self, point: &Point) -> Self {
        let mut own = self.clone();
        if let Some(folder) = &mut own.checkpoint {
            let has_started = folder.is_dir();
            folder.push(point.to_string());
            // The sweep that is resumed may not have come this far.
            own.resume &= !has_started || folder.exists();
        }
        own
    }

    /// Runs the command with its ranks, if it is to have any. All but the first are silent.
    pub fn with_ranks<T>(
        &self,
        run: impl FnOnce(Option<Arc<dyn Ranks>>) -> Result<T, Failure>,
    ) -> Result<T, Failure> {
        if !self.distributed {
            return run(None);
        }
        #[cfg(feature = "mpi")]
        if let Some(mpi) = crate::api::Mpi::start() {
            // `mpirun` looks like a terminal, wherever its own output goes.
            anstream::ColorChoice::Never.write_global();
            if mpi.ranks().rank() > 0 {
                output::silence();
            }
            let result = run(Some(mpi.ranks()));
            // The others may be anywhere, and ending MPI would wait for them.
            if watch::is_interrupted() || (result.is_err() && mpi.ranks().rank() == 0) {
                std::mem::forget(mpi);
            }
            return result;
        }
        Err(Failure::Usage(match cfg!(feature = "mpi") {
            true => "MPI cannot be started for calls from several threads".into(),
            false => "this binary has no MPI; build it with `--features mpi`".into(),
        }))
    }

    /// Adds what the flags ask for to the options of a problem.
    pub fn prepare(&self, problem: Problem, options: Options) -> Result<Options, Failure> {
        let mut options = self.view.iter().fold(options, Options::view);
        problem.model.check_view(&options)?;
        if self.fingerprints {
            options = options.fingerprints();
        }
        if let Some(path) = &self.spill {
            let tried = std::fs::create_dir_all(path).and_then(|()| tempfile::tempfile_in(path));
            tried.map_err(|cause| Failure::Write {
                path: path.clone(),
                cause,
            })?;
            options = options.spill(path);
        }
        let Some(folder) = &self.checkpoint else {
            return Ok(options);
        };
        if self.resume && std::fs::read_dir(folder).is_ok_and(|mut files| files.next().is_none()) {
            output::hint(format_args!(
                "{} is empty, so the search starts anew",
                folder.display()
            ));
        }
        let open = if self.resume {
            Checkpoint::resume
        } else {
            Checkpoint::create
        };
        let checkpoint = open(folder, problem.model, &problem.properties(), &options);
        let checkpoint = checkpoint.map_err(|error| Failure::Usage(error.to_string()))?;
        watch::wait_for_saves();
        Ok(options.checkpoint(
            self.checkpoint_every
                .into_iter()
                .fold(checkpoint, Checkpoint::every),
        ))
    }

    /// The limits for whoever watches the search.
    pub fn watched(&self, limits: Limits) -> Limits {
        Limits {
            memory_limit: limits.memory_limit.filter(|_| self.spill.is_none()),
            is_patient: self.distributed || self.checkpoint.is_some(),
            ..limits
        }
    }
}

/// Whether every rank is ready, and has read the same model and as many properties.
pub fn agree(ranks: &dyn Ranks, ready: Option<Problem>) -> Result<(), Failure> {
    let word =
        ready.map(|problem| format!("{:?} {}", problem.model.identity(), problem.picked.len()));
    let all = ranks.exchange(vec![word.unwrap_or_default().into_bytes(); ranks.count()]);
    match all
        .iter()
        .position(|word| word.is_empty() || *word != all[0])
    {
        Some(rank) => Err(Failure::Usage(format!(
            "rank {rank} cannot read the same files as rank 0, or write to the folders"
        ))),
        None => Ok(()),
    }
}
