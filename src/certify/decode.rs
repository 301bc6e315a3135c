//! Parses a certificate and validates its tables, so that the checker gets only well-formed claims.

use std::io::{BufReader, Read};

use ahash::AHashMap;
use flate2::bufread::MultiGzDecoder;
use serde::Deserialize;
use serde::de::DeserializeOwned;
use smallvec::SmallVec;

use super::Rejection;
use crate::logic::{Equations, VarId};
use crate::memory;
use crate::model::SlotId;
use crate::proof::{
    self, Aliases, Argument, CERTIFICATE_FORMAT, Certificate, Claim, Claims, Group, Renamings,
};
use crate::semantics::{Machine, threads};
use crate::zone::{Bound, ClockId, Constraint, NO_BOUNDS, Space, Zone};

/// Sums of bounds as large as this, over any number of clocks, stay far from overflow.
const MAX_BOUND: u64 = 1 << 44;
/// The zones' memory is limited, because a few bytes in a file can become a whole matrix.
const MAX_ZONE_BYTES: usize = 8 << 30;
const MAX_TEXT_BYTES: u64 = 4 << 30;

pub fn parse(bytes: &[u8]) -> Result<Certificate, Rejection> {
    #[derive(Deserialize)]
    struct Header {
        format: u32,
    }
    let certificate = read::<Certificate>(bytes);
    let format = match &certificate {
        Ok(certificate) => Some(certificate.format),
        Err(Rejection::TooLarge) => None,
        Err(_) => read::<Header>(bytes).ok().map(|header| header.format),
    };
    match format {
        Some(format) if format > CERTIFICATE_FORMAT => Err(Rejection::Newer(format)),
        Some(0) => Err(malformed("there is no format 0")),
        _ => certificate,
    }
}

/// Parses JSON that may be compressed. A gzip file is streamed, so its text is never all in memory.
fn read<T: DeserializeOwned>(bytes: &[u8]) -> Result<T, Rejection> {
    if !bytes.starts_with(&[0x1f, 0x8b]) {
        memory::charge(bytes.len());
        return serde_json::from_slice(bytes).map_err(malformed);
    }
    let mut text = MultiGzDecoder::new(bytes).take(MAX_TEXT_BYTES);
    serde_json::from_reader(BufReader::new(Charged(&mut text))).map_err(|why| match text.limit() {
        0 => Rejection::TooLarge,
        _ => malformed(why),
    })
}

/// A reader that charges the memory account for the text that is parsed from it.
struct Charged<R>(R);

impl<R: Read> Read for Charged<R> {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        memory::charge(buffer.len());
        self.0.read(buffer)
    }
}

fn malformed(why: impl ToString) -> Rejection {
    Rejection::Malformed(why.to_string())
}

/// Returns the index in `known` of each name in `given`. If a name occurs twice, its occurrences
/// are matched in order.
fn resolve<'a>(
    given: &[String],
    known: impl Iterator<Item = &'a String>,
    what: &str,
) -> Result<Vec<usize>, Rejection> {
    let mut indices = AHashMap::<_, std::collections::VecDeque<_>>::new();
    for (at, name) in known.enumerate() {
        indices.entry(name).or_default().push_back(at);
    }
    let index = |name| {
        let index = indices.get_mut(name).and_then(|all| all.pop_front());
        index.ok_or_else(|| malformed(format!("there is no {what} `{name}`")))
    };
    given.iter().map(index).collect()
}

