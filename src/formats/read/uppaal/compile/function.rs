//! Compiles function definitions and their statements, and allocates the cells of call frames.

use super::assignment::copy;
use super::effects::Root;
use super::optional::key_of;
use super::scope::{Entity, Formal, Signature};
use super::types::{CELLS, Sort, Type};
use super::value::Lvalue;
use super::{Compiled, Compiler};
use crate::formats::read::Span;
use crate::formats::read::limits::{self, Limit};
use crate::formats::read::uppaal::syntax::{
    Binder, FunctionSyntax, LoopSyntax, Name, Node, Parameter, StatementSyntax,
};
use crate::model::{Checked, Expr, Function, FunctionId, Loop, Range, Statement, TOP_FRAME};

const TEMPORARIES: Limit = Limit::new(TOP_FRAME as usize, "temporary cells outside a function");

/// The call frame of the function being compiled. Expressions outside any function share one frame.
#[derive(Default)]
pub struct Frame {
    pub function: Option<Name>,
    /// The number of cells in use now. `size` is the maximum so far.
    pub used: u32,
    pub size: u32,
    /// The cells below this one may hold the variables of quantifiers that run as loops.
    pub looping: u32,

    /// The result's type, and for an array or struct the cell that holds its address.
    result: Option<(Type, u32)>,
    loops: usize,
    /// The nesting depth of the current statement. `height` is the greatest depth of any expression
    /// so far, counting the statements around it.
    depth: usize,
    height: usize,
}

impl Frame {
    pub fn note_height(&mut self, height: usize) {
        self.height = self.height.max(self.depth + height);
    }
}

