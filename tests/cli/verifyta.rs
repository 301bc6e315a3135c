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
    for flags in ["-t0 -y", "-x saved.xml"] {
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
    let run = Run::from(command.env("UPPAAL_DUMP_STATE", "").output().unwrap());
    run.exits(1).complains("UPPAAL_DUMP_STATE");
}

#[cfg(unix)]
#[test]
fn a_link_named_verifyta_needs_no_subcommand() {
    let folder = lamp().with("uppaal/verifyta", "theirs");
    let link = |place| folder.run(&["verifyta", "--link", place]);
    let path = link("bin").exits(0).stdout.clone();
    let output = std::process::Command::new(path.trim()).arg("-v").output();
    Run::from(output.unwrap()).exits(0).prints(" UPPAAL 5.");
    assert_eq!(link("bin").exits(0).stdout, path);
    link("uppaal").exits(2).complains("cannot write");
    assert_eq!(folder.read("uppaal/verifyta"), "theirs");
}

/// Arrays, a record, a variable that nothing assigns, `select`, a broadcast and a parameter.
const RELAY: &str = "broadcast chan go[2];
struct { int[0, 9] got[2]; bool sent; } box;
int[0, 7] spare = 7;
clock t;
process Sender() {
    state idle { t <= 4 }, done;
    init idle;
    trans idle -> idle { guard false; },
          idle -> done { select i : int[0, 1], v : int[3, 4]; guard t > 2 && // late
                         i == 1; sync go[i]!; assign box.got[i] = v, box.sent = true; };
}
process Hearer(const int[0, 1] id) {
    clock x;
    state deaf, heard;
    commit heard;
    init deaf;
    trans deaf -> heard { sync go[id]?; assign x = 0; };
}
system Sender, Hearer;
";

/// Clock 1 is the time, 2 is `t`, and 3 and 4 are the hearers'. A bound `b` is `2b`, plus 1 if strict.
const RELAY_XTR: &str =
    "0 0 0 \n.\n1 2 0\n.\n2 0 8\n.\n2 1 0\n.\n2 3 0\n.\n2 4 0\n.\n3 2 0\n.\n4 2 0\n.\n.\n0 0 0 7 \n.
1 0 1 \n.\n0 2 -3\n.\n0 4 0\n.\n1 2 0\n.\n2 0 6\n.\n2 1 0\n.\n2 3 0\n.\n3 2 0\n.\n4 0 0\n.\n.\n0 4 1 7 \n.
0 1 1 4 ; 2 0 ; .\n.\n";

const RELAY_IF: &str = "layout
0:clock:0:#t(0)
1:clock:1:#time
2:clock:2:t
3:clock:3:Hearer(0).x
4:clock:4:Hearer(1).x
5:var:0:9:0:0:box.got[0]
6:var:0:9:0:1:box.got[1]
7:var:0:1:0:2:box.sent
8:var:0:7:7:3:spare
9:location::idle
10:location::done
11:location::deaf
12:location:committed:heard
13:location::deaf
14:location:committed:heard

instructions

processes
0:9:Sender
1:11:Hearer(0)
2:13:Hearer(1)

locations
9:0:0
10:0:1
11:1:1
12:1:1
13:2:1
14:2:1

edges
0:9:9:2:3:1
0:9:10:4:5:6
1:11:12:1:7:8
2:13:14:1:7:8

expressions
0:::t <= 4
1:::1
2:::false
3:::0
4:::t > 2 && i == 1
5:::go[i]!
6:::box.got[i] = v, box.sent = true
7:::go[id]?
8:::x = 0
";

fn relay() -> Scratch {
    let queries = "A[] true\nE<> box.got[1] == 4 && t <= 3\n";
    Scratch::new().with("m.xta", RELAY).with("m.q", queries)
}

fn compile(folder: &Scratch, files: &[&str]) -> Run {
    let mut command = folder.command(&[&["verifyta"], files].concat());
    Run::from(command.env("UPPAAL_COMPILE_ONLY", "").output().unwrap())
}

#[test]
fn the_compiled_model_names_the_numbers_of_a_trace() {
    let folder = relay().with("bad.q", "E<> nothing\n");
    let run = compile(&folder, &["m.xta"]);
    assert_eq!((&*run.exits(0).stdout, &*run.stderr), (RELAY_IF, ""));
    compile(&folder, &["m.xta", "bad.q"])
        .exits(1)
        .complains("bad.q::1: [error] ");
}

#[test]
fn an_xtr_is_named_for_its_query() {
    let folder = relay();
    for (prefix, file) in [("out", "out-2.xtr"), ("m_xtr", "m_xtr-2")] {
        let run = folder.run(&["verifyta", "m.xta", "m.q", "-f", prefix, "-t", "1"]);
        run.exits(0).prints(&format!(
            "satisfied.\n -- Writing witness trace to {file}\n"
        ));
        assert_eq!((&*folder.read(file), &*run.stderr), (RELAY_XTR, ""));
    }
    folder.run(&["verifyta", "m.xta", "m.q", "-fnone"]).exits(0);
    assert_eq!(folder.files(), ["m.q", "m.xta", "m_xtr-2", "out-2.xtr"]);
}

