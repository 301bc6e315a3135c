//! The product against the oracle, on each family of random problems.

use std::env;
use std::time::{Duration, Instant};

use tickproof::Optimisation;

use crate::compare::{Expected, FaultKind, Setting, USES, WAYS, compare};
use crate::evidence::WITNESSES;
use crate::generate::{Case, Dice, Family};
use crate::judge::Answer;
use crate::print;
use crate::shrink::{Mismatch, Problem};
use crate::syntax::Network;

/// The problems of all families together, unless the environment says otherwise.
const QUICK: u64 = 6_500;
/// A family stops once it has shown so many mismatches. A message that repeats is only counted.
const MOST_SHOWN: usize = 4;

/// Each reduction, with a family that triggers it and in how many of 1,000 problems at least.
const TRIGGERS: &[(Optimisation, Family, u64)] = &[
    (Optimisation::Widening, Family::Safety, 1),
    (Optimisation::Merging, Family::Safety, 1),
    (Optimisation::VariableBounds, Family::Phases, 10),
    (Optimisation::ZoneIndex, Family::Safety, 10),
    (Optimisation::Untimed, Family::Safety, 10),
    (Optimisation::StubbornSets, Family::Phases, 100),
    (Optimisation::CodeMemory, Family::Safety, 10),
    (Optimisation::RandomWalks, Family::Safety, 10),
    (Optimisation::GuidedSearch, Family::Safety, 10),
    (Optimisation::Symmetry, Family::Symmetry, 200),
    (Optimisation::InferredSymmetry, Family::Copies, 200),
    (Optimisation::InferredSymmetry, Family::Symmetry, 200),
];

/// The families in which one certificate of a hundred, at least, has a reduction's table.
const CERTIFIED: &[(Family, &str)] = &[
    (Family::Safety, "limits"),
    (Family::Phases, "live"),
    (Family::Modal, "live"),
    (Family::Symmetry, "limits"),
    (Family::Symmetry, "renamed"),
    (Family::Copies, "renamed"),
];

pub fn number(name: &str, default: u64) -> u64 {
    env::var(name).map_or(default, |text| {
        text.parse()
            .unwrap_or_else(|_| panic!("{name} is not a number"))
    })
}

fn chosen_families() -> Vec<Family> {
    let Ok(names) = env::var("ORACLE_FAMILY") else {
        return Family::ALL.into();
    };
    let family = |name| Family::ALL.into_iter().find(|family| family.name() == name);
    names
        .split(',')
        .map(|name| family(name).unwrap_or_else(|| panic!("no family is called {name}")))
        .collect()
}

fn run(family: Family) {
    let families = chosen_families();
    if !families.contains(&family) {
        return;
    }
    let wanted = number("ORACLE_PROBLEMS", QUICK).div_ceil(families.len() as u64);
    let first = number("ORACLE_SEED", 0);
    let (mut seed, mut problems, mut mismatches) = (first, 0, 0);
    let (start, mut judging) = (Instant::now(), Duration::ZERO);
    let mut shown = Vec::new();
    while problems < wanted && shown.len() < MOST_SHOWN {
        let before = Instant::now();
        let batch = family.batch(seed);
        judging += before.elapsed();
        problems += batch.cases.len() as u64;
        let mut dice = Dice::new(seed, !(family as u64));
        let check = |case| mismatch(family, &batch.network, case, &mut dice);
        if let Some(mismatch) = batch.cases.into_iter().find_map(check) {
            mismatches += 1;
            let fault = mismatch.fault.clone();
            if fault.kind == FaultKind::Wrong || !shown.iter().any(|seen| fault.is_like(seen)) {
                println!(
                    "=== ORACLE_FAMILY={} ORACLE_SEED={seed}\n{}",
                    family.name(),
                    mismatch.shrunk()
                );
                shown.push(fault);
            }
        }
        seed += 1;
    }
    println!(
        "{}: {problems} problems, seeds {first} to {}, {mismatches} mismatches; oracle {:.1} s, product {:.1} s",
        family.name(),
        seed - 1,
        judging.as_secs_f64(),
        (start.elapsed() - judging).as_secs_f64(),
    );
    assert_eq!(mismatches, 0, "the product and the oracle disagree");
    let is_rare = |&&(optimisation, own, least): &&(Optimisation, Family, u64)| {
        own == family && {
            let uses = USES.with_borrow(|uses| uses[&optimisation]);
            println!(
                "{}: {optimisation:?} was of use {uses} times",
                family.name()
            );
            uses < least * problems / 1000
        }
    };
    let rare: Vec<_> = TRIGGERS.iter().filter(is_rare).collect();
    assert!(rare.is_empty(), "{rare:?} are hardly tried");
    let witnesses = WITNESSES.take();
    println!("{}: certificates with {witnesses:?}", family.name());
    for (_, table) in CERTIFIED.iter().filter(|own| own.0 == family) {
        let count = witnesses.iter().find(|own| own.0.contains(table));
        assert!(
            count.is_some_and(|own| *own.1 >= problems / 100),
            "few certificates have {table}"
        );
    }
    if family == Family::Safety {
        let ways = WAYS.take();
        println!("safety: checks that {ways:?}");
        assert!(
            ways.values().all(|&count| count >= problems / 50),
            "{ways:?}"
        );
    }
}

