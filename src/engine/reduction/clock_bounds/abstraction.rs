//! The clock bounds of a sequent, from the model's comparisons and the property's.

use super::comparisons::{ClockComparisons, Context, raise};
use super::local::LocalBounds;
use crate::engine::reduction::{
    Problem, extrapolation, local_bounds, narrow_bounds, value_ranges, variable_bounds,
};
use crate::logic::{Term, TermId, VarId};
use crate::memory;
use crate::model::{Expr, UnaryOp};
use crate::semantics::{Evaluator, Mask, State};
use crate::zone::{Extrapolator, Lane, LuBounds, NO_BOUNDS, Space};

#[derive(Debug)]
pub struct Abstraction {
    bounds: LocalBounds,
    /// For each variable, the limits that hold in every discrete state.
    by_variable: Vec<Vec<(usize, LuBounds)>>,
    /// Each clock's two limits are made equal, so that the abstraction is a bisimulation.
    pub is_two_sided: bool,
    /// The limits that were asked for everywhere.
    pub extra: Vec<(usize, LuBounds)>,
    /// Extrapolation by these bounds [is exact](extrapolation::is_exact).
    pub is_simple: bool,
    /// See [`Demands::are_revised`].
    pub is_revised: bool,
    /// The greatest magnitude of a constant.
    pub greatest: i32,
    /// The same of those that no variable decides.
    greatest_fixed: i32,
}

/// Which way the comparisons count.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sides {
    /// As guards do, and the property's as the guard of a violation.
    OneWay,
    /// The property's count both ways.
    Property,
    Both,
}

/// The narrowest lane that no search with this abstraction overflows unnoticed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Width {
    Bits16,
    Bits32,
    Bits64,
}

/// Gathers the limits of one variable's body.
struct Walk<'a, 'm> {
    problem: &'a Problem<'m>,
    comparisons: ClockComparisons<'m>,
    both: bool,
    /// The term lies in a conjunction or disjunction that has an operand which may be invalid.
    is_ordered: bool,
    lu_bounds: Vec<LuBounds>,
    /// The variables named, each with the clocks that are set on the way to it.
    named: Vec<(VarId, Vec<i32>)>,
}

impl Width {
    pub fn bits(self) -> u32 {
        16 << self as u32
    }
}

impl Abstraction {
    /// For the variables that `root` depends on. `extra` are limits that hold everywhere.
    pub fn new(problem: &Problem, root: VarId, sides: Sides, extra: &[(usize, LuBounds)]) -> Self {
        let (equations, size) = (problem.equations, problem.space.size());
        let permutations = value_ranges::applies(problem).then_some(&problem.symmetry);
        let mut walk = Walk {
            problem,
            comparisons: ClockComparisons::new(problem.machine, size - 1, permutations),
            both: sides != Sides::OneWay,
            is_ordered: false,
            lu_bounds: Vec::new(),
            named: Vec::new(),
        };
        extra
            .iter()
            .for_each(|&(clock, lu_bounds)| walk.comparisons.add_everywhere(clock, lu_bounds));
        let variables = equations.reachable(root);
        let mut lu_bounds = vec![Vec::new(); equations.variable_count()];
        let mut edges = Vec::new();
        for &variable in &variables {
            memory::charge(size * size_of::<LuBounds>());
            walk.lu_bounds = vec![NO_BOUNDS; size];
            walk.term(equations.variable(variable).body, &Context::new());
            lu_bounds[variable.index()] = std::mem::take(&mut walk.lu_bounds);
            edges.extend(walk.named.drain(..).map(|(to, set)| (variable, to, set)));
        }
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for (from, to, set) in edges.iter().rev() {
                for clock in (0..size).filter(|&clock| !set.contains(&(clock as i32))) {
                    let later = lu_bounds[to.index()][clock];
                    changed |= raise(&mut lu_bounds[from.index()][clock], later);
                }
            }
        }
        let sparse = |all: &Vec<LuBounds>| {
            let all = all.iter().copied().enumerate();
            all.filter(|entry| entry.1 != NO_BOUNDS).collect::<Vec<_>>()
        };
        let mut by_variable: Vec<_> = lu_bounds.iter().map(sparse).collect();
        for variable in variables
            .iter()
            .filter(|v| !variables.contains(&v.negated()))
        {
            by_variable[variable.negated().index()] = by_variable[variable.index()].clone();
        }
        Self {
            is_simple: extrapolation::is_exact(problem),
            is_revised: walk.comparisons.are_revised,
            greatest: walk.comparisons.greatest,
            greatest_fixed: walk.comparisons.greatest_fixed,
            bounds: LocalBounds::new(
                walk.comparisons,
                local_bounds::applies(problem),
                variable_bounds::applies(problem),
            ),
            by_variable,
            is_two_sided: sides == Sides::Both,
            extra: extra.into(),
        }
    }

    /// Writes each clock's limits for a variable in a state. Only with an evaluator that has the
    /// state do the values of compared variables count. Tells whether one of them lowered a limit.
    #[inline]
    pub fn write(
        &self,
        variable: VarId,
        state: &State,
        evaluator: Option<&mut Evaluator>,
        lu_bounds: &mut [LuBounds],
    ) -> bool {
        let own = &self.by_variable[variable.index()];
        let is_lowered = self.bounds.write(state, evaluator, own, lu_bounds);
        if self.is_two_sided {
            (lu_bounds.iter_mut())
                .for_each(|lu_bounds| *lu_bounds = [lu_bounds[0].max(lu_bounds[1]); 2]);
        }
        is_lowered
    }

    /// The bits of a state that its limits depend on.
    pub fn reads(&self) -> Mask {
        self.bounds.reads()
    }

    /// The narrowest lane that holds every constant.
    pub fn width(&self, problem: &Problem) -> Width {
        self.width_for(problem, self.greatest)
    }

    /// The narrowest lane to start with, for a search that checks each value as it meets it.
    pub fn likely_width(&self, problem: &Problem) -> Width {
        self.width_for(problem, self.greatest_fixed)
    }

    fn width_for(&self, problem: &Problem, greatest: i32) -> Width {
        let fits = |width: &Width| {
            i64::from(greatest) <= width.most(problem)
                && narrow_bounds::applies(problem, width.bits())
        };
        let mut narrow = [Width::Bits16, Width::Bits32].into_iter();
        narrow.find(fits).unwrap_or(Width::Bits64)
    }
}

