//! The tableau: rules, derived rules, memo table and search order.

mod options;
mod outcome;

pub use options::{Monitor, Optimisation, Options};
pub use outcome::{Outcome, Stats, Value, ValueInterval, Verdict};

use crate::logic::Query;
use crate::model::Network;

/// Checks each query and reports its index and outcome, in order, as soon as it is known.
pub fn check_all(
    _network: &Network,
    queries: &[&Query],
    _options: &Options,
    mut report: impl FnMut(usize, Outcome),
) {
    for index in 0..queries.len() {
        report(index, Outcome::because(Verdict::Unsupported, "no engine"));
    }
}
