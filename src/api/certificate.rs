//! Making certificates, and checking them.

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::path::Path;

use super::model::digest;
use super::upgrade::upgrade;
use super::{Explained, Model, Property};
use crate::certify::{self, Rejection};
use crate::engine::runtime::{Keep, Options, Outcome, Stop, Verdict};
use crate::formats::read::{InputError, Layout, Override, Source, Stated};
use crate::logic::{Paths, Question};
use crate::proof::{self, Argument, Claimed};
use crate::semantics::Machine;

/// The claims that establish some verdicts on one model, ready to be written.
#[derive(Debug)]
#[non_exhaustive]
pub struct Certificate(proof::Written);

/// The result of checking a certificate.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Certified {
    /// The constants that the certificate sets in the model.
    pub set: BTreeMap<String, i32>,
    /// All of its verdicts, or why none is confirmed.
    pub result: Result<Vec<Confirmed>, Rejection>,
}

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
    /// Whether the equations printed in the certificate differ from the checker's translation of
    /// the property. The verdict does not depend on them.
    pub shows_other_equations: bool,
}

const WITH_STOPWATCHES: &str =
    "a run with stopwatches has no certificate; `replay` confirms its trace";

/// Why an outcome has no certificate.
pub(super) enum NoCertificate {
    /// Outcomes of this kind never have a certificate, for the reason given.
    OfThisKind(&'static str),
    Stopped(Stop),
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
        let explained = self.explain(property, &options.clone().expect_certificate());
        let text = explained.certificate().and_then(|certificate| {
            let mut bytes = Vec::new();
            certificate.write(&mut bytes).ok()?;
            String::from_utf8(bytes).ok()
        });
        (explained.outcome, text)
    }

    /// Checks a certificate against this model, which must have been read with the same
    /// constants, and gives the verdicts that it establishes.
    pub fn certify(&self, certificate: impl AsRef<[u8]>) -> Result<Vec<Confirmed>, Rejection> {
        self.confirm(certify::parse(certificate.as_ref())?, &|| false)
    }

    /// Checks a certificate against a model's file, read with the constants that the certificate
    /// sets.
    ///
    /// ```
    /// use tickproof::{Model, Options};
    ///
    /// let pair = Model::load_with("models/fischer.xml", &[("N", 2)])?;
    /// let (_, text) = pair.certificate(&pair.property("A[] id <= 2")?, &Options::default());
    /// let certified = Model::certify_file("models/fischer.xml", text.unwrap())?;
    /// assert!(certified.result.is_ok());
    /// assert_eq!(certified.set["N"], 2);
    /// # Ok::<(), tickproof::InputError>(())
    /// ```
    pub fn certify_file(
        model: impl AsRef<Path>,
        certificate: impl AsRef<[u8]>,
    ) -> Result<Certified, InputError> {
        let source = Source::load(model.as_ref())?;
        let parsed = certify::parse(certificate.as_ref());
        drop(certificate);
        let rejected = |rejection| Certified {
            set: BTreeMap::new(),
            result: Err(rejection),
        };
        let certificate = match parsed {
            Ok(certificate) if certificate.model.sha256 == digest(&source) => certificate,
            // The hash is compared before the constants are set, since another model may lack them.
            Ok(_) => return Ok(rejected(Rejection::OtherModel)),
            Err(rejection) => return Ok(rejected(rejection)),
        };
        let set = certificate.model.set.clone();
        let overrides = set.clone().into_iter();
        let overrides: Vec<_> = overrides
            .map(|(name, value)| Override { name, value })
            .collect();
        let result = Self::read(source, &overrides)?.confirm(certificate, &|| false);
        Ok(Certified { set, result })
    }

    /// Confirms all of a certificate's verdicts, or none.
    pub(super) fn confirm(
        &self,
        certificate: proof::Certificate,
        is_stopped: certify::Stopper,
    ) -> Result<Vec<Confirmed>, Rejection> {
        if certificate.model != self.identity() {
            return Err(Rejection::OtherModel);
        } else if certificate.properties.is_empty() {
            return Err(Rejection::Malformed("it holds no property".into()));
        }

        let format = certificate.format;
        let confirm = |(number, mut argument): (usize, Argument)| {
            // The model and the property alone decide which variables the state has.
            let read = self.for_all(&[&self.argued(&argument)?], []);
            let (model, mut stated) = read.map_err(|why| Rejection::Malformed(why.to_string()))?;
            let (machine, stated) = (Machine::new(&model.document.network), stated.remove(0));
            upgrade(&mut argument, format, &model.document, &stated.query);
            match certify::establish(&machine, &stated.query, (&argument, format), is_stopped) {
                Ok(established) => Ok(Confirmed::new(stated, argument.verdict, established)),
                Err(Rejection::Unfounded(why)) => {
                    Err(Rejection::Unfounded(format!("property {number}: {why}")))
                }
                Err(other) => Err(other),
            }
        };
        (1..).zip(certificate.properties).map(confirm).collect()
    }

