//! Parses the `INVARIANT` and `TRANSITIONS` sections of a TimeSolver file.

use nom::Parser;
use nom::sequence::{delimited, separated_pair};

use super::terms::{clock_copy, test_expr};
use super::{Meaning, Reader, heading, symbol};
use crate::formats::read::scan::{CStyle, Lexicon, Parsed};
use crate::memory;
use crate::model::{ClockTest, Edge, Expr, Guard, LocationId, ProcessId, Sync};
use crate::zone::Constraint;

/// The parts of the transition being read. Generated files have a hundred thousand transitions, so
/// each part is gathered here and then allocated once, at its exact size.
#[derive(Default)]
struct Parts {
    tests: Vec<Expr>,
    zone: Vec<Constraint>,
    updates: Vec<Expr>,
    /// For each control variable, the last transition that requires a value of it, and the value.
    required: Vec<Option<(usize, i32)>>,
}

impl<'a> Reader<'a> {
    /// Lines of `condition -> constraint`, up to the next section.
    pub(super) fn invariants(&self, mut input: &'a str) -> Parsed<'a, Guard> {
        let mut invariant = Guard::default();
        while !input.is_empty() && heading("TRANSITIONS")(input).is_err() {
            let (mut tests, mut zone) = (Vec::new(), Vec::new());
            (input, ()) = self.condition(input, &mut tests)?;
            (input, ()) = symbol("->")(input)?;
            (input, ()) = self.constraint(input, &mut zone)?;
            let when = Expr::all(tests);
            for constraint in zone {
                let when = when.clone();
                invariant.constrain(ClockTest {
                    when,
                    ..constraint.into()
                });
            }
        }
        Ok((input, invariant))
    }

    pub(super) fn transitions(&mut self, mut input: &'a str) -> Parsed<'a, ()> {
        let mut parts = Parts::default();
        while !input.is_empty() {
            match self.transition(input, &mut parts) {
                Ok((rest, ())) => {
                    self.add_edge(input, &mut parts);
                    input = rest;
                }
                Err(error) => {
                    let problem = self.scan.explain(error);
                    let rest = &self.scan.text[problem.span.start..];
                    self.scan.report(problem)?;
                    input = CStyle::skip(&rest[rest.find(';').map_or(rest.len(), |at| at + 1)..]);
                    parts.tests.clear();
                }
            }
        }
        Ok((input, ()))
    }

    /// `(condition, constraints) -> (p = 1) {x} [[y = x]];`
    fn transition(&mut self, input: &'a str, parts: &mut Parts) -> Parsed<'a, ()> {
        let (mut input, ()) = symbol("(")(input)?;
        if matches!(self.peek(input), Some(Meaning::Clock(_))) {
            (input, ()) = self.constraints(input, &mut parts.zone)?;
        } else if !input.starts_with(')') {
            (input, ()) = self.condition(input, &mut parts.tests)?;
            if let Ok((rest, ())) = symbol(",")(input) {
                (input, ()) = self.constraints(rest, &mut parts.zone)?;
            }
        }
        (input, _) = (symbol(")"), symbol("->")).parse(input)?;
        let (updates, required) = (&mut parts.updates, &mut parts.required);
        let number = self.network.edges.len();
        required.resize(self.network.slots.len().max(1), None);
        for test in &parts.tests {
            if let Expr::Is(slot, value) = *test {
                required[slot.index()] = Some((number, value));
            }
        }
        (input, ()) = optional_list("(", ")", input, |input| {
            let (input, slot) = self.control(input)?;
            let (input, value) = self.value(symbol("=")(input)?.0)?;
            // Generated files list every variable, even one that keeps the value that the guard
            // requires. Such an update is left out.
            if required[slot.index()].take() != Some((number, value)) {
                self.may_hold(slot, value);
                updates.push(Expr::Set(slot, value));
            }
            Ok((input, ()))
        })?;
        (input, ()) = optional_list("{", "}", input, |input| {
            let (input, clock) = self.clock(input)?;
            updates.push(Expr::Reset(clock));
            Ok((input, ()))
        })?;
        let mut copies = Vec::new();
        (input, ()) = optional_list("[", "]", input, |input| {
            let copy = separated_pair(|i| self.clock(i), symbol("="), |i| self.clock(i));
            let (input, (to, from)) = delimited(symbol("["), copy, symbol("]")).parse(input)?;
            copies.push(clock_copy(to, from));
            Ok((input, ()))
        })?;
        if !copies.is_empty() {
            // The last copy is made first, and all of them before the resets.
            updates.splice(..0, copies.into_iter().rev());
        }
        symbol(";")(input)
    }

    fn add_edge(&mut self, at: &str, parts: &mut Parts) {
        fn take<T>(part: &mut Vec<T>) -> Vec<T> {
            let mut exact = Vec::with_capacity(part.len());
            exact.append(part);
            exact
        }
        let edge = Edge {
            process: ProcessId(0),
            source: LocationId(0),
            target: LocationId(0),
            guard: Guard {
                tests: take(&mut parts.tests),
                fixed: take(&mut parts.zone),
                ..Guard::default()
            },
            sync: Sync::Internal,
            updates: take(&mut parts.updates),
            weight: None,
            is_uncontrollable: false,
            selection: Box::default(),
            ordinal: self.network.edges.len() as u32,
            line: self.scan.line(at),
        };
        memory::charge_items(&self.network.edges, 1);
        self.network.edges.push(edge);
    }

    /// Parses tests of control variables with `&&`, `||` and parentheses, and adds the conjuncts of
    /// the result to `tests`.
    fn condition(&self, input: &'a str, tests: &mut Vec<Expr>) -> Parsed<'a, ()> {
        let start = tests.len();
        let (input, ()) = self.conjunction(input, tests)?;
        let Ok((input, ())) = symbol("||")(input) else {
            return Ok((input, ()));
        };
        let mut cases = vec![Expr::all(tests.drain(start..))];
        let (input, ()) = CStyle::each("||", input, |input| {
            let (input, ()) = self.conjunction(input, tests)?;
            cases.push(Expr::all(tests.drain(start..)));
            Ok((input, ()))
        })?;
        tests.push(Expr::any(cases));
        Ok((input, ()))
    }

    fn conjunction(&self, input: &'a str, tests: &mut Vec<Expr>) -> Parsed<'a, ()> {
        CStyle::each("&&", input, |input| {
            if let Ok((rest, ())) = symbol("(")(input) {
                let (rest, ()) = self.scan.nested(input, || self.condition(rest, tests))?;
                return symbol(")")(rest);
            }
            let (input, test) = self.test(input)?;
            tests.push(test_expr(test));
            Ok((input, ()))
        })
    }
}

#[inline]
fn optional_list<'a>(
    open: &'static str,
    close: &'static str,
    input: &'a str,
    item: impl FnMut(&'a str) -> Parsed<'a, ()>,
) -> Parsed<'a, ()> {
    match symbol(open)(input) {
        Ok((input, ())) => symbol(close)(CStyle::each(",", input, item)?.0),
        Err(_) => Ok((input, ())),
    }
}
