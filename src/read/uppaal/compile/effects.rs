//! What an expression reads and writes, which decides where it may stand.

use crate::model::ProcessId;

/// What a place is a part of.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Root {
    /// A variable, clock or channel: its number, and the process that declares it.
    State(Option<usize>, Option<ProcessId>),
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
    /// The first cell of the frame that it uses.
    pub lowest_cell: Option<u32>,
    pub writes_state: bool,
    /// It writes state that is not its own process's.
    pub writes_shared: bool,
    /// The indices of the reference parameters that it writes through.
    pub written_parameters: Vec<usize>,
    /// How many writes of any kind it has, those to locals included.
    pub writes: usize,
    /// The depth that the functions it calls need of the evaluator.
    pub call_height: usize,
}

impl Effects {
    pub fn add(&mut self, other: &Self) {
        self.reads_state |= other.reads_state;
        self.lowest_cell = self.lowest_cell.into_iter().chain(other.lowest_cell).min();
        self.writes_state |= other.writes_state;
        self.writes_shared |= other.writes_shared;
        for parameter in &other.written_parameters {
            self.write_parameter(*parameter);
        }
        self.writes += other.writes;
        self.call_height = self.call_height.max(other.call_height);
    }

    pub fn write_parameter(&mut self, parameter: usize) {
        if !self.written_parameters.contains(&parameter) {
            self.written_parameters.push(parameter);
        }
    }

    /// Whether a caller could see that it ran.
    pub fn is_visible(&self) -> bool {
        self.writes_state || !self.written_parameters.is_empty()
    }
}
