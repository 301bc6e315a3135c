//! Games, and the strategies that win them.

use crate::support::{Scratch, bundled, check};

/// The controller can catch from 2 on, and the environment can escape from `ESCAPE` on.
const CATCH: &str = "const int ESCAPE = 3;
process P() {
    clock x;
    state start, caught, lost;
    init start;
    trans start -> caught { guard x >= 2; }, start -u-> lost { guard x >= ESCAPE; };
}
system P;";
const CAUGHT: &str = "control: A<> P.caught";

fn verdicts(model: &str, queries: &[&str]) -> Vec<String> {
    check(&Scratch::new().with("m.xta", model), queries, &["--json"]).verdicts()
}

#[test]
fn the_environment_wins_a_tie_and_either_win_is_certified() {
    let folder = Scratch::new().with("m.xta", CATCH);
    for (escape, code, rule) in [
        ("ESCAPE=3", 0, "take P: start -> caught"),
        ("ESCAPE=2", 1, "take P: start -> lost"),
    ] {
        let flags = ["--set", escape, "--strategy", "--certificate", "c"];
        check(&folder, &[CAUGHT], &flags).exits(code).prints(rule);
        folder.run(&["certify", "m.xta", "c"]).exits(0);
    }
}

#[test]
fn the_environment_must_move_only_where_the_controller_cannot() {
    let model = |invariant: &str, own: &str, other: &str| {
        format!(
            "clock x; bool on;
             process P() {{ state start {{ {invariant} }}, goal, bad; init start; trans start -u-> goal {{ assign on = true; }}{own}; }}
             process Q() {{ state idle, bad; init idle; trans idle -> bad {{ guard {other}; }}; }}
             system P, Q;"
        )
    };
    let wins = |model: String| verdicts(&model, &["control: A[!P.bad && !Q.bad U P.goal]"]);
    assert_eq!(wins(model("x <= 1", "", "false")), ["holds"]);
    assert_eq!(wins(model("(on imply x <= 1)", "", "false")), ["fails"]);
    assert_eq!(wins(model("(!on imply x <= 1)", "", "false")), ["holds"]);
    assert_eq!(wins(model("x < 1", "", "false")), ["fails"]);
    assert_eq!(
        wins(model("x <= 1", ", start -> bad { }", "false")),
        ["fails"]
    );
    assert_eq!(wins(model("x <= 1", "", "true")), ["holds"]);
}

#[test]
fn the_printed_equations_ask_the_same() {
    let folder = Scratch::new().with(
        "m.xta",
        std::fs::read(bundled("models/crossing.xta")).unwrap(),
    );
    let printed = folder.run(&["translate", "m.xta", "-q", "control: A[] inside <= 1"]);
    folder.write(
        "game.mes",
        &printed.exits(0).prints("<environment, Cart(1)>").stdout,
    );
    folder.run(&["check", "m.xta", "game.mes"]).exits(0);
    folder
        .run(&["check", "m.xta", "game.mes", "--set", "NEAR=0"])
        .exits(1);
}

#[test]
fn the_printed_equations_say_what_the_state_decides_of_an_invariant() {
    let model = "const int ON = 0; clock x; bool on = ON; int d = 1;
        process P() { state start { (!on imply x <= 2 * d) }, goal; init start; trans start -u-> goal { assign on = true, d = 2; }; }
        system P;";
    let folder = Scratch::new().with("m.xta", model);
    let printed = folder.run(&["translate", "m.xta", "-q", "control: A<> P.goal"]);
    folder.write("game.mes", &printed.exits(0).stdout);
    folder.run(&["check", "m.xta", "game.mes"]).exits(0);
    folder
        .run(&["check", "m.xta", "game.mes", "--set=ON=1"])
        .exits(1);
    folder
        .run(&["export", "m.xta", "--to", "dot"])
        .exits(0)
        .prints("style=dashed");
}

