//! `under S`: a strategy's rules as terms, which every delay and step of a formula then respects.

use indexmap::IndexSet;

use super::build::Restraint;
use super::translate::Translator;
use super::{Rules, Strategy, Term, TermId, Written, Zones};
use crate::model::{BinaryOp, ClockTest, Expr, Lookup, SlotId};
use crate::zone::{Bound, ClockId, Constraint};

impl Translator<'_> {
    /// `None` if the strategy is about clocks that the network lacks, or about finer times.
    pub(super) fn restrain(&mut self, strategy: &Strategy) -> Option<()> {
        let (slots, clocks) = strategy.placed(self.network)?;
        (self.network.time_scale.0 % strategy.ticks == 0).then_some(())?;
        let ((classes, firsts), factor) =
            (strategy.index(), self.network.time_scale.0 / strategy.ticks);
        let constants = strategy.states.first().map_or(&[][..], |first| &first.0);
        let operand = |(slot, &value): (&Option<usize>, _)| {
            slot.map_or(Expr::Const(value), |slot| Expr::Slot(SlotId::new(slot)))
        };
        let operands: Vec<_> = slots.iter().zip(constants).map(operand).collect();
        let mut region = |zones: &dyn Fn(&Rules) -> Option<&Zones>| {
            let mut different = IndexSet::new();
            let values = firsts.iter().map(|&first| {
                let zones = zones(&strategy.states[first].1).filter(|zones| !zones.is_empty());
                zones.map_or(-1, |zones| different.insert_full(zones).0 as i32)
            });
            let which = Expr::Lookup(Box::new(Lookup {
                operands: operands.clone(),
                classes: classes.clone(),
                values: values.collect(),
            }));
            let mut cases = vec![TermId::FALSE];
            for zones in different {
                let zones: Vec<_> = zones
                    .iter()
                    .map(|zone| self.zone(zone, &clocks, factor))
                    .collect();
                cases.push(self.terms.or(zones));
            }
            self.cases(&which, -1, &cases)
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

    /// The term that goes with a value, found by halving. The cases are for the values from `first` on.
    fn cases(&mut self, which: &Expr, first: i32, cases: &[TermId]) -> TermId {
        if let [only] = cases {
            return *only;
        }
        let (low, high) = cases.split_at(cases.len() / 2);
        let middle = first + low.len() as i32;
        let test = Written {
            value: Expr::binary(BinaryOp::Lt, which.clone(), Expr::Const(middle)),
            text: format!("rule < {middle}"),
        };
        let is_low = self.terms.add(Term::Test(test, true));
        let halves =
            [(is_low, first, low), (is_low.negated(), middle, high)].map(|(test, first, half)| {
                let term = self.cases(which, first, half);
                self.terms.and([test, term])
            });
        self.terms.or(halves)
    }

    /// A test that no query wrote. A part of it that the state decides has the text `...`.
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

    fn zone(&mut self, constraints: &[Constraint], clocks: &[ClockId], factor: i32) -> TermId {
        let term = |c: &Constraint| {
            let bound = Bound::new(c.bound.value() * i64::from(factor), c.bound.is_strict());
            let c = Constraint::new(clocks[c.left.index()], clocks[c.right.index()], bound);
            self.clock_test(c.into())
        };
        let terms: Vec<_> = constraints.iter().map(term).collect();
        self.terms.and(terms)
    }
}
