//! The HTML explorer in a real browser. `explorer.js` has the scenarios.

use tickproof::report::{ProofFormat, ProofLimit, write_proof};

use crate::browser::{literal, visit};
use crate::proof::{HOSTILE, counter, hostile_proof, train_as, train_through};
use crate::support::{Scratch, bundled};

const SCENARIOS: &str = include_str!("explorer.js");

fn write(scratch: &Scratch, check: &[&str], file: &str) {
    let run = scratch.run(&[&["check", "--timeout", "120", "--proof", file], check].concat());
    assert!(run.code <= 1, "{run:?}");
}

/// Writes a proof, and runs a scenario on its page.
fn explore(scratch: &Scratch, check: &[&str], scenario: &str) {
    write(scratch, check, "p.html");
    visit(scratch, SCENARIOS, scenario);
}

#[test]
fn keys_fold_search_and_jump() {
    explore(
        &train_as("m.xml"),
        &["m.xml", "-q", "A[] not deadlock"],
        "navigation",
    );
}

#[test]
fn the_pictures_follow_the_chosen_step() {
    let formula = "[approach] freeze z (exists time (Train.x > 1 && z < 3))";
    explore(&train_as("m.xml"), &["m.xml", "-q", formula], "pictures");
}

#[test]
fn the_page_shows_every_step_as_the_json_has_it() {
    let (model, scratch) = (bundled("models/fischer.xml"), Scratch::new());
    let formula = "P(1).req -->[<=30] P(1).cs";
    for flags in [
        &["-q", formula, "--proof-primitive"][..],
        &["-q", "A[] E<>[<=40] id == 0"],
    ] {
        let check = [&[&model, "--set", "N=2", "--threads", "1"], flags].concat();
        write(&scratch, &check, "p.json");
        let json = literal(&scratch.read("p.json"));
        explore(&scratch, &check, &format!("() => everyStep({json})"));
    }
}

#[test]
fn the_overview_counts_equations_and_cycles() {
    let check = ["m.xml", "-q", "A[] Train.x >= 0"];
    explore(&train_as("m.xml"), &check, "overview");
}

#[test]
fn the_path_leads_to_the_step_that_refutes() {
    for (formula, scenario) in [
        ("Train.near -->[<19] Train.far", "pathToState"),
        ("not mes { nu Y = exists time (<-> Y); }", "pathToLoop"),
        ("A[] [approach] E<> Train.x < 0", "pathToInvariant"),
    ] {
        explore(&train_as("m.xml"), &["m.xml", "-q", formula], scenario);
    }
}

#[test]
fn a_location_may_be_named_like_markup() {
    let check = ["m.xml", "-q", "A[] not Train.inside"];
    let name = format!("</script>, a && b #1 {HOSTILE}");
    let scenario = format!(
        "() => hostileLocation({})",
        literal(&serde_json::json!(name).to_string())
    );
    explore(&train_through(&name), &check, &scenario);
}

#[test]
fn names_are_not_read_as_markup() {
    let (proof, mut page) = (hostile_proof(HOSTILE), Vec::new());
    write_proof(&mut page, &proof, ProofFormat::Html, ProofLimit::default()).unwrap();
    let name = literal(&serde_json::to_string(HOSTILE).unwrap());
    let scratch = Scratch::new().with("p.html", page);
    visit(&scratch, SCENARIOS, &format!("() => hostile({name})"));
}

#[test]
fn a_page_is_a_small_part_of_the_json() {
    let (model, scratch) = (bundled("models/fischer.xml"), Scratch::new());
    let check = [&model, "--set", "N=6", "-q", "A[] not (P(1).cs && P(2).cs)"];
    let [page, json] = ["p.html", "p.json"].map(|file| {
        write(&scratch, &check, file);
        scratch.read(file).len()
    });
    assert!(page * 12 < json, "{page} bytes against {json}");
}

#[test]
fn a_hundred_thousand_steps_make_few_elements() {
    let scratch = Scratch::new().with("m.xta", counter(25_000));
    explore(&scratch, &["m.xta", "-q", "E<> n == 25000"], "large");
}
