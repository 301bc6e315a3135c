//! Properties as the user wrote them, with every name resolved.

use super::{Move, Player, Strategy};
use crate::model::{ActionId, ClockTest, EdgeId, Expr, ProcessId, ids};
use crate::zone::ClockId;

ids! {
    /// A fixpoint variable, counted over one property.
    VariableId;
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Formula {
    Const(bool),
    /// A state expression that tests no clock.
    Test(Written<Expr>),
    /// One clock constraint. Its `when` is always true.
    Clock(Written<Box<ClockTest>>),
    Not(Box<Formula>),
    /// Operands are evaluated in order, so an earlier test can guard a later one's array index.
    And(Vec<Formula>),
    Or(Vec<Formula>),
    /// `<a> f`.
    Diamond(Written<ActionSet>, Box<Formula>),
    /// `[a] f`.
    Box(Written<ActionSet>, Box<Formula>),
    /// `exists time [p] (f)` as `[p, f]`. Without brackets p is true.
    ExistsTime(Box<[Formula; 2]>),
    /// `forall time [r] (f)` as `[r, f]`. Without brackets r is false.
    ForallTime(Box<[Formula; 2]>),
    /// `freeze z (f)`.
    Freeze(ClockId, Box<Formula>),
    /// `assign {p = 1, x = y} (f)`: f holds after these updates, even if they break the invariant.
    Assign(Written<Vec<Expr>>, Box<Formula>),
    WaitsForever,
    Deadlock,
    /// A step whose guard holds has an invalid evaluation, such as an index out of range.
    Invalid,
    /// A variable of an enclosing `mes`.
    Variable(VariableId),
    /// `mes { ... }`: the first variable's solution. Earlier equations are the outer ones.
    System(Vec<Equation>),
    /// A TCTL operator.
    Path(Box<PathFormula>),
    /// The observer, started in its first state, accepts some path. Acceptance cycles,
    /// non-progress cycles and never claims are all of this form.
    Observed(Vec<ObserverState>),
    /// The controller can force this on every path, whatever the environment does.
    Control(Box<Game>),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Game {
    pub objective: Objective,
    pub along: Formula,
    pub goal: Formula,
    pub coverage: Coverage,
}

/// The states in which a search has to decide who wins a game.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Coverage {
    /// The search decides only the state that it is asked about, which is enough for a verdict.
    Start,
    /// The search also decides every state that winning play reaches, as a strategy needs.
    WinningPlay,
    /// The search decides every reachable state, as a cooperative strategy needs. The formula then
    /// means `E<> control: ...`.
    Reachable,
}

/// The arguments of `control_t*(u, g)`. A play is lost once the time since the start, plus the
/// value of `g` in the current state, exceeds `u`.
#[derive(Clone, Debug)]
pub struct Deadline {
    /// `u` in ticks. It is evaluated once, in the initial state.
    pub limit: Expr,
    /// The cases of `g`. In each state, the condition of exactly one case holds.
    pub remaining: Vec<Remaining>,
}

/// Where `condition` holds, the time that remains is `ticks` minus the value of a clock.
#[derive(Clone, Debug)]
pub struct Remaining {
    pub condition: Formula,
    pub ticks: Expr,
    /// The number of the clock, or 0 if there is none.
    pub clock: Expr,
}

/// The kinds of query that have a strategy.
#[derive(Clone, Copy, Debug)]
pub enum Synthesis<'a> {
    /// The query is `control: ...`.
    Control(&'a Game),
    /// The query is `E<> control: ...`.
    Cooperative(&'a Game),
    /// The query is `control_t*: ...`.
    Fastest(&'a Game, Option<&'a Deadline>),
}

impl Question {
    /// Says which kind of strategy the question has, if it has one.
    pub fn synthesis(&self) -> Option<Synthesis<'_>> {
        match self {
            Self::Holds(Formula::Control(game)) => Some(Synthesis::Control(game)),
            Self::Holds(Formula::Path(path)) => match &**path {
                PathFormula {
                    universal: false,
                    operator: PathOperator::Eventually(Formula::Control(game)),
                    within: None,
                } => Some(Synthesis::Cooperative(game)),
                _ => None,
            },
            Self::Fastest(game, deadline) => Some(Synthesis::Fastest(game, deadline.as_ref())),
            _ => None,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Objective {
    /// The controller must reach `goal`, and keep `along` until then.
    Reach,
    /// The controller must keep `along` for ever, or until `goal` holds.
    Stay,
    /// The controller must keep `along` for ever, and reach `goal` again and again.
    Recur,
}

/// A state of a Büchi automaton that takes one edge just before each action of the model.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct ObserverState {
    pub acceptance: Acceptance,
    /// The guard of each edge, and the index of its target state.
    pub edges: Vec<(Formula, usize)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Acceptance {
    None,
    /// A path with infinitely many actions is accepted if it is in such states infinitely often.
    Recurring,
    /// An edge to this state accepts at once, at any moment of a delay, with no action after it.
    Final,
}

/// The paths that TCTL ranges over.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Paths {
    /// Uppaal's maximal paths. Such a path has infinitely many actions (Zeno runs count), or ends
    /// in an infinite delay or in a deadlock.
    #[default]
    Uppaal,
    /// Only paths on which time grows without bound.
    Divergent,
}

/// Which of the initial states must satisfy a formula.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Initial {
    Every,
    AtLeastOne,
}

impl Initial {
    /// The prefix by which a property states this choice.
    pub fn prefix(self) -> &'static str {
        match self {
            Self::Every => "initial every: ",
            Self::AtLeastOne => "initial some: ",
        }
    }
}

/// A compiled value, together with text that the property reader would compile to that value.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Written<T> {
    pub value: T,
    /// Quantified names are replaced by their values. The text has no outer parentheses, so a
    /// printer adds them where they are needed.
    pub text: String,
}

