//! `tickproof translate`: print the equations that a property stands for.

use super::input::{Picked, Problem, ProblemArgs};
use super::search::PathArgs;
use super::watch::{self, Limits};
use super::{Failure, Status, output};
use crate::api::Untranslated;

const EXAMPLES: &str = "\
Examples:
  tickproof translate models/train.xml -q 'Train.near --> Train.far'
  tickproof translate models/train.xml properties/train.mes > equations.mes";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[command(flatten)]
    problem: ProblemArgs,
    #[command(flatten)]
    paths: PathArgs,
    #[command(flatten)]
    limits: Limits,
}

pub fn run(args: Args) -> Result<Status, Failure> {
    let Problem { model, picked } = args.problem.load(args.limits)?;
    // One unnamed property stays a bare formula, which `-q` reads too.
    if !matches!(picked, [only] if only.property.name().is_none()) {
        output::print("format 1;\n\n")?;
    }
    let mut status = Status::Success;
    for (position, Picked { index, property }) in picked.iter().enumerate() {
        let paths = args.paths.paths;
        let equations = watch::finish("translating", args.limits, move || {
            model.translate(property, paths)
        })?;
        match equations {
            Ok(equations) => {
                let gap = if position == 0 { "" } else { "\n" };
                let name = property.name().map(|name| format!("property {name}: "));
                let (text, name) = (property.text(), name.unwrap_or_default());
                output::print(format_args!("{gap}// {text}\n{name}{equations};\n"))?;
            }
            Err(why) => {
                output::error(format_args!("[{index}] {}: {why}", property.text()));
                status = status.max(match why {
                    Untranslated::Invalid(_) => Status::Error,
                    _ => Status::Undecided,
                });
            }
        }
    }
    Ok(status)
}
