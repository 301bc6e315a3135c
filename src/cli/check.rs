//! `tickproof check`: decide properties and report their verdicts.

use std::path::PathBuf;
use std::time::Instant;

use super::explain::ExplainArgs;
use super::input::ProblemArgs;
use super::search::{Checks, PathArgs, SearchArgs};
use super::watch::Stop;
use super::{Failure, Status, output};
use crate::report::json::{Checked, Report};
use crate::report::{Entry, junit, text};

const EXAMPLES: &str = "\
Examples:
  tickproof check models/fischer.xml properties/fischer.mes
  tickproof check models/fischer.xml --set N=5 -q 'A[] not deadlock' --json
  tickproof check models/fischer.xml -q 'P(1).req --> P(1).wait' --paths divergent --timeout 60";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[command(flatten)]
    problem: ProblemArgs,
    #[command(flatten)]
    paths: PathArgs,
    /// Print one JSON object in place of text
    #[arg(long)]
    json: bool,
    /// Also write the results as JUnit XML, for CI
    #[arg(long, value_name = "FILE")]
    junit: Option<PathBuf>,
    #[command(flatten)]
    explain: ExplainArgs,
    #[command(flatten)]
    search: SearchArgs,
    /// The seed of the random walks that look for a run
    #[arg(long, value_name = "N", default_value_t = 0, help_heading = "Search")]
    seed: u64,
}

pub fn run(mut args: Args) -> Result<Status, Failure> {
    args.explain.trace.is_json = args.json;
    let start = Instant::now();
    let problem = match args.problem.load(args.search.limits) {
        Ok(problem) => problem,
        Err(Failure::Stopped(stop)) => {
            let entries = args
                .unread(&stop, start)
                .into_iter()
                .map(|entry| (entry, None));
            return args.report(entries, &[]);
        }
        Err(failure) => return Err(refuse(failure, args.json)),
    };
    let options = args
        .search
        .options()
        .paths(args.paths.paths)
        .seed(args.seed)
        .hints(|hint| output::hint(hint));
    let explain = args.explain.clone().prepare(problem)?;
    let checks = Checks::new(problem, options, args.search.limits, explain);
    let status = args.report(checks, &problem.model.warnings())?;
    args.explain.finish()?;
    Ok(status)
}

/// Passes the failure on, after printing bad input as the JSON object that a script waits for.
pub fn refuse(failure: Failure, json: bool) -> Failure {
    if let (Failure::Input(error), true) = (&failure, json) {
        // The bad input is the failure to report, whether or not this can be printed.
        let _ = output::print_json(&Report::refusal(&error.diagnostics));
    }
    failure
}

impl Args {
    /// The entries of a run stopped while loading. One stands for all the properties of a file,
    /// so that a script never takes an empty list for success.
    fn unread(&self, stop: &Stop, start: Instant) -> Vec<Entry> {
        let ProblemArgs {
            model,
            properties,
            query,
            ..
        } = &self.problem;
        let file = properties
            .as_ref()
            .or(query.is_empty().then_some(&model.model));
        let file = file.map(|path| format!("the properties of {}", path.display()));
        let mut outcome = stop.outcome();
        outcome.reason = Some(format!("{stop} while loading"));
        outcome.stats.seconds = start.elapsed().as_secs_f64();
        let entry = |(index, text): (_, &String)| Entry::unread(index, text, outcome.clone());
        (1..).zip(file.iter().chain(query)).map(entry).collect()
    }

    fn report(
        &self,
        checks: impl Iterator<Item = (Entry, Option<Failure>)>,
        warnings: &[String],
    ) -> Result<Status, Failure> {
        let mut status = Status::Success;
        let mut entries = Vec::new();
        for (entry, failure) in checks {
            if !self.json {
                output::print(text::entry(&entry))?;
            }
            for warning in &entry.outcome.warnings {
                output::warn(format_args!("[{}] {warning}", entry.index));
            }
            status = status.max(entry.outcome.verdict.into());
            status = status.max(failure.map_or(Status::Success, Failure::report));
            entries.push(entry);
        }
        if self.json {
            output::print_json(&Report::new(entries.iter().map(Checked::from), warnings))?;
        } else if entries.len() > 1 {
            output::print(text::summary(&entries))?;
        }
        if let Some(path) = &self.junit {
            let model = self.problem.model.model.to_string_lossy();
            output::write_file(path, |out| junit::write(out, &model, &entries))?;
        }
        Ok(status)
    }
}
