//! The aliases of a discrete state: the states whose claims hold for it too.
//!
//! The first alias is the state with its dead variables reset. The others are permutations of that
//! state. The certificate's witnesses of dead variables and of symmetry justify them.

use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use super::Group;
use super::permutation::{Generators, Sources};
use super::renamings::Renamings;
use crate::model::SlotId;
use crate::semantics::{Bits, Machine, State};

#[derive(Clone, Debug, Default)]
pub struct Aliases {
    pub dead: Liveness,
    pub symmetry: Group,
    pub renamings: Renamings,
    /// A mask of the bits of a state that are never dead. It is empty if no variable is ever dead.
    always_live: Vec<u64>,
    /// For each location of each process, the other bits that are live while the process is there.
    live: Vec<Vec<Bits>>,
}

pub struct Alias<'a> {
    pub state: SmallVec<[u64; 2]>,
    /// For a permuted state, the order that its members were put in and the renaming of the clocks.
    pub moved: Option<(&'a [usize], Sources)>,
}

impl Aliases {
    /// The slots and locations that `dead` lists must be those of the machine.
    pub fn new(
        machine: &Machine,
        dead: Liveness,
        symmetry: Vec<Generators>,
        mut renamings: Renamings,
    ) -> Self {
        renamings.settle();
        let bits = |slot: &SlotId| machine.layout.field(*slot).bits(0);
        let mut always_live = Vec::new();
        for Bits { word, mask, .. } in dead.slots.iter().map(bits) {
            always_live.resize(machine.layout.words(), u64::MAX);
            always_live[word as usize] &= !mask;
        }
        let live = |slots: &Vec<SlotId>| slots.iter().map(bits).collect();
        Self {
            live: dead.live.iter().map(live).collect(),
            always_live,
            dead,
            symmetry: Group::new(symmetry),
            renamings,
        }
    }

    /// Whether each state is its only alias.
    pub fn is_empty(&self) -> bool {
        self.dead.slots.is_empty() && self.renamings.orders.is_empty()
    }

    /// Sets each variable that is dead in the state to its least value.
    pub fn forget_dead(&self, machine: &Machine, state: &mut State) {
        if self.always_live.is_empty() {
            return;
        }
        let mut kept = SmallVec::<[u64; 8]>::from_slice(&self.always_live);
        for bits in machine
            .location_indices(state)
            .flat_map(|at| &self.live[at])
        {
            kept[bits.word as usize] |= bits.mask;
        }
        for (word, kept) in state.iter_mut().zip(kept) {
            *word &= kept;
        }
    }

    /// Lists the aliases of a state, starting with the one that is not permuted.
    pub fn of<'a>(
        &'a self,
        machine: &'a Machine,
        state: &State,
    ) -> impl Iterator<Item = Alias<'a>> + Clone + use<'a> {
        let mut state = SmallVec::from_slice(state);
        self.forget_dead(machine, &mut state);
        let orders = self.renamings.of(&state).map(Some);
        [None].into_iter().chain(orders).map(move |order| {
            let mut state = state.clone();
            let moved = order.map(|order| {
                let clocks = self.symmetry.permute(machine, order, &mut state);
                self.forget_dead(machine, &mut state);
                (order, clocks)
            });
            Alias { state, moved }
        })
    }
}

/// The witness of dead variables, as a certificate states it.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Liveness {
    /// The slots that are dead in some states.
    pub slots: Vec<SlotId>,
    /// For each location of each process, which of `slots` are live while the process is there.
    pub live: Vec<Vec<SlotId>>,
}
