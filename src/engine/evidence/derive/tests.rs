//! The audit refuses a proof that has been tampered with. `tests/oracle/proofs.rs` has it accept
//! the proofs of random problems.

use super::audit::audit;
use super::*;
use crate::logic::translate;
use crate::proof::{Claims, Reference, ZoneId};
use crate::{Model, Options, Paths};

const TRAIN: &str = "system:train
event:approach
event:enter
event:leave
clock:1:x
process:T
location:T:far{initial:}
location:T:near{invariant:x<=4}
location:T:inside{invariant:x<=15}
edge:T:far:near:approach{do:x=0}
edge:T:near:inside:enter{provided:x==4 : do:x=0}
edge:T:inside:far:leave{provided:x>=1}
";

/// Between them, their derived and primitive proofs use every rule.
const FORMULAS: &[&str] = &[
    "A[] not deadlock",
    "A[] (T.far || T.near || x <= 15)",
    "A[] (T.far || T.near || T.inside)",
    "T.near -->[<=19] T.far",
    "T.near -->[<19] T.far",
    "E[x <= 4 U T.inside && x > 2]",
    "forall time [x >= 2] (x <= 2)",
    "forall time [x >= 0] (x <= 2)",
    "[approach] forall time [x > 9] (x <= 5)",
    "exists time [x <= 2] (x > 2)",
    "forall time (x < 3 || x > 2)",
    "E[T.far || T.near U T.inside]",
    "mes { nu Y = forall time (x == 2 || X); nu X = (x < 2 || x > 2) && X; }",
    "mes { nu Y = X; mu X = exists time (<leave> Y || <approach, enter> X); }",
    "mes { nu X = forall time (x < 1 && X || x >= 1 && [-] X); }",
];

fn with_proofs(mut test: impl FnMut(&Machine, &Proof)) {
    let model = Model::parse("train.tck", TRAIN).unwrap();
    let machine = Machine::new(&model.document.network);
    let mut options = Options::default();
    options.evidence = crate::engine::runtime::Keep::Plain;
    for formula in FORMULAS {
        let outcome = model.check(&model.property(formula).unwrap(), &options);
        for is_primitive in [false, true] {
            let evidence = outcome.evidence.as_ref().unwrap();
            test(
                &machine,
                &derive(&machine, evidence, is_primitive, &|| false).unwrap(),
            );
        }
    }
}

fn is_accepted(machine: &Machine, proof: &Proof, tamper: impl FnOnce(&mut Proof)) -> bool {
    let mut proof = proof.clone();
    tamper(&mut proof);
    audit(machine, &proof, &|| false).is_ok()
}

#[test]
fn every_premise_is_needed() {
    with_proofs(|machine, proof| {
        for (at, step) in proof.steps.iter().enumerate() {
            for premise in 0..step.premises.len() {
                let drop = |proof: &mut Proof| _ = proof.steps[at].premises.remove(premise);
                assert!(!is_accepted(machine, proof, drop), "{step:?}");
            }
            for reference in 0..step.refers.len() {
                let drop = |proof: &mut Proof| _ = proof.steps[at].refers.remove(reference);
                assert!(!is_accepted(machine, proof, drop), "{step:?}");
            }
        }
    });
}

#[test]
fn another_formula_state_or_verdict_is_refused() {
    with_proofs(|machine, proof| {
        assert!(!is_accepted(machine, proof, |proof| proof.holds ^= true));
        assert!(!is_accepted(machine, proof, |proof| proof.roots.clear()));
        for (at, step) in proof.steps.iter().enumerate() {
            let negated = step.sequent.formula.negated();
            let negate = |proof: &mut Proof| proof.steps[at].sequent.formula = negated;
            assert!(!is_accepted(machine, proof, negate), "{step:?}");
            let other = StateId::new((step.sequent.state.index() + 1) % proof.states.len());
            let moved = |proof: &mut Proof| proof.steps[at].sequent.state = other;
            assert_eq!(
                is_accepted(machine, proof, moved),
                other == step.sequent.state
            );
        }
    });
}

