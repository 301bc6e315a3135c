//! Statistical queries, against values that have a closed form.

use serde_json::Value;

use crate::support::{Run, Scratch, check};

/// Two delays with the exponential rates 1 and 3. `first` is the process that won.
const RACE: &str = "int first;
process P(const int id, const int pace) {
    state a { ; pace }, b; init a;
    trans a -> b { assign first = first == 0 ? id : first; };
}
Slow = P(1, 1); Fast = P(2, 3);
system Slow, Fast;";

/// Three delays in a row, each uniform from 0 to 1. `t` stops at their sum.
const UNIFORMS: &str = "clock t; int n;
process P() {
    clock x; state a { x <= 1 }, done { t' == 0 }; init a;
    trans a -> a { guard n < 2; assign x = 0, n++; }, a -> done { guard n == 2; assign n++; };
}
system P;";

/// At time `t`, `n` is `t` rounded down and `fuel` is `2 * t`.
const METRONOME: &str = "clock fuel; int n;
process P() {
    clock x; state a { x <= 1 && fuel' == 2 }; init a;
    trans a -> a { guard x >= 1; assign x = 0, n++; };
}
system P;";

/// `y` is `exp(-t)`.
const DECAY: &str = "clock y = 1; process P() { state a { y' == -y }; init a; } system P;";

fn with_model(model: &str) -> Scratch {
    Scratch::new().with("m.xta", model)
}

/// The results of `--json`, without what they cost.
fn results(run: &Run) -> Vec<Value> {
    let mut results = run.json()["results"].as_array().unwrap().clone();
    for result in &mut results {
        result.as_object_mut().unwrap().remove("stats");
    }
    results
}

fn estimated(result: &Value, field: &str) -> f64 {
    let number = result["estimate"][field].as_f64();
    number.unwrap_or_else(|| panic!("no {field} in {result}"))
}

/// Asserts that each query's 99.99% interval is narrow and holds the true value.
#[track_caller]
fn estimates(model: &str, expected: &[(&str, f64)]) {
    let queries: Vec<_> = expected.iter().map(|case| case.0).collect();
    let run = check(&with_model(model), &queries, &["--json", "--alpha=0.0001"]);
    assert_eq!(run.exits(0).verdicts(), vec!["value"; expected.len()]);
    for (result, &(_, truth)) in results(&run).iter().zip(expected) {
        let (low, high) = (estimated(result, "low"), estimated(result, "high"));
        assert!((low..=high).contains(&truth), "not {truth}: {result}");
        assert!(high - low < 0.07 * truth.max(1.0), "too wide: {result}");
    }
}

/// Asserts each query's mean, where all runs give the same value.
#[track_caller]
fn computes(model: &str, flags: &[&str], expected: &[(&str, f64)]) {
    let queries: Vec<_> = expected.iter().map(|case| case.0).collect();
    let run = check(&with_model(model), &queries, &[flags, &["--json"]].concat());
    assert_eq!(run.exits(0).verdicts(), vec!["value"; expected.len()]);
    for (result, &(_, truth)) in results(&run).iter().zip(expected) {
        let error = estimated(result, "mean") - truth;
        assert!(error.abs() < 1e-6, "not {truth}: {result}");
    }
}

#[test]
fn exponential_delays_race_by_their_rates() {
    // The first of the two comes with the rate 4.
    let decayed = (-1.0_f64).exp();
    estimates(
        RACE,
        &[
            ("Pr[<=100; 4000](<> first == 1)", 0.25),
            ("Pr[<=1; 4000](<> Slow.b)", 1.0 - decayed),
            ("Pr[<=0.25; 4000]([] first == 0)", decayed),
        ],
    );
}

#[test]
fn uniform_delays_add_up() {
    // A sum of k is below 1 with the chance 1/k!, and is symmetric about k/2.
    estimates(
        UNIFORMS,
        &[
            ("Pr[<=1; 4000](<> n == 2)", 0.5),
            ("Pr[<=1; 4000](<> P.done)", 1.0 / 6.0),
            ("Pr[<=2; 4000](<> P.done)", 5.0 / 6.0),
            ("E[<=5; 4000](max: t)", 1.5),
            ("E[<=5; 4000](min: 4 - t)", 2.5),
        ],
    );
}

#[test]
fn a_queue_settles_to_its_stationary_distribution() {
    // M/M/1/2 with a load of 1/2: the lengths are as 4 : 2 : 1, to within 1e-6 by time 10.
    let model = "int[0,2] queued; int seen = -1;
        process Arrivals() { state a { ; 1 }; init a;
            trans a -> a { assign queued = queued < 2 ? queued + 1 : 2; }; }
        process Server() { state a { ; 2 }; init a;
            trans a -> a { guard queued > 0; assign queued--; }; }
        process Probe() { clock x; state a { x <= 10 }, b; init a;
            trans a -> b { guard x >= 10; assign seen = queued; }; }
        system Arrivals, Server, Probe;";
    estimates(
        model,
        &[
            ("Pr[<=11; 4000](<> seen == 0)", 4.0 / 7.0),
            ("Pr[<=11; 4000](<> seen == 2)", 1.0 / 7.0),
        ],
    );
}

#[test]
fn branches_are_taken_by_their_weights() {
    let model = "process P() { state a { ; 1 }, b, c, d; branchpoint fork; init a;
        trans a -> fork { }, fork -> b { probability 1; }, fork -> c { probability 3; },
              fork -> d { probability 0; }; } system P;";
    estimates(
        model,
        &[
            ("Pr[<=100; 4000](<> P.b)", 0.25),
            ("Pr[<=100; 4000](<> P.c)", 0.75),
        ],
    );
    computes(model, &[], &[("Pr[<=100; 1000](<> P.d)", 0.0)]);
}

#[test]
fn a_tie_between_processes_is_broken_fairly() {
    // Each of the six orders is as likely as any other.
    let model = "int order; process P(const int[1,3] id) { clock x; state a { x <= 1 }, b; init a;
        trans a -> b { guard x >= 1; assign order = 10 * order + id; }; } system P;";
    estimates(
        model,
        &[
            ("Pr[<=2; 4000](<> order / 100 == 1)", 1.0 / 3.0),
            ("Pr[<=2; 4000](<> order / 100 == 2)", 1.0 / 3.0),
            ("Pr[<=2; 4000](<> order / 100 == 3)", 1.0 / 3.0),
            ("Pr[<=2; 4000](<> order == 123)", 1.0 / 6.0),
            ("Pr[<=2; 4000](<> order == 321)", 1.0 / 6.0),
        ],
    );
}

