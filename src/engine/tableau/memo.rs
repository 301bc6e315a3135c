//! The memo table stores each sequent once. A new sequent is replaced by a stored one with the same
//! variable and discrete state, if the stored zone includes its zone.

use std::sync::Arc;

use ahash::RandomState;
use indexmap::IndexSet;
use smallvec::SmallVec;

use super::derivation::{Derivation, Link, LinkId, Premise, SequentId};
use super::forward::Premises;
use super::placeholder::Placeholder;
use crate::engine::reduction::clock_bounds::{Abstraction, LoadedBounds};
use crate::engine::reduction::symmetry::Canonicalizer;
use crate::engine::reduction::{Order, Problem};
use crate::logic::VarId;
use crate::memory::Size;
use crate::semantics::{State, Timing};
use crate::zone::{ClockId, ClockMap, Constraint, Lane, Zone};

/// A variable with a discrete state.
pub type Key = (VarId, SmallVec<[u64; 2]>);

/// Stands for every sequent outside the keys to which a search is confined, and ends each list of
/// sequents. It is never decided.
pub const OUTSIDE: SequentId = SequentId(0);

#[derive(Debug, serde::Serialize, serde::Deserialize)]
#[serde(bound = "")]
pub struct Sequent<B: Lane> {
    pub key: u32,
    pub zone: u32,
    pub status: Status<B>,
    /// The part of its zone that is proved, and the part that is refuted. Both only grow.
    pub known: [Placeholder<B>; 2],
    /// The next sequent of its key, or `OUTSIDE`.
    next: SequentId,
    pub priority: u32,
}

#[derive(Debug, serde::Serialize, serde::Deserialize)]
#[serde(bound = "")]
pub enum Status<B: Lane> {
    Waiting,
    Unfolded(Derivation<B>),
    Decided,
    /// A sequent with a larger zone has taken its place.
    Covered(SequentId),
}

/// Says how far the zone of a new sequent is enlarged. Placeholders are computed exactly, so any
/// enlargement is sound.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Widening {
    /// The zone grows to its LU abstraction.
    Inclusion,
    /// The zone grows to the LU abstraction of its convex hull with the latest zone of its key, so
    /// that each key has one sequent.
    Hull,
}

pub struct Memo<'a, B: Lane> {
    pub problem: Problem<'a>,
    abstraction: Arc<Abstraction>,
    widening: Widening,
    /// No key but those given at the start may be used.
    is_confined: bool,
    pub keys: IndexSet<Key, RandomState>,
    pub heads: Vec<SequentId>,
    pub sequents: Vec<Sequent<B>>,
    pub zones: IndexSet<Zone<B>, RandomState>,
    pub links: IndexSet<Link, RandomState>,
    bounds: LoadedBounds<B>,
    pub canonicalizer: Option<Canonicalizer<'a>>,
    pub order: Order,
    pub stored: u64,
    /// The number of new sequents that covered one which had already been unfolded.
    pub wasted: u64,
    /// Some zone has a bound that is too large for the integer type `B`.
    pub overflows: bool,
}

impl<B: Lane> Sequent<B> {
    /// Returns the sequent's truth value, if that is known and the same throughout its zone.
    #[inline]
    pub fn truth(&self) -> Option<bool> {
        let is_all = |side: usize| self.known[side].truth() == Some(true);
        (is_all(0) || is_all(1)).then(|| is_all(0))
    }
}

