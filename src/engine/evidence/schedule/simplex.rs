//! Solves a linear program over the moments of a run, by the dual simplex method in exact arithmetic.
//!
//! The method starts with every delay at 0, which is the earliest choice, and repairs the first row that
//! is violated until none is. Rows come in the order of the run and mostly speak of its recent past, so
//! a repair changes few delays and a long run costs little more per step than a short one.
//!
//! A strict bound `b` is the weak bound `b - ε` for an infinitesimal ε, as in Dutertre and de Moura,
//! CAV 2006. Taking the first row in every tie is Bland's rule, which makes the method terminate.

use std::collections::BTreeMap;

use num_traits::One;

use super::number::Number;
use crate::semantics::run::Time;
use crate::zone::Bound;

/// A row requires that a sum of moments, each with a whole factor, is within a bound. Its slack is the
/// bound minus that sum.
struct Row {
    /// The moments are in rising order, and moment 0 is not among them.
    terms: Vec<(usize, i64)>,
    bound: Bound,
}

/// A linear program whose unknowns are rising moments 1, 2 and so on. Moment 0 is at time 0.
#[derive(Default)]
pub struct Program {
    rows: Vec<Row>,
    /// For each delay, the row that keeps it from being negative. No earlier row depends on the
    /// delay.
    first_rows: Vec<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unsolved {
    /// The rows up to this one contradict each other, and those before it do not.
    Infeasible(usize),
    Interrupted,
}

/// The pair `[a, b]` is the number `a + b * ε`, so arrays compare as the numbers do.
type Value = [Number; 2];
const ZERO: Value = [Number::ZERO; 2];

fn add_multiple(value: &mut Value, factor: &Number, other: &Value) {
    for (own, other) in value.iter_mut().zip(other) {
        *own = &*own + &(factor * other);
    }
}

/// A quantity, written as its present value plus multiples of the slacks of rows that are now tight.
struct Expression {
    value: Value,
    slacks: BTreeMap<usize, Number>,
}

impl Expression {
    fn new(slacks: impl IntoIterator<Item = (usize, Number)>) -> Self {
        Self {
            value: ZERO,
            slacks: slacks.into_iter().collect(),
        }
    }

    fn add_multiple(&mut self, factor: &Number, other: &Self) {
        add_multiple(&mut self.value, factor, &other.value);
        for (&row, other) in &other.slacks {
            let own = self.slacks.entry(row).or_insert(Number::ZERO);
            *own = &*own + &(factor * other);
            if *own == Number::ZERO {
                self.slacks.remove(&row);
            }
        }
    }

    /// Removes a row's slack with the help of an equation that says `0 = equation`. Gives whether the
    /// slack occurred.
    fn eliminate(&mut self, row: usize, equation: &Self) -> bool {
        let Some(own) = self.slacks.get(&row) else {
            return false;
        };
        let factor = &Number::ZERO - &(own / &equation.slacks[&row]);
        self.add_multiple(&factor, equation);
        true
    }
}

impl Row {
    fn slack(&self, moments: &[Value]) -> Value {
        let strictness = -i64::from(self.bound.is_strict());
        let mut slack = [self.bound.value(), strictness].map(Number::Whole);
        for &(moment, factor) in &self.terms {
            add_multiple(&mut slack, &Number::Whole(-factor), &moments[moment]);
        }
        slack
    }

    /// Writes the slack in terms of the tight rows. A moment is the sum of the delays before it.
    fn expressed(&self, delays: &[Expression], value: Value) -> Expression {
        let mut slack = Expression::new([]);
        let (mut factor, mut from) = (self.terms.iter().map(|term| term.1).sum::<i64>(), 0);
        for &(moment, own) in &self.terms {
            for delay in delays[from..moment].iter().filter(|_| factor != 0) {
                slack.add_multiple(&Number::Whole(-factor), delay);
            }
            (factor, from) = (factor - own, moment);
        }
        Expression { value, ..slack }
    }
}

impl Program {
    pub fn row_count(&self) -> usize {
        self.rows.len()
    }

    /// Adds a moment that is no earlier than the last one.
    pub fn add_moment(&mut self) {
        let last = self.first_rows.len();
        self.first_rows.push(self.rows.len());
        let terms = [(last, 1), (last + 1, -1)].into_iter();
        self.require(terms.filter(|term| term.0 > 0).collect(), Bound::ZERO);
    }

    /// Adds a row. Its terms are pairs of a moment and its factor, in the order of the moments.
    pub fn require(&mut self, terms: Vec<(usize, i64)>, bound: Bound) {
        self.rows.push(Row { terms, bound });
    }

