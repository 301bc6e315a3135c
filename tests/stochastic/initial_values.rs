//! A run starts from the values that were written, and zones either agree or refuse.

use tickproof::Verdict;

use crate::support::{computes, ends_as, estimates, flow, outcome};

#[test]
fn a_clock_starts_at_any_double() {
    for rate in ["true", "x' == 0.25", "x' == fabs(x)"] {
        for (text, value) in [
            ("0.3", 0.3),
            ("-7", -7.0),
            ("2000000000", 2e9),
            ("4.5e13", 4.5e13),
            ("sqrt(2)", 2_f64.sqrt()),
        ] {
            for declarations in [
                format!("clock x = {text};"),
                format!("clock x; void __ON_BEGIN__() {{ x = 1.0 * {text}; }}"),
            ] {
                computes(&flow(&declarations, rate), &[("E[<=1; 1](min: x)", value)]);
            }
        }
    }
    let warm = flow("clock x = 20.5;", "x' == -1.5 && x >= 18");
    computes(&warm, &[("E[<=1; 1](min: x)", 19.0)]);
    let large = flow("clock x = 4e12;", "true");
    computes(&large, &[("Pr[<=1; 1](<> x >= 4e12 + 2)", 0.0)]);
}

#[test]
fn zones_are_exact_about_an_initial_value_or_refuse() {
    for rate in ["true", "x' == 0"] {
        let fraction = flow("clock x = 2.7;", rate);
        assert_eq!(outcome(&fraction, "A[] x >= 2.7").verdict, Verdict::Holds);
        assert_eq!(outcome(&fraction, "A[] x > 2").verdict, Verdict::Holds);
        assert_eq!(outcome(&fraction, "A[] x >= 3").verdict, Verdict::Fails);
        for declarations in [
            "clock x = -1;",
            "clock x = 2000000000;",
            "clock x = 1e13;",
            "clock x = sqrt(2);",
            "clock x = random(5);",
            "clock x; double u = random(5); void __ON_BEGIN__() { x = u; }",
        ] {
            ends_as(
                &flow(declarations, rate),
                "A[] x >= 1",
                Verdict::Unsupported,
                "m.xta:1:",
            );
        }
    }
    for declarations in [
        "double x = random(5);",
        "int x = fint(random(5));",
        "meta int x = fint(random(5));",
        "double u = random(5); int x = fint(u);",
        "int x; void __ON_BEGIN__() { x = fint(random(5)); }",
    ] {
        ends_as(
            &flow(declarations, "true"),
            "A[] x < 1",
            Verdict::Unsupported,
            "m.xta:1:",
        );
    }
    let unused = flow("double noise = random(1); int n = 2;", "true");
    assert_eq!(outcome(&unused, "A[] n == 2").verdict, Verdict::Holds);
}

#[test]
fn each_run_draws_its_initial_values_anew() {
    // In each model, `x` is at least 3 with the probability 1/4.
    for declarations in [
        "double x = random(4);",
        "const double x = random(4);",
        "clock x = random(4);",
        "int pick(int n) { return fint(random(n)); } int x = pick(4);",
        "const int n = fint(random(4)); int x = n;",
        "double u = random(2); double x = 2 * u;",
        "double all[3] = { 1.0, random(4), random(9) }; clock x = all[1];",
        "struct { int n; double d; } s = { 2, random(2) }; double x = s.n * s.d;",
        "double x; void __ON_BEGIN__() { x = random(4); }",
        "double u = random(2), x; void __ON_CONSTRUCT__() { x = 2 * u; }",
    ] {
        estimates(
            &flow(declarations, "true"),
            &[("Pr[<=0; 2500](<> x >= 3)", 0.25)],
        );
    }
    let processes = "process P(double given) { double own = random(1); state a; init a; }
        A = P(random(1)); B = P(0.25); system A, B;";
    estimates(
        processes,
        &[
            ("Pr[<=0; 2500](<> A.own < B.own)", 0.5),
            ("Pr[<=0; 2500](<> A.given < B.given)", 0.25),
        ],
    );
    let narrow = flow("int[0,2] n = fint(random(9));", "true");
    ends_as(
        &narrow,
        "Pr[<=1](<> n == 1)",
        Verdict::Error,
        "out of range for `n`",
    );
}
