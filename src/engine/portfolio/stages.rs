//! Chooses the engines for a problem, by the shape of its equations.
//!
//! A universal formula first gets the forward search. If that ends in a violation that no run
//! follows, the next stage starts: a forward search with exact bounds, and at last the tableau.

use std::sync::Arc;

use super::coarse::Coarse;
use super::dive::Dives;
use super::forward::{Forward, Setup, Universal, plan, starts_inside};
use super::scheduler::{self, Decision, Others};
use super::symmetry::Inference;
use super::tableaux::{self, TableauEngine};
use super::walks::Walks;
use crate::engine::reach::{Merging, Plan};
use crate::engine::reduction::Problem;
use crate::engine::reduction::clock_bounds::{Abstraction, Sides};
use crate::engine::runtime::{Budget, Optimisation, Stop};
use crate::engine::walk::Target;
use crate::logic::{Equations, Term, TermId};
use crate::zone::Subsumption;

/// When no path of a search with stopwatches has a run, walks get this many times the work so far,
/// within these bounds.
const LAST_WALKS: u64 = 64;
const LAST_WALKS_RANGE: [u64; 2] = [1 << 24, 1 << 34];

/// The engines of the properties of one run.
pub struct Portfolio<'a> {
    inference: Inference<'a>,
    searches: Searches<'a>,
}

#[derive(Default)]
struct Searches<'a> {
    /// The searches that the discrete invariants of one run share.
    shared: Option<ForwardEngines<'a>>,
    /// Those that have ended. Freeing them takes time, so that waits until the verdict is reported.
    ended: (Option<ForwardEngines<'a>>, Option<[TableauEngine<'a>; 3]>),
}

