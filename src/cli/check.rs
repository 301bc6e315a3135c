//! `tickproof check`: decide properties and report their verdicts.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::explain::ExplainArgs;
use super::folders::FolderArgs;
use super::input::{Problem, ProblemArgs};
use super::large::{self, LargeArgs};
use super::search::{Checks, PathArgs, SearchArgs};
use super::set::Values;
use super::statistics::StatisticsArgs;
use super::sweep::{self, Sweep};
use super::watch::{Limits, Stop, Task};
use super::{Failure, Status, output};
use crate::api::{Options, Ranks};
use crate::report::json::{Checked, Report};
use crate::report::sweep::{self as table, Columns};
use crate::report::{Entry, Point, csv, engines, junit, plot, text};

const EXAMPLES: &str = "\
Examples:
  tickproof check models/fischer.xml properties/fischer.mes
  tickproof check models/fischer.xml --set N=5 -q 'A[] not deadlock' --json
  tickproof check models/fischer.xml --set N=2..6 --csv
  tickproof check models/fischer.xml -q 'P(1).req --> P(1).wait' --paths divergent --timeout 60";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[command(flatten)]
    problem: ProblemArgs<Values>,
    #[command(flatten)]
    paths: PathArgs,
    /// Print one JSON object in place of text
    #[arg(long)]
    json: bool,
    /// Print a row of CSV for each result in place of text
    #[arg(long, conflicts_with = "json")]
    csv: bool,
    /// Say which engine answered, and what share of the work each had
    #[arg(short, long)]
    verbose: bool,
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
    #[command(flatten)]
    folders: FolderArgs,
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
    match sweep::points(&args.problem)?.as_slice() {
        [only] if only.is_empty() => args.large.with_ranks(|ranks| check(&args, ranks)),
        _ if args.large.distributed => Err(Failure::Usage(
            "a sweep cannot be distributed; start mpirun once for each value".into(),
        )),
        points => check_each(&args, points),
    }
}

fn check(args: &Args, ranks: Option<Arc<dyn Ranks>>) -> Result<Status, Failure> {
    let (start, limits) = (Instant::now(), args.large.watched(args.search.limits));
    let options = (ranks.iter().cloned()).fold(args.options(), Options::ranks);
    let problem = args.problem.at(&Point::default());
    let ready = problem.load(args.loading()).and_then(|problem| {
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
        Err(failure) => return args.unloaded(failure, start),
    };
    let mut listing = Listing::new(args, None);
    listing.add(
        &Point::default(),
        Checks::new(problem, options, limits, explain),
    )?;
    listing.close(&problem.model.warnings())?;
    args.plot(&Point::default(), &listing.entries)?;
    args.explain.finish()?;
    Ok(listing.status)
}

/// Checks every point of a sweep, whatever becomes of the others.
fn check_each(args: &Args, points: &[Point]) -> Result<Status, Failure> {
    let (start, limits) = (Instant::now(), args.large.watched(args.search.limits));
    let mut sweep = match Sweep::start(&args.problem, points, args.loading()) {
        Ok(sweep) => sweep,
        Err(failure) => return args.unloaded(failure, start),
    };
    // Flags that cannot be met are refused before the table starts.
    args.explain.clone().prepare(sweep.first)?;
    let columns = Columns::new(points);
    if !args.json && !args.csv {
        let properties = sweep.first.picked.iter().map(|it| (it.index, &it.property));
        output::print(table::heading(&columns, properties))?;
    }
    let mut listing = Listing::new(args, Some(columns));
    while let Some((point, loaded)) = sweep.next() {
        let explain = args.explain.at(point);
        let checks = loaded.and_then(|problem| {
            let options = args.large.at(point).prepare(problem, args.options())?;
            Ok(Checks::new(
                problem,
                options,
                limits,
                explain.clone().prepare(problem)?,
            ))
        });
        match checks {
            Ok(checks) => {
                let entries = listing.add(point, checks)?;
                let written = args.plot(point, entries).and(explain.finish());
                listing.count(written.err());
            }
            Err(failure) => {
                let entries = sweep.unchecked(failure)?.into_iter();
                listing.add(point, entries.map(|entry| (entry, None)))?;
            }
        }
    }
    listing.close(&sweep.warnings())?;
    Ok(listing.status)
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
    fn options(&self) -> Options {
        let options = self.folders.apply(self.search.options());
        let options = self.explain.apply(self.statistics.apply(options));
        (options.paths(self.paths.paths).seed(self.seed)).hints(|hint| output::hint(hint))
    }

    fn loading(&self) -> Limits {
        Limits {
            is_patient: false,
            ..self.large.watched(self.search.limits)
        }
    }

    /// Ends a run that has no problem to check.
    fn unloaded(&self, failure: Failure, start: Instant) -> Result<Status, Failure> {
        let Failure::Stopped(stop) = failure else {
            return Err(refuse(failure, self.json));
        };
        let (mut listing, point) = (Listing::new(self, None), &Point::default());
        let entries = self.unread(&stop, start).into_iter();
        self.plot(
            point,
            listing.add(point, entries.map(|entry| (entry, None)))?,
        )?;
        listing.close(&[])?;
        Ok(listing.status)
    }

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

    fn plot(&self, point: &Point, entries: &[Entry]) -> Result<(), Failure> {
        let Some((path, format)) = &self.plot else {
            return Ok(());
        };
        let path = point.file(path);
        if plot::has_any(entries) {
            return output::write_file(&path, |out| plot::write(out, entries, *format));
        }
        output::warn(format_args!(
            "{} was not written: no statistical query was answered",
            path.display()
        ));
        Ok(())
    }
}

/// The results so far, each printed as it comes.
struct Listing<'a> {
    args: &'a Args,
    /// Those of the table, in a sweep.
    columns: Option<Columns>,
    entries: Vec<Entry>,
    status: Status,
}

