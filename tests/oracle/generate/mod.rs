//! The families of random problems, and the choice of those worth asking.

mod copies;
mod dice;
mod formula;
mod network;
mod predicate;
mod query;

use std::collections::HashSet;

use crate::judge::{self, Answer, Deadline, Game, Objective, PATIENCE, Questions};
use crate::syntax::{Format, Formula, Network, Query, Sync};
pub use dice::Dice;
use network::Size;
use predicate::Author;

/// A problem with more regions is dropped.
pub const MOST_STATES: usize = 20_000;
/// The queries that are judged on each network, to choose from.
const CANDIDATES: usize = 40;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Family {
    Equations,
    Modal,
    Alternation,
    Tctl,
    Divergence,
    Fairness,
    Claims,
    Measures,
    Inductive,
    Symmetry,
    Copies,
    Safety,
    /// Safety of processes that mostly keep to themselves, and often stop time.
    Phases,
}

/// A network with queries and their answers.
pub struct Batch {
    pub network: Network,
    pub cases: Vec<Case>,
}

pub struct Case {
    pub query: Query,
    pub answer: Answer,
    /// The answer changes if every clock constraint is taken to be true.
    pub timed: bool,
}

impl Family {
    pub const ALL: [Self; 13] = [
        Self::Equations,
        Self::Modal,
        Self::Alternation,
        Self::Tctl,
        Self::Divergence,
        Self::Fairness,
        Self::Claims,
        Self::Measures,
        Self::Inductive,
        Self::Symmetry,
        Self::Copies,
        Self::Safety,
        Self::Phases,
    ];

    pub fn name(self) -> String {
        format!("{self:?}").to_lowercase()
    }

    /// The network and the queries of a seed, not yet judged.
    pub fn candidates(self, seed: u64) -> (Network, Vec<Query>) {
        let mut dice = Dice::new(seed, self as u64);
        let format = self.format(&mut dice);
        loop {
            let network = match self {
                Self::Symmetry | Self::Copies => network::scalar_network(&mut dice, format),
                _ => network::network(&mut dice, format, &self.size()),
            };
            let mut author = Author::new(&mut dice, &network);
            let visited: HashSet<_> = author.samples.iter().map(|state| state.discrete).collect();
            let starts =
                format == Format::TimeSolver || network.invariant_holds(&author.samples[0]);
            let lively = visited.len() >= 2 + network.processes.len() || author.dice.percent(4);
            if starts && lively {
                let queries = author.queries(self, CANDIDATES);
                return match self {
                    Self::Copies => copies::written_out(&mut dice, network, queries),
                    _ => (network, queries),
                };
            }
        }
    }

    /// The problems of a seed: about as many that hold as fail, and first those that depend on timing.
    pub fn batch(self, seed: u64) -> Batch {
        let (network, queries) = self.candidates(seed);
        let answers = judge::answers(&network, &queries, MOST_STATES);
        let untimed: Vec<_> = queries.iter().map(Query::untimed).collect();
        let untimed = judge::answers(&network.untimed(), &untimed, MOST_STATES);
        let mut cases = Vec::<Case>::new();
        for ((query, answer), untimed) in queries.into_iter().zip(answers).zip(untimed) {
            let Some(answer) = answer else { continue };
            let timed = untimed.is_some_and(|untimed| untimed != answer);
            let alike = cases
                .iter()
                .filter(|case| case.answer == answer && case.timed == timed);
            // A search can miss a reachable state, and untimed it is always reachable too.
            let quota = match self {
                Self::Safety | Self::Phases | Self::Symmetry | Self::Copies => 6,
                _ if timed => 7,
                _ => 3,
            };
            if alike.count() < quota && cases.iter().all(|case| case.query != query) {
                cases.push(Case {
                    query,
                    answer,
                    timed,
                });
            }
        }
        balance(&mut cases);
        Batch { network, cases }
    }

    fn format(self, dice: &mut Dice) -> Format {
        match (self, dice.below(10)) {
            (Self::Equations, _) => Format::TimeSolver,
            (Self::Symmetry, _) | (_, 0..=5) => Format::Uppaal,
            // A `.in` file declares no ranges for `inductive` to range over.
            (Self::Inductive | Self::Copies | Self::Phases, _) | (_, 6..=8) => Format::TChecker,
            _ => Format::TimeSolver,
        }
    }

