//! Infers which integers are used only as *names*: copied, tested for equality and used as indices,
//! like the values of a scalar set.
//!
//! Cells and expressions that exchange values have the same *sort*. A sort that is used in
//! arithmetic is numeric, and no permutation moves its values. Any other sort may be compared with
//! constants, which cut its values into *bands*. A permutation keeps each value in its band. For
//! example, the test `id > 0` keeps 0, which may stand for "no process", apart from the real ids.

use std::collections::BTreeSet;

use crate::model::{Range, SlotId};
use crate::proof::Sort;

impl Sort {
    /// The sort of the operands and results of arithmetic.
    pub const NUMBER: Self = Self(0);

    pub fn of(slot: SlotId) -> Self {
        Self(slot.0 + 1)
    }
}

/// A union-find forest of sorts. The least sort of a class is its representative.
#[derive(Debug)]
pub struct Sorts(Vec<Class>);

#[derive(Debug)]
struct Class {
    parent: Sort,
    /// The first line of the model that made the class numeric.
    numeric: Option<u32>,
    /// The least value of each band, except the lowest band.
    cuts: BTreeSet<i32>,
}

impl Sorts {
    pub fn new(slots: usize) -> Self {
        let mut sorts = Self(Vec::new());
        (0..=slots).for_each(|_| _ = sorts.fresh());
        sorts.0[0].numeric = Some(0);
        sorts
    }

    pub fn fresh(&mut self) -> Sort {
        let parent = Sort::new(self.0.len());
        self.0.push(Class {
            parent,
            numeric: None,
            cuts: BTreeSet::new(),
        });
        parent
    }

    pub fn find(&mut self, mut sort: Sort) -> Sort {
        while self.0[sort.index()].parent != sort {
            let above = self.0[self.0[sort.index()].parent.index()].parent;
            self.0[sort.index()].parent = above;
            sort = above;
        }
        sort
    }

    pub fn unify(&mut self, a: Sort, b: Sort, line: u32) {
        let (a, b) = (self.find(a), self.find(b));
        let (kept, other) = (a.min(b), &mut self.0[a.max(b).index()]);
        if kept == Sort::NUMBER {
            other.numeric.get_or_insert(line);
        } else if a != b {
            other.parent = kept;
            let (numeric, cuts) = (other.numeric, std::mem::take(&mut other.cuts));
            let kept = &mut self.0[kept.index()];
            kept.numeric = kept.numeric.or(numeric);
            kept.cuts.extend(cuts);
        }
    }

    /// Starts a new band at `least`, because the code tells smaller values from the others.
    pub fn cut(&mut self, sort: Sort, least: i32) {
        let sort = self.find(sort);
        if self.0[sort.index()].numeric.is_none() && least != i32::MIN {
            self.0[sort.index()].cuts.insert(least);
        }
    }

    /// Cuts the bands at both ends of a range.
    pub fn separate(&mut self, sort: Sort, range: Range) {
        self.cut(sort, range.min);
        self.cut(sort, range.max.wrapping_add(1));
    }

    /// The line that makes a sort numeric, if one does.
    pub fn numeric(&mut self, sort: Sort) -> Option<u32> {
        let sort = self.find(sort);
        self.0[sort.index()].numeric
    }

    /// The values at which bands start. The sort must be the representative of its class.
    pub fn cuts(&self, sort: Sort) -> &BTreeSet<i32> {
        &self.0[sort.index()].cuts
    }
}
