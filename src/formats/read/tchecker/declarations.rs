//! Parses the declarations of a `.tck` file. Their attributes are stored, and compiled at the end.

use ahash::HashSet;
use nom::Parser;
use nom::character::complete::{digit1, one_of};
use nom::combinator::{opt, recognize};

use super::attributes::{Owner, attributes};
use super::{Kind, Line, Names, Reader, Variable, skip_lines};
use crate::formats::read::scan::{Lexicon, ParseFailure, Parsed, expected};
use crate::formats::read::{Problem, limits};
use crate::memory;
use crate::model::{
    Action, ActionId, Edge, EdgeId, Guard, Location, LocationId, ProcessId, Range, Slot, SlotKind,
    Sync, SyncPart, SyncVector,
};

const KINDS: [&str; 7] = [
    "process", "event", "clock", "int", "location", "edge", "sync",
];

/// `:name`.
fn field(input: &str) -> Parsed<'_, &str> {
    Line::name(Line::symbol(":")(input)?.0)
}

impl<'a> Reader<'a> {
    pub(super) fn declarations(&mut self) -> Result<(), Problem> {
        let start = skip_lines(self.scan.text);
        let header = (Line::keyword("system"), field).parse(start);
        let header = header.and_then(|(rest, _)| self.end_of_line(rest, Owner::Other));
        let (mut input, ()) = header.map_err(|error| self.scan.explain(error))?;
        while !input.is_empty() {
            input = match self.declaration(input) {
                Ok((rest, ())) => rest,
                Err(error) => {
                    let problem = self.scan.explain(error);
                    let rest = after_declaration(&self.scan.text[problem.span.start..]);
                    self.scan.report(problem)?;
                    skip_lines(rest)
                }
            };
        }
        Ok(())
    }

