//! Opens a checkpoint, and stores the outcomes of finished properties in it.

use std::path::Path;

use serde::{Deserialize, Serialize};

use super::{Model, Property};
use crate::engine::runtime::{
    Approximation, Checkpoint, CheckpointError, Options, Outcome, Subject, Value, ValueInterval,
    Verdict,
};
use crate::logic::Paths;

impl Checkpoint {
    /// Starts a checkpoint of these properties in a folder, which is created if necessary. Only the
    /// paths, the view, the fingerprints and the ranks of the options are used.
    ///
    /// ```
    /// use tickproof::{Checkpoint, Model, Options, Verdict};
    ///
    /// let (folder, options) = (tempfile::tempdir()?, Options::default());
    /// let model = Model::load("models/fischer.xml")?;
    /// let live = model.property("A[] not deadlock")?;
    /// let checkpoint = Checkpoint::create(folder.path(), &model, &[&live], &options)?;
    /// model.check(&live, &options.clone().checkpoint(checkpoint));
    ///
    /// let checkpoint = Checkpoint::resume(folder.path(), &model, &[&live], &options)?;
    /// let outcome = model.check(&live, &options.checkpoint(checkpoint));
    /// assert!(outcome.verdict == Verdict::Holds && outcome.stats.resumed > 0);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn create(
        folder: impl AsRef<Path>,
        model: &Model,
        properties: &[&Property],
        options: &Options,
    ) -> Result<Self, CheckpointError> {
        let subject = subject(model, properties, options);
        Self::open(folder.as_ref(), subject, false, options)
    }

    /// Opens the checkpoint in a folder, or starts one if the folder has none. It must have been
    /// made with the same arguments, though the ranks may differ.
    pub fn resume(
        folder: impl AsRef<Path>,
        model: &Model,
        properties: &[&Property],
        options: &Options,
    ) -> Result<Self, CheckpointError> {
        let subject = subject(model, properties, options);
        Self::open(folder.as_ref(), subject, true, options)
    }

    /// Returns each property's number in this checkpoint, or `None` if the checkpoint was not made
    /// for it.
    pub(super) fn numbers(
        &self,
        model: &Model,
        properties: &[&Property],
        options: &Options,
    ) -> Vec<Option<usize>> {
        let (own, mut now) = (self.subject(), subject(model, properties, options));
        let asked = std::mem::replace(&mut now.properties, own.properties.clone());
        let is_same = own.difference(&now).is_none();
        let number = |texts| own.properties.iter().position(|own| *own == texts);
        asked
            .into_iter()
            .map(|texts| number(texts).filter(|_| is_same))
            .collect()
    }

    pub(super) fn outcome(&self, number: usize) -> Option<Outcome> {
        serde_json::from_value::<StoredOutcome>(self.finished(number)?)
            .ok()?
            .outcome()
    }

    /// Stores an outcome if searching again could not change it. For a statistical query the runs
    /// are stored instead.
    pub(super) fn keep(&self, number: usize, outcome: &Outcome) -> std::io::Result<()> {
        match FINAL.contains(&outcome.verdict) && outcome.samples.is_none() {
            true => self.finish(number, serde_json::to_value(StoredOutcome::from(outcome))?),
            false => Ok(()),
        }
    }
}

fn subject(model: &Model, properties: &[&Property], options: &Options) -> Subject {
    let identity = model.identity();
    let texts = |property: &&Property| [property.text().into(), property.stated.standalone.clone()];
    let paths = match options.paths {
        Paths::Uppaal => "uppaal",
        Paths::Divergent => "divergent",
    };
    let settings = [
        ("paths", Some(paths.into())),
        (
            "view",
            Some(options.view.join(", ")).filter(|view| !view.is_empty()),
        ),
        ("fingerprints", options.fingerprints.then(|| "on".into())),
    ];
    Subject {
        sha256: identity.sha256,
        set: identity.set,
        properties: properties.iter().map(texts).collect(),
        settings: (settings
            .into_iter()
            .filter_map(|(name, value)| Some((name.into(), value?))))
        .collect(),
    }
}

const FINAL: [Verdict; 3] = [Verdict::Holds, Verdict::Fails, Verdict::Value];

/// An outcome as the manifest stores it.
#[derive(Serialize, Deserialize)]
struct StoredOutcome {
    verdict: String,
    reason: Option<String>,
    values: Vec<StoredValue>,
    warnings: Vec<String>,
    stored: u64,
    visited: u64,
    is_viewed: bool,
    collision: Option<f64>,
}

#[derive(Serialize, Deserialize)]
struct StoredValue {
    expression: String,
    bound: Option<i64>,
    strict: bool,
    empty: bool,
    intervals: Vec<(i64, bool, Option<i64>, bool)>,
    denominator: i64,
    is_only_safe: bool,
}

impl From<&Outcome> for StoredOutcome {
    fn from(outcome: &Outcome) -> Self {
        let ends = |own: &ValueInterval| (own.lower, own.lower_strict, own.upper, own.upper_strict);
        let value = |value: &Value| StoredValue {
            expression: value.expression.clone(),
            bound: value.bound,
            strict: value.strict,
            empty: value.empty,
            intervals: value.intervals.iter().map(ends).collect(),
            denominator: value.denominator,
            is_only_safe: value.is_only_safe,
        };
        Self {
            verdict: outcome.verdict.name().into(),
            reason: outcome.reason.clone(),
            values: outcome.values.iter().map(value).collect(),
            warnings: outcome.warnings.clone(),
            stored: outcome.stats.stored,
            visited: outcome.stats.visited,
            is_viewed: outcome.approximate == Some(Approximation::View),
            collision: match outcome.approximate {
                Some(Approximation::Fingerprints(chance)) => Some(chance),
                _ => None,
            },
        }
    }
}

impl StoredOutcome {
    fn outcome(self) -> Option<Outcome> {
        let interval = |(lower, lower_strict, upper, upper_strict)| ValueInterval {
            lower,
            lower_strict,
            upper,
            upper_strict,
        };
        let value = |stored: StoredValue| Value {
            expression: stored.expression,
            bound: stored.bound,
            strict: stored.strict,
            empty: stored.empty,
            intervals: stored.intervals.into_iter().map(interval).collect(),
            denominator: stored.denominator.max(1),
            is_only_safe: stored.is_only_safe,
        };
        let mut outcome = Outcome::new(
            FINAL
                .into_iter()
                .find(|verdict| verdict.name() == self.verdict)?,
        );
        (outcome.reason, outcome.warnings) = (self.reason, self.warnings);
        outcome.values = self.values.into_iter().map(value).collect();
        let stats = &mut outcome.stats;
        (stats.stored, stats.visited, stats.resumed) = (self.stored, self.visited, self.stored);
        let viewed = self.is_viewed.then_some(Approximation::View);
        let safe = (outcome.values.iter().any(|value| value.is_only_safe))
            .then_some(Approximation::Stopwatches);
        outcome.approximate = viewed
            .or(safe)
            .or(self.collision.map(Approximation::Fingerprints));
        Some(outcome)
    }
}
