//! A zone as a difference bound matrix, kept closed by every operation.

use std::hash::{Hash, Hasher};

use super::kernel::{all_at_most, is_within_limit, kernel, relax};
use super::{Bound, ClockId, ClockMap, Constraint, Kernel, Lane};
use crate::memory;

/// The clocks that zones range over, and the kernels that work on them.
#[derive(Clone, Copy, Debug)]
pub struct Space {
    size: u32,
    kernel: Kernel,
}

impl Space {
    pub fn new(clocks: usize, kernel: Kernel) -> Self {
        let size = clocks as u32 + 1;
        Self { size, kernel }
    }

    /// The number of clocks, the reference clock included.
    #[inline(always)]
    pub fn size(self) -> usize {
        self.size as usize
    }

    #[inline(always)]
    pub fn kernel(self) -> Kernel {
        self.kernel
    }

    /// The number of lanes in a padded row.
    #[inline(always)]
    pub(super) fn stride<B: Lane>(self) -> usize {
        self.size().next_multiple_of(B::WIDTH)
    }
}

/// A convex set of clock valuations. It is closed (every bound is tight) and not empty.
///
/// Row `x` holds the bound on `y - x` for each `y`. So row 0 holds the upper bounds, and a delay
/// or an invariant works on whole rows. Padding holds `INFINITY`.
#[derive(Debug)]
pub struct Zone<B: Lane = i64> {
    pub(super) space: Space,
    pub(super) cells: Box<[B]>,
}

impl<B: Lane> Zone<B> {
    /// Every valuation.
    pub fn universe(space: Space) -> Self {
        Self::filled(space, |y, x| y == 0 || y == x)
    }

    /// The one valuation in which every clock is 0.
    pub fn origin(space: Space) -> Self {
        Self::filled(space, |_, _| true)
    }

    fn filled(space: Space, zero: impl Fn(usize, usize) -> bool) -> Self {
        let stride = space.stride::<B>();
        memory::charge(space.size() * stride * size_of::<B>());
        let mut cells = vec![B::INFINITY; space.size() * stride].into_boxed_slice();
        for (x, row) in cells.chunks_exact_mut(stride).enumerate() {
            for y in (0..space.size()).filter(|&y| zero(y, x)) {
                row[y] = B::ZERO;
            }
        }
        Self { space, cells }
    }

    /// Converts the zone to another lane type, which must be wide enough for its bounds.
    pub fn convert<C: Lane>(&self) -> Zone<C> {
        let mut other = Zone::universe(self.space);
        for (y, x) in self.pairs() {
            *other.at_mut(y, x) = self.at(y, x).decode().map_or(C::INFINITY, C::encode);
        }
        other
    }

    pub fn space(&self) -> Space {
        self.space
    }

    #[inline(always)]
    pub(super) fn at(&self, left: usize, right: usize) -> B {
        self.cells[right * self.space.stride::<B>() + left]
    }

    #[inline(always)]
    pub(super) fn at_mut(&mut self, left: usize, right: usize) -> &mut B {
        &mut self.cells[right * self.space.stride::<B>() + left]
    }

    /// Each pair of different clocks.
    pub(super) fn pairs(&self) -> impl Iterator<Item = (usize, usize)> + use<B> {
        let size = self.space.size();
        (0..size).flat_map(move |x| (0..size).filter(move |&y| y != x).map(move |y| (y, x)))
    }

    /// Lets time pass while the clocks in `stopped`, a sorted list, stand still. The result is the
    /// least zone that contains every valuation so reached.
    pub fn delay_but(&mut self, stopped: &[ClockId]) {
        for running in
            (1..self.space.size()).filter(|&y| stopped.binary_search(&ClockId(y as u16)).is_err())
        {
            for still in stopped.iter().chain([&ClockId::ZERO]) {
                *self.at_mut(running, still.index()) = B::INFINITY;
            }
        }
    }

    /// The tightest bound on `left - right`, if there is one.
    #[inline]
    pub fn bound(&self, left: ClockId, right: ClockId) -> Option<Bound> {
        self.at(left.index(), right.index()).decode()
    }

    /// Every finite bound between different clocks.
    pub fn constraints(&self) -> impl Iterator<Item = Constraint> {
        self.pairs().filter_map(|(y, x)| {
            let bound = self.at(y, x).decode()?;
            Some(Constraint::new(ClockId(y as u16), ClockId(x as u16), bound))
        })
    }

    /// Whether every valuation satisfies the constraint.
    #[inline(always)]
    pub fn implies(&self, constraint: Constraint) -> bool {
        let own = self.at(constraint.left.index(), constraint.right.index());
        own != B::INFINITY && own.raw() <= constraint.bound.0
    }

    /// Whether some valuation satisfies the constraint.
    #[inline(always)]
    pub fn admits(&self, constraint: Constraint) -> bool {
        !self.implies(constraint.negated())
    }

