//! Prints the updates and functions of a flat model in Uppaal's syntax.

use std::collections::BTreeMap;

use super::Refusal;
use super::names::{Declared, Namer, holder};
use super::printer::{Binding, Printed, Printer, integer, number, unprintable};
use crate::model::{Expr, Function, Range, SetClock, Statement};
use crate::semantics::Footprint;

/// Where TChecker disables a step that takes a value out of its range, Uppaal stops with an error.
/// So such a value goes through a function that clears a flag, and the target of the edge has the
/// flag as an invariant.
pub struct RangeCheck {
    pub flag: String,
    pub function: String,
}

impl RangeCheck {
    pub fn declarations(&self) -> String {
        let Self { flag, function } = self;
        format!(
            "// A step that takes a value out of its range is disabled: it breaks the invariant.
bool {flag} = true;
int32_t {function}(int32_t value, int32_t least, int32_t most) {{
    if (least <= value && value <= most) return value;
    {flag} = false;
    return least;
}}
"
        )
    }
}

/// Prints the updates of one edge.
pub struct Updates<'a> {
    pub printer: Printer<'a>,
    /// `None` prints the model as it is, for a picture.
    pub check: Option<&'a RangeCheck>,
    /// Whether some printed value is wrapped in the range check.
    pub checked: bool,
}

impl<'a> Updates<'a> {
    pub fn verbatim(printer: Printer<'a>) -> Self {
        Self {
            printer,
            check: None,
            checked: false,
        }
    }

    pub fn list(&mut self, updates: &[Expr]) -> Printed<String> {
        let texts = updates.iter().map(|update| self.assignment(update));
        Ok(texts.collect::<Printed<Vec<_>>>()?.join(", "))
    }

    fn assignment(&mut self, update: &Expr) -> Printed<String> {
        let printer = self.printer;
        let (target, value) = match update {
            Expr::Set(slot, value) => (printer.slot(*slot)?, number(*value).0),
            Expr::Reset(clock) => (printer.clock(&Expr::Const(clock.0.into()))?, "0".into()),
            Expr::SetClock(set) => (printer.clock(&set.clock)?, self.clock_value(set)?),
            Expr::Assign(assign) => (
                printer.lvalue(&printer.names.variables, &assign.address)?,
                self.value(&assign.value, assign.range)?,
            ),
            _ => return Err(unprintable()),
        };
        Ok(format!("{target} = {value}"))
    }

    fn clock_value(&mut self, set: &SetClock) -> Printed<String> {
        if set.source.constant() == Some(0) {
            return self.value(&set.offset, Range::new(0, i32::MAX));
        }
        if self.check.is_some() {
            return Err(Refusal::new("setting a clock from another clock"));
        }
        let source = self.printer.clock(&set.source)?;
        Ok(match &set.offset {
            Expr::Const(0) => source,
            offset => format!(
                "{source} + {}",
                self.printer.expr(offset)?.inside(Binding::Sum)
            ),
        })
    }

    fn value(&mut self, value: &Expr, range: Range) -> Printed<String> {
        let text = self.printer.expr(value)?.0;
        let Some(check) = self.check else {
            return Ok(text);
        };
        let possible = Footprint::default().range(self.printer.network, value);
        if range.hull(possible) == range {
            return Ok(text);
        }
        self.checked = true;
        let (least, most) = (number(range.min).0, number(range.max).0);
        Ok(format!("{}({text}, {least}, {most})", check.function))
    }

    /// Prints a function's declarations and statements, one a line. Without a namer, local
    /// variables keep their names.
    pub fn body(&mut self, function: &Function, namer: Option<&mut Namer>) -> Printed<String> {
        let locals = locals(function, namer);
        let mut text = String::new();
        for local in &locals {
            text += &format!("    int32_t {local};\n");
        }
        let printer = Printer {
            locals: &locals,
            ..self.printer
        };
        let mut inner = Updates { printer, ..*self };
        inner.block(&function.body, 1, &mut text)?;
        self.checked = inner.checked;
        Ok(text)
    }

    fn block(&mut self, statements: &[Statement], depth: usize, out: &mut String) -> Printed<()> {
        let indent = "    ".repeat(depth);
        for statement in statements {
            match statement {
                Statement::Eval(update) => {
                    *out += &format!("{indent}{};\n", self.assignment(update)?);
                    continue;
                }
                Statement::If(condition, then, otherwise) => {
                    *out += &format!("{indent}if ({}) {{\n", self.printer.expr(condition)?.0);
                    self.block(then, depth + 1, out)?;
                    if !otherwise.is_empty() {
                        *out += &format!("{indent}}} else {{\n");
                        self.block(otherwise, depth + 1, out)?;
                    }
                }
                Statement::Loop(repetition) => {
                    // A value that was put back into range could keep the loop going for ever.
                    let alive = self.check.map(|check| format!("{} && ", check.flag));
                    let condition = self.printer.expr(&repetition.condition)?;
                    let (alive, condition) =
                        (alive.unwrap_or_default(), condition.inside(Binding::Or));
                    *out += &format!("{indent}while ({alive}{condition}) {{\n");
                    self.block(&repetition.body, depth + 1, out)?;
                }
                Statement::Each(cell, range, body) => {
                    let (counter, range) = (self.printer.local(*cell), integer(*range));
                    *out += &format!("{indent}for ({counter} : {range}) {{\n");
                    self.block(body, depth + 1, out)?;
                }
                _ => return Err(unprintable()),
            }
            *out += &format!("{indent}}}\n");
        }
        Ok(())
    }
}

/// Recovers a function's local variables from its assignments. The first assignment to each gives
/// its name and size.
fn locals(function: &Function, mut namer: Option<&mut Namer>) -> Vec<Declared> {
    let mut found = BTreeMap::new();
    function.visit(&mut |expr| {
        let Expr::Assign(assign) = expr else { return };
        let (first, size) = match &assign.address {
            Expr::Element(element) => (&element.base, Some(element.range.count() as usize)),
            address => (address, None),
        };
        if let Expr::LocalAddress(first) = *first {
            found
                .entry(first as usize)
                .or_insert_with(|| (assign.name.clone(), size));
        }
    });
    let mut locals: Vec<Declared> = Vec::new();
    for (first, (name, size)) in found {
        if holder(&locals, first).is_none() {
            let name = namer
                .as_mut()
                .map_or(name.to_string(), |namer| namer.fresh(&name));
            locals.push(Declared { name, first, size });
        }
    }
    locals
}
