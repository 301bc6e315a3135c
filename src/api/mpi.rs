//! Implements `Ranks` with MPI, for the processes that `mpirun` started.

use mpi::datatype::{Partition, PartitionMut};
use mpi::environment::Universe;
use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator, CommunicatorCollectives};

use crate::engine::runtime::Ranks;

/// Keeps MPI initialized until it is dropped. Every rank must drop it on the thread that made it.
#[non_exhaustive]
pub struct Mpi {
    _universe: Universe,
}

struct World;

impl Mpi {
    /// Initializes MPI. Returns `None` if MPI has been started before, or cannot be called from
    /// several threads in turn.
    pub fn start() -> Option<Self> {
        let (_universe, threading) = mpi::initialize_with_threading(mpi::Threading::Serialized)?;
        (threading >= mpi::Threading::Serialized).then_some(Self { _universe })
    }

    /// All the ranks, for [`Options::ranks`](crate::Options::ranks). They must not be used once this is dropped.
    pub fn ranks(&self) -> std::sync::Arc<dyn Ranks> {
        std::sync::Arc::new(World)
    }
}

impl Ranks for World {
    fn rank(&self) -> usize {
        SimpleCommunicator::world().rank() as usize
    }

    fn count(&self) -> usize {
        SimpleCommunicator::world().size() as usize
    }

    fn exchange(&self, parcels: Vec<Vec<u8>>) -> Vec<Vec<u8>> {
        let world = SimpleCommunicator::world();
        // MPI's counts are `i32`. A round sends only some megabytes, so they should always fit.
        let length = |bytes: usize| i32::try_from(bytes).unwrap_or_else(|_| world.abort(2));
        let starts = |lengths: &[i32]| -> Vec<i32> {
            let start =
                |sum: &mut usize, &own| Some(length(std::mem::replace(sum, *sum + own as usize)));
            lengths.iter().scan(0, start).collect()
        };
        let outgoing: Vec<_> = parcels.iter().map(|parcel| length(parcel.len())).collect();
        let mut incoming = vec![0; outgoing.len()];
        world.all_to_all_into(&outgoing[..], &mut incoming[..]);
        let (mut sent, offsets) = (parcels.concat(), starts(&incoming));
        // An empty slice has the address 1, which to Open MPI means "in place".
        sent.push(0);
        let mut received = vec![0_u8; 1 + incoming.iter().map(|&own| own as usize).sum::<usize>()];
        world.all_to_all_varcount_into(
            &Partition::new(&sent[..], &outgoing[..], starts(&outgoing)),
            &mut PartitionMut::new(&mut received[..], &incoming[..], &offsets[..]),
        );
        let parcel = |(&start, &own)| received[start as usize..][..own as usize].to_vec();
        offsets.iter().zip(&incoming).map(parcel).collect()
    }
}
