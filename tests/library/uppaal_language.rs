//! What Uppaal's declarations, expressions, functions and templates mean.

use tickproof::{Model, Verdict};

use crate::uppaal_support::{fails, gives, holds, one_edge, xta};

/// Asserts that the updates can be taken, and what is true after them.
#[track_caller]
fn after(declarations: &str, updates: &str, state: &str) {
    let model = xta(&one_edge(declarations, &format!("assign {updates};")));
    holds(&model, &["E<> P.b", &format!("A[] P.b imply ({state})")]);
}

#[test]
fn operators_bind_as_the_manual_lists_them() {
    // `k` is 1 when the expression is evaluated, so nothing is folded.
    for (expression, value) in [
        ("k + 2 * 3", 7),
        ("7 - k - 2", 4),
        ("k << 1 + 1", 4),
        ("8 <? k << 2", 4),
        ("k >? 5 < 3", 0),
        ("k < 2 == 1", 1),
        ("6 & 2 == 2 * k", 0),
        ("k | 2 ^ 3 & 6", 1),
        ("k || 0 && 0", 1),
        ("k or 0 and 0", 1),
        ("k || k imply 0", 0),
        ("0 imply k imply 0", 0),
        ("not k == 2", 0),
        ("k xor 5", 0),
        ("k ? 2 : 0 ? 3 : 4", 2),
        ("2 ** 3 ** (k + 1) * 2", 128),
        ("-7 / (k + 1) * 10 + -7 % (k + 1)", -31),
        ("5 * k == true", 0),
        ("(5 * k && 7) + (0 || 9 * k)", 2),
        ("abs(k - 4) + fint(2.9 * 2) + INT8_MAX", 135),
        ("sum (i : int[2,4]) i * k + 1", 12),
        ("sum (i : int[1,200]) i * k", 20100),
        (
            "forall (i : int[0,99]) exists (j : int[0,100]) j == i + k",
            1,
        ),
    ] {
        after(
            "int k, r;",
            &format!("k = 1, r = {expression}"),
            &format!("r == {value}"),
        );
    }
}

#[test]
fn assignments_are_expressions() {
    let declared = "int a, b, c[2]; bool t; clock x, y;";
    after(declared, "b = (a := 1) + 2", "a == 1 && b == 3");
    after(
        declared,
        "a = ++c[0], b = c[1]--",
        "a == 1 && b == 0 && c[0] == 1 && c[1] == -1",
    );
    after(declared, "c[a++] += 5", "a == 1 && c[0] == 5 && c[1] == 0");
    after(
        declared,
        "(a == 1 ? a : b) = 4, ++a += 2",
        "a == 3 && b == 4",
    );
    after(
        declared,
        "a = 7, a %= 4, a <<= 2, a |= 1, a ^= 3, a &= 6, a /= 2",
        "a == 3",
    );
    after(declared, "a = 5, t = a", "t == true");
    after(declared, "a = 3, x = y = a + 1", "x >= 4 && x == y");
}

#[test]
fn arrays_and_structs_are_values() {
    let declared = "typedef struct { int n; bool flags[2]; } item_t;
        typedef int[2,3] index_t;
        const item_t FIRST = { flags: { true, false }, n: 4 };
        const int GRID[2][3] = { { 1, 2, 3 }, { 4, 5, 6 } };
        item_t items[index_t]; int row[3], i;";
    after(
        declared,
        "i = 3, items[i] = FIRST",
        "items[3] == FIRST && items[2] != FIRST && items[3].n == 4",
    );
    after(
        declared,
        "i = 1, row = GRID[i]",
        "row[0] == 4 && row[2] == 6",
    );
}

#[test]
fn a_struct_may_mix_integers_clocks_and_channels() {
    let model = xta(
        "struct { int n; clock x; broadcast chan c; int m; } s[2]; int i;
        process P() { state a, b; init a; trans a -> b { guard s[1].x >= 2; sync s[i].c!;
            assign i = 1, s[i].x = 0, s[i].m = 5; }; } system P;",
    );
    holds(
        &model,
        &[
            "A[] P.b imply s[0].x - s[1].x >= 2 && s[1].m == 5 && s[1].n == 0",
            "E<> <s[0].c> true",
        ],
    );
    fails(&model, &["E<> <s[1].c> true"]);
}

#[test]
fn functions_have_every_statement_form() {
    let declared = "int r;
        int loops() {
            int total = 0, i;
            for (i = 0; i < 9; i++) { if (i == 1) continue; else if (i == 4) break; total += i; }
            while (i > 2) i--;
            do { total += 10; } while (false);
            for (j : int[1,3]) { int fresh[2]; fresh[1] += j; total += 100 * fresh[1]; }
            return total + 1000 * i;
        }";
    after(declared, "r = loops()", "r == 2615");
}

