//! `tickproof compare` prints our verdicts and times beside Uppaal's.

use std::io::Write;
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use super::check::refuse;
use super::folders::FolderArgs;
use super::input::{ModelArgs, Picked, Problem, ProblemArgs};
use super::search::{Checks, SearchArgs};
use super::set::Values;
use super::sweep::{self, Sweep};
use super::watch::{self, Limits, Task};
use super::{Failure, Status, output};
use crate::api::compare::{Agreement, Answer, Incomparable, Verifyta};
use crate::api::{Model, Options};
use crate::report::comparison::{self, Row};
use crate::report::csv;
use crate::report::json::Report;
use crate::report::sweep::Columns;

const EXAMPLES: &str = "\
Examples:
  tickproof compare models/fischer.xml
  tickproof compare model.xml model.q --verifyta ~/uppaal/bin/verifyta --timeout 60
  tickproof compare model.xml --verifyta ~/uppaal/bin/verifyta --set N=2..10 --csv

Exit codes (of several, 2 comes before 3, and 3 before 1):
  0  all that could be compared agrees
  1  the tools disagree on a property
  2  bad usage or bad input
  3  a tool left a property undecided, or nothing could be compared";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES, mut_args(hide_unshared))]
pub struct Args {
    #[command(flatten)]
    problem: ProblemArgs<Values>,
    /// Run this verifyta, in place of reading the results saved in the model
    #[arg(long, value_name = "PATH")]
    verifyta: Option<PathBuf>,
    /// Print one JSON object in place of a table
    #[arg(long)]
    json: bool,
    /// Print a row of CSV for each result in place of a table
    #[arg(long, conflicts_with = "json")]
    csv: bool,
    #[command(flatten)]
    search: SearchArgs,
    #[command(flatten)]
    folders: FolderArgs,
}

fn hide_unshared(arg: clap::Arg) -> clap::Arg {
    let unshared = arg.get_id() == "fair";
    arg.hide(unshared)
}

pub fn run(args: Args) -> Result<Status, Failure> {
    let ProblemArgs { model, .. } = &args.problem;
    if !model.set.is_empty() && args.verifyta.is_none() {
        return usage("saved results are for the file's own constants, so --set needs --verifyta");
    }
    if args.verifyta.is_some() && model.model == Path::new("-") {
        return usage("verifyta needs the model in a file, not on standard input");
    }
    let points = sweep::points(&args.problem)?;
    let sweep = Sweep::start(&args.problem, &points, args.search.limits);
    let mut sweep = sweep.map_err(|failure| refuse(failure, args.json))?;
    comparable(sweep.first)?;
    let (columns, mut rows, mut unread) = (Columns::new(&points), Vec::new(), None);
    while let Some((point, loaded)) = sweep.next() {
        let compared: Box<dyn Iterator<Item = Row>> = match loaded {
            Ok(problem) => Box::new(args.compare(problem)?),
            Err(failure) => {
                let entries = sweep.unchecked(failure)?;
                unread = unread.max(entries.first().map(|it| it.outcome.verdict.into()));
                Box::new(entries.into_iter().map(|ours| Row {
                    ours,
                    theirs: Answer::missing("it was not asked"),
                    agreement: Agreement::Undecided,
                }))
            }
        };
        for mut row in compared {
            row.ours.point = point.clone();
            args.print(&columns, &row, rows.is_empty())?;
            rows.push(row);
        }
    }
    if args.json {
        output::print_json(&Report::new(rows.iter().map(Row::json), &sweep.warnings()))?;
    } else if !args.csv {
        output::print(comparison::summary(&rows))?;
    }
    Ok(rows
        .iter()
        .filter_map(status)
        .chain(unread)
        .max()
        .unwrap_or_else(|| {
            output::warn("Uppaal has no result to compare with; --verifyta PATH runs it for one");
            Status::Undecided
        }))
}

fn usage<T>(complaint: impl Into<String>) -> Result<T, Failure> {
    Err(Failure::Usage(complaint.into()))
}

/// Refuses what would make the two tools answer different questions.
fn comparable(problem: Problem) -> Result<(), Failure> {
    for Picked { index, property } in problem.picked {
        match problem.model.comparable(property) {
            // Uppaal gets a copy of the model that has the constants.
            Ok(()) | Err(Incomparable::Constants) => {}
            Err(why @ Incomparable::Paths) => {
                return usage(format!("property {index} {why}; pick others with --only"));
            }
            Err(why) => return usage(format!("{why}; `tickproof export` writes it as Uppaal XML")),
        }
    }
    Ok(())
}

/// Writes a temporary copy of the model for Uppaal, with the constants that were set and the
/// model's own extension.
fn copy(model: &Model) -> Result<NamedTempFile, Failure> {
    let text = model.export_source()?.text;
    let extension = Path::new(model.name()).extension().unwrap_or_default();
    let file = NamedTempFile::with_suffix(format!(".{}", extension.display()));
    let written = file.and_then(|mut file| file.write_all(text.as_bytes()).map(|()| file));
    written.map_err(|cause| Failure::Write {
        path: std::env::temp_dir(),
        cause,
    })
}

impl Args {
    fn options(&self) -> Options {
        self.folders.apply(self.search.options())
    }

    fn compare(&self, problem: Problem) -> Result<impl Iterator<Item = Row>, Failure> {
        // Uppaal goes first, so that a wrong path shows at once. The two never run at the same time.
        let properties = problem.properties();
        let answers = match &self.verifyta {
            Some(program) => self.ask(program, problem)?,
            None => properties.iter().copied().map(Answer::saved).collect(),
        };
        let checks = Checks::new(problem, self.options(), self.search.limits, None);
        let sides = checks.zip(answers).zip(properties);
        Ok(sides.map(|(((ours, _), theirs), property)| Row {
            agreement: theirs.agreement(property, &ours.outcome),
            ours,
            theirs,
        }))
    }

    fn print(&self, columns: &Columns, row: &Row, is_first: bool) -> Result<(), Failure> {
        if self.json {
            return Ok(());
        } else if self.csv {
            return output::stream(|out| csv::write(out, &row.cells(), is_first));
        } else if is_first {
            output::print(comparison::heading(columns))?;
        }
        output::print(comparison::row(columns, row))
    }

    /// Runs Uppaal's `verifyta`. The library enforces the time limit on it, so no limit is watched
    /// here.
    fn ask(&self, program: &Path, problem: Problem) -> Result<Vec<Answer>, Failure> {
        let (verifyta, options) = (Verifyta::new(program), self.options());
        let ModelArgs { model, set } = &self.problem.model;
        let copy = (!set.is_empty()).then(|| copy(problem.model)).transpose()?;
        let model = copy
            .as_ref()
            .map_or(&**model, |copy| copy.path())
            .to_owned();
        let task = Task::start(move |monitor, send| {
            send(verifyta.answer(model, &problem.properties(), &options.monitor(monitor)));
        })?;
        match task.next("running verifyta", Limits::default(), watch::GRACE) {
            Ok(Ok(answers)) => Ok(answers),
            Ok(Err(cause)) => usage(format!("cannot run {}: {cause}", program.display())),
            Err(stop) => Ok(vec![
                Answer::missing(stop.to_string());
                problem.picked.len()
            ]),
        }
    }
}

fn status(row: &Row) -> Option<Status> {
    match row.agreement {
        Agreement::Agree => Some(Status::Success),
        Agreement::Disagree => Some(Status::Fails),
        Agreement::Undecided => Some(Status::Undecided),
        _ => None,
    }
}
