//! Derives a strategy from the claims of a game's proof, or a counter-strategy from its refutation.

use std::collections::BTreeMap;

use indexmap::{IndexMap, IndexSet};

use crate::logic::{
    ELAPSED, Fixpoint, Move, Objective, Player, Rules, Strategy, Term, TermId, VarId, Zones,
};
use crate::proof::{Claim, ClaimEvaluator, ClaimIndex, Evidence};
use crate::semantics::{Machine, State, Stepper, enabled};
use crate::zone::{Bound, ClockId, Constraint, Zone, ZoneUnion};

/// Derives the winner's strategy. Returns `None` if the evidence is not that of a game.
///
/// With `is_permissive`, the strategy allows every move that stays in the winning states, which
/// need not lead to the goal. Otherwise it moves as soon as a step lowers the progress measure.
/// `under` is the strategy that the game was played under. The controller's new strategy obeys it
/// too.
pub fn strategy(
    machine: &Machine,
    evidence: &Evidence,
    objective: Objective,
    is_permissive: bool,
    under: Option<&Strategy>,
) -> Option<Strategy> {
    let (equations, game) = (&evidence.equations, evidence.equations.game?);
    let claim_index = ClaimIndex::new(equations, &evidence.claims);
    let mut deriver = Deriver {
        machine,
        evidence,
        claim_index: &claim_index,
        claim_evaluator: ClaimEvaluator::new(machine, &claim_index),
        stepper: Stepper::new(machine),
        moves: IndexSet::new(),
    };
    let winning = deriver.variable(game.winning)?;
    if !equations.verdict(evidence.holds) {
        return deriver.derive(Aim {
            player: Player::Environment,
            variable: winning.negated(),
            goal: TermId::FALSE,
            goal_recurs: false,
            is_permissive,
            is_cooperative: false,
        });
    }
    let aim = Aim {
        player: Player::Controller,
        variable: winning,
        goal: game.goal,
        goal_recurs: objective == Objective::Recur,
        is_permissive: is_permissive || equations.variable(winning).fixpoint == Fixpoint::Nu,
        is_cooperative: false,
    };
    let mut own = deriver.derive(aim)?;
    let needs_help = game
        .cooperative
        .filter(|_| !deriver.starts_in(game.winning));
    own.under = match (needs_help, under) {
        (Some(cooperative), _) => {
            let mut approach = deriver.derive(Aim {
                variable: deriver.variable(cooperative)?,
                goal: game.winning,
                goal_recurs: false,
                is_permissive: false,
                is_cooperative: true,
                ..aim
            })?;
            approach.under = under.cloned().map(Box::new);
            own.binds_on_entry = true;
            Some(Box::new(approach))
        }
        // The new rules allow no more than the old ones, so they can replace them if neither
        // strategy ends at a goal.
        (None, Some(old)) if !(own.ends || old.ends || old.binds_on_entry) => old.under.clone(),
        (None, _) => under.cloned().map(Box::new),
    };
    Some(own)
}

/// What one table of rules is to achieve.
#[derive(Clone, Copy)]
struct Aim {
    player: Player,
    /// The player keeps the play within the claims of this variable.
    variable: VarId,
    goal: TermId,
    /// Whether play goes on after a visit to the goal. The progress measure may then rise again.
    goal_recurs: bool,
    is_permissive: bool,
    /// Whether reaching the goal needs the environment's help. In states from which the goal cannot
    /// be reached, the rules then restrict nothing.
    is_cooperative: bool,
}

/// The rules of one discrete state while they are gathered.
#[derive(Default)]
struct Regions {
    wins: ZoneUnion,
    goal: ZoneUnion,
    wait: ZoneUnion,
    take: BTreeMap<usize, ZoneUnion>,
}

struct Deriver<'a> {
    machine: &'a Machine<'a>,
    evidence: &'a Evidence,
    claim_index: &'a ClaimIndex<'a>,
    claim_evaluator: ClaimEvaluator<'a>,
    stepper: Stepper<'a>,
    moves: IndexSet<Move>,
}

