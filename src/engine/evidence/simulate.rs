//! Seeded random runs, with invariants checked at every moment.

use num_bigint::BigInt;
use num_traits::{ToPrimitive, Zero};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::NoRun;
use crate::logic::{Equations, Formula, PathOperator, Paths, Query, Question, TermId, translate};
use crate::model::Network;
use crate::proof::{ClaimEvaluator, ClaimIndex, Claims};
use crate::semantics::run::{Ending, Run, Runner, Time, Valuation, Window};
use crate::semantics::{Machine, StartError, State};
use crate::zone::{Kernel, Space, Zone, ZoneUnion};

/// If no bound ends a step's delay, it is drawn from a range whose length is the longest wait that
/// any step needs, plus this many ticks.
const EXTRA_DELAY: u32 = 10;

/// The `p` of a property `A[] p`, where `p` can be evaluated in one state without a search.
pub struct Invariant {
    equations: Equations,
    broken: TermId,
}

impl Invariant {
    pub fn of(network: &Network, query: &Query) -> Option<Self> {
        let Question::Holds(Formula::Path(path)) = &query.question else {
            return None;
        };
        let PathOperator::Always(p) = &path.operator else {
            return None;
        };
        if query.initial == Some(crate::logic::Initial::AtLeastOne) {
            return None;
        }
        // With fairness or divergence only some paths count, and a state that breaks `p` may lie on
        // none of them.
        let all_count = query.fairness.is_empty() && query.paths != Some(Paths::Divergent);
        let is_plain = path.universal && path.within.is_none() && all_count;
        Self::local(network, query, p.clone()).filter(|_| is_plain)
    }

    /// Returns the invariant `p` of a query `A[] p` or `E<> not p`. The run that decides such a
    /// query ends in a state that breaks `p`.
    pub fn of_reachability(network: &Network, query: &Query) -> Option<Self> {
        let Question::Holds(Formula::Path(path)) = &query.question else {
            return None;
        };
        let p = match (&path.operator, path.universal) {
            (PathOperator::Always(p), true) => p.clone(),
            (PathOperator::Eventually(goal), false) => Formula::Not(Box::new(goal.clone())),
            _ => return None,
        };
        Self::local(network, query, p).filter(|own| own.equations.clocks.is_empty())
    }

    fn local(network: &Network, query: &Query, p: Formula) -> Option<Self> {
        let p = Query {
            question: Question::Holds(p),
            initial: None,
            ..query.clone()
        };
        let equations = translate(network, &p, Paths::Uppaal).ok()?;
        let broken = equations.variable(equations.root.negated()).body;
        let is_local = equations.named_in(broken).next().is_none();
        is_local.then_some(Self { equations, broken })
    }

    /// Returns the part of a zone in which the invariant is broken.
    pub(super) fn breach(&self, machine: &Machine, state: &State, zone: &Zone) -> ZoneUnion {
        let none = Claims::default();
        let claim_index = ClaimIndex::new(&self.equations, &none);
        ClaimEvaluator::new(machine, &claim_index).part(None, self.broken, state, zone)
    }
}

pub struct Simulator<'a> {
    machine: &'a Machine<'a>,
    invariants: &'a [Invariant],
    initial: Vec<(Vec<u64>, Zone)>,
}

impl<'a> Simulator<'a> {
    pub fn new(machine: &'a Machine<'a>, invariants: &'a [Invariant]) -> Result<Self, StartError> {
        let space = Space::new(machine.network.clocks.len(), Kernel::best());
        Ok(Self {
            machine,
            invariants,
            initial: machine.initial(space)?,
        })
    }

