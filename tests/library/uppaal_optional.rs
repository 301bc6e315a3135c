//! Doubles, `meta` variables and clocks with rates: kept where they decide something.

use tickproof::{Options, Verdict};

use crate::uppaal_support::{
    errors, evidenced, fails, first_says, gives, holds, one_edge, outcome, xta,
};

/// One location that repeats these updates at every whole time.
fn ticking(declarations: &str, updates: &str) -> String {
    format!(
        "{declarations} process P() {{ clock x; state a {{ x <= 1 }}; init a;
        trans a -> a {{ guard x == 1; assign x = 0, {updates}; }}; }} system P;"
    )
}

fn stored(text: &str) -> u64 {
    let model = xta(text);
    let outcome = outcome(&model, &model.property("A[] P.a").unwrap());
    assert_eq!(outcome.verdict, Verdict::Holds, "{text}");
    outcome.stats.stored
}

#[test]
fn a_meta_variable_that_decides_nothing_is_not_in_the_state() {
    for (declarations, updates) in [
        ("meta int n;", "n++"),
        (
            "meta int n, most; void note() { if (++n > most) most = n; }",
            "note()",
        ),
        ("meta int n[2]; void bump(int &v) { v += 7; }", "bump(n[1])"),
        (
            "meta struct { int a; bool b; } s; int zero;",
            "s.a--, zero = 0, s.b = !s.b",
        ),
    ] {
        let text = ticking(declarations, updates);
        assert_eq!(stored(&text), 1, "{text}");
        evidenced(&xta(&text), "A[] P.a", Verdict::Holds);
    }
}

