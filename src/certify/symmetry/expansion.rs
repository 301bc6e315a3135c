//! Claims that need no symmetry, for a witness that is too hard to confirm or refute.
//!
//! They are all images of the given claims. Each is then checked against its equation like any
//! other claim, so nothing here has to be trusted.

use ahash::RandomState;
use indexmap::IndexSet;

use crate::proof::{Claim, Claims, Group, Renamings};
use crate::semantics::Machine;

/// The claims and zones may take about this much memory.
const MAX_BYTES: usize = 1 << 30;

/// Returns false if there are too many images, or if `is_stopped` says so.
pub fn expand(machine: &Machine, claims: &mut Claims, is_stopped: &dyn Fn() -> bool) -> bool {
    let group = std::mem::take(&mut claims.aliases.symmetry);
    claims.aliases.renamings = Renamings::default();
    let mut lu_bounds = IndexSet::<_, RandomState>::default();
    let mut seen = IndexSet::<_, RandomState>::default();
    let given = std::mem::take(&mut claims.list);
    let zones = std::mem::take(&mut claims.zones);
    let mut waiting = Vec::from_iter(given.into_iter().map(|claim| {
        let own = claim
            .lu_bounds
            .map(|row| claims.lu_bounds[row as usize].clone());
        (zones[claim.zone].clone(), own, claim)
    }));
    while let Some((zone, own, mut claim)) = waiting.pop() {
        claim.lu_bounds = own.clone().map(|own| lu_bounds.insert_full(own).0 as u32);
        let key = (
            claim.variable,
            claim.state.clone(),
            claim.lu_bounds,
            claim.progress_measure.clone(),
        );
        if !seen.insert((key, zone.minimal_constraints())) {
            continue;
        }
        let bytes = 256 + 8 * zone.space().size().pow(2);
        if (seen.len() + waiting.len()) * bytes > MAX_BYTES || is_stopped() {
            return false;
        }
        for set in &group.sets {
            for generator in &set.generators {
                let (mut image, mut sources) = (claim.clone(), Group::unmoved_clocks(machine));
                set.apply(generator, &machine.layout, &mut image.state, &mut sources);
                claims.aliases.forget_dead(machine, &mut image.state);
                let source = |clock: usize| sources.get(clock).map_or(clock, |old| old.index());
                let moved = |own: &Vec<_>| (0..own.len()).map(|clock| own[source(clock)]).collect();
                waiting.push((zone.renamed(&sources), own.as_ref().map(moved), image));
            }
        }
        let zone_index = claims.zones.len();
        claims.zones.push(zone);
        claims.list.push(Claim {
            zone: zone_index,
            ..claim
        });
    }
    claims.lu_bounds = lu_bounds.into_iter().collect();
    true
}
