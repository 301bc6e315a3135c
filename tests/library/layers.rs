//! The modules depend one way, in the order of the table in `ARCHITECTURE.md`.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use petgraph::algo::tarjan_scc;
use petgraph::graphmap::DiGraphMap;
use regex::Regex;

/// The folders whose files may import each other in a circle: a recursive grammar, a translation
/// that recurses with its formulas, and the two halves of the step relation.
const RECURSIVE: &[&str] = &["formats/read/uppaal/syntax", "logic", "semantics"];

/// A module or an item, from the root of the crate.
type Route = Vec<String>;

/// The source files under a folder. Unit tests may set their scene with anything.
fn files(folder: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder).unwrap();
    let paths = entries.map(|entry| entry.unwrap().path());
    let within = |path: PathBuf| match path.is_dir() {
        true => files(&path),
        false => Vec::from_iter(path.extension().is_some_and(|e| e == "rs").then_some(path)),
    };
    let is_code = |path: &PathBuf| path.file_stem().is_some_and(|stem| stem != "tests");
    paths.filter(is_code).flat_map(within).collect()
}

fn module_of(file: &Path) -> Route {
    let path = file.strip_prefix("src").unwrap().with_extension("");
    let parts = path.iter().map(|part| part.to_str().unwrap().to_owned());
    parts.filter(|part| part != "mod").collect()
}

/// All that a module's code names through `crate` or `super`.
fn named(module: &[String], text: &str) -> BTreeSet<Route> {
    static TOKEN: LazyLock<Regex> = LazyLock::new(|| {
        Regex::new(r#"//.*|'\\?.'|"(?s:\\.|[^"\\])*"|pub\([^)]*\)|[a-zA-Z0-9_]+|::|\S"#).unwrap()
    });
    let code = text.split("#[cfg(test)]\nmod tests {").next().unwrap();
    let tokens = TOKEN.find_iter(code).map(|token| token.as_str());
    let tokens: Vec<_> = tokens.filter(|token| !token.starts_with("//")).collect();
    let (mut rest, mut routes) = (&tokens[..], BTreeSet::new());
    while let Some(at) = rest.iter().position(|t| ["crate", "super"].contains(t)) {
        rest = follow(&rest[at..], module.to_vec(), &mut routes);
    }
    routes
}

/// Reads one path, or a tree of them as in `use`, and gives the tokens after it.
fn follow<'t>(
    mut rest: &'t [&'t str],
    mut route: Route,
    all: &mut BTreeSet<Route>,
) -> &'t [&'t str] {
    match rest[0] {
        "{" => {
            while rest[0] != "}" && rest[1] != "}" {
                rest = follow(&rest[1..], route.clone(), all);
                // Past a renaming.
                rest = &rest[rest.iter().position(|t| [",", "}"].contains(t)).unwrap()..];
            }
            return &rest[if rest[0] == "}" { 1 } else { 2 }..];
        }
        "crate" => route.clear(),
        "super" => drop(route.pop()),
        "self" => {}
        name => route.push(name.into()),
    }
    if rest.get(1) == Some(&"::") {
        return follow(&rest[2..], route, all);
    }
    all.insert(route);
    &rest[1..]
}

fn named_in(file: &Path) -> BTreeSet<Route> {
    named(&module_of(file), &fs::read_to_string(file).unwrap())
}

/// The names in the table of the page's first or second section.
fn table(section: usize) -> Vec<String> {
    let page = fs::read_to_string("ARCHITECTURE.md").unwrap();
    let table = page.split("\n## ").nth(section).unwrap().lines();
    let names = table.filter_map(|row| row.strip_prefix("| `")?.split('`').next());
    names.map(String::from).collect()
}

/// The rule that one module breaks by using another, if it breaks one.
fn offence(layers: &[String], user: &str, used: &str) -> Option<&'static str> {
    let depth = |name| layers.iter().position(|layer| layer == name);
    let api = depth("api");
    if user == used {
        None
    } else if depth(used).is_none() {
        Some("a path from the root must start with a module of the table")
    } else if depth(used) > depth(user) {
        Some("a module uses only those above it")
    } else if depth(user) > api && depth(used) < api {
        Some("`api` is the only way in")
    } else if depth(user) < api && ["formats", "certify"].contains(&used) {
        Some("only `api` uses the formats and the checker")
    } else {
        None
    }
}

