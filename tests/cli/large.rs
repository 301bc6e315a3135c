//! Checkpoints, states on disk, views, fingerprints and ranks.

use std::fs;
use std::process::Stdio;
use std::time::Duration;

use rand::{RngExt, SeedableRng};
use serde_json::Value;

use crate::support::{Run, Scratch, bundled};

const MUTEX: &str = "A[] not (P(1).cs && P(2).cs)";
const LIVE: &str = "P(1).req --> P(1).wait";

/// The arguments that check Fischer's protocol for so many processes, without symmetry.
fn fischer(size: u32, more: &[&str]) -> Vec<String> {
    let first = [
        "check",
        &bundled("models/fischer.xml"),
        "--set",
        &format!("N={size}"),
        "--no-symmetry",
        "--json",
    ];
    first
        .iter()
        .chain(more)
        .map(|word| word.to_string())
        .collect()
}

fn words(all: &[String]) -> Vec<&str> {
    all.iter().map(String::as_str).collect()
}

fn run(scratch: &Scratch, size: u32, more: &[&str]) -> Run {
    scratch.run(&words(&fischer(size, more)))
}

fn first(run: &Run) -> Value {
    run.json()["results"][0].clone()
}

fn stat(run: &Run, name: &str) -> u64 {
    first(run)["stats"][name].as_u64().unwrap_or(0)
}

/// A folder with the checkpoint `saved` of a search that met its time limit.
fn stopped(size: u32, query: &str) -> Scratch {
    let scratch = Scratch::new();
    run(
        &scratch,
        size,
        &["-q", query, "--checkpoint", "saved", "--timeout", "0.05"],
    )
    .exits(3);
    scratch
}

#[test]
fn every_kind_of_search_goes_on_from_a_limit() {
    for (size, query) in [
        (9, MUTEX),
        (8, LIVE),
        (9, "sup{P(1).req}: P(1).x"),
        (9, "A[] not deadlock"),
    ] {
        let scratch = stopped(size, query);
        let resumed = run(
            &scratch,
            size,
            &[
                "-q",
                query,
                "--checkpoint",
                "saved",
                "--resume",
                "--threads",
                "3",
            ],
        );
        assert!(stat(resumed.exits(0), "resumed") > 0, "{query}");
        let plain = run(&scratch, size, &["-q", query]);
        assert_eq!(first(&resumed)["values"], first(&plain)["values"]);
        assert_eq!(
            fs::read_dir(scratch.path("saved")).unwrap().count(),
            2,
            "only the manifest and the lock are left"
        );
    }
}

#[test]
fn a_finished_verdict_is_kept() {
    let scratch = Scratch::new();
    let flags = [
        "-q",
        "E<> P(1).cs && id == 0 && false",
        "-q",
        "sup: id",
        "--checkpoint",
        "saved",
    ];
    let before = run(&scratch, 5, &flags);
    let after = run(
        &scratch,
        5,
        &[&flags[..], &["--resume", "--timeout", "0.000001"]].concat(),
    );
    assert_eq!(after.verdicts(), ["fails", "value"]);
    assert_eq!(
        after.json()["results"][1]["values"],
        before.json()["results"][1]["values"]
    );
}

#[test]
fn a_checkpoint_of_something_else_is_refused_with_the_difference() {
    let scratch = stopped(9, MUTEX);
    let resume = |size, more: &[&str]| {
        run(
            &scratch,
            size,
            &[&["--checkpoint", "saved", "--resume"], more].concat(),
        )
    };
    resume(8, &["-q", MUTEX])
        .exits(2)
        .complains("the constant `N` was 9, and is now 8");
    resume(9, &["-q", LIVE])
        .exits(2)
        .complains(&format!("property 1 was `{MUTEX}`, and is now `{LIVE}`"));
    resume(9, &["-q", MUTEX, "--fingerprints"])
        .exits(2)
        .complains("`fingerprints` was not set");
    resume(9, &["-q", MUTEX, "--fair", "P(1).cs"])
        .exits(2)
        .complains("other declarations or fairness");
    let other = scratch.run(&[
        "check",
        &bundled("models/train.xml"),
        "--checkpoint",
        "saved",
        "--resume",
    ]);
    other.exits(2).complains("the model's file is not the same");
    run(&scratch, 9, &["-q", MUTEX, "--checkpoint", "saved"])
        .exits(2)
        .complains("holds an unfinished search");
    run(
        &scratch,
        9,
        &["-q", MUTEX, "--checkpoint", "typo", "--resume"],
    )
    .exits(2)
    .complains("typo");
}

