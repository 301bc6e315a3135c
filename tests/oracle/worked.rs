//! Cases worked out by reasoning. The oracle and the product must both give their answers.

use std::slice;

use crate::compare::{Expected, assert_agrees};
use crate::generate::MOST_STATES;
use crate::judge::{self, Answer, BEYOND};
use crate::print;
use crate::syntax::Formula::{At, Const, Deadlock, WaitsForever};
use crate::syntax::Quantifier::{Exists, Forall};
use crate::syntax::Relation::*;
use crate::syntax::*;

const X: Clock = 1;
const Y: Clock = 2;

#[track_caller]
fn answers(network: &Network, query: Query, answer: Answer) {
    let judged = judge::answers(network, slice::from_ref(&query), MOST_STATES);
    assert_eq!(judged, [Some(answer.clone())], "the oracle");
    let text = print::text(network, &query, 1);
    assert_agrees(&text, &Expected::new(&query, answer));
}

#[track_caller]
fn decides(network: &Network, query: impl Into<Query>, holds: bool) {
    answers(network, query.into(), Answer::Truth(holds));
}

impl From<Formula> for Query {
    fn from(formula: Formula) -> Self {
        Question::Holds(formula).into()
    }
}

impl Query {
    fn divergent(self) -> Self {
        Self {
            divergent: true,
            ..self
        }
    }

    fn fair(mut self, fairness: Fairness) -> Self {
        self.fairness.push(fairness);
        self
    }
}

impl Edge {
    fn when(mut self, clock: Clock, relation: Relation, constant: i32) -> Self {
        self.guard
            .constraints
            .push(Constraint::new(clock, relation, constant));
        self
    }

    fn when_apart(mut self, [left, right]: [Clock; 2], relation: Relation, constant: i32) -> Self {
        self.guard
            .constraints
            .push(Constraint::new(left, relation, constant).minus(right));
        self
    }

    fn doing(mut self, update: Update) -> Self {
        self.updates.push(update);
        self
    }

    fn reset(self, clock: Clock) -> Self {
        self.doing(Update::SetClock(clock, 0))
    }

    fn on(self, sync: Sync) -> Self {
        Self { sync, ..self }
    }
}

impl Network {
    fn staying(mut self, location: usize, clock: Clock, relation: Relation, constant: i32) -> Self {
        let invariant = &mut self.processes[0].locations[location].invariant;
        invariant
            .constraints
            .push(Constraint::new(clock, relation, constant));
        self
    }
}

fn edge(source: usize, target: usize) -> Edge {
    Edge {
        source,
        target,
        ..Edge::default()
    }
}

fn network(clocks: usize, processes: &[&[Edge]]) -> Network {
    let process = |edges: &&[Edge]| {
        let last = edges
            .iter()
            .map(|edge| edge.source.max(edge.target))
            .max()
            .unwrap_or(0);
        Process {
            locations: vec![Location::default(); last + 1],
            edges: edges.to_vec(),
            priority: 0,
        }
    };
    let processes = processes.iter().map(process).collect();
    Network {
        clocks,
        processes,
        channels: vec![Channel::default(); 2],
        ..Network::default()
    }
}

fn x(relation: Relation, constant: i32) -> Formula {
    Formula::Clock(Constraint::new(X, relation, constant))
}

fn inevitably(within: Within, goal: Formula) -> Query {
    Formula::Eventually(Forall, within, Box::new(goal)).into()
}

fn step(quantifier: Quantifier, formula: Formula) -> Formula {
    Formula::Step(quantifier, Steps::ANY, Box::new(formula))
}

#[test]
fn relativized_time_operators_follow_their_truth_table() {
    let idle = network(1, &[&[]]);
    for (quantifier, pair, holds) in [
        (Exists, [x(Less, 2), x(AtLeast, 2)], true),
        (Exists, [x(AtMost, 2), x(Greater, 2)], false),
        (Forall, [x(AtLeast, 2), x(AtMost, 2)], true),
        (Forall, [x(AtLeast, 2), x(Less, 2)], false),
        (Forall, [x(Greater, 2), x(AtMost, 2)], false),
    ] {
        decides(
            &idle,
            Formula::Relativized(quantifier, Box::new(pair)),
            holds,
        );
    }
}

