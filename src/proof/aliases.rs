//! The states whose claims speak for a state too: itself without its dead variables, and
//! permutations of that.

use std::sync::Arc;

use smallvec::SmallVec;

use crate::model::{DeadVariables, Machine, Renamings, Sources, State, Symmetry};

#[derive(Clone, Debug, Default)]
pub struct Aliases {
    pub dead: Arc<DeadVariables>,
    pub symmetry: Symmetry,
    pub renamings: Renamings,
}

pub struct Alias<'a> {
    pub state: SmallVec<[u64; 2]>,
    /// The order of its members, and what that does to the clocks.
    pub moved: Option<(&'a [usize], Sources)>,
}

impl Aliases {
    pub fn new(dead: Arc<DeadVariables>, symmetry: Symmetry, mut renamings: Renamings) -> Self {
        renamings.settle();
        Self {
            dead,
            symmetry,
            renamings,
        }
    }

    /// Whether each state speaks only for itself.
    pub fn is_empty(&self) -> bool {
        self.dead.is_empty() && self.renamings.orders.is_empty()
    }

    pub fn of<'a>(
        &'a self,
        machine: &'a Machine,
        state: &State,
    ) -> impl Iterator<Item = Alias<'a>> + Clone + use<'a> {
        let mut state = SmallVec::from_slice(state);
        self.dead.forget(&mut state);
        let orders = self.renamings.of(&state).map(Some);
        [None].into_iter().chain(orders).map(move |order| {
            let mut state = state.clone();
            let moved =
                order.map(|order| (order, self.symmetry.permute(machine, order, &mut state)));
            self.dead.forget(&mut state);
            Alias { state, moved }
        })
    }
}