/// The controller must leave before 2, so the environment never gets to its step at 3.
#[test]
fn values_under_a_strategy_are_those_of_its_own_runs() {
    let model = "clock x; int[0,9] n = 4;
        process P() { state start, gone, lost; init start;
            trans start -> gone { assign n = 5; }, start -> gone { guard x >= 1; assign n = 3; },
                  start -> gone { guard x >= 3; assign n = 1; }, start -u-> lost { guard x > 2; assign n = 9; }; }
        system P;";
    let queries = [
        "strategy S = control: A[] !P.lost",
        "sup: n under S",
        "inf: n under S",
        "inf{P.lost}: n under S",
        "bounds{P.gone}: n under S",
        "sup{P.start}: x under S",
    ];
    let report = check(&Scratch::new().with("m.xta", model), &queries, &["--json"]).json();
    let value = |at: usize| &report["results"][at]["values"][0];
    assert_eq!(
        [1, 2, 4, 5].map(|at| value(at)["bound"].as_i64()),
        [5, 3, 5, 2].map(Some)
    );
    assert!(value(3)["bound"].is_null());
    assert_eq!(value(4)["intervals"].as_array().map(Vec::len), Some(2));
}

#[test]
fn the_least_time_is_that_of_the_first_safe_move() {
    let folder = Scratch::new().with("m.xta", CATCH);
    check(&folder, &["control_t*: A<> P.caught"], &[])
        .exits(0)
        .prints("time >= 2");
    check(&folder, &["control_t*(1, 0): A<> P.caught"], &[]).exits(1);
}

#[test]
fn every_kind_of_query_follows_a_strategy() {
    let folder = Scratch::new().with(
        "m.xta",
        std::fs::read(bundled("models/crossing.xta")).unwrap(),
    );
    let queries = [
        "strategy S = control: A[] inside <= 1",
        "E<> inside == 1 under S",
        "sup: inside under S",
        "sup: inside",
    ];
    let results = check(&folder, &queries, &["--json"]).json()["results"].clone();
    assert_eq!(results[1]["verdict"], "holds");
    assert_eq!(
        [2, 3].map(|at| results[at]["values"][0]["bound"].as_i64()),
        [Some(1), Some(2)]
    );

    let racing = CATCH.replace("state start,", "state start { x <= 10 },");
    let named = format!("strategy S = {CAUGHT}");
    let queries = [
        &*named,
        "Pr[<=20](<> P.lost) <= 0.1 under S",
        "Pr[<=20](<> P.lost) <= 0.1",
    ];
    assert_eq!(verdicts(&racing, &queries), ["holds", "holds", "fails"]);
}

#[test]
fn a_saved_strategy_is_for_its_own_model_and_replaces_nothing_else() {
    let folder = Scratch::new().with("m.xta", CATCH).with("notes", "mine");
    let named = format!("strategy S = {CAUGHT}");
    let saves = [
        &*named,
        "saveStrategy(\"s.json\", S)",
        "saveStrategy(\"notes\", S)",
    ];
    assert_eq!(
        check(&folder, &saves, &["--json"]).verdicts(),
        ["holds", "holds", "error"]
    );
    assert_eq!(folder.read("notes"), "mine");
    let loads = [
        "strategy T = loadStrategy(\"s.json\")",
        "A<> P.caught under T",
        "A<> P.caught",
    ];
    assert_eq!(
        check(&folder, &loads, &["--json"]).verdicts(),
        ["holds", "holds", "fails"]
    );
    check(&folder, &loads, &["--set", "ESCAPE=4"]).prints("a strategy for another model");
    folder.write("s.json", &folder.read("s.json")[..40]);
    check(&folder, &loads, &[]).prints("s.json:1:40: this is no strategy");
}

#[test]
fn the_first_format_of_a_strategy_still_guides() {
    let stored = |name: &str| std::fs::read(bundled(&format!("tests/stored/{name}"))).unwrap();
    let folder = Scratch::new()
        .with("m.xta", stored("catch.xta"))
        .with("s.json", stored("catch.strategy.json"));
    let queries = [
        "strategy S = loadStrategy(\"s.json\")",
        "A<> P.caught under S",
    ];
    check(&folder, &queries, &[]).exits(0);
}

#[test]
fn what_has_no_strategy_says_so() {
    let queries = [
        "strategy S = control: A<> P.lost",
        "A[] true under S",
        "A[] true under T",
        "{ P.start } control: A[] true",
        "acontrol: A[] true",
    ];
    assert_eq!(
        verdicts(CATCH, &queries),
        ["fails", "error", "error", "unsupported", "unsupported"]
    );
}