#[test]
fn a_random_number_is_uniform() {
    let model = "double d; process P() { state a, b; urgent a; init a;
        trans a -> b { assign d = random(4); }; } system P;";
    estimates(
        model,
        &[
            ("Pr[<=1; 4000](<> d > 3)", 0.25),
            ("E[<=1; 8000](max: d)", 2.0),
        ],
    );
}

#[test]
fn a_differential_equation_is_integrated() {
    // It halves at ln 2, which is 0.693.
    computes(
        DECAY,
        &[],
        &[
            ("E[<=1; 2](min: y)", (-1.0_f64).exp()),
            ("Pr[<=0.68; 2](<> y <= 0.5)", 0.0),
            ("Pr[<=0.71; 2](<> y <= 0.5)", 1.0),
        ],
    );
    // A generous bound on the step leaves the tolerance as it is.
    computes(
        DECAY,
        &["-D", "1"],
        &[("E[<=1; 2](min: y)", (-1.0_f64).exp())],
    );
}

#[test]
fn a_run_is_bounded_by_time_a_clock_or_steps() {
    computes(
        METRONOME,
        &[],
        &[
            ("E[<=5.5; 2](max: n)", 5.0),
            ("E[<=5.5; 2](max: fuel)", 11.0),
            ("E[fuel<=7; 2](max: n)", 3.0),
            ("E[#<=4; 2](max: n)", 4.0),
            ("Pr[#<=2; 2](<> n == 2)", 1.0),
            ("Pr[#<=2; 2](<> n == 3)", 0.0),
            ("Pr[fuel<=5; 2]([] n < 3)", 1.0),
            ("Pr[fuel<=7; 2]([] n < 3)", 0.0),
        ],
    );
}

#[test]
fn tests_and_comparisons_are_marked_as_approximate() {
    // `Fast` wins with the chance 0.75. By time 1 it has moved with 0.95, and `Slow` with 0.63.
    let cases = [
        ("Pr[<=100](<> first == 2) >= 0.6", "holds"),
        ("Pr[<=100](<> first == 2) >= 0.9", "fails"),
        ("Pr[<=100](<> first == 2) <= 0.6", "fails"),
        ("Pr[<=100](<> first == 2) <= 0.9", "holds"),
        ("Pr[<=100]([] first != 2) >= 0.4", "fails"),
        ("Pr[<=1](<> Fast.b) >= Pr[<=1](<> Slow.b)", "holds"),
        ("Pr[<=1](<> Slow.b) >= Pr[<=1](<> Fast.b)", "fails"),
    ];
    let (folder, queries) = (with_model(RACE), cases.map(|case| case.0));
    let run = check(&folder, &queries, &["--json"]);
    assert_eq!(run.exits(1).verdicts(), cases.map(|case| case.1));
    for result in results(&run) {
        assert_eq!(result["approximate"], true, "{result}");
    }
    check(&folder, &queries[..1], &[])
        .exits(0)
        .prints("approximate: a statistical test");
}

