//! The rules for `&&` and `||`.

use super::choice::cover;
use super::{Applied, Deriver, Goal};
use crate::logic::TermId;
use crate::proof::Rule;
use crate::zone::ZoneUnion;

pub fn and(goal: &Goal, all: &[TermId]) -> (Rule, Vec<Goal>) {
    (Rule::And, all.iter().map(|&id| goal.with(id)).collect())
}

impl Deriver<'_> {
    pub(super) fn or(&mut self, goal: &Goal, all: &[TermId]) -> Applied {
        let mut parts = Vec::new();
        for (at, &operand) in all.iter().enumerate() {
            let part = self.part(operand, goal.state, &goal.zone);
            if part.includes(&goal.set) {
                let rule = if at == 0 { Rule::OrLeft } else { Rule::OrRight };
                return Ok((rule, vec![goal.with(operand)]));
            }
            parts.push(part.intersection(&goal.set));
            // Valuations outside the invariant are proved by `not inv`, even if another disjunct
            // holds there too. No run reaches them, so the proof should not go on from them.
            if operand == self.forms.invariant.negated()
                && at + 1 < all.len()
                && !parts[at].is_empty()
                && let Some(premises) = self.complement(goal, at, operand, &parts[at])
            {
                return Ok((Rule::OrComplement, premises));
            }
        }
        let chosen = cover(&goal.set, &parts)?;
        if let Some(&first) = chosen.first()
            && let Some(premises) = self.complement(goal, first, all[first], &parts[first])
        {
            return Ok((Rule::OrComplement, premises));
        }
        let (mut open, mut premises) = (goal.set.clone(), Vec::new());
        for at in chosen {
            // The premise is only about what is left to prove, unless that takes more zones.
            let (whole, left) = (&parts[at], open.intersection(&parts[at]));
            let is_simpler = left.zones().len() <= whole.zones().len();
            premises.push(goal.on(if is_simpler { left } else { whole.clone() }, all[at]));
            open = open.without(whole.zones());
        }
        Ok((Rule::OrSplit, premises))
    }

    /// Makes the premises of `∨c`, or returns `None` if the proof uses derived rules. The operand
    /// must not be the last disjunct.
    fn complement(
        &self,
        goal: &Goal,
        at: usize,
        operand: TermId,
        part: &ZoneUnion,
    ) -> Option<Vec<Goal>> {
        let later = self.forms.after(goal.formula, at)?;
        let rest = goal.set.clone().without(part.zones());
        Some(vec![goal.on(part.clone(), operand), goal.on(rest, later)])
    }
}
