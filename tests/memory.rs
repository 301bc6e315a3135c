//! The memory limit, as a program that embeds the checker meets it.
//!
//! The size of a process depends on all of its threads, so this program has only one test.

use tickproof::{Model, Options, Unexplained, Verdict};

const LIMIT: u64 = 16 << 20;

/// A figure of this process in bytes, on systems that have `/proc`.
fn status(name: &str) -> Option<u64> {
    let text = std::fs::read_to_string("/proc/self/status").ok()?;
    let line = text.lines().find_map(|line| line.strip_prefix(name))?;
    Some(1024 * line.trim_end_matches("kB").trim().parse::<u64>().ok()?)
}

#[test]
fn a_check_keeps_to_its_limit_and_is_charged_only_for_its_own_memory() {
    let options = Options::default().memory_limit(LIMIT).threads(1);
    let options = options.without(tickproof::Optimisation::Symmetry);
    let explain = |size, formula| {
        let model = Model::load_with("models/fischer.xml", &[("N", size)]).unwrap();
        model.explain(&model.property(formula).unwrap(), &options)
    };
    let verdict = |size, formula| explain(size, formula).outcome().verdict;
    let live = "P(1).req --> P(1).wait";

    // The first check brings the program's code into memory.
    assert_eq!(verdict(3, live), Verdict::Holds);
    let before = status("VmRSS:");
    assert_eq!(verdict(30, live), Verdict::Unknown);
    if let Some((before, peak)) = before.zip(status("VmHWM:")) {
        assert!(peak - before <= LIMIT * 5 / 4, "{before} {peak}");
    }

    // Neither that search nor the caller's data counts against a later check or its proof.
    let explained = explain(3, live);
    let own = std::hint::black_box(vec![1_u8; 4 * LIMIT as usize]);
    assert_eq!(verdict(3, live), Verdict::Holds);
    assert!(explained.proof().is_ok());
    drop(own);

    let explained = explain(7, "A[] not deadlock");
    assert_eq!(explained.outcome().verdict, Verdict::Holds);
    assert_eq!(explained.proof().err(), Some(Unexplained::OutOfMemory));
}
