//! A proof as text, Graphviz, LaTeX, JSON or a page to explore.

mod dot;
mod excerpt;
mod html;
mod json;
mod latex;
mod packed;
mod text;
mod wording;

use std::io::{self, Write};

use crate::api::proofs::Proof;
use excerpt::Excerpt;
pub use excerpt::ProofLimit;

/// The version of every format of proofs.
const FORMAT: u32 = 1;

/// How a proof is written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ProofFormat {
    /// An indented outline, one step a line.
    Text,
    /// A picture for Graphviz.
    Dot,
    /// The whole proof, for programs.
    Json,
    /// The whole proof, as one page to explore in a browser.
    Html,
    /// Inference rules, as a LaTeX document.
    Latex,
}

/// Writes a proof, and gives the number of steps that the limit left out. JSON and HTML leave
/// out none. For the other formats, a [root](ProofLimit::root) that is no step is an error.
///
/// ```
/// use tickproof::report::{ProofFormat, ProofLimit, write_proof};
/// use tickproof::{Model, Options};
///
/// let model = Model::load("models/train.xml")?;
/// let proof = model.explain(&model.property("E<> Train.near")?, &Options::default()).proof()?;
/// let (mut text, limit) = (Vec::new(), ProofLimit::default().steps(2));
/// let left_out = write_proof(&mut text, &proof, ProofFormat::Text, limit)?;
/// assert_eq!(left_out, proof.steps.len() - 2);
/// assert!(String::from_utf8(text)?.contains("verdict: holds"));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn write_proof(
    out: &mut dyn Write,
    proof: &Proof,
    format: ProofFormat,
    limit: ProofLimit,
) -> io::Result<usize> {
    let write = match format {
        ProofFormat::Text => text::write,
        ProofFormat::Dot => dot::write,
        ProofFormat::Latex => latex::write,
        ProofFormat::Json => {
            return json::write(out, proof).and_then(|()| writeln!(out).map(|()| 0));
        }
        ProofFormat::Html => return html::write(out, proof).map(|()| 0),
    };
    let excerpt = Excerpt::new(proof, limit)?;
    write(out, proof, &excerpt).map(|()| excerpt.left_out)
}
