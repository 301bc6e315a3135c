//! The arguments that say how to search, and checking properties under watch.

use std::num::NonZero;
use std::sync::Arc;
use std::time::Instant;

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use heck::ToKebabCase;

use super::Failure;
use super::input::{Picked, Problem};
use super::watch::{self, Limits, Stop, Task};
use crate::api::{
    Explained, Model, Optimisation, Options, Outcome, Paths, Property, Stats, Verdict,
};
use crate::report::{Attachment, Entry};

#[derive(clap::Args, Clone, Default)]
#[command(next_help_heading = "Search")]
pub struct SearchArgs {
    /// At most this many threads [default: one for each core]
    #[arg(long, value_name = "N")]
    pub threads: Option<NonZero<usize>>,
    /// Do not use symmetry, declared or inferred
    #[arg(long)]
    pub no_symmetry: bool,
    /// Switch optimisations off, to study them; no verdict changes
    #[arg(long, value_name = "OPTIMISATION", value_delimiter = ',', value_parser = optimisation())]
    pub without: Vec<Optimisation>,
    #[command(flatten)]
    pub limits: Limits,
}

#[derive(clap::Args, Clone, Copy)]
pub struct PathArgs {
    /// Which paths TCTL ranges over
    #[arg(long, value_name = "KIND", default_value = "uppaal", value_parser = paths())]
    pub paths: Paths,
}

fn paths() -> impl TypedValueParser<Value = Paths> {
    PossibleValuesParser::new([
        PossibleValue::new("uppaal").help("Zeno runs and runs that end in a deadlock count too"),
        PossibleValue::new("divergent").help("Only runs on which time grows without bound"),
    ])
    .map(|kind| {
        if kind == "uppaal" {
            Paths::Uppaal
        } else {
            Paths::Divergent
        }
    })
}

fn optimisation() -> impl TypedValueParser<Value = Optimisation> {
    let name = |optimisation: &Optimisation| format!("{optimisation:?}").to_kebab_case();
    PossibleValuesParser::new(Optimisation::ALL.iter().map(name)).try_map(move |given| {
        let found = Optimisation::ALL.iter().find(|known| name(known) == given);
        found.copied().ok_or("no such optimisation")
    })
}

impl SearchArgs {
    pub fn options(&self) -> Options {
        let symmetry = self.no_symmetry.then_some(Optimisation::Symmetry);
        let switched_off = self.without.iter().copied().chain(symmetry);
        let options = switched_off.fold(Options::default(), Options::without);
        let threads = self.threads.map(NonZero::get);
        let options = threads.into_iter().fold(options, Options::threads);
        let options = (self.limits.timeout.into_iter()).fold(options, Options::timeout);
        (self.limits.memory_limit.into_iter()).fold(options, Options::memory_limit)
    }
}

/// Work that follows a verdict, such as finding its trace. It runs on the search's thread, with a
/// time limit of its own, and the verdict stands whatever becomes of it.
pub trait Explain: Send + Sync {
    /// Whether the search must keep the grounds of its verdicts.
    fn needs_evidence(&self) -> bool;

    fn explain(&self, checked: &Checked) -> Result<Vec<Attachment>, Failure>;
}

/// A verdict with all that it was reached from.
pub struct Checked<'a> {
    pub model: &'a Model,
    pub property: &'a Property,
    pub options: &'a Options,
    pub entry: &'a Entry,
    /// If the explanation needs evidence.
    pub explained: Option<&'a Explained>,
    pub limits: Limits,
}

impl Checked<'_> {
    /// Why its explanation was interrupted.
    pub fn stop(&self) -> Stop {
        let timeout = self.limits.timeout.filter(|_| !watch::is_interrupted());
        timeout.map_or(Stop::Interrupted, Stop::Timeout)
    }
}

enum Message {
    Verdict(Box<Entry>),
    Explanation(Result<Vec<Attachment>, Failure>),
}