impl Deriver<'_> {
    fn variable(&self, term: TermId) -> Option<VarId> {
        match *self.evidence.equations.term(term) {
            Term::Var(variable) => Some(variable),
            _ => None,
        }
    }

    /// Whether the claims show that the term holds in every initial state.
    fn starts_in(&mut self, term: TermId) -> bool {
        let Some(claim) = self.evidence.claims.list.first() else {
            return false;
        };
        let space = self.evidence.claims.zones[claim.zone].space();
        let is_covered = |(state, zone): &(Vec<u64>, Zone)| {
            self.claim_evaluator
                .part(None, term, state, zone)
                .covers(zone)
        };
        (self.machine.initial(space)).is_ok_and(|starts| starts.iter().all(is_covered))
    }

    fn derive(&mut self, aim: Aim) -> Option<Strategy> {
        let (network, evidence) = (self.machine.network, self.evidence);
        let mut by_state = IndexMap::<&State, Vec<&Claim>>::new();
        for claim in (evidence.claims.list.iter()).filter(|claim| claim.variable == aim.variable) {
            by_state.entry(&claim.state).or_default().push(claim);
        }
        let mut clocks = network.clocks.clone();
        let elapsed = (evidence.equations.clocks.iter()).position(|name| name == ELAPSED);
        let elapsed = elapsed.map(|index| ClockId((clocks.len() + index + 1) as u16));
        clocks.extend(elapsed.map(|_| ELAPSED.to_owned()));
        let written = |union| written(union, network.clocks.len(), elapsed);

        let mut states = Vec::new();
        for (state, claims) in by_state {
            let regions = self.regions(aim, state, claims)?;
            let take = regions.take.into_iter();
            let rules = Rules {
                wins: written(regions.wins),
                goal: written(regions.goal),
                wait: written(regions.wait),
                take: take.map(|(index, union)| (index, written(union))).collect(),
            };
            states.push((Vec::from_iter(self.machine.layout.values(state)), rules));
        }
        states.retain(|state| !state.1.wins.is_empty());
        states.sort_by(|a, b| a.0.cmp(&b.0));
        Some(Strategy {
            player: aim.player,
            slots: network.slots.iter().map(|slot| slot.name.clone()).collect(),
            clocks,
            ticks: network.time_scale.0,
            ends: states.iter().any(|state| !state.1.goal.is_empty()),
            binds_on_entry: false,
            moves: self.moves.drain(..).collect(),
            states,
            under: None,
            index: Default::default(),
        })
    }

    /// Gathers the rules of one discrete state. Each valuation follows the claim with the least
    /// progress measure that covers it.
    fn regions(&mut self, aim: Aim, state: &State, mut claims: Vec<&Claim>) -> Option<Regions> {
        claims.sort_by_key(|claim| &claim.progress_measure);
        let (zones, mut regions) = (&self.evidence.claims.zones, Regions::default());
        let invariant = self.claim_evaluator.timing(state).ok()?.invariant;
        let whole = Zone::universe(zones[claims.first()?.zone].space());
        for claim in claims {
            let Some(zone) = zones[claim.zone].restricted(&invariant) else {
                continue;
            };
            let fresh = ZoneUnion::from(zone.clone()).without(regions.wins.zones());
            let reached = self.claim_evaluator.part(None, aim.goal, state, &zone);
            let reached = reached.intersection(&fresh);
            let fresh = fresh.without(reached.zones());
            regions.wins.add(zone);
            if aim.goal_recurs {
                for zone in reached.zones() {
                    self.allow(aim, None, state, zone, &mut regions);
                }
            } else {
                regions.goal.unite(reached);
            }
            let user = Some(claim).filter(|_| !aim.is_permissive);
            for zone in fresh.zones() {
                self.allow(aim, user, state, zone, &mut regions);
            }
        }
        if aim.is_cooperative {
            let lost = ZoneUnion::from(whole.clone()).without(regions.wins.zones());
            regions.goal.unite(lost);
            regions.wins = whole.into();
        }
        Some(regions)
    }

    /// Adds the steps and the waiting that are allowed in a zone. If `user` is given, each step
    /// must lead to a claim that `user` may use, which in a least fixpoint has a lower progress
    /// measure.
    fn allow(
        &mut self,
        aim: Aim,
        user: Option<&Claim>,
        state: &State,
        zone: &Zone,
        regions: &mut Regions,
    ) {
        let (network, claim_index) = (self.machine.network, self.claim_index);
        let restraints = match aim.player {
            Player::Controller => &self.evidence.equations.restraints[..],
            Player::Environment => &[],
        };
        let mut any_of = |terms: &[TermId]| {
            let mut union = ZoneUnion::new();
            for &term in terms {
                union.unite(self.claim_evaluator.part(None, term, state, zone));
            }
            union
        };
        let mut acts = ZoneUnion::new();
        self.stepper.steps(state, &|c| zone.admits(c), &mut |step| {
            let is_own = Player::of(network, step.edges) == aim.player;
            let Some((source, effect)) = enabled(&step, zone).filter(|_| is_own) else {
                return;
            };
            let mut part = ZoneUnion::new();
            for target in claim_index.usable(user, aim.variable, effect.target) {
                let mut sources = source.clone();
                if sources.keep_sources_of(claim_index.zone(target), effect.clocks) {
                    part.add(sources);
                }
            }
            let own = Move::new(network, step.edges);
            for restraint in restraints {
                part = part.intersection(&any_of(&restraint.allowing(&own)));
            }
            if !part.is_empty() {
                let (index, _) = self.moves.insert_full(own);
                regions.take.entry(index).or_default().unite(part.clone());
                acts.unite(part);
            }
        });
        let mut wait = ZoneUnion::from(zone.clone());
        if !aim.is_permissive {
            wait = wait.without(acts.zones());
            wait.extend(acts.zones().iter().flat_map(first_ticks));
        }
        // An earlier strategy that ends at a goal is kept beside the new one and restricts the
        // waiting itself. Only the other earlier strategies are applied here.
        for restraint in restraints.iter().filter(|own| own.outside == TermId::FALSE) {
            wait = wait.intersection(&any_of(&[restraint.wait, restraint.goal]));
        }
        regions.wait.unite(wait);
    }
}

