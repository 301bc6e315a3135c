//! Runs a scenario inside a page in a real browser, where Chromium is on PATH.

use std::process::Command;

use crate::support::Scratch;

const FLAGS: [&str; 10] = [
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--window-size=1400,900",
    // A page unpacks its data after it has loaded. This waits until it has nothing left to do.
    "--virtual-time-budget=60000",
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

/// Opens the folder's `p.html`, adds the script, and expects the scenario to throw nothing.
pub fn visit(scratch: &Scratch, script: &str, scenario: &str) {
    let installed = |name: &&str| Command::new(name).arg("--version").output().is_ok();
    let Some(browser) = ["chromium", "chromium-browser"].into_iter().find(installed) else {
        return eprintln!("skipped: Chromium is not on PATH");
    };
    let script = format!(
        "<script>{}{script}\nrun({scenario});</script></body>",
        include_str!("browser.js")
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
}

/// JSON as a value that a scenario can be given.
pub fn literal(json: &str) -> String {
    json.replace('<', r"\u003c")
}
