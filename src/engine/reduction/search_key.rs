//! The key under which a checkpoint stores a search.
//!
//! Saved states and zones have a meaning only for the same variables, equations and reductions. So
//! the key holds a hash of those, and a search resumes only from files that have its own key.
//!
//! The text that is hashed is a stored format, which `docs/reference/formats.md` defines. Its words
//! look like our types' names, but they must stay as they are when a type or a field is renamed.
//! `{:?}` is used only to quote strings, and for `Random` and `Classes`, which write their text by hand.

use std::fmt::Display;

use sha2::{Digest, Sha256};

use super::Problem;
use crate::engine::runtime::{Keep, Optimisation};
use crate::logic::{Fixpoint, Term, TermId};
use crate::model::{Argument, BinaryOp, Block, Expr, Gives, Quantifier, Range, RealOp, UnaryOp};

impl Problem<'_> {
    /// Returns the key of a search of this problem. `kind` names the engine and its settings. It is
    /// stored too, so it must not be made from a derived `Debug`.
    pub fn key(&self, kind: impl Display) -> String {
        let (equations, options, mut digest) = (self.equations, self.options, Sha256::new());
        for slot in &self.machine.network.slots {
            let Range { min, max } = slot.range;
            digest.update(format!("{} {min} {max};", slot.name));
        }
        digest.update(format!("VarId({})", equations.root.0));
        for (_, own) in equations.terms() {
            digest.update(term(own));
        }
        for variable in equations.reachable(equations.root) {
            let variable = equations.variable(variable);
            digest.update(match variable.fixpoint {
                Fixpoint::Mu => "Mu ",
                Fixpoint::Nu => "Nu ",
            });
            digest.update(id(&variable.body));
        }
        let flags = [
            self.is_tolerant,
            self.symmetry.is_empty(),
            options.keeps_evidence(),
            options.uses(Optimisation::LocalBounds),
            options.uses(Optimisation::VariableBounds),
        ];
        digest.update(flags.map(u8::from));
        match options.evidence {
            Keep::Nothing => {}
            Keep::Plain => digest.update([1]),
            Keep::Run => digest.update([2]),
            Keep::Certificate => digest.update([3]),
        }
        let hash = digest.finalize();
        let hex = hash[..12].iter().map(|byte| format!("{byte:02x}"));
        format!("{kind} {}", hex.collect::<String>())
    }
}

/// Writes `Name { field: value, other: value }`.
macro_rules! record {
    ($name:literal, $($field:literal: $value:expr),+) => {
        format!("{} {{ {} }}", $name, [$(format!("{}: {}", $field, $value)),+].join(", "))
    };
}

/// Writes `[a, b, c]`.
fn list<T>(items: &[T], encode: impl Fn(&T) -> String) -> String {
    format!("[{}]", Vec::from_iter(items.iter().map(encode)).join(", "))
}

fn optional(text: Option<String>) -> String {
    text.map_or("None".into(), |text| format!("Some({text})"))
}

fn quoted(text: &str) -> String {
    format!("{text:?}")
}

fn id(term: &TermId) -> String {
    format!("TermId({})", term.0)
}

fn range(range: Range) -> String {
    record!("Range", "min": range.min, "max": range.max)
}

fn term(term: &Term) -> String {
    let written = |value: String, text| record!("Written", "value": value, "text": quoted(text));
    match term {
        Term::Const(truth) => format!("Const({truth})"),
        Term::Test(test, truth) => {
            format!("Test({}, {truth})", written(expr(&test.value), &test.text))
        }
        Term::Clock(test, truth) => {
            let own = &test.value;
            let value = record!("ClockTest", "when": expr(&own.when), "left": expr(&own.left),
                "right": expr(&own.right), "strict": own.strict, "bound": expr(&own.bound));
            format!("Clock({}, {truth})", written(value, &test.text))
        }
        Term::WaitsForever(truth) => format!("WaitsForever({truth})"),
        Term::Invalid(truth) => format!("Invalid({truth})"),
        Term::And(all) => format!("And({})", list(all, id)),
        Term::Or(any) => format!("Or({})", list(any, id)),
        Term::Diamond(steps, f) | Term::Box(steps, f) => format!("{} {}", steps.text, id(f)),
        Term::Until(p, f) => format!("Until({}, {})", id(p), id(f)),
        Term::Release(r, f) => format!("Release({}, {})", id(r), id(f)),
        Term::Assign(updates, f) => {
            let updates = written(list(&updates.value, expr), &updates.text);
            format!("Assign({updates}, {})", id(f))
        }
        Term::Var(variable) => format!("Var(VarId({}))", variable.0),
    }
}

