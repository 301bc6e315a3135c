//! LU abstraction: extrapolation, simulation, and the compact form that they allow.
//!
//! `L(x)` is the greatest constant that `x` may have to exceed, and `U(x)` the greatest that it
//! may have to stay under. Where `x` has no `U`, extrapolation makes its row a copy of row 0, so
//! a packed zone holds only the other rows, without padding between them.

use super::kernel::{all_at_most, kernel, relax};
use super::{Bound, Lane, Space, Zone};

/// The LU bounds of one discrete state.
#[derive(Clone, Debug)]
pub struct ClockBounds<B: Lane> {
    space: Space,
    /// `<= L(x)` for each clock or `BOTTOM`, padded like a row.
    lower: Box<[B]>,
    /// The clocks that have a `U`, the reference clock first, each with `<= -U`.
    rows: Vec<(usize, B)>,
    scratch: Box<[B]>,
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
            rows: Vec::new(),
            scratch,
        }
    }

    /// Takes `[L, U]` for each clock, the reference clock too. A negative number means none.
    #[inline]
    pub fn load(&mut self, bounds: &[[i32; 2]]) {
        self.rows.clear();
        for (clock, (own, &[lower, upper])) in self.lower.iter_mut().zip(bounds).enumerate() {
            *own = match lower {
                ..0 => B::BOTTOM,
                _ => B::encode(Bound::weak(lower.into())),
            };
            if upper >= 0 {
                self.rows
                    .push((clock, B::encode(Bound::weak((-upper).into()))));
            }
        }
    }

    /// The lanes of a packed zone: whole chunks, so that comparing needs no remainder.
    #[inline]
    pub fn packed_len(&self) -> usize {
        (self.rows.len() * self.space.size()).next_multiple_of(B::WIDTH)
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

    pub fn unpack(&self, packed: &[B], zone: &mut Zone<B>) {
        let (size, cells) = (zone.space.size(), &mut *zone.cells);
        kernel!(zone.space, B, |width| {
            for (&(x, _), row) in self.rows.iter().zip(packed.chunks_exact(size)) {
                cells[x * width * B::WIDTH..][..size].copy_from_slice(row);
            }
            free_other_rows(cells, width, size, &self.rows);
        });
    }

    /// Writes the least bounds that a packed zone must have to cover this one, and gives them.
    /// Computed once, they make each test of simulation a plain comparison.
    pub fn demand<'a>(&self, zone: &Zone<B>, cover: Cover, out: &'a mut [B]) -> &'a [B] {
        let (size, cells) = (zone.space.size(), &*zone.cells);
        kernel!(zone.space, B, |width| {
            let stride = width * B::WIDTH;
            // Each row's padding is overwritten by the next row.
            for (index, &(x, floor)) in self.rows.iter().enumerate() {
                let row = &cells[x * stride..][..stride];
                let out = &mut out[index * size..][..stride];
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
            }
            out[self.rows.len() * size..][..B::WIDTH].fill(B::INFINITY);
        });
        &out[..self.packed_len()]
    }

    /// Whether the packed zone `large` covers the packed zone `small`.
    #[inline(always)]
    pub fn covers(&self, cover: Cover, large: &[B], small: &[B]) -> bool {
        if cover == Cover::Inclusion {
            return all_at_most(small, large);
        }
        let size = self.space.size();
        let rows = small.chunks_exact(size).zip(large.chunks_exact(size));
        self.rows
            .iter()
            .zip(rows)
            .all(|(&(_, floor), (own, other))| {
                let slack = slack(own[0]);
                let mut lanes = own.iter().zip(other).zip(&self.lower);
                own[0] < floor || lanes.all(|((&own, &other), l)| own.min(l.plus(slack)) <= other)
            })
    }

    /// One lane of a packed zone's demand.
    #[inline(always)]
    pub fn demand_at(&self, cover: Cover, packed: &[B], lane: usize) -> B {
        let (row, y) = (lane / self.space.size(), lane % self.space.size());
        match self.rows.get(row).filter(|_| cover == Cover::Simulation) {
            Some(&(_, floor)) if packed[lane - y] < floor => B::BOTTOM,
            Some(_) => packed[lane].min(self.lower[y].plus(slack(packed[lane - y]))),
            None => packed[lane],
        }
    }

    /// The clocks whose rows a packed zone has.
    pub fn rows(&self) -> impl Iterator<Item = usize> {
        self.rows.iter().map(|row| row.0)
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
