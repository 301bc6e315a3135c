//! Runs of a model: counterexamples and witnesses, their files, and replaying them.
//!
//! ```
//! use tickproof::traces::{Datum, Goal, Style};
//! use tickproof::{Model, Options};
//!
//! let model = Model::load("models/fischer.xml")?;
//! let explained = model.explain(&model.property("E<> P(1).cs")?, &Options::default());
//! let trace = explained.trace(Style::default().goal(Goal::Shortest))?;
//!
//! let edges = trace.steps.iter().flat_map(|step| &step.edges);
//! assert_eq!(edges.last().unwrap().name, "P(1): wait -> cs");
//! assert!(trace.end.locations().any(|place| place == ("P(1)", "cs")));
//! assert!(trace.end.variables().any(|variable| variable == ("id", Datum::Integer(1))));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

use std::io::{self, Write};

use super::{Explained, Model, Property, Unexplained};
pub use crate::engine::best_first::{Goal, Style};
use crate::engine::evidence;
use crate::engine::runtime::{Options, Outcome, Verdict};
use crate::formats::read::InputError;
pub use crate::proof::{Datum, Snapshot, Trace, TraceEdge, TraceStep};
use crate::proof::{TraceFile, write_rows};
use crate::semantics::Machine;
pub use crate::semantics::run::{Mismatch, Repeats, TraceEnding};

/// A form in which `verifyta` gives a trace.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum VerifytaFormat {
    /// What `-t` prints: a run with delays.
    Text,
    /// What `-f` writes: zones and numbers, which [the `.if`](Model::export_intermediate) names.
    Xtr,
    /// What `-X` writes: zones and names.
    Xml,
}

/// Whether a file of traces is an `.xtr` rather than JSON. An `.xtr` starts with a number.
pub fn is_xtr(bytes: &[u8]) -> bool {
    let text = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(bytes);
    text.trim_ascii_start()
        .first()
        .is_some_and(u8::is_ascii_digit)
}

impl Explained {
    /// The counterexample or witness, replayed with exact delays. Where no single run shows the
    /// verdict, it [is void](Trace::is_void).
    pub fn trace(&self, style: Style) -> Result<Trace, Unexplained> {
        let network = &self.model.document.network;
        let mut trace = self.charged(|| {
            Ok(crate::engine::query::trace_of(
                network,
                self.evidence()?,
                &self.options,
                style,
            )?)
        })?;
        if self.outcome.verdict == Verdict::Error {
            trace.title = trace.title.replace("counterexample", "run to the error");
        }
        trace.model = self.model.identity();
        trace.property = self.property.text().into();
        Ok(trace)
    }
}

impl Trace {
    /// Reads the traces of a trace file, or of a report of `check --json`. It is an error if there
    /// is none. `name` stands for the file in errors.
    pub fn parse_all(name: &str, bytes: &[u8]) -> Result<Vec<Self>, InputError> {
        evidence::parse(bytes).map_err(|why| InputError::about(name, why))
    }

    /// Writes the file that `tickproof replay` reads.
    pub fn write_all(traces: Vec<Self>, out: &mut dyn Write) -> io::Result<()> {
        write_rows(&TraceFile::new(traces), out)
    }
}

impl Model {
    /// Decides a property and gives its counterexample or witness, as the JSON that
    /// `tickproof replay` reads. Where no single run shows the verdict, the trace has no steps.
    /// There is none for an undecided property, nor for `sup`, `inf`, `bounds` and `inductive`.
    ///
    /// [`explain`](Self::explain) gives it as a [`Trace`].
    ///
    /// ```
    /// use tickproof::{Model, Options};
    ///
    /// let model = Model::load("models/fischer.xml")?;
    /// let (_, trace) = model.trace(&model.property("E<> P(1).cs")?, &Options::default());
    /// assert!(trace.unwrap().contains("P(1): wait -> cs"));
    /// # Ok::<(), tickproof::InputError>(())
    /// ```
    pub fn trace(&self, property: &Property, options: &Options) -> (Outcome, Option<String>) {
        let explained = self.explain(property, options);
        let text = explained.trace(Style::default()).ok().and_then(|trace| {
            let mut bytes = Vec::new();
            Trace::write_all(vec![trace], &mut bytes).ok()?;
            String::from_utf8(bytes).ok()
        });
        (explained.outcome, text)
    }

    /// Whether each trace in the JSON that [`trace`](Self::trace) gives is a run of this model.
    /// An [`.xtr`](Self::replay_xtr) is read too.
    ///
    /// ```
    /// use tickproof::{Model, Options};
    ///
    /// let model = Model::load("models/fischer.xml")?;
    /// let (_, trace) = model.trace(&model.property("E<> P(1).cs")?, &Options::default());
    /// let trace = trace.unwrap();
    /// assert!(model.replay(&trace)?);
    /// assert!(!Model::load("models/leader.xml")?.replay(&trace)?);
    /// # Ok::<(), tickproof::InputError>(())
    /// ```
    pub fn replay(&self, traces: impl AsRef<[u8]>) -> Result<bool, InputError> {
        if is_xtr(traces.as_ref()) {
            return Ok(self.replay_xtr("<trace>", traces)?.is_ok());
        }
        let traces = Trace::parse_all("<trace>", traces.as_ref())?;
        Ok(self.retell(&traces).iter().all(Result::is_ok))
    }

    /// Replays each trace on this model. Each result is the trace of the replay, or says where the
    /// trace stops being a run of the model.
    ///
    /// ```
    /// use tickproof::{Model, Options};
    ///
    /// let model = Model::load("models/fischer.xml")?;
    /// let explained = model.explain(&model.property("E<> P(1).cs")?, &Options::default());
    /// let trace = explained.trace(Default::default())?;
    /// let mut hasty = trace.clone();
    /// hasty.steps.iter_mut().for_each(|step| step.delay = "0".into());
    ///
    /// let told = model.retell(&[trace, hasty]);
    /// assert!(told[0].is_ok());
    /// assert!(told[1].as_ref().unwrap_err().to_string().contains("is not enabled"));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn retell(&self, traces: &[Trace]) -> Vec<Result<Trace, Mismatch>> {
        let (machine, identity) = (Machine::new(&self.document.network), self.identity());
        let retell = |stored: &Trace| {
            let start = &stored.start;
            let names = start.variables.keys().chain(start.clocks.keys());
            let parts = self.document.left_out(names);
            let told = match self.with_parts(&parts) {
                Ok(model) if !parts.is_empty() => {
                    evidence::retell(&Machine::new(&model.document.network), stored)
                }
                _ => evidence::retell(&machine, stored),
            };
            told.map(|told| Trace {
                model: identity.clone(),
                ..told
            })
        };
        traces.iter().map(retell).collect()
    }
}
