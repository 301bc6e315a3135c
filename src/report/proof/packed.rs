//! A proof in the explorer's compact form, which `explorer/proof.js` reads.
//!
//! Steps, zones and states are made of a few distinct pieces. Each piece is stored once, and the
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
    /// The number of premises. Steps are in preorder, so the counts determine the tree.
    premises: usize,
    /// The number of zones in the placeholder.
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
    /// A step, by its position in the list of the step itself, its premises and its references.
    Step(usize),
}

/// A table whose entries each have a text and a list of data, both cut into parts that are stored
/// once. The reader joins the parts' texts and concatenates their data. So any way of cutting is
/// correct, and a good one only makes the table smaller.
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
    /// Each step's state minus that of the previous step. `zone` is stored in the same way.
    state: Vec<i32>,
    zone: Vec<i32>,
    /// Each step's action, or -1 if it has none.
    action: Vec<i32>,
    /// The zones of all placeholders, step by step, each minus the zone of its step.
    placeholders: Vec<i32>,
    /// The targets of all references, step by step, each minus the number of its step.
    references: Vec<i32>,
}

/// Returns `a - b`. Both fit in 32 bits, because a proof's ids have that width when it is derived.
fn difference(a: usize, b: usize) -> i32 {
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

    /// Adds a zone, with one part for each pair of clocks that is constrained.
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

    /// Adds a state. Its data are the locations, the values, the invariant or -1, and its urgency.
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
        self.state.push(difference(step.state, state));
        self.zone.push(difference(step.zone, zone));
        self.action.push(step.action.map_or(-1, |at| at as i32));
        let parts = step
            .placeholder
            .iter()
            .map(|&part| difference(part, step.zone));
        self.placeholders.extend(parts);
        self.references
            .extend(referred.map(|to| difference(to, at)));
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

/// Splits a side condition into words, and replaces each number of one of `steps` by its position
/// in that list. Many steps then share one condition.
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
        self.lengths.push(difference(self.members.len(), start));
    }
}

/// Serializes everything except the columns.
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
