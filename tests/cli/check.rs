//! `tickproof check`: its reports, its exit codes, and which properties it takes.

use serde_json::json;

use crate::samples::{LAMP, OVERFLOW, lamp_xml};
use crate::support::{Run, Scratch};

const PROPERTIES: &str =
    "property lit: E<> Lamp.on;\nproperty dark: A[] Lamp.off;\nsup{Lamp.on}: x;\n";
const UNSUPPORTED: &str = "minE(x)[<=10] : <> Lamp.on";

fn lamp() -> Scratch {
    Scratch::new()
        .with("lamp.xta", LAMP)
        .with("lamp.mes", PROPERTIES)
}

fn check(arguments: &[&str]) -> Run {
    lamp().run(&[&["check", "lamp.xta"], arguments].concat())
}

#[test]
fn text_gives_each_verdict_and_a_summary_without_colour() {
    let run = check(&["lamp.mes"]);
    run.exits(1)
        .prints("[1] lit: E<> Lamp.on\n    holds (")
        .prints("[2] dark: A[] Lamp.off\n    fails (")
        .prints("    x <= 5\n\n3 properties: 1 holds, 1 fails, 1 value\n");
    assert!(
        !run.stdout.contains('\x1b') && run.stderr.is_empty(),
        "{run:?}"
    );
}

#[test]
fn json_has_the_documented_fields() {
    let mut report = check(&["lamp.mes", "--json"]).exits(1).json();
    for result in report["results"].as_array_mut().unwrap() {
        let stats = result.as_object_mut().unwrap().remove("stats").unwrap();
        assert!(stats["stored"].is_u64() && stats["visited"].is_u64() && stats["seconds"].is_f64());
    }
    let results = json!([
        {"index": 1, "name": "lit", "property": "E<> Lamp.on", "verdict": "holds"},
        {"index": 2, "name": "dark", "property": "A[] Lamp.off", "verdict": "fails"},
        {"index": 3, "property": "sup{Lamp.on}: x", "verdict": "value",
         "values": [{"expression": "x", "bound": 5, "strict": false}]},
    ]);
    assert_eq!(report, json!({"format": 1, "results": results}));
}

#[test]
fn each_kind_of_value_is_spelt_out() {
    for (query, text) in [
        ("sup: x", "x is unbounded"),
        ("sup{x < 2}: x", "x < 2"),
        ("inf{x > 2}: x", "x > 2"),
        ("bounds{x < 1 || x > 4}: x", "x in [0,1), (4,inf)"),
        (
            "sup{Lamp.on && x > 5}: x",
            "no reachable state satisfies the predicate",
        ),
    ] {
        check(&["-q", query]).exits(0).prints(text);
    }
}

#[test]
fn of_several_exit_codes_the_gravest_counts() {
    check(&["-q", "E<> Lamp.on", "-q", "sup: x"]).exits(0);
    check(&["-q", "A[] Lamp.on", "-q", "E<> Lamp.on"]).exits(1);
    check(&["-q", UNSUPPORTED, "-q", "A[] Lamp.on"]).exits(3);
    let folder = Scratch::new().with("m.xta", OVERFLOW);
    let run = folder.run(&[
        "check",
        "m.xta",
        "--json",
        "-q",
        "A[] n != 7",
        "-q",
        "minE(n)[<=1] : <> P.a",
    ]);
    assert_eq!(run.exits(2).verdicts(), ["error", "unsupported"]);
    assert!(
        run.json()["results"][0]["reason"]
            .as_str()
            .unwrap()
            .contains("a -> a")
    );
}

#[test]
fn the_models_own_properties_are_the_default() {
    let folder = Scratch::new().with("m.xml", lamp_xml(&["<formula>A[] Lamp.on</formula>"]));
    assert_eq!(
        folder.run(&["check", "m.xml", "--json"]).verdicts(),
        ["fails"]
    );
    assert_eq!(
        folder
            .run(&["check", "m.xml", "--json", "-q", "E<> Lamp.on"])
            .verdicts(),
        ["holds"]
    );
    check(&[])
        .exits(2)
        .complains("lamp.xta: it states no property");
}

#[test]
fn properties_are_picked_by_name_or_number_and_keep_their_numbers() {
    let report = check(&["lamp.mes", "-q", "E<> true", "--only", "4,dark", "--json"]).json();
    let results = report["results"].as_array().unwrap().iter();
    let indices: Vec<_> = results
        .map(|result| result["index"].as_u64().unwrap())
        .collect();
    assert_eq!(indices, [2, 4]);
    check(&["lamp.mes", "--only", "drak"])
        .exits(2)
        .complains("did you mean `dark`?");
    check(&["lamp.mes", "--only", "0"])
        .exits(2)
        .complains("numbered 1 to 3");
}

