//! The memo table: each sequent once, and a new one whose zone lies in a stored one's reuses it.

use std::sync::Arc;

use ahash::RandomState;
use indexmap::IndexSet;
use smallvec::SmallVec;

use super::derivation::{Derivation, Link, LinkId, Premise, SequentId};
use super::forward::Premises;
use super::placeholder::Placeholder;
use crate::logic::VarId;
use crate::model::{State, Timing};
use crate::problem::{Abstraction, LoadedBounds, Order, Problem};
use crate::zone::{Lane, Zone};

/// A variable with a discrete state.
pub type Key = (VarId, SmallVec<[u64; 2]>);

/// Stands for every sequent that a confined search may not make. It is never decided.
pub const OUTSIDE: SequentId = SequentId(0);

#[derive(Debug)]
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

#[derive(Debug)]
pub enum Status<B: Lane> {
    Waiting,
    Unfolded(Derivation<B>),
    Decided,
    /// A sequent with a larger zone has taken its place.
    Covered(SequentId),
}

/// How far the zone of a new sequent grows. The backward half is exact, so any growth is sound.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Widening {
    /// To its LU abstraction.
    Inclusion,
    /// To that of its hull with the last zone of its key, so that a key has one sequent.
    Hull,
}

pub struct Memo<'a, B: Lane> {
    pub problem: Problem<'a>,
    abstraction: Arc<Abstraction>,
    widening: Widening,
    /// No key but those given at the start may be used.
    is_confined: bool,
    pub keys: IndexSet<Key, RandomState>,
    heads: Vec<SequentId>,
    pub sequents: Vec<Sequent<B>>,
    pub zones: IndexSet<Zone<B>, RandomState>,
    pub links: IndexSet<Link, RandomState>,
    bounds: LoadedBounds<B>,
    pub order: Order,
    pub stored: u64,
    /// The sequents that were covered after they had been unfolded.
    pub wasted: u64,
    /// A zone has a bound that is too large for the lane.
    pub overflows: bool,
}

impl<B: Lane> Sequent<B> {
    /// Its value, if that is known and the same throughout its zone.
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
            order: Order::new(problem),
            stored: 0,
            wasted: 0,
            overflows: false,
        };
        this.add(0, &Zone::universe(problem.space), OUTSIDE, 0);
        this.stored = 0;
        for (variable, state) in only.unwrap_or_default() {
            this.keys.insert((this.kept(*variable), state.clone()));
        }
        this.heads.resize(this.keys.len(), OUTSIDE);
        this
    }

    /// Of a variable and its negation, the one whose sequents are kept.
    fn kept(&self, variable: VarId) -> VarId {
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

    /// The sequent that now stands for this one.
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

    fn find(
        &mut self,
        variable: VarId,
        state: &State,
        zone: &mut Zone<B>,
        timing: &Timing,
    ) -> SequentId {
        let machine = self.problem.machine;
        let mut key = (variable, SmallVec::from_slice(state));
        self.problem.dead.forget(&mut key.1);
        let index = match self.is_confined {
            false => self.keys.insert_full(key).0,
            true => match self.keys.get_index_of(&key) {
                Some(index) => index,
                None => return OUTSIDE,
            },
        };
        self.heads.resize(self.keys.len(), OUTSIDE);

        // A stored zone holds all that its time operators look at, so they find it without this.
        let head = self.heads[index];
        let mut other = head;
        while other != OUTSIDE {
            if self.zone(other).includes(zone) {
                return other;
            }
            other = self.sequent(other).next;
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

        let new = SequentId::new(self.sequents.len());
        let (mut kept, mut is_pressing, mut other) = (OUTSIDE, false, head);
        while other != OUTSIDE {
            let is_covered = zone.includes(self.zone(other));
            let old = &mut self.sequents[other.index()];
            let next = std::mem::replace(&mut old.next, kept);
            if !is_covered {
                kept = other;
            } else if !matches!(old.status, Status::Decided) && old.truth().is_none() {
                is_pressing |= matches!(old.status, Status::Unfolded(_));
                (old.status, old.known) = (Status::Covered(new), [Placeholder::NONE; 2]);
                self.stored -= 1;
            }
            other = next;
        }
        self.heads[index] = new;
        self.wasted += u64::from(is_pressing);
        let priority = self.order.priority(machine, state, zone, is_pressing);
        self.add(index, zone, kept, priority)
    }
}

impl<B: Lane> Premises<B> for Memo<'_, B> {
    fn premise(
        &mut self,
        variable: VarId,
        state: &State,
        zone: &mut Zone<B>,
        timing: &Timing,
        link: &Link,
    ) -> (Premise, Option<bool>) {
        let kept = self.kept(variable);
        let sequent = self.find(kept, state, zone, timing);
        let link = self
            .links
            .get_index_of(link)
            .unwrap_or_else(|| self.links.insert_full(link.clone()).0);
        let (link, is_negated) = (LinkId::new(link), kept != variable);
        let truth = self
            .sequent(sequent)
            .truth()
            .map(|truth| truth != is_negated);
        (
            Premise {
                sequent,
                link,
                is_negated,
            },
            truth,
        )
    }
}
