//! The modules depend one way, in the order of the table in `ARCHITECTURE.md`.

use std::fs;
use std::path::{Path, PathBuf};

fn files(folder: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder)
        .unwrap()
        .map(|entry| entry.unwrap().path());
    entries
        .flat_map(|path| {
            if path.is_dir() {
                files(&path)
            } else {
                vec![path]
            }
        })
        .collect()
}

#[test]
fn each_module_uses_only_those_above_it() {
    let page = fs::read_to_string("ARCHITECTURE.md").unwrap();
    let table = page.split("\n## ").next().unwrap().lines();
    let layers: Vec<_> = table
        .filter_map(|row| row.strip_prefix("| `")?.split('`').next())
        .collect();
    let folders = fs::read_dir("src")
        .unwrap()
        .map(|entry| entry.unwrap().path());
    assert_eq!(folders.filter(|path| path.is_dir()).count(), layers.len());

    for (depth, layer) in layers.iter().enumerate() {
        for file in files(&Path::new("src").join(layer)) {
            let text = fs::read_to_string(&file).unwrap();
            // Unit tests may set their scene with anything.
            let code = text.split("#[cfg(test)]\nmod tests {").next().unwrap();
            for lower in layers[depth + 1..]
                .iter()
                .filter(|_| !file.ends_with("tests.rs"))
            {
                assert!(
                    !code.contains(&format!("crate::{lower}")),
                    "{} uses {lower}",
                    file.display()
                );
            }
        }
    }
}
