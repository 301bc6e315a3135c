//! A whole proof as JSON: its steps, and the tables that they index. `docs/reference/proofs.md` has the fields.

use std::io::{self, Write};

use serde::ser::SerializeMap;
use serde::{Serialize, Serializer};
use serde_json::{Value, json};

use super::{FORMAT, wording};
use crate::api::proofs::{Action, Automaton, Equation, Location, Move, Proof, Rule, State, Zone};

/// A list that is made as it is written, since a proof can have millions of steps.
struct Streamed<I>(I);

impl<I: Iterator<Item: Serialize> + Clone> Serialize for Streamed<I> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.0.clone())
    }
}

#[derive(Serialize)]
struct Step<'a> {
    rule: usize,
    state: usize,
    zone: usize,
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    placeholder: &'a [usize],
    formula: usize,
    #[serde(skip_serializing_if = "Option::is_none")]
    action: Option<usize>,
    premises: &'a [usize],
    #[serde(skip_serializing_if = "Vec::is_empty")]
    refers: Vec<Value>,
    #[serde(skip_serializing_if = "Option::is_none")]
    condition: Option<String>,
}

pub fn write(out: &mut dyn Write, proof: &Proof) -> io::Result<()> {
    let mut serializer = serde_json::Serializer::new(out);
    let mut map = serializer.serialize_map(None)?;
    small_tables(&mut map, proof)?;
    map.serialize_entry("zones", &Streamed(proof.zones.iter().map(zone)))?;
    map.serialize_entry("states", &Streamed(proof.states.iter().map(state)))?;
    map.serialize_entry("roots", &proof.roots)?;
    let steps = (0..proof.steps.len()).map(|at| step(proof, at));
    map.serialize_entry("steps", &Streamed(steps))?;
    Ok(map.end()?)
}

/// Writes the fields whose size depends on the model and the property, and not on the proof.
pub fn small_tables<M: SerializeMap>(map: &mut M, proof: &Proof) -> Result<(), M::Error> {
    map.serialize_entry("format", &FORMAT)?;
    map.serialize_entry("model", &proof.model)?;
    map.serialize_entry("property", &proof.property)?;
    map.serialize_entry("verdict", wording::verdict(proof))?;
    map.serialize_entry("primitive", &proof.is_primitive)?;
    map.serialize_entry("equations", &Streamed(proof.equations.iter().map(equation)))?;
    map.serialize_entry("clocks", &proof.clocks)?;
    if proof.time_scale > 1 {
        map.serialize_entry("time_scale", &proof.time_scale)?;
    }
    map.serialize_entry("variables", &proof.variables)?;
    map.serialize_entry("automata", &Streamed(proof.automata.iter().map(automaton)))?;
    map.serialize_entry("rules", &Streamed(proof.rules.iter().map(rule)))?;
    map.serialize_entry("formulas", &proof.formulas)?;
    map.serialize_entry("actions", &Streamed(proof.actions.iter().map(action)))
}

fn equation(equation: &Equation) -> Value {
    json!({"fixpoint": equation.fixpoint, "name": equation.name, "body": equation.body})
}

fn automaton(automaton: &Automaton) -> Value {
    let location =
        |l: &Location| json!({"name": l.name, "initial": l.is_initial, "position": l.position});
    let locations: Vec<_> = automaton.locations.iter().map(location).collect();
    let edges: Vec<_> = automaton
        .edges
        .iter()
        .map(|e| [e.source, e.target])
        .collect();
    json!({"name": automaton.name, "locations": locations, "edges": edges})
}

fn rule(rule: &Rule) -> Value {
    json!({
        "id": rule.id,
        "name": rule.name,
        "group": rule.group,
        "derived": rule.is_derived,
        "premises": rule.premises,
        "conclusion": rule.conclusion,
        "condition": rule.condition,
        "meaning": rule.meaning,
    })
}

fn zone(zone: &Zone) -> Value {
    let each = zone.constraints.iter();
    let each: Vec<_> = each
        .map(|c| (c.left, c.right, c.bound, c.is_strict))
        .collect();
    json!({"text": zone.text, "constraints": each})
}

fn state(state: &State) -> Value {
    json!({
        "text": state.text,
        "locations": state.locations,
        "values": state.values,
        "invariant": state.invariant,
        "urgent": state.is_urgent,
    })
}

fn action(action: &Action) -> Value {
    let one = |m: &Move| json!({"automaton": m.automaton, "source": m.source, "target": m.target});
    let moves: Vec<_> = action.moves.iter().map(one).collect();
    json!({"text": action.text, "clocks": action.clocks, "moves": moves})
}

fn step(proof: &Proof, at: usize) -> Step<'_> {
    let step = &proof.steps[at];
    let refers = step.refers.iter();
    Step {
        rule: step.rule,
        state: step.state,
        zone: step.zone,
        placeholder: &step.placeholder,
        formula: step.formula,
        action: step.action,
        premises: &step.premises,
        refers: refers
            .map(|to| json!({"step": to.step, "cycle": to.is_cycle}))
            .collect(),
        condition: proof.condition(at),
    }
}
