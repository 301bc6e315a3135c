//! Compiles function calls and their arguments. A call that does not depend on the state is
//! evaluated at compile time.

use super::assignment::store;
use super::effects::Effects;
use super::relevance::Keys;
use super::scope::{Entity, Formal};
use super::types::{CELLS, Sort, Type};
use super::value::{Lvalue, Value, checked};
use super::{Compiled, Compiler, real};
use crate::formats::read::Span;
use crate::formats::read::uppaal::syntax::{Form, Node};
use crate::model::{Argument, Call, Expr, FunctionId, Math, UnaryOp};
use crate::semantics;

/// A number with its noun, such as "1 argument" or "2 arguments".
pub fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

impl Compiler<'_> {
    pub(super) fn arity(
        &mut self,
        name: impl std::fmt::Display,
        wanted: usize,
        found: usize,
        span: &Span,
    ) -> Compiled<()> {
        if wanted == found {
            return Ok(());
        }
        let wanted = count(wanted, "argument");
        self.fail(span, format!("{name} takes {wanted}, not {found}"))
    }

    pub(super) fn call(
        &mut self,
        callee: &Node,
        arguments: &[Node],
        span: &Span,
    ) -> Compiled<Value> {
        let (entity, name) = match &callee.form {
            Form::Name(name, _) => match self.find(name) {
                Some(entity @ Entity::Function(_)) => (entity, name),
                _ if self.is_family(name) => {
                    return self.process_of(name, arguments, span);
                }
                None if name == "abs" => return self.absolute(arguments, span),
                None if real::is_built_in(name) => return self.real_call(name, arguments, span),
                _ => (self.lookup(name, &callee.span)?, name),
            },
            Form::Member(base, member) => match self.owner(base)? {
                Value::Process(process) => (self.local_of(process, member)?, &member.text),
                other => return self.mismatch("a process", &other, &base.span),
            },
            _ => return self.fail(&callee.span, "this is not a function"),
        };
        let Entity::Function(function) = entity else {
            return self.fail(&callee.span, format!("`{name}` is not a function"));
        };
        let wanted = self.scope.signatures[function.index()].parameters.len();
        self.arity(format_args!("`{name}`"), wanted, arguments.len(), span)?;
        let (value, is_closed) = self.closed(|c| c.apply(function, arguments, span))?;
        match value {
            Value::Number(call, sort) if is_closed && !self.dead => {
                Ok(Value::Number(self.fold(function, call, false), sort))
            }
            Value::Real(call) if is_closed && !self.dead => {
                Ok(Value::Real(self.fold(function, call, true)))
            }
            _ => Ok(value),
        }
    }

    /// Evaluates a call that does not depend on the state. If the evaluation fails, the call is
    /// kept, so that it is an error only if a run reaches it.
    fn fold(&mut self, function: FunctionId, call: Expr, is_real: bool) -> Expr {
        if self.in_property() || !self.scope.signatures[function.index()].foldable {
            return call;
        }
        let value = match is_real {
            true => semantics::eval_real_constant(&self.network, &call).map(Expr::real),
            false => semantics::eval_constant(&self.network, &call).map(Expr::Const),
        };
        value.unwrap_or_else(|_| {
            self.scope.to_mut().signatures[function.index()].foldable = false;
            call
        })
    }

    fn absolute(&mut self, arguments: &[Node], span: &Span) -> Compiled<Value> {
        self.arity("`abs`", 1, arguments.len(), span)?;
        let (value, span) = (self.value(&arguments[0])?, &arguments[0].span);
        if value.is_real() || value.has_clock() {
            let operand = self.real(value, span)?;
            return Ok(Value::Real(Expr::math(Math::ABS, vec![operand])));
        }
        let operand = self.convert(value, Sort::Integer, span)?;
        Ok(Value::integer(Expr::unary(UnaryOp::Abs, operand)))
    }

    pub(super) fn apply(
        &mut self,
        function: FunctionId,
        nodes: &[Node],
        span: &Span,
    ) -> Compiled<Value> {
        let signature = self.scope.signatures[function.index()].clone();
        let callee = &signature.effects;

        let formals = signature.parameters.iter().zip(nodes).enumerate();
        let arguments = self.each(formals, |c, (index, (formal, node))| {
            c.argument(formal, node, callee.written_parameters.contains(&index))
        })?;
        let mut arguments: Vec<_> = arguments.into_iter().flatten().collect();
        self.effects.add(&Effects {
            lowest_cell: None,
            written_parameters: Vec::new(),
            writes: callee.writes_state.into(),
            optional_locals: Keys::new(),
            acts_locally: false,
            ..callee.clone()
        });
        let call = |arguments| {
            Expr::Call(Box::new(Call {
                function,
                arguments,
            }))
        };
        Ok(match signature.result {
            Type::Number(number) => Value::Number(call(arguments), number.sort),
            Type::Real { .. } => Value::Real(call(arguments)),
            ty @ (Type::Array(_) | Type::Struct(_)) => {
                let cell = self.take_cells(ty.cells(), span)?;
                let mut lvalue = Lvalue::local(ty, cell, false);
                self.note_use(&lvalue);
                arguments.push(Argument::Value(Expr::LocalAddress(cell)));
                let address = [call(arguments), Expr::LocalAddress(cell)];
                lvalue.at[CELLS] = Expr::Sequence(address.into());
                lvalue.name = "the result".into();
                Value::Lvalue(lvalue)
            }
            _ => Value::Effect(call(arguments)),
        })
    }

    fn argument(&mut self, formal: &Formal, node: &Node, written: bool) -> Compiled<Vec<Argument>> {
        let span = &node.span;
        if let (&Type::Real { key, .. }, true) = (&formal.ty, !formal.by_reference) {
            let cells = self.flowing_to(key, |c| {
                let value = c.value(node)?;
                c.cells_of(value, &formal.ty, span)
            })?;
            return Ok(cells.into_iter().map(Argument::Value).collect());
        }
        let value = match formal.by_reference {
            true => self.reference(node)?,
            false => self.value(node)?,
        };
        let is_temporary = formal.constant && !matches!(value, Value::Lvalue(_));
        if let (Type::Number(number), true) = (&formal.ty, !formal.by_reference || is_temporary) {
            let value = self.convert(value, number.sort, span)?;
            let mut value = checked(value, number.widened(formal.constant), &formal.name);
            if formal.by_reference {
                let cell = self.take_cells(1, span)?;
                self.note_use(&Lvalue::local(formal.ty.clone(), cell, false));
                value = store(Expr::LocalAddress(cell), value);
            }
            return Ok(vec![Argument::Value(value)]);
        }
        let lvalue = self.typed_lvalue(value, &formal.ty, span)?;
        if written {
            self.note_write(&lvalue, span)?;
        }
        let used = lvalue.at.into_iter().zip(formal.ty.size().spaces);
        let used = used.filter(|&(_, size)| size > 0);
        let passed = used.map(|(address, size)| match formal.by_reference {
            true => Argument::Value(address),
            false => Argument::Cells(address, size),
        });
        Ok(passed.collect())
    }
}