    fn declaration(&mut self, input: &'a str) -> Parsed<'a, ()> {
        let Ok((input, kind)) = Line::name(input) else {
            return expected(input, "a declaration");
        };
        let (input, owner) = match kind {
            "process" => self.declare_process(input)?,
            "event" => self.declare_event(input)?,
            "clock" => self.declare_clock(input)?,
            "int" => self.declare_integer(input)?,
            "location" => self.declare_location(input)?,
            "edge" => self.declare_edge(input)?,
            "sync" => self.declare_vector(input)?,
            "system" => return self.scan.fail(kind, "`system` is declared twice"),
            _ => return Err(self.scan.unknown("declaration", kind, KINDS).into()),
        };
        self.end_of_line(input, owner)
    }

    fn end_of_line(&mut self, input: &'a str, owner: Owner) -> Parsed<'a, ()> {
        let (input, attributes) = attributes(input)?;
        if !attributes.is_empty() {
            self.attributes.push((owner, attributes));
        }
        match input.is_empty() || input.starts_with('\n') {
            true => Ok((skip_lines(input), ())),
            false => expected(input, "the end of the line"),
        }
    }

    fn declare_process(&mut self, input: &'a str) -> Parsed<'a, Owner> {
        let (input, name) = field(input)?;
        let count = self.processes.len() + 1;
        self.scan.within(limits::PROCESSES, count, name)?;
        if self.processes.contains_key(name) {
            return Err(self.scan.twice(name).into());
        }
        self.processes.insert(name, Names::default());
        self.edge_counts.push(0);
        self.network.add_process(name);
        Ok((input, Owner::Other))
    }

    fn declare_event(&mut self, input: &'a str) -> Parsed<'a, Owner> {
        let (input, name) = field(input)?;
        if !self.events.insert(name) {
            return Err(self.scan.twice(name).into());
        }
        self.network.actions.push(Action {
            name: name.into(),
            ..Action::default()
        });
        Ok((input, Owner::Other))
    }

    fn declare_clock(&mut self, input: &'a str) -> Parsed<'a, Owner> {
        let (input, ((size, at), name)) = (|i| self.size(i), field).parse(input)?;
        let before = self.network.clocks.len();
        self.scan
            .within(limits::CLOCKS, before + size as usize, at)?;
        self.declare(name, Kind::Clock, before + 1, size)?;
        self.network.clocks.extend(elements(name, size));
        Ok((input, Owner::Other))
    }

    fn declare_integer(&mut self, input: &'a str) -> Parsed<'a, Owner> {
        let integer = |input| self.integer(input);
        let (input, ((size, at), (min, _), (max, _), (initial, written), name)) =
            (|i| self.size(i), integer, integer, integer, field).parse(input)?;
        let before = self.network.slots.len();
        self.scan
            .within(limits::CELLS, before + size as usize, at)?;
        let range = Range::new(min, max);
        if !range.contains(initial) {
            let message = format!("`{name}` starts at {initial}, outside its range [{min},{max}]");
            self.scan.report(self.scan.problem(written, message))?;
        }
        self.declare(name, Kind::Integer(range), before, size)?;
        memory::charge_items(&self.network.slots, 2 * size as usize);
        self.network
            .slots
            .extend(elements(name, size).map(|name| Slot {
                name,
                range,
                initial,
                kind: SlotKind::Integer,
            }));
        Ok((input, Owner::Other))
    }

    fn declare(
        &mut self,
        name: &'a str,
        kind: Kind,
        first: usize,
        size: u32,
    ) -> Result<(), Problem> {
        let first = first as u32;
        match self.variables.insert(name, Variable { kind, first, size }) {
            None => Ok(()),
            Some(_) => Err(self.scan.twice(name)),
        }
    }

    fn declare_location(&mut self, input: &'a str) -> Parsed<'a, Owner> {
        let (input, (process, name)) = (field, field).parse(input)?;
        let process = self.process(process)?;
        let (index, new) = self.processes[process.index()].insert_full(name);
        if !new {
            return Err(self.scan.twice(name).into());
        }
        self.network.processes[process.index()]
            .locations
            .push(Location {
                name: name.into(),
                line: self.scan.line(name),
                ..Location::default()
            });
        Ok((input, Owner::Location(process, LocationId::new(index))))
    }

    fn declare_edge(&mut self, input: &'a str) -> Parsed<'a, Owner> {
        let (input, (name, source, target, event)) = (field, field, field, field).parse(input)?;
        let process = self.process(name)?;
        let location = |name| self.find("location", name, &self.processes[process.index()]);
        let edge = Edge {
            process,
            source: LocationId::new(location(source)?),
            target: LocationId::new(location(target)?),
            guard: Guard::default(),
            sync: Sync::Event(self.event(event)?),
            updates: Vec::new(),
            weight: None,
            is_uncontrollable: false,
            selection: Box::default(),
            ordinal: self.edge_counts[process.index()],
            line: self.scan.line(name),
        };
        self.edge_counts[process.index()] += 1;
        memory::charge_items(&self.network.edges, 1);
        let id = EdgeId::new(self.network.edges.len());
        self.network.edges.push(edge);
        Ok((input, Owner::Edge(id)))
    }

    /// The parts stay in the order written, which is the order in which TChecker runs updates.
    fn declare_vector(&mut self, input: &'a str) -> Parsed<'a, Owner> {
        let (mut parts, mut seen) = (Vec::new(), HashSet::default());
        let (input, ()) = Line::each(":", Line::symbol(":")(input)?.0, |input| {
            let weak = opt(Line::symbol("?"));
            let (input, (name, (), event, weak)) =
                (Line::name, Line::symbol("@"), Line::name, weak).parse(input)?;
            if !seen.insert(name) {
                let message = format!("process `{name}` stands twice in one `sync`");
                return self.scan.fail(name, message);
            }
            parts.push(SyncPart {
                process: self.process(name)?,
                event: self.event(event)?,
                weak: weak.is_some(),
            });
            Ok((input, ()))
        })?;
        self.network.vectors.push(SyncVector { parts });
        Ok((input, Owner::Other))
    }

    /// `:-5`, with its text.
    fn integer(&self, input: &'a str) -> Parsed<'a, (i32, &'a str)> {
        let (input, ()) = Line::symbol(":")(input)?;
        match recognize::<_, ParseFailure, _>((opt(one_of("+-")), digit1)).parse(input) {
            Ok((rest, text)) => Ok((Line::skip(rest), (self.scan.number(text, i32::MAX)?, text))),
            Err(_) => expected(input, "a number"),
        }
    }

    fn size(&self, input: &'a str) -> Parsed<'a, (u32, &'a str)> {
        match self.integer(input)? {
            (rest, (size @ 1.., text)) => Ok((rest, (size as u32, text))),
            (_, (_, text)) => self.scan.fail(text, "a size is at least 1"),
        }
    }

    fn process(&self, name: &str) -> Result<ProcessId, Problem> {
        let known = self.processes.keys().copied();
        let id = self.processes.get_index_of(name).map(ProcessId::new);
        id.ok_or_else(|| self.scan.unknown("process", name, known))
    }

    fn event(&self, name: &str) -> Result<ActionId, Problem> {
        self.find("event", name, &self.events).map(ActionId::new)
    }

    fn find(&self, kind: &str, name: &str, names: &Names) -> Result<usize, Problem> {
        let unknown = || self.scan.unknown(kind, name, names.iter().copied());
        names.get_index_of(name).ok_or_else(unknown)
    }
}

/// The names of a variable's elements, as a formula writes them.
fn elements(name: &str, size: u32) -> impl Iterator<Item = String> {
    (0..size).map(move |index| match size {
        1 => name.to_owned(),
        _ => format!("{name}[{index}]"),
    })
}

/// Skips to the next line that starts with a declaration's keyword, to recover from an error.
fn after_declaration(input: &str) -> &str {
    let mut starts = input.match_indices('\n').map(|(at, _)| &input[at + 1..]);
    let declares =
        |line: &&str| Line::name(Line::skip(line)).is_ok_and(|(_, w)| KINDS.contains(&w));
    starts.find(declares).unwrap_or(&input[input.len()..])
}
