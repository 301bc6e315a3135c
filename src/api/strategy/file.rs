//! Reads and writes the files of `saveStrategy` and `loadStrategy`.

use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use serde::de::IgnoredAny;
use serde::{Deserialize, Serialize};

use super::synthesis::LONGEST_CHAIN;
use crate::engine::runtime::{AtomicFile, Options, resolve_links};
use crate::formats::read::StrategyFile;
use crate::logic::{Player, Strategy};
use crate::proof::Identity;

/// Format 2 adds `under`, `binds_on_entry` and the clock of the elapsed time. A strategy that needs
/// none of them is written in format 1, which earlier releases read too.
const LATEST_FORMAT: u32 = 2;

#[derive(Serialize, Deserialize)]
struct File<S> {
    format: u32,
    model: Identity,
    strategy: S,
}

pub fn write(strategy: &Strategy, model: Identity, out: &mut dyn Write) -> io::Result<()> {
    let format = if strategy.is_plain() {
        1
    } else {
        LATEST_FORMAT
    };
    let file = File {
        format,
        model,
        strategy,
    };
    serde_json::to_writer(&mut *out, &file)?;
    writeln!(out)
}

/// Returns the path to open for a query's file, if the query may use that file. A model or a property
/// file may be someone else's, so its paths must lead, with all links resolved, into the working
/// folder or a folder that the options allow.
pub fn locate(file: &StrategyFile, options: &Options) -> Result<PathBuf, String> {
    let path = &file.path;
    if file.is_trusted {
        return Ok(path.into());
    }
    let target = resolve_links(path.as_ref()).map_err(|error| format!("{path}: {error}"))?;
    let contains = |folder: &Path| {
        folder
            .canonicalize()
            .is_ok_and(|own| target.starts_with(own))
    };
    let is_allowed = options.allowed_folders.iter().any(|own| contains(own));
    if is_allowed || contains(".".as_ref()) {
        return Ok(target);
    }
    let folder = target.parent().unwrap_or(&target).display();
    Err(format!(
        "{path} leads out of the working folder, which a query in a file may not do; `--allow-folder {folder}` allows it"
    ))
}

/// Writes the file whole or not at all. A query chooses the path, so this replaces only a strategy.
pub fn save(
    file: &StrategyFile,
    strategy: &Strategy,
    model: Identity,
    options: &Options,
) -> Result<(), String> {
    let (path, target) = (&file.path, locate(file, options)?);
    let is_strategy = |bytes: Vec<u8>| serde_json::from_slice::<File<IgnoredAny>>(&bytes).is_ok();
    if target.exists() && !(target.is_file() && fs::read(&target).is_ok_and(is_strategy)) {
        return Err(format!("{path} is no strategy, so it is not replaced"));
    }
    AtomicFile::write(target, |out| write(strategy, model, out))
        .map_err(|error| format!("cannot write {path}: {error}"))
}

/// Reads a strategy of the controller that was saved for this model.
pub fn load(file: &StrategyFile, model: &Identity, options: &Options) -> Result<Strategy, String> {
    let path = &file.path;
    let bytes = fs::read(locate(file, options)?).map_err(|error| format!("{path}: {error}"))?;
    let check_head = |format: u32, saved_for: &Identity| {
        if !(1..=LATEST_FORMAT).contains(&format) {
            Err(format!(
                "{path} has format {format}, and this release reads formats 1 to {LATEST_FORMAT}"
            ))
        } else if saved_for != model {
            Err(format!(
                "{path} is a strategy for another model, or for other constants"
            ))
        } else {
            Ok(())
        }
    };
    let file = match serde_json::from_slice::<File<Strategy>>(&bytes) {
        Ok(file) => file,
        Err(error) => {
            // The rules may be unreadable because they are of a later format, which says more.
            if let Ok(head) = serde_json::from_slice::<File<IgnoredAny>>(&bytes) {
                check_head(head.format, &head.model)?;
            }
            let (line, column) = (error.line(), error.column());
            return Err(format!(
                "{path}:{line}:{column}: this is no strategy that Tickproof saved: {error}"
            ));
        }
    };
    check_head(file.format, &file.model)?;
    let is_usable = |own: &Strategy| own.is_well_formed() && own.player == Player::Controller;
    match file.strategy.chain().count() <= LONGEST_CHAIN && file.strategy.chain().all(is_usable) {
        true => Ok(file.strategy),
        false => Err(format!("{path} is no strategy of the controller")),
    }
}
