//! The *trail* of a walk: a log of its moves and what each changed, from which a later walk can
//! start after any move.

use super::ticks::{Clocks, Ticks, UNIT};
use crate::model::EdgeId;
use crate::semantics::run::TickRun;

/// A discrete state with clock values.
#[derive(Clone, Debug)]
pub struct Position {
    pub state: Vec<u64>,
    pub clocks: Clocks,
}

#[derive(Clone, Copy, Debug)]
pub enum Entry {
    Edge(EdgeId),
    /// A word of the state, and its new value.
    Word(u32, u64),
    /// A clock, and its new origin.
    Origin(u16, Ticks),
    /// A clock that has been stopped or started, and its new origin.
    Switch(u16, Ticks),
}

#[derive(Clone, Debug)]
pub struct Trail {
    start: Position,
    /// The moment of each move, and where its entries end.
    moves: Vec<(Ticks, usize)>,
    entries: Vec<Entry>,
}

/// A trail has at most 16 MB of entries.
const MOST_ENTRIES: usize = 1 << 20;

impl Trail {
    pub fn new(start: Position) -> Self {
        Self {
            start,
            moves: Vec::new(),
            entries: Vec::new(),
        }
    }

    pub fn moves(&self) -> usize {
        self.moves.len()
    }

    pub fn entries(&self) -> usize {
        self.entries.len()
    }

    pub fn is_full(&self) -> bool {
        self.entries.len() >= MOST_ENTRIES
    }

    pub fn start(&self) -> &Position {
        &self.start
    }

    pub fn push(&mut self, moment: Ticks, entries: impl Iterator<Item = Entry>) {
        self.entries.extend(entries);
        self.moves.push((moment, self.entries.len()));
    }

    /// Replaces this trail by the first `moves` moves of another.
    pub fn copy(&mut self, other: &Self, moves: usize) {
        self.start.clone_from(&other.start);
        other.moves[..moves].clone_into(&mut self.moves);
        let end = self.moves.last().map_or(0, |last| last.1);
        other.entries[..end].clone_into(&mut self.entries);
    }

    pub fn end(&self) -> Position {
        let mut end = self.start.clone();
        for entry in &self.entries {
            match *entry {
                Entry::Edge(_) => {}
                Entry::Word(index, word) => end.state[index as usize] = word,
                Entry::Origin(clock, origin) => end.clocks.origins[usize::from(clock)] = origin,
                Entry::Switch(clock, origin) => {
                    end.clocks.origins[usize::from(clock)] = origin;
                    end.clocks.runs[usize::from(clock)] ^= true;
                }
            }
        }
        end.clocks.now = self.moves.last().map_or(0, |last| last.0);
        end
    }

    /// The run that makes the moves of the trail and then waits until `end`.
    pub fn tick_run(&self, end: Ticks) -> TickRun {
        let (mut moves, mut before) = (Vec::new(), (0, 0));
        for &(moment, until) in &self.moves {
            let edges = self.entries[before.1..until]
                .iter()
                .filter_map(|entry| match entry {
                    Entry::Edge(edge) => Some(*edge),
                    _ => None,
                });
            moves.push((moment - before.0, edges.collect()));
            before = (moment, until);
        }
        moves.push((end - before.0, Vec::new()));
        TickRun {
            unit: UNIT,
            state: self.start.state.clone(),
            clocks: self.start.clocks.origins[1..]
                .iter()
                .map(|origin| -origin)
                .collect(),
            moves,
        }
    }
}
