//! `tickproof compare`: our verdicts and times beside Uppaal's.

use std::path::{Path, PathBuf};

use super::check::refuse;
use super::input::{Picked, Problem, ProblemArgs};
use super::search::{Checks, SearchArgs};
use super::watch::{self, Limits, Task};
use super::{Failure, Status, output};
use crate::api::compare::{Agreement, Answer, Incomparable, Verifyta};
use crate::report::comparison::{self, Row};
use crate::report::json::Report;

const EXAMPLES: &str = "\
Examples:
  tickproof compare models/fischer.xml
  tickproof compare model.xml model.q --verifyta ~/uppaal/bin/verifyta --timeout 60

Exit codes (of several, 2 comes before 3, and 3 before 1):
  0  all that could be compared agrees
  1  the tools disagree on a property
  2  bad usage or bad input
  3  a tool left a property undecided, or nothing could be compared";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES, mut_args(hide_unshared))]
pub struct Args {
    #[command(flatten)]
    problem: ProblemArgs,
    /// Run this verifyta, in place of reading the results saved in the model
    #[arg(long, value_name = "PATH")]
    verifyta: Option<PathBuf>,
    /// Print one JSON object in place of a table
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    search: SearchArgs,
}

fn hide_unshared(arg: clap::Arg) -> clap::Arg {
    let unshared = ["set", "fair"].contains(&arg.get_id().as_str());
    arg.hide(unshared)
}

pub fn run(args: Args) -> Result<Status, Failure> {
    let ProblemArgs { model, .. } = &args.problem;
    if !model.set.is_empty() {
        return usage("Uppaal's side would not see --set; change the constant in the model");
    }
    if args.verifyta.is_some() && model.model == Path::new("-") {
        return usage("verifyta needs the model in a file, not on standard input");
    }
    let limits = args.search.limits;
    let problem = args
        .problem
        .load(limits)
        .map_err(|failure| refuse(failure, args.json))?;
    comparable(problem)?;
    // Uppaal goes first, so that a wrong path shows at once. The two never run at the same time.
    let properties = problem.properties();
    let answers = match &args.verifyta {
        Some(program) => args.ask(program, problem)?,
        None => properties.iter().copied().map(Answer::saved).collect(),
    };
    let checks = Checks::new(problem, args.search.options(), limits, None);
    let rows: Vec<_> = (checks.zip(answers).zip(properties))
        .map(|(((ours, _), theirs), property)| Row {
            agreement: theirs.agreement(property, &ours.outcome),
            ours,
            theirs,
        })
        .collect();
    if args.json {
        output::print_json(&Report::new(
            rows.iter().map(Row::json),
            &problem.model.warnings(),
        ))?;
    } else {
        output::print(comparison::table(&rows))?;
    }
    Ok(rows.iter().filter_map(status).max().unwrap_or_else(|| {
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
            Ok(()) => {}
            Err(why @ Incomparable::Paths) => {
                return usage(format!("property {index} {why}; pick others with --only"));
            }
            Err(why) => return usage(format!("{why}; `tickproof export` writes it as Uppaal XML")),
        }
    }
    Ok(())
}

impl Args {
    /// Runs Uppaal, which watches the time limit itself.
    fn ask(&self, program: &Path, problem: Problem) -> Result<Vec<Answer>, Failure> {
        let (verifyta, options) = (Verifyta::new(program), self.search.options());
        let model = self.problem.model.model.clone();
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
