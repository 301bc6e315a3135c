//! Traces as a page, with a timeline and a message chart.

use std::io::{self, Write};

use serde::Serialize;

use super::page::Page;
use super::trace;
use crate::api::traces::Trace;

const PAGE: Page = Page {
    body: include_str!("body.html"),
    style: include_str!("style.css"),
    script: concat!(
        include_str!("run.js"),
        include_str!("lanes.js"),
        include_str!("chart.js"),
        include_str!("main.js"),
    ),
};

#[derive(Serialize)]
struct TraceData<'a> {
    trace: &'a Trace,
    heading: String,
    remarks: Vec<String>,
}

/// Writes one HTML page that needs no other file, with a timeline and a message chart of each trace.
///
/// ```
/// use tickproof::{Model, Options, report};
///
/// let model = Model::load("models/train.xml")?;
/// let explained = model.explain(&model.property("E<> Train.inside")?, &Options::default());
/// let mut page = Vec::new();
/// report::write_trace_page(&mut page, &[explained.trace(Default::default())?])?;
/// assert!(String::from_utf8(page)?.starts_with("<!DOCTYPE html>"));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn write_trace_page(out: &mut dyn Write, traces: &[Trace]) -> io::Result<()> {
    let data = traces.iter().map(|trace| TraceData {
        trace,
        heading: trace::heading(trace),
        remarks: (trace::ending(&trace.ending).into_iter())
            .chain(trace.notes.iter().cloned())
            .collect(),
    });
    PAGE.write(out, &data.collect::<Vec<_>>(), &[])
}
