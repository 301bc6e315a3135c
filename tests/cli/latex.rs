//! Proofs as LaTeX, compiled where `pdflatex` is on PATH.

use std::process::Command;

use tickproof::report::{ProofFormat, ProofLimit, write_proof};

use crate::proof::{hostile_proof, train_as, train_through};
use crate::support::{Scratch, bundled};

/// Compiles a file without an error, and gives TeX's log. `None` if there is no LaTeX.
fn compiled(scratch: &Scratch, file: &str) -> Option<String> {
    let Ok(output) = Command::new("pdflatex")
        .args([
            "-halt-on-error",
            "-interaction=nonstopmode",
            "-no-shell-escape",
        ])
        .args(["-jobname=out", file])
        .current_dir(scratch.root())
        .output()
    else {
        eprintln!("skipped the compilation: pdflatex is not on PATH");
        return None;
    };
    let log =
        String::from_utf8_lossy(&std::fs::read(scratch.path("out.log")).unwrap()).into_owned();
    assert!(output.status.success(), "{log}");
    assert!(log.contains("Output written"), "{log}");
    assert!(!log.contains("Missing character"), "{log}");
    Some(log)
}

fn assert_fits(scratch: &Scratch, file: &str) {
    let log = compiled(scratch, file).unwrap_or_default();
    assert!(!log.contains("Overfull"), "{log}");
}

fn write(scratch: &Scratch, check: &[&str]) -> String {
    let run = scratch.run(&[&["check", "--proof", "p.tex"], check].concat());
    assert!(run.code <= 1, "{run:?}");
    scratch.read("p.tex")
}

#[test]
fn a_step_is_a_rule_with_its_premises_above_it() {
    let scratch = train_as("m.xml");
    let source = write(&scratch, &["m.xml", "-q", "<approach> Train.x < 1"]);
    let (_, tree) = source.split_once("\n\\tptree").unwrap();
    let tree = tree.replace(r"\mathit", "").replace([' ', '\n'], "");
    let tree = tree.replace(r"\allowbreak", "").replace(r"\penalty-30", "");
    let diamond = concat!(
        r"\tprule{\langle{a}\rangle_{\mathrm{Act}}}{$S_{1}\subseteq\mathrm{pre}(S_{2})$}",
        r"{\tpsequent{1}{({Train.far}\mid{Train.x}=0)\vdash\langle{approach}\rangle{F}}{}}",
        r"{\tprule{\nu}{}{\tpsequent{2}{({Train.near}\mid{Train.x}=0)\vdash{F}}",
        r"{{Train}\colon{far}\to{near}\;\mathrm{on}\;{approach}}}",
    );
    assert!(tree.contains(diamond), "{tree}");
    assert_fits(&scratch, "p.tex");
}

#[test]
fn large_proofs_are_cut_into_trees_that_fit_the_page() {
    let (scratch, fischer) = (train_as("m.xml"), bundled("models/fischer.xml"));
    let continued = regex::Regex::new(r"continued at ([\d, ]+)").unwrap();
    let root = regex::Regex::new(r"\\tptree\{\n.*\\tpsequent\{(\d+)\}").unwrap();
    for check in [
        &[
            "m.xml",
            "-q",
            "Train.near -->[<=19] Train.far",
            "--proof-primitive",
        ][..],
        &["m.xml", "-q", "Train.near -->[<19] Train.far"],
        &[&fischer, "-q", "A[] (P(1).req imply E<>[<=40] P(1).cs)"],
    ] {
        let source = write(&scratch, check);
        let lists = continued.captures_iter(&source);
        let mut promised = vec![0];
        for list in lists {
            promised.extend(list[1].split(", ").map(|id| id.parse::<usize>().unwrap()));
        }
        promised.sort_unstable();
        let roots = root.captures_iter(&source).map(|found| found[1].parse());
        assert_eq!(roots.collect::<Result<Vec<usize>, _>>().unwrap(), promised);
        assert!(promised.len() > 1);
        assert_fits(&scratch, "p.tex");
    }
}

#[test]
fn a_step_may_have_hundreds_of_premises() {
    let model = "int n; process P() { state a, b; init a;
        trans a -> b { select i : int[0, 399]; assign n = i; }; } system P;";
    let scratch = Scratch::new().with("m.xta", model);
    let source = write(
        &scratch,
        &["m.xta", "-q", "[-] n >= 0", "--proof-steps", "0"],
    );
    assert!(source.contains(r"\mathit{n}=399"));
    assert_fits(&scratch, "p.tex");
}

#[test]
fn a_paper_can_input_proofs() {
    let paper = r"\documentclass[twocolumn]{article}\usepackage{graphicx}\newcommand\tpheading[1]{}
        \begin{document}\input{p}\begin{figure}\input{p}\end{figure}\typeout{goes on}\end{document}";
    let scratch = train_as("m.xml").with("paper.tex", paper);
    write(&scratch, &["m.xml", "-q", "E<> Train.near"]);
    let log = compiled(&scratch, "paper.tex");
    assert!(log.is_none_or(|log| log.contains("goes on") && !log.contains("Overfull")));
}

#[test]
fn a_location_may_be_named_like_a_command() {
    let scratch = train_through(r"}$ \undefined ^^5cundefined % & # ~ _ é");
    let source = write(&scratch, &["m.xml", "-q", "E<> Train.inside"]);
    assert!(source.contains(r"\mathit{undefined}"));
    assert_fits(&scratch, "p.tex");
}

#[test]
fn names_are_not_read_as_commands() {
    let signs: String = ('\0'..='\u{7f}').filter(|c| !c.is_alphanumeric()).collect();
    let commands = r"}$ \typeout{obeyed} ^^5ctypeout{obeyed} \end{document} é 列 ∀";
    for name in [format!("{commands}{signs}"), "W".repeat(5000)] {
        let (proof, mut source) = (hostile_proof(&name), Vec::new());
        write_proof(
            &mut source,
            &proof,
            ProofFormat::Latex,
            ProofLimit::default(),
        )
        .unwrap();
        let source = String::from_utf8(source).unwrap();
        assert!(source.is_ascii() && !source.contains(r"\typeout") && !source.contains('^'));
        let log = compiled(&Scratch::new().with("p.tex", source), "p.tex");
        assert!(log.is_none_or(|log| !log.lines().any(|line| line == "obeyed")));
    }
}
