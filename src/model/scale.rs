//! The scale between ticks and the model's unit of time. Zones have integer bounds, so a model with
//! fractional constants counts time in ticks, which are a fraction of its unit.

use num_rational::Ratio;

/// How many ticks make one unit of the model's time. Zones, clock values and delays count ticks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TimeScale(pub i32);

impl Default for TimeScale {
    fn default() -> Self {
        Self(1)
    }
}

impl TimeScale {
    /// A number of ticks as a formula writes that time: `3`, `3.5` or `10.0/3`.
    pub fn show(self, ticks: i64) -> String {
        match self.units(ticks).into() {
            (whole, 1) => whole.to_string(),
            (numerator, denominator) if 1_000_000 % denominator == 0 => {
                (numerator as f64 / denominator as f64).to_string()
            }
            (numerator, denominator) => format!("{numerator}.0/{denominator}"),
        }
    }

    /// A number of ticks in the model's own unit.
    pub fn units(self, ticks: i64) -> Ratio<i64> {
        Ratio::new(ticks, self.0.into())
    }
}
