//! Searches one case for a violation, by branch and bound on boxes.
//!
//! A box has a side for each slot, and then one for each part of the step, whose values are the
//! indices of that part's edges. The index after the last says that the part is absent.

use std::slice::from_ref;

use super::case::{Goal, InductionCase, InductionCases, Part};
use super::exact::Exact;
use super::partial::{Partial, Requirement, SplitHint};
use super::predicate::Predicate;
use crate::engine::reduction::Problem;
use crate::engine::runtime::{Budget, Count, Stop};
use crate::model::{Edge, Location, Network, Process, Range, SlotKind, Urgency};
use crate::zone::{Constraint, Zone, ZoneUnion};

pub struct Search<'a> {
    problem: &'a Problem<'a>,
    network: &'a Network,
    predicate: &'a Predicate<'a>,
    cases: &'a InductionCases<'a>,
    exact: Exact<'a>,
    budget: &'a Budget<'a>,
    before: Partial<'a>,
    after: Partial<'a>,
    /// The slots that the model or the predicate reads, in the order to split them without a hint.
    relevant: Vec<usize>,
    /// For each conjunct, how many boxes of this case it has ruled out.
    ruled_out: Vec<u32>,
    sides: Vec<Range>,
    /// The ranges that sides had before they were narrowed.
    trail: Vec<(usize, Range)>,
    /// The clock values from which a state of the box may meet the goal.
    zones: ZoneUnion,
    /// The side to split next: one whose width kept the box from being ruled out.
    hint: SplitHint,
}

impl<'a> Search<'a> {
    pub fn new(
        problem: &'a Problem<'a>,
        predicate: &'a Predicate<'a>,
        cases: &'a InductionCases<'a>,
        exact: Exact<'a>,
        budget: &'a Budget<'a>,
    ) -> Self {
        let slots = &problem.machine.network.slots;
        let is_location = |slot: usize| matches!(slots[slot].kind, SlotKind::Location(_));
        let mut is_read = vec![false; slots.len()];
        let tested = predicate.conjuncts.iter().flat_map(|c| &c.slots);
        for run in tested.chain(&cases.reads) {
            is_read[run.indices(slots.len())].fill(true);
        }
        let mut relevant: Vec<_> = (0..slots.len()).collect();
        relevant.retain(|&slot| is_read[slot] || is_location(slot));
        relevant.sort_by_key(|&slot| (!is_location(slot), slots[slot].range.count()));
        Self {
            problem,
            network: problem.machine.network,
            predicate,
            cases,
            exact,
            budget,
            before: Partial::new(problem.machine),
            after: Partial::new(problem.machine),
            relevant,
            ruled_out: vec![0; predicate.conjuncts.len()],
            sides: Vec::new(),
            trail: Vec::new(),
            zones: ZoneUnion::new(),
            hint: None,
        }
    }

    /// Returns a violation if the case has one. The violation may belong to another case.
    pub fn violation(&mut self, case: &InductionCase) -> Result<Option<String>, Stop> {
        let slots = &self.network.slots;
        let choices =
            |part: &Part| Range::new(0, part.edges.len() as i32 - i32::from(!part.is_optional));
        let choices = case.parts.iter().map(choices);
        self.sides = slots.iter().map(|slot| slot.range).chain(choices).collect();
        self.trail.clear();
        self.ruled_out.fill(0);
        let mut halves = Vec::new();
        loop {
            self.budget.charge(Count {
                stored: 0,
                visited: 1,
                work: 0,
            });
            self.budget.check(Count::default())?;
            if self.assess(case).is_some() {
                let open = self.relevant.iter().copied().find(|&s| self.is_open(s));
                if self.hint.is_none() || open.is_none() {
                    let nearest = slots
                        .iter()
                        .zip(&self.sides)
                        .map(|(s, r)| s.initial.clamp(r.min, r.max));
                    let state = self.problem.machine.layout.pack(nearest);
                    if let Some(violation) = self.exact.violation(&state) {
                        return Ok(Some(violation));
                    }
                }
                if let Some(open) = open {
                    let side = self.hint.unwrap_or(open);
                    halves.extend(self.halve(side).map(|half| (self.trail.len(), side, half)));
                }
            }
            let Some((mark, side, half)) = halves.pop() else {
                return Ok(None);
            };
            for (side, range) in self.trail.drain(mark..).rev() {
                self.sides[side] = range;
            }
            self.confine(side, half);
        }
    }

    /// Splits a side. The half nearer the initial value comes last and is tried first, so that the
    /// example shown to the user is close to the initial state.
    fn halve(&self, side: usize) -> [Range; 2] {
        let Range { min, max } = self.sides[side];
        let middle = ((i64::from(min) + i64::from(max)) >> 1) as i32;
        let (low, high) = (Range::new(min, middle), Range::new(middle + 1, max));
        let slot = self.network.slots.get(side);
        match slot.is_some_and(|slot| slot.initial > middle) {
            true => [low, high],
            false => [high, low],
        }
    }

