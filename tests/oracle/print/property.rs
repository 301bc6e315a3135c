//! A query as a `.mes` file.

use super::{Printer, join, symbol};
use crate::syntax::Quantifier::{Exists, Forall};
use crate::syntax::*;

pub(super) fn word(quantifier: Quantifier) -> &'static str {
    if quantifier == Exists {
        "exists"
    } else {
        "forall"
    }
}

impl Printer<'_> {
    pub(super) fn query(&self, query: &Query) -> String {
        let paths = if query.divergent {
            "paths divergent;\n"
        } else {
            ""
        };
        let fairness = join(&query.fairness, "", |fairness| match fairness {
            Fairness::Often(formula) => format!("fair {};\n", self.formula(formula)),
            Fairness::Weak(steps) => format!("weak fair {};\n", self.steps(steps)),
            Fairness::Strong(steps) => format!("strong fair {};\n", self.steps(steps)),
        });
        format!("{paths}{fairness}{};\n", self.question(&query.question))
    }

    fn question(&self, question: &Question) -> String {
        match question {
            Question::Holds(f) | Question::Embedded(f) => self.formula(f),
            Question::AssertAt(p, l, f) => format!("assert at P{p}.l{l}: {}", self.formula(f)),
            Question::AssertOn(label, f) => {
                format!("assert on {}: {}", self.label(label), self.formula(f))
            }
            Question::EndStates(f) => format!("end states {}", self.formula(f)),
            Question::Accept(formulas) => {
                format!("accept {}", join(formulas, ", ", |f| self.formula(f)))
            }
            Question::Progress(f) => format!("progress {}", self.formula(f)),
            Question::Inductive(f) => format!("inductive: {}", self.formula(f)),
            Question::Never(states) => {
                let states = join(states.iter().enumerate(), " ", |(s, state)| {
                    self.observer_state(s, state)
                });
                format!("never {{ {states} }}")
            }
            Question::Measure(measure, predicate, term) => {
                let measure = format!("{measure:?}").to_lowercase();
                let term = match *term {
                    Term::Variable(variable) => self.variable(variable),
                    Term::Clock(clock) => self.clock(clock),
                };
                match predicate {
                    Formula::Const(true) => format!("{measure}: {term}"),
                    _ => format!("{measure}{{{}}}: {term}", self.formula(predicate)),
                }
            }
        }
    }

    fn observer_state(&self, number: usize, state: &ObserverState) -> String {
        let edges = join(&state.edges, "", |(f, target)| {
            format!("{} -> s{target}; ", self.operand(f))
        });
        match state.acceptance {
            Acceptance::None => format!("state s{number} {{ {edges}}}"),
            Acceptance::Recurring => format!("accept state s{number} {{ {edges}}}"),
            Acceptance::Final => format!("final state s{number};"),
        }
    }

    fn label(&self, label: &Label) -> String {
        match *label {
            Label::Channel(channel) => format!("c{channel}"),
            Label::Process(process) => self.process(process),
            Label::Edge {
                process,
                source,
                target,
            } => format!("{}.l{source} -> l{target}", self.process(process)),
        }
    }

    fn steps(&self, steps: &Steps) -> String {
        let sign = if steps.negated { "-" } else { "" };
        format!(
            "{sign}{}",
            join(&steps.labels, ", ", |label| self.label(label))
        )
    }

    fn within(&self, within: &Within) -> String {
        match *within {
            Within::Ever => String::new(),
            Within::Bound(relation, time) => format!("[{}{}]", symbol(relation), time * self.scale),
            Within::Between(from, to) => format!("[{},{}]", from * self.scale, to * self.scale),
        }
    }

    fn operand(&self, formula: &Formula) -> String {
        format!("({})", self.formula(formula))
    }

    pub(super) fn formula(&self, formula: &Formula) -> String {
        let letter = |quantifier: &Quantifier| if *quantifier == Exists { 'E' } else { 'A' };
        let operands: Vec<_> = formula.operands().iter().map(|f| self.operand(f)).collect();
        match (formula, &operands[..]) {
            (Formula::Const(value), []) => value.to_string(),
            (Formula::At(process, location), []) => {
                format!("{}.l{location}", self.process(*process))
            }
            (Formula::Test(test), []) => self.test(test),
            (Formula::Clock(constraint), []) => self.constraint(constraint),
            (Formula::WaitsForever, []) => "waits_forever".into(),
            (Formula::Deadlock, []) => "deadlock".into(),
            (Formula::Variable(variable), []) => format!("X{variable}"),
            (Formula::Not(_), [f]) => format!("not {f}"),
            (Formula::And(_), [f, g]) => format!("{f} && {g}"),
            (Formula::Or(_), [f, g]) => format!("{f} || {g}"),
            (Formula::Imply(_), [f, g]) => format!("{f} imply {g}"),
            (Formula::Step(Exists, steps, _), [f]) => format!("<{}> {f}", self.steps(steps)),
            (Formula::Step(Forall, steps, _), [f]) => format!("[{}] {f}", self.steps(steps)),
            (Formula::Time(quantifier, _), [f]) => format!("{} time {f}", word(*quantifier)),
            (Formula::Relativized(quantifier, _), [p, f]) => {
                format!("{} time [{p}] {f}", word(*quantifier))
            }
            (Formula::Freeze(clock, _), [f]) => format!("freeze {} {f}", self.clock(*clock)),
            (Formula::Assign(update, _), [f]) => format!("assign {{{}}} {f}", self.update(update)),
            (Formula::Eventually(q, within, _), [f]) => {
                format!("{}<>{} {f}", letter(q), self.within(within))
            }
            (Formula::Always(q, within, _), [f]) => {
                format!("{}[]{} {f}", letter(q), self.within(within))
            }
            (Formula::Until(q, within, _), [f, g]) => {
                format!("{}[{f} U{} {g}]", letter(q), self.within(within))
            }
            (Formula::LeadsTo(within, _), [f, g]) => format!("{f} -->{} {g}", self.within(within)),
            (Formula::System(equations), bodies) => {
                let equations = join(equations.iter().zip(bodies), " ", |(equation, body)| {
                    let sign = if equation.greatest { "nu" } else { "mu" };
                    format!("{sign} X{} = {body};", equation.variable)
                });
                format!("mes {{ {equations} }}")
            }
            (Formula::Instances(quantifier, _), [f]) => {
                let word = word(*quantifier);
                let joint = if *quantifier == Exists { "&&" } else { "imply" };
                // No other name or keyword has a j.
                match f.contains('j') {
                    true => format!("{word} (i : id_t) {word} (j : id_t) (i != j {joint} {f})"),
                    false => format!("{word} (i : id_t) {f}"),
                }
            }
            _ => unreachable!("{formula:?} has other operands"),
        }
    }
}
