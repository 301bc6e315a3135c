//! The processes that share one search, and how they keep in step.

use std::panic::RefUnwindSafe;
use std::sync::Arc;

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::Stop;

/// Processes that all check the same properties of the same model with the same options, and share
/// each forward search. Rank 0 gets the outcomes, and those of the others mean nothing.
///
/// With the cargo feature `mpi`, `Mpi` implements it.
pub trait Ranks: Send + Sync + RefUnwindSafe {
    /// The number of this process, from 0.
    fn rank(&self) -> usize;
    /// How many there are.
    fn count(&self) -> usize;
    /// Gives each rank its parcel, and returns what each rank gave this one. All call it together.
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

    /// Tells every rank the same word, and gives each its own parcel.
    pub fn exchange<T: Serialize + DeserializeOwned>(
        &self,
        word: T,
        mut parcels: Vec<Vec<u8>>,
    ) -> Result<Vec<(T, Vec<u8>)>, Stop> {
        let Some(ranks) = &self.0 else {
            return Ok(vec![(word, parcels.pop().unwrap_or_default())]);
        };
        let word = postcard::to_stdvec(&word).or(Err(Stop::Deserted))?;
        parcels.resize(ranks.count(), Vec::new());
        for parcel in &mut parcels {
            parcel.extend(&word);
            parcel.extend((word.len() as u64).to_le_bytes());
        }
        let open = |mut parcel: Vec<u8>| {
            let (rest, length) = parcel.split_last_chunk()?;
            let start = rest
                .len()
                .checked_sub(u64::from_le_bytes(*length) as usize)?;
            let word = postcard::from_bytes(&rest[start..]).ok()?;
            parcel.truncate(start);
            Some((word, parcel))
        };
        let opened: Option<_> = ranks.exchange(parcels).into_iter().map(open).collect();
        opened.ok_or(Stop::Deserted)
    }

    /// The word of each rank.
    pub fn gather<T: Serialize + DeserializeOwned>(&self, word: T) -> Result<Vec<T>, Stop> {
        let all = self.exchange(word, Vec::new())?;
        Ok(all.into_iter().map(|(word, _)| word).collect())
    }

    /// Waits until all have done with a property. Its empty parcels end any exchange of theirs.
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
