//! Reads TChecker's `.tck` format: a network with synchronisation vectors.

mod attributes;
mod declarations;
mod expressions;
mod statements;

use ahash::RandomState;
use indexmap::{IndexMap, IndexSet};

use self::attributes::{Attribute, Owner};
use super::scan::{Lexicon, Scanner, split_while};
use super::{Flat, Named, Problem, Source, limits};
use crate::model::{Dialect, Expr, Network, Range, SlotId};
use crate::zone::ClockId;

type Names<'a> = IndexSet<&'a str, RandomState>;
type Variables<'a> = IndexMap<&'a str, Variable, RandomState>;

/// An integer, a clock, or an array of either.
#[derive(Clone, Copy, Debug)]
struct Variable {
    kind: Kind,
    /// The number of its first slot, cell or clock.
    first: u32,
    size: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Kind {
    Integer(Range),
    Local,
    Clock,
}

/// The tokens of a declaration, which ends with its line.
struct Line;

impl Lexicon for Line {
    fn skip(input: &str) -> &str {
        let (_, input) = split_while(input, |b| b != b'\n' && b.is_ascii_whitespace());
        match input.starts_with('#') {
            true => &input[input.find('\n').unwrap_or(input.len())..],
            false => input,
        }
    }

    fn in_name(byte: u8) -> bool {
        Braced::in_name(byte)
    }
}

/// The tokens between `{` and `}`, which may take several lines.
struct Braced;

impl Lexicon for Braced {
    fn skip(input: &str) -> &str {
        input.trim_ascii_start()
    }

    fn in_name(byte: u8) -> bool {
        byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'.')
    }
}

struct Reader<'a> {
    scan: Scanner<'a>,
    network: Network,
    variables: Variables<'a>,
    events: Names<'a>,
    /// Each process with the names of its locations.
    processes: IndexMap<&'a str, Names<'a>, RandomState>,
    /// How many edges each process has so far.
    edge_counts: Vec<u32>,
    /// Attributes are compiled last, because they may name a variable that is declared further
    /// down.
    attributes: Vec<(Owner, Vec<Attribute<'a>>)>,
    /// For each label, the tests for the locations that have it.
    labels: IndexMap<&'a str, Vec<Expr>, RandomState>,
    /// At most one warning for each name.
    warnings: IndexMap<&'a str, Problem, RandomState>,
}

/// Whether the text starts with `system:`, as no other format does.
pub fn recognises(text: &str) -> bool {
    Line::keyword("system")(skip_lines(text)).is_ok_and(|(rest, ())| rest.starts_with(':'))
}

pub fn read(source: &Source) -> Result<Flat, Vec<Problem>> {
    let mut reader = Reader {
        scan: Scanner::new(&source.text),
        network: Network {
            dialect: Dialect::TChecker,
            ..Network::default()
        },
        variables: Variables::default(),
        events: Names::default(),
        processes: IndexMap::default(),
        edge_counts: Vec::new(),
        attributes: Vec::new(),
        labels: IndexMap::default(),
        warnings: IndexMap::default(),
    };
    let result = reader.file();
    reader.scan.finish(result)
}

/// Skips blank lines and comments.
fn skip_lines(mut input: &str) -> &str {
    loop {
        input = Line::skip(input);
        match input.strip_prefix('\n') {
            Some(rest) => input = rest,
            None => return input,
        }
    }
}

impl<'a> Reader<'a> {
    fn warn(&mut self, about: &'a str, warning: Problem) {
        if self.warnings.len() < limits::PROBLEMS {
            self.warnings.entry(about).or_insert(warning);
        }
    }

    fn file(&mut self) -> Result<Flat, Problem> {
        self.declarations()?;
        self.apply_attributes()?;
        self.close_processes()?;
        let mut names = IndexMap::new();
        for (&name, variable) in &self.variables {
            let size = Some(variable.size).filter(|&size| size > 1);
            let named = match variable.kind {
                Kind::Clock => Named::Clock(ClockId(variable.first as u16), size),
                _ => Named::Variable(SlotId(variable.first), size),
            };
            names.insert(name.to_owned(), named);
        }
        for (label, tests) in std::mem::take(&mut self.labels) {
            if names.contains_key(label) {
                let message = format!("in a formula `{label}` is the variable, not this label");
                self.warn(label, self.scan.problem(label, message));
            } else {
                names.insert(label.to_owned(), Named::Label(Expr::any(tests)));
            }
        }
        Ok(Flat {
            network: std::mem::take(&mut self.network),
            names,
            property: None,
            warnings: std::mem::take(&mut self.warnings).into_values().collect(),
        })
    }

    /// Gives each process's slot its range, now that the locations are known.
    fn close_processes(&mut self) -> Result<(), Problem> {
        if self.processes.is_empty() && self.scan.is_clean() {
            return Err(Problem::new(0..0, "the system has no process"));
        }
        let clean = self.scan.is_clean();
        for (process, name) in self.network.processes.iter().zip(self.processes.keys()) {
            let slot = &mut self.network.slots[process.slot.index()];
            slot.range = Range::new(0, process.locations.len() as i32 - 1);
            match process.initial.first() {
                Some(location) => slot.initial = location.0 as i32,
                // A line that could not be read may have declared the initial location.
                None if !clean => {}
                None => {
                    let message = format!("process `{name}` has no initial location");
                    let help = "give one of its locations the attribute `{initial:}`".to_owned();
                    self.scan
                        .report(self.scan.problem(name, message).with_help(help))?;
                }
            }
        }
        Ok(())
    }
}
