//! Where a step leads into claims: those of its target, and of the target's aliases.

use std::slice::from_ref;

use super::index::ClaimIndex;
use super::simulation::{demands, escapes, is_kept};
use crate::logic::VarId;
use crate::proof::{Alias, Claim};
use crate::semantics::{Machine, State};
use crate::zone::{ClockId, ClockMap, Constraint, Zone, ZoneUnion};

/// The part of `source` that the updates take into the claims on a variable that `user` may rest
/// on; or, if `truth` is false, the rest of it.
pub fn leading(
    (machine, claim_index): (&Machine, &ClaimIndex),
    user: Option<&Claim>,
    source: Zone,
    (target, clocks): (&State, &ClockMap),
    (variable, truth): (VarId, bool),
) -> ZoneUnion {
    let (own, aliases) = (
        user.and_then(|user| claim_index.limits(user)),
        claim_index.claims.aliases.of(machine, target),
    );
    let grounds = |alias: &Alias| {
        let claims = claim_index.usable(user, variable, &alias.state);
        claims.map(|at| {
            (
                claim_index.zone(at),
                claim_index.limits(&claim_index.claims.list[at]),
            )
        })
    };
    let updates = |alias: &Alias| {
        (alias.moved.as_ref()).map_or_else(|| clocks.clone(), |moved| clocks.renamed(&moved.1))
    };
    let is_usable = |limits: Option<_>, alias: &Alias| {
        own.is_none_or(|own| limits.is_some_and(|limits| is_kept(own, &updates(alias), limits)))
    };

    // The usual case, which needs no union.
    let mut image = source.clone();
    image.apply(clocks);
    for alias in aliases.clone() {
        let sources = alias.moved.as_ref().map_or(&[][..], |moved| &moved.1);
        let old = |clock: ClockId| *sources.get(clock.index()).unwrap_or(&clock);
        let (mut renamed, mut demanded) = (None, (None, Vec::new()));
        let covers = |zone: &Zone, claim: &Claim| match claim_index.limits(claim) {
            None if sources.is_empty() => zone.includes(&image),
            None => zone.includes(renamed.get_or_insert_with(|| image.renamed(sources))),
            Some(limits) => {
                if demanded.0.replace(limits.as_ptr()) != Some(limits.as_ptr()) {
                    demanded.1 = demands(|y, x| image.bound(old(y), old(x)), limits);
                }
                let is_unmet =
                    |c: &Constraint| zone.bound(c.left, c.right).is_some_and(|own| own < c.bound);
                // What one zone lacks, the next is likely to.
                let unmet = demanded.1.iter().position(is_unmet);
                unmet
                    .inspect(|&at| demanded.1[..=at].rotate_right(1))
                    .is_none()
            }
        };
        let cover = claim_index.find(user, (variable, &alias.state), covers);
        if cover.is_some_and(|claim| is_usable(claim_index.limits(claim), &alias)) {
            return truth.then_some(source).into_iter().collect();
        }
    }

    let (mut found, mut open) = (ZoneUnion::new(), ZoneUnion::from(source.clone()));
    for alias in aliases {
        let clocks = updates(&alias);
        for (zone, limits) in grounds(&alias).filter(|own| is_usable(own.1, &alias)) {
            let mut part = source.clone();
            if let Some(limits) = limits {
                let parts = escapes(zone, limits).map(|pair| pair.map(|c| clocks.before(c)));
                let escaping: ZoneUnion =
                    parts.filter_map(|pair| source.restricted(&pair)).collect();
                open = open.intersection(&escaping);
                if truth {
                    found.unite(ZoneUnion::from(part).without(escaping.zones()));
                }
            } else if part.keep_sources_of(zone, &clocks) {
                open = open.without(from_ref(&part));
                found.extend(truth.then_some(part));
            }
            if open.is_empty() {
                return truth.then_some(source).into_iter().collect();
            }
        }
    }
    if truth { found } else { open }
}
