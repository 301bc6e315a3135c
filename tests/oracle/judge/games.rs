//! Games, as rounds on the region graph.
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

/// Where the controller wins.
#[derive(Debug)]
pub struct Play {
    pub at_first: bool,
    /// In some reachable state, and in all of them.
    pub somewhere: bool,
    pub everywhere: bool,
    /// If time was kept, the least whole time that is enough, up to [`PATIENCE`].
    pub time: Option<i32>,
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

/// None if the graph would have more than `limit` states.
pub fn play(network: &Network, game: &Game, keeps_time: bool, limit: usize) -> Option<Play> {
    let mut precision = Precision::default();
    let [_, query] = [&game.along, &game.goal].map(|formula| {
        let mut query = Query {
            question: Question::Holds(formula.clone()),
            divergent: false,
            fairness: Vec::new(),
        };
        refine(&mut precision, network, &mut query);
        query
    });
    if keeps_time {
        precision.raise(STOPWATCH, PATIENCE);
    }
    let graph = Graph::build(network, precision, false, limit)?;
    let mut evaluator = Evaluator::new(&graph, &query);
    let (along, goal) = (evaluator.states(&game.along), evaluator.states(&game.goal));
    let (rounds, first) = (rounds(&graph), graph.initial[0]);
    let is_enough = |time: &i32| {
        let early = graph.filter(|state| state.point[STOPWATCH] <= time * UNIT);
        winning(
            &rounds,
            Objective::Reach,
            &along,
            &intersection(&goal, &early),
        )[first]
    };
    let wins = winning(&rounds, game.objective, &along, &goal);
    Some(Play {
        at_first: wins[first],
        somewhere: wins.contains(&true),
        everywhere: !complement(&wins).contains(&true),
        time: (0..=PATIENCE).filter(|_| keeps_time).find(is_enough),
    })
}
