//! Formulas, claims and queries.

use super::{Clock, Constraint, FREEZE_CLOCKS, Relation, Test, Update};

#[derive(Clone, Debug, PartialEq)]
pub enum Formula {
    Const(bool),
    /// A process and one of its locations.
    At(usize, usize),
    Test(Test),
    Clock(Constraint),
    WaitsForever,
    Deadlock,
    Variable(usize),
    Not(Box<Formula>),
    And(Box<[Formula; 2]>),
    Or(Box<[Formula; 2]>),
    Imply(Box<[Formula; 2]>),
    Step(Quantifier, Steps, Box<Formula>),
    Time(Quantifier, Box<Formula>),
    /// `exists time [p] (f)` or `forall time [r] (f)`, with `f` last.
    Relativized(Quantifier, Box<[Formula; 2]>),
    Freeze(Clock, Box<Formula>),
    Assign(Update, Box<Formula>),
    System(Vec<Equation>),
    Eventually(Quantifier, Within, Box<Formula>),
    Always(Quantifier, Within, Box<Formula>),
    Until(Quantifier, Within, Box<[Formula; 2]>),
    LeadsTo(Within, Box<[Formula; 2]>),
    /// Over two distinct values of the scalar set, for which processes 0 and 1 stand.
    Instances(Quantifier, Box<Formula>),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Quantifier {
    Exists,
    Forall,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Equation {
    pub greatest: bool,
    pub variable: usize,
    pub body: Formula,
}

/// The time bound of a TCTL operator.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Within {
    Ever,
    Bound(Relation, i32),
    Between(i32, i32),
}

/// The steps that have one of the labels or, if negated, none.
#[derive(Clone, Debug, PartialEq)]
pub struct Steps {
    pub negated: bool,
    pub labels: Vec<Label>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Label {
    Channel(usize),
    Process(usize),
    Edge {
        process: usize,
        source: usize,
        target: usize,
    },
}

#[derive(Clone, Debug, PartialEq)]
pub struct Query {
    pub question: Question,
    pub divergent: bool,
    pub fairness: Vec<Fairness>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Fairness {
    Often(Formula),
    Weak(Steps),
    Strong(Steps),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Question {
    Holds(Formula),
    /// A system written among the equations of a `.in` file.
    Embedded(Formula),
    /// A process, one of its locations, and what holds there.
    AssertAt(usize, usize, Formula),
    AssertOn(Label, Formula),
    EndStates(Formula),
    Accept(Vec<Formula>),
    Progress(Formula),
    Never(Vec<ObserverState>),
    Inductive(Formula),
    Measure(Measure, Formula, Term),
}

#[derive(Clone, Debug, PartialEq)]
pub struct ObserverState {
    pub acceptance: Acceptance,
    pub edges: Vec<(Formula, usize)>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Acceptance {
    None,
    Recurring,
    Final,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Measure {
    Sup,
    Inf,
    Bounds,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Term {
    Variable(usize),
    Clock(Clock),
}

impl Steps {
    pub const ANY: Self = Self {
        negated: true,
        labels: Vec::new(),
    };

    pub fn of(label: Label) -> Self {
        Self {
            negated: false,
            labels: vec![label],
        }
    }
}

/// One match for both kinds of borrow.
macro_rules! operands {
    ($formula:expr, $iter:ident, $($borrow:tt)+) => {
        match $formula {
            Self::Const(_) | Self::At(..) | Self::Test(_) | Self::Clock(_) => Vec::new(),
            Self::WaitsForever | Self::Deadlock | Self::Variable(_) => Vec::new(),
            Self::Not(f) | Self::Step(_, _, f) | Self::Time(_, f) | Self::Freeze(_, f)
            | Self::Assign(_, f) | Self::Eventually(_, _, f) | Self::Always(_, _, f)
            | Self::Instances(_, f) => vec![$($borrow)+ **f],
            Self::And(pair) | Self::Or(pair) | Self::Imply(pair) | Self::Relativized(_, pair)
            | Self::Until(_, _, pair) | Self::LeadsTo(_, pair) => pair.$iter().collect(),
            Self::System(equations) => equations.$iter().map(|e| $($borrow)+ e.body).collect(),
        }
    };
}

impl Formula {
    pub fn and(self, other: Self) -> Self {
        Self::And(Box::new([self, other]))
    }

    pub fn or(self, other: Self) -> Self {
        Self::Or(Box::new([self, other]))
    }

    pub fn imply(self, other: Self) -> Self {
        Self::Imply(Box::new([self, other]))
    }

    pub fn negated(self) -> Self {
        Self::Not(Box::new(self))
    }

    /// `E<> self`.
    pub fn reachable(self) -> Self {
        Self::Eventually(Quantifier::Exists, Within::Ever, Box::new(self))
    }

    /// `A[] self`.
    pub fn invariantly(self) -> Self {
        Self::Always(Quantifier::Forall, Within::Ever, Box::new(self))
    }

    pub fn operands(&self) -> Vec<&Self> {
        operands!(self, iter, &)
    }

    pub fn operands_mut(&mut self) -> Vec<&mut Self> {
        operands!(self, iter_mut, &mut)
    }

    /// Calls `visit` on every subformula, operands first.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Self)) {
        for operand in self.operands() {
            operand.walk(visit);
        }
        visit(self);
    }

    /// Calls `change` on every subformula, operands first.
    pub fn rewrite(&mut self, change: &mut impl FnMut(&mut Self)) {
        for operand in self.operands_mut() {
            operand.rewrite(change);
        }
        change(self);
    }

    /// The fixpoint variables that it uses and does not define, a bit for each.
    pub fn free_variables(&self) -> u64 {
        let operands = self.operands().into_iter();
        let used = operands.fold(0, |used, operand| used | operand.free_variables());
        match self {
            Self::Variable(variable) => 1 << variable,
            Self::System(equations) => equations
                .iter()
                .fold(used, |used, e| used & !(1 << e.variable)),
            _ => used,
        }
    }

    fn leaves_unfrozen(&self, clock: Clock) -> bool {
        match self {
            Self::Clock(constraint) => constraint.left == clock || constraint.right == clock,
            Self::Freeze(frozen, _) if *frozen == clock => false,
            _ => self
                .operands()
                .iter()
                .any(|operand| operand.leaves_unfrozen(clock)),
        }
    }

    pub fn is_well_scoped(&self) -> bool {
        self.free_variables() == 0 && !FREEZE_CLOCKS.iter().any(|&z| self.leaves_unfrozen(z))
    }
}

impl From<Question> for Query {
    fn from(question: Question) -> Self {
        Self {
            question,
            divergent: false,
            fairness: Vec::new(),
        }
    }
}

impl Query {
    /// The outermost formulas of the question and of its fairness.
    pub fn formulas_mut(&mut self) -> Vec<&mut Formula> {
        let mut formulas = match &mut self.question {
            Question::Holds(f)
            | Question::Embedded(f)
            | Question::AssertAt(_, _, f)
            | Question::AssertOn(_, f)
            | Question::EndStates(f)
            | Question::Progress(f)
            | Question::Inductive(f)
            | Question::Measure(_, f, _) => vec![f],
            Question::Accept(formulas) => formulas.iter_mut().collect(),
            Question::Never(states) => {
                let edges = states.iter_mut().flat_map(|state| &mut state.edges);
                edges.map(|edge| &mut edge.0).collect()
            }
        };
        for fairness in &mut self.fairness {
            if let Fairness::Often(formula) = fairness {
                formulas.push(formula);
            }
        }
        formulas
    }

    /// This query with every clock constraint true and every time bound dropped.
    pub fn untimed(&self) -> Self {
        let mut query = self.clone();
        for formula in query.formulas_mut() {
            formula.rewrite(&mut |part| match part {
                Formula::Clock(_) => *part = Formula::Const(true),
                Formula::Freeze(_, body) => *part = (**body).clone(),
                Formula::Eventually(_, within, _)
                | Formula::Always(_, within, _)
                | Formula::Until(_, within, _)
                | Formula::LeadsTo(within, _) => *within = Within::Ever,
                _ => {}
            });
        }
        query
    }
}