/// The entry of each property in turn, with the failure of its explanation if there is one.
/// Every property gets an entry: one that Ctrl-C or a limit stops is unknown.
pub struct Checks {
    /// The properties that have no entry yet.
    pending: Problem,
    options: Options,
    limits: Limits,
    explain: Option<Arc<dyn Explain>>,
    task: Option<Task<Message>>,
}

impl Checks {
    pub fn new(
        problem: Problem,
        options: Options,
        limits: Limits,
        explain: Option<Arc<dyn Explain>>,
    ) -> Self {
        Self {
            pending: problem,
            options: limits.restrict(options),
            limits,
            explain,
            task: None,
        }
    }

    fn start(&self) -> Result<Task<Message>, Stop> {
        if watch::is_interrupted() {
            return Err(Stop::Interrupted);
        }
        let (problem, limits) = (self.pending, self.limits);
        let (options, explain) = (self.options.clone(), self.explain.clone());
        Task::start(move |monitor, send| {
            let (model, options) = (problem.model, &options.monitor(monitor));
            let report = |position: usize, outcome: Outcome, explained: Option<&Explained>| {
                let Picked { index, property } = &problem.picked[position];
                let entry = &Entry::new(*index, property, outcome);
                send(Message::Verdict(Box::new(entry.clone())));
                if let Some(explain) = &explain {
                    let checked = Checked {
                        model,
                        property,
                        options,
                        entry,
                        explained,
                        limits,
                    };
                    send(Message::Explanation(explain.explain(&checked)));
                }
            };
            let properties = problem.properties();
            if explain.as_ref().is_some_and(|work| work.needs_evidence()) {
                model.explain_each(&properties, options, |position, explained| {
                    report(position, explained.outcome().clone(), Some(&explained));
                });
            } else {
                model.check_each(&properties, options, |position, outcome| {
                    report(position, outcome, None)
                });
            }
        })
    }

    /// Waits for the task's next message. If the task is given up, the next wait starts another.
    fn receive(&mut self, doing: &str, stats: &mut Stats) -> Result<Message, Stop> {
        let task = self.task.take().map_or_else(|| self.start(), Ok)?;
        let start = Instant::now();
        let message = task.next(doing, self.limits, watch::GRACE);
        (stats.stored, stats.visited) = task.progress();
        stats.seconds = start.elapsed().as_secs_f64();
        self.task = message.is_ok().then_some(task);
        message
    }

    fn verdict(&mut self, picked: &Picked) -> Entry {
        let mut stats = Stats::default();
        let stop = match self.receive(&format!("checking [{}]", picked.index), &mut stats) {
            Ok(Message::Verdict(entry)) => return *entry,
            Ok(Message::Explanation(_)) => Stop::Panicked,
            Err(stop) => stop,
        };
        let mut outcome = stop.outcome();
        outcome.stats = stats;
        Entry::new(picked.index, &picked.property, outcome)
    }

    fn explanation(&mut self, index: usize) -> Result<Vec<Attachment>, Failure> {
        if self.explain.is_none() || self.task.is_none() {
            return Ok(Vec::new());
        }
        match self.receive(&format!("explaining [{index}]"), &mut Stats::default())? {
            Message::Explanation(explanation) => explanation,
            Message::Verdict(_) => Err(Stop::Panicked.into()),
        }
    }
}

impl Iterator for Checks {
    type Item = (Entry, Option<Failure>);

    fn next(&mut self) -> Option<Self::Item> {
        let (first, rest) = self.pending.picked.split_first()?;
        let mut entry = self.verdict(first);
        let explanation = self.explanation(first.index);
        self.pending.picked = rest;
        // Searches too short to look at their monitor would otherwise go on, one after another.
        if watch::is_interrupted() {
            self.task = None;
        } else if !rest.is_empty()
            && (entry.outcome.verdict == Verdict::Unknown || explanation.is_err())
            && self.limits.holds_freed_memory()
        {
            self.task = None;
            self.limits.await_memory();
        }
        let failure = explanation
            .map(|attachments| entry.attachments = attachments)
            .err();
        Some((entry, failure))
    }
}
