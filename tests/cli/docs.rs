//! Runs every command that the README, the docs and `--help` show.
//!
//! In a `console` block a line `$ COMMAND` is run by `sh`, and the lines under it are what it must
//! print. Times and search statistics are not compared, and a line `...` stands for any lines. A
//! block opened with `file=NAME` is written to that file. Each page has a folder of its own, which
//! starts with the bundled examples. `UPDATE_DOCS=1` rewrites the output shown without `...`.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;
use std::{env, fs};

use regex::Regex;

use crate::support::{BINARY, Run, Scratch, bundled, run};

const ELLIPSIS: &str = "...";

/// A reader's terminal.
struct Shell {
    folder: Scratch,
    last_code: i32,
}

impl Shell {
    fn new() -> Self {
        let folder = Scratch::new();
        folder.run(&["example"]).exits(0);
        Self {
            folder,
            last_code: 0,
        }
    }

    /// What the command prints, on both streams.
    fn run(&mut self, command: &str) -> String {
        let script = format!(
            "exec 2>&1; PATH=\"$1:$PATH\"; (exit {}); {command}",
            self.last_code
        );
        let mut sh = Command::new("sh");
        sh.args(["-c", &script, "sh"])
            .arg(Path::new(BINARY).parent().unwrap());
        sh.current_dir(self.folder.root())
            .env_remove("CLICOLOR_FORCE");
        let run = Run::from(sh.output().unwrap());
        self.last_code = run.code;
        run.stdout
    }
}

/// One page being read from top to bottom.
struct Page {
    shell: Shell,
    /// The page with the output that its commands really give.
    refreshed: Vec<String>,
    faults: Vec<String>,
    commands: usize,
}

impl Page {
    fn read(text: &str) -> Self {
        let mut page = Self {
            shell: Shell::new(),
            refreshed: Vec::new(),
            faults: Vec::new(),
            commands: 0,
        };
        let mut lines = text.lines();
        while let Some(line) = lines.next() {
            page.refreshed.push(line.into());
            let Some((indent, info)) = line
                .split_once("```")
                .filter(|(before, _)| before.trim().is_empty())
            else {
                continue;
            };
            let body = lines.by_ref().take_while(|line| line.trim() != "```");
            let body: Vec<_> = body
                .map(|line| line.strip_prefix(indent).unwrap_or(line))
                .collect();
            let mut shown = page.block(info, &body);
            shown.push("```".into());
            let indented = |line: String| {
                if line.is_empty() {
                    line
                } else {
                    format!("{indent}{line}")
                }
            };
            page.refreshed.extend(shown.into_iter().map(indented));
        }
        page
    }

    fn block(&mut self, info: &str, body: &[&str]) -> Vec<String> {
        if info == "console" {
            let sessions = body.chunk_by(|_, next| !next.starts_with("$ "));
            return sessions.flat_map(|session| self.session(session)).collect();
        }
        if let Some((_, name)) = info.split_once("file=") {
            self.shell.folder.write(name.trim(), body.join("\n") + "\n");
        }
        // Only a command that needs the reader's own files may stand where no test runs it.
        let runnable = |line: &&&str| {
            line.starts_with("$ ")
                || info == "sh" && line.starts_with("tickproof ") && !line.contains("~/")
        };
        for line in body.iter().filter(runnable) {
            self.faults
                .push(format!("`{line}` belongs in a console block"));
        }
        body.iter().map(|&line| line.into()).collect()
    }

    /// Runs one command, and compares its output with the lines under it.
    fn session(&mut self, lines: &[&str]) -> Vec<String> {
        let continued = lines.iter().take_while(|line| line.ends_with('\\')).count();
        let (typed, shown) = lines.split_at(lines.len().min(continued + 1));
        let command = typed.join("\n");
        let output = self.shell.run(
            command
                .strip_prefix("$ ")
                .expect("a block starts with `$ `"),
        );
        let printed: Vec<_> = output.lines().map(str::trim_end).collect();
        self.commands += 1;
        let silent = shown.iter().all(|line| line.is_empty());
        let right = if silent {
            self.shell.last_code <= 1
        } else {
            matches(&steady(shown), &steady(&printed))
        };
        let refresh = !silent && !shown.iter().any(|line| line.trim() == ELLIPSIS);
        if !(right || refresh && updating()) {
            let code = self.shell.last_code;
            self.faults
                .push(format!("{command}\nexits with {code} and prints\n{output}"));
        }
        let output = if refresh { &printed } else { shown };
        typed
            .iter()
            .chain(output)
            .map(|&line| line.into())
            .collect()
    }
}

fn updating() -> bool {
    env::var_os("UPDATE_DOCS").is_some()
}

/// The lines without blank ones, and without what varies from run to run.
fn steady(lines: &[&str]) -> Vec<String> {
    static VARYING: LazyLock<Regex> = LazyLock::new(|| {
        let counted = r"\b\d+(\.\d+)? (?<unit>ms|stored|visited|states|KiB)\b";
        let field = r#"(?<key>"(stored|visited|seconds)":) ?[\d.e-]+"#;
        let timed = r"\b(\d+ +\d+ +)?\d+\.\d{3}\b";
        Regex::new(&format!("(?-u){counted}|{field}|{timed}")).unwrap()
    });
    let masked = lines
        .iter()
        .map(|line| VARYING.replace_all(line, "${key}#${unit}"));
    let spaced = masked.map(|line| line.split_whitespace().collect::<Vec<_>>().join(" "));
    spaced.filter(|line| !line.is_empty()).collect()
}

