//! The exact check of one discrete state: whether a delay or a step from it breaks the predicate. A
//! violation is returned as text for the user.

use crate::engine::reduction::Problem;
use crate::engine::runtime::{Budget, Count, Stop};
use crate::logic::TermId;
use crate::proof::{ClaimEvaluator, ClaimIndex, Names};
use crate::semantics::{Machine, OwnedStep, State, Stepper, enabled};
use crate::zone::{Space, Zone, ZoneUnion};

pub struct Exact<'a> {
    machine: &'a Machine<'a>,
    space: Space,
    predicate: TermId,
    claim_evaluator: ClaimEvaluator<'a>,
    stepper: Stepper<'a>,
    names: Names<'a>,
}

impl<'a> Exact<'a> {
    pub fn new(problem: &Problem<'a>, claim_index: &'a ClaimIndex<'a>) -> Self {
        let (machine, equations) = (problem.machine, problem.equations);
        Self {
            machine,
            space: problem.space,
            predicate: equations.variable(equations.root).body,
            claim_evaluator: ClaimEvaluator::new(machine, claim_index),
            stepper: Stepper::new(machine),
            names: Names::new(machine, &[]),
        }
    }

    /// Describes an initial state that does not satisfy the predicate, if there is one.
    pub fn at_start(&mut self, budget: &Budget) -> Result<Option<String>, Stop> {
        for (state, zone) in self.machine.initial(self.space)? {
            budget.check(Count::default())?;
            if let Some((bad, why)) = self.outside(&state, &zone) {
                let state = self.situation(None, &state, &bad);
                return Ok(Some(format!("it {why} in an initial state\n  {state}")));
            }
        }
        Ok(None)
    }

    pub fn violation(&mut self, state: &State) -> Option<String> {
        let timing = self.claim_evaluator.timing(state).ok()?;
        let inside = Zone::universe(self.space).restricted(&timing.invariant)?;
        let good = self
            .claim_evaluator
            .part(None, self.predicate, state, &inside);
        let mut steps = Vec::new();
        let mut keep = |step: crate::semantics::Step| steps.push(OwnedStep::new(step));
        self.stepper.steps(state, &|c| inside.admits(c), &mut keep);
        good.zones().iter().find_map(|zone| {
            let mut later = zone.clone();
            let by_delay = timing
                .delay(&mut later)
                .then(|| self.by_delay(state, zone, &later));
            let by_step = |step| self.by_step(state, zone, step);
            by_delay
                .flatten()
                .or_else(|| steps.iter().find_map(by_step))
        })
    }

    fn by_delay(&mut self, state: &State, zone: &Zone, later: &Zone) -> Option<String> {
        let (bad, why) = self.outside(state, later)?;
        let mut earlier = bad.clone();
        earlier.past();
        let from = self.situation(None, state, &earlier.intersection(zone)?);
        let to = self.names.zone(&bad);
        Some(format!(
            "it {why} after a delay\n  from {from}\n  to   {to}"
        ))
    }

    fn by_step(&mut self, state: &State, zone: &Zone, step: &OwnedStep) -> Option<String> {
        let (network, step) = (self.machine.network, step.view());
        let edges = || {
            let name = |&id| format!("{} (line {})", network.edge_name(id), network.edge(id).line);
            Vec::from_iter(step.edges.iter().map(name)).join(" with ")
        };
        if let Err(fault) = step.effect {
            let from = self.situation(None, state, &zone.restricted(step.guard)?);
            let edges = edges();
            return Some(format!("in a step, {fault}\n  from {from}\n  by   {edges}"));
        }
        let (mut source, effect) = enabled(&step, zone)?;
        let mut image = source.clone();
        image.apply(effect.clocks);
        let (bad, why) = self.outside(effect.target, &image)?;
        source.keep_sources_of(&bad, effect.clocks).then(|| {
            let from = self.situation(None, state, &source);
            let (edges, to) = (edges(), self.situation(Some(state), effect.target, &bad));
            format!("it {why} after a step\n  from {from}\n  by   {edges}\n  to   {to}")
        })
    }

    /// A part of the zone that does not satisfy the predicate, and why: it is false or has no
    /// value.
    fn outside(&mut self, state: &State, zone: &Zone) -> Option<(Zone, String)> {
        let good = self.claim_evaluator.part(None, self.predicate, state, zone);
        let bad = ZoneUnion::from(zone.clone()).without(good.zones());
        let bad = bad.zones().first()?.clone();
        self.claim_evaluator.fault = None;
        self.claim_evaluator.part(None, self.predicate, state, &bad);
        let why = match self.claim_evaluator.fault.take() {
            Some(fault) => format!("has no value ({fault})"),
            None => "is false".into(),
        };
        Some((bad, why))
    }

    /// Describes a state and a zone. With `before`, only the slots that have changed are listed.
    fn situation(&self, before: Option<&State>, state: &State, zone: &Zone) -> String {
        let mut parts = self.names.changes(before, state);
        if parts.is_empty() || !zone.minimal_constraints().is_empty() {
            parts.push(self.names.zone(zone));
        }
        parts.join(", ")
    }
}