#[test]
fn an_xml_trace_is_named_for_its_place_among_the_traces() {
    let folder = relay();
    let run = folder.run(&["verifyta", "-u", "-t0", "-X", "out", "m.xta", "m.q"]);
    run.exits(0)
        .prints(" KiB\nXMLTrace outputted to: out1.xml\n");
    let text = folder.read("out1.xml");
    roxmltree::Document::parse(&text).unwrap();
    for part in [
        r#"<variable name="box.sent" id="sys.box.sent"/>"#,
        r#"<clock name="x" id="Hearer(1).x"/>"#,
        r#"<location id="Sender.idle" name="idle">t &lt;= 4</location>"#,
        r#"<edge id="Hearer(1).Edge1" from="Hearer(1).deaf" to="Hearer(1).heard"><guard>1</guard><sync>go[id]?</sync>"#,
        r#"id="LocVec2" locations="Sender.done Hearer(0).deaf Hearer(1).heard "/>"#,
        r#"<variable_state variable="sys.box.got[1]" value="4"/>"#,
        r#"clock1="Hearer(1).x" clock2="sys.#time" bound="-2" comp="&lt;"/>"#,
        r#"<transition from="State1" to="State2" edges="Sender.Edge2 Hearer(1).Edge1 "/>"#,
    ] {
        assert!(text.contains(part), "no {part} in\n{text}");
    }
}

#[test]
fn a_trace_that_cannot_be_written_costs_no_verdict() {
    let run = verifyta("-q -t0 -f no/such/folder");
    assert_eq!(
        run.exits(1)
            .complains("[error] no trace: cannot write")
            .stdout,
        VERDICTS
    );
}

#[test]
fn scripts_that_read_files_see_no_warning_on_standard_error() {
    let folder = lamp().with("m.xta", format!("int[1, 2] odd;\n{LAMP}"));
    folder
        .run(&["verifyta", "m.xta", "m.q"])
        .complains("[warning]");
    let run = folder.run(&["verifyta", "m.xta", "m.q", "-t1", "-fout"]);
    assert_eq!(run.exits(0).prints("[warning]").stderr, "");
    assert_eq!(
        compile(&folder, &["m.xta"])
            .prints("layout\n# warning: ")
            .stderr,
        ""
    );
}

fn replay(xtr: &str) -> Run {
    relay()
        .with("t.xtr", xtr)
        .run(&["replay", "m.xta", "t.xtr"])
}

#[test]
fn an_xtr_replays_in_each_of_its_forms() {
    let without_time = "0 0 0 . 1 0 8 . . 0 0 0 7 .\n1 0 1 . 0 1 -3 . 1 0 6 . . 0 4 1 7 .\n";
    for xtr in [
        RELAY_XTR.into(),
        RELAY_XTR.replace('\n', "\r\n"),
        RELAY_XTR.replace("0 1 1 4 ; 2 0 ; .", "0 2\n2 1\n."),
        format!("{without_time}0 1 1 4; 2 0; . ."),
    ] {
        let run = replay(&xtr);
        run.exits(0)
            .prints("wait 3\n")
            .prints("this is a run of the model");
        run.prints("Sender: idle -> done [i = 1, v = 4], Hearer(1): deaf -> heard on go[1]");
    }
}

#[test]
fn an_xtr_that_is_no_run_says_where() {
    for (right, wrong, complaint) in [
        (
            "0 0 0 \n",
            "0 0 \n",
            "at the start, the number of processes is 2, and in the model 3",
        ),
        (
            "0 0 0 \n",
            "9 0 0 \n",
            "at the start, Sender is in idle, which is not its location 9",
        ),
        (
            "0 4 1 7",
            "0 4 1",
            "at step 1, the number of variables is 3, and in the model 4",
        ),
        ("0 4 1 7", "0 3 1 7", "at step 1, box.got[1] is 4, not 3"),
        (
            "2 0 6",
            "2 0 4",
            "at step 1, the clocks cannot be in the zone",
        ),
        (
            "2 0 8",
            "2 0 4",
            "at step 1, Sender: idle -> done [i = 1, v = 4] with Hearer(1)",
        ),
        (
            "; 2 0 ;",
            ";",
            "at step 1, Sender: idle -> done [i = 1, v = 4] is not enabled",
        ),
        (
            "; 2 0 ;",
            "; 7 0 ;",
            "at step 1, process 7 cannot take an edge 0",
        ),
        (
            "1 1 4 ;",
            "1 1 5 ;",
            "cannot take an edge 1 with the choice [1, 5]",
        ),
        (
            "4 0 0",
            "9 0 0",
            "it speaks of clock 9, and the model has 3",
        ),
    ] {
        replay(&RELAY_XTR.replacen(right, wrong, 1))
            .exits(1)
            .prints(complaint);
    }
}

#[test]
fn a_malformed_xtr_is_bad_input_with_its_place() {
    for (xtr, complaint) in [
        ("", "t.xtr:1:1: the trace is cut short"),
        ("0 0 0\n.\n0 1 x", "t.xtr:3:5: expected a bound"),
        (
            "0 0 0 . 0 1 0 1 0 8",
            "t.xtr:1:15: expected `.` after a bound",
        ),
        (
            "0 . . .\n",
            "t.xtr:1:8: the trace is cut short: expected another state",
        ),
        ("0 . . . 0 . . . . .", "t.xtr:1:17: expected an edge"),
        (
            "0 . . . 0 . . . 0 0\n. .",
            "t.xtr:1:19: expected an edge's number from 1",
        ),
        ("0 . . . . é", "t.xtr:1:11: expected nothing after the end"),
    ] {
        replay(xtr).exits(2).complains(complaint);
    }
}
