//! Chooses a few of the disjuncts, transitions and claims that could prove a goal, so that a proof
//! has only what it needs.

use super::{Deriver, Underivable};
use crate::logic::{Term, TermId};
use crate::proof::StateId;
use crate::zone::{Zone, ZoneUnion};

/// The valuations where a formula holds for one reason, with the progress measure of the claim that
/// this reason uses. A lower measure is nearer to the end of a least fixpoint's proof.
pub struct Way<'a> {
    pub progress: &'a [u32],
    pub set: ZoneUnion,
}

impl From<ZoneUnion> for Way<'_> {
    fn from(set: ZoneUnion) -> Self {
        Self { progress: &[], set }
    }
}

/// Returns the indices, in rising order, of parts that cover `set`, none of which can be left out.
/// The first part that covers it alone is chosen if there is one. Otherwise earlier parts are
/// preferred.
pub fn cover(set: &ZoneUnion, parts: &[ZoneUnion]) -> Result<Vec<usize>, Underivable> {
    if let Some(only) = parts.iter().position(|part| part.includes(set)) {
        return Ok(vec![only]);
    }
    let (mut open, mut chosen) = (set.clone(), Vec::new());
    for (at, part) in parts.iter().enumerate() {
        if !open.intersection(part).is_empty() {
            open = open.without(part.zones());
            chosen.push(at);
        }
    }
    if !open.is_empty() {
        return Err(Underivable::Unsupported);
    }
    for candidate in chosen.clone().into_iter().rev() {
        let others = chosen.iter().filter(|&&at| at != candidate);
        let own = set.intersection(&parts[candidate]);
        if others
            .fold(own, |own, &at| own.without(parts[at].zones()))
            .is_empty()
        {
            chosen.retain(|&at| at != candidate);
        }
    }
    Ok(chosen)
}

impl<'a> Deriver<'a> {
    /// Returns the part of a zone where a term holds, split by the disjunct, transition and claim
    /// that make it hold.
    pub(super) fn ways(&mut self, term: TermId, state: StateId, zone: &Zone) -> Vec<Way<'a>> {
        let (equations, claim_index) = (self.equations, self.claim_index);
        match equations.term(term) {
            _ if self.forms.axiom(term).is_some() => vec![self.part(term, state, zone).into()],
            Term::Or(all) => all
                .iter()
                .flat_map(|&id| self.ways(id, state, zone))
                .collect(),
            // Splitting by every conjunct would multiply the ways. Only the last conjunct with
            // several ways is used, because the translation of TCTL puts the next step there.
            Term::And(all) => {
                let whole = self.part(term, state, zone);
                let Some(hull) = whole.hull() else {
                    return Vec::new();
                };
                let mut each = all.iter().rev().map(|&id| self.ways(id, state, &hull));
                let Some(mut ways) = each.find(|ways| ways.len() > 1) else {
                    return vec![whole.into()];
                };
                ways.iter_mut()
                    .for_each(|way| way.set = way.set.intersection(&whole));
                ways
            }
            Term::Diamond(actions, then) => {
                let moves = self.moves(state, zone, &actions.value);
                moves
                    .iter()
                    .flat_map(|m| self.ways_through(m, *then))
                    .collect()
            }
            Term::Var(variable) if equations.variable(*variable).is_recursive => {
                let claims = claim_index.usable(self.user, *variable, self.proof.state(state));
                let way = |claim: usize| {
                    let set = claim_index.zone(claim).intersection(zone)?.into();
                    let progress = &claim_index.claims.list[claim].progress_measure[..];
                    Some(Way { progress, set })
                };
                claims.filter_map(way).collect()
            }
            _ => vec![self.part(term, state, zone).into()],
        }
    }
}
