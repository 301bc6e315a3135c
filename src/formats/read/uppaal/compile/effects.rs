//! A summary of what compiled code reads and writes. The compiler uses it to reject side effects in
//! guards, to recognise constants, and to drop updates that affect nothing.

use super::relevance::{Key, Keys};

/// The storage that an lvalue is part of. For `a[i].f` it is the storage of `a`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Root {
    /// A variable, clock or channel, with its number and key if Uppaal's language declared it.
    State(Option<(usize, Key)>),
    /// A variable that nothing assigns, kept among the constants.
    Folded,
    Constant,
    /// The target of the reference parameter with this index, whose address is in this cell.
    Reference(usize, u32),
    /// The current call frame, from this cell on.
    Frame(u32),
}

#[derive(Clone, Debug, Default)]
pub struct Effects {
    pub reads_state: bool,
    /// The code draws a random number, or reads a variable whose initial value is random.
    pub draws: bool,
    /// The lowest cell of the call frame that the code uses.
    pub lowest_cell: Option<u32>,
    pub writes_state: bool,
    /// The indices of the reference parameters that the code writes through.
    pub written_parameters: Vec<usize>,
    /// The number of writes in the code, including those to locals.
    pub writes: usize,
    /// The depth of recursion that the evaluator needs for the functions that the code calls.
    pub call_height: usize,
    /// The optional variables, functions and other keys that the code depends on.
    pub uses: Keys,
    /// The optional variables that the code writes, in the state and in the call frame.
    pub optional_state: Keys,
    pub optional_locals: Keys,
    /// The code asserts something, or writes a state variable that is not optional.
    pub acts: bool,
    /// The code jumps (`break`, `continue`, `return`), or writes a local or a reference parameter
    /// that is not optional.
    pub acts_locally: bool,
}

impl Effects {
    pub fn add(&mut self, other: &Self) {
        self.reads_state |= other.reads_state;
        self.draws |= other.draws;
        self.lowest_cell = self.lowest_cell.into_iter().chain(other.lowest_cell).min();
        self.writes_state |= other.writes_state;
        for parameter in &other.written_parameters {
            self.write_parameter(*parameter);
        }
        self.writes += other.writes;
        self.uses.extend(&other.uses);
        self.optional_state.extend(&other.optional_state);
        self.optional_locals.extend(&other.optional_locals);
        self.acts |= other.acts;
        self.acts_locally |= other.acts_locally;
        self.call_height = self.call_height.max(other.call_height);
    }

    pub fn write_parameter(&mut self, parameter: usize) {
        if !self.written_parameters.contains(&parameter) {
            self.written_parameters.push(parameter);
        }
    }
}

impl Root {
    /// The key of the declaration, if the root is a declared part of the state.
    pub fn key(self) -> Option<Key> {
        match self {
            Self::State(Some((_, key))) => Some(key),
            _ => None,
        }
    }
}
