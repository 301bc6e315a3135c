//! Parses the statements in the body of a function.

use nom::Parser;
use nom::sequence::{delimited, preceded, terminated};

use super::declaration::{starts_type, variables};
use super::{
    Input, LoopSyntax, Node, Parsed, StatementSyntax, binder, expect, expression, expressions,
    until,
};
use crate::formats::read::limits;

pub fn block(input: Input) -> Parsed<Vec<StatementSyntax>> {
    preceded(expect("{"), until("}", statement)).parse(input)
}

fn statement(input: Input) -> Parsed<StatementSyntax> {
    input.nested(|input| {
        let (after, span) = (input.skip(1), input.token(0).span.clone());
        match (input.peek(0), input.peek(1)) {
            ("{", _) => block.map(StatementSyntax::Block).parse(input),
            ("if", _) => conditional(input),
            ("for", _) if input.peek(3) == ":" => {
                (delimited(expect("("), binder, expect(")")), statement)
                    .map(|(binder, body)| StatementSyntax::Each(binder, Box::new(body)))
                    .parse(after)
            }
            ("for" | "while" | "do", _) => repetition(input),
            ("break", ";") => Ok((input.skip(2), StatementSyntax::Break(span))),
            ("continue", ";") => Ok((input.skip(2), StatementSyntax::Continue(span))),
            ("return", ";") => Ok((input.skip(2), StatementSyntax::Return(None, span))),
            ("return", _) => {
                let (rest, value) = terminated(expression, expect(";")).parse(after)?;
                Ok((rest, StatementSyntax::Return(Some(value), span)))
            }
            ("assert", next) if next == "(" || input.is_word(1) => {
                terminated(expression, expect(";"))
                    .map(StatementSyntax::Assert)
                    .parse(after)
            }
            ("switch", "(") => Err(input.problem("Uppaal has no `switch`").into()),
            ("typedef", _) => variables.map(StatementSyntax::Types).parse(after),
            _ if starts_type(input) => variables.map(StatementSyntax::Variables).parse(input),
            _ => clause(";").map(StatementSyntax::Evaluate).parse(input),
        }
    })
}

/// Parses a list of expressions, which may be empty, and then the token `close`.
fn clause<'t>(close: &'static str) -> impl Fn(Input<'t>) -> Parsed<'t, Vec<Node>> {
    move |input| match input.peek(0) == close {
        true => Ok((input.skip(1), Vec::new())),
        false => terminated(expressions, expect(close)).parse(input),
    }
}

fn condition(input: Input) -> Parsed<Vec<Node>> {
    delimited(expect("("), expressions, expect(")")).parse(input)
}

fn conditional(mut input: Input) -> Parsed<StatementSyntax> {
    let mut branches = Vec::new();
    loop {
        limits::CHAIN.check(branches.len(), input.token(0).span.clone())?;
        let (rest, branch) = (condition, statement).parse(input.skip(1))?;
        branches.push(branch);
        match (rest.peek(0), rest.peek(1)) {
            ("else", "if") => input = rest.skip(1),
            ("else", _) => {
                let (rest, last) = statement(rest.skip(1))?;
                return Ok((rest, StatementSyntax::If(branches, Some(Box::new(last)))));
            }
            _ => return Ok((rest, StatementSyntax::If(branches, None))),
        }
    }
}

fn repetition(input: Input) -> Parsed<StatementSyntax> {
    let (rest, (start, condition, step, body)) = match input.peek(0) {
        "for" => {
            let start = preceded(expect("("), clause(";"));
            (start, clause(";"), clause(")"), statement).parse(input.skip(1))?
        }
        "while" => (condition, statement)
            .map(|(condition, body)| (Vec::new(), condition, Vec::new(), body))
            .parse(input.skip(1))?,
        _ => (statement, expect("while"), condition, expect(";"))
            .map(|(body, (), condition, ())| (Vec::new(), condition, Vec::new(), body))
            .parse(input.skip(1))?,
    };
    let repetition = LoopSyntax {
        start,
        test_first: input.peek(0) != "do",
        condition,
        step,
        body,
    };
    Ok((rest, StatementSyntax::Loop(Box::new(repetition))))
}
