//! Writes zones and discrete states as text, with the names that the model declares.

use crate::model::{Dialect, Network, Slot, SlotId, SlotKind, real_from_cells};
use crate::semantics::{Machine, State};
use crate::zone::{Bound, ClockId, Constraint, Zone};

/// Writes states and zones in the syntax of formulas.
#[derive(Clone, Copy)]
pub struct Names<'a> {
    machine: &'a Machine<'a>,
    own_clocks: &'a [String],
}

impl<'a> Names<'a> {
    /// `own_clocks` are the property's, which are numbered after the model's.
    pub fn new(machine: &'a Machine<'a>, own_clocks: &'a [String]) -> Self {
        Self {
            machine,
            own_clocks,
        }
    }

    pub fn clock(&self, clock: ClockId) -> &'a str {
        let mut all = self.machine.network.clocks.iter().chain(self.own_clocks);
        let name = clock.index().checked_sub(1).and_then(|at| all.nth(at));
        name.map_or("0", String::as_str)
    }

    pub fn network(&self) -> &'a Network {
        self.machine.network
    }

    /// Writes a number of ticks in the model's unit of time.
    pub fn time(&self, ticks: i64) -> String {
        self.machine.network.time_scale.show(ticks)
    }

    /// Writes a zone with the fewest constraints, such as `2 < x <= 5 && y == x`, or as `true`.
    pub fn zone(&self, zone: &Zone) -> String {
        let mut rest = zone.minimal_constraints();
        rest.reverse();
        let mut parts = Vec::new();
        while let Some(first) = rest.pop() {
            let opposes = |c: &Constraint| (c.left, c.right) == (first.right, first.left);
            parts.push(match rest.iter().rposition(opposes) {
                Some(at) => self.interval(first, rest.remove(at)),
                None => self.constraint(first),
            });
        }
        match parts.is_empty() {
            true => "true".into(),
            false => parts.join(" && "),
        }
    }

    /// Writes a union of zones, or `false` if it is empty.
    pub fn union(&self, zones: &[Zone]) -> String {
        let each: Vec<_> = zones.iter().map(|zone| self.zone(zone)).collect();
        match &each[..] {
            [] => "false".into(),
            [only] => only.clone(),
            _ => format!("({})", each.join(") || (")),
        }
    }

    pub fn constraint(&self, c: Constraint) -> String {
        let (value, or_equal) = (c.bound.value(), or_equal(c.bound));
        if c.is_diagonal() && value == 0 {
            format!("{} <{or_equal} {}", self.clock(c.left), self.clock(c.right))
        } else if c.left == ClockId::ZERO || value < 0 {
            let difference = self.difference(c.right, c.left);
            format!("{difference} >{or_equal} {}", self.time(-value))
        } else {
            let difference = self.difference(c.left, c.right);
            format!("{difference} <{or_equal} {}", self.time(value))
        }
    }

    /// Writes a lower and an upper bound on one clock or difference, such as `2 < x <= 5`.
    fn interval(&self, a: Constraint, b: Constraint) -> String {
        let is_upper = b.left == ClockId::ZERO || (a.left != ClockId::ZERO && a.bound >= b.bound);
        let (upper, lower) = if is_upper { (a, b) } else { (b, a) };
        let least = self.time(-lower.bound.value());
        let most = self.time(upper.bound.value());
        let difference = self.difference(upper.left, upper.right);
        if least != most {
            let (above, below) = (or_equal(lower.bound), or_equal(upper.bound));
            format!("{least} <{above} {difference} <{below} {most}")
        } else if upper.bound.value() == 0 && upper.is_diagonal() {
            format!("{} == {}", self.clock(upper.right), self.clock(upper.left))
        } else {
            format!("{difference} == {most}")
        }
    }

    fn difference(&self, left: ClockId, right: ClockId) -> String {
        match right {
            ClockId::ZERO => self.clock(left).into(),
            _ => format!("{} - {}", self.clock(left), self.clock(right)),
        }
    }

    /// Writes a discrete state, such as `P.cs, Q.idle, id = 1`.
    pub fn state(&self, state: &State) -> String {
        self.changes(None, state).join(", ")
    }

    /// The locations and then the variables of `state` that differ from those of `before`.
    pub fn changes(&self, before: Option<&State>, state: &State) -> Vec<String> {
        let mut changed: Vec<_> = self.changed(before, state).collect();
        changed.sort_by_key(|(slot, _)| !matches!(slot.kind, SlotKind::Location(_)));
        let text = |(slot, value): (&Slot, i64)| match slot.kind {
            SlotKind::Location(_) => format!("{}.{}", slot.name, self.value(slot, value)),
            _ => format!("{} = {}", slot.name, self.value(slot, value)),
        };
        changed.into_iter().map(text).collect()
    }

    /// Lists the slots that a user can name and that differ from `before`, with their values. A
    /// `double` takes two slots but is listed once, with its 64 bits as the value.
    pub fn changed(
        &self,
        before: Option<&State>,
        state: &State,
    ) -> impl Iterator<Item = (&'a Slot, i64)> {
        let (network, layout) = (self.machine.network, &self.machine.layout);
        let is_flat = network.dialect == Dialect::TimeSolver;
        let value = move |state: &State, index: usize| {
            let cell = |index| layout.field(SlotId::new(index)).get(state);
            match network.slots[index].kind {
                SlotKind::Double => real_from_cells([index, index + 1].map(cell)).to_bits() as i64,
                _ => cell(index).into(),
            }
        };
        (network.slots.iter().enumerate()).filter_map(move |(index, slot)| {
            let is_hidden = match slot.kind {
                SlotKind::Location(_) => is_flat,
                kind => kind == SlotKind::DoubleRest,
            };
            let new = value(state, index);
            let is_same = before.is_some_and(|before| value(before, index) == new);
            (!is_same && !is_hidden).then_some((slot, new))
        })
    }

    /// Writes a slot's value as a location's name, a truth value or a number.
    pub fn value(&self, slot: &Slot, value: i64) -> String {
        match slot.kind {
            SlotKind::Double => format!("{:?}", f64::from_bits(value as u64)),
            SlotKind::Integer | SlotKind::DoubleRest => value.to_string(),
            SlotKind::Boolean => (value != 0).to_string(),
            SlotKind::Location(process) => {
                let locations = &self.machine.network.process(process).locations;
                let location = locations.get(value as usize);
                location.map_or_else(|| value.to_string(), |location| location.name.clone())
            }
        }
    }
}

fn or_equal(bound: Bound) -> &'static str {
    if bound.is_strict() { "" } else { "=" }
}