#[test]
fn an_until_on_paths_needs_no_first_moment() {
    let until = |p| Formula::Until(Forall, Within::Ever, Box::new([p, x(Greater, 2)]));
    decides(&network(1, &[&[]]), until(x(AtMost, 2)), true);
    decides(&network(1, &[&[]]), until(x(Less, 2)), false);
}

#[test]
fn a_strict_invariant_ends_before_its_bound() {
    let leaves_at_two = network(1, &[&[edge(0, 1).when(X, AtLeast, 2)]]);
    let weak = leaves_at_two.clone().staying(0, X, AtMost, 2);
    let strict = leaves_at_two.clone().staying(0, X, Less, 2);
    decides(&leaves_at_two, WaitsForever, true);
    decides(&weak, WaitsForever.or(Deadlock), false);
    decides(&strict, Deadlock, true);
    decides(&leaves_at_two, inevitably(Within::Ever, At(0, 1)), false);
    decides(&weak, inevitably(Within::Bound(AtMost, 2), At(0, 1)), true);
    decides(&weak, inevitably(Within::Bound(Less, 2), At(0, 1)), false);
    decides(&strict, inevitably(Within::Ever, At(0, 1)), false);
    // The one path ends in a timelock, so no divergent path is left to fail.
    decides(
        &strict,
        inevitably(Within::Ever, At(0, 1)).divergent(),
        true,
    );
    decides(
        &strict,
        Query::from(Const(true).reachable()).divergent(),
        false,
    );
}

#[test]
fn zeno_runs_count_unless_paths_diverge() {
    let spins = network(1, &[&[edge(0, 0), edge(0, 1)]]).staying(0, X, AtMost, 1);
    decides(&spins, inevitably(Within::Ever, At(0, 1)), false);
    decides(&spins, inevitably(Within::Ever, At(0, 1)).divergent(), true);
    let resets = network(1, &[&[edge(0, 0).reset(X), edge(0, 1)]]).staying(0, X, Less, 1);
    decides(
        &resets,
        inevitably(Within::Ever, At(0, 1)).divergent(),
        false,
    );
}

#[test]
fn only_strong_fairness_forces_a_step_that_comes_and_goes() {
    let blinks = network(
        1,
        &[&[
            edge(0, 0).when(X, Equal, 2).reset(X),
            edge(0, 1).when(X, AtLeast, 1),
        ]],
    );
    let steady = network(1, &[&[edge(0, 0).reset(X), edge(0, 1)]]);
    let exit = || {
        Steps::of(Label::Edge {
            process: 0,
            source: 0,
            target: 1,
        })
    };
    let leaves = |fairness| inevitably(Within::Ever, At(0, 1)).fair(fairness);
    decides(&steady, leaves(Fairness::Weak(exit())), true);
    decides(&blinks, leaves(Fairness::Weak(exit())), false);
    decides(&blinks, leaves(Fairness::Strong(exit())), true);
    decides(&blinks, leaves(Fairness::Often(x(Greater, 2))), false);
    let hurried = blinks.staying(0, X, AtMost, 2);
    decides(&hurried, leaves(Fairness::Often(x(Greater, 2))), true);
}

#[test]
fn the_order_of_alternating_equations_matters() {
    // Location 1 is met again and again, but never for good.
    let ring = network(1, &[&[edge(0, 1), edge(1, 0)]]);
    let next = |variable| step(Exists, Formula::Variable(variable));
    let system = |greatest: bool, there, elsewhere| {
        let body = At(0, 1).and(next(there)).or(At(0, 0).and(next(elsewhere)));
        let outer = Equation {
            greatest,
            variable: 0,
            body: Formula::Variable(1),
        };
        Formula::System(vec![
            outer,
            Equation {
                greatest: !greatest,
                variable: 1,
                body,
            },
        ])
    };
    decides(&ring, system(true, 0, 1), true);
    decides(&ring, system(false, 1, 0), false);
}

