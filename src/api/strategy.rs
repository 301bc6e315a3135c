//! Strategies: of one verdict, and those that queries name, save and load.

use std::collections::HashMap;
use std::io::{self, Write};
use std::sync::{Arc, Mutex, OnceLock};

use serde::{Deserialize, Serialize};

use super::{Explained, Identity, Model, Options, Outcome, Property, Unexplained, Verdict};
use crate::crew::lock;
use crate::logic::{
    self, Formula, Game, Objective, PathFormula, PathOperator, Player, Question, Zones,
};
use crate::model::Machine;
use crate::problem::Keep;
use crate::proof::Names;

const FORMAT: u32 = 1;

/// What a player is to do in each state and zone, to win a game. It prints as rules.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Strategy {
    model: Model,
    data: Arc<logic::Strategy>,
}

#[derive(Serialize, Deserialize)]
struct File<S> {
    format: u32,
    model: Identity,
    strategy: S,
}

/// A query `strategy S = ...`, and what it comes to once some query has needed that.
#[derive(Debug)]
pub(super) struct Definition {
    property: Property,
    made: OnceLock<Result<Arc<logic::Strategy>, (Verdict, String)>>,
}

/// The latest definition of each name among the properties that have been read for a model.
pub(super) type Definitions = Mutex<HashMap<String, Arc<Definition>>>;

fn game_of(property: &Property) -> Option<&Game> {
    match &property.stated.query.question {
        Question::Holds(Formula::Control(game)) => Some(game),
        _ => None,
    }
}

impl Explained {
    /// For `control: ...`, the controller's strategy if it holds, and the environment's if it fails.
    ///
    /// ```
    /// use tickproof::{Model, Options};
    ///
    /// let model = Model::load("models/crossing.xta")?;
    /// let explained = model.explain(&model.property("control: A[] inside <= 1")?, &Options::default());
    /// let strategy = explained.strategy()?;
    /// assert!(strategy.is_controllers() && strategy.to_string().contains("take"));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn strategy(&self) -> Result<Strategy, Unexplained> {
        let game = game_of(&self.property).filter(|_| self.outcome.verdict != Verdict::Error);
        let objective = game.ok_or(Unexplained::NoEvidence)?.objective;
        let machine = Machine::new(&self.model.document.network);
        let evidence = self.claims(&machine, Keep::Plain)?;
        let data = crate::derive::strategy(&machine, &evidence, objective, false);
        Ok(Strategy {
            model: self.model.clone(),
            data: Arc::new(data.ok_or(Unexplained::NoEvidence)?),
        })
    }
}

impl Strategy {
    /// If not, it is the environment's counter-strategy.
    pub fn is_controllers(&self) -> bool {
        self.data.player == Player::Controller
    }

    /// Writes the JSON that `loadStrategy` reads.
    pub fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        let file = File {
            format: FORMAT,
            model: self.model.identity(),
            strategy: &*self.data,
        };
        serde_json::to_writer(&mut *out, &file)?;
        writeln!(out)
    }
}

impl std::fmt::Display for Strategy {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        let machine = Machine::new(&self.model.document.network);
        let names = Names::new(&machine, &[]);
        let space = crate::zone::Space::new(self.data.clocks.len(), crate::zone::Kernel::Portable);
        let show = |zones: &Zones| {
            let zones = zones
                .iter()
                .filter_map(|zone| crate::zone::Zone::universe(space).restricted(zone));
            names.union(&zones.collect::<Vec<_>>())
        };
        let moves: Vec<_> = self
            .data
            .moves
            .iter()
            .map(|step| step.name(machine.network))
            .collect();
        writeln!(f, "strategy of the {}:", self.data.player)?;
        for (values, rules) in &self.data.states {
            writeln!(
                f,
                "in {}",
                names.state(&machine.layout.pack(values.iter().copied()))
            )?;
            let taken = rules
                .take
                .iter()
                .map(|(&index, zones)| (zones, format!("take {}", moves[index])));
            for (zones, what) in [
                (&rules.goal, "the goal is met".into()),
                (&rules.wait, "wait".into()),
            ]
            .into_iter()
            .chain(taken)
            {
                match &zones[..] {
                    [] => {}
                    [all] if all.is_empty() => writeln!(f, "  {what}")?,
                    _ => writeln!(f, "  where {}: {what}", show(zones))?,
                }
            }
        }
        Ok(())
    }
}

