//! `tickproof certify`: check a certificate against its model.

use std::path::PathBuf;

use super::input::read_evidence;
use super::watch::{self, Limits};
use super::{Failure, Status, output};
use crate::api::Model;
use crate::report::certified;

const EXAMPLES: &str = "\
Examples:
  tickproof check models/fischer.xml properties/fischer.mes --certificate fischer.cert
  tickproof certify models/fischer.xml fischer.cert

Exit codes: 0 if the certificate is valid, whatever its verdicts; 1 if it is not; 2 if a file
cannot be read; 3 if it could not be judged.";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The model. The certificate says which constants were overridden
    model: PathBuf,
    /// What `check --certificate` wrote; - is standard input
    #[arg(value_name = "FILE")]
    certificate: PathBuf,
    /// Print one JSON object in place of text
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    limits: Limits,
}

pub fn run(args: Args) -> Result<Status, Failure> {
    let (json, limits) = (args.json, args.limits);
    let report = watch::finish("certifying", limits, move || {
        Model::certify_file(&args.model, read_evidence(&args.certificate)?)
    })??;
    match json {
        true => output::print_json(&certified::json(&report))?,
        false => output::print(certified::text(&report))?,
    }
    Ok(match report.result {
        Ok(_) => Status::Success,
        Err(rejection) if rejection.is_invalid() => Status::Fails,
        Err(_) => Status::Undecided,
    })
}
