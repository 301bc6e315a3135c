//! Checking so that the grounds of a verdict are kept.

use std::borrow::Cow;
use std::sync::Arc;

use super::{Model, Property};
use crate::engine::evidence::NoRun;
use crate::engine::query;
use crate::engine::runtime::{Keep, Monitor, Options, Outcome, Stop};
use crate::memory::OutOfMemory;
use crate::proof::Evidence;
use crate::semantics::Machine;

/// An outcome with its grounds, which give its [trace](Self::trace), [proof](Self::proof) and
/// [certificate](Self::certificate).
///
/// A verdict that is about every reachable state takes a second search for its proof, and for its
/// certificate unless that was [expected](Options::expect_certificate).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Explained {
    pub(super) model: Model,
    pub(super) property: Property,
    pub(super) options: Options,
    pub(super) outcome: Outcome,
    evidence: Option<Arc<Evidence>>,
}

/// Why there is no trace or proof.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Unexplained {
    /// The property was not decided, or it is `sup`, `inf`, `bounds` or `inductive`.
    #[error("only a formula that holds or fails has one")]
    NoEvidence,
    /// The monitor or the time limit ended the work.
    #[error("interrupted")]
    Interrupted,
    /// The memory limit ended the work.
    #[error("the memory limit was reached")]
    OutOfMemory,
    /// Anything else, in words.
    #[error("{0}")]
    Failed(String),
}

impl From<NoRun> for Unexplained {
    fn from(why: NoRun) -> Self {
        match why {
            NoRun::Interrupted => Self::Interrupted,
            other => Self::Failed(other.to_string()),
        }
    }
}

impl Model {
    /// As [`check`](Self::check), but keeps the grounds of the verdict.
    ///
    /// ```
    /// use tickproof::{Model, Options, Verdict};
    ///
    /// let model = Model::load("models/fischer.xml")?;
    /// let explained = model.explain(&model.property("A[] not P(1).cs")?, &Options::default());
    /// assert_eq!(explained.outcome().verdict, Verdict::Fails);
    /// assert!(explained.trace(Default::default()).is_ok() && explained.proof().is_ok());
    /// # Ok::<(), tickproof::InputError>(())
    /// ```
    pub fn explain(&self, property: &Property, options: &Options) -> Explained {
        let outcome = self.check(property, &keeping_evidence(options));
        Explained::new(self, property, options, outcome)
    }

    /// As [`check_each`](Self::check_each), but keeps the grounds of each verdict.
    pub fn explain_each(
        &self,
        properties: &[&Property],
        options: &Options,
        mut report: impl FnMut(usize, Explained),
    ) {
        self.check_each(properties, &keeping_evidence(options), |at, outcome| {
            report(at, Explained::new(self, properties[at], options, outcome));
        });
    }
}

fn keeping_evidence(options: &Options) -> Options {
    options.keeping(match options.expects_certificate {
        true => Keep::Certificate,
        false => Keep::Run,
    })
}

impl Explained {
    pub(super) fn new(
        model: &Model,
        property: &Property,
        options: &Options,
        mut outcome: Outcome,
    ) -> Self {
        Self {
            model: model.about(property),
            property: property.clone(),
            options: options.clone(),
            evidence: outcome.evidence.take(),
            outcome,
        }
    }

    /// The verdict, with its statistics.
    pub fn outcome(&self) -> &Outcome {
        &self.outcome
    }

    /// Lets this monitor, in place of the search's, stop the making of traces and proofs.
    #[must_use]
    pub fn monitor(mut self, monitor: Monitor) -> Self {
        self.options.monitor = monitor;
        self
    }

    /// Makes evidence within what the check has left of its memory limit.
    pub(super) fn charged<T>(
        &self,
        make: impl FnOnce() -> Result<T, Unexplained>,
    ) -> Result<T, Unexplained> {
        (self.outcome.memory.run(make)).unwrap_or_else(|OutOfMemory| Err(Unexplained::OutOfMemory))
    }

    pub(super) fn evidence(&self) -> Result<&Evidence, Unexplained> {
        self.evidence.as_deref().ok_or(Unexplained::NoEvidence)
    }

    /// The evidence with claims of this kind, which may have to be made now.
    pub(super) fn claims(
        &self,
        machine: &Machine,
        keep: Keep,
    ) -> Result<Cow<'_, Evidence>, Unexplained> {
        query::with_claims(machine, self.evidence()?, &self.options, keep).map_err(
            |stop| match stop {
                Stop::Timeout | Stop::Interrupted => Unexplained::Interrupted,
                Stop::Memory => Unexplained::OutOfMemory,
                stop => Unexplained::Failed(stop.to_string()),
            },
        )
    }
}
