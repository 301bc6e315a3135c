//! Describes accesses to cells, clocks and channels whose address may be computed, as in `a[i]`.

use std::rc::Rc;

use super::{Described, Description, Refusal, Value};
use crate::engine::reduction::symmetry::effects::{Effect, WriteKind};
use crate::engine::reduction::symmetry::graph::{Label, NodeId};
use crate::model::{ActionId, BinaryOp, Expr, Gives, Range, STACK_BASE, SlotId, TABLE_BASE};
use crate::proof::Sort;
use crate::zone::ClockId;

/// What an address refers to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Space {
    Cells,
    Clocks,
    Channels,
}

/// The address `base + (index - range.min) * stride + ...`, with one summand for each index.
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

/// An `IndexedAddress` without the values of its indices.
pub type Shape = (Space, i32, Vec<(Range, i32)>);

/// The array of all items that an `IndexedAddress` may refer to.
#[derive(Clone, Debug)]
pub struct Grid {
    node: NodeId,
    index_sorts: Rc<[Sort]>,
    pub addresses: Rc<[i32]>,
    /// From the least address to the greatest.
    span: Range,
    pub sort: Sort,
    /// The hull of the cells' ranges, and their intersection.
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

    /// The cell at a stack address. A cell that is not bound yet becomes a variable of a new sort.
    pub(super) fn cell(&mut self, address: i32) -> Cell {
        let fresh = || Cell::Variable(self.sorts.fresh(), Range::ALL);
        self.cells.entry(address).or_insert_with(fresh).clone()
    }

    pub(super) fn variable(&mut self, address: i32, sort: Sort) -> NodeId {
        let parts = [self.number(address), self.leaf(Label::Sort(sort))];
        self.list("local", parts)
    }

    /// Whether the form of an argument shows it to be an address. A constant, which may be an
    /// address or a value, gives false.
    pub(super) fn is_lvalue(&self, expr: &Expr) -> bool {
        match expr {
            Expr::Element(_) | Expr::LocalAddress(_) => true,
            Expr::Local(cell) => {
                let cell = self.cells.get(&(self.frame + *cell as i32));
                matches!(cell, Some(Cell::Reference(_)))
            }
            Expr::Binary(BinaryOp::Add, pair) => self.is_lvalue(&pair[0]),
            Expr::Sequence(all) => all.last().is_some_and(|last| self.is_lvalue(last)),
            Expr::Assign(assign) => assign.gives == Gives::Address,
            _ => false,
        }
    }

    pub(super) fn lvalue(&mut self, expr: &Expr) -> Described<IndexedAddress> {
        // Code that runs while an address is computed is described as an index that is always 0.
        let zero = Range::exactly(0);
        let first = |code| (Value::Term(code, Sort::NUMBER, zero), zero, 0);
        Ok(match expr {
            Expr::Const(base) => IndexedAddress::at(*base),
            Expr::LocalAddress(cell) => IndexedAddress::at(self.frame + *cell as i32),
            Expr::Local(cell) => match self.cell(self.frame + *cell as i32) {
                Cell::Const(base) => IndexedAddress::at(base),
                Cell::Reference(lvalue) => lvalue,
                Cell::Variable(..) => return self.refuse(),
            },
            Expr::Binary(BinaryOp::Add, pair) => {
                let (mut lvalue, offset) = (self.lvalue(&pair[0])?, pair[1].constant());
                let base = offset.and_then(|offset| lvalue.base.checked_add(offset));
                lvalue.base = base.map_or_else(|| self.refuse(), Ok)?;
                lvalue
            }
            Expr::Element(element) => {
                let (mut lvalue, range) = (self.lvalue(&element.base)?, element.range);
                let stride = element.stride as i32;
                match self.value(&element.index)? {
                    Value::Const(index) if range.contains(index) => {
                        let offset = index.wrapping_sub(range.min).wrapping_mul(stride);
                        lvalue.base = lvalue.base.wrapping_add(offset);
                    }
                    index => lvalue
                        .indices
                        .push((self.checked(index, range), range, stride)),
                }
                lvalue
            }
            Expr::If(parts) => {
                let condition = self.junction_of(true, &parts[..1])?;
                let (then, mut lvalue) = (self.lvalue(&parts[1])?, self.lvalue(&parts[2])?);
                if !then.indices.is_empty() || !lvalue.indices.is_empty() {
                    return self.refuse();
                }
                let stride = then.base.wrapping_sub(lvalue.base);
                lvalue.indices.push((condition, Range::BOOL, stride));
                lvalue
            }
            Expr::Sequence(all) if !all.is_empty() => {
                let code = self.updates(&all[..all.len() - 1])?;
                let mut lvalue = self.lvalue(&all[all.len() - 1])?;
                lvalue.indices.insert(0, first(code));
                lvalue
            }
            Expr::Assign(assign) if assign.gives == Gives::Address => {
                let mut lvalue = self.lvalue(&assign.address)?;
                if !lvalue.indices.is_empty() {
                    return self.refuse();
                }
                lvalue.indices.push(first(self.update(expr)?));
                lvalue
            }
            _ => return self.refuse(),
        })
    }

