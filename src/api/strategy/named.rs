//! Keeps the strategies that `strategy S = ...` names, and gives them to the queries that use them.

use std::collections::HashMap;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

use super::file;
use super::synthesis::{self, NoStrategy};
use crate::api::{Model, Property};
use crate::engine::runtime::{Options, Outcome, Verdict};
use crate::logic::{Paths, Query, Question, Strategy, Synthesis};
use crate::semantics::threads::lock;

/// A query `strategy S = ...`, with the work that has been done on it.
#[derive(Debug)]
pub struct Definition {
    property: Property,
    /// Whether a later query names this strategy. If none does, the cheaper search for the verdict
    /// is enough.
    is_used: AtomicBool,
    progress: Mutex<Progress>,
}

#[derive(Clone, Debug)]
enum Progress {
    Unsolved,
    /// The game is solved. Its strategy is derived when a query first needs it.
    Solved(Box<Outcome>),
    Made(Result<Arc<Strategy>, NoStrategy>),
}

/// The latest definition of each name, among the properties that were read for a model.
pub type Definitions = Mutex<HashMap<String, Arc<Definition>>>;

/// A property's query with its strategies filled in.
struct ResolvedQuery {
    query: Query,
    /// If a loaded strategy reads parts of the model that the property's network leaves out, this is
    /// the property for a network that has them, and `query` belongs to that network.
    widened: Option<Property>,
}

impl Model {
    /// Ties a property that has just been read to the definitions of the strategies that it names.
    pub(in crate::api) fn link(&self, property: &mut Property) {
        let (stated, definitions) = (&mut property.stated, lock(&self.strategies));
        for (name, entry) in stated.role.under.iter().zip(&mut property.under) {
            let Some(name) = name else { continue };
            *entry = definitions.get(name).cloned();
            if let Some(definition) = entry {
                definition.is_used.store(true, Relaxed);
            }
            match entry {
                // The strategy may read anything in its own network, so this one needs those parts too.
                Some(definition)
                    if !matches!(stated.query.question, Question::Unsupported(_))
                        || !stated.lacks.is_empty() =>
                {
                    stated.lacks.extend(&definition.property.stated.lacks);
                }
                Some(_) => {}
                None => {
                    stated.lacks.clear();
                    stated.query.question = Question::Malformed(format!(
                        "no earlier query defines the strategy `{name}`"
                    ));
                }
            }
        }
    }

    /// Notes the strategy that a property defines, for the properties that are read after it.
    pub(in crate::api) fn define(&self, property: &mut Property) {
        if let Some(name) = &property.stated.role.defines {
            let definition = Arc::new(Definition {
                property: property.clone(),
                is_used: AtomicBool::new(false),
                progress: Mutex::new(Progress::Unsolved),
            });
            lock(&self.strategies).insert(name.clone(), definition.clone());
            property.defines = Some(definition);
        }
    }

    /// Gives a property's query with its strategies filled in. If there is nothing left to search for,
    /// because a strategy is missing or the property has been answered here, it gives the outcome.
    pub(in crate::api) fn with_strategies(
        &self,
        property: &Property,
        options: &Options,
    ) -> Result<Query, Box<Outcome>> {
        let answer = AssertUnwindSafe(|| self.answer(property, options));
        catch_unwind(answer).unwrap_or_else(|_| {
            let reason = "internal error: a strategy could not be made";
            Err(Box::new(Outcome::because(Verdict::Error, reason)))
        })
    }

    fn answer(&self, property: &Property, options: &Options) -> Result<Query, Box<Outcome>> {
        let refused = |(verdict, why): NoStrategy| Box::new(Outcome::because(verdict, why));
        let ResolvedQuery { query, widened } = self
            .resolve_strategies(property, options)
            .map_err(refused)?;
        let role = &property.stated.role;
        let done = match (&query.question, &role.file, &property.defines) {
            (Question::Unsupported(_) | Question::Malformed(_), ..) => return Ok(query),
            (_, Some(_), Some(definition)) => {
                let loaded = self.make(property, None, options);
                *lock(&definition.progress) = Progress::Made(loaded.clone());
                loaded.map(drop)
            }
            (_, Some(path), None) => (query.under[0].iter())
                .try_for_each(|strategy| file::save(path, strategy, self.identity(), options))
                .map_err(|why| (Verdict::Error, why)),
            (_, None, Some(definition)) if can_solve_once(definition, &query, options) => {
                let model = self.about(widened.as_ref().unwrap_or(property));
                let mut outcome = synthesis::solve(&model.document.network, &query, options);
                if matches!(outcome.verdict, Verdict::Holds | Verdict::Fails) {
                    *lock(&definition.progress) = Progress::Solved(Box::new(outcome.clone()));
                }
                outcome.evidence = None;
                return Err(Box::new(outcome));
            }
            _ => {
                let Some(mut widened) = widened else {
                    return Ok(query);
                };
                widened.stated.warnings.clear();
                // The evidence is about another network than the caller's, so it cannot be passed on.
                let mut outcome = self.check(&widened, options);
                outcome.evidence = None;
                return Err(Box::new(outcome));
            }
        };
        Err(done.map_or_else(refused, |()| Box::new(Outcome::new(Verdict::Holds))))
    }

