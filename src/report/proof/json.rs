//! A whole proof as JSON: its steps, and the tables that they index. `docs/proofs.md` has the fields.

use std::collections::BTreeSet;
use std::io::{self, Write};

use indexmap::IndexSet;
use serde::{Serialize, Serializer};
use serde_json::{Value, json};

use super::wording::rule_name;
use super::{FORMAT, Wording};
use crate::logic::{TermId, Variable};
use crate::model::{Dialect, Location, ProcessId, SlotId, SlotKind, State, Timing};
use crate::proof::{Rule, StepId, Transition};
use crate::zone::{Space, Zone};

/// The tables that the proof does not have as they are written.
struct Tables<'a> {
    wording: &'a Wording<'a>,
    rules: IndexSet<(Rule, &'static str)>,
    formulas: IndexSet<TermId>,
    /// Numbered after the proof's own zones.
    invariants: IndexSet<Zone>,
    /// For each state, the number of its invariant and whether it is urgent.
    timings: Vec<(Option<usize>, bool)>,
}

/// A list that is made as it is written, since a proof can have millions of steps.
struct Streamed<F>(usize, F);

impl<T: Serialize, F: Fn(usize) -> T> Serialize for Streamed<F> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq((0..self.0).map(&self.1))
    }
}

#[derive(Serialize)]
struct Step {
    rule: Option<usize>,
    state: u32,
    zone: u32,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    placeholder: Vec<u32>,
    formula: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    action: Option<u32>,
    premises: Vec<u32>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    refers: Vec<Value>,
    #[serde(skip_serializing_if = "Option::is_none")]
    condition: Option<String>,
}

pub fn write(out: &mut dyn Write, wording: &Wording) -> io::Result<()> {
    Ok(serde_json::to_writer(out, &Tables::new(wording))?)
}

impl Serialize for Tables<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        use serde::ser::SerializeMap;
        let (wording, proof) = (self.wording, self.wording.proof);
        let network = wording.machine.network;
        let equation = |v: &Variable| json!({"fixpoint": v.fixpoint.to_string(), "name": v.name, "body": wording.formula(v.body)});
        let equations: Vec<_> = wording.variables().into_iter().map(equation).collect();
        let clocks: Vec<_> = network
            .clocks
            .iter()
            .chain(&proof.equations.clocks)
            .collect();
        let variables: Vec<_> = self
            .variables()
            .map(|id| &network.slots[id.index()].name)
            .collect();
        let zones: Vec<_> = proof.zones.iter().chain(&self.invariants).collect();
        let formula = |at| wording.formula(self.formulas[at]);
        let state = |at: usize| self.state(&proof.states[at], self.timings[at]);
        let action = |at| self.action(&proof.transitions[at], zones[0].space());

        let mut map = serializer.serialize_map(None)?;
        map.serialize_entry("format", &FORMAT)?;
        map.serialize_entry("model", wording.model)?;
        map.serialize_entry("property", wording.property)?;
        map.serialize_entry("verdict", wording.verdict())?;
        map.serialize_entry("primitive", &proof.is_primitive)?;
        map.serialize_entry("equations", &equations)?;
        map.serialize_entry("clocks", &clocks)?;
        map.serialize_entry("variables", &variables)?;
        map.serialize_entry("automata", &self.automata())?;
        map.serialize_entry(
            "rules",
            &Streamed(self.rules.len(), |at| rule(self.rules[at])),
        )?;
        map.serialize_entry("formulas", &Streamed(self.formulas.len(), formula))?;
        map.serialize_entry("zones", &Streamed(zones.len(), |at| self.zone(zones[at])))?;
        map.serialize_entry("states", &Streamed(proof.states.len(), state))?;
        map.serialize_entry("actions", &Streamed(proof.transitions.len(), action))?;
        map.serialize_entry(
            "roots",
            &Streamed(proof.roots.len(), |at: usize| proof.roots[at].0),
        )?;
        map.serialize_entry(
            "steps",
            &Streamed(proof.steps.len(), |at| self.step(StepId::new(at))),
        )?;
        map.end()
    }
}

fn rule((rule, name): (Rule, &str)) -> Value {
    let schema = rule.schema();
    json!({
        "id": format!("{rule:?}"),
        "name": name,
        "group": rule.group(),
        "derived": rule.is_derived(),
        "premises": schema.premises,
        "conclusion": schema.conclusion,
        "condition": schema.condition,
        "meaning": schema.meaning,
    })
}

