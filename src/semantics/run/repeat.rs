//! Decides whether a segment of a run can be repeated for ever.
//!
//! It can if its two ends have the same discrete state, and the clocks that matter are in the same
//! region: they have equal integer parts, and fractions in the same order. No constraint tells such
//! values apart, so each pass can be followed by another with the same edges. A clock does not
//! matter if the segment sets it before testing it, or never sets it and only needs it to be large.

use super::ending::Repeats;
use super::valuation::Valuation;
use crate::zone::{Bound, ClockId, ClockMap, Constraint};

/// The tests and updates of clocks that a run has made, in order.
#[derive(Default)]
pub struct History(Vec<Event>);

enum Event {
    /// An upper bound on `left - right`. The flag says that it also holds with `left` rounded up.
    Test(ClockId, ClockId, bool),
    Set(ClockMap),
}

/// A position in a `History`, with the clock values there.
pub struct Mark {
    event: usize,
    pub clocks: Valuation,
}

impl History {
    pub fn test(&mut self, c: Constraint, clocks: &Valuation) {
        let tighter = Constraint::new(c.left, c.right, Bound::weak(c.bound.value() - 1));
        let has_slack = c.left == ClockId::ZERO || clocks.satisfies(tighter);
        if c.left != c.right {
            self.0.push(Event::Test(c.left, c.right, has_slack));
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

    /// How the segment since the mark repeats, if it does. The caller checks that the discrete
    /// states at its ends are equal.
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

    /// The clocks that matter to the segment, or `None` if the integer part of one has changed.
    fn clocks_that_matter(&self, mark: &Mark, now: &Valuation) -> Option<Vec<ClockId>> {
        let size = now.clocks().count() + 1;
        let (mut is_set, mut matters) = (vec![false; size], vec![false; size]);
        is_set[0] = true;
        let mut include = |clock: ClockId| {
            let was_in = std::mem::replace(&mut matters[clock.index()], true);
            (was_in || mark.clocks.floor(clock) == now.floor(clock)).then_some(())
        };
        // Tests of a value from before the segment. They are harmless if that clock only grows.
        let mut old_value_tests = Vec::new();
        for event in &self.0[mark.event..] {
            match *event {
                Event::Test(left, right, has_slack) => {
                    match (!is_set[left.index()], !is_set[right.index()]) {
                        (is_old, true) => {
                            old_value_tests.push((is_old.then_some(left), right, has_slack))
                        }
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
        for (left, right, has_slack) in old_value_tests {
            let grows = |clock: ClockId| !is_set[clock.index()];
            if left.is_some_and(grows) && grows(right) {
                continue;
            }
            left.map_or(Some(()), &mut include)?;
            if !(has_slack && grows(right)) {
                include(right)?;
            }
        }
        Some(now.clocks().filter(|c| matters[c.index()]).collect())
    }
}
