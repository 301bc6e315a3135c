//! The DBM of the forward search, which has only the rows and columns of a state's active clocks.
//!
//! Such a matrix stands for the zone in which a clock without a column has no upper bound, and a
//! clock without a row has no lower bound but 0. Each operation reads only entries that are kept,
//! so the kept entries are exact (Behrmann, Bouyer, Larsen and Pelánek). A constraint is ignored if
//! its clocks lack the row or the column for it, which can only make the zone larger.
//!
//! The operations are meant to be inlined into a call of `Kernel::run`.

use std::hint::select_unpredictable;

use super::active_clocks::{CEILING, CLOCK, FLOOR, OWN};
use super::kernel::relax;
use super::{
    ActiveClocks, Bound, ClockId, ClockMap, Constraint, Kernel, Lane, Positions, Space, Zone,
};
use crate::memory;

/// A zone over the active clocks. Like a `Zone`, it is closed and not empty.
#[derive(Debug, Default)]
pub struct Matrix<B> {
    rows: usize,
    columns: usize,
    /// The number of chunks in a row. The padding of a row holds arbitrary values.
    width: usize,
    /// The rows, with a chunk to spare before and after them.
    cells: Vec<B>,
    /// Scratch space. In `extrapolate`, `kept` has the greatest bound that each column keeps, and
    /// `changed` lists the rows that changed.
    kept: Vec<B>,
    changed: Vec<usize>,
}

/// Rows of one chunk are the common case, and get a copy of the block with no inner loop.
macro_rules! by_width {
    ($width:ident, $body:block) => {
        if $width == 1 {
            let $width = 1_usize;
            $body
        } else {
            $body
        }
    };
}

impl<B: Lane> Matrix<B> {
    #[inline(always)]
    fn resize(&mut self, rows: usize, columns: usize) {
        (self.rows, self.columns, self.width) = (rows, columns, columns.div_ceil(B::WIDTH));
        let needed = (rows * self.width + 2) * B::WIDTH;
        if self.cells.len() < needed {
            memory::charge(needed * size_of::<B>());
            self.cells.resize(needed, B::INFINITY);
        }
    }

    #[inline(always)]
    fn body(&mut self) -> &mut [B] {
        &mut self.cells[B::WIDTH..][..self.rows * self.width * B::WIDTH]
    }

    #[inline(always)]
    fn row(&self, row: usize) -> &[B] {
        &self.cells[(1 + row * self.width) * B::WIDTH..][..self.columns]
    }

    #[inline(always)]
    fn at(&self, row: usize, column: usize) -> B {
        self.cells[(1 + row * self.width) * B::WIDTH + column]
    }

    #[inline(always)]
    pub fn copy_from(&mut self, other: &Self) {
        self.resize(other.rows, other.columns);
        let source = B::chunks(&other.cells[B::WIDTH..]);
        let own = B::chunks_mut(self.body());
        own.copy_from_slice(&source[..own.len()]);
    }

    /// Sets each entry to `bound(left, right)`, the bound on `left - right`. These must be closed.
    pub fn fill(
        &mut self,
        active: &ActiveClocks<B>,
        bound: &dyn Fn(ClockId, ClockId) -> Option<Bound>,
    ) {
        self.resize(active.rows.len(), active.columns.len());
        let stride = self.width * B::WIDTH;
        for (cells, row) in self.body().chunks_exact_mut(stride).zip(active.rows) {
            for (cell, &column) in cells.iter_mut().zip(active.columns) {
                *cell = bound(id(column), id(row[CLOCK])).map_or(B::INFINITY, B::encode);
            }
        }
    }

    /// Expands the matrix into a zone over all the clocks.
    pub fn zone<C: Lane>(&self, positions: &Positions, space: Space) -> Zone<C> {
        let mut zone = Zone::universe(space);
        let clocks = || (0..space.size()).map(|at| (at, ClockId(at as u16)));
        for (y, column) in clocks().filter_map(|(y, id)| Some((y, positions.column(id)?))) {
            for (x, clock) in clocks().filter(|&(x, _)| x != y) {
                let bound = self.at(positions.row(clock).unwrap_or(0), column);
                *zone.at_mut(y, x) = bound.decode().map_or(C::INFINITY, C::encode);
            }
        }
        zone
    }

    #[inline(always)]
    pub fn unpack(&mut self, active: &ActiveClocks<B>, packed: &[B]) {
        let columns = active.columns.len();
        self.resize(active.rows.len(), columns);
        let (rows, width, chunks) = (self.rows, self.width, B::chunks_mut(self.body()));
        by_width!(width, {
            for row in 0..rows {
                for chunk in 0..width {
                    chunks[row * width + chunk] =
                        B::read(&packed[row * columns + chunk * B::WIDTH..]);
                }
            }
        });
    }

