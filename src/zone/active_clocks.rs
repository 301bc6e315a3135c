//! The active clocks of a discrete state with their LU bounds, and subsumption between its zones.
//!
//! `L(x)` is the greatest constant in a lower bound on `x`, and `U(x)` the greatest in an upper
//! bound. No run can tell apart zones that differ only in bounds on `y - x` where `y` has no `L` or
//! `x` has no `U`. So a zone needs only a row for each clock with a `U`, and a column for each
//! clock with an `L`. The reference clock has the first row and the first column.

use std::cell::Cell;
use std::hint::select_unpredictable;

use super::kernel::all_at_most;
use super::{Bound, ClockId, ClockMap, Constraint, Lane};
use crate::memory;

/// The rows and columns of the zones of one discrete state, with its invariant.
///
/// A packed zone is its rows one after the other, padded with `INFINITY` to whole chunks. A slice
/// that is passed as a packed zone must have one more chunk, so that every row can be read in whole
/// chunks.
#[derive(Clone, Copy, Debug)]
pub struct ActiveClocks<'f, B> {
    pub(super) rows: &'f [[B; 4]],
    pub(super) columns: &'f [B],
    /// `<= L` for each column, followed by at least a chunk of arbitrary values.
    pub(super) lower: &'f [B],
    /// The constraints of the invariant other than ceilings (upper bounds on one clock). Each has
    /// the row of its left clock, the column of its right clock, and its bound.
    pub(super) others: &'f [[B; 3]],
    /// Empty unless a clock is stopped. Otherwise it has an entry for each row and then for each
    /// column: `INFINITY` if that clock runs, and `BOTTOM` if not.
    pub(super) running: &'f [B],
    pub is_urgent: bool,
}

/// The indices into an entry of `ActiveClocks::rows`. An entry has the clock, `<= -U`, the
/// invariant's upper bound on the clock, and the clock's column (0 if it has none).
pub(super) const CLOCK: usize = 0;
pub(super) const FLOOR: usize = 1;
pub(super) const CEILING: usize = 2;
pub(super) const OWN: usize = 3;

/// The relation by which a stored zone subsumes a new one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Subsumption {
    Inclusion,
    /// The stored zone simulates each valuation of the new one (aLU subsumption, by Herbreteau,
    /// Srivathsan and Walukiewicz).
    Simulation,
}

/// The `ActiveClocks` of many discrete states, one after the other in one allocation.
#[derive(Debug)]
pub struct ActiveClocksTable<B> {
    /// The entries, followed by one spare chunk so that a read of a whole chunk stays in range.
    lanes: Vec<B>,
    positions: Positions,
}

/// The row and the column that each clock has in one `ActiveClocks`.
#[derive(Debug)]
pub struct Positions {
    by_clock: Vec<Cell<[u16; 2]>>,
}

const NOWHERE: u16 = u16::MAX;
/// The codes for a state in which no time passes, and for one in which some clocks are stopped.
/// Every other state has the code 0.
const URGENT: usize = 1;
const STOPPED: usize = 2;

impl Positions {
    #[inline(always)]
    pub fn row(&self, clock: ClockId) -> Option<usize> {
        self.find(clock, 0)
    }

    #[inline(always)]
    pub fn column(&self, clock: ClockId) -> Option<usize> {
        self.find(clock, 1)
    }

    #[inline(always)]
    fn find(&self, clock: ClockId, side: usize) -> Option<usize> {
        let at = self.by_clock.get(clock.index())?.get()[side];
        (at != NOWHERE).then_some(at.into())
    }

