//! A cache of the active clocks, LU bounds and invariant of each goal and discrete state. Its key
//! is only the bits of the state that these depend on.

use smallvec::SmallVec;

use super::Shared;
use crate::engine::runtime::Stop;
use crate::semantics::{Cache, Evaluator, State, Timing};
use crate::zone::{ActiveClocks, ActiveClocksTable, ClockId, Lane, LuBounds, NO_BOUNDS};

/// Each thread has a cache of its own.
pub struct ActiveClocksCache<'a, B> {
    cache: Cache,
    active_clocks: ActiveClocksTable<B>,
    evaluator: Evaluator<'a>,
    bounds: Vec<LuBounds>,
    timing: Timing,
    /// The number of entries in which a variable's value lowered an LU bound.
    pub lowered: u64,
}

/// An entry of the cache. It is valid until the cache is next trimmed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ActiveClocksId(u32);

/// These stand for a state whose invariant no valuation meets, and for one whose invariant makes an
/// invalid evaluation.
const NO_STATE: u32 = u32::MAX;
const INVALID: u32 = u32::MAX - 1;

impl<'a, B: Lane> ActiveClocksCache<'a, B> {
    pub fn new(shared: &Shared<'a>) -> Self {
        let (machine, is_timed) = (shared.problem.machine, shared.plan.is_timed);
        let mut mask = machine.timing_reads(is_timed);
        if is_timed {
            mask.unite(&shared.abstraction.reads());
        }
        let mut bounds = vec![
            NO_BOUNDS;
            if is_timed {
                shared.problem.space.size()
            } else {
                1
            }
        ];
        bounds[0] = [0, 0];
        Self {
            cache: Cache::new(&mask),
            active_clocks: ActiveClocksTable::new(bounds.len()),
            evaluator: machine.evaluator(),
            bounds,
            timing: Timing::default(),
            lowered: 0,
        }
    }

    /// The entry for a goal and a state, or `None` if no valuation meets the state's invariant.
    #[inline(always)]
    pub fn find(
        &mut self,
        shared: &Shared,
        goal: usize,
        state: &State,
    ) -> Result<Option<ActiveClocksId>, Stop> {
        let number = match self.cache.get(goal as u32, state) {
            Some(number) => number,
            None => self.make(shared, goal, state)?,
        };
        match number {
            INVALID if !shared.problem.is_tolerant => Err(Stop::InvalidStep),
            NO_STATE | INVALID => Ok(None),
            _ => Ok(Some(ActiveClocksId(number))),
        }
    }

    #[inline(always)]
    pub fn get(&self, id: ActiveClocksId) -> ActiveClocks<'_, B> {
        self.active_clocks.get(id.0 as usize)
    }

    /// Whether no clock has a greater LU bound in the entry `after` than in the entry `before`. If
    /// the clocks were permuted, `sources` gives the old clock for each new one.
    pub fn keeps_bounds(&self, [before, after]: [ActiveClocksId; 2], sources: &[ClockId]) -> bool {
        let [before, after] = [before, after].map(|id| {
            let mut bounds = SmallVec::<[LuBounds; 32]>::from_elem(NO_BOUNDS, self.bounds.len());
            self.get(id).write_bounds(&mut bounds);
            bounds
        });
        after.iter().enumerate().all(|(clock, new)| {
            let old = before[sources.get(clock).map_or(clock, |source| source.index())];
            new[0] <= old[0] && new[1] <= old[1]
        })
    }

    #[inline(never)]
    fn make(&mut self, shared: &Shared, goal: usize, state: &State) -> Result<u32, Stop> {
        let machine = shared.problem.machine;
        let number = match machine.timing(self.evaluator.load(state), &mut self.timing) {
            Ok(true) => {
                if shared.plan.is_timed {
                    let variable = shared.program.goals[goal].variable;
                    let evaluator = Some(&mut self.evaluator);
                    let is_lowered =
                        (shared.abstraction).write(variable, state, evaluator, &mut self.bounds);
                    self.lowered += u64::from(is_lowered);
                }
                let Timing {
                    invariant,
                    urgent,
                    stopped,
                } = &self.timing;
                let number = self.active_clocks.add(
                    &self.bounds,
                    invariant,
                    (*urgent, stopped),
                    shared.most,
                );
                let number = u32::try_from(number.ok_or(Stop::Overflow)?).ok();
                number.filter(|&n| n < INVALID).ok_or(Stop::TooLarge)?
            }
            Err(fault) if !fault.disables_step(machine.network.dialect) => INVALID,
            _ => NO_STATE,
        };
        self.cache.insert(goal as u32, state, number);
        Ok(number)
    }

    /// Clears the cache if it takes more than `bytes`, and returns whether it did.
    #[inline]
    pub fn trim(&mut self, bytes: usize) -> bool {
        let is_full = self.cache.bytes() + self.active_clocks.bytes() > bytes;
        if is_full {
            self.cache.clear();
            self.active_clocks.clear();
        }
        is_full
    }
}
