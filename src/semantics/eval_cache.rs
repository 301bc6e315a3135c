//! Remembering what guards and updates came to, by the bits of the state that they read.
//!
//! The code of a process mostly reads its own variables, which take few values in a search that
//! meets millions of states. So however many functions and `select`s a location has, its enabled
//! edges cost one look-up, and an edge's updates another. An invalid evaluation is never
//! remembered, and code whose answers seldom repeat is looked up less and less.

use std::ops::Range;

use super::compile::EdgeIndex;
use super::{Cache, Evaluator, Footprint, Machine, Mask};
use crate::model::{ActionId, EdgeId, Fault, Sync};
use crate::zone::Constraint;

/// One for each stepper.
#[derive(Debug)]
pub(super) struct EvalCache {
    /// For the guards of each place, and the updates of each edge.
    places: Vec<Site>,
    edges: Vec<Site>,
    /// The enabled edges that each answer about guards lists.
    lists: Vec<Range<u32>>,
    offers: Vec<Offer>,
    constraints: Vec<Constraint>,
    /// The words that each answer about updates writes.
    written: Vec<u64>,
    /// For each edge, the turn in which it was last listed, and its offer then.
    listed: Vec<(u32, u32)>,
    turn: u32,
    bytes: usize,
    candidates: Vec<EdgeId>,
    pub hits: u64,
}

/// An edge whose guard holds but for these constraints, and its action.
#[derive(Clone, Debug)]
struct Offer {
    edge: EdgeId,
    action: Option<ActionId>,
    constraints: Range<u32>,
}

/// Some code that may be remembered.
#[derive(Clone, Debug)]
struct Site {
    /// Rises with each answer found and falls with each new one. While it is negative the code
    /// is just run, and that raises it.
    credit: i32,
    table: Option<Box<(Cache, Mask)>>,
}

const MOST_CREDIT: i32 = 1 << 10;
/// Without credit, one run in so many is looked up.
const SAMPLE: i32 = 16;
/// Code that reads more words than this is not remembered.
const MOST_WORDS: usize = 12;
/// Past this size everything is forgotten.
const MOST_BYTES: usize = 4 << 20;
const BYTES_PER_WORK: u64 = 2 << 10;
/// The tag of a place's leaders. Its followers have their action's.
const LEADERS: u32 = u32::MAX - 1;

impl Site {
    /// The cache and the bits written, if the code is to be looked up this time.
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

