//! Differential equations whose solutions have a closed form.

use std::f64::consts::PI;

use tickproof::{Parameter, Verdict};

use crate::support::{computes, ends_as, flow, options, outcome_with};

#[test]
fn growth_and_decay_are_exponential() {
    let growth = flow("clock x = 2;", "x' == x");
    computes(&growth, &[("E[<=12; 1](max: x)", 2.0 * 12_f64.exp())]);
    let logistic = flow("clock x = 0.01;", "x' == x * (1 - x)");
    let truth = 1.0 / (1.0 + 99.0 * (-5_f64).exp());
    computes(&logistic, &[("E[<=5; 1](max: x)", truth)]);
    let tiny = flow("clock x = 1e-15;", "x' == -x");
    computes(&tiny, &[("E[<=1; 1](min: 1e15 * x)", (-1_f64).exp())]);
}

#[test]
fn an_oscillator_keeps_its_energy_however_often_it_is_interrupted() {
    for period in ["0.003", "0.37", "100"] {
        let model = format!(
            "clock x = 1, v, c; int k;
            process Plant() {{ state a {{ x' == 7 * v && v' == -7 * x + 0.0 * k }}; init a; }}
            process Timer() {{ state a {{ c <= {period} }}; init a;
                trans a -> a {{ guard c >= {period}; assign c = 0, k = 1 - k; }}; }}
            system Plant, Timer;"
        );
        computes(
            &model,
            &[
                ("E[<=6; 1](min: x * x + v * v)", 1.0),
                ("E[<=6; 1](max: x * x + v * v)", 1.0),
                ("E[<=6; 1](max: x + v)", 2_f64.sqrt()),
                ("Pr[<=6; 1](<> x <= -1)", 1.0),
                ("Pr[<=6; 1](<> x < -1)", 0.0),
                ("Pr[<=6; 1](<> v > 0.999999)", 1.0),
            ],
        );
    }
}

#[test]
fn a_stiff_decay_never_overshoots() {
    for rate in ["40", "5000", "1e9"] {
        computes(
            &flow("clock x = 3;", &format!("x' == -{rate} * x")),
            &[
                ("E[<=100; 1](max: x)", 3.0),
                ("E[<=100; 1](min: x)", 0.0),
                ("Pr[<=100; 1]([] x > 0)", 1.0),
            ],
        );
    }
}

#[test]
fn a_stiff_system_is_accurate_between_its_steps() {
    // The solution is cos(t).
    let forced = flow("clock x = 1, t;", "x' == -1e7 * (x - cos(t)) - sin(t)");
    computes(&forced, &[("E[<=20; 1](max: fabs(x - cos(t)))", 0.0)]);
    // Robertson's reactions, whose value at time 40 is a standard test of stiff solvers.
    let reactions = flow(
        "clock u = 1, v, w;",
        "u' == -0.04 * u + 1e4 * v * w && v' == 0.04 * u - 1e4 * v * w - 3e7 * v * v
            && w' == 3e7 * v * v",
    );
    computes(
        &reactions,
        &[
            ("E[<=40; 1](min: u)", 0.715_827_07),
            ("E[<=100000; 1](max: u + v + w)", 1.0),
        ],
    );
}

#[test]
fn a_rate_may_jump_within_a_delay() {
    for (rate, truth) in [
        ("x' == (t > 4 && t < 4.0001 ? 10000 : 0)", 1.0),
        ("x' == fint(t)", 45.0),
        ("x' == (x < 3 ? 2 : 0)", 3.0),
        ("x' == fabs(sin(t))", 7.0 + 10_f64.cos()),
        ("(t > 2.5 imply x' == 0)", 2.5),
        ("x' == 100 * exp(-10000 * (t - 7) * (t - 7))", PI.sqrt()),
    ] {
        computes(&flow("clock x, t;", rate), &[("E[<=10; 1](max: x)", truth)]);
    }
}

#[test]
fn a_tank_drains_in_finite_time() {
    // The level is (2 - t / 2)^2 until time 4.
    computes(
        &flow("clock h = 4;", "h' == -sqrt(h)"),
        &[("E[<=2; 1](min: h)", 1.0), ("E[<=9; 1](min: h)", 0.0)],
    );
}

#[test]
fn a_flow_that_cannot_be_followed_is_an_error_once_the_run_gets_there() {
    // The solution is 1 / (1 - t).
    let pole = flow("clock x = 1;", "x' == x * x");
    computes(&pole, &[("E[<=0.9; 1](max: x)", 10.0)]);
    ends_as(&pole, "E[<=2; 1](max: x)", Verdict::Error, "tolerance");
    let sliding = flow("clock x = 1;", "x' == (x > 0 ? -1 : 1)");
    ends_as(&sliding, "E[<=2; 1](min: x)", Verdict::Error, "switches");
    for rate in ["x' == 1 / d", "x' == x / d"] {
        let undefined = flow("clock x = 1; double d;", rate);
        ends_as(&undefined, "E[<=2; 1](max: x)", Verdict::Error, "`x`");
    }
}

#[test]
fn the_discretization_bounds_the_step_and_does_not_loosen_the_tolerance() {
    let points = |step: f64| {
        let options = options().statistical(Parameter::Discretization, step);
        let model = flow("clock x = 1;", "x' == -x");
        let outcome = outcome_with(&model, "simulate [<=1] { x }", &options);
        let points = outcome.samples.unwrap().trajectories[0].points.clone();
        assert!(points.iter().all(|[t, x]| (x - (-t).exp()).abs() < 1e-9));
        points.len()
    };
    assert!(points(0.01) > 4 * points(5.0));
}

#[test]
fn a_priority_does_not_hinder_a_flow() {
    let model = "clock x = 1, c; chan unused; chan priority default < unused;
        process P() { state a { x' == x && c <= 1 }; init a;
            trans a -> a { guard c >= 1; assign c = 0; }; } system P;";
    computes(model, &[("E[<=3; 1](max: x)", 3_f64.exp())]);
}
