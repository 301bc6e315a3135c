//! Parses the operators that formulas add to expressions: path quantifiers, modalities, time
//! bounds, `freeze`, `assign` and equation systems.

use nom::Parser;
use nom::combinator::opt;
use nom::sequence::{delimited, preceded, terminated};

use super::expression::{Level, bracketed, expression, operand, postfix};
use super::{
    Form, Input, Name, Node, Parsed, Path, Steps, Temporal, TimeLimit, expect, expressions, is,
    list, name,
};
use crate::formats::read::Problem;
use crate::logic::Fixpoint;
use crate::model::BinaryOp;

/// An expression, or in a formula `p --> q`.
pub fn formula(input: Input) -> Parsed<Node> {
    let (rest, left) = expression(input)?;
    if rest.peek(0) != "-->" || !rest.in_formula() {
        return Ok((rest, left));
    }
    let (rest, (within, right)) = (time_bound, expression).parse(rest.skip(1))?;
    let leads_to = Temporal::LeadsTo(left, within, right);
    input.node(rest, Form::Temporal(Box::new(leads_to)))
}

/// Parses the formula operator that starts here, if one does.
pub fn operator(input: Input) -> Option<Parsed<Temporal>> {
    Some(match (input.peek(0), input.peek(1), input.peek(2)) {
        ("deadlock", ..) => Ok((input.skip(1), Temporal::Deadlock)),
        ("A" | "E", "[", "]") | ("A" | "E", "<", ">") => path(input),
        ("[", "]", _) | ("<", ">", _) => {
            let help = "write `A[] p`, `E[] p`, `A<> p` or `E<> p`; for any action, `[-]` or `<->`";
            let problem = input.problem("this operator needs a path quantifier");
            Err(problem.with_help(help.to_owned()).into())
        }
        ("<" | "[", ..) => modal(input),
        ("forall" | "exists", "time", _) => time(input),
        ("freeze", _, "(") if input.is_word(1) && !is_infix_word(input.peek(1)) => {
            let mut freeze = (name, bracketed).map(|(clock, body)| Temporal::Freeze(clock, body));
            freeze.parse(input.skip(1))
        }
        ("assign", "{", _) => (terminated(expressions, expect("}")), bracketed)
            .map(|(updates, body)| Temporal::Assign(updates, body))
            .parse(input.skip(2)),
        ("control", ":", "A" | "E") if matches!(input.peek(3), "[" | "<") => {
            expression.map(Temporal::Control).parse(input.skip(2))
        }
        ("mes", "{", _) => system(input),
        _ => Err(failure(input)?.into()),
    })
}

fn is_infix_word(word: &str) -> bool {
    matches!(word, "and" | "or" | "xor" | "imply" | "U" | "W")
}

/// An error with advice, if an operator in another tool's notation starts here, as in `AG p`.
fn failure(input: Input) -> Option<Problem> {
    let word = input.peek(0);
    let operand_follows = (input.is_word(1) && !is_infix_word(input.peek(1)))
        || matches!(input.peek(1), "!" | "deadlock");
    let help = match word {
        _ if !operand_follows => return None,
        "mu" | "nu" => format!("equations stand in a system: `mes {{ {word} X = ...; }}`"),
        "freeze" => "write `freeze z (f)`, with the brackets".into(),
        _ => foreign_operator(word)?,
    };
    let problem = input.problem(format!("`{word}` is not an operator here"));
    Some(problem.with_help(help))
}

/// Advice on how to write `word` here, if it is an operator of CTL or LTL.
pub fn foreign_operator(word: &str) -> Option<String> {
    let ours = match word {
        "AG" | "G" => "A[] p",
        "AF" | "F" => "A<> p",
        "EG" => "E[] p",
        "EF" => "E<> p",
        "AX" => "[-] p",
        "EX" => "<-> p",
        _ => return None,
    };
    Some(format!("`{word} p` is written `{ours}`"))
}

fn path(input: Input) -> Parsed<Temporal> {
    let (rest, (within, body)) = (time_bound, expression).parse(input.skip(3))?;
    let path = Temporal::Path {
        universal: input.peek(0) == "A",
        path: match input.peek(1) {
            "[" => Path::Always(body),
            _ => Path::Eventually(body),
        },
        within,
    };
    Ok((rest, path))
}

