//! `tickproof audit` looks for common faults of a model, and needs no property.

use std::fmt::Display;
use std::path::PathBuf;

use clap::ValueEnum;
use heck::ToKebabCase;

use super::check::refuse;
use super::input::ModelArgs;
use super::search::SearchArgs;
use super::watch::{self, Stop, Task};
use super::{Failure, Status, output, trace};
use crate::api::{Audit, Audited, Model, Options};
use crate::report::{self, json::Report};

const EXAMPLES: &str = "\
Examples:
  tickproof audit models/fischer.xml
  tickproof audit models/csma.xml --only deadlock,coverage --json --timeout 60

The limits are for each check. The exit code is 0 if all are clean, 2 for an invalid evaluation,
3 if one is undecided, and otherwise 1.";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[command(flatten)]
    model: ModelArgs,
    /// Only these checks
    #[arg(long, value_name = "CHECK", value_delimiter = ',')]
    only: Vec<Check>,
    /// Print one JSON object in place of text
    #[arg(long)]
    json: bool,
    /// Write the traces as JSON, for `tickproof replay`; or as a page, if FILE ends in .html
    #[arg(long, value_name = "FILE")]
    save_trace: Option<PathBuf>,
    #[command(flatten)]
    search: SearchArgs,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
enum Check {
    /// Values out of range, and other invalid evaluations
    Range,
    /// States with no action ahead
    Deadlock,
    /// States from which time cannot go on
    Timelock,
    /// Infinitely many actions within one time unit
    Zeno,
    /// Locations never reached and edges never taken
    Coverage,
}

pub fn run(args: Args) -> Result<Status, Failure> {
    let source = args.model.clone();
    // If loading is stopped, every check is undecided for that reason.
    let model = match watch::finish("loading", args.search.limits, move || source.load()) {
        Ok(read) => Ok(read.map_err(|error| refuse(error.into(), args.json))?),
        Err(stop) => Err(stop.outcome()),
    };
    let file = args.model.model.to_string_lossy();
    let (mut status, mut results) = (Status::Success, Vec::new());
    for &check in Check::value_variants() {
        if !args.only.is_empty() && !args.only.contains(&check) {
            continue;
        }
        let name = format!("{check:?}").to_kebab_case();
        let audited = match &model {
            Ok(model) => args
                .audit(model, check, &name)
                .map_err(|stop| stop.outcome()),
            Err(outcome) => Err(outcome.clone()),
        };
        let audited = audited.unwrap_or_else(Audited::Undecided);
        if !args.json {
            output::print(report::audit::text(&name, &audited, &file))?;
        }
        status = status.max(match &audited {
            Audited::Found(_) if check == Check::Range => Status::Error,
            Audited::Found(_) => Status::Fails,
            Audited::Undecided(outcome) => outcome.verdict.into(),
            _ => Status::Success,
        });
        results.push((name, audited));
    }
    if args.json {
        let checked = results
            .iter()
            .map(|(name, a)| report::audit::Checked::new(name, a));
        let warnings = model.map(Model::warnings).unwrap_or_default();
        output::print_json(&Report::new(checked, &warnings))?;
    }
    if let Some(path) = &args.save_trace {
        let findings = results.into_iter().flat_map(|(_, audited)| match audited {
            Audited::Found(findings) => findings,
            _ => Vec::new(),
        });
        trace::save(path, findings.filter_map(|finding| finding.trace).collect())?;
    }
    Ok(status)
}

impl Args {
    fn audit(&self, model: &'static Model, check: Check, name: &str) -> Result<Audited, Stop> {
        let check = match check {
            Check::Range => Audit::Range,
            Check::Deadlock => Audit::Deadlock,
            Check::Timelock => Audit::Timelock,
            Check::Zeno => Audit::Zeno,
            Check::Coverage => Audit::Coverage,
        };
        let mut audited = self.watched(name, move |options| model.audit(check, options))?;
        if let Audited::Found(findings) = &mut audited
            && check != Audit::Coverage
        {
            let complain =
                |why: &dyn Display| output::warn(format_args!("{name} has no trace: {why}"));
            match self.watched(name, move |options| model.audit_trace(check, options)) {
                Ok(Ok(trace)) => findings[0].trace = Some(trace),
                Ok(Err(why)) => complain(&why),
                Err(stop) => complain(&stop),
            }
        }
        Ok(audited)
    }

    /// Runs a search on another thread and returns its result, unless Ctrl-C or a limit comes
    /// first.
    fn watched<T: Send + 'static>(
        &self,
        doing: &str,
        work: impl FnOnce(&Options) -> T + Send + 'static,
    ) -> Result<T, Stop> {
        if watch::is_interrupted() {
            return Err(Stop::Interrupted);
        }
        let options = self.search.options();
        let task = Task::start(move |monitor, send| {
            send(work(&options.monitor(monitor)));
        })?;
        task.next(doing, self.search.limits, watch::GRACE)
    }
}
