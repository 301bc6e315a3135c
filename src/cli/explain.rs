//! The flags of `check` that ask why a verdict holds.

use std::sync::Arc;

use super::Failure;
use super::input::Problem;
use super::search::{Checked, Explain};
use crate::prover::Options;
use crate::report::Attachment;

#[derive(clap::Args, Clone)]
#[command(next_help_heading = "Evidence")]
pub struct ExplainArgs {}

impl ExplainArgs {
    /// Makes the search keep what the flags need, and gives the work that follows each verdict.
    pub fn prepare(
        self,
        _problem: Problem,
        _options: &mut Options,
    ) -> Result<Option<Arc<dyn Explain>>, Failure> {
        Ok(None)
    }
}

impl Explain for ExplainArgs {
    fn explain(&self, _checked: &Checked) -> Result<Vec<Attachment>, Failure> {
        Ok(Vec::new())
    }
}