fn matches(shown: &[String], printed: &[String]) -> bool {
    match shown.split_first() {
        None => printed.is_empty(),
        Some((line, rest)) if line == ELLIPSIS => {
            (0..=printed.len()).any(|skip| matches(rest, &printed[skip..]))
        }
        Some((line, rest)) => printed.first() == Some(line) && matches(rest, &printed[1..]),
    }
}

/// The Markdown files of one folder.
fn pages_in(folder: &Path) -> Vec<PathBuf> {
    let files = fs::read_dir(folder)
        .unwrap()
        .map(|entry| entry.unwrap().path());
    files
        .filter(|path| path.extension().is_some_and(|end| end == "md"))
        .collect()
}

/// The pages under `docs`.
fn manual() -> Vec<PathBuf> {
    let groups = fs::read_dir(bundled("docs")).unwrap();
    groups
        .flat_map(|group| pages_in(&group.unwrap().path()))
        .collect()
}

fn all_pages() -> Vec<PathBuf> {
    [pages_in(bundled(".").as_ref()), manual()].concat()
}

#[test]
fn every_command_prints_what_its_page_shows() {
    let (mut faults, mut commands) = (Vec::new(), 0);
    for path in &all_pages() {
        let page = Page::read(&fs::read_to_string(path).unwrap());
        if updating() {
            fs::write(path, page.refreshed.join("\n") + "\n").unwrap();
        }
        commands += page.commands;
        faults.extend(
            page.faults
                .iter()
                .map(|fault| format!("{}: {fault}", path.display())),
        );
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
    assert!(commands > 10, "only {commands} commands were found");
}

#[test]
fn a_page_that_shows_the_wrong_output_is_caught() {
    let faults = |block: &str| {
        Page::read(&format!("```console\n{block}\n```"))
            .faults
            .len()
    };
    assert_eq!(
        faults("$ printf 'a\\nb\\n3 stored\\n'\n...\n7 stored\n$ false\n$ echo $?\n1"),
        0
    );
    assert_eq!(faults("$ echo x = 3\n...\nx = 4"), 1);
    assert_eq!(faults("$ tickproof check missing.xml"), 1);
}

#[test]
fn the_readme_lists_every_page() {
    let readme = fs::read_to_string(bundled("README.md")).unwrap();
    for page in manual() {
        let name = page.strip_prefix(bundled("docs")).unwrap().display();
        assert!(readme.contains(&format!("(docs/{name})")), "{name}");
    }
}

#[test]
fn the_readme_starts_with_a_success_and_then_shows_a_trace() {
    let readme = fs::read_to_string(bundled("README.md")).unwrap();
    let mut commands = readme.lines().filter_map(|line| line.strip_prefix("$ "));
    let mut shell = Shell::new();
    shell.run(commands.next().unwrap());
    assert_eq!(shell.last_code, 0);
    let output = shell.run(commands.next().unwrap());
    assert_eq!(shell.last_code, 1);
    assert!(output.contains("counterexample"), "{output}");
}

/// The name by which a link refers to a heading.
fn anchor(heading: &str) -> String {
    let words = heading.trim_start_matches('#').trim().to_lowercase();
    let kept = |c: char| c.is_alphanumeric() || "-_ ".contains(c);
    words.replace(|c| !kept(c), "").replace(' ', "-")
}

#[test]
fn every_link_leads_to_a_file_and_a_heading() {
    let link = Regex::new(r"\]\((?<file>[\w./-]*\.\w+)?(#(?<anchor>[\w-]+))?\)").unwrap();
    for page in all_pages() {
        for found in link.captures_iter(&fs::read_to_string(&page).unwrap()) {
            let place = format!("{}: {}", page.display(), &found[0]);
            let target = match found.name("file") {
                Some(file) => page.with_file_name(file.as_str()),
                None => page.clone(),
            };
            assert!(target.exists(), "{place}");
            if let Some(wanted) = found.name("anchor") {
                let text = fs::read_to_string(target).unwrap();
                let mut headings = text.lines().filter(|line| line.starts_with('#'));
                assert!(
                    headings.any(|heading| anchor(heading) == wanted.as_str()),
                    "{place}"
                );
            }
        }
    }
}

#[test]
fn the_examples_of_the_help_run() {
    for subcommand in ["check", "translate", "compare", "verifyta", "example"] {
        let help = run(&[subcommand, "--help"]).stdout;
        let (_, examples) = help.split_once("Examples:").expect(subcommand);
        let mut shell = Shell::new();
        for line in examples
            .lines()
            .filter(|line| line.starts_with("  tickproof ") && !line.contains("~/"))
        {
            let output = shell.run(line);
            assert!(
                shell.last_code != 2 && !output.contains("error"),
                "{line}\n{output}"
            );
        }
    }
}
