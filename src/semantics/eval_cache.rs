//! Caches the results of guards and updates, keyed by the bits of the state that they read.
//!
//! The code of a process mostly reads its own variables, which take few values even in a search of
//! millions of states. With the cache, the enabled edges of a location cost one look-up, however
//! many functions and `select`s they have, and the updates of an edge cost another. An invalid
//! evaluation is never cached, and code that seldom hits the cache is seldom looked up.

use std::ops::Range;

use super::compile::EdgeIndex;
use super::{Cache, Evaluator, Footprint, Machine, Mask};
use crate::model::{self, ActionId, EdgeId, Expr, Fault};
use crate::zone::Constraint;

/// The cache of one `Stepper`.
#[derive(Debug)]
pub(super) struct EvalCache {
    /// The tables for the guards of each location, and for the updates of each edge.
    locations: Vec<Site>,
    edges: Vec<Site>,
    /// For each cached result of a location's guards, its range in `enabled`.
    lists: Vec<Range<u32>>,
    enabled: Vec<EnabledEdge>,
    constraints: Vec<Constraint>,
    /// The masked words that the cached updates write.
    written: Vec<u64>,
    /// For each edge, the `generation` in which it was last found enabled, and its index in
    /// `enabled`.
    listed: Vec<(u32, u32)>,
    /// Counts the states that the stepper has loaded.
    generation: u32,
    bytes: usize,
    candidates: Vec<EdgeId>,
    pub hits: u64,
}

/// An edge whose discrete guard holds, with its action and its range of clock constraints.
#[derive(Clone, Debug)]
struct EnabledEdge {
    edge: EdgeId,
    action: Option<ActionId>,
    constraints: Range<u32>,
}

/// The cache of one piece of code: the guards of a location, or the updates of an edge.
#[derive(Clone, Debug)]
struct Site {
    /// Rises with each hit and falls with each miss. While it is negative, the code runs without a
    /// look-up, and each run adds one.
    credit: i32,
    table: Option<Box<(Cache, Mask)>>,
}

const MOST_CREDIT: i32 = 1 << 10;
/// A miss at credit 0 is followed by this many runs without a look-up.
const SAMPLE: i32 = 16;
/// Code that reads more words than this is not cached.
const MOST_WORDS: usize = 12;
/// The whole cache is cleared when it grows past this size.
const MOST_BYTES: usize = 4 << 20;
const BYTES_PER_WORK: u64 = 2 << 10;
/// The tag for the edges that start a step. Edges that join a step are tagged with their action.
const LEADERS: u32 = u32::MAX - 1;

impl Site {
    /// The table and the mask of written bits, or `None` if the code is to run without a look-up.
    #[inline(always)]
    fn table(&mut self, masks: impl FnOnce() -> Option<[Mask; 2]>) -> Option<&mut (Cache, Mask)> {
        if self.credit < 0 {
            self.credit += 1;
            return None;
        } else if self.table.is_none() {
            let masks = masks().filter(|[reads, _]| reads.words().len() <= MOST_WORDS);
            self.table = masks.map(|[reads, writes]| Box::new((Cache::new(&reads), writes)));
            self.credit = self.table.as_ref().map_or(i32::MIN, |_| MOST_CREDIT);
        }
        self.table.as_deref_mut()
    }

    /// Stops caching this code if its table has grown so large that a look-up, which then misses
    /// the processor's cache, costs more than the `work` of running the code.
    fn give_up_if_large(&mut self, work: u64) {
        let bytes = self.table.as_ref().map_or(0, |table| table.0.bytes());
        if bytes as u64 > BYTES_PER_WORK * work {
            self.credit = i32::MIN;
        }
    }

    #[inline(always)]
    fn score(&mut self, is_hit: bool) {
        self.credit = match is_hit {
            true => (self.credit + 2).min(MOST_CREDIT),
            false if self.credit == 0 => -SAMPLE,
            false => self.credit - 1,
        };
    }
}

