//! `check --certificate` writes one certificate for all the verdicts of a run.

use std::io;
use std::path::PathBuf;

use super::gathered::Gathered;
use super::search::Checked;
use super::{Failure, output};
use crate::api::{Certificate, Explained};
use crate::report::Point;

#[derive(clap::Args, Clone)]
pub struct CertificateArgs {
    /// Write what `tickproof certify MODEL FILE` checks: gzip, or text if FILE ends in .json. Stubborn sets are then off
    #[arg(long, value_name = "FILE")]
    certificate: Option<PathBuf>,
    #[arg(skip)]
    parts: Gathered<Certificate>,
}

impl CertificateArgs {
    pub fn at(&self, point: &Point) -> Self {
        Self {
            certificate: self.certificate.as_deref().map(|path| point.file(path)),
            parts: Gathered::default(),
        }
    }

    pub fn is_wanted(&self) -> bool {
        self.certificate.is_some()
    }

    pub fn explain(&self, checked: &Checked) {
        if !self.is_wanted() {
            return;
        }
        match checked.explained.and_then(Explained::certificate) {
            Some(part) => self.parts.push(part),
            None => output::warn(format_args!(
                "[{}] is not in the certificate: only a formula that was proved or refuted has one; a statistical answer has none, nor has a run with stopwatches, nor a search that found nothing on disk, on ranks, by a view or by fingerprints; or else a limit was reached while it was made",
                checked.entry.index
            )),
        }
    }

    pub fn finish(&self) -> Result<(), Failure> {
        let Some(path) = &self.certificate else {
            return Ok(());
        };
        let mut parts = self.parts.take().into_iter();
        let Some(mut whole) = parts.next() else {
            output::warn(format_args!("{} was not written", path.display()));
            return Ok(());
        };
        output::write_file(path, |out| {
            parts
                .try_for_each(|part| whole.append(part))
                .map_err(io::Error::other)?;
            match output::has_extension(path, "json") {
                true => whole.write(out),
                false => whole.write_compressed(out),
            }
        })
    }
}
