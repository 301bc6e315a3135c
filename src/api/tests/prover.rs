//! The strongest claims that follow from made-up witnesses.

use indexmap::IndexSet;
use rand::RngExt;
use rand_chacha::ChaCha8Rng;

use crate::api::{Model, Property};
use crate::logic::{Equations, Fixpoint, Paths, Term, VarId, translate};
use crate::model::{ActionId, Network, SlotId, SlotKind};
use crate::proof::{
    Aliases, Argument, Certificate, Claim, ClaimEvaluator, ClaimIndex, Claimed, Claims, Generators,
    Liveness, Name, Renamings, Sort,
};
use crate::semantics::{Machine, Stepper};
use crate::zone::{Bound, ClockId, Constraint, Kernel, Space, Zone};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Lie {
    Symmetry,
    DeadVariables,
    /// Low bounds, with claims that follow if nobody looks at the bounds.
    Bounds,
    /// Low bounds, with only those claims that the checker lets pass. This finds a forgery only
    /// where the checker has a hole.
    Undetected,
}

impl Lie {
    pub const ALL: [Self; 4] = [
        Self::Symmetry,
        Self::DeadVariables,
        Self::Bounds,
        Self::Undetected,
    ];
}

const MAX_STATES: usize = 300;
const MAX_ROUNDS: u32 = 12;

/// A certificate that the property holds, or fails, whose claims cover the initial state.
pub fn forge(
    model: &Model,
    property: &Property,
    (lie, members): (Lie, usize),
    holds: bool,
    random: &mut ChaCha8Rng,
) -> Option<Certificate> {
    let network = &model.document.network;
    let machine = &Machine::new(network);
    let equations = &translate(network, &property.stated.query, Paths::Uppaal).ok()?;
    let root = if holds {
        equations.root
    } else {
        equations.root.negated()
    };
    let space = Space::new(network.clocks.len(), Kernel::best());
    let (start, origin) = machine.initial::<i64>(space).ok()?.pop()?;

    let mut claims = Claims::default();
    let (mut dead, mut symmetry) = Default::default();
    match lie {
        Lie::Symmetry => symmetry = vec![generators(network, members)],
        Lie::DeadVariables => dead = liveness(network, random),
        Lie::Bounds | Lie::Undetected => {
            let most = random.random_range(0..4);
            let mut bound = || random.random_range(-1..most + 1);
            claims.lu_bounds = vec![Vec::from_iter(
                (0..space.size()).map(|_| [bound(), bound()]),
            )];
            claims.lu_bounds[0][0] = [0, 0];
        }
    }
    claims.aliases = Aliases::new(machine, dead, symmetry, Renamings::default());
    let states = representatives(machine, &start, &mut claims.aliases, members, random)?;
    solve(
        (machine, equations),
        root,
        (&states, space),
        &mut claims,
        lie,
        random,
    );

    let (variable, _) = equations.terms().find(|own| *own.1 == Term::Var(root))?;
    let claim_index = ClaimIndex::new(equations, &claims);
    let covered = ClaimEvaluator::new(machine, &claim_index).part(None, variable, &start, &origin);
    covered.covers(&origin).then(|| Certificate {
        format: 2,
        model: model.identity(),
        properties: vec![Argument {
            property: property.stated.standalone.clone(),
            verdict: if holds {
                Claimed::Holds
            } else {
                Claimed::Fails
            },
            variables: vec![equations.variable(root).name.clone()],
            ..tables(machine, &claims)
        }],
    })
}

