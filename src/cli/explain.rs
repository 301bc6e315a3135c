//! The flags of `check` that ask why a verdict holds.

use std::sync::Arc;

use super::Failure;
use super::certificate::CertificateArgs;
use super::input::Problem;
use super::proof::ProofArgs;
use super::search::{Checked, Explain};
use super::trace::TraceArgs;
use crate::analysis;
use crate::problem::Options;
use crate::report::{self, Attachment};

#[derive(clap::Args, Clone)]
#[command(next_help_heading = "Evidence")]
pub struct ExplainArgs {
    #[command(flatten)]
    pub trace: TraceArgs,
    #[command(flatten)]
    proof: ProofArgs,
    #[command(flatten)]
    certificate: CertificateArgs,
    /// Report premises that are never true, and subformulas that the verdict does not depend on
    #[arg(long)]
    vacuity: bool,
}

impl ExplainArgs {
    /// Makes the search keep what the flags need, and gives the work that follows each verdict.
    pub fn prepare(
        mut self,
        problem: Problem,
        options: &mut Options,
    ) -> Result<Option<Arc<dyn Explain>>, Failure> {
        options.evidence |= self.certificate.is_wanted() || self.trace.is_wanted();
        options.evidence |= self.proof.prepare(problem.picked.len())?;
        Ok((options.evidence || self.vacuity).then(|| Arc::new(self) as _))
    }

    /// Writes the files that hold all the properties of the run.
    pub fn finish(&self, problem: Problem) -> Result<(), Failure> {
        let traces = self.trace.finish();
        self.certificate.finish(problem.model).and(traces)
    }
}

impl Explain for ExplainArgs {
    fn explain(&self, checked: &Checked) -> Result<Vec<Attachment>, Failure> {
        self.certificate.explain(checked);
        let mut attachments = Vec::from_iter(self.trace.explain(checked));
        attachments.extend(self.proof.explain(checked)?);
        attachments.extend(self.vacuity.then(|| vacuity(checked)).flatten());
        Ok(attachments)
    }
}

fn vacuity(checked: &Checked) -> Option<Attachment> {
    let (document, outcome) = (&checked.model.document, &checked.entry.outcome);
    let found = analysis::vacuity(document, &checked.property.stated, checked.options, outcome)?;
    Some(report::vacuity::attachment(&found, outcome.verdict))
}
