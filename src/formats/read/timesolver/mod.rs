//! Reads TimeSolver's `.in` format: one automaton over control variables, and one equation system.

mod automaton;
mod declarations;
mod equations;
mod names;
mod terms;

pub use names::Meaning;

use nom::Parser;
use nom::combinator::opt;

use self::names::Names;
use super::scan::{CStyle, Lexicon, Parsed, Scanner, expected};
use super::{Flat, Named, Override, Problem, Source};
use crate::model::{Dialect, Location, LocationId, Network, Range, Slot, SlotId};

struct Reader<'a> {
    scan: Scanner<'a>,
    names: Names<'a>,
    network: Network,
    /// The control variables on either side of some `[p = q]`.
    copied: Vec<SlotId>,
}

/// Whether the text starts with `#define` or `CLOCKS:`, as no other format does.
pub fn recognises(text: &str) -> bool {
    let text = CStyle::skip(text);
    text.starts_with("#define") || heading("CLOCKS")(text).is_ok()
}

pub fn read(source: &Source, overrides: &[Override]) -> Result<Flat, Vec<Problem>> {
    let mut reader = Reader {
        scan: Scanner::new(&source.text),
        names: Names::new(),
        copied: Vec::new(),
        network: Network {
            dialect: Dialect::TimeSolver,
            ..Network::default()
        },
    };
    let result = match reader.file(CStyle::skip(&source.text), overrides) {
        Ok((_, flat)) => Ok(flat),
        Err(error) => Err(reader.scan.explain(error)),
    };
    reader.scan.finish(result)
}

fn symbol<'a>(text: &'static str) -> impl Fn(&'a str) -> Parsed<'a, ()> {
    CStyle::symbol(text)
}

/// `WORD:`, which opens a section.
fn heading<'a>(word: &'static str) -> impl Fn(&'a str) -> Parsed<'a, ()> {
    move |input| symbol(":")(CStyle::keyword(word)(input)?.0)
}

impl<'a> Reader<'a> {
    fn file(&mut self, input: &'a str, overrides: &[Override]) -> Parsed<'a, Flat> {
        let (input, ()) = self.declarations(input, overrides)?;
        let (input, property) = self.system(input)?;
        let mut location = Location {
            name: "running".into(),
            line: self.scan.line(input),
            ..Location::default()
        };
        let (mut input, invariants) = opt(heading("INVARIANT")).parse(input)?;
        if invariants.is_some() {
            (input, location.invariant) = self.invariants(input)?;
        }
        if !input.is_empty() {
            let Ok((rest, ())) = heading("TRANSITIONS")(input) else {
                return expected(input, "`INVARIANT:` or `TRANSITIONS:`");
            };
            (input, ()) = self.transitions(rest)?;
        }
        self.widen_copied();
        let name = self.unused_name("Automaton");
        let process = self.network.add_process(&name);
        process.locations.push(location);
        process.initial.push(LocationId(0));
        let named = |(name, meaning): (&str, Meaning)| {
            let named = match meaning {
                Meaning::Constant(value) => Named::Constant(value),
                Meaning::Clock(clock) => Named::Clock(clock, None),
                Meaning::Control(slot) => Named::Variable(slot, None),
                Meaning::Predicate => return None,
            };
            Some((name.to_owned(), named))
        };
        let flat = Flat {
            network: std::mem::take(&mut self.network),
            names: self.names.iter().filter_map(named).collect(),
            property: Some(property),
            warnings: Vec::new(),
        };
        Ok((input, flat))
    }

    /// Values flow between copied variables, so they all get one range.
    fn widen_copied(&mut self) {
        let copied = std::mem::take(&mut self.copied);
        let range = |slot: &SlotId| Some(self.network.slots.get(slot.index())?.range);
        if let Some(hull) = copied.iter().filter_map(range).reduce(Range::hull) {
            for slot in copied {
                self.may_hold(slot, hull.min);
                self.may_hold(slot, hull.max);
            }
        }
    }

    fn unused_name(&self, wanted: &str) -> String {
        let mut name = wanted.to_owned();
        while self.names.get(&name).is_some() {
            name.push('_');
        }
        name
    }

    /// Widens a control variable's range to hold `value`. The file declares no range that can be
    /// trusted: TimeSolver ignores the number in `p(2)`.
    fn may_hold(&mut self, slot: SlotId, value: i32) {
        if let Some(Slot { range, .. }) = self.network.slots.get_mut(slot.index()) {
            *range = Range::new(range.min.min(value), range.max.max(value));
        }
    }
}
