//! The parts of a property that its verdict does not depend on (after Kupferman and Vardi).
//!
//! A property is monotone in each occurrence of a subformula. So if the verdict survives the
//! constant that is worst for it in that place, it survives any formula there. The replacing is
//! done in the property's text, so that the report is in the user's own words.

use std::time::Instant;

use super::{check, truth};
use crate::logic::translate;
use crate::problem::{Options, Outcome};
use crate::read::{Document, Layout, Source, Stated, Subformula};

#[derive(Debug, Default)]
pub struct Vacuity {
    pub findings: Vec<Vacuous>,
    /// The subformulas that a limit left unjudged.
    pub undecided: usize,
}

#[derive(Debug)]
pub enum Vacuous {
    /// The left side of an implication is true in no reachable state.
    Premise(String),
    /// `variant` has a constant for the subformula, and the same verdict.
    Subformula { text: String, variant: String },
}

struct Prober<'a> {
    document: &'a Document,
    options: &'a Options,
    started: Instant,
}

/// `None` unless the property is a formula or a claim that holds or fails. The time limit is for
/// all the checks together.
pub fn vacuity(
    document: &Document,
    stated: &Stated,
    options: &Options,
    outcome: &Outcome,
) -> Option<Vacuity> {
    let holds = truth(outcome)?;
    // The equations of a `.in` file are in another language.
    let text = match stated.standalone.is_empty() {
        true => {
            translate(&document.network, &stated.query, options.paths)
                .ok()?
                .display()
                + ";"
        }
        false => stated.standalone.clone(),
    };
    let outline = document.outline(&text)?;
    let prober = Prober {
        document,
        options,
        started: Instant::now(),
    };
    let (mut vacuity, mut settled) = (Vacuity::default(), 0);
    for part in &outline.parts {
        if part.span.end <= settled {
            continue;
        }
        let mut judged = Vec::new();
        if let Some((premise, denial)) = &part.premise {
            let never = format!("{}A[] {denial};", &text[..outline.start]);
            let found = prober.variant(&never, true);
            judged.push(found.map(|found| found.map(|_| Vacuous::Premise(premise.clone()))));
        }
        if !part.is_whole && !matches!(judged[..], [Ok(Some(_))]) {
            judged.push(prober.replaced(&text, part, holds));
        }
        vacuity.undecided += usize::from(judged.iter().any(Result::is_err));
        if let Some(finding) = judged.into_iter().flatten().flatten().next() {
            vacuity.findings.push(finding);
            settled = part.span.end;
        }
    }
    Some(vacuity)
}

/// A limit was reached.
struct Undecided;

impl Prober<'_> {
    fn replaced(
        &self,
        text: &str,
        part: &Subformula,
        holds: bool,
    ) -> Result<Option<Vacuous>, Undecided> {
        let (before, after) = (&text[..part.span.start], &text[part.span.end..]);
        let is_word = |c: char| c.is_alphanumeric() || c == '_';
        let gap = |is_needed| if is_needed { " " } else { "" };
        let (left, right) = (
            gap(before.ends_with(is_word)),
            gap(after.starts_with(is_word)),
        );
        let worst = part.is_positive != holds;
        let variant = self.variant(&format!("{before}{left}{worst}{right}{after}"), holds)?;
        Ok(variant.map(|variant| Vacuous::Subformula {
            text: part.text.clone(),
            variant,
        }))
    }

    /// The property that a text states, if it has this truth value. It has none where the part
    /// that was replaced declared a clock for another, or kept an index within its range.
    fn variant(&self, text: &str, holds: bool) -> Result<Option<String>, Undecided> {
        let mut options = self.options.clone();
        options.evidence = false;
        if let Some(timeout) = &mut options.timeout {
            *timeout = timeout
                .checked_sub(self.started.elapsed())
                .ok_or(Undecided)?;
        }
        let read = self
            .document
            .properties(&Source::new("<variant>", text), Layout::Mes);
        let Some(stated) = read.ok().and_then(|mut all| all.pop()) else {
            return Ok(None);
        };
        let outcome = check(&self.document.network, &stated.query, &options);
        match outcome.verdict {
            crate::problem::Verdict::Unknown => Err(Undecided),
            _ => Ok((truth(&outcome) == Some(holds)).then_some(stated.text)),
        }
    }
}
