//! `tickproof check`: decide properties and report their verdicts.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::explain::ExplainArgs;
use super::input::{Problem, ProblemArgs};
use super::large::{self, LargeArgs};
use super::search::{Checks, PathArgs, SearchArgs};
use super::statistics::StatisticsArgs;
use super::watch::{Limits, Stop, Task};
use super::{Failure, Status, output};
use crate::api::{Options, Ranks};
use crate::report::json::{Checked, Report};
use crate::report::{Entry, junit, plot, text};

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
    /// The seed of random walks and statistical queries
    #[arg(long, value_name = "N", default_value_t = 0, help_heading = "Search")]
    seed: u64,
    #[command(flatten)]
    large: LargeArgs,
    #[command(flatten)]
    statistics: StatisticsArgs,
    /// Draw the runs as .svg or .html, or list them as .csv
    #[arg(long, value_name = "FILE", value_parser = plot_file)]
    plot: Option<(PathBuf, plot::Format)>,
}

fn plot_file(name: &str) -> Result<(PathBuf, plot::Format), &'static str> {
    let format = match name
        .rsplit('.')
        .next()
        .map(str::to_ascii_lowercase)
        .as_deref()
    {
        Some("svg") => plot::Format::Svg,
        Some("html") => plot::Format::Html,
        Some("csv") => plot::Format::Csv,
        _ => return Err("expected a name that ends in .svg, .html or .csv"),
    };
    Ok((name.into(), format))
}

pub fn run(mut args: Args) -> Result<Status, Failure> {
    args.explain.trace.is_json = args.json;
    args.large.with_ranks(|ranks| check(&args, ranks))
}

fn check(args: &Args, ranks: Option<Arc<dyn Ranks>>) -> Result<Status, Failure> {
    let (start, limits) = (Instant::now(), args.large.watched(args.search.limits));
    let options = args
        .statistics
        .apply(args.search.options())
        .paths(args.paths.paths)
        .seed(args.seed);
    let options =
        (ranks.iter().cloned()).fold(options.hints(|hint| output::hint(hint)), Options::ranks);
    let loading = Limits {
        is_patient: false,
        ..limits
    };
    let ready = args.problem.load(loading).and_then(|problem| {
        let explain = args.explain.clone().prepare(problem)?;
        Ok((problem, args.large.prepare(problem, options)?, explain))
    });
    if let Some(ranks) = ranks {
        let agreed = large::agree(&*ranks, ready.as_ref().ok().map(|ready| ready.0));
        match (&ready, agreed) {
            (Ok((problem, options, explain)), Ok(())) if ranks.rank() > 0 => {
                let needs_evidence = explain.as_ref().is_some_and(|work| work.needs_evidence());
                help(*problem, options.clone(), needs_evidence, limits)?;
                return Ok(Status::Success);
            }
            _ if ranks.rank() > 0 => return Ok(Status::Success),
            (Ok(_), agreed) => agreed?,
            (Err(_), _) => {}
        }
    }
    let (problem, options, explain) = match ready {
        Ok(ready) => ready,
        Err(Failure::Stopped(stop)) => {
            let entries = args.unread(&stop, start).into_iter();
            return args.report(entries.map(|entry| (entry, None)), &[]);
        }
        Err(failure) => return Err(refuse(failure, args.json)),
    };
    let checks = Checks::new(problem, options, limits, explain);
    let status = args.report(checks, &problem.model.warnings())?;
    args.explain.finish()?;
    Ok(status)
}

/// Does the part of a rank that prints nothing.
fn help(
    problem: Problem,
    options: Options,
    needs_evidence: bool,
    limits: Limits,
) -> Result<(), Stop> {
    let task = Task::start(move |monitor, send| {
        let (properties, options) = (&problem.properties(), &options.monitor(monitor));
        match needs_evidence {
            true => problem.model.explain_each(properties, options, |_, _| {}),
            false => problem.model.check_each(properties, options, |_, _| {}),
        }
        send(());
    });
    task?.next("helping", limits, Duration::ZERO)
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
        match &self.plot {
            Some((path, format)) if plot::has_any(&entries) => {
                output::write_file(path, |out| plot::write(out, &entries, *format))?
            }
            Some((path, _)) => output::warn(format_args!(
                "{} was not written: no statistical query was answered",
                path.display()
            )),
            None => {}
        }
        if let Some(path) = &self.junit {
            let model = self.problem.model.model.to_string_lossy();
            output::write_file(path, |out| junit::write(out, &model, &entries))?;
        }
        Ok(status)
    }
}
