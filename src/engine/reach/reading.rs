//! Reads stored sequents back, as states with zones over all clocks.

use ahash::RandomState;
use indexmap::{IndexMap, IndexSet};

use super::active_clocks::ActiveClocksCache;
use super::{Shared, Visitor};
use crate::engine::runtime::Stop;
use crate::semantics::{Evaluator, Timing};
use crate::zone::{Lane, Matrix, Positions, Zone};

/// What is needed to unpack a zone: its active clocks, its invariant, and whether it is closed
/// under delays.
type Layout = (Vec<usize>, Timing, bool);

pub struct Reading<'s, 'a, B> {
    shared: &'s Shared<'a>,
    active_clocks: ActiveClocksCache<'a, B>,
    evaluator: Evaluator<'a>,
    matrix: Matrix<B>,
    positions: Positions,
    layout: Layout,
    /// For each layout, whether some valuation meets its invariant.
    layouts: IndexMap<Layout, bool, RandomState>,
    numbers: IndexSet<(usize, (usize, u32)), RandomState>,
}

impl<'s, 'a, B: Lane> Reading<'s, 'a, B> {
    pub fn new(shared: &'s Shared<'a>) -> Self {
        Self {
            shared,
            active_clocks: ActiveClocksCache::new(shared),
            evaluator: shared.problem.machine.evaluator(),
            matrix: Matrix::default(),
            positions: Positions::new(shared.problem.space.size()),
            layout: Layout::default(),
            layouts: IndexMap::default(),
            numbers: IndexSet::default(),
        }
    }

    /// Passes one stored sequent to `visit`. `id` is the same for equal packed zones. If it is
    /// `None`, the zone gets no number.
    pub fn show(
        &mut self,
        key: &[u64],
        packed: &[B],
        id: Option<(usize, u32)>,
        visit: &mut Visitor,
    ) -> Result<(), Stop> {
        let Self {
            shared,
            active_clocks,
            layout,
            layouts,
            ..
        } = self;
        let (goal, state) = shared.split(key);
        active_clocks.trim(1 << 20);
        let Some(active) = active_clocks
            .find(shared, goal, state)?
            .map(|id| active_clocks.get(id))
        else {
            return Ok(());
        };
        let goal = &shared.program.goals[goal];
        self.positions.load(&active);
        layout.0.clear();
        layout.0.extend(active.layout());
        (shared.problem.machine).timing(self.evaluator.load(state), &mut layout.1)?;
        layout.2 = goal.is_stable;
        let known = id.map(|id| {
            let index = layouts.get_index_of(&*layout).unwrap_or_else(|| {
                // A search that ignores the clocks enters states whose invariant no valuation
                // meets.
                let any = Zone::<i64>::universe(shared.problem.space);
                let is_met = any.restricted(&layout.1.invariant).is_some();
                layouts.insert_full(layout.clone(), is_met).0
            });
            layouts[index].then(|| self.numbers.insert_full((index, id)).0)
        });
        let Some(number) = known.unwrap_or(Some(usize::MAX)) else {
            return Ok(());
        };
        visit(goal.variable, state, number, &mut || {
            self.matrix.unpack(&active, packed);
            let mut zone = shared.dense((&self.matrix, &self.positions))?;
            _ = match goal.is_stable {
                true => layout.1.delay(&mut zone),
                false => zone.constrain_all(&layout.1.invariant),
            };
            Ok(zone)
        })
    }
}