#[test]
fn parameters_pass_by_value_unless_marked() {
    let declared =
        "typedef struct { int x, y; } point_t; point_t p; int a = 1, b = 2, v[2]; clock c[2];
        void swap(int &l, int &r) { int t = l; l = r; r = t; }
        int spoil(int w[2]) { w[0] = 9; return w[0]; }
        void fill(int &w[2]) { int own = 3; w[1] = 7; swap(own, w[0]); }
        int twice(const int &n) { return 2 * n; }
        point_t at(int x) { point_t q = { x, x + 1 }; return q; }
        void set(clock &k, int n) { k = n; }";
    after(declared, "swap(a, b)", "a == 2 && b == 1");
    after(declared, "a = spoil(v)", "a == 9 && v[0] == 0");
    after(declared, "fill(v)", "v[0] == 3 && v[1] == 7");
    after(declared, "a++, b = twice(a + 1) + twice(a)", "b == 10");
    after(
        declared,
        "a++, p = at(a), b = at(5).y + at(a).x",
        "p.x == 2 && p.y == 3 && b == 8",
    );
    after(declared, "set(c[0], 0), set(c[a], 4)", "c[1] - c[0] == 4");
}

#[test]
fn constants_may_call_functions() {
    let declared = "int square(int n) { return n * n; } const int K = square(3), BIG = 100000; int a[square(2)];";
    after(declared, "a[3] = BIG / K", "a[3] == 11111");
}

#[test]
fn an_invalid_evaluation_is_an_error_only_where_it_is_reached() {
    let declared = "int[0,3] n; int a[2]; clock x;
        int[0,1] low(int v) { return v; } void take(int[0,1] v) { } void check() { assert(n > 0); }";
    for update in [
        "n = 4",
        "n = 1 / n",
        "a[2] = 0",
        "n = 1 << n - 1",
        "x = n - 1",
        "low(2)",
        "take(2)",
        "check()",
    ] {
        let reached = xta(&one_edge(declared, &format!("assign {update};")));
        gives(&reached, Verdict::Error, &["A[] P.a || P.b"]);
        let guarded = xta(&one_edge(
            declared,
            &format!("guard n > 0; assign {update};"),
        ));
        holds(&guarded, &["A[] P.a"]);
    }
}

#[test]
fn guards_may_be_any_combination_of_clock_constraints() {
    for (guard, enabled) in [
        ("x < 1 || x > 2", "x < 1 || x > 2"),
        ("x != 2", "x < 2 || x > 2"),
        ("!(x >= 1 && x <= 2)", "x < 1 || x > 2"),
        ("n == 0 imply 3 > x", "x < 3"),
        ("n == 1 imply x < 3", "true"),
        ("n == 0 ? x > 1 : x < 1", "x > 1"),
        ("x + 2 <= 5 + n", "x <= 3"),
        ("x - y < n || 5 * (n + 1) && x == 4", "x == 4"),
        ("exists (i : int[1,2]) x == i", "x == 1 || x == 2"),
    ] {
        let model = xta(&one_edge(
            "clock x, y; int n;",
            &format!("guard {guard}; assign n = 1;"),
        ));
        let exactly =
            format!("forall time ((({enabled}) imply <-> true) && (<-> true imply ({enabled})))");
        holds(&model, &[&exactly]);
    }
}