/// The swap and the rotation of the processes, with their clocks, flags, channels and ids.
fn generators(network: &Network, members: usize) -> Generators {
    let slot = |name: &str| {
        network
            .slots
            .iter()
            .position(|own| own.name == name)
            .map(SlotId::new)
    };
    let names = |member: usize| {
        let clock = network
            .clocks
            .iter()
            .position(|own| *own == format!("x[{member}]"));
        let channel = (network.actions.iter()).position(|own| own.name == format!("c[{member}]"));
        [
            slot(&format!("P{member}")).map(Name::Slot),
            slot(&format!("f[{member}]")).map(Name::Slot),
            clock.map(|at| Name::Clock(ClockId(at as u16 + 1))),
            channel.map(|at| Name::Action(ActionId::new(at))),
            Some(Name::Value(Sort(1), member as i32 + 1)),
        ]
    };
    let moves = |count: usize| {
        let pairs = (0..count).flat_map(|at| names(at).into_iter().zip(names((at + 1) % count)));
        pairs.filter_map(|(from, to)| from.zip(to)).collect()
    };
    Generators {
        members,
        swap: moves(2),
        rotation: moves(members),
        sorts: Some(Vec::from_iter(slot("id").map(|id| (id, Sort(1))))),
    }
}

/// Calls one variable dead at some locations.
fn liveness(network: &Network, random: &mut ChaCha8Rng) -> Liveness {
    let is_variable = |&at: &usize| !matches!(network.slots[at].kind, SlotKind::Location(_));
    let variables = Vec::from_iter((0..network.slots.len()).filter(is_variable));
    let slots = vec![SlotId::new(
        variables[random.random_range(0..variables.len())],
    )];
    let locations = network.processes.iter().flat_map(|own| &own.locations);
    let share = random.random_range(0.0..0.7);
    let live = locations.map(|_| {
        if random.random_bool(share) {
            slots.clone()
        } else {
            Vec::new()
        }
    });
    Liveness {
        live: live.collect(),
        slots,
    }
}

/// The discrete states that a search reaches when it ignores the clocks and believes the
/// witnesses. It notes the permutations that it applies.
fn representatives(
    machine: &Machine,
    start: &[u64],
    aliases: &mut Aliases,
    members: usize,
    random: &mut ChaCha8Rng,
) -> Option<IndexSet<Vec<u64>>> {
    let rotated = |by: usize| Vec::from_iter((0..members).map(|at| (at + by) % members));
    let mut orders = Vec::from_iter((0..members).map(rotated));
    orders.extend(
        orders
            .clone()
            .into_iter()
            .map(|order| order.into_iter().rev().collect()),
    );
    orders.truncate(if aliases.symmetry.is_empty() {
        0
    } else {
        usize::MAX
    });
    let salt = random.random::<u64>() | 1;
    let (mut states, mut waiting) = (IndexSet::new(), vec![start.to_vec()]);
    let mut stepper = Stepper::new(machine);
    while let Some(mut state) = waiting.pop() {
        aliases.forget_dead(machine, &mut state);
        let images = orders.iter().map(|order| {
            let mut image = state.clone();
            aliases.symmetry.permute(machine, order, &mut image);
            (image, order)
        });
        if let Some((image, order)) = images.min_by_key(|own| own.0[0].wrapping_mul(salt)) {
            aliases.renamings.add(&state, order);
            state = image;
        }
        if states.insert(state.clone()) {
            let mut add = |step: crate::semantics::Step| {
                waiting.extend(step.effect.map(|to| to.target.to_vec()))
            };
            stepper.steps(&state, &|_| true, &mut add);
        }
        (states.len() <= MAX_STATES).then_some(())?;
    }
    aliases.renamings.settle();
    Some(states)
}

