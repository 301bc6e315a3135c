//! Random state predicates over a network.

use super::Dice;
use super::network::largest_constant;
use crate::judge::{Precision, State, UNIT};
use crate::syntax::Relation::*;
use crate::syntax::*;

/// What the formulas over one network may mention. They share little, so that they can share a graph.
pub struct Author<'a> {
    pub dice: &'a mut Dice,
    pub network: &'a Network,
    /// Reachable states, some of them far from the start.
    pub samples: Vec<State>,
    /// The freeze clocks in scope.
    pub frozen: Vec<Clock>,
    pub next_variable: usize,
    pub assignments: Vec<Update>,
    /// The processes, clocks and variables that can be named.
    pub processes: usize,
    pub clocks: Vec<Clock>,
    pub variables: Vec<usize>,
    diagonal: Option<[Clock; 2]>,
}

impl<'a> Author<'a> {
    pub fn new(dice: &'a mut Dice, network: &'a Network) -> Self {
        let mut processes = network.processes.len();
        let mut clocks: Vec<_> = (1..=network.clocks).collect();
        let mut variables: Vec<_> = (0..network.variables.len()).collect();
        if network.scalar.is_some() {
            clocks.retain(|&clock| clock <= 2 || clock > processes);
            variables.truncate(FLAG + 2);
            processes = 2;
        }
        let pair = [dice.pick(&clocks), dice.pick(&clocks)];
        let diagonal = (pair[0] != pair[1] && dice.percent(40)).then_some(pair);
        let samples = random_runs(dice, network);
        let (frozen, assignments) = (Vec::new(), Vec::new());
        Self {
            dice,
            network,
            samples,
            frozen,
            next_variable: 0,
            assignments,
            processes,
            clocks,
            variables,
            diagonal,
        }
    }

    pub fn time(&mut self) -> i32 {
        let least = i32::from(self.dice.percent(85));
        self.dice
            .number(least..=largest_constant(self.network.clocks))
    }

    pub fn discrete_atom(&mut self) -> Formula {
        let sample = self.dice.pick(&self.samples);
        let flat = self.network.format == Format::TimeSolver;
        if !self.variables.is_empty() && (flat || self.dice.percent(25)) {
            let variable = self.dice.pick(&self.variables);
            let pointer = self.network.scalar.is_some() && variable == OWNER;
            let relations = [Equal, Equal, Equal, Unequal, Less, Greater];
            let relation = self.dice.pick(&relations[..if pointer { 4 } else { 6 }]);
            let value = if pointer {
                self.dice.number(0..=1)
            } else {
                sample.value(variable)
            };
            return Formula::Test(Test {
                variable,
                relation,
                value,
            });
        }
        let process = self.dice.below(self.processes);
        let at = Formula::At(
            process,
            self.dice
                .below(self.network.processes[process].locations.len()),
        );
        if self.dice.percent(25) {
            at.negated()
        } else {
            at
        }
    }

    pub fn clock_atom(&mut self) -> Formula {
        let relation = self.dice.pick(&[
            Less, Less, AtMost, AtMost, Equal, AtLeast, AtLeast, Greater, Greater,
        ]);
        let mut constraint = Constraint::new(self.dice.pick(&self.clocks), relation, self.time());
        let flat = self.network.format == Format::TimeSolver;
        if !self.frozen.is_empty() && self.dice.percent(70) {
            constraint.left = self.dice.pick(&self.frozen);
            if self.diagonal.is_some() && self.dice.percent(15) {
                constraint =
                    Constraint::new(1, relation, self.dice.number(0..=1)).minus(constraint.left);
            }
        } else if let Some([x, y]) = self.diagonal.filter(|_| self.dice.percent(35)) {
            let [left, right] = self.dice.pick(&[[x, y], [y, x]]);
            constraint = Constraint::new(left, relation, self.dice.number(0..=1)).minus(right);
        } else if !flat && !self.variables.is_empty() && self.dice.percent(5) {
            (constraint.variable, constraint.constant) = (Some(0), 0);
        } else if !flat && self.dice.percent(4) {
            constraint.relation = Unequal;
        }
        Formula::Clock(constraint)
    }

