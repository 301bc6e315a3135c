//! Estimates the distance from a state to the goal, to guide walks. No verdict depends on it.

use std::collections::VecDeque;
use std::sync::Arc;

use ahash::AHashMap;
use rand::RngExt;

use super::Rng;
use super::heuristic::{DistanceHeuristic, Route};
use super::target::{Predicate, Target, wanted};
use super::ticks::{Ticks, UNIT};
use super::walker::Walker;
use crate::model::{
    BinaryOp, ClockTest, Expr, LocationId, ProcessId, Quantified, Quantifier, Range, SlotKind,
    Statement, TOP_FRAME, UnaryOp,
};
use crate::semantics::{Footprint, Machine};

/// The parts of a goal beyond this many are ignored.
const MOST_PARTS: usize = 1 << 15;
/// A quantifier with more values than this is not expanded.
const MOST_VALUES: u64 = 1 << 12;
/// The distance from a location that has no path to the wanted one.
const FAR: u32 = 1 << 16;

/// A goal as a tree of conjunctions and disjunctions, with quantifiers and simple calls expanded.
pub enum GoalDistance<'a> {
    All(Vec<GoalDistance<'a>>),
    Any(Vec<GoalDistance<'a>>),
    Atom(Arc<Atom<'a>>),
}

pub enum Atom<'a> {
    Location(ProcessId, Route),
    /// A comparison of two expressions that should hold.
    Compare(BinaryOp, [Expr; 2]),
    Clock(&'a ClockTest, bool),
}

/// One way to meet the goal: the atoms that remain when one operand of each disjunction is chosen.
#[derive(Default)]
pub struct Subgoal<'a> {
    atoms: Vec<Arc<Atom<'a>>>,
    pub heuristic: Arc<DistanceHeuristic>,
    /// If set, the distance between integers that should be equal is the number of differing bits.
    counts_bits: bool,
}

/// The distance of the discrete state from the goal, and then that of the clocks.
pub type Distance = (u64, Ticks);

impl<'a> GoalDistance<'a> {
    pub fn new(machine: &'a Machine<'a>, target: &Target<'a>) -> Self {
        let network = machine.network;
        let unreached = |process: &crate::model::Process| vec![Vec::new(); process.locations.len()];
        let mut sources: Vec<_> = network.processes.iter().map(unreached).collect();
        for edge in &network.edges {
            sources[edge.process.index()][edge.target.index()].push(edge.source);
        }
        let mut builder = Builder {
            machine,
            target,
            sources,
            routes: AHashMap::new(),
            bindings: Vec::new(),
            evaluator: machine.evaluator(),
            parts: 0,
        };
        builder.junction(false, &target.goals, Builder::term)
    }

    fn constant(truth: bool) -> Self {
        if truth {
            Self::All(Vec::new())
        } else {
            Self::Any(Vec::new())
        }
    }

    fn is_constant(&self, truth: bool) -> bool {
        matches!((self, truth), (Self::All(parts), true) | (Self::Any(parts), false) if parts.is_empty())
    }

    pub fn subgoal(&self, processes: usize, rng: &mut Rng) -> Subgoal<'a> {
        let (mut atoms, mut routes, mut open) = (Vec::new(), vec![None; processes], vec![self]);
        while let Some(goal) = open.pop() {
            match goal {
                Self::All(all) => open.extend(all),
                Self::Any(any) => {
                    open.extend(any.get(rng.random_range(0..any.len().max(1) as u64) as usize))
                }
                Self::Atom(atom) => {
                    if let Atom::Location(process, route) = &**atom {
                        routes[process.index()] = Some(route.clone());
                    }
                    atoms.push(Arc::clone(atom));
                }
            }
        }
        Subgoal {
            atoms,
            heuristic: Arc::new(DistanceHeuristic(routes)),
            counts_bits: rng.random(),
        }
    }
}

