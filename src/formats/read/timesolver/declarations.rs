//! Parses the sections of a TimeSolver file that declare names: `#define`, `CLOCKS`, `CONTROL`,
//! `INITIALLY` and `PREDICATE`.

use nom::Parser;
use nom::branch::alt;
use nom::combinator::{cut, opt, success};
use nom::sequence::{delimited, preceded};

use super::{Meaning, Reader, heading, symbol};
use crate::formats::read::scan::{CStyle, Lexicon, Parsed};
use crate::formats::read::{Override, Problem, limits};
use crate::model::{Range, Slot, SlotId, SlotKind};
use crate::zone::ClockId;

impl<'a> Reader<'a> {
    pub(super) fn declarations(
        &mut self,
        mut input: &'a str,
        overrides: &[Override],
    ) -> Parsed<'a, ()> {
        while let Ok((rest, ())) = CStyle::keyword("#define")(input) {
            let (rest, (name, value)) = (CStyle::name, |i| self.value(i)).parse(rest)?;
            let given = overrides.iter().rfind(|given| given.name == name);
            self.declare(name, Meaning::Constant(given.map_or(value, |o| o.value)))?;
            input = rest;
        }
        let (input, ()) = self.section("CLOCKS", input, Self::declare_clock)?;
        let (input, ()) = self.section("CONTROL", input, Self::declare_control)?;
        let (mut input, initially) = opt(heading("INITIALLY")).parse(input)?;
        if initially.is_some() {
            let mut zone = Vec::new();
            (input, ()) = self.constraints(input, &mut zone)?;
            self.network.initial_zone = Some(zone);
        }
        self.section("PREDICATE", input, |reader, input| {
            let (input, name) = CStyle::name(input)?;
            Ok((input, reader.declare(name, Meaning::Predicate)?))
        })
    }

    /// `WORD: {item, item}`.
    fn section(
        &mut self,
        word: &'static str,
        input: &'a str,
        item: impl Fn(&mut Self, &'a str) -> Parsed<'a, ()>,
    ) -> Parsed<'a, ()> {
        let (mut input, _) = (heading(word), symbol("{")).parse(input)?;
        if !input.starts_with('}') {
            (input, ()) = CStyle::each(",", input, |input| item(self, input))?;
        }
        symbol("}")(input)
    }

    fn declare_clock(&mut self, input: &'a str) -> Parsed<'a, ()> {
        let (input, name) = CStyle::name(input)?;
        self.network.clocks.push(name.into());
        let count = self.network.clocks.len();
        self.scan.within(limits::CLOCKS, count, name)?;
        let clock = ClockId(count as u16);
        Ok((input, self.declare(name, Meaning::Clock(clock))?))
    }

    fn declare_control(&mut self, input: &'a str) -> Parsed<'a, ()> {
        let (input, name) = CStyle::name(input)?;
        let (input, initial) = alt((
            preceded(symbol("="), cut(|i| self.value(i))),
            delimited(symbol("("), CStyle::digits, symbol(")")).map(|_| 0),
            success(0),
        ))
        .parse(input)?;
        let slot = SlotId::new(self.network.slots.len());
        self.scan.within(limits::CELLS, slot.index() + 1, name)?;
        self.network.slots.push(Slot {
            name: name.into(),
            range: Range::new(initial.min(0), initial.max(0)),
            initial,
            kind: SlotKind::Integer,
        });
        Ok((input, self.declare(name, Meaning::Control(slot))?))
    }

    fn declare(&mut self, name: &'a str, meaning: Meaning) -> Result<(), Problem> {
        if self.names.get(name).is_some() {
            return self.scan.report(self.scan.twice(name));
        }
        self.names.insert(name, meaning);
        Ok(())
    }
}
