//! The product's estimates on random networks, against those of the naive simulator.
//!
//! `STOCHASTIC_MODELS`, `STOCHASTIC_RUNS` and `STOCHASTIC_SEED` set the number of networks, the
//! number of runs of each, and the first seed.

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

use crate::generate::Network;
use crate::naive::{self, State};
use crate::support::estimate;

const END: f64 = 2.4;
/// The naive simulator's own error, which comes from the size of its steps.
const BIAS: f64 = 0.006;

/// A query's kind and body, and the value whose greatest in a run the query estimates the mean of.
type Measure = (&'static str, &'static str, fn(&State) -> f64);

const MEASURES: [Measure; 5] = [
    ("Pr", "<> P0.l2 && n == 1", |s| {
        f64::from(s.locations[0] == 2 && s.n == 1)
    }),
    ("Pr", "<> P0.l1 && y * t > 0.3", |s| {
        f64::from(s.locations[0] == 1 && s.y * s.t > 0.3)
    }),
    ("E", "max: y * sin(2 * t)", |s| s.y * (2.0 * s.t).sin()),
    ("E", "max: t > 2 ? -y : -9.0", |s| {
        if s.t > 2.0 { -s.y } else { -9.0 }
    }),
    ("E", "max: n == 0 ? t / 2 : 0.0", |s| {
        if s.n == 0 { s.t / 2.0 } else { 0.0 }
    }),
];

fn setting(name: &str, default: u64) -> u64 {
    std::env::var(name).map_or(default, |text| text.parse().expect(name))
}

#[test]
fn estimates_agree_with_the_naive_simulator() {
    let (first, runs) = (
        setting("STOCHASTIC_SEED", 0),
        setting("STOCHASTIC_RUNS", 400),
    );
    for seed in first..first + setting("STOCHASTIC_MODELS", 5) {
        let rng = &mut ChaCha8Rng::seed_from_u64(seed);
        let network = Network::random(rng);
        let run = |_| {
            let mut greatest = [f64::NEG_INFINITY; MEASURES.len()];
            naive::run(&network, END, rng, |state| {
                for (most, measure) in greatest.iter_mut().zip(&MEASURES) {
                    *most = most.max(measure.2(state));
                }
            });
            greatest
        };
        let (all, text, count): (Vec<_>, _, _) =
            ((0..runs).map(run).collect(), network.text(), runs as f64);
        for (at, (kind, body, _)) in MEASURES.iter().enumerate() {
            let mean = all.iter().map(|run| run[at]).sum::<f64>() / count;
            let variance = all.iter().map(|run| (run[at] - mean).powi(2)).sum::<f64>() / count;
            let query = format!("{kind}[<={END}; {runs}]({body})");
            let product = estimate(&text, &query);
            // Each side is allowed about 4.4 of its standard errors.
            let margin =
                (4.4 * (variance / count).sqrt()).hypot((product.high - product.low) / 2.0);
            assert!(
                (product.mean - mean).abs() <= margin + BIAS,
                "seed {seed}: {query} is {product}, but the naive simulator gives {mean}\n{text}"
            );
        }
    }
}
