//! When each reduction applies.
//!
//! A reduction is an argument about the model, and two sound arguments can be unsound together.
//! So each file here has one function, which matches every [`Feature`] by name and gives the reason
//! beside each arm. No match has a default arm, so a new feature does not compile until it has been
//! considered for every reduction. The engines ask these functions and test no feature themselves.

pub mod clock_bounds;
pub mod code_memory;
mod data_flow;
pub mod dead_variables;
pub mod extrapolation;
mod feature;
pub mod local_bounds;
pub mod merging;
pub mod narrow_bounds;
pub mod random_walks;
mod search_key;
pub mod simulation;
pub mod stubborn_sets;
pub mod symmetry;
pub mod untimed;
pub mod value_ranges;
pub mod variable_bounds;
mod waiting_list;
pub mod widening;

pub use waiting_list::{Order, PLAIN, WaitingList};

use std::sync::Arc;

use self::dead_variables::DeadVariables;
use self::symmetry::Symmetry;
use crate::engine::runtime::{Optimisation, Options};
use crate::logic::{Equations, Term, TermId};
use crate::model::{Expr, Fault};
use crate::proof::{Aliases, Renamings};
use crate::semantics::{Evaluator, Machine, Stepper};
use crate::zone::{Kernel, Space};

#[derive(Clone, Debug)]
pub struct Problem<'a> {
    pub machine: &'a Machine<'a>,
    pub equations: &'a Equations,
    pub options: &'a Options,
    pub space: Space,
    pub dead: Arc<DeadVariables>,
    /// No invalid step is reachable, or they are what is looked for: one that is met is disabled.
    pub is_tolerant: bool,
    /// The permutations that change neither the network nor what the equations say.
    pub symmetry: Symmetry,
    /// A forward search may go by the options' view or fingerprints.
    pub may_approximate: bool,
    shapes: Arc<[Shape]>,
}

/// What occurs in a term. Variables are not followed.
#[derive(Clone, Copy, Debug, Default)]
pub struct Shape {
    pub has_variables: bool,
    pub has_delays: bool,
    /// Its value can differ between clock values of one discrete state.
    pub is_timed: bool,
}

impl<'a> Problem<'a> {
    /// It starts with no dead variables and no symmetry.
    pub fn new(machine: &'a Machine<'a>, equations: &'a Equations, options: &'a Options) -> Self {
        let mut shapes: Vec<Shape> = Vec::new();
        for (_, term) in equations.terms() {
            let mut shape = Shape {
                has_variables: matches!(term, Term::Var(_)),
                has_delays: matches!(term, Term::Until(..) | Term::Release(..)),
                is_timed: !matches!(
                    term,
                    Term::Const(_) | Term::Test(..) | Term::And(_) | Term::Or(_)
                ),
            };
            for inner in term.operands().map(|id| shapes[id.index()]) {
                shape.has_variables |= inner.has_variables;
                shape.has_delays |= inner.has_delays;
                shape.is_timed |= inner.is_timed;
            }
            shapes.push(shape);
        }
        let kernel = match options.uses(Optimisation::VectorKernels) {
            true => Kernel::best(),
            false => Kernel::Portable,
        };
        Self {
            machine,
            equations,
            options,
            space: Space::new(
                machine.network.clocks.len() + equations.clocks.len(),
                kernel,
            ),
            dead: Arc::default(),
            is_tolerant: false,
            symmetry: Symmetry::default(),
            may_approximate: false,
            shapes: shapes.into(),
        }
    }

    /// Finds the dead variables, if that reduction applies. `also` are the expressions that will
    /// be evaluated in its states besides those of the equations.
    pub fn find_dead_variables<'e>(&mut self, also: impl IntoIterator<Item = &'e Expr>)
    where
        'a: 'e,
    {
        if dead_variables::applies(self) {
            let equations: &'e Equations = self.equations;
            self.dead = DeadVariables::new(self.machine, equations.observed().chain(also)).into();
        }
    }

    /// A stepper for one thread of a search.
    pub fn stepper(&self) -> Stepper<'a> {
        /// The runs of some code after which it is worth finding out what that reads.
        const PATIENCE: u16 = 32;
        let mut stepper = Stepper::new(self.machine);
        if code_memory::applies(self) {
            let is_late = self.options.uses(Optimisation::LateStart);
            stepper.remember(if is_late { PATIENCE } else { 0 });
        }
        stepper
    }

    /// How a search of it that has sorted states as these logs say tells states apart.
    pub fn aliases<'r>(&self, logs: impl IntoIterator<Item = &'r Renamings>) -> Aliases {
        let mut renamings = Renamings::default();
        logs.into_iter().for_each(|log| renamings.adopt(log));
        let (dead, symmetry) = (self.dead.liveness(self.machine), self.symmetry.generators());
        Aliases::new(self.machine, dead, symmetry, renamings)
    }

    pub fn shape(&self, term: TermId) -> Shape {
        self.shapes[term.index()]
    }

    /// The value of a term that is not timed, in the evaluator's state.
    pub fn truth(&self, term: TermId, evaluator: &mut Evaluator) -> Result<bool, Fault> {
        let (operands, settles) = match self.equations.term(term) {
            Term::Test(test, truth) => return Ok(evaluator.holds(&test.value)? == *truth),
            Term::And(all) => (all, false),
            Term::Or(any) => (any, true),
            _ => return Ok(term == TermId::TRUE),
        };
        for &operand in operands {
            if self.truth(operand, evaluator)? == settles {
                return Ok(settles);
            }
        }
        Ok(!settles)
    }
}

use self::feature::Feature;

/// Whether the problem has only features that `allows` accepts. A feature is looked for only if
/// it is refused.
fn allows_all(problem: &Problem, allows: impl Fn(Feature) -> bool) -> bool {
    (Feature::ALL.iter()).all(|&feature| allows(feature) || !feature.occurs_in(problem))
}
