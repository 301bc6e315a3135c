//! The words that the text and the Graphviz picture of a proof share.

use crate::api::proofs::{Proof, Step};

pub fn verdict(proof: &Proof) -> &'static str {
    if proof.holds { "holds" } else { "fails" }
}

/// The lines that say what is proved.
pub fn heading(proof: &Proof) -> [String; 3] {
    let negated = match proof.holds {
        true => "",
        false => ", so this proves its negation",
    };
    [
        format!("model: {}", proof.model),
        format!("property: {}", proof.property),
        format!("verdict: {}{negated}", verdict(proof)),
    ]
}

pub fn equations(proof: &Proof) -> impl Iterator<Item = String> {
    let all = proof.equations.iter();
    all.map(|e| format!("{} {} = {};", e.fixpoint, e.name, e.body))
}

pub fn placeholder(proof: &Proof, step: &Step) -> Option<String> {
    let parts = step.placeholder.iter();
    let parts: Vec<_> = parts.map(|&at| proof.zones[at].text.as_str()).collect();
    match parts[..] {
        [] => None,
        [only] => Some(only.into()),
        _ => Some(format!("({})", parts.join(") || ("))),
    }
}
