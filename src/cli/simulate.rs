//! `tickproof simulate`: seeded random runs, with invariants checked on the way.

use std::num::NonZero;
use std::path::PathBuf;

use serde_json::json;

use super::input::ModelArgs;
use super::watch::{self, Limits};
use super::{Failure, Status, output};
use crate::api::traces::TraceEnding;
use crate::api::{Model, Property, Simulated, Simulation};
use crate::report;

const EXAMPLES: &str = "\
Examples:
  tickproof simulate models/fischer.xml --depth 20 --seed 7
  tickproof simulate models/fischer.xml -q 'A[] not P(1).cs' --runs 100 --save-trace run.json

Exit codes: 0 if no run broke an invariant, which proves nothing; 1 if one did; 2 for bad input
or an error in the running model; 3 if a limit was reached.";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[command(flatten)]
    model: ModelArgs,
    /// A .mes or .q file, whose invariants are checked. With neither it nor -q, the model's own
    #[arg(value_name = "PROPERTIES")]
    properties: Option<PathBuf>,
    /// An invariant, as `A[] p`; may be repeated
    #[arg(short, long, value_name = "FORMULA")]
    query: Vec<String>,
    /// The most actions in a run
    #[arg(long, value_name = "N", default_value_t = 100)]
    depth: usize,
    /// How many runs to try. The first that finds a fault is shown, or else the last
    #[arg(long, value_name = "N", default_value = "1")]
    runs: NonZero<u64>,
    /// The seed of the first run. Each later run has the next
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// In place of printing the run, write it as JSON for `tickproof replay`, or as an .html page
    #[arg(long, value_name = "FILE")]
    save_trace: Option<PathBuf>,
    /// Print one JSON object in place of text
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    limits: Limits,
}

pub fn run(args: Args) -> Result<Status, Failure> {
    let (json, file, limits) = (args.json, args.save_trace.clone(), args.limits);
    let (found, invariants) = watch::finish("simulating", limits, move || args.simulate())??;
    let Simulated {
        trace, seed, runs, ..
    } = found;
    let (status, word, finding) = match (&trace.ending, trace.property.as_str()) {
        (TraceEnding::Error { .. }, _) => (Status::Error, "error", "an error".into()),
        (_, "") => (Status::Success, "none", "no fault".into()),
        (_, broken) => (Status::Fails, "broken", format!("a breach of {broken}")),
    };
    if json {
        output::print_json(&json!({
            "format": 1, "finding": word, "seed": seed, "runs": runs, "invariants": invariants,
            "traces": [&trace],
        }))?;
    } else {
        output::print(match file {
            Some(_) => report::trace::heading(&trace) + "\n",
            None => report::trace::text(&trace),
        })?;
        output::print(format_args!(
            "found {finding} (runs: {runs}, invariants checked: {invariants})\n"
        ))?;
    }
    file.map_or(Ok(()), |path| super::trace::save(&path, vec![trace]))?;
    Ok(status)
}

impl Args {
    /// Returns the properties that are invariants. Other properties are skipped in a file, and
    /// refused after `-q`.
    fn invariants(&self, model: &Model) -> Result<Vec<Property>, Failure> {
        let listed = match &self.properties {
            Some(path) => {
                output::protect(path);
                let listed = model.read_properties(path)?;
                match listed.iter().find_map(Property::error) {
                    Some(error) => return Err(error.into()),
                    None => listed,
                }
            }
            None if self.query.is_empty() => model.properties()?,
            None => Vec::new(),
        };
        let count = listed.len();
        let mut all: Vec<_> = listed
            .into_iter()
            .filter(|p| model.is_invariant(p))
            .collect();
        if all.len() < count && self.properties.is_some() {
            output::warn(format_args!(
                "{} of the {count} properties are not checked: they are not plain invariants",
                count - all.len()
            ));
        }
        for text in &self.query {
            let refusal =
                format!("a simulation checks only `A[] p` for a state predicate p, not `{text}`");
            let invariant = Some(model.property(text)?).filter(|p| model.is_invariant(p));
            all.push(invariant.ok_or(Failure::Usage(refusal))?);
        }
        Ok(all)
    }

    /// Makes the runs. Returns what they found, and the number of invariants that were checked.
    fn simulate(&self) -> Result<(Simulated, usize), Failure> {
        let model = self.model.load()?;
        let invariants = self.invariants(model)?;
        let simulation = Simulation::default()
            .depth(self.depth)
            .runs(self.runs.get());
        let found = model.simulate(&Vec::from_iter(&invariants), &simulation.seed(self.seed))?;
        Ok((found, invariants.len()))
    }
}
