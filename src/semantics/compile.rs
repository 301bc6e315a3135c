//! Compiles guards and updates. Where possible, they become tests and writes of masked words of the
//! packed state, so that no expression has to be evaluated.

use smallvec::SmallVec;

use super::{Bits, Evaluator, Layout, State};
use crate::memory;
use crate::model::{ClockTest, Edge, EdgeId, Expr, Fault, Guard, Network, Range, SlotId, UnaryOp};
use crate::zone::{ClockId, Constraint};

/// A conjunction of state expressions. Equalities with constants are tested first, all at once.
#[derive(Clone, Debug, Default)]
pub struct Condition<'n> {
    bits: SmallVec<[Bits; 1]>,
    rest: Vec<&'n Expr>,
}

#[derive(Clone, Debug)]
pub struct CompiledGuard<'n> {
    pub condition: Condition<'n>,
    fixed: &'n [Constraint],
    computed: Vec<(Condition<'n>, &'n ClockTest, Option<Constraint>)>,
    written: &'n Guard,
}

#[derive(Clone, Copy, Debug)]
enum Update {
    Write(Bits),
    Reset(ClockId),
    /// Evaluates the edge's update with this index.
    Eval(usize),
}

#[derive(Clone, Debug)]
pub struct CompiledEdge<'n> {
    /// The guard, with a test of the source location.
    pub guard: CompiledGuard<'n>,
    /// The updates, with a write of the target location.
    updates: SmallVec<[Update; 2]>,
    exprs: &'n [Expr],
    /// Whether the guard or the channel needs the evaluator, and not only operations on bits.
    pub has_guard_code: bool,
    /// Whether an update needs the evaluator.
    pub has_update_code: bool,
}

/// Edges indexed by the first test of bits in their guards, to skip most disabled edges quickly.
#[derive(Clone, Debug, Default)]
pub struct EdgeIndex {
    scanned: Vec<(Bits, EdgeId)>,
    /// Large groups of edges that test one mask, each sorted by the tested value for binary search.
    searched: Vec<Vec<(Bits, EdgeId)>>,
}

impl Expr {
    /// The slot and the value, if this expression means `slot == value`.
    pub fn equality(&self, network: &Network) -> Option<(SlotId, i32)> {
        match self {
            Self::Is(slot, value) => Some((*slot, *value)),
            Self::Slot(slot) if network.slots[slot.index()].range == Range::BOOL => {
                Some((*slot, 1))
            }
            Self::Unary(UnaryOp::Not, operand) => match **operand {
                Self::Slot(slot) => Some((slot, 0)),
                _ => None,
            },
            _ => None,
        }
    }

    pub fn conjuncts(&self) -> &[Self] {
        match self {
            Self::All(all) => all,
            _ => std::slice::from_ref(self),
        }
    }
}

impl<'n> Condition<'n> {
    fn new(tests: &'n [Expr], network: &Network, layout: &Layout) -> Self {
        let mut condition = Self::default();
        for test in tests {
            let equality = test.equality(network);
            if !equality.is_some_and(|(slot, value)| condition.require(slot, value, layout)) {
                condition.rest.push(test);
            }
        }
        condition
    }

    /// Adds the test `slot == value`. Returns false and adds nothing if the value is out of range
    /// or contradicts an earlier test.
    fn require(&mut self, slot: SlotId, value: i32, layout: &Layout) -> bool {
        let field = layout.field(slot);
        let bits = field.bits(value);
        match self.bits.iter_mut().find(|own| own.word == bits.word) {
            _ if !field.range.contains(value) => return false,
            Some(own) if (own.value ^ bits.value) & own.mask & bits.mask != 0 => return false,
            Some(own) => own.merge(bits),
            None => self.bits.push(bits),
        }
        true
    }

    /// Whether the equalities with constants hold. If they do not, nothing else is evaluated.
    #[inline(always)]
    pub fn may_hold(&self, state: &State) -> bool {
        self.bits.iter().all(|bits| bits.matches(state))
    }

    #[inline(always)]
    pub fn holds(&self, evaluator: &mut Evaluator) -> Result<bool, Fault> {
        if !self.may_hold(&evaluator.state) {
            return Ok(false);
        }
        for test in &self.rest {
            if !evaluator.holds(test)? {
                return Ok(false);
            }
        }
        Ok(true)
    }
}

