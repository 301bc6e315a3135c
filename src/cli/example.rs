//! `tickproof example`: write out the models and properties that are built into the binary.

use std::fs;
use std::path::{Path, PathBuf};

use include_dir::{Dir, include_dir};

use super::{Failure, Status, output};
use crate::api::Diagnostic;

static FOLDERS: [(&str, Dir); 2] = [
    ("models", include_dir!("$CARGO_MANIFEST_DIR/models")),
    ("properties", include_dir!("$CARGO_MANIFEST_DIR/properties")),
];

const EXAMPLES: &str = "\
Examples:
  tickproof example
  tickproof example fischer train --output tour";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The examples to write, as `fischer` [default: all]
    #[arg(value_name = "NAME")]
    names: Vec<String>,
    /// Where to make the folders models/ and properties/ [default: here]
    #[arg(short, long, value_name = "FOLDER")]
    output: Option<PathBuf>,
    /// Print the paths and write nothing
    #[arg(long)]
    list: bool,
    /// Replace files that have been changed
    #[arg(long)]
    force: bool,
}

struct Example {
    name: &'static str,
    path: PathBuf,
    content: &'static [u8],
}

fn bundled(root: &Path) -> Vec<Example> {
    let mut examples = Vec::new();
    for (folder, files) in &FOLDERS {
        for file in files.files() {
            let stem = file.path().file_stem().and_then(|stem| stem.to_str());
            examples.push(Example {
                name: stem.unwrap_or_default(),
                path: root.join(folder).join(file.path()),
                content: file.contents(),
            });
        }
    }
    examples
}

pub fn run(args: Args) -> Result<Status, Failure> {
    let mut examples = bundled(&args.output.unwrap_or_default());
    let known = || examples.iter().map(|example| example.name);
    if let Some(name) = args
        .names
        .iter()
        .find(|name| !known().any(|known| known == *name))
    {
        let hint = Diagnostic::suggestion(name, known()).unwrap_or("--list shows them".into());
        return Err(Failure::Usage(format!(
            "there is no example `{name}`; {hint}"
        )));
    }
    if !args.names.is_empty() {
        examples.retain(|example| args.names.iter().any(|name| name == example.name));
    }
    if !args.list {
        write(&examples, args.force)?;
    }
    for example in &examples {
        output::print(format_args!("{}\n", example.path.display()))?;
    }
    Ok(Status::Success)
}

fn write(examples: &[Example], force: bool) -> Result<(), Failure> {
    let stale =
        |example: &&Example| !fs::read(&example.path).is_ok_and(|old| old == example.content);
    let due: Vec<_> = examples.iter().filter(stale).collect();
    if let Some(changed) = due.iter().find(|example| !force && example.path.exists()) {
        return Err(Failure::Usage(format!(
            "{} is there with other content, so nothing was written; \
             choose a folder with --output, or replace it with --force",
            changed.path.display()
        )));
    }
    for Example { path, content, .. } in due {
        path.parent().map_or(Ok(()), output::create_folder)?;
        output::write_file(path, |out| out.write_all(content))?;
    }
    Ok(())
}
