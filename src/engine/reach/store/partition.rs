//! One partition of a search in memory: its discrete states, their zones, and the parents of each
//! sequent.

use super::states::{CellId, States};
use super::subsumption::{Entry, Reading, SubsumptionIndex};
use super::zones::{Lengths, ZoneId, Zones};
use super::{Candidate, KeyShape, NodeId, Partitioning, PathEntry, Record, Stage, mark};
use crate::memory::{Account, Charge, Size};
use crate::zone::{ActiveClocks, Lane, Subsumption, all_at_most};

#[derive(Debug)]
pub struct Partition<B> {
    partitioning: Partitioning,
    number: usize,
    /// More zones of one state than this get an index.
    leaf: usize,
    /// The word stored with a state is its only entry, or the number of its subsumption index.
    states: States,
    subsumption_indices: Vec<SubsumptionIndex<B>>,
    zones: Zones<B>,
    nodes: Vec<Node>,
    stages: Vec<Stage>,
    /// Further parents of the sequents that were merged from several.
    merged: Vec<(u32, u32)>,
    shape: KeyShape,
    /// These three fields are used only with tags. They hold the state of each waiting sequent, the
    /// state of the one last taken, and the mark of every sequent.
    carried: ahash::AHashMap<u32, PathEntry>,
    taken: PathEntry,
    marks: Vec<u32>,
    gone: Vec<Entry>,
    buffer: Vec<B>,
    charge: Charge,
}

#[derive(Clone, Copy, Debug)]
struct Node {
    parent: NodeId,
    cell: CellId,
}

/// A sequent that waits for its visit.
#[derive(Clone, Copy, Debug)]
pub struct Task {
    pub node: NodeId,
    /// This is invalid once the sequent is covered.
    zone: ZoneId,
}

/// What storing a sequent did.
#[derive(Clone, Copy, Debug)]
pub struct Added {
    pub task: Task,
    /// The number of sequents that the new one covered, and whether one of them had been visited.
    pub covered: usize,
    pub covers_visited: bool,
    /// The subsumption index of the state has grown.
    pub is_indexed: bool,
}

enum Bucket {
    One(Entry),
    SubsumptionIndex(usize),
}

/// In a state's word, this stands instead of a zone if the state has a subsumption index.
const INDEXED: u32 = u32::MAX;
/// This stands instead of the number of an index if only covered sequents of a state have been
/// restored so far.
const NO_INDEX: u32 = u32::MAX;

fn word(zone: u32, node: u32) -> u64 {
    u64::from(zone) << 32 | u64::from(node)
}

impl<B: Lane> Partition<B> {
    pub fn new(partitioning: Partitioning, number: usize, shape: KeyShape, leaf: usize) -> Self {
        Self {
            partitioning,
            number,
            leaf,
            states: States::new(shape.key()),
            shape,
            carried: Default::default(),
            taken: PathEntry::new(),
            marks: Vec::new(),
            subsumption_indices: Vec::new(),
            zones: Zones::default(),
            nodes: Vec::new(),
            stages: Vec::new(),
            merged: Vec::new(),
            gone: Vec::new(),
            buffer: Vec::new(),
            charge: Charge::default(),
        }
    }

    /// Tells the account the present size of the tables.
    pub fn charge(&mut self, account: &Account) {
        let size = self.states.size()
            + self.zones.size()
            + Size::of_vector(&self.subsumption_indices)
            + Size::of_vector(&self.nodes)
            + Size::of_vector(&self.stages)
            + Size::of_vector(&self.merged)
            + Size::of_vector(&self.marks);
        self.charge.set(account, size);
    }

    pub fn state_count(&self) -> usize {
        self.states.len()
    }

    /// Whether another sequent could not be numbered.
    pub fn is_full(&self) -> bool {
        let most = u32::MAX >> self.partitioning.bits.max(1);
        self.nodes.len() >= most as usize || self.zones.is_full()
    }

    /// Brings what `find` will read into the cache.
    #[inline(always)]
    pub fn touch(&self, hash: u64) -> u64 {
        self.states.touch(hash)
    }

    #[inline(always)]
    pub fn find(&self, candidate: &Candidate<B>) -> Option<CellId> {
        self.states.find(candidate.key, candidate.hash)
    }

    #[inline(always)]
    fn bucket(&self, cell: CellId) -> Bucket {
        let word = self.states.word(cell);
        match ((word >> 32) as u32, word as u32) {
            (INDEXED, number) => Bucket::SubsumptionIndex(number as usize),
            (zone, node) => Bucket::One(Entry {
                zone: ZoneId(zone),
                node,
            }),
        }
    }

    /// Whether a zone of the state covers this one.
    #[inline(always)]
    pub fn covers(
        &mut self,
        cell: CellId,
        active: &ActiveClocks<B>,
        cover: Subsumption,
        zone: &[B],
    ) -> bool {
        let bucket = self.bucket(cell);
        if let Bucket::One(only) = bucket
            && all_at_most(&zone[..active.packed_len()], self.zones.get(only.zone))
        {
            return true;
        }
        let required_bounds = active.required_bounds(cover, zone, &mut self.buffer);
        match bucket {
            Bucket::One(only) => all_at_most(required_bounds, self.zones.get(only.zone)),
            Bucket::SubsumptionIndex(number) => {
                self.subsumption_indices[number].meets(&self.zones, zone, required_bounds)
            }
        }
    }

