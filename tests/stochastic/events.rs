//! Guards, invariants, properties and extremes find their moments within a delay.

use std::f64::consts::{LN_2, PI};

use tickproof::Verdict;

use crate::support::{computes, ends_as, estimates, flow};

/// Conditions on a clock `x` that is the time, each with the first moment at which it holds.
const CONDITIONS: &[(&str, f64)] = &[
    ("x > 2", 2.0),
    ("x == 2.5", 2.5),
    ("x * x >= 9", 3.0),
    ("x * x == 2", std::f64::consts::SQRT_2),
    ("x * x * x > 8", 2.0),
    ("x * x > 16 && x * x < 16.00001", 4.0),
    ("(x - 3.3) * (x - 3.3) <= 0", 3.3),
    ("x * x - 6.2 * x + 9.61 <= 0", 3.1),
    ("sin(x) >= 1", PI / 2.0),
    ("cos(x) + 1 == 0", PI),
    ("exp(-1e8 * pow(x - 6, 2)) > exp(-1)", 5.9999),
    ("fint(x) == 7", 7.0),
    ("fint(100 * x) == 731", 7.31),
    ("table[fint(x / 3)] == 5", 6.0),
    ("ceil(x) == 3", 2.0),
    ("round(x * x) == 7", 2.549_509_756_796_392),
    ("fmod(x, 3) < 0.001 && x > 4", 6.0),
    ("fabs(x - 5) < 0.0001", 4.9999),
    ("fmin(x, 8 - x) >= 4", 4.0),
    ("sqrt(x - 4) >= 1", 5.0),
    ("ln(x) >= 1", std::f64::consts::E),
    ("1 / (x - 3) > 100", 3.0),
    ("tan(x) < -1", PI / 2.0),
    ("pow(2, x) >= 32", 5.0),
    ("hypot(x, 3) >= 5", 4.0),
    ("atan2(1, 2 - x) >= 2 * atan(1)", 2.0),
    ("square(x) >= 25", 5.0),
    ("is_late()", 3.0),
];

const HELPERS: &str = "const int table[4] = { 0, 1, 5, 2 };
    double square(double a) { double b = a; b *= a; return b; }
    bool is_late() { double twice = 2 * x; if (twice < 6) return false; return true; }";

/// Two ways to make `x` the time: as a plain clock, and as the solution of an equation.
const RATES: [&str; 2] = ["true", "x' == 1 + (t - x)"];

#[test]
fn an_urgent_edge_is_taken_as_soon_as_its_guard_holds() {
    for rate in RATES {
        for &(guard, moment) in CONDITIONS {
            let model = format!(
                "clock x, t; double at; urgent broadcast chan go; {HELPERS}
                process P() {{ state a {{ {rate} }}, b; init a;
                    trans a -> b {{ guard {guard}; sync go!; assign at = t; }}; }} system P;"
            );
            computes(&model, &[("E[<=10; 1](max: at)", moment)]);
        }
    }
}

#[test]
fn a_property_is_seen_from_the_moment_that_it_holds() {
    for rate in RATES {
        let model = flow(&format!("clock x, t; {HELPERS}"), rate);
        for &(test, moment) in CONDITIONS {
            let within = |bound: f64| format!("Pr[<={bound}; 1](<> {test})");
            let (before, after) = (within(moment - 1e-3), within(moment + 0.7));
            computes(&model, &[(&before, 0.0), (&after, 1.0)]);
        }
        for never in [
            "sin(x) > 1",
            "x * x < 0",
            "x * x - x * x > 0",
            "(x - 3) * (x - 3) < -1e-7",
        ] {
            computes(&model, &[(&format!("Pr[<=50; 1](<> {never})"), 0.0)]);
        }
        computes(
            &model,
            &[
                ("Pr[<=9; 1](x * x < 4 U x >= 2)", 1.0),
                ("Pr[<=9; 1](cos(x) > -1 U x >= 5)", 0.0),
            ],
        );
    }
}

#[test]
fn extremes_lie_at_turning_points_and_jumps() {
    for rate in RATES {
        computes(
            &flow("clock x, t;", rate),
            &[
                ("E[<=8; 1](max: x * (6 - x))", 9.0),
                ("E[<=8; 1](min: sin(3 * x) + cos(3 * x))", -(2_f64.sqrt())),
                ("E[<=8; 1](max: x * exp(-x))", (-1_f64).exp()),
                ("E[<=8; 1](max: exp(-1e6 * pow(x - 5.1, 2)))", 1.0),
                ("E[<=8; 1](min: fabs(x - 2.7))", 0.0),
                ("E[<=8; 1](max: sin(x) / x)", 1.0),
                ("E[<=8; 1](min: x + 4 / x)", 4.0),
                ("E[<=8; 1](max: sin(x) * sin(x) + cos(x) * cos(x))", 1.0),
                ("E[<=8; 1](max: fmod(x, 3))", 3.0),
                ("E[<=8; 1](max: fint(x) % 5)", 4.0),
                ("E[<=8; 1](max: fint(x))", 8.0),
                ("E[<=8; 1](max: x == 3)", 1.0),
                ("E[x * x <= 49; 1](max: t)", 7.0),
            ],
        );
    }
}

