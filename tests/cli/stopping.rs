//! Limits, Ctrl-C, closed pipes and full disks. Without the stop, none of these runs would end.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::process::{Child, Command, Stdio};

use crate::samples::{ENDLESS_QUERY, VAST};
use crate::support::{Run, Scratch};

const QUICK: &str = "E<> a == 2";
const THREE: [&str; 8] = [
    "check",
    "m.xta",
    "-q",
    QUICK,
    "-q",
    ENDLESS_QUERY,
    "-q",
    "A<> a == 1",
];

fn vast() -> Scratch {
    Scratch::new().with("m.xta", VAST)
}

fn start(folder: &Scratch, arguments: &[&str]) -> Child {
    let mut command = folder.command(arguments);
    command
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap()
}

/// Waits for the end while standard input stays open.
fn finish(mut child: Child) -> Run {
    let _open = child.stdin.take();
    child.wait_with_output().unwrap().into()
}

fn interrupt(child: &Child) {
    let kill = format!("kill -INT {}", child.id());
    assert!(
        Command::new("sh")
            .args(["-c", &kill])
            .status()
            .unwrap()
            .success()
    );
}

#[test]
fn a_timeout_costs_only_its_own_property() {
    let run = vast().run(&[&THREE[..], &["--json", "--timeout", "1"]].concat());
    assert_eq!(run.exits(3).verdicts(), ["holds", "unknown", "fails"]);
    let stopped = &run.json()["results"][1];
    assert!(
        stopped["reason"].as_str().unwrap().contains("time"),
        "{stopped}"
    );
    assert!(stopped["stats"]["visited"].as_u64() > Some(0), "{stopped}");
}

#[test]
fn a_property_is_not_charged_with_the_memory_of_the_one_before() {
    let flags = [
        "--set=N=9",
        "--no-symmetry",
        "--memory-limit=48M",
        "--threads=1",
        "--json",
    ];
    let queries = ["-q", "P(1).req --> P(1).wait", "-q", "A[] not deadlock"];
    let model = crate::support::bundled("models/fischer.xml");
    let run = crate::support::run(&[&["check", &model], &flags[..], &queries].concat());
    assert_eq!(run.verdicts(), ["unknown", "holds"]);
}

#[test]
fn the_memory_limit_ends_a_search() {
    let run = vast().run(&[
        "check",
        "m.xta",
        "-q",
        ENDLESS_QUERY,
        "--memory-limit",
        "40M",
    ]);
    run.exits(3).prints("unknown").prints("memory");
}

#[test]
fn a_zone_that_is_larger_than_the_memory_limit_leaves_its_property_unknown() {
    let model = "clock x[9000]; process P() { state a; init a; } system P;";
    let flags = ["--memory-limit=64M", "-q", "A<> P.a", "-q", "E<> deadlock"];
    let folder = Scratch::new().with("m.xta", model);
    let run = folder.run(&[&["check", "m.xta", "--json"], &flags[..]].concat());
    assert_eq!(run.exits(3).verdicts(), ["unknown", "unknown"]);
    run.prints("the memory limit was reached");
}

#[test]
fn the_memory_limit_ends_loading() {
    let model = "int n; process P() { state a; init a;
        trans a -> a { select i : int[0, 999], j : int[0, 899]; guard n == i; assign n = j; }; }
        system P;";
    let folder = Scratch::new().with("m.xta", model);
    let run = folder.run(&["check", "m.xta", "-q", "E<> n == 1", "--memory-limit=32M"]);
    run.exits(3).prints("32.00 MiB was reached while loading");
}

#[test]
fn a_timeout_ends_loading() {
    let folder = Scratch::new();
    let run = finish(start(
        &folder,
        &["check", "-", "--json", "--timeout", "0.1"],
    ));
    assert_eq!(run.exits(3).verdicts(), ["unknown"]);
    run.prints("while loading");
}

#[test]
fn ctrl_c_ends_loading_with_valid_json() {
    let folder = Scratch::new();
    let mut child = start(
        &folder,
        &["check", "-", "--json", "-q", QUICK, "-q", ENDLESS_QUERY],
    );
    // This is more than a pipe holds, so the child is reading by the time that it is written.
    child
        .stdin
        .as_mut()
        .unwrap()
        .write_all(&vec![b' '; 1 << 20])
        .unwrap();
    interrupt(&child);
    let run = finish(child);
    assert_eq!(run.exits(3).verdicts(), ["unknown", "unknown"]);
    run.prints("interrupted while loading");
}

#[test]
fn ctrl_c_leaves_the_rest_of_a_sweep_unknown() {
    let folder = Scratch::new().with("m.xta", format!("const int N = 0; {VAST}"));
    let query = "-qA[] a + b + c != N";
    let mut child = start(&folder, &["check", "m.xta", query, "--set=N=0..3", "--csv"]);
    let mut rows = BufReader::new(child.stdout.take().unwrap()).lines();
    assert!(rows.nth(1).unwrap().unwrap().contains(",fails,"));
    interrupt(&child);
    let is_stopped = |row: io::Result<String>| row.unwrap().ends_with(",interrupted");
    assert_eq!(rows.map(is_stopped).collect::<Vec<_>>(), [true; 3]);
    finish(child).exits(3);
}

#[test]
fn ctrl_c_keeps_the_verdicts_so_far() {
    let folder = vast();
    let mut child = start(
        &folder,
        &[&THREE[..], &["--junit", "out.xml", "--timeout", "60"]].concat(),
    );
    let mut output = BufReader::new(child.stdout.take().unwrap());
    let mut text = String::new();
    while !text.contains("holds") {
        assert!(output.read_line(&mut text).unwrap() > 0, "{text}");
    }
    interrupt(&child);
    output.read_to_string(&mut text).unwrap();
    finish(child).exits(3);
    assert!(
        text.contains("interrupted") && text.contains("1 holds, 2 unknown"),
        "{text}"
    );
    assert!(
        folder
            .read("out.xml")
            .contains(r#"tests="3" failures="0" errors="2""#)
    );
}

const PRINTERS: [&[&str]; 7] = [
    &["check", "m.xta", "-q", QUICK],
    &["check", "m.xta", "-q", QUICK, "--json"],
    &["translate", "m.xta", "-q", QUICK],
    &["verifyta", "m.xta"],
    &["example", "--list"],
    &["completions", "bash"],
    &["man"],
];

#[test]
fn a_closed_pipe_ends_a_command_quietly() {
    let folder = vast();
    for arguments in PRINTERS {
        let (reader, writer) = io::pipe().unwrap();
        drop(reader);
        let run = Run::from(folder.command(arguments).stdout(writer).output().unwrap());
        assert_eq!(run.stderr, "", "{arguments:?}");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_is_an_error() {
    let folder = vast();
    let full = || {
        std::fs::File::options()
            .write(true)
            .open("/dev/full")
            .unwrap()
    };
    for arguments in PRINTERS {
        let run = Run::from(folder.command(arguments).stdout(full()).output().unwrap());
        run.exits(2).complains("cannot write to standard output");
    }
    Run::from(
        folder
            .command(&["check", "missing.xml"])
            .stderr(full())
            .output()
            .unwrap(),
    )
    .exits(2);
}

#[test]
fn a_file_that_cannot_be_written_costs_no_verdict() {
    let run = vast().run(&["check", "m.xta", "-q", QUICK, "--junit", "missing/out.xml"]);
    run.exits(2)
        .prints("holds")
        .complains("cannot write missing/out.xml");
}
