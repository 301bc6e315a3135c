//! Parses types and declarations. After an error, parsing resumes at the next declaration.

use nom::Parser;
use nom::combinator::opt;
use nom::multi::{many0, separated_list1};
use nom::sequence::{delimited, preceded, terminated};

use super::expression::{arguments, expression, postfix};
use super::{
    BaseType, Binder, Declaration, Declarator, Dimension, FunctionSyntax, Initialiser, Input,
    Instance, Node, Parameter, Parsed, TokenKind, TypeSyntax, Variables, expect, expressions, is,
    list, name, process, statement, until,
};
use crate::formats::read::{Problem, limits};

/// Whether a declaration, and not an expression, starts here.
pub fn starts_type(input: Input) -> bool {
    match input.peek(0) {
        "int" | "bool" | "clock" | "chan" | "const" | "struct" | "void" => true,
        "scalar" if input.peek(1) == "[" => true,
        "not" | "spawn" => false,
        _ => {
            input.is_word(0)
                && input.is_word(1)
                && !matches!(input.peek(1), "and" | "or" | "xor" | "imply")
        }
    }
}

/// Whether a constant without a type starts here: `const N 5;`, or `const id` for a parameter.
fn is_old_constant(input: Input) -> bool {
    let typed = starts_type(input.skip(1)) || input.peek(2) == "&";
    // `const a b;` gives `a` the value `b`, since a constant must have a value.
    let valued_by_name = input.is_word(2)
        && matches!(input.peek(3), ";" | "+" | "-" | "*" | "/")
        && !matches!(input.peek(1), "int" | "bool");
    input.peek(0) == "const" && (!typed || valued_by_name)
}

fn type_syntax(start: Input) -> Parsed<TypeSyntax> {
    let mut ty = TypeSyntax {
        base: BaseType::Integer(None),
        constant: start.peek(0) == "const",
        meta: false,
        urgent: false,
        broadcast: false,
        span: start.span_to(start.skip(1)),
    };
    if is_old_constant(start) {
        start.grammar.old_syntax.set(true);
        return Ok((start.skip(1), ty));
    }
    let mut input = start;
    while input.is_word(1) {
        match input.peek(0) {
            "const" => ty.constant = true,
            "urgent" => ty.urgent = true,
            "broadcast" => ty.broadcast = true,
            "meta" => ty.meta = true,
            "hybrid" if input.peek(1) == "clock" => ty.meta = true,
            _ => break,
        }
        input = input.skip(1);
    }
    (input, ty.base) = base_type(input)?;
    ty.span = start.span_to(input);
    Ok((input, ty))
}

fn base_type(input: Input) -> Parsed<BaseType> {
    let base = match (input.peek(0), input.peek(1)) {
        ("int", "[") => {
            return (expression, expect(","), expression, expect("]"))
                .map(|(min, (), max, ())| BaseType::Integer(Some(Box::new([min, max]))))
                .parse(input.skip(2));
        }
        ("scalar", "[") => {
            return terminated(expression, expect("]"))
                .map(|size| BaseType::Scalar(Box::new(size)))
                .parse(input.skip(2));
        }
        ("struct", _) => {
            let fields = |input| preceded(expect("{"), until("}", variables)).parse(input);
            let (rest, fields) = input.skip(1).nested(fields)?;
            return Ok((rest, BaseType::Struct(fields)));
        }

        ("int", _) => BaseType::Integer(None),
        ("bool", _) => BaseType::Boolean,
        ("clock", _) => BaseType::Clock,
        ("chan", "(") => {
            let carried =
                |input| terminated(list((type_syntax, dimensions)), expect(")")).parse(input);
            let (rest, carried) = input.skip(2).nested(carried)?;
            return Ok((rest, BaseType::Channel(carried)));
        }
        ("chan", _) => BaseType::Channel(Vec::new()),
        ("double", _) => BaseType::Real,
        ("string", _) => BaseType::Text,
        ("void", _) => BaseType::Void,
        (word, _) if input.is_word(0) => BaseType::Named(word.into()),
        _ => return Err(input.unexpected("a type").into()),
    };
    Ok((input.skip(1), base))
}

pub fn binder(input: Input) -> Parsed<Binder> {
    let (rest, (name, (), domain)) = (name, expect(":"), type_syntax).parse(input)?;
    let binder = Binder {
        name,
        token: input.at,
        domain,
    };
    Ok((rest, binder))
}