    /// Writes the packed zone into `out`, which must be a chunk longer than the packed zone.
    #[inline(always)]
    pub fn pack(&self, out: &mut [B]) {
        let (width, chunks) = (self.width, B::chunks(&self.cells[B::WIDTH..]));
        by_width!(width, {
            for row in 0..self.rows {
                for chunk in 0..width {
                    let at = row * self.columns + chunk * B::WIDTH;
                    B::write(&mut out[at..], chunks[row * width + chunk]);
                }
            }
        });
        B::write(&mut out[self.rows * self.columns..], B::splat(B::INFINITY));
    }

    /// Whether every valuation satisfies the constraint. False if the matrix has no entry for it.
    #[inline(always)]
    pub fn implies(&self, positions: &Positions, c: Constraint) -> bool {
        let (Some(row), Some(column)) = (positions.row(c.right), positions.column(c.left)) else {
            return false;
        };
        let own = self.at(row, column);
        own != B::INFINITY && own.raw() <= c.bound.0
    }

    /// Keeps the valuations that satisfy a constraint on the clocks of this row and this column.
    /// If there are none, gives false.
    #[inline(always)]
    #[must_use]
    pub fn constrain(&mut self, left_row: usize, right_column: usize, bound: B) -> bool {
        if self.at(left_row, right_column).plus(bound) < B::ZERO {
            return false;
        }
        let (rows, width, cells) = (self.rows, self.width, self.body());
        by_width!(width, {
            for row in 0..rows {
                let via = cells[row * width * B::WIDTH + right_column];
                if via != B::INFINITY {
                    relax(cells, width, row, left_row, via.plus(bound));
                }
            }
        });
        true
    }

    /// Sets the matrix to a zone over `active`, in which each clock `x` is the clock of `source`
    /// plus the offset that `value(x)` gives.
    #[inline(never)]
    pub fn rename(
        &mut self,
        active: &ActiveClocks<B>,
        (source, positions): (&Self, &Positions),
        value: &dyn Fn(ClockId) -> (ClockId, i64),
    ) {
        self.resize(active.rows.len(), active.columns.len());
        let stride = self.width * B::WIDTH;
        let columns = active.columns.iter().map(|&clock| value(id(clock)));
        let columns = columns.map(|(left, plus)| (left, positions.column(left), plus));
        let columns: smallvec::SmallVec<[_; 32]> = columns.collect();
        for (cells, row) in self.body().chunks_exact_mut(stride).zip(active.rows) {
            let (right, minus) = value(id(row[CLOCK]));
            let old = source.row(positions.row(right).unwrap_or(0));
            for (cell, &(left, column, plus)) in cells.iter_mut().zip(&columns) {
                let old = match left == right {
                    true => B::ZERO,
                    false => column.map_or(B::INFINITY, |column| old[column]),
                };
                *cell = old.plus(B::encode(Bound::weak(plus - minus)));
            }
        }
    }

    /// Sets the matrix to the image of `source` under the updates, as a zone over `active`.
    #[inline(always)]
    pub fn apply(&mut self, active: &ActiveClocks<B>, source: (&Self, &Positions), map: &ClockMap) {
        let mut is_plain = true;
        for update in map.updates() {
            is_plain &= update.source == ClockId::ZERO && update.offset == 0;
        }
        let is_done = is_plain
            && source.1.with_resets(
                map,
                #[inline(always)]
                || self.gather(active, source),
            );
        if !is_done {
            self.rename(active, source, &|clock| map.value(clock));
        }
    }

    /// Copies the rows and columns of `active` from `source`. Returns false if `source` lacks one.
    ///
    /// Columns mostly follow each other as they do in the source, so each chunk of a row is
    /// spliced from a few unaligned reads.
    #[inline(always)]
    fn gather(
        &mut self,
        active: &ActiveClocks<B>,
        (source, positions): (&Self, &Positions),
    ) -> bool {
        self.resize(active.rows.len(), active.columns.len());
        let (width, chunks) = (self.width, B::chunks_mut(&mut self.cells[B::WIDTH..]));
        let stride = source.width * B::WIDTH;
        for (chunk, columns) in active.columns.chunks(B::WIDTH).enumerate() {
            // A run is a series of columns that are adjacent in the source too. For each run, this
            // has its first lane, and where a read of the source must start to put the run there.
            let (mut runs, mut count, mut next) = ([(B::WIDTH, 0); 20], 0, usize::MAX);
            for (lane, &clock) in columns.iter().enumerate() {
                let Some(from) = positions.column(id(clock)) else {
                    return false;
                };
                runs[count] = (lane, B::WIDTH + from - lane);
                count += usize::from(from != next);
                next = from + 1;
            }
            runs[count] = (B::WIDTH, 0);
            for (at, row) in active.rows.iter().enumerate() {
                let Some(from) = positions.row(id(row[CLOCK])) else {
                    return false;
                };
                let old = &source.cells[from * stride..];
                let mut own = B::read(&old[runs[0].1..]);
                let mut run = 1;
                while run < count.max(3) {
                    for (lane, start) in [runs[run], runs[run + 1]] {
                        own = B::splice(own, B::read(&old[start..]), lane);
                    }
                    run += 2;
                }
                chunks[at * width + chunk] = own;
            }
        }
        true
    }

