//! Parses TChecker's attributes, `{key: value : key: value}`, and applies them to locations and
//! edges.

use nom::Parser;
use nom::bytes::complete::take_till;

use super::expressions::Program;
use super::{Braced, Line, Reader};
use crate::formats::read::scan::{Lexicon, Parsed};
use crate::formats::read::{Problem, did_you_mean};
use crate::model::{EdgeId, Expr, LocationId, ProcessId, Urgency};

#[derive(Clone, Copy, Debug)]
pub struct Attribute<'a> {
    key: &'a str,
    value: &'a str,
}

/// The declaration that a list of attributes belongs to.
#[derive(Clone, Copy, Debug)]
pub enum Owner {
    Location(ProcessId, LocationId),
    Edge(EdgeId),
    Other,
}

pub fn attributes(input: &str) -> Parsed<'_, Vec<Attribute<'_>>> {
    let mut list = Vec::new();
    let Ok((mut input, ())) = Braced::symbol("{")(input) else {
        return Ok((input, list));
    };
    if !input.starts_with('}') {
        (input, ()) = Braced::each(":", input, |input| {
            let value = take_till(|c| matches!(c, ':' | '{' | '}' | '#'));
            let (input, (key, (), value)) =
                (Braced::name, Braced::symbol(":"), value).parse(input)?;
            let value = value.trim_ascii_end();
            list.push(Attribute { key, value });
            Ok((input, ()))
        })?;
    }
    Ok((Line::symbol("}")(input)?.0, list))
}

impl<'a> Reader<'a> {
    pub(super) fn apply_attributes(&mut self) -> Result<(), Problem> {
        for (owner, attributes) in std::mem::take(&mut self.attributes) {
            match owner {
                Owner::Location(process, location) => {
                    self.describe_location(process, location, &attributes)?;
                }
                Owner::Edge(edge) => self.describe_edge(edge, &attributes)?,
                Owner::Other => attributes.iter().for_each(|a| self.ignore(a.key, &[])),
            }
        }
        Ok(())
    }

    fn describe_location(
        &mut self,
        process: ProcessId,
        id: LocationId,
        attributes: &[Attribute<'a>],
    ) -> Result<(), Problem> {
        const FLAGS: [&str; 3] = ["initial", "urgent", "committed"];
        for &Attribute { key, value } in attributes {
            if FLAGS.contains(&key) && !value.is_empty() {
                let message = format!("this value is ignored: the location is {key}");
                self.warn(key, self.scan.problem(value, message));
            }
            let process = &mut self.network.processes[process.index()];
            let location = &mut process.locations[id.index()];
            match key {
                "initial" if process.initial.last() == Some(&id) => {}
                "initial" => process.initial.push(id),
                "urgent" => location.urgency = location.urgency.max(Urgency::Urgent),
                "committed" => location.urgency = Urgency::Committed,
                "invariant" => {
                    Program::new(&self.scan, &self.variables)
                        .guard(value, &mut location.invariant)?;
                    let (span, known) = (self.scan.span(value), &mut location.invariant_span);
                    if known.end == 0 {
                        known.start = span.start;
                    }
                    known.end = span.end;
                }
                "labels" => {
                    for label in value.split(',').map(str::trim).filter(|l| !l.is_empty()) {
                        location.labels.push(label.into());
                        let here = Expr::Is(process.slot, id.0 as i32);
                        self.labels.entry(label).or_default().push(here);
                    }
                }
                _ => self.ignore(key, &[&FLAGS[..], &["invariant", "labels"]].concat()),
            }
        }
        Ok(())
    }

    fn describe_edge(&mut self, id: EdgeId, attributes: &[Attribute<'a>]) -> Result<(), Problem> {
        let mut program = Program::new(&self.scan, &self.variables);
        let all = attributes.iter();
        let values = |key| all.clone().filter(move |a| a.key == key).map(|a| a.value);
        for value in values("provided") {
            program.guard(value, &mut self.network.edges[id.index()].guard)?;
        }
        let updates = program.updates(values("do"), id, &mut self.network)?;
        self.network.edges[id.index()].updates = updates;
        const KNOWN: [&str; 2] = ["provided", "do"];
        for attribute in attributes.iter().filter(|a| !KNOWN.contains(&a.key)) {
            self.ignore(attribute.key, &KNOWN);
        }
        Ok(())
    }

    /// Warns of an unknown attribute. The format allows any, but a misspelt one changes the model.
    fn ignore(&mut self, key: &'a str, known: &[&str]) {
        let message = format!("the attribute `{key}` is ignored");
        let help = did_you_mean(key, known.iter().copied());
        self.warn(key, self.scan.problem(key, message).with_help(help));
    }
}