fn dimension(input: Input) -> Parsed<Dimension> {
    match starts_type(input) {
        true => type_syntax.map(Dimension::Type).parse(input),
        false => expression.map(Dimension::Size).parse(input),
    }
}

fn dimensions(input: Input) -> Parsed<Vec<Dimension>> {
    let nested = |input| Input::nested(input, dimension);
    many0(delimited(is("["), nested, expect("]"))).parse(input)
}

/// Parses a name with its array sizes.
fn sized_name(input: Input) -> Parsed<Declarator> {
    let (rest, (name, dimensions)) = (name, dimensions).parse(input)?;

    let declarator = Declarator {
        name,
        dimensions,
        initialiser: None,
    };
    Ok((rest, declarator))
}

fn initialiser(input: Input) -> Parsed<Initialiser> {
    if input.peek(0) != "{" {
        return expression.map(Initialiser::Value).parse(input);
    }
    let (rest, items) = input
        .skip(1)
        .nested(|input| terminated(list(field_initialiser), expect("}")).parse(input))?;
    Ok((rest, Initialiser::List(items, input.span_to(rest))))
}

fn field_initialiser(input: Input) -> Parsed<(Option<super::Name>, Initialiser)> {
    match input.peek(1) {
        ":" => (terminated(name, is(":")).map(Some), initialiser).parse(input),
        _ => initialiser.map(|value| (None, value)).parse(input),
    }
}

/// Parses a type and the names that it declares, through the `;`.
pub fn variables(input: Input) -> Parsed<Variables> {
    let old = is_old_constant(input);
    let declarator = |input| {
        let (rest, mut declarator) = sized_name(input)?;
        let assigned = matches!(rest.peek(0), "=" | ":=");
        if !assigned && !old {
            return Ok((rest, declarator));
        }
        let (rest, value) = initialiser(rest.skip(assigned.into()))?;
        declarator.initialiser = Some(value);
        Ok((rest, declarator))
    };
    (type_syntax, list(declarator), expect(";"))
        .map(|(ty, names, ())| Variables { ty, names })
        .parse(input)
}

/// Parses parameters without their parentheses. Uppaal 3 wrote `clock x, y; const a, b`.
pub fn parameters(mut input: Input) -> Parsed<Vec<Parameter>> {
    let mut parameters: Vec<Parameter> = Vec::new();
    while !matches!(input.peek(0), ")" | "") {
        let typed = starts_type(input) || input.peek(1) == "&";
        let (rest, ty) = match parameters.last() {
            Some(last) if !typed => {
                input.grammar.old_syntax.set(true);
                (input, last.ty.clone())
            }
            _ => type_syntax(input)?,
        };
        let (rest, (reference, declarator)) = (opt(is("&")), sized_name).parse(rest)?;
        parameters.push(Parameter {
            ty,
            by_reference: reference.is_some(),
            declarator,
        });
        match rest.peek(0) {
            "," => {}
            ";" => input.grammar.old_syntax.set(true),
            _ => return Ok((rest, parameters)),
        }
        input = rest.skip(1);
    }
    Ok((input, parameters))
}

/// Parses parameters in parentheses, if there are any.
pub fn optional_parameters(input: Input) -> Parsed<Vec<Parameter>> {
    opt(delimited(is("("), parameters, expect(")")))
        .map(Option::unwrap_or_default)
        .parse(input)
}

/// Parses a declaration of types, variables or a function.
pub fn local_declaration(input: Input) -> Parsed<Declaration> {
    if input.peek(0) == "typedef" {
        return variables.map(Declaration::Types).parse(input.skip(1));
    }
    if input.peek(0) == "import" && input.token(1).kind == TokenKind::Text {
        return Err(input.problem("external functions are not supported").into());
    }
    let (rest, result) = type_syntax(input)?;
    if rest.peek(1) != "(" || is_old_constant(input) {
        return variables.map(Declaration::Variables).parse(input);
    }
    let (rest, (name, parameters, body)) =
        (name, optional_parameters, statement::block).parse(rest)?;
    let function = FunctionSyntax {
        result,
        name,
        parameters,
        body,
    };
    Ok((rest, Declaration::Function(function)))
}

