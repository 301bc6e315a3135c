//! The two conditions on claims: each follows from its equation, and together they give the verdict.

use super::{Judge, Rejection, Support};
use crate::logic::Equations;
use crate::model::{Fault, Machine};
use crate::proof::{Claims, Names};
use crate::zone::{Space, ZoneUnion};

/// Confirms that the root holds in every initial state, or else that it fails in one. Gives an
/// invalid evaluation that the claims pass over, if there is one.
pub fn check(
    machine: &Machine,
    equations: &Equations,
    claims: &Claims,
    space: Space,
    holds: bool,
) -> Result<Option<Fault>, Rejection> {
    let support = Support::new(equations, claims);
    let initial = machine.initial(space);
    let initial = initial.map_err(|why| Rejection::Unfounded(why.to_string()))?;
    let claimed = |variable, state| {
        let claims = support.usable(None, variable, state);
        claims.map(|claim| support.zone(claim))
    };
    let is_settled = match holds {
        true => initial.iter().all(|(state, zone)| {
            ZoneUnion::from_iter(claimed(equations.root, state).cloned()).covers(zone)
        }),
        false => initial.iter().any(|(state, zone)| {
            claimed(equations.root.negated(), state).any(|claim| claim.intersection(zone).is_some())
        }),
    };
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

    let mut judge = Judge::new(machine, &support);
    for (at, claim) in claims.list.iter().enumerate() {
        let (variable, zone) = (equations.variable(claim.variable), support.zone(at));
        let part = judge.part(Some(claim), variable.body, &claim.state, zone);
        if !part.covers(zone) {
            let names = Names::new(machine, &equations.clocks);
            let missing = ZoneUnion::from(zone.clone()).without(part.zones());
            let unranked = judge.part(None, variable.body, &claim.state, zone);
            return Err(Rejection::Unfounded(format!(
                "claim {at}, that {} holds in ({}), {} where {}",
                variable.name,
                names.state(&claim.state),
                match unranked.covers(zone) {
                    true => "is circular: it rests on claims of too high a rank",
                    false => "does not follow from its equation",
                },
                names.union(missing.zones()),
            )));
        }
    }
    Ok(judge.fault)
}