    /// Offers `join` the zones of the state that are most like `zone`, the newest first, each with
    /// whether it still waits. If `join` accepts one, that becomes a further parent of the next
    /// sequent to be added.
    pub fn join_near(
        &mut self,
        cell: CellId,
        zone: &mut [B],
        join: &mut impl FnMut(&mut [B], &[B], bool) -> bool,
    ) -> bool {
        let only;
        let entries = match self.bucket(cell) {
            Bucket::One(entry) => {
                only = [entry];
                &only
            }
            Bucket::SubsumptionIndex(number) => self.subsumption_indices[number].near(zone),
        };
        let taken = entries.iter().rev().find(|entry| {
            let is_waiting = self.stages[entry.node as usize] == Stage::Waiting;
            join(zone, self.zones.get(entry.zone), is_waiting)
        });
        let next = self.nodes.len() as u32;
        self.merged.extend(taken.map(|entry| (next, entry.node)));
        taken.is_some()
    }

    /// Stores a sequent that none covers, in place of those that it covers. `cell` is what `find` gave.
    #[inline(always)]
    pub fn add(
        &mut self,
        cell: Option<CellId>,
        candidate: &Candidate<B>,
        active: &ActiveClocks<B>,
        cover: Subsumption,
    ) -> Added {
        let (len, node) = (active.packed_len(), self.nodes.len() as u32);
        let zone = self.zones.keep(&candidate.zone[..len]);
        let (new, mut is_indexed) = (Entry { zone, node }, false);
        self.gone.clear();
        let cell = match cell.map(|cell| (cell, self.bucket(cell))) {
            None => (self.states).add(candidate.key, candidate.hash, word(zone.0, node)),
            Some((cell, Bucket::One(old))) => {
                if active.covers(cover, candidate.zone, self.zones.get(old.zone)) {
                    self.gone.push(old);
                    self.states.set_word(cell, word(zone.0, node));
                } else {
                    self.gather(cell, vec![old, new]);
                }
                cell
            }
            Some((cell, Bucket::SubsumptionIndex(number))) => {
                let (subsumption_index, zones) =
                    (&mut self.subsumption_indices[number], &self.zones);
                let reading = Reading {
                    active,
                    cover,
                    zones,
                    leaf: self.leaf,
                };
                subsumption_index.remove_covered(&reading, candidate.zone, &mut self.gone);
                is_indexed = subsumption_index.add(&reading, new, &mut self.buffer);
                cell
            }
        };
        let mut covers_visited = false;
        for old in &self.gone {
            let stage = std::mem::replace(&mut self.stages[old.node as usize], Stage::Covered);
            covers_visited |= stage == Stage::Visited;
            self.zones.release(old.zone, len);
            if self.shape.is_tagged {
                self.carried.remove(&old.node);
            }
        }
        if self.shape.is_tagged {
            self.carried.insert(node, candidate.state.into());
            self.marks.push(mark(candidate.state));
        }
        let parent = candidate.parent;
        self.nodes.push(Node { parent, cell });
        self.stages.push(Stage::Waiting);
        let node = self.partitioning.node(self.number, node);
        Added {
            task: Task { node, zone },
            covered: self.gone.len(),
            covers_visited,
            is_indexed,
        }
    }

    /// Marks a sequent as visited and gives its state and zone, unless it has been covered.
    #[inline(always)]
    pub fn take(&mut self, task: Task) -> Option<(&[u64], &[B])> {
        let index = self.partitioning.index(task.node);
        let stage = &mut self.stages[index];
        (*stage != Stage::Covered).then(|| *stage = Stage::Visited)?;
        if self.shape.is_tagged {
            self.taken = self.carried.remove(&(index as u32))?;
            return Some((&self.taken, self.zones.get(task.zone)));
        }
        Some((self.key(task.node), self.zones.get(task.zone)))
    }

    /// Undoes the last `take`.
    pub fn put_back(&mut self, task: Task) {
        let index = self.partitioning.index(task.node);
        self.stages[index] = Stage::Waiting;
        if self.shape.is_tagged {
            self.carried.insert(index as u32, self.taken.clone());
        }
    }

    #[inline(always)]
    pub fn key(&self, node: NodeId) -> &[u64] {
        self.states
            .key(self.nodes[self.partitioning.index(node)].cell)
    }

    pub fn stage(&self, node: NodeId) -> Stage {
        self.stages[self.partitioning.index(node)]
    }

    pub fn path_entry(&self, node: NodeId) -> PathEntry {
        match self.marks.get(self.partitioning.index(node)) {
            Some(&mark) => smallvec::smallvec![mark.into()],
            None => self.key(node).into(),
        }
    }