impl<'a> Listing<'a> {
    fn new(args: &'a Args, columns: Option<Columns>) -> Self {
        Self {
            args,
            columns,
            entries: Vec::new(),
            status: Status::Success,
        }
    }

    /// Gives the entries that it added.
    fn add(
        &mut self,
        point: &Point,
        checks: impl Iterator<Item = (Entry, Option<Failure>)>,
    ) -> Result<&[Entry], Failure> {
        let before = self.entries.len();
        for (mut entry, failure) in checks {
            entry.point = point.clone();
            if self.args.verbose {
                entry
                    .attachments
                    .insert(0, engines::attachment(&entry.outcome.engines));
            }
            match &self.columns {
                _ if self.args.json => {}
                _ if self.args.csv => output::stream(|out| {
                    csv::write(out, &csv::cells(&entry), self.entries.is_empty())
                })?,
                Some(columns) => output::print(table::row(columns, &entry))?,
                None => output::print(text::entry(&entry))?,
            }
            for warning in &entry.outcome.warnings {
                output::warn(point.about(&format!("[{}] {warning}", entry.index)));
            }
            self.status = self.status.max(entry.outcome.verdict.into());
            self.count(failure);
            self.entries.push(entry);
        }
        Ok(&self.entries[before..])
    }

    /// Reports a failure that does not end the run.
    fn count(&mut self, failure: Option<Failure>) {
        self.status = (self.status).max(failure.map_or(Status::Success, Failure::report));
    }

    fn close(&self, warnings: &[String]) -> Result<(), Failure> {
        let Self { args, entries, .. } = self;
        if args.json {
            output::print_json(&Report::new(entries.iter().map(Checked::from), warnings))?;
        } else if !args.csv && entries.len() > 1 {
            output::print(text::summary(entries))?;
        }
        if let Some(path) = &args.junit {
            let model = args.problem.model.model.to_string_lossy();
            output::write_file(path, |out| junit::write(out, &model, entries))?;
        }
        Ok(())
    }
}
