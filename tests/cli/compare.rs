//! `tickproof compare`, with saved results and with a stand-in for `verifyta`.

use std::process::Command;

use serde_json::json;

use crate::samples::{LAMP, lamp_xml};
use crate::support::{BINARY, Run, Scratch};

/// Prints Uppaal 5.0's lines, with an answer that a word of each query picks.
const STAND_IN: &str = r#"#!/bin/sh
printf '%s\n' "$@" > arguments
for queries; do :; done
if grep -q ' U ' "$queries"; then echo "m.xml::1: [error] syntax error" >&2; exit 1; fi
n=0
while read -r query; do
    n=$((n + 1))
    printf '\033[2K\nVerifying formula %s at %s:%s\n\033[2K' "$n" "$queries" "$n"
    case $query in
        *deadlock*) exec sleep 600 ;;
        *'-->'*) echo ' -- Aborted.'; echo '[error] Out of range.' >&2; continue ;;
        sup*) printf ' -- Formula is satisfied.\nsup: 5.\n' ;;
        E*) echo ' -- Formula is satisfied.' ;;
        *) echo ' -- Formula is NOT satisfied.' ;;
    esac
    printf ' -- States stored : 24 states\n -- CPU user time used : 20 ms\n'
done < "$queries"
"#;

const MODEL: &str = "a lamp; $(of) mine.xta";

fn with_stand_in(queries: &[&str], flags: &[&str]) -> (Scratch, Run) {
    let folder = Scratch::new()
        .with(MODEL, LAMP)
        .with("script", STAND_IN)
        .with("m.q", queries.join("\n"));
    // Another process writes the executable: one that this process has open may be inherited by
    // a parallel test's child, and then cannot be started.
    let install = Command::new("install")
        .args(["script", "stand-in"])
        .current_dir(folder.root())
        .status();
    assert!(install.unwrap().success());
    let run = folder.run(
        &[
            &["compare", MODEL, "m.q", "--verifyta", "./stand-in"],
            flags,
        ]
        .concat(),
    );
    (folder, run)
}

fn agreements(run: &Run) -> Vec<String> {
    let report = run.json();
    let results = report["results"].as_array().unwrap().iter();
    results
        .map(|result| result["agreement"].as_str().unwrap().into())
        .collect()
}