impl Model {
    /// Ties a property that has just been read to the strategies that it names, and notes the one that it defines.
    pub(super) fn link(&self, property: &mut Property) {
        let (stated, definitions) = (&mut property.stated, lock(&self.strategies));
        for (name, place) in stated.role.under.iter().zip(&mut property.under) {
            let Some(name) = name else { continue };
            *place = definitions.get(name).cloned();
            match place {
                // The strategy is about all that its own network has.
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

    pub(super) fn define(&self, property: &Property) {
        if let Some(name) = &property.stated.role.defines {
            let definition = Definition {
                property: property.clone(),
                made: OnceLock::new(),
            };
            lock(&self.strategies).insert(name.clone(), Arc::new(definition));
        }
    }

    /// A property's query with its strategies, or else its outcome.
    pub(super) fn with_strategies(
        &self,
        property: &Property,
        options: &Options,
    ) -> Result<logic::Query, Box<Outcome>> {
        let (mut query, role) = (property.stated.query.clone(), &property.stated.role);
        if matches!(
            query.question,
            Question::Unsupported(_) | Question::Malformed(_)
        ) {
            return Ok(query);
        }
        for (place, definition) in query.under.iter_mut().zip(&property.under) {
            let Some(definition) = definition else {
                continue;
            };
            let made = definition
                .made
                .get()
                .cloned()
                .unwrap_or_else(|| self.make(&definition.property, options));
            if !matches!(made, Err((Verdict::Unknown, _))) {
                _ = definition.made.set(made.clone());
            }
            let name = definition
                .property
                .stated
                .role
                .defines
                .as_deref()
                .unwrap_or_default();
            *place = Some(made.map_err(|(verdict, why)| {
                Outcome::because(verdict, format!("there is no strategy `{name}`: {why}"))
            })?);
        }
        let done = match (&role.file, &query.under[0]) {
            (None, _) => return Ok(query),
            (Some(path), Some(data)) if role.defines.is_none() => save(
                path,
                &Strategy {
                    model: self.clone(),
                    data: data.clone(),
                },
            ),
            (Some(path), _) => self.load_strategy(path).map(drop),
        };
        Err(Box::new(done.map_or_else(
            |why| Outcome::because(Verdict::Error, why),
            |()| Outcome::new(Verdict::Holds),
        )))
    }

    /// The most permissive strategy if that meets the objective, and else one that follows the ranks.
    fn make(
        &self,
        property: &Property,
        options: &Options,
    ) -> Result<Arc<logic::Strategy>, (Verdict, String)> {
        if let Some(path) = &property.stated.role.file {
            return self
                .load_strategy(path)
                .map_err(|why| (Verdict::Error, why));
        }
        let unfit = |outcome: Outcome| (outcome.verdict, outcome.reason.unwrap_or_default());
        let mut query = self
            .with_strategies(property, options)
            .map_err(|outcome| unfit(*outcome))?;
        let game = match &mut query.question {
            Question::Holds(Formula::Control(game)) => {
                game.is_whole = true;
                game.clone()
            }
            Question::Unsupported(reason) => return Err((Verdict::Unsupported, reason.clone())),
            _ => {
                return Err((
                    Verdict::Unsupported,
                    "only `control:` and `loadStrategy` define one".into(),
                ));
            }
        };
        let (model, mut options) = (self.about(property), options.clone());
        (options.is_asked, options.evidence) = (false, Keep::Plain);
        let network = &model.document.network;
        let outcome = crate::analysis::check(network, &query, &options);
        let evidence = match (outcome.verdict, &outcome.evidence) {
            (Verdict::Holds, Some(evidence)) => evidence,
            (Verdict::Fails, _) => {
                return Err((Verdict::Error, "the controller cannot win".into()));
            }
            _ => return Err(unfit(outcome)),
        };
        let machine = Machine::new(network);
        for is_permissive in [true, false] {
            let data = crate::derive::strategy(&machine, evidence, game.objective, is_permissive)
                .map(Arc::new);
            // What stays winning stays safe, but it may never come to a goal.
            query.under[0] = data.clone();
            query.question = Question::Holds(objective(&game));
            let checked = (game.objective != Objective::Stay)
                .then(|| crate::analysis::check(network, &query, &options.keeping(Keep::Nothing)));
            match (data, checked) {
                (_, Some(outcome)) if outcome.verdict == Verdict::Unknown => {
                    return Err(unfit(outcome));
                }
                (Some(data), checked)
                    if checked
                        .as_ref()
                        .is_none_or(|outcome| outcome.verdict == Verdict::Holds) =>
                {
                    return Ok(data);
                }
                _ => {}
            }
        }
        Err((
            Verdict::Unsupported,
            "the controller wins, but by no rules that zones can state".into(),
        ))
    }

    fn load_strategy(&self, path: &str) -> Result<Arc<logic::Strategy>, String> {
        let bytes = std::fs::read(path).map_err(|error| format!("{path}: {error}"))?;
        let malformed = |error: serde_json::Error| {
            format!(
                "{path}:{}:{}: this is no strategy that Tickproof saved: {error}",
                error.line(),
                error.column()
            )
        };
        let head: File<serde::de::IgnoredAny> =
            serde_json::from_slice(&bytes).map_err(malformed)?;
        if head.format != FORMAT {
            return Err(format!(
                "{path} has format {}, and this release reads format {FORMAT}",
                head.format
            ));
        } else if head.model != self.identity() {
            return Err(format!(
                "{path} is a strategy for another model, or for other constants"
            ));
        }
        let data = serde_json::from_slice::<File<logic::Strategy>>(&bytes)
            .map_err(malformed)?
            .strategy;
        let is_usable = data.is_well_formed() && data.player == Player::Controller;
        is_usable
            .then(|| Arc::new(data))
            .ok_or_else(|| format!("{path} is no strategy of the controller"))
    }
}

/// What a game that must come to its goal asks of every path.
fn objective(game: &Game) -> Formula {
    let all = |operator| {
        Formula::Path(Box::new(PathFormula {
            universal: true,
            operator,
            within: None,
        }))
    };
    match game.objective {
        Objective::Recur => Formula::And(vec![
            game.along.clone(),
            all(PathOperator::Eventually(game.goal.clone())),
        ])
        .always(),
        _ => all(PathOperator::Until(game.along.clone(), game.goal.clone())),
    }
}

/// A query names the file, so it replaces nothing but another strategy, and that whole or not at all.
fn save(path: &str, strategy: &Strategy) -> Result<(), String> {
    let is_other =
        |bytes: Vec<u8>| serde_json::from_slice::<File<serde::de::IgnoredAny>>(&bytes).is_err();
    if std::fs::read(path).is_ok_and(is_other) {
        return Err(format!("{path} is no strategy, so it is not replaced"));
    }
    let write = || {
        let folder = std::path::Path::new(path)
            .parent()
            .filter(|folder| !folder.as_os_str().is_empty());
        let mut file = tempfile::NamedTempFile::new_in(folder.unwrap_or(".".as_ref()))?;
        let mut out = io::BufWriter::new(file.as_file_mut());
        strategy.write(&mut out)?;
        out.into_inner()?;
        file.persist(path)?;
        Ok(())
    };
    write().map_err(|error: io::Error| format!("cannot write {path}: {error}"))
}
