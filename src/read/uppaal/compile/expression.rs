//! Names, elements, members and arithmetic.

use super::scope::Entity;
use super::types::{CELLS, Sort, Type};
use super::value::{Place, Value, boolean};
use super::{Compiled, Compiler, Failed};
use crate::logic::Formula;
use crate::model::{BinaryOp, Block, Expr, Gives, ProcessId, UnaryOp};
use crate::read::uppaal::syntax::{Form, Name, Node};
use crate::read::{Span, did_you_mean};

pub fn is_comparison(op: BinaryOp) -> bool {
    use BinaryOp::{Eq, Ge, Gt, Le, Lt, Ne};
    matches!(op, Eq | Ne | Lt | Le | Gt | Ge)
}

impl Compiler<'_> {
    pub(super) fn value(&mut self, node: &Node) -> Compiled<Value> {
        self.spend(1, &node.span)?;
        let writes = self.effects.writes;
        let value = self.form(node)?;
        // A double is never evaluated, so an effect inside one would be lost.
        if matches!(value, Value::Real(_)) && self.effects.writes != writes {
            return self.fail(&node.span, "side effects inside a double are not supported");
        }
        Ok(value)
    }

    fn form(&mut self, node: &Node) -> Compiled<Value> {
        let span = &node.span;
        match &node.form {
            Form::Integer(value) => Ok(Value::Number(Expr::Const(*value), Sort::Integer)),
            Form::Boolean(value) => Ok(Value::truth(Expr::Const((*value).into()))),
            Form::Real(value) => Ok(Value::Real(Some(*value))),
            Form::Text => Ok(Value::Text),
            Form::Name(name, token) => self.name(name, *token, span),
            Form::Index(pair) => self.element(&pair[0], &pair[1]),
            Form::Member(base, member) => self.member(node, base, member),
            Form::Call(callee, arguments) => self.call(callee, arguments, span),
            Form::Rate(_) => self.fail(span, "stopwatches and clock rates are not supported"),
            Form::Negate(operand) => {
                let value = self.value(operand)?;
                self.negate(value, &operand.span)
            }
            Form::Not(operand) => self.negation(operand),
            Form::Binary(op, pair) => self.binary(*op, pair),
            Form::And(operands) => self.connective(true, operands),
            Form::Or(operands) => self.connective(false, operands),
            Form::Imply(pair) => self.implication(&pair[0], &pair[1]),
            Form::Xor(pair) => {
                let left = self.sorted(&pair[0], Sort::Boolean)?;
                let right = self.sorted(&pair[1], Sort::Boolean)?;
                Ok(Value::truth(Expr::binary(BinaryOp::Ne, left, right)))
            }
            Form::Conditional(nodes) => self.conditional(nodes, Self::value),
            Form::Assign(..) | Form::Step { .. } => self.assignment(node, Gives::NewValue),
            Form::Quantified(quantifier, binder, body) => {
                self.quantified(*quantifier, binder, body)
            }
            Form::Temporal(temporal) => self.temporal(temporal, span).map(Value::Condition),
        }
    }

    /// Like `value`, but keeps as places the forms that C++ keeps so.
    pub(super) fn reference(&mut self, node: &Node) -> Compiled<Value> {
        match &node.form {
            Form::Conditional(nodes) => self.conditional(nodes, Self::reference),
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
            (None, _) if self.is_family(name) => {
                self.process_of(name, &[], span).map(Value::Process)
            }
            (None, "waits_forever") if self.in_property() => {
                Ok(Value::Condition(Formula::WaitsForever))
            }
            (None, "invalid") if self.in_property() => Ok(Value::Condition(Formula::Invalid)),
            (None, _) => self.unknown(name, span),
        }
    }

    fn entity(&mut self, entity: Entity, name: &str, span: &Span) -> Compiled<Value> {
        Ok(match entity {
            Entity::Constant(value, sort) | Entity::Bound(value, sort, _) => {
                Value::Number(Expr::Const(value), sort)
            }
            Entity::Real(value) => Value::Real(value),
            Entity::Place(mut place) => {
                self.note_use(&place);
                place.name = name.into();
                Self::stored(place)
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

    fn stored(place: Place) -> Value {
        match place.ty {
            Type::Real => Value::Real(None),
            Type::Text => Value::Text,
            _ => Value::Place(place),
        }
    }

    fn element(&mut self, base: &Node, index: &Node) -> Compiled<Value> {
        let mut place = match self.reference(base)? {
            Value::Place(place) => place,
            Value::Real(_) => return self.value(index).map(|_| Value::Real(None)),
            other => return self.mismatch("an array", &other, &base.span),
        };
        let Type::Array(array) = place.ty.clone() else {
            return self.mismatch("an array", &Value::Place(place), &base.span);
        };
        let sort = match array.index.sort {
            Sort::Boolean => Sort::Integer,
            sort => sort,
        };
        let index = self.sorted(index, sort)?;
        for (address, stride) in place.at.iter_mut().zip(array.element.size().spaces) {
            if stride > 0 {
                let base = std::mem::replace(address, Expr::FALSE);
                *address =
                    Expr::element(base, index.clone(), array.index.range, stride, &place.name);
            }
        }
        place.ty = array.element.clone();
        Ok(Self::stored(place))
    }

    fn member(&mut self, node: &Node, base: &Node, member: &Name) -> Compiled<Value> {
        if let Some((entity, name)) = self.dotted(node) {
            return self.entity(entity, &name, &node.span);
        }
        let mut place = match self.owner(base)? {
            Value::Process(process) => {
                let entity = self.local_of(process, member)?;
                return self.entity(entity, &member.text, &member.span);
            }
            Value::Place(place) => place,
            Value::Real(_) => return Ok(Value::Real(None)),
            other => return self.mismatch("a struct or a process", &other, &base.span),
        };
        let Type::Struct(record) = place.ty.clone() else {
            return self.mismatch("a struct or a process", &Value::Place(place), &base.span);
        };
        let Some((ty, offsets)) = record.fields.get(&member.text) else {
            let help = did_you_mean(&member.text, record.fields.keys().map(String::as_str));
            let message = format!("`{}` has no field `{}`", place.name, member.text);
            return self.fail_with_help(&member.span, message, help);
        };
        for (address, offset) in place.at.iter_mut().zip(offsets) {
            let base = std::mem::replace(address, Expr::FALSE);
            *address = Expr::binary(BinaryOp::Add, base, Expr::Const(*offset as i32));
        }
        place.ty = ty.clone();
        place.name = format!("{}.{}", place.name, member.text).into();
        Ok(Self::stored(place))
    }

    /// In a format whose names hold dots: a name that is all of `a.b.c`, or a process and its
    /// location.
    fn dotted(&self, node: &Node) -> Option<(Entity, String)> {
        let name = self.scope.flat.then(|| node.dotted_name())??;
        let location = name.match_indices('.').find_map(|(at, _)| {
            let process = self.scope.families.get(&name[..at])?.first;
            self.scope.members[process.index()].get(&name[at + 1..])
        });
        let entity = location.or_else(|| self.scope.globals.get(&name))?;
        Some((entity.clone(), name))
    }

    /// What stands before a dot. There a process comes before a variable of the same name, unless
    /// that is a struct.
    pub(super) fn owner(&mut self, base: &Node) -> Compiled<Value> {
        match &base.form {
            Form::Name(name, _) if self.is_family(name) && !self.is_struct(name) => {
                self.process_of(name, &[], &base.span).map(Value::Process)
            }
            _ => self.reference(base),
        }
    }

    fn is_struct(&self, name: &str) -> bool {
        matches!(
            self.find(name),
            Some(Entity::Place(Place {
                ty: Type::Struct(_),
                ..
            }))
        )
    }

    pub(super) fn local_of(&mut self, process: ProcessId, member: &Name) -> Compiled<Entity> {
        let members = &self.scope.members[process.index()];
        if let Some(entity) = members.get(&member.text) {
            return Ok(entity.clone());
        }
        let help = match self.scope.globals.contains_key(&member.text) {
            true => Some(format!("it is global: write `{}` alone", member.text)),
            false => did_you_mean(&member.text, members.keys().map(String::as_str)),
        };
        let (process, name) = (&self.network.process(process).name, &member.text);
        let message = format!("`{process}` has no location or variable `{name}`");
        self.fail_with_help(&member.span, message, help)
    }

    pub(super) fn negate(&mut self, value: Value, span: &Span) -> Compiled<Value> {
        if let Value::Real(real) = value {
            return Ok(Value::Real(real.map(|real| -real)));
        }
        if value.has_clock() {
            return Ok(Value::Clocks(self.difference(value, span)?.negated()));
        }
        let operand = self.convert(value, Sort::Integer, span)?;
        Ok(Value::Number(
            Expr::unary(UnaryOp::Negate, operand),
            Sort::Integer,
        ))
    }

    fn binary(&mut self, op: BinaryOp, nodes: &[Node; 2]) -> Compiled<Value> {
        use BinaryOp::{BitAnd, BitOr, BitXor, Eq, Ne};
        if self.is_unit_rate(op, nodes)? {
            return Ok(Value::truth(Expr::TRUE));
        }
        let (left, right) = (self.value(&nodes[0]), self.value(&nodes[1]));
        let (left, right) = (left?, right?);
        if left.has_clock() || right.has_clock() {
            return self.clock_operation(op, left, right, nodes);
        }
        if matches!(left, Value::Real(_)) || matches!(right, Value::Real(_)) {
            return self.real_operation(op, left, right, nodes);
        }
        if let (Eq | Ne, Value::Place(place)) = (op, &left)
            && !left.is_number()
        {
            let same = self.same(place.clone(), right, &nodes[1].span)?;
            return Ok(Value::truth(if op == Eq {
                same
            } else {
                Expr::negation(same)
            }));
        }
        let (left, left_sort) = self.number(left, &nodes[0].span)?;
        let (right, right_sort) = self.number(right, &nodes[1].span)?;
        if matches!(op, Eq | Ne) {
            self.mix(left_sort, right_sort, &nodes[1].span);
        } else {
            self.mix(left_sort, Sort::Integer, &nodes[0].span);
            self.mix(right_sort, Sort::Integer, &nodes[1].span);
        }
        let booleans = left_sort == Sort::Boolean && right_sort == Sort::Boolean;
        let sort = match is_comparison(op) || (booleans && matches!(op, BitAnd | BitOr | BitXor)) {
            true => Sort::Boolean,
            false => Sort::Integer,
        };
        Ok(Value::Number(Expr::binary(op, left, right), sort))
    }

    /// Whether two arrays or structs are equal.
    fn same(&mut self, left: Place, right: Value, span: &Span) -> Compiled<Expr> {
        let right = self.typed_place(right, &left.ty, span)?;
        let cells = left.ty.cells();
        if cells as usize != left.ty.size().leaves {
            return self.fail(span, "only arrays and structs of integers can be compared");
        }
        Ok(Expr::Same(Box::new(Block {
            target: left.address(CELLS),
            source: right.address(CELLS),
            cells,
        })))
    }

    /// `c ? a : b`, with `branch` to compile a and b.
    fn conditional(
        &mut self,
        nodes: &[Node; 3],
        branch: fn(&mut Self, &Node) -> Compiled<Value>,
    ) -> Compiled<Value> {
        let [test, first, second] = nodes;
        let condition = match self.value(test)? {
            Value::Real(_) => None,
            Value::Condition(_) if !self.in_property() => None,
            other => Some(self.convert(other, Sort::Integer, &test.span)?),
        };
        let known = condition.as_ref().and_then(Expr::constant).map(|c| c != 0);
        let then = self.unless(known == Some(false), |c| branch(c, first))?;
        let otherwise = self.unless(known == Some(true), |c| branch(c, second))?;
        let Some(condition) = condition else {
            return Ok(Value::Real(None));
        };
        let choose = |a, b| Expr::conditional(condition.clone(), a, b);
        match (then, otherwise) {
            (Value::Place(mut a), Value::Place(b))
                if !matches!(
                    (&a.ty, &b.ty),
                    (Type::Clock, Type::Number(_)) | (Type::Number(_), Type::Clock)
                ) =>
            {
                self.compatible(&a.ty, &b.ty, &second.span)?;
                if let (Type::Number(a), Type::Number(b)) = (&mut a.ty, &b.ty) {
                    // A slot is checked against its own range when it is assigned.
                    a.range.min = a.range.min.min(b.range.min);
                    a.range.max = a.range.max.max(b.range.max);
                    if a.sort != b.sort {
                        a.sort = Sort::Integer;
                    }
                }
                let sizes = a.ty.size().spaces;
                for ((a, b), size) in a.at.iter_mut().zip(b.at).zip(sizes) {
                    if size > 0 {
                        *a = choose(std::mem::replace(a, Expr::FALSE), b);
                    }
                }
                a.roots.extend(b.roots);
                a.writable &= b.writable;
                Ok(Value::Place(a))
            }
            (a, b) if a.is_number() && b.is_number() => {
                let (a, sort) = self.number(a, &first.span)?;
                let (b, other) = self.number(b, &second.span)?;
                self.mix(sort, other, &second.span);
                let sort = if sort == other { sort } else { Sort::Integer };
                Ok(Value::Number(choose(a, b), sort))
            }
            (a @ Value::Condition(_), b) | (a, b @ Value::Condition(_)) => {
                self.branching(boolean(condition, Sort::Integer), a, b, nodes)
            }
            (a @ Value::Effect(_), b) | (a, b @ Value::Effect(_)) => {
                let (a, b) = (self.effect(a, &first.span)?, self.effect(b, &second.span)?);
                Ok(Value::Effect(choose(a, b)))
            }
            (a, b) => {
                let (a, b) = (self.real(a, &first.span)?, self.real(b, &second.span)?);
                Ok(Value::Real(
                    known.and_then(|known| if known { a } else { b }),
                ))
            }
        }
    }

    /// Compiles an operand that is never evaluated if `dead`.
    pub(super) fn unless<T>(&mut self, dead: bool, compile: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.dead;
        self.dead |= dead;
        let result = compile(self);
        self.dead = outer;
        result
    }
}