#[test]
fn observers_look_just_before_each_action() {
    let beats = network(1, &[&[edge(0, 0).when(X, AtLeast, 1).reset(X)]]).staying(0, X, AtMost, 2);
    decides(
        &beats,
        Question::Accept(vec![x(Equal, 1), x(Equal, 2)]),
        false,
    );
    decides(&beats, Question::Accept(vec![x(Less, 1)]), true);
    decides(&beats, Question::Progress(x(AtLeast, 1)), true);
    decides(&beats, Question::Progress(x(Less, 2)), false);
    let sees = |condition| {
        let first = ObserverState {
            acceptance: Acceptance::None,
            edges: vec![(condition, 1)],
        };
        Question::Never(vec![
            first,
            ObserverState {
                acceptance: Acceptance::Final,
                edges: Vec::new(),
            },
        ])
    };
    decides(&beats, sees(x(Less, 1)), false);
    decides(&beats, sees(x(Greater, 2)), true);
}

#[test]
fn a_broadcast_takes_every_receiver_whose_guard_holds() {
    let sender = [edge(0, 1).on(Sync::Send(0)).reset(Y)];
    let mut network = network(
        2,
        &[
            &sender,
            &[edge(0, 1).on(Sync::Receive(0)).when(X, AtLeast, 2)],
        ],
    );
    let missed = |sent| {
        let sent = Formula::Clock(Constraint::new(X, sent, 2).minus(Y));
        At(0, 1).and(At(1, 0)).and(sent).reachable()
    };
    decides(&network, missed(Less), false);
    network.channels[0].broadcast = true;
    decides(&network, missed(Less), true);
    decides(&network, missed(AtLeast), false);
}

#[test]
fn an_urgent_channel_stops_time_whatever_the_target_invariant() {
    let parties: [&[Edge]; 2] = [
        &[edge(0, 1).on(Sync::Send(0))],
        &[edge(0, 1).on(Sync::Receive(0))],
    ];
    let mut network = network(1, &parties).staying(1, X, AtLeast, 1);
    decides(&network, At(0, 1).reachable(), true);
    network.channels[0].urgent = true;
    decides(&network, Deadlock, true);
}

#[test]
fn only_an_enabled_step_blocks_and_channels_rank_first() {
    let mut network = network(1, &[&[edge(0, 1).on(Sync::Send(0))], &[edge(0, 1)]]);
    network.channels[0].broadcast = true;
    let first_moves_first = || At(0, 1).and(At(1, 0)).reachable();
    network.processes[1].priority = 1;
    decides(&network, first_moves_first(), false);
    let mut late = network.clone();
    late.processes[1].locations[1]
        .invariant
        .constraints
        .push(Constraint::new(X, AtMost, 1));
    decides(&late, first_moves_first(), true);
    network.channels[0].priority = 1;
    decides(&network, first_moves_first(), true);
    decides(&network, At(0, 0).and(At(1, 1)).reachable(), false);
}

#[test]
fn a_committed_location_holds_up_the_other_processes() {
    let mut network = network(1, &[&[edge(0, 1)], &[edge(0, 1)]]);
    let overtakes = || At(0, 0).and(At(1, 1)).reachable();
    network.processes[0].locations[0].urgency = Urgency::Urgent;
    decides(&network, overtakes(), true);
    decides(&network, At(0, 0).and(x(Greater, 0)).reachable(), false);
    network.processes[0].locations[0].urgency = Urgency::Committed;
    decides(&network, overtakes(), false);
}

#[test]
fn a_weak_party_joins_when_it_can() {
    let parties: [&[Edge]; 2] = [
        &[edge(0, 1).on(Sync::Event(0)), edge(1, 2).on(Sync::Event(0))],
        &[edge(0, 1).on(Sync::Event(0))],
    ];
    for weak in [false, true] {
        let part = |process, weak| VectorPart {
            process,
            event: 0,
            weak,
        };
        let vectors = vec![vec![part(0, false), part(1, weak)]];
        let network = Network {
            format: Format::TChecker,
            vectors,
            ..network(1, &parties)
        };
        decides(&network, At(0, 1).and(At(1, 0)).reachable(), false);
        decides(&network, At(0, 2).reachable(), weak);
    }
}

