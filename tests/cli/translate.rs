//! `tickproof translate`: what it prints, `check` reads back to the same verdicts.

use crate::samples::LAMP;
use crate::support::{Scratch, bundled};

#[test]
fn translated_files_keep_their_names_and_verdicts() {
    for (name, paths) in [
        ("train", "uppaal"),
        ("train", "divergent"),
        ("fischer", "uppaal"),
    ] {
        let model = bundled(&format!("models/{name}.xml"));
        let properties = bundled(&format!("properties/{name}.mes"));
        let folder = Scratch::new();
        let translated = folder.run(&["translate", &model, &properties, "--paths", paths]);
        folder.write("equations.mes", &translated.exits(0).stdout);
        let original = folder.run(&["check", &model, &properties, "--json", "--paths", paths]);
        let again = folder.run(&["check", &model, "equations.mes", "--json"]);
        assert_eq!(
            again.exits(1).verdicts(),
            original.verdicts(),
            "{name} {paths}"
        );
        assert_eq!(
            again.json()["results"][1]["name"],
            original.json()["results"][1]["name"]
        );
    }
}

#[test]
fn one_formula_reads_back_as_a_formula() {
    let folder = Scratch::new().with("m.xta", LAMP);
    for (query, code) in [
        ("Lamp.on -->[<=5] Lamp.off", 0),
        ("Lamp.on -->[<5] Lamp.off", 1),
    ] {
        let translated = folder.run(&["translate", "m.xta", "-q", query]);
        translated.exits(0).prints("mes {");
        folder
            .run(&["check", "m.xta", "-q", &translated.stdout])
            .exits(code);
    }
}

#[test]
fn a_query_without_equations_is_named_and_the_rest_are_printed() {
    let folder = Scratch::new().with("m.xta", LAMP);
    let run = folder.run(&["translate", "m.xta", "-q", "sup: x", "-q", "E<> Lamp.on"]);
    run.exits(3)
        .complains("[1] sup: x")
        .prints("// E<> Lamp.on\n");
}