    /// Runs `body` while each clock that the map updates has the position of the reference clock.
    /// Returns false without running it if the map has more than eight updates.
    #[inline(always)]
    pub(super) fn with_resets(&self, map: &ClockMap, body: impl FnOnce() -> bool) -> bool {
        let (updates, mut saved) = (map.updates(), [[0; 2]; 8]);
        if updates.len() > saved.len() {
            return false;
        }
        for at in 0..updates.len() {
            if let Some(own) = self.by_clock.get(updates[at].clock.index()) {
                saved[at] = own.replace([0; 2]);
            }
        }
        let result = body();
        for at in 0..updates.len() {
            if let Some(own) = self.by_clock.get(updates[at].clock.index()) {
                own.set(saved[at]);
            }
        }
        result
    }

    /// `clocks` is the number of clocks, the reference clock included.
    pub fn new(clocks: usize) -> Self {
        Self {
            by_clock: vec![Cell::new([NOWHERE; 2]); clocks],
        }
    }

    #[inline(always)]
    fn clear(&mut self) {
        self.by_clock.fill(Cell::new([NOWHERE; 2]));
    }

    #[inline(always)]
    fn set_position(&mut self, clock: usize, side: usize, at: usize) {
        self.by_clock[clock].get_mut()[side] = at as u16;
    }

    #[inline]
    pub fn load<B: Lane>(&mut self, active: &ActiveClocks<B>) {
        self.clear();
        for (at, row) in active.rows.iter().enumerate() {
            self.set_position(row[CLOCK].index(), 0, at);
        }
        for (at, clock) in active.columns.iter().enumerate() {
            self.set_position(clock.index(), 1, at);
        }
    }
}

impl<B: Lane> ActiveClocksTable<B> {
    /// `clocks` is the number of clocks, the reference clock included.
    pub fn new(clocks: usize) -> Self {
        Self {
            lanes: Vec::new(),
            positions: Positions::new(clocks),
        }
    }

    /// Adds an entry and returns its number for `get`. `bounds` has `[L, U]` for each clock, the
    /// reference clock first. A constraint of the invariant is left out if its clocks lack the row
    /// or the column for it. Returns `None` if a needed constant is greater than `most`.
    pub fn add(
        &mut self,
        bounds: &[[i32; 2]],
        invariant: &[Constraint],
        (is_urgent, stopped): (bool, &[ClockId]),
        most: i64,
    ) -> Option<usize> {
        let Self { lanes, positions } = self;
        let (mut rows, mut columns, mut greatest) = (0, 0, 0);
        for &[lower, upper] in bounds {
            rows += usize::from(upper >= 0);
            columns += usize::from(lower >= 0);
            greatest = greatest.max(lower).max(upper);
        }
        (i64::from(greatest) <= most).then_some(())?;

        let start = lanes.len().saturating_sub(B::WIDTH);
        let mut end = start + 4 + 2 * columns + 4 * rows;
        lanes.resize(end + 3 * invariant.len() + B::WIDTH, B::INFINITY);
        let (head, rest) = lanes[start..].split_at_mut(4);
        let (lowers, rest) = rest.split_at_mut(columns);
        let (clocks, rest) = rest.split_at_mut(columns);
        let (own_rows, others) = rest.split_at_mut(4 * rows);
        let (own_rows, others) = (own_rows.as_chunks_mut().0, others.as_chunks_mut().0);
        let (mut row, mut column, mut other) = (0, 0, 0);
        positions.clear();
        for (clock, &[lower, upper]) in bounds.iter().enumerate() {
            let own = if lower >= 0 { column } else { 0 };
            if lower >= 0 {
                lowers[column] = B::encode(Bound::weak(lower.into()));
                clocks[column] = B::number(clock);
                positions.set_position(clock, 1, column);
                column += 1;
            }
            if upper >= 0 {
                let floor = B::encode(Bound::weak((-upper).into()));
                own_rows[row] = [B::number(clock), floor, B::INFINITY, B::number(own)];
                positions.set_position(clock, 0, row);
                row += 1;
            }
        }
        for c in invariant {
            let (Some(row), Some(column)) = (positions.row(c.left), positions.column(c.right))
            else {
                continue;
            };
            (c.bound.value().abs() <= most).then_some(())?;
            let bound = B::encode(c.bound);
            if row > 0 && column == 0 {
                own_rows[row][CEILING] = bound.min(own_rows[row][CEILING]);
            } else {
                others[other] = [B::number(row), B::number(column), bound];
                other += 1;
            }
        }
        let delay_kind = if is_urgent {
            URGENT
        } else {
            STOPPED * usize::from(!stopped.is_empty())
        };
        head.copy_from_slice(&[rows, columns, other, delay_kind].map(B::number));
        end += 3 * other;
        if delay_kind == STOPPED {
            lanes.truncate(end);
            for side in [1, 0] {
                for (clock, _) in (0..)
                    .map(ClockId)
                    .zip(bounds)
                    .filter(|own| own.1[side] >= 0)
                {
                    let runs = clock != ClockId::ZERO && stopped.binary_search(&clock).is_err();
                    lanes.push(if runs { B::INFINITY } else { B::BOTTOM });
                }
            }
            end = lanes.len();
        }
        lanes.resize(end + B::WIDTH, B::INFINITY);
        Some(start)
    }