    pub fn atom(&mut self) -> Formula {
        if self.dice.percent(50) {
            self.clock_atom()
        } else {
            self.discrete_atom()
        }
    }

    pub fn predicate(&mut self) -> Formula {
        match self.dice.below(10) {
            0..=2 => self.discrete_atom(),
            3 | 4 => self.clock_atom(),
            5 | 6 => self.discrete_atom().and(self.atom()),
            7 | 8 => self.atom().or(self.atom()),
            _ => self.atom().and(self.atom()).or(self.atom()),
        }
    }

    /// A few states: a sampled one and its neighbours, or just its neighbours.
    pub fn target(&mut self) -> Formula {
        let sample = self.dice.pick(&self.samples);
        let mut parts = Vec::new();
        if self.network.format != Format::TimeSolver {
            parts.extend((0..self.processes).map(|p| Formula::At(p, sample.location(p))));
        }
        for &v in self
            .variables
            .iter()
            .filter(|&&v| self.network.scalar.is_none() || v != OWNER)
        {
            parts.push(Formula::Test(Test::equal(v, sample.value(v))));
        }
        parts.retain(|_| self.dice.percent(80));
        for _ in 0..self.dice.pick(&[0, 0, 1, 1, 2]) {
            let clock = self.dice.pick(&self.clocks);
            let near = (sample.point[clock] / UNIT + self.dice.number(0..=1))
                .min(largest_constant(self.network.clocks));
            let relation = self.dice.pick(&[Less, AtMost, Equal, AtLeast, Greater]);
            parts.push(Formula::Clock(Constraint::new(clock, relation, near)));
        }
        if parts.is_empty() || self.dice.percent(40) {
            parts.push(self.atom());
        }
        parts
            .into_iter()
            .reduce(Formula::and)
            .expect("one part at least")
    }

    /// One or two processes anywhere, with no word on clocks.
    pub fn place(&mut self) -> Formula {
        (0..self.dice.count(0..=3)).fold(self.discrete_atom(), |f, _| f.and(self.discrete_atom()))
    }

    pub fn label(&mut self) -> Option<Label> {
        let network = self.network;
        if !network.channels.is_empty() && self.dice.percent(50) {
            return Some(Label::Channel(self.dice.below(network.channels.len())));
        }
        if network.format == Format::TimeSolver || network.scalar.is_some() {
            return None;
        }
        let process = self.dice.below(self.processes);
        Some(if self.dice.percent(50) {
            Label::Process(process)
        } else {
            self.edge_of(process)
        })
    }

    pub fn edge_of(&mut self, process: usize) -> Label {
        let Edge { source, target, .. } = self.dice.pick(&self.network.processes[process].edges);
        Label::Edge {
            process,
            source,
            target,
        }
    }

    pub fn steps(&mut self) -> Steps {
        let labels: Vec<_> = (0..self.dice.pick(&[0, 0, 0, 0, 1, 1, 2]))
            .filter_map(|_| self.label())
            .collect();
        Steps {
            negated: labels.is_empty() || self.dice.percent(30),
            labels,
        }
    }
}

/// The states after the actions of a few random runs, and those just before them.
fn random_runs(dice: &mut Dice, network: &Network) -> Vec<State> {
    let mut precision = Precision::default();
    precision.complete(network);
    let start = State {
        discrete: network.initial_discrete_states()[0],
        ..State::default()
    };
    let mut samples = vec![start];
    for _ in 0..4 {
        let mut state = start;
        for _ in 0..40 {
            let (steps, urgent) = network.steps(&state);
            let later = State {
                point: precision.later(&state.point),
                ..state
            };
            if !urgent && network.invariant_holds(&later) && (steps.is_empty() || dice.percent(50))
            {
                state = later;
            } else if steps.is_empty() {
                break;
            } else {
                samples.push(state);
                state = dice.pick(&steps).1;
                samples.push(state);
            }
        }
    }
    samples
}
