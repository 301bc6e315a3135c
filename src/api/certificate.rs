//! Making certificates, and checking them.

use super::{Model, Property};
use crate::certify::{self, Established, Rejection};
use crate::logic::{Paths, Question};
use crate::problem::{Options, Outcome, Verdict};
use crate::proof::{Argument, Certificate, Claimed, Identity};

/// A verdict that a certificate has been found to establish.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Confirmed {
    /// The property as the checker read it, with its fairness conditions.
    pub property: String,
    /// The paths that its TCTL operators range over.
    pub paths: Paths,
    /// Holds, fails, or error: the model can reach an invalid evaluation.
    pub verdict: Verdict,
    /// How many claims were checked.
    pub claims: usize,
    /// An invalid evaluation in a state that the claims cover. The verdict is confirmed only for
    /// the model in which the step that makes it is disabled.
    pub invalid_evaluation: Option<String>,
}

impl Model {
    /// Decides a property and gives the text of its certificate. There is none for an undecided
    /// property, nor for `sup`, `inf`, `bounds` and `inductive`.
    ///
    /// ```
    /// use tickproof::{Model, Options, Verdict};
    ///
    /// let model = Model::load("models/fischer.xml")?;
    /// let mutex = model.property("A[] not (P(1).cs && P(2).cs)")?;
    /// let (_, certificate) = model.certificate(&mutex, &Options::default());
    /// let confirmed = model.certify(certificate.unwrap()).unwrap();
    /// assert_eq!(confirmed[0].verdict, Verdict::Holds);
    /// # Ok::<(), tickproof::InputError>(())
    /// ```
    pub fn certificate(&self, property: &Property, options: &Options) -> (Outcome, Option<String>) {
        let mut outcome = self.check_with_evidence(property, options);
        let argument = self.argument(property, options, &outcome);
        outcome.evidence = None;
        let text = argument.and_then(|argument| {
            let mut bytes = Vec::new();
            let certificate = Certificate::new(self.identity(), vec![argument]);
            certificate.write(&mut bytes).ok()?;
            String::from_utf8(bytes).ok()
        });
        (outcome, text)
    }

    /// Checks a certificate against this model, which must have been read with the same
    /// constants, and gives the verdicts that it establishes.
    pub fn certify(&self, certificate: impl AsRef<[u8]>) -> Result<Vec<Confirmed>, Rejection> {
        self.confirm(&certify::parse(certificate.as_ref())?)
    }

    pub(crate) fn confirm(&self, certificate: &Certificate) -> Result<Vec<Confirmed>, Rejection> {
        let established = certify::certify(&self.document, &self.identity(), certificate)?;
        Ok(established.into_iter().map(Confirmed::new).collect())
    }

    pub(super) fn check_with_evidence(&self, property: &Property, options: &Options) -> Outcome {
        let mut options = options.clone();
        options.evidence = true;
        self.check(property, &options)
    }

    pub(crate) fn identity(&self) -> Identity {
        Identity::new(&self.document.source, &self.overrides)
    }

    /// An outcome's part of a certificate, if its search left evidence for the verdict.
    pub(crate) fn argument(
        &self,
        property: &Property,
        options: &Options,
        outcome: &Outcome,
    ) -> Option<Argument> {
        let verdict = match (outcome.verdict, &property.stated.query.question) {
            (Verdict::Error, _) => Claimed::Error,
            (Verdict::Holds, Question::Holds(_)) => Claimed::Holds,
            (Verdict::Fails, Question::Holds(_)) => Claimed::Fails,
            _ => return None,
        };
        let (network, text) = (&self.document.network, &property.stated.standalone);
        let evidence = outcome.evidence.as_ref()?;
        Some(Argument::new(
            network,
            text,
            options.paths,
            verdict,
            evidence,
        ))
    }
}

impl Confirmed {
    fn new(established: Established) -> Self {
        let stated = established.stated;
        Self {
            property: match stated.standalone.trim() {
                "" => stated.text,
                whole => whole.trim_start_matches("format 1;\n").into(),
            },
            paths: established.paths,
            verdict: match established.verdict {
                Claimed::Holds => Verdict::Holds,
                Claimed::Fails => Verdict::Fails,
                Claimed::Error => Verdict::Error,
            },
            claims: established.claims,
            invalid_evaluation: established.fault.map(|fault| fault.to_string()),
        }
    }
}
