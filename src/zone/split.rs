//! Subtracts one zone from another, and tests whether the union of two zones is convex.

use smallvec::SmallVec;

use super::{Bound, ClockId, Constraint, Lane, Zone};

type Cuts = SmallVec<[Constraint; 16]>;

impl<B: Lane> Zone<B> {
    /// The bounds of `other` that are tighter than those of this zone.
    fn cuts(&self, other: &Self) -> impl Iterator<Item = Constraint> {
        let stride = self.space.stride::<B>();
        let pairs = self.cells.iter().zip(other.cells.iter()).enumerate();
        pairs
            .filter(|(_, (own, other))| other < own)
            .map(move |(at, (_, other))| {
                let (left, right) = (ClockId((at % stride) as u16), ClockId((at / stride) as u16));
                Constraint::new(left, right, Bound(other.raw()))
            })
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

    /// Appends disjoint zones whose union is this zone minus `other`.
    pub fn subtract_into(mut self, other: &Self, pieces: &mut Vec<Self>) {
        let mut cuts: Cuts = self.cuts(other).collect();
        if cuts.is_empty() {
            return;
        }
        let common = cuts.iter().all(|&cut| self.admits(cut));
        let Some(common) = common.then(|| self.restricted(&cuts)).flatten() else {
            return pieces.push(self);
        };
        // Bounds that follow from others come last. By then they mostly cut nothing off, which
        // gives fewer pieces.
        if cuts.len() > 1 {
            cuts.sort_by_cached_key(|&cut| common.derives(cut));
        }
        for cut in cuts {
            pieces.extend(self.restricted(&[cut.negated()]));
            let meets_other = self.constrain(cut);
            debug_assert!(meets_other);
        }
    }

    /// Whether the union of the two zones is convex, and so equal to their hull.
    ///
    /// It is, unless a valuation of the hull breaks a bound of each zone. Two constraints that the
    /// hull admits one by one exclude each other exactly if they close a negative cycle in it.
    pub fn joins(&self, other: &Self) -> bool {
        let hull = |left: ClockId, right: ClockId| {
            let (y, x) = (left.index(), right.index());
            self.at(y, x).max(other.at(y, x))
        };
        let exclude = |a: Constraint, b: Constraint| {
            let (a, b) = (a.negated(), b.negated());
            let (there, back) = (hull(a.right, b.left), hull(b.right, a.left));
            there != B::INFINITY && back != B::INFINITY && {
                let cycle = there.raw().plus(back.raw()).plus(a.bound.0).plus(b.bound.0);
                cycle < Bound::ZERO.0
            }
        };
        // Most unions are not convex, and the first cut usually shows it, so that is tried alone.
        let mut cuts = self.cuts(other);
        let Some(first) = cuts.next() else {
            return true;
        };
        let mut own = Cuts::new();
        let all_first = other.cuts(self).all(|b| {
            own.push(b);
            exclude(first, b)
        });
        all_first && cuts.all(|a| own.iter().all(|&b| exclude(a, b)))
    }
}
