//! LU abstraction: extrapolation, simulation, and the compact form that they allow.
//!
//! `L(x)` is the greatest constant that `x` may have to exceed, and `U(x)` the greatest that it
//! may have to stay under. Where `x` has no `U`, extrapolation makes its row a copy of row 0, and
//! where it has no `L`, it empties its column. A packed zone holds only the other rows and columns.

use super::kernel::{all_at_most, kernel, relax};
use super::{Bound, Lane, Space, Zone};

/// The LU bounds of one discrete state.
#[derive(Clone, Debug)]
pub struct ClockBounds<B: Lane> {
    space: Space,
    /// `<= L(x)` for each clock or `BOTTOM`, padded like a row.
    lower: Box<[B]>,
    /// The clocks that have a `U`, the reference clock first, each with `<= -U`.
    rows: Picked<(usize, B)>,
    /// The clocks that have an `L`, the reference clock first.
    columns: Picked<u16>,
    scratch: Box<[B]>,
}

/// A list that is filled without a branch, since no predictor guesses which clocks are active.
#[derive(Clone, Debug)]
struct Picked<T> {
    items: Box<[T]>,
    len: usize,
}

impl<T: Copy + Default> Picked<T> {
    fn new(most: usize) -> Self {
        Self {
            items: vec![T::default(); most].into(),
            len: 0,
        }
    }

    #[inline(always)]
    fn fill(&mut self, offers: impl Iterator<Item = (T, bool)>) {
        let mut len = 0;
        for (item, is_picked) in offers {
            self.items[len] = item;
            len += usize::from(is_picked);
        }
        self.len = len;
    }
}

impl<T> std::ops::Deref for Picked<T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        &self.items[..self.len]
    }
}

/// When a stored zone makes another one needless.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cover {
    Inclusion,
    /// It simulates each valuation of the other (Herbreteau, Srivathsan and Walukiewicz's aLU).
    Simulation,
}

impl<B: Lane> ClockBounds<B> {
    pub fn new(space: Space) -> Self {
        let lower = vec![B::BOTTOM; space.stride::<B>()].into_boxed_slice();
        let scratch = lower.clone();
        Self {
            space,
            lower,
            rows: Picked::new(space.size()),
            columns: Picked::new(space.size()),
            scratch,
        }
    }

    /// Takes `[L, U]` for each clock, the reference clock too. A negative number means none.
    #[inline]
    pub fn load(&mut self, bounds: &[[i32; 2]]) {
        for (own, &[lower, _]) in self.lower.iter_mut().zip(bounds) {
            *own = std::hint::select_unpredictable(
                lower < 0,
                B::BOTTOM,
                B::encode(Bound::weak(lower.into())),
            );
        }
        let floor = |upper: i32| B::encode(Bound::weak((-upper).into()));
        let clocks = bounds.iter().enumerate();
        self.rows.fill(
            clocks
                .clone()
                .map(|(x, &[_, upper])| ((x, floor(upper)), upper >= 0)),
        );
        self.columns
            .fill(clocks.map(|(y, &[lower, _])| (y as u16, lower >= 0)));
    }

    /// The lanes of a packed zone: whole chunks, so that comparing needs no remainder.
    #[inline]
    pub fn packed_len(&self) -> usize {
        (self.rows.len() * self.columns.len()).next_multiple_of(B::WIDTH)
    }

    /// Enough lanes to pack any zone into, with room for the last row's padding.
    pub fn buffer(&self) -> Vec<B> {
        let size = self.space.size();
        vec![B::INFINITY; size * size + 2 * B::WIDTH]
    }

    /// Widens the zone by `Extra+LU` (Behrmann, Bouyer, Larsen and Pelánek).
    pub fn extrapolate(&mut self, zone: &mut Zone<B>) {
        let Self {
            lower,
            rows,
            scratch: ceiling,
            ..
        } = self;
        let (size, cells) = (zone.space.size(), &mut *zone.cells);
        kernel!(zone.space, B, |width| {
            let stride = width * B::WIDTH;
            for y in 0..size {
                let past_lower = (cells[y * stride].raw() >> 1) + (lower[y].raw() >> 1) < 0;
                ceiling[y] = if past_lower { B::BOTTOM } else { lower[y] };
            }
            for &(x, floor) in rows.iter() {
                let row = &mut cells[x * stride..][..stride];
                let beyond = floor.plus(B::encode(Bound::strict(0)));
                if row[0] < beyond {
                    row.fill(B::INFINITY);
                    row[0] = beyond;
                } else {
                    for (own, &ceiling) in B::chunks_mut(row).iter_mut().zip(B::chunks(ceiling)) {
                        *own = B::zip(*own, ceiling, |b, c| if b > c { B::INFINITY } else { b });
                    }
                }
                row[x] = B::ZERO;
            }
            // No shortest path needs a clock whose row is a copy of row 0.
            for &(via, _) in rows.iter() {
                for &(x, _) in rows.iter() {
                    let offset = cells[x * stride + via];
                    if offset != B::INFINITY {
                        relax(cells, width, x, via, offset);
                    }
                }
            }
            free_other_rows(cells, width, size, rows);
        });
    }

