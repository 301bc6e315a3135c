//! Checks properties, so that each gets exactly one outcome whatever goes wrong.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

use super::model::FOREIGN;
use super::{Model, Property};
use crate::engine::query::audit;
use crate::engine::runtime::{Keep, Options, Outcome, Verdict};
use crate::formats::read::uppaal::Keys;
use crate::formats::read::{Document, InputError, Layout, Source};
use crate::logic::{Measured, Question};
use crate::model::{Dialect, Expr};

impl Model {
    /// Decides a property that was read for this model.
    ///
    /// A property of another model, even one read from the same text, gets [`Verdict::Error`].
    ///
    /// ```
    /// use std::time::Duration;
    /// use tickproof::{Model, Options, Verdict};
    ///
    /// let model = Model::load("models/fischer.xml")?;
    /// let both = model.property("E<> P(1).cs && P(2).cs")?;
    /// let options = Options::default().timeout(Duration::from_secs(60));
    /// assert_eq!(model.check(&both, &options).verdict, Verdict::Fails);
    ///
    /// let other = Model::load("models/fischer.xml")?;
    /// assert_eq!(other.check(&both, &options).verdict, Verdict::Error);
    /// # Ok::<(), tickproof::InputError>(())
    /// ```
    pub fn check(&self, property: &Property, options: &Options) -> Outcome {
        let mut result = internal_error("no outcome");
        self.check_each(&[property], options, |_, outcome| result = outcome);
        result
    }

    /// Decides several properties, sharing a search where they allow it. `report` gets the
    /// position and the outcome of each, in order, as soon as that is known.
    ///
    /// ```
    /// use tickproof::{Model, Options, Verdict};
    ///
    /// let model = Model::load("models/fischer.xml")?;
    /// let properties = [&model.property("E<> P(1).cs")?, &model.property("A[] P(1).cs")?];
    /// let mut verdicts = Vec::new();
    /// model.check_each(&properties, &Options::default(), |_, outcome| verdicts.push(outcome.verdict));
    /// assert_eq!(verdicts, [Verdict::Holds, Verdict::Fails]);
    /// # Ok::<(), tickproof::InputError>(())
    /// ```
    pub fn check_each(
        &self,
        properties: &[&Property],
        options: &Options,
        mut report: impl FnMut(usize, Outcome),
    ) {
        if !options.certifies {
            return self.resume_each(properties, options, &mut report);
        }
        let keeping = options.keeping(Keep::Certificate);
        self.resume_each(properties, &keeping, &mut |at, outcome| {
            let mut outcome = self.certified(properties[at], &keeping, outcome);
            outcome.evidence.take_if(|_| !options.keeps_evidence());
            report(at, outcome);
        });
    }

    /// Reports the outcomes that the checkpoint holds, and searches for the others.
    fn resume_each(
        &self,
        properties: &[&Property],
        options: &Options,
        report: &mut dyn FnMut(usize, Outcome),
    ) {
        let Some(checkpoint) = &options.checkpoint else {
            return self.search_each(properties, options, report);
        };
        // A checkpoint keeps no evidence for a verdict, so a property is checked again if evidence
        // is wanted.
        let numbers = checkpoint.numbers(self, properties, options);
        let kept = |&number: &Option<usize>| {
            checkpoint.outcome(number.filter(|_| !options.keeps_evidence())?)
        };
        let mut outcomes: Vec<_> = numbers.iter().map(kept).collect();
        let open: Vec<_> = (0..properties.len())
            .filter(|&at| outcomes[at].is_none())
            .collect();
        let mut next = 0;
        let mut report_in_order = |found: Option<(usize, Outcome)>| {
            if let Some((at, outcome)) = found {
                if let Some(Err(error)) =
                    numbers[at].map(|number| checkpoint.keep(number, &outcome))
                {
                    options.hint(&format!("the verdict is not in the checkpoint: {error}"));
                }
                outcomes[at] = Some(outcome);
            }
            while let Some(outcome) = outcomes.get_mut(next).and_then(Option::take) {
                report(next, outcome);
                next += 1;
            }
            checkpoint.turn_to(numbers.get(next).copied().flatten());
        };
        report_in_order(None);
        let asked: Vec<_> = open.iter().map(|&at| properties[at]).collect();
        self.search_each(&asked, options, &mut |at, outcome| {
            report_in_order(Some((open[at], outcome)))
        });
    }

    /// Whether the [view](Options::view) of the options can be read for this model.
    pub fn check_view(&self, options: &Options) -> Result<(), InputError> {
        viewed(&self.document, options).map(drop)
    }