fn expr(expression: &Expr) -> String {
    let block = |own: &Block| {
        let (target, source) = (expr(&own.target), expr(&own.source));
        record!("Block", "target": target, "source": source, "cells": own.cells)
    };
    let (name, content) = match expression {
        Expr::Const(value) => ("Const", value.to_string()),
        Expr::Slot(slot) => ("Slot", format!("SlotId({})", slot.0)),
        Expr::Is(slot, value) => ("Is", format!("SlotId({}), {value}", slot.0)),
        Expr::Set(slot, value) => ("Set", format!("SlotId({}), {value}", slot.0)),
        Expr::Load(address) => ("Load", expr(address)),
        Expr::Local(cell) => ("Local", cell.to_string()),
        Expr::LocalAddress(cell) => ("LocalAddress", cell.to_string()),
        Expr::Unary(UnaryOp::Negate, a) => ("Unary", format!("Negate, {}", expr(a))),
        Expr::Unary(UnaryOp::Not, a) => ("Unary", format!("Not, {}", expr(a))),
        Expr::Unary(UnaryOp::Abs, a) => ("Unary", format!("Abs, {}", expr(a))),
        Expr::Binary(op, both) => ("Binary", binary(*op) + ", " + &list(&**both, expr)),
        Expr::All(all) => ("All", list(all, expr)),
        Expr::Any(any) => ("Any", list(any, expr)),
        Expr::If(parts) => ("If", list(&**parts, expr)),
        Expr::Sequence(all) => ("Sequence", list(all, expr)),
        Expr::Copy(own) => ("Copy", block(own)),
        Expr::Same(own) => ("Same", block(own)),
        Expr::Reset(clock) => ("Reset", format!("ClockId({})", clock.0)),
        Expr::Element(own) => (
            "Element",
            record!("Element", "base": expr(&own.base), "index": expr(&own.index),
                "range": range(own.range), "stride": own.stride, "name": quoted(&own.name)),
        ),
        Expr::Quantified(own) => {
            let quantifier = match own.quantifier {
                Quantifier::Forall => "Forall",
                Quantifier::Exists => "Exists",
                Quantifier::Sum => "Sum",
            };
            let content = record!("Quantified", "quantifier": quantifier, "cell": own.cell,
                "range": range(own.range), "body": expr(&own.body));
            ("Quantified", content)
        }
        Expr::Checked(own) => (
            "Checked",
            record!("Checked", "value": expr(&own.value), "range": range(own.range),
                "name": quoted(&own.name)),
        ),
        Expr::Call(own) => {
            let arguments = list(&own.arguments, |argument| match argument {
                Argument::Value(value) => format!("Value({})", expr(value)),
                Argument::Cells(address, count) => format!("Cells({}, {count})", expr(address)),
            });
            let function = format!("FunctionId({})", own.function.0);
            let content = record!("Call", "function": function, "arguments": arguments);
            ("Call", content)
        }
        Expr::Assign(own) => {
            let gives = match own.gives {
                Gives::NewValue => "NewValue",
                Gives::OldValue => "OldValue",
                Gives::Address => "Address",
            };
            let content = record!("Assign", "address": expr(&own.address),
                "op": optional(own.op.map(binary)), "value": expr(&own.value),
                "range": range(own.range), "name": quoted(&own.name), "gives": gives);
            ("Assign", content)
        }
        Expr::SetClock(own) => (
            "SetClock",
            record!("SetClock", "clock": expr(&own.clock), "source": expr(&own.source),
                "offset": expr(&own.offset)),
        ),
        Expr::Real(own) => (
            "Real",
            record!("Real", "op": real(own.op), "operands": list(&own.operands, expr)),
        ),
        Expr::Lookup(own) => (
            "Lookup",
            record!("Lookup", "operands": list(&own.operands, expr),
                "classes": format!("{:?}", own.classes), "values": list(&own.values, i32::to_string)),
        ),
    };
    format!("{name}({content})")
}

fn binary(op: BinaryOp) -> String {
    String::from(match op {
        BinaryOp::Add => "Add",
        BinaryOp::Sub => "Sub",
        BinaryOp::Mul => "Mul",
        BinaryOp::Div => "Div",
        BinaryOp::Rem => "Rem",
        BinaryOp::Pow => "Pow",
        BinaryOp::Min => "Min",
        BinaryOp::Max => "Max",
        BinaryOp::BitAnd => "BitAnd",
        BinaryOp::BitOr => "BitOr",
        BinaryOp::BitXor => "BitXor",
        BinaryOp::Shl => "Shl",
        BinaryOp::Shr => "Shr",
        BinaryOp::Eq => "Eq",
        BinaryOp::Ne => "Ne",
        BinaryOp::Lt => "Lt",
        BinaryOp::Le => "Le",
        BinaryOp::Gt => "Gt",
        BinaryOp::Ge => "Ge",
    })
}

fn real(op: RealOp) -> String {
    match op {
        RealOp::Const(bits) => format!("Const({bits})"),
        RealOp::FromInteger => "FromInteger".into(),
        RealOp::Load => "Load".into(),
        RealOp::Store(math) => format!("Store({})", optional(math.map(|own| own.name().into()))),
        RealOp::Apply(math) => format!("Apply({})", math.name()),
        RealOp::Clock => "Clock".into(),
        RealOp::SetClock => "SetClock".into(),
        RealOp::Rate => "Rate".into(),
        RealOp::Random(random) => format!("Random({random:?})"),
        RealOp::Choose => "Choose".into(),
    }
}
