//! Our results beside Uppaal's, as a table or JSON.

use anstyle::{AnsiColor, Style};
use serde::Serialize;

use super::json::Checked;
use super::{Entry, text, verdict_word};
use crate::logic::Measure;
use crate::problem::{Value, Verdict};

/// What Uppaal said of one property.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub struct Answer {
    pub holds: Option<bool>,
    /// The result of `sup`, `inf` or `bounds`, as Uppaal wrote it.
    pub value: Option<String>,
    pub seconds: Option<f64>,
    /// When the result was saved in the model.
    pub timestamp: Option<String>,
    /// Why there is no verdict, where one was asked for.
    pub reason: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Agreement {
    Agree,
    Disagree,
    /// One of the tools was asked and gave no verdict.
    Undecided,
    /// Uppaal has no result, or none in a form that can be compared.
    Uncompared,
}

pub struct Row {
    pub ours: Entry,
    pub theirs: Answer,
}

/// One property's JSON object: that of `check`, with Uppaal's side added.
#[derive(Serialize)]
pub struct Compared<'a> {
    #[serde(flatten)]
    ours: Checked<'a>,
    uppaal: &'a Answer,
    agreement: Agreement,
}

impl Answer {
    pub fn missing(reason: impl Into<String>) -> Self {
        Self {
            reason: Some(reason.into()),
            ..Self::default()
        }
    }
}

impl Row {
    pub fn agreement(&self) -> Agreement {
        let Answer {
            holds,
            value,
            reason,
            ..
        } = &self.theirs;
        let same = match (self.ours.outcome.verdict, holds) {
            _ if reason.is_some() => return Agreement::Undecided,
            (Verdict::Value, _) if self.ours.measure == Some(Measure::Bounds) => None,
            (Verdict::Value, _) => value
                .as_deref()
                .and_then(|text| same_values(&self.ours.outcome.values, text)),
            (_, None) if value.is_none() => None,
            (Verdict::Unknown | Verdict::Unsupported, _) => return Agreement::Undecided,
            (Verdict::Holds, _) => *holds,
            (Verdict::Fails, _) => holds.map(|holds| !holds),
            (Verdict::Error, _) => Some(false),
        };
        match same {
            Some(true) => Agreement::Agree,
            Some(false) => Agreement::Disagree,
            None => Agreement::Uncompared,
        }
    }

    pub fn json(&self) -> Compared<'_> {
        Compared {
            ours: (&self.ours).into(),
            uppaal: &self.theirs,
            agreement: self.agreement(),
        }
    }
}

/// Whether Uppaal's text states these bounds, if it has a known form: a line `x <= 4` for each
/// expression, or a number alone as in `sup: 4.`
fn same_values(ours: &[Value], text: &str) -> Option<bool> {
    let text = text.replace('≤', "<=").replace('≥', ">=");
    let relations: Vec<_> = text
        .lines()
        .filter(|line| line.contains(['<', '>']))
        .collect();
    let lines = if relations.is_empty() {
        text.lines().collect()
    } else {
        relations
    };
    if lines.len() != ours.len() {
        return None;
    }
    let mut same = true;
    for (line, value) in lines.into_iter().zip(ours) {
        let line = line.trim_end_matches(['.', ' ']);
        let before = line.trim_end_matches(|c: char| c.is_ascii_digit() || c == '-');
        let bound: i64 = line[before.len()..].parse().ok()?;
        let strict = match before.trim_end().chars().next_back() {
            Some('<' | '>') => true,
            Some('=') => false,
            Some(':') | None => value.strict,
            Some(_) => return None,
        };
        same &= value.bound == Some(bound) && value.strict == strict;
    }
    Some(same)
}

/// The table, the details that do not fit into it, and the count of each agreement.
pub fn table(rows: &[Row]) -> String {
    let mut table = line(
        ["#", "tickproof", "seconds", "uppaal", "seconds"],
        Style::new(),
        "",
        "property",
    );
    for row in rows {
        let Row { ours, theirs } = row;
        let (style, mark) = match row.agreement() {
            Agreement::Agree => (AnsiColor::Green.on_default(), "agree"),
            Agreement::Disagree => (AnsiColor::Red.on_default().bold(), "DISAGREE"),
            Agreement::Undecided => (AnsiColor::Yellow.on_default(), "undecided"),
            Agreement::Uncompared => (Style::new(), "-"),
        };
        let their_verdict = match theirs.holds {
            _ if theirs.value.is_some() => "value",
            Some(true) => "holds",
            Some(false) => "fails",
            None => "-",
        };
        let seconds = |seconds: Option<f64>| seconds.map_or("-".into(), |s| format!("{s:.3}"));
        let cells = [
            &ours.index.to_string(),
            verdict_word(ours.outcome.verdict),
            &seconds(Some(ours.outcome.stats.seconds)),
            their_verdict,
            &seconds(theirs.seconds),
        ];
        table += &line(cells, style, mark, &ours.title());
        for detail in text::details(ours) {
            table += &format!("       tickproof: {detail}\n");
        }
        for detail in theirs
            .reason
            .iter()
            .chain(&theirs.value)
            .flat_map(|text| text.lines())
        {
            table += &format!("       uppaal: {detail}\n");
        }
        if let (Agreement::Disagree, Some(saved)) = (row.agreement(), &theirs.timestamp) {
            table +=
                &format!("       uppaal: saved {saved}; the model may have been edited since\n");
        }
    }
    let count = |wanted| rows.iter().filter(|row| row.agreement() == wanted).count();
    format!(
        "{table}\n{} agree, {} disagree, {} undecided, {} not compared\n",
        count(Agreement::Agree),
        count(Agreement::Disagree),
        count(Agreement::Undecided),
        count(Agreement::Uncompared),
    )
}

fn line(cells: [&str; 5], style: Style, mark: &str, property: &str) -> String {
    let [index, ours, our_time, theirs, their_time] = cells;
    format!(
        "{index:>3}  {ours:<11} {our_time:>8}  {theirs:<6} {their_time:>8}  {style}{mark:<9}{style:#}  {property}\n"
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    fn value(bound: i64, strict: bool) -> Value {
        Value {
            expression: "x".into(),
            bound: Some(bound),
            strict,
            empty: false,
            intervals: Vec::new(),
        }
    }

    #[test]
    fn values_are_compared_only_in_known_forms() {
        let weak = [value(40, false)];
        for text in ["40", "sup: 40.", "x <= 40", "≤ 40", "sup: 40.\nx <= 40"] {
            assert_eq!(same_values(&weak, text), Some(true), "{text}");
        }
        for text in ["41", "-40", "x < 40", "sup: 4."] {
            assert_eq!(same_values(&weak, text), Some(false), "{text}");
        }
        for text in [
            "",
            "unbounded",
            "[0,40]",
            "0.40",
            "1, 40",
            "x <= 40\ny <= 40",
        ] {
            assert_eq!(same_values(&weak, text), None, "{text}");
        }
        let two = [value(3, true), value(-1, false)];
        assert_eq!(same_values(&two, "x < 3\ny <= -1"), Some(true));
    }
}