/// Decodes the claims of an argument, without its renamings. The caller must have confirmed the
/// witness of dead variables.
pub fn claims(
    (argument, format): (&Argument, u32),
    machine: &Machine,
    equations: &Equations,
    space: Space,
) -> Result<Claims, Rejection> {
    let names = (0..equations.variable_count()).map(|at| &equations.variable(VarId::new(at)).name);
    let variables = resolve(&argument.variables, names, "fixpoint variable")?;
    let names = machine.network.clocks.iter().chain(&equations.clocks);
    let clocks = resolve(&argument.clocks, names, "clock")?;
    let states = states(argument, format, machine)?;
    let bytes = space.size() * space.size() * size_of::<i64>();
    if argument.zones.len().saturating_mul(bytes) > MAX_ZONE_BYTES {
        return Err(Rejection::TooLarge);
    }
    let universe = Zone::universe(space);
    let chunk_length = argument.zones.len().div_ceil(threads::cores()).max(256);
    let zones = threads::together(argument.zones.chunks(chunk_length), |rows| {
        Vec::from_iter(rows.iter().map(|row| zone(row, &clocks, &universe)))
    });
    let zones = all(
        "zone",
        "is empty, or out of range",
        zones.into_iter().flatten(),
    )?;
    let lu_bounds = argument.lu_bounds.iter().map(|row| {
        let (triples, []) = row.as_chunks() else {
            return None;
        };
        let mut lu_bounds = vec![NO_BOUNDS; space.size()];
        for &[number, lower, upper] in triples {
            lu_bounds[clock(number.into(), &clocks)?.index()] = [lower.max(-1), upper.max(-1)];
        }
        lu_bounds[0] = [0, 0];
        Some(lu_bounds)
    });
    let lu_bounds = all("row of limits", "refers to nothing", lu_bounds)?;
    if !lu_bounds.is_empty() && proof::has_diagonals(machine.network) {
        return Err(Rejection::Unfounded(
            "no limits hold where two clocks are compared".into(),
        ));
    }
    memory::charge(2 * argument.claims.len() * size_of::<Claim>());
    let list = argument.claims.iter().map(|row| {
        let (&[variable, state, zone], mut progress_measure) = row.split_first_chunk()?;
        Some(Claim {
            variable: VarId::new(*variables.get(variable as usize)?),
            state: states.get(state as usize)?.clone(),
            zone: Some(zone as usize).filter(|&zone| zone < zones.len())?,
            lu_bounds: match lu_bounds.len() {
                0 => None,
                count => Some(
                    *progress_measure
                        .split_off_first()
                        .filter(|&&at| (at as usize) < count)?,
                ),
            },
            progress_measure: SmallVec::from_slice(progress_measure),
        })
    });
    Ok(Claims {
        list: all("claim", "refers to nothing", list)?,
        aliases: Aliases::new(
            machine,
            argument.dead.clone(),
            argument.symmetry.clone(),
            Renamings::default(),
        ),
        zones,
        lu_bounds,
        ..Claims::default()
    })
}

/// Decodes the permutations to try for each state. It is sound to try any member of a confirmed
/// group.
pub fn renamings(argument: &Argument, group: &Group) -> Result<Renamings, Rejection> {
    if let Some(at) = (argument.orders.iter()).position(|order| !group.is_order(order)) {
        return Err(malformed(format!(
            "order {at} is no permutation of the members"
        )));
    }
    let (mut renamings, mut checksum) = (Renamings::default(), 0_u32);
    for (at, &[gap, order]) in argument.renamed.iter().enumerate() {
        let order = argument.orders.get(order as usize);
        let order = order.ok_or_else(|| malformed(format!("renaming {at} refers to nothing")))?;
        checksum = checksum.wrapping_add(gap);
        renamings.add_by(checksum, order);
    }
    renamings.settle();
    Ok(renamings)
}

/// Collects the decoded rows of a table. The first `None` gives the error `{what} {index} {flaw}`.
fn all<T>(
    what: &str,
    flaw: &str,
    rows: impl Iterator<Item = Option<T>>,
) -> Result<Vec<T>, Rejection> {
    let row =
        |(at, row): (usize, Option<T>)| row.ok_or_else(|| malformed(format!("{what} {at} {flaw}")));
    rows.enumerate().map(row).collect()
}

fn states(
    argument: &Argument,
    format: u32,
    machine: &Machine,
) -> Result<Vec<SmallVec<[u64; 2]>>, Rejection> {
    let slots = &machine.network.slots;
    let order = resolve(&argument.slots, slots.iter().map(|s| &s.name), "variable")?;
    let mut state = SmallVec::from_elem(0, machine.layout.words());
    let states = argument.states.iter().map(|row| {
        let mut set = |slot: usize, value| {
            let field = machine.layout.field(SlotId::new(*order.get(slot)?));
            field
                .range
                .contains(value)
                .then(|| field.set(&mut state, value))
        };
        match row.as_chunks() {
            _ if order.len() != slots.len() => return None,
            _ if format == 1 => {
                (row.len() == slots.len()).then_some(())?;
                row.iter()
                    .enumerate()
                    .try_for_each(|(slot, &value)| set(slot, value))?;
            }
            (pairs, []) => pairs
                .iter()
                .try_for_each(|&[slot, value]| set(slot as usize, value))?,
            _ => return None,
        }
        Some(state.clone())
    });
    all("state", "is not one of the model", states)
}

fn clock(number: i64, clocks: &[usize]) -> Option<ClockId> {
    match usize::try_from(number).ok()? {
        0 => Some(ClockId::ZERO),
        number => Some(ClockId(u16::try_from(clocks.get(number - 1)? + 1).ok()?)),
    }
}

fn zone(row: &[i64], clocks: &[usize], universe: &Zone) -> Option<Zone> {
    let (triples, []) = row.as_chunks() else {
        return None;
    };
    let mut zone = universe.clone();
    for &[left, right, bound] in triples {
        (bound.unsigned_abs() <= MAX_BOUND).then_some(())?;
        let bound = Bound::new(bound >> 1, bound & 1 == 0);
        let constraint = Constraint::new(clock(left, clocks)?, clock(right, clocks)?, bound);
        zone.constrain(constraint).then_some(())?;
    }
    zone.is_within_limit().then_some(zone)
}