fn mask(machine: &Machine, slots: impl Iterator<Item = model::Range>) -> Mask {
    let mut slots: Vec<_> = slots.collect();
    slots.sort_unstable_by_key(|range| (range.min, range.max));
    slots.dedup();
    let mut mask = Mask::default();
    for range in slots {
        mask.add(&machine.layout, range);
    }
    mask
}

/// The bits that the guards and channels of a location's edges read, and an empty mask of writes.
/// `None` if they may write.
#[cold]
fn guard_masks(machine: &Machine, location: usize) -> Option<[Mask; 2]> {
    let (network, mut footprint) = (machine.network, Footprint::default());
    for &id in &machine.compiled_locations[location].edges {
        let edge = network.edge(id);
        footprint.guard(network, &edge.guard);
        if let Some(channel) = edge.sync.channel() {
            footprint.range(network, channel);
        }
    }
    let is_pure = footprint.writes.is_empty();
    is_pure.then(|| [mask(machine, footprint.reads.into_iter()), Mask::default()])
}

/// The bits that an edge's updates depend on, and the bits that they may write. `None` if they
/// change a clock other than by a plain reset.
#[cold]
fn update_masks(machine: &Machine, id: EdgeId) -> Option<[Mask; 2]> {
    let (network, mut footprint) = (machine.network, Footprint::default());
    let edge = network.edge(id);
    for update in (edge.updates.iter()).filter(|update| !matches!(update, Expr::Reset(_))) {
        footprint.range(network, update);
    }
    let location = model::Range::exactly(network.process(edge.process).slot.0 as i32);
    let writes = || footprint.written_slots();
    // The result depends on the old value of a slot that is only sometimes written.
    let is_sure = |slots: &model::Range| {
        slots.count() <= 64 && (slots.values()).all(|slot| footprint.overwritten.contains(&slot))
    };
    let reads = footprint.reads.iter().copied();
    let masks = [
        mask(machine, reads.chain(writes().filter(|own| !is_sure(own)))),
        mask(machine, writes().chain([location])),
    ];
    footprint.clock_writes.is_empty().then_some(masks)
}

impl EvalCache {
    /// Each piece of code is cached only after it has run `warm_up` times.
    pub fn new(machine: &Machine, warm_up: u16) -> Self {
        let site = Site {
            credit: -i32::from(warm_up),
            table: None,
        };
        Self {
            locations: vec![site.clone(); machine.compiled_locations.len()],
            edges: vec![site; machine.edges.len()],
            lists: Vec::new(),
            enabled: Vec::new(),
            constraints: Vec::new(),
            written: Vec::new(),
            listed: vec![(0, 0); machine.edges.len()],
            generation: 0,
            bytes: 0,
            candidates: Vec::new(),
            hits: 0,
        }
    }

    /// Must be called whenever the stepper loads another state.
    #[inline]
    pub fn next_state(&mut self) {
        if self.bytes > MOST_BYTES || self.generation == u32::MAX {
            let sites = self.locations.iter_mut().chain(&mut self.edges);
            (sites.filter_map(|site| site.table.as_mut())).for_each(|table| table.0.clear());
            self.lists.clear();
            self.enabled.clear();
            self.constraints.clear();
            self.written.clear();
            self.listed.fill((0, 0));
            (self.bytes, self.generation) = (0, 0);
        }
        self.generation += 1;
    }

    /// Appends the edges of `index` that may be enabled in the evaluator's state. Without an
    /// action, `index` has the leaders of the location. With one, it has the followers of the
    /// location's process on that action.
    #[inline]
    pub fn candidates(
        &mut self,
        machine: &Machine,
        (location, action): (usize, Option<ActionId>),
        index: &EdgeIndex,
        evaluator: &mut Evaluator,
        out: &mut Vec<EdgeId>,
    ) {
        let site = &mut self.locations[location];
        let tag = action.map_or(LEADERS, |id| id.0);
        let Some((cache, _)) = site.table(|| guard_masks(machine, location)) else {
            return index.candidates(evaluator.state(), out);
        };
        let known = cache.get(tag, evaluator.state());
        site.score(known.is_some());
        self.hits += u64::from(known.is_some());
        let Some(list) =
            known.or_else(|| self.cache_guards(machine, location, action, index, evaluator))
        else {
            return index.candidates(evaluator.state(), out);
        };
        for number in self.lists[list as usize].clone() {
            let edge = self.enabled[number as usize].edge;
            self.listed[edge.index()] = (self.generation, number);
            out.push(edge);
        }
    }

