//! Results as CSV, a row at a time. Columns may be added at the end, never removed or changed.

use std::io::{self, Write};

use super::{Entry, text};

/// A row's cells, each after the name of its column. What is not known is empty.
pub type Cells = Vec<(String, String)>;

pub fn cell(column: &str, value: Option<impl ToString>) -> (String, String) {
    let text = value.map(|value| value.to_string());
    (column.into(), text.unwrap_or_default())
}

pub fn cells(entry: &Entry) -> Cells {
    let outcome = &entry.outcome;
    let bound = match outcome.values.as_slice() {
        [only] => (only.bound).map(|bound| bound as f64 / only.denominator as f64),
        _ => None,
    };
    let details = text::details(entry).join("\n");
    let constants = entry.point.0.iter();
    let constants = constants.map(|(name, value)| cell(name, Some(value)));
    let own = [
        cell("index", Some(entry.index)),
        cell("name", entry.name.as_ref()),
        cell("property", Some(&entry.formula)),
        cell("verdict", Some(outcome.verdict.name())),
        cell("approximate", Some(outcome.approximate.is_some())),
        cell("stored", Some(outcome.stats.stored)),
        cell("visited", Some(outcome.stats.visited)),
        cell("seconds", Some(format!("{:.6}", outcome.stats.seconds))),
        cell("bound", bound),
        cell("mean", outcome.estimate.map(|estimate| estimate.mean)),
        cell("low", outcome.estimate.map(|estimate| estimate.low)),
        cell("high", outcome.estimate.map(|estimate| estimate.high)),
        cell("details", Some(anstream::adapter::strip_str(&details))),
    ];
    constants.chain(own).collect()
}

/// Writes a row, and before the first one the names of the columns.
pub fn write(out: &mut dyn Write, cells: &Cells, is_first: bool) -> io::Result<()> {
    let mut out = csv::Writer::from_writer(out);
    if is_first {
        out.write_record(cells.iter().map(|(column, _)| column))?;
    }
    out.write_record(cells.iter().map(|(_, text)| text))?;
    out.flush()
}
