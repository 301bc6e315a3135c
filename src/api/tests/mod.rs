//! A dishonest prover, which tries to get a false verdict past the checker.
//!
//! It makes up witnesses: a permutation that may be no symmetry, variables that may be live, and
//! simulation bounds that may be too low. It then computes the strongest claims that follow if
//! those are believed. The true verdict is one that plain claims, with no witness, establish.

mod models;
mod prover;

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

use self::prover::{Lie, forge};
use super::Model;
use crate::engine::runtime::{Optimisation, Options, Verdict};

/// `TICKPROOF_FORGERIES=FIRST..END` chooses the seeds of a long run.
fn seeds() -> std::ops::Range<u64> {
    let given = std::env::var("TICKPROOF_FORGERIES").unwrap_or("0..400".into());
    let (first, end) = given.split_once("..").unwrap();
    first.parse().unwrap()..end.parse().unwrap()
}

#[test]
fn no_forged_certificate_is_accepted() {
    let plain = Options::default().threads(1).certify();
    let reductions = Optimisation::ALL.iter().copied();
    let plain = reductions.fold(plain, Options::without);
    let mut convincing = [0; Lie::ALL.len()];
    for seed in seeds() {
        let random = &mut ChaCha8Rng::seed_from_u64(seed);
        let (text, members) = models::network(random);
        let model = Model::parse("m.xta", &text).unwrap_or_else(|why| panic!("{why}\n{text}"));
        for _ in 0..6 {
            let formula = models::formula(random, members);
            let property = model.property(&formula).unwrap();
            let truth = model.check(&property, &plain);
            // A run with stopwatches has no certificate, but has been replayed.
            let is_known = truth.certified == Some(true) || model.document.network.has_stopwatches;
            let holds = match truth.verdict {
                Verdict::Holds | Verdict::Fails if is_known => truth.verdict == Verdict::Holds,
                _ => continue,
            };
            // The other lies depend on more luck than a permutation does, and get more attempts.
            let attempts = Lie::ALL[1..].iter().cycle().take(9);
            for &lie in Lie::ALL[..1].iter().chain(attempts) {
                let Some(forged) = forge(&model, &property, (lie, members), !holds, random) else {
                    continue;
                };
                convincing[lie as usize] += 1;
                // A verdict that passes over an invalid step is about another model, and says so.
                let accepted = model.confirm(forged, &|| false).ok();
                let accepted = accepted.filter(|all| all[0].invalid_evaluation.is_none());
                assert!(
                    accepted.is_none(),
                    "seed {seed}, {lie:?}: {formula}\n{text}"
                );
            }
        }
    }
    println!("forgeries refused, for {:?}: {convincing:?}", Lie::ALL);
    assert!(
        convincing[..Lie::Undetected as usize]
            .iter()
            .all(|&count| count >= 10)
    );
}

/// The checker shares no code with the analyses, so it could refuse what they find.
#[test]
fn every_honest_certificate_is_accepted() {
    let late = [
        Optimisation::LateStart,
        Optimisation::RandomWalks,
        Optimisation::GuidedSearch,
    ];
    let options = late
        .into_iter()
        .fold(Options::default().threads(1), Options::without);
    let mut symmetric = 0;
    for seed in seeds() {
        let random = &mut ChaCha8Rng::seed_from_u64(seed);
        let (text, members) = models::network(random);
        let (model, formula) = (
            Model::parse("m.xta", &text).unwrap(),
            models::formula(random, members),
        );
        let (_, certificate) = model.certificate(&model.property(&formula).unwrap(), &options);
        if let Some(certificate) = certificate {
            let judged = model.certify(&certificate);
            assert!(judged.is_ok(), "seed {seed}: {judged:?}\n{formula}\n{text}");
            symmetric += usize::from(certificate.contains("\"rotation\""));
        }
    }
    println!("certificates with symmetry: {symmetric}");
    assert!(symmetric >= 10);
}
