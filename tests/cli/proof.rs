//! `check --proof`: the formats, their limits, and names that look like markup.

use std::collections::BTreeSet;
use std::process::Command;

use serde_json::Value;
use tickproof::proofs::Proof;
use tickproof::{Model, Options};

use crate::support::{Scratch, bundled};

/// Its proof of `E<> n == LAST` is one run of `LAST` steps.
pub fn counter(last: u32) -> String {
    format!(
        "clock x; int[0, {last}] n;
         process P() {{ state s {{ x <= 2 }}; init s;
             trans s -> s {{ guard x >= 1 && n < {last}; assign x = 0, n++; }}; }}
         system P;"
    )
}

/// The names of a file and of a location in XML are the freest words that reach a proof.
pub const HOSTILE: &str = "<img src=x onerror=alert(1)><!--<script>\"]; evil [x=\"\\N&lt;.xml";

pub fn train_as(name: &str) -> Scratch {
    Scratch::new().with(name, std::fs::read(bundled("models/train.xml")).unwrap())
}

/// The train as `m.xml`, with another name for the location `near`.
pub fn train_through(name: &str) -> Scratch {
    let model = std::fs::read_to_string(bundled("models/train.xml")).unwrap();
    let name = name.replace('&', "&amp;").replace('<', "&lt;");
    Scratch::new().with("m.xml", model.replace(">near<", &format!(">{name}<")))
}

/// A proof with this after each of its texts, also those that no reader lets a model choose.
pub fn hostile_proof(name: &str) -> Proof {
    let model = Model::load(bundled("models/fischer.xml")).unwrap();
    let property = model.property("A[] not P(1).cs").unwrap();
    let mut proof = (model.explain(&property, &Options::default()).proof()).unwrap();
    let mut texts = vec![&mut proof.model, &mut proof.property];
    texts.extend(proof.clocks.iter_mut().chain(&mut proof.variables));
    texts.extend(&mut proof.formulas);
    texts.extend((proof.equations.iter_mut()).flat_map(|e| [&mut e.name, &mut e.body]));
    texts.extend(proof.zones.iter_mut().map(|zone| &mut zone.text));
    texts.extend(proof.states.iter_mut().map(|state| &mut state.text));
    texts.extend((proof.actions.iter_mut()).flat_map(|a| [&mut a.text, &mut a.clocks]));
    for automaton in &mut proof.automata {
        texts.push(&mut automaton.name);
        texts.extend(automaton.locations.iter_mut().map(|at| &mut at.name));
    }
    texts.into_iter().for_each(|text| *text += name);
    proof
}

fn write(scratch: &Scratch, formula: &str, file: &str, flags: &[&str]) -> String {
    let arguments = [&["check", "m.xml", "-q", formula, "--proof", file], flags].concat();
    let run = scratch.run(&arguments);
    assert!(run.code <= 1, "{run:?}");
    scratch.read(file)
}

fn json(formula: &str, flags: &[&str]) -> Value {
    serde_json::from_str(&write(&train_as("m.xml"), formula, "p.json", flags)).unwrap()
}

fn steps(proof: &Value) -> &[Value] {
    proof["steps"].as_array().unwrap()
}

/// The entry of a table that a step's field names.
fn entry<'a>(proof: &'a Value, step: &Value, field: &str) -> &'a Value {
    &proof[format!("{field}s")][step[field].as_u64().unwrap() as usize]
}

fn actions(proof: &Value) -> Vec<&str> {
    let after = steps(proof)
        .iter()
        .filter(|step| step.get("action").is_some());
    after
        .map(|step| entry(proof, step, "action")["text"].as_str().unwrap())
        .collect()
}

#[test]
fn a_witness_has_only_the_steps_that_reach_the_goal() {
    let expected = [
        "Train: far -> near on approach",
        "Train: near -> inside on enter",
    ];
    for (formula, verdict) in [
        ("E<> Train.inside", "holds"),
        ("A[] not Train.inside", "fails"),
    ] {
        let proof = json(formula, &[]);
        assert_eq!(
            (&proof["format"], &proof["verdict"]),
            (&1.into(), &verdict.into())
        );
        assert_eq!(actions(&proof), expected);
        assert!(
            steps(&proof)
                .iter()
                .all(|step| step["premises"].as_array().unwrap().len() < 2)
        );
    }
}

