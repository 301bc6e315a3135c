//! Models whose clocks can stop: a definite verdict has its evidence, and no other is given.

use serde_json::{Value, json};

use crate::support::{self, Run, Scratch};

/// It needs 4 units of work, and is preempted once, after 1 to 3 of them, for 1 to 2 units.
/// So it ends between the times 5 and 6.
pub const JOB: &str = "clock t, work;
process Job() {
    clock x;
    state run { work <= 4 }, paused { x <= 2 && work' == 0 }, resumed { work <= 4 }, done;
    init run;
    trans run -> paused { guard work >= 1 && work <= 3; assign x = 0; },
          paused -> resumed { guard x >= 1; }, resumed -> done { guard work == 4; };
}
system Job;";

/// In `over`, `u + v == 2`, which no zone can say.
const SHARES: &str = "clock t, u, v;
process P() {
    state first { t <= 2 && v' == 0 }, second { t <= 2 && u' == 0 }, over { u' == 0 && v' == 0 };
    init first;
    trans first -> second { }, second -> over { guard t == 2; };
}
system P;";

fn with_model(model: &str) -> Scratch {
    Scratch::new().with("m.xta", model)
}

fn check(folder: &Scratch, queries: &[&str], flags: &[&str]) -> Run {
    support::check(folder, queries, &[&["--json"], flags].concat())
}

/// The trace of a formula with this verdict, which `replay` has accepted too.
fn traced(model: &str, formula: &str, verdict: &str) -> Value {
    let folder = with_model(model);
    let run = check(&folder, &[formula], &["--trace"]);
    assert_eq!(run.verdicts(), [verdict], "{formula}");
    let replay = folder.pipe(run.stdout.clone(), &["replay", "m.xta", "-"]);
    replay.exits(0).prints("this is a run of the model");
    run.json()["results"][0]["trace"].clone()
}

#[test]
fn a_run_replays_though_only_the_query_reads_its_stopwatches() {
    traced(SHARES, "E<> P.over && v == 1", "holds");
}

#[test]
fn finding_nothing_is_a_proof_with_a_certificate() {
    // Both verdicts would be the other if `work` ran on.
    let queries = [
        "A[] Job.paused imply work <= 3",
        "E<> Job.paused && work > 3",
    ];
    let folder = with_model(JOB);
    let run = check(&folder, &queries, &["--certificate=c"]);
    assert_eq!(run.exits(1).verdicts(), ["holds", "fails"]);
    assert!(!run.stdout.contains("approximate"), "{run:?}");
    let certified = folder.run(&["certify", "m.xta", "c", "--json"]);
    assert_eq!(certified.exits(0).verdicts(), ["holds", "fails"]);

    let running = with_model(&JOB.replace("work' == 0", "work' == 1"));
    let run = check(&running, &queries, &[]);
    assert_eq!(run.verdicts(), ["fails", "holds"]);
}

#[test]
fn a_real_run_gives_a_definite_verdict_and_its_trace() {
    let earliest = traced(JOB, "E<> Job.done && t == 5", "holds");
    assert_eq!(earliest["steps"][1]["delay"], "1");
    assert_eq!(earliest["end"]["clocks"]["work"], "4");
    let latest = traced(JOB, "A[] Job.resumed imply t < 6", "fails");
    assert_eq!(latest["steps"][1]["delay"], "2");
    assert_eq!(latest["time"], "6");
}

/// In the oldest form of `.xtr`, with zones that say nothing.
#[test]
fn a_symbolic_trace_gets_its_delays_from_a_linear_program() {
    let model = |total: u32| {
        format!(
            "clock t, w; process P() {{ state a, b {{ w' == 0 && t <= 9 }}, c, d; init a;
             trans a -> b {{ guard w >= 1; }}, b -> c {{ guard t == 9; }}, c -> d {{ guard w == 4 && t == {total}; }}; }} system P;"
        )
    };
    let xtr = "0\n.\n.\n.\n1\n.\n.\n.\n0 1 .\n2\n.\n.\n.\n0 2 .\n3\n.\n.\n.\n0 3 .\n.\n";
    let replay = |total| {
        with_model(&model(total))
            .with("t.xtr", xtr)
            .run(&["replay", "m.xta", "t.xtr"])
    };
    replay(11).exits(0).prints("wait 7");
    replay(13).exits(1).prints("is not enabled");
}

