//! Communication between the MPI ranks that share one search.

use std::panic::RefUnwindSafe;
use std::sync::Arc;

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::Stop;

/// A group of processes that all check the same properties of the same model with the same options,
/// and share each forward search. Only the outcomes of rank 0 are meaningful.
///
/// With the cargo feature `mpi`, `Mpi` implements it.
pub trait Ranks: Send + Sync + RefUnwindSafe {
    /// The number of this process, from 0.
    fn rank(&self) -> usize;
    /// The number of processes.
    fn count(&self) -> usize;
    /// Sends `parcels[i]` to rank `i`, and returns what each rank sent to this one. All ranks must
    /// call it together.
    fn exchange(&self, parcels: Vec<Vec<u8>>) -> Vec<Vec<u8>>;
}

/// The ranks of a search, which may be this process alone.
#[derive(Clone, Default)]
pub struct Communicator(pub Option<Arc<dyn Ranks>>);

impl Communicator {
    pub fn rank(&self) -> usize {
        self.0.as_ref().map_or(0, |ranks| ranks.rank())
    }

    pub fn count(&self) -> usize {
        self.0.as_ref().map_or(1, |ranks| ranks.count())
    }

    /// Sends `message` to every rank, and `parcels[i]` to rank `i`. Returns the message and the
    /// parcel that each rank sent to this one.
    pub fn exchange<T: Serialize + DeserializeOwned>(
        &self,
        message: T,
        mut parcels: Vec<Vec<u8>>,
    ) -> Result<Vec<(T, Vec<u8>)>, Stop> {
        let Some(ranks) = &self.0 else {
            return Ok(vec![(message, parcels.pop().unwrap_or_default())]);
        };
        let message = postcard::to_stdvec(&message).or(Err(Stop::RankLeft))?;
        parcels.resize(ranks.count(), Vec::new());
        for parcel in &mut parcels {
            parcel.extend(&message);
            parcel.extend((message.len() as u64).to_le_bytes());
        }
        let open = |mut parcel: Vec<u8>| {
            let (rest, length) = parcel.split_last_chunk()?;
            let start = rest
                .len()
                .checked_sub(u64::from_le_bytes(*length) as usize)?;
            let message = postcard::from_bytes(&rest[start..]).ok()?;
            parcel.truncate(start);
            Some((message, parcel))
        };
        let opened: Option<_> = ranks.exchange(parcels).into_iter().map(open).collect();
        opened.ok_or(Stop::RankLeft)
    }

    /// Sends `message` to every rank, and returns the message of each rank.
    pub fn gather<T: Serialize + DeserializeOwned>(&self, message: T) -> Result<Vec<T>, Stop> {
        let all = self.exchange(message, Vec::new())?;
        Ok(all.into_iter().map(|(message, _)| message).collect())
    }

    /// Waits until all ranks have finished with a property. Meanwhile it sends empty parcels, which
    /// make `exchange` fail on any rank that is still searching.
    pub fn leave(&self) {
        if let Some(ranks) = &self.0 {
            let is_silent = |all: Vec<Vec<u8>>| all.iter().all(Vec::is_empty);
            while !is_silent(ranks.exchange(vec![Vec::new(); ranks.count()])) {}
        }
    }
}

impl std::fmt::Debug for Communicator {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(f, "rank {} of {}", self.rank(), self.count())
    }
}
