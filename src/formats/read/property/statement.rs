//! Parses one statement of a property file: a declaration, or a property with an optional name.

use nom::Parser;
use nom::combinator::opt;
use nom::sequence::{delimited, preceded, terminated};

use super::{FORMAT, statistical, strategies};
use crate::formats::read::Problem;
use crate::formats::read::uppaal::Scope;
use crate::formats::read::uppaal::syntax::{
    Binder, Form, Input, Name, Node, Parsed, Steps, Temporal, TokenKind, binder, expect,
    expression, expressions, formula, is, name, steps, until,
};
use crate::logic::{Acceptance, Initial, Measure, Paths};

pub struct Statement {
    pub name: Option<String>,
    /// The index of the first token after the name.
    pub body: usize,
    /// The prefix `initial some:` or `initial every:`, if there is one.
    pub initial: Option<Initial>,
    pub kind: Kind,
}

pub enum Kind {
    Format,
    Paths(Paths),
    Fair(Vec<Binder>, Fair),
    Unfair,
    Property(Property),
}

pub enum Fair {
    Often(Node),
    Weak(Steps),
    Strong(Steps),
}

pub enum Property {
    Formula(Node),
    Measure(Measure, Option<Node>, Vec<Node>),
    Assert(Vec<Binder>, Site, Node),
    EndStates(Node),
    Progress(Node),
    Accept(Vec<Node>),
    Never(Vec<NeverState>),
    Inductive(Node),
    Statistical(Box<statistical::QuerySyntax>),
    /// The objective of a game that is the whole query.
    Control(Node),
    /// `control_t*`, with up to two arguments and its objective.
    Fastest(Vec<Node>, Node),
    /// `saveStrategy` or `loadStrategy`.
    File,
    Unsupported(&'static str),
}

/// Where an `assert` must hold: `at` the states that satisfy a condition, or after the steps `on`.
pub enum Site {
    At(Node),
    On(Steps),
}

/// A state of a never claim, with the condition and the target of each edge.
pub struct NeverState {
    pub acceptance: Acceptance,
    pub name: Name,
    pub edges: Vec<(Node, Name)>,
}

impl Statement {
    /// Reads `A...` as `control: A...`. Uppaal's manual writes `strategy Safe = A[] safe` for a game.
    pub fn imply_control(&mut self) {
        if let Kind::Property(Property::Formula(node)) = &self.kind
            && let Some(Temporal::Path { universal, .. }) = node.temporal()
            && *universal
        {
            self.kind = Kind::Property(Property::Control(node.clone()));
        }
    }

    /// Whether the outermost operator, under any `not` and `freeze`, asks for the existence of a
    /// path. Examples are `E<> p` and `not A[] p`.
    pub fn is_existential(&self) -> bool {
        let Kind::Property(Property::Formula(node)) = &self.kind else {
            return false;
        };
        let (mut node, mut is_negated) = (node, false);
        loop {
            match (&node.form, node.temporal()) {
                (Form::Not(operand), _) => (node, is_negated) = (operand, !is_negated),
                (_, Some(Temporal::Freeze(_, body))) => node = body,
                (_, Some(Temporal::Path { universal, .. })) => return *universal == is_negated,
                (_, Some(Temporal::LeadsTo(..))) => return is_negated,
                _ => return false,
            }
        }
    }
}

/// Whether the next word is used as a keyword, as in `fair x > 0`, and not as a name of the model
/// that starts a formula, as in `fair > 0`.
fn is_keyword(input: Input, scope: &Scope) -> bool {
    match input.peek(1) {
        "and" | "or" | "xor" | "imply" => false,
        "!" => true,
        "(" => !scope.takes_arguments(input.peek(0)),
        "-" | "+" | "<" | "[" => !scope.declares(input.peek(0)),
        _ => matches!(input.token(1).kind, TokenKind::Word | TokenKind::Integer),
    }
}

pub fn statement<'t>(input: Input<'t>, scope: &Scope) -> Parsed<'t, Statement> {
    let (body, own) = match input.peek(0) == "property" && is_keyword(input, scope) {
        true => terminated(name, expect(":"))
            .map(Some)
            .parse(input.skip(1))?,
        false => (input, None),
    };
    let initial = match (body.peek(0), body.peek(1)) {
        ("initial", "some") => Some(Initial::AtLeastOne),
        ("initial", "every") => Some(Initial::Every),
        _ => None,
    };
    let (rest, kind) = match initial {
        Some(_) => preceded(expect(":"), formula)
            .map(|node| Kind::Property(Property::Formula(node)))
            .parse(body.skip(2))?,
        None => kind(body, scope)?,
    };
    if own.is_some() && !matches!(kind, Kind::Property(_)) {
        return Err(body
            .problem("this is a declaration, so it takes no name")
            .into());
    }
    let statement = Statement {
        name: own.map(|name| name.text),
        body: body.at,
        initial,
        kind,
    };
    Ok((rest, statement))
}