    /// Reads the property that an argument is about.
    fn argued(&self, argument: &Argument) -> Result<Stated, Rejection> {
        let source = Source::new("its property", &argument.property);
        let read = match self.document.properties(&source, Layout::Certified) {
            Ok(none) if none.is_empty() => self.document.own_properties(),
            read => read,
        };
        let read = read.map_err(|why| Rejection::Malformed(why.to_string()))?;
        match <[Stated; 1]>::try_from(read) {
            Ok([stated]) => Ok(stated),
            Err(_) => Err(Rejection::Malformed("expected one property".into())),
        }
    }
}

impl Explained {
    /// The certificate of the verdict. There is none for an undecided property, nor for `sup`,
    /// `inf`, `bounds` and `inductive`.
    pub fn certificate(&self) -> Option<Certificate> {
        self.try_certificate().ok()
    }

    pub(super) fn try_certificate(&self) -> Result<Certificate, NoCertificate> {
        let made = self.outcome.memory.run(|| self.make_certificate());
        made.unwrap_or_else(|stop| Err(NoCertificate::Stopped(stop.into())))
    }

    fn make_certificate(&self) -> Result<Certificate, NoCertificate> {
        let (stated, model, outcome) = (&self.property.stated, &self.model, &self.outcome);
        let none = |why| Err(NoCertificate::OfThisKind(why));
        let verdict = match (outcome.verdict, &stated.query.question) {
            _ if outcome.samples.is_some() => {
                return none("a statistical answer has no certificate");
            }
            // The checker would have to trust the strategy.
            _ if stated.role.under != [None, None] => {
                return none("a query under a strategy has no certificate");
            }
            (Verdict::Error, _) => Claimed::Error,
            (Verdict::Holds, Question::Holds(_)) => Claimed::Holds,
            (Verdict::Fails, Question::Holds(_)) => Claimed::Fails,
            (Verdict::Value, _) => return none("a value has no certificate"),
            _ => return none("only a formula that was proved or refuted has a certificate"),
        };
        let network = &model.document.network;
        let Ok(evidence) = self.evidence() else {
            return none(match verdict {
                Claimed::Error => "only an invalid step has a certificate",
                _ if network.has_stopwatches => WITH_STOPWATCHES,
                _ => "a search on disk, on ranks, by a view or by fingerprints keeps no claims",
            });
        };
        let machine = Machine::new(network);
        let evidence =
            crate::engine::query::with_claims(&machine, evidence, &self.options, Keep::Certificate);
        let (about, paths) = ((&machine, model.identity()), self.options.paths);
        let text = &stated.standalone;
        let written = evidence
            .and_then(|evidence| Ok(proof::Written::new(about, text, paths, verdict, &evidence)?));
        match written {
            Ok(written) => Ok(Certificate(written)),
            Err(stop) if network.has_stopwatches && !stop.is_limit() => none(WITH_STOPWATCHES),
            Err(stop) => Err(NoCertificate::Stopped(stop)),
        }
    }
}

impl Certificate {
    /// Adds the verdicts of another certificate, unless that is about another model.
    pub fn append(&mut self, other: Self) -> Result<(), Rejection> {
        if other.0.model != self.0.model {
            return Err(Rejection::OtherModel);
        }
        self.0.arguments.extend(other.0.arguments);
        Ok(())
    }

    /// Writes what [`Model::certify`] checks, as JSON text.
    pub fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        self.0.write_text(out)
    }

    /// Writes the certificate as a gzip file, which [`Model::certify`] reads too. This is quicker
    /// than writing the text.
    pub fn write_compressed(&self, out: &mut dyn Write) -> io::Result<()> {
        self.0.each_member(&mut |member| out.write_all(member))
    }
}

impl Confirmed {
    fn new(stated: Stated, verdict: Claimed, established: certify::Established) -> Self {
        Self {
            property: match stated.standalone.trim() {
                "" => stated.text,
                whole => whole.trim_start_matches("format 1;\n").into(),
            },
            paths: established.paths,
            verdict: match verdict {
                Claimed::Holds => Verdict::Holds,
                Claimed::Fails => Verdict::Fails,
                Claimed::Error => Verdict::Error,
            },
            claims: established.claims,
            invalid_evaluation: established.fault.map(|fault| fault.to_string()),
            shows_other_equations: established.has_other_equations,
        }
    }
}
