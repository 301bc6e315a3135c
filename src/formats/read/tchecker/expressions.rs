//! Parses and compiles TChecker's terms, guards and invariants.

use super::{Braced, Kind, Variable, Variables};
use crate::formats::read::scan::{Lexicon, Parsed, Scanner, expected};
use crate::formats::read::{Problem, limits};
use crate::model::{BinaryOp, ClockTest, Expr, Guard, Range, UnaryOp};
use crate::zone::MAX_CONSTANT;

const KEYWORDS: [&str; 8] = ["if", "then", "else", "end", "while", "do", "local", "nop"];
const NO_CLOCK: Expr = Expr::Const(0);

/// Compiles the attributes of one location or edge.
pub struct Program<'r, 'a> {
    pub scan: &'r Scanner<'a>,
    pub globals: &'r Variables<'a>,
    pub locals: Variables<'a>,
    /// The number of cells that local variables use so far.
    pub frame: u32,
}

#[derive(Clone)]
pub enum Value {
    Integer(Expr),
    /// A clock's number.
    Clock(Expr),
    /// `x - y`.
    Difference(Expr, Expr),
    /// A clock and an integer added to it.
    Shifted(Expr, Expr),
    /// A conjunction with some constraint on clocks.
    Timed(Vec<Expr>, Vec<ClockTest>),
}

/// A value with its text, and how many operators deep it is.
#[derive(Clone)]
pub struct Term<'a> {
    pub value: Value,
    pub text: &'a str,
    height: usize,
}

impl<'r, 'a> Program<'r, 'a> {
    pub fn new(scan: &'r Scanner<'a>, globals: &'r Variables<'a>) -> Self {
        Self {
            scan,
            globals,
            locals: Variables::default(),
            frame: 0,
        }
    }

    /// Adds an attribute's conjuncts to a guard.
    pub fn guard(&mut self, text: &'a str, guard: &mut Guard) -> Result<(), Problem> {
        let follows = "`&&` or the end of the attribute";
        self.whole(text, follows, |program, input| {
            let (rest, term) = program.conjunction(input)?;
            let (tests, clocks) = program.conjuncts(term)?;
            tests.into_iter().for_each(|test| guard.require(test));
            clocks.into_iter().for_each(|test| guard.constrain(test));
            Ok((rest, ()))
        })
    }