impl Subgoal<'_> {
    pub fn distance(&self, machine: &Machine, walker: &mut Walker) -> Distance {
        let (mut discrete, mut wait, mut work) = (0, 0, 0);
        let (state, evaluator) = (&walker.position.state, &mut walker.evaluator);
        evaluator.load(state);
        for atom in &self.atoms {
            work += 8;
            match &**atom {
                Atom::Location(process, route) => {
                    discrete +=
                        u64::from(route.distances[machine.location(state, *process).index()]);
                    work -= 7;
                }
                Atom::Compare(op, [a, b]) => {
                    discrete += match (evaluator.eval(a), evaluator.eval(b)) {
                        (Ok(a), Ok(b)) => self.gap(*op, a, b),
                        _ => 1,
                    };
                }
                Atom::Clock(test, truth) => {
                    let constraint = wanted(test, *truth, evaluator).ok();
                    let when = constraint.and_then(|c| walker.position.clocks.when(c));
                    let (first, last) = (walker.allowed.first, walker.allowed.last);
                    let gap = when.map_or(UNIT, |when| {
                        when.first
                            .saturating_sub(last)
                            .max(first - when.last)
                            .max(0)
                    });
                    wait = gap.saturating_add(wait);
                }
            }
        }
        walker.spend(work);
        walker.expect(wait);
        (discrete, wait)
    }

    fn gap(&self, op: BinaryOp, a: i32, b: i32) -> u64 {
        match op {
            _ if op.apply(a, b) == Some(1) => 0,
            BinaryOp::Eq if self.counts_bits => (a ^ b).count_ones().into(),
            BinaryOp::Eq | BinaryOp::Le | BinaryOp::Ge => a.abs_diff(b).into(),
            _ => u64::from(a.abs_diff(b)) + 1,
        }
    }
}

struct Builder<'t, 'a> {
    machine: &'a Machine<'a>,
    target: &'t Target<'a>,
    /// For each location of each process, the sources of the edges into it.
    sources: Vec<Vec<Vec<LocationId>>>,
    routes: AHashMap<(ProcessId, usize, bool), Route>,
    /// The values of the quantified variables around the expression at hand.
    bindings: Vec<(u32, i32)>,
    evaluator: crate::semantics::Evaluator<'a>,
    parts: usize,
}