/// Writes zones as constraints on the model's clocks and on the elapsed time, which comes after them.
/// The property's other clocks are set before they are read, so they decide nothing here.
fn written(mut union: ZoneUnion, clocks: usize, elapsed: Option<ClockId>) -> Zones {
    let number = |clock: ClockId| match Some(clock) == elapsed {
        true => Some(ClockId(clocks as u16 + 1)),
        false => (clock.index() <= clocks).then_some(clock),
    };
    let renumbered =
        |c: Constraint| Some(Constraint::new(number(c.left)?, number(c.right)?, c.bound));
    let zone = |zone: &Zone| {
        let kept = Vec::from_iter(zone.constraints().filter(|&c| renumbered(c).is_some()));
        let projected = Zone::<i64>::universe(zone.space()).restricted(&kept)?;
        let minimal = projected.minimal_constraints().into_iter();
        Some(minimal.filter_map(renumbered).collect())
    };
    union.reduce();
    union.zones().iter().filter_map(zone).collect()
}

/// A zone that time enters through a strict bound has no first moment, so some waiting in it must be
/// allowed. Gives the part of the zone within one tick of each such bound.
fn first_ticks(zone: &Zone) -> impl Iterator<Item = Zone> {
    let floors = zone
        .constraints()
        .filter(|c| c.left == ClockId::ZERO && c.bound.is_strict());
    floors.filter_map(|c| {
        let bound = Bound::strict(1 - c.bound.value());
        zone.restricted(&[Constraint::new(c.right, ClockId::ZERO, bound)])
    })
}