impl Width {
    /// The greatest constant that the lane has room for. A successor's bounds exceed a stored
    /// zone's by at most four constants, if none is diagonal. That leaves 16 bits enough; 32 leave
    /// room for sums along any path.
    pub fn most(self, problem: &Problem) -> i64 {
        match self {
            Self::Bits16 => 2_000,
            // A path through so few clocks, of bounds within the lane's limit, cannot overflow.
            Self::Bits32 if problem.space.size() <= 200 => 1 << 20,
            Self::Bits32 => (1 << 20) / problem.space.size() as i64,
            Self::Bits64 => 1 << 32,
        }
    }
}

/// The bounds of the sequent last loaded.
#[derive(Debug)]
pub struct LoadedBounds<B: Lane> {
    lu_bounds: Vec<LuBounds>,
    pub bounds: Extrapolator<B>,
}

impl<B: Lane> LoadedBounds<B> {
    pub fn new(space: Space) -> Self {
        Self {
            lu_bounds: vec![NO_BOUNDS; space.size()],
            bounds: Extrapolator::new(space),
        }
    }

    #[inline]
    pub fn load(
        &mut self,
        abstraction: &Abstraction,
        variable: VarId,
        state: &State,
    ) -> &mut Extrapolator<B> {
        abstraction.write(variable, state, None, &mut self.lu_bounds);
        self.bounds.load(&self.lu_bounds);
        &mut self.bounds
    }
}

impl Walk<'_, '_> {
    /// `context` is what the discrete state must be for the term to matter.
    fn term(&mut self, id: TermId, context: &Context) {
        let equations = self.problem.equations;
        match equations.term(id) {
            Term::Clock(test, truth) => {
                self.comparisons.are_revised |= self.is_ordered;
                for (clock, lu_bounds) in
                    self.comparisons
                        .lu_bounds(&test.value, *truth, [self.both; 2])
                {
                    if !self.comparisons.add_in_context(clock, lu_bounds, context) {
                        raise(&mut self.lu_bounds[clock], lu_bounds);
                    }
                }
            }
            Term::And(all) => self.junction(all, |operand| operand, context),
            Term::Or(any) => self.junction(any, TermId::negated, context),
            Term::Assign(updates, operand) => {
                let set = self.comparisons.property_updates(&updates.value).to_vec();
                if let Term::Var(variable) = equations.term(*operand) {
                    self.named.push((*variable, set));
                }
            }
            Term::Var(variable) => self.named.push((*variable, Vec::new())),
            term => term
                .operands()
                .for_each(|operand| self.term(operand, context)),
        }
    }

    /// An operand matters only where no other settles the value, which `open` says of each.
    ///
    /// But the operands are evaluated in order. Those before one that may be invalid decide whether
    /// it is reached, so they matter whatever comes after it, and whichever value they have.
    fn junction(&mut self, operands: &[TermId], open: fn(TermId) -> TermId, context: &Context) {
        let may_be_invalid = |&operand: &TermId| self.may_be_invalid(operand);
        let first = operands.iter().position(may_be_invalid);
        let last = first.and_then(|_| operands.iter().rposition(may_be_invalid));
        let (valid, mut inner) = (first.unwrap_or(operands.len()), context.clone());
        for &operand in &operands[..valid] {
            self.assume(open(operand), &mut inner);
        }
        let (both, was_ordered) = (self.both, self.is_ordered);
        self.is_ordered |= first.is_some();
        for (at, &operand) in operands.iter().enumerate() {
            self.both = both || Some(at) < last;
            self.term(operand, &inner);
            if at >= valid {
                self.assume(open(operand), &mut inner);
            }
        }
        (self.both, self.is_ordered) = (both, was_ordered);
    }

    /// Whether evaluating a term may be invalid. Variables are not followed.
    fn may_be_invalid(&self, id: TermId) -> bool {
        match self.problem.equations.term(id) {
            Term::Test(test, _) => !test.value.is_total(),
            Term::Clock(test, _) => {
                let parts = [&test.value.left, &test.value.right, &test.value.bound];
                !parts.into_iter().all(Expr::is_total)
            }
            term => term.operands().any(|operand| self.may_be_invalid(operand)),
        }
    }

    /// Adds what a term's truth says of the discrete state.
    fn assume(&self, id: TermId, context: &mut Context) {
        let holds = match self.problem.equations.term(id) {
            Term::Test(test, true) => &test.value,
            Term::Test(test, false) => match &test.value {
                Expr::Unary(UnaryOp::Not, inner) => inner,
                _ => return,
            },
            _ => return,
        };
        let network = self.problem.machine.network;
        context.extend(
            holds
                .conjuncts()
                .iter()
                .filter_map(|test| test.equality(network)),
        );
    }
}
