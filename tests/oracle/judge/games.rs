//! Solves games as rounds on the region graph.
//!
//! In each round the controller proposes a step of its own or a delay, and the environment either
//! agrees or takes a step of its own instead.

use super::evaluate::Evaluator;
use super::graph::{Graph, Move, Set, complement, intersection, union};
use super::refine;
use super::region::{Precision, STOPWATCH, UNIT};
use super::step::State;
use crate::syntax::{Formula, Network, Query, Question, Urgency};

/// The longest time in which a goal is looked for.
pub const PATIENCE: i32 = 4;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Objective {
    /// `along` until `goal`.
    Reach,
    /// `along` unless `goal`.
    Stay,
    /// Always `along`, and `goal` again and again.
    Recur,
}

#[derive(Clone, Debug)]
pub struct Game {
    pub objective: Objective,
    pub along: Formula,
    pub goal: Formula,
}

/// This is `control_t*(limit, remaining)`. What remains is the first number where the test holds, and
/// the second elsewhere.
#[derive(Clone, Debug)]
pub struct Deadline {
    pub limit: i32,
    pub test: Formula,
    pub remaining: [i32; 2],
}

/// What is asked about a game, besides who wins it.
#[derive(Clone, Debug)]
pub struct Questions {
    pub deadline: Option<Deadline>,
    /// The game is played again under the most permissive strategy that keeps this true.
    pub safe: Formula,
    /// Whether this is reachable tells one strategy from another.
    pub probe: Formula,
}

/// Says where the controller wins.
#[derive(Debug)]
pub struct Play {
    pub at_first: bool,
    /// The controller wins in some reachable state.
    pub somewhere: bool,
    /// The controller wins in every reachable state.
    pub everywhere: bool,
    /// This is the least whole time that is enough, if the controller can meet the deadline.
    pub time: Option<i32>,
    /// If the controller can keep `safe` true, this says whether it can win the game while it does.
    pub safely: Option<bool>,
    /// Some play that never leaves the states from which the controller wins safely meets the probe.
    pub reaches_probe: bool,
}

/// What each player can do in one region.
#[derive(Default)]
struct Round {
    proposals: Vec<usize>,
    intrusions: Vec<usize>,
}

fn rounds(graph: &Graph) -> Vec<Round> {
    let mut rounds: Vec<_> = graph.states.iter().map(|_| Round::default()).collect();
    for arc in &graph.arcs.all {
        match arc.by {
            Move::Action(by) if by.is_uncontrollable => rounds[arc.from].intrusions.push(arc.to),
            Move::Action(_) | Move::Delay { .. } => rounds[arc.from].proposals.push(arc.to),
            Move::Rest => {}
        }
    }
    let delays = graph.arcs.sources(|arc| arc.is_delay());
    let mut movers = vec![[0_u8; 2]; rounds.len()];
    for arc in &graph.arcs.all {
        if let Move::Action(by) = arc.by {
            movers[arc.from][usize::from(by.is_uncontrollable)] |= by.processes;
        }
    }
    // The process holds up time, and only the environment can move it.
    let is_forced = |node: usize, p: usize| {
        let (state, [own, other]) = (graph.states[node], movers[node]);
        let location = &graph.network.processes[p].locations[state.location(p)];
        let later = State {
            point: graph.precision.later(&state.point),
            ..state
        };
        let runs_out = graph.precision.is_instant(&state.point) && !later.may_be_in(location);
        (runs_out || location.urgency != Urgency::Normal) && (other & !own) >> p & 1 == 1
    };
    for (node, round) in rounds.iter_mut().enumerate() {
        let state = &graph.states[node];
        // Below a strict invariant, ever shorter delays stay in the region.
        let lingers = !delays[node]
            && !graph.precision.is_instant(&state.point)
            && !graph.network.steps(state).1;
        if (0..graph.network.processes.len()).any(|p| is_forced(node, p)) {
            round.proposals.clear();
        } else if lingers || round.proposals.is_empty() && round.intrusions.is_empty() {
            round.proposals.push(node);
        }
    }
    rounds
}

fn fixpoint(mut set: Set, next: impl Fn(&Set) -> Set) -> Set {
    loop {
        let later = next(&set);
        if later == set {
            return set;
        }
        set = later;
    }
}

fn winning(rounds: &[Round], objective: Objective, along: &Set, goal: &Set) -> Set {
    let forcing = |set: &Set| -> Set {
        let wins = |(round, &along): (&Round, &bool)| {
            along
                && round.intrusions.iter().all(|&to| set[to])
                && (round.proposals.is_empty() || round.proposals.iter().any(|&to| set[to]))
        };
        rounds.iter().zip(along).map(wins).collect()
    };
    let all = |value| vec![value; rounds.len()];
    let attract = |goal: &Set, start| fixpoint(all(start), |set| union(goal, &forcing(set)));
    match objective {
        Objective::Reach => attract(goal, false),
        Objective::Stay => attract(goal, true),
        Objective::Recur => fixpoint(all(true), |set| {
            attract(&intersection(goal, &forcing(set)), false)
        }),
    }
}

/// Gives `None` if the graph would have more than `limit` states.
pub fn play(network: &Network, game: &Game, asked: &Questions, limit: usize) -> Option<Play> {
    let mut precision = Precision::default();
    let mut formulas = vec![&game.along, &game.goal, &asked.safe, &asked.probe];
    formulas.extend(asked.deadline.as_ref().map(|deadline| &deadline.test));
    let mut query = Query {
        question: Question::Holds(Formula::Const(true)),
        divergent: false,
        fairness: Vec::new(),
    };
    for formula in formulas {
        query.question = Question::Holds(formula.clone());
        refine(&mut precision, network, &mut query);
    }
    if asked.deadline.is_some() {
        precision.raise(STOPWATCH, PATIENCE);
    }
    let graph = Graph::build(network, precision, false, limit)?;
    let mut evaluator = Evaluator::new(&graph, &query);
    let [along, goal, safe, probe] =
        [&game.along, &game.goal, &asked.safe, &asked.probe].map(|own| evaluator.states(own));
    let (rounds, first) = (rounds(&graph), graph.initial[0]);
    let staying_in = |objective, set: &Set| {
        let [along, goal] = [&along, &goal].map(|own| intersection(own, set));
        winning(&rounds, objective, &along, &goal)
    };
    let time = asked.deadline.as_ref().and_then(|deadline| {
        let test = evaluator.states(&deadline.test);
        (0..=PATIENCE).find(|&time| {
            let in_time = |(state, &test): (&State, &bool)| {
                let remaining = deadline.remaining[usize::from(!test)];
                state.point[STOPWATCH] <= time.min(deadline.limit - remaining) * UNIT
            };
            let in_time = graph.states.iter().zip(&test).map(in_time).collect();
            staying_in(Objective::Reach, &in_time)[first]
        })
    });
    let wins = winning(&rounds, game.objective, &along, &goal);
    let keeps_safe = winning(&rounds, Objective::Stay, &safe, &vec![false; safe.len()]);
    let wins_safely = staying_in(game.objective, &keeps_safe);
    let probe = intersection(&probe, &wins_safely);
    Some(Play {
        at_first: wins[first],
        somewhere: wins.contains(&true),
        everywhere: !complement(&wins).contains(&true),
        time,
        safely: keeps_safe[first].then_some(wins_safely[first]),
        reaches_probe: graph.arcs.reaching(probe, |arc| wins_safely[arc.from])[first],
    })
}