impl<'a, B: Lane> Memo<'a, B> {
    pub fn new(
        problem: &Problem<'a>,
        abstraction: Arc<Abstraction>,
        widening: Widening,
        only: Option<&[Key]>,
    ) -> Self {
        let mut this = Self {
            problem: problem.clone(),
            abstraction,
            widening,
            is_confined: only.is_some(),
            keys: IndexSet::default(),
            heads: Vec::new(),
            sequents: Vec::new(),
            zones: IndexSet::default(),
            links: IndexSet::default(),
            bounds: LoadedBounds::new(problem.space),
            canonicalizer: (!problem.symmetry.is_empty()).then(|| {
                Canonicalizer::new(
                    problem.machine,
                    &problem.symmetry,
                    problem.options.keeps_evidence(),
                )
            }),
            order: Order::new(problem),
            stored: 0,
            wasted: 0,
            overflows: false,
        };
        this.add(0, &Zone::universe(problem.space), OUTSIDE, 0);
        this.stored = 0;
        for (variable, state) in only.unwrap_or_default() {
            this.keys
                .insert((this.stored_variable(*variable), state.clone()));
        }
        this.heads.resize(this.keys.len(), OUTSIDE);
        this
    }

    /// The table stores sequents for only one of a variable and its negation. Returns that one.
    fn stored_variable(&self, variable: VarId) -> VarId {
        let block = |id: &VarId| self.problem.equations.variable(*id).block;
        std::cmp::min_by_key(variable, variable.negated(), block)
    }

    #[inline]
    pub fn sequent(&self, id: SequentId) -> &Sequent<B> {
        &self.sequents[id.index()]
    }

    pub fn key(&self, id: SequentId) -> &Key {
        &self.keys[self.sequent(id).key as usize]
    }

    #[inline]
    pub fn zone(&self, id: SequentId) -> &Zone<B> {
        &self.zones[self.sequent(id).zone as usize]
    }

    /// Returns the sequent that has covered this one, or this one if none has.
    #[inline]
    pub fn current(&self, mut id: SequentId) -> SequentId {
        while let Status::Covered(by) = self.sequent(id).status {
            id = by;
        }
        id
    }

    fn add(&mut self, key: usize, zone: &Zone<B>, next: SequentId, priority: u32) -> SequentId {
        let number = self.zones.get_index_of(zone).unwrap_or_else(|| {
            self.overflows |= !zone.is_within_limit();
            self.zones.insert_full(zone.clone()).0
        });
        self.stored += 1;
        self.sequents.push(Sequent {
            key: key as u32,
            zone: number as u32,
            status: Status::Waiting,
            known: [Placeholder::NONE; 2],
            next,
            priority,
        });
        SequentId::new(self.sequents.len() - 1)
    }

    /// Permutes a premise to its canonical form under symmetry, or returns `None` if no permutation
    /// is needed. The renaming of the clocks becomes one more update in the link, so the code that
    /// computes placeholders need not know of symmetry.
    fn canonicalize(
        &mut self,
        variable: VarId,
        state: &State,
        zone: &mut Zone<B>,
        timing: &Timing,
        link: &Link,
    ) -> Option<(SmallVec<[u64; 2]>, Timing, Link)> {
        let canonicalizer = self.canonicalizer.as_mut()?;
        let (mut state, mut widened) = (SmallVec::from_slice(state), zone.clone());
        self.problem.dead.forget(&mut state);
        _ = timing.delay(&mut widened);
        self.bounds
            .load(&self.abstraction, variable, &state)
            .extrapolate(&mut widened);
        let moved = canonicalizer.sort(&mut state, &|clock| widened.profile(clock))?;
        let own = (moved.len()..self.problem.space.size()).map(|clock| ClockId(clock as u16));
        let sources: SmallVec<[_; 32]> = moved.iter().copied().chain(own).collect();
        let targets = ClockMap::inverse_renaming(&sources);
        *zone = zone.renamed(&sources);
        let renamed = |c: &Constraint| {
            Constraint::new(targets[c.left.index()], targets[c.right.index()], c.bound)
        };
        let timing = Timing {
            invariant: timing.invariant.iter().map(renamed).collect(),
            ..timing.clone()
        };
        let link = Link {
            enabling: link.enabling.clone(),
            clocks: link.clocks.renamed(moved),
        };
        Some((state, timing, link))
    }