#[test]
fn an_invariant_proves_each_state_once_and_closes_a_cycle() {
    let proof = json("A[] Train.x >= 0", &[]);
    assert_eq!(actions(&proof).len(), 3);
    let references: Vec<_> = steps(&proof)
        .iter()
        .filter_map(|step| step.get("refers"))
        .collect();
    let [only] = references[..] else {
        panic!("{references:?}");
    };
    assert_eq!(only[0]["cycle"], true);
    let companion = &steps(&proof)[only[0]["step"].as_u64().unwrap() as usize];
    assert_eq!(entry(&proof, companion, "rule")["name"], "ν");
    assert_eq!(entry(&proof, companion, "state")["text"], "Train.far");
}

#[test]
fn a_primitive_proof_has_no_derived_rule() {
    let is_derived = |proof: &Value| {
        let rules = proof["rules"].as_array().unwrap();
        rules.iter().any(|rule| rule["derived"] == true)
    };
    let formula = "Train.near -->[<=19] Train.far";
    let (usual, primitive) = (json(formula, &[]), json(formula, &["--proof-primitive"]));
    assert!(is_derived(&usual) && !is_derived(&primitive));
    assert!(steps(&usual).len() < steps(&primitive).len());
}

#[test]
fn a_limit_accounts_for_every_step_that_it_leaves_out() {
    let (scratch, formula) = (train_as("m.xml"), "Train.near -->[<=19] Train.far");
    let total = steps(&json(formula, &[])).len();
    let gap = regex::Regex::new(r"(\d+) steps? left out: #?\d").unwrap();
    for (file, step) in [
        ("p.txt", r"(?m)^ *\d+  .* ⊢ "),
        ("p.dot", r"(?m)^  s\d+ \["),
        ("p.tex", r"\\tpsequent\{\d+\}"),
    ] {
        let step = regex::Regex::new(step).unwrap();
        let whole = write(&scratch, formula, file, &["--proof-steps", "0"]);
        assert_eq!(step.find_iter(&whole).count(), total);
        assert!(!whole.contains("eft out"));
        for limit in [
            ["--proof-steps", "9"],
            ["--proof-depth", "0"],
            ["--proof-depth", "6"],
        ] {
            let text = write(&scratch, formula, file, &limit);
            let shown = step.find_iter(&text).count();
            let gaps = gap
                .captures_iter(&text)
                .map(|found| found[1].parse::<usize>().unwrap());
            assert_eq!(shown + gaps.sum::<usize>(), total, "{text}");
            assert!(text.contains(&format!("Left out: {} of {total} steps", total - shown)));
            assert!(limit[1] != "9" || shown == 9);
        }
    }
}

#[test]
fn a_subtree_keeps_its_numbers_and_says_what_it_rests_on() {
    let (scratch, formula) = (train_as("m.xml"), "A[] not deadlock");
    for (file, step) in [
        ("p.txt", r"(?m)^ *(\d+)  .* ⊢ "),
        ("p.dot", r"(?m)^  s(\d+) \["),
        ("p.tex", r"\\tpsequent\{(\d+)\}"),
    ] {
        let step = regex::Regex::new(step).unwrap();
        let shown = |flags: &[&str]| {
            let text = write(&scratch, formula, file, flags);
            let numbers = step.captures_iter(&text).map(|found| found[1].to_owned());
            (numbers.collect::<Vec<_>>().join(" "), text)
        };
        assert_eq!(shown(&["--proof-root", "12"]).0, "12 13 14");
        let (numbers, text) = shown(&["--proof-root", "19", "--proof-depth", "2"]);
        assert_eq!(numbers, "19 20 21 23 24");
        assert!(text.contains("1 (left out)") || text.contains("#1, which is left out"));
    }
    for file in ["-", "q.tex"] {
        let flags = ["--proof", file, "--proof-root", "25"];
        let run = scratch.run(&[&["check", "m.xml", "-q", formula], &flags[..]].concat());
        run.exits(2).complains("there is no step 25");
    }
    assert!(!scratch.path("q.tex").exists());
}

#[test]
fn a_deep_proof_needs_no_deep_stack_and_no_wide_page() {
    let scratch = Scratch::new().with("m.xta", counter(20_000));
    for formula in ["E<> n == 20000", "A[] x <= 2"] {
        let flags = ["--proof", "p.txt", "--proof-steps", "0", "--timeout", "120"];
        scratch
            .run(&[&["check", "m.xta", "-q", formula], &flags[..]].concat())
            .exits(0);
        let text = scratch.read("p.txt");
        assert!(text.contains("n = 20000") && text.lines().count() > 80_000);
        assert!(text.lines().all(|line| line.chars().count() < 200));
    }
}

