//! Decides the auxiliary formulas that one query needs for its answer. They share the query's time
//! and memory budget, and may use the names that it declares.

use crate::engine::portfolio::decide_plainly;
use crate::engine::reduction::Problem;
use crate::engine::runtime::{Budget, Options, Stop};
use crate::logic::{Equations, Formula, Query, Question, Written, translate};
use crate::model::Expr;
use crate::semantics::Machine;

pub struct Subqueries<'a> {
    pub machine: &'a Machine<'a>,
    /// The query whose fairness conditions, kind of paths and declared names each formula inherits.
    pub query: Query,
    pub options: &'a Options,
    pub budget: &'a Budget<'a>,
    pub is_tolerant: bool,
}

impl<'a> Subqueries<'a> {
    pub fn equations(&self, formula: Formula) -> Result<Equations, Stop> {
        let query = Query {
            question: Question::Holds(formula),
            ..self.query.clone()
        };
        Ok(translate(self.machine.network, &query, self.options.paths)?)
    }

    /// Makes the problem for these equations. `also` lists expressions that the caller will
    /// evaluate in the states found, so their variables must not be treated as dead.
    pub fn problem<'e>(&self, equations: &'e Equations, also: &[&'e Expr]) -> Problem<'e>
    where
        'a: 'e,
    {
        let mut problem = Problem::new(self.machine, equations, self.options);
        problem.is_tolerant = self.is_tolerant;
        problem.find_dead_variables(also.iter().copied());
        problem
    }

    /// Whether every initial state satisfies a formula.
    pub fn holds(&self, formula: Formula) -> Result<bool, Stop> {
        let equations = self.equations(formula)?;
        let problem = self.problem(&equations, &[]);
        Ok(decide_plainly(&problem, self.budget)?.holds)
    }
}

/// Wraps a value that the user did not write, and that so has no text.
pub fn unwritten<T>(value: T) -> Written<T> {
    let text = String::new();
    Written { value, text }
}

pub fn not(formula: Formula) -> Formula {
    Formula::Not(Box::new(formula))
}
