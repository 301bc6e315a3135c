//! Writes results as CSV, a row at a time. Columns may be added at the end, never removed or changed.
//!
//! Cells hold text from models, which may be someone else's files. Every CSV file that we write
//! passes such text through `as_text`, so that a spreadsheet does not run it as a formula.

use std::io::{self, Write};

use super::{Entry, text};

/// The cells of a row, as pairs of a column's name and a text. An unknown value has an empty text.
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
        out.write_record(cells.iter().map(|(column, _)| as_text(column)))?;
    }
    out.write_record(cells.iter().map(|(_, text)| as_text(text)))?;
    out.flush()
}

/// Returns a cell in quotes, for a column that always has them.
pub fn quoted(text: &str) -> String {
    format!("\"{}\"", as_text(text).replace('"', "\"\""))
}

/// Puts an apostrophe before a cell that a spreadsheet would take for a formula. So `-x` becomes
/// `'-x`, while the number `-1.5` stays as it is.
fn as_text(cell: &str) -> String {
    let is_formula = cell.starts_with(['=', '+', '-', '@', '\t', '\r'])
        && !cell.parse().is_ok_and(f64::is_finite);
    format!("{}{cell}", if is_formula { "'" } else { "" })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_what_would_be_a_formula_gets_an_apostrophe() {
        for formula in ["=1", "+a", "-1+2", "@a", "\t1", "\r=1", "-", "-inf"] {
            assert_eq!(as_text(formula), format!("'{formula}"));
        }
        for plain in ["", "-1", "+2.5", "-1e-7", "a=b", "E<> -x"] {
            assert_eq!(as_text(plain), plain);
        }
    }
}
