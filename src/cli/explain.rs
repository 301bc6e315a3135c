//! The flags of `check` that ask why a verdict holds.

use std::sync::Arc;

use super::Failure;
use super::certificate::CertificateArgs;
use super::input::Problem;
use super::proof::ProofArgs;
use super::search::{Checked, Explain};
use super::trace::TraceArgs;
use crate::prover::Options;
use crate::report::Attachment;

#[derive(clap::Args, Clone)]
#[command(next_help_heading = "Evidence")]
pub struct ExplainArgs {
    #[command(flatten)]
    pub trace: TraceArgs,
    #[command(flatten)]
    proof: ProofArgs,
    #[command(flatten)]
    certificate: CertificateArgs,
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
        Ok(options.evidence.then(|| Arc::new(self) as _))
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
        let trace = self.trace.explain(checked);
        Ok(trace
            .into_iter()
            .chain(self.proof.explain(checked)?)
            .collect())
    }
}
