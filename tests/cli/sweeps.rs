//! `check` with several values of a constant, and `--csv`.

use serde_json::json;

use crate::samples::{LAMP, VAST};
use crate::support::{Run, Scratch, bundled, check, run};

const SHORT: &str = "A[] Lamp.on imply x <= 4";
const LONGEST: &str = "sup{Lamp.on}: x";

fn lamp() -> Scratch {
    Scratch::new().with("m.xta", format!("const int[0, 1] K = 0; {LAMP}"))
}

/// The cells of a named column of `--csv`.
fn column(run: &Run, name: &str) -> Vec<String> {
    let mut table = csv::Reader::from_reader(run.stdout.as_bytes());
    let at = table.headers().unwrap().iter().position(|it| it == name);
    let cell = |row: csv::Result<csv::StringRecord>| row.unwrap()[at.unwrap()].into();
    table.records().map(cell).collect()
}

#[test]
fn the_table_has_a_row_for_each_value_and_property() {
    let run = check(&lamp(), &[SHORT, LONGEST], &["--set=LIMIT=4..5"]);
    run.exits(1).prints("[2] sup{Lamp.on}: x\n");
    let words = |line: &str| {
        let words: Vec<_> = line.split_whitespace().collect();
        [&words[..3], &words[6..]].concat().join(" ")
    };
    let table: Vec<_> = run.stdout.lines().skip(3).take(5).map(words).collect();
    let expected = [
        "LIMIT # verdict",
        "4 1 holds",
        "4 2 value x <= 4",
        "5 1 fails",
        "5 2 value x <= 5",
    ];
    assert_eq!(table, expected);
    run.prints("4 checks: 1 holds, 1 fails, 2 values");
    check(&lamp(), &[SHORT], &["--set=LIMIT=3,4"]).exits(0);
}

#[test]
fn each_result_is_that_of_a_check_of_its_own() {
    let (folder, queries) = (lamp(), [SHORT, LONGEST, "A[] K == 0"]);
    let flags = ["--set=LIMIT=6..3:3", "--set=K=0,1", "--json"];
    let report = check(&folder, &queries, &flags).exits(1).json();
    let mut swept = report["results"].as_array().unwrap().iter();
    for (limit, k) in [(6, 0), (6, 1), (3, 0), (3, 1)] {
        let flags = [
            &format!("--set=LIMIT={limit}"),
            &format!("--set=K={k}"),
            "--json",
        ];
        let report = check(&folder, &queries, &flags).json();
        for alone in report["results"].as_array().unwrap() {
            let swept = swept.next().unwrap();
            assert_eq!(swept["set"], json!({"LIMIT": limit, "K": k}));
            assert!(alone.get("set").is_none());
            for field in ["index", "verdict", "values"] {
                assert_eq!(swept[field], alone[field]);
            }
        }
    }
    assert!(swept.next().is_none());
}

#[test]
fn the_last_setting_of_a_name_counts() {
    let bounds = |first, last| {
        column(
            &check(&lamp(), &[LONGEST], &[first, last, "--csv"]),
            "bound",
        )
    };
    assert_eq!(bounds("--set=LIMIT=3..4", "--set=LIMIT=9"), ["9"]);
    assert_eq!(bounds("--set=LIMIT=9", "--set=LIMIT=3..4"), ["3", "4"]);
}

#[test]
fn csv_keeps_estimates_apart_from_proofs() {
    let text = LAMP.replace("state off,", "state off { x <= 1 },");
    let folder = Scratch::new().with("m.xta", text);
    let queries = [
        "sup: x, 1",
        "Pr[<=9](<> Lamp.on)",
        "Pr[<=9](<> Lamp.on) >= 0.5",
    ];
    let run = check(&folder, &queries, &["--set=LIMIT=7..7", "--csv"]);
    assert_eq!(column(&run, "LIMIT"), ["7"; 3]);
    assert_eq!(column(&run, "property"), queries);
    assert_eq!(column(&run, "verdict"), ["value", "value", "holds"]);
    assert_eq!(column(&run, "approximate"), ["false", "false", "true"]);
    assert_eq!(column(&run, "bound"), [""; 3]);
    assert_eq!(column(&run, "mean")[..2], ["", "1"]);
    assert_eq!(column(&run, "details")[0], "x <= 7\n1 <= 1");
    check(&folder, &queries[2..], &["--set=LIMIT=7..7"]).prints("approximate");
}

