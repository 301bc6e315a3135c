//! Records which parts of sequents were proved or refuted, and in which order. The claims of a
//! certificate and their progress measures come from this record. It is kept only if evidence is
//! wanted.

use indexmap::IndexSet;
use smallvec::SmallVec;

use super::backward::{PROVED, Side};
use super::derivation::SequentId;
use super::memo::Memo;
use super::placeholder::Placeholder;
use crate::logic::VarId;
use crate::memory;
use crate::proof::{Claim, Claims};
use crate::zone::Lane;

pub type ProgressMeasure = SmallVec<[u32; 3]>;

#[derive(serde::Serialize, serde::Deserialize)]
#[serde(bound = "")]
pub struct Journal<B: Lane> {
    entries: Option<Vec<Entry<B>>>,
    time: u32,
}

#[derive(serde::Serialize, serde::Deserialize)]
#[serde(bound = "")]
struct Entry<B: Lane> {
    sequent: SequentId,
    side: Side,
    part: Placeholder<B>,
    measure: ProgressMeasure,
}

impl<B: Lane> Journal<B> {
    pub fn new(is_kept: bool) -> Self {
        Self {
            entries: is_kept.then(Vec::new),
            time: 0,
        }
    }

    pub fn is_kept(&self) -> bool {
        self.entries.is_some()
    }

    /// Returns a number greater than all earlier ones, for use in a progress measure.
    pub fn tick(&mut self) -> u32 {
        self.time = self.time.saturating_add(1);
        self.time
    }

    pub fn record(
        &mut self,
        sequent: SequentId,
        side: Side,
        part: &Placeholder<B>,
        measure: &[u32],
    ) {
        if let Some(entries) = &mut self.entries
            && part.truth() != Some(false)
        {
            let (part, measure) = (part.clone(), measure.into());
            memory::charge_items(entries, 1);
            entries.push(Entry {
                sequent,
                side,
                part,
                measure,
            });
        }
    }

    pub fn mark(&self) -> usize {
        self.entries.as_ref().map_or(0, Vec::len)
    }

    /// Drops what was recorded since a mark, under an assumption that has failed.
    pub fn undo(&mut self, mark: usize) {
        self.entries
            .iter_mut()
            .for_each(|entries| entries.truncate(mark));
    }

    /// The claims on the variables that `root` depends on.
    pub fn claims(&mut self, memo: &Memo<B>, root: VarId) -> Option<Claims> {
        let wanted = memo.problem.equations.reachable(root);
        let mut zones = IndexSet::<_, ahash::RandomState>::default();
        let mut list = Vec::new();
        for entry in self.entries.take()? {
            let (kept, state) = memo.key(entry.sequent);
            let variable = if entry.side == PROVED {
                *kept
            } else {
                kept.negated()
            };
            if !wanted.contains(&variable) {
                continue;
            }
            for zone in entry.part.into_zones(memo.zone(entry.sequent)) {
                list.push(Claim {
                    variable,
                    state: state.clone(),
                    zone: zones.insert_full(zone).0,
                    progress_measure: entry.measure.clone(),
                    lu_bounds: None,
                });
            }
        }
        let zones = zones.iter().map(|zone| zone.convert()).collect();
        let logs = memo
            .canonicalizer
            .iter()
            .flat_map(|canonicalizer| &canonicalizer.log);
        Some(Claims {
            zones,
            list,
            aliases: memo.problem.aliases(logs),
            ..Claims::default()
        })
    }
}
