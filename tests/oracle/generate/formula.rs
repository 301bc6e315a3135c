//! Random modal formulas, equation systems and TCTL.

use super::predicate::Author;
use crate::syntax::Quantifier::{Exists, Forall};
use crate::syntax::Relation::*;
use crate::syntax::*;

/// What a formula may be made of.
#[derive(Clone, Copy, Default)]
pub struct Language {
    /// Only what the equations of a `.in` file can say.
    pub embedded: bool,
    pub alternation: bool,
    /// The clock that `freeze` binds next, if any is left.
    pub freeze: Option<Clock>,
    pub bounds: bool,
}

/// The fixpoint variables that may stand at a place.
#[derive(Clone, Default)]
struct Scope {
    /// Each with whether it is a greatest fixpoint.
    positive: Vec<(usize, bool)>,
    /// Those of later blocks, which depend on none of the others and so may be negated.
    settled: Vec<usize>,
}

impl Scope {
    fn under_negation(&self) -> Self {
        Self {
            positive: Vec::new(),
            ..self.clone()
        }
    }
}

impl Author<'_> {
    pub fn quantifier(&mut self) -> Quantifier {
        self.dice.pick(&[Exists, Forall])
    }

    pub fn modal(&mut self, language: Language) -> Formula {
        self.next_variable = 0;
        if language.embedded || language.alternation || self.dice.percent(70) {
            self.system(language, &Scope::default(), 2)
        } else {
            self.body(language, &Scope::default(), 4)
        }
    }

    /// Has the formula judged in states other than the initial ones.
    pub fn elsewhere(&mut self, formula: Formula) -> Formula {
        let place = if self.dice.percent(50) {
            self.target()
        } else {
            self.predicate()
        };
        match self.dice.below(2) {
            0 => place.and(formula).reachable(),
            _ => place.imply(formula).invariantly(),
        }
    }

    fn system(&mut self, language: Language, outer: &Scope, depth: usize) -> Formula {
        let least = if language.alternation && self.next_variable == 0 {
            2
        } else {
            1
        };
        let count = self.dice.pick(&[1, 1, 2, 2, 3]).max(least).min(depth + 1);
        let mut heads = Vec::new();
        let mut greatest = self.dice.percent(50);
        for _ in 0..count {
            heads.push((self.next_variable, greatest));
            self.next_variable += 1;
            greatest ^= self
                .dice
                .percent(if language.alternation { 90 } else { 60 });
        }
        let mut equations = Vec::new();
        for (index, &(variable, greatest)) in heads.iter().enumerate() {
            let mut scope = outer.clone();
            if language.alternation {
                scope.positive.extend(&heads);
            } else {
                // Cycles stay within a run of equations of one sign; only the first run looks outward.
                let first = heads[..index]
                    .iter()
                    .rposition(|head| head.1 != greatest)
                    .map_or(0, |i| i + 1);
                let run = heads[first..]
                    .iter()
                    .take_while(|head| head.1 == greatest)
                    .count();
                scope
                    .positive
                    .retain(|head| first == 0 && head.1 == greatest);
                scope.positive.extend(&heads[first..first + run]);
                scope
                    .settled
                    .extend(heads[first + run..].iter().map(|head| head.0));
            }
            let next = heads.get(index + 1).map(|head| head.0);
            let body = self.equation(language, &scope, (variable, greatest), next, depth);
            equations.push(Equation {
                greatest,
                variable,
                body,
            });
        }
        Formula::System(equations)
    }

    /// Mostly one of the shapes that people write, since a variable that no action guards says little.
    fn equation(
        &mut self,
        language: Language,
        scope: &Scope,
        head: (usize, bool),
        next: Option<usize>,
        depth: usize,
    ) -> Formula {
        if self.dice.percent(20) {
            return self.body(language, scope, depth + 1);
        }
        let usual = self.dice.percent(75);
        let join = |universal: bool| if universal { Formula::and } else { Formula::or };
        let quantifier = if head.1 == usual { Forall } else { Exists };
        let mut again = Formula::Variable(head.0);
        if self.dice.percent(20) {
            again = join(self.dice.percent(50))(again, self.body(language, scope, 1));
        }
        let mut side = self.body(language, scope, depth - 1);
        if language.alternation && self.dice.percent(80) {
            let other = Formula::Variable(self.dice.pick(&scope.positive).0);
            let other = Formula::Step(quantifier, self.steps_in(language), Box::new(other));
            side = join(!head.1)(self.predicate(), other);
        }
        if let Some(next) = next.filter(|_| self.dice.percent(80)) {
            if language.alternation && self.dice.percent(50) {
                return Formula::Variable(next);
            }
            side = join(self.dice.percent(50))(side, Formula::Variable(next));
        }
        let step = if self.dice.percent(85) {
            quantifier
        } else {
            self.quantifier()
        };
        let step = Formula::Step(step, self.steps_in(language), Box::new(again));
        match self.dice.below(5) {
            0 => join(head.1)(side, Formula::Time(quantifier, Box::new(step))),
            1 => {
                let limit = self.body(language, scope, 1);
                Formula::Relativized(quantifier, Box::new([limit, join(head.1)(side, step)]))
            }
            2 => {
                let timed = Formula::Time(self.quantifier(), Box::new(side));
                join(head.1)(timed, Formula::Time(quantifier, Box::new(step)))
            }
            _ => Formula::Time(quantifier, Box::new(join(head.1)(side, step))),
        }
    }

    fn steps_in(&mut self, language: Language) -> Steps {
        if language.embedded {
            Steps::ANY
        } else {
            self.steps()
        }
    }

    fn leaf(&mut self, language: Language, scope: &Scope) -> Formula {
        match self.dice.below(20) {
            0..=4 if !scope.positive.is_empty() => {
                Formula::Variable(self.dice.pick(&scope.positive).0)
            }
            5..=7 if !scope.settled.is_empty() => Formula::Variable(self.dice.pick(&scope.settled)),
            8 => self
                .dice
                .pick(&[Formula::WaitsForever, Formula::WaitsForever.negated()]),
            9 if !language.embedded => self
                .dice
                .pick(&[Formula::Deadlock, Formula::Deadlock.negated()]),
            10 => Formula::Const(self.dice.percent(50)),
            11..=14 => self.predicate(),
            _ => self.atom(),
        }
    }

    fn body(&mut self, language: Language, scope: &Scope, depth: usize) -> Formula {
        if depth == 0 {
            return self.leaf(language, scope);
        }
        let operand = |this: &mut Self| {
            let depth = if this.dice.percent(70) { depth - 1 } else { 0 };
            this.body(language, scope, depth)
        };
        let quantifier = self.quantifier();
        match self.dice.below(22) {
            0 | 1 => operand(self).and(operand(self)),
            2 | 3 => operand(self).or(operand(self)),
            4 => self.atom().imply(operand(self)),
            5 if !language.embedded => self
                .body(language, &scope.under_negation(), depth - 1)
                .negated(),
            6..=8 => Formula::Step(quantifier, self.steps_in(language), Box::new(operand(self))),
            9..=11 => Formula::Relativized(quantifier, Box::new([operand(self), operand(self)])),
            12..=14 if !self.assignments.is_empty() => {
                Formula::Assign(self.dice.pick(&self.assignments), Box::new(operand(self)))
            }
            12..=16 if language.freeze.is_some() => {
                self.freeze(language, |this, language| match this.dice.below(2) {
                    0 => this.system(language, scope, 1),
                    _ => Formula::Time(quantifier, Box::new(this.body(language, scope, depth))),
                })
            }
            17 if !language.embedded && self.next_variable < 5 => self.system(language, scope, 1),
            // An until is a least fixpoint, so a variable inside one may make the system alternate.
            18 if !language.embedded => {
                let scope = if language.alternation {
                    scope.clone()
                } else {
                    scope.under_negation()
                };
                self.temporal(language, |this| this.body(language, &scope, depth - 1))
            }
            _ => Formula::Time(quantifier, Box::new(operand(self))),
        }
    }

    fn freeze(
        &mut self,
        language: Language,
        body: impl FnOnce(&mut Self, Language) -> Formula,
    ) -> Formula {
        let Some(clock) = language.freeze else {
            return body(self, language);
        };
        let room = self.network.clocks == 1 && clock == FREEZE_CLOCKS[0];
        self.frozen.push(clock);
        let body = body(
            self,
            Language {
                freeze: room.then_some(FREEZE_CLOCKS[1]),
                ..language
            },
        );
        self.frozen.pop();
        Formula::Freeze(clock, Box::new(body))
    }

    pub fn tctl(&mut self, language: Language, depth: usize) -> Formula {
        if language.freeze.is_some() && self.dice.percent(60) {
            return self.freeze(language, |this, language| this.tctl(language, depth));
        }
        let formula = self.temporal(language, |this| {
            match this.dice.below(if depth > 1 { 16 } else { 8 }) {
                0 => this.leaf(language, &Scope::default()),
                1 if this.dice.percent(40) => this.body(language, &Scope::default(), 1),
                1..=7 => this.predicate(),
                8 | 9 => this.tctl(language, depth - 1),
                10..=12 => this.atom().and(this.tctl(language, depth - 1)),
                _ => this.atom().imply(this.tctl(language, depth - 1)),
            }
        });
        // A leads-to negates its first operand, so it is made only here, where no variable is in scope.
        match formula {
            Formula::Until(_, within, pair) if self.dice.percent(35) => {
                Formula::LeadsTo(within, pair)
            }
            formula if self.dice.percent(10) => formula.negated(),
            formula => formula,
        }
    }

    fn temporal(
        &mut self,
        language: Language,
        mut operand: impl FnMut(&mut Self) -> Formula,
    ) -> Formula {
        let within = match self.dice.below(if language.bounds { 10 } else { 1 }) {
            0 | 1 => Within::Ever,
            2 | 3 => {
                let from = self.dice.number(0..=2);
                Within::Between(from, from + self.dice.number(0..=2))
            }
            _ => Within::Bound(
                self.dice.pick(&[Less, AtMost, AtMost, AtLeast, Greater]),
                self.time().max(1),
            ),
        };
        match self.dice.below(3) {
            0 => Formula::Eventually(
                self.dice.pick(&[Exists, Forall, Forall]),
                within,
                Box::new(operand(self)),
            ),
            1 => Formula::Always(
                self.dice.pick(&[Exists, Exists, Forall]),
                within,
                Box::new(operand(self)),
            ),
            _ => Formula::Until(
                self.quantifier(),
                within,
                Box::new([operand(self), operand(self)]),
            ),
        }
    }
}
