//! The engine on problems that are too large or too odd for the oracle's random ones.

use tickproof::Verdict::{self, Error, Fails, Holds};
use tickproof::{Model, Optimisation, Options, Outcome};

fn check(model: &Model, property: &str, options: &Options) -> Outcome {
    model.check(&model.property(property).unwrap(), options)
}

/// Asserts a verdict with the defaults and with each optimisation off.
#[track_caller]
fn always(model: &Model, property: &str, expected: Verdict) {
    let each = Optimisation::ALL
        .iter()
        .map(|&off| Options::default().without(off));
    for options in each.chain([Options::default()]) {
        let outcome = check(model, property, &options);
        assert_eq!(
            outcome.verdict, expected,
            "{property}: {outcome:?} with {options:?}"
        );
    }
}

fn xta(text: &str) -> Model {
    Model::parse("model.xta", text).unwrap()
}

#[test]
fn a_counterexample_a_million_steps_deep_needs_no_stack() {
    let model = xta("int[0,1000000] n; clock x;
        process P() { state a { x <= 1 }; init a;
          trans a -> a { guard x == 1 && n < 1000000; assign n++, x = 0; }; } system P;");
    assert_eq!(
        check(&model, "A[] n < 1000000", &Options::default()).verdict,
        Fails
    );
}

#[test]
fn a_value_out_of_range_names_the_edge_and_the_value() {
    let model = xta(
        "int[0,3] n;
        process P() { state a, b; init a; trans a -> b { assign n += 2; }, b -> a { }; } system P;",
    );
    for property in ["A[] n <= 3", "A[] not deadlock", "P.a --> P.b", "sup: n"] {
        always(&model, property, Error);
        let reason = check(&model, property, &Options::default()).reason.unwrap();
        assert!(
            reason.contains("P: a -> b") && reason.contains("value 4"),
            "{reason}"
        );
    }
}

#[test]
fn an_invalid_step_that_only_a_hull_reaches_is_no_error() {
    // In `b` the clocks are 0 or 2 apart. Their hull lets them be 1 apart.
    let model = xta("int[0,0] n; clock x, y;
        process P() { state a, b, c; init a; trans
          a -> b { guard x == 0; assign y = 0; }, a -> b { guard x == 2; assign y = 0; },
          b -> c { guard x == 3 && y == 2; assign n++; }; } system P;");
    always(&model, "A[] not P.c", Holds);
    always(&model, "A[] (P.b imply not E<> P.c)", Holds);
}

#[test]
fn an_invalid_index_in_the_property_is_an_error_unless_guarded() {
    let model = xta("int[0,2] i; int[0,1] v[2]; clock x;
        process P() { state a; init a;
          trans a -> a { guard i < 2 && x >= 1; assign v[i] = 1, i++; }; } system P;");
    always(&model, "A[] v[i] == 0", Error);
    always(&model, "A[] (i == 2 || v[i] == 0)", Holds);
    always(&model, "A[] (x >= 1 || v[i] == 0)", Holds);
}

#[test]
fn constants_at_the_edge_of_each_lane_are_exact() {
    for k in [1_999, 2_000, 2_001, 100_000, 262_145, 1_073_741_822] {
        let model = xta(&format!(
            "clock x, y, z; process P() {{ state a {{ x <= {k} }}, b {{ y <= {k} }}, c, d; init a; trans
               a -> b {{ guard x == {k}; assign y = 0; }}, b -> c {{ guard y == {k}; assign z = 0; }},
               c -> d {{ guard x <= {k} + 1; }}; }} system P;"
        ));
        always(&model, "E<> P.d", Fails);
        always(&model, &format!("A[] (P.b imply x - y == {k})"), Holds);
        always(&model, &format!("P.b -->[<={k}] P.c"), Holds);
        always(&model, &format!("P.b -->[<{k}] P.c"), Fails);
    }
}

#[test]
fn bounds_that_add_up_past_sixteen_bits_are_exact() {
    // Each clock is reset within 2,000 of the one before, so the first can be 24,000 ahead.
    let model = xta("const int N = 13; int[0,N] i = 1; clock x[N];
        process P() { state a, b, c; init a; trans
          a -> a { guard i < N && x[i - 1] <= 2000; assign x[i] = 0, i++; },
          a -> b { guard i == N && x[0] >= 2000 && x[N - 1] <= 0; },
          b -> c { guard x[0] < 2000; }; } system P;");
    for (property, expected) in [("E<> P.b", Holds), ("E<> P.c", Fails)] {
        assert_eq!(
            check(&model, property, &Options::default()).verdict,
            expected
        );
    }
    let most = check(
        &model,
        "sup{i == N && x[N - 1] <= 0}: x[0]",
        &Options::default(),
    );
    assert_eq!(most.values[0].bound, Some(24_000));
}

#[test]
fn a_variable_that_only_the_property_assigns_and_reads_is_not_dead() {
    let model = xta("int[0,1] p, q; process P() { state a, b; init a;
        trans a -> b { assign p = 1, q = 1; }; } system P;");
    always(
        &model,
        "assign {p = 0, q = 1} (assign {p = q} (p == 1) && p == 0)",
        Holds,
    );
}

#[test]
fn discrete_invariants_share_one_search() {
    let model = Model::load_with("models/fischer.xml", &[("N", 5)]).unwrap();
    let texts = [
        "E<> P(1).cs",
        "E<> P(1).cs && P(2).cs",
        "A[] not P(3).cs",
        "A[] not (P(2).cs && P(4).cs)",
    ];
    let properties = texts.map(|text| model.property(text).unwrap());
    let mut outcomes = Vec::new();
    let options = Options::default().without(Optimisation::Symmetry);
    model.check_each(&properties.each_ref(), &options, |_, outcome| {
        outcomes.push(outcome)
    });
    let verdicts: Vec<_> = outcomes.iter().map(|outcome| outcome.verdict).collect();
    assert_eq!(verdicts, [Holds, Fails, Fails, Holds]);
    assert!(outcomes[1].stats.visited > 100);
    assert_eq!(outcomes[3].stats.visited, 0);
}

#[test]
fn any_number_of_threads_stores_the_same_states() {
    let model = Model::load_with("models/fischer.xml", &[("N", 7)]).unwrap();
    let stored = [1, 2, 5].map(|threads| {
        let options = Options::default()
            .threads(threads)
            .without(Optimisation::Symmetry)
            .without(Optimisation::Untimed)
            .without(Optimisation::LateStart);
        let outcome = check(
            &model,
            "E<> P(1).cs && P(2).cs",
            &options.without(Optimisation::Widening),
        );
        assert_eq!(outcome.verdict, Fails);
        outcome.stats.stored
    });
    assert_eq!(stored, [stored[0]; 3]);
}

#[test]
fn a_tableau_on_several_threads_gives_the_same_verdicts() {
    let model = Model::load_with("models/fischer.xml", &[("N", 6)]).unwrap();
    for (query, verdict) in [
        ("P(1).req --> P(1).wait", Holds),
        ("P(1).req --> P(1).cs", Fails),
        ("A[] (P(1).req imply E<> P(1).cs)", Holds),
    ] {
        for threads in [1, 3] {
            let options = Options::default().without(Optimisation::Symmetry);
            let outcome = check(&model, query, &options.threads(threads));
            assert_eq!(outcome.verdict, verdict, "{query}");
        }
    }
}

#[test]
fn symmetry_shrinks_the_search_for_deadlocks_too() {
    let model = Model::load_with("models/fischer-symmetric.xml", &[("N", 6)]).unwrap();
    let sorted = check(&model, "A[] not deadlock", &Options::default());
    let plain = check(
        &model,
        "A[] not deadlock",
        &Options::default().without(Optimisation::Symmetry),
    );
    assert_eq!((sorted.verdict, plain.verdict), (Holds, Holds));
    assert!(sorted.stats.stored * 10 < plain.stats.stored);
}

#[test]
fn bounds_end_in_a_ray_only_if_the_wait_before_can_have_any_length() {
    let bounds = |invariant: &str, guard: &str| {
        let model = xta(&format!(
            "clock x, y;
            process P() {{ state a {invariant}, b; commit b; init a;
              trans a -> b {{ guard {guard}; }}, b -> a {{ assign y = 0; }}; }} system P;"
        ));
        check(&model, "bounds{P.b}: x", &Options::default())
    };
    let free = bounds("", "y > 3");
    let [ray] = &free.values[0].intervals[..] else {
        panic!("{free:?}");
    };
    assert_eq!((ray.lower, ray.lower_strict, ray.upper), (3, true, None));
    // Every multiple of 3, whether or not the process may also stay for ever.
    assert_eq!(bounds("{ y <= 3 }", "y == 3").verdict, Verdict::Unknown);
    assert_eq!(bounds("", "y == 3").verdict, Verdict::Unknown);
}

#[test]
fn bounds_show_a_gap_that_a_copy_makes_far_above_the_constants() {
    let model = xta("clock x, y; int[0,50] n;
        process P() { state a { x <= 1 }, b; init a;
          trans a -> a { guard x == 1 && n < 50; assign n++, x = 0; },
                a -> b { guard n == 50; assign x = y; }; } system P;");
    let outcome = check(&model, "bounds: x", &Options::default());
    let ends: Vec<_> = (outcome.values[0].intervals.iter())
        .map(|part| (part.lower, part.upper))
        .collect();
    assert_eq!(ends, [(0, Some(1)), (50, None)]);
}
