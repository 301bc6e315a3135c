//! Compiles formulas: modal and temporal operators, freeze clocks and equation systems. It also
//! compiles the expressions in `sup`, `inf`, `bounds` and statistical queries.

use std::collections::HashMap;

use indexmap::IndexSet;
use petgraph::algo::kosaraju_scc;
use petgraph::graphmap::DiGraphMap;

use super::effects::Root;
use super::scope::Entity;
use super::types::{CLOCKS, Type};
use super::value::{Lvalue, Value};
use super::{Compiled, Compiler};
use crate::formats::read::uppaal::syntax::{Name, Node, Path, Temporal, TimeLimit};
use crate::formats::read::{Span, limits};
use crate::logic::{
    Equation, Fixpoint, Formula, Interval, Limit, Measured, PathFormula, PathOperator, Query,
    VariableId, Written,
};
use crate::model::{BinaryOp, Expr};
use crate::zone::ClockId;

/// What the formulas of one property have declared so far.
#[derive(Default)]
pub struct Logic {
    /// The freeze clocks. Equal names are one clock, so an equation can read what another froze.
    clocks: IndexSet<String>,
    variables: IndexSet<String>,
    /// The names of all the clocks that the outermost enclosing equation system freezes.
    frozen_in_system: Option<Vec<String>>,
    /// The uses of variables of unfinished equation systems, and whether each is negated.
    occurrences: Vec<(VariableId, bool, Span)>,
    /// The current operand stands under an odd number of negations.
    pub negated: bool,
    /// How many operators that look beyond the present state have been compiled.
    pub operators: usize,
    /// For each token that is a quantified name: the token that binds it, and its present value.
    pub substitutions: HashMap<usize, (usize, i32)>,
}

impl Logic {
    pub fn mark(&self) -> (usize, usize) {
        (self.variables.len(), self.occurrences.len())
    }

    /// Forgets the fixpoint variables and their uses that were added since `mark` was called.
    pub fn rewind(&mut self, (variables, occurrences): (usize, usize)) {
        self.variables.truncate(variables);
        self.occurrences.truncate(occurrences);
    }
}

fn path(universal: bool, operator: PathOperator, within: Option<Interval>) -> Formula {
    Formula::Path(Box::new(PathFormula {
        universal,
        operator,
        within,
    }))
}

