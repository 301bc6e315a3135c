//! Translates the strategy of `under S` into terms that restrict every delay and step of a formula.

use indexmap::IndexSet;

use super::equations::StrategyTerms;
use super::translate::Translator;
use super::{Rules, Strategy, Term, TermId, Written, Zones};
use crate::model::{BinaryOp, ClockTest, Expr, Lookup, SlotId};
use crate::zone::{Bound, ClockId, Constraint};

impl Translator<'_> {
    /// Makes all later terms respect a strategy and those that it was made under. Gives `None` if
    /// one of them has a clock that the network lacks, or counts time in finer ticks.
    pub(super) fn restrain(&mut self, strategy: &Strategy) -> Option<()> {
        let restraints = strategy.chain().map(|own| self.restraint(own));
        self.terms.restraints = restraints.collect::<Option<_>>()?;
        Some(())
    }

    fn restraint(&mut self, strategy: &Strategy) -> Option<StrategyTerms> {
        let elapsed = strategy.reads_elapsed_time().then(|| self.elapsed_clock());
        let (slots, clocks) = strategy.placed(self.network, elapsed)?;
        (self.network.time_scale.0 % strategy.ticks == 0).then_some(())?;
        let (classes, firsts) = strategy.index();
        let factor = self.network.time_scale.0 / strategy.ticks;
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
                let zones = zones.iter().map(|zone| self.zone(zone, &clocks, factor));
                let zones: Vec<_> = zones.collect();
                cases.push(self.terms.or(zones));
            }
            self.cases(&which, -1, &cases)
        };
        let inside = region(&|rules| Some(&rules.wins));
        Some(StrategyTerms {
            binds_on_entry: strategy.binds_on_entry,
            outside: if strategy.ends || strategy.binds_on_entry {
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
        })
    }

    /// Makes a binary search that picks the case for the value of `which`. The first case is for
    /// the value `first`.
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

    /// Makes a clock test that no query wrote. Its text has `...` for a part that depends on the
    /// state.
    pub(super) fn clock_test(&mut self, test: ClockTest) -> TermId {
        debug_assert_eq!(test.when, Expr::TRUE, "a term has no condition");
        let network = self.network;
        let clock = |number: &Expr| match number.constant() {
            Some(0) => "0",
            Some(number) => self.clock_name(ClockId(number as u16)),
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
        let value = Box::new(test);
        self.terms.add(Term::Clock(Written { value, text }, true))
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