    fn is_open(&self, side: usize) -> bool {
        self.sides[side].single().is_none()
    }

    fn confine(&mut self, side: usize, range: Range) {
        self.trail
            .push((side, std::mem::replace(&mut self.sides[side], range)));
    }

    fn note(&mut self, doubt: Option<SplitHint>) {
        self.hint = self.hint.or(doubt.flatten());
    }

    fn restrict(&mut self, constraints: &[Constraint]) -> Option<()> {
        if !constraints.is_empty() {
            let zones = self.zones.zones().iter();
            self.zones = zones
                .filter_map(|zone| zone.restricted(constraints))
                .collect();
        }
        (!self.zones.is_empty()).then_some(())
    }

    /// The side of each part, with its edge if the box has chosen one.
    fn chosen<'o>(&self, parts: &'o [Part]) -> Vec<(usize, &'o Part, Option<&'a Edge>)> {
        let edge = |side: usize, part: &Part| {
            let id = part.edges.get(self.sides[side].single()? as usize)?;
            Some(self.network.edge(*id))
        };
        let sides = (self.network.slots.len()..).zip(parts);
        sides
            .map(|(side, part)| (side, part, edge(side, part)))
            .collect()
    }

    /// Computes `zones` and `hint` for the box. Like the checks that it calls, it returns `None` if
    /// no state of the box can meet the goal.
    fn assess(&mut self, InductionCase { parts, goal }: &InductionCase) -> Option<()> {
        let chosen = self.chosen(parts);
        for edge in chosen.iter().filter_map(|choice| choice.2) {
            let slot = self.network.process(edge.process).slot.index();
            let source = edge.source.0 as i32;
            self.sides[slot].contains(source).then_some(())?;
            self.confine(slot, Range::exactly(source));
        }
        self.before.load(&self.sides);
        self.zones = Zone::universe(self.problem.space).into();
        self.hint = None;
        let (invariant, urgency) = invariants(self.network, &mut self.before)?;
        self.restrict(&invariant.constraints)?;
        match *goal {
            Goal::Delay(conjunct) => {
                (urgency == Urgency::Normal).then_some(())?;
                self.after.load(&self.sides);
                self.breaks(conjunct)?;
                let past = |zone: &Zone| {
                    let mut zone = zone.clone();
                    zone.past();
                    zone
                };
                self.zones = self.zones.zones().iter().map(past).collect();
                self.restrict(&invariant.constraints)?;
            }
            Goal::InvalidGuard => {
                let edge = chosen.first()?.2?;
                let (_, risk) = self.before.with_risk(|before| {
                    before.requirement(&edge.guard)?;
                    edge.sync.channel().map(|expr| before.run(from_ref(expr)))
                });
                self.hint = risk?;
            }
            Goal::Step(_) | Goal::InvalidUpdate => {
                let may_commit = |(_, _, edge): &(_, _, Option<&Edge>)| {
                    edge.is_none_or(|edge| {
                        let locations = &self.network.process(edge.process).locations;
                        locations[edge.source.index()].urgency == Urgency::Committed
                    })
                };
                (urgency != Urgency::Committed || chosen.iter().any(may_commit)).then_some(())?;
                self.guards(&chosen)?;
                self.updates(&chosen);
                match *goal {
                    Goal::Step(conjunct) => self.arrives().and_then(|()| self.breaks(conjunct))?,
                    _ => self.may_be_invalid()?,
                }
            }
        }
        let undecided = |is_optional: bool, this: &Self| {
            let parts = chosen.iter().filter(|c| c.1.is_optional == is_optional);
            parts.map(|c| c.0).find(|&side| this.is_open(side))
        };
        self.hint = self.hint.or(undecided(false, self));
        self.assume()?;
        self.note(invariant.doubt);
        self.hint = self.hint.or(undecided(true, self));
        Some(())
    }

    /// Requires that the chosen edges are enabled on one channel, and that no edge of an absent
    /// part is.
    fn guards(&mut self, chosen: &[(usize, &Part, Option<&Edge>)]) -> Option<()> {
        let mut channels = Range::ALL;
        for edge in chosen.iter().filter_map(|choice| choice.2) {
            let guard = self.enabling(edge, &mut channels)?;
            self.restrict(&guard.constraints)?;
            self.note(guard.doubt);
        }
        for &(side, part, _) in chosen {
            if self.sides[side].min as usize != part.edges.len() {
                continue;
            }
            for edge in part.edges.iter().map(|&id| self.network.edge(id)) {
                let slot = self.network.process(edge.process).slot.index();
                let Some(guard) = self.enabling(edge, &mut channels.clone()) else {
                    continue;
                };
                match self.sides[slot].single() {
                    _ if !self.sides[slot].contains(edge.source.0 as i32) => {}
                    None => self.note(Some(Some(slot))),
                    _ if guard.doubt.is_some() => self.note(guard.doubt),
                    _ if edge.sync.channel().is_some() && channels.single().is_none() => {}
                    _ => {
                        let enabled =
                            Zone::universe(self.problem.space).restricted(&guard.constraints);
                        self.zones = std::mem::take(&mut self.zones).without(enabled.as_slice());
                    }
                }
            }
        }
        self.restrict(&[])
    }

    /// What an edge requires in order to synchronise on one of `channels`. Narrows `channels` too.
    fn enabling(&mut self, edge: &Edge, channels: &mut Range) -> Option<Requirement> {
        let mut guard = self.before.requirement(&edge.guard)?;
        if let Some(expr) = edge.sync.channel() {
            let (own, risk) = self.before.with_risk(|before| before.run(from_ref(expr)));
            own.range.overlaps(*channels).then_some(())?;
            *channels = own.range.clamp(*channels);
            let is_open = own.range.single().is_none();
            guard.doubt = guard.doubt.or(is_open.then_some(own.hint)).or(risk);
        }
        Some(guard)
    }

    fn updates(&mut self, chosen: &[(usize, &Part, Option<&Edge>)]) {
        let after = self.after.load(&self.sides);
        for &(side, part, edge) in chosen {
            if let Some(edge) = edge {
                let slot = self.network.process(edge.process).slot.index();
                after.set(slot, edge.target.0 as i32);
                after.run(&edge.updates);
                continue;
            }
            for id in &part.edges[self.sides[side].indices(part.edges.len())] {
                let summary = &self.cases.edges[id.index()];
                after.havoc(&summary.slots, &summary.clocks, Some(side));
                if !summary.has_safe_updates {
                    after.risk.get_or_insert(Some(side));
                }
            }
        }
    }

    /// Requires that the step is not disabled, and that the invariants hold after it.
    fn arrives(&mut self) -> Option<()> {
        (!self.after.is_disabled).then_some(())?;
        let (invariant, _) = invariants(self.network, &mut self.after)?;
        self.restrict(&invariant.constraints)
    }

    fn may_be_invalid(&mut self) -> Option<()> {
        for &process in &self.cases.with_unsafe_invariant {
            let process = self.network.process(process);
            for location in locations(process, &self.after) {
                self.after.requirement(&location.invariant);
            }
        }
        let risk = self.after.risk?;
        self.hint = risk.or(self.hint);
        Some(())
    }

    fn breaks(&mut self, conjunct: usize) -> Option<()> {
        let conjunct = &self.predicate.conjuncts[conjunct];
        let doubt = self
            .predicate
            .narrow(conjunct, false, &mut self.after, &mut self.zones);
        self.hint = doubt.flatten().or(self.hint);
        self.restrict(&[])
    }

    /// Requires the induction hypothesis: the predicate holds before the delay or step. The hint
    /// comes from the undecided conjunct that has ruled out most boxes and reads fewest unfixed
    /// slots.
    fn assume(&mut self) -> Option<()> {
        let mut best = (0.0, None);
        for (conjunct, ruled_out) in self.predicate.conjuncts.iter().zip(&mut self.ruled_out) {
            let doubt = self
                .predicate
                .narrow(conjunct, true, &mut self.before, &mut self.zones);
            if self.zones.is_empty() {
                *ruled_out = ruled_out.saturating_add(1);
                return None;
            }
            if let Some(side) = doubt.flatten().filter(|_| self.hint.is_none()) {
                let (runs, count) = (conjunct.slots.iter(), self.network.slots.len());
                let read = runs.flat_map(|run| &self.sides[run.indices(count)]);
                let open = read.clone().filter(|side| side.single().is_none()).count();
                let fixed = read.count() - open;
                let score = (1.0 + f64::from(*ruled_out)) * (1 + fixed) as f64 / (1 + open) as f64;
                if score > best.0 {
                    best = (score, Some(side));
                }
            }
        }
        self.hint = self.hint.or(best.1);
        Some(())
    }
}

/// The locations in which a process may be.
fn locations<'n>(process: &'n Process, partial: &Partial) -> &'n [Location] {
    let range = partial.slot(process.slot.index()).range;
    &process.locations[range.indices(process.locations.len())]
}

/// The invariants and the urgency of the processes whose location is fixed in the box. Returns
/// `None` if one of these invariants is false.
fn invariants(network: &Network, partial: &mut Partial) -> Option<(Requirement, Urgency)> {
    let (mut all, mut urgency) = (Requirement::default(), Urgency::Normal);
    for process in &network.processes {
        if let [location] = locations(process, partial) {
            let mut own = partial.requirement(&location.invariant)?;
            all.constraints.append(&mut own.constraints);
            all.doubt = all.doubt.or(own.doubt);
            urgency = urgency.max(location.urgency);
        }
    }
    Some((all, urgency))
}