/// The steps that use one of these actions, processes or edges; or, if negated, all the others.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct ActionSet {
    pub negated: bool,
    pub actions: Vec<ActionId>,
    pub processes: Vec<ProcessId>,
    pub edges: Vec<EdgeId>,
    /// If this is given, only the steps of this player count.
    pub player: Option<Player>,
    /// If this is given, only the step with these edges counts.
    pub only: Option<Move>,
}

impl Written<ActionSet> {
    /// The steps of one player, written `controller` or `environment`.
    pub fn of(player: Player) -> Self {
        let value = ActionSet {
            player: Some(player),
            ..Self::any().value
        };
        Self {
            value,
            text: player.to_string(),
        }
    }

    /// `-`: any step.
    pub fn any() -> Self {
        let value = ActionSet {
            negated: true,
            ..ActionSet::default()
        };
        let text = "-".into();
        Self { value, text }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Fixpoint {
    Mu,
    Nu,
}

impl Fixpoint {
    pub fn dual(self) -> Self {
        match self {
            Self::Mu => Self::Nu,
            Self::Nu => Self::Mu,
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Equation {
    pub fixpoint: Fixpoint,
    pub variable: VariableId,
    pub body: Formula,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct PathFormula {
    /// Whether the path quantifier is `A` and not `E`.
    pub universal: bool,
    pub operator: PathOperator,
    pub within: Option<Interval>,
}

/// `p -->[i] q` is read as `A[] (p imply A<>[i] q)`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum PathOperator {
    Eventually(Formula),
    Always(Formula),
    Until(Formula, Formula),
}

/// The time bound of a TCTL operator, as in `[2,7]`, `[<5]` or `[>=3]`. Time counts from the state
/// in which the operator is evaluated.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Interval {
    pub lower: Limit,
    pub upper: Option<Limit>,
}

/// One end of an `Interval`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Limit {
    pub value: i32,
    pub strict: bool,
}

/// A condition on the paths that TCTL ranges over.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Fairness {
    /// The formula holds infinitely often.
    Often(Formula),
    /// These steps are taken infinitely often unless they are disabled infinitely often.
    Weak(Written<ActionSet>),
    /// These steps are taken infinitely often if they are enabled infinitely often.
    Strong(Written<ActionSet>),
}

/// What a property asks.
#[derive(Clone, Debug)]
pub enum Question {
    Holds(Formula),
    /// `sup`, `inf` or `bounds` of each term, over the reachable states that satisfy the formula.
    Measure(Measure, Formula, Vec<Written<Measured>>),
    /// The formula, which has no temporal operator, is an inductive invariant.
    Inductive(Formula),
    Statistical(Box<Statistical>),
    /// The least time in which the controller can reach the goal without missing the deadline.
    Fastest(Box<Game>, Option<Deadline>),
    /// A query that is not supported, with the reason to give.
    Unsupported(String),
    /// A query of a model's file or a `.q` file that could not be read, with the error.
    Malformed(String),
}

/// What a `sup`, `inf` or `bounds` query asks about the values of an expression.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Measure {
    /// The least upper bound of the values.
    Sup,
    /// The greatest lower bound of the values.
    Inf,
    /// All the values, as intervals.
    Bounds,
}

#[derive(Clone, Debug)]
pub enum Measured {
    Integer(Expr),
    Clock(ClockId),
}

/// A question with the names that it declares.
#[derive(Clone, Debug)]
pub struct Query {
    pub question: Question,
    pub fairness: Vec<Fairness>,
    /// The paths that its file asks for, in place of those of the options.
    pub paths: Option<Paths>,
    /// Which initial states must satisfy the formula. `None` if the property neither says nor
    /// implies that, and then all of them must.
    pub initial: Option<Initial>,
    /// The names of its freeze clocks, which are numbered after the model's clocks.
    pub clocks: Vec<String>,
    /// The name of each fixpoint variable.
    pub variables: Vec<String>,
    /// The strategy that the controller keeps to. A comparison of probabilities has one for each
    /// side.
    pub under: [Option<std::sync::Arc<Strategy>>; 2],
}

impl Formula {
    /// `A[] self`.
    pub fn always(self) -> Self {
        Self::Path(Box::new(PathFormula {
            universal: true,
            operator: PathOperator::Always(self),
            within: None,
        }))
    }
}

impl Query {
    /// The query whether a formula holds, with no fairness. The formula must declare no clock and
    /// no variable.
    pub fn plain(formula: Formula) -> Self {
        Self {
            question: Question::Holds(formula),
            fairness: Vec::new(),
            paths: Some(Paths::Uppaal),
            initial: None,
            clocks: Vec::new(),
            variables: Vec::new(),
            under: Default::default(),
        }
    }
}

/// A question about the stochastic runs of a concrete network. Its expressions read clocks as
/// doubles.
#[derive(Clone, Debug)]
pub enum Statistical {
    Probability(Trial),
    /// Whether the probability is at least the threshold (flag `true`) or at most it (`false`).
    Threshold(Trial, f64, bool),
    /// Whether the first probability is at least the second.
    Comparison([Trial; 2]),
    /// The expected maximum (flag `true`) or minimum (`false`) of an expression over a run.
    Extreme(Extent, Written<Expr>, bool),
    /// The trajectories of some expressions. If a count and a goal are given, only that many runs
    /// that reach the goal are kept.
    Simulation(Extent, Vec<Written<Expr>>, Option<(u64, Expr)>),
}

/// The bound on the length of a run, and the number of runs if the query gives one.
#[derive(Clone, Debug)]
pub struct Extent {
    pub axis: Axis,
    pub bound: f64,
    pub runs: Option<u64>,
}

/// What the bound on a run measures.
#[derive(Clone, Debug)]
pub enum Axis {
    Time,
    Steps,
    /// The value of a clock, and the test whether that value is past the bound.
    Clock(Written<Expr>, Expr),
}

/// A Bernoulli trial: a run succeeds if it satisfies `along U goal`, or if it does not and
/// `is_negated` is set.
#[derive(Clone, Debug)]
pub struct Trial {
    pub extent: Extent,
    pub along: Expr,
    pub goal: Expr,
    pub is_negated: bool,
}
