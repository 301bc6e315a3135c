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
    /// Operands are judged in order, so an earlier test can guard a later one's array index.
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
    /// `assign {p = 1, x = y} (f)`: f is judged after these updates, invariant or not.
    Assign(Written<Vec<Expr>>, Box<Formula>),
    WaitsForever,
    Deadlock,
    /// Some evaluation is invalid here: of a step of the model whose guard holds.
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

/// The arguments of `control_t*(u, g)`. A play is lost once the time since the start, plus the value
/// of `g` in the current state, exceeds `u`.
#[derive(Clone, Debug)]
pub struct Deadline {
    /// This is `u` in ticks. It is evaluated once, in the initial state.
    pub limit: Expr,
    /// These are the cases of `g`. In each state, the condition of exactly one case holds.
    pub remaining: Vec<Remaining>,
}

/// Where `condition` holds, the time that remains is `ticks` minus the value of a clock.
#[derive(Clone, Debug)]
pub struct Remaining {
    pub condition: Formula,
    pub ticks: Expr,
    /// This gives the number of the clock, or 0 if there is none.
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
    /// What must hold for each edge, and the index of the state it leads to.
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
    /// Infinitely many actions (Zeno runs count), a last delay without end, or an end in a
    /// deadlock.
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
    /// What a property that says so starts with.
    pub fn prefix(self) -> &'static str {
        match self {
            Self::Every => "initial every: ",
            Self::AtLeastOne => "initial some: ",
        }
    }
}

/// Something compiled, with text that the property reader would compile to the same.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Written<T> {
    pub value: T,
    /// Constants stand for quantified names. An operator may be outermost: printers add brackets.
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
    /// `controller` or `environment`.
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
    /// `A`, or else `E`.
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

/// The time since the operator was met, as in `[2,7]`, `[<5]` or `[>=3]`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Interval {
    pub lower: Limit,
    pub upper: Option<Limit>,
}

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

/// What a property that asks for values wants of them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Measure {
    /// Their least upper bound.
    Sup,
    /// Their greatest lower bound.
    Inf,
    /// All of them, as intervals.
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
    /// `None` means every one, where the property neither says nor implies which.
    pub initial: Option<Initial>,
    /// The names of its freeze clocks, which are numbered after the model's clocks.
    pub clocks: Vec<String>,
    /// The name of each fixpoint variable.
    pub variables: Vec<String>,
    /// The strategy that the controller keeps to. A comparison of probabilities has one for each side.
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
    /// Whether a formula that declares no name holds, with no fairness.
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

/// A question about the stochastic runs of a concrete network. Its expressions read clocks as doubles.
#[derive(Clone, Debug)]
pub enum Statistical {
    Probability(Trial),
    /// Whether the probability is at least this, or else at most.
    Threshold(Trial, f64, bool),
    /// Whether the first probability is at least the second.
    Comparison([Trial; 2]),
    /// The mean of a double's greatest value in a run, or else of its least.
    Extreme(Extent, Written<Expr>, bool),
    /// The courses of some doubles. With a goal, only those of so many runs that reach it.
    Simulation(Extent, Vec<Written<Expr>>, Option<(u64, Expr)>),
}

/// How far a run goes, and how many there are.
#[derive(Clone, Debug)]
pub struct Extent {
    pub axis: Axis,
    pub bound: f64,
    pub runs: Option<u64>,
}

#[derive(Clone, Debug)]
pub enum Axis {
    Time,
    Steps,
    /// A double, and the test that it is past the bound.
    Clock(Written<Expr>, Expr),
}

/// Whether `along U goal` holds of a run, or else fails.
#[derive(Clone, Debug)]
pub struct Trial {
    pub extent: Extent,
    pub along: Expr,
    pub goal: Expr,
    pub is_negated: bool,
}
