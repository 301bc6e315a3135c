//! Resolves the processes that formulas name, as `P`, `P(2)` or `P(turn)`, and their members.

use std::ops::Range;

use super::call::count;
use super::effects::Root;
use super::scope::{Entity, choice_count};
use super::types::{CELLS, Number, Type};
use super::value::{Lvalue, Value};
use super::{Compiled, Compiler};
use crate::formats::read::uppaal::syntax::{Name, Node};
use crate::formats::read::{Span, did_you_mean};
use crate::model::{BinaryOp, Expr, ProcessId};

impl Compiler<'_> {
    /// Whether the name, in a formula, refers to a process or a family of processes.
    pub(super) fn is_family(&self, name: &str) -> bool {
        self.in_property()
            && self.scope.families.contains_key(name)
            && self.find_local(name).is_none()
    }

    /// Compiles the reference to a process `name(arguments)`.
    pub(super) fn process_of(
        &mut self,
        name: &str,
        arguments: &[Node],
        span: &Span,
    ) -> Compiled<Value> {
        let family = self.scope.families[name].clone();
        if choice_count(&family.parameters) == 0 {
            return self.fail(
                span,
                format!("there is no process `{name}`: its range is empty"),
            );
        }
        if arguments.len() != family.parameters.len() {
            let wanted = count(family.parameters.len(), "argument");
            let help = format!("for example `{}`", self.network.process(family.first).name);
            return self.fail_with_help(span, format!("the process `{name}` takes {wanted}"), help);
        }
        let first = family.first.index();
        let mut number = Expr::Const(first as i32);
        for (index, (domain, node)) in family.parameters.iter().zip(arguments).enumerate() {
            let (range, span) = (domain.range, &node.span);
            let (value, effects) = self.observe(|c| c.of_sort(node, domain.sort))?;
            let value = match value {
                Expr::Const(value) if range.contains(value) => Expr::Const(value),
                // Dead code may be out of range, like `i > 0 && P(i - 1).idle` for `i = 0`.
                _ if self.dead => Expr::Const(range.min),
                Expr::Const(value) => {
                    let (min, max) = (range.min, range.max);
                    let message =
                        format!("`{name}` takes an argument from {min} to {max}, not {value}");
                    return self.fail(span, message);
                }
                // The argument reads the variable of a quantifier that is being compiled as a loop.
                // Failing here makes `quantified` expand that quantifier instead.
                _ if effects
                    .lowest_cell
                    .is_some_and(|cell| cell < self.frame.looping) =>
                {
                    return self.not_constant(span);
                }
                value => value,
            };
            let stride = choice_count(&family.parameters[index + 1..]);
            number = Expr::element(number, value, range, stride as u32, name);
        }
        Ok(match number {
            Expr::Const(number) => Value::Process(ProcessId(number as u32)),
            _ => Value::OneOf(first..first + choice_count(&family.parameters), number),
        })
    }

    pub(super) fn local_of(&mut self, process: ProcessId, member: &Name) -> Compiled<Entity> {
        let members = &self.scope.members[process.index()];
        if let Some(entity) = members.get(&member.text) {
            return Ok(entity.clone());
        }
        if member.text == "location" {
            let process = self.network.process(process);
            let ty = Type::Number(Number::between(0, process.locations.len() as i32 - 1));
            let mut lvalue = Lvalue::new(ty, Root::State(None), false);
            lvalue.at[CELLS] = Expr::Const(process.slot.0 as i32);
            return Ok(Entity::Lvalue(lvalue));
        }
        let help = match self.scope.globals.contains_key(&member.text) {
            true => Some(format!("it is global: write `{}` alone", member.text)),
            false => did_you_mean(&member.text, members.keys().map(String::as_str)),
        };
        let (process, name) = (&self.network.process(process).name, &member.text);
        let message = format!("`{process}` has no location or variable `{name}`");
        self.fail_with_help(&member.span, message, help)
    }

    /// Compiles `P(e).member` where `e` depends on the state, as a binary search for `number` among
    /// the candidate processes. `weight` is the work to count for each copy of `number`.
    pub(super) fn member_of_one(
        &mut self,
        among: Range<usize>,
        number: &Expr,
        member: &Name,
        weight: usize,
    ) -> Compiled<Value> {
        let span = &member.span;
        self.spend(weight, span)?;
        if among.len() == 1 {
            let entity = self.local_of(ProcessId::new(among.start), member)?;
            return self.entity(entity, &member.text, span);
        }
        let middle = among.start.midpoint(among.end);
        let low = self.member_of_one(among.start..middle, number, member, weight)?;
        let high = self.member_of_one(middle..among.end, number, member, weight)?;
        let is_low = Expr::binary(BinaryOp::Lt, number.clone(), Expr::Const(middle as i32));
        self.either(is_low, low, high, span)
    }
}
