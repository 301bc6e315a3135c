//! `--certificate` and `tickproof certify`, with honest certificates and forged ones.

use serde_json::{Value, json};

use crate::forging::{certify, forged, made, rows};
use crate::samples::{LAMP, OVERFLOW};
use crate::support::{Scratch, bundled};

/// `P` may stay in `a` for ever by its loop, which takes time.
const IDLER: &str = "clock x;
process P() { state a { x <= 1 }, b; init a; trans a -> a { guard x == 1; assign x = 0; }, a -> b {}; }
system P;";

#[test]
fn one_file_confirms_every_verdict_of_a_run() {
    let (folder, model) = (Scratch::new(), bundled("models/train.xml"));
    let properties = bundled("properties/train.mes");
    let checked = folder.run(&["check", &model, &properties, "--certificate", "c", "--json"]);
    let certified = folder.run(&["certify", &model, "c", "--json"]);
    assert_eq!(certified.exits(0).verdicts(), checked.exits(1).verdicts());
}

#[test]
fn constants_paths_and_fairness_are_kept_and_printed() {
    let folder = Scratch::new().with("m.xta", LAMP);
    let flags = "check m.xta --set LIMIT=7 --paths divergent --fair Lamp.on --certificate c -q";
    let arguments: Vec<_> = flags.split(' ').chain(["A<> x > 2"]).collect();
    folder.run(&arguments).exits(0);
    let run = folder.run(&["certify", "m.xta", "c"]);
    run.exits(0).prints("fair (Lamp.on);").prints("A<> x > 2");
    run.prints("holds over divergent paths: confirmed");
    run.prints("valid for LIMIT=7");
}

#[test]
fn a_value_has_no_certificate_and_says_so() {
    let folder = Scratch::new().with("m.xta", LAMP).with("c", "old");
    let run = folder.run(&["check", "m.xta", "-q", "sup: x", "--certificate", "c"]);
    run.complains("is not in the certificate");
    assert_eq!(folder.read("c"), "old");
}

#[test]
fn every_claim_of_an_invariant_is_needed() {
    let (folder, certificate) = made(LAMP, "A[] Lamp.on imply x <= 5");
    let count = certificate["properties"][0]["claims"].as_array().unwrap();
    assert_eq!(count.len(), 2);
    for at in 0..2 {
        let mut certificate = certificate.clone();
        rows(&mut certificate["properties"][0], "claims").remove(at);
        certify(&folder, &certificate).exits(1);
    }
}

#[test]
fn a_widened_zone_is_rejected() {
    let widen = |argument: &mut Value| rows(argument, "zones").fill(json!([]));
    let run = forged(LAMP, "E<> Lamp.on && x < 2", widen);
    run.exits(1).prints("does not follow from its equation");
}

#[test]
fn a_flipped_verdict_is_rejected() {
    for (formula, lie) in [("E<> Lamp.on", "fails"), ("A[] Lamp.off", "holds")] {
        forged(LAMP, formula, |argument| argument["verdict"] = lie.into()).exits(1);
        forged(LAMP, formula, |argument| {
            argument["verdict"] = "error".into()
        })
        .exits(1);
    }
}

#[test]
fn a_circular_argument_proves_a_nu_and_no_mu() {
    let formula = "mes { nu X = P.a && exists time (<-> X); }";
    let as_mu =
        |argument: &mut Value| argument["property"] = (formula.replace("nu", "mu") + ";").into();
    forged(IDLER, formula, as_mu).exits(1).prints("is circular");
    // No ranks help, since some claim on the cycle has the least.
    for rank in [json!([5, 5]), json!([0, 1])] {
        let run = forged(IDLER, formula, |argument| {
            as_mu(argument);
            for claim in rows(argument, "claims") {
                let claim = claim.as_array_mut().unwrap();
                claim.splice(3.., rank.as_array().unwrap().clone());
            }
        });
        run.exits(1).prints("is circular");
    }
}

#[test]
fn an_inner_nu_does_not_excuse_a_cycle_through_an_outer_mu() {
    let formula = "mes { nu X = P.a && exists time (<-> Y); nu Y = X || (P.b && <-> Y); }";
    let run = forged(IDLER, formula, |argument| {
        argument["property"] = (formula.replace("nu X", "mu X") + ";").into();
    });
    run.exits(1).prints("is circular");
}

#[test]
fn another_property_is_rejected() {
    let run = forged(LAMP, "A[] Lamp.on imply x <= 5", |argument| {
        argument["property"] = "A[] Lamp.on imply x < 5;".into();
    });
    run.exits(1).prints("does not follow");
}

#[test]
fn another_model_is_rejected_even_under_its_own_digest() {
    let formula = "A[] Lamp.on imply x <= 5";
    let (_, mut certificate) = made(LAMP, formula);
    let (other, honest) = made(&LAMP.replace("LIMIT = 5", "LIMIT = 6"), formula);
    certify(&other, &certificate)
        .exits(1)
        .prints("another model");
    certificate["model"] = honest["model"].clone();
    certify(&other, &certificate)
        .exits(1)
        .prints("does not follow");
}