    fn search_each(
        &self,
        properties: &[&Property],
        options: &Options,
        report: &mut dyn FnMut(usize, Outcome),
    ) {
        let (given, mut options) = (options.parameters, options.clone());
        options.is_asked = true;
        let (mut position, communicator) = (0, options.communicator());
        let mut deliver = |mut outcome: Outcome| {
            communicator.leave();
            let property = properties[position];
            let overflow = self.about(property).document.network.overflow.warning();
            let warnings = property.stated.warnings.iter().map(ToString::to_string);
            outcome.warnings.splice(..0, warnings.chain(overflow));
            report(position, outcome);
            position += 1;
        };
        let is_inductive = |p: &Property| matches!(p.stated.query.question, Question::Inductive(_));
        let can_share_search = |a: &&Property, b: &&Property| {
            a.model == b.model
                && (&a.stated.lacks, &a.stated.options) == (&b.stated.lacks, &b.stated.options)
                && !is_inductive(a)
                && !is_inductive(b)
                && [a, b]
                    .iter()
                    .all(|own| own.stated.role == Default::default())
        };
        for run in properties.chunk_by(can_share_search) {
            if run.iter().any(|property| property.model != self.id) {
                run.iter()
                    .for_each(|_| deliver(Outcome::because(Verdict::Error, FOREIGN)));
                continue;
            }
            let document = &self.about(run[0]).document;
            let first = match self.with_strategies(run[0], &options) {
                Ok(query) => query,
                Err(outcome) => {
                    deliver(*outcome);
                    continue;
                }
            };
            let is_whole = is_inductive(run[0]) && document.network.dialect == Dialect::Uppaal;
            let whole = is_whole.then(|| {
                let whole = document.with(&self.overrides, &Keys::new(), true)?;
                Ok::<_, InputError>((whole.restate(&run[0].stated)?, whole))
            });
            let (network, queries): (_, Vec<_>) = match &whole {
                None => (
                    &document.network,
                    [&first]
                        .into_iter()
                        .chain(run[1..].iter().map(|own| &own.stated.query))
                        .collect(),
                ),
                Some(Ok((stated, whole))) => (&whole.network, vec![&stated.query]),
                Some(Err(error)) => {
                    let reason = format!("with every variable free, the model is refused: {error}");
                    deliver(Outcome::because(Verdict::Unsupported, reason));
                    continue;
                }
            };
            options.parameters = given.or(&run[0].stated.options).or(&document.options);
            match viewed(document, &options) {
                Ok(viewed) => options.viewed = viewed,
                Err(error) => {
                    (run.iter())
                        .for_each(|_| deliver(Outcome::because(Verdict::Error, error.to_string())));
                    continue;
                }
            }
            contain_panics(&queries, &mut deliver, |queries, deliver| {
                audit::check_all(network, queries, &options, |_, outcome| deliver(outcome));
            });
        }
    }
}

/// Reads the expressions of the view, each as if it were the operand of `sup`.
fn viewed(document: &Document, options: &Options) -> Result<Vec<Expr>, InputError> {
    let mut all = Vec::new();
    for text in options
        .view
        .iter()
        .filter(|_| document.network.concrete.is_none())
    {
        let source = Source::new("<view>", format!("sup: {text}"));
        let refusal = || {
            InputError::about(
                "<view>",
                format!(
                    "`{text}` is no integer expression of the discrete state; clocks are always told apart"
                ),
            )
        };
        for stated in document.properties(&source, Layout::Single)? {
            let Question::Measure(_, _, terms) = stated.query.question else {
                return Err(refusal());
            };
            for term in terms {
                match term.value {
                    Measured::Integer(expression) => all.push(expression),
                    Measured::Clock(_) => return Err(refusal()),
                }
            }
        }
    }
    Ok(all)
}

/// Runs `search`, which delivers an outcome for each query in turn. If it panics, the query that
/// was due gets an error and the search starts again with the next.
fn contain_panics<Q>(
    mut queries: &[Q],
    deliver: &mut dyn FnMut(Outcome),
    search: impl Fn(&[Q], &mut dyn FnMut(Outcome)),
) {
    while !queries.is_empty() {
        let (mut delivered, mut delivering) = (0, false);
        // A search shares nothing mutable with the next one, so nothing broken outlives a panic.
        let ending = catch_unwind(AssertUnwindSafe(|| {
            search(queries, &mut |outcome| {
                delivering = true;
                deliver(outcome);
                delivering = false;
                delivered += 1;
            });
        }));
        let fault = match ending {
            // A panic in the caller's callback is passed on.
            Err(payload) if delivering => resume_unwind(payload),
            Err(payload) => panic_message(&*payload).to_owned(),
            Ok(()) => "no outcome".into(),
        };
        if delivered >= queries.len() {
            return;
        }
        deliver(internal_error(&fault));
        queries = &queries[delivered + 1..];
    }
}

fn panic_message(payload: &dyn Any) -> &str {
    let formatted = payload.downcast_ref::<String>().map(String::as_str);
    formatted
        .or(payload.downcast_ref::<&str>().copied())
        .unwrap_or("a panic")
}

fn internal_error(fault: &str) -> Outcome {
    Outcome::because(Verdict::Error, format!("internal error: {fault}"))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn search(queries: &[u32], deliver: &mut dyn FnMut(Outcome)) {
        for &query in queries {
            assert!(query != 0, "query {query} is broken");
            deliver(Outcome::new(Verdict::Holds));
        }
    }

    #[test]
    fn a_panic_costs_one_query_its_verdict() {
        let mut outcomes = Vec::new();
        contain_panics(
            &[1, 0, 0, 2, 0],
            &mut |outcome| outcomes.push(outcome),
            search,
        );
        let verdicts: Vec<_> = outcomes.iter().map(|outcome| outcome.verdict).collect();
        let (holds, error) = (Verdict::Holds, Verdict::Error);
        assert_eq!(verdicts, [holds, error, error, holds, error]);
        let reason = outcomes[1].reason.as_deref();
        assert_eq!(reason, Some("internal error: query 0 is broken"));
    }

    #[test]
    #[should_panic(expected = "the caller's")]
    fn a_panic_of_the_caller_goes_through() {
        contain_panics(&[1], &mut |_| panic!("the caller's"), search);
    }
}
