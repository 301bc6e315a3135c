//! The words that the formats of a proof share.

use super::excerpt::Excerpt;
use crate::api::proofs::{Proof, Reference, Step};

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

pub fn reference(to: &Reference, excerpt: &Excerpt) -> String {
    let how = if to.is_cycle { "cycle to" } else { "proved at" };
    match excerpt.keeps(to.step) {
        true => format!("{how} #{}", to.step),
        false => format!("{how} #{} (left out)", to.step),
    }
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