    /// Evaluates the guards and caches the enabled edges. Returns the index of the new entry of
    /// `lists`, or `None` if an evaluation is invalid.
    #[inline(never)]
    fn cache_guards(
        &mut self,
        machine: &Machine,
        location: usize,
        wanted: Option<ActionId>,
        index: &EdgeIndex,
        evaluator: &mut Evaluator,
    ) -> Option<u32> {
        let (first, effort) = (self.enabled.len() as u32, evaluator.effort());
        self.candidates.clear();
        index.candidates(evaluator.state(), &mut self.candidates);
        for &edge in &self.candidates {
            let from = self.constraints.len();
            self.bytes += 4;
            let guard = &machine.edges[edge.index()].guard;
            if guard.unfold(evaluator, &mut self.constraints).ok()? {
                let action = machine.action(evaluator, edge).ok()?;
                if wanted.is_none() || action == wanted {
                    self.bytes += size_of::<EnabledEdge>() + size_of_val(&self.constraints[from..]);
                    self.enabled.push(EnabledEdge {
                        edge,
                        action,
                        constraints: from as u32..self.constraints.len() as u32,
                    });
                    continue;
                }
            }
            self.constraints.truncate(from);
        }
        let (cache, _) = self.locations[location].table.as_deref_mut()?;
        let (number, before) = (self.lists.len() as u32, cache.bytes());
        self.lists.push(first..self.enabled.len() as u32);
        cache.insert(wanted.map_or(LEADERS, |id| id.0), evaluator.state(), number);
        self.bytes += cache.bytes() - before + size_of::<Range<u32>>();
        self.locations[location]
            .give_up_if_large(8 + 4 * self.candidates.len() as u64 + evaluator.effort() - effort);
        Some(number)
    }

    /// The constraints and the action of an edge that `candidates` has found enabled in this state.
    #[inline(always)]
    pub fn enabled_edge(&self, id: EdgeId) -> Option<(&[Constraint], Option<ActionId>)> {
        let (generation, number) = self.listed[id.index()];
        let enabled_edge =
            (generation == self.generation).then(|| &self.enabled[number as usize])?;
        let Range { start, end } = enabled_edge.constraints;
        Some((
            &self.constraints[start as usize..end as usize],
            enabled_edge.action,
        ))
    }

    /// Runs an edge's updates.
    #[inline]
    pub fn update(
        &mut self,
        machine: &Machine,
        id: EdgeId,
        evaluator: &mut Evaluator,
    ) -> Result<(), Fault> {
        let (edge, site) = (&machine.edges[id.index()], &mut self.edges[id.index()]);
        let Some((cache, writes)) = site.table(|| update_masks(machine, id)) else {
            return edge.update(evaluator);
        };
        let known = cache.get(0, evaluator.state());
        if let Some(first) = known {
            for (&(word, mask), value) in writes.words().iter().zip(&self.written[first as usize..])
            {
                evaluator.state[word] = evaluator.state[word] & !mask | value;
            }
            edge.reset_clocks(evaluator);
            self.hits += 1;
            site.score(true);
        } else {
            let before = smallvec::SmallVec::<[u64; 8]>::from_slice(evaluator.state());
            let effort = evaluator.effort();
            edge.update(evaluator)?;
            let bytes = cache.bytes();
            cache.insert(0, &before, self.written.len() as u32);
            let words = writes.words().iter();
            (self.written).extend(words.map(|&(word, mask)| evaluator.state[word] & mask));
            self.bytes += cache.bytes() - bytes + 8 * writes.words().len();
            site.score(false);
            site.give_up_if_large(8 + evaluator.effort() - effort);
        }
        Ok(())
    }
}
