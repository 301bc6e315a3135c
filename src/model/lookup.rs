//! A function of the discrete state that is given by a table, as the rules of a strategy are.

use std::hash::{Hash, Hasher};
use std::sync::Arc;

use super::Expr;

/// A map from lists of values to class numbers. `Hash` and `Debug` use only its checksum.
#[derive(Default, PartialEq, Eq)]
pub struct Classes {
    rows: ahash::AHashMap<Box<[i32]>, u32>,
    checksum: u32,
}

/// An expression that finds the class of its operands' values, and evaluates to that class's entry
/// in `values`. It evaluates to -1 if the operands' values are in no class.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Lookup {
    pub operands: Vec<Expr>,
    pub classes: Arc<Classes>,
    pub values: Arc<[i32]>,
}

impl Classes {
    pub fn insert(&mut self, row: &[i32], class: u32) {
        let mut checksum = crc32fast::Hasher::new_with_initial(self.checksum);
        (row, class).hash(&mut checksum);
        self.checksum = checksum.finalize();
        self.rows.insert(row.into(), class);
    }
}

impl Lookup {
    pub fn value(&self, operands: &[i32]) -> i32 {
        (self.classes.rows.get(operands)).map_or(-1, |&class| self.values[class as usize])
    }
}

impl Hash for Classes {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.checksum.hash(state);
    }
}

impl std::fmt::Debug for Classes {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(f, "Classes({})", self.checksum)
    }
}
