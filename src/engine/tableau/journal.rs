//! The record of what was proved and refuted, and in which order. It is kept only on request.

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

pub type Rank = SmallVec<[u32; 3]>;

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
    rank: Rank,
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

    /// A number greater than every one before, for a rank.
    pub fn tick(&mut self) -> u32 {
        self.time = self.time.saturating_add(1);
        self.time
    }

    pub fn record(&mut self, sequent: SequentId, side: Side, part: &Placeholder<B>, rank: &[u32]) {
        if let Some(entries) = &mut self.entries
            && part.truth() != Some(false)
        {
            let (part, rank) = (part.clone(), rank.into());
            memory::charge_items(entries, 1);
            entries.push(Entry {
                sequent,
                side,
                part,
                rank,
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
                    rank: entry.rank.clone(),
                    limits: None,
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
