//! Random stochastic networks, as data and as Uppaal text.
//!
//! Each process has a clock `x` that its edges reset. All share the time `t`, a counter `n`, a
//! broadcast channel, and a variable `y` whose equation depends on the first process's location.

use std::fmt::Write;

use rand::RngExt;
use rand_chacha::ChaCha8Rng;

pub const LOCATIONS: usize = 3;
/// An urgent edge waits at least this long, so that no run is Zeno.
pub const DWELL: f64 = 0.263;

pub struct Network {
    pub processes: Vec<[Location; LOCATIONS]>,
    /// For each location of the first process, `y' == a - b * y + c * sin(3 * t)`.
    pub equations: [[f64; 3]; LOCATIONS],
    pub initial_y: f64,
    pub has_unused_priority: bool,
}

pub struct Location {
    pub delay: Delay,
    pub edges: Vec<Edge>,
    /// The edges that receive the broadcast. They have no guard.
    pub receivers: Vec<Edge>,
    /// An urgent edge, with its condition and its target.
    pub urgent: Option<(Condition, usize)>,
}

#[derive(Clone, Copy)]
pub enum Delay {
    /// The invariant is `x * x <= bound * bound`.
    Bounded(f64),
    /// The rate is `a + b * x + c * y * y`.
    Exponential([f64; 3]),
}

pub struct Edge {
    /// The guard is `exp(x) >= exp(earliest)`, or `x >= earliest` for a sender.
    pub earliest: f64,
    pub sends: bool,
    /// It adds this to `n`, modulo 4.
    pub increment: u32,
    /// The branches have the weights `n + 1` and 2. The second one halves `y`.
    pub targets: [usize; 2],
}

#[derive(Clone, Copy)]
pub enum Condition {
    Above(f64),
    Below(f64),
    /// `fint(4 * t) % 3` has this value.
    Phase(u32),
}

fn tenths(rng: &mut ChaCha8Rng, least: i32, most: i32) -> f64 {
    f64::from(rng.random_range(least..=most)) / 10.0
}

fn edges(rng: &mut ChaCha8Rng, least: usize) -> Vec<Edge> {
    let count = rng.random_range(least..=2);
    let edge = |_| Edge {
        earliest: tenths(rng, 0, 6),
        sends: rng.random_bool(0.4),
        increment: rng.random_range(0..3),
        targets: [(); 2].map(|()| rng.random_range(0..LOCATIONS)),
    };
    (0..count).map(edge).collect()
}

fn location(rng: &mut ChaCha8Rng) -> Location {
    let condition = match rng.random_range(0..3) {
        0 => Condition::Above(tenths(rng, 0, 10) + 0.037),
        1 => Condition::Below(tenths(rng, -5, 5) + 0.037),
        _ => Condition::Phase(rng.random_range(0..3)),
    };
    let urgent = (condition, rng.random_range(0..LOCATIONS));
    Location {
        delay: match rng.random_bool(0.5) {
            true => Delay::Bounded(tenths(rng, 8, 20)),
            false => Delay::Exponential([tenths(rng, 1, 20), tenths(rng, 0, 2), tenths(rng, 0, 3)]),
        },
        edges: edges(rng, 1),
        receivers: edges(rng, 0),
        urgent: rng.random_bool(0.4).then_some(urgent),
    }
}

impl Network {
    pub fn random(rng: &mut ChaCha8Rng) -> Self {
        let count = rng.random_range(1..=3);
        let mut processes: Vec<_> = (0..count)
            .map(|_| [(); LOCATIONS].map(|()| location(rng)))
            .collect();
        // With urgent edges in one process only, no two processes are due at the same moment.
        let urgent = rng.random_range(0..count);
        for (_, locations) in processes
            .iter_mut()
            .enumerate()
            .filter(|own| own.0 != urgent)
        {
            locations.iter_mut().for_each(|own| own.urgent = None);
        }
        Self {
            processes,
            equations: [(); LOCATIONS]
                .map(|()| [tenths(rng, -10, 15), tenths(rng, 0, 30), tenths(rng, 0, 20)]),
            initial_y: tenths(rng, -10, 10),
            has_unused_priority: rng.random_bool(0.3),
        }
    }

    pub fn text(&self) -> String {
        let mut text = format!(
            "clock t, y = {:?}; int n; broadcast chan c; urgent broadcast chan go;\n",
            self.initial_y
        );
        if self.has_unused_priority {
            text += "chan unused; chan priority default < unused;\n";
        }
        for index in 0..self.processes.len() {
            text += &self.process_text(index);
        }
        let names: Vec<_> = (0..self.processes.len())
            .map(|at| format!("P{at}"))
            .collect();
        text + &format!("system {};\n", names.join(", "))
    }

    fn process_text(&self, index: usize) -> String {
        let (mut states, mut forks, mut edges) = (Vec::new(), Vec::new(), Vec::new());
        for (at, location) in self.processes[index].iter().enumerate() {
            let [a, b, c] = self.equations[at];
            let mut state = match index {
                0 => format!("l{at} {{ y' == {a:?} - {b:?} * y + {c:?} * sin(3 * t)"),
                _ => format!("l{at} {{ true"),
            };
            _ = match location.delay {
                Delay::Bounded(bound) => write!(state, " && x * x <= {bound:?} * {bound:?} }}"),
                Delay::Exponential([a, b, c]) => {
                    write!(state, "; {a:?} + {b:?} * x + {c:?} * y * y }}")
                }
            };
            states.push(state);
            let own = location.edges.iter().map(|edge| match edge.sends {
                true => (edge, format!("guard x >= {:?}; sync c!;", edge.earliest)),
                false => (edge, format!("guard exp(x) >= exp({:?});", edge.earliest)),
            });
            let receivers = location
                .receivers
                .iter()
                .map(|edge| (edge, "sync c?;".into()));
            for (edge, labels) in own.chain(receivers) {
                let (fork, [first, second]) = (format!("f{}", forks.len()), edge.targets);
                let update = format!("x = 0, n = (n + {}) % 4", edge.increment);
                edges.extend([
                    format!("l{at} -> {fork} {{ {labels} assign {update}; }}"),
                    format!("{fork} -> l{first} {{ probability n + 1; }}"),
                    format!("{fork} -> l{second} {{ assign y = y / 2; probability 2; }}"),
                ]);
                forks.push(fork);
            }
            if let Some((condition, target)) = location.urgent {
                let condition = match condition {
                    Condition::Above(level) => format!("y > {level:?}"),
                    Condition::Below(level) => format!("y <= {level:?}"),
                    Condition::Phase(phase) => format!("fint(4 * t) % 3 == {phase}"),
                };
                let guard = format!("x >= {DWELL} && {condition}");
                edges.push(format!(
                    "l{at} -> l{target} {{ guard {guard}; sync go!; assign x = 0; }}"
                ));
            }
        }
        format!(
            "process P{index}() {{ clock x;\n  state {};\n  branchpoint {}; init l0;\n  trans {}; }}\n",
            states.join(",\n    "),
            forks.join(", "),
            edges.join(",\n    ")
        )
    }
}
