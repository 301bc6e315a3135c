//! Evidence of a kind that the search for a verdict has not kept.

use std::borrow::Cow;
use std::time::Instant;

use indexmap::IndexSet;

use crate::engine::best_first::{self, Goal, Style};
use crate::engine::evidence::{NoRun, narrate};
use crate::engine::portfolio::{Decision, Portfolio, decide_along, decide_plainly};
use crate::engine::reduction::Problem;
use crate::engine::reduction::clock_bounds::{Abstraction, Sides};
use crate::engine::runtime::{Budget, Keep, Options, Stop};
use crate::engine::tableau::Key;
use crate::memory;
use crate::model::Network;
use crate::proof::{Claims, Evidence, Trace};
use crate::semantics::Machine;
use crate::semantics::run::{Run, replay};

/// Evidence with claims that are plain, or that a certificate can hold, as `keep` says. They come
/// from the states of the verdict's run if that is enough, and else from another search.
pub fn with_claims<'e>(
    machine: &Machine,
    evidence: &'e Evidence,
    options: &Options,
    keep: Keep,
) -> Result<Cow<'e, Evidence>, Stop> {
    let claims = &evidence.claims;
    let is_whole = evidence.tick_run.is_none() && !claims.is_partial;
    let serves = match keep {
        // The symmetry of a search that properties share is not proved of one alone.
        Keep::Certificate if options.expects_certificate => is_whole || claims.written.is_some(),
        Keep::Certificate => is_whole && claims.aliases.symmetry.is_empty(),
        _ => is_whole && claims.aliases.is_empty(),
    };
    if serves {
        return Ok(Cow::Borrowed(evidence));
    }
    let mut options = options.keeping(Keep::Plain);
    options.is_asked = false;
    options.spill = None;
    let run =
        (!claims.is_partial).then(|| best_first::find(machine, evidence, None, &stopper(&options)));
    let mut decision = match run {
        Some(Ok((run, _))) => along(machine, evidence, &run, &options)?,
        _ => None,
    };
    if decision.is_none() && evidence.tick_run.is_none() {
        options.evidence = keep;
        if keep == Keep::Plain && evidence.is_large {
            options.hint("no proof rule stands for simulation, symmetry, dead variables or stubborn sets, so this takes a second search without them");
        }
        decision = Some(again(machine, evidence, &options)?);
    }
    let claims = decision
        .filter(|own| own.0 == evidence.holds)
        .and_then(|own| own.1);
    Ok(Cow::Owned(Evidence {
        claims: claims.ok_or(Stop::Unconfirmed)?,
        equations: evidence.equations.clone(),
        tick_run: None,
        ..*evidence
    }))
}

/// The run of a verdict, and the goal that it meets. Where the claims that were kept lead nowhere,
/// plain ones are made.
pub fn run_of(
    machine: &Machine,
    evidence: &Evidence,
    options: &Options,
    goal: Option<Goal>,
) -> Result<(Run, Option<Goal>), NoRun> {
    match best_first::find(machine, evidence, goal, &stopper(options)) {
        Err(NoRun::Stuck) => match with_claims(machine, evidence, options, Keep::Plain) {
            Ok(plain) => best_first::find(machine, &plain, goal, &stopper(options)),
            Err(stop) if stop.is_limit() => Err(NoRun::Interrupted),
            Err(_) => Err(NoRun::Stuck),
        },
        result => result,
    }
}

/// The replayed trace of a verdict. Its model and property are left blank.
pub fn trace_of(
    network: &Network,
    evidence: &Evidence,
    options: &Options,
    style: Style,
) -> Result<Trace, NoRun> {
    let machine = Machine::new(network);
    let (run, met) = run_of(&machine, evidence, options, style.goal)?;
    let mut trace = narrate(&machine, &run, style.is_symbolic)?;
    let kind = match evidence.equations.verdict(evidence.holds) {
        true => "witness",
        false => "counterexample",
    };
    trace.title = met.map_or(kind.into(), |goal| format!("{goal} {kind}"));
    Ok(trace)
}

/// Tells work that starts now when to give up: it has the whole time limit again. The work
/// asks after each of its steps, so asking also charges the memory account for one step.
pub fn stopper(options: &Options) -> impl Fn() -> bool {
    const STEP_BYTES: usize = 1 << 10;
    let start = Instant::now();
    move || {
        memory::charge(STEP_BYTES);
        let is_late = |timeout| start.elapsed() > timeout;
        options.monitor.is_interrupted() || options.timeout.is_some_and(is_late)
    }
}

/// Whether the root holds, and the claims.
type Grounds = (bool, Option<Claims>);

fn grounds(decision: Decision) -> Grounds {
    (decision.holds, decision.claims)
}

/// From a tableau that keeps to the discrete states of a run, if that decides.
fn along(
    machine: &Machine,
    evidence: &Evidence,
    run: &Run,
    options: &Options,
) -> Result<Option<Grounds>, Stop> {
    let equations = &evidence.equations;
    let mut problem = Problem::new(machine, equations, options);
    // The run has passed by any invalid step.
    problem.is_tolerant = true;
    let mut states = IndexSet::<_, ahash::RandomState>::default();
    _ = replay(machine, run, &mut |frame| {
        _ = states.insert(frame.state.to_vec())
    });
    let variables = equations.reachable(evidence.root());
    let keys = |&variable| states.iter().map(move |state| (variable, state[..].into()));
    let keys: Vec<Key> = variables.iter().flat_map(keys).collect();
    let abstraction = Abstraction::new(&problem, equations.root, Sides::Property, &[]);
    let decision = decide_along(&problem, &abstraction.into(), &keys, &Budget::new(options));
    Ok(decision?.map(grounds))
}

fn again(machine: &Machine, evidence: &Evidence, options: &Options) -> Result<Grounds, Stop> {
    let mut problem = Problem::new(machine, &evidence.equations, options);
    problem.find_dead_variables([]);
    let budget = Budget::new(options);
    let decided = Portfolio::new(Vec::new()).decide(&problem, false, &budget);
    // The verdict stands without an invalid step that only this search meets.
    problem.is_tolerant = true;
    match decided {
        Err(Stop::InvalidStep) => decide_plainly(&problem, &budget).map(grounds),
        result => result.map(grounds),
    }
}