#[test]
fn a_run_that_only_the_zones_have_gives_no_wrong_verdict() {
    for (model, formula, truth) in [
        (SHARES, "E<> P.over && u > 1 && v > 1", "fails"),
        (SHARES, "A[] P.over imply u >= 1 || v >= 1", "holds"),
        (JOB, "E<> Job.done && t < 5", "fails"),
    ] {
        let run = check(&with_model(model), &[formula], &["--trace"]);
        assert!(run.json()["results"][0]["trace"].is_null(), "{run:?}");
        if run.verdicts() != [truth] {
            assert_eq!(run.exits(3).verdicts(), ["unknown"], "{formula}");
            run.prints("no real run was found");
        }
    }
}

#[test]
fn the_search_goes_on_past_a_path_that_is_not_real() {
    // The short way to `goal` needs `u + v > 2`.
    let model = SHARES
        .replace("};\n    init", "}, detour, goal;\n    init")
        .replace(
            "trans ",
            "trans over -> goal { guard u > 1 && v > 1; },
            over -> detour { guard v - u == 1; }, detour -> goal { }, ",
        );
    let trace = traced(&model, "E<> P.goal", "holds");
    // The long way needs u = 1/2 and v = 3/2.
    assert_eq!(trace["steps"][0]["delay"], "1/2");
    assert_eq!(trace["steps"][1]["delay"], "3/2");
    assert_eq!(trace["steps"][3]["edges"][0]["name"], "P: detour -> goal");
}

#[test]
fn a_bound_that_a_run_attains_is_exact() {
    let queries = ["sup{Job.paused}: work", "inf{Job.paused}: work"];
    let report = check(&with_model(JOB), &queries, &[]).exits(0).json();
    for (at, bound) in [3, 1].into_iter().enumerate() {
        let result = &report["results"][at];
        let values = json!([{"expression": "work", "bound": bound, "strict": false}]);
        assert_eq!(result["values"], values);
        assert!(result["approximate"].is_null(), "{result}");
    }
}

#[test]
fn any_other_bound_is_safe_and_marked() {
    // Both are 1 in truth.
    let queries = ["sup{P.over && u >= 1}: v", "inf{P.over && u <= 1}: v"];
    let folder = with_model(SHARES);
    let report = check(&folder, &queries, &[]).exits(0).json();
    for (at, safe) in [1..=2, 0..=1].into_iter().enumerate() {
        let result = &report["results"][at];
        let bound = result["values"][0]["bound"].as_i64().unwrap();
        assert!(safe.contains(&bound), "{result}");
        if bound != 1 {
            assert_eq!(result["values"][0]["only_safe"], true, "{result}");
            assert_eq!(result["approximate"], true, "{result}");
        }
    }
    let text = folder.run(&["check", "m.xta", "-q", queries[0]]);
    if !text.exits(0).stdout.contains("v <= 1\n") {
        text.prints("a safe bound that no run was found to attain");
    }
}

#[test]
fn other_kinds_of_query_are_unsupported() {
    for formula in [
        "A<> Job.done",
        "E[] not Job.done",
        "Job.paused --> Job.done",
        "A[] E<> Job.done",
        "bounds{Job.resumed}: t",
    ] {
        let run = check(&with_model(JOB), &[formula], &[]);
        assert_eq!(run.exits(3).verdicts(), ["unsupported"], "{formula}");
        run.prints("with stopwatches, only");
    }
}

#[test]
fn verifyta_says_may_of_a_bound_that_is_only_safe() {
    let queries = "sup{Job.paused}: work\nsup: t\n";
    let folder = with_model(JOB).with("m.q", queries);
    let run = folder.run(&["verifyta", "-q", "m.xta", "m.q"]);
    run.exits(0)
        .prints("m.q:1\n -- Formula is satisfied.\nsup: 3.")
        .prints("m.q:2\n -- Formula MAY be satisfied.\n");
}