    fn size(self) -> Size {
        let (processes, clocks) = match self {
            Self::Safety | Self::Phases => (3..=4, 2..=4),
            Self::Equations | Self::Tctl | Self::Modal | Self::Measures => (1..=3, 1..=3),
            _ => (1..=3, 1..=2),
        };
        Size {
            processes,
            clocks,
            locations: if self == Self::Phases { 3..=4 } else { 2..=3 },
            has_phases: self == Self::Phases,
        }
    }
}

/// Makes a network whose edges are shared out between the players, with an objective of each kind.
pub fn games(dice: &mut Dice) -> (Network, Vec<(Game, Questions)>) {
    let synchronises = dice.percent(60);
    let mut size = Family::Tctl.size();
    if synchronises {
        (size.processes, size.clocks) = (2..=3, 1..=2);
    }
    let mut network = loop {
        let mut network = network::network(dice, Format::Uppaal, &size);
        if synchronises && !add_receivers(dice, &mut network) {
            continue;
        }
        let samples = Author::new(dice, &network).samples;
        let visited: HashSet<_> = samples.iter().map(|state| state.discrete).collect();
        if network.invariant_holds(&samples[0]) && visited.len() > network.processes.len() {
            break network;
        }
    };
    let share = dice.pick(&[20, 40, 60, 80]);
    for edge in network.processes.iter_mut().flat_map(|p| &mut p.edges) {
        edge.is_uncontrollable = dice.percent(share);
    }
    let mut author = Author::new(dice, &network);
    let games = [Objective::Reach, Objective::Stay, Objective::Recur].map(|objective| {
        let is_safety = objective == Objective::Stay && author.dice.percent(60);
        let along = match objective == Objective::Stay || author.dice.percent(40) {
            true => author.target().negated(),
            false => Formula::Const(true),
        };
        let goal = match author.dice.percent(50) {
            _ if is_safety => Formula::Const(false),
            true => author.target(),
            false => author.predicate(),
        };
        let is_timed = objective == Objective::Reach && author.dice.percent(50);
        let deadline = is_timed.then(|| Deadline {
            limit: author.dice.pick(&[PATIENCE, PATIENCE, PATIENCE - 1]),
            test: author.predicate(),
            remaining: [(); 2].map(|()| author.dice.pick(&[0, 0, 0, 1, 2])),
        });
        let questions = Questions {
            deadline,
            safe: author.target().negated(),
            probe: author.target(),
        };
        let game = Game {
            objective,
            along,
            goal,
        };
        (game, questions)
    });
    (network, games.into())
}

/// Gives each sender one or two more receivers in one location of another process, so that steps with
/// several edges and choices among receivers are common. Gives false if the network has no sender.
fn add_receivers(dice: &mut Dice, network: &mut Network) -> bool {
    let mut senders = Vec::new();
    for (p, process) in network.processes.iter().enumerate() {
        senders.extend(process.edges.iter().filter_map(|edge| match edge.sync {
            Sync::Send(channel) => Some((p, channel)),
            _ => None,
        }));
    }
    let count = network.processes.len();
    for &(sender, channel) in &senders {
        let process = &mut network.processes[(sender + dice.count(1..=count - 1)) % count];
        let mut edge = dice.pick(&process.edges);
        edge.sync = Sync::Receive(channel);
        if network.channels[channel].urgent || dice.percent(50) {
            edge.guard.constraints.clear();
        }
        for _ in 0..dice.count(1..=2) {
            edge.target = dice.below(process.locations.len());
            process.edges.push(edge.clone());
        }
    }
    !senders.is_empty()
}

/// Drops the last cases of a verdict that is far ahead of the other.
fn balance(cases: &mut Vec<Case>) {
    for holds in [true, false] {
        let others = cases
            .iter()
            .filter(|case| case.answer == Answer::Truth(!holds))
            .count();
        let mut kept = 0;
        cases.retain(|case| {
            case.answer != Answer::Truth(holds) || {
                kept += 1;
                kept <= others + 4
            }
        });
    }
}
