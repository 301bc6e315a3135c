//! A simulator that moves time in very small steps, and shares no code with the product.
//!
//! It draws no delays and locates no events. In each small step, a process acts with the
//! probability that its delay ends there, and `y` moves by the midpoint rule.

use rand::RngExt;
use rand_chacha::ChaCha8Rng;

use crate::generate::{Condition, DWELL, Delay, Edge, Network};

const STEP: f64 = 0.001;

pub struct State {
    pub t: f64,
    pub y: f64,
    pub n: u32,
    pub locations: Vec<usize>,
    clocks: Vec<f64>,
}

/// Makes one run until the time `end`, and shows `observe` each state on the way.
pub fn run(network: &Network, end: f64, rng: &mut ChaCha8Rng, mut observe: impl FnMut(&State)) {
    let count = network.processes.len();
    let mut state = State {
        t: 0.0,
        y: network.initial_y,
        n: 0,
        locations: vec![0; count],
        clocks: vec![0.0; count],
    };
    observe(&state);
    for _ in 0..(end / STEP).round() as u32 {
        let [a, b, c] = network.equations[state.locations[0]];
        let forcing = a + c * (3.0 * (state.t + STEP / 2.0)).sin();
        let middle = state.y + STEP / 2.0 * (forcing - b * state.y);
        state.y += STEP * (forcing - b * middle);
        state.t += STEP;
        state.clocks.iter_mut().for_each(|x| *x += STEP);
        observe(&state);
        for process in 0..count {
            if state.try_to_act(network, process, rng) {
                observe(&state);
            }
        }
    }
}

impl State {
    fn try_to_act(&mut self, network: &Network, process: usize, rng: &mut ChaCha8Rng) -> bool {
        let location = &network.processes[process][self.locations[process]];
        let (x, y) = (self.clocks[process], self.y);
        let urgent = location.urgent.filter(|&(condition, _)| {
            x >= DWELL - STEP / 2.0
                && match condition {
                    Condition::Above(level) => y > level,
                    Condition::Below(level) => y <= level,
                    Condition::Phase(phase) => (4.0 * self.t + 1e-9) as u32 % 3 == phase,
                }
        });
        let enabled = || (location.edges.iter()).filter(|edge| x - STEP / 2.0 > edge.earliest);
        let probability = match location.delay {
            _ if urgent.is_some() => 1.0,
            _ if enabled().next().is_none() => return false,
            Delay::Bounded(bound) => STEP / (bound - x + STEP).max(STEP),
            Delay::Exponential([a, b, c]) => STEP * (a + b * x + c * y * y),
        };
        if rng.random::<f64>() >= probability {
            return false;
        }
        let choice = rng.random_range(0..enabled().count() + usize::from(urgent.is_some()));
        let Some(edge) = enabled().nth(choice) else {
            (self.locations[process], self.clocks[process]) = (urgent.unwrap().1, 0.0);
            return true;
        };
        self.take(process, edge, rng);
        for other in (0..self.locations.len()).filter(|&other| edge.sends && other != process) {
            let receivers = &network.processes[other][self.locations[other]].receivers;
            if !receivers.is_empty() {
                self.take(other, &receivers[rng.random_range(0..receivers.len())], rng);
            }
        }
        true
    }

    fn take(&mut self, process: usize, edge: &Edge, rng: &mut ChaCha8Rng) {
        self.clocks[process] = 0.0;
        self.n = (self.n + edge.increment) % 4;
        if rng.random_ratio(self.n + 1, self.n + 3) {
            self.locations[process] = edge.targets[0];
        } else {
            self.locations[process] = edge.targets[1];
            self.y /= 2.0;
        }
    }
}
