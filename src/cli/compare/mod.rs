//! `tickproof compare`: our verdicts and times beside Uppaal's.

mod peer;
mod transcript;

use std::path::{Path, PathBuf};

use super::check::refuse;
use super::input::{Picked, Problem, ProblemArgs};
use super::search::{Checks, SearchArgs};
use super::{Failure, Status, output};
use crate::logic::Paths;
use crate::model::Dialect;
use crate::report::comparison::{self, Agreement, Answer, Row};
use crate::report::json::Report;
use peer::Verifyta;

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
    let answers = match &args.verifyta {
        Some(program) => {
            let formulas: Vec<_> = problem
                .picked
                .iter()
                .map(|picked| picked.property.text())
                .collect();
            Verifyta {
                program,
                model: &model.model,
                timeout: limits.timeout,
            }
            .answer(&formulas)?
        }
        None => problem.picked.iter().map(saved).collect(),
    };
    let checks = Checks::new(problem, args.search.options(), None);
    let rows: Vec<_> = checks
        .zip(answers)
        .map(|((ours, _), theirs)| Row { ours, theirs })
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
    if problem.model.document.network.dialect != Dialect::Uppaal {
        return usage("Uppaal cannot read this model; `tickproof export` writes it as Uppaal XML");
    }
    for Picked { index, property } in problem.picked {
        let query = &property.stated.query;
        if !query.fairness.is_empty() || query.paths == Some(Paths::Divergent) {
            return usage(format!(
                "property {index} asks for fair or divergent paths, which Uppaal does not have; \
                 pick others with --only"
            ));
        }
    }
    Ok(())
}

fn saved(picked: &Picked) -> Answer {
    let recorded = picked.property.stated.recorded.clone().unwrap_or_default();
    Answer {
        holds: recorded.holds,
        value: recorded.value,
        seconds: recorded
            .seconds
            .and_then(|seconds| seconds.trim().parse().ok()),
        timestamp: recorded.timestamp,
        reason: None,
    }
}

fn status(row: &Row) -> Option<Status> {
    match row.agreement() {
        Agreement::Agree => Some(Status::Success),
        Agreement::Disagree => Some(Status::Fails),
        Agreement::Undecided => Some(Status::Undecided),
        Agreement::Uncompared => None,
    }
}
