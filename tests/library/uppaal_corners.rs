//! The rarer forms that public Uppaal models use.

use tickproof::Verdict;

use crate::uppaal_support::{
    errors, evidenced, fails, first_says, gives, holds, one_edge, outcome, xta,
};

#[test]
fn a_variable_starts_at_the_value_nearest_to_zero() {
    let declared = "int[1,3] n; int[-5,-2] m[2]; int got; int f() { int[4,6] own; return own; }";
    let model = xta(&one_edge(declared, "assign n++, got = f();"));
    assert!(model.warnings()[0].contains("`n` starts as 1, since 0 is outside its range [1,3]"));
    holds(
        &model,
        &["n == 1 && m[1] == -2", "<-> (n == 2 && got == 4)"],
    );
}

#[test]
fn a_short_initialiser_leaves_the_rest_at_their_start() {
    let model = xta(&one_edge(
        "int a[2][2] = { { 7 } }; struct { int x; int[2,3] y; } s = { 1 };",
        "",
    ));
    assert!(model.warnings()[0].contains("expected 2 values in this list, found 1"));
    holds(
        &model,
        &["a[0][0] == 7 && a[0][1] == 0 && a[1][1] == 0 && s.x == 1 && s.y == 2"],
    );
}

#[test]
fn the_old_binding_of_words_gets_a_warning_with_both_readings() {
    let warnings = |labels: &str| xta(&one_edge("int a, b, c;", labels)).warnings();
    for (labels, now, old) in [
        ("guard not a == 1 and b;", "(not a) == 1", "not (a == 1)"),
        ("guard (c && not a || b);", "(not a) || b", "not (a || b)"),
        ("guard a || b and c;", "a || (b and c)", "(a || b) and c"),
        (
            "guard c imply a and b || c;",
            "(a and b) || c",
            "a and (b || c)",
        ),
        (
            "guard a or b ? c : 0;",
            "(a or b) ? c : 0",
            "a or (b ? c : 0)",
        ),
        (
            "assign a = b imply c;",
            "a = (b imply c)",
            "(a = b) imply c",
        ),
    ] {
        let [warning] = &warnings(labels)[..] else {
            panic!("{labels}")
        };
        assert!(warning.starts_with("m.xta:2:"), "{warning}");
        assert!(
            warning.contains(&format!("as `{now}`, but Uppaal 4.0 read `{old}`")),
            "{warning}"
        );
    }
    for guard in [
        "not a and not (b == 1) or c",
        "a && b and c",
        "a || b or c imply a || b",
        "!a == 1",
        "(a and b) || c",
        "a ? b and c : 0",
        "a || forall (i : int[0,1]) b and c",
    ] {
        assert_eq!(warnings(&format!("guard {guard};")), [""; 0]);
    }
    let model = xta(&one_edge("", ""));
    let asked = outcome(&model, &model.property("A[] not P.a && P.b").unwrap());
    assert!(asked.warnings[0].contains("Uppaal 4.0 read `not (P.a && P.b)`"));
}

