//! Proofs as data: steps, and the tables that the steps index.
//!
//! [`report::write_proof`](crate::report::write_proof) writes one as text, DOT, LaTeX, JSON or HTML.
//!
//! ```
//! use tickproof::{Model, Options};
//!
//! let model = Model::load("models/train.xml")?;
//! let proof = model.explain(&model.property("E<> Train.near")?, &Options::default()).proof()?;
//! assert!(proof.holds);
//!
//! let root = &proof.steps[proof.roots[0]];
//! assert_eq!(proof.rules[root.rule].name, "μ");
//! assert!(proof.states[root.state].text.contains("Train.far"));
//!
//! let taken = proof.steps.iter().filter_map(|step| step.action);
//! let taken: Vec<_> = taken.map(|action| &proof.actions[action].text).collect();
//! assert_eq!(taken, ["Train: far -> near on approach"]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod conditions;
mod tables;
mod wording;

use super::{Explained, Unexplained};
use crate::engine::evidence::derive::{Underivable, derive};
use crate::engine::runtime::{Keep, Verdict};
use crate::semantics::Machine;

/// Why a property holds, or why its negation does. Each step has been checked.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Proof {
    /// The name of the model's file.
    pub model: String,
    /// The property, after its name if it has one.
    pub property: String,
    /// If so, the property is proved. If not, its negation is.
    pub holds: bool,
    /// No derived rule is used.
    pub is_primitive: bool,
    /// The variable that is proved, and all that it depends on.
    pub equations: Vec<Equation>,
    /// The model's clocks and then the property's. A [`Constraint`] counts them from 1.
    pub clocks: Vec<String>,
    /// A [`Constraint`] counts this many to a unit of time: 1, unless some clock bound is not whole.
    pub time_scale: i64,
    /// The names for [`State::values`]. Doubles are only in [`State::text`].
    pub variables: Vec<String>,
    /// The processes. A TimeSolver model has none.
    pub automata: Vec<Automaton>,
    /// The rules that are used.
    pub rules: Vec<Rule>,
    /// As properties are written, but with the words `inv` and `release`.
    pub formulas: Vec<String>,
    /// The zones of the steps, and the invariants of the states.
    pub zones: Vec<Zone>,
    /// The discrete states.
    pub states: Vec<State>,
    /// The steps of the network.
    pub actions: Vec<Action>,
    /// The steps that speak of initial states.
    pub roots: Vec<usize>,
    /// In preorder: each step is followed by all that is proved under it.
    pub steps: Vec<Step>,
}

/// One use of a rule. It concludes that the formula holds in the state, wherever both the zone and
/// the placeholder do.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Step {
    /// Among [`Proof::rules`].
    pub rule: usize,
    /// Among [`Proof::states`].
    pub state: usize,
    /// Among [`Proof::zones`].
    pub zone: usize,
    /// A union of zones within `zone`. With none, the sequent has no placeholder.
    pub placeholder: Vec<usize>,
    /// Among [`Proof::formulas`].
    pub formula: usize,
    /// For a premise of an action rule, the one of [`Proof::actions`] that leads to it.
    pub action: Option<usize>,
    /// The steps that are proved under this one.
    pub premises: Vec<usize>,
    /// The premises that are proved elsewhere.
    pub refers: Vec<Reference>,
}

/// A premise that is proved elsewhere.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Reference {
    /// Among [`Proof::steps`].
    pub step: usize,
    /// That step's proof leads back here.
    pub is_cycle: bool,
}

/// A fixpoint equation.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Equation {
    /// `mu` or `nu`.
    pub fixpoint: String,
    /// Of its variable.
    pub name: String,
    /// Its right side.
    pub body: String,
}

