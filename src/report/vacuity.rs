//! What `--vacuity` found, as text and as JSON.

use serde_json::json;

use super::Attachment;
use crate::api::{Vacuity, Vacuous, Verdict};

pub fn attachment(vacuity: &Vacuity, verdict: Verdict) -> Attachment {
    let verdict = verdict.name();
    let finding = |finding: &Vacuous| match (&finding.formula, &finding.variant) {
        (text, None) => (
            format!("vacuous: the premise `{text}` is never true"),
            json!({"kind": "premise", "formula": text}),
        ),
        (text, Some(variant)) => (
            format!(
                "vacuous: the verdict does not depend on `{text}`, since `{variant}` {verdict} too"
            ),
            json!({"kind": "subformula", "formula": text, "variant": variant}),
        ),
    };
    let (mut lines, findings): (Vec<_>, Vec<_>) = vacuity.findings.iter().map(finding).unzip();
    match vacuity.undecided {
        0 if lines.is_empty() => {
            lines.push("not vacuous: the verdict depends on every subformula".into())
        }
        0 => {}
        count => lines.push(format!(
            "vacuity is undecided for {count} of the subformulas"
        )),
    }
    Attachment {
        key: "vacuity",
        json: json!({"findings": findings, "undecided": vacuity.undecided}),
        text: lines.join("\n"),
    }
}
