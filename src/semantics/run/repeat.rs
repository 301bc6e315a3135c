//! Whether a stretch of a run can be repeated for ever.
//!
//! It can if the clocks that matter to it lie, at its two ends, between the same integers and
//! with their fractions in the same order: no constraint tells such values apart, so each pass
//! can be followed by a like one. A clock does not matter if the stretch sets it before testing
//! it, or never sets it and only needs it to be large.

use super::ending::Repeats;
use super::valuation::Valuation;
use crate::zone::{Bound, ClockId, ClockMap, Constraint};

#[derive(Default)]
pub struct History(Vec<Event>);

enum Event {
    /// An upper bound on `left - right`. The flag: it holds with `left` rounded up too.
    Test(ClockId, ClockId, bool),
    Set(ClockMap),
}

/// A moment of a history.
pub struct Mark {
    event: usize,
    pub clocks: Valuation,
}

impl History {
    pub fn test(&mut self, c: Constraint, clocks: &Valuation) {
        let tighter = Constraint::new(c.left, c.right, Bound::weak(c.bound.value() - 1));
        let is_ample = c.left == ClockId::ZERO || clocks.satisfies(tighter);
        if c.left != c.right {
            self.0.push(Event::Test(c.left, c.right, is_ample));
        }
    }

    pub fn set(&mut self, map: &ClockMap) {
        self.0.push(Event::Set(map.clone()));
    }

    pub fn mark(&self, clocks: &Valuation) -> Mark {
        Mark {
            event: self.0.len(),
            clocks: clocks.clone(),
        }
    }

    /// How the stretch since the mark repeats, given that it is back in its discrete state.
    pub fn repeats(&self, mark: &Mark, now: &Valuation) -> Option<Repeats> {
        let agrees = |&clock: &ClockId| mark.clocks.agrees(now, clock);
        if now.clocks().all(|clock| agrees(&clock)) {
            return Some(Repeats::Exactly);
        }
        let matter = self.clocks_that_matter(mark, now)?;
        let order = |clocks: &Valuation| clocks.fractions(matter.iter().copied());
        match matter.iter().all(agrees) {
            true => Some(Repeats::Delays),
            false => (order(&mark.clocks) == order(now)).then_some(Repeats::Edges),
        }
    }

    /// `None` as soon as one of them is seen to have left its unit interval.
    fn clocks_that_matter(&self, mark: &Mark, now: &Valuation) -> Option<Vec<ClockId>> {
        let size = now.clocks().count() + 1;
        let (mut is_set, mut matters) = (vec![false; size], vec![false; size]);
        is_set[0] = true;
        let mut include = |clock: ClockId| {
            let was_in = std::mem::replace(&mut matters[clock.index()], true);
            (was_in || mark.clocks.floor(clock) == now.floor(clock)).then_some(())
        };
        // Tests of a value from before the stretch, which are harmless if that clock only grows.
        let mut doubtful = Vec::new();
        for event in &self.0[mark.event..] {
            match *event {
                Event::Test(left, right, is_ample) => {
                    match (!is_set[left.index()], !is_set[right.index()]) {
                        (is_old, true) => doubtful.push((is_old.then_some(left), right, is_ample)),
                        (true, false) => include(left)?,
                        (false, false) => {}
                    }
                }
                Event::Set(ref map) => {
                    for update in map.updates().iter().filter(|u| !is_set[u.source.index()]) {
                        include(update.source)?;
                    }
                    for update in map.updates() {
                        is_set[update.clock.index()] = true;
                    }
                }
            }
        }
        for (left, right, is_ample) in doubtful {
            let grows = |clock: ClockId| !is_set[clock.index()];
            if left.is_some_and(grows) && grows(right) {
                continue;
            }
            left.map_or(Some(()), &mut include)?;
            if !(is_ample && grows(right)) {
                include(right)?;
            }
        }
        Some(now.clocks().filter(|c| matters[c.index()]).collect())
    }
}
