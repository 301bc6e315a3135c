//! Visits every subexpression of an expression, a statement or a function.

use super::{Argument, Expr, Function, Statement};

impl Expr {
    /// Calls `visitor` on this expression and on each subexpression. It does not enter the bodies
    /// of called functions.
    pub fn visit(&self, visitor: &mut dyn FnMut(&Self)) {
        visitor(self);
        let mut each = |parts: &[&Self]| parts.iter().for_each(|part| part.visit(visitor));
        match self {
            Self::Const(_) | Self::Slot(_) | Self::Is(..) | Self::Set(..) | Self::Reset(_) => {}
            Self::Local(_) | Self::LocalAddress(_) => {}
            Self::Load(operand) | Self::Unary(_, operand) => each(&[operand]),
            Self::Element(element) => each(&[&element.base, &element.index]),
            Self::Binary(_, pair) => each(&pair.each_ref()),
            Self::If(parts) => each(&parts.each_ref()),
            Self::All(all) | Self::Any(all) | Self::Sequence(all) => {
                all.iter().for_each(|part| each(&[part]));
            }
            Self::Quantified(quantified) => each(&[&quantified.body]),
            Self::Checked(checked) => each(&[&checked.value]),
            Self::Call(call) => {
                for Argument::Value(part) | Argument::Cells(part, _) in &call.arguments {
                    each(&[part]);
                }
            }
            Self::Assign(assign) => each(&[&assign.address, &assign.value]),
            Self::Copy(block) | Self::Same(block) => each(&[&block.target, &block.source]),
            Self::Real(real) => real.operands.iter().for_each(|part| each(&[part])),
            Self::Lookup(lookup) => lookup.operands.iter().for_each(|part| each(&[part])),
            Self::SetClock(set) => each(&[&set.clock, &set.source, &set.offset]),
        }
    }
}

impl Statement {
    /// Whether the statements take the address of a cell of the frame, which any write to it needs.
    pub fn takes_address(statements: &[Self], cell: u32) -> bool {
        let mut does = false;
        let mut look = |expr: &Expr| does |= *expr == Expr::LocalAddress(cell);
        statements.iter().for_each(|inner| inner.visit(&mut look));
        does
    }

    pub fn visit(&self, visitor: &mut dyn FnMut(&Expr)) {
        let (exprs, blocks): (&[&Expr], &[&Vec<Self>]) = match self {
            Self::Eval(expr) | Self::Return(expr) => (&[expr], &[]),
            Self::If(condition, then, otherwise) => (&[condition], &[then, otherwise]),
            Self::Loop(repeat) => (&[&repeat.condition, &repeat.step], &[&repeat.body]),
            Self::Each(_, _, body) => (&[], &[body]),
            Self::Break | Self::Continue => return,
        };
        exprs.iter().for_each(|expr| expr.visit(visitor));
        for inner in blocks.iter().copied().flatten() {
            inner.visit(visitor);
        }
    }
}

impl Function {
    pub fn visit(&self, visitor: &mut dyn FnMut(&Expr)) {
        self.body
            .iter()
            .for_each(|statement| statement.visit(visitor));
    }
}