#[test]
fn no_delay_is_allowed_outside_the_invariant() {
    let mut flat = Network {
        format: Format::TimeSolver,
        ..network(1, &[&[]])
    };
    flat.variables.push(Variable {
        largest: 0,
        initial: 0,
    });
    flat.processes[0].locations[0]
        .conditional
        .push((Test::equal(0, 0), Constraint::new(X, AtMost, 1)));
    let time =
        |quantifier, formula| Question::Embedded(Formula::Time(quantifier, Box::new(formula)));
    decides(&flat, time(Exists, Const(true)), true);
    flat.initial_zone = Some(vec![Constraint::new(X, AtMost, 2)]);
    decides(&flat, time(Exists, Const(true)), false);
    decides(&flat, time(Forall, x(AtMost, 1)), true);
    // A step leads back inside, but no path starts with it.
    flat.initial_zone = Some(vec![Constraint::new(X, Equal, 2)]);
    flat.processes[0].edges.push(edge(0, 0).reset(X));
    decides(&flat, step(Exists, Const(true)), true);
    let sup = Question::Measure(Measure::Sup, Const(true), Term::Clock(X));
    answers(&flat, sup.into(), Answer::Cells([].into()));
}

#[test]
fn a_difference_is_remembered_above_every_constant() {
    let copy = Update::CopyClock(3, X);
    let edges = [
        edge(0, 1).when(X, Equal, 1).reset(Y),
        edge(1, 2).when(Y, Greater, 3).doing(copy),
        edge(2, 3).when_apart([3, Y], Equal, 1),
        edge(2, 4).when_apart([3, Y], Greater, 1),
    ];
    decides(&network(3, &[&edges]), At(0, 3).reachable(), true);
    decides(&network(3, &[&edges]), At(0, 4).reachable(), false);
}

/// From Bouyer, "Forward analysis of updatable timed automata" (2004). Both differences equal the
/// time of the first step, which extrapolation forgets after enough turns of the loop.
#[test]
fn bouyers_automaton_never_reaches_its_error() {
    let at_two = |source, target, clock| edge(source, target).when(clock, Equal, 2).reset(clock);
    let automaton = |bound| {
        let edges = [
            edge(0, 1).when(3, AtMost, 3).reset(1).reset(3),
            edge(1, 2).when(2, Equal, 3).reset(2),
            at_two(2, 3, 1),
            at_two(3, 2, 2),
            at_two(2, 4, 1),
            at_two(4, 5, 2),
            edge(5, 6).when(1, Equal, 3).reset(1),
            edge(6, 7)
                .when_apart([2, 1], Greater, 2)
                .when_apart([4, 3], Less, bound),
        ];
        network(4, &[&edges])
    };
    decides(&automaton(2), At(0, 7).reachable(), false);
    decides(&automaton(3), At(0, 7).reachable(), true);
}

#[test]
fn a_measured_clock_is_followed_past_the_models_constants() {
    let lap = |source| edge(source, source + 1).when(X, AtLeast, 2).reset(X);
    let laps = network(2, &[&[lap(0), lap(1), lap(2)]]);
    let laps = laps
        .staying(0, X, AtMost, 3)
        .staying(1, X, Less, 3)
        .staying(2, X, AtMost, 3);
    let measure = |measure, predicate, cells: &[i32]| {
        let query = Question::Measure(measure, predicate, Term::Clock(Y)).into();
        answers(&laps, query, Answer::Cells(cells.iter().copied().collect()));
    };
    measure(Measure::Sup, At(0, 2), &[2 * 9 - 1]);
    measure(Measure::Inf, At(0, 3), &[2 * 6]);
    measure(Measure::Sup, At(0, 3), &[BEYOND]);
    measure(Measure::Sup, At(0, 1).and(x(Equal, 3)), &[]);
    measure(Measure::Bounds, At(0, 1).and(x(Equal, 0)), &[4, 5, 6]);
}

#[test]
fn an_invariant_need_not_be_inductive() {
    let network = network(1, &[&[edge(0, 0), edge(1, 2)]]).staying(0, X, AtMost, 1);
    decides(&network, At(0, 2).negated().invariantly(), true);
    decides(&network, Question::Inductive(At(0, 2).negated()), false);
    decides(
        &network,
        Question::Inductive(At(0, 0).and(x(AtMost, 1))),
        true,
    );
    decides(
        &network,
        Question::Inductive(At(0, 0).and(x(Less, 1))),
        false,
    );
    decides(&network, Question::Inductive(At(0, 2)), false);
}
