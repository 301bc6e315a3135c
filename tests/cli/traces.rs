//! `--trace` and its kin, `tickproof replay` and `tickproof simulate`.

use serde_json::{Value, json};

use crate::samples::{LAMP, OVERFLOW};
use crate::support::{Scratch, bundled, run};

/// To `goal` in one step that takes 9, or in three that take 2 in all.
const ROUTES: &str = "clock x;
process P() {
    state s, a, b, goal; init s;
    trans s -> a { guard x >= 1; }, a -> b { assign x = 0; }, b -> goal { guard x >= 1; },
          s -> goal { guard x >= 9; };
}
system P;";

fn single(body: &str) -> String {
    format!("clock x, y; int n; process P() {{ {body} }} system P;")
}

/// The trace of a formula, which `replay` has accepted too.
fn traced(model: &str, formula: &str, flags: &[&str]) -> Value {
    let folder = Scratch::new().with("m.xta", model);
    let arguments = ["check", "m.xta", "-q", formula, "--trace", "--json"];
    let report = folder.run(&[&arguments, flags].concat());
    let replay = folder.pipe(report.stdout.clone(), &["replay", "m.xta", "-"]);
    replay.exits(0).prints("this is a run of the model");
    report.json()["results"][0]["trace"].clone()
}

fn each<'a>(trace: &'a Value, pointer: &str) -> Vec<&'a str> {
    let steps = trace["steps"].as_array().unwrap().iter();
    steps.filter_map(|s| s.pointer(pointer)?.as_str()).collect()
}

#[test]
fn delays_are_exact_and_steps_show_only_what_changed() {
    let model = single(
        "state a, b, c; init a;
         trans a -> b { guard x > 0; assign y = 0, n = 4; }, b -> c { guard y > 0 && x < 1; };",
    );
    let trace = traced(&model, "E<> P.c", &[]);
    assert_eq!(each(&trace, "/delay"), ["1/2", "1/4"]);
    let changes = json!({"variables": {"n": 4}, "clocks": {"y": "0"}});
    assert_eq!(trace["steps"][0]["changes"], changes);
    assert_eq!(trace["steps"][1]["changes"], Value::Null);
    assert_eq!(trace["end"]["clocks"], json!({"x": "3/4", "y": "1/4"}));
    assert_eq!(trace["title"], "witness");
}

#[test]
fn the_shortest_and_the_fastest_differ() {
    let shortest = traced(ROUTES, "A[] not P.goal", &["--shortest"]);
    assert_eq!(each(&shortest, "/delay"), ["9"]);
    assert_eq!(shortest["title"], "shortest counterexample");
    let fastest = traced(ROUTES, "A[] not P.goal", &["--fastest"]);
    assert_eq!(each(&fastest, "/delay"), ["1", "0", "1"]);
    let bounded = traced(ROUTES, "E<>[<9] P.goal", &["--shortest"]);
    assert_eq!(each(&bounded, "/edges/0/name").len(), 3);
}

#[test]
fn an_optimum_that_does_not_exist_is_not_claimed() {
    let open = traced(ROUTES, "E<> P.goal && x > 1", &["--fastest"]);
    assert_eq!(open["time"], "5/2");
    assert!(open["notes"][0].to_string().contains("any time above 2"));
    let lasso = traced(LAMP, "E[] x <= 5", &["--shortest"]);
    assert_eq!(lasso["title"], "witness");
    assert!(lasso["notes"][0].to_string().contains("not available"));
}

#[test]
fn a_symbolic_trace_has_zones() {
    let trace = traced(ROUTES, "E<> P.goal", &["--fastest", "--symbolic"]);
    assert_eq!(each(&trace, "/changes/zone"), ["x >= 1", "true", "x >= 1"]);
}