    /// Parses all of an attribute's value, unless it is empty, and reports what is wrong with it.
    pub fn whole(
        &mut self,
        text: &'a str,
        follows: &'static str,
        parse: impl FnOnce(&mut Self, &'a str) -> Parsed<'a, ()>,
    ) -> Result<(), Problem> {
        if text.is_empty() {
            return Ok(());
        }
        let result = parse(self, text).and_then(|(rest, ())| match rest {
            "" => Ok((rest, ())),
            _ if rest.starts_with("||") => {
                let problem = self.scan.problem(&rest[..2], "this format has no `||`");
                let help = "write `!(!a && !b)`, or one edge for each case".to_owned();
                Err(problem.with_help(help).into())
            }
            _ => expected(rest, follows),
        });
        match result {
            Ok(_) => Ok(()),
            Err(error) => self.scan.report(self.scan.explain(error)),
        }
    }

    fn term(
        &self,
        input: &'a str,
        rest: &'a str,
        below: usize,
        value: Value,
    ) -> Parsed<'a, Term<'a>> {
        let (text, height) = (Scanner::between(input, rest), below + 1);
        self.scan.within(limits::CHAIN, height, text)?;
        let term = Term {
            value,
            text,
            height,
        };
        Ok((rest, term))
    }

    pub fn integer(&self, term: Term) -> Result<Expr, Problem> {
        let message = "a clock cannot stand where an integer is needed";
        match term.value {
            Value::Integer(expr) => Ok(expr),
            _ => Err(self.scan.problem(term.text, message)),
        }
    }

    /// An integer that a clock is compared with or set to.
    pub fn clock_constant(&self, expr: Expr, text: &str) -> Result<Expr, Problem> {
        match expr.constant() {
            Some(value) if value.unsigned_abs() > MAX_CONSTANT as u32 => {
                Err(self.scan.too_large(text, MAX_CONSTANT))
            }
            _ => Ok(expr),
        }
    }

    fn conjuncts(&self, term: Term) -> Result<(Vec<Expr>, Vec<ClockTest>), Problem> {
        match term.value {
            Value::Timed(tests, clocks) => Ok((tests, clocks)),
            _ => Ok((vec![self.integer(term)?], Vec::new())),
        }
    }

    fn conjoin(&self, input: &'a str, rest: &'a str, terms: Vec<Term>) -> Parsed<'a, Term<'a>> {
        let (mut tests, mut clocks, mut height) = (Vec::new(), Vec::new(), 0);
        for term in terms {
            height = height.max(term.height);
            let (more_tests, more_clocks) = self.conjuncts(term)?;
            tests.extend(more_tests);
            clocks.extend(more_clocks);
        }
        let value = match clocks.is_empty() {
            true => Value::Integer(Expr::all(tests)),
            false => Value::Timed(tests, clocks),
        };
        self.term(input, rest, height, value)
    }

    pub fn conjunction(&self, input: &'a str) -> Parsed<'a, Term<'a>> {
        let (rest, first) = self.negation(input)?;
        let Ok((rest, ())) = Braced::symbol("&&")(rest) else {
            return Ok((rest, first));
        };
        let mut terms = vec![first];
        let (rest, ()) = Braced::each("&&", rest, |input| {
            let (rest, term) = self.negation(input)?;
            Ok((rest, terms.push(term)))
        })?;
        self.conjoin(input, rest, terms)
    }

    /// `!` takes a whole comparison: `!a == b` is `!(a == b)`.
    fn negation(&self, input: &'a str) -> Parsed<'a, Term<'a>> {
        let Ok((rest, ())) = Braced::symbol("!")(input) else {
            return self.comparison(input);
        };
        let (rest, term) = self.scan.nested(input, || self.negation(rest))?;
        let height = term.height;
        let value = match term.value {
            Value::Timed(tests, clocks) => match (tests.is_empty(), <[_; 1]>::try_from(clocks)) {
                (true, Ok([test])) => {
                    let opposite = above(test.left, test.right, !test.strict, test.bound);
                    Value::Timed(tests, vec![opposite])
                }
                _ => {
                    let message = "of the constraints on clocks only one inequality can be negated";
                    return self.scan.fail(term.text, message);
                }
            },
            _ => Value::Integer(Expr::negation(self.integer(term)?)),
        };
        self.term(input, rest, height, value)
    }

    /// `a < b`, or `a < b <= c`.
    fn comparison(&self, input: &'a str) -> Parsed<'a, Term<'a>> {
        let (rest, left) = self.sum(input)?;
        let Ok((second, op)) = Braced::comparison(rest) else {
            return Ok((rest, left));
        };
        let (rest, middle) = self.sum(second)?;
        let Ok((third, next)) = Braced::comparison(rest) else {
            return self.compare(input, rest, left, op, middle);
        };
        let (rest, right) = self.sum(third)?;
        let less = |op| matches!(op, BinaryOp::Lt | BinaryOp::Le);
        if !less(op) || !less(next) {
            let message = "only `<` and `<=` can be chained";
            return self.scan.fail(Scanner::between(input, rest), message);
        }
        // The middle term is copied, so chains inside it would double in size at every level.
        if middle.text.contains('<') {
            let message = "the middle of a chained comparison cannot hold a `<` itself";
            return self.scan.fail(middle.text, message);
        }
        let (_, lower) = self.compare(input, rest, left, op, middle.clone())?;
        let (_, upper) = self.compare(input, rest, middle, next, right)?;
        self.conjoin(input, rest, vec![lower, upper])
    }

    fn compare(
        &self,
        input: &'a str,
        rest: &'a str,
        left: Term,
        op: BinaryOp,
        right: Term,
    ) -> Parsed<'a, Term<'a>> {
        use Value::{Clock, Difference, Integer};
        let height = left.height.max(right.height);
        let refuse = |message| self.scan.fail(Scanner::between(input, rest), message);
        // The test is `x - y op bound`, or `bound op x - y` if `turned` is set.
        let (x, y, bound, turned) = match (left.value, right.value) {
            (Integer(a), Integer(b)) => {
                return self.term(input, rest, height, Integer(Expr::binary(op, a, b)));
            }
            (Clock(x), Clock(y)) => (x, y, Expr::Const(0), false),
            (Clock(x), Integer(bound)) => (x, NO_CLOCK, bound, false),
            (Difference(x, y), Integer(bound)) => (x, y, bound, false),
            (Integer(bound), Clock(x)) => (x, NO_CLOCK, bound, true),
            (Integer(bound), Difference(x, y)) => (x, y, bound, true),
            _ => {
                return refuse(
                    "only a clock or a difference of two can be compared with an integer",
                );
            }
        };
        let bound = self.clock_constant(bound, if turned { left.text } else { right.text })?;
        let strict = matches!(op, BinaryOp::Lt | BinaryOp::Gt);
        let tests = match op {
            BinaryOp::Ne => return refuse("a clock cannot be tested with `!=`"),
            BinaryOp::Eq => {
                let upper = below(x.clone(), y.clone(), false, bound.clone());
                vec![upper, above(x, y, false, bound)]
            }
            _ if matches!(op, BinaryOp::Lt | BinaryOp::Le) != turned => {
                vec![below(x, y, strict, bound)]
            }
            _ => vec![above(x, y, strict, bound)],
        };
        self.term(input, rest, height, Value::Timed(Vec::new(), tests))
    }

    pub fn sum(&self, input: &'a str) -> Parsed<'a, Term<'a>> {
        self.chain(input, &[BinaryOp::Add, BinaryOp::Sub], Self::product)
    }

    fn product(&self, input: &'a str) -> Parsed<'a, Term<'a>> {
        let operators = [BinaryOp::Mul, BinaryOp::Div, BinaryOp::Rem];
        self.chain(input, &operators, Self::factor)
    }

    fn chain(
        &self,
        input: &'a str,
        operators: &[BinaryOp],
        operand: fn(&Self, &'a str) -> Parsed<'a, Term<'a>>,
    ) -> Parsed<'a, Term<'a>> {
        let (mut rest, mut left) = operand(self, input)?;
        while let Some(&op) = operators.iter().find(|op| rest.starts_with(op.symbol())) {
            let (after, right) = operand(self, Braced::skip(&rest[1..]))?;
            let height = left.height.max(right.height);
            let Some(value) = arithmetic(op, left.value, right.value) else {
                let message = "the only arithmetic on clocks is `x - y`, and `x + k` in an update";
                return self.scan.fail(Scanner::between(input, after), message);
            };
            (rest, left) = self.term(input, after, height, value)?;
        }
        Ok((rest, left))
    }

    fn factor(&self, input: &'a str) -> Parsed<'a, Term<'a>> {
        let (rest, (value, height)) = self.scan.nested(input, || {
            if let Ok((rest, ())) = Braced::symbol("-")(input) {
                let (rest, term) = self.factor(rest)?;
                let height = term.height;
                let negated = Expr::unary(UnaryOp::Negate, self.integer(term)?);
                Ok((rest, (Value::Integer(negated), height)))
            } else if let Ok((rest, ())) = Braced::symbol("(")(input) {
                let (rest, term) = match Braced::keyword("if")(rest) {
                    Ok((rest, ())) => self.conditional(rest)?,
                    Err(_) => self.conjunction(rest)?,
                };
                Ok((Braced::symbol(")")(rest)?.0, (term.value, term.height)))
            } else {
                self.leaf(input)
            }
        })?;
        self.term(input, rest, height, value)
    }

    fn leaf(&self, input: &'a str) -> Parsed<'a, (Value, usize)> {
        if let Ok((rest, digits)) = Braced::digits(input) {
            let number = Expr::Const(self.scan.number(digits, i32::MAX)?);
            return Ok((rest, (Value::Integer(number), 0)));
        }
        let (rest, (kind, address, height)) = self.lvalue(input, "a term")?;
        let value = match kind {
            Kind::Clock => Value::Clock(address),
            _ => Value::Integer(Expr::load(address, &[])),
        };
        Ok((rest, (value, height)))
    }

    /// What follows `if` in `(if c then a else b)`.
    fn conditional(&self, input: &'a str) -> Parsed<'a, Term<'a>> {
        let (rest, condition) = self.conjunction(input)?;
        let (rest, then) = self.sum(Braced::keyword("then")(rest)?.0)?;
        let (rest, otherwise) = self.sum(Braced::keyword("else")(rest)?.0)?;
        let height = condition.height.max(then.height).max(otherwise.height);
        let (condition, then) = (self.integer(condition)?, self.integer(then)?);
        let expr = Expr::conditional(condition, then, self.integer(otherwise)?);
        self.term(input, rest, height, Value::Integer(expr))
    }

    /// A name that is no keyword.
    pub fn identifier(input: &'a str, what: &'static str) -> Parsed<'a, &'a str> {
        match Braced::name(input) {
            Ok((rest, name)) if !KEYWORDS.contains(&name) => Ok((rest, name)),
            _ => expected(input, what),
        }
    }

    /// Parses `v` or `v[i]`. Returns the variable's kind, the address or clock number, and the
    /// height of the index expression.
    pub fn lvalue(&self, input: &'a str, what: &'static str) -> Parsed<'a, (Kind, Expr, usize)> {
        let (rest, name) = Self::identifier(input, what)?;
        let Some(variable) = self.locals.get(name).or_else(|| self.globals.get(name)) else {
            let known = self.locals.keys().chain(self.globals.keys()).copied();
            return Err(self.scan.unknown("variable", name, known).into());
        };
        let (rest, height, index) = match Braced::symbol("[")(rest) {
            Ok((rest, ())) => {
                let (rest, index) = self.sum(rest)?;
                let (rest, ()) = Braced::symbol("]")(rest)?;
                (rest, index.height, self.integer(index)?)
            }
            Err(_) if variable.size == 1 => (rest, 0, Expr::Const(0)),
            Err(_) => {
                let message = format!("the array `{name}` needs an index");
                return self.scan.fail(name, message);
            }
        };
        Ok((rest, (variable.kind, variable.element(name, index), height)))
    }
}

impl Variable {
    pub(super) fn indices(self) -> Range {
        Range::new(0, self.size as i32 - 1)
    }

    /// The address of an element, or its number if it is a clock.
    pub(super) fn element(self, name: &str, index: Expr) -> Expr {
        let base = match self.kind {
            Kind::Local => Expr::LocalAddress(self.first),
            _ => Expr::Const(self.first as i32),
        };
        Expr::element(base, index, self.indices(), 1, name)
    }
}

fn arithmetic(op: BinaryOp, left: Value, right: Value) -> Option<Value> {
    use Value::{Clock, Difference, Integer, Shifted};
    Some(match (left, op, right) {
        (Integer(a), _, Integer(b)) => Integer(Expr::binary(op, a, b)),
        (Clock(x), BinaryOp::Sub, Clock(y)) => Difference(x, y),
        (Clock(x), BinaryOp::Add, Integer(k)) | (Integer(k), BinaryOp::Add, Clock(x)) => {
            Shifted(x, k)
        }
        (Shifted(x, k), BinaryOp::Add | BinaryOp::Sub, Integer(more)) => {
            Shifted(x, Expr::binary(op, k, more))
        }
        _ => return None,
    })
}

/// `left - right < bound`, or `<=`.
fn below(left: Expr, right: Expr, strict: bool, bound: Expr) -> ClockTest {
    ClockTest {
        when: Expr::TRUE,
        left,
        right,
        strict,
        bound,
    }
}

/// `left - right > bound`, or `>=`.
fn above(left: Expr, right: Expr, strict: bool, bound: Expr) -> ClockTest {
    below(right, left, strict, Expr::unary(UnaryOp::Negate, bound))
}
