//! The HTML explorer in a real browser, where Chromium is on PATH. `explorer.js` has the scenarios.

use std::process::Command;

use crate::proof::{HOSTILE, counter, train_as};
use crate::support::{Scratch, bundled};

const FLAGS: [&str; 9] = [
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--window-size=1400,900",
    "--dump-dom",
];

#[cfg(unix)]
fn is_root(scratch: &Scratch) -> bool {
    std::os::unix::fs::MetadataExt::uid(&scratch.root().metadata().unwrap()) == 0
}

#[cfg(not(unix))]
fn is_root(_: &Scratch) -> bool {
    false
}

/// Writes a proof, and runs a scenario on its page.
fn explore(scratch: &Scratch, check: &[&str], scenario: &str) {
    let installed = |name: &&str| Command::new(name).arg("--version").output().is_ok();
    let Some(browser) = ["chromium", "chromium-browser"].into_iter().find(installed) else {
        return eprintln!("skipped: Chromium is not on PATH");
    };
    let run = scratch.run(&[&["check", "--timeout", "120", "--proof", "p.html"], check].concat());
    assert!(run.code <= 1, "{run:?}");
    let script = format!(
        "<script>{}\nrun({scenario});</script></body>",
        include_str!("explorer.js")
    );
    scratch.write(
        "test.html",
        scratch.read("p.html").replace("</body>", &script),
    );
    let output = Command::new(browser)
        .args(FLAGS)
        // Chromium refuses to start its sandbox as root.
        .args(is_root(scratch).then_some("--no-sandbox"))
        .arg(format!(
            "--user-data-dir={}",
            scratch.path("profile").display()
        ))
        .arg(scratch.path("test.html"))
        .output()
        .unwrap();
    let page = String::from_utf8_lossy(&output.stdout);
    assert!(
        page.contains("<body>passed"),
        "{page}\n{}",
        String::from_utf8_lossy(&output.stderr)
    );
    println!("{page}");
}

#[test]
fn keys_fold_search_and_jump() {
    explore(
        &train_as("m.xml"),
        &["m.xml", "-q", "A[] not deadlock"],
        "navigation",
    );
}

#[test]
fn the_pictures_follow_the_chosen_step() {
    let formula = "[approach] freeze z (exists time (Train.x > 1 && z < 3))";
    explore(&train_as("m.xml"), &["m.xml", "-q", formula], "pictures");
}

#[test]
fn every_step_can_be_shown() {
    let model = bundled("models/fischer.xml");
    let check = [
        &model,
        "--set",
        "N=2",
        "-q",
        "P(1).req -->[<=30] P(1).cs",
        "--proof-primitive",
    ];
    explore(&Scratch::new(), &check, "everyStep");
}

#[cfg(unix)]
#[test]
fn names_are_not_read_as_markup() {
    explore(
        &train_as(HOSTILE),
        &[HOSTILE, "-q", "E<> Train.near"],
        "hostile",
    );
}

/// With `--nocapture` this prints how long each kind of move took.
#[test]
fn a_hundred_thousand_steps_make_few_elements() {
    let scratch = Scratch::new().with("m.xta", counter(25_000));
    explore(&scratch, &["m.xta", "-q", "E<> n == 25000"], "large");
}
