//! Cutting one zone out of another, and joining two whose union is a zone.

use smallvec::SmallVec;

use super::{Bound, ClockId, Constraint, Lane, Zone};

type Cuts = SmallVec<[Constraint; 16]>;

impl<B: Lane> Zone<B> {
    /// The bounds of `other` that are tighter than those of this zone.
    fn cuts(&self, other: &Self) -> Cuts {
        let stride = self.space.stride::<B>();
        let rows = self.cells.chunks_exact(stride);
        let mut cuts = Cuts::new();
        for (x, (own, others)) in rows.zip(other.cells.chunks_exact(stride)).enumerate() {
            for (y, (own, other)) in own.iter().zip(others).enumerate() {
                if other < own {
                    let (left, right) = (ClockId(y as u16), ClockId(x as u16));
                    cuts.push(Constraint::new(left, right, Bound(other.raw())));
                }
            }
        }
        cuts
    }

    /// Whether a path through a third clock gives this bound of the zone.
    fn derives(&self, constraint: Constraint) -> bool {
        let (y, x) = (constraint.left.index(), constraint.right.index());
        (0..self.space.size()).any(|via| {
            let rest = self.at(via, x);
            (via != y && via != x && rest != B::INFINITY)
                && self.at(y, via).plus(rest) <= self.at(y, x)
        })
    }

    /// Appends disjoint zones that hold this one's valuations outside `other`.
    pub fn subtract_into(mut self, other: &Self, pieces: &mut Vec<Self>) {
        let mut cuts = self.cuts(other);
        if cuts.is_empty() {
            return;
        }
        let common = cuts.iter().all(|&cut| self.admits(cut));
        let Some(common) = common.then(|| self.restricted(&cuts)).flatten() else {
            return pieces.push(self);
        };
        // Cutting along the facets first leaves the derived bounds nothing to cut.
        if cuts.len() > 1 {
            cuts.sort_by_cached_key(|&cut| common.derives(cut));
        }
        for cut in cuts {
            pieces.extend(self.restricted(&[cut.negated()]));
            let meets_other = self.constrain(cut);
            debug_assert!(meets_other);
        }
    }

    /// Whether the two zones together fill their hull.
    ///
    /// They do unless a valuation of the hull breaks a bound of each. Two constraints that the
    /// hull admits one by one exclude each other exactly if they close a negative cycle in it.
    pub fn joins(&self, other: &Self) -> bool {
        let hull = |left: ClockId, right: ClockId| {
            let (y, x) = (left.index(), right.index());
            self.at(y, x).max(other.at(y, x))
        };
        let own = other.cuts(self);
        self.cuts(other).iter().all(|a| {
            own.iter().all(|b| {
                let (a, b) = (a.negated(), b.negated());
                let (there, back) = (hull(a.right, b.left), hull(b.right, a.left));
                there != B::INFINITY && back != B::INFINITY && {
                    let cycle = there.raw().plus(back.raw()).plus(a.bound.0).plus(b.bound.0);
                    cycle < Bound::ZERO.0
                }
            })
        })
    }
}
