//! Reads Uppaal's `.xtr` traces, which consist of lists of numbers that each end in a dot.

use std::str::FromStr;

use super::{InputError, Problem, Source};
use crate::proof::{NumberedEdge, SymbolicRun, SymbolicState};
use crate::zone::{Bound, ClockId, Constraint};

pub fn read(source: &Source) -> Result<SymbolicRun, InputError> {
    let mut reader = Reader {
        text: &source.text,
        at: 0,
    };
    reader.run().map_err(|problem| source.error([problem]))
}

struct Reader<'a> {
    text: &'a str,
    at: usize,
}

impl<'a> Reader<'a> {
    /// Reads the first state, and then the target state and the edges of each step.
    fn run(&mut self) -> Result<SymbolicRun, Problem> {
        let mut run = SymbolicRun::default();
        run.states.push(self.state()?);
        while !self.accept(".") {
            if self.peek().is_empty() {
                return Err(self.expected("another state, or the `.` that ends the trace"));
            }
            run.states.push(self.state()?);
            if self.peek() == "." {
                return Err(self.expected("an edge"));
            }
            run.steps.push(self.list(Self::edge)?);
        }
        match self.peek() {
            "" => Ok(run),
            _ => Err(self.expected("nothing after the end of the trace")),
        }
    }

    fn state(&mut self) -> Result<SymbolicState, Problem> {
        Ok(SymbolicState {
            locations: self.list(|r| r.number("a location's number, or `.`"))?,
            zone: self.list(Self::constraint)?,
            values: self.list(|r| r.number("a variable's value, or `.`"))?,
        })
    }

    fn constraint(&mut self) -> Result<Constraint, Problem> {
        let left = ClockId(self.number("a clock's number, or `.`")?);
        let right = ClockId(self.number("a second clock's number")?);
        let bound: i32 = self.number("a bound")?;
        if !self.accept(".") {
            return Err(self.expected("`.` after a bound"));
        }
        let bound = Bound::new((bound >> 1).into(), bound & 1 == 1);
        Ok(Constraint::new(left, right, bound))
    }

    /// Reads an edge. In old files an edge has no selection and no final `;`, and counts from 1.
    fn edge(&mut self) -> Result<NumberedEdge, Problem> {
        let process = self.number("a process's number, or `.`")?;
        let zero = self.expected("an edge's number from 1, or `;` after the edge");
        let (mut number, mut selection): (u32, _) = (self.number("an edge's number")?, Vec::new());
        if self.text[self.at..].chars().find(|c| ";\n".contains(*c)) == Some('\n') {
            number = number.checked_sub(1).ok_or(zero)?;
        } else {
            while !self.accept(";") {
                selection.push(self.number("a selected value, or `;`")?);
            }
        }
        Ok(NumberedEdge {
            process,
            number,
            selection,
        })
    }

    fn list<T>(
        &mut self,
        item: impl Fn(&mut Self) -> Result<T, Problem>,
    ) -> Result<Vec<T>, Problem> {
        let mut items = Vec::new();
        while !self.accept(".") {
            items.push(item(self)?);
        }
        Ok(items)
    }

    fn number<T: FromStr>(&mut self, what: &str) -> Result<T, Problem> {
        let word = self.peek();
        let number = word.parse().map_err(|_| self.expected(what))?;
        self.at += word.len();
        Ok(number)
    }

    fn accept(&mut self, word: &str) -> bool {
        let is_next = self.peek() == word;
        self.at += if is_next { word.len() } else { 0 };
        is_next
    }

    /// Skips white space and returns the next word without consuming it, or `""` at the end.
    fn peek(&mut self) -> &'a str {
        let rest = self.text[self.at..].trim_start();
        self.at = self.text.len() - rest.len();
        let end = rest.find(|c: char| c.is_whitespace() || c == ';');
        &rest[..end.map_or(rest.len(), |end| end.max(1))]
    }

    fn expected(&mut self, what: &str) -> Problem {
        match self.peek().len() {
            0 => {
                let end = self.text.trim_end().len();
                Problem::new(end..end, format!("the trace is cut short: expected {what}"))
            }
            length => Problem::new(self.at..self.at + length, format!("expected {what}")),
        }
    }
}
