//! The flags of `check` that print or save counterexamples and witnesses.

use std::path::{Path, PathBuf};

use super::gathered::Gathered;
use super::search::Checked;
use super::{Failure, output};
use crate::api::Unexplained;
use crate::api::traces::{Goal, Style, Trace};
use crate::report::{self, Attachment, Point};

#[derive(clap::Args, Clone)]
pub struct TraceArgs {
    /// Print a counterexample or a witness
    #[arg(long)]
    trace: bool,
    /// Print one with the fewest actions
    #[arg(long, conflicts_with = "fastest")]
    shortest: bool,
    /// Print one that takes the least time
    #[arg(long)]
    fastest: bool,
    /// Print it with zones in place of delays
    #[arg(long)]
    symbolic: bool,
    /// Write the traces as JSON, for `tickproof replay`; or as a page, if FILE ends in .html
    #[arg(long, value_name = "FILE")]
    save_trace: Option<PathBuf>,
    /// The report is JSON.
    #[arg(skip)]
    pub is_json: bool,
    #[arg(skip)]
    traces: Gathered<Trace>,
}

impl TraceArgs {
    pub fn at(&self, point: &Point) -> Self {
        Self {
            save_trace: self.save_trace.as_deref().map(|path| point.file(path)),
            traces: Gathered::default(),
            ..self.clone()
        }
    }

    fn is_shown(&self) -> bool {
        self.trace || self.shortest || self.fastest || self.symbolic
    }

    pub fn is_wanted(&self) -> bool {
        self.is_shown() || self.save_trace.is_some()
    }

    pub fn explain(&self, checked: &Checked) -> Option<Attachment> {
        let shortest = self.shortest.then_some(Goal::Shortest);
        let goal = shortest.or(self.fastest.then_some(Goal::Fastest));
        let style = Style::default().goal(goal).symbolic(self.symbolic);
        let trace = match checked.explained.filter(|_| self.is_wanted())?.trace(style) {
            Ok(trace) => trace,
            Err(Unexplained::NoEvidence) => return None,
            Err(why) => {
                output::warn(format_args!(
                    "[{}] has no trace: {why}",
                    checked.entry.index
                ));
                return None;
            }
        };
        let attachment = || report::trace::attachment(&trace, self.is_json);
        let attachment = self.is_shown().then(attachment);
        if self.save_trace.is_some() && !trace.is_void() {
            self.traces.push(trace);
        }
        attachment
    }

    pub fn finish(&self) -> Result<(), Failure> {
        let save = |path: &PathBuf| save(path, self.traces.take());
        self.save_trace.as_ref().map_or(Ok(()), save)
    }
}

pub fn save(path: &Path, traces: Vec<Trace>) -> Result<(), Failure> {
    if traces.is_empty() {
        let path = path.display();
        output::warn(format_args!("{path} was not written: there is no trace"));
        return Ok(());
    }
    output::write_file(path, |out| match output::has_extension(path, "html") {
        true => report::write_trace_page(out, &traces),
        false => Trace::write_all(traces, out),
    })
}
