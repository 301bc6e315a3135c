//! Translates a formula as written into its equations.

use super::build::Builder;
use super::paths::Condition;
use super::{
    ELAPSED, Equations, Fairness, Formula, GameTerms, Initial, Paths, Query, Question, Term,
    TermId, Written,
};
use crate::model::{ClockTest, Expr, Network};
use crate::zone::{Bound, ClockId, Constraint};

/// Why a property has no equations.
#[derive(Clone, Debug, thiserror::Error)]
pub enum Untranslatable {
    #[error("{0} is answered by several searches, not by one system of equations")]
    NotOneSystem(&'static str),
    #[error("{0}")]
    Unsupported(String),
    #[error("{0}")]
    Malformed(String),
    #[error("the variable `{0}` stands under a negation inside its own cycle")]
    Negated(String),
}

/// Makes the equations of a property. `paths` applies unless the property's file chose its own.
pub fn translate(
    network: &Network,
    query: &Query,
    paths: Paths,
) -> Result<Equations, Untranslatable> {
    let formula = match &query.question {
        Question::Holds(formula) => formula,
        Question::Measure(..) => {
            return Err(Untranslatable::NotOneSystem("`sup`, `inf` or `bounds`"));
        }
        Question::Fastest(..) => return Err(Untranslatable::NotOneSystem("`control_t*`")),
        Question::Inductive(_) => return Err(Untranslatable::NotOneSystem("`inductive`")),
        Question::Statistical(_) => {
            return Err(Untranslatable::Unsupported(
                "a statistical query has no equations".into(),
            ));
        }
        Question::Malformed(error) => return Err(Untranslatable::Malformed(error.clone())),
        Question::Unsupported(reason) => return Err(Untranslatable::Unsupported(reason.clone())),
    };
    let mut translator = Translator {
        network,
        query,
        terms: Builder::new(),
        variables: vec![TermId::FALSE; query.variables.len()],
        clocks: query.clocks.clone(),
        own_clocks: [None; 2],
        is_divergent: false,
        conditions: Vec::new(),
        fair: None,
        game: None,
    };
    let slots = network.slots.iter().map(|slot| &slot.name);
    for name in slots.chain(&network.clocks).chain(&query.clocks) {
        let stem = name.split(['[', '.', '(']).next().unwrap_or(name);
        translator.terms.reserve(stem);
    }
    if let Some(strategy) = &query.under[0]
        && translator.restrain(strategy).is_none()
    {
        return Err(Untranslatable::Unsupported(
            "the strategy has a clock or a time scale that this query's model lacks".into(),
        ));
    }
    // A fairness condition is itself evaluated over all paths, fair or not.
    let conditions = query.fairness.iter().map(|f| translator.condition(f));
    translator.conditions = conditions.collect();
    translator.is_divergent = query.paths.unwrap_or(paths) == Paths::Divergent;
    translator.fair = None;
    let mut root = translator.formula(formula);
    // An initial zone leaves the property's clocks free, and the elapsed time must start at 0.
    if network.initial_zone.is_some() && translator.clocks.len() > query.clocks.len() {
        let mut strategies = query.under[0].iter().flat_map(|own| own.chain());
        if strategies.any(|own| own.reads_elapsed_time()) {
            let clock = translator.elapsed_clock();
            root = translator.freeze(clock, root);
        }
    }
    let mut equations = translator.terms.finish(root, translator.clocks)?;
    (equations.fair, equations.game) = (translator.fair, translator.game);
    // Some initial state satisfies a formula unless every one satisfies its negation.
    if query.initial == Some(Initial::AtLeastOne) {
        (equations.root, equations.is_negated) = (equations.root.negated(), true);
    }
    Ok(equations)
}

pub(super) struct Translator<'a> {
    pub network: &'a Network,
    query: &'a Query,
    pub terms: Builder,
    variables: Vec<TermId>,
    clocks: Vec<String>,
    own_clocks: [Option<ClockId>; 2],
    pub is_divergent: bool,
    pub conditions: Vec<Condition>,
    /// The term for `E[] true` over the fair paths, once it has been needed.
    pub fair: Option<TermId>,
    pub game: Option<GameTerms>,
}

/// The clocks that translation adds. One clock serves all time bounds, because evaluation never
/// returns from a subformula that resets it to the formula around it.
#[derive(Clone, Copy)]
pub(super) enum OwnClock {
    TimeBound,
    Divergence,
}