/// Iterates the root's equation on these states: upwards for a `mu`, and downwards for a `nu`.
fn solve(
    (machine, equations): (&Machine, &Equations),
    root: VarId,
    (states, space): (&IndexSet<Vec<u64>>, Space),
    claims: &mut Claims,
    lie: Lie,
    random: &mut ChaCha8Rng,
) {
    // With bounds that are too low, a claim on a small zone stands for much more.
    let mut candidate = || {
        let mut zone = Zone::universe(space);
        for clock in (1..space.size() as u16)
            .map(ClockId)
            .filter(|_| !claims.lu_bounds.is_empty())
        {
            let value = random.random_range(0..4);
            _ = match random.random_range(0..3) {
                0 => zone.constrain(Constraint::new(
                    clock,
                    ClockId::ZERO,
                    Bound::weak(value / 2),
                )),
                1 => zone.constrain(Constraint::new(ClockId::ZERO, clock, Bound::weak(-value))),
                _ => true,
            };
        }
        zone
    };
    let candidates = Vec::from_iter(states.iter().map(|state| (state.clone(), candidate())));
    let lu_bounds = (!claims.lu_bounds.is_empty()).then_some(0);
    let claim = |state: &[u64], zone, progress_measure: u32| Claim {
        variable: root,
        state: state.into(),
        zone,
        progress_measure: [progress_measure].into_iter().collect(),
        lu_bounds,
    };
    let variable = equations.variable(root);
    let is_least = variable.fixpoint == Fixpoint::Mu;
    let mut found = if is_least {
        Vec::new()
    } else {
        candidates.clone()
    };
    for round in 0..MAX_ROUNDS {
        let progress_measure = if is_least { round } else { 0 };
        if !is_least {
            (claims.list, claims.zones) = Default::default();
        }
        for (state, zone) in &found {
            claims
                .list
                .push(claim(state, claims.zones.len(), progress_measure));
            claims.zones.push(zone.clone());
        }
        let claim_index = ClaimIndex::new(equations, claims);
        let (mut claim_evaluator, mut next, mut is_stable) =
            (ClaimEvaluator::new(machine, &claim_index), Vec::new(), true);
        for (state, zone) in if is_least { &candidates } else { &found } {
            let user = claim(state, 0, progress_measure + u32::from(is_least));
            let user = (lie == Lie::Undetected).then_some(&user);
            let part = claim_evaluator.part(user, variable.body, state, zone);
            let is_known = |zone: &&Zone| {
                (claim_index.usable(None, root, state))
                    .any(|at| claim_index.zone(at).includes(zone))
            };
            match is_least {
                true => next.extend(
                    part.zones()
                        .iter()
                        .filter(|own| !is_known(own))
                        .map(|own| (state.clone(), own.clone())),
                ),
                false if part.covers(zone) => next.push((state.clone(), zone.clone())),
                false => {
                    next.extend(part.zones().iter().map(|own| (state.clone(), own.clone())));
                    is_stable = false;
                }
            }
        }
        if next.len() > 4 * MAX_STATES || (is_stable && (!is_least || next.is_empty())) {
            break;
        }
        found = next;
    }
}

fn tables(machine: &Machine, claims: &Claims) -> Argument {
    let (network, aliases) = (machine.network, &claims.aliases);
    let state = |claim: &Claim| {
        (0..)
            .zip(machine.layout.values(&claim.state))
            .flat_map(<[i32; 2]>::from)
            .collect()
    };
    let triple = |c: Constraint| {
        [
            c.left.0.into(),
            c.right.0.into(),
            2 * c.bound.value() + i64::from(!c.bound.is_strict()),
        ]
    };
    let row = |(at, claim): (u32, &Claim)| {
        [0, at, at]
            .into_iter()
            .chain(claim.lu_bounds)
            .chain(claim.progress_measure.clone())
            .collect()
    };
    let lu_bounds = |row: &Vec<[i32; 2]>| {
        (0..)
            .zip(row)
            .flat_map(|(clock, own)| [clock, own[0], own[1]])
            .collect()
    };
    let mut last = 0;
    let gap =
        |[checksum, order]: [u32; 2]| [checksum - std::mem::replace(&mut last, checksum), order];
    Argument {
        slots: network.slots.iter().map(|slot| slot.name.clone()).collect(),
        clocks: network.clocks.clone(),
        dead: aliases.dead.clone(),
        symmetry: aliases
            .symmetry
            .sets
            .iter()
            .map(|set| set.witness.clone())
            .collect(),
        states: claims.list.iter().map(state).collect(),
        zones: (claims
            .zones
            .iter()
            .map(|zone| zone.constraints().flat_map(triple).collect()))
        .collect(),
        lu_bounds: claims.lu_bounds.iter().map(lu_bounds).collect(),
        claims: (0..).zip(&claims.list).map(row).collect(),
        orders: aliases.renamings.orders.iter().cloned().collect(),
        renamed: aliases.renamings.pairs().map(gap).collect(),
        ..Argument::default()
    }
}
