//! Writes properties with the names of an exported model, as Uppaal's queries or as equations.

use super::names::Names;
use super::printer::{Binding, Printed, Printer, Text, unprintable};
use super::statements::Updates;
use crate::logic::{
    Equation, Fixpoint, Formula, Measure, Measured, PathFormula, PathOperator, Paths, Query,
    Question, Term, Written,
};
use crate::model::{Expr, Network};

/// Why a property cannot be written as an Uppaal query.
#[derive(Debug, thiserror::Error)]
pub enum NoQuery {
    #[error("it is none of Uppaal's forms")]
    Form,
    #[error("Uppaal has no fairness and no divergent paths")]
    Paths,
    #[error("Uppaal takes `deadlock` only in `A[]` and `E<>`")]
    DeadlockHere,
    #[error("Uppaal refuses `deadlock` where a receiver of a broadcast tests a clock")]
    DeadlockAtAll,
}

/// Writes the property as an equivalent Uppaal query. `has_timed_receivers` says that an edge of
/// the export tests a clock as it receives a broadcast.
pub fn query(
    printer: Printer,
    query: &Query,
    has_timed_receivers: bool,
) -> Result<String, NoQuery> {
    if !query.fairness.is_empty() || query.paths == Some(Paths::Divergent) {
        return Err(NoQuery::Paths);
    }
    let state = |operator: &str, formula: &Formula| {
        if !is_state(formula, true) {
            return Err(NoQuery::Form);
        } else if has_deadlock(formula) && !matches!(operator, "A[]" | "E<>") {
            return Err(NoQuery::DeadlockHere);
        } else if has_deadlock(formula) && has_timed_receivers {
            return Err(NoQuery::DeadlockAtAll);
        }
        let text = write(printer, query, formula).or(Err(NoQuery::Form))?;
        Ok(text.inside(Binding::Loosest))
    };
    let prefixed = |operator: &str, f: &Formula| Ok(format!("{operator} {}", state(operator, f)?));
    match &query.question {
        Question::Holds(Formula::System(equations)) => {
            let (operator, goal) = reachability(equations).ok_or(NoQuery::Form)?;
            prefixed(operator, &goal)
        }
        Question::Holds(Formula::Path(path)) if path.within.is_none() => {
            if let Some((trigger, response)) = leads_to(path) {
                let (trigger, response) = (state("-->", &trigger)?, state("-->", response)?);
                return Ok(format!("{trigger} --> {response}"));
            }
            match (&path.operator, path.universal) {
                (PathOperator::Always(f), true) => prefixed("A[]", f),
                (PathOperator::Always(f), false) => prefixed("E[]", f),
                (PathOperator::Eventually(f), true) => prefixed("A<>", f),
                (PathOperator::Eventually(f), false) => prefixed("E<>", f),
                (PathOperator::Until(..), _) => Err(NoQuery::Form),
            }
        }
        Question::Measure(measure, predicate, terms) => {
            let word = match measure {
                Measure::Sup => "sup",
                Measure::Inf => "inf",
                Measure::Bounds => "bounds",
            };
            let condition = match predicate {
                Formula::Const(true) => String::new(),
                _ => format!("{{{}}}", state(word, predicate)?),
            };
            let term = |term: &Written<Measured>| match &term.value {
                Measured::Integer(expr) => Ok(printer.expr(expr)?.inside(Binding::Loosest)),
                Measured::Clock(clock) => printer.clock(&Expr::Const(clock.0.into())),
            };
            let terms: Printed<Vec<_>> = terms.iter().map(term).collect();
            let terms = terms.or(Err(NoQuery::Form))?;
            Ok(format!("{word}{condition}: {}", terms.join(", ")))
        }
        _ => Err(NoQuery::Form),
    }
}

/// Whether a state expression mentions `deadlock`.
fn has_deadlock(formula: &Formula) -> bool {
    match formula {
        Formula::Not(operand) => has_deadlock(operand),
        Formula::And(all) | Formula::Or(all) => all.iter().any(has_deadlock),
        _ => *formula == Formula::Deadlock,
    }
}

/// The property as a whole `.mes` file.
pub fn file(printer: Printer, query: &Query) -> Printed<String> {
    let Question::Holds(Formula::System(equations)) = &query.question else {
        return Err(unprintable());
    };
    let mut text = String::from("format 1;\n\nmes {\n");
    for equation in equations {
        let name = &query.variables[equation.variable.index()];
        let body = write(printer, query, &equation.body)?.0;
        text += &format!("    {} {name} = {body};\n", equation.fixpoint);
    }
    Ok(text + "};\n")
}

/// Whether the formula is a state expression. Unless `timed` is set, it must also be one whose
/// value no delay changes.
fn is_state(formula: &Formula, timed: bool) -> bool {
    match formula {
        Formula::Const(_) | Formula::Test(_) => true,
        Formula::Clock(_) | Formula::Deadlock => timed,
        Formula::Not(operand) => is_state(operand, timed),
        Formula::And(all) | Formula::Or(all) => all.iter().all(|f| is_state(f, timed)),
        _ => false,
    }
}

