//! `tickproof audit`.

use crate::support::{Run, Scratch, bundled, run};

fn model(locations: &str, edges: &str) -> Scratch {
    let text = format!(
        "clock x, y; int[0, 2] n;\nprocess P() {{\nstate {locations};\ninit a;\ntrans\n{edges};\n}}\nsystem P;"
    );
    Scratch::new().with("m.xta", text)
}

fn audit(locations: &str, edges: &str) -> Run {
    model(locations, edges).run(&["audit", "m.xta", "--json"])
}

fn uncovered(run: &Run) -> Vec<String> {
    let json = run.json();
    let findings = json["results"][4]["findings"].as_array().unwrap().iter();
    let line = |f: &serde_json::Value| format!("{} {}", f["line"], f["message"].as_str().unwrap());
    findings.map(line).collect()
}

#[test]
fn a_sound_model_is_clean() {
    let run = run(&["audit", &bundled("models/train.xml"), "--json"]);
    assert_eq!(run.exits(0).verdicts(), ["clean"; 5]);
    assert_eq!(run.json()["format"], 1);
}

#[test]
fn each_defect_is_told_from_the_others() {
    let verdicts = |locations, edges| audit(locations, edges).exits(1).verdicts().join(" ");
    assert_eq!(
        verdicts("a, b", "a -> b {}"),
        "clean found clean clean clean"
    );
    assert_eq!(
        verdicts("a, b { x <= 2 }", "a -> b {}"),
        "clean found found clean clean"
    );
    assert_eq!(verdicts("a", "a -> a {}"), "clean clean clean found clean");
    assert_eq!(
        verdicts("a { x <= 2 }", "a -> a {}"),
        "clean clean found found clean"
    );
    // Each pass takes time, but the passes can get ever shorter.
    let shrinking = "a -> a { guard x > 0; assign x = 0; }";
    assert_eq!(verdicts("a", shrinking), "clean clean clean found clean");
    audit("a", "a -> a { guard x >= 1; assign x = 0; }").exits(0);
}

#[test]
fn a_value_out_of_range_is_an_error_with_its_run() {
    let run = audit("a", "a -> a { guard x >= 1; assign x = 0, n++; }");
    let found = &run.exits(2).json()["results"][0]["findings"][0];
    assert!(
        found["message"]
            .as_str()
            .unwrap()
            .contains("3 is out of range for `n`")
    );
    assert_eq!(found["trace"]["ending"]["kind"], "error");
    assert_eq!(found["trace"]["end"]["variables"]["n"], 2);
}

#[test]
fn the_traces_replay() {
    let scratch = model("a, b { x <= 2 }", "a -> a {}, a -> b {}");
    scratch
        .run(&["audit", "m.xta", "--save-trace", "t.json"])
        .exits(1);
    let saved: serde_json::Value = serde_json::from_str(&scratch.read("t.json")).unwrap();
    assert_eq!(saved["traces"].as_array().unwrap().len(), 3);
    scratch.run(&["replay", "m.xta", "t.json"]).exits(0);
}

#[test]
fn coverage_knows_the_clocks() {
    // The second guard is diagonal, which no single search decides.
    for guard in ["x > 3", "x - y > 3"] {
        let edges = format!(
            "a -> b {{ guard x >= 3; assign y = 0; }},\nb -> c {{ guard {guard}; }},\n\
             b -> b {{ select i : int[0, 2]; guard i == n + 1; }}"
        );
        let run = audit("a { x <= 3 }, b { y <= 0 }, c", &edges);
        let expected = [
            "3 location P.c is never reached",
            "7 edge P: b -> c is never taken",
        ];
        assert_eq!(uncovered(&run), expected, "{guard}");
    }
}

#[test]
fn an_edge_that_nobody_answers_is_never_taken() {
    let text = "chan c; process P() { state a, b; init a; trans a -> b { sync c!; }; } system P;";
    let scratch = Scratch::new().with("m.xta", text);
    let run = scratch.run(&["audit", "m.xta", "--only", "coverage"]);
    run.exits(1)
        .prints("m.xta:1: edge P: a -> b is never taken");
}

#[test]
fn a_limit_leaves_a_check_undecided() {
    let fischer = bundled("models/fischer.xml");
    let flags = [
        "--set",
        "N=30",
        "--only",
        "coverage",
        "--timeout",
        "1",
        "--json",
    ];
    let run = run(&[&["audit", &fischer], &flags[..]].concat());
    assert_eq!(run.exits(3).verdicts(), ["unknown"]);
}
