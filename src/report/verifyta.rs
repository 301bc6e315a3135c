//! Writes results in the lines that Uppaal's `verifyta` prints and that scripts look for.

use super::{Entry, text};
use crate::api::{Approximation, Diagnostic, Estimate, Measure, Stats, Verdict};

/// Makes the line before a verdict, with the empty line that always precedes it.
pub fn header(index: usize, position: &str) -> String {
    format!("\nVerifying formula {index} at {position}\n")
}

/// Makes the verdict line, and the lines of the values if there are any. A result that is no proof gets
/// `MAY`, as it does from Uppaal. A statistical test does not, since Uppaal states its result plainly.
pub fn verdict(entry: &Entry) -> String {
    let outcome = &entry.outcome;
    let is_approximate = !matches!(outcome.approximate, None | Some(Approximation::Test(_)));
    let result = match outcome.verdict {
        Verdict::Holds | Verdict::Value if is_approximate => "Formula MAY be satisfied",
        Verdict::Fails if is_approximate => "Formula MAY NOT be satisfied",
        Verdict::Holds | Verdict::Value => "Formula is satisfied",
        Verdict::Fails => "Formula is NOT satisfied",
        _ => "Aborted",
    };
    let mut lines = vec![format!(" -- {result}.")];
    // Some scripts read a single value in this form, and others the lines that follow.
    if let [value] = &outcome.values[..]
        && let Some(bound) = value.bound
    {
        let bound = value.show(bound);
        match entry.measure {
            Some(Measure::Sup) => lines.push(format!("sup: {bound}.")),
            Some(Measure::Inf) => lines.push(format!("inf: {bound}.")),
            _ => {}
        }
    }
    match (outcome.estimate, &outcome.samples) {
        (Some(estimate), Some(samples)) => lines.push(estimate_line(estimate, &samples.quantity)),
        _ => lines.extend(text::values(entry)),
    }
    for trajectory in outcome.samples.iter().flat_map(|all| &all.trajectories) {
        let points = trajectory.points.iter().map(|[x, y]| format!("({x},{y})"));
        let points = points.collect::<Vec<_>>().join(" ");
        let run = trajectory.run - 1;
        lines.push(format!("{}:\n[{run}]: {points}", trajectory.expression));
    }
    lines.join("\n") + "\n"
}

fn estimate_line(estimate: Estimate, quantity: &str) -> String {
    let (mean, low, high, runs) = (estimate.mean, estimate.low, estimate.high, estimate.runs);
    let percent = (estimate.confidence * 1e4).round() / 100.0;
    if let Some((extreme, _)) = quantity.split_once(": ") {
        let margin = high - mean;
        return format!("({runs} runs) E({extreme}) = {mean} ± {margin} ({percent}% CI)");
    }
    let successes = (mean * runs as f64).round();
    format!("({successes}/{runs} runs) Pr(<> ...) in [{low},{high}] ({percent}% CI)")
}

/// Makes the lines that `-u` adds.
pub fn summary(stats: Stats, virtual_bytes: usize, resident_bytes: usize) -> String {
    let lines = [
        format!("-- States stored : {} states", stats.stored),
        format!("-- States explored : {} states", stats.visited),
        format!("-- CPU user time used : {:.0} ms", stats.seconds * 1e3),
        format!("-- Virtual memory used : {} KiB", virtual_bytes / 1024),
        format!("-- Resident memory used : {} KiB", resident_bytes / 1024),
    ];
    lines.map(|line| format!(" {line}\n")).concat()
}

/// Makes the line `FILE:XPATH:LINE: [SEVERITY] MESSAGE`. The XPath is empty, and the line is the file's.
pub fn diagnostic(severity: &str, diagnostic: &Diagnostic) -> String {
    let Diagnostic { file, message, .. } = diagnostic;
    match diagnostic.position {
        Some((line, _)) => format!("{file}::{line}: [{severity}] {message}"),
        None => format!("{file}: [{severity}] {message}"),
    }
}
