//! Running the checker on a verdict before it is reported.

use std::time::{Duration, Instant};

use super::certificate::NoCertificate;
use super::{Explained, Model, Property};
use crate::certify::{self, Rejection};
use crate::engine::runtime::{Options, Outcome, Stop, Verdict};

impl Model {
    /// The outcome after the checker has judged its certificate. The search for it must have kept
    /// the claims of one.
    pub(super) fn certified(
        &self,
        property: &Property,
        options: &Options,
        found: Outcome,
    ) -> Outcome {
        let (start, mut outcome) = (Instant::now(), found.clone());
        outcome.certified = Some(false);
        if matches!(found.verdict, Verdict::Unknown | Verdict::Unsupported) {
            return outcome;
        }
        let mut options = options.clone();
        let spent = Duration::from_secs_f64(found.stats.seconds);
        options.timeout = options.timeout.map(|limit| limit.saturating_sub(spent));
        let is_stopped = crate::engine::query::stopper(&options);

        // The checker gets the bytes of a file, and so nothing else from the search.
        let judged = match Explained::new(self, property, &options, found).try_certificate() {
            Err(NoCertificate::OfThisKind(why)) => {
                outcome
                    .warnings
                    .push(format!("the result is not certified: {why}"));
                return outcome;
            }
            Err(NoCertificate::Stopped(stop)) if stop.is_limit() => {
                Err(Rejection::Undecided(stop.to_string()))
            }
            Err(NoCertificate::Stopped(stop)) => Err(Rejection::Unfounded(stop.to_string())),
            Ok(certificate) => {
                let confirm = || {
                    let mut bytes = Vec::new();
                    (certificate.write_compressed(&mut bytes))
                        .map_err(|why| Rejection::Undecided(why.to_string()))?;
                    drop(certificate);
                    self.confirm(certify::parse(&bytes)?, &is_stopped)
                };
                let undecided = |_| Err(Rejection::Undecided(Stop::Memory.to_string()));
                outcome.memory.run(confirm).unwrap_or_else(undecided)
            }
        };
        outcome.stats.seconds += start.elapsed().as_secs_f64();
        let found = outcome.verdict.name();
        let (verdict, reason) = match judged {
            Ok(confirmed) => {
                let faults = confirmed
                    .into_iter()
                    .filter_map(|own| own.invalid_evaluation);
                outcome.warnings.extend(faults.map(|fault| format!(
                    "the verdict is certified only if an invalid evaluation disables its step; in a state that the claims cover, {fault}"
                )));
                outcome.certified = Some(true);
                return outcome;
            }
            Err(why) if why.is_invalid() => (
                Verdict::Error,
                format!(
                    "the search gave the verdict `{found}`, but the checker refuses its certificate: {why}"
                ),
            ),
            Err(why) => (
                Verdict::Unknown,
                format!("a verdict was found but not certified: {why}"),
            ),
        };
        Outcome {
            warnings: outcome.warnings,
            stats: outcome.stats,
            engines: outcome.engines,
            certified: Some(false),
            ..Outcome::because(verdict, reason)
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::runtime::Keep;

    #[test]
    fn a_verdict_that_the_checker_refuses_becomes_an_error() {
        let text = "process P() { state a, b; init a; trans a -> b {}; } system P;";
        let model = Model::parse("m.xta", text).unwrap();
        let property = model.property("A[] P.a").unwrap();
        let options = Options::default()
            .expect_certificate()
            .keeping(Keep::Certificate);
        let honest = model.check(&property, &options);
        let mut wrong = honest.clone();
        wrong.verdict = Verdict::Holds;

        let judged = model.certified(&property, &options, honest);
        assert_eq!(
            (judged.verdict, judged.certified),
            (Verdict::Fails, Some(true))
        );
        let judged = model.certified(&property, &options, wrong);
        assert_eq!(
            (judged.verdict, judged.certified),
            (Verdict::Error, Some(false))
        );
        assert!(judged.reason.unwrap().contains("the checker refuses"));
    }
}
