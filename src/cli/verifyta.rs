//! `tickproof verifyta`: the flags, verdict lines and exit codes of Uppaal's command line.

use std::env;
use std::path::PathBuf;
use std::sync::Arc;

use clap::ArgAction;

use super::input::{ModelArgs, Picked, Problem, numbered};
use super::search::{Checked, Checks, Explain, SearchArgs};
use super::{Failure, Status, output, watch};
use crate::api::traces::Goal;
use crate::api::{Diagnostic, Unexplained, Verdict};
use crate::report::{Attachment, Entry, verifyta};

/// `verifyta` exits with 1 for bad input and aborted queries, and with 0 whatever the verdicts.
const ABORTED: Status = Status::Fails;

const EXAMPLES: &str = "\
Examples:
  tickproof verifyta -q -s -u models/fischer.xml
  tickproof verifyta -o1 --query-index 0 models/fischer.xml

Exit codes: 0 whether the queries hold or fail; 1 for bad input, a refused flag or an aborted query.";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES, args_override_self = true)]
pub struct Args {
    /// The model, in any format that `check` reads
    #[arg(required_unless_present = "version")]
    model: Option<PathBuf>,
    /// A .q or .mes file [default: the model's own queries]
    query: Option<PathBuf>,
    /// Check only this query, counted from 0
    #[arg(long, value_name = "N")]
    query_index: Option<usize>,
    /// Print a trace on standard error: 0 any, 1 the shortest, 2 the fastest
    #[arg(short = 't', long, value_name = "N", value_parser = 0..=2)]
    diagnostic: Option<i64>,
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
    #[command(flatten)]
    search: SearchArgs,
    #[command(flatten)]
    _ignored: Ignored,
    #[command(flatten)]
    refused: Refused,
}

/// Flags that tune a search which Tickproof tunes itself, or that concern a licence.
#[derive(clap::Args)]
#[command(next_help_heading = "Accepted and ignored (the verdict is always exact)")]
struct Ignored {
    /// Search order; also -b and -d
    #[arg(short = 'o', long, value_name = "N", value_parser = 0..=4)]
    search_order: Option<i64>,
    /// Space optimisation
    #[arg(short = 'S', long, value_name = "N", value_parser = 0..=3)]
    statespace_consumption: Option<i64>,
    /// Extrapolation
    #[arg(short = 'n', long, value_name = "N", value_parser = 0..=4)]
    extrapolation: Option<i64>,
    /// State representation; also -C, -Z and -A
    #[arg(long, value_name = "N", value_parser = 0..=3)]
    state_representation: Option<i64>,
    #[arg(short = 'b', short_aliases = ['d', 'C', 'Z', 'A'], action = ArgAction::Count, hide = true)]
    shorthand: u8,
    /// Size of the bit-state hash table
    #[arg(short = 'H', value_name = "N")]
    hash_bits: Option<u64>,
    /// Reuse the state space
    #[arg(short = 'T')]
    reuse: bool,
    /// No progress indicator; there is none on standard output anyway
    #[arg(short = 's', long)]
    silence_progress: bool,
    /// Seed of the random search orders
    #[arg(short = 'r', long, value_name = "N")]
    seed: Option<u64>,
    /// Licence key
    #[arg(short = 'k', long)]
    key: Option<String>,
    /// Licence lease
    #[arg(short = 'l', long, value_name = "HOURS")]
    lease: Option<String>,
}

/// Flags whose output a script would wait for in vain.
#[derive(clap::Args)]
#[command(next_help_heading = "Refused")]
struct Refused {
    /// Symbolic traces; also -Y
    #[arg(short = 'y', short_alias = 'Y', long, alias = "pre-symbolic")]
    post_symbolic: bool,
    /// Write traces as .xtr files
    #[arg(short = 'f', long)]
    prefix: Option<String>,
    /// Write traces as XML files
    #[arg(short = 'X', long, value_name = "PREFIX")]
    save_trace: Option<String>,
    /// Save the document
    #[arg(short = 'x', value_name = "FILE")]
    save_document: Option<String>,
}

