//! A flat network and an equation system as a TimeSolver `.in` file.

use super::{Printer, join, unless_empty};
use crate::syntax::*;

impl Printer<'_> {
    pub(super) fn timesolver(&self, system: Option<&Formula>) -> String {
        let network = self.network;
        let clocks = join(1..=network.clocks, ",", |x| self.clock(x));
        let control = join(
            network.variables.iter().enumerate(),
            ",",
            |(v, variable)| format!("p{v}={}", variable.initial),
        );
        let mut text = format!("CLOCKS: {{{clocks}}}\nCONTROL: {{{control}}}\n");
        if let Some(zone) = &network.initial_zone {
            text += &format!(
                "INITIALLY: {}\n",
                join(zone, " && ", |c| self.constraint(c))
            );
        }
        // A variable's range is that of the values which the file gives it.
        let largest = network
            .variables
            .iter()
            .fold(0, |most, variable| variable.largest.max(most));
        let widen = |inner, index| Formula::Assign(Update::Set(index, largest), Box::new(inner));
        let ranges = (0..network.variables.len()).fold(Formula::Const(true), widen);
        text += &self.equations(system.unwrap_or(&ranges));
        text += "INVARIANT:\n";
        for (test, constraint) in &network.processes[0].locations[0].conditional {
            text += &format!("  {} -> {}\n", self.test(test), self.constraint(constraint));
        }
        text + "TRANSITIONS:\n" + &join(network.edges(), "", |edge| self.flat_transition(edge))
    }

    fn equations(&self, system: &Formula) -> String {
        let Formula::System(equations) = system else {
            let equation = Equation {
                greatest: true,
                variable: 0,
                body: system.clone(),
            };
            return self.equations(&Formula::System(vec![equation]));
        };
        let names = join(equations, ",", |equation| format!("X{}", equation.variable));
        let lines = join(equations.iter().zip(1..), "", |(equation, label)| {
            let sign = if equation.greatest { "nu" } else { "mu" };
            format!(
                "{label}: {sign} X{} = {}\n",
                equation.variable,
                self.flat_formula(&equation.body)
            )
        });
        let start = equations[0].variable;
        format!("PREDICATE: {{{names}}}\nSTART: X{start}\nEQUATIONS: {{\n{lines}}}\n")
    }

    /// The edge copies clocks before it resets any, as the format does.
    fn flat_transition(&self, edge: &Edge) -> String {
        let tests = join(&edge.guard.tests, " && ", |test| self.test(test));
        let constraints = join(&edge.guard.constraints, " && ", |c| self.constraint(c));
        let comma = if tests.is_empty() || constraints.is_empty() {
            ""
        } else {
            ", "
        };
        let (mut sets, mut resets, mut copies) = (Vec::new(), Vec::new(), Vec::new());
        for update in &edge.updates {
            match update {
                Update::SetClock(clock, _) => resets.push(self.clock(*clock)),
                Update::CopyClock(..) => copies.insert(0, format!("[{}]", self.update(update))),
                _ => sets.push(self.update(update)),
            }
        }
        let sets = unless_empty("(", &sets.join(", "), ")");
        let resets = unless_empty("{", &resets.join(","), "}");
        let copies = unless_empty("[", &copies.join(","), "]");
        format!("  ({tests}{comma}{constraints})->{sets}{resets}{copies};\n")
    }

    fn flat_formula(&self, formula: &Formula) -> String {
        let word = |quantifier: &Quantifier| super::property::word(*quantifier);
        let operands: Vec<_> = formula
            .operands()
            .iter()
            .map(|f| self.flat_formula(f))
            .collect();
        match (formula, &operands[..]) {
            (Formula::Const(value), []) => value.to_string().to_uppercase(),
            (Formula::Test(test), []) => self.test(test),
            (Formula::Clock(constraint), []) => self.constraint(constraint),
            (Formula::Variable(variable), []) => format!("X{variable}"),
            (Formula::WaitsForever, []) => "AbleWaitInf".into(),
            (Formula::Not(_), [f]) if f == "AbleWaitInf" => "UnableWaitInf".into(),
            (Formula::Not(_), [f]) => format!("({f}) -> FALSE"),
            (Formula::And(_), [f, g]) => format!("({f}) && ({g})"),
            (Formula::Or(_), [f, g]) => format!("({f}) || ({g})"),
            (Formula::Imply(_), [f, g]) => format!("({f}) -> ({g})"),
            (Formula::Step(Quantifier::Exists, ..), [f]) => format!("\\ExistAct({f})"),
            (Formula::Step(Quantifier::Forall, ..), [f]) => format!("\\AllAct({f})"),
            (Formula::Time(quantifier, _), [f]) => format!("\\{} time({f})", word(quantifier)),
            (Formula::Relativized(quantifier, _), [p, f]) => {
                format!("\\{} time\\rel[{p}]({f})", word(quantifier))
            }
            (Formula::Assign(Update::SetClock(clock, 0), _), [f]) => {
                format!("({f})[{}]", self.clock(*clock))
            }
            (Formula::Assign(update, _), [f]) => format!("({f})[{}]", self.update(update)),
            _ => unreachable!("the format has no {formula:?}"),
        }
    }
}
