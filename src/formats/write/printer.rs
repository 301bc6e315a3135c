//! Prints the expressions and guards of a flat model in Uppaal's syntax.

use super::Refusal;
use super::names::{Declared, Names, holder};
use crate::model::diagram::{Diagram, DiagramNode};
use crate::model::{
    BinaryOp, ClockTest, Expr, Guard, Network, Quantifier, Range, SlotId, SlotKind, UnaryOp,
};

/// How tightly the outermost operator of a text binds.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Binding {
    Loosest,
    Or,
    And,
    Comparison,
    Sum,
    Product,
    Prefix,
    Atom,
}

pub struct Text(pub String, pub Binding);

impl Text {
    /// The text as an operand: in parentheses, unless it binds more tightly than `outer`.
    pub fn inside(self, outer: Binding) -> String {
        match self.1 > outer {
            true => self.0,
            false => format!("({})", self.0),
        }
    }

    /// A conjunction or a disjunction.
    pub fn junction(binding: Binding, operands: Vec<Self>) -> Self {
        let (symbol, neutral) = match binding {
            Binding::And => (" && ", "true"),
            _ => (" || ", "false"),
        };
        match <[Self; 1]>::try_from(operands) {
            Ok([only]) if only.1 == Binding::Comparison => only,
            Ok([only]) => Self(
                format!("{}{symbol}{neutral}", only.inside(binding)),
                binding,
            ),
            Err(none) if none.is_empty() => Self(neutral.into(), Binding::Atom),
            Err(operands) => {
                let texts: Vec<_> = operands.into_iter().map(|t| t.inside(binding)).collect();
                Self(texts.join(symbol), binding)
            }
        }
    }

    /// Negates a truth value. Two negations cancel.
    pub fn negated(self) -> Self {
        match (self.0.strip_prefix('!'), self.1) {
            (Some(operand), Binding::Prefix) => Self(operand.into(), Binding::Atom),
            _ => self.prefixed("!"),
        }
    }

    fn prefixed(self, symbol: &str) -> Self {
        let operand = self.inside(Binding::Prefix);
        Self(format!("{symbol}{operand}"), Binding::Prefix)
    }
}

#[derive(Clone, Copy)]
pub struct Printer<'a> {
    pub network: &'a Network,
    pub names: &'a Names,
    /// The named cells of the current frame, in order.
    pub locals: &'a [Declared],
}

pub type Printed<T = Text> = Result<T, Refusal>;

impl<'a> Printer<'a> {
    pub fn new(network: &'a Network, names: &'a Names) -> Self {
        Self {
            network,
            names,
            locals: &[],
        }
    }

    /// A diagram for each process, with nodes but no arrows. `separator` joins an invariant's
    /// conjuncts.
    pub fn diagrams(self, separator: &str) -> Printed<Vec<Diagram>> {
        let mut diagrams = Vec::new();
        for (index, process) in self.network.processes.iter().enumerate() {
            let mut nodes = Vec::new();
            for (location, name) in process.locations.iter().zip(&self.names.locations[index]) {
                nodes.push(DiagramNode {
                    name: name.clone(),
                    initial: false,
                    urgency: location.urgency,
                    invariant: self.guard(&location.invariant, separator)?,
                    comment: location.labels.join(", "),
                });
            }
            for id in &process.initial {
                nodes[id.index()].initial = true;
            }
            diagrams.push(Diagram {
                name: self.names.processes[index].clone(),
                nodes,
                arrows: Vec::new(),
            });
        }
        Ok(diagrams)
    }

    pub fn expr(self, expr: &Expr) -> Printed {
        let atom = |text| Ok(Text(text, Binding::Atom));
        let all = |list: &[Expr]| list.iter().map(|e| self.expr(e)).collect::<Printed<_>>();
        match expr {
            Expr::Const(value) => Ok(number(*value)),
            Expr::Slot(slot) => atom(self.slot(*slot)?),
            Expr::Is(slot, value) => self.is(*slot, *value),
            Expr::Load(address) => atom(self.lvalue(&self.names.variables, address)?),
            Expr::Local(cell) => atom(self.local(*cell)),
            Expr::Unary(UnaryOp::Negate, operand) => Ok(self.expr(operand)?.prefixed("-")),
            Expr::Unary(UnaryOp::Not, operand) => Ok(self.expr(operand)?.prefixed("!")),
            Expr::Unary(UnaryOp::Abs, operand) => atom(format!("abs({})", self.expr(operand)?.0)),
            Expr::Binary(op, pair) => Ok(binary(*op, self.expr(&pair[0])?, self.expr(&pair[1])?)),
            Expr::All(operands) => Ok(Text::junction(Binding::And, all(operands)?)),
            Expr::Any(operands) => Ok(Text::junction(Binding::Or, all(operands)?)),
            Expr::If(parts) => {
                let part = |n: usize| Ok(self.expr(&parts[n])?.inside(Binding::Loosest));
                let text = format!("{} ? {} : {}", part(0)?, part(1)?, part(2)?);
                Ok(Text(text, Binding::Loosest))
            }
            Expr::Quantified(quantified) => {
                let word = match quantified.quantifier {
                    Quantifier::Forall => "forall",
                    Quantifier::Exists => "exists",
                    Quantifier::Sum => "sum",
                };
                let (name, range) = (self.local(quantified.cell), integer(quantified.range));
                let body = self.expr(&quantified.body)?.inside(Binding::Prefix);
                let text = format!("{word} ({name} : {range}) {body}");
                Ok(Text(text, Binding::Loosest))
            }
            _ => Err(unprintable()),
        }
    }