#[test]
fn a_value_that_cannot_be_read_costs_no_other() {
    let run = check(
        &lamp(),
        &["A[] true", "A[] false"],
        &["--set=K=-1..2", "--csv"],
    );
    let verdicts = column(run.exits(2), "verdict").join(" ");
    assert_eq!(verdicts, "error error holds fails holds fails error error");
    assert!(column(&run, "details")[0].starts_with("m.xta:1:17: `K` starts as -1"));
}

#[test]
fn a_value_that_times_out_costs_no_other() {
    let folder = Scratch::new().with("m.xta", format!("const int N = 0; {VAST}"));
    let flags = ["--set=N=1,0", "--timeout=1", "--json"];
    let run = check(&folder, &["A[] a + b + c != N"], &flags);
    assert_eq!(run.exits(3).verdicts(), ["unknown", "fails"]);
}

#[test]
fn a_value_that_runs_out_of_memory_costs_no_other() {
    let flags = "--set=N=20,6 --memory-limit=70M --no-symmetry --json -q P(1).req-->P(1).wait";
    let model = bundled("models/fischer.xml");
    let run = run(&[vec!["check", &model], flags.split(' ').collect()].concat());
    assert_eq!(run.exits(3).verdicts(), ["unknown", "holds"]);
}

#[test]
fn what_no_value_can_mend_is_refused_once() {
    let folder = lamp();
    let run = check(&folder, &[SHORT], &["--set=LIMT=1..9", "--json"]);
    run.exits(2).complains("did you mean `LIMIT`?");
    assert_eq!(run.json()["errors"].as_array().unwrap().len(), 1);
    for (flag, complaint) in [
        ("--set=K=0..9999", "at most 10000 combinations"),
        ("--set=K=1..", "as 2..10"),
        ("--only=2", "no property `2`"),
        ("--proof=p.doc", "p.doc"),
        ("--distributed", "once for each value"),
        ("-", "must be a file"),
    ] {
        let run = check(&folder, &[SHORT], &["--set=LIMIT=3..4", flag]);
        assert_eq!(run.exits(2).complains(complaint).stdout, "");
    }
    let run = folder.run(&["audit", "m.xta", "--set=LIMIT=3..4"]);
    run.exits(2).complains("only `check` and `compare`");
}

#[test]
fn each_value_has_files_of_its_own() {
    let folder = lamp();
    let flags = "--set=LIMIT=5,6 --certificate=c --proof=p.txt --save-trace=t.json --junit=j.xml";
    check(&folder, &[SHORT], &flags.split(' ').collect::<Vec<_>>()).exits(1);
    assert_eq!(
        folder.files().join(" "),
        "c-LIMIT=5 c-LIMIT=6 j.xml m.xta p-LIMIT=5.txt p-LIMIT=6.txt t-LIMIT=5.json t-LIMIT=6.json"
    );
    for set in ["LIMIT=5", "LIMIT=6"] {
        let certified = folder.run(&["certify", "m.xta", &format!("c-{set}")]);
        certified.exits(0).prints(&format!("valid for {set}"));
        let trace = format!("t-{set}.json");
        folder.run(&["replay", "m.xta", &trace]).exits(0);
        assert!(folder.read("j.xml").contains(&format!("name=\"{set}: A[]")));
    }
}

#[test]
fn a_sweep_is_resumed_where_it_ended() {
    let folder = lamp();
    let sweep = |flags: &[&str]| {
        let flags = [flags, &["--checkpoint=saved", "--json"]].concat();
        check(&folder, &["A[] Lamp.on imply x <= LIMIT"], &flags)
    };
    sweep(&["--set=LIMIT=3..4", "--resume"]).exits(2);
    sweep(&["--set=LIMIT=3..4"]).exits(0);
    let report = sweep(&["--set=LIMIT=3..5", "--resume"]).exits(0).json();
    let was_kept = |at: usize| report["results"][at]["stats"]["resumed"] != 0;
    assert_eq!([0, 1, 2].map(was_kept), [true, true, false]);
}
