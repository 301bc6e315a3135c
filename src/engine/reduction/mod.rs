//! The reductions, which let a search store fewer states, and the conditions under which each is
//! sound.
//!
//! Two reductions that are each sound can be unsound together. So each has one function, `applies`,
//! which matches every [`Feature`] by name and gives the reason beside each arm. No match has a
//! default arm, so a new feature does not compile until it has been considered for every reduction.
//! The engines ask these functions and test no feature themselves.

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
use self::feature::Feature;
use self::symmetry::Symmetry;
use crate::engine::runtime::{Optimisation, Options};
use crate::logic::{Equations, Term, TermId};
use crate::model::{Expr, Fault};
use crate::proof::{Aliases, Renamings};
use crate::semantics::{Evaluator, Machine, Stepper};
use crate::zone::{Kernel, Space};

/// Equations to solve on a network, with the reductions that are in force.
#[derive(Clone, Debug)]
pub struct Problem<'a> {
    pub machine: &'a Machine<'a>,
    pub equations: &'a Equations,
    pub options: &'a Options,
    pub space: Space,
    pub dead: Arc<DeadVariables>,
    /// The search treats a step with an invalid evaluation as disabled. That is sound if no such
    /// step is reachable, or if the search is looking for one.
    pub is_tolerant: bool,
    /// The permutations that change neither the network nor what the equations say.
    pub symmetry: Symmetry,
    /// A forward search may use the view or the fingerprints of the options.
    pub may_approximate: bool,
    shapes: Arc<[Shape]>,
}

/// Says which operators occur in a term, without looking into the equations of its variables.
#[derive(Clone, Copy, Debug, Default)]
pub struct Shape {
    pub has_variables: bool,
    pub has_delays: bool,
    /// The term's value can differ between the clock valuations of one discrete state.
    pub is_timed: bool,
}

impl<'a> Problem<'a> {
    /// Makes a problem that has no dead variables and no symmetry yet.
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
        /// A guard or an update is cached once it has been evaluated this many times.
        const RUNS_BEFORE_CACHING: u16 = 32;
        let mut stepper = Stepper::new(self.machine);
        if code_memory::applies(self) {
            let is_late = self.options.uses(Optimisation::LateStart);
            stepper.enable_cache(if is_late { RUNS_BEFORE_CACHING } else { 0 });
        }
        stepper
    }

    /// Returns what a certificate needs to map a state to the stored states that stand for it: the
    /// dead variables, the symmetry, and the renamings in these logs.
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
        let (operands, deciding_value) = match self.equations.term(term) {
            Term::Test(test, truth) => return Ok(evaluator.holds(&test.value)? == *truth),
            Term::And(all) => (all, false),
            Term::Or(any) => (any, true),
            _ => return Ok(term == TermId::TRUE),
        };
        for &operand in operands {
            if self.truth(operand, evaluator)? == deciding_value {
                return Ok(deciding_value);
            }
        }
        Ok(!deciding_value)
    }
}

/// Whether the problem has only features that `allows` accepts. A feature is looked for only if
/// it is refused.
fn allows_all(problem: &Problem, allows: impl Fn(Feature) -> bool) -> bool {
    (Feature::ALL.iter()).all(|&feature| allows(feature) || !feature.occurs_in(problem))
}