    /// Makes a run of at most `depth` actions. If it ends by breaking an invariant, that
    /// invariant's index is returned too.
    pub fn run(&self, seed: u64, depth: usize) -> Result<(Run, Option<usize>), NoRun> {
        let rng = &mut ChaCha8Rng::seed_from_u64(seed);
        let none = Claims::default();
        let invariants = self.invariants.iter();
        let indices = Vec::from_iter(invariants.map(|i| ClaimIndex::new(&i.equations, &none)));
        let evaluators = indices.iter().map(|s| ClaimEvaluator::new(self.machine, s));
        let mut evaluators: Vec<_> = evaluators.collect();

        let (state, zone) = pick(&self.initial, rng).ok_or(NoRun::NoStart)?;
        let mut run = Run::new(state, &Valuation::within(zone));
        let runner = Runner::new(self.machine, state, run.clocks.clone());
        let mut runner = runner.or(Err(NoRun::Stuck))?;
        loop {
            let offers = runner.offers();
            let is_cut = run.moves.len() >= depth && !offers.is_empty();
            let whole = |(_, window): &(_, Window)| window.early().to_integer().to_u32();
            let longest_wait = offers.iter().filter_map(whole).max().unwrap_or(0);
            let choice = pick(&offers, rng).filter(|_| !is_cut);
            let choice = choice.map(|(step, window)| (step, delay(window, longest_wait, rng)));
            let limit = choice.as_ref().map(|choice| choice.1.clone());
            let limit = limit.or(is_cut.then(Time::zero));
            if let Some((delay, broken)) = self.first_breach(&runner, &mut evaluators, zone.space())
                && limit.is_none_or(|limit| delay <= limit)
            {
                run.push(delay, &[]);
                run.ending = if offers.is_empty() {
                    Ending::Deadlock
                } else {
                    Ending::Reached
                };
                return Ok((run, Some(broken)));
            }
            run.ending = match choice {
                None if is_cut => Ending::Stopped,
                None => Ending::Deadlock,
                Some((step, delay)) if step.effect.is_err() => {
                    run.push(delay, &[]);
                    Ending::Error
                }
                Some((step, delay)) => {
                    runner.wait(&delay).then_some(()).ok_or(NoRun::Stuck)?;
                    runner.take(step);
                    run.push(delay, &step.edges);
                    continue;
                }
            };
            return Ok((run, None));
        }
    }

    /// Returns the earliest allowed delay that breaks an invariant, and that invariant's index.
    fn first_breach(
        &self,
        runner: &Runner,
        evaluators: &mut [ClaimEvaluator],
        space: Space,
    ) -> Option<(Time, usize)> {
        let mut future = (!evaluators.is_empty()).then(|| runner.clocks.cell(space))?;
        runner.timing.delay(&mut future).then_some(())?;
        let breach =
            |(at, (claim_evaluator, invariant)): (usize, (&mut ClaimEvaluator, &Invariant))| {
                let broken = claim_evaluator.part(None, invariant.broken, &runner.state, &future);
                Some((runner.clocks.first_entry(broken.zones())?.soonest(), at))
            };
        let each = evaluators.iter_mut().zip(self.invariants).enumerate();
        each.filter_map(breach).min()
    }
}

fn pick<'t, T>(all: &'t [T], rng: &mut ChaCha8Rng) -> Option<&'t T> {
    // Drawn as a `u64`, so that a seed means the same on every machine.
    all.get(rng.random_range(0..all.len().max(1) as u64) as usize)
}

/// Draws a delay from a window, as a multiple of 1, 1/2 or 1/4 tick if the window has one. Faults
/// tend to show at the ends of a window, so half of all delays are taken there.
fn delay(window: &Window, longest_wait: u32, rng: &mut ChaCha8Rng) -> Time {
    let parts = BigInt::from(1 << rng.random_range(0..3_u32));
    let Some((first, last)) = window.multiples(&parts) else {
        return window.early();
    };
    let spread = last.map_or_else(
        || &parts * longest_wait + &parts * EXTRA_DELAY,
        |last| last - &first,
    );
    let spread = spread.to_u64().unwrap_or(u64::MAX);
    let extra = match rng.random_range(0..4_u32) {
        0 => return window.early(),
        1 => spread,
        _ => rng.random_range(0..=spread),
    };
    Time::new(first + extra, parts)
}
