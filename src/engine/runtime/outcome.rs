//! The result of checking a property: its verdict, its values and the statistics of the search.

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
    /// The reason for a verdict that is unknown, unsupported or an error, or for a failure of
    /// `inductive`.
    pub reason: Option<String>,
    /// The answers to `sup`, `inf` and `bounds`, one for each expression.
    pub values: Vec<Value>,
    /// What the user should know beside the verdict.
    pub warnings: Vec<String>,
    /// What the search cost.
    pub stats: Stats,
    /// The engines that worked on it.
    pub engines: Vec<EngineShare>,
    /// The estimate of a query `Pr` or `E[..]`, or of a `simulate` that selects runs.
    pub estimate: Option<Estimate>,
    /// What the runs of a statistical query gave.
    pub samples: Option<std::sync::Arc<Samples>>,
    /// Why the verdict is approximate. It is `None` if the verdict is exact.
    pub approximate: Option<Approximation>,
    /// With [`Options::certify`](crate::Options::certify), whether the checker has confirmed the
    /// verdict. If results of this kind have no certificate, a warning says why.
    pub certified: Option<bool>,
    /// The evidence, if the options asked for it. For an error, it refutes `A[] not invalid`.
    pub(crate) evidence: Option<std::sync::Arc<crate::proof::Evidence>>,
    /// The account of the check, which traces, proofs and certificates go on to charge.
    pub(crate) memory: crate::memory::Account,
}

/// Why a verdict is approximate.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Approximation {
    /// The search found nothing, but it merged states that agree on a view.
    View,
    /// The search found nothing, but it stored only fingerprints of states. The number estimates
    /// the probability that two states had the same fingerprint.
    Fingerprints(f64),
    /// Some value is [only a safe bound](Value::is_only_safe).
    Stopwatches,
    /// The verdict comes from a statistical test with this many runs.
    Test(u64),
}

/// The answer to a property.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Verdict {
    /// Every initial state satisfies the property.
    Holds,
    /// Some initial state does not satisfy the property.
    Fails,
    /// The property asks for values, which are in [`Outcome::values`].
    Value,
    /// A limit was reached.
    Unknown,
    /// The property is of a kind that cannot be decided for this model.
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
    /// Whether values come arbitrarily close to the bound without attaining it.
    pub strict: bool,
    /// No reachable state satisfies the predicate.
    pub empty: bool,
    /// For `bounds`: the values taken, as disjoint intervals in rising order.
    pub intervals: Vec<ValueInterval>,
    /// The bound and the intervals' ends are to be divided by this number. It is 1 unless one of
    /// them is a fraction, which happens only if the model or the property has a fractional clock
    /// bound.
    pub denominator: i64,
    /// With stopwatches: no run passes the bound, but none was found that attains it.
    pub is_only_safe: bool,
}

impl Value {
    /// Writes the bound or the end of an interval as a formula would: `3`, `3.5` or `10.0/3`.
    pub fn show(&self, number: i64) -> String {
        TimeScale(self.denominator as i32).show(number)
    }

    /// Reduces all the numbers to their least common denominator.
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
    /// The number of sequents stored at the end.
    pub stored: u64,
    /// The number of sequents whose premises were generated.
    pub visited: u64,
    /// Wall-clock time.
    pub seconds: f64,
    /// The number of sequents taken over from a checkpoint.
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
    /// Whether it gave the answer, or one of the answers that the outcome is made of.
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
    /// The word for this verdict in reports, such as `holds`.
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
            memory: Default::default(),
        }
    }

    /// Makes an outcome that has only a verdict and a reason, such as for a check that its caller
    /// gave up.
    pub fn because(verdict: Verdict, reason: impl Into<String>) -> Self {
        let reason = Some(reason.into());
        Self {
            reason,
            ..Self::new(verdict)
        }
    }
}