#[test]
fn a_damaged_checkpoint_is_refused() {
    let scratch = stopped(9, MUTEX);
    for entry in fs::read_dir(scratch.path("saved")).unwrap() {
        let (path, flags) = (
            entry.unwrap().path(),
            ["-q", MUTEX, "--checkpoint", "saved", "--resume"],
        );
        let whole = fs::read(&path).unwrap();
        if !whole.is_empty() {
            let mut bytes = whole.clone();
            bytes[whole.len() / 2] ^= 1;
            fs::write(&path, bytes).unwrap();
            run(&scratch, 9, &flags).exits(2).complains("is damaged");
            fs::write(&path, whole).unwrap();
        }
    }
}

#[test]
fn a_kill_at_any_moment_leaves_a_checkpoint_that_goes_on() {
    let mut dice = rand_chacha::ChaCha8Rng::seed_from_u64(3);
    let scratch = Scratch::new().with("saved/.keep", "");
    let flags = [
        "-q",
        MUTEX,
        "--checkpoint",
        "saved",
        "--checkpoint-every",
        "0.01",
        "--resume",
    ];
    for round in 0..10 {
        let spill = ["--spill", "disk", "--memory-limit", "16M"];
        let arguments = fischer(9, &[&flags[..], &spill[..round % 2 * 4]].concat());
        let mut child = scratch
            .command(&words(&arguments))
            .stdout(Stdio::null())
            .spawn()
            .unwrap();
        std::thread::sleep(Duration::from_millis(dice.random_range(20..200)));
        child.kill().unwrap();
        assert!(matches!(child.wait().unwrap().code(), None | Some(0)));
    }
    let last = run(&scratch, 9, &flags);
    assert_eq!(stat(last.exits(0), "stored"), 81_035);
}

#[cfg(unix)]
/// Runs a search that is too large to end, and sends it a signal once it has made a new save.
fn signalled(scratch: &Scratch, signal: &str, more: &[&str]) -> Run {
    let manifest = || fs::read_to_string(scratch.path("saved/manifest")).unwrap_or_default();
    let before = manifest();
    let flags = ["-q", MUTEX, "--checkpoint=saved", "--checkpoint-every=0.1"];
    let mut command = scratch.command(&words(&fischer(13, &[&flags, more].concat())));
    let piped = command.stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut child = piped.spawn().unwrap();
    while manifest() == before || !manifest().contains("forward") {
        assert_eq!(child.try_wait().unwrap(), None);
        std::thread::sleep(Duration::from_millis(10));
    }
    let sent = std::process::Command::new("kill")
        .args([signal, &child.id().to_string()])
        .status();
    assert!(sent.unwrap().success());
    Run::from(child.wait_with_output().unwrap())
}

#[test]
fn a_signal_saves_the_search() {
    for signal in ["-INT", "-TERM"] {
        let scratch = Scratch::new();
        let ended = signalled(&scratch, signal, &[]);
        let again = signalled(&scratch, signal, &["--resume"]);
        assert_eq!(stat(&again, "resumed"), stat(ended.exits(3), "stored"));
    }
}

#[cfg(unix)]
#[test]
fn a_save_that_cannot_be_written_leaves_the_last_one() {
    let scratch = Scratch::new();
    let flags = ["-q", MUTEX, "--checkpoint=saved", "--threads=1"];
    let stopped = run(
        &scratch,
        13,
        &[&flags[..], &["--memory-limit=24M"]].concat(),
    );
    let flags = [&flags[..], &["--resume", "--memory-limit=32M"]].concat();
    let before = scratch.read("saved/manifest");
    // Past this limit on the size of a file, writing fails as it does on a full disk.
    let mut shell = std::process::Command::new("sh");
    shell.args([
        "-c",
        "trap '' XFSZ; ulimit -f 8; exec \"$@\"",
        "sh",
        crate::support::BINARY,
    ]);
    let full = Run::from(
        shell
            .args(fischer(13, &flags))
            .current_dir(scratch.root())
            .output()
            .unwrap(),
    );
    full.exits(3).complains("the checkpoint stays as it was");
    assert_eq!(scratch.read("saved/manifest"), before);
    let resumed = stat(&run(&scratch, 13, &flags), "resumed");
    assert!(resumed > 0);
    assert_eq!(resumed, stat(stopped.exits(3), "stored"));
}

