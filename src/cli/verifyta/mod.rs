//! `tickproof verifyta`: the flags, verdict lines and exit codes of Uppaal's command line.

mod traces;
mod unheeded;

use std::env;
use std::path::{self, Path, PathBuf};
use std::sync::Arc;

use super::folders::FolderArgs;
use super::input::{ModelArgs, Picked, Problem, numbered};
use super::search::{Checks, SearchArgs};
use super::{Failure, Status, output, watch};
use crate::api::{Diagnostic, Property};
use crate::report::{Entry, verifyta};
use traces::TraceArgs;
use unheeded::{Ignored, Refused};

/// `verifyta` exits with 1 for bad input and aborted queries, and with 0 whatever the verdicts.
const ABORTED: Status = Status::Fails;

const EXAMPLES: &str = "\
Examples:
  tickproof verifyta -q -s -u models/fischer.xml
  tickproof verifyta -o1 --query-index 0 models/fischer.xml
  tickproof verifyta -t1 -f fischer models/fischer.xml
  tickproof verifyta --link bin

With UPPAAL_COMPILE_ONLY set, it prints the .if file that names the numbers of an .xtr, and stops.

Exit codes: 0 whether the queries hold or fail; 1 for bad input, a refused flag or an aborted query.";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES, args_override_self = true)]
pub struct Args {
    /// The model, in any format that `check` reads
    #[arg(required_unless_present_any = ["version", "link"])]
    model: Option<PathBuf>,
    /// A .q or .mes file [default: the model's own queries]
    query: Option<PathBuf>,
    /// Check only this query, counted from 0
    #[arg(long, value_name = "N")]
    query_index: Option<usize>,
    #[command(flatten)]
    traces: TraceArgs,
    /// Print statistics after each query
    #[arg(short = 'u', long)]
    summary: bool,
    /// Do not print the options first
    #[arg(short = 'q', long)]
    nosummary: bool,
    /// Do not print warnings
    #[arg(short = 'W')]
    no_warnings: bool,
    /// Print the version
    #[arg(short = 'v', long)]
    version: bool,
    /// Make FOLDER/verifyta a link to this program, for tools that take only a path, and print that
    #[arg(long, value_name = "FOLDER", exclusive = true)]
    link: Option<PathBuf>,
    #[command(flatten)]
    search: SearchArgs,
    /// The seed of random walks and statistical queries
    #[arg(short = 'r', long, value_name = "N", default_value_t = 0)]
    seed: u64,
    #[command(flatten)]
    statistics: super::statistics::StatisticsArgs,
    #[command(flatten)]
    folders: FolderArgs,
    #[command(flatten)]
    _ignored: Ignored,
    #[command(flatten)]
    refused: Refused,
}

pub fn run(args: Args) -> Result<Status, Failure> {
    if let Some(folder) = &args.link {
        return link(folder);
    }
    match args.verify() {
        Err(Failure::Input(error)) => complain("error", &error.diagnostics),
        Err(failure @ (Failure::Usage(_) | Failure::Stopped(_))) => abort(&failure.to_string()),
        result => return result,
    }
    Ok(ABORTED)
}

/// Makes `verifyta` in the folder a link to this program. It never replaces a file, which might be
/// Uppaal's own.
fn link(folder: &Path) -> Result<Status, Failure> {
    #[cfg(not(unix))]
    use std::fs::hard_link as make_link;
    #[cfg(unix)]
    use std::os::unix::fs::symlink as make_link;

    output::create_folder(folder)?;
    let path = folder.join(format!("verifyta{}", env::consts::EXE_SUFFIX));
    let made = env::current_exe().and_then(|program| {
        if path.canonicalize().ok() != Some(program.canonicalize()?) {
            make_link(program, &path)?;
        }
        path::absolute(&path)
    });
    let made = made.map_err(|cause| Failure::Write { path, cause })?;
    output::print(format_args!("{}\n", made.display()))?;
    Ok(Status::Success)
}

fn complain(severity: &str, diagnostics: &[Diagnostic]) {
    for diagnostic in diagnostics {
        output::note(verifyta::diagnostic(severity, diagnostic));
    }
}

fn abort(reason: &str) {
    output::note(format_args!("[error] {reason}"));
}