/// No step of these proofs has a sequent that ends at `x = 1000` or starts there.
#[test]
fn a_premise_on_other_valuations_is_refused() {
    use crate::zone::{Bound, ClockId, Constraint};
    let (x, zero) = (ClockId(1), ClockId::ZERO);
    let late = [
        Constraint::new(zero, x, Bound::weak(-1000)),
        Constraint::new(x, zero, Bound::weak(1000)),
    ];
    with_proofs(|machine, proof| {
        let zone = Zone::universe(proof.zones[0].space())
            .restricted(&late)
            .unwrap();
        for (at, step) in proof.steps.iter().enumerate() {
            // A time rule whose premise included `x = 1000` may still hold by waiting until then.
            let is_awaited = proof.valuations(&step.sequent).covers(&zone)
                && proof.steps.iter().any(|above| {
                    above.premises.contains(&StepId::new(at)) && above.rule.group() == "time"
                });
            let narrow = |proof: &mut Proof| {
                proof.steps[at].sequent.zone = ZoneId::new(proof.zones.insert_full(zone.clone()).0);
                proof.steps[at].sequent.placeholder.clear();
            };
            assert!(
                is_awaited || !is_accepted(machine, proof, narrow),
                "{step:?}"
            );
        }
    });
}

#[test]
fn a_step_cannot_rest_on_itself() {
    with_proofs(|machine, proof| {
        for step in (0..proof.steps.len()).map(StepId::new) {
            let circular = |proof: &mut Proof| {
                let (own, is_cycle) = (&mut proof.steps[step.index()], true);
                own.premises.clear();
                own.rule = Rule::Same;
                own.refers = [Reference { step, is_cycle }].into();
            };
            assert!(!is_accepted(machine, proof, circular));
        }
    });
}

/// Audits the proof of `proved` as a proof of `claimed`, which must have the same terms.
fn transplanted(proved: &str, claimed: &str) -> Result<(), Underivable> {
    let model = Model::parse("train.tck", TRAIN).unwrap();
    let (network, mut options) = (&model.document.network, Options::default());
    options.evidence = crate::engine::runtime::Keep::Plain;
    let machine = Machine::new(network);
    let outcome = model.check(&model.property(proved).unwrap(), &options);
    let mut proof = derive(&machine, &outcome.evidence.unwrap(), false, &|| false).unwrap();
    let query = model.property(claimed).unwrap().stated.query;
    proof.equations = translate(network, &query, Paths::Uppaal).unwrap();
    for step in &mut proof.steps {
        if let (Rule::Nu | Rule::Mu, Term::Var(id)) =
            (step.rule, proof.equations.term(step.sequent.formula))
        {
            let is_nu = proof.equations.variable(*id).fixpoint == crate::logic::Fixpoint::Nu;
            step.rule = if is_nu { Rule::Nu } else { Rule::Mu };
        }
    }
    audit(&machine, &proof, &|| false)
}

#[test]
fn a_cycle_counts_only_if_its_outermost_variable_is_a_nu() {
    let system = |[outer, inner]: [&str; 2]| {
        format!("mes {{ {outer} Y = X; {inner} X = forall time ([leave] Y && [-leave] X); }}")
    };
    let offered = |signs| transplanted(&system(["nu", "nu"]), &system(signs));
    assert!(offered(["nu", "mu"]).is_ok());
    assert!(matches!(
        offered(["mu", "nu"]),
        Err(Underivable::WrongCycle(_))
    ));
    assert!(matches!(
        offered(["mu", "mu"]),
        Err(Underivable::WrongCycle(_))
    ));

    // Here `Y` lies on the model's only cycle, but `X` also has a cycle without `Y`.
    let system = |inner| format!("mes {{ nu Y = X; {inner} X = forall time (X && [-] Y); }}");
    let offered = transplanted(&system("nu"), &system("mu"));
    assert!(matches!(offered, Err(Underivable::WrongCycle(_))));
}

#[test]
fn claims_that_prove_nothing_give_no_proof() {
    let model = Model::parse("train.tck", TRAIN).unwrap();
    let (network, property) = (
        &model.document.network,
        model.property("A[] x < 9").unwrap(),
    );
    let evidence = Evidence {
        tick_run: None,
        is_large: false,
        equations: translate(network, &property.stated.query, Paths::Uppaal).unwrap(),
        holds: true,
        claims: Claims::default(),
    };
    assert!(derive(&Machine::new(network), &evidence, false, &|| false).is_err());
}

#[test]
fn the_manual_draws_every_rule_as_it_is_used() {
    let manual = include_str!("../../../../docs/reference/proofs.md");
    let mut rules = ahash::AHashSet::new();
    with_proofs(|_, proof| rules.extend(proof.steps.iter().map(|step| step.rule)));
    for rule in &rules {
        let schema = rule.schema();
        let parts = [schema.premises, schema.conclusion, schema.condition];
        for part in schema.names.into_iter().chain(parts) {
            assert!(manual.contains(part), "{rule:?}: {part}");
        }
    }
    assert_eq!(rules.len(), manual.matches("\n──").count(), "{rules:?}");
}
