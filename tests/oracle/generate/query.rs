//! Random queries of each family.

use super::Family;
use super::formula::Language;
use super::predicate::Author;
use crate::syntax::Quantifier::{Exists, Forall};
use crate::syntax::*;

impl Author<'_> {
    /// Queries that need few different region graphs.
    pub fn queries(&mut self, family: Family, count: usize) -> Vec<Query> {
        if self.network.format == Format::TimeSolver
            && matches!(family, Family::Equations | Family::Modal)
        {
            self.assignments = (0..self.dice.count(0..=2))
                .map(|_| self.assignment())
                .collect();
        }
        // Each further clock multiplies the regions.
        let mut room = 3_usize.saturating_sub(self.network.clocks);
        let divergent = match family {
            Family::Divergence => true,
            Family::Fairness | Family::Claims => room > 0 && self.dice.percent(35),
            _ => false,
        };
        room = room.saturating_sub(divergent.into());
        let bounds = room > 0
            && self
                .dice
                .percent(if family == Family::Tctl { 65 } else { 25 });
        let freeze =
            (room > usize::from(bounds) && self.dice.percent(55)).then_some(FREEZE_CLOCKS[0]);
        let language = Language {
            bounds,
            freeze,
            ..Language::default()
        };
        let measured = self.dice.pick(&self.clocks);
        let query = |_| {
            let question = self.question(family, language, measured);
            let observes = matches!(
                question,
                Question::Accept(_) | Question::Progress(_) | Question::Never(_)
            );
            let conditions = match family {
                Family::Fairness => self.dice.pick(&[1, 1, 2, 2, 3]),
                Family::Claims if observes => self.dice.pick(&[0, 0, 1, 2]),
                _ => 0,
            };
            let fairness = (0..conditions).map(|_| self.fairness()).collect();
            Query {
                question,
                divergent,
                fairness,
            }
        };
        (0..count).map(query).collect()
    }

    fn question(&mut self, family: Family, language: Language, measured: Clock) -> Question {
        self.next_variable = 0;
        let formula = match family {
            Family::Equations => {
                let alternation = self.dice.percent(15);
                return Question::Embedded(self.modal(Language {
                    embedded: true,
                    alternation,
                    ..Language::default()
                }));
            }
            Family::Claims => return self.claim(),
            Family::Measures => return self.measure(measured),
            Family::Inductive => return Question::Inductive(self.candidate_invariant()),
            Family::Safety | Family::Phases => return Question::Holds(self.safety()),
            Family::Copies if self.dice.percent(25) => self.tctl(language, 1),
            Family::Symmetry | Family::Copies => return Question::Holds(self.symmetric()),
            Family::Modal => self.modal(language),
            Family::Alternation => self.modal(Language {
                alternation: true,
                ..language
            }),
            Family::Tctl | Family::Divergence | Family::Fairness => {
                let depth = self.dice.pick(&[1, 1, 2, 2, 3]);
                self.tctl(language, depth)
            }
        };
        Question::Holds(if self.dice.percent(35) {
            self.elsewhere(formula)
        } else {
            formula
        })
    }

    fn assignment(&mut self) -> Update {
        let (x, y) = (self.dice.pick(&self.clocks), self.dice.pick(&self.clocks));
        let (p, q) = (
            self.dice.pick(&self.variables),
            self.dice.pick(&self.variables),
        );
        match self.dice.below(4) {
            0 if x != y => Update::CopyClock(x, y),
            1 if p != q => Update::Copy(p, q),
            2 => Update::Set(p, self.dice.number(0..=self.network.variables[p].largest)),
            _ => Update::SetClock(x, 0),
        }
    }

    fn fairness(&mut self) -> Fairness {
        let labels: Vec<_> = (0..self.dice.pick(&[1, 1, 1, 2]))
            .filter_map(|_| self.label())
            .collect();
        let steps = Steps {
            negated: false,
            labels,
        };
        match self.dice.below(if steps.labels.is_empty() { 1 } else { 3 }) {
            0 => Fairness::Often(self.predicate()),
            1 => Fairness::Weak(steps),
            _ => Fairness::Strong(steps),
        }
    }

    fn claim(&mut self) -> Question {
        let named = self.network.format != Format::TimeSolver;
        let process = self.dice.below(self.processes);
        match self.dice.below(12) {
            0 if named => {
                let location = self
                    .dice
                    .below(self.network.processes[process].locations.len());
                Question::AssertAt(process, location, self.predicate())
            }
            1 if named => Question::AssertOn(self.edge_of(process), self.predicate()),
            2 => Question::EndStates(self.predicate()),
            3..=5 => Question::Accept(
                (0..self.dice.pick(&[1, 1, 2, 3]))
                    .map(|_| self.predicate())
                    .collect(),
            ),
            6 | 7 => Question::Progress(self.predicate()),
            _ => Question::Never(self.observer()),
        }
    }

    fn observer(&mut self) -> Vec<ObserverState> {
        let count = self.dice.count(2..=3);
        let last = self.dice.pick(&[
            Acceptance::Recurring,
            Acceptance::Recurring,
            Acceptance::Final,
        ]);
        let state = |number| {
            let acceptance = match number + 1 == count {
                true => last,
                false if self.dice.percent(15) => Acceptance::Recurring,
                false => Acceptance::None,
            };
            let mut edges = Vec::new();
            if acceptance != Acceptance::Final {
                let waits = number == 0 && self.dice.percent(70);
                edges.push((
                    if waits {
                        Formula::Const(true)
                    } else {
                        self.predicate()
                    },
                    number,
                ));
                edges.push((self.predicate(), (number + 1) % count));
            }
            ObserverState { acceptance, edges }
        };
        (0..count).map(state).collect()
    }

    fn measure(&mut self, clock: Clock) -> Question {
        let measure = self
            .dice
            .pick(&[Measure::Sup, Measure::Sup, Measure::Inf, Measure::Bounds]);
        let predicate = match self.dice.below(8) {
            0 => Formula::Const(true),
            1..=3 => self.target(),
            _ => self.predicate(),
        };
        let term = match !self.variables.is_empty() && self.dice.percent(25) {
            true => Term::Variable(self.dice.pick(&self.variables)),
            false => Term::Clock(clock),
        };
        Question::Measure(measure, predicate, term)
    }

    fn candidate_invariant(&mut self) -> Formula {
        let clause = |this: &mut Self| match this.dice.below(4) {
            0 => this.predicate(),
            1 => this.target().negated(),
            _ => this.discrete_atom().imply(this.atom()),
        };
        (0..self.dice.pick(&[0, 0, 1, 2])).fold(clause(self), |f, _| f.and(clause(self)))
    }

    fn bad_states(&mut self) -> Formula {
        match self.dice.below(20) {
            0 => Formula::Deadlock,
            1 => self.place().and(Formula::Deadlock),
            2 => {
                let step = Formula::Step(self.quantifier(), self.steps(), Box::new(self.atom()));
                self.target().and(step)
            }
            3 => self.target().or(self.target()),
            4..=10 => self.place(),
            _ => self.target(),
        }
    }

    /// Reachability, in each of the ways to write it.
    fn safety(&mut self) -> Formula {
        let bad = self.bad_states();
        let system = |greatest, body| {
            Formula::System(vec![Equation {
                greatest,
                variable: 0,
                body,
            }])
        };
        let again =
            |quantifier, steps| Formula::Step(quantifier, steps, Box::new(Formula::Variable(0)));
        match self.dice.below(10) {
            0 => system(
                true,
                Formula::Time(
                    Forall,
                    Box::new(bad.negated().and(again(Forall, self.steps()))),
                ),
            ),
            1 => system(
                false,
                Formula::Time(Exists, Box::new(bad.or(again(Exists, self.steps())))),
            ),
            2..=5 => bad.reachable(),
            _ => bad.negated().invariantly(),
        }
    }

    /// A quantifier under a temporal operator keeps its operand symmetric; one above it does not.
    fn symmetric(&mut self) -> Formula {
        let quantifier = self.quantifier();
        let over = |quantifier, formula| Formula::Instances(quantifier, Box::new(formula));
        match self.dice.below(12) {
            0..=2 => over(Exists, self.bad_states()).reachable(),
            3..=5 => over(Forall, self.bad_states().negated()).invariantly(),
            6 => over(quantifier, self.predicate()).reachable(),
            7 => over(quantifier, self.safety()),
            8 => Formula::Always(
                Exists,
                Within::Ever,
                Box::new(over(quantifier, self.predicate())),
            ),
            9 => {
                let pair = [
                    over(Exists, self.target()),
                    over(quantifier, self.predicate()),
                ];
                Formula::LeadsTo(Within::Ever, Box::new(pair))
            }
            10 => over(
                quantifier,
                self.atom().imply(self.tctl(Language::default(), 1)),
            )
            .invariantly(),
            _ => over(quantifier, self.tctl(Language::default(), 1)),
        }
    }
}