    /// Returns the solution with the least sum of moments, starting with moment 0. Where a strict
    /// bound leaves no least solution, the moments are a little later than the infimum.
    pub fn solve(&self, stop: &dyn Fn() -> bool) -> Result<Vec<Time>, Unsolved> {
        let tight = |&row: &usize| Expression::new([(row, Number::Whole(1))]);
        let mut delays: Vec<_> = self.first_rows.iter().map(tight).collect();
        let weights = (1..).map(Number::Whole);
        let mut cost = Expression::new(self.first_rows.iter().copied().rev().zip(weights));
        let (mut moments, mut next, mut furthest) = (vec![ZERO], 0, 0);
        while let Some(row) = self.rows.get(next) {
            furthest = furthest.max(next);
            let last = row.terms.last().map_or(0, |term| term.0);
            for delay in delays.iter().take(last).skip(moments.len() - 1) {
                let mut moment = moments[moments.len() - 1].clone();
                add_multiple(&mut moment, &Number::Whole(1), &delay.value);
                moments.push(moment);
            }
            let slack = row.slack(&moments);
            if slack >= ZERO {
                next += 1;
                continue;
            } else if stop() {
                return Err(Unsolved::Interrupted);
            }

            // This row becomes tight, and replaces the tight row that is cheapest to loosen among
            // those whose loosening helps. If none helps, the equation proves that there is no
            // solution.
            let mut equation = row.expressed(&delays, slack);
            let helpful = (equation.slacks.iter()).filter(|(_, factor)| **factor > Number::ZERO);
            let price = |(&row, factor): (&usize, &Number)| {
                (cost.slacks.get(&row).unwrap_or(&Number::ZERO) / factor, row)
            };
            let (_, loosened) = (helpful.map(price).min()).ok_or(Unsolved::Infeasible(furthest))?;
            equation.slacks.insert(next, Number::Whole(-1));
            cost.eliminate(loosened, &equation);
            let begun = self.first_rows.partition_point(|&row| row <= furthest);
            for (index, delay) in delays[..begun].iter_mut().enumerate() {
                if delay.eliminate(loosened, &equation) {
                    moments.truncate(index + 1);
                    next = next.min(self.first_rows[index]);
                }
            }
        }
        let epsilon = self.epsilon(&moments);
        let time = |[whole, small]: &Value| whole.to_ratio() + small.to_ratio() * &epsilon;
        Ok(moments.iter().map(time).collect())
    }

    /// Gives the greatest of 1/2, 1/4 and so on that can stand for ε in every row.
    fn epsilon(&self, moments: &[Value]) -> Time {
        let two = Time::from_integer(2.into());
        let mut epsilon = Time::one() / &two;
        for [whole, small] in self.rows.iter().map(|row| row.slack(moments)) {
            if small < Number::ZERO {
                let most = -(&whole / &small).to_ratio();
                while epsilon > most {
                    epsilon /= &two;
                }
            }
        }
        epsilon
    }
}

#[cfg(test)]
mod tests {
    use num_traits::Zero;
    use rand::{RngExt, SeedableRng};

    use super::*;

    const MOMENTS: usize = 4;

    /// Decides rows over the moments from 1 on by Fourier-Motzkin elimination.
    fn is_feasible(rows: &[Row]) -> bool {
        let dense = |row: &Row| {
            let mut factors = [0_i128; MOMENTS + 1];
            (row.terms.iter()).for_each(|&(moment, factor)| factors[moment] = factor.into());
            factors[0] = row.bound.value().into();
            (factors, row.bound.is_strict())
        };
        let mut rows: std::collections::BTreeSet<_> = rows.iter().map(dense).collect();
        for moment in 1..=MOMENTS {
            let all = std::mem::take(&mut rows);
            rows.extend(all.iter().filter(|row| row.0[moment] == 0));
            for (above, a) in all.iter().filter(|row| row.0[moment] > 0) {
                for (below, b) in all.iter().filter(|row| row.0[moment] < 0) {
                    let sum = |at: usize| below[at] * above[moment] - above[at] * below[moment];
                    rows.insert((std::array::from_fn(sum), *a || *b));
                }
            }
        }
        (rows.iter()).all(|(factors, is_strict)| factors[0] >= i128::from(*is_strict))
    }

    #[test]
    fn random_programs_agree_with_elimination() {
        let (mut rng, mut solved) = (rand_chacha::ChaCha8Rng::seed_from_u64(5), 0);
        for _ in 0..3000 {
            let mut program = Program::default();
            for now in 1..=MOMENTS {
                program.add_moment();
                for _ in 0..rng.random_range(0..3) {
                    let terms = (1..=now).map(|moment| (moment, rng.random_range(-2..3)));
                    let terms = terms.filter(|term| term.1 != 0).collect();
                    let bound = Bound::new(rng.random_range(-2..4), rng.random_bool(0.4));
                    program.require(terms, bound);
                }
            }
            match program.solve(&|| false) {
                Ok(moments) => {
                    solved += 1;
                    for Row { terms, bound } in &program.rows {
                        let whole = |number: i64| Time::from_integer(number.into());
                        let terms = terms.iter().map(|&(at, own)| &moments[at] * whole(own));
                        let slack = whole(bound.value()) - terms.sum::<Time>();
                        assert!(slack > Time::zero() || slack.is_zero() && !bound.is_strict());
                    }
                }
                Err(Unsolved::Infeasible(last)) => {
                    assert!(!is_feasible(&program.rows[..=last]));
                    assert!(is_feasible(&program.rows[..last]));
                }
                Err(Unsolved::Interrupted) => unreachable!("nothing interrupts it"),
            }
        }
        assert!((600..2400).contains(&solved), "{solved}");
    }
}
