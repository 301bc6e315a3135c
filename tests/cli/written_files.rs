//! Pins the kind of file that each flag writes under each kind of name. Scripts rely on this, so a
//! row may be added here but never changed.

use std::fs;

use crate::samples::BLINKER;
use crate::support::Scratch;

/// The format of a file, with its version if it states one.
fn kind(bytes: &[u8]) -> String {
    if bytes.starts_with(&[0x1f, 0x8b]) {
        let mut text = Vec::new();
        std::io::copy(&mut flate2::read::MultiGzDecoder::new(bytes), &mut text).unwrap();
        return format!("gzip of {}", kind(&text));
    }
    if let Ok(json) = serde_json::from_slice::<serde_json::Value>(bytes) {
        return format!("JSON, format {}", json["format"]);
    }
    let text = str::from_utf8(bytes).unwrap().to_lowercase();
    let marks = [
        ("<!doctype html", "page"),
        ("<testsuite", "JUnit"),
        ("<svg", "SVG"),
        ("digraph", "DOT"),
        ("\\documentclass", "LaTeX"),
    ];
    let is_table = text.lines().all(|line| line.contains(','));
    let found = marks.iter().find(|(mark, _)| text.contains(mark));
    found
        .map_or(if is_table { "CSV" } else { "text" }, |own| own.1)
        .into()
}

#[test]
fn each_flag_writes_what_it_has_always_written() {
    let (reach, runs) = (
        "check|m.xta|-q|E<> Lamp.on",
        "check|m.xta|-q|simulate [<=9] { x }",
    );
    let rows = [
        (reach, "--certificate", "x.cert", "gzip of JSON, format 2"),
        (reach, "--certificate", "x", "gzip of JSON, format 2"),
        (reach, "--certificate", "x.json", "JSON, format 2"),
        (reach, "--save-trace", "x.trace", "JSON, format 1"),
        (reach, "--save-trace", "x.json", "JSON, format 1"),
        (reach, "--save-trace", "x", "JSON, format 1"),
        (reach, "--save-trace", "x.html", "page"),
        (reach, "--proof", "x.txt", "text"),
        (reach, "--proof", "x.dot", "DOT"),
        (reach, "--proof", "x.tex", "LaTeX"),
        (reach, "--proof", "x.json", "JSON, format 1"),
        (reach, "--proof", "x.html", "page"),
        (reach, "--junit", "x.xml", "JUnit"),
        (reach, "--junit", "x", "JUnit"),
        (runs, "--plot", "x.svg", "SVG"),
        (runs, "--plot", "x.html", "page"),
        (runs, "--plot", "x.csv", "CSV"),
        (
            "simulate|m.xta",
            "--save-trace",
            "x.trace",
            "JSON, format 1",
        ),
        ("export|m.xta", "--output", "x.dot", "DOT"),
    ];
    for (command, flag, name, expected) in rows {
        let folder = Scratch::new().with("m.xta", BLINKER);
        let arguments: Vec<_> = command.split('|').chain([flag, name]).collect();
        folder.run(&arguments).exits(0);
        assert_eq!(folder.files(), ["m.xta", name], "{flag} {name}");
        assert_eq!(
            kind(&fs::read(folder.path(name)).unwrap()),
            expected,
            "{flag} {name}"
        );
    }
}