fn saved(formula: &str, outcome: &str) -> String {
    let result = format!(r#"<result outcome="{outcome}" type="quality" timestamp="2024-05-17"/>"#);
    format!("<formula>{formula}</formula>{result}")
}

#[test]
fn saved_results_that_agree_exit_with_0() {
    let model = lamp_xml(&[
        &saved("A[] Lamp.on", "failure"),
        "<formula>A[] true</formula>",
    ]);
    let run = Scratch::new()
        .with("m.xml", model)
        .run(&["compare", "m.xml"]);
    run.exits(0)
        .prints("1 agree, 0 disagree, 0 undecided, 1 not compared");
}

#[test]
fn a_saved_result_that_differs_is_marked() {
    let model = lamp_xml(&[
        &saved("A[] true", "success"),
        &saved("A[] Lamp.on", "success"),
    ]);
    let folder = Scratch::new().with("m.xml", model);
    folder
        .run(&["compare", "m.xml"])
        .exits(1)
        .prints("DISAGREE   A[] Lamp.on")
        .prints("saved 2024-05-17");
    assert_eq!(
        agreements(folder.run(&["compare", "m.xml", "--json"]).exits(1)),
        ["agree", "disagree"]
    );
}

#[test]
fn comparing_nothing_is_no_success() {
    let folder = Scratch::new().with("m.xta", LAMP);
    folder
        .run(&["compare", "m.xta", "-q", "A[] true"])
        .exits(3)
        .complains("--verifyta");
}

#[test]
fn different_questions_are_not_compared() {
    let folder = Scratch::new().with("m.xta", LAMP);
    folder
        .run(&["compare", "m.xta", "-q", "A[] true", "--set", "LIMIT=4"])
        .exits(2)
        .complains("--set");
    folder
        .run(&["compare", "m.xta", "-q", "A[] true", "--fair", "Lamp.on"])
        .exits(2)
        .complains("fair");
}

#[test]
fn verifyta_is_started_without_a_shell_and_read() {
    let queries = ["E<> Lamp.on", "A[] Lamp.on", "sup{Lamp.on}: x", "E<> false"];
    let (folder, run) = with_stand_in(&queries, &["--json"]);
    assert_eq!(
        agreements(run.exits(1)),
        ["agree", "agree", "agree", "disagree"]
    );
    assert_eq!(run.json()["results"][0]["uppaal"]["seconds"], json!(0.02));
    assert!(
        folder
            .read("arguments")
            .lines()
            .any(|argument| argument.ends_with(MODEL))
    );
}

#[test]
fn a_query_that_verifyta_cannot_answer_costs_no_other() {
    for (query, reason) in [
        ("E[Lamp.off U Lamp.on]", "syntax error"),
        ("Lamp.on --> Lamp.off", "Aborted."),
        ("A[] not deadlock", "the time limit of 2 s was reached"),
    ] {
        let (_, run) = with_stand_in(
            &["E<> Lamp.on", query, "A[] Lamp.on"],
            &["--json", "--timeout=2"],
        );
        assert_eq!(agreements(run.exits(3)), ["agree", "undecided", "agree"]);
        assert_eq!(run.json()["results"][1]["uppaal"]["reason"], reason);
    }
}

#[test]
fn our_own_verifyta_lines_read_back() {
    let folder = Scratch::new()
        .with("m.xta", LAMP)
        .with("m.q", "A[] Lamp.on\nsup{x < 2}: x\n");
    std::os::unix::fs::symlink(BINARY, folder.path("verifyta")).unwrap();
    let run = folder.run(&[
        "compare",
        "m.xta",
        "m.q",
        "--verifyta",
        "./verifyta",
        "--json",
    ]);
    assert_eq!(agreements(run.exits(0)), ["agree", "agree"]);
    let run = folder.run(&["compare", "m.xta", "m.q", "--verifyta", "./missing"]);
    run.exits(2).complains("cannot run ./missing");
}

#[test]
fn verifyta_gets_each_value_written_into_the_model() {
    let declared = "<declaration>// &lt;é&gt;\nconst int K = 1, LIMIT = (1 &lt;&lt; 1) + (3); const bool B = (true);";
    let xml = lamp_xml(&[]).replace("<declaration>", declared);
    let xml = xml.replace("x &lt;= 5", "x &lt;= LIMIT + B + K");
    let xta = LAMP.replace("5;", "5, K = -1; const bool B = true;");
    let xta = xta.replace("<= LIMIT", "<= LIMIT + B + K");
    for (name, text) in [("m.xml", xml), ("m.xta", xta)] {
        let folder = Scratch::new().with(name, text);
        std::os::unix::fs::symlink(BINARY, folder.path("verifyta")).unwrap();
        let flags =
            "--verifyta ./verifyta --set LIMIT=-2..12:7 --set K=-1 --set B=false -q sup{Lamp.on}:x";
        let compare = |more: &[&str]| {
            let flags: Vec<_> = flags.split(' ').collect();
            folder.run(&[&["compare", name], &flags[..], more].concat())
        };
        let run = compare(&["--set=LIMIT=5..12:7", "--json"]);
        assert_eq!(agreements(run.exits(0)), ["agree", "agree"]);
        let last = &run.json()["results"][1];
        assert_eq!(last["set"], json!({"LIMIT": 12}));
        assert!(last["uppaal"]["value"].as_str().unwrap().contains("11"));

        // No `bool` holds the second value.
        let run = compare(&["--set=B=0,7"]);
        run.exits(2).prints("LIMIT B   #  tickproof");
        run.prints("   12 7   1  error")
            .prints("uppaal: it was not asked");
        let run = compare(&["--csv", "--set=LIMIT=12..12"]);
        run.exits(0).prints(",uppaal_details,agreement\n12,1,");
        compare(&["--fair=Lamp.on"]).exits(2).complains("fair");
    }
}

#[test]
fn an_expectation_stands_in_for_a_missing_result() {
    let expect =
        |formula, attributes| format!("<formula>{formula}</formula><expect {attributes}/>");
    let model = lamp_xml(&[
        &expect("A[] true", r#"outcome="success""#),
        &expect("A[] true", r#"outcome="failure" type="symbolic" value="""#),
        &expect(
            "sup{Lamp.on}: x",
            r#"outcome="success" type="value" value="5""#,
        ),
        &expect(
            "sup{Lamp.on}: x",
            r#"outcome="success" type="value" value="6""#,
        ),
        &expect("A[] true", r#"outcome="maybe_false""#),
        &(expect("A[] true", r#"outcome="failure""#) + r#"<result outcome="success"/>"#),
        &(expect("A[] true", r#"outcome="failure""#) + r#"<result outcome="error"/>"#),
    ]);
    let folder = Scratch::new().with("m.xml", model);
    let run = folder.run(&["compare", "m.xml", "--json"]);
    let all = "agree disagree agree disagree uncompared agree disagree";
    assert_eq!(agreements(run.exits(1)).join(" "), all);
    let is_expected = |at: usize| run.json()["results"][at]["uppaal"]["expected"].clone();
    assert_eq!([is_expected(0), is_expected(5)], [true, false]);
    folder
        .run(&["compare", "m.xml"])
        .prints("the file expects this");
}