    /// Returns a stored sequent with this key whose zone includes `zone`.
    #[inline]
    fn including(&self, key: usize, zone: &Zone<B>) -> Option<SequentId> {
        let mut other = self.heads[key];
        while other != OUTSIDE && !self.zone(other).includes(zone) {
            other = self.sequent(other).next;
        }
        (other != OUTSIDE).then_some(other)
    }

    fn find(&mut self, key: Key, state: &State, zone: &mut Zone<B>, timing: &Timing) -> SequentId {
        let variable = key.0;
        let index = match self.is_confined {
            false => self.keys.insert_full(key).0,
            true => match self.keys.get_index_of(&key) {
                Some(index) => index,
                None => return OUTSIDE,
            },
        };
        self.heads.resize(self.keys.len(), OUTSIDE);

        // A stored zone is already closed under the delays that its time operators need, so a
        // premise within it is found before it is enlarged.
        let head = self.heads[index];
        if let Some(larger) = self.including(index, zone) {
            return larger;
        }

        if self.widening == Widening::Hull && head != OUTSIDE {
            zone.hull(self.zone(head));
        }
        let has_delays = self
            .problem
            .shape(self.problem.equations.variable(variable).body)
            .has_delays;
        let is_inside = timing.invariant.iter().all(|&c| zone.implies(c));
        let close = |zone: &mut Zone<B>| match (is_inside, has_delays && !timing.urgent) {
            (true, true) => _ = zone.delay_within(&timing.invariant),
            (true, false) => _ = zone.constrain_all(&timing.invariant),
            (false, true) => zone.delay(),
            (false, false) => {}
        };
        close(zone);
        self.bounds
            .load(&self.abstraction, variable, state)
            .extrapolate(zone);
        close(zone);
        self.replace(index, zone)
    }

    /// Adds a sequent, and marks the sequents with the same key and a smaller zone as covered.
    fn replace(&mut self, index: usize, zone: &Zone<B>) -> SequentId {
        let new = SequentId::new(self.sequents.len());
        let (mut kept, mut covers_unfolded, mut other) = (OUTSIDE, false, self.heads[index]);
        while other != OUTSIDE {
            let is_covered = zone.includes(self.zone(other));
            let old = &mut self.sequents[other.index()];
            let next = std::mem::replace(&mut old.next, kept);
            if !is_covered {
                kept = other;
            } else if !matches!(old.status, Status::Decided) && old.truth().is_none() {
                covers_unfolded |= matches!(old.status, Status::Unfolded(_));
                (old.status, old.known) = (Status::Covered(new), [Placeholder::NONE; 2]);
                self.stored -= 1;
            }
            other = next;
        }
        self.heads[index] = new;
        self.wasted += u64::from(covers_unfolded);
        let (machine, state) = (self.problem.machine, &self.keys[index].1);
        let priority = self.order.priority(machine, state, zone, covers_unfolded);
        self.add(index, zone, kept, priority)
    }

    fn link(&mut self, link: &Link) -> usize {
        let known = self.links.get_index_of(link);
        known.unwrap_or_else(|| self.links.insert_full(link.clone()).0)
    }

    /// Finds a premise in the shared table `below`, or else finds or adds it in this table. The ids
    /// of the sequents and links of this table are numbered after those of `below`.
    #[inline]
    fn premise_over(
        &mut self,
        below: Option<&Self>,
        (variable, state): (VarId, &State),
        zone: &mut Zone<B>,
        timing: &Timing,
        link: &Link,
    ) -> (Premise, Option<bool>) {
        let kept = self.stored_variable(variable);
        let sorted = self.canonicalize(kept, state, zone, timing, link);
        let (state, timing, link) = sorted
            .as_ref()
            .map_or((state, timing, link), |s| (&s.0, &s.1, &s.2));
        let mut key = (kept, SmallVec::from_slice(state));
        self.problem.dead.forget(&mut key.1);
        let known = below.and_then(|below| {
            let id = below.including(below.keys.get_index_of(&key)?, zone)?;
            Some((id, below.sequent(id).truth()))
        });
        let (sequents, links) = below.map_or((0, 0), |own| (own.sequents.len(), own.links.len()));
        let (sequent, truth) = known.unwrap_or_else(|| {
            let id = self.find(key, state, zone, timing);
            (
                SequentId::new(sequents + id.index()),
                self.sequent(id).truth(),
            )
        });
        let known = below.and_then(|below| below.links.get_index_of(link));
        let premise = Premise {
            sequent,
            link: LinkId::new(known.unwrap_or_else(|| links + self.link(link))),
            is_negated: kept != variable,
        };
        (premise, truth.map(|truth| truth != premise.is_negated))
    }