    /// Gives the site up if its table is so large that a look-up, which then misses the processor's
    /// cache, costs more than this much work.
    fn weigh(&mut self, work: u64) {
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

fn mask(machine: &Machine, slots: impl Iterator<Item = crate::model::Range>) -> Mask {
    let mut slots: Vec<_> = slots.map(|range| (range.min, range.max)).collect();
    slots.sort_unstable();
    slots.dedup();
    let mut mask = Mask::default();
    for (min, max) in slots {
        mask.add(&machine.layout, crate::model::Range::new(min, max));
    }
    mask
}

/// What the guards and channels of the edges from a place read.
#[cold]
fn guard_masks(machine: &Machine, place: usize) -> Option<[Mask; 2]> {
    let (network, mut footprint) = (machine.network, Footprint::default());
    for edge in machine.places[place]
        .edges
        .iter()
        .map(|&id| network.edge(id))
    {
        footprint.guard(network, &edge.guard);
        if let Sync::Send(channel) | Sync::Receive(channel) = &edge.sync {
            footprint.range(network, channel);
        }
    }
    let is_pure = footprint.writes.is_empty();
    is_pure.then(|| [mask(machine, footprint.reads.into_iter()), Mask::default()])
}

/// What an edge's updates depend on, and what they may write. `None` if they compute a clock.
#[cold]
fn update_masks(machine: &Machine, id: EdgeId) -> Option<[Mask; 2]> {
    let (network, mut footprint) = (machine.network, Footprint::default());
    let edge = network.edge(id);
    for update in
        (edge.updates.iter()).filter(|update| !matches!(update, crate::model::Expr::Reset(_)))
    {
        footprint.range(network, update);
    }
    let location = network.process(edge.process).slot.0 as i32;
    let writes = || footprint.writes.iter().map(|write| write.0);
    // A slot that may keep its value is as good as read.
    let is_sure = |slots: &crate::model::Range| {
        slots.count() <= 64 && (slots.values()).all(|slot| footprint.overwritten.contains(&slot))
    };
    let reads = footprint.reads.iter().copied();
    let masks = [
        mask(machine, reads.chain(writes().filter(|own| !is_sure(own)))),
        mask(
            machine,
            writes().chain([crate::model::Range::new(location, location)]),
        ),
    ];
    footprint.clock_writes.is_empty().then_some(masks)
}

impl EvalCache {
    /// Code is looked up once it has run `patience` times.
    pub fn new(machine: &Machine, patience: u16) -> Self {
        let site = Site {
            credit: -i32::from(patience),
            table: None,
        };
        Self {
            places: vec![site.clone(); machine.places.len()],
            edges: vec![site; machine.edges.len()],
            lists: Vec::new(),
            offers: Vec::new(),
            constraints: Vec::new(),
            written: Vec::new(),
            listed: vec![(0, 0); machine.edges.len()],
            turn: 0,
            bytes: 0,
            candidates: Vec::new(),
            hits: 0,
        }
    }

    /// Turns to another state.
    #[inline]
    pub fn turn(&mut self) {
        if self.bytes > MOST_BYTES || self.turn == u32::MAX {
            let sites = self.places.iter_mut().chain(&mut self.edges);
            (sites.filter_map(|site| site.table.as_mut())).for_each(|table| table.0.clear());
            self.lists.clear();
            self.offers.clear();
            self.constraints.clear();
            self.written.clear();
            self.listed.fill((0, 0));
            (self.bytes, self.turn) = (0, 0);
        }
        self.turn += 1;
    }

    /// Appends those of an index's edges that may be enabled. They are the leaders of a place that
    /// the evaluator's state has, or all that its process has to follow on an action.
    #[inline]
    pub fn candidates(
        &mut self,
        machine: &Machine,
        (place, action): (usize, Option<ActionId>),
        index: &EdgeIndex,
        evaluator: &mut Evaluator,
        out: &mut Vec<EdgeId>,
    ) {
        let (site, tag) = (&mut self.places[place], action.map_or(LEADERS, |id| id.0));
        let Some((cache, _)) = site.table(|| guard_masks(machine, place)) else {
            return index.candidates(evaluator.state(), out);
        };
        let known = cache.get(tag, evaluator.state());
        site.score(known.is_some());
        self.hits += u64::from(known.is_some());
        let Some(list) = known.or_else(|| self.learn(machine, place, action, index, evaluator))
        else {
            return index.candidates(evaluator.state(), out);
        };
        for number in self.lists[list as usize].clone() {
            let edge = self.offers[number as usize].edge;
            self.listed[edge.index()] = (self.turn, number);
            out.push(edge);
        }
    }

    /// Gives the number of the new list, unless an evaluation is invalid.
    #[inline(never)]
    fn learn(
        &mut self,
        machine: &Machine,
        place: usize,
        wanted: Option<ActionId>,
        index: &EdgeIndex,
        evaluator: &mut Evaluator,
    ) -> Option<u32> {
        let (first, effort) = (self.offers.len() as u32, evaluator.effort());
        self.candidates.clear();
        index.candidates(evaluator.state(), &mut self.candidates);
        for &edge in &self.candidates {
            let from = self.constraints.len();
            self.bytes += 4;
            let guard = &machine.edges[edge.index()].guard;
            if guard.unfold(evaluator, &mut self.constraints).ok()? {
                let action = machine.action(evaluator, edge).ok()?;
                if wanted.is_none() || action == wanted {
                    self.bytes += size_of::<Offer>() + size_of_val(&self.constraints[from..]);
                    self.offers.push(Offer {
                        edge,
                        action,
                        constraints: from as u32..self.constraints.len() as u32,
                    });
                    continue;
                }
            }
            self.constraints.truncate(from);
        }
        let (cache, _) = self.places[place].table.as_deref_mut()?;
        let (number, before) = (self.lists.len() as u32, cache.bytes());
        self.lists.push(first..self.offers.len() as u32);
        cache.insert(wanted.map_or(LEADERS, |id| id.0), evaluator.state(), number);
        self.bytes += cache.bytes() - before + size_of::<Range<u32>>();
        self.places[place]
            .weigh(8 + 4 * self.candidates.len() as u64 + evaluator.effort() - effort);
        Some(number)
    }

    /// The constraints and the action of an edge that `candidates` has found enabled in this state.
    #[inline(always)]
    pub fn offer(&self, id: EdgeId) -> Option<(&[Constraint], Option<ActionId>)> {
        let (turn, number) = self.listed[id.index()];
        let offer = (turn == self.turn).then(|| &self.offers[number as usize])?;
        let Range { start, end } = offer.constraints;
        Some((
            &self.constraints[start as usize..end as usize],
            offer.action,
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
            site.weigh(8 + evaluator.effort() - effort);
        }
        Ok(())
    }
}
