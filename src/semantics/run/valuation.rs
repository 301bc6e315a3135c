//! Exact clock values, and the delays after which they satisfy constraints.

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, Signed, ToPrimitive, Zero};

use crate::model::Network;
use crate::zone::{Bound, ClockId, ClockMap, Constraint, Space, Zone};

pub type Time = BigRational;

/// Writes a time in the model's own unit, by dividing it by the network's time scale.
pub fn in_units(network: &Network, time: &Time) -> String {
    match network.time_scale.0 {
        1 => time.to_string(),
        ticks => (time / BigInt::from(ticks)).to_string(),
    }
}

/// A rational value for each clock. The values count ticks of one common length, so that comparing
/// them needs no division.
#[derive(Clone, Debug)]
pub struct Valuation {
    /// The ticks in one unit of time.
    unit: BigInt,
    /// The value of each clock, indexed by `ClockId`. Index 0 is the reference clock.
    ticks: Vec<BigInt>,
    /// The clocks that a delay leaves as they are, in order.
    pub stopped: Vec<ClockId>,
}

/// An interval of delays. Both ends are included, and count half ticks. No constraint changes its
/// truth between two ticks, so an odd end encodes a strict bound: `first == 3` means more than 1
/// tick.
#[derive(Clone, Debug)]
pub struct Window {
    unit: BigInt,
    first: BigInt,
    last: Option<BigInt>,
}

impl Valuation {
    /// Takes the values of all clocks except the reference clock.
    pub fn new(values: impl IntoIterator<Item = Time>) -> Self {
        let mut this = Self {
            unit: BigInt::one(),
            ticks: vec![BigInt::zero()],
            stopped: Vec::new(),
        };
        for value in values {
            let ticks = this.in_ticks(&value);
            this.ticks.push(ticks);
        }
        this
    }

    /// A valuation in a zone, with small values and small denominators. The clocks are chosen one
    /// at a time, which cannot fail because the zone is in closed form.
    pub fn within(zone: &Zone) -> Self {
        let mut this = Self::new([]);
        for clock in (1..zone.space().size()).map(|at| ClockId(at as u16)) {
            let mut window = this.any_delay();
            for (other, ticks) in (0..).map(ClockId).zip(&this.ticks) {
                if let Some(bound) = zone.bound(clock, other) {
                    window.end_by(2 * ticks + this.half_ticks(bound));
                }
                if let Some(bound) = zone.bound(other, clock) {
                    window.start_from(2 * ticks - this.half_ticks(bound));
                }
            }
            let ticks = this.in_ticks(&window.early());
            this.ticks.push(ticks);
        }
        this
    }

    /// Converts a time to ticks, after shortening the tick if the time is no multiple of it.
    fn in_ticks(&mut self, time: &Time) -> BigInt {
        if time.is_integer() {
            return time.numer() * &self.unit;
        }
        let (ticks, finer) = (time * &self.unit).into_raw();
        self.ticks.iter_mut().for_each(|ticks| *ticks *= &finer);
        self.unit *= finer;
        ticks
    }

    pub fn clocks(&self) -> impl Iterator<Item = ClockId> + use<> {
        (1..self.ticks.len()).map(|at| ClockId(at as u16))
    }

    pub fn value(&self, clock: ClockId) -> Time {
        Time::new(self.ticks[clock.index()].clone(), self.unit.clone())
    }

    /// The first `count` clocks.
    pub fn truncated(&self, count: usize) -> Self {
        Self::new(self.clocks().take(count).map(|clock| self.value(clock)))
    }

    pub fn agrees(&self, other: &Self, clock: ClockId) -> bool {
        &self.ticks[clock.index()] * &other.unit == &other.ticks[clock.index()] * &self.unit
    }

    pub fn floor(&self, clock: ClockId) -> BigInt {
        &self.ticks[clock.index()] / &self.unit
    }

    /// The greatest number of half ticks within a bound.
    fn half_ticks(&self, bound: Bound) -> BigInt {
        &self.unit * (2 * bound.value()) - u8::from(bound.is_strict())
    }

    /// By how many half ticks the constraint holds.
    fn slack(&self, c: Constraint) -> BigInt {
        let difference = &self.ticks[c.left.index()] - &self.ticks[c.right.index()];
        self.half_ticks(c.bound) - 2 * difference
    }

    pub fn satisfies(&self, constraint: Constraint) -> bool {
        !self.slack(constraint).is_negative()
    }

    pub fn delay(&mut self, time: &Time) {
        let ticks = self.in_ticks(time);
        for clock in self.clocks() {
            if self.runs(clock) {
                self.ticks[clock.index()] += &ticks;
            }
        }
    }

    fn runs(&self, clock: ClockId) -> bool {
        clock != ClockId::ZERO && self.stopped.binary_search(&clock).is_err()
    }

    pub fn apply(&mut self, map: &ClockMap) {
        let updates = map.updates().iter();
        let values: Vec<_> = updates
            .map(|u| {
                (
                    u.clock,
                    &self.ticks[u.source.index()] + &self.unit * u.offset,
                )
            })
            .collect();
        for (clock, ticks) in values {
            self.ticks[clock.index()] = ticks;
        }
        // Lengthen the tick where possible: the value that needed a short one may be overwritten.
        let all = std::iter::once(&self.unit).chain(&self.ticks);
        let mut spares = all.filter_map(BigInt::trailing_zeros);
        if let Some(spare) =
            spares.try_fold(u64::MAX, |least, own| (own > 0).then(|| least.min(own)))
        {
            self.ticks.iter_mut().for_each(|ticks| *ticks >>= spare);
            self.unit >>= spare;
        }
    }

