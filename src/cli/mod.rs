//! The command line: arguments, progress and exit codes.

use clap::Parser;

#[derive(Parser)]
#[command(name = "tickproof", version, about, arg_required_else_help = true)]
struct Cli {}

/// Runs the command that the process's arguments give.
pub fn main() {
    Cli::parse();
}