#[test]
fn a_test_with_too_few_runs_is_undecided() {
    let query = "Pr[<=100; 3](<> first == 2) >= 0.6";
    let run = check(&with_model(RACE), &[query], &["--json"]);
    assert_eq!(run.exits(3).verdicts(), ["unknown"]);
}

#[test]
fn intervals_are_exact_and_as_narrow_as_asked() {
    // With n successes in n runs, the lower end p has p^n = 0.025.
    let queries = ["Pr[<=1; 10]([] true)", "Pr[<=1](<> Slow.b)"];
    let run = check(&with_model(RACE), &queries, &["--json"]);
    let all = results(run.exits(0));
    assert!((estimated(&all[0], "low").powi(10) - 0.025).abs() < 1e-9);
    assert_eq!(all[0]["estimate"]["high"], 1.0);
    assert_eq!(all[0]["estimate"]["confidence"], 0.95);
    assert_eq!(all[0]["estimate"]["runs"], 10);
    let width = estimated(&all[1], "high") - estimated(&all[1], "low");
    assert!((0.099..=0.1).contains(&width), "{width}");
}

#[test]
fn a_seed_gives_the_same_result_on_any_number_of_threads() {
    let queries = [
        "Pr[<=1](<> P.done)",
        "Pr[<=2](<> P.done) >= 0.7",
        "Pr[<=2](<> P.done) >= Pr[<=1](<> P.done)",
        "E[<=5; 500](max: t)",
        "simulate [<=5; 7] { n }",
    ];
    let folder = with_model(UNIFORMS);
    let answers = |seed: &str, threads: &str| {
        let flags = ["--json", "--plot=p.csv", seed, threads];
        let run = check(&folder, &queries, &flags);
        (results(run.exits(0)), folder.read("p.csv"))
    };
    let alone = answers("--seed=7", "--threads=1");
    assert_eq!(answers("--seed=7", "--threads=2"), alone);
    assert_eq!(answers("--seed=7", "--threads=3"), alone);
    assert_ne!(answers("--seed=8", "--threads=1").0, alone.0);
}

#[test]
fn a_flag_goes_before_the_option_of_a_query_and_that_before_the_files() {
    let model = r#"<nta><template><name>P</name><location id="a"/><init ref="a"/></template>
<system>system P;</system>
<queries><option key="--epsilon" value="0.1"/><option key="--alpha" value="0.01"/>
<query><formula>Pr[&lt;=1](&lt;&gt; false)</formula></query>
<query><formula>Pr[&lt;=1](&lt;&gt; false)</formula><option key="--epsilon" value="0.2"/></query>
</queries></nta>"#;
    let folder = Scratch::new().with("m.xml", model);
    // With no success, it takes the least n with (1 - epsilon)^n <= alpha / 2.
    for (flag, runs, confidence) in [
        ("--seed=0", [51, 24], 0.99),
        ("--alpha=0.1", [29, 14], 0.9),
        ("--epsilon=0.05", [104, 104], 0.99),
    ] {
        let all = results(folder.run(&["check", "m.xml", "--json", flag]).exits(0));
        for (at, expected) in runs.into_iter().enumerate() {
            assert_eq!(all[at]["estimate"]["runs"], expected, "{flag}");
            assert_eq!(all[at]["estimate"]["confidence"], confidence, "{flag}");
        }
    }
    folder
        .run(&["check", "m.xml", "--alpha=0"])
        .exits(2)
        .complains("invalid value");
}

#[test]
fn verifyta_takes_the_same_flags() {
    // 51 is the least n with 0.9^n <= 0.005.
    with_model(RACE)
        .with("m.q", "Pr[<=1](<> false)\n")
        .run(&["verifyta", "-a", "0.01", "-E", "0.1", "m.xta", "m.q"])
        .exits(0)
        .prints("(0/51 runs)")
        .prints("(99% CI)");
}

/// The points of the rows of a plot's table that begin so.
fn points(table: &str, start: &str) -> Vec<(f64, f64)> {
    let rows = table.lines().filter_map(|row| row.strip_prefix(start));
    rows.map(|row| row.split_once(',').unwrap())
        .map(|(x, y)| (x.parse().unwrap(), y.parse().unwrap()))
        .collect()
}

#[test]
fn simulate_lists_each_expression_of_each_run() {
    let folder = with_model(METRONOME);
    let query = "simulate [<=1.5; 2] { n, fuel }";
    let run = check(&folder, &[query], &["--json", "--plot=p.csv"]);
    assert_eq!(run.exits(0).verdicts(), ["value"]);
    let table = folder.read("p.csv");
    assert!(table.starts_with("property,chart,series,run,x,y\n"));
    for number in 1..=2 {
        let course = |name: &str| points(&table, &format!("1,trajectories,\"{name}\",{number},"));
        let stairs = [(0.0, 0.0), (1.0, 0.0), (1.0, 1.0), (1.5, 1.0)];
        assert_eq!(course("n"), stairs);
        assert_eq!(course("fuel"), [(0.0, 0.0), (1.5, 3.0)]);
    }
    assert!(points(&table, "1,trajectories,\"n\",3,").is_empty());
}

