//! Serialises a zone for a checkpoint, as the number of clocks and the bound on each difference.

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::{Bound, Kernel, Lane, Space, Zone};

impl<B: Lane> Serialize for Zone<B> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let bounds: Vec<_> = self.pairs().map(|(y, x)| self.at(y, x).decode()).collect();
        ((self.space.size() - 1) as u16, bounds).serialize(serializer)
    }
}

impl<'de, B: Lane> Deserialize<'de> for Zone<B> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let (clocks, bounds) = <(u16, Vec<Option<Bound>>)>::deserialize(deserializer)?;
        let mut zone = Self::universe(Space::new(clocks.into(), Kernel::best()));
        for ((y, x), bound) in zone.pairs().zip(bounds) {
            *zone.at_mut(y, x) = bound.map_or(B::INFINITY, B::encode);
        }
        Ok(zone)
    }
}