impl Refused {
    fn check(&self) -> Result<(), Failure> {
        let defined = |variable| env::var_os(variable).is_some();
        let asked = [
            (self.prefix.is_some(), "-f: it writes no .xtr traces"),
            (self.save_trace.is_some(), "-X: it writes no XML traces"),
            (
                self.post_symbolic,
                "-y or -Y: it prints no symbolic traces in Uppaal's form",
            ),
            (
                self.save_document.is_some(),
                "-x: it does not save documents",
            ),
            (
                defined("UPPAAL_COMPILE_ONLY"),
                "UPPAAL_COMPILE_ONLY: it writes no .if files",
            ),
            (
                defined("UPPAAL_DUMP_STATE"),
                "UPPAAL_DUMP_STATE: it dumps no states",
            ),
        ];
        match asked.into_iter().find(|&(given, _)| given) {
            Some((_, why)) => Err(Failure::Usage(format!("Tickproof cannot honour {why}"))),
            None => Ok(()),
        }
    }
}

pub fn run(args: Args) -> Result<Status, Failure> {
    match args.verify() {
        Err(Failure::Input(error)) => complain("error", &error.diagnostics),
        Err(failure @ (Failure::Usage(_) | Failure::Stopped(_))) => abort(&failure.to_string()),
        result => return result,
    }
    Ok(ABORTED)
}

/// What `-t` adds to a verdict.
struct Tracer(Option<Goal>);

impl Explain for Tracer {
    fn needs_evidence(&self) -> bool {
        true
    }

    fn explain(&self, checked: &Checked) -> Result<Vec<Attachment>, Failure> {
        match checked.explained.map(|found| found.verifyta_trace(self.0)) {
            Some(Ok(Some(text))) => Ok(vec![Attachment {
                key: "trace",
                json: serde_json::Value::Null,
                text,
            }]),
            None | Some(Ok(None) | Err(Unexplained::NoEvidence)) => Ok(Vec::new()),
            Some(Err(why)) => Err(Failure::Usage(why.to_string())),
        }
    }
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
            // Scripts take the word after `UPPAAL` for the version whose output they will get.
            let version = env!("CARGO_PKG_VERSION");
            output::print(format_args!(
                "Tickproof {version}, standing in for UPPAAL 5.0.0 verifyta\n"
            ))?;
            return Ok(Status::Success);
        };
        self.refused.check()?;
        let problem = self.load(model.clone())?;
        if !self.no_warnings {
            complain("warning", problem.model.diagnostics());
        }
        let (kind, tracer) = match self.diagnostic {
            None => ("no", None),
            Some(0) => ("some", Some(Tracer(None))),
            Some(1) => ("shortest", Some(Tracer(Some(Goal::Shortest)))),
            Some(_) => ("fastest", Some(Tracer(Some(Goal::Fastest)))),
        };
        if !self.nosummary {
            output::print(format_args!(
                "Options for the verification:\n  Generating {kind} trace\n"
            ))?;
        }
        let mut search = self.search.clone();
        search.no_symmetry |= env::var_os("UPPAAL_DISABLE_SYMMETRY").is_some();
        let mut checks = Checks::new(
            problem,
            search.options(),
            search.limits,
            tracer.map(|t| Arc::new(t) as _),
        );
        let mut status = Status::Success;
        for picked in problem.picked {
            output::print(verifyta::header(picked.index, &self.place(problem, picked)))?;
            if let Some((entry, failure)) = checks.next() {
                status = status.max(self.report(picked, &entry)?);
                if let Some(failure) = failure {
                    abort(&format!("no trace: {failure}"));
                    status = ABORTED;
                }
            }
        }
        Ok(status)
    }

    fn load(&self, model: PathBuf) -> Result<Problem, Failure> {
        let (query, only) = (self.query.clone(), self.query_index);
        watch::finish("loading", self.search.limits, move || {
            let set = Vec::new();
            let model = ModelArgs { model, set }.load_quietly()?;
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

    fn place(&self, problem: Problem, picked: &Picked) -> String {
        let (model, line) = (problem.model, picked.property.line());
        match &self.query {
            Some(path) => format!("{}:{line}", path.display()),
            None => (model.xpath(&picked.property))
                .unwrap_or_else(|| format!("{}:{line}", model.name())),
        }
    }

    fn report(&self, picked: &Picked, entry: &Entry) -> Result<Status, Failure> {
        output::print(verifyta::verdict(entry))?;
        for trace in &entry.attachments {
            output::print(match entry.outcome.verdict {
                Verdict::Holds => "Showing example trace.\n",
                _ => "Showing counter example.\n",
            })?;
            output::note(&trace.text);
        }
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