#[test]
fn a_ball_bounces_where_it_meets_the_floor() {
    // It falls for one unit of time, and rises to a quarter of its height.
    for (invariant, guard) in [("true", "h == 0"), ("h >= 0", "h <= 0"), ("true", "h < 0")] {
        let model = format!(
            "clock h = 5, v; int n; urgent broadcast chan hit;
            process Ball() {{ state a {{ h' == v && v' == -10 && {invariant} }}; init a;
                trans a -> a {{ guard {guard} && v < 0; sync hit!; assign v = -v / 2, n++; }}; }}
            system Ball;"
        );
        computes(
            &model,
            &[
                ("E[<=2.9; 1](min: h)", 0.0),
                ("E[<=2.9; 1](max: n)", 5.0),
                ("E[<=2.9; 1](max: n == 1 ? h : 0.0)", 1.25),
            ],
        );
        // The bounces have no end, and come to rest at time 3. Those after the fifteenth are
        // lower than 1e-8, which the flow does not resolve, so the run ends a little earlier.
        ends_as(
            &model,
            "E[<=4; 1](min: h)",
            Verdict::Error,
            "at time 2.9999",
        );
    }
}

#[test]
fn opposite_urgent_guards_do_not_loop_at_their_boundary() {
    let model = "clock t; int n; urgent broadcast chan go;
        process P() { state low, high; init low;
            trans low -> high { guard sin(t) > 0.5; sync go!; assign n++; },
                  high -> low { guard sin(t) <= 0.5; sync go!; assign n++; }; } system P;";
    computes(model, &[("E[<=10; 1](max: n)", 4.0)]);
}

#[test]
fn an_urgent_handshake_waits_for_the_guard_of_its_receiver() {
    let model = "clock t; double at; urgent chan go;
        process S() { state a, b; init a; trans a -> b { sync go!; assign at = t; }; }
        process R() { state a, b; init a; trans a -> b { guard t * t >= 6.25; sync go?; }; }
        system S, R;";
    computes(model, &[("E[<=10; 1](max: at)", 2.5)]);
}

#[test]
fn a_delay_is_uniform_between_a_guard_and_an_invariant_on_the_flow() {
    // The guard holds from ln 2, and the invariant until ln 8. The second query ends before that.
    let model = "clock y = 8, t; double at;
        process P() { state a { y' == -y && y >= 1 }, b; init a;
            trans a -> b { guard y <= 4; assign at = t; }; } system P;";
    let halfway = format!("Pr[<={}; 3000](<> P.b)", 2.0 * LN_2);
    estimates(
        model,
        &[("E[<=5; 3000](max: at)", 2.0 * LN_2), (&halfway, 0.5)],
    );
    let plain = "clock x; double at; process P() { state a { x * x <= 16 }, b; init a;
        trans a -> b { guard exp(x) >= exp(2); assign at = x; }; } system P;";
    estimates(plain, &[("E[<=5; 3000](max: at)", 3.0)]);
}

#[test]
fn a_thermostat_switches_at_the_ends_of_its_invariants() {
    // Heating and cooling each take ln 2.
    let model = "clock T = 10; int n;
        process P() { state on { T' == 30 - T && T <= 20 }, off { T' == -T && T >= 10 }; init on;
            trans on -> off { guard T >= 20; assign n++; }, off -> on { guard T == 10; assign n++; }; }
        system P;";
    computes(
        model,
        &[
            ("E[<=100; 2](max: n)", (100.0 / LN_2).floor()),
            ("Pr[<=100; 2]([] 10 <= T && T <= 20)", 1.0),
        ],
    );
    let stuck = flow("clock y = 1;", "y' == y && y <= 2");
    ends_as(
        &stuck,
        "Pr[<=5; 1](<> false)",
        Verdict::Error,
        "0.693147, time cannot pass",
    );
}

#[test]
fn an_exponential_rate_follows_the_clocks_that_it_reads() {
    // The process is still waiting with the probability exp(-integral of the rate).
    for (invariant, rate, integral) in [
        ("true", "x", 0.5),
        ("true", "x > 0.5 && x < 0.501 ? 1000 : 0", 1.0),
        ("true", "1 + sin(2 * x)", 1.5 - 2_f64.cos() / 2.0),
        ("y' == -y && y >= 0", "y", 1.0 - (-1_f64).exp()),
    ] {
        let model = format!(
            "clock x, y = 1; process P() {{ state a {{ {invariant}; ({rate}) }}, b; init a;
                trans a -> b {{ }}; }} system P;"
        );
        estimates(&model, &[("Pr[<=1; 2500]([] P.a)", (-integral).exp())]);
    }
}

#[test]
fn an_invalid_guard_is_an_error_only_where_the_run_gets() {
    let model = |period: i32| {
        format!(
            "clock x; const int table[3] = {{ 0, 0, 0 }}; urgent broadcast chan go;
            process P() {{ state a, b; init a; trans a -> b {{ guard table[fint(x)] == 1; sync go!; }}; }}
            process Q() {{ state a {{ x <= {period} }}; init a; trans a -> a {{ guard x >= {period}; assign x = 0; }}; }}
            system P, Q;"
        )
    };
    computes(&model(2), &[("Pr[<=9; 1](<> P.b)", 0.0)]);
    ends_as(&model(4), "Pr[<=9; 1](<> P.b)", Verdict::Error, "index 3");
}