fn kind<'t>(input: Input<'t>, scope: &Scope) -> Parsed<'t, Kind> {
    let keyword = is_keyword(input, scope);
    match (input.peek(0), input.peek(1)) {
        ("format", FORMAT) => return Ok((input.skip(2), Kind::Format)),
        ("format", other) if keyword => {
            let message = format!("this version reads format {FORMAT}, not format {other}");
            return Err(input.skip(1).problem(message).into());
        }
        ("paths", "uppaal") => return Ok((input.skip(2), Kind::Paths(Paths::Uppaal))),
        ("paths", "divergent") => return Ok((input.skip(2), Kind::Paths(Paths::Divergent))),
        ("paths", _) if keyword => {
            return Err(input.skip(1).unexpected("`uppaal` or `divergent`").into());
        }
        ("unfair", "") if !scope.declares("unfair") => return Ok((input.skip(1), Kind::Unfair)),
        _ => {}
    }
    let (rest, binders) = quantifiers(input)?;
    let fair = match (rest.peek(0), rest.peek(1)) {
        ("weak", "fair") => steps.map(Fair::Weak).parse(rest.skip(2)),
        ("strong", "fair") => steps.map(Fair::Strong).parse(rest.skip(2)),
        ("fair", _) if is_keyword(rest, scope) => formula.map(Fair::Often).parse(rest.skip(1)),
        ("assert", _) if is_keyword(rest, scope) => {
            let (rest, (site, (), body)) = (site, expect(":"), formula).parse(rest.skip(1))?;
            return Ok((rest, Kind::Property(Property::Assert(binders, site, body))));
        }
        // Any `forall` that was just parsed belongs to a formula, so parse again from the start.
        _ => {
            return property(input, scope).map(|(rest, property)| (rest, Kind::Property(property)));
        }
    };
    fair.map(|(rest, fair)| (rest, Kind::Fair(binders, fair)))
}

fn quantifiers(input: Input) -> Parsed<Vec<Binder>> {
    let (mut rest, mut binders) = (input, Vec::new());
    while rest.starts_with(&["forall", "("]) {
        crate::formats::read::limits::NESTING.check(binders.len(), rest.token(0).span.clone())?;
        let next;
        (rest, next) = terminated(binder, expect(")")).parse(rest.skip(2))?;
        binders.push(next);
    }
    Ok((rest, binders))
}

fn site(input: Input) -> Parsed<Site> {
    match input.peek(0) {
        "at" => expression.map(Site::At).parse(input.skip(1)),
        "on" => steps.map(Site::On).parse(input.skip(1)),
        _ => Err(input.unexpected("`at` or `on`").into()),
    }
}

fn property<'t>(input: Input<'t>, scope: &Scope) -> Parsed<'t, Property> {
    if let Some(reason) = strategies::refusal(input, scope) {
        return Ok((input.skip_all(), Property::Unsupported(reason)));
    } else if statistical::starts(input, scope) {
        return statistical::asked
            .map(|asked| Property::Statistical(Box::new(asked)))
            .parse(input);
    }
    let (keyword, after) = (is_keyword(input, scope), input.skip(1));
    let measure = |measure| {
        let condition = opt(delimited(is("{"), formula, expect("}")));
        (condition, preceded(expect(":"), expressions))
            .map(|(condition, terms)| Property::Measure(measure, condition, terms))
            .parse(after)
    };
    match (input.peek(0), input.peek(1)) {
        ("sup", ":" | "{") => measure(Measure::Sup),
        ("inf", ":" | "{") => measure(Measure::Inf),
        ("bounds", ":" | "{") => measure(Measure::Bounds),
        ("control_t", "*") => {
            let (rest, arguments) =
                opt(delimited(is("("), expressions, expect(")"))).parse(input.skip(2))?;
            let arguments = arguments.unwrap_or_default();
            if let Some(third) = arguments.get(2) {
                let message = "`control_t*` takes at most two arguments";
                return Err(Problem::new(third.span.clone(), message).into());
            }
            let (rest, objective) = preceded(expect(":"), formula).parse(rest)?;
            Ok((rest, Property::Fastest(arguments, objective)))
        }
        // With `A` or `E` after it, `control:` is an operator of formulas.
        ("control", ":") if !matches!(input.peek(2), "A" | "E") => {
            formula.map(Property::Control).parse(input.skip(2))
        }
        ("saveStrategy" | "loadStrategy", "(" | "{") if !scope.declares(input.peek(0)) => {
            Ok((input.skip_all(), Property::File))
        }
        ("end", "states") => formula.map(Property::EndStates).parse(input.skip(2)),
        ("progress", _) if keyword => formula.map(Property::Progress).parse(after),
        ("accept", _) if keyword => expressions.map(Property::Accept).parse(after),
        ("inductive", ":") => formula.map(Property::Inductive).parse(input.skip(2)),
        ("never", "{") if input.peek(2) == "}" => Err(input.skip(2).unexpected("`state`").into()),
        ("never", "{") => until("}", never_state)
            .map(Property::Never)
            .parse(input.skip(2)),
        _ => formula.map(Property::Formula).parse(input),
    }
}

fn never_state(input: Input) -> Parsed<NeverState> {
    let (input, acceptance) = match input.peek(0) {
        "accept" => (input.skip(1), Acceptance::Recurring),
        "final" => (input.skip(1), Acceptance::Final),
        _ => (input, Acceptance::None),
    };
    let edge = |input| {
        let condition = terminated(expression, expect("->"));
        (condition, terminated(name, expect(";"))).parse(input)
    };
    let (input, own) = preceded(expect("state"), name).parse(input)?;
    let (rest, edges) = match input.peek(0) {
        "{" => terminated(until("}", edge), opt(is(";"))).parse(input.skip(1))?,
        _ => (expect(";")(input)?.0, Vec::new()),
    };
    let state = NeverState {
        acceptance,
        name: own,
        edges,
    };
    Ok((rest, state))
}