    /// Intersects the zone with the invariant and, if `delays` is set, adds what the allowed delays
    /// reach. If nothing is left, returns false, and the matrix must not be used again.
    #[inline(always)]
    #[must_use]
    pub fn restrict_to_invariant(&mut self, active: &ActiveClocks<B>, delays: bool) -> bool {
        match delays && !active.running.is_empty() {
            true => self.restrict_with_stopwatches(active),
            false => self.settle_unstopped(active, delays),
        }
    }

    /// The delay with stopped clocks: a running clock loses its upper bounds relative to the
    /// stopped ones (Cassez and Larsen). The exact result is not always a zone, so this may add
    /// valuations that no delay reaches.
    #[inline(never)]
    fn restrict_with_stopwatches(&mut self, active: &ActiveClocks<B>) -> bool {
        let restrict_to_invariant = |this: &mut Self| {
            Kernel::best().run(
                #[inline(always)]
                || this.settle_unstopped(active, false),
            )
        };
        if !restrict_to_invariant(self) {
            return false;
        }
        let ((rows, columns), stride) = (active.running.split_at(self.rows), self.width * B::WIDTH);
        for (cells, _) in self
            .body()
            .chunks_exact_mut(stride)
            .zip(rows)
            .filter(|row| *row.1 != B::INFINITY)
        {
            (cells.iter_mut().zip(columns)).for_each(|(cell, &runs)| *cell = runs.max(*cell));
        }
        restrict_to_invariant(self)
    }

    #[inline(always)]
    fn settle_unstopped(&mut self, active: &ActiveClocks<B>, delays: bool) -> bool {
        // No delay breaks these constraints, so they are applied first. No delay repairs a broken
        // ceiling, so the ceilings can be applied last.
        for &[row, column, bound] in active.others {
            if !self.constrain(row.index(), column.index(), bound) {
                return false;
            }
        }
        let (rows, width, cells) = (self.rows, self.width, self.body());
        by_width!(width, {
            let stride = width * B::WIDTH;
            let chunks = B::chunks_mut(cells);
            for chunk in 0..width {
                let mut ceilings = match delays && !active.is_urgent {
                    true => B::splat(B::INFINITY),
                    false => chunks[chunk],
                };
                for at in 1..rows {
                    let ceiling = active.rows[at][CEILING];
                    let none = select_unpredictable(ceiling == B::INFINITY, ceiling, B::BOTTOM);
                    ceilings = B::zip(ceilings, chunks[at * width + chunk], |own, via| {
                        own.min(via.plus(ceiling).max(none))
                    });
                }
                chunks[chunk] = ceilings;
            }
            if cells[0] < B::ZERO {
                return false;
            }
            for row in 1..rows {
                relax(cells, width, row, 0, cells[row * stride]);
            }
            cells[0] = B::ZERO;
            true
        })
    }

    /// Widens the zone by `Extra+LU`, and returns whether it changed.
    #[inline(always)]
    pub fn extrapolate(&mut self, active: &ActiveClocks<B>) -> bool {
        let (width, stride) = (self.width, self.width * B::WIDTH);
        let (kept, cells) = (&mut self.kept, &mut self.cells[B::WIDTH..]);
        if kept.len() < stride {
            kept.resize(stride, B::INFINITY);
        }
        for at in (0..width).map(|chunk| chunk * B::WIDTH) {
            let lower = B::read(&active.lower[at..]);
            let lower = B::splice(lower, B::splat(B::INFINITY), self.columns - at);
            B::write(&mut kept[at..], lower);
        }
        for (at, row) in active.rows.iter().enumerate() {
            let own = row[OWN].index();
            if own > 0 && (cells[at * stride].raw() >> 1) + (kept[own].raw() >> 1) < 0 {
                kept[own] = B::BOTTOM;
            }
        }
        self.changed.clear();
        for (at, row) in active.rows.iter().enumerate() {
            let cells = &mut cells[at * stride..][..stride];
            let beyond = row[FLOOR].plus(B::encode(Bound::strict(0)));
            let mut has_changed = cells[0] < beyond;
            if has_changed {
                for own in B::chunks_mut(cells) {
                    *own = B::splat(B::INFINITY);
                }
                cells[0] = beyond;
            } else {
                for (own, &most) in B::chunks_mut(cells).iter_mut().zip(B::chunks(kept)) {
                    has_changed |= B::any(*own, most, |b, most| (b > most) & (b != B::INFINITY));
                    *own = B::zip(*own, most, |b, most| if b > most { B::INFINITY } else { b });
                }
            }
            if has_changed {
                if row[OWN].index() > 0 {
                    cells[row[OWN].index()] = B::ZERO;
                }
                self.changed.push(at);
            }
        }
        if self.changed.is_empty() {
            return false;
        }
        // Only the changed rows need closing. A shortest path passes only through clocks that have
        // both a row and a column.
        for (via, row) in active.rows.iter().enumerate() {
            let own = row[OWN].index();
            if own == 0 && via > 0 {
                continue;
            }
            for &at in &self.changed {
                let offset = cells[at * stride + own];
                if offset != B::INFINITY {
                    relax(cells, width, at, via, offset);
                }
            }
        }
        true
    }

