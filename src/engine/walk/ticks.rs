//! Clock values as 64-bit counts of ticks. Each clock is stored as the moment at which it was 0, so
//! a delay takes constant time.

use smallvec::SmallVec;

use crate::zone::{ClockId, ClockMap, Constraint};

/// A moment, counted from the start of a run, or a length of time.
pub type Ticks = i64;

/// The ticks in one unit of time. A strict bound `x < c` is treated as `x <= c` minus one tick.
pub const UNIT: Ticks = 1 << 16;
/// No clock is further from zero than this, so no sum with a constant overflows.
const LATEST: Ticks = 1 << 59;
const ENDLESS: Ticks = 1 << 62;

/// The moments from `first` to `last`, both included. It is not empty.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Interval {
    pub first: Ticks,
    pub last: Ticks,
}

#[derive(Clone, Debug)]
pub struct Clocks {
    pub now: Ticks,
    /// For each running clock, the moment at which it was 0, or would have been. For a stopped
    /// clock, the negation of its value.
    pub origins: Vec<Ticks>,
    /// Whether each clock is running. The reference clock is not.
    pub runs: Vec<bool>,
}

impl Interval {
    pub fn new(first: Ticks, last: Ticks) -> Option<Self> {
        (first <= last).then_some(Self { first, last })
    }

    pub fn since(first: Ticks) -> Self {
        let last = ENDLESS;
        Self { first, last }
    }

    pub fn is_endless(self) -> bool {
        self.last == ENDLESS
    }

    pub fn meet(self, other: Self) -> Option<Self> {
        Self::new(self.first.max(other.first), self.last.min(other.last))
    }

    /// Shrinks the interval to multiples of `grain`, which is halved until the interval contains
    /// one. Returns the interval and the grain used.
    pub fn rounded(self, mut grain: Ticks) -> (Self, Ticks) {
        loop {
            let (first, last) = ((self.first + grain - 1) & -grain, self.last & -grain);
            match Self::new(first, last) {
                Some(rounded) => return (rounded, grain),
                None => grain /= 2,
            }
        }
    }
}

impl Clocks {
    /// Initial values for the clocks, each at or just above its lower bound, and whether they are
    /// the only possible values. Returns `None` if they break one of the constraints.
    pub fn initial(count: usize, constraints: Option<&[Constraint]>) -> Option<(Self, bool)> {
        let mut this = Self {
            now: 0,
            origins: vec![0; count + 1],
            runs: (0..=count).map(|at| at > 0).collect(),
        };
        let Some(constraints) = constraints else {
            return Some((this, true));
        };
        for c in constraints.iter().filter(|c| c.left == ClockId::ZERO) {
            let origin = &mut this.origins[c.right.index()];
            *origin =
                (c.bound.value() * UNIT - Ticks::from(c.bound.is_strict()) * UNIT / 2).min(*origin);
        }
        let mut is_pinned = vec![false; count + 1];
        for c in constraints.iter().filter(|c| c.right == ClockId::ZERO) {
            is_pinned[c.left.index()] |= c.bound.value() * UNIT == -this.origins[c.left.index()];
        }
        this.narrow(Interval::new(0, 0)?, constraints.iter().copied())?;
        Some((this, !is_pinned[1..].contains(&false)))
    }

    /// The moments, past ones included, at which a constraint holds if no clock is set.
    #[inline]
    pub fn when(&self, c: Constraint) -> Option<Interval> {
        let bound = c.bound.value() * UNIT - Ticks::from(c.bound.is_strict());
        let (left, right) = (self.origins[c.left.index()], self.origins[c.right.index()]);
        match (!self.runs[c.left.index()], !self.runs[c.right.index()]) {
            (false, true) => Interval::new(-ENDLESS, left - right + bound),
            (true, false) => Some(Interval::since(right - left - bound)),
            _ => (right - left <= bound).then(|| Interval::since(-ENDLESS)),
        }
    }

    /// The part of an interval in which all the constraints hold.
    #[inline]
    pub fn narrow(
        &self,
        interval: Interval,
        constraints: impl IntoIterator<Item = Constraint>,
    ) -> Option<Interval> {
        let mut constraints = constraints.into_iter();
        constraints.try_fold(interval, |interval, c| interval.meet(self.when(c)?))
    }

    /// Stops these clocks, which must be sorted, and starts all others. Calls `note` with each
    /// clock that changes and its new origin.
    pub fn stop(&mut self, stopped: &[ClockId], mut note: impl FnMut(u16, Ticks)) {
        let mut stopped = stopped.iter().peekable();
        for (clock, (runs, origin)) in (0..)
            .zip(self.runs.iter_mut().zip(&mut self.origins))
            .skip(1)
        {
            if stopped.next_if_eq(&&ClockId(clock)).is_some() == *runs {
                *runs ^= true;
                *origin += if *runs { self.now } else { -self.now };
                note(clock, *origin);
            }
        }
    }

    /// Waits until `moment` and then applies the updates. Returns false if a value grows too large.
    #[must_use]
    pub fn advance(&mut self, moment: Ticks, map: &ClockMap) -> bool {
        self.now = moment;
        let base = |clock: ClockId| if self.runs[clock.index()] { moment } else { 0 };
        let value = |clock: ClockId| base(clock) - self.origins[clock.index()];
        let updates = map.updates().iter();
        let set: SmallVec<[_; 4]> = updates
            .map(|u| (u.clock, base(u.clock) - value(u.source) - u.offset * UNIT))
            .collect();
        for &(clock, origin) in &set {
            self.origins[clock.index()] = origin;
        }
        moment < LATEST && set.iter().all(|(_, origin)| origin.abs() < LATEST)
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};

    use super::*;
    use crate::semantics::run::{Time, Valuation};
    use crate::zone::Bound;

    #[test]
    fn ticks_agree_with_rational_numbers() {
        let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(5);
        let (mut clocks, _) = Clocks::initial(3, None).unwrap();
        let mut exact = Valuation::new(vec![Time::default(); 3]);
        for _ in 0..5000 {
            let delay = [0, 1, UNIT / 2, UNIT - 1, UNIT][rng.random_range(0..5)];
            let mut map = ClockMap::default();
            for _ in 0..rng.random_range(0..3) {
                let (clock, source) = (
                    rng.random_range(1..4),
                    rng.random_range(0..7_u16).saturating_sub(3),
                );
                map.then(ClockId(clock), ClockId(source), rng.random_range(0..2));
            }
            assert!(clocks.advance(clocks.now + delay, &map));
            exact.delay(&Time::new(delay.into(), UNIT.into()));
            exact.apply(&map);
            let [left, right] = [(); 2].map(|()| ClockId(rng.random_range(0..4)));
            let bound = Bound::new(rng.random_range(-3..4), rng.random());
            let c = Constraint::new(left, right, bound);
            let now = Interval::new(clocks.now, clocks.now).unwrap();
            assert_eq!(clocks.narrow(now, [c]).is_some(), exact.satisfies(c));
        }
    }
}