fn mismatch(family: Family, network: &Network, case: Case, dice: &mut Dice) -> Option<Mismatch> {
    // Large constants try the edges of the narrow bound types. A measure's value would scale with
    // them, and so would the number of unit steps that shows time to diverge.
    let scales = family != Family::Measures && !case.query.divergent && dice.percent(20);
    let scale = if scales {
        dice.pick(&[7, 20, 1_000, 2_700, 4_095, 5_461, 8_191, 30_000, 1_000_000])
    } else {
        1
    };
    let text = print::text(network, &case.query, scale);
    let expected = Expected::new(&case.query, case.answer);
    let either = [Setting::DEFAULT, Setting::random(dice)];
    let mut usual = Setting::DEFAULT;
    // No search here is large enough to look for symmetry of its own accord.
    if matches!(family, Family::Symmetry | Family::Copies) {
        usual.without.push(Optimisation::LateStart);
        usual.threads = Some(1);
    }
    // Nor to look for stubborn sets, and a rival would decide first.
    if family == Family::Phases {
        use Optimisation::*;
        usual.without = vec![
            LateStart,
            RandomWalks,
            GuidedSearch,
            Symmetry,
            Widening,
            SearchOrder,
        ];
        usual.without.extend(dice.percent(70).then_some(Untimed));
        usual.threads = Some(1);
    }
    let certified = match usual == Setting::DEFAULT || dice.percent(30) {
        true => dice.pick(&either),
        false => usual.clone(),
    };
    let mut settings = vec![usual, Setting::random(dice), certified.certified()];
    let is_forward = matches!(family, Family::Safety | Family::Phases | Family::Measures);
    if dice.percent(if is_forward { 60 } else { 10 }) {
        settings.push(Setting::large(dice));
    }
    let (fault, setting) = compare(&text, &expected, &settings).err()?;
    let problem = Problem {
        network: network.clone(),
        query: case.query,
        scale,
        setting: setting.clone(),
    };
    Some(Mismatch {
        problem,
        expected,
        fault,
    })
}

macro_rules! families {
    ($($test:ident: $family:ident,)*) => {
        $(#[test] fn $test() { run(Family::$family); })*
        const _: [Family; Family::ALL.len()] = [$(Family::$family),*];
    };
}

families! {
    equations: Equations,
    modal: Modal,
    alternation: Alternation,
    tctl: Tctl,
    divergence: Divergence,
    fairness: Fairness,
    claims: Claims,
    measures: Measures,
    inductive: Inductive,
    symmetry: Symmetry,
    copies: Copies,
    safety: Safety,
    phases: Phases,
}

#[test]
fn every_family_is_balanced_and_depends_on_timing() {
    for family in Family::ALL {
        let cases: Vec<_> = (0..40).flat_map(|seed| family.batch(seed).cases).collect();
        let share = |counts: &dyn Fn(&Case) -> bool| {
            100 * cases.iter().filter(|case| counts(case)).count() / cases.len()
        };
        let positive = share(&|case| match &case.answer {
            Answer::Truth(holds) => *holds,
            Answer::Cells(cells) => cells
                .last()
                .is_some_and(|last| (1..crate::judge::BEYOND).contains(last)),
        });
        let timed = share(&|case| case.timed);
        println!(
            "{}: {} problems, {positive}% hold, {timed}% depend on timing",
            family.name(),
            cases.len()
        );
        assert!(
            (30..=70).contains(&positive),
            "{family:?}: {positive}% hold"
        );
        assert!(timed >= 25, "{family:?}: {timed}% depend on timing");
    }
}
