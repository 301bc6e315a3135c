//! The flags of `verifyta` that Tickproof ignores or refuses.

use std::env;

use clap::ArgAction;

use crate::cli::Failure;

/// Flags that tune a search which Tickproof tunes itself, or that concern a licence.
#[derive(clap::Args)]
#[command(next_help_heading = "Accepted and ignored (the verdict is always exact)")]
pub struct Ignored {
    /// Search order; also -b and -d
    #[arg(short = 'o', long, value_name = "N", value_parser = 0..=4)]
    search_order: Option<i64>,
    /// Space optimisation
    #[arg(short = 'S', long, value_name = "N", value_parser = 0..=3)]
    statespace_consumption: Option<i64>,
    /// Extrapolation
    #[arg(short = 'n', long, value_name = "N", value_parser = 0..=4)]
    extrapolation: Option<i64>,
    /// State representation; also -C, -Z and -A
    #[arg(long, value_name = "N", value_parser = 0..=3)]
    state_representation: Option<i64>,
    #[arg(short = 'b', short_aliases = ['d', 'C', 'Z', 'A'], action = ArgAction::Count, hide = true)]
    shorthand: u8,
    /// Size of the bit-state hash table
    #[arg(short = 'H', value_name = "N")]
    hash_bits: Option<u64>,
    /// Reuse the state space
    #[arg(short = 'T')]
    reuse: bool,
    /// No progress indicator; there is none on standard output anyway
    #[arg(short = 's', long)]
    silence_progress: bool,
    /// Licence key
    #[arg(short = 'k', long)]
    key: Option<String>,
    /// Licence lease
    #[arg(short = 'l', long, value_name = "HOURS")]
    lease: Option<String>,
}

/// Flags that ask for output which we cannot give. Ignoring them would leave a script without it.
#[derive(clap::Args)]
#[command(next_help_heading = "Refused")]
pub struct Refused {
    /// Symbolic traces; also -Y
    #[arg(short = 'y', short_alias = 'Y', long, alias = "pre-symbolic")]
    post_symbolic: bool,
    /// Save the document
    #[arg(short = 'x', value_name = "FILE")]
    save_document: Option<String>,
}

impl Refused {
    pub fn check(&self) -> Result<(), Failure> {
        let defined = |variable| env::var_os(variable).is_some();
        let asked = [
            (
                self.post_symbolic,
                "-y or -Y: it prints no symbolic traces in Uppaal's form",
            ),
            (
                self.save_document.is_some(),
                "-x: it does not save documents",
            ),
            (
                defined("UPPAAL_DUMP_STATE"),
                "UPPAAL_DUMP_STATE: it dumps no states",
            ),
        ];
        match asked.into_iter().find(|&(given, _)| given) {
            Some((_, why)) => Err(Failure::Usage(format!("Tickproof cannot honour {why}"))),
            None => Ok(()),
        }
    }
}
