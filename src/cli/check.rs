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
    let extension = name.rsplit('.').next().map(str::to_ascii_lowercase);
    let format = match extension.as_deref() {
        Some("svg") => plot::Format::Svg,
        Some("html") => plot::Format::Html,
        Some("csv") => plot::Format::Csv,
        _ => return Err("expected a name that ends in .svg, .html or .csv"),
    };
    Ok((name.into(), format))
}

pub fn run(mut args: Args) -> Result<Status, Failure> {
    args.explain.trace.is_json = args.json;
    let points = sweep::points(&args.problem)?;
    if is_sweep(&points) && args.large.distributed {
        return Err(Failure::Usage(
            "a sweep cannot be distributed; start mpirun once for each value".into(),
        ));
    }
    (args.large).with_ranks(|ranks| check(&args, &points, ranks))
}

fn is_sweep(points: &[Point]) -> bool {
    points.iter().any(|point| !point.is_empty())
}

/// Checks the properties at each point. A run that is no sweep has a single, empty point. In a sweep,
/// a failure at one point does not stop the others.
fn check(args: &Args, points: &[Point], ranks: Option<Arc<dyn Ranks>>) -> Result<Status, Failure> {
    let (start, limits) = (Instant::now(), args.large.watched(args.search.limits));
    let mut sweep = match Sweep::start(&args.problem, points, args.loading()) {
        Ok(sweep) => sweep,
        Err(failure) => return args.unloaded(failure, start, ranks),
    };
    let is_sweep = is_sweep(points);
    let mut listing = Listing::new(args, is_sweep.then(|| Columns::new(points)));
    if let Some(columns) = &listing.columns {
        // Flags that cannot be met are refused before the table starts.
        args.explain.clone().prepare(sweep.first)?;
        if !args.json && !args.csv {
            let properties = sweep.first.picked.iter().map(|it| (it.index, &it.property));
            output::print(table::heading(columns, properties))?;
        }
    }
    while let Some((point, loaded)) = sweep.next() {
        let explain = args.explain.at(point);
        let large = is_sweep.then(|| args.large.at(point));
        let ready = loaded.and_then(|problem| {
            let options = (ranks.iter().cloned()).fold(args.options(), Options::ranks);
            let work = explain.clone().prepare(problem)?;
            let large = large.as_ref().unwrap_or(&args.large);
            Ok((problem, large.prepare(problem, options)?, work))
        });
        let (problem, options, work) = match ready {
            Ok(ready) => ready,
            Err(failure) if is_sweep => {
                let entries = sweep.unchecked(failure)?.into_iter();
                listing.add(point, entries.map(|entry| (entry, None)))?;
                continue;
            }
            Err(failure) => return args.unloaded(failure, start, ranks),
        };
        if let Some(ranks) = &ranks {
            let agreed = large::agree(&**ranks, Some(problem));
            if ranks.rank() > 0 {
                let needs_evidence = work.is_some_and(|work| work.needs_evidence());
                agreed.map_or(Ok(()), |()| {
                    search_silently(problem, options, needs_evidence, limits)
                })?;
                return Ok(Status::Success);
            }
            agreed?;
        }
        let before = listing.entries.len();
        listing.add(point, Checks::new(problem, options, limits, work))?;
        // A single run completes its report first, since its files may go to standard output too.
        if !is_sweep {
            listing.close(&sweep.warnings())?;
        }
        let plotted = args.plot(point, &listing.entries[before..]);
        listing.report(plotted.and(explain.finish()).err());
    }
    if is_sweep {
        listing.close(&sweep.warnings())?;
    }
    Ok(listing.status)
}

/// Runs the searches on a rank other than 0, which prints nothing.
fn search_silently(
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

/// Returns the failure. With `--json`, bad input is first printed as the JSON object that a script
/// waits for.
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

    /// Ends a run whose model or properties could not be loaded, or whose flags cannot be met.
    fn unloaded(
        &self,
        failure: Failure,
        start: Instant,
        ranks: Option<Arc<dyn Ranks>>,
    ) -> Result<Status, Failure> {
        if let Some(ranks) = ranks {
            // The other ranks wait to hear whether this one is ready. Only rank 0 reports.
            _ = large::agree(&*ranks, None);
            if ranks.rank() > 0 {
                return Ok(Status::Success);
            }
        }
        let Failure::Stopped(stop) = failure else {
            return Err(refuse(failure, self.json));
        };
        let (mut listing, point) = (Listing::new(self, None), &Point::default());
        let entries = self.unread(&stop, start).into_iter();
        listing.add(point, entries.map(|entry| (entry, None)))?;
        self.plot(point, &listing.entries)?;
        listing.close(&[])?;
        Ok(listing.status)
    }

    /// Returns the entries of a run that was stopped while loading. One entry stands for all the
    /// properties of a file, so that a script never takes an empty list for success.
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

/// Collects the results, and prints each as it comes.
struct Listing<'a> {
    args: &'a Args,
    /// The columns of the table, if the run is a sweep.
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

    /// Prints and keeps the results of one point.
    fn add(
        &mut self,
        point: &Point,
        checks: impl Iterator<Item = (Entry, Option<Failure>)>,
    ) -> Result<(), Failure> {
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
            self.report(failure);
            self.entries.push(entry);
        }
        Ok(())
    }

    /// Reports a failure that does not end the run.
    fn report(&mut self, failure: Option<Failure>) {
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