#[test]
fn a_meta_variable_that_is_read_in_a_later_step_stays_in_the_state() {
    let model = xta("meta int n; int copy;
        process P() { state a, b, c; init a; trans a -> b { select i : int[1,2]; assign n = i; }, b -> c { assign copy = n; }; }
        system P;");
    holds(&model, &["E<> copy == 1", "E<> copy == 2"]);
}

#[test]
fn a_value_that_is_handed_over_within_a_step_tells_no_states_apart() {
    let text = "meta int[0,9] value; chan c; bool odd;
        process P() { state a; init a; trans a -> a { select i : int[0,9]; sync c!; assign value = i; }; }
        process R() { state a; init a; trans a -> a { sync c?; assign odd = value % 2 && !odd; }; }
        system P, R;";
    assert_eq!(stored(text), 2);
    // One sender that leaves it alone makes the old value count.
    let stale = text
        .replace("value = i; }", "value = i; }, a -> a { sync c!; }")
        .replace(
            "odd = value % 2 && !odd",
            "odd = value == last, last = value",
        )
        .replace("bool odd;", "bool odd; int last;");
    holds(&xta(&stale), &["A[] last == 7 imply E<> last == 7 && odd"]);
}

#[test]
fn a_property_brings_back_what_it_names() {
    let model = xta(&ticking(
        "meta int[0,3] n; meta int visits; double d = 1; int seen() { return n; }",
        "n = (n + 1) % 4, visits++, d = -d",
    ));
    holds(
        &model,
        &[
            "A[] P.a",
            "E<> seen() == 3",
            "A[] fabs(d) == 1",
            "A<> n == 2",
        ],
    );
    fails(&model, &["E<> n == 2 && d < 0"]);
    evidenced(&model, "E<> n == 3 && d < 0", Verdict::Holds);
    evidenced(&model, "A[] n < 4", Verdict::Holds);
    gives(&model, Verdict::Error, &["A[] visits >= 0"]);
    let fair = model.parse_properties("fair n == 5; A<> false;").unwrap();
    assert_eq!(
        model.check(&fair[0], &Options::default()).verdict,
        Verdict::Holds
    );
}

#[test]
fn the_maths_functions_have_their_values_as_constants_and_in_the_state() {
    for (expression, value) in [
        ("log(1000 * k)", "3"),
        ("ln(M_E * k)", "1"),
        ("log2(8 * k) + exp2(k)", "5"),
        ("pow(2 * k, 10) + 2.0 ** (3 * k)", "1032"),
        ("sqrt(16 * k) + cbrt(27 * k)", "7"),
        ("hypot(3 * k, 4)", "5"),
        ("sin(M_PI_2 * k) + cos(0 * k) + tan(M_PI_4 * k)", "3"),
        ("atan2(k, k) + asin(k) + acos(k)", "0.75 * M_PI"),
        ("tgamma(5 * k) + erf(0 * k)", "24"),
        (
            "ceil(-1.5 * k) + floor(-1.5 * k) + round(2.5 * k) + trunc(-2.7 * k)",
            "-2",
        ),
        ("fmod(7.5 * k, 2) + fdim(k, 3) + fma(k, 2, 3)", "6.5"),
        ("fmin(k, 2) + fmax(k, 2) + (k <? 0.5) + abs(-k)", "4.5"),
        (
            "ldexp(k, 4) + ilogb(9 * k) + logb(0.25 * k) + copysign(k, -2)",
            "16",
        ),
        (
            "isnan(0 / (k - 1)) + isinf(k / 0) + signbit(-k) + fint(-2.7 * k)",
            "1",
        ),
        ("7 / 2 + k / 2", "3.5"),
        ("sum (i : int[1,3]) k / i", "11.0 / 6"),
    ] {
        let right = format!("fabs(r - ({value})) < 1e-12");
        let constant = format!("const double k = 1; const double r = {expression};");
        holds(
            &xta(&one_edge(&constant, &format!("guard {right};"))),
            &["E<> P.b"],
        );
        let running = xta(&one_edge(
            "double k, r;",
            &format!("assign k = 1, r = {expression};"),
        ));
        holds(&running, &[&format!("<-> ({right})")]);
    }
}

#[test]
fn doubles_pass_through_functions_arrays_and_structs() {
    let model = xta("typedef struct { int n; double w; } item_t;
        const double SHARE[3] = { 0.5, 0.25 }; item_t items[2] = { { 1, 1.5 }, { 2, 2.5 } }; double total; int i;
        double half(const double &v) { double h = v / 2; return h; }
        void add(double &sum, double v) { sum += v; }
        item_t heavier(item_t item) { item.w *= 2; return item; }
        const int STEPS = fint(half(9));
        process P(double start, const double step) { state a, b, c; init a;
            trans a -> b { assign i = 1, add(total, half(SHARE[i]) + SHARE[2]), items[0] = heavier(items[i]), total += start++ * step; },
                  b -> c { guard total == 3.125 && items[0].w == 5 && items[0].n == 2 && start == 2.5 && STEPS == 4; }; }
        Q = P(1.5, 2); system Q;");
    evidenced(&model, "E<> Q.c", Verdict::Holds);
    let (_, trace) = model.trace(&model.property("E<> Q.c").unwrap(), &Options::default());
    assert!(trace.unwrap().contains(r#""total":"3.125""#));
}

#[test]
fn only_the_doubles_that_decide_are_kept() {
    let declared = "double level = 8, noise = random(1); struct { int n; double w; } s; clock t;
        void drain(double by) { if (level > 1) level /= 2; s.n = 1; s.w += by; if (noise > t) noise = 0; }";
    let text = ticking(declared, "drain(random(3))").replace("x == 1;", "x == 1 && level > 0.5;");
    assert_eq!(stored(&text), 4);
    gives(
        &xta(&text),
        Verdict::Unsupported,
        &["E<> s.w > 1", "E<> noise > 1"],
    );
}

/// Asserts that the formula is unsupported, for a reason that points at `at` and says `says`.
#[track_caller]
fn is_left_to_statistics(text: &str, formula: &str, at: &str, says: &str) {
    let model = xta(text);
    let outcome = outcome(&model, &model.property(formula).unwrap());
    assert_eq!(outcome.verdict, Verdict::Unsupported, "{text}");
    let reason = outcome.reason.as_deref().unwrap();
    assert!(
        reason.starts_with("only statistical queries") && reason.contains(says),
        "{reason}"
    );
    let place = reason.split_once("m.xta:").unwrap().1.split(':').take(2);
    let place: Vec<usize> = place.map(|number| number.parse().unwrap()).collect();
    let line = text.lines().nth(place[0] - 1).unwrap();
    assert!(line[place[1] - 1..].starts_with(at), "{reason}");
}

#[test]
fn what_no_zone_can_express_is_unsupported_where_it_decides() {
    for (declarations, labels, at, says) in [
        (
            "double d;",
            "guard d > 0.5; assign d = random(1);",
            "random",
            "random numbers",
        ),
        (
            "double d, e; clock x;",
            "guard d > 1; assign d = e, e = x;",
            "x;",
            "computed from clocks",
        ),
        (
            "double d; clock x;",
            "guard x < d; assign d = 1;",
            "d; assign",
            "not constant",
        ),
        ("clock x;", "guard 2 * x < 3;", "2 * x", "products"),
        ("clock x;", "guard x < M_PI;", "M_PI", "no fraction"),
        (
            "clock x; int n; void f() { if (x > 1) n++; }",
            "assign f();",
            "x > 1",
            "clock constraints",
        ),
    ] {
        is_left_to_statistics(&one_edge(declarations, labels), "E<> P.b", at, says);
    }
    for (declarations, labels, at, says) in [
        ("int n;", "assign n = 2.5;", "2.5", "`fint` truncates"),
        ("clock x;", "guard x' == 0;", "x'", "only in an invariant"),
    ] {
        let text = one_edge(declarations, labels);
        first_says(&text, &errors("m.xta", &text), at, says);
    }
    let unused = one_edge(
        "const bool SMC = false; int n; void f() { n = SMC ? fint(random(9)) : 1; }",
        "assign f();",
    );
    holds(&xta(&unused), &["E<> n == 1"]);
}

#[test]
fn a_clock_with_a_rate_is_left_out_unless_it_decides() {
    let text = |declared: &str, guard: &str| {
        format!("{declared} int n = 2;
        process P(clock &c) {{ clock x; state a {{ x <= 3 && 1 == x' && c' == n * 1.5 }}, b {{ 0 == c' }}; init a;
            trans a -> b {{ guard {guard}; assign c = c + x * 2, n++; }}; }} Q = P(energy); system Q;")
    };
    for declared in ["clock energy;", "hybrid clock energy = -0.5;"] {
        let model = xta(&text(declared, "x >= 1"));
        holds(&model, &["A<> Q.b", "A[] Q.a imply Q.x <= 3"]);
        gives(
            &model,
            Verdict::Unsupported,
            &["sup: energy", "E<> energy > 1"],
        );
    }
    is_left_to_statistics(
        &text("clock energy;", "c >= 1"),
        "A<> Q.b",
        "c' ==",
        "template P: location a: clocks with rates other than 0 and 1",
    );
    let priced = "process P() { state a { cost' == 2 }, b; init a; trans a -> b { assign cost += 3; }; } system P;";
    holds(&xta(priced), &["E<> P.b"]);
}

#[test]
fn a_variable_that_only_a_propertys_assignment_uses_is_kept() {
    let declarations = "int[0,9] n; meta int[0,9] spare = 4; int[0,9] k; double pace = 0.5;";
    let model = xta(&ticking(
        declarations,
        "spare = 5, n = 1, k = 2, pace = 0.25",
    ));
    holds(
        &model,
        &[
            "assign {n = spare} (n == 4)",
            "assign {spare = 7} (n == 0 && k == 0)",
            "assign {pace = 2.0} (n == 0 && k == 0 && P.a)",
        ],
    );
}
