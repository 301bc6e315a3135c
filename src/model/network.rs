//! A network of timed automata: what every reader produces.

use super::{
    ActionId, EdgeId, Expr, Function, LocationId, Overflow, ProcessId, Range, SlotId, TimeScale,
};
use crate::zone::{ClockId, Constraint};

#[derive(Clone, Debug, Default)]
pub struct Network {
    /// The name of each clock as a formula writes it. Clock `n` is at index `n - 1`.
    pub clocks: Vec<String>,
    pub slots: Vec<Slot>,
    /// Constant arrays and structs, addressed from `TABLE_BASE`.
    pub table: Vec<i32>,
    pub functions: Vec<Function>,
    pub actions: Vec<Action>,
    pub processes: Vec<Process>,
    pub edges: Vec<Edge>,
    pub vectors: Vec<SyncVector>,
    /// The priority of a step that uses no channel.
    pub default_priority: i32,
    /// The initial clock values. `None` starts every clock at 0.
    pub initial_zone: Option<Vec<Constraint>>,
    pub dialect: Dialect,
    /// Whether the model declares a scalar set, so that symmetry is worth looking for at once.
    pub has_scalars: bool,
    /// Some invariant may stop a clock.
    pub has_stopwatches: bool,
    /// Set if the network is *concrete*: its clocks are doubles, and it serves only for stochastic
    /// runs.
    pub concrete: Option<Concrete>,
    pub overflow: Overflow,
    pub time_scale: TimeScale,
}

/// What a concrete network needs for stochastic runs.
#[derive(Clone, Debug, Default)]
pub struct Concrete {
    /// The initial values of the clocks, indexed by `ClockId`.
    pub clocks: Vec<f64>,
    /// The updates that start each run, where initial values are drawn at random.
    pub startup: Vec<Expr>,
    /// The locations that stand for branchpoints, in order. A run passes them within a step.
    pub branchpoints: Vec<(ProcessId, LocationId)>,
    /// Why the model cannot be read for zones, if it cannot.
    pub refusal: Option<String>,
}

/// The few points on which the formats mean different things.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Dialect {
    /// A value out of range is an error, and so is an initial state outside its invariant.
    #[default]
    Uppaal,
    /// A value out of range disables the step. A state outside its invariant is not initial.
    TChecker,
    /// The model is one process with one location, and control variables hold its state. The
    /// initial zone may have valuations outside the invariant.
    TimeSolver,
}

#[derive(Clone, Debug)]
pub struct Slot {
    /// As a formula writes it: `id`, `P(1).queue[2].size`. For a location, the process's name.
    pub name: String,
    pub range: Range,
    pub initial: i32,
    pub kind: SlotKind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SlotKind {
    Integer,
    Boolean,
    /// The first cell of a double.
    Double,
    /// The second cell of the double in the slot before it.
    DoubleRest,
    /// Holds the `LocationId` of a process.
    Location(ProcessId),
}

/// A channel (each element of an array is one) or an event.
#[derive(Clone, Debug, Default)]
pub struct Action {
    pub name: String,
    pub broadcast: bool,
    pub urgent: bool,
    /// An enabled step of higher priority blocks those of lower priority.
    pub priority: i32,
}

#[derive(Clone, Debug)]
pub struct Process {
    pub name: String,
    /// The name of the process's template. It is empty in a format without templates.
    pub template: String,
    pub slot: SlotId,
    pub locations: Vec<Location>,
    /// Every combination over the processes is an initial state.
    pub initial: Vec<LocationId>,
    /// Between steps whose channels have equal priority, the higher process priority wins.
    pub priority: i32,
}

#[derive(Clone, Debug, Default)]
pub struct Location {
    pub name: String,
    pub urgency: Urgency,
    pub invariant: Guard,
    /// The bytes of the file that state the invariant.
    pub invariant_span: std::ops::Range<usize>,
    /// In a concrete network, the rate of the exponential distribution of delays here: a double.
    pub exponential_rate: Option<Expr>,
    /// TChecker's labels.
    pub labels: Vec<String>,
    /// The coordinates at which the file draws the location.
    pub position: Option<(i32, i32)>,
    /// The line of the file that declares it, from 1.
    pub line: u32,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Urgency {
    #[default]
    Normal,
    Urgent,
    Committed,
}

/// An edge. An edge with a `select` becomes one `Edge` for each choice of values.
#[derive(Clone, Debug)]
pub struct Edge {
    pub process: ProcessId,
    pub source: LocationId,
    /// In a concrete network, updates that choose a branch may set another location.
    pub target: LocationId,
    pub guard: Guard,
    pub sync: Sync,
    /// Evaluated in order, for their effects.
    pub updates: Vec<Expr>,
    /// In a concrete network, its weight among the enabled edges: a double.
    pub weight: Option<Box<Expr>>,
    /// Whether the edge belongs to the environment in a game.
    pub is_uncontrollable: bool,
    /// The values chosen by `select`, as `i = 2, j = 0`.
    pub selection: Box<str>,
    /// Its number among the edges that the file gives for its process, from 0.
    pub ordinal: u32,
    /// The line of the file that declares it, from 1.
    pub line: u32,
}

#[derive(Clone, Debug)]
pub enum Sync {
    /// Taken alone, with no action's name.
    Internal,
    /// Taken alone unless some `SyncVector` names this event for this process.
    Event(ActionId),
    /// `c!`, where the expression gives the channel's `ActionId`.
    Send(Expr),
    /// `c?`.
    Receive(Expr),
}

impl Sync {
    pub fn channel(&self) -> Option<&Expr> {
        match self {
            Self::Send(channel) | Self::Receive(channel) => Some(channel),
            Self::Internal | Self::Event(_) => None,
        }
    }
}

/// TChecker's `sync`. Its parts are in the order in which their updates are run.
#[derive(Clone, Debug)]
pub struct SyncVector {
    pub parts: Vec<SyncPart>,
}

#[derive(Clone, Copy, Debug)]
pub struct SyncPart {
    pub process: ProcessId,
    pub event: ActionId,
    /// A weak part joins the step if its process has such an edge enabled. Otherwise the step is
    /// taken without it.
    pub weak: bool,
}

/// A conjunction that is a zone in each discrete state. The tests are evaluated first.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Guard {
    /// Conditions on the discrete state, without side effects. Each holds if it is not 0.
    pub tests: Vec<Expr>,
    pub fixed: Vec<Constraint>,
    pub computed: Vec<ClockTest>,
    /// For each test, how many entries of `fixed` and of `computed` the file writes before it. An
    /// invalid evaluation of the test counts only where those hold. Empty if the tests come first.
    pub written_after: Vec<(u32, u32)>,
}

/// `when imply left - right < bound` (or `<=`), where the discrete state decides each part.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct ClockTest {
    pub when: Expr,
    pub left: Expr,
    pub right: Expr,
    pub strict: bool,
    pub bound: Expr,
}

