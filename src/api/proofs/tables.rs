//! From a derivation to the tables of a proof.

use std::collections::BTreeSet;

use indexmap::IndexSet;

use super::wording::Wording;
use super::{
    Action, Automaton, Constraint, Equation, Location, Move, Proof, Reference, Rule, State, Step,
    Zone,
};
use crate::logic::Variable;
use crate::memory;
use crate::model::{self, Dialect, Edge, ProcessId, SlotId, SlotKind};
use crate::proof::{self, Inference, Transition};
use crate::semantics::Timing;
use crate::zone;

impl Wording<'_> {
    pub(super) fn tables(&self, model: String, property: String) -> Proof {
        let (network, proof) = (self.machine.network, self.proof);
        let (mut rules, mut formulas) = (IndexSet::new(), IndexSet::new());
        let step = |step: &Inference| {
            let sequent = &step.sequent;
            let reference = |to: &proof::Reference| Reference {
                step: to.step.index(),
                is_cycle: to.is_cycle,
            };
            let name = step.rule.schema().names[usize::from(!sequent.placeholder.is_empty())];
            Step {
                rule: rules.insert_full((step.rule, name)).0,
                state: sequent.state.index(),
                zone: sequent.zone.index(),
                placeholder: sequent.placeholder.iter().map(|id| id.index()).collect(),
                formula: formulas.insert_full(sequent.formula).0,
                action: step.via.map(|id| id.index()),
                premises: step.premises.iter().map(|id| id.index()).collect(),
                refers: step.refers.iter().map(reference).collect(),
            }
        };
        // The page or file that shows the steps needs about a quarter as much again.
        memory::charge(proof.steps.len() * (size_of::<Step>() + size_of::<[usize; 2]>()) * 5 / 4);
        let steps = proof.steps.iter().map(step).collect();
        let (states, invariants) = self.states();
        let equation = |variable: &Variable| Equation {
            fixpoint: variable.fixpoint.to_string(),
            name: variable.name.clone(),
            body: self.formula(variable.body),
        };
        let clocks = network.clocks.iter().chain(&proof.equations.clocks);
        let name = |id: SlotId| network.slots[id.index()].name.clone();
        let zones = proof.zones.iter().chain(&invariants);
        Proof {
            model,
            property,
            holds: proof.equations.verdict(proof.holds),
            is_primitive: proof.is_primitive,
            equations: self.variables().into_iter().map(equation).collect(),
            clocks: clocks.cloned().collect(),
            time_scale: network.time_scale.0.into(),
            variables: self.slots().map(name).collect(),
            automata: self.automata(),
            rules: rules.into_iter().map(rule).collect(),
            formulas: formulas.into_iter().map(|id| self.formula(id)).collect(),
            zones: zones.map(|zone| self.zone(zone)).collect(),
            states,
            actions: proof.transitions.iter().map(|t| self.action(t)).collect(),
            roots: proof.roots.iter().map(|id| id.index()).collect(),
            steps,
        }
    }

    /// A `.in` model has control variables, and no automaton worth drawing.
    fn has_automata(&self) -> bool {
        self.machine.network.dialect != Dialect::TimeSolver
    }

    fn processes(&self) -> impl Iterator<Item = ProcessId> {
        let all = 0..self.machine.network.processes.len();
        all.filter(|_| self.has_automata()).map(ProcessId::new)
    }

    fn slots(&self) -> impl Iterator<Item = SlotId> {
        let slots = self.machine.network.slots.iter().enumerate();
        let variables =
            slots.filter(|(_, slot)| matches!(slot.kind, SlotKind::Integer | SlotKind::Boolean));
        variables.map(|(at, _)| SlotId::new(at))
    }

    fn automata(&self) -> Vec<Automaton> {
        let network = self.machine.network;
        let mut edges = vec![BTreeSet::new(); network.processes.len()];
        for edge in &network.edges {
            edges[edge.process.index()].insert(as_move(edge));
        }
        let automaton = |(id, edges): (ProcessId, BTreeSet<Move>)| {
            let process = network.process(id);
            let location = |(at, location): (usize, &model::Location)| Location {
                name: location.name.clone(),
                is_initial: process.initial.iter().any(|id| id.index() == at),
                position: location.position,
            };
            Automaton {
                name: process.name.clone(),
                locations: process.locations.iter().enumerate().map(location).collect(),
                edges: edges.into_iter().collect(),
            }
        };
        self.processes().zip(edges).map(automaton).collect()
    }

    fn zone(&self, zone: &zone::Zone) -> Zone {
        let constraint = |c: zone::Constraint| Constraint {
            left: c.left.0,
            right: c.right.0,
            bound: c.bound.value(),
            is_strict: c.bound.is_strict(),
        };
        let constraints = zone.minimal_constraints().into_iter();
        memory::charge(size_of::<Zone>() + 2 * constraints.len() * size_of::<Constraint>());
        Zone {
            text: self.names.zone(zone),
            constraints: constraints.map(constraint).collect(),
        }
    }

    /// With their invariants, which are numbered after the proof's own zones.
    fn states(&self) -> (Vec<State>, IndexSet<zone::Zone>) {
        let (machine, proof) = (self.machine, self.proof);
        let (mut evaluator, mut timing) = (machine.evaluator(), Timing::default());
        let (mut states, mut invariants) = (Vec::new(), IndexSet::new());
        for state in &proof.states {
            let can_hold = machine.timing(evaluator.load(state), &mut timing) == Ok(true);
            let any = proof.zones.first().filter(|_| can_hold);
            let invariant =
                any.and_then(|any| zone::Zone::universe(any.space()).restricted(&timing.invariant));
            let location = |id| machine.location(state, id).index();
            let value = |id| machine.layout.field(id).get(state);
            memory::charge_items(&states, 1);
            states.push(State {
                text: self.names.state(state),
                locations: self.processes().map(location).collect(),
                values: self.slots().map(value).collect(),
                invariant: invariant.map(|zone| proof.zones.len() + invariants.insert_full(zone).0),
                is_urgent: timing.urgent,
            });
        }
        (states, invariants)
    }

    fn action(&self, transition: &Transition) -> Action {
        let edges = transition.edges.iter().filter(|_| self.has_automata());
        let moves = edges.map(|&id| as_move(self.machine.network.edge(id)));
        Action {
            text: self.transition(transition),
            clocks: self.clock_labels(transition, self.proof.zones[0].space()),
            moves: moves.collect(),
        }
    }
}

fn as_move(edge: &Edge) -> Move {
    Move {
        automaton: edge.process.index(),
        source: edge.source.index(),
        target: edge.target.index(),
    }
}

fn rule((kind, name): (proof::Rule, &'static str)) -> Rule {
    let schema = kind.schema();
    Rule {
        id: format!("{kind:?}"),
        name,
        group: kind.group(),
        is_derived: kind.is_derived(),
        premises: schema.premises,
        conclusion: schema.conclusion,
        condition: schema.condition,
        meaning: schema.meaning,
        kind,
    }
}