    pub fn any_delay(&self) -> Window {
        Window {
            unit: self.unit.clone(),
            first: BigInt::zero(),
            last: None,
        }
    }

    /// The part of a window after whose delays all the constraints hold, or `None` if it is empty.
    pub fn narrow(
        &self,
        mut window: Window,
        constraints: impl IntoIterator<Item = Constraint>,
    ) -> Option<Window> {
        for c in constraints {
            match (!self.runs(c.left), !self.runs(c.right)) {
                (false, true) => window.end_by(self.slack(c)),
                (true, false) => window.start_from(-self.slack(c)),
                _ => self.satisfies(c).then_some(())?,
            }
        }
        let is_empty = window.last.as_ref().is_some_and(|l| *l < window.first);
        (!is_empty).then_some(window)
    }

    /// The earliest window of delays that lead into one of these zones.
    pub fn first_entry(&self, zones: &[Zone]) -> Option<Window> {
        let window = |zone: &Zone| self.narrow(self.any_delay(), zone.constraints());
        let windows = zones.iter().filter_map(window);
        windows.min_by(|a, b| a.first.cmp(&b.first))
    }

    /// Sorts these clocks and the reference clock by their fractions. The flag says that a fraction
    /// equals the one before. Together with the integer parts, this decides every constraint on
    /// them.
    pub fn fractions(&self, clocks: impl Iterator<Item = ClockId>) -> Vec<(ClockId, bool)> {
        let fraction = |clock: ClockId| (&self.ticks[clock.index()] % &self.unit, clock);
        let mut all: Vec<_> = clocks.chain([ClockId::ZERO]).map(fraction).collect();
        all.sort();
        let tied = |at: usize| at > 0 && all[at - 1].0 == all[at].0;
        (0..all.len()).map(|at| (all[at].1, tied(at))).collect()
    }

    /// The least zone that contains this valuation. Any zone either includes it or is disjoint from
    /// it.
    pub fn cell(&self, space: Space) -> Zone {
        // No run is long enough to reach this, and sums of it cannot overflow.
        let floor = |clock| self.floor(clock).to_i64().unwrap_or(i64::MAX).min(1 << 48);
        let mut cell = Zone::universe(space);
        let mut require = |left, right, bound| {
            _ = cell.constrain(Constraint::new(left, right, bound));
        };
        let mut before = (ClockId::ZERO, 0);
        for (clock, is_tied) in self.fractions(self.clocks()).into_iter().skip(1) {
            let own = floor(clock);
            require(before.0, clock, Bound::new(before.1 - own, !is_tied));
            if is_tied {
                require(clock, before.0, Bound::weak(own - before.1));
            }
            before = (clock, own);
        }
        require(before.0, ClockId::ZERO, Bound::strict(before.1 + 1));
        cell
    }
}

impl Window {
    fn start_from(&mut self, half_ticks: BigInt) {
        if half_ticks > self.first {
            self.first = half_ticks;
        }
    }

    fn end_by(&mut self, half_ticks: BigInt) {
        if self.last.as_ref().is_none_or(|last| half_ticks < *last) {
            self.last = Some(half_ticks);
        }
    }

    pub fn only_at_once(mut self) -> Self {
        self.end_by(BigInt::zero());
        self
    }

    pub fn is_endless(&self) -> bool {
        self.last.is_none()
    }

    /// Ends this window where `other` opens, but keeps at least its first delay.
    pub fn stop_at(&mut self, other: &Self) {
        let opening: BigInt = &other.first / 2 * 2;
        self.end_by(opening.max(self.first.clone()));
    }

    /// The least and the greatest `n` for which the delay `n / parts` is in the window.
    pub fn multiples(&self, parts: &BigInt) -> Option<(BigInt, Option<BigInt>)> {
        let scale: BigInt = 2 * &self.unit;
        let first: BigInt = (&self.first * parts + &scale - 1) / &scale;
        let last = self.last.as_ref().map(|last| last * parts / &scale);
        let is_empty = last.as_ref().is_some_and(|last| *last < first);
        (!is_empty).then_some((first, last))
    }

    /// The least delay. If the window is open there, the least of its delays with the smallest
    /// denominator among 1, 2, 4 and so on.
    pub fn early(&self) -> Time {
        let (scale, mut parts): (BigInt, _) = (2 * &self.unit, BigInt::one());
        while self.first.bit(0) && parts < scale {
            if let Some((first, _)) = self.multiples(&parts) {
                return Time::new(first, parts);
            }
            parts *= 2;
        }
        self.soonest()
    }

    /// The least delay. If the window is open there, a delay half a tick after its start.
    pub fn soonest(&self) -> Time {
        Time::new(self.first.clone(), 2 * &self.unit)
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};

    use super::*;
    use crate::zone::Kernel;

    #[test]
    fn a_zone_holds_its_sample_and_the_cell_around_it() {
        let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(2);
        let space = Space::new(4, Kernel::best());
        for _ in 0..2000 {
            let mut zone = Zone::universe(space);
            for _ in 0..rng.random_range(0..14) {
                let [left, right] = [(); 2].map(|()| ClockId(rng.random_range(0..5)));
                let bound = Bound::new(rng.random_range(-2..3), rng.random_bool(0.7));
                _ = zone.constrain(Constraint::new(left, right, bound));
            }
            let point = Valuation::within(&zone);
            let cell = point.cell(space);
            assert!(zone.constraints().all(|c| point.satisfies(c)));
            assert!(cell.constraints().all(|c| point.satisfies(c)));
            assert!(zone.includes(&cell));
        }
    }
}
