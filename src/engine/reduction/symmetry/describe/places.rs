//! Cells, clocks and channels that code picks by address.

use std::rc::Rc;

use super::{Described, Description, Refusal, Value};
use crate::engine::reduction::symmetry::effects::{Effect, WriteKind};
use crate::engine::reduction::symmetry::graph::{Label, NodeId};
use crate::model::{ActionId, BinaryOp, Expr, Gives, Range, STACK_BASE, SlotId, TABLE_BASE};
use crate::proof::Sort;
use crate::zone::ClockId;

/// What an address counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Space {
    Cells,
    Clocks,
    Channels,
}

/// `base`, plus each index's distance from the start of its range times its stride.
#[derive(Clone, Debug)]
pub struct IndexedAddress {
    pub base: i32,
    pub indices: Vec<(Value, Range, i32)>,
}

/// A cell of the call stack.
#[derive(Clone, Debug)]
pub enum Cell {
    /// A parameter that keeps its value, or the variable of an unrolled loop.
    Const(i32),
    Reference(IndexedAddress),
    Variable(Sort, Range),
}

/// A place without the values of its indices.
pub type Shape = (Space, i32, Vec<(Range, i32)>);

/// All that a place may pick, by index.
#[derive(Clone, Debug)]
pub struct Grid {
    node: NodeId,
    index_sorts: Rc<[Sort]>,
    pub addresses: Rc<[i32]>,
    /// From the least address to the greatest.
    span: Range,
    pub sort: Sort,
    /// The values that some cell may hold, and those that every cell may.
    pub values: Range,
    pub common: Range,
}

impl IndexedAddress {
    pub fn at(base: i32) -> Self {
        let indices = Vec::new();
        Self { base, indices }
    }
}