    #[inline(always)]
    pub fn get(&self, number: usize) -> ActiveClocks<'_, B> {
        let (head, lower) = self.lanes[number..].split_at(4);
        let (rows, columns) = (head[0].index(), head[1].index());
        let (clocks, rest) = lower[columns..].split_at(columns);
        let (own_rows, rest) = rest.split_at(4 * rows);
        let (others, rest) = rest.split_at(3 * head[2].index());
        ActiveClocks {
            rows: own_rows.as_chunks().0,
            columns: clocks,
            lower,
            others: others.as_chunks().0,
            running: &rest[..if head[3].index() == STOPPED {
                rows + columns
            } else {
                0
            }],
            is_urgent: head[3].index() == URGENT,
        }
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&*self.lanes)
    }

    pub fn clear(&mut self) {
        self.lanes.clear();
    }
}

impl<B: Lane> ActiveClocks<'_, B> {
    /// The number of lanes in a packed zone, with its padding.
    #[inline(always)]
    pub fn packed_len(&self) -> usize {
        (self.rows.len() * self.columns.len()).next_multiple_of(B::WIDTH)
    }

    /// The clocks of its rows, and then those of its columns. Each list starts with 0.
    pub fn layout(&self) -> impl Iterator<Item = usize> {
        let rows = self.rows.iter().map(|row| &row[CLOCK]);
        rows.chain(self.columns).map(|clock| clock.index())
    }

    /// Writes the LU bounds of the active clocks into `bounds`, and leaves its other values alone.
    pub fn write_bounds(&self, bounds: &mut [[i32; 2]]) {
        for (clock, lower) in self.columns.iter().zip(self.lower) {
            bounds[clock.index()][0] = (lower.raw() >> 1) as i32;
        }
        for row in self.rows {
            bounds[row[CLOCK].index()][1] = -(row[FLOOR].raw() >> 1) as i32;
        }
    }

    /// The clocks and their LU bounds as a list of numbers, for hashing. The invariant is left out.
    pub fn lanes(&self) -> impl Iterator<Item = u64> {
        let rows = self.rows.iter().flat_map(|row| &row[..CEILING]);
        let all = rows
            .chain(self.columns)
            .chain(&self.lower[..self.columns.len()]);
        all.map(|lane| lane.raw() as u64)
    }

    /// Whether the invariant has a ceiling that implies the constraint.
    pub fn implies(&self, positions: &Positions, c: Constraint) -> bool {
        let ceiling = positions.row(c.left).map(|row| self.rows[row][CEILING]);
        c.right == ClockId::ZERO && ceiling.and_then(B::decode).is_some_and(|b| b <= c.bound)
    }

    /// Returns the least bounds that a packed zone must have to subsume `packed`, with `out` as the
    /// buffer. Once they are computed, each test of simulation is a comparison lane by lane.
    #[inline(always)]
    pub fn required_bounds<'a>(
        &self,
        cover: Subsumption,
        packed: &'a [B],
        out: &'a mut Vec<B>,
    ) -> &'a [B] {
        let (columns, len) = (self.columns.len(), self.packed_len());
        if cover == Subsumption::Inclusion {
            return &packed[..len];
        } else if out.len() < len + B::WIDTH {
            memory::charge(len * size_of::<B>());
            out.resize(len + B::WIDTH, B::INFINITY);
        }
        // The last chunk of a row may write past the row's end. The next row overwrites that part.
        let mut start = 0;
        for row in self.rows {
            let least = packed[start];
            let most = select_unpredictable(least < row[FLOOR], B::BOTTOM, B::INFINITY);
            let slack = slack(least);
            let mut at = 0;
            while at < columns {
                let (own, lower) = (B::read(&packed[start + at..]), B::read(&self.lower[at..]));
                let required_bounds = B::zip(own, lower, |own, l| own.min(l.plus(slack)).min(most));
                B::write(&mut out[start + at..], required_bounds);
                at += B::WIDTH;
            }
            start += columns;
        }
        B::write(&mut out[start..], B::splat(B::INFINITY));
        &out[..len]
    }

    /// Whether the packed zone `large` covers the packed zone `small`.
    #[inline(always)]
    pub fn covers(&self, cover: Subsumption, large: &[B], small: &[B]) -> bool {
        let columns = self.columns.len();
        if cover == Subsumption::Inclusion {
            return all_at_most(&small[..self.packed_len()], large);
        }
        let mut start = 0;
        for row in self.rows {
            let least = small[start];
            let mut at = if least < row[FLOOR] { columns } else { 0 };
            while at < columns {
                let (own, lower) = (B::read(&small[start + at..]), B::read(&self.lower[at..]));
                let required_bounds = B::zip(own, lower, |own, l| own.min(l.plus(slack(least))));
                let required_bounds = B::splice(required_bounds, B::splat(B::BOTTOM), columns - at);
                if B::any(required_bounds, B::read(&large[start + at..]), |a, b| a > b) {
                    return false;
                }
                at += B::WIDTH;
            }
            start += columns;
        }
        true
    }

    /// Whether the union of two packed zones is convex, and so equal to their hull.
    ///
    /// It is, unless a valuation of the hull breaks a bound of each zone. Two constraints that the
    /// hull admits one by one exclude each other exactly if they close a negative cycle in it.
    pub fn joins(&self, first: &[B], second: &[B]) -> bool {
        let columns = self.columns.len();
        let hull = |row: usize, column: usize| first[row + column].max(second[row + column]);
        // For each bound that is tighter in `own` than in `other`, this calls `found` with the
        // start of the row, the column and the negated bound, until `found` returns false.
        let cuts = |own: &[B], other: &[B], found: &mut dyn FnMut(usize, usize, i64) -> bool| {
            (0..self.rows.len()).map(|row| row * columns).all(|row| {
                let mut tighter = (0..columns).filter(|at| own[row + at] < other[row + at]);
                tighter.all(|at| found(row, at, 1 - own[row + at].raw()))
            })
        };
        cuts(first, second, &mut |row, column, outside| {
            cuts(second, first, &mut |other_row, other_column, also| {
                let (there, back) = (hull(other_row, column), hull(row, other_column));
                there != B::INFINITY
                    && back != B::INFINITY
                    && there.raw().plus(back.raw()).plus(outside).plus(also) < Bound::ZERO.0
            })
        })
    }
}

/// Turns a clock's lower bound into `< -c` if it is `x > c`, and into `< 1 - c` if it is `x >= c`.
/// A bound on `y - x` of at least `L(y)` plus this lets `y` exceed `L(y)` for every value of `x`,
/// so simulation does not depend on it.
#[inline(always)]
fn slack<B: Lane>(least: B) -> B {
    B::encode(Bound((least.raw() + 1) & !1))
}
