//! What a user gets from the binary alone: examples, completions and man pages.

use std::fs;
use std::process::Command;

use serde_json::{Value, json};

use crate::support::{Run, Scratch, bundled, run};

#[test]
fn the_examples_are_the_files_of_the_repository() {
    let folder = Scratch::new();
    folder
        .run(&["example"])
        .exits(0)
        .prints("models/fischer.xml\n");
    for name in ["models", "properties"] {
        for entry in fs::read_dir(bundled(name)).unwrap() {
            let entry = entry.unwrap();
            let written = fs::read(folder.path(name).join(entry.file_name())).unwrap();
            assert!(written == fs::read(entry.path()).unwrap(), "{entry:?}");
        }
    }
}

#[test]
fn examples_are_picked_by_name() {
    let folder = Scratch::new();
    folder
        .run(&["example", "--list"])
        .exits(0)
        .prints("properties/train.mes");
    assert!(folder.files().is_empty());
    let written = folder.run(&["example", "train", "-o", "a/b"]);
    assert_eq!(
        written.stdout,
        "a/b/models/train.xml\na/b/properties/train.mes\n"
    );
    assert!(!folder.path("a/b/models/fischer.xml").exists());
    folder
        .run(&["example", "fisher"])
        .exits(2)
        .complains("did you mean `fischer`?");
}

#[test]
fn an_edited_example_is_replaced_only_by_force() {
    let folder = Scratch::new().with("properties/train.mes", "mine");
    folder
        .run(&["example"])
        .exits(2)
        .complains("properties/train.mes is there");
    assert_eq!(folder.files(), ["properties"]);
    assert_eq!(folder.read("properties/train.mes"), "mine");
    folder.run(&["example", "--force"]).exits(0);
    assert_ne!(folder.read("properties/train.mes"), "mine");
    folder.run(&["example"]).exits(0);
}

#[test]
fn completions_know_the_flags() {
    for shell in ["bash", "zsh", "fish", "powershell", "elvish"] {
        run(&["completions", shell]).exits(0).prints("memory-limit");
    }
}

#[test]
fn there_is_a_man_page_for_each_subcommand() {
    let folder = Scratch::new();
    folder
        .run(&["man"])
        .exits(0)
        .prints(".TH tickproof 1")
        .prints(r"tickproof\-check(1)");
    folder.run(&["man", "man1"]).exits(0);
    assert!(
        folder
            .read("man1/tickproof-check.1")
            .contains(r"memory\-limit")
    );
}

/// `cargo install --git` refuses a repository in which two packages have binaries.
#[test]
fn cargo_builds_and_installs_one_package_and_needs_no_python() {
    let mut cargo = Command::new(env!("CARGO"));
    cargo.args(["metadata", "--no-deps", "--offline", "--format-version=1"]);
    let workspace = Run::from(cargo.output().unwrap()).exits(0).json();
    let is_program = |target: &Value| target["kind"][0] == "bin" || target["kind"][0] == "example";
    let packages = workspace["packages"].as_array().unwrap().iter();
    let programs = packages.filter(|it| it["targets"].as_array().unwrap().iter().any(is_program));
    let programs: Vec<_> = programs.collect();
    assert_eq!(programs.len(), 1);
    assert_eq!(
        workspace["workspace_default_members"],
        json!([programs[0]["id"]])
    );
    assert!(!programs[0]["dependencies"].to_string().contains("pyo3"));
}

#[test]
fn no_arguments_is_bad_usage() {
    run(&[]).exits(2).complains("Examples:");
    run(&["--version"])
        .exits(0)
        .prints(env!("CARGO_PKG_VERSION"));
}