impl<'a> Tables<'a> {
    fn new(wording: &'a Wording<'a>) -> Self {
        let (machine, proof) = (wording.machine, wording.proof);
        let (mut evaluator, mut timing) = (machine.evaluator(), Timing::default());
        let (mut invariants, mut timings) = (IndexSet::new(), Vec::new());
        for state in &proof.states {
            let can_hold = machine.timing(evaluator.load(state), &mut timing) == Ok(true);
            let any = proof.zones.first().filter(|_| can_hold);
            let invariant =
                any.and_then(|any| Zone::universe(any.space()).restricted(&timing.invariant));
            let number = invariant.map(|zone| proof.zones.len() + invariants.insert_full(zone).0);
            timings.push((number, timing.urgent));
        }
        Self {
            wording,
            rules: proof
                .steps
                .iter()
                .map(|step| (step.rule, rule_name(step)))
                .collect(),
            formulas: proof
                .steps
                .iter()
                .map(|step| step.sequent.formula)
                .collect(),
            invariants,
            timings,
        }
    }

    /// A `.in` model has control variables, and no automaton worth drawing.
    fn processes(&self) -> impl Iterator<Item = ProcessId> {
        let network = self.wording.machine.network;
        let has_automata = network.dialect != Dialect::TimeSolver;
        (0..network.processes.len())
            .filter(move |_| has_automata)
            .map(ProcessId::new)
    }

    fn variables(&self) -> impl Iterator<Item = SlotId> {
        let slots = self.wording.machine.network.slots.iter().enumerate();
        let variables = slots.filter(|(_, slot)| !matches!(slot.kind, SlotKind::Location(_)));
        variables.map(|(at, _)| SlotId::new(at))
    }

    fn automata(&self) -> Vec<Value> {
        let network = self.wording.machine.network;
        let mut edges = vec![BTreeSet::new(); network.processes.len()];
        for edge in &network.edges {
            edges[edge.process.index()].insert([edge.source.0, edge.target.0]);
        }
        let automaton = |id: ProcessId| {
            let process = network.process(id);
            let location = |(at, location): (usize, &Location)| {
                let initial = process.initial.iter().any(|id| id.index() == at);
                json!({"name": location.name, "initial": initial, "position": location.position})
            };
            let locations: Vec<_> = process.locations.iter().enumerate().map(location).collect();
            json!({"name": process.name, "locations": locations, "edges": edges[id.index()]})
        };
        self.processes().map(automaton).collect()
    }

    fn zone(&self, zone: &Zone) -> Value {
        let each = zone.minimal_constraints().into_iter();
        let each: Vec<_> = each
            .map(|c| (c.left.0, c.right.0, c.bound.value(), c.bound.is_strict()))
            .collect();
        json!({"text": self.wording.names.zone(zone), "constraints": each})
    }

    fn state(&self, state: &State, (invariant, urgent): (Option<usize>, bool)) -> Value {
        let machine = self.wording.machine;
        let locations: Vec<_> = self
            .processes()
            .map(|id| machine.location(state, id).0)
            .collect();
        let values: Vec<_> = self
            .variables()
            .map(|id| machine.layout.field(id).get(state))
            .collect();
        json!({
            "text": self.wording.names.state(state),
            "locations": locations,
            "values": values,
            "invariant": invariant,
            "urgent": urgent,
        })
    }

    fn action(&self, transition: &Transition, space: Space) -> Value {
        let network = self.wording.machine.network;
        let edges = transition.edges.iter().map(|&id| network.edge(id));
        let moves: Vec<_> = edges
            .filter(|_| network.dialect != Dialect::TimeSolver)
            .map(|e| json!({"automaton": e.process.0, "source": e.source.0, "target": e.target.0}))
            .collect();
        json!({
            "text": self.wording.transition(transition),
            "clocks": self.wording.clock_labels(transition, space),
            "moves": moves,
        })
    }

    fn step(&self, id: StepId) -> Step {
        let step = self.wording.proof.step(id);
        let refers = step.refers.iter();
        Step {
            rule: self.rules.get_index_of(&(step.rule, rule_name(step))),
            state: step.sequent.state.0,
            zone: step.sequent.zone.0,
            placeholder: step.sequent.placeholder.iter().map(|id| id.0).collect(),
            formula: self.formulas.get_index_of(&step.sequent.formula),
            action: step.via.map(|id| id.0),
            premises: step.premises.iter().map(|id| id.0).collect(),
            refers: refers
                .map(|to| json!({"step": to.step.0, "cycle": to.is_cycle}))
                .collect(),
            condition: self.wording.condition(id),
        }
    }
}
