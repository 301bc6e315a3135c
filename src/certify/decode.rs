//! From a certificate's text to claims that the checker can rely on to be well formed.

use ahash::AHashMap;
use serde::Deserialize;
use smallvec::SmallVec;

use super::Rejection;
use crate::logic::{Equations, VarId};
use crate::model::Machine;
use crate::proof::{Argument, CERTIFICATE_FORMAT, Certificate, Claim, Claims};
use crate::zone::{Bound, ClockId, Constraint, Space, Zone};

/// Sums of bounds as large as this, over any number of clocks, stay far from overflow.
const MAX_BOUND: u64 = 1 << 44;
/// A zone takes a few bytes in a file and a whole matrix in memory.
const MAX_ZONE_BYTES: usize = 8 << 30;

pub fn parse(bytes: &[u8]) -> Result<Certificate, Rejection> {
    #[derive(Deserialize)]
    struct Header {
        format: u32,
    }
    let certificate = serde_json::from_slice::<Certificate>(bytes);
    let format = match &certificate {
        Ok(certificate) => Some(certificate.format),
        Err(_) => (serde_json::from_slice::<Header>(bytes).ok()).map(|header| header.format),
    };
    match format {
        Some(format) if format > CERTIFICATE_FORMAT => Err(Rejection::Newer(format)),
        Some(0) => Err(malformed("there is no format 0")),
        _ => certificate.map_err(malformed),
    }
}

fn malformed(why: impl ToString) -> Rejection {
    Rejection::Malformed(why.to_string())
}

/// The index among `known` of each name given. A name that stands twice is taken in order.
fn resolve<'a>(
    given: &[String],
    known: impl Iterator<Item = &'a String>,
    what: &str,
) -> Result<Vec<usize>, Rejection> {
    let mut places = AHashMap::<_, std::collections::VecDeque<_>>::new();
    for (at, name) in known.enumerate() {
        places.entry(name).or_default().push_back(at);
    }
    let place = |name| {
        let place = places.get_mut(name).and_then(|all| all.pop_front());
        place.ok_or_else(|| malformed(format!("there is no {what} `{name}`")))
    };
    given.iter().map(place).collect()
}

pub fn claims(
    argument: &Argument,
    machine: &Machine,
    equations: &Equations,
    space: Space,
) -> Result<Claims, Rejection> {
    let names = (0..equations.variable_count()).map(|at| &equations.variable(VarId::new(at)).name);
    let variables = resolve(&argument.variables, names, "fixpoint variable")?;
    let names = machine.network.clocks.iter().chain(&equations.clocks);
    let clocks = resolve(&argument.clocks, names, "clock")?;
    let states = states(argument, machine)?;
    let bytes = space.size() * space.size() * size_of::<i64>();
    if argument.zones.len().saturating_mul(bytes) > MAX_ZONE_BYTES {
        return Err(Rejection::TooLarge);
    }
    let universe = Zone::universe(space);
    let zone = |(at, row): (usize, &Vec<i64>)| {
        let zone = zone(row, &clocks, &universe);
        zone.ok_or_else(|| malformed(format!("zone {at} is empty, or out of range")))
    };
    let zones = argument.zones.iter().enumerate().map(zone);
    let zones: Vec<_> = zones.collect::<Result<_, _>>()?;
    let claim = |row: &[u32]| {
        let (&[variable, state, zone], rank) = row.split_first_chunk()?;
        Some(Claim {
            variable: VarId::new(*variables.get(variable as usize)?),
            state: states.get(state as usize)?.clone(),
            zone: Some(zone as usize).filter(|&zone| zone < zones.len())?,
            rank: SmallVec::from_slice(rank),
        })
    };
    let list = argument.claims.iter().enumerate().map(|(at, row)| {
        claim(row).ok_or_else(|| malformed(format!("claim {at} refers to nothing")))
    });
    let list = list.collect::<Result<_, _>>()?;
    Ok(Claims { zones, list })
}

fn states(argument: &Argument, machine: &Machine) -> Result<Vec<SmallVec<[u64; 2]>>, Rejection> {
    let slots = &machine.network.slots;
    let order = resolve(&argument.slots, slots.iter().map(|s| &s.name), "variable")?;
    let mut values: Vec<_> = slots.iter().map(|slot| slot.initial).collect();
    let mut states = Vec::with_capacity(argument.states.len());
    for (at, row) in argument.states.iter().enumerate() {
        let fits = |(&slot, &value): (&usize, &i32)| {
            values[slot] = value;
            slots[slot].range.contains(value)
        };
        if row.len() != slots.len() || order.len() != row.len() || !order.iter().zip(row).all(fits)
        {
            return Err(malformed(format!("state {at} is not one of the model")));
        }
        states.push(SmallVec::from_vec(
            machine.layout.pack(values.iter().copied()),
        ));
    }
    Ok(states)
}

fn zone(row: &[i64], clocks: &[usize], universe: &Zone) -> Option<Zone> {
    let clock = |number: i64| match usize::try_from(number).ok()? {
        0 => Some(ClockId::ZERO),
        number => Some(ClockId(u16::try_from(clocks.get(number - 1)? + 1).ok()?)),
    };
    let (triples, []) = row.as_chunks() else {
        return None;
    };
    let mut zone = universe.clone();
    for &[left, right, bound] in triples {
        (bound.unsigned_abs() <= MAX_BOUND).then_some(())?;
        let bound = Bound::new(bound >> 1, bound & 1 == 0);
        let constraint = Constraint::new(clock(left)?, clock(right)?, bound);
        zone.constrain(constraint).then_some(())?;
    }
    zone.is_within_limit().then_some(zone)
}
