//! What an expression reads and writes, which decides where it may stand.

use super::relevance::{Key, Keys};

/// What a place is a part of.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Root {
    /// A variable, clock or channel: its number and its declaration.
    State(Option<(usize, Key)>),
    /// A variable that nothing assigns, kept among the constants.
    Folded,
    Constant,
    /// What the current function's parameter with this index refers to, through this cell.
    Reference(usize, u32),
    /// The current frame, from this cell on.
    Frame(u32),
}

#[derive(Clone, Debug, Default)]
pub struct Effects {
    pub reads_state: bool,
    /// It draws a random number, or reads a variable whose initial value is drawn.
    pub draws: bool,
    /// The first cell of the frame that it uses.
    pub lowest_cell: Option<u32>,
    pub writes_state: bool,
    /// The indices of the reference parameters that it writes through.
    pub written_parameters: Vec<usize>,
    /// How many writes of any kind it has, those to locals included.
    pub writes: usize,
    /// The depth that the functions it calls need of the evaluator.
    pub call_height: usize,
    pub uses: Keys,
    /// The optional variables that it writes, in the state and in the frame.
    pub optional_state: Keys,
    pub optional_locals: Keys,
    /// It does more than write optional variables: outside its function, and inside.
    pub acts: bool,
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
    /// The declaration of the variable.
    pub fn key(self) -> Option<Key> {
        match self {
            Self::State(Some((_, key))) => Some(key),
            _ => None,
        }
    }
}