/// Replays an `.xtr` of one process with no variables. Each step is its edge's number and its target's.
fn replay_xtr(model: &str, steps: impl IntoIterator<Item = (usize, usize)>) -> Run {
    let step = |(edge, target)| format!("{target} . . . 0 {edge} ; .\n");
    let steps: String = steps.into_iter().map(step).collect();
    let folder = with_model(model).with("t.xtr", format!("0 . . .\n{steps}.\n"));
    folder.run(&["replay", "m.xta", "t.xtr"])
}

#[test]
fn replay_decides_strict_bounds_far_below_the_precision_of_doubles() {
    // Each round at least doubles `size`, which starts above 0 and must end within `LAST`.
    let model = "process P() { clock size, copy, x;
        state start, copying { size' == 0 }, adding { copy' == 0 }, done; init start;
        trans start -> copying { guard size > 0; assign copy = 0; },
              copying -> adding { guard copy - size >= 0; assign x = 0; },
              adding -> copying { guard x - copy >= 0; assign copy = 0; },
              copying -> done { guard size LAST; }; }
        system P;";
    let steps = || {
        let rounds = [(1, 2), (2, 1)].repeat(90);
        [(0, 1)].into_iter().chain(rounds).chain([(3, 3)])
    };
    let run = replay_xtr(&model.replace("LAST", "< 1"), steps());
    run.exits(0).prints("this is a run of the model");
    let longer = model.replace("size > 0", "size >= 1");
    let run = replay_xtr(&longer.replace("LAST", "<= 1000000000"), steps());
    run.exits(1).prints("this is not a run of the model");
}

/// In each round of 2 units, `u` and `v` share the time, and `u` gets what `GUARD` allows.
const ROUNDS: &str = "process P() { clock x, u, v;
    state first { x <= 2 && v' == 0 }, second { x <= 2 && u' == 0 }, over; init first;
    trans first -> second { guard GUARD; }, second -> first { guard x == 2; assign x = 0; },
          first -> over { guard x == 0 && LAST; }; }
    system P;";

fn replay_rounds(count: usize, guard: &str, last: &str) -> Run {
    let model = ROUNDS.replace("GUARD", guard).replace("LAST", last);
    let rounds = [(0, 1), (1, 0)].repeat(count);
    replay_xtr(&model, rounds.into_iter().chain([(2, 2)]))
}

#[test]
fn replay_decides_a_thousand_steps_that_depend_on_each_other() {
    replay_rounds(500, "x > 0", "u >= 700 && v >= 300").exits(0);
    replay_rounds(500, "x > 0", "u > 700 && v >= 300")
        .exits(1)
        .prints("no delays fit its first 1001 steps");
}

#[test]
fn replay_tries_each_way_to_meet_a_guard() {
    let uneven = "x < 1 || x > 1";
    for last in ["u == 1 && v == 7", "u == 4 && v == 4", "u == 7 && v == 1"] {
        replay_rounds(4, uneven, last).exits(0);
    }
    replay_rounds(60, uneven, "u > 60 && v > 60").exits(1);
}

#[test]
fn replay_says_so_where_it_cannot_tell() {
    // At first `u` and `v` share 2 units, and then `u` gets at most 1 in each round. The zones forget the
    // sum, so each way to meet the guards has to be refuted by itself.
    let model = "process P() { clock x, u, v;
        state a { x <= 2 && v' == 0 }, b { x <= 2 && u' == 0 }, round { v' == 0 }, over; init a;
        trans a -> b { }, b -> round { guard x == 2; assign x = 0; },
              round -> round { guard x < 1 || x == 1; assign x = 0; },
              round -> over { guard x == 0 && v >= 1 && u > LIMIT; }; }
        system P;";
    let replay = |rounds: usize| {
        let steps = [&[(0, 1), (1, 2)][..], &[(2, 2)].repeat(rounds), &[(3, 3)]].concat();
        replay_xtr(&model.replace("LIMIT", &(rounds + 1).to_string()), steps)
    };
    replay(4).exits(1).prints("no delays fit its first 7 steps");
    replay(20).exits(3).prints("this may be a run of the model");
}