impl<'n> CompiledGuard<'n> {
    pub fn new(guard: &'n Guard, network: &Network, layout: &Layout) -> Self {
        let compile = |test: &'n ClockTest| {
            let when = Condition::new(test.when.conjuncts(), network, layout);
            (when, test, test.fixed())
        };
        Self {
            condition: Condition::new(&guard.tests, network, layout),
            fixed: &guard.fixed,
            written: guard,
            computed: guard.computed.iter().map(compile).collect(),
        }
    }

    /// Returns whether the discrete part of the guard holds, and if so appends its clock
    /// constraints. After a fault, the appended constraints are those under which the evaluation
    /// reaches the fault.
    #[inline(always)]
    pub fn unfold(
        &self,
        evaluator: &mut Evaluator,
        out: &mut Vec<Constraint>,
    ) -> Result<bool, Fault> {
        match self.condition.holds(evaluator) {
            Ok(true) => {}
            Ok(false) => return Ok(false),
            Err(fault) => return Err(self.before_fault(evaluator, out).err().unwrap_or(fault)),
        }
        for &constraint in self.fixed {
            out.push(constraint);
        }
        for (when, test, fixed) in &self.computed {
            if when.holds(evaluator)? {
                out.push(fixed.map_or_else(|| evaluator.constraint(test), Ok)?);
            }
        }
        Ok(true)
    }

    /// Appends the clock constraints that are written before the first invalid test.
    #[cold]
    #[inline(never)]
    fn before_fault(
        &self,
        evaluator: &mut Evaluator,
        out: &mut Vec<Constraint>,
    ) -> Result<(), Fault> {
        let guard = self.written;
        let mut tests = guard.tests.iter().zip(&guard.written_after);
        let invalid = tests.find(|(test, _)| evaluator.holds(test).is_err());
        let (fixed, computed) = invalid.map_or((0, 0), |(_, counts)| *counts);
        out.extend(guard.fixed.iter().take(fixed as usize));
        for test in guard.computed.iter().take(computed as usize) {
            if evaluator.holds(&test.when)? {
                out.push(evaluator.constraint(test)?);
            }
        }
        Ok(())
    }
}

impl<'n> CompiledEdge<'n> {
    pub fn new(edge: &'n Edge, network: &Network, layout: &Layout) -> Self {
        let location = network.process(edge.process).slot;
        let mut guard = CompiledGuard::new(&edge.guard, network, layout);
        if !guard
            .condition
            .require(location, edge.source.0 as i32, layout)
        {
            guard.condition.rest.insert(0, &Expr::FALSE);
        }
        let moved = layout.field(location).bits(edge.target.0 as i32);
        let mut updates: SmallVec<_> = smallvec::smallvec![Update::Write(moved)];
        for (index, expr) in edge.updates.iter().enumerate() {
            match *expr {
                Expr::Set(slot, value) if layout.field(slot).range.contains(value) => {
                    let bits = layout.field(slot).bits(value);
                    let mut earlier = updates.iter_mut().rev();
                    match earlier.find(|update| !matches!(update, Update::Reset(_))) {
                        Some(Update::Write(own)) if own.word == bits.word => own.merge(bits),
                        _ => updates.push(Update::Write(bits)),
                    }
                }
                Expr::Reset(clock) => updates.push(Update::Reset(clock)),
                _ => updates.push(Update::Eval(index)),
            }
        }
        let has_channel_code = edge.sync.channel().is_some_and(|c| c.constant().is_none());
        Self {
            has_guard_code: has_channel_code
                || !guard.condition.rest.is_empty()
                || !guard.computed.is_empty(),
            has_update_code: updates.iter().any(|own| matches!(own, Update::Eval(_))),
            guard,
            updates,
            exprs: &edge.updates,
        }
    }

    /// Applies only the edge's plain clock resets, for a caller that has the new state from a
    /// cache.
    #[inline(always)]
    pub fn reset_clocks(&self, evaluator: &mut Evaluator) {
        for update in &self.updates {
            if let Update::Reset(clock) = *update {
                evaluator.clocks.then(clock, ClockId::ZERO, 0);
            }
        }
    }

    #[inline(always)]
    pub fn update(&self, evaluator: &mut Evaluator) -> Result<(), Fault> {
        for update in &self.updates {
            match *update {
                Update::Write(bits) => bits.write(&mut evaluator.state),
                Update::Reset(clock) => evaluator.clocks.then(clock, ClockId::ZERO, 0),
                Update::Eval(index) => _ = evaluator.eval(&self.exprs[index])?,
            }
        }
        Ok(())
    }
}

impl EdgeIndex {
    pub fn new(ids: &[EdgeId], edges: &[CompiledEdge]) -> Self {
        memory::charge(ids.len() * size_of::<[u64; 4]>());
        const WORTH_SEARCHING: usize = 12;
        // A compiled edge tests its location, so it has bits.
        let key = |&id: &EdgeId| (edges[id.index()].guard.condition.bits[0], id);
        let mut all: Vec<_> = ids.iter().map(key).collect();
        all.sort_unstable();
        let mut index = Self::default();
        for group in all.chunk_by(|(a, _), (b, _)| (a.word, a.mask) == (b.word, b.mask)) {
            match group.len() >= WORTH_SEARCHING {
                true => index.searched.push(group.to_vec()),
                false => index.scanned.extend(group),
            }
        }
        index.scanned.sort_unstable_by_key(|&(_, id)| id);
        index
    }

    pub fn edges(&self) -> impl Iterator<Item = EdgeId> {
        let all = self.scanned.iter().chain(self.searched.iter().flatten());
        all.map(|&(_, id)| id)
    }

    /// Appends the edges that may be enabled.
    #[inline(always)]
    pub fn candidates(&self, state: &State, out: &mut Vec<EdgeId>) {
        for &(bits, id) in &self.scanned {
            if bits.matches(state) {
                out.push(id);
            }
        }
        for group in &self.searched {
            let value = state[group[0].0.word as usize] & group[0].0.mask;
            let from = group.partition_point(|(bits, _)| bits.value < value);
            let matching = group[from..].iter().take_while(|(b, _)| b.value == value);
            out.extend(matching.map(|&(_, id)| id));
        }
    }
}