    /// Every sequent that the partition has ever stored, in order. A covered one has no valid zone.
    pub fn tasks(&self) -> impl Iterator<Item = Task> {
        let mut zones = vec![ZoneId(INDEXED); self.nodes.len()];
        for task in self.cells().flat_map(|(_, tasks)| tasks) {
            zones[self.partitioning.index(task.node)] = task.zone;
        }
        let node = |index| self.partitioning.node(self.number, index);
        (0..).zip(zones).map(move |(index, zone)| Task {
            node: node(index),
            zone,
        })
    }

    /// The number of lanes of each zone, which `record` needs.
    pub fn lengths(&self) -> Lengths {
        self.zones.lengths()
    }

    /// Writes a sequent into `out`, except for its parents.
    pub fn record(&self, task: Task, lengths: &Lengths, out: &mut Record<B>) {
        let index = self.partitioning.index(task.node);
        out.stage = self.stages[index];
        self.key(task.node).clone_into(&mut out.words);
        match self.carried.get(&(index as u32)) {
            Some(state) => out.words.extend_from_slice(state),
            None => (out.words).extend(self.marks.get(index).map(|&mark| u64::from(mark))),
        }
        out.zone.clear();
        if out.stage != Stage::Covered {
            out.zone
                .extend_from_slice(&self.zones.get(task.zone)[..lengths[&task.zone] as usize]);
        }
    }

    /// Adds a sequent as it was recorded, with no test of subsumption. The last of its parents is
    /// the one that it was made from, and the others are those that it was merged with.
    pub fn restore(&mut self, record: &Record<B>, hash: u64, parents: &[NodeId]) -> Task {
        let (key, carried) = record.words.split_at(self.shape.key());
        let (node, is_live) = (self.nodes.len() as u32, record.stage != Stage::Covered);
        let zone = if is_live {
            self.zones.keep(&record.zone)
        } else {
            ZoneId(INDEXED)
        };
        let cell = self.states.find(key, hash);
        let cell = cell.unwrap_or_else(|| self.states.add(key, hash, word(INDEXED, NO_INDEX)));
        match self.bucket(cell) {
            _ if !is_live => {}
            Bucket::SubsumptionIndex(number) if number == NO_INDEX as usize => {
                self.states.set_word(cell, word(zone.0, node))
            }
            Bucket::SubsumptionIndex(number) => {
                self.subsumption_indices[number].push(Entry { zone, node })
            }
            Bucket::One(old) => self.gather(cell, vec![old, Entry { zone, node }]),
        }
        match (record.stage, carried) {
            (_, []) => {}
            (Stage::Waiting, state) => {
                self.carried.insert(node, state.into());
                self.marks.push(mark(state));
            }
            (_, [mark, ..]) => self.marks.push(*mark as u32),
        }
        let (&parent, merged) = parents.split_last().unwrap_or((&NodeId::NONE, &[]));
        let merged = merged
            .iter()
            .map(|&other| (node, self.partitioning.index(other) as u32));
        self.merged.extend(merged);
        self.nodes.push(Node { parent, cell });
        self.stages.push(record.stage);
        let node = self.partitioning.node(self.number, node);
        Task { node, zone }
    }

    /// Gives an empty index to each state that has only covered sequents. Call it after the last
    /// `restore`.
    pub fn settle(&mut self) {
        for cell in self.states.ids() {
            if self.states.word(cell) == word(INDEXED, NO_INDEX) {
                self.gather(cell, Vec::new());
            }
        }
    }

    fn gather(&mut self, cell: CellId, entries: Vec<Entry>) {
        (self.states).set_word(cell, word(INDEXED, self.subsumption_indices.len() as u32));
        self.subsumption_indices
            .push(SubsumptionIndex::Leaf(entries));
    }

    pub fn parents(&self, node: NodeId) -> impl Iterator<Item = NodeId> {
        let index = self.partitioning.index(node);
        let from = self
            .merged
            .partition_point(|pair| (pair.0 as usize) < index);
        let others = self.merged[from..].iter();
        let others = others.take_while(move |pair| pair.0 as usize == index);
        others
            .map(|pair| self.partitioning.node(self.number, pair.1))
            .chain([self.nodes[index].parent])
            .filter(|&parent| parent != NodeId::NONE)
    }

    /// Each state's key, with the sequents that it has now.
    pub fn cells(&self) -> impl Iterator<Item = (&[u64], smallvec::SmallVec<[Task; 2]>)> {
        self.states.ids().map(|cell| {
            let mut tasks = smallvec::SmallVec::new();
            let mut push = |Entry { zone, node }| {
                let node = self.partitioning.node(self.number, node);
                tasks.push(Task { node, zone });
            };
            match self.bucket(cell) {
                Bucket::One(entry) => push(entry),
                Bucket::SubsumptionIndex(number) => {
                    self.subsumption_indices[number].for_each(&mut push)
                }
            }
            (self.states.key(cell), tasks)
        })
    }

    /// The zone of a sequent that is not covered, and a number that tells it from the others here.
    pub fn zone(&self, task: Task) -> (&[B], u32) {
        (self.zones.get(task.zone), task.zone.0)
    }
}
