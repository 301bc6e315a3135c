//! `--proof`: write the proof of each verdict.

use std::path::{Path, PathBuf};

use serde_json::json;

use super::search::Checked;
use super::{Failure, output};
use crate::api::{Explained, Unexplained};
use crate::report::{Attachment, Point, ProofFormat, ProofLimit, write_proof};

#[derive(clap::Args, Clone)]
pub struct ProofArgs {
    /// Write the proof: .txt, .dot, .tex, .json or .html; `-` shows it as text under the verdict
    #[arg(long, value_name = "FILE")]
    proof: Option<PathBuf>,
    /// Show each derived rule as the primitive steps that it stands for
    #[arg(long, requires = "proof")]
    proof_primitive: bool,
    /// Show only so many steps, nearest to the root; 0 for all [default: 10000 as text, 500 as DOT or LaTeX]
    #[arg(long, value_name = "N", requires = "proof")]
    proof_steps: Option<usize>,
    /// Show only the steps at most so far from the root, as text, DOT or LaTeX
    #[arg(long, value_name = "N", requires = "proof")]
    proof_depth: Option<usize>,
    /// Show only this step and what is proved under it, as text, DOT or LaTeX
    #[arg(long, value_name = "STEP", requires = "proof")]
    proof_root: Option<usize>,
    #[arg(skip)]
    is_one_of_several: bool,
}

fn is_shown(path: &Path) -> bool {
    path == Path::new("-")
}

/// The format that a file's extension names.
fn format_of(path: &Path) -> Option<ProofFormat> {
    match path.extension()?.to_str()?.to_ascii_lowercase().as_str() {
        "txt" => Some(ProofFormat::Text),
        "dot" => Some(ProofFormat::Dot),
        "tex" => Some(ProofFormat::Latex),
        "json" => Some(ProofFormat::Json),
        "html" => Some(ProofFormat::Html),
        _ => None,
    }
}

/// The steps that a format shows unless told otherwise. `None` if it always has the whole proof.
fn usual_limit(format: ProofFormat) -> Option<usize> {
    match format {
        ProofFormat::Text => Some(10_000),
        ProofFormat::Dot | ProofFormat::Latex => Some(500),
        _ => None,
    }
}

impl ProofArgs {
    pub fn at(&self, point: &Point) -> Self {
        Self {
            proof: self.proof.as_deref().map(|path| point.file(path)),
            ..self.clone()
        }
    }

    pub fn is_wanted(&self) -> bool {
        self.proof.is_some()
    }

    /// Refuses flags that cannot be met, before any search.
    pub fn prepare(&mut self, properties: usize) -> Result<(), Failure> {
        self.is_one_of_several = properties > 1;
        self.target().map(drop)
    }

    fn target(&self) -> Result<Option<(&Path, ProofFormat)>, Failure> {
        let Some(path) = &self.proof else {
            return Ok(None);
        };
        let format = format_of(path).or(is_shown(path).then_some(ProofFormat::Text));
        let Some(format) = format else {
            return Err(Failure::Usage(format!(
                "cannot tell a proof's format from `{}`: end the name in .txt, .dot, .tex, .json or .html",
                path.display()
            )));
        };
        let is_part = (self.proof_steps.or(self.proof_depth).or(self.proof_root)).is_some();
        if is_part && usual_limit(format).is_none() {
            return Err(Failure::Usage(
                "--proof-root, --proof-steps and --proof-depth are for .txt, .dot and .tex; the other formats hold the whole proof".into(),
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
        let derive = match self.proof_primitive {
            true => Explained::primitive_proof,
            false => Explained::proof,
        };
        let proof = match checked
            .explained
            .map_or(Err(Unexplained::NoEvidence), derive)
        {
            Ok(proof) => proof,
            Err(why @ Unexplained::NoEvidence) => {
                return attach(json!(null), format!("no proof: {why}"));
            }
            Err(Unexplained::Interrupted) => return Err(checked.stop().into()),
            Err(Unexplained::OutOfMemory) => return Err(checked.limits.out_of_memory().into()),
            Err(why) => return Err(Failure::Usage(why.to_string())),
        };
        let (limit, steps) = (self.limit(format), proof.steps.len());
        if is_shown(path) {
            let mut bytes = Vec::new();
            let left_out = write_proof(&mut bytes, &proof, format, limit)
                .map_err(|why| Failure::Usage(why.to_string()))?;
            let text = String::from_utf8_lossy(&bytes).into_owned();
            return attach(
                json!({"steps": steps, "left_out": left_out, "text": text}),
                text,
            );
        }
        let path = match self.is_one_of_several {
            true => numbered(path, checked.entry.index),
            false => path.into(),
        };
        let mut left_out = 0;
        output::write_file(&path, |out| {
            left_out = write_proof(out, &proof, format, limit)?;
            Ok(())
        })?;
        let count = match left_out {
            0 => steps.to_string(),
            _ => format!("{} of {steps}", steps - left_out),
        };
        let json = json!({"steps": steps, "left_out": left_out, "file": path.to_string_lossy()});
        attach(json, format!("proof: {} ({count} steps)", path.display()))
    }

    fn limit(&self, format: ProofFormat) -> ProofLimit {
        let steps = self.proof_steps.or(usual_limit(format));
        let steps = steps.filter(|&most| most > 0).unwrap_or(usize::MAX);
        let depth = self.proof_depth.unwrap_or(usize::MAX);
        let limit = ProofLimit::default().steps(steps).depth(depth);
        self.proof_root.map_or(limit, |step| limit.root(step))
    }
}

/// `proof.html` as `proof-3.html`.
fn numbered(path: &Path, index: usize) -> PathBuf {
    let mut name = path.file_stem().unwrap_or_default().to_owned();
    name.push(format!("-{index}."));
    name.push(path.extension().unwrap_or_default());
    path.with_file_name(name)
}