    /// Keeps the valuations that satisfy the constraint. If there are none, gives false and
    /// changes nothing.
    #[inline]
    #[must_use]
    pub fn constrain(&mut self, constraint: Constraint) -> bool {
        if self.implies(constraint) {
            return true;
        }
        if !self.admits(constraint) {
            return false;
        }
        let (left, right) = (constraint.left.index(), constraint.right.index());
        self.tighten(left, right, B::encode(constraint.bound));
        true
    }

    /// Lowers the bound on `left - right` and closes the matrix again. One pass is enough, because
    /// a shortest path uses the new bound at most once.
    pub(super) fn tighten(&mut self, left: usize, right: usize, bound: B) {
        let (size, cells) = (self.space.size(), &mut *self.cells);
        kernel!(self.space, B, |width| {
            for x in 0..size {
                let row = x * width * B::WIDTH;
                let via = cells[row + right].plus(bound);
                if via < cells[row + left] {
                    relax(cells, width, x, left, via);
                }
            }
        });
    }

    /// Keeps the valuations that satisfy all the constraints. If there are none, returns false and
    /// leaves some subset of the old zone.
    #[inline]
    #[must_use]
    pub fn constrain_all(&mut self, constraints: &[Constraint]) -> bool {
        constraints.iter().all(|&c| self.constrain(c))
    }

    /// The part that satisfies the constraints.
    pub fn restricted(&self, constraints: &[Constraint]) -> Option<Self> {
        if !constraints.iter().all(|&c| self.admits(c)) {
            return None;
        }
        let mut part = self.clone();
        part.constrain_all(constraints).then_some(part)
    }

    /// Intersects the zone with `other`. If the result is empty, returns false and leaves some
    /// subset of the old zone.
    #[must_use]
    pub fn intersect(&mut self, other: &Self) -> bool {
        let stride = self.space.stride::<B>();
        for x in 0..self.space.size() {
            let row = x * stride..(x + 1) * stride;
            if all_at_most(&self.cells[row.clone()], &other.cells[row]) {
                continue;
            }
            for y in 0..self.space.size() {
                let bound = other.at(y, x);
                if bound < self.at(y, x) {
                    if self.at(x, y).plus(bound) < B::ZERO {
                        return false;
                    }
                    self.tighten(y, x, bound);
                }
            }
        }
        true
    }

    pub fn intersection(&self, other: &Self) -> Option<Self> {
        let mut both = self.clone();
        both.intersect(other).then_some(both)
    }

    pub fn includes(&self, other: &Self) -> bool {
        self.space.kernel.run(
            #[inline(always)]
            || all_at_most(&other.cells, &self.cells),
        )
    }

    /// Grows to the least zone that includes `other` too.
    pub fn hull(&mut self, other: &Self) {
        for (own, &other) in self.cells.iter_mut().zip(&other.cells) {
            *own = other.max(*own);
        }
    }

    /// Adds every later valuation.
    #[inline]
    pub fn delay(&mut self) {
        self.cells[1..self.space.size()].fill(B::INFINITY);
    }

    /// Adds every valuation that a delay within the invariant reaches, and drops those outside the
    /// invariant. If nothing is left, returns false, and the zone must not be used again.
    #[must_use]
    pub fn delay_within(&mut self, invariant: &[Constraint]) -> bool {
        let is_ceiling = |c: &&Constraint| c.right == ClockId::ZERO && c.left != ClockId::ZERO;
        // A ceiling is an upper bound on one clock. No delay breaks the other constraints, so they
        // are applied first. No delay repairs a broken ceiling, so ceilings can be applied last.
        for &constraint in invariant.iter().filter(|c| !is_ceiling(c)) {
            if !self.constrain(constraint) {
                return false;
            }
        }
        let (size, cells) = (self.space.size(), &mut *self.cells);
        kernel!(self.space, B, |width| {
            let stride = width * B::WIDTH;
            cells[..stride].fill(B::INFINITY);
            let mut bounded = false;
            for ceiling in invariant.iter().filter(is_ceiling) {
                relax(
                    cells,
                    width,
                    0,
                    ceiling.left.index(),
                    B::encode(ceiling.bound),
                );
                bounded = true;
            }
            if cells[0] < B::ZERO {
                return false;
            }
            if bounded {
                for x in 1..size {
                    relax(cells, width, x, 0, cells[x * stride]);
                }
            }
            cells[0] = B::ZERO;
            true
        })
    }

    /// Replaces the zone by the valuations that a delay greater than 0 reaches from it.
    pub fn delay_strictly(&mut self) {
        self.delay();
        for x in 1..self.space.size() {
            let lower = self.at_mut(0, x);
            *lower = lower.plus(B::encode(Bound::strict(0)));
        }
    }

    /// Adds every earlier valuation.
    pub fn past(&mut self) {
        let (size, stride) = (self.space.size(), self.space.stride::<B>());
        for row in self.cells.chunks_exact_mut(stride).skip(1) {
            row[0] = row[1..size].iter().fold(B::ZERO, |least, &b| least.min(b));
        }
    }

