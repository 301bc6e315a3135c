//! An audit as text and as JSON. Fields may be added here, never removed or changed.

use anstyle::AnsiColor;
use serde::Serialize;

use super::trace;
use crate::api::traces::Trace;
use crate::api::{Audited, Finding};

/// One check's object, among the `results` of a report.
#[derive(Serialize)]
pub struct Checked<'a> {
    check: &'a str,
    verdict: &'static str,
    #[serde(skip_serializing_if = "Option::is_none")]
    reason: Option<&'a str>,
    findings: Vec<Found<'a>>,
}

#[derive(Serialize)]
struct Found<'a> {
    message: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    line: Option<u32>,
    #[serde(skip_serializing_if = "Option::is_none")]
    trace: Option<&'a Trace>,
}

/// The verdict in a word, the reason for it, and the findings.
fn parts(audited: &Audited) -> (&'static str, Option<&str>, &[Finding]) {
    match audited {
        Audited::Found(findings) => ("found", None, findings),
        Audited::Undecided(outcome) => (outcome.verdict.name(), outcome.reason.as_deref(), &[]),
        _ => ("clean", None, &[]),
    }
}

impl<'a> Checked<'a> {
    pub fn new(check: &'a str, audited: &'a Audited) -> Self {
        let (verdict, reason, findings) = parts(audited);
        let found = |finding: &'a Finding| Found {
            message: &finding.message,
            line: finding.line,
            trace: finding.trace.as_ref(),
        };
        Self {
            check,
            verdict,
            reason,
            findings: findings.iter().map(found).collect(),
        }
    }
}

/// Writes the result of one check. `file` is the model's file, which is named before each finding.
pub fn text(check: &str, audited: &Audited, file: &str) -> String {
    let (verdict, reason, findings) = parts(audited);
    let colour = match audited {
        Audited::Clean => AnsiColor::Green,
        Audited::Found(_) => AnsiColor::Red,
        _ => AnsiColor::Yellow,
    };
    let loud = colour.on_default().bold();
    let mut details = Vec::from_iter(reason.map(String::from));
    for finding in findings {
        let position = finding.line.map(|line| format!("{file}:{line}: "));
        details.push(position.unwrap_or_default() + &finding.message);
        details.extend(finding.trace.as_ref().map(trace::text));
    }
    let lines = details.iter().flat_map(|detail| detail.lines());
    let lines: String = lines.map(|line| format!("    {line}\n")).collect();
    format!("{check}: {loud}{verdict}{loud:#}\n{lines}")
}
