//! What checking a property gives.

use super::options::Optimisation;
use super::statistics::{Estimate, Samples};
use crate::model::TimeScale;
use num_rational::Ratio;

/// The result of checking one property.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Outcome {
    /// The answer.
    pub verdict: Verdict,
    /// Why, where the verdict is unknown, unsupported or an error, and where `inductive` fails.
    pub reason: Option<String>,
    /// For `sup`, `inf` and `bounds`, one for each expression.
    pub values: Vec<Value>,
    /// What the user should know beside the verdict.
    pub warnings: Vec<String>,
    /// What the search cost.
    pub stats: Stats,
    /// The engines that worked on it.
    pub engines: Vec<EngineShare>,
    /// For `Pr`, `E[..]`, and a `simulate` that selects runs.
    pub estimate: Option<Estimate>,
    /// What the runs of a statistical query gave.
    pub samples: Option<std::sync::Arc<Samples>>,
    /// Set where the verdict is no proof.
    pub approximate: Option<Approximation>,
    /// With [`Options::certify`](crate::Options::certify), whether the checker has confirmed the
    /// verdict. For a result of a kind that has no certificate, a warning says why it has not.
    pub certified: Option<bool>,
    /// If the options asked for it. For an error, it is that of `A[] not invalid`.
    pub(crate) evidence: Option<std::sync::Arc<crate::proof::Evidence>>,
}

/// What a verdict that is no proof rests on.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Approximation {
    /// Nothing was found by a search that told states apart by a view.
    View,
    /// Nothing was found by a search of fingerprints. It has an estimate of the chance that two
    /// states had the same.
    Fingerprints(f64),
    /// Some value is [only a safe bound](Value::is_only_safe).
    Stopwatches,
    /// A statistical test of so many runs.
    Test(u64),
}

/// The answer to a property.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Verdict {
    /// Every initial state satisfies it.
    Holds,
    /// Some initial state does not.
    Fails,
    /// It asks for values, which are in [`Outcome::values`].
    Value,
    /// A limit was reached.
    Unknown,
    /// It is outside what can be decided.
    Unsupported,
    /// The running model makes an invalid evaluation.
    Error,
}

/// The answer to `sup`, `inf` or `bounds` for one expression.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Value {
    /// The expression as written.
    pub expression: String,
    /// The infimum for `inf`, else the supremum. `None` if there is none.
    pub bound: Option<i64>,
    /// The bound is approached and never met.
    pub strict: bool,
    /// No reachable state satisfies the predicate.
    pub empty: bool,
    /// For `bounds`: the values taken, as disjoint intervals in rising order.
    pub intervals: Vec<ValueInterval>,
    /// What the bound and the intervals' ends are to be divided by. It is 1 unless one of them is
    /// not whole, which takes a model or a property with such a clock bound.
    pub denominator: i64,
    /// With stopwatches: no run passes the bound, but none was found that attains it.
    pub is_only_safe: bool,
}

impl Value {
    /// The bound or the end of an interval, as a formula writes it: `3`, `3.5` or `10.0/3`.
    pub fn show(&self, number: i64) -> String {
        TimeScale(self.denominator as i32).show(number)
    }

    /// The same values, over the least denominator.
    pub(crate) fn reduced(mut self) -> Self {
        let ends = self
            .intervals
            .iter_mut()
            .flat_map(|i| [Some(&mut i.lower), i.upper.as_mut()]);
        let numbers: Vec<_> = ends.flatten().chain(&mut self.bound).collect();
        let common = numbers.iter().fold(self.denominator, |common, number| {
            common / Ratio::new(**number, common).denom()
        });
        numbers.into_iter().for_each(|number| *number /= common);
        self.denominator /= common;
        self
    }
}

/// An interval of integers, or of reals for a clock.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ValueInterval {
    /// Its lower end.
    pub lower: i64,
    /// The lower end is left out.
    pub lower_strict: bool,
    /// Its upper end, if it has one.
    pub upper: Option<i64>,
    /// The upper end is left out.
    pub upper_strict: bool,
}

/// What a search cost.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Stats {
    /// The sequents kept at the end.
    pub stored: u64,
    /// The sequents whose premises were made.
    pub visited: u64,
    /// Wall-clock time.
    pub seconds: f64,
    /// The sequents taken over from a checkpoint.
    pub resumed: u64,
    /// The most bytes that were on disk, over all ranks.
    pub spilled: u64,
    /// The bytes that ranks sent each other.
    pub sent: u64,
    pub(crate) work: u64,
    pub(crate) uses: Uses,
}

/// The part that one engine had in an outcome.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct EngineShare {
    /// Its name, such as `forward search`. Later releases may have other engines.
    pub name: &'static str,
    /// The work that it did, in a unit that only serves to compare the engines of one outcome.
    pub work: u64,
    /// It gave the answer, or one of those that the outcome is made of.
    pub has_answered: bool,
}

/// A count for each optimisation.
pub type Uses = [u32; Optimisation::ALL.len()];

impl Stats {
    /// How often a reduction or a special search was of use. Optimisations that apply throughout,
    /// such as the vector kernels, are not counted.
    pub fn uses(&self, optimisation: Optimisation) -> u64 {
        self.uses[optimisation as usize].into()
    }
}

impl Verdict {
    /// The word that reports use, as `holds`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Holds => "holds",
            Self::Fails => "fails",
            Self::Value => "value",
            Self::Unknown => "unknown",
            Self::Unsupported => "unsupported",
            Self::Error => "error",
        }
    }
}

impl Outcome {
    pub(crate) fn new(verdict: Verdict) -> Self {
        Self {
            verdict,
            reason: None,
            values: Vec::new(),
            warnings: Vec::new(),
            stats: Stats::default(),
            engines: Vec::new(),
            estimate: None,
            samples: None,
            approximate: None,
            certified: None,
            evidence: None,
        }
    }

    /// The outcome of a check that ended without an answer, as when its caller gave it up.
    pub fn because(verdict: Verdict, reason: impl Into<String>) -> Self {
        let reason = Some(reason.into());
        Self {
            reason,
            ..Self::new(verdict)
        }
    }
}