impl<'a> Builder<'_, 'a> {
    fn junction<T>(
        &mut self,
        is_all: bool,
        operands: impl IntoIterator<Item = T>,
        mut part: impl FnMut(&mut Self, T) -> GoalDistance<'a>,
    ) -> GoalDistance<'a> {
        let mut parts = Vec::new();
        for operand in operands {
            self.parts += 1;
            if self.parts > MOST_PARTS {
                break;
            }
            match part(self, operand) {
                part if part.is_constant(!is_all) => return part,
                part if part.is_constant(is_all) => {}
                part => parts.push(part),
            }
        }
        if is_all {
            GoalDistance::All(parts)
        } else {
            GoalDistance::Any(parts)
        }
    }

    fn term(&mut self, id: &crate::logic::TermId) -> GoalDistance<'a> {
        match self.target.predicate(*id) {
            Some(Predicate::All(all)) => self.junction(true, all, Self::term),
            Some(Predicate::Any(any)) => self.junction(false, any, Self::term),
            Some(Predicate::Test(test, truth)) => self.test(test, truth),
            Some(Predicate::Clock(test, truth)) => {
                GoalDistance::Atom(Atom::Clock(test, truth).into())
            }
            Some(Predicate::Deadlock(_)) | None => GoalDistance::constant(true),
        }
    }

    fn test(&mut self, test: &Expr, truth: bool) -> GoalDistance<'a> {
        let network = self.machine.network;
        let operand = |this: &mut Self, operand| this.test(operand, truth);
        match test {
            Expr::All(all) => return self.junction(truth, &**all, operand),
            Expr::Any(any) => return self.junction(!truth, &**any, operand),
            Expr::Unary(UnaryOp::Not, operand) => return self.test(operand, !truth),
            Expr::Quantified(q)
                if q.quantifier != Quantifier::Sum && q.range.count() <= MOST_VALUES =>
            {
                let is_all = (q.quantifier == Quantifier::Forall) == truth;
                return self.junction(is_all, q.range.values(), |this, value| {
                    this.bindings.push((q.cell, value));
                    let part = this.test(&q.body, truth);
                    this.bindings.pop();
                    part
                });
            }
            Expr::Call(call) if call.arguments.is_empty() => {
                let function = &network.functions[call.function.index()];
                if let ([Statement::Return(result)], ..=TOP_FRAME) =
                    (&function.body[..], function.frame)
                {
                    return self.junction(true, [result], operand);
                }
            }
            Expr::Is(slot, value) => {
                return match network.slots[slot.index()].kind {
                    SlotKind::Location(process) => {
                        self.in_location(process, *value as usize, truth)
                    }
                    _ => self.compare(
                        BinaryOp::Eq,
                        [&Expr::Slot(*slot), &Expr::Const(*value)],
                        truth,
                    ),
                };
            }
            Expr::Binary(op, pair) if opposite(*op).is_some() => {
                return self.compare(*op, pair.each_ref(), truth);
            }
            _ => {}
        }
        self.compare(BinaryOp::Ne, [test, &Expr::Const(0)], truth)
    }

    fn compare(&mut self, op: BinaryOp, sides: [&Expr; 2], truth: bool) -> GoalDistance<'a> {
        let op = opposite(op).filter(|_| !truth).unwrap_or(op);
        // A sum over one value is its body with the variable bound to that value.
        let bind = |body, &(cell, value): &(u32, i32)| {
            let (quantifier, range) = (Quantifier::Sum, Range::exactly(value));
            Expr::Quantified(
                Quantified {
                    quantifier,
                    cell,
                    range,
                    body,
                }
                .into(),
            )
        };
        let sides = sides.map(|side| {
            let bound = self.bindings.iter().rev().fold(side.clone(), bind);
            let mut footprint = Footprint::default();
            footprint.range(self.machine.network, &bound);
            let value = footprint
                .reads
                .is_empty()
                .then(|| self.evaluator.eval(&bound).ok());
            value.flatten().map_or(bound, Expr::Const)
        });
        match sides {
            [Expr::Const(a), Expr::Const(b)] => GoalDistance::constant(op.apply(a, b) == Some(1)),
            _ => GoalDistance::Atom(Atom::Compare(op, sides).into()),
        }
    }

    /// The atom that a process is in a location or, if `truth` is false, that it is not.
    fn in_location(
        &mut self,
        process: ProcessId,
        location: usize,
        truth: bool,
    ) -> GoalDistance<'a> {
        let sources = &self.sources[process.index()];
        let route = self
            .routes
            .entry((process, location, truth))
            .or_insert_with(|| {
                let mut queue: VecDeque<_> = (0..sources.len())
                    .filter(|&at| (at == location) == truth)
                    .collect();
                let mut distances = vec![FAR; sources.len()];
                queue.iter().for_each(|&at| distances[at] = 0);
                while let Some(at) = queue.pop_front() {
                    for source in sources[at].iter().map(|source| source.index()) {
                        if distances[at] + 1 < distances[source] {
                            distances[source] = distances[at] + 1;
                            queue.push_back(source);
                        }
                    }
                }
                Route {
                    role: 1 + 2 * location as u64 + u64::from(truth),
                    distances: distances.into(),
                }
            });
        GoalDistance::Atom(Atom::Location(process, route.clone()).into())
    }
}

/// The comparison that holds exactly where this one does not.
fn opposite(op: BinaryOp) -> Option<BinaryOp> {
    use BinaryOp::{Eq, Ge, Gt, Le, Lt, Ne};
    let pairs = [(Eq, Ne), (Ne, Eq), (Lt, Ge), (Ge, Lt), (Le, Gt), (Gt, Le)];
    pairs
        .into_iter()
        .find_map(|(own, other)| (own == op).then_some(other))
}
