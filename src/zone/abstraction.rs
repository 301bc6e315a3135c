//! LU extrapolation of a `Zone`, which has a row and a column for every clock.
//!
//! Extrapolation makes the row of a clock without an upper bound `U` a copy of row 0, and removes
//! the bounds in the column of a clock without a lower bound `L`.

use super::kernel::{kernel, relax};
use super::{Bound, Lane, Space, Zone};

/// The LU bounds of one discrete state.
#[derive(Clone, Debug)]
pub struct Extrapolator<B: Lane> {
    /// `<= L(x)` for each clock `x`, or `BOTTOM` if it has no `L`. It is padded like a row.
    lower: Box<[B]>,
    /// The clocks that have a `U`, the reference clock first, each with `<= -U`.
    rows: FilteredList<(usize, B)>,
    scratch: Box<[B]>,
}

/// A filtered list that is filled without a branch, because the processor predicts badly which
/// clocks are active.
#[derive(Clone, Debug)]
struct FilteredList<T> {
    items: Box<[T]>,
    len: usize,
}

impl<T: Copy + Default> FilteredList<T> {
    fn new(most: usize) -> Self {
        Self {
            items: vec![T::default(); most].into(),
            len: 0,
        }
    }

    #[inline(always)]
    fn fill(&mut self, candidates: impl Iterator<Item = (T, bool)>) {
        let mut len = 0;
        for (item, is_kept) in candidates {
            self.items[len] = item;
            len += usize::from(is_kept);
        }
        self.len = len;
    }
}

impl<T> std::ops::Deref for FilteredList<T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        &self.items[..self.len]
    }
}

impl<B: Lane> Extrapolator<B> {
    pub fn new(space: Space) -> Self {
        let lower = vec![B::BOTTOM; space.stride::<B>()].into_boxed_slice();
        let scratch = lower.clone();
        Self {
            lower,
            rows: FilteredList::new(space.size()),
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
        (self.rows).fill(clocks.map(|(x, &[_, upper])| ((x, floor(upper)), upper >= 0)));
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

/// The LU bounds of one clock as `[L, U]`: the greatest constants in its lower bounds (`x > c`) and
/// in its upper bounds (`x < c`). A negative number means that there is no such bound.
pub type LuBounds = [i32; 2];

pub const NO_BOUNDS: LuBounds = [-1, -1];
