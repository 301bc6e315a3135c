//! The run that shows a verdict.

use std::time::Instant;

use super::{Model, Property};
use crate::model::Machine;
use crate::problem::{Options, Outcome, Verdict};
use crate::proof::{Trace, TraceFile, write_rows};
use crate::read::InputError;
use crate::runs::{self, NoRun, Style};

impl Model {
    /// Decides a property and gives its counterexample or witness, as the JSON that
    /// `tickproof replay` reads. Where no single run shows the verdict, the trace has no steps.
    /// There is none for an undecided property, nor for `sup`, `inf`, `bounds` and `inductive`.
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
        let mut outcome = self.check_with_evidence(property, options);
        let trace = self.trace_of(property, options, &outcome, Style::default());
        outcome.evidence = None;
        let text = trace.and_then(|trace| {
            let mut bytes = Vec::new();
            write_rows(&TraceFile::new(vec![trace.ok()?]), &mut bytes).ok()?;
            String::from_utf8(bytes).ok()
        });
        (outcome, text)
    }

    /// Whether each trace in the JSON that [`trace`](Self::trace) gives is a run of this model.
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
        let traces =
            runs::parse(traces.as_ref()).map_err(|why| InputError::about("<trace>", why))?;
        let machine = Machine::new(&self.document.network);
        Ok(traces
            .iter()
            .all(|stored| runs::retell(&machine, stored).is_ok()))
    }

    /// `None` if the search left no evidence.
    pub(crate) fn trace_of(
        &self,
        property: &Property,
        options: &Options,
        outcome: &Outcome,
        style: Style,
    ) -> Option<Result<Trace, NoRun>> {
        let start = Instant::now();
        let is_late = |timeout| start.elapsed() > timeout;
        let stop = || options.monitor.is_interrupted() || options.timeout.is_some_and(is_late);
        let trace = runs::of(
            &self.document.network,
            outcome.evidence.as_ref()?,
            style,
            &stop,
        );
        Some(trace.map(|mut trace| {
            if outcome.verdict == Verdict::Error {
                trace.title = trace.title.replace("counterexample", "run to the error");
            }
            trace.model = self.identity();
            trace.property = property.text().into();
            trace
        }))
    }
}
