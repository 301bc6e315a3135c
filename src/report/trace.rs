//! Traces as text.

use std::fmt::Write;

use super::Attachment;
use super::certified::printable;
use crate::api::traces::{Repeats, Snapshot, Trace, TraceEnding, TraceStep};

/// Attaches a trace to a result. The JSON is many times larger than the text, so it is made only if
/// `with_json` says that a report will show it.
pub fn attachment(trace: &Trace, with_json: bool) -> Attachment {
    let json = with_json.then(|| serde_json::to_value(trace).ok());
    Attachment {
        key: "trace",
        json: json.flatten().unwrap_or_default(),
        text: text(trace),
    }
}

/// Writes a trace's first line, such as `counterexample: 3 actions, time 5/2`.
pub fn heading(trace: &Trace) -> String {
    let count = trace.steps.iter().filter(|s| !s.edges.is_empty()).count();
    let plural = if count == 1 { "" } else { "s" };
    let title = printable(&trace.title);
    format!("{title}: {count} action{plural}, time {}", trace.time)
}

/// A trace as `check --trace` prints it.
pub fn text(trace: &Trace) -> String {
    if trace.is_void() {
        return "no single run shows this; --proof does\n".into();
    }
    let is_symbolic = trace.start.zone.is_some();
    let width = trace.steps.len().to_string().len().max("start".len());
    let mut text = heading(trace) + "\n";
    let mut line = |label: &str, content: &str| {
        // Writing to a string cannot fail.
        let _ = writeln!(text, "{label:>width$}  {content}");
    };
    line("start", &state(&trace.start, is_symbolic));
    (trace.start.zone.iter()).for_each(|zone| line("", &format!("zone {zone}")));
    for (at, step) in trace.steps.iter().enumerate() {
        if matches!(trace.ending, TraceEnding::Loop { from, .. } if from == at) {
            line("loop", "starts here");
        }
        let number = (at + 1).to_string();
        if step.edges.is_empty() {
            line(&number, &format!("wait {}", step.delay));
            continue;
        } else if step.delay != "0" && !is_symbolic {
            line("", &format!("wait {}", step.delay));
        }
        line(&number, &action(step));
        let zone = step.changes.iter().flat_map(|changes| &changes.zone);
        zone.for_each(|zone| line("", &format!("zone {zone}")));
    }
    if !trace.steps.is_empty() {
        line("end", &state(&trace.end, is_symbolic));
    }
    for remark in ending(&trace.ending).iter().chain(&trace.notes) {
        text += &(printable(remark) + "\n");
    }
    text
}

fn state(snapshot: &Snapshot, without_clocks: bool) -> String {
    let locations = snapshot.locations();
    let locations = locations.map(|(process, location)| format!("{process}.{location}"));
    let variables = snapshot.variables();
    let variables = variables.map(|(name, value)| format!("{name} = {value}"));
    let clocks = snapshot.clocks().filter(|_| !without_clocks);
    let clocks = clocks.map(|(name, value)| format!("{name} = {value}"));
    let parts: Vec<_> = locations.chain(variables).chain(clocks).collect();
    parts.join(", ")
}

fn action(step: &TraceStep) -> String {
    let edges: Vec<_> = step.edges.iter().map(|edge| edge.name.as_str()).collect();
    let mut text = edges.join(", ");
    if let Some(action) = &step.action {
        text += &format!(" on {action}");
    }
    let changes = step.changes.as_ref().map(|changes| state(changes, false));
    if let Some(changes) = changes.filter(|changes| !changes.is_empty()) {
        text += &format!("  {{{changes}}}");
    }
    text
}

/// What happens after the last step, unless the run simply ends there.
pub fn ending(ending: &TraceEnding) -> Option<String> {
    Some(match ending {
        TraceEnding::Branches => "the evidence branches here; --proof shows the rest".into(),
        TraceEnding::EndlessWait => "then time passes for ever, and no action is taken".into(),
        TraceEnding::Deadlock {
            timelock: false, ..
        } => "this is a deadlock: time passes, but no action is ever possible".into(),
        TraceEnding::Deadlock { timelock: true, .. } => {
            "this is a deadlock and a timelock: no action is possible, and time stops".into()
        }
        TraceEnding::Error { edges, message, .. } => {
            format!("then {} is invalid: {message}", edges.join(", "))
        }
        TraceEnding::Loop {
            from,
            repeats,
            time,
            ..
        } => {
            let how = match repeats {
                Repeats::Exactly => "exactly",
                Repeats::Delays => "with the same delays, though not the same clock values",
                _ => "as a symbolic loop: the same edges, with other delays",
            };
            let zeno = if time == "0" {
                ", and takes no time"
            } else {
                ""
            };
            format!(
                "the run from step {} on repeats for ever, {how}{zeno}",
                from + 1
            )
        }
        _ => return None,
    })
}
