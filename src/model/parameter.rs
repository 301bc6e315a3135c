//! The settings of statistical queries, which a model's file or a flag may give.

/// A setting of statistical queries.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Parameter {
    /// The probability that a confidence interval misses the true value, and the probability of a
    /// hypothesis test's false positive.
    Alpha,
    /// The probability of a hypothesis test's false negative.
    Beta,
    /// Half the width of a probability's interval, where no number of runs is given.
    Epsilon,
    /// How far a hypothesis test's indifference region reaches below the threshold.
    LowerDelta,
    /// How far a hypothesis test's indifference region reaches above the threshold.
    UpperDelta,
    /// The odds ratio below which a comparison of probabilities should fail.
    LowerRatio,
    /// The odds ratio above which a comparison of probabilities should hold.
    UpperRatio,
    /// The longest step of time in which differential equations are integrated. By default the
    /// error control alone chooses the steps.
    Discretization,
}

/// Each parameter with its name, its default and the open interval of its values.
const PARAMETERS: [(Parameter, &str, f64, [f64; 2]); 8] = [
    (Parameter::Alpha, "alpha", 0.05, [0.0, 0.5]),
    (Parameter::Beta, "beta", 0.05, [0.0, 0.5]),
    (Parameter::Epsilon, "epsilon", 0.05, [0.0, 1.0]),
    (Parameter::LowerDelta, "ldelta", 0.01, [0.0, 1.0]),
    (Parameter::UpperDelta, "udelta", 0.01, [0.0, 1.0]),
    (Parameter::LowerRatio, "u0", 0.9, [0.0, 1.0]),
    (Parameter::UpperRatio, "u1", 1.1, [1.0, f64::INFINITY]),
    (
        Parameter::Discretization,
        "discretization",
        f64::INFINITY,
        [0.0, f64::INFINITY],
    ),
];

impl Parameter {
    pub(crate) const COUNT: usize = PARAMETERS.len();

    /// The parameter for one of Uppaal's option names, such as `alpha` or `upper-delta`.
    pub fn named(name: &str) -> Option<Self> {
        let name = match name {
            "lower-delta" => "ldelta",
            "upper-delta" => "udelta",
            _ => name,
        };
        PARAMETERS.iter().find(|own| own.1 == name).map(|own| own.0)
    }

    pub(crate) fn default_value(self) -> f64 {
        PARAMETERS[self as usize].2
    }

    pub(crate) fn admits(self, value: f64) -> bool {
        let [least, most] = self.range();
        least < value && value < most
    }

    /// The ends of the open interval of the parameter's valid values.
    pub fn range(self) -> [f64; 2] {
        PARAMETERS[self as usize].3
    }
}