#[test]
fn each_module_uses_only_those_that_it_may() {
    let layers = table(0);
    let folders = fs::read_dir("src").unwrap();
    let folders = folders.filter(|entry| entry.as_ref().unwrap().path().is_dir());
    assert_eq!(folders.count(), layers.len());

    let mut offences = Vec::new();
    for layer in &layers {
        for file in files(&Path::new("src").join(layer)) {
            for route in named_in(&file) {
                let used = route.first().map_or("crate", String::as_str);
                let rule = offence(&layers, layer, used);
                let (file, route) = (file.display(), route.join("::"));
                offences.extend(rule.map(|rule| format!("{file} uses {route}: {rule}")));
            }
        }
    }
    assert!(offences.is_empty(), "\n{}", offences.join("\n"));
}

#[test]
fn each_folder_of_the_engine_uses_only_those_above_it() {
    let folders = table(1);
    let depth = |route: &[String]| folders.iter().position(|own| Some(own) == route.get(1));
    let mut offences = Vec::new();
    for file in files(Path::new("src/engine")) {
        let user = module_of(&file);
        assert!(
            user.len() == 1 || depth(&user).is_some(),
            "{user:?} is not in the table"
        );
        let used = named_in(&file)
            .into_iter()
            .filter(|route| route[0] == "engine");
        let below = used.filter(|route| depth(route) > depth(&user));
        offences.extend(below.map(|route| format!("{} uses {}", file.display(), route.join("::"))));
    }
    assert!(offences.is_empty(), "\n{}", offences.join("\n"));
}

#[test]
fn each_rule_can_be_broken() {
    let layers = table(0);
    let breaks = |user, used| offence(&layers, user, used).is_some();
    assert!(breaks("model", "logic") && !breaks("logic", "model"));
    assert!(breaks("cli", "model") && breaks("report", "proof") && !breaks("cli", "api"));
    assert!(breaks("certify", "formats") && !breaks("api", "formats"));
    assert!(breaks("engine", "certify") && !breaks("api", "certify"));
    assert!(breaks("model", "Model") && breaks("cli", "*"));
}

#[test]
fn every_form_of_path_is_seen() {
    let code = r#"
        use crate::{api::{self, Model as M}, zone::*,};
        use super::super::model::Edge; // crate::comment
        pub(crate) fn f() { g('"', "crate::string", super::peer::run(), crate::logic::X) }
    "#;
    let routes = named(&["cli".into(), "check".into()], code);
    let routes: Vec<_> = routes.iter().map(|route| route.join("::")).collect();
    let expected = "api api::Model cli::peer::run logic::X model::Edge zone::*";
    assert_eq!(routes.join(" "), expected);
}

/// The groups of a folder's children that import each other. What they share is in its `mod.rs`.
fn circles(imports: &[(Route, Route)], folder: &[String]) -> Vec<Vec<String>> {
    let child = |route: &Route| route.strip_prefix(folder)?.first().cloned();
    let pairs = imports
        .iter()
        .filter_map(|(from, to)| child(from).zip(child(to)));
    let pairs: Vec<_> = pairs.collect();
    let graph: DiGraphMap<_, ()> = pairs.iter().map(|(from, to)| (from, to)).collect();
    let circles = tarjan_scc(&graph).into_iter().filter(|c| c.len() > 1);
    circles.map(|c| c.into_iter().cloned().collect()).collect()
}

#[test]
fn sibling_files_import_each_other_in_no_circle() {
    let mut imports = Vec::new();
    for file in files(Path::new("src")) {
        imports.extend(named_in(&file).into_iter().map(|to| (module_of(&file), to)));
    }
    let folders: BTreeSet<_> = imports
        .iter()
        .flat_map(|(from, _)| (1..from.len()).map(|end| &from[..end]))
        .collect();
    let found = folders
        .into_iter()
        .map(|folder| (folder.join("/"), circles(&imports, folder)));
    let is_tangled = |(folder, circles): &(String, Vec<_>)| {
        !circles.is_empty() && !RECURSIVE.contains(&folder.as_str())
    };
    assert_eq!(found.filter(is_tangled).collect::<Vec<_>>(), []);
}

#[test]
fn a_circle_is_found() {
    let route = |text: &str| text.split("::").map(String::from).collect();
    let import = |(from, to)| (route(from), route(to));
    let imports = [
        ("f::a", "f::b::X"),
        ("f::b::inner", "f::c::Y"),
        ("f::c", "f::a::Z"),
    ]
    .map(import);
    assert_eq!(circles(&imports, &route("f"))[0].len(), 3);
    assert!(circles(&imports[..2], &route("f")).is_empty());
}
