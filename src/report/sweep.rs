//! Formats the results of a sweep as a table, which is printed a row at a time.

use super::entry::title;
use super::{Entry, Point, text};
use crate::api::Property;

/// The columns that a table has for the swept constants: the name and the width of each.
pub struct Columns(Vec<(String, usize)>);

impl Columns {
    pub fn new(points: &[Point]) -> Self {
        let names = points.iter().take(1).flat_map(|point| &point.0);
        let column = |(at, (name, _)): (usize, &(String, _))| {
            let widths = points.iter().map(|point| point.0[at].1.to_string().len());
            (name.clone(), widths.fold(name.len(), usize::max))
        };
        Self(names.enumerate().map(column).collect())
    }

    pub fn names(&self) -> String {
        self.cells(self.0.iter().map(|(name, _)| name))
    }

    pub fn values(&self, point: &Point) -> String {
        self.cells(point.0.iter().map(|(_, value)| value))
    }

    fn cells(&self, cells: impl Iterator<Item = impl std::fmt::Display>) -> String {
        let cell = |(cell, &(_, width))| format!("{cell:>width$} ");
        cells.zip(&self.0).map(cell).collect()
    }
}

/// Returns the numbered list of properties, followed by the names of the columns.
pub fn heading<'p>(
    columns: &Columns,
    properties: impl Iterator<Item = (usize, &'p Property)>,
) -> String {
    let line = |(index, property): (_, &Property)| {
        format!("[{index}] {}\n", title(property.name(), property.text()))
    };
    format!(
        "{}\n{}  #  verdict        stored    visited   seconds\n",
        properties.map(line).collect::<String>(),
        columns.names()
    )
}

/// Formats one result. A single line of details goes into the row, and several lines go below it.
pub fn row(columns: &Columns, entry: &Entry) -> String {
    let (verdict, stats) = (entry.outcome.verdict, entry.outcome.stats);
    let style = text::style(verdict);
    let row = format!(
        "{}{:>3}  {style}{:<11}{style:#} {:>9} {:>10} {:>9.3}",
        columns.values(&entry.point),
        entry.index,
        verdict.name(),
        stats.stored,
        stats.visited,
        stats.seconds
    );
    match text::details(entry).as_slice() {
        [only] => format!("{row}  {only}\n"),
        lines => {
            let indent = " ".repeat(columns.names().len() + 7);
            let under = lines.iter().map(|line| format!("{indent}{line}\n"));
            format!("{row}\n{}", under.collect::<String>())
        }
    }
}