    /// Writes the rows that an extrapolated zone needs, and gives them.
    #[inline]
    pub fn pack<'a>(&self, zone: &Zone<B>, out: &'a mut [B]) -> &'a [B] {
        self.demand(zone, Cover::Inclusion, out)
    }

    /// What the invariant said of clocks without an `L` is lost, and must be added again.
    pub fn unpack(&self, packed: &[B], zone: &mut Zone<B>) {
        let (size, cells) = (zone.space.size(), &mut *zone.cells);
        let columns = &*self.columns;
        kernel!(zone.space, B, |width| {
            let stride = width * B::WIDTH;
            for (&(x, _), packed) in self.rows.iter().zip(packed.chunks_exact(columns.len())) {
                let row = &mut cells[x * stride..][..stride];
                row.fill(B::INFINITY);
                for (&y, &bound) in columns.iter().zip(packed) {
                    row[usize::from(y)] = bound;
                }
                row[x] = B::ZERO;
            }
            free_other_rows(cells, width, size, &self.rows);
        });
    }

    /// Writes the least bounds that a packed zone must have to cover this one, and gives them.
    /// Computed once, they make each test of simulation a plain comparison.
    pub fn demand<'a>(&self, zone: &Zone<B>, cover: Cover, out: &'a mut [B]) -> &'a [B] {
        let (columns, cells) = (&*self.columns, &*zone.cells);
        kernel!(zone.space, B, |width| {
            let stride = width * B::WIDTH;
            // Each row's padding is overwritten by the next row.
            for (index, &(x, floor)) in self.rows.iter().enumerate() {
                let row = &cells[x * stride..][..stride];
                let out = &mut out[index * columns.len()..][..stride];
                if cover == Cover::Inclusion {
                    out.copy_from_slice(row);
                } else if row[0] < floor {
                    out.fill(B::BOTTOM);
                } else {
                    let slack = slack(row[0]);
                    let inputs = B::chunks(row).iter().zip(B::chunks(&self.lower));
                    for (out, (&own, &lower)) in B::chunks_mut(out).iter_mut().zip(inputs) {
                        *out = B::zip(own, lower, |own, lower| own.min(lower.plus(slack)));
                    }
                }
                if columns.len() < zone.space.size() {
                    for (at, &y) in columns.iter().enumerate() {
                        out[at] = out[usize::from(y)];
                    }
                }
            }
            out[self.rows.len() * columns.len()..][..B::WIDTH].fill(B::INFINITY);
        });
        &out[..self.packed_len()]
    }

    /// Whether the packed zone `large` covers the packed zone `small`.
    #[inline(always)]
    pub fn covers(&self, cover: Cover, large: &[B], small: &[B]) -> bool {
        if cover == Cover::Inclusion {
            return all_at_most(small, large);
        }
        let size = self.columns.len();
        let rows = small.chunks_exact(size).zip(large.chunks_exact(size));
        self.rows
            .iter()
            .zip(rows)
            .all(|(&(_, floor), (own, other))| {
                let slack = slack(own[0]);
                let mut lanes = own
                    .iter()
                    .zip(other)
                    .zip(self.columns.iter().map(|&y| self.lower[usize::from(y)]));
                own[0] < floor || lanes.all(|((&own, &other), l)| own.min(l.plus(slack)) <= other)
            })
    }

    /// One lane of a packed zone's demand.
    #[inline(always)]
    pub fn demand_at(&self, cover: Cover, packed: &[B], lane: usize) -> B {
        let (row, at) = (lane / self.columns.len(), lane % self.columns.len());
        let lower = self.lower[usize::from(self.columns[at])];
        match self.rows.get(row).filter(|_| cover == Cover::Simulation) {
            Some(&(_, floor)) if packed[lane - at] < floor => B::BOTTOM,
            Some(_) => packed[lane].min(lower.plus(slack(packed[lane - at]))),
            None => packed[lane],
        }
    }

    /// The rows and then the columns that a packed zone has. Each list starts with 0.
    pub fn layout(&self) -> impl Iterator<Item = usize> {
        let rows = self.rows.iter().map(|row| row.0);
        rows.chain(self.columns.iter().map(|&y| y.into()))
    }

    /// Whether a packed zone meets a demand.
    #[inline(always)]
    pub fn meets(packed: &[B], demand: &[B]) -> bool {
        all_at_most(demand, packed)
    }
}

/// `< -c` for a clock that is at least `c`, and one more if it can be `c`. A bound on `y - x`
/// that reaches `L(y)` plus this lets `y` pass `L(y)` wherever `x` is, and so cannot matter.
#[inline(always)]
fn slack<B: Lane>(least: B) -> B {
    B::encode(Bound((least.raw() + 1) & !1))
}

#[inline(always)]
fn free_other_rows<B: Lane>(cells: &mut [B], width: usize, size: usize, rows: &[(usize, B)]) {
    let mut kept = rows.iter().peekable();
    for x in 0..size {
        if kept.next_if(|row| row.0 == x).is_none() {
            let chunks = B::chunks_mut(cells);
            for column in 0..width {
                chunks[x * width + column] = chunks[column];
            }
            cells[x * width * B::WIDTH + x] = B::ZERO;
        }
    }
}
