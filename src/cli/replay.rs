//! `tickproof replay` runs stored traces on a model again.

use std::path::PathBuf;

use serde_json::json;

use super::input::{ModelArgs, read_evidence};
use super::watch::{self, Limits};
use super::{Failure, Status, output};
use crate::api::traces::{Mismatch, Trace, is_xtr};
use crate::report::certified::printable;
use crate::report::trace::text;

const EXAMPLES: &str = "\
Examples:
  tickproof check models/fischer.xml -q 'E<> P(1).cs' --save-trace enter.json
  tickproof replay models/fischer.xml enter.json

Exit codes: 0 if every trace is a run of the model; 1 if one is not; 2 if a file cannot be read;
3 if it cannot tell.";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[command(flatten)]
    model: ModelArgs,
    /// What --save-trace wrote, the output of `check --trace --json`, or an .xtr; - is standard input
    #[arg(value_name = "FILE")]
    traces: PathBuf,
    /// Print one JSON object in place of text
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    limits: Limits,
}

pub fn run(args: Args) -> Result<Status, Failure> {
    let (json, limits) = (args.json, args.limits);
    let results = watch::finish("replaying", limits, move || args.replay())??;
    let mut entries = Vec::new();
    for (index, (property, result)) in (1..).zip(&results) {
        if json {
            entries.push(match result {
                Ok(trace) => json!({"index": index, "replays": true, "trace": trace}),
                Err(why) => {
                    let replays = (!why.is_undecided()).then_some(false);
                    json!({"index": index, "replays": replays, "reason": why.to_string()})
                }
            });
            continue;
        }
        let told = match result {
            Ok(trace) => text(trace) + "this is a run of the model",
            Err(why) if why.is_undecided() => format!("this may be a run of the model: {why}"),
            Err(why) => format!("this is not a run of the model: {why}"),
        };
        let (property, told) = (
            printable(property),
            printable(&told).replace('\n', "\n    "),
        );
        let heading = format!("[{index}] {property}");
        output::print(format_args!("{}\n    {told}\n", heading.trim_end()))?;
    }
    if json {
        output::print_json(&json!({"format": 1, "results": entries}))?;
    }
    let status = |(_, result): &Replayed| match result {
        Ok(_) => Status::Success,
        Err(why) if why.is_undecided() => Status::Undecided,
        Err(_) => Status::Fails,
    };
    Ok(results.iter().map(status).max().unwrap_or(Status::Success))
}

/// A stored trace's property, and the result of replaying the trace.
type Replayed = (String, Result<Trace, Mismatch>);

impl Args {
    fn replay(mut self) -> Result<Vec<Replayed>, Failure> {
        let name = self.traces.display().to_string();
        let bytes = read_evidence(&self.traces)?;
        if is_xtr(&bytes)
            || self.traces.extension().is_some_and(|end| end == "xtr")
                && !bytes.trim_ascii_start().starts_with(b"{")
        {
            return Ok(vec![(
                String::new(),
                self.model.load()?.replay_xtr(&name, bytes)?,
            )]);
        }
        let traces = Trace::parse_all(&name, &bytes)?;
        drop(bytes);
        let mut set = traces[0].model.set.clone();
        set.extend(self.model.set);
        self.model.set = set.into_iter().collect();
        let model = self.model.load()?;
        let identity = model.identity();
        if traces.iter().any(|trace| trace.model != identity) {
            output::warn("the model, or a constant, is not as it was when the trace was made");
        }
        let told = model.retell(&traces);
        Ok(traces
            .into_iter()
            .map(|stored| stored.property)
            .zip(told)
            .collect())
    }
}