    /// The term for the item at `offset` after an address, and the array that it is picked from.
    pub(super) fn pick(
        &mut self,
        space: Space,
        lvalue: &IndexedAddress,
        offset: u32,
    ) -> Described<(NodeId, Grid)> {
        let base = lvalue.base.wrapping_add(offset as i32);
        let indices = lvalue.indices.iter();
        let steps = indices.map(|&(_, range, stride)| (range, stride));
        let shape = (space, base, steps.collect());
        let grid = match self.grids.get(&shape) {
            Some(grid) => grid.clone(),
            None => self.new_grid(shape)?,
        };
        let mut parts = vec![grid.node];
        for (index, &sort) in lvalue.indices.iter().zip(grid.index_sorts.iter()) {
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
        Ok(match (space, address) {
            (Space::Clocks, 0..=0xffff) => Value::numeric(self.clock(ClockId(address as u16))),
            (Space::Channels, _) if index < network.actions.len() => {
                Value::numeric(self.leaf(Label::Action(ActionId::new(index))))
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
                let node = self.leaf(Label::Slot(slot));
                Value::Term(node, Sort::of(slot), network.slots[index].range)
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

    /// Describes an access to a clock: a write of the given kind, or a read if `kind` is `None`.
    pub(super) fn clock_at(
        &mut self,
        lvalue: &IndexedAddress,
        kind: Option<WriteKind>,
    ) -> Described {
        let (node, Grid { span, .. }) = self.pick(Space::Clocks, lvalue, 0)?;
        let span = Range::new(!span.max, !span.min);
        self.effects
            .push(kind.map_or(Effect::Read(span), |m| Effect::Write(span, m)));
        Ok(node)
    }

    pub(super) fn read(&mut self, lvalue: &IndexedAddress, offset: u32) -> Described<Value> {
        let address = lvalue.base.wrapping_add(offset as i32);
        let (value, span) = if lvalue.indices.is_empty() {
            (
                self.content(Space::Cells, address)?,
                Range::exactly(address),
            )
        } else {
            let (node, grid) = self.pick(Space::Cells, lvalue, offset)?;
            (Value::Term(node, grid.sort, grid.values), grid.span)
        };
        // A local variable that may be read before it is written holds 0, so 0 cannot be permuted.
        if let (Value::Term(_, sort, _), STACK_BASE..) = (value, span.max) {
            self.spend(span.count() * self.assigned.len() as u64 / 16)?;
            if !span.values().all(|cell| self.assigned.contains(&cell)) {
                self.sorts.separate(sort, Range::exactly(0));
            }
        }
        self.effects.push(Effect::Read(span));
        Ok(value)
    }

    /// Describes an assignment. It is invalid unless the value is in `range` and in the cell's
    /// range.
    pub(super) fn write(
        &mut self,
        (lvalue, offset): (&IndexedAddress, u32),
        value: Value,
        range: Range,
        kind: WriteKind,
    ) -> Described<Value> {
        let (target, grid) = self.pick(Space::Cells, lvalue, offset)?;
        let value = self.checked(value, range);
        let is_constant = (TABLE_BASE..STACK_BASE).contains(&grid.span.max);
        if is_constant || !value.is_within(grid.common) {
            self.effects.push(Effect::Fault);
        }
        self.effects.push(Effect::Write(grid.span, kind));
        self.assigned
            .extend(grid.span.single().filter(|&cell| cell >= STACK_BASE));
        let parts = [target, self.sorted(value, grid.sort)];
        let node = self.list("write", parts);
        Ok(Value::Term(node, grid.sort, value.range()))
    }
}