#[test]
fn the_cumulative_probability_follows_the_distribution() {
    let folder = with_model(UNIFORMS);
    check(&folder, &["Pr[<=1; 2000](<> n == 2)"], &["--plot=p.csv"]).exits(0);
    let table = folder.read("p.csv");
    let curve = points(&table, "1,cumulative probability,\"probability\",,");
    assert!(curve.len() > 100, "{table}");
    // Up to 1, two uniform delays are over by time t with the chance t^2 / 2.
    for (time, chance) in curve {
        assert!((chance - time * time / 2.0).abs() < 0.05, "{time} {chance}");
    }
}

#[test]
fn a_picture_has_a_chart_of_each_kind() {
    let folder = with_model(METRONOME);
    let queries = ["simulate [<=2.5; 2] { n }", "E[<=5.5; 2](max: n)"];
    check(&folder, &queries, &["--plot=p.svg"]).exits(0);
    check(&folder, &queries, &["--plot=p.html"]).exits(0);
    let (picture, page) = (folder.read("p.svg"), folder.read("p.html"));
    let xml = roxmltree::Document::parse(&picture).unwrap();
    assert_eq!(xml.root_element().tag_name().name(), "svg");
    for title in [
        "[1] simulate [<=2.5; 2] { n }: trajectories",
        "[2] E[<=5.5; 2](max: n): histogram",
        "[2] E[<=5.5; 2](max: n): cumulative probability",
    ] {
        let mut texts = xml.descendants().filter_map(|node| node.text());
        assert!(texts.any(|text| text.trim() == title), "{title}");
    }
    assert!(page.starts_with("<!doctype html>") && page.contains(&picture));
}

#[test]
fn a_plot_needs_a_known_format_and_something_to_draw() {
    let folder = with_model(METRONOME);
    check(&folder, &["simulate [<=1] { n }"], &["--plot=p.png"])
        .exits(2)
        .complains(".svg, .html or .csv");
    check(&folder, &["E<> n == 1"], &["--plot=p.svg"])
        .exits(0)
        .complains("p.svg was not written");
    assert_eq!(folder.files(), ["m.xta"]);
}

#[test]
fn a_breach_of_the_semantics_is_an_error_with_its_place_and_run() {
    // Each run goes from `start` to `stuck` at time 1.
    for (stuck, edge, time, says, step) in [
        (
            "stuck { x <= 2 }",
            "stuck -> start { guard x >= 3; }",
            2,
            "a time lock",
            "start -> stuck",
        ),
        (
            "stuck",
            "stuck -> start { }",
            1,
            "no exponential rate",
            "start -> stuck",
        ),
        (
            "stuck; urgent stuck",
            "stuck -> stuck { }",
            1,
            "a Zeno run",
            "stuck -> stuck",
        ),
    ] {
        let model = format!(
            "process P() {{ clock x; state start {{ x <= 1 }}, {stuck}; init start;
                trans start -> stuck {{ guard x >= 1; }}, {edge}; }}
            process Idle() {{ state a; init a; }} system Idle, P;"
        );
        let flags = ["--json", "--threads=1"];
        let run = check(&with_model(&model), &["Pr[<=10](<> false)"], &flags);
        assert_eq!(run.exits(2).verdicts(), ["error"]);
        run.prints(&format!("in P.stuck at time {time}.000000"))
            .prints(says)
            .prints(&format!("at 1.000000  P: {step}"));
    }
}

#[test]
fn neither_an_estimate_nor_a_test_gets_a_certificate() {
    let folder = with_model(RACE);
    let queries = ["Pr[<=1](<> Slow.b)", "Pr[<=100](<> first == 2) >= 0.6"];
    check(&folder, &queries, &["--certificate=c"])
        .exits(0)
        .complains("[1] is not in the certificate")
        .complains("[2] is not in the certificate");
    assert_eq!(folder.files(), ["m.xta"]);
}

#[test]
fn learning_is_unsupported_and_says_why() {
    let queries = [
        "minE(first)[<=10] : <> Slow.b",
        "strategy s = maxE(first)[<=10] : <> Slow.b",
    ];
    let run = check(&with_model(RACE), &queries, &["--json"]);
    assert_eq!(run.exits(3).verdicts(), ["unsupported"; 2]);
    for result in results(&run) {
        let reason = result["reason"].as_str().unwrap();
        assert!(reason.contains("not learnt"), "{reason}");
    }
}
