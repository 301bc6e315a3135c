//! No optimisation may change an answer, alone or together with others.
//!
//! Random Uppaal networks are checked with all optimisations on, all off, each alone and each pair.
//! `docs/internals/testing.md` describes the environment variables that choose a long run.

mod compare;
mod generate;
mod regressions;
mod settings;

use tickproof::Optimisation;

use compare::{Counts, Fault, Subject, shrink};
use generate::{FEATURES, Kind, generate};
use settings::Setting;

/// These only change how a search computes or when its parts start, so nothing counts them.
const UNCOUNTED: &[Optimisation] = &[
    Optimisation::NarrowBounds,
    Optimisation::VectorKernels,
    Optimisation::LateStart,
];

fn variable(name: &str, default: u64) -> u64 {
    std::env::var(name).map_or(default, |text| text.parse().expect(name))
}

/// Compares the settings on the network of one seed, and prints each fault. Each query takes the
/// next `share` of `pairs`, so a few dozen queries go through them all.
fn examine(seed: u64, pairs: &[Setting], share: usize, counts: &mut Counts) {
    let (network, queries) = generate(seed);
    let unreadable = |error: String| -> ! { panic!("seed {seed}: {error}\n{network}") };
    let Some(subject) = Subject::new(&network).unwrap_or_else(|error| unreadable(error)) else {
        return counts.add("networks that are too large", true);
    };
    counts.add("networks", true);
    for feature in &network.features {
        counts.add(format!("feature: {feature:?}"), true);
    }
    let read = |query| subject.property(query).unwrap_or_else(|e| unreadable(e));
    let properties: Vec<_> = queries.iter().map(read).collect();
    let standard = Setting::standard();
    for (number, (query, property)) in queries.iter().zip(&properties).enumerate() {
        // The first two settings are certified: one with many reductions, and another in turn.
        let turn = seed as usize * 11 + number;
        let own = pairs.iter().cycle().skip(turn * share % pairs.len());
        let mut settings: Vec<_> = standard.iter().chain(own.take(share)).cloned().collect();
        settings.swap(0, 2 + turn % 2);
        let other = 1 + turn % (settings.len() - 1);
        settings.swap(1, other);
        if let Some(finding) = subject.compare(query, property, &settings, 2, counts) {
            let (network, finding) = shrink(network.clone(), finding);
            counts.add(format!("{:?}", finding.fault), true);
            println!("{:?} at seed {seed}: {}", finding.fault, query.text);
            println!("{}\n{network}", finding.details);
            break;
        }
    }
    let setting = &standard[3 + seed as usize % 2];
    if let Some(details) = subject.compare_shared(&queries, &properties, setting) {
        counts.add(format!("{:?}", Fault::WrongVerdict), true);
        println!("WrongVerdict at seed {seed}: {details}\n{network}");
    }
    for (query, property) in queries.iter().zip(&properties) {
        if matches!(query.kind, Kind::Exhaustive | Kind::Nested) {
            subject.count_by_size(property, counts);
        }
    }
}

#[test]
fn optimisations_change_no_answer_on_random_networks() {
    let first = variable("REDUCTIONS_SEED", 0);
    let networks = variable("REDUCTIONS_NETWORKS", 100);
    let pairs = Setting::singles_and_pairs();
    let share = (variable("REDUCTIONS_PAIRS", 3) as usize).min(pairs.len());
    let mut counts = Counts::default();
    for seed in first..first + networks {
        examine(seed, &pairs, share, &mut counts);
    }
    println!("seeds {first} to {}: {:?}", first + networks - 1, counts.0);

    let count = |name: String| counts.0.get(&name).copied().unwrap_or(0);
    for fault in [Fault::WrongVerdict, Fault::RefusedCertificate] {
        assert_eq!(count(format!("{fault:?}")), 0, "{fault:?}, printed above");
    }
    // A run of a few seeds is for looking at one fault again.
    if networks >= 100 {
        for optimisation in Optimisation::ALL
            .iter()
            .filter(|own| !UNCOUNTED.contains(own))
        {
            assert!(
                count(format!("fired: {optimisation:?}")) > 0,
                "{optimisation:?} never fired"
            );
        }
        for (feature, _) in FEATURES {
            assert!(
                count(format!("feature: {feature:?}")) > 0,
                "no network has {feature:?}"
            );
        }
    }
}