impl Guard {
    /// Adds a conjunct that tests no clock.
    pub fn require(&mut self, test: Expr) {
        match test {
            Expr::Const(value) if value != 0 => {}
            Expr::All(tests) => self.tests.extend(tests),
            test => self.tests.push(test),
        }
    }

    /// Adds a conjunct on clocks.
    pub fn constrain(&mut self, test: ClockTest) {
        match (test.when.constant(), test.fixed()) {
            (Some(0), _) => {}
            (Some(_), Some(constraint)) => self.fixed.push(constraint),
            _ => self.computed.push(test),
        }
    }

    pub fn tests_clocks(&self) -> bool {
        !self.fixed.is_empty() || !self.computed.is_empty()
    }
}

impl ClockTest {
    /// The constraint without `when`, if its clocks and its bound are constants.
    pub fn fixed(&self) -> Option<Constraint> {
        let clock = |expr: &Expr| Some(ClockId(u16::try_from(expr.constant()?).ok()?));
        let bound = crate::zone::Bound::new(self.bound.constant()?.into(), self.strict);
        let (left, right) = (clock(&self.left)?, clock(&self.right)?);
        Some(Constraint::new(left, right, bound))
    }
}

impl From<Constraint> for ClockTest {
    fn from(constraint: Constraint) -> Self {
        Self {
            when: Expr::TRUE,
            left: Expr::Const(constraint.left.0.into()),
            right: Expr::Const(constraint.right.0.into()),
            strict: constraint.bound.is_strict(),
            bound: Expr::Const(constraint.bound.value() as i32),
        }
    }
}

impl Network {
    /// Adds a process that has no template and no locations yet, with the slot for its location.
    pub(crate) fn add_process(&mut self, name: &str) -> &mut Process {
        let id = ProcessId::new(self.processes.len());
        self.processes.push(Process {
            name: name.into(),
            template: String::new(),
            slot: SlotId::new(self.slots.len()),
            locations: Vec::new(),
            initial: Vec::new(),
            priority: 0,
        });
        self.slots.push(Slot {
            name: name.into(),
            range: Range::new(0, 0),
            initial: 0,
            kind: SlotKind::Location(id),
        });
        &mut self.processes[id.index()]
    }

    /// Whether some process has several initial locations.
    pub fn has_initial_choice(&self) -> bool {
        self.processes.iter().any(|p| p.initial.len() > 1)
    }

    #[inline]
    pub fn edge(&self, id: EdgeId) -> &Edge {
        &self.edges[id.index()]
    }

    pub fn process(&self, id: ProcessId) -> &Process {
        &self.processes[id.index()]
    }

    /// An edge as messages name it: `P(1): req -> wait`.
    pub fn edge_name(&self, id: EdgeId) -> String {
        self.edge_name_to(id, self.edge(id).target)
    }

    /// The name of an edge whose branches have led to this location.
    pub fn edge_name_to(&self, id: EdgeId, target: LocationId) -> String {
        let edge = self.edge(id);
        if self.dialect == Dialect::TimeSolver {
            return format!("transition {}", edge.ordinal + 1);
        }
        let process = self.process(edge.process);
        let location = |id: LocationId| &process.locations[id.index()].name;
        let (source, target) = (location(edge.source), location(target));
        match &*edge.selection {
            "" => format!("{}: {source} -> {target}", process.name),
            chosen => format!("{}: {source} -> {target} [{chosen}]", process.name),
        }
    }
}