#[test]
fn liveness_says_how_its_run_ends() {
    let ending = |body: &str| traced(&single(body), "A<> n == 1", &[])["ending"].clone();
    assert_eq!(ending("state a; init a;")["kind"], "endless_wait");
    let timelock = json!({"kind": "deadlock", "timelock": true});
    assert_eq!(ending("state a { x <= 2 }; init a;"), timelock);

    let looping = |invariant: &str, edge: &str| {
        let ending = ending(&format!(
            "state a {{ {invariant} }}; init a; trans a -> a {{ {edge} }};"
        ));
        assert_eq!(ending["kind"], "loop");
        ending["repeats"].clone()
    };
    assert_eq!(
        looping("x <= 2", "guard x == 2; assign x = 0, y = 0;"),
        "exactly"
    );
    assert_eq!(looping("x <= 2", "guard x == 2; assign x = 0;"), "delays");
    // Each pass takes some time and all stay below 1, so no two passes are alike.
    let converging =
        single("state a { y < 1 }; init a; trans a -> a { guard x > 0; assign x = 0; };");
    let trace = traced(&converging, "A<> n == 1", &[]);
    assert_eq!(trace["ending"]["repeats"], "edges");
}

#[test]
fn a_fair_loop_meets_every_condition() {
    let model = single(
        "state a { x <= 1 }, b { x <= 1 }, c { x <= 1 }; init a;
         trans a -> a {}, a -> b {}, b -> a { assign x = 0; }, a -> c {}, c -> a {};",
    );
    let flags = ["--fair", "P.b", "--fair", "P.c", "--paths", "divergent"];
    let trace = traced(&model, "P.a --> n == 1", &flags);
    let from = trace["ending"]["from"].as_u64().unwrap() as usize;
    let cycle = json!({"steps": trace["steps"].as_array().unwrap()[from..]});
    let edges = each(&cycle, "/edges/0/name");
    assert!(edges.contains(&"P: a -> b") && edges.contains(&"P: a -> c"));
    assert_ne!(trace["ending"]["time"], "0");
    assert_eq!(trace["notes"], Value::Null);
}

#[test]
fn where_the_evidence_branches_the_run_stops() {
    let trace = traced(ROUTES, "E<> P.b && A[] not P.s", &[]);
    assert_eq!(each(&trace, "/edges/0/name"), ["P: s -> a", "P: a -> b"]);
    assert_eq!(trace["ending"]["kind"], "branches");
    let folder = Scratch::new().with("m.xta", LAMP);
    let run = folder.run(&["check", "m.xta", "-q", "A[] x >= 0", "--trace"]);
    run.exits(0).prints("no single run shows this");
}

#[test]
fn an_error_comes_with_its_trace() {
    let trace = traced(OVERFLOW, "A[] n < 3", &[]);
    assert_eq!(trace["end"]["variables"]["n"], 2);
    assert_eq!(trace["ending"]["edges"], json!(["P: a -> a"]));
    assert_eq!(trace["title"], "run to the error");
}

#[test]
fn a_long_trace_needs_no_deep_stack() {
    let model = "int[0, 50000] n;
        process P() { state a; init a; trans a -> a { guard n < 50000; assign n++; }; } system P;";
    let model = tickproof::Model::parse("m.xta", model).unwrap();
    let property = model.property("A[] n < 50000").unwrap();
    // A test's thread has 2 MiB, some 40 bytes for each step.
    let (_, trace) = model.trace(&property, &tickproof::Options::default());
    assert_eq!(trace.unwrap().matches("P: a -> a").count(), 50_000);
}

#[test]
fn replay_refuses_what_is_not_a_run() {
    let folder = Scratch::new().with("m.xta", LAMP);
    let formula = "E<> Lamp.on && <-> Lamp.off";
    folder.run(&["check", "m.xta", "-q", formula, "--save-trace", "t"]);
    let honest: Value = serde_json::from_str(&folder.read("t")).unwrap();
    let lies = [
        (
            "/steps/1/delay",
            json!("5/2"),
            "Lamp: on -> off is not enabled",
        ),
        (
            "/steps/1/delay",
            json!("11/2"),
            "a delay of 11/2 is not allowed",
        ),
        ("/steps/1/delay", json!("1/0"), "is not a time"),
        ("/steps/0/delay", json!("-1"), "is not a time"),
        ("/steps/0/edges/0/number", json!(7), "there is no edge 7"),
        ("/steps/0/changes/clocks/x", json!("1"), "other changes"),
        ("/start/clocks/x", json!("1"), "initial state"),
        ("/end/locations/Lamp", json!("on"), "another state"),
        (
            "/ending",
            json!({"kind": "deadlock", "timelock": false}),
            "no deadlock",
        ),
        (
            "/ending",
            json!({"kind": "loop", "from": 1, "repeats": "exactly", "time": "3"}),
            "loop",
        ),
        (
            "/ending",
            json!({"kind": "loop", "from": 9, "repeats": "exactly", "time": "3"}),
            "loop",
        ),
    ];
    for (place, lie, complaint) in lies {
        let mut file = honest.clone();
        *file["traces"][0].pointer_mut(place).unwrap() = lie;
        let run = folder.pipe(file.to_string(), &["replay", "m.xta", "-"]);
        run.exits(1).prints(complaint);
    }
    let run = folder.run(&["replay", "m.xta", "t", "--set", "LIMIT=2"]);
    run.exits(1).complains("is not as it was");
    folder.pipe("{", &["replay", "m.xta", "-"]).exits(2);
}