#[test]
fn the_first_format_of_a_checkpoint_goes_on() {
    let scratch = Scratch::new();
    for entry in fs::read_dir(bundled("tests/stored/checkpoint")).unwrap() {
        let entry = entry.unwrap();
        scratch.write(
            &format!("saved/{}", entry.file_name().display()),
            fs::read(entry.path()).unwrap(),
        );
    }
    let files = ["ring.xta", "ring.q"].map(|name| bundled(&format!("tests/stored/{name}")));
    let resumed = scratch.run(&[
        "check",
        &files[0],
        &files[1],
        "--checkpoint",
        "saved",
        "--resume",
        "--json",
    ]);
    assert_eq!(resumed.verdicts(), ["holds", "holds", "holds", "value"]);
    let results = resumed.json()["results"].as_array().unwrap().clone();
    assert!(
        results[1..]
            .iter()
            .all(|result| result["stats"]["resumed"].as_u64() > Some(0)),
        "{results:?}"
    );
}

#[test]
fn on_disk_a_memory_limit_ends_no_forward_search() {
    let (scratch, flags) = (Scratch::new(), ["--spill", "disk", "--memory-limit", "14M"]);
    for query in [MUTEX, "A[] not deadlock", "sup{P(1).req}: P(1).x"] {
        let (spilled, plain) = (
            run(&scratch, 8, &[&["-q", query], &flags[..]].concat()),
            run(&scratch, 8, &["-q", query]),
        );
        assert!(stat(spilled.exits(0), "spilled") > 0, "{query}");
        assert_eq!(stat(&spilled, "stored"), stat(&plain, "stored"));
        assert_eq!(first(&spilled)["values"], first(&plain)["values"]);
    }
    assert_eq!(fs::read_dir(scratch.path("disk")).unwrap().count(), 0);
    run(&scratch, 3, &["-q", LIVE, "--spill", "disk"])
        .exits(0)
        .complains("runs in memory");
}

#[test]
fn a_run_that_is_found_on_disk_or_by_tags_replays() {
    let late = "E<> forall (i : id_t) P(i).wait";
    for mode in [
        &["--spill", "disk"][..],
        &["--fingerprints"],
        &[
            "--view",
            "sum (i : id_t) P(i).wait + 9 * P(i).req",
            "--spill",
            "disk",
        ],
    ] {
        let scratch = Scratch::new();
        let flags = [
            "-q",
            late,
            "--save-trace",
            "run.json",
            "--without",
            "late-start,random-walks,guided-search,search-order",
        ];
        let found = run(&scratch, 5, &[&flags, mode].concat());
        assert_eq!(first(found.exits(0))["approximate"], Value::Null);
        scratch
            .run(&["replay", &bundled("models/fischer.xml"), "run.json"])
            .exits(0);
    }
}

#[test]
fn finding_nothing_by_tags_is_approximate_and_has_no_certificate() {
    let scratch = Scratch::new();
    let hashed = run(
        &scratch,
        6,
        &["-q", MUTEX, "--fingerprints", "--certificate", "proof.cert"],
    );
    assert_eq!(first(hashed.exits(0))["approximate"], true);
    let chance = first(&hashed)["collision_probability"].as_f64().unwrap();
    assert!(chance > 0.0 && chance < 1e-9);
    assert_eq!(scratch.files(), [""; 0]);

    let viewed = run(&scratch, 6, &["-q", MUTEX, "--view", "id"]);
    assert_eq!(first(viewed.exits(0))["approximate"], true);
    let counter = "int n; process P() { state a; init a; trans a -> a { assign n = (n + 1) % 100; }; } system P;";
    scratch.write("count.xta", counter);
    let tens = scratch.run(&[
        "check",
        "count.xta",
        "-q",
        "A[] n < 100",
        "--view",
        "n % 10",
        "--json",
    ]);
    assert_eq!(stat(&tens, "stored"), 10);
    run(&scratch, 6, &["-q", MUTEX, "--view", "P(1).x"])
        .exits(2)
        .complains("clocks are always told apart");
    run(&scratch, 6, &["-q", MUTEX, "--view", "idd"])
        .exits(2)
        .complains("idd");
}
