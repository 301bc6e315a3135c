//! The entry point for compiling an expression. This file handles names, array elements, members
//! and arithmetic, and dispatches the other forms.

use super::scope::Entity;
use super::types::{CELLS, Sort, Type};
use super::value::{Lvalue, Value};
use super::{Compiled, Compiler, Failed};
use crate::formats::read::uppaal::syntax::{Form, Name, Node};
use crate::formats::read::{Span, did_you_mean};
use crate::logic::Formula;
use crate::model::{BinaryOp, Block, Expr, Gives, Math, SlotKind, UnaryOp};

impl Compiler<'_> {
    pub(super) fn value(&mut self, node: &Node) -> Compiled<Value> {
        self.spend(1, &node.span)?;
        let span = &node.span;
        match &node.form {
            Form::Integer(value) => Ok(Value::integer(Expr::Const(*value))),
            Form::Boolean(value) => Ok(Value::truth(Expr::Const((*value).into()))),
            Form::Real(value) => Ok(Value::Real(Expr::real(*value))),
            Form::Text(text) => {
                let known = self.scope.strings.get_index_of(text);
                let number = known
                    .unwrap_or_else(|| self.scope.to_mut().strings.insert_full(text.clone()).0);
                Ok(Value::Number(Expr::Const(number as i32 + 1), Sort::Text))
            }
            Form::Name(name, token) => self.name(name, *token, span),
            Form::Index(pair) => self.element(&pair[0], &pair[1]),
            Form::Member(base, member) => self.member(node, base, member),
            Form::Call(callee, arguments) => self.call(callee, arguments, span),
            Form::Rate(_) => self.fail(span, "a rate is given as `x' == 2`, in an invariant"),
            Form::Negate(operand) => {
                let value = self.value(operand)?;
                self.negate(value, &operand.span)
            }
            Form::Not(operand) => self.negation(operand),
            Form::Binary(op, pair) => match (op, &pair[0].form, &pair[1].form) {
                (BinaryOp::Eq, Form::Rate(clock), _) => self.rate(clock, &pair[1], span),
                (BinaryOp::Eq, _, Form::Rate(clock)) => self.rate(clock, &pair[0], span),
                _ => self.binary(*op, pair),
            },
            Form::And(operands) => self.connective(true, operands),
            Form::Or(operands) => self.connective(false, operands),
            Form::Imply(pair) => self.implication(&pair[0], &pair[1]),
            Form::Xor(pair) => {
                let left = self.of_sort(&pair[0], Sort::Boolean)?;
                let right = self.of_sort(&pair[1], Sort::Boolean)?;
                Ok(Value::truth(Expr::binary(BinaryOp::Ne, left, right)))
            }
            Form::Conditional(nodes) => self.conditional(nodes, false),
            Form::Assign(..) | Form::Step { .. } => self.assignment(node, Gives::NewValue),
            Form::Quantified(quantifier, binder, body) => {
                self.quantified(*quantifier, binder, body)
            }
            Form::Temporal(temporal) => self.temporal(temporal, span).map(Value::Condition),
        }
    }

    /// Compiles an expression that may be assigned to or passed by reference. As in C++,
    /// `c ? a : b`, `a = b` and `++a` are lvalues here.
    pub(super) fn reference(&mut self, node: &Node) -> Compiled<Value> {
        match &node.form {
            Form::Conditional(nodes) => self.conditional(nodes, true),
            Form::Assign(..) | Form::Step { prefix: true, .. } => {
                self.assignment(node, Gives::Address)
            }
            _ => self.value(node),
        }
    }

    fn name(&mut self, name: &str, token: usize, span: &Span) -> Compiled<Value> {
        if let Some(clock) = self.clock_of_system(name, span)? {
            return Ok(clock);
        }
        match (self.find(name), name) {
            (Some(Entity::Bound(value, sort, binder)), _) => {
                self.logic.substitutions.insert(token, (binder, value));
                Ok(Value::Number(Expr::Const(value), sort))
            }
            (Some(entity), _) => self.entity(entity, name, span),
            (None, _) if self.is_family(name) => self.process_of(name, &[], span),
            (None, "waits_forever") if self.in_property() => {
                Ok(Value::Condition(Formula::WaitsForever))
            }
            (None, "invalid") if self.in_property() => Ok(Value::Condition(Formula::Invalid)),
            (None, _) => self.unknown(name, span),
        }
    }

    pub(super) fn entity(&mut self, entity: Entity, name: &str, span: &Span) -> Compiled<Value> {
        Ok(match entity {
            Entity::Constant(value, sort) | Entity::Bound(value, sort, _) => {
                Value::Number(Expr::Const(value), sort)
            }
            Entity::Real(value) => Value::Real(Expr::real(value)),
            Entity::Lvalue(mut lvalue) => {
                self.note_use(&lvalue);
                lvalue.name = name.into();
                Value::Lvalue(lvalue)
            }
            Entity::Test(test) => {
                self.effects.reads_state = true;
                Value::truth(test)
            }
            Entity::Fixpoint(variable) => Value::Condition(self.occurrence(variable, span)),
            Entity::Function(_) => {
                let help = format!("call it: `{name}(...)`");
                return self.fail_with_help(span, format!("`{name}` is a function"), help);
            }
            Entity::Type(..) => return self.fail(span, format!("`{name}` is a type")),
            Entity::Broken => return Err(Failed),
        })
    }

    fn element(&mut self, base: &Node, index: &Node) -> Compiled<Value> {
        let mut lvalue = match self.reference(base)? {
            Value::Lvalue(lvalue) => lvalue,

            other => return self.mismatch("an array", &other, &base.span),
        };
        let Type::Array(array) = lvalue.ty.clone() else {
            return self.mismatch("an array", &Value::Lvalue(lvalue), &base.span);
        };
        let sort = match array.index.sort {
            Sort::Boolean => Sort::Integer,
            sort => sort,
        };
        let index = self.of_sort(index, sort)?;
        for (address, stride) in lvalue.at.iter_mut().zip(array.element.size().spaces) {
            if stride > 0 {
                let base = std::mem::replace(address, Expr::FALSE);
                *address =
                    Expr::element(base, index.clone(), array.index.range, stride, &lvalue.name);
            }
        }
        lvalue.ty = array.element.clone();
        Ok(Value::Lvalue(lvalue))
    }

    fn member(&mut self, node: &Node, base: &Node, member: &Name) -> Compiled<Value> {
        if let Some((entity, name)) = self.dotted(node) {
            return self.entity(entity, &name, &node.span);
        }
        let work = self.work;
        let mut lvalue = match self.owner(base)? {
            Value::OneOf(among, number) => {
                return self.member_of_one(among, &number, member, self.work - work);
            }
            Value::Process(process) => {
                let entity = self.local_of(process, member)?;
                return self.entity(entity, &member.text, &member.span);
            }
            Value::Lvalue(lvalue) => lvalue,

            other => return self.mismatch("a struct or a process", &other, &base.span),
        };
        let Type::Struct(record) = lvalue.ty.clone() else {
            return self.mismatch("a struct or a process", &Value::Lvalue(lvalue), &base.span);
        };
        let Some((ty, offsets)) = record.fields.get(&member.text) else {
            let help = did_you_mean(&member.text, record.fields.keys().map(String::as_str));
            let message = format!("`{}` has no field `{}`", lvalue.name, member.text);
            return self.fail_with_help(&member.span, message, help);
        };
        for (address, offset) in lvalue.at.iter_mut().zip(offsets) {
            let base = std::mem::replace(address, Expr::FALSE);
            *address = Expr::binary(BinaryOp::Add, base, Expr::Const(*offset as i32));
        }
        lvalue.ty = ty.clone();
        lvalue.name = format!("{}.{}", lvalue.name, member.text).into();
        Ok(Value::Lvalue(lvalue))
    }

    /// Resolves `a.b.c` for a format whose names may contain dots. It is a process and one of its
    /// locations, or else a single global name.
    fn dotted(&self, node: &Node) -> Option<(Entity, String)> {
        let name = self.scope.flat.then(|| node.dotted_name())??;
        let location = name.match_indices('.').find_map(|(at, _)| {
            let process = self.scope.families.get(&name[..at])?.first;
            self.scope.members[process.index()].get(&name[at + 1..])
        });
        let entity = location.or_else(|| self.scope.globals.get(&name))?;
        Some((entity.clone(), name))
    }

    /// Compiles the expression before a dot. If a process and a variable share the name, the
    /// process is meant, unless the variable is a struct.
    pub(super) fn owner(&mut self, base: &Node) -> Compiled<Value> {
        match &base.form {
            Form::Name(name, _) if self.is_family(name) && !self.is_struct(name) => {
                self.process_of(name, &[], &base.span)
            }
            _ => self.reference(base),
        }
    }

    fn is_struct(&self, name: &str) -> bool {
        matches!(self.find(name), Some(Entity::Lvalue(own)) if matches!(own.ty, Type::Struct(_)))
    }

    pub(super) fn negate(&mut self, value: Value, span: &Span) -> Compiled<Value> {
        if value.is_real() {
            let operand = self.real(value, span)?;
            return Ok(Value::Real(Expr::math(Math::NEGATE, vec![operand])));
        }
        if value.has_clock() {
            return Ok(Value::Clocks(self.difference(value, span)?.negated()));
        }
        let operand = self.convert(value, Sort::Integer, span)?;
        Ok(Value::integer(Expr::unary(UnaryOp::Negate, operand)))
    }

    fn binary(&mut self, op: BinaryOp, nodes: &[Node; 2]) -> Compiled<Value> {
        use BinaryOp::{BitAnd, BitOr, BitXor, Eq, Ne};

        let (left, right) = (self.value(&nodes[0]), self.value(&nodes[1]));
        let (left, right) = (left?, right?);
        if left.has_clock() || right.has_clock() {
            return self.clock_operation(op, left, right, nodes);
        }
        if left.is_real() || right.is_real() {
            return self.real_operation(op, left, right, nodes);
        }
        if let (Eq | Ne, Value::Lvalue(lvalue)) = (op, &left)
            && !left.is_number()
        {
            let same = self.same(lvalue.clone(), right, &nodes[1].span)?;
            let test = if op == Eq { same } else { Expr::negation(same) };
            return Ok(Value::truth(test));
        }
        let (mut left, left_sort) = self.number(left, &nodes[0].span)?;
        let (mut right, right_sort) = self.number(right, &nodes[1].span)?;
        if matches!(op, Eq | Ne) {
            self.agree(left_sort, right_sort, &nodes[1].span)?;
            self.compare_with_location(&left, &mut right);
            self.compare_with_location(&right, &mut left);
        } else {
            self.agree(Sort::Integer, left_sort, &nodes[0].span)?;
            self.agree(Sort::Integer, right_sort, &nodes[1].span)?;
        }
        let booleans = left_sort == Sort::Boolean && right_sort == Sort::Boolean;
        let sort = match op.is_comparison() || (booleans && matches!(op, BitAnd | BitOr | BitXor)) {
            true => Sort::Boolean,
            false => Sort::Integer,
        };
        Ok(Value::Number(Expr::binary(op, left, right), sort))
    }

    /// In `P.location == P.idle`, turns `P.idle` from a test into the number of that location.
    fn compare_with_location(&self, one: &Expr, other: &mut Expr) {
        let is_location = |slot: &crate::model::SlotId| {
            let slot = self.network.slots.get(slot.index());
            slot.is_some_and(|slot| matches!(slot.kind, SlotKind::Location(_)))
        };
        if let (Expr::Slot(own), Expr::Is(slot, number)) = (one, &*other)
            && is_location(own)
            && is_location(slot)
        {
            *other = Expr::Const(*number);
        }
    }

    /// Builds the test that two arrays or structs are equal.
    fn same(&mut self, left: Lvalue, right: Value, span: &Span) -> Compiled<Expr> {
        let right = self.typed_lvalue(right, &left.ty, span)?;
        let cells = left.ty.cells();
        if !left.ty.is_integers() {
            return self.fail(span, "only arrays and structs of integers can be compared");
        }
        Ok(Expr::Same(Box::new(Block {
            target: left.address(CELLS),
            source: right.address(CELLS),
            cells,
        })))
    }
}