#[test]
fn an_invariant_may_depend_on_the_discrete_state() {
    let model = xta("clock x[2]; bool on[2] = { true, false };
        process P() { state a { forall (i : int[0,1]) on[i] imply x[i] <= 3 + i && x[i]' == 1 }; init a;
            trans a -> a { guard on[0]; assign on[0] = false, on[1] = true; }; } system P;");
    holds(
        &model,
        &[
            "A[] on[0] imply x[0] <= 3",
            "E<> x[0] == 4",
            "A[] x[0] <= 4",
        ],
    );
}

#[test]
fn select_offers_each_choice_whose_guard_holds() {
    let labels = "select i : int[0,2], n : int[1,2]; guard i != n; assign r = 10 * i + n;";
    let model = xta(&one_edge("int r, n;", labels));
    holds(
        &model,
        &[
            "E<> r == 2",
            "E<> r == 21",
            "A[] r != 11 && r != 22 && n == 0",
        ],
    );
}

#[test]
fn templates_are_instantiated_in_part_and_automatically() {
    let model = xta("int u, v;
        process T(int &sum, int step, const int[0,9] scale) {
            state a, b; init a; trans a -> b { assign step++, sum += step * scale; }; }
        const struct { int s; } DATA[2] = { { 1 }, { 2 } };
        Part(int &w, const int i) = T(w, DATA[i].s, 3);
        One = Part(u, 1);
        Many(const int[1,2] i, const int[0,1] j) = T(v, j, i);
        system One, Many;");
    holds(
        &model,
        &[
            "A[] One.b imply u == 9 && One.step == 3",
            "E<> v == 9",
            "A[] Many(2,1).b imply v >= 4",
        ],
    );
    fails(&model, &["E<> v > 9"]);
}

#[test]
fn priorities_block_lower_steps() {
    let model = |declared: &str, system: &str| {
        xta(&format!(
            "broadcast chan c, d[2]; {declared}
            process P() {{ state a, b; init a; trans a -> b {{ sync c!; }}; }}
            process Q() {{ state a, b; init a; trans a -> b {{ sync d[1]!; }}; }} system {system};"
        ))
    };
    let (p_first, q_first) = ("E<> P.b && Q.a", "E<> P.a && Q.b");
    for (declared, system, possible, blocked) in [
        ("chan priority c < d;", "P, Q", q_first, p_first),
        ("chan priority d[1] < default;", "P < Q", p_first, q_first),
        ("", "Q < P", p_first, q_first),
    ] {
        holds(&model(declared, system), &[possible]);
        fails(&model(declared, system), &[blocked]);
    }
}

#[test]
fn a_branchpoint_is_a_choice_within_one_step() {
    let model = xta("int n;
        process P() { state a, b, c; branchpoint p; init a;
            trans a -> p { assign n = 1; }, p -> b { assign n += 10; probability 0; },
                  p -> c { select i : int[2,3]; assign n *= i; probability 5; }; } system P;");
    holds(
        &model,
        &["<-> (P.b && n == 11)", "<-> (P.c && n == 3)", "A[] n != 1"],
    );
}

#[test]
fn update_hooks_run_once_round_a_step() {
    let model = xta(
        "int n, old, new; chan c; before_update { old = n + 1 } after_update { new += n }
        process S() { state a, b; init a; trans a -> b { sync c!; assign n = 2; }; }
        process R() { state a, b; init a; trans a -> b { sync c?; assign n *= 3; }; } system R, S;",
    );
    holds(&model, &["<-> (old == 1 && new == 6)"]);
}

#[test]
fn a_channel_may_carry_values() {
    let model = xta("chan(int, bool[2]) c[2]; int got; bool seen, bits[2] = { false, true };
        process S() { state a, b; init a; trans a -> b { sync c[1](7, bits)!; assign bits[1] = false; }; }
        process R() { state a, b; init a; trans a -> b { sync c[1](got, meta m)?; assign seen = m[1]; }; }
        system S, R;");
    holds(&model, &["<-> (got == 7 && seen)"]);
}

#[test]
fn doubles_that_decide_nothing_are_ignored() {
    let declared =
        "double d, log[2]; const double RATE = 0.5; const string NAME = \"n\"; meta int n; clock x;
        double grow(double v) { return v > 1.0 ? v : exp(v); }
        void note() { if (d > x) d = 0; log[0] = random(RATE); }";
    after(
        declared,
        "d = grow(d) * x, note(), n = fint(RATE * 6)",
        "n == 3",
    );
}

#[test]
fn the_syntax_of_uppaal_3_is_read() {
    let model = xta("const N 2, M N + 1; int shared := 0; chan go; clock t;
        process P(int v; const low, high; chan c) { clock x;
            state a { x =< high, t <= 9 }, b, c2; commit b; init a;
            trans a -> b { guard x => low, v == 0; sync c!; assign v := M; }, -> c2 { guard false; }, b -> c2 { }; }
        process Q { state a; init a; trans a -> a { sync go?; }; }
        P1 := P(shared, 1, N, go);
        system P1, Q;");
    holds(
        &model,
        &["A<> shared == 3", "A[] P1.b imply t >= 1 && t <= 2"],
    );
}

#[test]
fn a_constant_can_be_set_from_outside() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("m.xta");
    std::fs::write(
        &path,
        one_edge("const int[0,9] Size = 1, Twice = 2 * Size; int n;", ""),
    )
    .unwrap();
    holds(
        &Model::load_with(&path, &[("Size", 4)]).unwrap(),
        &["Twice == 8"],
    );
    for (name, value, says) in [
        ("size", 1, "did you mean `Size`?"),
        ("n", 1, "only a global `const int`"),
        ("Size", 10, "outside its range"),
    ] {
        let error = Model::load_with(&path, &[(name, value)]).unwrap_err();
        assert!(error.to_string().contains(says), "{error}");
    }
}