    fn resolve_strategies(
        &self,
        property: &Property,
        options: &Options,
    ) -> Result<ResolvedQuery, NoStrategy> {
        let mut query = property.stated.query.clone();
        if matches!(
            query.question,
            Question::Unsupported(_) | Question::Malformed(_)
        ) {
            let widened = None;
            return Ok(ResolvedQuery { query, widened });
        }
        for (entry, definition) in query.under.iter_mut().zip(&property.under) {
            *entry = (definition.as_ref())
                .map(|definition| self.strategy_of(definition, options))
                .transpose()?;
        }
        let widened = self.widened(property, &query);
        if let Some(widened) = &widened {
            query = Query {
                under: query.under,
                ..widened.stated.query.clone()
            };
        }
        Ok(ResolvedQuery { query, widened })
    }

    /// Reads the property again if its strategies need parts that its network leaves out. For a loaded
    /// strategy that is known only now, since an earlier query may have written its file.
    fn widened(&self, property: &Property, query: &Query) -> Option<Property> {
        query.under.iter().flatten().next()?;
        let (document, mut widened) = (self.about(property).document, property.clone());
        for strategy in query.under.iter().flatten().flat_map(|own| own.chain()) {
            let names = strategy.slots.iter().chain(&strategy.clocks);
            widened.stated.lacks.extend(document.left_out(names));
            if document.network.time_scale.0 % strategy.ticks != 0
                && document.network.concrete.is_none()
            {
                widened.stated.need_ticks(strategy.ticks);
            }
        }
        (widened.stated.lacks != property.stated.lacks).then(|| {
            self.settle(&mut widened, &mut Default::default());
            widened
        })
    }

    /// Gives the strategy of a definition, and does only the work that has not been done before.
    fn strategy_of(
        &self,
        definition: &Definition,
        options: &Options,
    ) -> Result<Arc<Strategy>, NoStrategy> {
        let (property, progress) = (&definition.property, lock(&definition.progress).clone());
        let made = match progress {
            Progress::Made(made) => made,
            Progress::Solved(outcome) => self.make(property, Some(*outcome), options),
            Progress::Unsolved => self.make(property, None, options),
        };
        // A later query may have more time or memory.
        if !matches!(made, Err((Verdict::Unknown, _))) {
            *lock(&definition.progress) = Progress::Made(made.clone());
        }
        let name = property.stated.role.defines.as_deref().unwrap_or_default();
        made.map_err(|(verdict, why)| (verdict, format!("there is no strategy `{name}`: {why}")))
    }

    /// Loads or synthesises a property's strategy. `solved` is the game's outcome, if that is known.
    pub(super) fn make(
        &self,
        property: &Property,
        solved: Option<Outcome>,
        options: &Options,
    ) -> Result<Arc<Strategy>, NoStrategy> {
        if let Some(path) = &property.stated.role.file {
            let loaded = file::load(path, &self.identity(), options);
            return loaded.map(Arc::new).map_err(|why| (Verdict::Error, why));
        }
        let ResolvedQuery { query, widened } = self.resolve_strategies(property, options)?;
        if let Question::Unsupported(reason) = &query.question {
            return Err((Verdict::Unsupported, reason.clone()));
        } else if query.question.synthesis().is_none() {
            let why = "only `control:`, `E<> control:`, `control_t*` and `loadStrategy` define one";
            return Err((Verdict::Unsupported, why.into()));
        }
        let (model, mut options) = (
            self.about(widened.as_ref().unwrap_or(property)),
            options.clone(),
        );
        options.is_asked = false;
        let network = &model.document.network;
        let solved = solved.unwrap_or_else(|| synthesis::solve(network, &query, &options));
        synthesis::extract(network, &query, &solved, &options)
    }
}

/// Whether the search for a named game's strategy can give the query's verdict too.
fn can_solve_once(definition: &Definition, query: &Query, options: &Options) -> bool {
    let has_plain_paths = query.fairness.is_empty()
        && query.paths.unwrap_or(options.paths) == Paths::Uppaal
        && query.initial.is_none();
    match query.question.synthesis() {
        Some(Synthesis::Fastest(..)) => query.fairness.is_empty(),
        // That search has more equations than the query, and a certificate must have the query's.
        Some(_) if options.keeps_evidence() => false,
        Some(_) => definition.is_used.load(Relaxed) && has_plain_paths && !options.is_approximate(),
        None => false,
    }
}
