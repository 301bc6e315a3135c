//! Compiles the initialisers of variables and clocks, including lists such as `{1, 2}` and initial
//! values that are random.

use super::assignment::{offset, store, store_each};
use super::call::count;
use super::real::store_real;
use super::scope::Entity;
use super::types::{CELLS, CLOCKS, Type};
use super::value::{Lvalue, Value};
use super::{Compiled, Compiler};
use crate::formats::read::Span;
use crate::formats::read::uppaal::syntax::{Initialiser, Name, Node};
use crate::model::{Expr, REAL_CELLS, RealOp, real_to_cells};
use crate::semantics;
use crate::zone::MAX_CONSTANT;

/// The initial value of each cell, whose range is not checked yet, and a double for each clock.
#[derive(Default)]
pub struct Start {
    pub cells: Vec<Expr>,
    pub clocks: Vec<Expr>,
}

impl Compiler<'_> {
    pub(super) fn initial(&mut self, ty: &Type, initialiser: &Initialiser) -> Compiled<Start> {
        let mut start = Start::default();
        self.add_initial(ty, Some(initialiser), &mut start)?;
        Ok(start)
    }

    fn add_initial(
        &mut self,
        ty: &Type,
        initialiser: Option<&Initialiser>,
        start: &mut Start,
    ) -> Compiled<()> {
        match (initialiser, ty) {
            (None, _) => {
                start.cells.extend(ty.start().into_iter().map(Expr::Const));
                let clocks = 0..ty.size().spaces[CLOCKS];
                start.clocks.extend(clocks.map(|_| Expr::real(0.0)));
            }
            (Some(Initialiser::List(items, span)), _) => {
                let parts = self.parts(ty, items, span)?;
                self.each(parts, |c, (ty, item)| c.add_initial(ty, item, start))?;
            }
            (Some(Initialiser::Value(node)), &Type::Real { key, .. }) => {
                let cells = self.flowing_to(key, |c| c.initial_real(ty, node))?;
                start.cells.extend(cells);
            }
            (Some(Initialiser::Value(node)), Type::Clock) => {
                start.clocks.push(self.initial_clock(node)?);
            }
            (Some(Initialiser::Value(node)), _) => {
                let value = self.value(node)?;
                start.cells.extend(self.cells_of(value, ty, &node.span)?);
            }
        }
        Ok(())
    }

    /// Compiles the initial value of a clock. Unless the network is concrete, the value is in ticks
    /// and must be a constant that is not negative.
    fn initial_clock(&mut self, node: &Node) -> Compiled<Expr> {
        if self.is_concrete() {
            return self.whole(node.height, |c| c.real_operand(node));
        }
        let (span, reads_state) = (&node.span, self.effects.reads_state);
        let (ticks, is_closed) = self.closed_ticks(node)?;
        let ticks = match is_closed || ticks.constant().is_some() {
            true => Some(self.evaluate(&ticks, span)?),
            false => None,
        };
        let most = MAX_CONSTANT / self.network.time_scale.0;
        let refusal = match ticks {
            Some(ticks @ 0..=MAX_CONSTANT) => return Ok(Expr::real(ticks.into())),
            Some(..0) => "a clock cannot start below 0".into(),
            Some(_) => format!("this clock constant is over the limit of {most}"),
            None => "the initial value of a clock must be a constant".into(),
        };
        self.refuse(span, refusal)?;
        self.effects.reads_state = reads_state;
        Ok(Expr::real(0.0))
    }

    /// Compiles the initial value of a double into its cells. Outside a function and a concrete
    /// network, the value must be constant if anything depends on it.
    fn initial_real(&mut self, ty: &Type, node: &Node) -> Compiled<Vec<Expr>> {
        let (span, reads_state) = (&node.span, self.effects.reads_state);
        let (real, is_closed) = self.closed(|c| c.real_operand(node))?;
        if self.frame.function.is_some() {
            return self.cells_of(Value::Real(real), ty, span);
        } else if self.is_concrete() && !is_closed {
            return self.whole(0, |c| c.cells_of(Value::Real(real), ty, span));
        }
        let real = match is_closed.then(|| semantics::eval_real_constant(&self.network, &real)) {
            Some(Ok(real)) => Some(real),
            Some(Err(fault)) => self
                .refuse(span, format!("this constant has no value: {fault}"))
                .map(|_| None)?,
            None => self.refuse(span, "this must be a constant").map(|_| None)?,
        };
        self.effects.reads_state = reads_state;
        self.cells_of(Value::Real(Expr::real(real.unwrap_or(0.0))), ty, span)
    }

    /// Declares a variable whose initial value each stochastic run computes anew. A constant
    /// becomes a variable that nothing can assign.
    pub(super) fn drawn_variable(
        &mut self,
        name: &Name,
        (ty, constant): (Type, bool),
        start: Start,
        span: &Span,
    ) -> Compiled<Entity> {
        let number = self.variables.count;
        let values = ty.start();
        let mut entity = self.variable(name, ty, Some(values))?;
        self.variables.unassigned.remove(&number);
        self.variables.drawn.insert(number);
        let Entity::Lvalue(lvalue) = &mut entity else {
            return Ok(entity);
        };
        lvalue.writable = !constant;
        let [cells, clocks, _] = lvalue.at.clone();
        let Some(concrete) = &mut self.network.to_mut().concrete else {
            // For a double or a clock, `initial_real` or `initial_clock` has recorded the refusal.
            if start.cells.iter().any(|cell| cell.constant().is_none()) {
                self.refuse(
                    span,
                    "zones cannot express an initial value that is drawn at random",
                )?;
            }
            return Ok(entity);
        };
        let clock = |(index, value)| {
            Expr::on_reals(RealOp::SetClock, vec![offset(clocks.clone(), index), value])
        };
        concrete.startup.extend(store_each(&cells, start.cells));
        concrete.startup.extend((0..).zip(start.clocks).map(clock));
        Ok(entity)
    }

    /// Pairs the type of each element or field of `ty` with its item in an initialiser list.
    fn parts<'a>(
        &mut self,
        ty: &'a Type,
        items: &'a [(Option<Name>, Initialiser)],
        span: &Span,
    ) -> Compiled<Vec<(&'a Type, Option<&'a Initialiser>)>> {
        let mut parts: Vec<_> = match ty {
            Type::Array(array) => {
                let length = array.index.range.count() as usize;
                vec![(&array.element, None); length]
            }
            Type::Struct(record) => record.fields.values().map(|(ty, _)| (ty, None)).collect(),
            _ => {
                return self.fail(
                    span,
                    format!("{} is not initialised by a list", ty.describe()),
                );
            }
        };
        if parts.len() != items.len() {
            let (wanted, found) = (count(parts.len(), "value"), items.len());
            let message = format!("expected {wanted} in this list, found {found}");
            if found > parts.len() {
                return self.fail(span, message);
            }
            self.warn(
                span,
                message + "; the rest start as if they had no initialiser",
            );
        }
        // An item `f: v` initialises the field `f`, and the next items go to the fields after `f`.
        let mut next = 0;
        for (label, item) in items {
            if let Some(Name { text, span }) = label {
                let index = match ty {
                    Type::Struct(record) => record.fields.get_index_of(text),
                    _ => None,
                };
                let Some(index) = index else {
                    return self.fail(span, format!("there is no field `{text}`"));
                };
                next = index;
            }
            match parts.get_mut(next) {
                Some((_, free @ None)) => *free = Some(item),
                _ => return self.fail(item.span(), "no field is left for this value"),
            }
            next += 1;
        }
        Ok(parts)
    }

    /// Splits a value of type `ty` into one expression per cell, to be evaluated in order.
    pub(super) fn cells_of(&mut self, value: Value, ty: &Type, span: &Span) -> Compiled<Vec<Expr>> {
        match ty {
            Type::Number(number) => return Ok(vec![self.convert(value, number.sort, span)?]),
            Type::Real { is_stored, .. } => {
                let real = self.real(value, span)?;
                return if *is_stored {
                    self.real_cells(real, ty, span)
                } else {
                    Ok(Vec::new())
                };
            }
            _ if !ty.is_data() => return self.fail(span, "clocks and channels cannot be copied"),
            _ => {}
        }
        let address = self.typed_lvalue(value, ty, span)?.address(CELLS);
        if self.frame.function.is_some()
            && !matches!(address, Expr::Const(_) | Expr::LocalAddress(_))
        {
            // The address is evaluated once, since it may come from a call.
            let cell = self.take_cells(1, span)?;
            let first = Expr::Sequence(
                [store(Expr::LocalAddress(cell), address), Expr::Local(cell)].into(),
            );
            let rest = (1..ty.cells()).map(|i| offset(Expr::Local(cell), i));
            let addresses = std::iter::once(first).chain(rest).take(ty.cells() as usize);
            return Ok(addresses.map(|address| Expr::load(address, &[])).collect());
        }
        let cell = |index| Expr::load(offset(address.clone(), index), &self.network.table);
        Ok((0..ty.cells()).map(cell).collect())
    }

    fn real_cells(&mut self, real: Expr, ty: &Type, span: &Span) -> Compiled<Vec<Expr>> {
        if let Some(real) = real.real_constant() {
            return Ok(real_to_cells(real).map(Expr::Const).into());
        }
        let cell = self.take_cells(REAL_CELLS, span)?;
        self.note_use(&Lvalue::local(ty.clone(), cell, false));
        let stored = store_real(None, Expr::LocalAddress(cell), real);
        Ok(vec![
            Expr::Sequence([stored, Expr::Local(cell)].into()),
            Expr::Local(cell + 1),
        ])
    }
}