    fn is(self, slot: SlotId, value: i32) -> Printed {
        if let SlotKind::Location(process) = self.network.slots[slot.index()].kind {
            let location = self.names.locations[process.index()].get(value as usize);
            let process = &self.names.processes[process.index()];
            let location = location.ok_or_else(unprintable)?;
            return Ok(Text(format!("{process}.{location}"), Binding::Atom));
        }
        let variable = Text(self.slot(slot)?, Binding::Atom);
        Ok(binary(BinaryOp::Eq, variable, number(value)))
    }

    pub fn slot(self, slot: SlotId) -> Printed<String> {
        element(&self.names.variables, slot.index()).ok_or_else(unprintable)
    }

    /// The name of a local cell. A cell without a declaration is a loop counter, and gets a new
    /// name.
    pub fn local(self, cell: u32) -> String {
        element(self.locals, cell as usize).unwrap_or_else(|| {
            let data = [&self.names.variables, &self.names.clocks, self.locals];
            let declared = data.into_iter().flatten().map(|d| &d.name);
            let taken = declared.chain(&self.names.processes);
            let mut name = format!("i{cell}");
            while taken.clone().any(|other| *other == name) {
                name.push('_');
            }
            name
        })
    }

    pub fn clock(self, number: &Expr) -> Printed<String> {
        self.lvalue(&self.names.clocks, number)
    }

    /// The variable at an address, or the clock with a number.
    pub fn lvalue(self, table: &[Declared], address: &Expr) -> Printed<String> {
        let name = match address {
            Expr::Const(index) => element(table, *index as usize),
            Expr::LocalAddress(cell) => Some(self.local(*cell)),
            Expr::Element(element) => {
                let array = match element.base {
                    Expr::Const(first) => holder(table, first as usize),
                    Expr::LocalAddress(first) => holder(self.locals, first as usize),
                    _ => None,
                };
                let index = self.expr(&element.index)?.0;
                // TChecker lets a single variable be indexed, by 0.
                array.map(|array| match array.size {
                    Some(_) => format!("{}[{index}]", array.name),
                    None => array.name.clone(),
                })
            }
            _ => None,
        };
        name.ok_or_else(unprintable)
    }

    pub fn clock_test(self, test: &ClockTest) -> Printed {
        let zero = |clock: &Expr| clock.constant() == Some(0);
        let (clocks, symbol, bound) = match (zero(&test.left), zero(&test.right)) {
            (true, _) => (self.clock(&test.right)?, ">", negated(&test.bound)),
            (_, true) => (self.clock(&test.left)?, "<", test.bound.clone()),
            _ => {
                let (left, right) = (self.clock(&test.left)?, self.clock(&test.right)?);
                (format!("{left} - {right}"), "<", test.bound.clone())
            }
        };
        let equal = if test.strict { "" } else { "=" };
        let bound = self.expr(&bound)?.inside(Binding::Comparison);
        let text = format!("{clocks} {symbol}{equal} {bound}");
        if test.when == Expr::TRUE {
            return Ok(Text(text, Binding::Comparison));
        }
        let when = self.expr(&test.when)?.inside(Binding::And);
        Ok(Text(format!("{when} imply {text}"), Binding::Loosest))
    }

    /// The guard's conjuncts with `separator` between them. The text is empty if it has none.
    pub fn guard(self, guard: &Guard, separator: &str) -> Printed<String> {
        let tests = guard.tests.iter().map(|test| self.expr(test));
        let fixed = guard.fixed.iter().map(|&c| self.clock_test(&c.into()));
        let computed = guard.computed.iter().map(|test| self.clock_test(test));
        let conjuncts = tests.chain(fixed).chain(computed);
        let texts = conjuncts.map(|text| Ok(text?.inside(Binding::And)));
        Ok(texts.collect::<Printed<Vec<_>>>()?.join(separator))
    }
}

pub fn unprintable() -> Refusal {
    Refusal::new("this expression")
}

fn element(table: &[Declared], index: usize) -> Option<String> {
    let Declared { name, first, size } = holder(table, index)?;
    Some(match size {
        Some(_) => format!("{name}[{}]", index - first),
        None => name.clone(),
    })
}

pub fn number(value: i32) -> Text {
    match value {
        i32::MIN => Text(format!("{} - 1", value + 1), Binding::Sum),
        _ if value < 0 => Text(value.to_string(), Binding::Prefix),
        _ => Text(value.to_string(), Binding::Atom),
    }
}

/// The type of the integers in a range.
pub fn integer(range: Range) -> String {
    match range {
        Range::ALL => "int32_t".into(),
        _ => format!("int[{},{}]", number(range.min).0, number(range.max).0),
    }
}

fn negated(expr: &Expr) -> Expr {
    match expr {
        Expr::Unary(UnaryOp::Negate, operand) => (**operand).clone(),
        _ => Expr::unary(UnaryOp::Negate, expr.clone()),
    }
}

fn binary(op: BinaryOp, left: Text, right: Text) -> Text {
    use BinaryOp::{Add, Div, Eq, Ge, Gt, Le, Lt, Mul, Ne, Rem, Sub};
    use Binding::{Comparison, Loosest, Prefix, Product, Sum};
    // Arithmetic groups to the left. The rarer operators get brackets all round.
    let (binding, on_left, on_right) = match op {
        Mul | Div | Rem => (Product, Sum, Product),
        Add | Sub => (Sum, Comparison, Sum),
        Eq | Ne | Lt | Le | Gt | Ge => (Comparison, Comparison, Comparison),
        _ => (Loosest, Prefix, Prefix),
    };
    let (left, right) = (left.inside(on_left), right.inside(on_right));
    Text(format!("{left} {} {right}", op.symbol()), binding)
}
