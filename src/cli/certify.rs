//! `tickproof certify`: check a certificate against its model.

use std::path::PathBuf;

use super::input::read_evidence;
use super::watch::{self, Limits};
use super::{Failure, Status, output};
use crate::api::Model;
use crate::certify::{self, Rejection};
use crate::proof::Identity;
use crate::read::Source;
use crate::report::certified::Certified;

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
    let report = watch::finish("certifying", limits, move || args.judge())??;
    match json {
        true => output::print_json(&report.json())?,
        false => output::print(report.text())?,
    }
    Ok(match report.result {
        Ok(_) => Status::Success,
        Err(Rejection::Newer(_) | Rejection::TooLarge) => Status::Undecided,
        Err(_) => Status::Fails,
    })
}

impl Args {
    fn judge(&self) -> Result<Certified, Failure> {
        let source = Source::load(&self.model)?;
        let certificate = match certify::parse(&read_evidence(&self.certificate)?) {
            Ok(certificate) => certificate,
            Err(rejection) => return Ok(Certified::rejected(rejection)),
        };
        // Before the constants are set: another model may not have them.
        if Identity::new(&source, &[]).sha256 != certificate.model.sha256 {
            return Ok(Certified::rejected(Rejection::OtherModel));
        }
        let model = Model::read(source, &certificate.model.overrides())?;
        Ok(Certified {
            result: model.confirm(&certificate),
            set: certificate.model.set,
        })
    }
}