    /// Replaces the zone by its image under the updates, none of which may make a clock negative.
    #[inline]
    pub fn apply(&mut self, map: &ClockMap) {
        if map.updates().iter().any(|u| u.source != ClockId::ZERO) {
            return self.apply_with_copies(map);
        }
        for update in map.updates() {
            self.set(update.clock.index(), update.offset);
        }
    }

    fn set(&mut self, clock: usize, value: i64) {
        let (up, down) = (
            B::encode(Bound::weak(value)),
            B::encode(Bound::weak(-value)),
        );
        let cells = &mut *self.cells;
        kernel!(self.space, B, |width| {
            let chunks = B::chunks_mut(cells);
            for column in 0..width {
                let upper = chunks[column];
                chunks[clock * width + column] = B::zip(upper, upper, |b, _| b.plus(down));
            }
            for row in cells.chunks_exact_mut(width * B::WIDTH) {
                row[clock] = row[0].plus(up);
            }
        });
    }

    #[cold]
    fn apply_with_copies(&mut self, map: &ClockMap) {
        let old = self.clone();
        for (y, x) in self.pairs() {
            let (left, plus) = map.value(ClockId(y as u16));
            let (right, minus) = map.value(ClockId(x as u16));
            let shift = B::encode(Bound::weak(plus - minus));
            *self.at_mut(y, x) = old.at(left.index(), right.index()).plus(shift);
        }
    }

    /// Keeps the valuations that the updates take into `target`. If there are none, returns false
    /// and leaves some subset of the old zone.
    #[must_use]
    pub fn keep_sources_of(&mut self, target: &Self, map: &ClockMap) -> bool {
        if map.updates().is_empty() {
            return self.intersect(target);
        }
        let size = self.space.size();
        let values: smallvec::SmallVec<[_; 32]> =
            (0..size).map(|x| map.value(ClockId(x as u16))).collect();
        let rows = target.cells.chunks_exact(self.space.stride::<B>());
        for (row, &(right, minus)) in rows.zip(&values) {
            for (bound, &(left, plus)) in row.iter().zip(&values) {
                if let Some(bound) = bound.decode()
                    && !self.constrain(Constraint::new(left, right, bound.shifted(minus - plus)))
                {
                    return false;
                }
            }
        }
        true
    }

    /// The zone in which each clock `x` has the value that `sources[x]` has in this one. Clocks
    /// past the end of `sources` keep their values.
    pub fn renamed(&self, sources: &[ClockId]) -> Self {
        let source = |clock: usize| sources.get(clock).map_or(clock, |old| old.index());
        let mut new = self.clone();
        for (y, x) in self.pairs() {
            *new.at_mut(y, x) = self.at(source(y), source(x));
        }
        new
    }

    /// Whether the zone is defined by upper bounds on single clocks alone.
    pub fn has_only_ceilings(&self) -> bool {
        let (size, stride) = (self.space.size(), self.space.stride::<B>());
        let ceilings = &self.cells[..size];
        let is_free = |(x, row): (usize, &[B])| {
            row[..size]
                .iter()
                .zip(ceilings)
                .enumerate()
                .all(|(y, (own, ceiling))| own == ceiling || y == x)
        };
        self.cells
            .chunks_exact(stride)
            .enumerate()
            .skip(1)
            .all(is_free)
    }

    /// The sums of the clock's row and of its column. Permuting the other clocks does not change
    /// them, so symmetry reduction sorts by them.
    pub fn profile(&self, clock: ClockId) -> [i64; 2] {
        let weight = |bound: B| bound.raw().min(B::LIMIT.raw());
        (0..self.space.size()).fold([0, 0], |[below, above], other| {
            let (from, to) = (self.at(other, clock.index()), self.at(clock.index(), other));
            [below + weight(from), above + weight(to)]
        })
    }

    /// Whether every finite bound is within the lane's `LIMIT`.
    pub fn is_within_limit(&self) -> bool {
        self.space.kernel.run(
            #[inline(always)]
            || is_within_limit(&self.cells),
        )
    }
}

impl<B: Lane> Clone for Zone<B> {
    fn clone(&self) -> Self {
        memory::charge(size_of_val(&*self.cells));
        Self {
            space: self.space,
            cells: self.cells.clone(),
        }
    }

    /// Both zones must belong to the same space.
    #[inline]
    fn clone_from(&mut self, other: &Self) {
        self.cells.copy_from_slice(&other.cells);
    }
}

impl<B: Lane> PartialEq for Zone<B> {
    fn eq(&self, other: &Self) -> bool {
        self.cells == other.cells
    }
}

impl<B: Lane> Eq for Zone<B> {}

impl<B: Lane> Hash for Zone<B> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.cells.hash(state);
    }
}
