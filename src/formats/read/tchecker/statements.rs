//! Parses and compiles the statements of TChecker's `do` attribute.

use nom::Parser;
use nom::combinator::opt;

use super::expressions::{Program, Value};
use super::{Braced, Kind, Variable};
use crate::formats::read::scan::{Lexicon, Parsed};
use crate::formats::read::{Problem, limits};
use crate::model::{
    Assign, Call, EdgeId, Expr, Function, FunctionId, Gives, Loop, Network, Range, Statement,
};

impl<'a> Program<'_, 'a> {
    /// Compiles an edge's updates. Plain assignments become a list. Statements with branches, loops
    /// or local variables become a new function, and the list is then one call of it.
    pub fn updates(
        &mut self,
        texts: impl Iterator<Item = &'a str>,
        edge: EdgeId,
        network: &mut Network,
    ) -> Result<Vec<Expr>, Problem> {
        let mut body = Vec::new();
        for text in texts {
            self.whole(text, "`;` or the end of the attribute", |program, input| {
                let (rest, statements) = program.sequence(input)?;
                Ok((rest, body.extend(statements)))
            })?;
        }
        if self.frame == 0 && body.iter().all(|s| matches!(s, Statement::Eval(_))) {
            let assignment = |statement| match statement {
                Statement::Eval(expr) => Some(expr),
                _ => None,
            };
            return Ok(body.into_iter().filter_map(assignment).collect());
        }
        let function = FunctionId::new(network.functions.len());
        network.functions.push(Function {
            name: format!("do (line {})", network.edge(edge).line),
            frame: self.frame,
            result: Range::ALL,
            body,
        });
        let arguments = Vec::new();
        Ok(vec![Expr::Call(Box::new(Call {
            function,
            arguments,
        }))])
    }

    fn sequence(&mut self, mut input: &'a str) -> Parsed<'a, Vec<Statement>> {
        let mut statements = Vec::new();
        loop {
            let scan = self.scan;
            let (rest, statement) = scan.nested(input, || self.statement(input))?;
            statements.extend(statement);
            let (rest, semicolon) = opt(Braced::symbol(";")).parse(rest)?;
            let closes = matches!(Braced::name(rest), Ok((_, "end" | "else")));
            if semicolon.is_none() || rest.is_empty() || closes {
                return Ok((rest, statements));
            }
            input = rest;
        }
    }

    fn statement(&mut self, input: &'a str) -> Parsed<'a, Option<Statement>> {
        let (rest, statement) = match Braced::name(input) {
            Ok((rest, "nop")) => return Ok((rest, None)),
            Ok((rest, "if")) => self.branch(rest)?,
            Ok((rest, "while")) => self.repetition(rest)?,
            Ok((rest, "local")) => self.local(rest)?,
            _ => self.assignment(input)?,
        };
        Ok((rest, Some(statement)))
    }

    /// Parses a condition, the keyword `word`, and the statements that follow.
    fn guarded(
        &mut self,
        input: &'a str,
        word: &'static str,
    ) -> Parsed<'a, (Expr, Vec<Statement>)> {
        let (rest, condition) = self.conjunction(input)?;
        let condition = self.integer(condition)?;
        let (rest, body) = self.sequence(Braced::keyword(word)(rest)?.0)?;
        Ok((rest, (condition, body)))
    }

    fn branch(&mut self, input: &'a str) -> Parsed<'a, Statement> {
        let (rest, (condition, then)) = self.guarded(input, "then")?;
        let (rest, otherwise) = match Braced::keyword("else")(rest) {
            Ok((rest, ())) => self.sequence(rest)?,
            Err(_) => (rest, Vec::new()),
        };
        let (rest, ()) = Braced::keyword("end")(rest)?;
        Ok((rest, Statement::If(condition, then, otherwise)))
    }

    fn repetition(&mut self, input: &'a str) -> Parsed<'a, Statement> {
        let outer = self.locals.len();
        let (rest, (condition, body)) = self.guarded(input, "do")?;
        self.locals.truncate(outer);
        let repetition = Loop {
            test_first: true,
            condition,
            body,
            step: Expr::TRUE,
        };
        let (rest, ()) = Braced::keyword("end")(rest)?;
        Ok((rest, Statement::Loop(Box::new(repetition))))
    }

    /// What follows `local`: `v`, `v = 1` or `v[3]`.
    fn local(&mut self, input: &'a str) -> Parsed<'a, Statement> {
        let (rest, name) = Self::identifier(input, "a name")?;
        if let Ok((rest, ())) = Braced::symbol("[")(rest) {
            let (rest, size) = self.sum(rest)?;
            let text = size.text;
            let Some(size @ 1..) = self.integer(size)?.constant() else {
                return self.scan.fail(text, "a size is a constant of at least 1");
            };
            let array = self.declare(name, size as u32)?;
            // In a loop, the array is cleared on each pass.
            let counter = self.cells(name, 1)?;
            let element = array.element(name, Expr::Local(counter));
            let clear = store(name, element, Range::ALL, Expr::Const(0));
            let statement = Statement::Each(counter, array.indices(), vec![clear]);
            return Ok((Braced::symbol("]")(rest)?.0, statement));
        }
        let (rest, initial) = match Braced::symbol("=")(rest) {
            Ok((rest, ())) => {
                let (rest, term) = self.sum(rest)?;
                (rest, self.integer(term)?)
            }
            Err(_) => (rest, Expr::Const(0)),
        };
        let address = Expr::LocalAddress(self.declare(name, 1)?.first);
        Ok((rest, store(name, address, Range::ALL, initial)))
    }

    fn declare(&mut self, name: &'a str, size: u32) -> Result<Variable, Problem> {
        if self.globals.contains_key(name) || self.locals.contains_key(name) {
            return Err(self.scan.twice(name));
        }
        let (kind, first) = (Kind::Local, self.cells(name, size)?);
        let variable = Variable { kind, first, size };
        self.locals.insert(name, variable);
        Ok(variable)
    }

    fn cells(&mut self, name: &str, count: u32) -> Result<u32, Problem> {
        let first = self.frame;
        self.scan
            .within(limits::CELLS, first as usize + count as usize, name)?;
        self.frame += count;
        Ok(first)
    }

    fn assignment(&self, input: &'a str) -> Parsed<'a, Statement> {
        let (rest, (kind, target, _)) = self.lvalue(input, "a statement")?;
        let (rest, term) = self.sum(Braced::symbol("=")(rest)?.0)?;
        let (_, name) = Braced::name(input)?;
        let statement = match kind {
            Kind::Integer(range) => store(name, target, range, self.integer(term)?),
            Kind::Local => store(name, target, Range::ALL, self.integer(term)?),
            Kind::Clock => {
                let (source, offset) = match term.value {
                    Value::Integer(offset) => (Expr::Const(0), offset),
                    Value::Clock(source) => (source, Expr::Const(0)),
                    Value::Shifted(source, offset) => (source, offset),
                    _ => {
                        let message = "a clock can be set to `k`, `y` or `y + k`";
                        return self.scan.fail(term.text, message);
                    }
                };
                if offset.constant().is_some_and(|offset| offset < 0) {
                    let message = "a clock cannot be set with a negative constant";
                    return self.scan.fail(term.text, message);
                }
                let offset = self.clock_constant(offset, term.text)?;
                Statement::Eval(Expr::set_clock(target, source, offset))
            }
        };
        Ok((rest, statement))
    }
}

fn store(name: &str, address: Expr, range: Range, value: Expr) -> Statement {
    Statement::Eval(Expr::assign(Assign {
        address,
        op: None,
        value,
        range,
        name: name.into(),
        gives: Gives::NewValue,
    }))
}