impl Translator<'_> {
    pub fn formula(&mut self, formula: &Formula) -> TermId {
        match formula {
            Formula::Const(truth) => self.terms.add(Term::Const(*truth)),
            Formula::Test(test) => match test.value.constant() {
                Some(value) => self.terms.add(Term::Const(value != 0)),
                None => self.terms.add(Term::Test(test.clone(), true)),
            },
            Formula::Clock(test) => self.terms.add(Term::Clock(test.clone(), true)),
            Formula::Not(f) => self.formula(f).negated(),
            Formula::And(all) => {
                let all = self.each(all);
                self.terms.and(all)
            }
            Formula::Or(all) => {
                let all = self.each(all);
                self.terms.or(all)
            }
            Formula::Diamond(actions, f) => {
                let f = self.formula(f);
                self.terms.diamond(actions, f)
            }
            Formula::Box(actions, f) => {
                let f = self.formula(f);
                self.terms.diamond(actions, f.negated()).negated()
            }
            Formula::ExistsTime(pair) => {
                let (p, f) = (self.formula(&pair[0]), self.formula(&pair[1]));
                self.terms.until(p, f)
            }
            Formula::ForallTime(pair) => {
                let (r, mut f) = (self.formula(&pair[0]), self.formula(&pair[1]));
                if r != TermId::FALSE {
                    f = self.terms.shared(f);
                }
                let both = self.terms.and([r, f]);
                self.terms.release(both, f)
            }
            Formula::Freeze(clock, f) => {
                let f = self.formula(f);
                self.freeze(*clock, f)
            }
            Formula::Assign(updates, f) => {
                let f = self.formula(f);
                self.terms.assign(updates.clone(), f)
            }
            Formula::WaitsForever => self.terms.waits_forever(),
            Formula::Deadlock => self.terms.deadlock(),
            Formula::Invalid => self.terms.add(Term::Invalid(true)),
            Formula::Variable(id) => self.variables[id.index()],
            Formula::System(equations) => {
                let declare = |equation: &super::Equation| {
                    let index = equation.variable.index();
                    let name = &self.query.variables[index];
                    self.variables[index] = self.terms.variable(name, equation.fixpoint);
                    self.variables[index]
                };
                let variables: Vec<_> = equations.iter().map(declare).collect();
                for (equation, &variable) in equations.iter().zip(&variables) {
                    let body = self.formula(&equation.body);
                    self.terms.define(variable, body);
                }
                variables.first().copied().unwrap_or(TermId::TRUE)
            }
            Formula::Path(path) => self.path(path),
            Formula::Control(game) => self.control(game),
            Formula::Observed(states) => self.observed(states),
        }
    }

    fn each(&mut self, formulas: &[Formula]) -> Vec<TermId> {
        formulas.iter().map(|f| self.formula(f)).collect()
    }

    /// Translates a formula whose term will be used more than once.
    pub fn shared(&mut self, formula: &Formula) -> TermId {
        let term = self.formula(formula);
        self.terms.shared(term)
    }

    fn condition(&mut self, fairness: &Fairness) -> Condition {
        match fairness {
            Fairness::Often(formula) => Condition::often(self.shared(formula)),
            Fairness::Weak(steps) | Fairness::Strong(steps) => Condition {
                state: self.terms.diamond(steps, TermId::TRUE).negated(),
                steps: Some(steps.clone()),
                is_strong: matches!(fairness, Fairness::Strong(_)),
            },
        }
    }

    pub fn own_clock(&mut self, which: OwnClock) -> ClockId {
        if let Some(clock) = self.own_clocks[which as usize] {
            return clock;
        }
        let mut name = ["z_bound", "z_tick"][which as usize].to_owned();
        while self.clocks.contains(&name) || self.network.clocks.contains(&name) {
            name.push('_');
        }
        self.clocks.push(name);
        let clock = ClockId((self.network.clocks.len() + self.clocks.len()) as u16);
        *self.own_clocks[which as usize].insert(clock)
    }

    /// Gives the clock that counts the time since the start, and declares it if the query has not.
    pub fn elapsed_clock(&mut self) -> ClockId {
        let known = self.clocks.iter().position(|name| name == ELAPSED);
        let index = known.unwrap_or_else(|| {
            self.clocks.push(ELAPSED.into());
            self.clocks.len() - 1
        });
        ClockId((self.network.clocks.len() + index + 1) as u16)
    }

    pub fn clock_name(&self, clock: ClockId) -> &str {
        let mut names = self.network.clocks.iter().chain(&self.clocks);
        names.nth(clock.index() - 1).map_or("", String::as_str)
    }

    pub fn freeze(&mut self, clock: ClockId, f: TermId) -> TermId {
        let text = format!("{} = 0", self.clock_name(clock));
        let value = vec![Expr::Reset(clock)];
        self.terms.assign(Written { value, text }, f)
    }

    /// Makes the term `clock < value` or `clock <= value`.
    pub fn below(&mut self, clock: ClockId, value: i32, strict: bool) -> TermId {
        let relation = if strict { "<" } else { "<=" };
        let time = self.network.time_scale.show(value.into());
        let text = format!("{} {relation} {time}", self.clock_name(clock));
        let constraint = Constraint::new(clock, ClockId::ZERO, Bound::new(value.into(), strict));
        let value = Box::new(ClockTest::from(constraint));
        self.terms.add(Term::Clock(Written { value, text }, true))
    }
}
