//! The tables of a certificate, compressed row by row as they are made.

use std::io::{self, Write};
use std::sync::Arc;

use ahash::RandomState;
use flate2::Compression;
use flate2::write::GzEncoder;
use indexmap::IndexSet;

use super::claims::Claims;
use super::renamings::Renamings;
use crate::logic::VarId;
use crate::model::SlotId;
use crate::semantics::{Machine, State};
use crate::zone::{Constraint, LuBounds, NO_BOUNDS};

/// A table collects this many bytes of text before it passes them to the compressor.
const BUFFER: usize = 1 << 16;

/// The finished tables.
#[derive(Clone, Debug)]
pub struct Tables {
    /// The fixpoint variables, in the order in which the claims number them.
    pub(super) variables: Vec<VarId>,
    /// One gzip member for each table. Its text is a comma and then a field of a JSON object.
    pub(super) fields: Arc<[Vec<u8>]>,
}

struct Table {
    name: &'static str,
    text: Vec<u8>,
    out: Option<GzEncoder<Vec<u8>>>,
    rows: u32,
}

/// Writes the tables. Each method that adds a row returns the row's index.
pub struct TableWriter<'m> {
    machine: &'m Machine<'m>,
    variables: IndexSet<VarId, RandomState>,
    last_state: Vec<u64>,
    states: Table,
    zones: Table,
    lu_bounds: Table,
    claims: Table,
    orders: Table,
    renamed: Table,
}

pub(super) fn compressor() -> GzEncoder<Vec<u8>> {
    GzEncoder::new(Vec::new(), Compression::fast())
}

impl Table {
    fn new(name: &'static str) -> Self {
        Self {
            name,
            text: Vec::new(),
            out: None,
            rows: 0,
        }
    }

    #[inline]
    fn row(&mut self, numbers: impl Iterator<Item = i64>) -> io::Result<u32> {
        match self.rows {
            0 => write!(self.text, ",\n \"{}\":[\n[", self.name)?,
            _ => self.text.extend_from_slice(b",\n["),
        }
        numbers.for_each(|number| match number {
            0..10 => self.text.extend_from_slice(&[b'0' + number as u8, b',']),
            _ => {
                (self.text).extend_from_slice(itoa::Buffer::new().format(number).as_bytes());
                self.text.push(b',');
            }
        });
        self.text.pop_if(|last| *last == b',');
        self.text.push(b']');
        if self.text.len() >= BUFFER {
            (self.out.get_or_insert_with(compressor)).write_all(&self.text)?;
            self.text.clear();
        }
        self.rows = (self.rows.checked_add(1)).ok_or(io::ErrorKind::FileTooLarge)?;
        Ok(self.rows - 1)
    }

    fn finish(mut self) -> io::Result<Vec<u8>> {
        self.text.push(b']');
        let mut out = self.out.unwrap_or_else(compressor);
        out.write_all(&self.text)?;
        out.finish()
    }
}

impl<'m> TableWriter<'m> {
    pub fn new(machine: &'m Machine<'m>) -> Self {
        Self {
            machine,
            variables: IndexSet::default(),
            last_state: vec![0; machine.layout.words()],
            states: Table::new("states"),
            zones: Table::new("zones"),
            lu_bounds: Table::new("limits"),
            claims: Table::new("claims"),
            orders: Table::new("orders"),
            renamed: Table::new("renamed"),
        }
    }

    /// Adds a row with the slots that differ from the previous state, each with its value.
    pub fn state(&mut self, state: &State) -> io::Result<u32> {
        let (layout, last) = (&self.machine.layout, &self.last_state);
        let fields = (0..layout.slots()).map(|slot| (slot, layout.field(SlotId::new(slot))));
        let changed = fields.filter(|(_, field)| field.offset(state) != field.offset(last));
        let pairs = changed.flat_map(|(slot, field)| [slot as i64, field.get(state).into()]);
        let index = self.states.row(pairs);
        self.last_state.copy_from_slice(state);
        index
    }

    pub fn zone(&mut self, constraints: &[Constraint]) -> io::Result<u32> {
        self.zones.row(constraints.iter().flat_map(|c| {
            let bound = 2 * c.bound.value() + i64::from(!c.bound.is_strict());
            [c.left.0.into(), c.right.0.into(), bound]
        }))
    }

    pub fn lu_bounds(&mut self, lu_bounds: &[LuBounds]) -> io::Result<u32> {
        let clocks = (0..)
            .zip(lu_bounds)
            .skip(1)
            .filter(|own| *own.1 != NO_BOUNDS);
        (self.lu_bounds).row(clocks.flat_map(|(clock, &[l, u])| [clock, l.into(), u.into()]))
    }

    /// Adds a claim. `rest` has the indices of its state, of its zone and, if the claims have any,
    /// of its LU bounds, followed by its progress measure.
    pub fn claim(&mut self, variable: VarId, rest: impl Iterator<Item = u32>) -> io::Result<u32> {
        let variable = self.variables.insert_full(variable).0 as u32;
        (self.claims).row([variable].into_iter().chain(rest).map(i64::from))
    }

    /// Adds the renamings, which must have been sorted, and completes the tables.
    pub fn finish(mut self, renamings: &Renamings) -> io::Result<Tables> {
        for order in &renamings.orders {
            self.orders.row(order.iter().map(|&member| member as i64))?;
        }
        let mut last = 0;
        for [checksum, order] in renamings.pairs() {
            let gap = checksum - std::mem::replace(&mut last, checksum);
            self.renamed.row([gap, order].into_iter().map(i64::from))?;
        }
        let all = [
            self.states,
            self.zones,
            self.lu_bounds,
            self.claims,
            self.orders,
            self.renamed,
        ];
        let all = all.into_iter().filter(|table| table.rows > 0);
        Ok(Tables {
            variables: self.variables.into_iter().collect(),
            fields: all.map(Table::finish).collect::<Result<_, _>>()?,
        })
    }
}

impl Tables {
    /// Writes the tables of claims that are all in memory and have no LU bounds, as the tableau's
    /// are.
    pub(super) fn of(machine: &Machine, claims: &Claims) -> io::Result<Self> {
        let mut out = TableWriter::new(machine);
        let mut states = IndexSet::<&[u64], RandomState>::default();
        for zone in &claims.zones {
            out.zone(&zone.minimal_constraints())?;
        }
        for claim in &claims.list {
            let (state, is_new) = states.insert_full(&claim.state);
            if is_new {
                out.state(&claim.state)?;
            }
            let length = claim
                .progress_measure
                .iter()
                .rposition(|&number| number != 0);
            let progress_measure = &claim.progress_measure[..length.map_or(0, |last| last + 1)];
            let indices = [state as u32, claim.zone as u32];
            out.claim(
                claim.variable,
                indices.iter().chain(progress_measure).copied(),
            )?;
        }
        out.finish(&claims.aliases.renamings)
    }
}