/// `p` and `q` in `A[] (p imply A<> q)`.
fn leads_to(path: &PathFormula) -> Option<(Formula, &Formula)> {
    let PathOperator::Always(body) = &path.operator else {
        return None;
    };
    let mut disjuncts = Vec::new();
    let Formula::Path(inner) = sole_modality(body, false, true, &mut disjuncts)? else {
        return None;
    };
    match &inner.operator {
        PathOperator::Eventually(response)
            if path.universal && inner.universal && inner.within.is_none() =>
        {
            Some((Formula::Not(Box::new(Formula::Or(disjuncts))), response))
        }
        _ => None,
    }
}

/// `nu X = p && forall time (q && [-] X)` is `A[] p && q`, if p tests no clock. Its dual is `E<>`.
fn reachability(equations: &[Equation]) -> Option<(&'static str, Formula)> {
    let [equation] = equations else {
        return None;
    };
    let body = &equation.body;
    let safety = equation.fixpoint == Fixpoint::Nu;
    let mut goals = Vec::new();
    let timed = match (sole_modality(body, safety, false, &mut goals)?, safety) {
        (Formula::ForallTime(pair), true) | (Formula::ExistsTime(pair), false) => pair,
        _ => return None,
    };
    let step = match (sole_modality(&timed[1], safety, true, &mut goals)?, safety) {
        (Formula::Box(steps, next), true) | (Formula::Diamond(steps, next), false) => {
            (steps.value == Written::any().value).then_some(next)?
        }
        _ => return None,
    };
    if timed[0] != Formula::Const(!safety) || **step != Formula::Variable(equation.variable) {
        return None;
    }
    Some(match safety {
        true => ("A[]", Formula::And(goals)),
        false => ("E<>", Formula::Or(goals)),
    })
}

/// Returns the only conjunct (or disjunct) that is not a state expression, and adds the others to
/// `goals`. Returns `None` unless there is exactly one.
fn sole_modality<'f>(
    formula: &'f Formula,
    conjunction: bool,
    timed: bool,
    goals: &mut Vec<Formula>,
) -> Option<&'f Formula> {
    let ((Formula::And(operands), true) | (Formula::Or(operands), false)) = (formula, conjunction)
    else {
        return Some(formula);
    };
    let (states, others): (Vec<_>, Vec<_>) = operands.iter().partition(|f| is_state(f, timed));
    goals.extend(states.into_iter().cloned());
    match others.as_slice() {
        [only] => sole_modality(only, conjunction, timed, goals),
        _ => None,
    }
}

fn write(printer: Printer, query: &Query, formula: &Formula) -> Printed {
    let sub = |formula| write(printer, query, formula);
    let junction = |binding, operands: &[Formula]| match operands {
        [only] => write(printer, query, only),
        _ => {
            let texts = operands.iter().map(|f| write(printer, query, f));
            Ok(Text::junction(binding, texts.collect::<Printed<_>>()?))
        }
    };
    // In brackets wherever it is an operand, since a prefix may reach far to the right.
    let prefixed = |prefix: &str, body| {
        let body = sub(body)?.0;
        Ok(Text(format!("{prefix} ({body})"), Binding::Loosest))
    };
    let atom = |text: &str| Ok(Text(text.into(), Binding::Atom));
    match formula {
        Formula::Const(value) => atom(&value.to_string()),
        Formula::Test(test) => printer.expr(&test.value),
        Formula::Clock(test) => printer.clock_test(&test.value),
        Formula::Deadlock => atom("deadlock"),
        Formula::WaitsForever => atom("waits_forever"),
        Formula::Variable(variable) => atom(&query.variables[variable.index()]),
        Formula::Not(operand) => Ok(sub(operand)?.negated()),
        Formula::And(operands) => junction(Binding::And, operands),
        Formula::Or(operands) => junction(Binding::Or, operands),
        Formula::Diamond(steps, body) => prefixed(&format!("<{}>", steps.text), body),
        Formula::Box(steps, body) => prefixed(&format!("[{}]", steps.text), body),
        Formula::ExistsTime(pair) | Formula::ForallTime(pair) => {
            let exists = matches!(formula, Formula::ExistsTime(_));
            let word = if exists { "exists" } else { "forall" };
            match pair[0] == Formula::Const(exists) {
                true => prefixed(&format!("{word} time"), &pair[1]),
                false => prefixed(&format!("{word} time [{}]", sub(&pair[0])?.0), &pair[1]),
            }
        }
        Formula::Assign(updates, body) => {
            let updates = Updates::verbatim(printer).list(&updates.value)?;
            prefixed(&format!("assign {{{updates}}}"), body)
        }
        _ => Err(unprintable()),
    }
}

/// The text of a term that tests the state or a clock, ignoring whether the term is negated.
pub fn atom(network: &Network, term: &Term) -> Option<String> {
    let names = Names::of(network);
    let printer = Printer::new(network, &names);
    let text = match term {
        Term::Test(test, _) => printer.expr(&test.value),
        Term::Clock(test, _) if network.time_scale.0 == 1 => printer.clock_test(&test.value),
        _ => return None,
    };
    Some(text.ok()?.0)
}
