//! Placeholders. A placeholder is the part of a sequent's zone on which its formula holds.

use std::ops::Not;

use crate::zone::{Lane, Zone, ZoneUnion};

/// A union of zones, or what is left of the sequent's zone without them.
///
/// Complements are put off until a rule needs the other form. So a universal formula and its
/// existential dual cost the same, and "everything" needs no zone at all.
#[derive(Clone, Debug, serde::Serialize, serde::Deserialize)]
#[serde(bound = "")]
pub struct Placeholder<B: Lane> {
    zones: ZoneUnion<B>,
    is_complement: bool,
}

impl<B: Lane> Placeholder<B> {
    pub const NONE: Self = Self::constant(false);
    pub const ALL: Self = Self::constant(true);

    pub const fn constant(truth: bool) -> Self {
        Self {
            zones: ZoneUnion::new(),
            is_complement: truth,
        }
    }

    /// The truth value, if the placeholder is the constant `ALL` or `NONE`.
    #[inline]
    pub fn truth(&self) -> Option<bool> {
        self.zones.is_empty().then_some(self.is_complement)
    }

    /// The zones, and whether it is their complement.
    pub fn parts(&self) -> (&[Zone<B>], bool) {
        (self.zones.zones(), self.is_complement)
    }

    pub fn into_zones(self, domain: &Zone<B>) -> ZoneUnion<B> {
        match self.is_complement {
            true => ZoneUnion::from(domain.clone()).without(self.zones.zones()),
            false => self.zones,
        }
    }

    pub fn or(mut self, other: Self) -> Self {
        match (self.truth(), other.truth()) {
            (Some(true), _) | (_, Some(false)) => return self,
            (_, Some(true)) | (Some(false), _) => return other,
            _ => {}
        }
        match (self.is_complement, other.is_complement) {
            (false, false) => self.zones.unite(other.zones),
            (true, true) => self.zones = self.zones.intersection(&other.zones),
            (true, false) => self.zones = self.zones.without(other.zones.zones()),
            (false, true) => return other.or(self),
        }
        self
    }

    pub fn and(self, other: Self) -> Self {
        !(!self).or(!other)
    }

    /// `until(self, goal)`, in a domain that no delay leaves.
    pub fn until(self, goal: Self, domain: &Zone<B>) -> Self {
        if goal.truth().is_some() || self.truth() == Some(false) {
            return goal;
        }
        let avoid = (!self).into_zones(domain);
        let reached = goal.into_zones(domain).until_avoiding(&avoid, domain);
        Self::from(reached).simplified(domain)
    }

    pub fn includes(&self, other: &Self, domain: &Zone<B>) -> bool {
        match (self.is_complement, other.is_complement) {
            (false, false) => self.zones.includes(&other.zones),
            (true, true) => other.zones.includes(&self.zones),
            (true, false) => self.zones.intersection(&other.zones).is_empty(),
            (false, true) => {
                let mut both = self.zones.clone();
                both.unite(other.zones.clone());
                both.covers(domain)
            }
        }
    }

    /// The same set, as a constant if it is one, and as one zone if it is that.
    pub fn simplified(mut self, domain: &Zone<B>) -> Self {
        self.zones.reduce();
        match self.zones.zones() {
            [only] if only.includes(domain) => Self::constant(!self.is_complement),
            _ => self,
        }
    }
}

impl<B: Lane> Not for Placeholder<B> {
    type Output = Self;

    fn not(mut self) -> Self {
        self.is_complement ^= true;
        self
    }
}

impl<B: Lane> From<ZoneUnion<B>> for Placeholder<B> {
    fn from(zones: ZoneUnion<B>) -> Self {
        Self {
            zones,
            is_complement: false,
        }
    }
}

impl<B: Lane> From<Option<Zone<B>>> for Placeholder<B> {
    fn from(zone: Option<Zone<B>>) -> Self {
        zone.map_or(Self::NONE, |zone| ZoneUnion::from(zone).into())
    }
}
