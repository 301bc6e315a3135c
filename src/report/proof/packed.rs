//! A proof in the explorer's compact form, which `explorer/proof.js` reads.
//!
//! Steps, zones and states are made of few different pieces. Each piece is stored once, and the
//! rest is columns of small numbers, which compress well and need no parsing.

use std::hash::Hash;
use std::iter;

use ahash::RandomState;
use indexmap::IndexSet;
use serde::ser::SerializeMap;
use serde::{Serialize, Serializer};

use super::json;
use crate::api::proofs::{Constraint, Proof, State, Zone};

/// What a step has in common with many others.
#[derive(PartialEq, Eq, Hash, Serialize)]
struct Shape {
    rule: usize,
    formula: usize,
    /// How many there are. Steps are in preorder, so that tells which.
    premises: usize,
    /// How many zones it has.
    placeholder: usize,
    /// For each reference, whether it is a cycle.
    cycles: Vec<bool>,
    condition: Vec<Word>,
}

/// A piece of a side condition.
#[derive(PartialEq, Eq, Hash, Serialize)]
#[serde(untagged)]
enum Word {
    Text(String),
    /// Among the step itself, its premises and its references.
    Step(usize),
}

/// Entries that each have a text and a list of data, both cut into parts that recur. An entry is
/// its parts' texts joined and their data in a row, so any cut is right, and a good one is small.
struct Table<'a, T> {
    separator: &'static str,
    parts: IndexSet<(Option<&'a str>, Vec<T>), RandomState>,
    lengths: Vec<i32>,
    members: Vec<i32>,
}

pub struct Packed<'a> {
    proof: &'a Proof,
    shapes: IndexSet<Shape, RandomState>,
    zones: Table<'a, (u16, u16, i64, bool)>,
    states: Table<'a, i64>,
    shape: Vec<i32>,
    /// As the change from the step before, as is `zone`.
    state: Vec<i32>,
    zone: Vec<i32>,
    /// -1 for none.
    action: Vec<i32>,
    /// Those of all steps in a row, each less the step's zone.
    placeholders: Vec<i32>,
    /// Those of all steps in a row, each less the step's number.
    references: Vec<i32>,
}

/// A proof's steps and tables are counted in 32 bits when it is derived.
fn less(a: usize, b: usize) -> i32 {
    (a as i32).wrapping_sub(b as i32)
}

impl<'a> Packed<'a> {
    pub fn new(proof: &'a Proof) -> Self {
        let mut packed = Self {
            proof,
            shapes: IndexSet::default(),
            zones: Table::new(" && "),
            states: Table::new(", "),
            shape: Vec::new(),
            state: Vec::new(),
            zone: Vec::new(),
            action: Vec::new(),
            placeholders: Vec::new(),
            references: Vec::new(),
        };
        proof.zones.iter().for_each(|zone| packed.add_zone(zone));
        (proof.states.iter()).for_each(|state| packed.add_state(state));
        (0..proof.steps.len()).for_each(|at| packed.add_step(at));
        packed
    }

    /// The text has one part for each pair of clocks that is constrained.
    fn add_zone(&mut self, zone: &'a Zone) {
        let mut pairs: Vec<Vec<(u16, u16, i64, bool)>> = Vec::new();
        for c in &zone.constraints {
            let Constraint { left, right, .. } = *c;
            let constraint = (left, right, c.bound, c.is_strict);
            match (pairs.iter_mut()).find(|pair| (pair[0].1, pair[0].0) == (left, right)) {
                Some(pair) => pair.push(constraint),
                None => pairs.push(vec![constraint]),
            }
        }
        self.zones.push(&zone.text, pairs.into_iter());
    }

    /// Its data are the locations, the values, the invariant or -1, and whether it is urgent.
    fn add_state(&mut self, state: &'a State) {
        let locations = state.locations.iter().map(|&at| at as i64);
        let values = state.values.iter().map(|&value| value.into());
        let invariant = state.invariant.map_or(-1, |at| at as i64);
        let named = locations.chain(values).map(|datum| vec![datum]);
        let timing = vec![invariant, state.is_urgent.into()];
        self.states.push(&state.text, named.chain([timing]));
    }

    fn add_step(&mut self, at: usize) {
        let step = &self.proof.steps[at];
        let before = at.checked_sub(1).map(|at| &self.proof.steps[at]);
        let (state, zone) = before.map_or((0, 0), |step| (step.state, step.zone));
        let referred = step.refers.iter().map(|to| to.step);
        let named = iter::once(at).chain(step.premises.iter().copied());
        let condition = self.proof.condition(at);
        let shape = Shape {
            rule: step.rule,
            formula: step.formula,
            premises: step.premises.len(),
            placeholder: step.placeholder.len(),
            cycles: step.refers.iter().map(|to| to.is_cycle).collect(),
            condition: condition.map_or_else(Vec::new, |text| {
                words(&text, &named.chain(referred.clone()).collect::<Vec<_>>())
            }),
        };
        self.shape.push(self.shapes.insert_full(shape).0 as i32);
        self.state.push(less(step.state, state));
        self.zone.push(less(step.zone, zone));
        self.action.push(step.action.map_or(-1, |at| at as i32));
        let parts = step.placeholder.iter().map(|&part| less(part, step.zone));
        self.placeholders.extend(parts);
        self.references.extend(referred.map(|to| less(to, at)));
    }

    pub fn columns(&self) -> [&[i32]; 10] {
        [
            &self.shape,
            &self.state,
            &self.zone,
            &self.action,
            &self.placeholders,
            &self.references,
            &self.zones.lengths,
            &self.zones.members,
            &self.states.lengths,
            &self.states.members,
        ]
    }
}

/// A side condition without the numbers of these steps, so that many steps have the same.
fn words(text: &str, steps: &[usize]) -> Vec<Word> {
    let mut words = Vec::new();
    for (at, piece) in text.split_inclusive('#').enumerate() {
        let rest = piece.trim_start_matches(|c: char| c.is_ascii_digit());
        let digits = &piece[..piece.len() - rest.len()];
        let is_plain = at > 0 && (digits == "0" || !digits.starts_with('0'));
        let number = digits.parse().ok().filter(|_| is_plain);
        match steps.iter().position(|&step| Some(step) == number) {
            Some(position) => words.extend([Word::Step(position), Word::Text(rest.into())]),
            None => words.push(Word::Text(piece.into())),
        }
    }
    words
}

impl<'a, T: Eq + Hash> Table<'a, T> {
    fn new(separator: &'static str) -> Self {
        Self {
            separator,
            parts: IndexSet::default(),
            lengths: Vec::new(),
            members: Vec::new(),
        }
    }

    fn push(&mut self, text: &'a str, data: impl Iterator<Item = Vec<T>>) {
        let (start, mut data) = (self.members.len(), data.fuse());
        let mut texts = text.split(self.separator);
        while let (text, datum) = (texts.next(), data.next())
            && (text.is_some() || datum.is_some())
        {
            let (part, _) = self.parts.insert_full((text, datum.unwrap_or_default()));
            self.members.push(part as i32);
        }
        self.lengths.push(less(self.members.len(), start));
    }
}

/// All but the columns.
impl Serialize for Packed<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(None)?;
        json::small_tables(&mut map, self.proof)?;
        map.serialize_entry("shapes", &self.shapes)?;
        map.serialize_entry("zones", &(self.zones.separator, &self.zones.parts))?;
        map.serialize_entry("states", &(self.states.separator, &self.states.parts))?;
        map.end()
    }
}
