//! Formats our results beside Uppaal's, as a table, CSV or JSON.

use anstyle::{AnsiColor, Style};
use serde::Serialize;

use super::csv::{self, Cells, cell};
use super::json::Checked;
use super::sweep::Columns;
use super::{Entry, text};
use crate::api::compare::{Agreement, Answer};

pub struct Row {
    pub ours: Entry,
    pub theirs: Answer,
    pub agreement: Agreement,
}

/// The JSON object for one property. It has the fields of `check`, and Uppaal's answer.
#[derive(Serialize)]
pub struct Compared<'a> {
    #[serde(flatten)]
    ours: Checked<'a>,
    uppaal: &'a Answer,
    agreement: Agreement,
}

impl Row {
    pub fn json(&self) -> Compared<'_> {
        Compared {
            ours: (&self.ours).into(),
            uppaal: &self.theirs,
            agreement: self.agreement,
        }
    }

    pub fn cells(&self) -> Cells {
        let Self { ours, theirs, .. } = self;
        let agreement = format!("{:?}", self.agreement).to_lowercase();
        let mut cells = csv::cells(ours);
        cells.extend([
            cell("uppaal_verdict", self.their_verdict()),
            cell("uppaal_seconds", theirs.seconds),
            cell(
                "uppaal_details",
                theirs.reason.as_ref().or(theirs.value.as_ref()),
            ),
            cell("agreement", Some(agreement)),
        ]);
        cells
    }

    fn their_verdict(&self) -> Option<&'static str> {
        match self.theirs.holds {
            _ if self.theirs.value.is_some() => Some("value"),
            holds => holds.map(|holds| if holds { "holds" } else { "fails" }),
        }
    }
}

pub fn heading(columns: &Columns) -> String {
    let names = ["#", "tickproof", "seconds", "uppaal", "seconds"];
    columns.names() + &line(names, Style::new(), "", "property")
}

/// A row of the table, and the details that do not fit into it.
pub fn row(columns: &Columns, row: &Row) -> String {
    let Row { ours, theirs, .. } = row;
    let (style, mark) = match row.agreement {
        Agreement::Agree => (AnsiColor::Green.on_default(), "agree"),
        Agreement::Disagree => (AnsiColor::Red.on_default().bold(), "DISAGREE"),
        Agreement::Undecided => (AnsiColor::Yellow.on_default(), "undecided"),
        _ => (Style::new(), "-"),
    };
    let seconds = |seconds: Option<f64>| seconds.map_or("-".into(), |s| format!("{s:.3}"));
    let cells = [
        &ours.index.to_string(),
        ours.outcome.verdict.name(),
        &seconds(Some(ours.outcome.stats.seconds)),
        row.their_verdict().unwrap_or("-"),
        &seconds(theirs.seconds),
    ];
    let mut table = columns.values(&ours.point) + &line(cells, style, mark, &ours.title());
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
    if theirs.is_expected && row.agreement == Agreement::Disagree {
        table += "       uppaal: the file expects this; it is not the result of a run\n";
    }
    if let (Agreement::Disagree, Some(saved)) = (row.agreement, &theirs.timestamp) {
        table += &format!("       uppaal: saved {saved}; the model may have been edited since\n");
    }
    table
}

/// Returns the last line, which says on how many properties the tools agree and disagree.
pub fn summary(rows: &[Row]) -> String {
    let count = |wanted| rows.iter().filter(|row| row.agreement == wanted).count();
    format!(
        "\n{} agree, {} disagree, {} undecided, {} not compared\n",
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
