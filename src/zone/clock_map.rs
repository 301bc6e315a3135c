//! What a step does to the clocks, as one simultaneous assignment.

use smallvec::SmallVec;

use super::{ClockId, Constraint};

/// `clock := source + offset`, where `source` is read before any update.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, serde::Serialize, serde::Deserialize)]
pub struct ClockUpdate {
    pub clock: ClockId,
    pub source: ClockId,
    pub offset: i64,
}

/// Updates of distinct clocks, all made at once.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, serde::Serialize, serde::Deserialize)]
pub struct ClockMap(SmallVec<[ClockUpdate; 2]>);

impl ClockMap {
    #[inline(always)]
    pub fn updates(&self) -> &[ClockUpdate] {
        &self.0
    }

    #[inline(always)]
    pub fn clear(&mut self) {
        self.0.clear();
    }

    /// The new value of a clock, as an old clock and an offset.
    #[inline]
    pub fn value(&self, clock: ClockId) -> (ClockId, i64) {
        let update = self.0.iter().find(|update| update.clock == clock);
        update.map_or((clock, 0), |update| (update.source, update.offset))
    }

    /// Appends `clock := source + offset`, which reads `source` after the updates so far.
    #[inline]
    pub fn then(&mut self, clock: ClockId, source: ClockId, offset: i64) {
        let (source, earlier) = self.value(source);
        let update = ClockUpdate {
            clock,
            source,
            offset: earlier + offset,
        };
        match self.0.iter_mut().find(|update| update.clock == clock) {
            Some(old) => *old = update,
            None => self.0.push(update),
        }
    }

    /// Returns the permutation that undoes `sources`, which is a permutation of the first clocks.
    pub fn inverse_renaming(sources: &[ClockId]) -> SmallVec<[ClockId; 32]> {
        let mut inverse = SmallVec::from_slice(sources);
        for (new, old) in (0..).zip(sources) {
            inverse[old.index()] = ClockId(new);
        }
        inverse
    }

    /// The map that makes these updates and then gives each clock `x` the value of `sources[x]`.
    pub fn renamed(&self, sources: &[ClockId]) -> Self {
        let update = |(clock, &old): (u16, &ClockId)| {
            let (source, offset) = self.value(old);
            ClockUpdate {
                clock: ClockId(clock),
                source,
                offset,
            }
        };
        let others = self.0.iter().filter(|u| u.clock.index() >= sources.len());
        let all = (0..).zip(sources).map(update).chain(others.copied());
        Self(
            all.filter(|u| (u.source, u.offset) != (u.clock, 0))
                .collect(),
        )
    }

    /// The weakest precondition of `after` under the updates. The result may compare a clock with
    /// itself, and then it is true everywhere or false everywhere.
    #[inline]
    pub fn before(&self, after: Constraint) -> Constraint {
        let (left, left_offset) = self.value(after.left);
        let (right, right_offset) = self.value(after.right);
        Constraint::new(left, right, after.bound.shifted(right_offset - left_offset))
    }
}