type ForwardEngines<'a> = (Forward<'a>, [Coarse<'a>; 2]);

impl<'a> Portfolio<'a> {
    /// `sharing` are the discrete invariants that are to share one search.
    pub fn new(sharing: Vec<&'a Equations>) -> Self {
        Self {
            inference: Inference::new(sharing),
            searches: Searches::default(),
        }
    }

    /// Decides the root of a problem. Walks may answer only if a run is enough for the caller.
    pub fn decide(
        &mut self,
        problem: &Problem<'a>,
        may_walk: bool,
        budget: &Budget,
    ) -> Result<Decision, Stop> {
        let target = Target::new(problem.equations).filter(|_| may_walk);
        let mut walks = Walks::new(problem, target.as_ref());
        self.inference.turn_to(problem);
        loop {
            let mut problem = problem.clone();
            problem.symmetry = self.inference.symmetry();
            let kind = match problem.machine.network.has_scalars {
                true => Optimisation::Symmetry,
                false => Optimisation::InferredSymmetry,
            };
            budget.note(kind, (!problem.symmetry.is_empty()).into());
            match self
                .searches
                .decide(&problem, &mut [&mut self.inference, &mut walks], budget)
            {
                Err(Stop::Symmetric) => {}
                result => return result,
            }
        }
    }

    /// Frees the searches that have ended, and on request the shared ones too.
    pub fn release(&mut self, is_sharing_over: bool) {
        self.searches.ended = Default::default();
        self.searches.shared.take_if(|_| is_sharing_over);
    }
}

/// Decides a problem that is one step of a larger query, with no symmetry and no walks beside it.
pub fn decide_plainly(problem: &Problem, budget: &Budget) -> Result<Decision, Stop> {
    Searches::default().decide(problem, &mut [], budget)
}

impl<'a> Searches<'a> {
    fn decide(
        &mut self,
        problem: &Problem<'a>,
        others: Others,
        budget: &Budget,
    ) -> Result<Decision, Stop> {
        if problem.machine.network.has_stopwatches {
            return self.with_stopwatches(problem, others, budget);
        }
        if let Some(universal) = Universal::new(problem)
            && starts_inside(problem)?
        {
            // Where a violation needs a step to be disabled, LU bounds can make one up. They are
            // tried all the same, since they prove most such properties with far fewer zones.
            let exact = (!universal.program.is_monotone).then_some(Sides::Both);
            for sides in [Sides::OneWay].into_iter().chain(exact) {
                if let Some(decision) =
                    self.forward(problem, (&universal, sides), others, budget)?
                {
                    return Ok(decision);
                }
                self.ended.0 = None;
            }
        }
        let (decision, engines) = tableaux::decide(problem, others, budget)?;
        self.ended.1 = Some(engines);
        Ok(decision)
    }

    /// Reachability with stopwatches is undecidable. The zones hold all that is reachable and
    /// perhaps more, so finding nothing is a proof, and a path counts only if it has a real run.
    fn with_stopwatches(
        &mut self,
        problem: &Problem<'a>,
        others: Others,
        budget: &Budget,
    ) -> Result<Decision, Stop> {
        let equations = problem.equations;
        let Some(target) = Target::new(equations) else {
            let is_invalid = |(_, term): (_, &Term)| matches!(term, Term::Invalid(_));
            return match equations.variable(equations.root).body {
                body @ (TermId::TRUE | TermId::FALSE) => Ok(Decision {
                    holds: body == TermId::TRUE,
                    ..Decision::default()
                }),
                _ if equations.terms().any(is_invalid) => Err(Stop::MayBeInvalid),
                _ => Err(Stop::Stopwatches),
            };
        };
        // Zones that are too large do not tell whether a state is a deadlock.
        if let Some(universal) = Universal::new(problem)
            && universal.program.is_monotone
            && !target.looks_ahead()
            && let Some(decision) =
                self.forward(problem, (&universal, Sides::OneWay), others, budget)?
        {
            return Ok(decision);
        }
        self.ended.0 = None;
        let [least, most] = LAST_WALKS_RANGE;
        let limit = budget
            .charged()
            .work
            .saturating_mul(LAST_WALKS)
            .clamp(least, most);
        let mut walks = Walks::alone(problem, &target, limit);
        scheduler::run(&mut walks, ([], &mut []), problem.options, budget)?.ok_or(Stop::Spurious)
    }

    /// Returns `None` if the search ends in a violation that does not settle the root.
    fn forward(
        &mut self,
        problem: &Problem<'a>,
        (universal, sides): (&Universal<'a>, Sides),
        others: Others,
        budget: &Budget,
    ) -> Result<Option<Decision>, Stop> {
        let (program, options) = (&universal.program, problem.options);
        let abstraction = Arc::new(Abstraction::new(
            problem,
            program.goals[0].variable,
            sides,
            &[],
        ));
        let has_stopwatches = problem.machine.network.has_stopwatches;
        let mut plan = match has_stopwatches {
            true => Plan {
                merging: Merging::Never,
                ..plan(problem, abstraction.is_simple)
            },
            false => Plan {
                may_skip: options.evidence.is_unchecked(),
                is_tagged: problem.may_approximate,
                ..plan(problem, program.is_monotone || sides == Sides::Both)
            },
        };
        let is_shared = program.is_discrete_invariant() && plan.may_skip;
        let least = abstraction.likely_width(problem).max(program.least_width());
        scheduler::until_bounds_fit(least, |width| {
            loop {
                let setup = Setup::new(problem, universal, &abstraction, plan, width);
                let (mut exact, mut coarse) = match self.take_shared(&setup, is_shared)? {
                    Some(engines) => engines,
                    None => (
                        Forward::new(&setup, budget)?,
                        [Optimisation::Untimed, Optimisation::Widening]
                            .map(|kind| Coarse::new(&setup, kind)),
                    ),
                };
                let ([untimed, hulls], dives) = (&mut coarse, &mut Dives::new(&exact.setup));
                match scheduler::run(
                    &mut exact,
                    ([untimed, hulls, dives], &mut *others),
                    options,
                    budget,
                ) {
                    // A certificate that rests on inclusion needs no bounds.
                    Err(Stop::RaisedBounds) => plan.cover = Subsumption::Inclusion,
                    result => {
                        let kept = if is_shared {
                            &mut self.shared
                        } else {
                            &mut self.ended.0
                        };
                        *kept = result.is_ok().then_some((exact, coarse));
                        return result;
                    }
                }
            }
        })
    }

    /// The searches of an earlier discrete invariant, turned to this one, if they serve for it.
    fn take_shared(
        &mut self,
        setup: &Setup<'a>,
        is_shared: bool,
    ) -> Result<Option<ForwardEngines<'a>>, Stop> {
        let Some((mut exact, mut coarse)) = self.shared.take_if(|_| is_shared) else {
            return Ok(None);
        };
        if exact.setup.problem.symmetry != setup.problem.symmetry || !exact.retarget(setup)? {
            return Ok(None);
        }
        coarse.iter_mut().for_each(|own| own.retarget(&exact.setup));
        Ok(Some((exact, coarse)))
    }
}
