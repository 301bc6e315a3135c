//! Parses expressions by precedence climbing.

use nom::Parser;
use nom::sequence::{delimited, terminated};

use super::{Form, Input, Node, Parsed, TokenKind, binder, expect, list, name, temporal, words};
use crate::model::{BinaryOp, Quantifier};

/// How tightly an operator binds, from the loosest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Level {
    Assignment,
    Conditional,
    Or,
    And,
    BitOr,
    BitXor,
    BitAnd,
    Equality,
    Order,
    Extremum,
    Shift,
    Sum,
    Product,
    Power,
    Unary,
}

enum Infix {
    Assign(Option<BinaryOp>),
    Conditional,
    Or,
    Imply,
    Xor,
    And,
    Binary(BinaryOp),
}

/// The operator that comes next, its level, and the least level of its right operand.
fn infix(input: Input) -> Option<(Infix, Level, Level)> {
    use BinaryOp::*;
    let assign = |op| (Infix::Assign(op), Level::Assignment, Level::Assignment);
    let binary = |op, level, right| (Infix::Binary(op), level, right);
    let order = |op| binary(op, Level::Order, Level::Extremum);
    Some(match input.peek(0) {
        _ if is_old_at_most(input) => order(Le),
        "=" | ":=" => assign(None),
        "+=" => assign(Some(Add)),
        "-=" => assign(Some(Sub)),
        "*=" => assign(Some(Mul)),
        "/=" => assign(Some(Div)),
        "%=" => assign(Some(Rem)),
        "|=" => assign(Some(BitOr)),
        "&=" => assign(Some(BitAnd)),
        "^=" => assign(Some(BitXor)),
        "<<=" => assign(Some(Shl)),
        ">>=" => assign(Some(Shr)),
        "?" => (Infix::Conditional, Level::Conditional, Level::Assignment),
        "||" | "or" => (Infix::Or, Level::Or, Level::And),
        "imply" => (Infix::Imply, Level::Or, Level::And),
        "xor" => (Infix::Xor, Level::Or, Level::And),
        "&&" | "and" => (Infix::And, Level::And, Level::BitOr),
        "|" => binary(BitOr, Level::BitOr, Level::BitXor),
        "^" => binary(BitXor, Level::BitXor, Level::BitAnd),
        "&" => binary(BitAnd, Level::BitAnd, Level::Equality),
        "==" => binary(Eq, Level::Equality, Level::Order),
        "!=" => binary(Ne, Level::Equality, Level::Order),
        "<" => order(Lt),
        "<=" => order(Le),
        ">" => order(Gt),
        ">=" => order(Ge),

        "=>" if !input.in_formula() => order(Ge),
        "<?" => binary(Min, Level::Extremum, Level::Shift),
        ">?" => binary(Max, Level::Extremum, Level::Shift),
        "<<" => binary(Shl, Level::Shift, Level::Sum),
        ">>" => binary(Shr, Level::Shift, Level::Sum),
        "+" => binary(Add, Level::Sum, Level::Product),
        "-" => binary(Sub, Level::Sum, Level::Product),
        "*" => binary(Mul, Level::Product, Level::Power),
        "/" => binary(Div, Level::Product, Level::Power),
        "%" => binary(Rem, Level::Product, Level::Power),
        "**" => binary(Pow, Level::Power, Level::Unary),
        _ => return None,
    })
}

/// Uppaal 3 wrote `=<`. That is two tokens, since an equation may start `X=<a>`.
fn is_old_at_most(input: Input) -> bool {
    !input.in_formula() && input.starts_with(&["=", "<"])
}

pub fn expression(input: Input) -> Parsed<Node> {
    input.nested(|input| operand(input, Level::Assignment))
}

pub fn expressions(input: Input) -> Parsed<Vec<Node>> {
    list(expression).parse(input)
}

/// An expression whose operators bind at least as tightly as `least`.
pub fn operand(start: Input, least: Level) -> Parsed<Node> {
    let (mut input, mut left) = unary(start)?;
    // The start of the left operand of the next `||`, for the warnings about Uppaal 4.0.
    let mut disjunct = start;
    while let Some((op, _, tighter)) = infix(input).filter(|&(_, level, _)| level >= least) {
        // The `?` of `c?` is followed by no operand.
        if input.peek(0) == "?" && matches!(input.peek(1), "" | ";") {
            break;
        }
        let right = |input| match tighter {
            Level::Assignment => expression(input),
            _ => operand(input, tighter),
        };
        let (mut rest, second) = right(input.skip(1 + usize::from(is_old_at_most(input))))?;
        match (&op, input.peek(0)) {
            (_, "||") => words::check_operator(disjunct, input, input.skip(1), rest),
            (Infix::Assign(_), _) => words::check_operator(start, input, input.skip(1), rest),
            _ => {}
        }
        if matches!(op, Infix::Or | Infix::Imply | Infix::Xor) {
            disjunct = input.skip(1);
        }
        let form = match (op, &mut left.form) {
            // A chain grows in place, so that a long one is flat and takes linear time.
            (Infix::And, Form::And(operands)) | (Infix::Or, Form::Or(operands)) => {
                left.height = left.height.max(second.height + 1);
                operands.push(second);
                (left.span, left.tokens) = (start.span_to(rest), start.at..rest.at);
                input = rest;
                continue;
            }
            (Infix::And, _) => Form::And(vec![left, second]),
            (Infix::Or, _) => Form::Or(vec![left, second]),
            (Infix::Imply, _) => Form::Imply(Box::new([left, second])),
            (Infix::Xor, _) => Form::Xor(Box::new([left, second])),
            (Infix::Binary(op), _) => Form::Binary(op, Box::new([left, second])),
            (Infix::Assign(op), _) => Form::Assign(op, Box::new([left, second])),
            (Infix::Conditional, _) => {
                let last = expect(":")(rest)?.0;
                let third;
                (rest, third) = right(last)?;
                words::check_operator(start, input, last, rest);
                Form::Conditional(Box::new([left, second, third]))
            }
        };
        (input, left) = start.node(rest, form)?;
    }
    Ok((input, left))
}