#[test]
fn several_properties_get_a_file_each() {
    let scratch = train_as("m.xml");
    let queries = [
        "-q",
        "E<> Train.near",
        "-q",
        "sup: Train.x",
        "-q",
        "A[] Train.far",
    ];
    let run = scratch.run(
        &[
            &["check", "m.xml", "--json", "--proof", "p.dot"],
            &queries[..],
        ]
        .concat(),
    );
    let results = &run.exits(1).json()["results"];
    assert_eq!(results[0]["proof"]["file"], "p-1.dot");
    assert_eq!(results[1]["proof"], Value::Null);
    assert_eq!(scratch.files(), ["m.xml", "p-1.dot", "p-3.dot"]);
}

#[test]
fn an_invalid_evaluation_is_proved_to_be_reachable() {
    let model = counter(3).replace("&& n < 3", "");
    let run = Scratch::new().with("m.xta", model).run(&[
        "check",
        "m.xta",
        "-q",
        "A[] x <= 2",
        "--proof",
        "-",
    ]);
    run.exits(2)
        .prints("property: A[] not invalid")
        .prints("⊢ invalid");
}

#[test]
fn flags_that_cannot_be_met_are_refused_before_the_search() {
    let scratch = train_as("m.xml");
    for (flags, complaint) in [
        (
            &["--proof", "p.pdf"][..],
            ".txt, .dot, .tex, .json or .html",
        ),
        (
            &["--proof", "p.html", "--proof-depth", "3"],
            "the whole proof",
        ),
        (
            &["--proof", "p.json", "--proof-root", "3"],
            "the whole proof",
        ),
        (&["--proof-primitive"], "--proof <FILE>"),
    ] {
        let run = scratch.run(&[&["check", "m.xml"], flags].concat());
        assert_eq!(run.exits(2).complains(complaint).stdout, "");
    }
    let run = scratch.run(&["check", "m.xml", "--proof", "no/such/p.txt"]);
    run.exits(2).prints("holds").complains("cannot write");
    assert_eq!(scratch.files(), ["m.xml"]);
}

#[cfg(unix)]
#[test]
fn names_stay_text() {
    let name = format!("\u{1b}[2J\n{HOSTILE}");
    let scratch = train_as(&name);
    let written = |file| {
        scratch
            .run(&["check", &name, "-q", "E<> Train.near", "--proof", file])
            .exits(0);
        scratch.read(file)
    };
    assert!(written("p.txt").contains(&format!("\nmodel:  [2J {HOSTILE}\n")));
    assert_eq!(
        serde_json::from_str::<Value>(&written("p.json")).unwrap()["model"],
        name
    );
    assert!(!written("p.html").contains("<img"));
    assert!(written("p.dot").contains(r#"\"]; evil"#));
    let Ok(drawn) = Command::new("dot")
        .arg("-Tsvg")
        .arg(scratch.path("p.dot"))
        .output()
    else {
        return eprintln!("skipped the drawing: Graphviz is not installed");
    };
    let drawn = String::from_utf8(drawn.stdout).unwrap();
    assert!(
        drawn.contains("\\N&amp;lt;.xml") && !drawn.contains("<title>evil"),
        "{drawn}"
    );
}

/// Each field and element of a document, as its path and the type of its value.
fn shape(value: &Value, path: &str, all: &mut BTreeSet<String>) {
    let kind = match value {
        Value::Object(fields) => {
            (fields.iter()).for_each(|(key, field)| shape(field, &format!("{path}.{key}"), all));
            "object"
        }
        Value::Array(items) => {
            (items.iter()).for_each(|item| shape(item, &format!("{path}[]"), all));
            "array"
        }
        Value::Null => "null",
        Value::Bool(_) => "bool",
        Value::Number(_) => "number",
        Value::String(_) => "string",
    };
    all.insert(format!("{path}: {kind}"));
}

#[test]
fn a_proof_still_has_every_field_of_format_1() {
    let read = |name| std::fs::read(bundled(&format!("tests/stored/{name}"))).unwrap();
    let stored: Value = serde_json::from_slice(&read("lamp.proof.json")).unwrap();
    let folder = Scratch::new().with("lamp.xta", read("lamp.xta"));
    let property = stored["property"].as_str().unwrap();
    let arguments = ["check", "lamp.xta", "-q", property, "--proof", "p.json"];
    folder.run(&arguments).exits(0);
    let today: Value = serde_json::from_str(&folder.read("p.json")).unwrap();

    let (mut old, mut new) = (BTreeSet::new(), BTreeSet::new());
    shape(&stored, "", &mut old);
    shape(&today, "", &mut new);
    assert!(old.contains(".steps[].refers[].cycle: bool"));
    assert_eq!(Vec::from_iter(old.difference(&new)), [""; 0]);
    for key in "format model property verdict primitive clocks variables automata".split(' ') {
        assert_eq!(today[key], stored[key], "{key}");
    }
}
