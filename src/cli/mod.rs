//! The command line: arguments, progress and exit codes.

mod audit;
mod certificate;
mod certify;
mod check;
mod compare;
mod example;
mod explain;
mod export;
mod folders;
mod gathered;
mod input;
mod large;
mod manual;
mod output;
mod proof;
mod replay;
mod search;
mod set;
mod simulate;
mod statistics;
mod status;
mod sweep;
mod trace;
mod translate;
mod verifyta;
mod watch;

use std::ffi::OsString;
use std::panic::{self, PanicHookInfo};
use std::path::Path;

use clap::{Parser, Subcommand};

use status::{Failure, Status};

const EXAMPLES: &str = "\
Examples:
  tickproof example
  tickproof check models/fischer.xml properties/fischer.mes
  tickproof check models/fischer.xml --set N=5 -q 'A[] not deadlock'

Exit codes (of several, 2 comes before 3, and 3 before 1):
  0  every property holds or gave its value
  1  a property fails
  2  bad usage, bad input, or an error in the running model
  3  a property is undecided: a limit was reached, or it is not supported";

#[derive(Parser)]
#[command(name = "tickproof", version, about, after_help = EXAMPLES)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
#[allow(clippy::large_enum_variant, reason = "there is one in a process")]
enum Command {
    /// Decide properties of a model
    Check(check::Args),
    /// Check a certificate against its model
    Certify(certify::Args),
    /// Run stored traces on a model again
    Replay(replay::Args),
    /// Make random runs, and check invariants on the way
    Simulate(simulate::Args),
    /// Look for deadlocks, timelocks, Zeno cycles, values out of range and dead code
    Audit(audit::Args),
    /// Print the equations that properties stand for
    Translate(translate::Args),
    /// Put our verdicts and times beside Uppaal's
    Compare(compare::Args),
    /// Behave as Uppaal's command line does, for existing scripts
    Verifyta(verifyta::Args),
    /// Write a model as Uppaal XML or as a Graphviz picture
    Export(export::Args),
    /// Write out the bundled models and properties
    Example(example::Args),
    /// Print a completion script for a shell
    Completions(manual::CompletionArgs),
    /// Print the man page, or write one for each subcommand
    Man(manual::ManArgs),
}

impl Command {
    fn run(self) -> Result<Status, Failure> {
        match self {
            Self::Check(args) => check::run(args),
            Self::Certify(args) => certify::run(args),
            Self::Replay(args) => replay::run(args),
            Self::Simulate(args) => simulate::run(args),
            Self::Audit(args) => audit::run(args),
            Self::Translate(args) => translate::run(args),
            Self::Compare(args) => compare::run(args),
            Self::Verifyta(args) => verifyta::run(args),
            Self::Export(args) => export::run(args),
            Self::Example(args) => example::run(args),
            Self::Completions(args) => manual::completions(args),
            Self::Man(args) => manual::man(args),
        }
    }
}

/// Runs the command that the process's arguments give, and ends the process.
pub fn main() -> ! {
    run(std::env::args_os().collect())
}

/// Runs a command and ends the process. The first argument is the name of the program.
pub fn run(arguments: Vec<OsString>) -> ! {
    env_logger::init_from_env("TICKPROOF_LOG");
    panic::set_hook(Box::new(report_panic));
    watch::catch_interrupts();
    let command = Cli::parse_from(with_implied_subcommand(arguments)).command;
    // The command's thread ends the process itself, so that nothing waits for a destructor.
    match watch::spawn(|| output::exit(command.run().unwrap_or_else(Failure::report))) {
        Ok(thread) => drop(thread.join()),
        Err(failure) => drop(Failure::from(failure).report()),
    }
    output::exit(Status::Error)
}

/// If the binary is started under the name `verifyta`, this inserts that subcommand. Some tools can
/// be given only the path of a program, and no arguments.
fn with_implied_subcommand(mut arguments: Vec<OsString>) -> Vec<OsString> {
    let name = arguments
        .first()
        .and_then(|path| Path::new(path).file_stem());
    if name.is_some_and(|name| name == "verifyta") {
        arguments.splice(..1, ["tickproof".into(), "verifyta".into()]);
    }
    arguments
}

fn report_panic(panic: &PanicHookInfo) {
    let position = panic
        .location()
        .map(ToString::to_string)
        .unwrap_or_default();
    output::error(format_args!(
        "internal error at {position}; this is a bug in Tickproof"
    ));
    let trace = std::backtrace::Backtrace::capture();
    log::debug!("{panic}\n{trace}");
}

#[cfg(test)]
mod tests {
    use clap::CommandFactory;

    #[test]
    fn the_arguments_are_consistent() {
        super::Cli::command().debug_assert();
    }
}
