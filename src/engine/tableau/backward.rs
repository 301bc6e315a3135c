//! The backward half of each proof rule, which computes the placeholder of a conclusion from those
//! of its premises.
//!
//! The predecessors are exact, however far the zones of the premises were widened.

use super::derivation::{Derivation, Premise, Rule};
use super::memo::Memo;
use super::placeholder::Placeholder;
use crate::zone::{Lane, Zone, ZoneUnion};

/// An index into `Sequent::known`.
pub type Side = usize;
pub const PROVED: Side = 0;
pub const REFUTED: Side = 1;

impl<B: Lane> Memo<'_, B> {
    /// The part of `domain` on which a derivation is proved, or refuted, by what is known.
    pub fn conclude(
        &self,
        derivation: &Derivation<B>,
        side: Side,
        domain: &Zone<B>,
    ) -> Placeholder<B> {
        let bound = self.bound(derivation, side, domain);
        if side == PROVED { bound } else { !bound }
    }

    /// A lower bound (for `PROVED`) or an upper bound (for `REFUTED`) on where the derivation
    /// holds.
    fn bound(&self, derivation: &Derivation<B>, side: Side, domain: &Zone<B>) -> Placeholder<B> {
        let (is_negated, rule) = match derivation {
            Derivation::Closed(placeholder) => return placeholder.clone(),
            Derivation::Open { is_negated, rule } => (*is_negated, rule),
        };
        let side = side ^ usize::from(is_negated);
        let bound = match rule {
            Rule::Or(parts) => {
                let mut sum = Placeholder::NONE;
                for part in parts {
                    if sum.truth() != Some(true) {
                        sum = sum.or(self.bound(part, side, domain));
                    }
                }
                sum
            }
            Rule::Until(parts) => match self.bound(&parts[1], side, domain) {
                goal if goal.truth().is_some() => goal,
                goal => self.bound(&parts[0], side, domain).until(goal, domain),
            },
            Rule::Diamond(premises) => self.diamond(premises, side, domain),
        };
        if is_negated { !bound } else { bound }
    }

    /// A premise's bound as zones, and whether it is their complement.
    #[inline]
    fn premise_bound(&self, premise: Premise, side: Side) -> (&[Zone<B>], bool) {
        let known = &self.sequent(self.current(premise.sequent)).known;
        let (zones, is_complement) = known[side ^ usize::from(premise.is_negated)].parts();
        (zones, is_complement != (side == REFUTED))
    }

    fn diamond(&self, premises: &[Premise], side: Side, domain: &Zone<B>) -> Placeholder<B> {
        let mut is_empty = true;
        for &premise in premises {
            match self.premise_bound(premise, side) {
                ([], true) if self.links[premise.link.index()].enabling.is_empty() => {
                    return Placeholder::ALL;
                }
                ([], false) => {}
                _ => is_empty = false,
            }
        }
        let mut sum = Placeholder::NONE;
        for &premise in premises.iter().filter(|_| !is_empty) {
            let (zones, is_complement) = self.premise_bound(premise, side);
            if zones.is_empty() && !is_complement {
                continue;
            }
            let link = &self.links[premise.link.index()];
            let Some(enabled) = domain.restricted(&link.enabling) else {
                continue;
            };
            let before = |target: &Zone<B>| {
                let mut sources = enabled.clone();
                sources
                    .keep_sources_of(target, &link.clocks)
                    .then_some(sources)
            };
            let sources: ZoneUnion<B> = zones.iter().filter_map(before).collect();
            let part = match is_complement {
                false => sources.into(),
                true if link.enabling.is_empty() => !Placeholder::from(sources),
                true => ZoneUnion::from(enabled).without(sources.zones()).into(),
            };
            sum = sum.or(part.simplified(domain));
            if sum.truth() == Some(true) {
                break;
            }
        }
        sum
    }

    /// Appends the undecided premises that can still change the result of a derivation. If that
    /// result is already one truth value throughout the zone, it appends none and returns the
    /// value.
    pub fn needed(&self, derivation: &Derivation<B>, out: &mut Vec<Premise>) -> Option<bool> {
        let Derivation::Open { is_negated, rule } = derivation else {
            return derivation.truth();
        };
        let mark = out.len();
        let mut any = Any(Some(false));
        match rule {
            Rule::Or(parts) => parts
                .iter()
                .for_each(|part| any.add(self.needed(part, out))),
            Rule::Until(parts) => {
                any.add(self.needed(&parts[1], out));
                self.needed(&parts[0], out);
            }
            Rule::Diamond(premises) => {
                for &premise in premises {
                    let sequent = self.current(premise.sequent);
                    match self
                        .sequent(sequent)
                        .truth()
                        .map(|t| t != premise.is_negated)
                    {
                        Some(true) if !self.links[premise.link.index()].enabling.is_empty() => {
                            any.add(None)
                        }
                        None => {
                            out.push(Premise { sequent, ..premise });
                            any.add(None);
                        }
                        truth => any.add(truth),
                    }
                }
            }
        }
        if any.0.is_some() {
            out.truncate(mark);
        }
        any.0.map(|truth| truth != *is_negated)
    }
}

/// A disjunction of values that may be unknown.
struct Any(Option<bool>);

impl Any {
    fn add(&mut self, value: Option<bool>) {
        if self.0 != Some(true) && value != Some(false) {
            self.0 = value;
        }
    }
}
