//! Writes the stored sequents into the tables of a certificate.

use ahash::{AHashMap, RandomState};
use indexmap::IndexSet;

use super::Shared;
use super::active_clocks::ActiveClocksCache;
use super::store::Partition;
use crate::engine::runtime::Stop;
use crate::memory;
use crate::proof::TableWriter;
use crate::semantics::Timing;
use crate::zone::{Constraint, Lane, LuBounds, Matrix, NO_BOUNDS, Subsumption, Zone};

/// The most bytes for the cache of active clocks.
const CACHE_BYTES: usize = 1 << 20;

/// Adds the sequents of a search that has found no violation.
pub fn write<B: Lane>(
    shared: &Shared,
    partitions: &[Partition<B>],
    out: &mut TableWriter,
) -> Result<(), Stop> {
    let (machine, space) = (shared.problem.machine, shared.problem.space);
    let (mut active_clocks, mut evaluator) =
        (ActiveClocksCache::<B>::new(shared), machine.evaluator());
    let is_simulated = shared.plan.is_timed && shared.plan.cover == Subsumption::Simulation;
    // Equal packed zones are equal zones wherever the LU bounds and the invariant are equal.
    let mut all_bounds = IndexSet::<Vec<LuBounds>, RandomState>::default();
    let mut invariants = IndexSet::<Vec<Constraint>, RandomState>::default();
    let (mut bounds, mut timing) = (vec![NO_BOUNDS; space.size()], Timing::default());
    let (mut matrix, mut constraints) = (Matrix::default(), Vec::new());
    for partition in partitions {
        let (mut zones, mut settings) = (AHashMap::new(), AHashMap::new());
        for (key, tasks) in partition.cells() {
            if active_clocks.trim(CACHE_BYTES) {
                settings.clear();
            }
            let (goal, state) = shared.split(key);
            let Some(id) = active_clocks.find(shared, goal, state)? else {
                continue;
            };
            let active = active_clocks.get(id);
            // A search that ignores the clocks uses one cache entry for states with different
            // invariants.
            let setting = match settings.get(&id).filter(|_| shared.plan.is_timed) {
                Some(&known) => known,
                None => {
                    machine.timing(evaluator.load(state), &mut timing)?;
                    let (universe, invariant) =
                        (|| Zone::<i64>::universe(space), &timing.invariant);
                    if !shared.plan.is_timed && universe().restricted(invariant).is_none() {
                        continue;
                    }
                    bounds.fill(NO_BOUNDS);
                    active.write_bounds(&mut bounds);
                    let (own, is_new) = intern(&mut all_bounds, &bounds);
                    if is_new && is_simulated {
                        out.lu_bounds(&bounds)?;
                    }
                    let setting = [own, intern(&mut invariants, invariant).0];
                    settings.insert(id, setting);
                    setting
                }
            };
            memory::charge(size_of_val(state));
            let state = out.state(state)?;
            for (packed, number) in tasks.into_iter().map(|task| partition.zone(task)) {
                let zone = match zones.entry((number, setting)) {
                    std::collections::hash_map::Entry::Occupied(known) => *known.get(),
                    std::collections::hash_map::Entry::Vacant(new) => {
                        constraints.clear();
                        shared.kernel().run(
                            #[inline(always)]
                            || {
                                matrix.unpack(&active, packed);
                                matrix.drain_constraints(&active, &mut constraints);
                            },
                        );
                        // A stored zone may have lost the parts of the invariant that exceed its
                        // bounds. The search has judged it only within the invariant.
                        let bounds = &all_bounds[setting[0] as usize];
                        let is_missing = |c: &&Constraint| {
                            let (lower, upper) =
                                (bounds[c.left.index()][0], bounds[c.right.index()][1]);
                            lower.min(upper) < 0
                                || !(-i64::from(upper)..=lower.into()).contains(&c.bound.value())
                        };
                        constraints
                            .extend(invariants[setting[1] as usize].iter().filter(is_missing));
                        *new.insert(out.zone(&constraints)?)
                    }
                };
                let indices = [state, zone]
                    .into_iter()
                    .chain(is_simulated.then_some(setting[0]));
                out.claim(shared.program.goals[goal].variable, indices)?;
            }
        }
    }
    Ok(())
}

/// The index of a list, and whether it is new.
fn intern<T: Clone + Eq + std::hash::Hash>(
    all: &mut IndexSet<Vec<T>, RandomState>,
    list: &[T],
) -> (u32, bool) {
    let (index, is_new) = match all.get_index_of(list) {
        Some(index) => (index, false),
        None => all.insert_full(list.to_vec()),
    };
    (index as u32, is_new)
}