#[test]
fn an_overflow_wraps_and_is_told_once() {
    for (expression, value) in [
        ("big + big", "-2"),
        ("big * 3", "2147483645"),
        ("-big - 2", "big"),
        ("-(-big - 1)", "-big - 1"),
        ("(-big - 1) / -1", "-big - 1"),
        ("big ** 2", "1"),
    ] {
        let model = xta(&one_edge(
            "int32_t big, r;",
            &format!("assign big = INT32_MAX, r = {expression};"),
        ));
        let property = model.property(&format!("E<> P.b && r == {value}")).unwrap();
        let [first, second] = [(); 2].map(|()| outcome(&model, &property));
        assert_eq!(first.verdict, Verdict::Holds, "{expression}");
        let told =
            |warnings: &[String]| warnings.iter().filter(|w| w.contains("overflows")).count();
        assert_eq!((told(&first.warnings), told(&second.warnings)), (1, 0));
    }
    // The bound wraps to 2, which the abstraction has to know.
    let model = xta("int32_t n = INT32_MIN; clock x, y;
        process P() { state a { y <= 1 }, b; init a;
            trans a -> b { guard x > n + n + 2; assign n = INT32_MIN; }; } system P;");
    fails(&model, &["E<> P.b"]);
}

#[test]
fn a_guard_stops_at_the_clock_test_that_decides_it() {
    let model = |guard: &str, sync: &str| {
        xta(&format!("int a[2]; int i = 2; clock x; broadcast chan c;
        process P() {{ state s {{ x <= 1 }}, t; init s; trans s -> t {{ guard {guard}; {sync} }}; }}
        process S() {{ state s, t; init s; trans s -> t {{ sync c!; assign i = 2; }}; }} system P, S;"))
    };
    for sync in ["", "sync c?;"] {
        for guard in [
            "x > 5 && a[i] == 0",
            "x > i + 3 && 1 / (i - 2) > 0",
            "!(x < 5 || a[i] == 0)",
        ] {
            evidenced(&model(guard, sync), "E<> P.t", Verdict::Fails);
            holds(&model(guard, sync), &["E<> S.t"]);
        }
        for guard in ["x < 5 || a[i] == 0", "x > 5 imply a[i] == 0"] {
            holds(&model(guard, sync), &["E<> P.t", "A[] P.s || P.t"]);
        }
        for guard in [
            "a[i] == 0 && x > 5",
            "x > 0 && a[i] == 0 && x > 5",
            "x < 1 || a[i] == 0",
        ] {
            gives(&model(guard, sync), Verdict::Error, &["A[] P.s || P.t"]);
        }
    }
}

#[test]
fn an_edge_with_a_clock_guard_does_not_make_its_channel_urgent() {
    let model = xta("urgent chan u; clock x;
        process S() { state a, b, c; init a; trans a -> b { guard x >= 2; sync u!; assign x = 0; }, b -> c { sync u!; }; }
        process R() { state a; init a; trans a -> a { sync u?; }; } system S, R;");
    assert!(model.warnings()[0].contains("as if the channel were not urgent"));
    holds(
        &model,
        &["E<> S.c", "E<> S.a && x > 3", "A[] S.b imply x == 0"],
    );
}

#[test]
fn an_empty_range_has_no_values() {
    let model = xta("typedef int[0,-1] none_t; int a[none_t], n; clock x[0]; chan c[none_t];
        void f() { for (i : none_t) n = 9; n++; }
        process Spare(const none_t id) { state a; init a; }
        process P() { state s, b, z; init s;
            trans s -> z { select i : none_t; sync c[i]!; }, s -> b { guard forall (i : none_t) a[i] > 0; assign f(); }; }
        system Spare, P;");
    holds(
        &model,
        &[
            "E<> P.b && n == 1",
            "A[] !P.z && (sum (i : none_t) 1) == 0",
            "A[] forall (i : none_t) Spare(i).a",
        ],
    );
    assert!(model.property("E<> Spare(0).a").is_err());
    let text = one_edge("int[1,0] v;", "");
    first_says(&text, &errors("m.xta", &text), "v;", "is empty");
}

#[test]
fn strings_are_equal_by_their_text() {
    let declared =
        r#"const string A = "a", B = "b"; bool is(const string &s, string t) { return s == t; }"#;
    let model = xta(&one_edge(
        declared,
        r#"guard is(A, "a") && !is(A, B) && B != "c";"#,
    ));
    holds(&model, &["E<> P.b", r#"B == "b" && B != "new""#]);
    let text = one_edge(declared, "guard A == 1;");
    first_says(&text, &errors("m.xta", &text), "1;", "expected a string");
}

#[test]
fn clocks_may_start_above_zero() {
    let model = xta(&one_edge(
        "clock z, x = 5, y[2] = { 1, 2 }; struct { int n; clock c; } s = { 1, 3 };",
        "guard x >= 6;",
    ));
    holds(
        &model,
        &[
            "z == 0 && x == 5 && y[0] == 1 && y[1] == 2 && s.c == 3",
            "A[] x - z == 5",
            "A[] P.b imply z >= 1",
        ],
    );
    evidenced(&model, "E<> P.b && z == 1", Verdict::Holds);
    evidenced(&model, "E<> x < 5", Verdict::Fails);
}

#[test]
fn arrays_and_structs_of_clocks_are_copied() {
    let declared = "typedef struct { clock c[2]; int n; } timer_t; timer_t t[2]; int i;";
    let model = xta(&one_edge(
        declared,
        "guard t[0].c[0] == 3; assign t[0].c[1] = 0, t[0].n = 4, i = 1, t[i] = t[0];",
    ));
    holds(
        &model,
        &[
            "E<> P.b",
            "A[] P.b imply t[1].c[0] - t[1].c[1] == 3 && t[1].n == 4",
        ],
    );
}

#[test]
fn the_startup_functions_run_once_in_order() {
    let model = xta("int log; clock x;
        void __ON_BEGIN__() { log = log * 10 + 9; } void __ON_CONSTRUCT__() { log = 5; x = 2; } void __ON_END__() { log = 0; }
        process P(const int[1,2] id) { void __ON_CONSTRUCT__() { log = log * 10 + id; } state a; init a; } system P;");
    holds(&model, &["A[] log == 5129 && x >= 2"]);
    let text = one_edge("int[0,1] n; void __ON_CONSTRUCT__() { n = 2; }", "");
    first_says(&text, &errors("m.xta", &text), "__ON", "out of range");
}

#[test]
fn after_update_follows_the_last_receiver_of_a_broadcast() {
    let model = xta("broadcast chan c[2]; int n, seen, steps; after_update { seen = n, steps++ }
        process S() { state a, b, d; init a; trans a -> b { sync c[1]!; assign n = 1; }, b -> d { sync c[0]!; assign n++; }; }
        process R(const int[2,3] k) { state a, b; init a; trans a -> b { sync c[1]?; assign n *= k; }; } system R, S;");
    holds(
        &model,
        &["A[] seen == n", "A[] S.b imply n == 6 && steps == 1"],
    );
    evidenced(&model, "E<> S.d && seen == 7 && steps == 2", Verdict::Holds);
}

#[test]
fn branches_may_synchronise_and_lead_to_branchpoints() {
    let model = xta("broadcast chan lost; int n;
        process S() { state a, l, m, r; branchpoint p, q; init a;
            trans a -> p { assign n = 1; }, a -> p { assign n = 2; }, p -> l { sync lost!; }, p -> q { assign n *= 10; },
                  q -> m { assign n++; }, q -> r { }; }
        process R() { state w, told; init w; trans w -> told { sync lost?; }; } system S, R;");
    holds(
        &model,
        &[
            "[-] (S.l || S.m || S.r)",
            "A[] S.l == R.told",
            "<lost> (n == 2)",
        ],
    );
    for end in [
        "S.m && n == 11",
        "S.m && n == 21",
        "S.r && n == 10",
        "S.l && n == 1",
    ] {
        evidenced(&model, &format!("E<> {end}"), Verdict::Holds);
    }
}

#[test]
fn a_branchpoint_that_one_step_cannot_pass_is_committed() {
    let model = xta("chan go; broadcast chan done; int n; clock x;
        process S() { state a, b; init a; trans a -> b { sync go!; assign x = 0; }; }
        process P() { state a, one, two; branchpoint p; init a;
            trans a -> p { sync go?; assign n = 1; }, p -> one { guard n == 1; sync done!; }, p -> two { guard n == 0; }, p -> p { }; }
        system S, P;");
    holds(
        &model,
        &[
            "<go> <done> P.one",
            "A[] !P.two",
            "A[] S.b && !P.one imply x == 0",
        ],
    );
    evidenced(&model, "E<> P.one", Verdict::Holds);
}

#[test]
fn a_trace_through_any_case_of_a_guard_is_replayed() {
    let model = xta(&one_edge(
        "clock x, y;",
        "guard x < 1 || x > 2; assign y = 0;",
    ));
    evidenced(&model, "E<> P.b && x < 1", Verdict::Holds);
    evidenced(&model, "E<> P.b && x > 2 && y == 0", Verdict::Holds);
}

#[test]
fn a_process_has_a_location() {
    let model =
        xta("process P(const int[0,1] i) { state a, b; init a; trans a -> b { }; } system P;");
    holds(
        &model,
        &[
            "P(0).location == P(1).location",
            "A[] (P(0).location == P(0).b) == P(0).b",
            "A[] P(1).a == (P(1).a == P(1).location)",
            "E<> P(0).location != P(1).location",
        ],
    );
}

#[test]
fn clock_bounds_need_not_be_whole() {
    let model = xta("const double THIRD = 1.0 / 3; double period = 2.5; int n = 1; clock x, y, z = 0.1;
        process P() { state a { x <= period }, b { y <= n + 1 }, c; init a;
            trans a -> b { guard x >= 0.1 + 0.2; assign x = y = THIRD, n = 2; }, b -> c { guard y == n * 1.5; }; } system P;");
    holds(
        &model,
        &[
            "A[] P.a imply x <= 2.5",
            "E<> P.a && x > 2.499",
            "A[] P.b imply x == y && x >= THIRD && z >= 0.4 && y <= 3",
            "A<>[<=2.5] P.b",
            "E<> P.c",
            "E<>[<0.31] P.b",
        ],
    );
    fails(
        &model,
        &["A<>[<2.5] P.b", "E<>[<0.3] P.b", "E<> P.a && x > 2.5"],
    );
    evidenced(&model, "E<> P.c", Verdict::Holds);
    evidenced(&model, "A[] P.b imply z > 0.375", Verdict::Holds);
    let whole = xta(&one_edge("clock x;", "guard x > 1;"));
    evidenced(&whole, "E<> P.b && x < 1.01", Verdict::Holds);
}
