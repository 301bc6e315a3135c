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

/// `C` sends, and `R` has the given edges from `idle`.
fn synchronising(channel: &str, arrow: &str, receivers: &str) -> String {
    format!(
        "{channel} go; int[0,2] n;
         process C() {{ state start, sent; init start; trans start {arrow} sent {{ sync go!; }}; }}
         process R() {{ state idle, good, bad; init idle; trans {receivers}; }}
         system C, R;"
    )
}

#[test]
fn a_step_with_any_uncontrollable_edge_is_the_environments() {
    let queries = ["control: A<> R.good", "control: A[] R.idle"];
    for channel in ["chan", "broadcast chan"] {
        for (sends, receives) in [("->", "->"), ("->", "-u->"), ("-u->", "->")] {
            let receiver = format!("idle {receives} good {{ sync go?; }}");
            let model = synchronising(channel, sends, &receiver);
            let expected = if sends == receives { "holds" } else { "fails" };
            assert_eq!(verdicts(&model, &queries), [expected; 2], "{model}");
        }
    }
}

#[test]
fn the_environment_chooses_among_its_receivers() {
    for channel in ["urgent chan", "urgent broadcast chan"] {
        for (arrow, expected) in [("->", "holds"), ("-u->", "fails")] {
            let edges = format!(
                "idle {arrow} good {{ sync go?; assign n = 1; }}, idle {arrow} good {{ sync go?; assign n = 2; }}"
            );
            let select =
                format!("idle {arrow} good {{ select i : int[1,2]; sync go?; assign n = i; }}");
            for receivers in [edges, select] {
                let model = synchronising(channel, "->", &receivers);
                let queries = ["control: A<> n == 1", "control: A<> n > 0"];
                assert_eq!(verdicts(&model, &queries), [expected, "holds"], "{model}");
            }
        }
    }
}

#[test]
fn a_play_is_lost_once_the_time_plus_what_remains_passes_the_limit() {
    let model = format!("int limit = 6;\n{CATCH}");
    for (arguments, expected) in [
        ("2", "holds"),
        ("10, 8", "holds"),
        ("10, 9", "fails"),
        ("2.5, 0.5", "holds"),
        ("2.5, 0.75", "fails"),
        ("limit, 4", "holds"),
        ("limit, limit - 1", "fails"),
        ("10, P.start ? 9 : 0", "fails"),
        ("10, P.x < 1 ? 9 : 0", "holds"),
        ("2, 2 - P.x", "holds"),
        ("2, 3 - P.x", "fails"),
    ] {
        let query = format!("control_t*({arguments}): A<> P.caught");
        assert_eq!(verdicts(&model, &[&query]), [expected], "{query}");
    }
}

#[test]
fn a_malformed_game_says_what_is_wrong() {
    let folder = Scratch::new().with("m.xta", CATCH);
    for (query, complaint) in [
        ("control: E[] P.start", "this is no objective of a game"),
        ("control: P.start --> P.caught", "this is no objective"),
        ("control_t*(1, 2, 3): A<> P.caught", "at most two arguments"),
        ("control_t*(P.x): A<> P.caught", "cannot read a clock"),
        ("control_t*(9, P.x): A<> P.caught", "but not add one"),
        ("control_t*: A[] P.start", "takes `A<> q` or `A[p U q]`"),
    ] {
        check(&folder, &[query], &[]).exits(2).complains(complaint);
    }
}

#[test]
fn the_manuals_short_forms_are_games() {
    let queries = [
        "control: E<> P.caught",
        "control: E<> P.lost",
        "strategy Safe = A[] !P.lost",
        "E<> P.lost under Safe",
    ];
    let expected = ["holds", "fails", "holds", "fails"];
    assert_eq!(verdicts(CATCH, &queries), expected);
}

#[test]
fn a_game_with_priorities_warns_that_tiga_ignores_them() {
    let model = synchronising("chan", "->", "idle -> good { sync go?; }").replace("C, R", "C < R");
    let folder = Scratch::new().with("m.xta", model);
    let run = check(&folder, &["control: A<> R.good"], &["--json"]);
    assert!(run.exits(0).stdout.contains("Tiga ignores"), "{run:?}");
}

/// The controller may leave `start` from 2 on, and must before 4. It may rest in `caught`, or go on to
/// `home` after 1, which it must do by 5. The clock `t` decides nothing.
const ERRAND: &str = "clock t;
process P() {
    clock x;
    state start { ; 1 }, caught { ; 1 }, home, lost;
    init start;
    trans start -> caught { guard x >= 2; assign x = 0; }, start -u-> lost { guard x > 4; },
          caught -> home { guard x >= 1; }, caught -u-> lost { guard x > 5; };
}
system P;";

