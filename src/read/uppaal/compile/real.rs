//! Doubles. They are computed where they are constant, and otherwise must decide nothing.

use super::types::Sort;
use super::value::Value;
use super::{Compiled, Compiler};
use crate::model::{BinaryOp, Expr};
use crate::read::uppaal::syntax::Node;
use crate::read::{Problem, Span};

/// The built-in functions on doubles whose results this reader never computes.
const UNCOMPUTED: &str = "exp exp2 expm1 ln log log10 log2 log1p cbrt sin cos tan asin acos atan \
    sinh cosh tanh asinh acosh atanh erf erfc tgamma lgamma ilogb logb fpclassify isfinite isinf \
    isnan isnormal signbit isunordered fdim hypot atan2 ldexp nextafter copysign fma random \
    random_poisson random_arcsine random_beta random_gamma random_normal random_weibull random_tri";
/// Those whose results are the same on every machine.
const COMPUTED: &str = "fabs sqrt ceil floor trunc round fint fmod fmax fmin pow";

pub fn is_built_in(name: &str) -> bool {
    (COMPUTED.split(' ').chain(UNCOMPUTED.split(' '))).any(|known| known == name)
}

fn compute(name: &str, arguments: &[f64]) -> Option<f64> {
    Some(match (name, arguments) {
        ("fabs", [a]) => a.abs(),
        ("sqrt", [a]) => a.sqrt(),
        ("ceil", [a]) => a.ceil(),
        ("floor", [a]) => a.floor(),
        ("trunc" | "fint", [a]) => a.trunc(),
        ("round", [a]) => a.round(),
        ("fmod", [a, b]) => a % b,
        ("fmax", [a, b]) => a.max(*b),
        ("fmin", [a, b]) => a.min(*b),
        ("pow", [a, b]) if a.fract() == 0.0 && b.fract() == 0.0 && *b >= 0.0 => {
            let base = i32::try_from(*a as i64).ok()?;
            base.checked_pow(*b as u32)?.into()
        }
        _ => return None,
    })
}

impl Compiler<'_> {
    /// Refuses what only statistical checking evaluates. A function may hold it, so long as
    /// nothing symbolic depends on the function.
    pub(super) fn beyond_symbolic(&mut self, span: &Span, what: &str) -> Compiled<(Expr, Sort)> {
        let message = format!("{what} are not supported where they decide anything");
        let problem = Problem::new(span.clone(), message);
        if self.frame.function.is_some() {
            self.frame.refusal.get_or_insert(problem);
            // Stands for a value that is not constant. The function is never run.
            return Ok((Expr::Local(0), Sort::Integer));
        }
        self.unsupported = true;
        Err(self.report(problem))
    }

    /// The value as a double, if it is constant.
    pub(super) fn real(&mut self, value: Value, span: &Span) -> Compiled<Option<f64>> {
        match value {
            Value::Real(real) => Ok(real),
            Value::Condition(_) => Ok(None),
            _ if value.has_clock() => Ok(None),
            _ => Ok(self
                .convert(value, Sort::Integer, span)?
                .constant()
                .map(f64::from)),
        }
    }

    /// Compiles what is stored in a double.
    pub(super) fn real_operand(&mut self, node: &Node) -> Compiled<Option<f64>> {
        self.pure("a double", &node.span, |c| {
            let value = c.value(node)?;
            c.real(value, &node.span)
        })
    }

    pub(super) fn real_operation(
        &mut self,
        op: BinaryOp,
        left: Value,
        right: Value,
        nodes: &[Node; 2],
    ) -> Compiled<Value> {
        use BinaryOp::{Add, Div, Max, Min, Mul, Sub};
        let left = self.real(left, &nodes[0].span)?;
        let Some((a, b)) = left.zip(self.real(right, &nodes[1].span)?) else {
            return Ok(Value::Real(None));
        };
        if op.is_comparison() {
            let truth = a
                .partial_cmp(&b)
                .and_then(|order| op.apply(order as i32, 0));
            return Ok(truth.map_or(Value::Real(None), |t| Value::truth(Expr::Const(t))));
        }
        Ok(Value::Real(match op {
            Add => Some(a + b),
            Sub => Some(a - b),
            Mul => Some(a * b),
            Div => Some(a / b),
            Min => Some(a.min(b)),
            Max => Some(a.max(b)),
            _ => None,
        }))
    }

    pub(super) fn real_call(&mut self, name: &str, arguments: &[Node]) -> Compiled<Value> {
        let arguments = self.each(arguments, Self::real_operand)?;
        let arguments: Option<Vec<f64>> = arguments.into_iter().collect();
        let result = arguments.and_then(|arguments| compute(name, &arguments));
        Ok(match result {
            Some(real) if name == "fint" && f64::from(real as i32) == real => {
                Value::Number(Expr::Const(real as i32), Sort::Integer)
            }
            _ => Value::Real(result),
        })
    }
}
