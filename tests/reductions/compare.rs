//! Checks the queries of one network in several settings, and compares the answers.

use std::collections::BTreeMap;
use std::time::Duration;

use tickproof::Optimisation::{self, *};
use tickproof::{Model, Options, Outcome, Property, Verdict};

use crate::generate::{Feature, Kind, Network, Query};
use crate::settings::Setting;

/// A network is left out if a search without reductions stores more zones than this.
const MOST_ZONES: u64 = 1_500;

/// `Stats::uses` does not count these. One has fired if it changes the size of a search.
pub const SEEN_BY_SIZE: &[Optimisation] = &[
    SafetySearch,
    DerivedRules,
    LocalBounds,
    Simulation,
    DeadVariables,
    SearchOrder,
];

/// How often each thing has happened, by its name.
#[derive(Default)]
pub struct Counts(pub BTreeMap<String, u64>);

impl Counts {
    pub fn add(&mut self, name: impl Into<String>, happened: bool) {
        *self.0.entry(name.into()).or_default() += u64::from(happened);
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fault {
    /// Two settings give different answers, or one gives an answer that cannot be right.
    WrongVerdict,
    /// The settings agree, but the checker does not confirm the certificate of one.
    RefusedCertificate,
}

pub struct Finding {
    pub fault: Fault,
    pub query: Query,
    /// The settings that it takes to see the fault.
    pub settings: Vec<Setting>,
    pub details: String,
}

/// A network that is small enough to be searched many times.
pub struct Subject {
    model: Model,
    /// Some run makes an invalid evaluation. The order of a search then decides whether it ends in
    /// that error or in a verdict.
    is_invalid: bool,
    has_stopwatches: bool,
}

impl Subject {
    /// Gives `None` for a network that is too large.
    pub fn new(network: &Network) -> Result<Option<Self>, String> {
        let model = Model::parse("random.xta", &network.to_string()).map_err(|e| e.to_string())?;
        let everything = model.property(&network.exhaustive);
        let options = Setting::only(&[SafetySearch, NarrowBounds, LateStart]).options();
        let outcome = model.check(
            &everything.map_err(|error| error.to_string())?,
            &options.timeout(Duration::from_millis(300)),
        );
        let is_small = outcome.verdict != Verdict::Unknown && outcome.stats.stored <= MOST_ZONES;
        Ok(is_small.then_some(Self {
            model,
            is_invalid: outcome.verdict == Verdict::Error,
            has_stopwatches: network.features.contains(&Feature::Stopwatches),
        }))
    }

    pub fn property(&self, query: &Query) -> Result<Property, String> {
        (self.model.property(&query.text)).map_err(|error| error.to_string())
    }

    fn options(&self, setting: &Setting) -> Options {
        // With stopwatches, a search that cannot decide goes on walking for a long time.
        match self.has_stopwatches {
            true => setting.options().timeout(Duration::from_millis(30)),
            false => setting.options(),
        }
    }

    /// The part of an outcome that every setting must agree on, if there is any.
    fn answer(&self, query: &Query, outcome: &Outcome) -> Option<String> {
        let is_internal = (outcome.reason.iter()).any(|why| why.starts_with("internal error"));
        match outcome.verdict {
            _ if is_internal => outcome.reason.clone(),
            Verdict::Unknown => None,
            Verdict::Unsupported if self.has_stopwatches => None,
            Verdict::Error if self.is_invalid && query.kind != Kind::Exhaustive => None,
            _ if outcome.approximate.is_some() => None,
            Verdict::Value => Some(format!("{:?}", outcome.values)),
            verdict => Some(verdict.name().into()),
        }
    }

    /// Checks one query in each setting, and certifies it in the first `certified` of them.
    pub fn compare(
        &self,
        query: &Query,
        property: &Property,
        settings: &[Setting],
        certified: usize,
        counts: &mut Counts,
    ) -> Option<Finding> {
        let finding = |fault, settings: &[&Setting], details| Finding {
            fault,
            query: query.clone(),
            settings: settings.iter().copied().cloned().collect(),
            details,
        };
        let (mut first, mut refusal) = (None::<(&Setting, String)>, None);
        let plain = settings.iter().map(|setting| (setting, false));
        let certifying = settings.iter().take(certified).map(|own| (own, true));
        for (setting, certifies) in plain.chain(certifying) {
            let (outcome, certificate) = match certifies {
                true => self.model.certificate(property, &self.options(setting)),
                false => (self.model.check(property, &self.options(setting)), None),
            };
            counts.add("searches", true);
            counts.add(
                "searches without an answer",
                outcome.verdict == Verdict::Unknown,
            );
            for &optimisation in Optimisation::ALL {
                if outcome.stats.uses(optimisation) > 0 {
                    counts.add(format!("fired: {optimisation:?}"), true);
                }
            }
            let Some(answer) = self.answer(query, &outcome) else {
                continue;
            };
            let (other, expected) = first.get_or_insert((setting, answer.clone()));
            let is_possible = !answer.starts_with("internal error")
                && outcome.verdict != Verdict::Unsupported
                && (outcome.verdict != Verdict::Error || self.is_invalid);
            if answer != *expected || !is_possible {
                let why = outcome.reason.unwrap_or_default();
                let details = format!("{expected} with {other}\n{answer} with {setting} {why}");
                return Some(finding(Fault::WrongVerdict, &[other, setting], details));
            }
            let Some(certificate) = certificate else {
                continue;
            };
            counts.add("certificates", true);
            match self.model.certify(certificate) {
                Ok(confirmed) if confirmed[0].verdict == outcome.verdict => {}
                other => {
                    let details = format!("{answer} with {setting}\n{other:?}");
                    refusal = Some(finding(Fault::RefusedCertificate, &[setting], details));
                }
            }
        }
        if let Some((_, answer)) = first {
            let answer = if query.kind == Kind::Supremum {
                "value"
            } else {
                &answer
            };
            counts.add(format!("query: {:?} {answer}", query.kind), true);
        }
        refusal
    }

    /// Checks the queries in one run, where some share a search, and compares with separate runs.
    pub fn compare_shared(
        &self,
        queries: &[Query],
        properties: &[Property],
        setting: &Setting,
    ) -> Option<String> {
        let is_shared = |at: &usize| queries[*at].kind <= Kind::Safety;
        // The exhaustive query comes last, since it leaves nothing for the others to search.
        let order: Vec<_> = (0..queries.len()).rev().filter(is_shared).collect();
        let asked: Vec<_> = order.iter().map(|&at| &properties[at]).collect();
        let (options, mut difference) = (self.options(setting), None);
        self.model.check_each(&asked, &options, |at, together| {
            let query = &queries[order[at]];
            let alone = self.answer(query, &self.model.check(asked[at], &options));
            if let (Some(alone), Some(together)) = (alone, self.answer(query, &together))
                && alone != together
            {
                let texts = Vec::from_iter(order.iter().map(|&at| &queries[at].text));
                difference = Some(format!(
                    "{}: {alone} alone, but {together} among {texts:?} with {setting}",
                    query.text
                ));
            }
        });
        difference
    }

    /// Counts those of `SEEN_BY_SIZE` that change the size of the search for a property.
    pub fn count_by_size(&self, property: &Property, counts: &mut Counts) {
        let size = |on: &[Optimisation]| {
            let setting = Setting::only(&[on, &[LateStart]].concat());
            let stats = self.model.check(property, &self.options(&setting)).stats;
            (stats.stored, stats.visited)
        };
        let (tableau, forward) = (size(&[]), size(&[SafetySearch]));
        for &optimisation in SEEN_BY_SIZE {
            let has_fired = match optimisation {
                SafetySearch => forward != tableau,
                DerivedRules => size(&[DerivedRules]) != tableau,
                _ => size(&[SafetySearch, optimisation]) != forward,
            };
            counts.add(format!("fired: {optimisation:?}"), has_fired);
        }
    }
}

/// Removes parts of a network for as long as it shows the same fault.
pub fn shrink(mut network: Network, mut finding: Finding) -> (Network, Finding) {
    let mut next = 0;
    while let Some(smaller) = network.smaller().into_iter().nth(next) {
        let again = Subject::new(&smaller).ok().flatten().and_then(|subject| {
            let (query, settings) = (&finding.query, &finding.settings);
            let property = subject.property(query).ok()?;
            subject.compare(query, &property, settings, 2, &mut Counts::default())
        });
        match again.filter(|again| again.fault == finding.fault) {
            Some(again) => (network, finding) = (smaller, again),
            None => next += 1,
        }
    }
    (network, finding)
}