impl Description<'_> {
    pub(super) fn refuse<T>(&self) -> Described<T> {
        Err(Refusal::Address(self.line))
    }

    /// A cell of the stack, which is a variable of its own sort unless it was bound otherwise.
    pub(super) fn cell(&mut self, address: i32) -> Cell {
        let fresh = || Cell::Variable(self.sorts.fresh(), Range::ALL);
        self.cells.entry(address).or_insert_with(fresh).clone()
    }

    pub(super) fn variable(&mut self, address: i32, sort: Sort) -> NodeId {
        let parts = [self.number(address), self.leaf(Label::Sort(sort))];
        self.list("local", parts)
    }

    /// Whether an argument's form shows it to be an address. A constant can serve as either.
    pub(super) fn is_place(&self, expr: &Expr) -> bool {
        match expr {
            Expr::Element(_) | Expr::LocalAddress(_) => true,
            Expr::Local(cell) => {
                let cell = self.cells.get(&(self.frame + *cell as i32));
                matches!(cell, Some(Cell::Reference(_)))
            }
            Expr::Binary(BinaryOp::Add, pair) => self.is_place(&pair[0]),
            Expr::Sequence(all) => all.last().is_some_and(|last| self.is_place(last)),
            Expr::Assign(assign) => assign.gives == Gives::Address,
            _ => false,
        }
    }

    pub(super) fn place(&mut self, expr: &Expr) -> Described<IndexedAddress> {
        // Code that runs on the way to an address is an index that can only be 0.
        let first = |code| {
            (
                Value::Term(code, Sort::NUMBER, Range::new(0, 0)),
                Range::new(0, 0),
                0,
            )
        };
        Ok(match expr {
            Expr::Const(base) => IndexedAddress::at(*base),
            Expr::LocalAddress(cell) => IndexedAddress::at(self.frame + *cell as i32),
            Expr::Local(cell) => match self.cell(self.frame + *cell as i32) {
                Cell::Const(base) => IndexedAddress::at(base),
                Cell::Reference(place) => place,
                Cell::Variable(..) => return self.refuse(),
            },
            Expr::Binary(BinaryOp::Add, pair) => {
                let (mut place, offset) = (self.place(&pair[0])?, pair[1].constant());
                let base = offset.and_then(|offset| place.base.checked_add(offset));
                place.base = base.map_or_else(|| self.refuse(), Ok)?;
                place
            }
            Expr::Element(element) => {
                let (mut place, range) = (self.place(&element.base)?, element.range);
                let stride = element.stride as i32;
                match self.value(&element.index)? {
                    Value::Const(index) if range.contains(index) => {
                        let offset = index.wrapping_sub(range.min).wrapping_mul(stride);
                        place.base = place.base.wrapping_add(offset);
                    }
                    index => place
                        .indices
                        .push((self.checked(index, range), range, stride)),
                }
                place
            }
            Expr::If(parts) => {
                let condition = self.junction_of(true, &parts[..1])?;
                let (then, mut place) = (self.place(&parts[1])?, self.place(&parts[2])?);
                if !then.indices.is_empty() || !place.indices.is_empty() {
                    return self.refuse();
                }
                let stride = then.base.wrapping_sub(place.base);
                place.indices.push((condition, Range::BOOL, stride));
                place
            }
            Expr::Sequence(all) if !all.is_empty() => {
                let code = self.updates(&all[..all.len() - 1])?;
                let mut place = self.place(&all[all.len() - 1])?;
                place.indices.insert(0, first(code));
                place
            }
            Expr::Assign(assign) if assign.gives == Gives::Address => {
                let mut place = self.place(&assign.address)?;
                if !place.indices.is_empty() {
                    return self.refuse();
                }
                place.indices.push(first(self.update(expr)?));
                place
            }
            _ => return self.refuse(),
        })
    }

    /// The term for what lies `offset` after a place.
    pub(super) fn pick(
        &mut self,
        space: Space,
        place: &IndexedAddress,
        offset: u32,
    ) -> Described<(NodeId, Grid)> {
        let steps = place
            .indices
            .iter()
            .map(|&(_, range, stride)| (range, stride));
        let shape = (
            space,
            place.base.wrapping_add(offset as i32),
            steps.collect(),
        );
        let grid = match self.grids.get(&shape) {
            Some(grid) => grid.clone(),
            None => self.new_grid(shape)?,
        };
        let mut parts = vec![grid.node];
        for (index, &sort) in place.indices.iter().zip(grid.index_sorts.iter()) {
            parts.push(self.sorted(index.0, sort));
        }
        Ok(match parts[..] {
            [only] => (only, grid),
            _ => (self.list("pick", parts), grid),
        })
    }

    fn new_grid(&mut self, shape: Shape) -> Described<Grid> {
        let (space, base, steps) = &shape;
        let mut addresses = vec![*base];
        for &(range, stride) in steps {
            self.spend(range.count().saturating_mul(addresses.len() as u64 * 32))?;
            let row = |start: i32| {
                (0..range.count() as i32).map(move |k| start.wrapping_add(k.wrapping_mul(stride)))
            };
            addresses = addresses.into_iter().flat_map(row).collect();
        }
        let (Some(&least), Some(&greatest)) = (addresses.iter().min(), addresses.iter().max())
        else {
            return self.refuse();
        };
        let sort = self.sorts.fresh();
        let (mut nodes, mut values, mut common) = (Vec::new(), None, Range::ALL);
        for &address in &addresses {
            let content = self.content(*space, address)?;
            let range = content.range();
            values = Some(range.hull(values.unwrap_or(range)));
            common = Range::new(common.min.max(range.min), common.max.min(range.max));
            nodes.push(self.sorted(content, sort));
        }
        let index_sorts: Rc<[Sort]> = steps.iter().map(|_| self.sorts.fresh()).collect();
        for (&(range, _), &sort) in steps.iter().zip(index_sorts.iter()).rev() {
            let row = |row: &[NodeId]| {
                let entry = |(index, &node)| {
                    let index = self.leaf(Label::Value(sort, index));
                    self.list("entry", [index, node])
                };
                let entries: Vec<_> = range.values().zip(row).map(entry).collect();
                self.set("array", entries)
            };
            nodes = nodes.chunks(range.count() as usize).map(row).collect();
        }
        let grid = Grid {
            node: nodes[0],
            index_sorts,
            addresses: addresses.into(),
            span: Range::new(least, greatest),
            sort,
            values: values.unwrap_or(Range::ALL),
            common,
        };
        // The cells of the stack have other sorts in the next call.
        if greatest < STACK_BASE {
            self.grids.insert(shape, grid.clone());
        }
        Ok(grid)
    }

    fn content(&mut self, space: Space, address: i32) -> Described<Value> {
        let (network, index) = (self.network, address as usize);
        let opaque = |node| Value::Term(node, Sort::NUMBER, Range::ALL);
        Ok(match (space, address) {
            (Space::Clocks, 0..=0xffff) => opaque(self.clock(ClockId(address as u16))),
            (Space::Channels, _) if index < network.actions.len() => {
                opaque(self.leaf(Label::Action(ActionId::new(index))))
            }
            (Space::Cells, STACK_BASE..) => match self.cell(address) {
                Cell::Variable(sort, range) => {
                    Value::Term(self.variable(address, sort), sort, range)
                }
                _ => return self.refuse(),
            },
            (Space::Cells, TABLE_BASE..) => match network.table.get(index - TABLE_BASE as usize) {
                Some(&value) => Value::Const(value),
                None => return self.refuse(),
            },
            (Space::Cells, _) if index < network.slots.len() => {
                let slot = SlotId::new(index);
                Value::Term(
                    self.leaf(Label::Slot(slot)),
                    Sort::of(slot),
                    network.slots[index].range,
                )
            }
            _ => return self.refuse(),
        })
    }

    /// Clock 0 and the property's clocks are never moved.
    pub(super) fn clock(&mut self, clock: ClockId) -> NodeId {
        if (1..=self.network.clocks.len()).contains(&clock.index()) {
            return self.leaf(Label::Clock(clock));
        }
        let number = self.number(clock.0.into());
        self.list("clock", [number])
    }

    /// A clock that is read, or else written in this manner.
    pub(super) fn clock_at(
        &mut self,
        place: &IndexedAddress,
        kind: Option<WriteKind>,
    ) -> Described {
        let (node, Grid { span, .. }) = self.pick(Space::Clocks, place, 0)?;
        let span = Range::new(!span.max, !span.min);
        self.effects
            .push(kind.map_or(Effect::Read(span), |m| Effect::Write(span, m)));
        Ok(node)
    }

    pub(super) fn read(&mut self, place: &IndexedAddress, offset: u32) -> Described<Value> {
        let address = place.base.wrapping_add(offset as i32);
        let (value, span) = if place.indices.is_empty() {
            (
                self.content(Space::Cells, address)?,
                Range::new(address, address),
            )
        } else {
            let (node, grid) = self.pick(Space::Cells, place, offset)?;
            (Value::Term(node, grid.sort, grid.values), grid.span)
        };
        // A local starts at 0.
        if let (Value::Term(_, sort, _), STACK_BASE..) = (value, span.max) {
            self.spend(span.count() * self.assigned.len() as u64 / 16)?;
            if !span.values().all(|cell| self.assigned.contains(&cell)) {
                self.sorts.separate(sort, Range::new(0, 0));
            }
        }
        self.effects.push(Effect::Read(span));
        Ok(value)
    }

    /// `*place = value`. It is invalid unless the value is in `range` and in the cell's own.
    pub(super) fn write(
        &mut self,
        (place, offset): (&IndexedAddress, u32),
        value: Value,
        range: Range,
        kind: WriteKind,
    ) -> Described<Value> {
        let (target, grid) = self.pick(Space::Cells, place, offset)?;
        let value = self.checked(value, range);
        let is_constant = (TABLE_BASE..STACK_BASE).contains(&grid.span.max);
        if is_constant || !value.is_within(grid.common) {
            self.effects.push(Effect::Fault);
        }
        self.effects.push(Effect::Write(grid.span, kind));
        self.assigned
            .extend(grid.span.single().filter(|&cell| cell >= STACK_BASE));
        let parts = [target, self.sorted(value, grid.sort)];
        Ok(Value::Term(
            self.list("write", parts),
            grid.sort,
            value.range(),
        ))
    }
}
