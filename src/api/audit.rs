//! Audits, which look for defects of a model without being given a property.

use super::{Model, Unexplained};
use crate::engine::query::audit::{self, Audited, Defect};
use crate::engine::runtime::Options;
use crate::proof::Trace;

/// One check of an audit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Audit {
    /// Values out of range, and other invalid evaluations.
    Range,
    /// States with no action ahead.
    Deadlock,
    /// States from which no run lets one time unit pass.
    Timelock,
    /// Infinitely many actions within one time unit.
    Zeno,
    /// Locations never reached and edges never taken.
    Coverage,
}

impl Audit {
    fn defect(self) -> Option<Defect> {
        match self {
            Self::Range => Some(Defect::Invalid),
            Self::Deadlock => Some(Defect::Deadlock),
            Self::Timelock => Some(Defect::Timelock),
            Self::Zeno => Some(Defect::ZenoCycle),
            Self::Coverage => None,
        }
    }
}

impl Model {
    /// Runs one check. Its findings have no trace yet.
    ///
    /// ```
    /// use tickproof::{Audit, Audited, Model, Options};
    ///
    /// let text = "process P() { state a, b, c; init a; trans a -> b {}; } system P;";
    /// let (model, options) = (Model::parse("m.xta", text)?, Options::default());
    /// assert!(matches!(model.audit(Audit::Zeno, &options), Audited::Clean));
    ///
    /// let Audited::Found(findings) = model.audit(Audit::Coverage, &options) else { panic!() };
    /// assert_eq!(findings[0].message, "location P.c is never reached");
    ///
    /// let run = model.audit_trace(Audit::Deadlock, &options)?;
    /// assert_eq!(run.steps[0].edges[0].name, "P: a -> b");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn audit(&self, check: Audit, options: &Options) -> Audited {
        let network = &self.document.network;
        match check.defect() {
            Some(defect) => defect.search(network, options),
            None => audit::coverage(network, options),
        }
    }

    /// Finds a run to the defect that a check reports. This searches again, because keeping
    /// evidence would slow the first search. There is no run for `Coverage`, or for a check that is
    /// clean.
    pub fn audit_trace(&self, check: Audit, options: &Options) -> Result<Trace, Unexplained> {
        let defect = check.defect().ok_or(Unexplained::NoEvidence)?;
        let trace = defect.trace(&self.document.network, options);
        let model = self.identity();
        Ok(Trace {
            model,
            ..trace.map_err(Unexplained::Failed)?
        })
    }
}
