//! The operators `succ`, `until` and `release` on sets of valuations in one discrete state. The
//! side conditions of the time rules are stated with them.

use crate::semantics::Timing;
use crate::zone::{Zone, ZoneUnion};

/// The delays from one zone.
pub struct Delays {
    timing: Timing,
    /// The valuations that the allowed delays reach from the zone.
    pub future: Zone,
}

impl Delays {
    /// Returns `None` if the zone is outside the invariant, where not even the delay 0 is allowed.
    pub fn new(timing: Timing, zone: &Zone) -> Option<Self> {
        let mut future = zone.restricted(&timing.invariant)?;
        timing.delay(&mut future).then_some(Self { timing, future })
    }

    /// `succ(set)`: every later valuation, whether or not the invariant lasts until then.
    pub fn succ(&self, set: &ZoneUnion) -> ZoneUnion {
        let later = |zone: &Zone| {
            let mut zone = zone.restricted(&self.timing.invariant)?;
            if !self.timing.urgent {
                zone.delay();
            }
            Some(zone)
        };
        set.zones().iter().filter_map(later).collect()
    }

    /// `succ(set) ∩ inv`.
    pub fn reach(&self, set: &ZoneUnion) -> ZoneUnion {
        self.succ(set).within(&self.future)
    }

    pub fn outside(&self, set: &ZoneUnion) -> ZoneUnion {
        ZoneUnion::from(self.future.clone()).without(set.zones())
    }

    /// Returns the valuations from which an allowed delay ends in `target` without passing through
    /// `avoid` before.
    pub fn reaching(&self, target: &ZoneUnion, avoid: &ZoneUnion) -> ZoneUnion {
        let target = target.clone().within(&self.future);
        match self.timing.urgent {
            true => target,
            false => target.until_avoiding(avoid, &self.future),
        }
    }

    /// `set ⊆ until(along, target)`.
    pub fn until(&self, set: &ZoneUnion, along: &ZoneUnion, target: &ZoneUnion) -> bool {
        self.reaching(target, &self.outside(along)).includes(set)
    }

    /// `set ⊆ release(release, kept)`.
    pub fn release(&self, set: &ZoneUnion, release: &ZoneUnion, kept: &ZoneUnion) -> bool {
        let failing = self.reaching(&self.outside(kept), release);
        failing.intersection(set).is_empty()
    }
}
