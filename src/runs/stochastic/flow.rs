//! Rates that depend on clocks. For one step of time each such clock follows the chord that
//! Runge and Kutta's classical method gives, so all else can treat it as a straight line.

use crate::model::{Evaluator, Fault, Guard};
use crate::zone::ClockId;

/// Gives each clock that these invariants drive its slope for the next step, and lists those clocks.
pub fn integrate<'g>(
    evaluator: &mut Evaluator,
    invariants: impl Iterator<Item = &'g Guard> + Clone,
    step: f64,
    driven: &mut Vec<(ClockId, f64)>,
) -> Result<(), Fault> {
    let now = evaluator.dials.now;
    driven.clear();
    for (share, weight) in [(0.0, 1.0), (0.5, 2.0), (0.5, 2.0), (1.0, 1.0)] {
        evaluator.dials.now = now + share * step;
        evaluator.rates.clear();
        // The chord may end outside an invariant, and its rates count all the same.
        let tests = invariants.clone().flat_map(|invariant| &invariant.tests);
        let evaluated = tests
            .into_iter()
            .try_for_each(|test| evaluator.eval(test).map(drop));
        evaluator.dials.now = now;
        evaluated?;
        evaluator.rates.retain(|rate| rate.varies);
        if share == 0.0 {
            driven.extend(evaluator.rates.iter().map(|rate| (rate.clock, 0.0)));
        }
        for (index, (clock, sum)) in driven.iter_mut().enumerate() {
            let mut rates = evaluator
                .rates
                .get(index)
                .into_iter()
                .chain(&evaluator.rates);
            let [value, last] = evaluator.dials.read(*clock);
            let rate = rates
                .find(|rate| rate.clock == *clock)
                .map_or(last, |rate| rate.value);
            *sum += weight * rate / 6.0;
            evaluator
                .dials
                .set(*clock, [value, if share == 1.0 { *sum } else { rate }]);
        }
    }
    Ok(())
}