#[test]
fn constants_paths_and_fairness_reach_the_search() {
    check(&["-q", "sup{Lamp.on}: x", "--set", "LIMIT=9"]).prints("x <= 9");
    check(&["-q", "A<> Lamp.on"]).exits(1);
    check(&["-q", "A<> Lamp.on", "--fair", "Lamp.on"]).exits(0);
    let zeno = "clock x; process P() { state a; init a; trans a -> a {}; } system P;";
    let folder = Scratch::new().with("m.xta", zeno);
    folder.run(&["check", "m.xta", "-q", "A<> x > 1"]).exits(1);
    folder
        .run(&["check", "m.xta", "-q", "A<> x > 1", "--paths", "divergent"])
        .exits(0);
}

#[test]
fn the_way_of_searching_changes_no_verdict() {
    let flags = [
        "--threads=2",
        "--no-symmetry",
        "--without=safety-search,local-bounds",
    ];
    for flag in flags {
        assert_eq!(
            check(&["lamp.mes", "--json", flag]).verdicts(),
            ["holds", "fails", "value"]
        );
    }
}

#[test]
fn bad_values_of_flags_are_refused() {
    let flags = [
        "--timeout=0",
        "--timeout=nan",
        "--timeout=1e400",
        "--memory-limit=4X",
        "--threads=0",
        "--set=LIMIT",
        "--set=LIMIT=1.5",
        "--paths=fair",
        "--without=thinking",
    ];
    for flag in flags {
        check(&["lamp.mes", flag])
            .exits(2)
            .complains("invalid value");
    }
    check(&["lamp.mes", "--set", "LIMT=4"])
        .exits(2)
        .complains("LIMT");
    check(&["-q", "E<> Lamp.on", "--timeout=1e18"]).exits(0);
}

#[test]
fn bad_input_is_shown_with_its_line_for_every_source() {
    let folder = lamp().with("bad.mes", "E<> Lamp.on;\nA[] Lamp.of;\n");
    let run = folder.run(&["check", "lamp.xta", "bad.mes", "-q", "E<> y > 1", "--json"]);
    run.exits(2)
        .complains("bad.mes:2:")
        .complains("2 | A[] Lamp.of;")
        .complains("<formula>:1:5");
    let report = run.json();
    assert_eq!(report["results"], json!([]));
    assert_eq!(report["errors"][0]["line"], 2);
    assert_eq!(report["errors"][1]["column"], 5);
    folder
        .run(&["check", "missing.xml"])
        .exits(2)
        .complains("missing.xml");
}

#[test]
fn either_input_may_be_standard_input() {
    lamp()
        .pipe(LAMP, &["check", "-", "-q", "E<> Lamp.on"])
        .exits(0);
    lamp()
        .pipe("A[] Lamp.on;", &["check", "lamp.xta", "-"])
        .exits(1);
    lamp()
        .pipe("", &["check", "-", "-"])
        .exits(2)
        .complains("cannot both");
}

#[test]
fn junit_has_a_case_for_each_property() {
    let folder = lamp();
    folder
        .run(&[
            "check",
            "lamp.xta",
            "lamp.mes",
            "-q",
            UNSUPPORTED,
            "--junit",
            "out.xml",
        ])
        .exits(3);
    let text = folder.read("out.xml");
    let xml = roxmltree::Document::parse(&text).unwrap();
    let suite = xml.root_element().first_element_child().unwrap();
    let totals = ["tests", "failures", "errors"].map(|name| suite.attribute(name).unwrap());
    assert_eq!(totals, ["4", "1", "1"]);
    let cases: Vec<_> = suite
        .children()
        .filter_map(|case| {
            Some((
                case.attribute("name")?,
                case.first_element_child()?.tag_name().name(),
            ))
        })
        .collect();
    let passed = "system-out";
    assert_eq!(
        cases,
        [
            ("lit", passed),
            ("dark", "failure"),
            ("sup{Lamp.on}: x", passed),
            (UNSUPPORTED, "error")
        ]
    );
}

#[test]
fn an_output_file_never_replaces_an_input() {
    let folder = lamp();
    let run = folder.run(&["check", "lamp.xta", "lamp.mes", "--junit", "./lamp.xta"]);
    run.exits(2).complains("it is an input");
    assert_eq!(folder.read("lamp.xta"), LAMP);
    assert_eq!(folder.files(), ["lamp.mes", "lamp.xta"]);
}