/// Parses `A[left U right]` from its `U` or `W` on. Up to there it looks like an array element.
pub fn until<'t>(input: Input<'t>, quantifier: &Node, left: Node) -> Parsed<'t, Form> {
    let universal = match &quantifier.form {
        Form::Name(name, _) if name == "A" || name == "E" => name == "A",
        _ => return Err(input.unexpected("`]`").into()),
    };
    let (rest, (within, right, ())) = (time_bound, expression, expect("]")).parse(input.skip(1))?;
    let path = Temporal::Path {
        universal,
        path: match input.peek(0) {
            "U" => Path::Until(left, right),
            _ => Path::WeakUntil(left, right),
        },
        within,
    };
    Ok((rest, Form::Temporal(Box::new(path))))
}

fn relation(text: &str) -> Option<BinaryOp> {
    use BinaryOp::{Eq, Ge, Gt, Le, Lt};
    [Lt, Le, Eq, Ge, Gt]
        .into_iter()
        .find(|op| op.symbol() == text)
}

/// `[<=5]`, `[2,7]`, `[>2, <7]` or nothing.
fn time_bound(input: Input) -> Parsed<Vec<TimeLimit>> {
    let names_steps = input.grammar.names_steps;
    let is_box = matches!(input.peek(1), "-" | "]")
        || (input.is_word(1) && input.peek(2) == "]")
        || names_steps.is_some_and(|names_steps| names_steps(input.peek(1)));
    if input.peek(0) != "[" || is_box {
        return Ok((input, Vec::new()));
    }
    let limit = |input: Input<'_>, default| {
        let written = relation(input.peek(0));
        (written.unwrap_or(default), usize::from(written.is_some()))
    };
    let value = |input| Input::nested(input, |input| operand(input, Level::Extremum));
    let (op, written) = limit(input.skip(1), BinaryOp::Ge);
    let (rest, first) = value(input.skip(1 + written))?;
    let mut limits = vec![(op, first)];
    if rest.peek(0) != "," && written == 0 {
        let help = "a time bound is written `[<=5]`, `[>2]` or `[2,7]`".to_owned();
        return Err(rest.unexpected("`,`").with_help(help).into());
    }
    let Ok((rest, ())) = is(",")(rest) else {
        return Ok((expect("]")(rest)?.0, limits));
    };
    let (op, written) = limit(rest, BinaryOp::Le);
    let (rest, second) = value(rest.skip(written))?;
    limits.push((op, second));
    Ok((expect("]")(rest)?.0, limits))
}

/// The steps that a modal operator or a fairness declaration names.
pub fn steps(input: Input) -> Parsed<Steps> {
    let negated = input.peek(0) == "-";
    let first = input.skip(negated.into());
    let item = (
        |input| Input::nested(input, postfix),
        opt(preceded(is("->"), name)),
    );
    let (rest, items) = match negated && !first.is_word(0) {
        true => (first, Vec::new()),
        false => list(item).parse(first)?,
    };
    let steps = Steps {
        negated,
        items,
        tokens: input.at..rest.at,
    };
    Ok((rest, steps))
}

fn modal(input: Input) -> Parsed<Temporal> {
    let universal = input.peek(0) == "[";
    let (rest, steps) = if input.starts_with(&["<", "->"]) {
        let any = Steps {
            negated: true,
            items: Vec::new(),
            tokens: input.at..input.at,
        };
        (input.skip(2), any)
    } else {
        let close = if universal { "]" } else { ">" };
        terminated(steps, expect(close)).parse(input.skip(1))?
    };
    let (rest, body) = rest.nested(|input| operand(input, Level::BitOr))?;
    let modal = Temporal::Modal {
        universal,
        steps,
        body,
    };
    Ok((rest, modal))
}

fn time(input: Input) -> Parsed<Temporal> {
    let relative = opt(delimited(is("["), formula, expect("]")));
    let (rest, (relative, body)) = (relative, bracketed).parse(input.skip(2))?;
    let time = Temporal::Time {
        universal: input.peek(0) == "forall",
        relative,
        body,
    };
    Ok((rest, time))
}

fn system(input: Input) -> Parsed<Temporal> {
    let (rest, first) = equation(input.skip(2))?;
    let (rest, mut equations) = super::until("}", equation)(rest)?;
    equations.insert(0, first);
    Ok((rest, Temporal::System(equations)))
}

fn equation(input: Input) -> Parsed<(Fixpoint, Name, Node)> {
    let fixpoint = match input.peek(0) {
        "mu" => Fixpoint::Mu,
        "nu" => Fixpoint::Nu,
        _ => return Err(input.unexpected("`mu` or `nu`").into()),
    };
    let (rest, (variable, (), body)) = (name, expect("="), formula).parse(input.skip(1))?;
    let rest = match rest.peek(0) {
        "}" => rest,
        _ => expect(";")(rest)?.0,
    };
    Ok((rest, (fixpoint, variable, body)))
}
