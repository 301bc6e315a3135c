//! Checks the two conditions on claims: each claim follows from its variable's equation, and the
//! claims on the initial states give the verdict.

use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use super::{Rejection, Stopper};
use crate::logic::Equations;
use crate::model::Fault;
use crate::proof::{ClaimEvaluator, ClaimIndex, Claims, Names, sources_of_claims};
use crate::semantics::{Machine, threads};
use crate::zone::{ClockMap, Space, Zone, ZoneUnion};

/// A thread takes this many claims at a time.
const BATCH: usize = 256;

/// Confirms that the root holds in every initial state or, if `holds` is false, that it fails in
/// one. Returns the first invalid evaluation that was met in checking the claims, if there is one.
pub fn check(
    machine: &Machine,
    (equations, claims): (&Equations, &Claims),
    space: Space,
    holds: bool,
    is_stopped: Stopper,
) -> Result<Option<Fault>, Rejection> {
    let claim_index = ClaimIndex::new(equations, claims);
    let initial = machine.initial(space);
    let initial = initial.map_err(|why| Rejection::Unfounded(why.to_string()))?;
    // Whether some of an initial zone is not claimed for the root or, if `holds` is false, is
    // claimed for its negation.
    let has_exception = |(state, zone): &(Vec<u64>, Zone)| {
        let root = if holds {
            equations.root
        } else {
            equations.root.negated()
        };
        let start = (&state[..], &ClockMap::default());
        !sources_of_claims(
            (machine, &claim_index),
            None,
            zone.clone(),
            start,
            (root, !holds),
        )
        .is_empty()
    };
    let is_settled = initial.iter().any(has_exception) != holds;
    if !is_settled {
        let side = match equations.verdict(holds) {
            true => "the property",
            false => "the property's negation",
        };
        return Err(Rejection::Unfounded(match holds {
            true => format!("the claims do not put every initial state in {side}"),
            false => format!("the claims put no initial state in {side}"),
        }));
    }

    // Batches are taken in order, and a thread leaves one only at a flaw. So the first flaw is the
    // same in every run.
    let (next, count) = (AtomicUsize::new(0), claims.list.len());
    let results = threads::together(0..threads::cores().min(count.div_ceil(BATCH)), |_| {
        let (mut claim_evaluator, mut fault) = (ClaimEvaluator::new(machine, &claim_index), None);
        loop {
            let start = next.fetch_add(BATCH, Relaxed);
            for at in start..count.min(start + BATCH) {
                let checked = match is_stopped() {
                    true => Err(Rejection::Undecided(
                        "the checker was stopped by a limit".into(),
                    )),
                    false => follows(&mut claim_evaluator, machine, &claim_index, at)
                        .map_err(Rejection::Unfounded),
                };
                if let Err(why) = checked {
                    next.fetch_max(count, Relaxed);
                    return (Some((at, why)), None);
                }
                fault = fault.or(claim_evaluator.fault.take().map(|fault| (at, fault)));
            }
            if start >= count {
                return (None, fault);
            }
        }
    });
    let (flaws, faults): (Vec<_>, Vec<_>) = results.into_iter().unzip();
    match flaws.into_iter().flatten().min_by_key(|flaw| flaw.0) {
        Some((_, why)) => Err(why),
        None => Ok((faults.into_iter().flatten().min_by_key(|own| own.0)).map(|own| own.1)),
    }
}

/// Checks that the claim with index `at` follows from its equation, or says where it does not.
fn follows(
    claim_evaluator: &mut ClaimEvaluator,
    machine: &Machine,
    claim_index: &ClaimIndex,
    at: usize,
) -> Result<(), String> {
    let (equations, claim, zone) = (
        claim_index.equations,
        &claim_index.claims.list[at],
        claim_index.zone(at),
    );
    let variable = equations.variable(claim.variable);
    let part = claim_evaluator.part(Some(claim), variable.body, &claim.state, zone);
    if part.covers(zone) {
        return Ok(());
    }
    let names = Names::new(machine, &equations.clocks);
    let missing = ZoneUnion::from(zone.clone()).without(part.zones());
    let ignoring_progress = claim_evaluator.part(None, variable.body, &claim.state, zone);
    Err(format!(
        "claim {at}, that {} holds in ({}), {} where {}",
        variable.name,
        names.state(&claim.state),
        match (ignoring_progress.covers(zone), claim.lu_bounds) {
            (true, Some(_)) => "has limits that are too low, or is circular",
            (true, None) => "is circular: it uses claims whose progress measure is too high",
            (false, _) => "does not follow from its equation",
        },
        names.union(missing.zones()),
    ))
}