fn declaration(input: Input) -> Parsed<Declaration> {
    let hook = |input| delimited(expect("{"), expressions, expect("}")).parse(input);
    match (input.peek(0), input.peek(1)) {
        (";", _) => Ok((input.skip(1), Declaration::Ignored)),
        ("process", _) if input.is_word(1) => process::template(input.skip(1)),
        ("system", _) if input.is_word(1) => {
            terminated(separated_list1(is("<"), list(name)), expect(";"))
                .map(Declaration::System)
                .parse(input.skip(1))
        }
        ("chan", "priority") if !matches!(input.peek(2), ";" | "," | "[") => {
            let levels = separated_list1(is("<"), list(prioritised));
            let (rest, levels) = terminated(levels, expect(";")).parse(input.skip(2))?;
            let span = input.span_to(rest);
            Ok((rest, Declaration::ChannelPriority(levels, span)))
        }
        ("before_update", "{") => hook.map(Declaration::BeforeUpdate).parse(input.skip(1)),
        ("after_update", "{") => hook.map(Declaration::AfterUpdate).parse(input.skip(1)),
        ("progress" | "gantt", "{") => Ok((skip_block(input.skip(1))?.0, Declaration::Ignored)),
        ("query", "{") => {
            let (rest, ()) = skip_block(input.skip(1))?;
            Ok((rest, Declaration::Query(input.at + 2..rest.at - 1)))
        }
        ("dynamic", _) if input.peek(2) == "(" => {
            Err(input.problem("dynamic templates are not supported").into())
        }
        (word, "=" | ":=" | "(") if word != "chan" => instance(input),
        _ if input.is_word(0) => local_declaration(input),
        _ => Err(input.unexpected("a declaration").into()),
    }
}

fn prioritised(input: Input) -> Parsed<Option<Node>> {
    match input.peek(0) {
        "default" => Ok((input.skip(1), None)),
        _ => postfix.map(Some).parse(input),
    }
}

fn instance(input: Input) -> Parsed<Declaration> {
    let (rest, (own, parameters)) = (name, optional_parameters).parse(input)?;
    let (rest, ()) = is(":=").or(expect("=")).parse(rest)?;
    let (rest, (template, arguments, ())) = (name, arguments, expect(";")).parse(rest)?;
    let instance = Instance {
        name: own,
        parameters,
        template,
        arguments,
    };
    Ok((rest, Declaration::Instance(instance)))
}

/// Skips `{ ... }`, whatever it contains.
pub fn skip_block(mut input: Input) -> Parsed<()> {
    let mut depth = 0usize;
    loop {
        match input.peek(0) {
            "{" => depth += 1,
            "}" if depth <= 1 => return Ok((input.skip(1), ())),
            "}" => depth -= 1,
            "" => return Err(input.unexpected("`}`").into()),
            _ => {}
        }
        input = input.skip(1);
    }
}

/// Parses declarations to the end of the input. An error goes into `problems`, and parsing resumes
/// at the next declaration.
pub fn declarations<'t>(
    mut input: Input<'t>,
    problems: &mut Vec<Problem>,
) -> Parsed<'t, Vec<Declaration>> {
    let mut declarations = Vec::new();
    while !input.is_over() {
        input = match declaration(input) {
            Ok((rest, declaration)) => {
                declarations.push(declaration);
                rest
            }
            Err(error) if problems.len() + 1 >= limits::PROBLEMS => return Err(error),
            Err(error) => {
                problems.push(input.explain(error));
                after_declaration(input)
            }
        };
    }
    Ok((input, declarations))
}

/// Where the next declaration seems to start: after a `;`, or after a body in braces.
fn after_declaration(mut input: Input) -> Input {
    let is_template = input.peek(0) == "process";
    loop {
        let is_body = input.starts_with(&[")", "{"]);
        input = match input.peek(0) {
            "" => return input,
            ";" if !is_template => return input.skip(1),
            "{" => match skip_block(input) {
                Ok((rest, ())) if is_template => return rest,
                Ok((rest, ())) => rest,
                Err(_) => return input.skip_all(),
            },
            _ if is_body => {
                return skip_block(input).map_or(input.skip_all(), |(rest, ())| rest);
            }
            _ => input.skip(1),
        };
    }
}