impl Compiler<'_> {
    /// Starts from the freeze clocks and fixpoint variables that the query already has.
    pub fn resume(&mut self, query: &Query) {
        self.logic.clocks = query.clocks.iter().cloned().collect();
        self.logic.variables = query.variables.iter().cloned().collect();
    }

    /// Stores the freeze clocks and fixpoint variables in the query.
    pub fn complete(self, query: &mut Query) {
        query.clocks = self.logic.clocks.into_iter().collect();
        query.variables = self.logic.variables.into_iter().collect();
    }

    /// Counts an operator that looks beyond the present state.
    pub fn note_operator(&mut self) {
        self.logic.operators += 1;
    }

    pub fn formula(&mut self, node: &Node) -> Compiled<Formula> {
        self.pure("a property", &node.span, |c| c.condition(node))
    }

    /// Compiles a formula that must have no temporal operator. `what` names it in the error.
    pub fn state_formula(&mut self, what: &str, node: &Node) -> Compiled<Formula> {
        let operators = self.logic.operators;
        let formula = self.formula(node)?;
        if self.logic.operators != operators {
            let message = format!("{what} cannot hold a temporal operator");
            return self.fail(&node.span, message);
        }
        Ok(formula)
    }

    /// Compiles the parts of a statistical query. Unless the network is concrete, that only finds
    /// their errors, and the query must be compiled again for one that is.
    pub fn statistical<T>(
        &mut self,
        compile: impl FnOnce(&mut Self) -> Compiled<T>,
    ) -> Compiled<T> {
        let (result, _) = self.apart(|c| c.unless(!c.is_concrete(), compile));
        self.effects.uses.insert(super::relevance::Key::Concrete);
        result
    }

    /// Compiles a condition on one state of a stochastic run.
    pub fn concrete_test(&mut self, node: &Node) -> Compiled<Expr> {
        match self.state_formula("a statistical query", node)? {
            Formula::Const(truth) => Ok(Expr::Const(truth.into())),
            Formula::Test(test) => Ok(test.value),
            _ if !self.is_concrete() => Ok(Expr::TRUE),
            _ => self.fail(
                &node.span,
                "a statistical query can test only locations, variables and clocks",
            ),
        }
    }

    /// Compiles a number or a condition on one state of a stochastic run, as a double.
    pub fn concrete_double(&mut self, node: &Node) -> Compiled<Written<Expr>> {
        let value = self.pure("a property", &node.span, |c| match c.value(node)? {
            Value::Condition(_) if !c.is_concrete() => Ok(Expr::TRUE),
            value => c.real(value, &node.span),
        })?;
        Ok(Written {
            value,
            text: self.text(&node.tokens),
        })
    }

    /// Compiles an expression that `sup`, `inf` or `bounds` measures.
    pub fn term(&mut self, node: &Node) -> Compiled<Written<Measured>> {
        let span = &node.span;
        let value = match self.pure("a property", span, |c| c.value(node))? {
            Value::Lvalue(lvalue) if matches!(lvalue.ty, Type::Clock) => {
                let index = lvalue.address(CLOCKS).constant();
                let Some(Ok(clock)) = index.map(u16::try_from) else {
                    let message = "this clock's index must be a constant within its array";
                    return self.fail(span, message);
                };
                Measured::Clock(ClockId(clock))
            }
            Value::Clocks(_) => {
                return self.fail(span, "only an integer or a single clock can be measured");
            }
            other if other.is_real() => Measured::Integer(
                self.refuse(span, "a double cannot be measured; `fint` truncates it")?,
            ),
            other => Measured::Integer(self.convert(other, super::types::Sort::Integer, span)?),
        };
        let text = self.text(&node.tokens);
        Ok(Written { value, text })
    }

    pub(super) fn temporal(&mut self, temporal: &Temporal, span: &Span) -> Compiled<Formula> {
        self.logic.operators += usize::from(!matches!(temporal, Temporal::Deadlock));
        Ok(match temporal {
            Temporal::Deadlock => Formula::Deadlock,
            Temporal::Control(body) => Formula::Control(Box::new(self.game(body)?)),
            Temporal::Modal {
                universal,
                steps,
                body,
            } => {
                let (steps, body) = (self.steps(steps), self.condition(body));
                match universal {
                    true => Formula::Box(steps?, Box::new(body?)),
                    false => Formula::Diamond(steps?, Box::new(body?)),
                }
            }
            Temporal::Time {
                universal,
                relative,
                body,
            } => {
                let default = Ok(Formula::Const(!universal));
                let relative = relative
                    .as_ref()
                    .map_or(default, |node| self.condition(node));
                let body = self.condition(body);
                let operands = Box::new([relative?, body?]);
                match universal {
                    true => Formula::ForallTime(operands),
                    false => Formula::ExistsTime(operands),
                }
            }
            Temporal::Freeze(name, body) => {
                let (clock, lvalue) = self.freeze_clock(&name.text, &name.span)?;
                let body = self.with_name(name, Entity::Lvalue(lvalue), |c| c.condition(body))?;
                Formula::Freeze(clock, Box::new(body))
            }
            Temporal::Assign(updates, body) => {
                // These updates are the operator's own, not side effects of the property. But
                // the network must still have every variable that they read or write.
                let effects = self.effects.clone();
                let value = self.updates(updates);
                let uses = std::mem::replace(&mut self.effects, effects).uses;
                self.effects.uses.extend(uses);
                let texts: Vec<_> = updates.iter().map(|node| self.text(&node.tokens)).collect();
                let (value, text) = (value?, texts.join(", "));
                Formula::Assign(Written { value, text }, Box::new(self.condition(body)?))
            }
            Temporal::System(equations) => self.equations(equations, span)?,
            Temporal::Path {
                universal,
                path: syntax,
                within,
            } => {
                let within = self.interval(within);
                let operator = match syntax {
                    Path::Eventually(body) => PathOperator::Eventually(self.condition(body)?),
                    Path::Always(body) => PathOperator::Always(self.condition(body)?),
                    Path::WeakUntil(..) => {
                        return self.fail(span, "`W` stands only in `control: A[p W q]`");
                    }
                    Path::Until(left, right) => {
                        let (left, right) = (self.condition(left), self.condition(right));
                        PathOperator::Until(left?, right?)
                    }
                };
                path(*universal, operator, within?)
            }
            Temporal::LeadsTo(left, within, right) => {
                let (left, within) = (self.negated_condition(left), self.interval(within));
                let eventually = PathOperator::Eventually(self.condition(right)?);
                let response = path(true, eventually, within?);
                Formula::Or(vec![left?, response]).always()
            }
        })
    }

    fn interval(&mut self, sides: &[TimeLimit]) -> Compiled<Option<Interval>> {
        use BinaryOp::{Eq, Ge, Gt, Le, Lt};
        let Some((_, last)) = sides.last() else {
            return Ok(None);
        };
        let (mut lower, mut upper) = (None, None);
        for (op, node) in sides {
            let value = self.constant_ticks(node)?;
            self.clock_constant(&Expr::Const(value), &node.span)?;
            if value < 0 && !self.dead {
                let value = self.network.time_scale.show(value.into());
                let message = format!("a time bound cannot be negative, as {value} is");
                return self.fail(&node.span, message);
            }
            let strict = matches!(op, Lt | Gt);
            let limit = Limit { value, strict };
            let lower_twice = matches!(op, Gt | Ge | Eq) && lower.replace(limit).is_some();
            let upper_twice = matches!(op, Lt | Le | Eq) && upper.replace(limit).is_some();
            if lower_twice || upper_twice {
                return self.fail(&node.span, "a time bound has one lower and one upper limit");
            }
        }
        let lower = lower.unwrap_or(Limit {
            value: 0,
            strict: false,
        });
        if upper.is_some_and(|upper| upper.value < lower.value) && !self.dead {
            return self.fail(&last.span, "this upper limit is below the lower one");
        }
        Ok(Some(Interval { lower, upper }))
    }

    fn freeze_clock(&mut self, name: &str, span: &Span) -> Compiled<(ClockId, Lvalue)> {
        let number = self.network.clocks.len() + 1 + self.logic.clocks.insert_full(name.into()).0;
        self.limit(limits::CLOCKS, number, span)?;
        let mut lvalue = Lvalue::new(Type::Clock, Root::State(None), true);
        lvalue.at[CLOCKS] = Expr::Const(number as i32);
        Ok((ClockId(number as u16), lvalue))
    }

    /// Resolves a name to a freeze clock, if the enclosing equation system freezes it elsewhere.
    pub(super) fn clock_of_system(&mut self, name: &str, span: &Span) -> Compiled<Option<Value>> {
        let mut frozen = self.logic.frozen_in_system.iter().flatten();
        if !frozen.any(|frozen| frozen == name) || self.find_local(name).is_some() {
            return Ok(None);
        }
        if self.scope.globals.contains_key(name) {
            let message =
                format!("`{name}` is both a name of the model and a freeze clock of this system");
            return self.fail_with_help(span, message, "rename the freeze clock".to_owned());
        }
        self.effects.reads_state = true;
        Ok(Some(Value::Lvalue(self.freeze_clock(name, span)?.1)))
    }

    pub(super) fn occurrence(&mut self, variable: VariableId, span: &Span) -> Formula {
        self.note_operator();
        self.logic
            .occurrences
            .push((variable, self.logic.negated, span.clone()));
        Formula::Variable(variable)
    }

    /// Adds a fixpoint variable with a unique name. A quantifier copies the systems in its body, so
    /// the written name may be taken.
    fn new_variable(&mut self, name: &str) -> VariableId {
        let variables = &mut self.logic.variables;
        let id = VariableId::new(variables.len());
        let mut unique = name.to_owned();
        while !variables.insert(unique.clone()) {
            unique = format!("{unique}_{}", id.0);
        }
        id
    }

    fn equations(
        &mut self,
        equations: &[(Fixpoint, Name, Node)],
        span: &Span,
    ) -> Compiled<Formula> {
        let is_outermost = self.logic.frozen_in_system.is_none();
        if is_outermost {
            let tokens = equations
                .iter()
                .flat_map(|(.., body)| self.tokens[body.tokens.clone()].windows(3));
            let freezes = tokens.filter(|t| t[0].text == "freeze" && t[2].text == "(");
            let names: IndexSet<_> = freezes.map(|t| t[1].text.to_owned()).collect();
            self.limit(limits::CLOCKS, names.len(), span)?;
            self.logic.frozen_in_system = Some(names.into_iter().collect());
        }
        let system = self.scoped(|c| c.system_body(equations));
        if is_outermost {
            self.logic.frozen_in_system = None;
        }
        system.map(Formula::System)
    }

    fn system_body(&mut self, equations: &[(Fixpoint, Name, Node)]) -> Compiled<Vec<Equation>> {
        let first = self.logic.variables.len();
        let own = first..first + equations.len();
        let variables = self.each(equations, |c, (_, name, _)| {
            let variable = c.new_variable(&name.text);
            c.define(name, Ok(Entity::Fixpoint(variable)))
                .map(|()| variable)
        })?;
        let (mut graph, mut negative) = (DiGraphMap::<VariableId, ()>::new(), Vec::new());
        let named = equations.iter().zip(variables);
        let system = self.each(named, |c, ((fixpoint, _, body), variable)| {
            let known = c.logic.occurrences.len();
            let body = c.condition(body)?;
            let is_own = |(used, ..): &mut (VariableId, bool, Span)| own.contains(&used.index());
            for (used, negated, span) in c.logic.occurrences.extract_if(known.., is_own) {
                graph.add_edge(variable, used, ());
                if negated != c.logic.negated {
                    negative.push((variable, used, span));
                }
            }
            Ok(Equation {
                fixpoint: *fixpoint,
                variable,
                body,
            })
        })?;
        let cycles = kosaraju_scc(&graph).into_iter().enumerate();
        let cycle: HashMap<_, _> = cycles
            .flat_map(|(i, cycle)| cycle.into_iter().map(move |v| (v, i)))
            .collect();
        negative.retain(|(user, used, _)| cycle[user] == cycle[used]);
        self.each(negative, |c, (_, used, span)| -> Compiled<()> {
            let name = &equations[used.index() - first].1.text;
            let message = format!("the variable `{name}` stands under a negation inside its own cycle");
            let help = "`not`, and the left side of `imply` or `-->`, negate; such a system has no fixpoint in general";
            c.fail_with_help(&span, message, help.to_owned())
        })?;
        Ok(system)
    }
}
