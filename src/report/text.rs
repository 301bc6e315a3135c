//! Writes results as text in colour. The output stream strips the colours unless it is a terminal.

use anstyle::{AnsiColor, Style};

use super::Entry;
use crate::api::{Approximation, Measure, Samples, Stats, Value, ValueInterval, Verdict};

const INDENT: &str = "    ";

/// The property, its verdict with the statistics, and the details under them.
pub fn entry(entry: &Entry) -> String {
    let (verdict, cost) = (entry.outcome.verdict, entry.outcome.stats);
    let (loud, quiet) = (style(verdict), Style::new().dimmed());
    let cost = match entry.outcome.samples {
        Some(_) => format!(
            "{} runs, {} steps, {:.3} s",
            cost.stored, cost.visited, cost.seconds
        ),
        None => stats(cost),
    };
    let (index, title, name) = (entry.index, entry.title(), verdict.name());
    let mut text =
        format!("[{index}] {title}\n{INDENT}{loud}{name}{loud:#} {quiet}({cost}){quiet:#}\n");
    for line in details(entry) {
        text += &format!("{INDENT}{line}\n");
    }
    text
}

/// The lines that go with a verdict: its reason, its values and its attachments.
pub fn details(entry: &Entry) -> Vec<String> {
    let attached = entry.attachments.iter().map(|attachment| &attachment.text);
    let values = values(entry);
    let caveat = entry.outcome.approximate.map(|approximation| match approximation {
        Approximation::Fingerprints(chance) => format!("approximate: nothing was found among fingerprints, of which two are the same with a chance of about {chance:.0e}"),
        Approximation::Test(runs) => format!("approximate: a statistical test of {runs} runs"),
        Approximation::Stopwatches => "approximate: stopwatches make the zones too large".into(),
        _ => "approximate: nothing was found among the states that the view tells apart".into(),
    });
    let certified = entry
        .outcome
        .certified
        .map(|is_certified| match is_certified {
            true => "certified".to_owned(),
            false => "not certified".to_owned(),
        });
    let parts = entry.outcome.reason.iter().chain(&caveat).chain(&values);
    let parts = parts.chain(&certified).chain(attached);
    parts
        .flat_map(|part| part.lines())
        .map(String::from)
        .collect()
}

/// The range of each expression that was simulated.
fn trajectory_ranges(samples: &Samples) -> Vec<String> {
    let mut ranges = indexmap::IndexMap::new();
    for trajectory in &samples.trajectories {
        let (runs, least, most) =
            ranges
                .entry(&trajectory.expression)
                .or_insert((0, f64::INFINITY, f64::NEG_INFINITY));
        *runs += 1;
        for &[_, value] in &trajectory.points {
            (*least, *most) = (value.min(*least), value.max(*most));
        }
    }
    let line = |(expression, (runs, least, most)): (_, (u64, f64, f64))| {
        format!(
            "{expression} ranges from {} to {} in {runs} simulated run{}",
            least as f32,
            most as f32,
            if runs == 1 { "" } else { "s" }
        )
    };
    ranges.into_iter().map(line).collect()
}

/// Writes what `sup`, `inf` or `bounds` found for each expression, or a statistical query's
/// results.
pub fn values(entry: &Entry) -> Vec<String> {
    let outcome = &entry.outcome;
    let Some(measure) = entry.measure else {
        let estimate = outcome.estimate.iter().map(|e| format!("estimate: {e}"));
        let ranges = outcome.samples.iter().flat_map(|s| trajectory_ranges(s));
        return estimate.chain(ranges).collect();
    };
    let line = |found: &Value| match found.is_only_safe {
        true => value(measure, found) + ", a safe bound that no run was found to attain",
        false => value(measure, found),
    };
    outcome.values.iter().map(line).collect()
}

/// How many properties got each verdict.
pub fn summary(entries: &[Entry]) -> String {
    let kinds = [
        (Verdict::Holds, "holds", "hold"),
        (Verdict::Fails, "fails", "fail"),
        (Verdict::Value, "value", "values"),
        (Verdict::Unknown, "unknown", "unknown"),
        (Verdict::Unsupported, "unsupported", "unsupported"),
        (Verdict::Error, "error", "errors"),
    ];
    let verdicts = || entries.iter().map(|entry| entry.outcome.verdict);
    let counted = |(verdict, one, many)| match verdicts().filter(|&own| own == verdict).count() {
        0 => None,
        1 => Some(format!("1 {one}")),
        count => Some(format!("{count} {many}")),
    };
    let counts: Vec<_> = kinds.into_iter().filter_map(counted).collect();
    let is_sweep = entries.iter().any(|entry| !entry.point.is_empty());
    let counted = if is_sweep { "checks" } else { "properties" };
    format!("\n{} {counted}: {}\n", entries.len(), counts.join(", "))
}

pub fn style(verdict: Verdict) -> Style {
    let colour = match verdict {
        Verdict::Holds | Verdict::Value => AnsiColor::Green,
        Verdict::Fails | Verdict::Error => AnsiColor::Red,
        _ => AnsiColor::Yellow,
    };
    colour.on_default().bold()
}

fn stats(stats: Stats) -> String {
    let mut text = format!("{} stored, {} visited", stats.stored, stats.visited);
    if stats.resumed > 0 {
        text += &format!(", {} resumed", stats.resumed);
    }
    for (bytes, what) in [(stats.spilled, "on disk"), (stats.sent, "sent")] {
        if bytes > 0 {
            text += &format!(", {} {what}", indicatif::HumanBytes(bytes));
        }
    }
    format!("{text}, {:.3} s", stats.seconds)
}

fn value(measure: Measure, value: &Value) -> String {
    let name = &value.expression;
    let or_equal = if value.strict { "" } else { "=" };
    match (measure, value.bound.map(|bound| value.show(bound))) {
        _ if value.empty => {
            format!("{name} has no value: no reachable state satisfies the predicate")
        }
        (Measure::Bounds, _) => {
            let intervals: Vec<_> = value.intervals.iter().map(|i| interval(value, i)).collect();
            format!("{name} in {}", intervals.join(", "))
        }
        (_, None) => format!("{name} is unbounded"),
        (Measure::Inf, Some(bound)) => format!("{name} >{or_equal} {bound}"),
        (_, Some(bound)) => format!("{name} <{or_equal} {bound}"),
    }
}

fn interval(value: &Value, interval: &ValueInterval) -> String {
    let open = if interval.lower_strict { '(' } else { '[' };
    let close = if interval.upper_strict { ')' } else { ']' };
    let lower = value.show(interval.lower);
    match interval.upper {
        Some(upper) => format!("{open}{lower},{}{close}", value.show(upper)),
        None => format!("{open}{lower},inf)"),
    }
}
