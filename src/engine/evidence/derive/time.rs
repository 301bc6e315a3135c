//! The rules for `exists time`, `forall time` and their relativized forms.

use super::choice::cover;
use super::delays::Delays;
use super::{Applied, Deriver, Goal, Underivable};
use crate::logic::TermId;
use crate::proof::Rule;
use crate::zone::{Zone, ZoneUnion};

impl Deriver<'_> {
    fn delays(&mut self, goal: &Goal) -> Result<Option<Delays>, Underivable> {
        let timing = self.claim_evaluator.timing(self.proof.state(goal.state))?;
        Ok(Delays::new(timing, &goal.zone))
    }

    /// Makes a premise on `set`, a part of the goal's future, or returns `None` if `set` is empty.
    /// The premise's zone is cut off at the invariant only if derived rules are in use.
    fn later(&self, goal: &Goal, delays: &Delays, set: ZoneUnion, formula: TermId) -> Option<Goal> {
        let zone = match self.proof.is_primitive {
            true => delays.succ(&goal.zone.clone().into()).hull()?,
            false => delays.future.clone(),
        };
        (!set.is_empty()).then(|| Goal::new(goal.state, zone, set, formula))
    }

    pub(super) fn until(&mut self, goal: &Goal, along: TermId, target: TermId) -> Applied {
        let delays = self.delays(goal)?.ok_or(Underivable::Unsupported)?;
        let reach = delays.reach(&goal.set);
        let allowed = self.part(along, goal.state, &delays.future);
        let avoid = delays.outside(&allowed);
        let mut ways = self.ways(target, goal.state, &delays.future);
        ways.sort_by_key(|way| way.progress);
        let mut sources = Vec::new();
        for way in &ways {
            sources.push(delays.reaching(&way.set, &avoid));
            if sources.last().is_some_and(|last| last.includes(&goal.set)) {
                break;
            }
        }
        let chosen = cover(&goal.set, &sources)?.into_iter();
        let mut arrival: ZoneUnion = chosen
            .flat_map(|at| ways[at].set.intersection(&reach))
            .collect();
        if arrival.includes(&goal.set) {
            arrival = goal.set.clone();
        }

        let primitive = self.forms.rewritten(goal.formula);
        let target = primitive.unwrap_or(target);
        let mut premises = Vec::from_iter(self.later(goal, &delays, arrival.clone(), target));
        if along == TermId::TRUE {
            let rule = primitive.map_or(Rule::ExistsFolded, |_| Rule::Exists);
            return Ok((rule, premises));
        }
        let before = delays.reaching(&arrival, &avoid);
        let before = before.intersection(&reach).intersection(&allowed);
        // If the target has no first moment, as in `x > 2`, then `along` must hold inside it too.
        let short = before.clone().without(arrival.zones());
        let is_enough = delays.until(&goal.set, &short, &arrival);
        premises.extend(self.later(goal, &delays, if is_enough { short } else { before }, along));
        let rule = primitive.map_or(Rule::UntilFolded, |_| Rule::Until);
        Ok((rule, premises))
    }

    pub(super) fn release(&mut self, goal: &Goal, release: TermId, kept: TermId) -> Applied {
        let (delays, primitive) = (self.delays(goal)?, self.forms.rewritten(goal.formula));
        // With no allowed delay there is nothing to prove.
        let throughout = |this: &Self| {
            let delays = delays.as_ref()?;
            match primitive {
                Some(formula) => this.later(goal, delays, delays.succ(&goal.set), formula),
                None => this.later(goal, delays, delays.reach(&goal.set), kept),
            }
        };
        if release == TermId::FALSE {
            let rule = primitive.map_or(Rule::ForallFolded, |_| Rule::Forall);
            return Ok((rule, Vec::from_iter(throughout(self))));
        }
        if let Some(lemma) = primitive
            && self.part(lemma, goal.state, &goal.zone).includes(&goal.set)
        {
            return Ok((Rule::Lemma, vec![goal.with(lemma)]));
        }
        let Some(delays) = &delays else {
            return Ok((Rule::ReleaseNever, Vec::new()));
        };
        let reach = delays.reach(&goal.set);
        let [holding, releasing] = [kept, release].map(|term| {
            self.part(term, goal.state, &delays.future)
                .intersection(&reach)
        });
        if primitive.is_none() {
            if holding.includes(&goal.set) && releasing.includes(&goal.set) {
                return Ok((Rule::ReleaseNow, vec![goal.with(kept), goal.with(release)]));
            } else if holding.includes(&reach) {
                return Ok((Rule::ReleaseNever, Vec::from_iter(throughout(self))));
            }
        }
        let (holding, releasing) = least_release(delays, &goal.set, holding, releasing);
        let sides = [(holding, kept), (releasing, release)].into_iter();
        let premises = sides.filter_map(|(set, formula)| self.later(goal, delays, set, formula));
        let rule = primitive.map_or(Rule::ReleaseOnce, |_| Rule::Release);
        Ok((rule, premises.collect()))
    }
}

/// Shrinks the two placeholders of a release by dropping the valuations after the first moment of
/// release, as far as the side condition allows.
fn least_release(
    delays: &Delays,
    set: &ZoneUnion,
    holding: ZoneUnion,
    releasing: ZoneUnion,
) -> (ZoneUnion, ZoneUnion) {
    let mut released = releasing.zones().to_vec();
    released.iter_mut().for_each(Zone::delay_strictly);
    let early = holding.clone().without(&released);
    let first = releasing.clone().without(&released);
    let holding = match delays.release(set, &releasing, &early) {
        true => early,
        false => holding,
    };
    match delays.release(set, &first, &holding) {
        true => (holding, first),
        false => (holding, releasing),
    }
}
