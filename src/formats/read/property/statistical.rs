//! Parses and compiles the statistical queries: `Pr[...](...)`, `E[...](...)` and `simulate`.

use nom::Parser;
use nom::combinator::opt;
use nom::sequence::{delimited, preceded};

use crate::formats::read::uppaal::syntax::{
    Form, Input, Node, Parsed, expect, expression, expressions, is,
};
use crate::formats::read::uppaal::{Compiled, Compiler, Scope};
use crate::logic::{Axis, Extent, Statistical, Trial};
use crate::model::{BinaryOp, Expr, Math};

pub enum QuerySyntax {
    Probability(Path),
    Threshold {
        path: Path,
        threshold: Node,
        /// The relation is `>=` or `>`.
        is_least: bool,
        is_strict: bool,
    },
    Comparison(Box<[Path; 2]>),
    Extreme(RunLimit, Node, bool),
    Simulation(RunLimit, Vec<Node>, Option<(Option<Node>, Node)>),
}

/// `[<= 10]`, `[# <= 10]` or `[x <= 10]`, perhaps with a number of runs.
pub struct RunLimit {
    counts_steps: bool,
    clock: Option<Node>,
    bound: Node,
    runs: Option<Node>,
}

pub struct Path {
    limit: RunLimit,
    along: Option<Node>,
    goal: Node,
    /// The path formula is `[] goal`.
    is_always: bool,
}

/// The input at each token from here to the end.
pub fn ahead(input: Input) -> impl Iterator<Item = Input> {
    (0..)
        .map(move |i| input.skip(i))
        .take_while(|rest| !rest.is_over())
}

/// Whether a statistical query starts here.
pub fn starts(input: Input, scope: &Scope) -> bool {
    let estimates = |rest: Input| {
        rest.starts_with(&["]", "("])
            && matches!(rest.peek(2), "min" | "max")
            && rest.peek(3) == ":"
    };
    match (input.peek(0), input.peek(1)) {
        ("Pr" | "simulate", _) => !scope.declares(input.peek(0)),
        ("E", "[") => ahead(input).any(estimates),
        _ => false,
    }
}

pub fn asked(input: Input) -> Parsed<QuerySyntax> {
    match input.peek(0) {
        "E" => {
            let (rest, (limit, ())) = (run_limit, expect("(")).parse(input.skip(1))?;
            let (end, double) =
                delimited(expect(":"), expression, expect(")")).parse(rest.skip(1))?;
            let is_greatest = rest.peek(0) == "max";
            Ok((end, QuerySyntax::Extreme(limit, double, is_greatest)))
        }
        "simulate" => {
            // Older files give the number of runs first.
            let (rest, runs) = match input.peek(1) {
                "[" => (input.skip(1), None),
                _ => {
                    let form = input.peek(1).parse().map(Form::Integer);
                    let form = form.map_err(|_| input.skip(1).unexpected("`[`"))?;
                    let (rest, runs) = input.skip(1).node(input.skip(2), form)?;
                    (rest, Some(runs))
                }
            };
            let list = delimited(expect("{"), expressions, expect("}"));
            let selection = || opt(preceded(is(":"), expression));
            let (rest, (mut limit, doubles, first, second)) =
                (run_limit, list, selection(), selection()).parse(rest)?;
            limit.runs = limit.runs.or(runs);
            let goal = match second {
                Some(goal) => Some((first, goal)),
                None => first.map(|goal| (None, goal)),
            };
            Ok((rest, QuerySyntax::Simulation(limit, doubles, goal)))
        }
        _ => {
            let (rest, first) = path(input)?;
            let is_least = matches!(rest.peek(0), ">=" | ">");
            match (rest.peek(0), rest.peek(1)) {
                (">=" | "<=" | ">" | "<", "Pr") => {
                    let (rest, second) = path(rest.skip(1))?;
                    let pair = match is_least {
                        true => [first, second],
                        false => [second, first],
                    };
                    Ok((rest, QuerySyntax::Comparison(Box::new(pair))))
                }
                (">=" | "<=" | ">" | "<", _) => {
                    let is_strict = matches!(rest.peek(0), ">" | "<");
                    let (rest, threshold) = expression(rest.skip(1))?;
                    let asked = QuerySyntax::Threshold {
                        path: first,
                        threshold,
                        is_least,
                        is_strict,
                    };
                    Ok((rest, asked))
                }
                _ => Ok((rest, QuerySyntax::Probability(first))),
            }
        }
    }
}