impl Compiler<'_> {
    /// Allocates `count` consecutive cells in the frame, and returns the first.
    pub(super) fn take_cells(&mut self, count: u32, span: &Span) -> Compiled<u32> {
        let first = self.frame.used;
        let limit = match self.frame.function {
            Some(_) => limits::CELLS,
            None => TEMPORARIES,
        };
        self.limit(limit, (first + count) as usize, span)?;
        self.frame.used += count;
        self.frame.size = self.frame.size.max(self.frame.used);
        Ok(first)
    }

    /// Compiles a top-level expression of the given height, and then frees its temporary cells.
    pub(super) fn whole<T>(&mut self, height: usize, compile: impl FnOnce(&mut Self) -> T) -> T {
        let used = self.frame.used;
        self.frame.note_height(height);
        let result = compile(self);
        self.frame.used = used;
        result
    }

    pub(super) fn formal(&mut self, parameter: &Parameter) -> Compiled<Formal> {
        let (base, constant) = self.resolve_type(&parameter.ty)?;
        let declarator = &parameter.declarator;
        let ty = self.sized(base, &declarator.dimensions, &declarator.name.span)?;
        // Any number may be the argument for a `const double &`, so it is passed by value.
        let is_constant_double =
            constant && matches!(ty, Type::Real { .. }) && self.frame.function.is_some();
        Ok(Formal {
            name: declarator.name.text.clone(),
            by_reference: (parameter.by_reference && !is_constant_double) || !ty.is_data(),
            ty,
            constant,
        })
    }

    pub(super) fn function(&mut self, syntax: &FunctionSyntax) -> Compiled<Entity> {
        let name = &syntax.name;
        let frame = Frame {
            function: Some(name.clone()),
            ..Frame::default()
        };
        let outer_frame = std::mem::replace(&mut self.frame, frame);
        let outer_effects = std::mem::take(&mut self.effects);
        let prefix = || format!("function {}", name.text);
        let compiled = self.within(prefix, |c| c.scoped(|c| c.function_body(syntax)));
        let frame = std::mem::replace(&mut self.frame, outer_frame);
        let mut effects = std::mem::replace(&mut self.effects, outer_effects);
        let (parameters, result, body) = compiled?;
        effects.call_height += frame.height + 1;
        self.limit(limits::CHAIN, effects.call_height, &name.span)?;
        let uses = std::mem::replace(&mut effects.uses, [key_of(name)].into());
        self.depend(None, effects.uses.clone(), uses);
        let id = FunctionId::new(self.network.functions.len());
        let name = self.qualified(&name.text);
        self.network.to_mut().functions.push(Function {
            name,
            frame: frame.size,
            result: match result {
                Type::Number(number) => number.range,
                _ => Range::ALL,
            },
            body,
        });
        self.scope.to_mut().signatures.push(Signature {
            parameters,
            result,
            effects,

            foldable: true,
        });
        self.note_hook(&syntax.name, id)?;
        Ok(Entity::Function(id))
    }

    fn function_body(
        &mut self,
        syntax: &FunctionSyntax,
    ) -> Compiled<(Vec<Formal>, Type, Vec<Statement>)> {
        let (mut result, constant) = self.resolve_type(&syntax.result)?;
        if !result.is_data() {
            return self.fail(
                &syntax.result.span,
                "a function cannot return clocks or channels",
            );
        }
        if let Type::Number(number) = &mut result {
            *number = number.widened(constant);
        }
        let parameters = syntax.parameters.iter().enumerate();
        let parameters = self.each(parameters, |c, (index, parameter)| {
            let formal = c.formal(parameter)?;
            let name = &parameter.declarator.name;
            let lvalue = c.parameter_lvalue(&formal, index, &name.span);
            c.define(name, lvalue.map(Entity::Lvalue))?;
            Ok(formal)
        })?;
        let is_aggregate = matches!(result, Type::Array(_) | Type::Struct(_));
        let cell = self.take_cells(is_aggregate.into(), &syntax.name.span)?;
        self.frame.result = Some((result.clone(), cell));
        let mut body = self.block(&syntax.body)?;
        if matches!(result, Type::Real { .. }) {
            body.push(Statement::Return(Expr::real(0.0)));
        }
        Ok((parameters, result, body))
    }

    fn parameter_lvalue(&mut self, formal: &Formal, index: usize, span: &Span) -> Compiled<Lvalue> {
        let (ty, writable) = (formal.ty.clone(), !formal.constant);
        if !formal.by_reference {
            let cell = self.take_cells(ty.cells(), span)?;
            return Ok(Lvalue::local(ty, cell, writable));
        }
        let spaces = ty.size().spaces;
        let mut lvalue = Lvalue::new(ty, Root::Reference(index, self.frame.used), writable);
        for (address, size) in lvalue.at.iter_mut().zip(spaces) {
            if size > 0 {
                *address = Expr::Local(self.take_cells(1, span)?);
            }
        }
        Ok(lvalue)
    }

    fn block(&mut self, statements: &[StatementSyntax]) -> Compiled<Vec<Statement>> {
        self.frame.depth += 1;
        let compiled = self.scoped(|c| {
            c.each(statements, |c, statement| match statement {
                StatementSyntax::Variables(_) => c.statement(statement),
                _ => c.unless_left_out(|c| c.statement(statement)),
            })
        });
        self.frame.depth -= 1;
        Ok(compiled?.into_iter().flatten().collect())
    }

    fn branch(&mut self, statement: &StatementSyntax) -> Compiled<Vec<Statement>> {
        self.block(std::slice::from_ref(statement))
    }

    fn statement(&mut self, statement: &StatementSyntax) -> Compiled<Vec<Statement>> {
        let evaluated = |updates: Vec<Expr>| updates.into_iter().map(Statement::Eval).collect();
        use StatementSyntax::{Assert, Break, Continue, Return};
        self.effects.acts |= matches!(statement, Assert(_));
        self.effects.acts_locally |= matches!(statement, Break(_) | Continue(_) | Return(..));
        match statement {
            StatementSyntax::Variables(variables) => self.variables(variables).map(evaluated),
            StatementSyntax::Types(types) => self.typedefs(types).map(|()| Vec::new()),
            StatementSyntax::Block(statements) => self.block(statements),
            StatementSyntax::Evaluate(nodes) => self.updates(nodes).map(evaluated),
            StatementSyntax::If(branches, last) => self.choice(branches, last.as_deref()),
            StatementSyntax::Loop(repetition) => {
                let mut statements: Vec<_> = evaluated(self.updates(&repetition.start)?);
                statements.push(self.repetition(repetition)?);
                Ok(statements)
            }
            StatementSyntax::Each(binder, body) => self.iteration(binder, body),
            StatementSyntax::Break(span) | StatementSyntax::Continue(span)
                if self.frame.loops == 0 =>
            {
                self.fail(span, "this stands outside any loop")
            }
            StatementSyntax::Break(_) => Ok(vec![Statement::Break]),
            StatementSyntax::Continue(_) => Ok(vec![Statement::Continue]),
            StatementSyntax::Return(value, span) => self.result(value.as_ref(), span),
            StatementSyntax::Assert(node) => {
                let assertion = Expr::Checked(Box::new(Checked {
                    value: self.whole(node.height, |c| c.of_sort(node, Sort::Boolean))?,
                    range: Range::new(1, 1),
                    name: "assert".into(),
                }));
                Ok(vec![Statement::Eval(assertion)])
            }
        }
    }

    /// The condition of a statement: the last of the expressions, or true if there is none.
    fn test(&mut self, nodes: &[Node]) -> Compiled<Expr> {
        let Some((last, first)) = nodes.split_last() else {
            return Ok(Expr::TRUE);
        };
        let mut sequence = self.updates(first)?;
        sequence.push(self.whole(last.height, |c| {
            let value = c.value(last)?;
            c.tested(value, &last.span)
        })?);
        Ok(in_sequence(sequence))
    }

    fn choice(
        &mut self,
        branches: &[(Vec<Node>, StatementSyntax)],
        last: Option<&StatementSyntax>,
    ) -> Compiled<Vec<Statement>> {
        let (depth, mut decided) = (self.frame.depth, false);
        let compiled = self.each(branches, |c, (condition, body)| {
            c.frame.depth += 1;
            let condition = c.unless(decided, |c| c.test(condition))?;
            let body = c.unless(decided || condition == Expr::FALSE, |c| c.branch(body))?;
            decided |= condition.constant().is_some_and(|value| value != 0);
            Ok((condition, body))
        });
        let last = last.map_or(Ok(Vec::new()), |last| {
            self.unless(decided, |c| c.branch(last))
        });
        self.frame.depth = depth;
        let nest = |otherwise, (condition, then): (Expr, _)| match condition.constant() {
            Some(0) => otherwise,
            Some(_) => then,
            None => vec![Statement::If(condition, then, otherwise)],
        };
        Ok(compiled?.into_iter().rfold(last?, nest))
    }

    fn loop_body(&mut self, body: &StatementSyntax) -> Compiled<Vec<Statement>> {
        self.frame.loops += 1;
        let body = self.branch(body);
        self.frame.loops -= 1;
        body
    }

    fn repetition(&mut self, syntax: &LoopSyntax) -> Compiled<Statement> {
        let (condition, step) = (self.test(&syntax.condition), self.updates(&syntax.step));
        Ok(Statement::Loop(Box::new(Loop {
            test_first: syntax.test_first,
            body: self.loop_body(&syntax.body)?,
            condition: condition?,
            step: in_sequence(step?),
        })))
    }

    fn iteration(&mut self, binder: &Binder, body: &StatementSyntax) -> Compiled<Vec<Statement>> {
        let domain = self.domain(&binder.domain)?;
        let cell = self.take_cells(1, &binder.name.span)?;
        let variable = Entity::Lvalue(Lvalue::local(Type::Number(domain), cell, false));
        let compiled = self.with_name(&binder.name, variable, |c| c.loop_body(body));
        self.frame.used = cell;
        Ok(vec![Statement::Each(cell, domain.range, compiled?)])
    }

    fn result(&mut self, node: Option<&Node>, span: &Span) -> Compiled<Vec<Statement>> {
        let (ty, cell) = self.frame.result.clone().unwrap_or((Type::Void, 0));
        let Some(node) = node else {
            return match ty {
                Type::Void => Ok(vec![Statement::Return(Expr::FALSE)]),
                _ => self.fail(span, "this function must return a value"),
            };
        };
        let value = self.whole(node.height, |c| match &ty {
            Type::Number(number) => c.of_sort(node, number.sort),
            Type::Real { .. } => c.real_operand(node),
            Type::Array(_) | Type::Struct(_) => {
                let value = c.value(node)?;
                let source = c.typed_lvalue(value, &ty, &node.span)?.address(CELLS);
                Ok(copy(Expr::Local(cell), source, ty.cells()))
            }
            _ => match c.value(node)? {
                super::value::Value::Effect(call) => Ok(call),
                _ => c.fail(&node.span, "this function returns no value"),
            },
        })?;
        Ok(vec![Statement::Return(value)])
    }
}

fn in_sequence(mut exprs: Vec<Expr>) -> Expr {
    match exprs.len() {
        0 | 1 => exprs.pop().unwrap_or(Expr::FALSE),
        _ => Expr::Sequence(exprs.into()),
    }
}
