//! The parameters of statistical queries, and their results: estimates, samples and trajectories.

use crate::model::Parameter;

use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Parameters([Option<f64>; Parameter::COUNT]);

impl Parameters {
    pub fn get(&self, parameter: Parameter) -> f64 {
        self.0[parameter as usize].unwrap_or(parameter.default_value())
    }

    /// Sets a parameter. A value outside the parameter's range is ignored.
    pub fn set(&mut self, parameter: Parameter, value: f64) {
        if parameter.admits(value) {
            self.0[parameter as usize] = Some(value);
        }
    }

    /// Fills the parameters that are not set from the `<option>`s of a file. The last one for a key counts.
    pub fn or(mut self, options: &[[String; 2]]) -> Self {
        for [key, value] in options.iter().rev() {
            let parameter = Parameter::named(key.trim_start_matches('-'));
            if let (Some(parameter), Ok(value)) = (
                parameter.filter(|&own| self.0[own as usize].is_none()),
                value.trim().parse(),
            ) {
                self.set(parameter, value);
            }
        }
        self
    }

    /// Returns the key under which a checkpoint stores the runs. It is a stored format.
    pub fn key(&self, seed: u64) -> String {
        let text = |own: Option<f64>| own.map_or("None".into(), |value| format!("Some({value:?})"));
        format!("runs {seed} Parameters([{}])", self.0.map(text).join(", "))
    }
}

/// A mean with its confidence interval.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Estimate {
    /// The share of the runs that satisfied the formula, or the mean of their values.
    pub mean: f64,
    /// The lower end of the interval.
    pub low: f64,
    /// Its upper end.
    pub high: f64,
    /// The chance that such an interval holds the true value.
    pub confidence: f64,
    /// How many runs were made.
    pub runs: u64,
}

impl std::fmt::Display for Estimate {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        // Only about two significant digits of the interval's width are meaningful.
        let digits = (2.0 - (self.high - self.low).log10()).clamp(2.0, 9.0) as usize;
        let digits = if self.high > self.low { digits } else { 2 };
        let Self {
            mean,
            low,
            high,
            runs,
            ..
        } = self;
        let percent = (self.confidence * 1e6).round() / 1e4;
        write!(
            f,
            "{mean:.digits$} in [{low:.digits$}, {high:.digits$}] with {percent}% confidence, from {runs} runs"
        )
    }
}

/// The data for plotting the runs of a statistical query.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Samples {
    /// How many runs were made.
    pub runs: u64,
    /// What bounds a run: `time`, `steps` or a clock.
    pub axis: String,
    /// The name of the quantity that `values` measure.
    pub quantity: String,
    /// For `Pr`, the position on the axis at which a run decided its formula, for the runs that did
    /// so before their bound. For `E[..]`, each run's value.
    pub values: Vec<f64>,
    /// The trajectories of a `simulate` query.
    pub trajectories: Vec<Trajectory>,
}

/// The values of one expression during one run.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Trajectory {
    /// The expression as written.
    pub expression: String,
    /// The number of the run, from 1.
    pub run: u64,
    /// Pairs of a position on the axis and the value there, to be joined by straight lines.
    pub points: Vec<[f64; 2]>,
}
