//! Small networks of timed automata, in one shape for all three formats.

/// Clock 0 is the constant 0. The model's clocks come next, then those that properties need.
pub type Clock = usize;

pub const MOST_PROCESSES: usize = 4;
pub const MOST_VARIABLES: usize = 5;
pub const MOST_MODEL_CLOCKS: usize = 4;
pub const FREEZE_CLOCKS: [Clock; 2] = [5, 6];

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Format {
    #[default]
    Uppaal,
    TChecker,
    /// One process with one location, steered by variables.
    TimeSolver,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Network {
    pub format: Format,
    pub clocks: usize,
    pub variables: Vec<Variable>,
    /// Uppaal's channels, or TChecker's events.
    pub channels: Vec<Channel>,
    pub processes: Vec<Process>,
    pub vectors: Vec<Vec<VectorPart>>,
    /// `None` starts every clock at 0.
    pub initial_zone: Option<Vec<Constraint>>,
    /// Set if the processes are instances of the first one over a scalar set.
    pub scalar: Option<super::Storage>,
    /// That set is written as a range of integers.
    pub has_plain_ids: bool,
}

/// An integer from 0 to `largest`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Variable {
    pub largest: i32,
    pub initial: i32,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Channel {
    pub broadcast: bool,
    pub urgent: bool,
    /// 0 is the default level.
    pub priority: i32,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Process {
    /// The first is initial.
    pub locations: Vec<Location>,
    pub edges: Vec<Edge>,
    /// Never less than that of the process before it.
    pub priority: i32,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Location {
    pub urgency: Urgency,
    pub invariant: Guard,
    /// Parts of the invariant that apply only where their test holds.
    pub conditional: Vec<(Test, Constraint)>,
    pub also_initial: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Urgency {
    #[default]
    Normal,
    Urgent,
    Committed,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Edge {
    pub source: usize,
    pub target: usize,
    pub guard: Guard,
    pub sync: Sync,
    pub updates: Vec<Update>,
    pub is_uncontrollable: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Sync {
    #[default]
    Internal,
    Send(usize),
    Receive(usize),
    Event(usize),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct VectorPart {
    pub process: usize,
    pub event: usize,
    pub weak: bool,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Guard {
    pub tests: Vec<Test>,
    pub constraints: Vec<Constraint>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Test {
    pub variable: usize,
    pub relation: Relation,
    pub value: i32,
}

/// `left - right ~ constant + variable`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Constraint {
    pub left: Clock,
    pub right: Clock,
    pub relation: Relation,
    /// Not negative: the `.in` format has no such constants.
    pub constant: i32,
    pub variable: Option<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Relation {
    Less,
    AtMost,
    Equal,
    Unequal,
    AtLeast,
    Greater,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Update {
    SetClock(Clock, i32),
    /// The first takes the value of the second.
    CopyClock(Clock, Clock),
    Set(usize, i32),
    /// The first takes the value of the second.
    Copy(usize, usize),
    /// Adds 1, and goes from the largest value back to 0.
    Cycle(usize),
}

impl Relation {
    pub fn holds(self, left: i32, right: i32) -> bool {
        match self {
            Self::Less => left < right,
            Self::AtMost => left <= right,
            Self::Equal => left == right,
            Self::Unequal => left != right,
            Self::AtLeast => left >= right,
            Self::Greater => left > right,
        }
    }
}

impl Constraint {
    pub fn new(clock: Clock, relation: Relation, constant: i32) -> Self {
        Self {
            left: clock,
            right: 0,
            relation,
            constant,
            variable: None,
        }
    }

    /// The same bound on the difference to another clock.
    pub fn minus(self, right: Clock) -> Self {
        Self { right, ..self }
    }
}

impl Test {
    pub fn equal(variable: usize, value: i32) -> Self {
        Self {
            variable,
            relation: Relation::Equal,
            value,
        }
    }
}

impl Sync {
    pub fn channel(self) -> Option<usize> {
        match self {
            Self::Internal => None,
            Self::Send(channel) | Self::Receive(channel) | Self::Event(channel) => Some(channel),
        }
    }
}

impl Network {
    pub fn edges(&self) -> impl Iterator<Item = &Edge> {
        self.processes.iter().flat_map(|process| &process.edges)
    }

    /// Every clock constraint, wherever it stands.
    pub fn constraints(&self) -> Vec<Constraint> {
        let mut all = self.initial_zone.clone().unwrap_or_default();
        all.extend(self.edges().flat_map(|edge| &edge.guard.constraints));
        for location in self.processes.iter().flat_map(|process| &process.locations) {
            all.extend(&location.invariant.constraints);
            all.extend(location.conditional.iter().map(|part| part.1));
        }
        all
    }

    /// This network with no clock constraint.
    pub fn untimed(&self) -> Self {
        let mut network = self.clone();
        network.initial_zone = None;
        for process in &mut network.processes {
            for edge in &mut process.edges {
                edge.guard.constraints.clear();
            }
            for location in &mut process.locations {
                location.invariant.constraints.clear();
                location.conditional.clear();
            }
        }
        network
    }
}