impl Args {
    fn verify(&self) -> Result<Status, Failure> {
        let Some(model) = self.model.as_ref().filter(|_| !self.version) else {
            // Scripts read the word after `UPPAAL` as a version, and parse the output accordingly.
            let version = env!("CARGO_PKG_VERSION");
            output::print(format_args!(
                "Tickproof {version}, standing in for UPPAAL 5.0.0 verifyta\n"
            ))?;
            return Ok(Status::Success);
        };
        self.refused.check()?;
        if env::var_os("UPPAAL_COMPILE_ONLY").is_some() {
            return self.compile(model.clone());
        }
        let problem = self.load(model.clone())?;
        let warnings = problem.model.diagnostics().iter();
        for warning in warnings.filter(|_| !self.no_warnings) {
            let line = verifyta::diagnostic("warning", warning);
            // The scripts that read trace files take any text on standard error for a failure.
            match self.traces.names_files() {
                true => output::print(line + "\n")?,
                false => output::note(line),
            }
        }
        let (kind, _) = self.traces.kind();
        if !self.nosummary {
            output::print(format_args!(
                "Options for the verification:\n  Generating {kind} trace\n"
            ))?;
        }
        let mut search = self.search.clone();
        search.no_symmetry |= env::var_os("UPPAAL_DISABLE_SYMMETRY").is_some();
        let tracer = self
            .traces
            .is_wanted()
            .then(|| Arc::new(self.traces.clone()) as _);
        let options = self.statistics.apply(search.options().seed(self.seed));
        let mut checks = Checks::new(problem, self.folders.apply(options), search.limits, tracer);
        let (mut status, mut xml_traces) = (Status::Success, 0);
        for picked in problem.picked {
            output::print(verifyta::header(
                picked.index,
                &self.position(problem, picked),
            ))?;
            if let Some((entry, failure)) = checks.next() {
                output::print(verifyta::verdict(&entry))?;
                let delivered = self.traces.deliver(&entry);
                status = status.max(self.conclude(picked, &entry)?);
                let delivered = delivered.and(self.traces.deliver_xml(&entry, &mut xml_traces));
                match failure.or(delivered.err()) {
                    Some(failure @ Failure::Print(_)) => return Err(failure),
                    Some(failure) => {
                        abort(&format!("no trace: {failure}"));
                        status = ABORTED;
                    }
                    None => {}
                }
            }
        }
        Ok(status)
    }

    /// Prints the `.if` file. Scripts also use this to check the syntax of a model and its queries.
    fn compile(&self, model: PathBuf) -> Result<Status, Failure> {
        let query = self.query.clone();
        let listing = watch::finish("loading", self.search.limits, move || {
            let set = Vec::new();
            let model = ModelArgs { model, set }.load_quietly()?;
            let queries = query.map(|path| model.read_properties(path)).transpose()?;
            let error = queries.iter().flatten().find_map(Property::error);
            error.map_or_else(|| model.export_intermediate(), Err)
        })??;
        output::print(listing.text)?;
        Ok(Status::Success)
    }

    fn load(&self, model: PathBuf) -> Result<Problem, Failure> {
        let (query, only) = (self.query.clone(), self.query_index);
        watch::finish("loading", self.search.limits, move || {
            let set = Vec::new();
            let model = ModelArgs { model, set }.load_quietly()?;
            query.as_deref().into_iter().for_each(output::protect);
            let properties =
                query.map_or_else(|| model.properties(), |path| model.read_properties(path));
            let mut picked = numbered(properties?);
            if let Some(only) = only {
                let count = picked.len();
                picked.retain(|picked| picked.index - 1 == only);
                if picked.is_empty() {
                    let complaint =
                        format!("there is no query {only}: the {count} are counted from 0");
                    return Err(Failure::Usage(complaint));
                }
            }
            Ok(Problem::new(model, picked))
        })?
    }

    fn position(&self, problem: Problem, picked: &Picked) -> String {
        let (model, line) = (problem.model, picked.property.line());
        match &self.query {
            Some(path) => format!("{}:{line}", path.display()),
            None => (model.xpath(&picked.property))
                .unwrap_or_else(|| format!("{}:{line}", model.name())),
        }
    }

    /// Prints the statistics and the error that follow a query's verdict and trace, and returns its
    /// status.
    fn conclude(&self, picked: &Picked, entry: &Entry) -> Result<Status, Failure> {
        if self.summary {
            let memory = memory_stats::memory_stats();
            let (mapped, resident) =
                memory.map_or((0, 0), |used| (used.virtual_mem, used.physical_mem));
            output::print(verifyta::summary(entry.outcome.stats, mapped, resident))?;
        }
        if Status::from(entry.outcome.verdict) <= Status::Fails {
            return Ok(Status::Success);
        }
        match picked.property.error() {
            Some(error) => complain("error", &error.diagnostics),
            None => abort(entry.outcome.reason.as_deref().unwrap_or_default()),
        }
        Ok(ABORTED)
    }
}
