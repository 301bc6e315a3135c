//! Random problems get proofs of the oracle's verdicts, by derived rules and by primitive ones.
//!
//! The product audits each step before it writes a proof, and fails if one does not follow.

use std::fs;
use std::process::Command;

use serde_json::Value;

use crate::generate::Family;
use crate::judge::Answer;
use crate::print::{self, Text};
use crate::random::number;

fn proof(text: &Text, flags: &[&str]) -> Value {
    let folder = tempfile::tempdir().unwrap();
    let mut command = Command::new(env!("CARGO_BIN_EXE_tickproof"));
    command.current_dir(&folder).args(["check", text.file]);
    fs::write(folder.path().join(text.file), &text.model).unwrap();
    if let Some(property) = &text.property {
        fs::write(folder.path().join("property.mes"), property).unwrap();
        command.arg("property.mes");
    }
    command.args(["--timeout", "20", "--proof", "proof.json"]);
    let output = command.args(flags).output().unwrap();
    let Ok(proof) = fs::read(folder.path().join("proof.json")) else {
        let property = text.property.as_deref().unwrap_or_default();
        panic!("{}\n{property}\n{flags:?}\n{output:?}", text.model);
    };
    serde_json::from_slice(&proof).unwrap()
}

/// The steps are a forest in preorder, so each is needed by one root, and stands once.
fn assert_forest(proof: &Value) {
    let numbers = |list: &Value| -> Vec<_> {
        let each = list.as_array().unwrap().iter().rev();
        each.map(|number| number.as_u64().unwrap() as usize)
            .collect()
    };
    let (mut stack, mut next) = (numbers(&proof["roots"]), 0);
    while let Some(step) = stack.pop() {
        assert_eq!(step, next);
        next += 1;
        stack.extend(numbers(&proof["steps"][step]["premises"]));
    }
    assert_eq!(next, proof["steps"].as_array().unwrap().len());
}

#[test]
fn random_problems_have_proofs() {
    let first = number("ORACLE_SEED", 0);
    let has_proofs = |family: &Family| !matches!(family, Family::Measures | Family::Inductive);
    let (mut proofs, mut steps) = (0, 0);
    for seed in first..first + number("ORACLE_PROOF_SEEDS", 4) {
        for family in Family::ALL.into_iter().filter(has_proofs) {
            let batch = family.batch(seed);
            for case in batch.cases {
                let text = print::text(&batch.network, &case.query, 1);
                for flags in [&[][..], &["--proof-primitive"]] {
                    let proof = proof(&text, flags);
                    assert_eq!(
                        Answer::Truth(proof["verdict"] == "holds"),
                        case.answer,
                        "{text:?}"
                    );
                    assert_forest(&proof);
                    proofs += 1;
                    steps += proof["steps"].as_array().unwrap().len();
                }
            }
        }
    }
    println!("{proofs} proofs, {steps} steps");
    assert!(proofs > 0);
}
