//! Parses the templates of `.xta` and `.ta` files, and the labels that XML files share with them.

use std::collections::HashMap;

use nom::Parser;
use nom::combinator::opt;
use nom::sequence::{delimited, preceded};

use super::declaration::{local_declaration, optional_parameters};
use super::{
    Binder, Declaration, EdgeSyntax, Form, Input, LocationSyntax, Name, Node, Parsed, Part,
    StochasticLabel, SyncSyntax, Template, binder, expect, expression, expressions, is, list, name,
};
use crate::formats::read::Problem;
use crate::model::Urgency;

pub fn selections(input: Input) -> Parsed<Vec<Binder>> {
    list(binder).parse(input)
}

/// A guard or an invariant. Uppaal 3 wrote commas between the conjuncts.
pub fn conditions(input: Input) -> Parsed<Vec<Node>> {
    let (rest, conjuncts) = expressions(input)?;
    if conjuncts.len() > 1 {
        input.grammar.old_syntax.set(true);
    }
    Ok((rest, conjuncts))
}

pub fn synchronisation(input: Input) -> Parsed<SyncSyntax> {
    // `expression` would parse the `c(5)` of `c(5)!` as a function call.
    let (rest, channel) = match input.is_word(0) && input.peek(1) == "(" {
        true => input.node(input.skip(1), Form::Name(input.peek(0).into(), input.at))?,
        false => expression(input)?,
    };
    let (rest, message) = opt(delimited(is("("), list(part), expect(")"))).parse(rest)?;
    if !matches!(rest.peek(0), "!" | "?") {
        let help =
            "a synchronisation sends or receives; those in the style of CSP are not supported";
        let problem = rest.unexpected("`!` or `?`");
        return Err(problem.with_help(help.to_owned()).into());
    }
    let sync = SyncSyntax {
        channel,
        message: message.unwrap_or_default(),
        sends: rest.peek(0) == "!",
    };
    Ok((rest.skip(1), sync))
}

fn part(input: Input) -> Parsed<Part> {
    match input.peek(0) == "meta" && input.is_word(1) {
        true => name.map(Part::Meta).parse(input.skip(1)),
        false => expression.map(Part::Value).parse(input),
    }
}

/// Parses an optional section `keyword ... ;`.
fn section<'t, T: Default>(
    keyword: &'static str,
    mut content: impl FnMut(Input<'t>) -> Parsed<'t, T>,
) -> impl FnMut(Input<'t>) -> Parsed<'t, T> {
    move |input| {
        opt(delimited(is(keyword), &mut content, expect(";")))
            .map(Option::unwrap_or_default)
            .parse(input)
    }
}

fn names(input: Input) -> Parsed<Vec<Name>> {
    list(name).parse(input)
}

/// Parses a template, after the keyword `process`.
pub fn template(mut input: Input) -> Parsed<Declaration> {
    let mut template = Template::default();
    if input.peek(1) == "{" {
        input.grammar.old_syntax.set(true);
    }
    (input, (template.name, template.parameters, _)) =
        (name, optional_parameters, expect("{")).parse(input)?;
    while !matches!(input.peek(0), "state" | "}") {
        let (rest, declaration) = local_declaration(input)?;
        template.declarations.push(declaration);
        input = rest;
    }
    (input, template.locations) = section("state", |input| list(location).parse(input))(input)?;
    (input, template.branchpoints) = section("branchpoint", names)(input)?;
    (input, ()) = urgencies(input, &mut template.locations)?;
    (input, template.initial) = section("init", |input| name.map(Some).parse(input))(input)?;
    (input, template.edges) = section("trans", edges)(input)?;
    Ok((expect("}")(input)?.0, Declaration::Template(template)))
}

/// `r` or `r : q`.
pub fn exponential_rate(input: Input) -> Parsed<Vec<Node>> {
    let (rest, (first, second)) = (expression, opt(preceded(is(":"), expression))).parse(input)?;
    Ok((rest, [first].into_iter().chain(second).collect()))
}

fn location(input: Input) -> Parsed<LocationSyntax> {
    let (mut rest, name) = name(input)?;
    let (mut invariant, mut rate) = (Vec::new(), StochasticLabel::default());
    if rest.peek(0) == "{" {
        rest = rest.skip(1);
        if !matches!(rest.peek(0), ";" | "}") {
            (rest, invariant) = conditions(rest)?;
        }
        if rest.peek(0) == ";" && rest.peek(1) != "}" {
            (rest, rate.nodes) = exponential_rate(rest.skip(1))?;
        }
        (rest, _) = (opt(is(";")), expect("}")).parse(rest)?;
    }
    let location = LocationSyntax {
        key: name.text.clone(),
        name,
        invariant,
        rate,
        ..LocationSyntax::default()
    };
    Ok((rest, location))
}

fn urgencies<'t>(mut input: Input<'t>, locations: &mut [LocationSyntax]) -> Parsed<'t, ()> {
    let mut by_name: HashMap<_, _> = (locations.iter_mut())
        .map(|location| (location.key.as_str(), &mut location.urgency))
        .collect();
    loop {
        let (keyword, urgency) = match input.peek(0) {
            "commit" => ("commit", Urgency::Committed),
            "urgent" => ("urgent", Urgency::Urgent),
            _ => return Ok((input, ())),
        };
        let (rest, listed) = section(keyword, names)(input)?;
        for Name { text, span } in listed {
            match by_name.get_mut(text.as_str()) {
                Some(known) => **known = urgency.max(**known),
                None => return Err(Problem::new(span, format!("unknown location `{text}`")).into()),
            }
        }
        input = rest;
    }
}

fn edges(input: Input) -> Parsed<Vec<EdgeSyntax>> {
    let mut source = None;
    list(move |input| edge(input, &mut source)).parse(input)
}

/// Parses an edge. If it names no source, it has the source of the previous edge.
fn edge<'t>(start: Input<'t>, last_source: &mut Option<Name>) -> Parsed<'t, EdgeSyntax> {
    let (input, source) = match last_source.take() {
        Some(source) if !start.is_word(0) => (start, source),
        _ => name(start)?,
    };
    *last_source = Some(source.clone());
    let uncontrollable = input.starts_with(&["-", "u"]);
    let input = input.skip(if uncontrollable { 2 } else { 0 });
    let (input, target) = preceded(expect("->"), name).parse(input)?;
    let labels = (
        section("select", selections),
        section("guard", conditions),
        section("sync", |input| synchronisation.map(Some).parse(input)),
        section("assign", expressions),
        section("probability", expressions),
    );
    let (rest, (selections, guard, sync, updates, nodes)) =
        delimited(expect("{"), labels, expect("}")).parse(input)?;
    let edge = EdgeSyntax {
        source,
        target,
        selections,
        guard,
        sync,
        updates,
        weight: StochasticLabel {
            nodes,
            problem: None,
        },
        is_uncontrollable: uncontrollable,
        span: start.span_to(input),
    };
    Ok((rest, edge))
}
