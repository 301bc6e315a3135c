//! LU simulation. The checker confirms the LU bounds claim by claim, and trusts no analysis for
//! them.
//!
//! A valuation `w` simulates `v` if, for each clock `x`, `w(x) < v(x)` implies `w(x) > L(x)`, and
//! `w(x) > v(x)` implies `v(x) > U(x)`. Then `w` satisfies every constraint within the bounds that
//! `v` satisfies, and equal delays and resets preserve the simulation. So a claim with LU bounds
//! may rely only on constraints within them, and on claims whose bounds are no higher.

use crate::model::{ClockTest, Network};
use crate::zone::{Bound, ClockId, ClockMap, Constraint, LuBounds, Zone};

/// Whether a constraint is within the LU bounds, so that if `v` satisfies it and `w` simulates `v`,
/// then `w` satisfies it too.
pub fn is_within(bounds: &[LuBounds], c: Constraint) -> bool {
    let [[_, upper], [lower, _]] =
        [c.left, c.right].map(|clock| bounds[clock.index()].map(i64::from));
    match (c.left.0, c.right.0) {
        (left, right) if left == right => true,
        (_, 0) => c.bound.value() <= upper,
        (0, _) => c.bound >= Bound::ZERO || -c.bound.value() <= lower,
        _ => false,
    }
}

/// Whether simulation under the bounds `before` implies simulation under the bounds `after`, once
/// the updates `clocks` are applied to both valuations.
pub fn preserves_simulation(before: &[LuBounds], clocks: &ClockMap, after: &[LuBounds]) -> bool {
    (0..)
        .map(ClockId)
        .zip(after)
        .all(|(clock, &[lower, upper])| {
            let (source, offset) = clocks.value(clock);
            let [old_lower, old_upper] = before[source.index()];
            source == ClockId::ZERO
                || lower.max(upper) < 0
                || (offset == 0 && lower <= old_lower && upper <= old_upper)
        })
}

/// Lists the clocks that have an `L` (`side` 0) or a `U` (`side` 1), each with that bound.
fn bounded_clocks(bounds: &[LuBounds], side: usize) -> impl Iterator<Item = (ClockId, i64)> {
    let all = (0..).map(ClockId).zip(bounds);
    all.filter_map(move |(clock, own)| (own[side] >= 0).then_some((clock, own[side].into())))
}

/// Returns the valuations that no valuation of the zone simulates, as a union of conjunctions of
/// two constraints (Herbreteau, Srivathsan and Walukiewicz).
pub fn unsimulated(zone: &Zone, bounds: &[LuBounds]) -> impl Iterator<Item = [Constraint; 2]> {
    bounded_clocks(bounds, 1).flat_map(move |(x, upper)| {
        bounded_clocks(bounds, 0).filter_map(move |(y, lower)| {
            let bound = zone.bound(y, x).filter(|_| x != y)?;
            let most = Bound::weak(upper.min(lower - bound.value()));
            Some([
                Constraint::new(y, x, bound).negated(),
                Constraint::new(x, ClockId::ZERO, most),
            ])
        })
    })
}

/// Returns the conditions for a zone to simulate all of the zone whose DBM entries `bound` gives.
/// For each constraint returned, the simulating zone's entry must be at least as loose.
///
/// Both constraints of a pair from `unsimulated` bound the same clock from above, so a zone that
/// intersects each of them intersects their conjunction.
pub fn required_bounds(
    bound: impl Fn(ClockId, ClockId) -> Option<Bound>,
    bounds: &[LuBounds],
) -> Vec<Constraint> {
    let mut all = Vec::new();
    for (x, upper) in bounded_clocks(bounds, 1) {
        // The least integer `n` for which the zone allows `x <= n`.
        let least =
            bound(ClockId::ZERO, x).map_or(0, |floor| i64::from(floor.is_strict()) - floor.value());
        for (y, lower) in bounded_clocks(bounds, 0).filter(|_| least <= upper) {
            let ample = Bound::strict(lower - least + 1);
            let required = bound(y, x).map_or(ample, |own| own.min(ample));
            all.push(Constraint::new(y, x, required));
        }
    }
    all
}

/// Whether a guard or an invariant may compare two clocks. LU simulation is unsound if one does.
pub fn has_diagonals(network: &Network) -> bool {
    let invariants = network.processes.iter().flat_map(|p| &p.locations);
    let guards = network.edges.iter().map(|edge| &edge.guard);
    let is_plain = |test: &ClockTest| {
        [&test.left, &test.right]
            .map(|side| side.constant())
            .contains(&Some(0))
    };
    (guards.chain(invariants.map(|location| &location.invariant))).any(|guard| {
        guard.fixed.iter().any(|c| c.is_diagonal()) || !guard.computed.iter().all(is_plain)
    })
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};

    use super::*;
    use crate::zone::{Kernel, Space};

    /// Constants are multiples of 8, so that integer points can stand for real ones.
    #[test]
    fn simulation_tests_agree_with_the_definition() {
        let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(1);
        let universe = Zone::<i64>::universe(Space::new(2, Kernel::best()));
        let points = |step| {
            (0..=48)
                .step_by(step)
                .flat_map(move |x| (0..=48).step_by(step).map(move |y| [0, x, y]))
        };
        let meets = |v: [i64; 3], c: Constraint| {
            Bound::weak(v[c.left.index()] - v[c.right.index()]) <= c.bound
        };
        let mut outcomes = [0; 2];
        for _ in 0..150 {
            let [large, small] = [(); 2].map(|()| {
                let mut zone = universe.clone();
                for _ in 0..rng.random_range(1..5) {
                    let [left, right] = [(); 2].map(|()| ClockId(rng.random_range(0..3)));
                    let bound = Bound::new(8 * rng.random_range(-2..3), rng.random_bool(0.4));
                    _ = zone.constrain(Constraint::new(left, right, bound));
                }
                zone
            });
            let mut limit = || [(); 2].map(|()| (8 * rng.random_range(-1..3_i32)).max(-1));
            let bounds = [[0, 0], limit(), limit()];
            let inside: Vec<_> = points(1)
                .filter(|&w| large.constraints().all(|c| meets(w, c)))
                .collect();
            for v in points(4).filter(|v| v[1].max(v[2]) <= 24) {
                let simulates = |w: &[i64; 3]| {
                    (0..3).all(|x| {
                        (w[x] >= v[x] || w[x] > bounds[x][0].into())
                            && (w[x] <= v[x] || v[x] > bounds[x][1].into())
                    })
                };
                let escaped =
                    unsimulated(&large, &bounds).any(|pair| pair.iter().all(|&c| meets(v, c)));
                assert_ne!(
                    inside.iter().any(simulates),
                    escaped,
                    "{v:?} {bounds:?} {large:?}"
                );
            }
            let is_met = |c: &Constraint| {
                large
                    .bound(c.left, c.right)
                    .is_none_or(|own| own >= c.bound)
            };
            let is_covered = required_bounds(|y, x| small.bound(y, x), &bounds)
                .iter()
                .all(is_met);
            assert_ne!(
                is_covered,
                unsimulated(&large, &bounds).any(|pair| small.restricted(&pair).is_some())
            );
            outcomes[usize::from(is_covered)] += 1;
        }
        assert!(outcomes.iter().all(|&count| count > 20), "{outcomes:?}");
    }
}
