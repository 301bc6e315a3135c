//! A model or a query file may be someone else's. It cannot reach files outside the working folder,
//! and its text does not become a formula in a spreadsheet.

use std::fs;
use std::os::unix::fs::symlink;

use crate::samples::{LAMP, lamp_xml};
use crate::support::{BINARY, Run, Scratch, check};

const NAMED: &str = "strategy S = control: A[] true";

/// A folder with the working folder `work`, and `work-2` beside it. Links lead from the first to the second.
fn folders() -> Scratch {
    let root = Scratch::new().with("work/m.xta", LAMP);
    for folder in ["work/sub", "work-2"] {
        fs::create_dir(root.path(folder)).unwrap();
    }
    for (link, target) in [
        ("out", "../work-2"),
        ("last", "../work-2/s.json"),
        ("chain", "last"),
        ("inner", "sub/linked.json"),
        ("cycle", "cycle"),
    ] {
        symlink(target, root.path("work").join(link)).unwrap();
    }
    root
}

/// Runs a command in `work`, where `m.q` holds these queries.
fn run(root: &Scratch, queries: &[&str], arguments: &[&str]) -> Run {
    root.write("work/m.q", queries.join("\n"));
    let mut command = root.command(arguments);
    let output = command.current_dir(root.path("work")).output();
    output.unwrap().into()
}

fn save(path: &str) -> String {
    format!("saveStrategy({path:?}, S)")
}

fn load(path: &str) -> String {
    format!("strategy T = loadStrategy({path:?})")
}

const CHECK: [&str; 3] = ["check", "m.xta", "m.q"];

#[test]
fn a_query_file_leaves_the_working_folder_only_with_the_flag() {
    let root = folders();
    let target = root.path("work-2/s.json");
    let allowed = [&CHECK[..], &["--allow-folder", "out"]].concat();
    let other = [&CHECK[..], &["--allow-folder", "sub"]].concat();
    let relative = ["../work-2/s.json", "out/s.json", "out/../work-2/s.json"];
    let paths = [target.to_str().unwrap(), "last", "chain"];
    for path in paths.into_iter().chain(relative) {
        let refusal = format!("{path} leads out of the working folder");
        let (save, load) = (save(path), load(path));
        for arguments in [&CHECK[..], &other] {
            let refused = run(&root, &[NAMED, &save], arguments);
            refused.exits(2).prints(&refusal).prints("--allow-folder");
            assert!(!target.exists(), "{path}");
        }
        run(&root, &[NAMED, &save, &load], &allowed).exits(0);
        // The file exists now, so the links to it no longer dangle.
        for queries in [[NAMED, &save], [&load, "A[] true under T"]] {
            run(&root, &queries, &CHECK).exits(2).prints(&refusal);
        }
        fs::remove_file(&target).unwrap();
    }
}

#[test]
fn paths_that_end_inside_the_working_folder_need_no_flag() {
    let root = folders();
    let absolute = root.path("work/a.json");
    for path in ["sub/s.json", "../work/s.json", "inner", "-"] {
        run(&root, &[NAMED, &save(path), &load(path)], &CHECK).exits(0);
    }
    run(&root, &[NAMED, &save(absolute.to_str().unwrap())], &CHECK).exits(0);
    assert!(root.path("work/inner").is_symlink() && root.path("work/sub/linked.json").is_file());
    for path in ["cycle", "sub", "absent/../../s.json", ""] {
        run(&root, &[NAMED, &save(path)], &CHECK).exits(2);
    }
    assert_eq!(root.files(), ["work", "work-2"]);
}

#[test]
fn a_typed_formula_may_name_any_path_but_a_model_may_not() {
    let (root, save) = (folders(), save("../s.json"));
    let queries = [NAMED, &save].map(|query| format!("<formula>{query}</formula>"));
    root.write("work/m.xml", lamp_xml(&[&queries[0], &queries[1]]));
    let refused = run(&root, &[], &["check", "m.xml"]);
    refused.exits(2).prints("--allow-folder");
    assert!(!root.path("s.json").exists());
    run(&root, &[], &["check", "m.xml", "-q", NAMED, "-q", &save]).exits(0);
    assert!(root.path("s.json").exists());
}

#[test]
fn verifyta_is_confined_too() {
    let (root, save) = (folders(), save("../s.json"));
    let refused = run(&root, &[NAMED, &save], &["verifyta", "m.xta", "m.q"]);
    refused.exits(1).complains("--allow-folder");
    assert!(!root.path("s.json").exists());
    let allowed = ["verifyta", "--allow-folder", "..", "m.xta", "m.q"];
    run(&root, &[NAMED, &save], &allowed).exits(0);
    assert!(root.path("s.json").exists());
}

#[test]
fn compare_passes_no_refused_query_on() {
    let (root, save) = (folders(), save("../s.json"));
    // Under this name the binary stands in for Uppaal.
    symlink(BINARY, root.path("work/verifyta")).unwrap();
    let compare = ["compare", "m.xta", "m.q", "--verifyta", "./verifyta"];
    let queries = [NAMED, &save, "saveStrategy(PATH, S)", "A[] false"];
    let report = run(&root, &queries, &[&compare[..], &["--json"]].concat()).json();
    let theirs = |at: usize| &report["results"][at]["uppaal"];
    let says = |at, words| theirs(at)["reason"].as_str().unwrap().contains(words);
    assert!(says(1, "--allow-folder") && says(2, "it was not asked"));
    assert!(theirs(0)["holds"] == true && theirs(3)["holds"] == false);
    assert!(!root.path("s.json").exists());
    let allowed = [&compare[..], &["--allow-folder", ".."]].concat();
    run(&root, &[NAMED, &save], &allowed);
    assert!(root.path("s.json").exists());
}

#[test]
fn no_csv_cell_is_a_formula() {
    let model = "const int N = 1; int n = 2; process P() { state a; init a; } system P;";
    let folder = Scratch::new().with("m.xta", model);
    let single = check(&folder, &["-n < 1", "sup: -n"], &["--csv"]);
    single.exits(0).prints(",'-n < 1,").prints(",-2,,,,'-n");
    let sweep = check(&folder, &["-n < 1"], &["--csv", "--set", "N=-1,1"]);
    sweep.exits(0).prints("\n-1,1,,'-n < 1,");
    let compared = folder.run(&["compare", "m.xta", "-q", "-n < 1", "--csv"]);
    compared.prints(",'-n < 1,");
    check(&folder, &["simulate [<=1] { -n }"], &["--plot", "p.csv"]).exits(0);
    assert!(folder.read("p.csv").contains(",\"'-n\",1,0,-2\n"));
}
