//! A strategy from the claims of a game's proof, or a counter-strategy from those of its refutation.

use std::collections::BTreeMap;

use indexmap::{IndexMap, IndexSet};

use crate::certify::{Judge, Support, enabled};
use crate::logic::{Fixpoint, Move, Objective, Player, Rules, Strategy, Zones};
use crate::model::{Machine, State, Stepper};
use crate::proof::{Claim, Evidence};
use crate::zone::{Bound, ClockId, Constraint, Zone, ZoneUnion};

/// `None` if the evidence is of no game. With `is_permissive` it allows all that stays winning,
/// which need not lead to a goal. Otherwise it moves at once where that lowers the rank.
pub fn strategy(
    machine: &Machine,
    evidence: &Evidence,
    objective: Objective,
    is_permissive: bool,
) -> Option<Strategy> {
    let (network, equations, claims) = (machine.network, &evidence.equations, &evidence.claims);
    let (winning, goal) = equations.game?;
    let (player, variable) = match equations.verdict(evidence.holds) {
        true => (Player::Controller, winning),
        false => (Player::Environment, winning.negated()),
    };
    let is_controller = player == Player::Controller;
    let is_permissive =
        is_permissive || (is_controller && equations.variable(variable).fixpoint == Fixpoint::Nu);
    let support = Support::new(equations, claims);
    let (mut judge, mut stepper, mut moves) = (
        Judge::new(machine, &support),
        Stepper::new(machine),
        IndexSet::new(),
    );
    let mut by_state = IndexMap::<&State, Vec<&Claim>>::new();
    for claim in claims
        .list
        .iter()
        .filter(|claim| claim.variable == variable)
    {
        by_state.entry(&claim.state).or_default().push(claim);
    }

    let mut states = Vec::new();
    for (state, mut own) in by_state {
        own.sort_by_key(|claim| &claim.rank);
        let (mut wins, mut goals, mut wait) =
            (ZoneUnion::new(), ZoneUnion::new(), ZoneUnion::new());
        let mut take = BTreeMap::<usize, ZoneUnion>::new();
        let invariant = judge.timing(state).ok()?.invariant;
        for claim in own {
            let Some(zone) = claims.zones[claim.zone].restricted(&invariant) else {
                continue;
            };
            let mut fresh = ZoneUnion::from(zone.clone()).without(wins.zones());
            let reached = judge.part(None, goal, state, &zone).intersection(&fresh);
            wins.add(zone);
            // A visit to a goal that must recur sets the rank free. Any other ends the game.
            let mut parts = vec![];
            if is_controller {
                fresh = fresh.without(reached.zones());
                match objective {
                    Objective::Recur => parts.push((reached, None)),
                    _ => goals.unite(reached),
                }
            }
            parts.push((fresh, Some(claim).filter(|_| !is_permissive)));
            for (zone, user) in parts
                .iter()
                .flat_map(|(part, user)| part.zones().iter().map(move |zone| (zone, *user)))
            {
                let mut acts = ZoneUnion::new();
                stepper.steps(state, &|c| zone.admits(c), &mut |step| {
                    let Some((source, effect)) =
                        enabled(&step, zone).filter(|_| Player::of(network, step.edges) == player)
                    else {
                        return;
                    };
                    for target in support.usable(user, variable, effect.target) {
                        let mut part = source.clone();
                        if part.keep_sources_of(support.zone(target), effect.clocks) {
                            let (index, _) = moves.insert_full(Move::new(network, step.edges));
                            take.entry(index).or_default().add(part.clone());
                            acts.add(part);
                        }
                    }
                });
                let idle = ZoneUnion::from(zone.clone());
                match is_permissive {
                    true => wait.unite(idle),
                    false => {
                        wait.unite(idle.without(acts.zones()));
                        wait.extend(acts.zones().iter().flat_map(openings));
                    }
                }
            }
        }
        let clocks = network.clocks.len();
        let written = |mut union: ZoneUnion| -> Zones {
            union.reduce();
            // The property's own clocks are set before they are read, so they decide nothing here.
            let is_models = |c: &Constraint| c.left.max(c.right).index() <= clocks;
            let zone = |zone: &Zone| {
                let all: Vec<_> = zone.constraints().filter(is_models).collect();
                Zone::<i64>::universe(zone.space())
                    .restricted(&all)
                    .map(|own| {
                        own.minimal_constraints()
                            .into_iter()
                            .filter(is_models)
                            .collect()
                    })
            };
            union.zones().iter().filter_map(zone).collect()
        };
        let take = take
            .into_iter()
            .map(|(index, union)| (index, written(union)))
            .collect();
        let rules = Rules {
            wins: written(wins),
            goal: written(goals),
            wait: written(wait),
            take,
        };
        states.push((machine.layout.values(state).collect::<Vec<_>>(), rules));
    }
    states.retain(|state| !state.1.wins.is_empty());
    states.sort_by(|a, b| a.0.cmp(&b.0));
    Some(Strategy {
        player,
        slots: network.slots.iter().map(|slot| slot.name.clone()).collect(),
        clocks: network.clocks.clone(),
        ticks: network.time_scale.0,
        ends: states.iter().any(|state| !state.1.goal.is_empty()),
        moves: moves.into_iter().collect(),
        states,
        index: Default::default(),
    })
}

/// A zone that time enters through a strict bound has no first moment, so some waiting in it must be allowed.
fn openings(zone: &Zone) -> impl Iterator<Item = Zone> {
    let floors = zone
        .constraints()
        .filter(|c| c.left == ClockId::ZERO && c.bound.is_strict());
    floors.filter_map(|c| {
        zone.restricted(&[Constraint::new(
            c.right,
            ClockId::ZERO,
            Bound::strict(1 - c.bound.value()),
        )])
    })
}
