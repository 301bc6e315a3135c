//! Past a limit there is a refusal that names it; up to it, a verdict.

use super::support::{Run, Scratch};

const DEEP: usize = 100_000;

fn check(name: &str, model: &str, formula: &str) -> Run {
    let scratch = Scratch::new()
        .with(name, model)
        .with("p.mes", format!("{formula};"));
    match formula {
        "" => scratch.run(&["check", name]),
        _ => scratch.run(&["check", name, "p.mes"]),
    }
}

fn nest(open: &str, inner: &str, close: &str, depth: usize) -> String {
    format!("{}{inner}{}", open.repeat(depth), close.repeat(depth))
}

fn timesolver(body: &str, rest: &str) -> Run {
    let head = "CLOCKS: {x} CONTROL: {p} PREDICATE: {X} START: X";
    check(
        "m.in",
        &format!("{head} EQUATIONS: {{ 1: nu X = {body} }} {rest}"),
        "",
    )
}

fn tchecker(lines: &str, attribute: &str) -> Run {
    let head = "system:s\nevent:a\nint:2:0:1:0:v\nprocess:P\nlocation:P:s{initial:}\nlocation:P:t";
    check(
        "m.tck",
        &format!("{head}\nedge:P:s:t:a{{{attribute}}}\n{lines}"),
        "E<> P.t",
    )
}

fn xta(declarations: &str, labels: &str, formula: &str) -> Run {
    let process = format!("process P() {{ state s, t; init s; trans s -> t {{ {labels} }}; }}");
    check(
        "m.xta",
        &format!("int v[2]; {declarations} {process} system P;"),
        formula,
    )
}

#[track_caller]
fn refused(run: Run, limit: &str) {
    let said = format!("{}{}", run.stdout, run.stderr);
    run.exits(2);
    assert!(said.contains("limit of") && said.contains(limit), "{said}");
    assert!(said.len() < 40_000, "the message repeats the input");
}

#[test]
fn nesting_in_a_timesolver_file() {
    for (open, close) in [
        ("(", ")"),
        ("{", "}"),
        (r"\AllAct(", ")"),
        ("", "[x]"),
        ("", " -> TRUE"),
        ("{FALSE} || ", ""),
    ] {
        timesolver(&nest(open, "TRUE", close, 120), "").exits(0);
        refused(timesolver(&nest(open, "TRUE", close, DEEP), ""), "nesting");
    }
    refused(
        timesolver(
            "X",
            &format!("TRANSITIONS: {} -> ;", nest("(", "p == 0", ")", DEEP)),
        ),
        "nesting",
    );
    timesolver(&nest("p == 0 && ", "X", "", DEEP), "").exits(0);
}

#[test]
fn nesting_in_a_tchecker_file() {
    for (open, close) in [
        ("(", ")"),
        ("-", ""),
        ("!!", ""),
        ("(if 1 then ", " else 0)"),
        ("v[", "]"),
    ] {
        tchecker(
            "",
            &format!("provided: {} == 0", nest(open, "0", close, 120)),
        )
        .exits(0);
        refused(
            tchecker(
                "",
                &format!("provided: {} == 0", nest(open, "0", close, DEEP)),
            ),
            "nesting",
        );
    }
    refused(
        tchecker(
            "",
            &format!("do: {}", nest("if 1 then ", "nop", " end", DEEP)),
        ),
        "nesting",
    );
    tchecker("", &format!("provided: {}", nest("v[0] + ", "1", "", 900))).exits(0);
    refused(
        tchecker("", &format!("provided: {}", nest("v[0] + ", "1", "", DEEP))),
        "chained",
    );
    tchecker("", &format!("do: {}", nest("v[0] = 1; ", "nop", "", DEEP))).exits(0);
}

#[test]
fn nesting_in_a_formula_and_in_an_uppaal_file() {
    for (open, close) in [
        ("(", ")"),
        ("not ", ""),
        ("E<> ", ""),
        ("<-> ", ""),
        ("true imply ", ""),
    ] {
        refused(xta("", "", &nest(open, "true", close, DEEP)), "");
    }
    refused(
        xta(
            &format!("void f() {}", nest("{", "", "}", DEEP)),
            "",
            "true",
        ),
        "nesting",
    );
    refused(
        check(
            "m.xml",
            &format!("<nta>{}</nta>", nest("<a>", "", "</a>", DEEP)),
            "true",
        ),
        "nesting",
    );
}

#[test]
fn sizes() {
    refused(tchecker("int:1000000000:0:1:0:w", ""), "cells");
    refused(tchecker("clock:1000000000:x", ""), "clocks");
    refused(tchecker("", "do: local w[1000000000]"), "cells");
    let processes: String = (0..40_000).map(|n| format!("process:P{n}\n")).collect();
    refused(tchecker(&processes, ""), "processes");
    refused(xta("int w[1000000000];", "", "true"), "cells");
    refused(xta("int w[1000][1000][1000];", "", "true"), "cells");
    refused(xta("clock x[100000];", "", "true"), "clocks");
    refused(
        xta("", "select i : int[0,30000], j : int[0,30000];", "true"),
        "",
    );
    refused(
        xta("clock x;", "guard x < 2000000000;", "E<> P.t"),
        "1073741823",
    );
}

#[test]
fn a_function_that_never_returns() {
    refused(
        xta("void f() { while (true) {} }", "assign f();", "E<> P.t"),
        "steps",
    );
    refused(
        xta(
            "int f() { while (true) {} return 1; } const int K = f();",
            "",
            "true",
        ),
        "steps",
    );
    refused(tchecker("", "do: while 1 do nop end"), "steps");
}

#[test]
fn an_entity_bomb() {
    let level = |n: usize| format!("<!ENTITY e{} \"{}\">", n + 1, format!("&e{n};").repeat(10));
    let entities: String = (0..9).map(level).collect();
    let xml =
        format!("<!DOCTYPE nta [<!ENTITY e0 \"/**/\">{entities}]><nta><system>&e9;</system></nta>");
    refused(check("m.xml", &xml, "true"), "entit");
}

#[test]
fn external_entities_and_dtds_are_not_loaded() {
    let model = include_str!("../../fuzz/seeds/xml/all.xml");
    let scratch = Scratch::new()
        .with("two.txt", "2")
        .with("two.dtd", "<!ENTITY two \"2\">");
    for doctype in [r#"[<!ENTITY two SYSTEM "two.txt">]"#, r#"SYSTEM "two.dtd""#] {
        scratch.write("m.xml", model.replace(r#"[<!ENTITY two "2">]"#, doctype));
        scratch
            .run(&["check", "m.xml"])
            .exits(2)
            .complains("entity");
    }
}

#[test]
fn a_file_that_is_too_large_is_not_read() {
    let scratch = Scratch::new();
    let file = std::fs::File::create(scratch.path("m.xml")).unwrap();
    file.set_len((256 << 20) + 1).unwrap();
    refused(scratch.run(&["check", "m.xml"]), "bytes in a file");
}

#[test]
fn errors_stop_after_twenty() {
    let run = tchecker(&"edge:P:s:nowhere:a\n".repeat(DEEP), "");
    assert_eq!(run.exits(2).stderr.matches("unknown location").count(), 20);
}
