//! `--proof`: write the proof of each verdict.

use std::path::{Path, PathBuf};

use serde_json::json;

use super::search::Checked;
use super::watch::Stop;
use super::{Failure, output};
use crate::derive::{Underivable, derive};
use crate::model::Machine;
use crate::problem::Verdict;
use crate::report::Attachment;
use crate::report::proof::{Excerpt, Format, Limit, Wording};

#[derive(clap::Args, Clone)]
pub struct ProofArgs {
    /// Write the proof: .txt, .dot, .json or .html; `-` shows it as text under the verdict
    #[arg(long, value_name = "FILE")]
    proof: Option<PathBuf>,
    /// Show each derived rule as the primitive steps that it stands for
    #[arg(long, requires = "proof")]
    proof_primitive: bool,
    /// Show only so many steps, nearest to the root; 0 for all [default: 10000 as text, 500 as DOT]
    #[arg(long, value_name = "N", requires = "proof")]
    proof_steps: Option<usize>,
    /// Show only the steps at most so far from the root, as text or DOT
    #[arg(long, value_name = "N", requires = "proof")]
    proof_depth: Option<usize>,
    #[arg(skip)]
    is_one_of_several: bool,
}

fn is_shown(path: &Path) -> bool {
    path == Path::new("-")
}

impl ProofArgs {
    /// Whether a proof is asked for. Flags that cannot be met are refused before any search.
    pub fn prepare(&mut self, properties: usize) -> Result<bool, Failure> {
        self.is_one_of_several = properties > 1;
        Ok(self.target()?.is_some())
    }

    fn target(&self) -> Result<Option<(&Path, Format)>, Failure> {
        let Some(path) = &self.proof else {
            return Ok(None);
        };
        let format = Format::of(path).or(is_shown(path).then_some(Format::Text));
        let Some(format) = format else {
            return Err(Failure::Usage(format!(
                "cannot tell a proof's format from `{}`: end the name in .txt, .dot, .json or .html",
                path.display()
            )));
        };
        if format.usual_limit().is_none() && self.proof_steps.or(self.proof_depth).is_some() {
            return Err(Failure::Usage(
                "--proof-steps and --proof-depth are for .txt and .dot; the other formats hold the whole proof".into(),
            ));
        }
        Ok(Some((path, format)))
    }

    pub fn explain(&self, checked: &Checked) -> Result<Option<Attachment>, Failure> {
        let Some((path, format)) = self.target()? else {
            return Ok(None);
        };
        let attach = |json, text| {
            Ok(Some(Attachment {
                key: "proof",
                json,
                text,
            }))
        };
        let (entry, document) = (checked.entry, &checked.model.document);
        let Some(evidence) = &entry.outcome.evidence else {
            let reason = "no proof: only a formula that holds or fails has one";
            return attach(json!(null), reason.into());
        };
        let machine = Machine::new(&document.network);
        let is_stopped = || checked.options.monitor.is_interrupted();
        let proof = match derive(&machine, evidence, self.proof_primitive, &is_stopped) {
            Ok(proof) => proof,
            Err(Underivable::Stopped) => return Err(Stop::Interrupted.into()),
            Err(fault) => {
                return Err(Failure::Usage(format!(
                    "internal error: no proof, since {fault}"
                )));
            }
        };
        let property = match entry.outcome.verdict {
            Verdict::Error => "A[] not invalid".into(),
            _ => entry.title(),
        };
        let wording = Wording::new(&machine, &proof, &document.source.name, &property);
        let steps = self.proof_steps.or(format.usual_limit());
        let limit = Limit {
            depth: self.proof_depth,
            steps: steps.filter(|&most| most > 0),
        };
        let (excerpt, steps) = (Excerpt::new(&proof, limit), proof.steps.len());
        let mut json = json!({"steps": steps, "left_out": excerpt.left_out});
        if is_shown(path) {
            let mut bytes = Vec::new();
            format
                .write(&mut bytes, &wording, &excerpt)
                .map_err(Failure::Print)?;
            let text = String::from_utf8_lossy(&bytes).into_owned();
            json["text"] = json!(text);
            return attach(json, text);
        }
        let path = match self.is_one_of_several {
            true => numbered(path, entry.index),
            false => path.into(),
        };
        output::write_file(&path, |out| format.write(out, &wording, &excerpt))?;
        json["file"] = json!(path.to_string_lossy());
        let count = match excerpt.left_out {
            0 => steps.to_string(),
            left_out => format!("{} of {steps}", steps - left_out),
        };
        attach(json, format!("proof: {} ({count} steps)", path.display()))
    }
}

/// `proof.html` as `proof-3.html`.
fn numbered(path: &Path, index: usize) -> PathBuf {
    let mut name = path.file_stem().unwrap_or_default().to_owned();
    name.push(format!("-{index}."));
    name.push(path.extension().unwrap_or_default());
    path.with_file_name(name)
}
