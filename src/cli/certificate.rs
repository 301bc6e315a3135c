//! `check --certificate`: one file for the verdicts of a run.

use std::path::PathBuf;

use super::gathered::Gathered;
use super::search::Checked;
use super::{Failure, output};
use crate::api::Model;
use crate::proof::{Argument, Certificate};

#[derive(clap::Args, Clone)]
pub struct CertificateArgs {
    /// Write what `tickproof certify MODEL FILE` checks
    #[arg(long, value_name = "FILE")]
    certificate: Option<PathBuf>,
    #[arg(skip)]
    arguments: Gathered<Argument>,
}

impl CertificateArgs {
    pub fn is_wanted(&self) -> bool {
        self.certificate.is_some()
    }

    pub fn explain(&self, checked: &Checked) {
        if !self.is_wanted() {
            return;
        }
        let Checked { model, entry, .. } = checked;
        match model.argument(checked.property, checked.options, &entry.outcome) {
            Some(argument) => self.arguments.push(argument),
            None => output::warn(format_args!(
                "[{}] is not in the certificate: only a formula that was decided has one",
                entry.index
            )),
        }
    }

    pub fn finish(&self, model: &Model) -> Result<(), Failure> {
        let arguments = self.arguments.take();
        match &self.certificate {
            Some(path) if arguments.is_empty() => {
                output::warn(format_args!("{} was not written", path.display()));
                Ok(())
            }
            Some(path) => {
                let certificate = Certificate::new(model.identity(), arguments);
                output::write_file(path, |out| certificate.write(out))
            }
            None => Ok(()),
        }
    }
}
