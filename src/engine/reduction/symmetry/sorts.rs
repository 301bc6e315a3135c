//! Which integers are mere names: only copied, tested for equality and used as indices.
//!
//! Cells and expressions that exchange values have one sort. A sort that meets arithmetic is
//! numeric, and no permutation moves its values. Any other may be tested against constant limits,
//! which cut it into bands that a value must not leave. That is what keeps a sentinel fixed.

use std::collections::BTreeSet;

use crate::model::{Range, SlotId};
use crate::proof::Sort;

impl Sort {
    /// Of what arithmetic takes and gives.
    pub const NUMBER: Self = Self(0);

    pub fn of(slot: SlotId) -> Self {
        Self(slot.0 + 1)
    }
}

/// A union-find forest, in which the least sort of a class stands for it.
#[derive(Debug)]
pub struct Sorts(Vec<Class>);

#[derive(Debug)]
struct Class {
    parent: Sort,
    /// The first line that made it numeric.
    numeric: Option<u32>,
    /// Each is the least value of a band.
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

    /// Notes that the values below `least` are told from the others.
    pub fn cut(&mut self, sort: Sort, least: i32) {
        let sort = self.find(sort);
        if self.0[sort.index()].numeric.is_none() && least != i32::MIN {
            self.0[sort.index()].cuts.insert(least);
        }
    }

    /// Notes that the values of a range are told from the others.
    pub fn separate(&mut self, sort: Sort, range: Range) {
        self.cut(sort, range.min);
        self.cut(sort, range.max.wrapping_add(1));
    }

    /// The line that makes a sort numeric, if one does.
    pub fn numeric(&mut self, sort: Sort) -> Option<u32> {
        let sort = self.find(sort);
        self.0[sort.index()].numeric
    }

    /// Of a sort that stands for its class.
    pub fn cuts(&self, sort: Sort) -> &BTreeSet<i32> {
        &self.0[sort.index()].cuts
    }
}
