//! Reads and writes the files of `saveStrategy` and `loadStrategy`.

use std::io::{self, Write};
use std::path::Path;

use serde::de::IgnoredAny;
use serde::{Deserialize, Serialize};

use super::synthesis::LONGEST_CHAIN;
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

/// Writes the file whole or not at all. A query chooses the path, so this replaces only a strategy.
pub fn save(path: &str, strategy: &Strategy, model: Identity) -> Result<(), String> {
    let is_other = |bytes: Vec<u8>| serde_json::from_slice::<File<IgnoredAny>>(&bytes).is_err();
    if std::fs::read(path).is_ok_and(is_other) {
        return Err(format!("{path} is no strategy, so it is not replaced"));
    }
    let replace = || {
        let folder = (Path::new(path).parent()).filter(|folder| !folder.as_os_str().is_empty());
        let mut file = tempfile::NamedTempFile::new_in(folder.unwrap_or(".".as_ref()))?;
        let mut out = io::BufWriter::new(file.as_file_mut());
        write(strategy, model, &mut out)?;
        out.into_inner()?;
        file.persist(path)?;
        Ok(())
    };
    replace().map_err(|error: io::Error| format!("cannot write {path}: {error}"))
}

/// Reads a strategy of the controller that was saved for this model.
pub fn load(path: &str, model: &Identity) -> Result<Strategy, String> {
    let bytes = std::fs::read(path).map_err(|error| format!("{path}: {error}"))?;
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
