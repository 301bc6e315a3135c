//! `under S`: a strategy's rules as terms, which every delay and step of a formula then respects.

use super::build::Restraint;
use super::translate::Translator;
use super::{Rules, Strategy, Term, TermId, Written, Zones};
use crate::model::{BinaryOp, ClockTest, Expr, SlotId};
use crate::zone::{Bound, ClockId, Constraint};

/// A strategy with the places of its slots and clocks in the network.
struct Placed<'s> {
    strategy: &'s Strategy,
    slots: Vec<Option<usize>>,
    clocks: Vec<ClockId>,
}

impl Translator<'_> {
    /// `None` if the strategy is about clocks that the network lacks, or about finer times.
    pub(super) fn restrain(&mut self, strategy: &Strategy) -> Option<()> {
        let (slots, clocks) = strategy.placed(self.network)?;
        (self.network.time_scale.0 % strategy.ticks == 0).then_some(())?;
        let placed = &Placed {
            strategy,
            slots,
            clocks,
        };
        let mut region = |zones: &dyn Fn(&Rules) -> Option<&Zones>| {
            let states: Vec<_> = (strategy.states.iter())
                .filter_map(|(values, rules)| Some((&values[..], zones(rules)?)))
                .collect();
            self.region(placed, &states, 0)
        };
        let inside = region(&|rules| Some(&rules.wins));
        let restraint = Restraint {
            outside: if strategy.ends {
                inside.negated()
            } else {
                TermId::FALSE
            },
            inside,
            goal: region(&|rules| Some(&rules.goal)),
            wait: region(&|rules| Some(&rules.wait)),
            take: (strategy.moves.iter().enumerate())
                .map(|(index, step)| (step.clone(), region(&|rules| rules.take.get(&index))))
                .collect(),
        };
        self.terms.restraint = Some(restraint.into());
        Some(())
    }

    /// Zones for some states, which agree on the slots before this one, as a tree of tests.
    fn region(&mut self, placed: &Placed, states: &[(&[i32], &Zones)], slot: usize) -> TermId {
        let Some(place) = placed.slots.get(slot) else {
            let zones = states.iter().flat_map(|state| state.1);
            let zones: Vec<_> = zones.map(|zone| self.zone(placed, zone)).collect();
            return self.terms.or(zones);
        };
        let mut cases = Vec::new();
        for same in states.chunk_by(|a, b| a.0[slot] == b.0[slot]) {
            cases.push((same[0].0[slot], self.region(placed, same, slot + 1)));
        }
        match place {
            Some(place) => self.cases(SlotId::new(*place), &cases),
            None => self.terms.or(cases.into_iter().map(|case| case.1)),
        }
    }

    /// The term that goes with a slot's value, found by halving.
    fn cases(&mut self, slot: SlotId, cases: &[(i32, TermId)]) -> TermId {
        let name = &self.network.slots[slot.index()].name;
        let mut test = |op: BinaryOp, value: i32| {
            let text = format!("{name} {} {value}", op.symbol());
            let value = Expr::binary(op, Expr::Slot(slot), Expr::Const(value));
            self.terms.add(Term::Test(Written { value, text }, true))
        };
        let (low, high) = match *cases {
            [] => return TermId::FALSE,
            [(value, term)] => {
                let is_it = test(BinaryOp::Eq, value);
                return self.terms.and([is_it, term]);
            }
            _ => cases.split_at(cases.len() / 2),
        };
        let is_low = test(BinaryOp::Lt, high[0].0);
        let halves = [(is_low, low), (is_low.negated(), high)].map(|(test, half)| {
            let term = self.cases(slot, half);
            self.terms.and([test, term])
        });
        self.terms.or(halves)
    }

    /// A test that no query wrote. A part of it that the state decides prints as `...`.
    pub(super) fn clock_test(&mut self, test: ClockTest) -> TermId {
        debug_assert_eq!(test.when, Expr::TRUE, "a term has no condition");
        let network = self.network;
        let clock = |number: &Expr| match number.constant() {
            Some(0) => "0",
            Some(number) => &network.clocks[number as usize - 1],
            None => "...",
        };
        let bound = match &test.bound {
            Expr::Const(time) => network.time_scale.show((*time).into()).to_string(),
            Expr::Slot(slot) => network.slots[slot.index()].name.clone(),
            _ => "...".into(),
        };
        let difference = format!("{} - {}", clock(&test.left), clock(&test.right));
        let relation = if test.strict { "<" } else { "<=" };
        let text = format!("{} {relation} {bound}", difference.trim_end_matches(" - 0"));
        self.terms.add(Term::Clock(
            Written {
                value: Box::new(test),
                text,
            },
            true,
        ))
    }

    fn zone(&mut self, placed: &Placed, constraints: &[Constraint]) -> TermId {
        let factor = i64::from(self.network.time_scale.0 / placed.strategy.ticks);
        let term = |c: &Constraint| {
            let bound = Bound::new(c.bound.value() * factor, c.bound.is_strict());
            let c = Constraint::new(
                placed.clocks[c.left.index()],
                placed.clocks[c.right.index()],
                bound,
            );
            self.clock_test(c.into())
        };
        let terms: Vec<_> = constraints.iter().map(term).collect();
        self.terms.and(terms)
    }
}
