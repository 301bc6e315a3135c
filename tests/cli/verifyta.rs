//! `tickproof verifyta`, as the scripts that were written for Uppaal use it.

use crate::samples::{LAMP, OVERFLOW, lamp_xml};
use crate::support::{Run, Scratch};

const QUERIES: &str = "// lit\nE<> Lamp.on\n\nA[] Lamp.off\n";
const VERDICTS: &str = "
Verifying formula 1 at m.q:2
 -- Formula is satisfied.

Verifying formula 2 at m.q:4
 -- Formula is NOT satisfied.
";

fn lamp() -> Scratch {
    Scratch::new().with("m.xta", LAMP).with("m.q", QUERIES)
}

fn verifyta(flags: &str) -> Run {
    let arguments = ["verifyta", "m.xta", "m.q"]
        .into_iter()
        .chain(flags.split_whitespace());
    lamp().run(&arguments.collect::<Vec<_>>())
}

#[test]
fn the_verdict_lines_are_verifytas_and_a_failure_exits_with_0() {
    let run = verifyta("");
    run.exits(0)
        .prints("Options for the verification:\n")
        .prints(VERDICTS);
    assert_eq!(run.stderr, "");
}

#[test]
fn tuning_flags_change_nothing() {
    for flags in [
        "-q -s",
        "-qsC -o1 -o 2 -S2 -n 0",
        "-q -A -Z -H27 -T -b -d -W --seed 4 -k key",
    ] {
        assert_eq!(verifyta(flags).exits(0).stdout, VERDICTS, "{flags}");
    }
}

#[test]
fn the_summary_has_five_lines() {
    let run = verifyta("-q -u --query-index 1");
    let shape = run.stdout.replace(|c: char| c.is_ascii_digit(), "");
    let expected = "
Verifying formula  at m.q:
 -- Formula is NOT satisfied.
 -- States stored :  states
 -- States explored :  states
 -- CPU user time used :  ms
 -- Virtual memory used :  KiB
 -- Resident memory used :  KiB
";
    assert_eq!(shape, expected);
    verifyta("--query-index 2")
        .exits(1)
        .complains("[error] there is no query 2");
}

#[test]
fn the_models_own_queries_are_placed_by_xpath() {
    let model = lamp_xml(&["<formula></formula>", "<formula>sup{Lamp.on}: x</formula>"]);
    let run = Scratch::new()
        .with("m.xml", model)
        .run(&["verifyta", "-q", "m.xml"]);
    run.exits(0).prints(
        "formula 1 at /nta/queries/query[2]/formula\n -- Formula is satisfied.\nsup: 5.\nx <= 5\n",
    );
}

#[test]
fn bad_input_and_aborted_queries_exit_with_1() {
    let run = lamp()
        .with("m.q", "\nE<> Lamp.dim\n")
        .run(&["verifyta", "m.xta", "m.q"]);
    run.exits(1).complains("m.q::2: [error] ");
    let folder = Scratch::new()
        .with("m.xta", OVERFLOW)
        .with("m.q", "A[] n != 7\nE<> n == 0\n");
    let run = folder.run(&["verifyta", "m.xta", "m.q"]);
    run.exits(1)
        .prints(" -- Aborted.\n\nVerifying formula 2")
        .complains("[error] ");
}

#[test]
fn a_trace_is_announced_and_goes_to_standard_error() {
    let folder = lamp().with("m.q", "E<> Lamp.on && x == 4\nA[] x <= 5 || Lamp.off\n");
    for (flag, kind) in [("-t0", "some"), ("-t1", "shortest"), ("-t2", "fastest")] {
        let run = folder.run(&["verifyta", flag, "m.xta", "m.q"]);
        run.exits(0).prints(&format!("Generating {kind} trace\n"));
        run.prints(" -- Formula is satisfied.\nShowing example trace.\n\nVerifying formula 2");
        assert_eq!(run.stdout.matches("Showing").count(), 1);
        run.complains("State:\n( Lamp.off )\nx=0\n")
            .complains("Transitions:\n  Lamp.off->Lamp.on { 1, tau, x := 0 }\n")
            .complains("Delay: 4\n");
    }
}

#[test]
fn what_cannot_be_honoured_is_refused() {
    for flags in ["-t0 -fsys", "-t 1 -X trace", "-x saved.xml"] {
        let run = verifyta(flags);
        assert_eq!(
            run.exits(1)
                .complains("[error] Tickproof cannot honour")
                .stdout,
            ""
        );
    }
    let folder = lamp();
    let mut command = folder.command(&["verifyta", "m.xta"]);
    let run = Run::from(command.env("UPPAAL_COMPILE_ONLY", "").output().unwrap());
    run.exits(1).complains("UPPAAL_COMPILE_ONLY");
}

#[cfg(unix)]
#[test]
fn a_link_named_verifyta_needs_no_subcommand() {
    let folder = lamp();
    std::os::unix::fs::symlink(crate::support::BINARY, folder.path("verifyta")).unwrap();
    let output = std::process::Command::new(folder.path("verifyta"))
        .arg("-v")
        .output();
    Run::from(output.unwrap()).exits(0).prints(" UPPAAL 5.");
}
