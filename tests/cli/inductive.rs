//! `inductive`, on what the oracle's small networks lack: wide ranges, functions and many processes.

use crate::support::{Run, Scratch, bundled, run};

fn check(declarations: &str, edges: &str, predicate: &str) -> Run {
    let text =
        format!("{declarations} process P() {{ state a, b; init a; trans {edges}; }} system P;");
    let property = format!("inductive: {predicate}");
    Scratch::new()
        .with("m.xta", text)
        .run(&["check", "m.xta", "-q", &property, "--timeout", "60"])
}

#[test]
fn wide_ranges_are_not_enumerated() {
    let edges = "a -> a { guard i < 1000; assign i++; }, a -> b { assign j = k, k = l, l = j; }";
    check("int i, j, k, l;", edges, "i >= 0 && i <= 1000").exits(0);
    check("int i, j, k, l;", edges, "i != -20000")
        .exits(1)
        .prints("from P.a, i = -20001, j = 0")
        .prints("to   i = -20000");
}

#[test]
fn the_start_and_delays_count() {
    check("clock x;", "a -> b {}", "P.b")
        .exits(1)
        .prints("false in an initial state");
    check("clock x;", "a -> b {}", "x < 3")
        .exits(1)
        .prints("after a delay")
        .prints("to   x >= 3");
}

#[test]
fn an_invalid_step_breaks_it_even_where_no_run_gets() {
    let edges = "b -> b { guard list[i] == 0; assign i = 1 - i; }";
    check("int[0, 2] i; int list[2];", edges, "true")
        .exits(1)
        .prints("index 2 is out of range");
    check("int[0, 2] i; int list[2];", edges, "i < 2").exits(0);
    check("int i;", "b -> b { assign i++; }", "true")
        .exits(1)
        .prints("32768 is out of range");
}

#[test]
fn functions_and_arrays_are_followed() {
    let declarations = "int[0, 3] i; int[0, 9] list[4];
        void put() { i = (i + 1) % 4; if (i > 0) list[i] = list[i - 1]; }";
    let edges = "a -> a { assign put(); }";
    check(declarations, edges, "forall (k : int[0, 3]) list[k] < 2").exits(0);
    check(declarations, edges, "list[3] < 2")
        .exits(1)
        .prints("list[3] = 2");
}

const LOCK: &str = "(P(i).cs imply id == i) && (i != j && P(i).cs imply not P(j).req)";
const ORDER: &str = "(i != j && id == i && P(i).wait && P(j).req imply P(i).x <= P(j).x)";

#[test]
fn fischers_invariant_needs_its_clocks() {
    let fischer = bundled("models/fischer.xml");
    let check = |body: &str, constant| {
        let property = format!("inductive: forall (i : id_t) forall (j : id_t) {body}");
        run(&[
            "check", &fischer, "--set", "N=5", "--set", constant, "-q", &property,
        ])
    };
    check(LOCK, "WAIT=19").exits(1).prints("wait -> cs");
    check(&format!("{LOCK} && {ORDER}"), "WAIT=19").exits(0);
    check(&format!("{LOCK} && {ORDER}"), "WAIT=9").exits(1);
}

#[test]
fn a_limit_leaves_it_unknown() {
    let text = "int i, j, k; process P() { state a; init a; trans a -> a { assign i = j, j = k, k = i; }; } system P;";
    let scratch = Scratch::new().with("m.xta", text);
    let property = "inductive: (i ^ j ^ k) == (k ^ j ^ i)";
    scratch
        .run(&["check", "m.xta", "-q", property, "--timeout", "0.5"])
        .exits(3);
}
