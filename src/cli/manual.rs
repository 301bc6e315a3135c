//! `tickproof completions` and `tickproof man`: what a package installs beside the binary.

use std::path::PathBuf;

use clap::CommandFactory;
use clap_complete::{Generator, Shell};
use clap_mangen::Man;

use super::{Cli, Failure, Status, output};

#[derive(clap::Args)]
pub struct CompletionArgs {
    /// The shell that will read the script
    shell: Shell,
}

#[derive(clap::Args)]
pub struct ManArgs {
    /// Write every page into this folder
    folder: Option<PathBuf>,
}

pub fn completions(args: CompletionArgs) -> Result<Status, Failure> {
    let mut command = Cli::command().bin_name("tickproof");
    command.build();
    output::stream(|out| args.shell.try_generate(&command, out))?;
    Ok(Status::Success)
}

pub fn man(args: ManArgs) -> Result<Status, Failure> {
    let mut command = Cli::command().disable_help_subcommand(true);
    command.build();
    let Some(folder) = args.folder else {
        output::stream(|out| Man::new(command).render(out))?;
        return Ok(Status::Success);
    };
    output::create_folder(&folder)?;
    for command in command.get_subcommands().chain([&command]) {
        let page = Man::new(command.clone());
        output::write_file(&folder.join(page.get_filename()), |out| page.render(out))?;
    }
    Ok(Status::Success)
}
