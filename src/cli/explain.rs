//! The flags of `check` that ask why a verdict holds.

use std::sync::Arc;

use super::Failure;
use super::certificate::CertificateArgs;
use super::input::Problem;
use super::proof::ProofArgs;
use super::search::{Checked, Explain};
use super::trace::TraceArgs;
use crate::api::Options;
use crate::report::{self, Attachment, Point};

#[derive(clap::Args, Clone)]
#[command(next_help_heading = "Evidence")]
pub struct ExplainArgs {
    #[command(flatten)]
    pub trace: TraceArgs,
    #[command(flatten)]
    proof: ProofArgs,
    #[command(flatten)]
    certificate: CertificateArgs,
    /// Run the checker on each verdict before it is printed; a verdict that it refuses becomes an error
    #[arg(long)]
    certify: bool,
    /// Report premises that are never true, and subformulas that the verdict does not depend on
    #[arg(long)]
    vacuity: bool,
    /// For `control:`, print the controller's strategy, or the environment's if that wins
    #[arg(long)]
    strategy: bool,
}

impl ExplainArgs {
    /// Returns the flags for one point of a sweep, which has files of its own.
    pub fn at(&self, point: &Point) -> Self {
        Self {
            trace: self.trace.at(point),
            proof: self.proof.at(point),
            certificate: self.certificate.at(point),
            ..*self
        }
    }

    /// Returns the work to do after each verdict, if the flags ask for any.
    pub fn prepare(mut self, problem: Problem) -> Result<Option<Arc<dyn Explain>>, Failure> {
        self.proof.prepare(problem.picked.len())?;
        Ok((self.needs_evidence() || self.vacuity).then(|| Arc::new(self) as _))
    }

    /// Sets the options that make the search keep the evidence which the flags need.
    pub fn apply(&self, options: Options) -> Options {
        match self.certificate.is_wanted() {
            _ if self.certify => options.certify(),
            true => options.expect_certificate(),
            false => options,
        }
    }

    /// Writes the files that hold all the properties of the run.
    pub fn finish(&self) -> Result<(), Failure> {
        let traces = self.trace.finish();
        self.certificate.finish().and(traces)
    }
}

impl Explain for ExplainArgs {
    fn needs_evidence(&self) -> bool {
        self.strategy
            || self.certificate.is_wanted()
            || self.trace.is_wanted()
            || self.proof.is_wanted()
    }

    fn explain(&self, checked: &Checked) -> Result<Vec<Attachment>, Failure> {
        self.certificate.explain(checked);
        let mut attachments = Vec::from_iter(self.trace.explain(checked));
        attachments.extend(self.proof.explain(checked)?);
        attachments.extend(self.strategy.then(|| strategy(checked)).flatten());
        attachments.extend(self.vacuity.then(|| vacuity(checked)).flatten());
        Ok(attachments)
    }
}

fn vacuity(checked: &Checked) -> Option<Attachment> {
    let outcome = &checked.entry.outcome;
    let found = checked
        .model
        .vacuity(checked.property, checked.options, outcome)?;
    Some(report::vacuity::attachment(&found, outcome.verdict))
}

fn strategy(checked: &Checked) -> Option<Attachment> {
    let (strategy, mut json) = (checked.explained?.strategy().ok()?, Vec::new());
    strategy.write(&mut json).ok()?;
    Some(Attachment {
        key: "strategy",
        json: serde_json::from_slice(&json).ok()?,
        text: strategy.to_string(),
    })
}