fn step(input: Input, prefix: bool, target: Node) -> Form {
    let op = match input.peek(0) {
        "++" => BinaryOp::Add,
        _ => BinaryOp::Sub,
    };
    let target = Box::new(target);
    Form::Step { op, prefix, target }
}

fn unary(input: Input) -> Parsed<Node> {
    if input.starts_with(&["-", "2147483648"]) {
        return input.node(input.skip(2), Form::Integer(i32::MIN));
    }
    if !matches!(input.peek(0), "-" | "+" | "!" | "not" | "++" | "--") {
        return postfix(input);
    }
    let (rest, inner) = input.skip(1).nested(unary)?;
    if input.peek(0) == "not" && infix(rest).is_some() {
        words::check_not(input, rest);
    }
    let form = match input.peek(0) {
        "+" => inner.form,
        "-" => Form::Negate(Box::new(inner)),
        "++" | "--" => step(input, true, inner),
        _ => Form::Not(Box::new(inner)),
    };
    input.node(rest, form)
}

/// Parses a primary expression with the indices, members and arguments that follow it.
pub fn postfix(start: Input) -> Parsed<Node> {
    let (mut input, mut node) = primary(start)?;
    loop {
        let (rest, form) = match input.peek(0) {
            "[" => {
                let (rest, index) = expression(input.skip(1))?;
                if matches!(rest.peek(0), "U" | "W") && rest.in_formula() {
                    temporal::until(rest, &node, index)?
                } else {
                    (expect("]")(rest)?.0, Form::Index(Box::new([node, index])))
                }
            }
            "." => {
                let (rest, member) = name(input.skip(1))?;
                (rest, Form::Member(Box::new(node), member))
            }
            "(" if matches!(node.form, Form::Name(..))
                || (matches!(node.form, Form::Member(..)) && !input.token(0).starts_line) =>
            {
                let (rest, arguments) = arguments(input)?;
                (rest, Form::Call(Box::new(node), arguments))
            }
            "'" => (input.skip(1), Form::Rate(Box::new(node))),
            "++" | "--" => (input.skip(1), step(input, false, node)),
            _ => return Ok((input, node)),
        };
        (input, node) = start.node(rest, form)?;
    }
}

/// `(a, b)` or `()`.
pub fn arguments(input: Input) -> Parsed<Vec<Node>> {
    match input.starts_with(&["(", ")"]) {
        true => Ok((input.skip(2), Vec::new())),
        false => delimited(expect("("), expressions, expect(")")).parse(input),
    }
}

/// An expression or formula in brackets.
pub fn bracketed(input: Input) -> Parsed<Node> {
    let (rest, mut inner) = delimited(expect("("), temporal::formula, expect(")")).parse(input)?;
    inner.tokens = input.at..rest.at;
    Ok((rest, inner))
}

fn primary(input: Input) -> Parsed<Node> {
    if input.in_formula()
        && let Some(parsed) = temporal::operator(input)
    {
        let (rest, temporal) = parsed?;
        return input.node(rest, Form::Temporal(Box::new(temporal)));
    }
    let binds = input.peek(1) == "(" && input.peek(3) == ":";
    let form = match (input.token(0).kind, input.peek(0)) {
        (_, "(") => return bracketed(input),
        (_, "forall") if input.peek(1) == "(" => return quantified(input, Quantifier::Forall),
        (_, "exists") if input.peek(1) == "(" => return quantified(input, Quantifier::Exists),
        (_, "sum") if binds => return quantified(input, Quantifier::Sum),
        (_, "true") => Form::Boolean(true),
        (_, "false") => Form::Boolean(false),
        (_, "spawn") if input.is_word(1) && input.peek(2) == "(" => {
            return Err(input.problem("`spawn` is not supported").into());
        }
        (TokenKind::Integer, digits) => Form::Integer(digits.parse().map_err(|_| {
            input.problem(format!("this constant is over the limit of {}", i32::MAX))
        })?),
        (TokenKind::Real, digits) => Form::Real(digits.parse().unwrap_or(f64::NAN)),
        (TokenKind::Text, text) => Form::Text(text.trim_matches('"').into()),
        (TokenKind::Word, word) if infix(input).is_none() || word == "xor" => {
            Form::Name(word.into(), input.at)
        }
        _ => return Err(input.unexpected("an expression").into()),
    };
    input.node(input.skip(1), form)
}

fn quantified(input: Input, quantifier: Quantifier) -> Parsed<Node> {
    let head = |input| terminated(binder, expect(")")).parse(input);
    let (rest, binder) = input.skip(2).nested(head)?;
    let (rest, body) = expression(rest)?;
    let form = Form::Quantified(quantifier, Box::new(binder), Box::new(body));
    input.node(rest, form)
}
