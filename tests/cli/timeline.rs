//! The page of a trace in a real browser. `timeline.js` has the scenarios.

use tickproof::report::write_trace_page;
use tickproof::traces::Trace;

use crate::browser::{literal, visit};
use crate::proof::{HOSTILE, counter, train_through};
use crate::stopwatches::JOB;
use crate::support::{Scratch, bundled};

const SCENARIOS: &str = include_str!("timeline.js");

/// Runs a command for the page and for the JSON, and gives the scenario the traces of the JSON.
fn show(scratch: &Scratch, command: &[&str], scenario: &str) {
    for file in ["p.html", "p.json"] {
        let run = scratch.run(&[command, &["--save-trace", file]].concat());
        assert!(run.code <= 1, "{run:?}");
    }
    let json = literal(&scratch.read("p.json"));
    visit(
        scratch,
        SCENARIOS,
        &format!("() => {scenario}({json}.traces)"),
    );
}

#[test]
fn lanes_and_messages_show_each_trace() {
    let model = "chan ping; broadcast chan all; clock x; int n, same = 1;
        process A() { state a0 { x <= 2 }, a1, a2; init a0;
            trans a0 -> a1 { select i : int[3, 3]; guard x == 2; sync ping!; assign x = 0, n = i * same; },
                  a1 -> a2 { sync all?; }; }
        process B() { state b0, b1 { x <= 6 }, b2 { x <= 7 }; init b0;
            trans b0 -> b1 { sync ping?; }, b1 -> b2 { guard x == 6; sync all!; },
                  b2 -> b2 { guard x == 7; assign x = 6, same = 1; }; }
        process C() { state c0, c1; init c0; trans c0 -> c1 { sync all?; }; }
        system A, B, C;";
    let command = ["check", "m.xta", "-q", "E<> C.c1", "-q", "A<> false"];
    show(&Scratch::new().with("m.xta", model), &command, "messages");
}

#[test]
fn a_random_run_ends_in_the_state_that_the_model_gives() {
    let model = bundled("models/csma.xml");
    show(
        &Scratch::new(),
        &["simulate", &model, "--depth", "300"],
        "ends",
    );
}

#[test]
fn a_stopped_clock_is_drawn_flat() {
    let command = ["check", "m.xta", "-q", "E<> Job.done"];
    show(&Scratch::new().with("m.xta", JOB), &command, "stopwatch");
}

#[test]
fn a_long_run_makes_few_elements() {
    let command = ["simulate", "m.xta", "--depth", "5000"];
    show(
        &Scratch::new().with("m.xta", counter(5000)),
        &command,
        "long",
    );
}

#[test]
fn a_location_may_be_named_like_markup() {
    let scratch = train_through(&format!("</script> -> [ {HOSTILE}"));
    let command = [
        "check",
        "m.xml",
        "-q",
        "E<> not (Train.far || Train.inside)",
    ];
    show(&scratch, &command, "hostileLocation");
}

/// A stored trace can have any name anywhere.
#[test]
fn names_are_not_read_as_markup() {
    let (model, scratch) = (bundled("models/grc.xml"), Scratch::new());
    let command = [
        "check",
        &model,
        "-q",
        "E<> Gate.down",
        "--save-trace",
        "t.json",
    ];
    scratch.run(&command).exits(0);
    let name = serde_json::to_string(&format!("{HOSTILE}: -> [")).unwrap();
    let words = regex::Regex::new("Gate|down|lower|trains|witness").unwrap();
    let json = scratch.read("t.json");
    let json = words.replace_all(&json, format!("${{0}}{}", name.trim_matches('"')));
    let (traces, mut page) = (Trace::parse_all("t", json.as_bytes()).unwrap(), Vec::new());
    write_trace_page(&mut page, &traces).unwrap();
    scratch.write("p.html", page);
    let scenario = format!(
        "() => hostile({}.traces, {})",
        literal(&json),
        literal(&name)
    );
    visit(&scratch, SCENARIOS, &scenario);
}