    /// Appends a small set of constraints that define the zone. This destroys the matrix.
    #[inline(always)]
    pub fn drain_constraints(&mut self, active: &ActiveClocks<B>, out: &mut Vec<Constraint>) {
        let (width, stride) = (self.width, self.width * B::WIDTH);
        let (implied, vias, cells) = (
            &mut self.kept,
            &mut self.changed,
            &mut self.cells[B::WIDTH..],
        );
        let (own, size) = (
            |row: usize| active.rows[row][OWN].index(),
            self.rows * stride,
        );
        let mut push = |row: usize, column: usize, bound: B| {
            let (left, right) = (id(active.columns[column]), id(active.rows[row][CLOCK]));
            out.extend(
                bound
                    .decode()
                    .map(|bound| Constraint::new(left, right, bound)),
            );
        };
        // Clocks with constant differences form a class, which its first clock represents.
        vias.clear();
        for row in (0..self.rows).filter(|&row| row == 0 || own(row) > 0) {
            let pair = |via: usize| {
                (
                    cells[row * stride + own(via)],
                    cells[via * stride + own(row)],
                )
            };
            let is_tied = |(a, b): (B, B)| b != B::INFINITY && a.plus(b) == B::ZERO;
            match vias.iter().copied().find(|&via| is_tied(pair(via))) {
                Some(via) => {
                    push(row, own(via), pair(via).0);
                    push(via, own(row), pair(via).1);
                    cells[row * stride..][..stride].fill(B::INFINITY);
                }
                None => vias.push(row),
            }
            let dropped = match vias.last() == Some(&row) {
                true => row * stride + own(row)..row * stride + own(row) + 1,
                false => own(row)..size,
            };
            dropped
                .step_by(stride)
                .for_each(|at| cells[at] = B::INFINITY);
        }
        // Every cycle that is left is positive, so all implied bounds can be dropped at once.
        implied.resize(implied.len().max(stride), B::INFINITY);
        for row in 0..self.rows {
            implied[..stride].fill(B::INFINITY);
            implied[0] = B::ZERO;
            for &via in &*vias {
                let offset = cells[row * stride + own(via)];
                if offset != B::INFINITY {
                    let (least, from) = (
                        B::chunks_mut(implied),
                        B::chunks(&cells[via * stride..][..stride]),
                    );
                    for chunk in 0..width {
                        least[chunk] = B::zip(least[chunk], from[chunk], |own, via| {
                            own.min(via.plus(offset))
                        });
                    }
                }
            }
            for (column, &bound) in cells[row * stride..][..self.columns].iter().enumerate() {
                if bound < implied[column] {
                    push(row, column, bound);
                }
            }
        }
    }

    /// Whether the zone is defined by upper bounds on single clocks alone.
    pub fn has_only_ceilings(&self, active: &ActiveClocks<B>) -> bool {
        (1..self.rows).all(|at| {
            let own = active.rows[at][OWN].index();
            let mut pairs = self.row(at).iter().zip(self.row(0)).enumerate();
            pairs.all(|(column, (bound, ceiling))| bound == ceiling || (column == own && own > 0))
        })
    }

    /// The sums of the clock's row and of its column. Permuting the other clocks does not change
    /// them, so symmetry reduction sorts by them.
    pub fn profile(&self, positions: &Positions, clock: ClockId) -> [i64; 2] {
        let weight = |bound: B| bound.raw().min(B::LIMIT.raw());
        let below = |row| self.row(row).iter().map(|&bound| weight(bound)).sum();
        let above = |column| (0..self.rows).map(|row| weight(self.at(row, column))).sum();
        [
            positions.row(clock).map_or(0, below),
            positions.column(clock).map_or(0, above),
        ]
    }
}

#[inline(always)]
fn id<B: Lane>(clock: B) -> ClockId {
    ClockId(clock.index() as u16)
}
