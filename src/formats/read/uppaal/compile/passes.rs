//! Compiles a model in passes. A pass finds which variables are constant or irrelevant and how many
//! ticks make a time unit, and the next pass uses that `Plan`, until the plan no longer changes. A
//! model that zones cannot express is compiled again as a concrete network.

use std::borrow::Cow;
use std::collections::HashSet;

use super::relevance::{Key, Keys};
use super::{Compiled, Compiler};
use crate::formats::read::uppaal::{ModelSyntax, Uppaal, Wanted};
use crate::formats::read::{Override, Problem, limits};
use crate::model::{Concrete, TimeScale};

/// What the earlier passes have found.
#[derive(Clone, Default, PartialEq, Eq)]
pub struct Plan {
    /// The clocks that are optional because they have a rate.
    pub rated: Keys,
    /// The variables that nothing assigns. Models often keep settings in those, and as constants
    /// they shrink the state and give the clocks exact bounds.
    pub folded: HashSet<usize>,
    /// The optional variables that neither the model's behaviour nor a property depends on.
    pub left_out: HashSet<Key>,
    scale: TimeScale,
}

pub fn model(
    syntax: ModelSyntax,
    text: &str,
    overrides: &[Override],
    wanted: &Wanted,
) -> Result<Uppaal, Vec<Problem>> {
    let (mut plan, mut refusals) = (Plan::default(), Vec::<Problem>::new());
    loop {
        let mut compiler = Compiler::new(Cow::default(), Cow::default(), &[]);
        compiler.network.to_mut().time_scale = plan.scale;
        let is_concrete = wanted.parts.contains(&Key::Concrete) || !refusals.is_empty();
        compiler.network.to_mut().concrete = is_concrete.then(Concrete::default);
        compiler.scope.to_mut().is_game = wanted.parts.contains(&Key::Game);
        compiler.plan = plan;
        compiler.overrides = overrides.to_vec();
        compiler.system(&syntax, text);
        match compiler.next_plan(wanted) {
            Ok(Some(next)) => plan = next,
            Ok(None) => {
                return Ok(Uppaal {
                    network: compiler.network.into_owned(),
                    scope: compiler.scope.into_owned(),
                    queries: syntax.queries,
                    options: syntax.options,
                    refusals,
                    warnings: [syntax.warnings, compiler.warnings].concat(),
                });
            }
            Err(_) => {
                compiler.problems.sort_by_key(|problem| problem.span.start);
                // If the model is valid but zones cannot express it, retry for stochastic runs.
                if !compiler.unsupported || is_concrete {
                    return Err(if refusals.is_empty() {
                        compiler.problems
                    } else {
                        refusals
                    });
                }
                (plan, refusals) = (Plan::default(), compiler.problems);
            }
        }
    }
}

impl Compiler<'_> {
    /// The plan for another pass. If none is needed, completes the network and returns `None`.
    fn next_plan(&mut self, wanted: &Wanted) -> Compiled<Option<Plan>> {
        if !self.problems.is_empty() {
            return Err(super::Failed);
        }
        let mut plan = self.plan.clone();
        if !self.variables.rated.is_subset(&plan.rated) {
            let rated = &plan.rated | &self.variables.rated;
            return Ok(Some(Plan {
                rated,
                ..Plan::default()
            }));
        }
        let dependencies = &self.scope.dependencies;
        let roots = self.effects.uses.union(&wanted.parts).copied();
        let needed = dependencies.closure(roots.chain([Key::Shape]));
        // Only a pass that keeps everything sees all that is assigned and used.
        if plan.folded.is_empty() && plan.left_out.is_empty() {
            if !self.is_concrete() {
                plan.left_out = &dependencies.optional - &needed;
            }
            if !wanted.unassigned {
                plan.folded = std::mem::take(&mut self.variables.unassigned);
            }
        }
        // A concrete network keeps every variable, and a query may read any of them.
        let optional = dependencies.optional.iter().filter(|_| self.is_concrete());
        let kept = dependencies.closure(needed.iter().chain(optional).copied());
        let refusals = dependencies.refusals.iter();
        let refusals = refusals.filter(|(key, _)| kept.contains(key));
        let refusals: Vec<_> = refusals.map(|(_, problem)| problem.clone()).collect();
        for key in &needed {
            if let Key::Fraction(denominator) = *key {
                let factor = *plan.scale.units(denominator.into()).numer();
                let ticks = factor * i64::from(plan.scale.0);
                self.limit(limits::TICKS, ticks as usize, &(0..0))?;
                plan.scale = TimeScale(ticks as i32);
            }
        }
        if plan != self.plan {
            return Ok(Some(plan));
        }
        self.unsupported = !refusals.is_empty();
        self.each(refusals, |c, refusal| Err::<(), _>(c.report(refusal)))?;
        self.start()?;
        self.scope.to_mut().left_out = plan.left_out;
        Ok(None)
    }
}