    /// Returns a draft: an empty table that one thread fills while all threads only read this one.
    pub fn draft(&self) -> Self {
        Self::new(&self.problem, self.abstraction.clone(), self.widening, None)
    }

    /// Whether threads may add to this table through drafts. With hulls they may not, because the
    /// hulls of different drafts would not cover each other.
    pub fn takes_drafts(&self) -> bool {
        self.widening == Widening::Inclusion && !self.is_confined
    }

    /// Merges a draft into this table. Returns the ids that its sequents and links have here.
    pub fn adopt(&mut self, draft: &Self) -> (Vec<SequentId>, Vec<LinkId>) {
        let keys = draft
            .keys
            .iter()
            .map(|key| self.keys.insert_full(key.clone()).0);
        let keys: Vec<_> = keys.collect();
        self.heads.resize(self.keys.len(), OUTSIDE);
        let mut sequents = vec![OUTSIDE; draft.sequents.len()];
        for index in 1..sequents.len() {
            let id = draft.current(SequentId::new(index));
            if sequents[id.index()] == OUTSIDE {
                let (key, zone) = (keys[draft.sequent(id).key as usize], draft.zone(id));
                let larger = self.including(key, zone);
                sequents[id.index()] = larger.unwrap_or_else(|| self.replace(key, zone));
            }
            sequents[index] = sequents[id.index()];
        }
        if let (
            Some(Canonicalizer { log: Some(own), .. }),
            Some(Canonicalizer { log: Some(new), .. }),
        ) = (&mut self.canonicalizer, &draft.canonicalizer)
        {
            own.adopt(new);
        }
        let links = draft.links.iter().map(|link| LinkId::new(self.link(link)));
        (sequents, links.collect())
    }
}

/// The table that takes new sequents, and the shared table if the first is a draft.
pub struct Layers<'l, 'a, B: Lane>(pub &'l mut Memo<'a, B>, pub Option<&'l Memo<'a, B>>);

impl<B: Lane> Premises<B> for Layers<'_, '_, B> {
    fn premise(
        &mut self,
        variable: VarId,
        state: &State,
        zone: &mut Zone<B>,
        timing: &Timing,
        link: &Link,
    ) -> (Premise, Option<bool>) {
        (self.0).premise_over(self.1, (variable, state), zone, timing, link)
    }
}

impl<B: Lane> Memo<'_, B> {
    /// The size of the tables, without the derivations and placeholders of the sequents.
    pub fn size(&self) -> Size {
        fn of_set<T>(set: &IndexSet<T, RandomState>, heap_bytes: usize) -> Size {
            Size::of_table(set.len(), set.capacity(), 10 + size_of::<T>() / 2)
                + Size::plain(set.len() * (8 + size_of::<T>() / 2 + heap_bytes))
        }
        let words = self.problem.machine.layout.words();
        let clocks = self.problem.space.size();
        let zone_bytes = clocks * clocks.next_multiple_of(B::WIDTH) * size_of::<B>();
        of_set(&self.keys, if words > 2 { 8 * words } else { 0 })
            + of_set(&self.zones, zone_bytes)
            + of_set(&self.links, 0)
            + Size::of_vector(&self.heads)
            + Size::of_vector(&self.sequents)
    }
}