/// A proof rule, as it is drawn.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Rule {
    /// A word for programs, as `OrSplit`.
    pub id: String,
    /// Its symbol, which also tells whether the conclusion has a placeholder.
    pub name: &'static str,
    /// `axiom`, `logic`, `action`, `time` or `fixpoint`.
    pub group: &'static str,
    /// It stands for several primitive steps.
    pub is_derived: bool,
    /// What stands above the line.
    pub premises: &'static str,
    /// What stands under it.
    pub conclusion: &'static str,
    /// What stands beside it.
    pub condition: &'static str,
    /// The rule in a sentence.
    pub meaning: &'static str,
    kind: crate::proof::Rule,
}

/// A convex set of clock values.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Zone {
    /// As `2 < x <= 5 && y == x`.
    pub text: String,
    /// The fewest that define it.
    pub constraints: Vec<Constraint>,
}

/// `left - right <= bound`, or `<`. Clock 0 is always 0.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Constraint {
    /// A clock's number.
    pub left: u16,
    /// A clock's number.
    pub right: u16,
    /// Of their difference, times [`Proof::time_scale`].
    pub bound: i64,
    /// The bound itself is left out.
    pub is_strict: bool,
}

/// Locations and values.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct State {
    /// As `P.cs, Q.idle, id = 1`.
    pub text: String,
    /// For each automaton, one of its locations.
    pub locations: Vec<usize>,
    /// For each of [`Proof::variables`].
    pub values: Vec<i32>,
    /// Among [`Proof::zones`]. `None` if no clock values satisfy it.
    pub invariant: Option<usize>,
    /// Time cannot pass.
    pub is_urgent: bool,
}

/// A step of the network, apart from its source and target states.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Action {
    /// As `Train: far -> near on approach`.
    pub text: String,
    /// What it asks of the clocks and does to them, as `when x == 4; x := 0`.
    pub clocks: String,
    /// The edges that take part.
    pub moves: Vec<Move>,
}

/// An edge of an automaton.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub struct Move {
    /// Among [`Proof::automata`].
    pub automaton: usize,
    /// Among that one's locations.
    pub source: usize,
    /// Among that one's locations.
    pub target: usize,
}

/// A process, as a graph.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Automaton {
    /// As formulas write it.
    pub name: String,
    /// In the order of the file.
    pub locations: Vec<Location>,
    /// One for each pair of locations that an edge joins.
    pub edges: Vec<Move>,
}

/// A location of an automaton.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Location {
    /// Without its process.
    pub name: String,
    /// The process can start here.
    pub is_initial: bool,
    /// Where the file draws it.
    pub position: Option<(i32, i32)>,
}

impl Explained {
    /// The proof of the verdict. That of an error refutes `A[] not invalid`.
    pub fn proof(&self) -> Result<Proof, Unexplained> {
        self.charged(|| self.derived(false))
    }

    /// The proof, with each derived rule as the primitive steps that it stands for.
    pub fn primitive_proof(&self) -> Result<Proof, Unexplained> {
        self.charged(|| self.derived(true))
    }

    fn derived(&self, is_primitive: bool) -> Result<Proof, Unexplained> {
        if self.model.document.network.has_stopwatches {
            return Err(Unexplained::Failed(
                "the proof rules do not cover stopwatches".into(),
            ));
        }
        let machine = Machine::new(&self.model.document.network);
        let evidence = self.claims(&machine, Keep::Plain)?;
        let derived = derive(
            &machine,
            &evidence,
            is_primitive,
            &crate::engine::query::stopper(&self.options),
        );
        let derived = derived.map_err(|why| match why {
            Underivable::Stopped => Unexplained::Interrupted,
            fault => Unexplained::Failed(format!("internal error: no proof, since {fault}")),
        })?;
        let property = match (self.outcome.verdict, self.property.name()) {
            (Verdict::Error, _) => "A[] not invalid".into(),
            (_, Some(name)) => format!("{name}: {}", self.property.text()),
            (_, None) => self.property.text().into(),
        };
        Ok(wording::Wording::new(&machine, &derived).tables(self.model.name().into(), property))
    }
}
