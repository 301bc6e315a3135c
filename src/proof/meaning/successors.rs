//! Computes the valuations from which a step leads into the claims on a variable. The claims on the
//! target state and on all its aliases count.

use std::slice::from_ref;

use super::index::ClaimIndex;
use super::simulation::{preserves_simulation, required_bounds, unsimulated};
use crate::logic::VarId;
use crate::proof::{Alias, Claim};
use crate::semantics::{Machine, State};
use crate::zone::{ClockId, ClockMap, Constraint, Zone, ZoneUnion};

/// Returns the part of `source` that the updates `clocks` take into the claims on `variable` in
/// `target` that `user` may use. If `truth` is false, returns the rest of `source`.
pub fn sources_of_claims(
    (machine, claim_index): (&Machine, &ClaimIndex),
    user: Option<&Claim>,
    source: Zone,
    (target, clocks): (&State, &ClockMap),
    (variable, truth): (VarId, bool),
) -> ZoneUnion {
    let own = user.and_then(|user| claim_index.bounds(user));
    let aliases = claim_index.claims.aliases.of(machine, target);
    let usable_claims = |alias: &Alias| {
        let claims = claim_index.usable(user, variable, &alias.state);
        let list = &claim_index.claims.list;
        claims.map(|at| (claim_index.zone(at), claim_index.bounds(&list[at])))
    };
    let updates = |alias: &Alias| {
        (alias.moved.as_ref()).map_or_else(|| clocks.clone(), |moved| clocks.renamed(&moved.1))
    };
    let is_usable = |bounds: Option<_>, alias: &Alias| {
        own.is_none_or(|own| {
            bounds.is_some_and(|bounds| preserves_simulation(own, &updates(alias), bounds))
        })
    };

    // Usually one claim covers the whole image, and no union of zones is needed.
    let mut image = source.clone();
    image.apply(clocks);
    for alias in aliases.clone() {
        let sources = alias.moved.as_ref().map_or(&[][..], |moved| &moved.1);
        let old = |clock: ClockId| *sources.get(clock.index()).unwrap_or(&clock);
        let (mut renamed, mut required) = (None, (None, Vec::new()));
        let covers = |zone: &Zone, claim: &Claim| match claim_index.bounds(claim) {
            None if sources.is_empty() => zone.includes(&image),
            None => zone.includes(renamed.get_or_insert_with(|| image.renamed(sources))),
            Some(bounds) => {
                if required.0.replace(bounds.as_ptr()) != Some(bounds.as_ptr()) {
                    required.1 = required_bounds(|y, x| image.bound(old(y), old(x)), bounds);
                }
                let is_unmet =
                    |c: &Constraint| zone.bound(c.left, c.right).is_some_and(|own| own < c.bound);
                // A condition that one zone fails is likely to fail for the next, so it moves to
                // the front.
                let unmet = required.1.iter().position(is_unmet);
                unmet
                    .inspect(|&at| required.1[..=at].rotate_right(1))
                    .is_none()
            }
        };
        let cover = claim_index.find(user, (variable, &alias.state), covers);
        if cover.is_some_and(|claim| is_usable(claim_index.bounds(claim), &alias)) {
            return truth.then_some(source).into_iter().collect();
        }
    }

    let (mut found, mut open) = (ZoneUnion::new(), ZoneUnion::from(source.clone()));
    for alias in aliases {
        let clocks = updates(&alias);
        for (zone, bounds) in usable_claims(&alias).filter(|own| is_usable(own.1, &alias)) {
            let mut part = source.clone();
            if let Some(bounds) = bounds {
                let parts = unsimulated(zone, bounds).map(|pair| pair.map(|c| clocks.before(c)));
                let uncovered: ZoneUnion =
                    parts.filter_map(|pair| source.restricted(&pair)).collect();
                open = open.intersection(&uncovered);
                if truth {
                    found.unite(ZoneUnion::from(part).without(uncovered.zones()));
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
