//! The flag that lets the queries of a file use more than the working folder.

use std::path::PathBuf;

use crate::api::Options;

#[derive(clap::Args)]
#[command(next_help_heading = "Limits")]
pub struct FolderArgs {
    /// Let a file's saveStrategy and loadStrategy use this folder too; may be repeated
    #[arg(long, value_name = "FOLDER", value_parser = folder)]
    allow_folder: Vec<PathBuf>,
}

fn folder(name: &str) -> Result<PathBuf, &'static str> {
    let found = Some(PathBuf::from(name)).filter(|path| path.is_dir());
    found.ok_or("there is no such folder")
}

impl FolderArgs {
    pub fn apply(&self, options: Options) -> Options {
        (self.allow_folder.iter()).fold(options, Options::allow_folder)
    }
}
