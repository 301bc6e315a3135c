//! Finds the parts of a property that its verdict does not depend on (after Kupferman and Vardi).
//!
//! A property is monotone in each occurrence of a subformula. So if the verdict stays the same when
//! the occurrence is replaced by the least favourable of `true` and `false`, it stays the same for
//! any replacement. The property's text is edited, so that the report is in the user's own words.

use std::time::Instant;

use super::{Model, Property};
use crate::engine::query::audit::{check, truth};
use crate::engine::runtime::{Options, Outcome, Verdict};
use crate::formats::read::{Document, Layout, Source, Subformula};
use crate::logic::translate;

/// The parts of a property that its verdict does not depend on.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Vacuity {
    /// The outermost such parts.
    pub findings: Vec<Vacuous>,
    /// The number of subformulas that were not decided because a limit was reached.
    pub undecided: usize,
}

/// A part of a property that its verdict does not depend on.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Vacuous {
    /// The part, as written.
    pub formula: String,
    /// The property with a constant in its place, which has the same verdict. `None` if the part
    /// is the premise of an implication, and true in no reachable state.
    pub variant: Option<String>,
}

struct Prober<'a> {
    document: &'a Document,
    options: &'a Options,
    started: Instant,
}

impl Model {
    /// Looks for the parts of a property that its outcome does not depend on. `None` unless it is
    /// a formula or a claim that holds or fails. The time limit is for all the checks together.
    ///
    /// ```
    /// use tickproof::{Model, Options};
    ///
    /// let (model, options) = (Model::load("models/fischer.xml")?, Options::default());
    /// let property = model.property("id < 0 --> P(1).cs")?;
    /// let outcome = model.check(&property, &options);
    /// let vacuity = model.vacuity(&property, &options, &outcome).unwrap();
    /// assert_eq!(vacuity.findings[0].formula, "id < 0");
    /// # Ok::<(), tickproof::InputError>(())
    /// ```
    pub fn vacuity(
        &self,
        property: &Property,
        options: &Options,
        outcome: &Outcome,
    ) -> Option<Vacuity> {
        let document: &Document = &self.about(property).document;
        let stated = self.stated(property).ok()?;
        let holds = truth(outcome)?;
        // The equations of a `.in` file have another syntax, so their translation is edited instead.
        let text = if stated.standalone.is_empty() {
            let equations = translate(&document.network, &stated.query, options.paths).ok()?;
            equations.display() + ";"
        } else {
            stated.standalone.clone()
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
                let finding = Vacuous {
                    formula: premise.clone(),
                    variant: None,
                };
                judged.push(found.map(|found| found.map(|_| finding)));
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
        let left = gap(before.ends_with(is_word));
        let right = gap(after.starts_with(is_word));
        let worst = part.is_positive != holds;
        let variant = self.variant(&format!("{before}{left}{worst}{right}{after}"), holds)?;
        Ok(variant.map(|variant| Vacuous {
            formula: part.text.clone(),
            variant: Some(variant),
        }))
    }

    /// Checks the property in `text`, and returns it on one line if its truth value is `holds`. A
    /// variant may have no truth value: the replaced part may have declared a clock that another
    /// part uses, or kept an index within its range.
    fn variant(&self, text: &str, holds: bool) -> Result<Option<String>, Undecided> {
        let mut options = self.options.clone();
        if let Some(timeout) = &mut options.timeout {
            let left = timeout.checked_sub(self.started.elapsed());
            *timeout = left.ok_or(Undecided)?;
        }
        let source = Source::new("<variant>", text);
        let read = self.document.properties(&source, Layout::Mes);
        let Some(stated) = read.ok().and_then(|mut all| all.pop()) else {
            return Ok(None);
        };
        let outcome = check(&self.document.network, &stated.query, &options);
        match outcome.verdict {
            Verdict::Unknown => Err(Undecided),
            _ => Ok((truth(&outcome) == Some(holds)).then_some(stated.text)),
        }
    }
}