#[test]
fn an_error_is_certified_and_a_verdict_that_ignores_it_says_so() {
    let (folder, error) = made(OVERFLOW, "A[] n < 3");
    certify(&folder, &error).exits(0).prints("error: confirmed");
    let (_, mut certificate) = made(
        &OVERFLOW.replace("{ assign", "{ guard n < 2; assign"),
        "A[] n < 3",
    );
    certificate["model"] = error["model"].clone();
    let run = certify(&folder, &certificate);
    run.prints("only if an invalid evaluation disables its step");
    run.prints("the value 3 is out of range for `n`");
}

#[test]
fn a_damaged_file_is_rejected_without_a_crash() {
    let (folder, certificate) = made(LAMP, "E<> Lamp.on && x > 2");
    let text = folder.read("c.json");
    for length in (0..text.len() - 2).step_by(37) {
        folder.write("cut", &text[..length]);
        let run = folder.run(&["certify", "m.xta", "cut"]);
        run.exits(1).prints("malformed");
    }
    let damages = [
        ("zones", json!([1, 0, i64::MAX])),
        ("zones", json!([0, 1, i64::MIN])),
        ("zones", json!([1, 0, -1])),
        ("zones", json!([9, 0, 1])),
        ("zones", json!([1, 0])),
        ("states", json!([7])),
        ("states", json!([0, 7])),
        ("states", json!([-1, 0])),
        ("claims", json!([0, 0])),
        ("claims", json!([0, 99, 0])),
        ("claims", json!([0, 0, u32::MAX])),
        ("variables", json!("Nobody")),
        ("clocks", json!("y")),
    ];
    for (table, row) in damages {
        let mut certificate = certificate.clone();
        rows(&mut certificate["properties"][0], table)[0] = row;
        certify(&folder, &certificate).exits(1).prints("malformed");
    }
    let mut empty = certificate.clone();
    empty["properties"] = json!([]);
    certify(&folder, &empty).exits(1);
    let run = certify(&folder, &json!({"format": 3}));
    run.exits(3).prints("needs a later release");
    folder.run(&["certify", "m.xta", "missing"]).exits(2);
}

#[test]
fn a_compressed_file_is_small_and_any_damage_to_it_is_noticed() {
    let (folder, model) = (Scratch::new(), bundled("models/fischer.xml"));
    for name in ["c", "c.json"] {
        let flags = ["-q", "A[] not deadlock", "--set=N=5", "--certificate", name];
        folder
            .run(&[&["check", &model], &flags[..]].concat())
            .exits(0);
        folder.run(&["certify", &model, name]).exits(0);
    }
    let bytes = std::fs::read(folder.path("c")).unwrap();
    assert!(3 * bytes.len() < 2 * folder.read("c.json").len());
    for at in (20..bytes.len()).step_by(bytes.len() / 12) {
        folder.write("cut", &bytes[..at]);
        folder
            .run(&["certify", &model, "cut"])
            .exits(1)
            .prints("malformed");
    }
    let mut flipped = bytes.clone();
    flipped[bytes.len() - 6] ^= 1;
    folder.write("flipped", flipped);
    folder.run(&["certify", &model, "flipped"]).exits(1);
}

/// Threads share the claims out, and the first flaw is still the one that is named.
#[test]
fn a_flaw_is_found_wherever_it_is_in_a_long_list() {
    let counter = "int[0,3000] n; process P() { state a; init a; trans a -> a { guard n < 3000; assign n++; }; } system P;";
    for (gaps, named) in [
        (&[2999][..], 2998),
        (&[2100, 700, 1], 0),
        (&[2600, 257], 256),
    ] {
        let run = forged(counter, "A[] n <= 3000", |argument| {
            // Rows are in the order of the store, so they are put in that of `n`.
            let (states, claims) = (0..=3000)
                .map(|n| (json!([1, n]), json!([0, n, 0])))
                .unzip();
            (*rows(argument, "states"), *rows(argument, "claims")) = (states, claims);
            argument["limits"] = json!([]);
            let slot = rows(argument, "slots").iter().position(|name| name == "n");
            rows(argument, "states")
                .iter_mut()
                .for_each(|row| row[0] = slot.into());
            gaps.iter()
                .for_each(|&at| _ = rows(argument, "claims").remove(at));
        });
        run.exits(1).prints(&format!("claim {named}, "));
    }
}

/// These files are never made again. If one stops passing, the translation or a name has changed
/// under users' certificates, and the old form must be kept for format 1.
#[test]
fn certificates_of_format_1_are_accepted() {
    let [model, certificate] =
        ["lamp.xta", "lamp.cert"].map(|f| bundled(&format!("tests/stored/{f}")));
    let run = crate::support::run(&["certify", &model, &certificate, "--json"]);
    let verdicts = "holds holds fails holds fails holds holds holds holds";
    assert_eq!(run.exits(0).verdicts().join(" "), verdicts);
}

#[test]
fn certificates_of_format_2_are_accepted() {
    let [model, certificate] =
        ["lock.xta", "lock.cert"].map(|f| bundled(&format!("tests/stored/{f}")));
    let run = crate::support::run(&["certify", &model, &certificate, "--json"]);
    assert_eq!(run.exits(0).verdicts().join(" "), "holds holds fails holds");
}
