//! Finite unions of zones, also known as federations.

use super::{Lane, Zone};

/// A set of valuations as a list of zones, which may overlap.
#[derive(Clone, Debug, Default, serde::Serialize, serde::Deserialize)]
#[serde(bound = "")]
pub struct ZoneUnion<B: Lane = i64>(Vec<Zone<B>>);

impl<B: Lane> ZoneUnion<B> {
    pub const fn new() -> Self {
        Self(Vec::new())
    }

    pub fn zones(&self) -> &[Zone<B>] {
        &self.0
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Adds a zone and keeps the list reduced: no zone includes another, and no two have a convex
    /// union.
    pub fn add(&mut self, mut zone: Zone<B>) {
        if self.0.iter().any(|own| own.includes(&zone)) {
            return;
        }
        loop {
            self.0.retain(|own| !zone.includes(own));
            match self.0.iter().position(|own| own.joins(&zone)) {
                Some(index) => zone.hull(&self.0.swap_remove(index)),
                None => return self.0.push(zone),
            }
        }
    }

    pub fn unite(&mut self, other: Self) {
        if self.is_empty() {
            *self = other;
        } else {
            self.extend(other);
        }
    }

    pub fn intersection(&self, other: &Self) -> Self {
        let mut both = Self::new();
        for zone in &self.0 {
            if other.0.iter().any(|other| other.includes(zone)) {
                both.add(zone.clone());
            } else {
                both.extend(other.0.iter().filter_map(|other| zone.intersection(other)));
            }
        }
        both
    }

    /// The part within a zone.
    pub fn within(self, zone: &Zone<B>) -> Self {
        let clip = |mut own: Zone<B>| own.intersect(zone).then_some(own);
        self.0.into_iter().filter_map(clip).collect()
    }

    /// The part outside all of these zones.
    pub fn without(mut self, others: &[Zone<B>]) -> Self {
        let mut pieces = Vec::new();
        self.0
            .retain(|own| !others.iter().any(|other| other.includes(own)));
        for other in others {
            let mut cut = Vec::new();
            for zone in std::mem::take(&mut self.0) {
                zone.subtract_into(other, &mut pieces);
                // A single piece skips `add`, since it can seldom be merged with the other zones.
                match pieces.len() {
                    1 => self.0.append(&mut pieces),
                    _ => cut.append(&mut pieces),
                }
            }
            self.extend(cut);
        }
        self
    }

    /// Whether every valuation of the zone is in the union.
    pub fn covers(&self, zone: &Zone<B>) -> bool {
        if self.0.iter().any(|own| own.includes(zone)) {
            return true;
        }
        if self.0.len() < 2 {
            return false;
        }
        // Depth first, so that one uncovered piece ends the search.
        let mut open = vec![(zone.clone(), 0)];
        let mut pieces = Vec::new();
        while let Some((piece, next)) = open.pop() {
            let Some(own) = self.0.get(next) else {
                return false;
            };
            piece.subtract_into(own, &mut pieces);
            let (rest, split) = (&self.0[next + 1..], pieces.len() > 1);
            let is_open = |piece: &Zone<B>| !(split && rest.iter().any(|own| own.includes(piece)));
            open.extend(pieces.drain(..).filter(is_open).map(|p| (p, next + 1)));
        }
        true
    }

    pub fn includes(&self, other: &Self) -> bool {
        other.0.iter().all(|zone| self.covers(zone))
    }

    /// The least zone that includes the union.
    pub fn hull(&self) -> Option<Zone<B>> {
        let (first, rest) = self.0.split_first()?;
        let mut hull = first.clone();
        rest.iter().for_each(|zone| hull.hull(zone));
        Some(hull)
    }

    /// Replaces the zones by their hull if their union is convex. Merging pairs can miss that.
    pub fn reduce(&mut self) {
        if self.0.len() > 2
            && let Some(hull) = self.hull().filter(|hull| self.covers(hull))
        {
            self.0 = vec![hull];
        }
    }

    /// The valuations of `domain` from which some delay `d` reaches this union while no delay
    /// less than `d` reaches `avoid`: `until(not avoid, self)`. Release is its complement.
    ///
    /// Take one goal zone and one obstacle, a zone of `avoid`. A valuation in the goal's past
    /// qualifies if it is in the goal, or if no delay reaches the obstacle, or if a delay reaches a
    /// point of the goal that is in the obstacle's past but not strictly after any of it. With
    /// several obstacles the results are intersected: if each has a delay that avoids it, the least
    /// of these delays avoids all.
    pub fn until_avoiding(self, avoid: &Self, domain: &Zone<B>) -> Self {
        let obstacles: Vec<_> = avoid.0.iter().map(Obstacle::of).collect();
        let past = |mut zone: Zone<B>| {
            zone.past();
            zone.intersect(domain).then_some(zone)
        };
        let mut all = Self::new();
        for goal in self.0 {
            let mut reaching: Self = past(goal.clone()).into_iter().collect();
            for obstacle in &obstacles {
                let in_front = goal.intersection(&obstacle.before).into_iter();
                let in_front =
                    Self(in_front.collect()).without(std::slice::from_ref(&obstacle.after));
                let in_front: Self = in_front.into_iter().filter_map(past).collect();
                let passing = reaching.intersection(&in_front);
                reaching = reaching.without(std::slice::from_ref(&obstacle.before));
                reaching.unite(passing);
            }
            if !obstacles.is_empty() {
                reaching.extend(goal.intersection(domain));
            }
            all.unite(reaching);
        }
        all
    }
}

/// The past of an obstacle, and the valuations that a delay greater than 0 reaches from it.
struct Obstacle<B: Lane> {
    before: Zone<B>,
    after: Zone<B>,
}

impl<B: Lane> Obstacle<B> {
    fn of(obstacle: &Zone<B>) -> Self {
        let (mut before, mut after) = (obstacle.clone(), obstacle.clone());
        before.past();
        after.delay_strictly();
        Self { before, after }
    }
}

impl<B: Lane> From<Zone<B>> for ZoneUnion<B> {
    fn from(zone: Zone<B>) -> Self {
        Self(vec![zone])
    }
}

impl<B: Lane> Extend<Zone<B>> for ZoneUnion<B> {
    fn extend<I: IntoIterator<Item = Zone<B>>>(&mut self, zones: I) {
        zones.into_iter().for_each(|zone| self.add(zone));
    }
}

impl<B: Lane> FromIterator<Zone<B>> for ZoneUnion<B> {
    fn from_iter<I: IntoIterator<Item = Zone<B>>>(zones: I) -> Self {
        let mut union = Self::new();
        union.extend(zones);
        union
    }
}

impl<B: Lane> IntoIterator for ZoneUnion<B> {
    type Item = Zone<B>;
    type IntoIter = std::vec::IntoIter<Zone<B>>;

    fn into_iter(self) -> Self::IntoIter {
        self.0.into_iter()
    }
}