fn run_limit(input: Input) -> Parsed<RunLimit> {
    let (input, ()) = expect("[")(input)?;
    let counts_steps = input.peek(0) == "#";
    let input = input.skip(counts_steps.into());
    let (rest, (clock, bound)) = match (input.peek(0), counts_steps) {
        ("<=", _) | (_, true) => preceded(expect("<="), expression)
            .map(|bound| (None, bound))
            .parse(input)?,
        _ => {
            let (rest, node) = expression(input)?;
            let Form::Binary(BinaryOp::Le, pair) = node.form else {
                let message = "expected a bound, as `<= 10`, `# <= 10` or `x <= 10`";
                return Err(input.problem(message).into());
            };
            let [clock, bound] = *pair;
            (rest, (Some(clock), bound))
        }
    };
    let (rest, (runs, ())) = (opt(preceded(is(";"), expression)), expect("]")).parse(rest)?;
    let limit = RunLimit {
        counts_steps,
        clock,
        bound,
        runs,
    };
    Ok((rest, limit))
}

fn path(input: Input) -> Parsed<Path> {
    let (rest, (limit, ())) = (run_limit, expect("(")).parse(input.skip(1))?;
    let is_always = rest.peek(0) == "[]" || rest.starts_with(&["[", "]"]);
    let (rest, along) = match rest.peek(0) {
        "<>" | "[]" => (rest.skip(1), None),
        "<" | "[" => (rest.skip(2), None),
        _ => (expression, expect("U"))
            .map(|(along, ())| Some(along))
            .parse(rest)?,
    };
    let (rest, (goal, ())) = (expression, expect(")")).parse(rest)?;
    let path = Path {
        limit,
        along,
        goal,
        is_always,
    };
    Ok((rest, path))
}

pub fn question(compiler: &mut Compiler, asked: &QuerySyntax) -> Compiled<Statistical> {
    Ok(match asked {
        QuerySyntax::Probability(path) => Statistical::Probability(trial(compiler, path)?),
        QuerySyntax::Threshold {
            path,
            threshold: node,
            is_least,
            is_strict,
        } => {
            let threshold = constant(compiler, node, "a probability from 0 to 1", |own| {
                own <= 1.0
            })?;
            // Strictness matters only at 0 and 1: `>= 0` is true of any probability, and `> 0` is not.
            let threshold = match (is_strict, is_least) {
                (true, true) => threshold.next_up(),
                (true, false) => threshold.next_down(),
                (false, _) => threshold,
            };
            Statistical::Threshold(trial(compiler, path)?, threshold, *is_least)
        }
        QuerySyntax::Comparison(pair) => {
            Statistical::Comparison([trial(compiler, &pair[0])?, trial(compiler, &pair[1])?])
        }
        QuerySyntax::Extreme(limit, node, is_greatest) => Statistical::Extreme(
            extent(compiler, limit)?,
            compiler.concrete_double(node)?,
            *is_greatest,
        ),
        QuerySyntax::Simulation(limit, nodes, selection) => {
            let mut goal = None;
            if let Some((most, test)) = selection {
                let most = runs(compiler, most.as_ref())?.unwrap_or(u64::MAX);
                goal = Some((most, compiler.concrete_test(test)?));
            }
            let extent = extent(compiler, limit)?;
            let doubles = compiler.each(nodes, Compiler::concrete_double)?;
            Statistical::Simulation(extent, doubles, goal)
        }
    })
}

fn constant(
    compiler: &mut Compiler,
    node: &Node,
    what: &str,
    fits: fn(f64) -> bool,
) -> Compiled<f64> {
    match compiler.concrete_double(node)?.value.real_constant() {
        Some(value) if value >= 0.0 && value.is_finite() && fits(value) => Ok(value),
        None if !compiler.is_concrete() => Ok(1.0),
        _ => compiler.fail(&node.span, format!("expected a constant that is {what}")),
    }
}

fn runs(compiler: &mut Compiler, node: Option<&Node>) -> Compiled<Option<u64>> {
    let runs = node.map(|node| {
        constant(compiler, node, "a number of runs, from 1", |own| {
            own >= 1.0 && own.fract() == 0.0
        })
    });
    Ok(runs.transpose()?.map(|runs| runs as u64))
}

fn extent(compiler: &mut Compiler, limit: &RunLimit) -> Compiled<Extent> {
    let bound = constant(compiler, &limit.bound, "not negative", |_| true)?;
    let axis = match (&limit.clock, Math::named(">")) {
        (Some(node), Some(greater)) => {
            let clock = compiler.concrete_double(node)?;
            let is_past = Expr::math(greater, vec![clock.value.clone(), Expr::real(bound)]);
            Axis::Clock(clock, is_past)
        }
        _ if limit.counts_steps => Axis::Steps,
        _ => Axis::Time,
    };
    Ok(Extent {
        axis,
        bound,
        runs: runs(compiler, limit.runs.as_ref())?,
    })
}

fn trial(compiler: &mut Compiler, path: &Path) -> Compiled<Trial> {
    let goal = compiler.concrete_test(&path.goal)?;
    Ok(Trial {
        extent: extent(compiler, &path.limit)?,
        along: (path.along.as_ref())
            .map_or(Ok(Expr::TRUE), |along| compiler.concrete_test(along))?,
        goal: if path.is_always {
            Expr::negation(goal)
        } else {
            goal
        },
        is_negated: path.is_always,
    })
}