#[test]
fn a_loop_that_runs_out_of_time_is_refused() {
    let model = single(
        "state a { x <= 1 }; init a; trans a -> a { guard x == 1 && y < 9; assign x = 0; };",
    );
    let mut trace = traced(&model, "E<> y == 3", &[]);
    trace["ending"] = json!({"kind": "loop", "from": 0, "repeats": "delays", "time": "1"});
    trace["steps"].as_array_mut().unwrap().truncate(1);
    let file = json!({"format": 1, "traces": [trace]}).to_string();
    let run = Scratch::new()
        .with("m.xta", model)
        .pipe(file, &["replay", "m.xta", "-"]);
    run.exits(1).prints("its loop does not return");
}

#[test]
fn traces_of_format_1_replay() {
    let [model, traces] = ["lamp.xta", "lamp.trace"].map(|f| bundled(&format!("tests/stored/{f}")));
    let run = run(&["replay", &model, &traces]);
    run.exits(0).prints("repeats for ever");
}

#[test]
fn verifyta_prints_a_trace_on_standard_error() {
    let folder = Scratch::new()
        .with("m.xta", ROUTES)
        .with("m.q", "A[] not P.goal\nA[] true\n");
    let run = folder.run(&["verifyta", "-t1", "m.xta", "m.q"]);
    run.exits(0).prints("Generating shortest trace");
    assert_eq!(run.stdout.matches("Showing counter example.").count(), 1);
    run.complains("State:\n( P.s )\nx=0\n\nDelay: 9\n\nState:\n( P.s )\nx=9\n\n");
    run.complains("Transitions:\n  P.s->P.goal { x >= 9, tau, 1 }\n");
}

#[test]
fn a_simulation_depends_on_its_seed_alone_and_replays() {
    let (folder, model) = (Scratch::new(), bundled("models/csma.xml"));
    let simulate = |seed| {
        let run = folder.run(&[
            "simulate", &model, "--seed", seed, "--depth", "40", "--json",
        ]);
        folder
            .pipe(run.stdout.clone(), &["replay", &model, "-"])
            .exits(0);
        run.exits(0).json()["traces"][0]["steps"].clone()
    };
    assert_eq!(simulate("3").as_array().unwrap().len(), 40);
    assert_eq!(simulate("3"), simulate("3"));
    assert_ne!(simulate("3"), simulate("4"));
}

#[test]
fn a_simulation_checks_invariants_inside_delays() {
    let model = single("state a { x <= 9 }; init a; trans a -> a { guard x == 9; assign x = 0; };");
    let folder = Scratch::new().with("m.xta", model);
    let run = folder.run(&[
        "simulate",
        "m.xta",
        "-q",
        "A[] y != 13",
        "--save-trace",
        "t",
    ]);
    run.exits(1)
        .prints("1 action, time 13")
        .prints("a breach of A[] y != 13");
    folder.run(&["replay", "m.xta", "t"]).exits(0);
    folder
        .run(&["simulate", "m.xta", "-q", "A[] x <= 9"])
        .exits(0);
    let run = folder.run(&["simulate", "m.xta", "-q", "A<> x > 3"]);
    run.exits(2).complains("checks only `A[] p`");
}

#[test]
fn a_simulation_ends_at_an_error_or_a_deadlock() {
    let folder = Scratch::new().with("o.xta", OVERFLOW).with("r.xta", ROUTES);
    folder
        .run(&["simulate", "o.xta"])
        .exits(2)
        .prints("out of range for `n`");
    folder
        .run(&["simulate", "r.xta"])
        .exits(0)
        .prints("this is a deadlock");
    folder
        .run(&["simulate", "r.xta", "-q", "A[] not deadlock"])
        .exits(1);
}