/// Checks the questions under the strategy `S` that the definitions make, and again after it has been
/// saved and loaded. Gives the verdict or the bound of each.
fn under_s(definitions: &[&str], questions: &[&str]) -> Vec<String> {
    let folder = Scratch::new().with("m.xta", ERRAND);
    let made = [definitions, &["saveStrategy(\"s.json\", S)"]].concat();
    let [first, second] = [&made[..], &["strategy S = loadStrategy(\"s.json\")"]].map(|before| {
        let questions = questions.iter().map(|own| format!("{own} under S"));
        let questions: Vec<_> = questions.collect();
        let all = (before.iter().copied()).chain(questions.iter().map(String::as_str));
        let run = check(&folder, &Vec::from_iter(all), &["--json"]);
        let verdicts = run.verdicts();
        assert_eq!(verdicts[..before.len()], vec!["holds"; before.len()]);
        let answer = |index: usize| {
            let result = &run.json()["results"][index];
            match (&result["values"][0]["bound"], &result["estimate"]["mean"]) {
                (bound, _) if bound.is_number() => bound.to_string(),
                (_, mean) if mean.is_number() => mean.to_string(),
                _ => verdicts[index].clone(),
            }
        };
        Vec::from_iter((before.len()..verdicts.len()).map(answer))
    });
    assert_eq!(first, second, "the loaded strategy differs");
    first
}

#[test]
fn a_time_optimal_strategy_takes_the_least_time() {
    let questions = ["A<> P.home", "sup{P.start}: P.x", "sup{P.caught}: t"];
    let answers = under_s(&["strategy S = control_t*: A<> P.home"], &questions);
    assert_eq!(answers, ["holds", "2", "3"]);
}

#[test]
fn a_strategy_keeps_to_those_that_it_was_made_under() {
    let safe = "strategy Safe = control: A[] !P.lost";
    let questions = ["E<> P.lost", "sup{P.start}: P.x", "sup{P.caught}: P.x"];
    for (second, last, latest) in [
        ("A[] t >= 0", "A[] true", "4"),
        ("A<> P.caught", "A[] true", "4"),
        ("A[] true", "A<> P.caught && t <= 3", "3"),
        ("A<> P.caught", "A[] (P.start imply t <= 2.5)", "2.5"),
    ] {
        let second = format!("strategy R = control: {second} under Safe");
        let last = format!("strategy S = control: {last} under R");
        let answers = under_s(&[safe, &second, &last], &questions);
        assert_eq!(answers, ["fails", latest, "5"], "{second}; {last}");
    }
    let any = "strategy S = control: A[] true under Safe";
    assert_eq!(under_s(&[safe, any], &["Pr[<=20](<> P.lost)"]), ["0.0"]);
}

#[test]
fn a_game_under_a_strategy_cannot_wait_where_that_must_move() {
    let queries = [
        "control: A[] !P.caught",
        "strategy S = control: A[] !P.lost",
        "control: A[] !P.caught under S",
    ];
    assert_eq!(verdicts(CATCH, &queries), ["holds", "holds", "fails"]);
}

#[test]
fn a_cooperative_strategy_wins_once_the_environment_has_helped() {
    let model = "process P() {
        clock x;
        state start, asked, granted, goal, refused, lost;
        init start;
        trans start -> asked { }, start -> lost { },
              asked -u-> granted { assign x = 0; }, asked -u-> refused { },
              granted -> goal { guard x >= 1; }, granted -u-> lost { guard x > 2; };
    }
    system P;";
    let queries = [
        "control: A<> P.goal",
        "strategy S = E<> control: A<> P.goal",
        "E<> P.goal under S",
        "E<> P.refused under S",
        "E<> P.lost under S",
        "P.granted --> P.goal under S",
    ];
    let expected = ["fails", "holds", "holds", "holds", "fails", "holds"];
    assert_eq!(verdicts(model, &queries), expected);
    let folder = Scratch::new().with("m.xta", model);
    check(&folder, &queries[1..2], &["--strategy", "--certificate=c"])
        .prints("take P: granted -> goal")
        .prints("take P: start -> asked");
    folder.run(&["certify", "m.xta", "c"]).exits(0);
}

#[test]
fn a_named_game_has_the_certificate_of_its_verdict() {
    let folder = Scratch::new().with("m.xta", CATCH);
    let named = format!("strategy S = {CAUGHT}");
    check(&folder, &[&named], &["--certificate=c"]).exits(0);
    folder.run(&["certify", "m.xta", "c"]).exits(0);
}

#[test]
fn a_stochastic_run_follows_a_chain_and_a_time_optimal_strategy() {
    let chain = [
        "strategy Safe = control: A[] !P.lost",
        "strategy S = control: A<> P.caught under Safe",
    ];
    assert_eq!(under_s(&chain, &["Pr[<=20](<> P.lost)"]), ["0.0"]);
    let fastest = ["strategy S = control_t*: A<> P.home"];
    assert_eq!(
        under_s(&fastest, &["Pr[<=4](<> P.home && t <= 3.01)"]),
        ["1.0"]
    );
}
