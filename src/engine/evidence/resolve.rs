//! Reads a stored trace back into a run, and checks that replaying the run gives the states that
//! the trace records.

use ahash::AHashMap;
use num_bigint::BigInt;

use super::narrate::{narrate, snapshot};
use crate::model::{EdgeId, Network};
use crate::proof::{Names, Snapshot, TRACE_FORMAT, Trace, TraceEdge, TraceFile};
use crate::semantics::Machine;
use crate::semantics::run::{
    Ending, Mismatch, Move, Run, Time, TraceEnding, Valuation, mismatch, starts,
};

/// Reads the traces of a trace file, or of a report of `check --json`.
pub fn parse(bytes: &[u8]) -> Result<Vec<Trace>, String> {
    let file = serde_json::from_slice::<TraceFile>(bytes);
    let mut file = file.map_err(|why| format!("is not a file of traces: {why}"))?;
    let reported = file.results.into_iter().filter_map(|result| result.trace);
    file.traces.extend(reported);
    match file.traces.iter().map(|trace| trace.format).max() {
        None => Err("holds no trace".into()),
        Some(format) if format > TRACE_FORMAT => Err(format!(
            "is in format {format}, which needs a later release"
        )),
        Some(_) => Ok(file.traces),
    }
}

/// Replays a stored trace on the model and returns the trace of the replay. It is a mismatch if a
/// step's changes or the last state differ from the stored ones.
pub fn retell(machine: &Machine, stored: &Trace) -> Result<Trace, Mismatch> {
    let is_symbolic = stored.start.zone.is_some();
    let mut told = narrate(machine, &run(machine, stored)?, is_symbolic)?;
    for (number, (told, stored)) in (1..).zip(told.steps.iter().zip(&stored.steps)) {
        let none = Snapshot::default();
        let [told, stored] = [told, stored].map(|step| step.changes.as_deref().unwrap_or(&none));
        if !is_same(told, stored) {
            return mismatch(format!("step {number} makes other changes than it says"));
        }
    }
    if !is_same(&told.end, &stored.end) {
        return mismatch("it ends in another state than it says");
    }
    told.title.clone_from(&stored.title);
    told.property.clone_from(&stored.property);
    told.notes.clone_from(&stored.notes);
    Ok(told)
}

fn is_same(a: &Snapshot, b: &Snapshot) -> bool {
    a.locations == b.locations && a.variables == b.variables && a.clocks == b.clocks
}

/// Parses a time in the model's unit, such as `7/2`, and converts it to ticks.
fn time(network: &Network, text: &str) -> Result<Time, Mismatch> {
    let time = text.parse::<Time>().ok().filter(|_| !text.contains('-'));
    let time = time.map(|time| time * BigInt::from(network.time_scale.0));
    time.map_or_else(|| mismatch(format!("`{text}` is not a time")), Ok)
}

fn run(machine: &Machine, trace: &Trace) -> Result<Run, Mismatch> {
    let (network, names) = (machine.network, Names::new(machine, &[]));
    let value = |name: &String| match trace.start.clocks.get(name) {
        Some(text) => time(network, text),
        None => mismatch(format!("it gives the clock `{name}` no initial value")),
    };
    let values: Result<Vec<_>, _> = network.clocks.iter().map(value).collect();
    let clocks = Valuation::new(values?);
    let is_meant = |state: &Vec<u64>| {
        let start = snapshot(names, None, state, &clocks, clocks.clocks());
        is_same(&start, &trace.start)
    };
    let Some(state) = starts(machine, &clocks)?.into_iter().find(is_meant) else {
        return mismatch("it does not start in an initial state");
    };

    let mut known = AHashMap::new();
    for (at, edge) in network.edges.iter().enumerate() {
        let process = network.process(edge.process).name.as_str();
        known.insert((process, edge.ordinal, &*edge.selection), EdgeId::new(at));
    }
    let edge = |edge: &TraceEdge| {
        let (process, number) = (edge.process.as_str(), edge.number);
        match known.get(&(process, number, edge.selection.as_str())) {
            Some(&id) => Ok(id),
            None => mismatch(format!("there is no edge {number} of `{process}`")),
        }
    };
    let mut run = Run::new(&state, &clocks);
    for step in &trace.steps {
        run.moves.push(Move {
            delay: time(network, &step.delay)?,
            edges: step.edges.iter().map(edge).collect::<Result<_, _>>()?,
        });
    }
    run.ending = match trace.ending {
        TraceEnding::Reached => Ending::Reached,
        TraceEnding::Branches => Ending::Branches,
        TraceEnding::Stopped => Ending::Stopped,
        TraceEnding::Deadlock { .. } => Ending::Deadlock,
        TraceEnding::EndlessWait => Ending::EndlessWait,
        TraceEnding::Loop { from, .. } => Ending::Loop { from },
        TraceEnding::Error { .. } => Ending::Error,
    };
    Ok(run)
}
