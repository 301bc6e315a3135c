//! The flow: the solution of the differential equations that the invariants state.
//!
//! The flow is computed one piece at a time, as far as it is needed, and is kept until a step
//! changes something that the equations read. A piece ends early where a comparison in a rate
//! changes its result, so that each step of integration sees a smooth function.

use super::RunError;
use super::radau::{Equations, Radau};
use super::roots::Scanner;
use crate::model::{Expr, Network};
use crate::semantics::Evaluator;
use crate::semantics::continuous::{Node, Piece, Timed};
use crate::zone::ClockId;

/// The length of the first step that is tried, and the time for which a rate keeps a random number.
/// A step of this length is also never shortened on suspicion of a pulse.
const SHORT_STEP: f64 = 0.01;
/// A flow that is turned back at a switch this often in a row slides along that switch.
const MOST_REVERSALS: u32 = 200;
/// A run is Zeno if this many flows in a row end within the tolerance of their start. An example is
/// a bouncing ball that has lost its energy.
const MOST_BRIEF_FLOWS: u32 = 1 << 13;

pub struct Flow<'a> {
    network: &'a Network,
    /// The conjuncts of the invariants that give the rates.
    pub tests: Vec<&'a Expr>,
    /// The integrated clocks, in order.
    pub clocks: Vec<ClockId>,
    /// Their values at the end of the last piece.
    values: Vec<f64>,
    equations: Equations,
    /// The time at which the equations must be read from the invariants again.
    expiry: f64,
    /// The bound on the length of a step, which holds until the time `run_end`.
    pub max_step: f64,
    pub run_end: f64,
    /// The length that the next step will try.
    step: f64,
    /// The time at which this flow started.
    began: f64,
    reversals: u32,
    brief_flows: u32,
    /// Why the flow cannot be continued. Its last piece is then constant and has no end.
    pub failure: Option<RunError>,
    radau: Radau,
    scanner: Scanner,
}

impl<'a> Flow<'a> {
    pub fn new(network: &'a Network, max_step: f64) -> Self {
        Self {
            network,
            tests: Vec::new(),
            clocks: Vec::new(),
            values: Vec::new(),
            equations: Equations::default(),
            expiry: 0.0,
            max_step,
            run_end: f64::INFINITY,
            step: SHORT_STEP,
            began: 0.0,
            reversals: 0,
            brief_flows: 0,
            failure: None,
            radau: Radau::default(),
            scanner: Scanner::default(),
        }
    }

    /// Forgets the previous run, so that a run depends only on its seed.
    pub fn reset(&mut self, run_end: f64) {
        self.tests.clear();
        self.clocks.clear();
        (self.step, self.run_end, self.failure) = (SHORT_STEP, run_end, None);
        (self.began, self.brief_flows) = (0.0, 0);
    }

    /// Ends the flow now. Its clocks keep their values and become linear.
    pub fn stop(&mut self, evaluator: &mut Evaluator) {
        let valuation = &mut evaluator.valuation;
        for &clock in &self.clocks {
            // A clock that is passing through 0 is at 0, whichever way the time was rounded.
            let [value, slope] = valuation.read(clock);
            let is_zero = value.abs() <= 1e-14 * (slope * valuation.now).abs();
            valuation.set(clock, if is_zero { 0.0 } else { value });
        }
        valuation.pieces.clear();
        self.tests.clear();
        self.clocks.clear();
        self.failure = None;
    }

    /// Starts a flow of `clocks` by `tests`. Until `advance` is called, the clocks stand still.
    pub fn start(&mut self, evaluator: &mut Evaluator) {
        let valuation = &mut evaluator.valuation;
        self.clocks.sort_unstable();
        self.clocks.dedup();
        self.values.clear();
        for (component, &clock) in self.clocks.iter().enumerate() {
            self.values.push(valuation.read(clock)[0]);
            valuation.integrate(clock, component);
        }
        let duration = valuation.now - self.began;
        if duration >= 1e-7 * self.step.min(valuation.now) {
            self.brief_flows = 0;
        } else if duration > 0.0 {
            self.brief_flows += 1;
        }
        (self.began, self.expiry, self.reversals) = (valuation.now, valuation.now, 0);
        self.radau.reset(self.clocks.len());
        (valuation.pieces).push_back(Piece::constant(valuation.now, &self.values));
    }

    /// Moves on to the piece that starts now, and drops the one before it.
    pub fn advance(&mut self, evaluator: &mut Evaluator) {
        if evaluator.valuation.pieces.len() == 1 {
            self.extend(evaluator);
        }
        evaluator.valuation.pieces.pop_front();
        evaluator.valuation.cursor = 0;
    }

    /// Computes one more piece, which starts now. The cursor must be at the last piece.
    pub fn extend(&mut self, evaluator: &mut Evaluator) {
        let piece = self.next_piece(evaluator).unwrap_or_else(|failure| {
            self.failure = Some(failure);
            Piece::constant(evaluator.valuation.now, &self.values)
        });
        evaluator.valuation.pieces.push_back(piece);
    }

    /// Evaluates the rates just after now, and keeps the tape of that as the equations.
    fn read_equations(&mut self, evaluator: &mut Evaluator) -> Result<(), RunError> {
        evaluator.rates.clear();
        evaluator.valuation.begin(true);
        evaluator.valuation.has_drawn = false;
        let evaluated = (self.tests.iter()).try_for_each(|test| evaluator.eval(test).map(drop));
        let valuation = &mut evaluator.valuation;
        valuation.is_after = false;
        evaluated?;
        let linear = |&clock: &ClockId| Timed::from(valuation.rate(clock));
        let mut rates: Vec<_> = self.clocks.iter().map(linear).collect();
        for rate in &evaluator.rates {
            if let Ok(component) = self.clocks.binary_search(&rate.clock) {
                rates[component] = rate.timed;
            }
        }
        self.equations.derivatives.clear();
        (self.equations.derivatives).extend(rates.into_iter().map(|rate| valuation.node(rate)));
        if valuation.has_drawn {
            valuation.horizon = valuation.horizon.min(SHORT_STEP.min(self.max_step));
        }
        self.expiry = (valuation.now + valuation.horizon).max(valuation.now.next_up());
        std::mem::swap(&mut self.equations.tape, &mut valuation.tape);
        valuation.begin(false);
        Ok(())
    }

    fn next_piece(&mut self, evaluator: &mut Evaluator) -> Result<Piece, RunError> {
        let start = evaluator.valuation.now;
        if self.brief_flows > MOST_BRIEF_FLOWS {
            return Err(RunError::Zeno);
        } else if self.expiry <= start {
            self.read_equations(evaluator)?;
        }
        let name = |at: usize| self.network.clocks[self.clocks[at].index() - 1].clone();
        (self.radau.prepare(&self.equations, start, &self.values))
            .map_err(|at| RunError::NotFinite(name(at)))?;
        let mut piece = self.integrate(start)?;
        self.radau.accept(&mut self.values, &mut piece);
        let span = [start, piece.end];
        let Some(change) = (self.scanner).first_change(&self.equations.tape, &piece, span) else {
            self.reversals = 0;
            return Ok(piece);
        };
        (piece.end, self.expiry) = (change.time, change.time);
        for (component, value) in self.values.iter_mut().enumerate() {
            *value = piece.sample(component, change.time).value;
        }
        let share = (change.time - start) / piece.length;
        if change.is_departure || share < 1e-6 {
            self.reversals += 1;
        } else if share > 0.01 {
            self.reversals = 0;
        }
        match self.reversals > MOST_REVERSALS {
            true => Err(RunError::Chattering),
            false => Ok(piece),
        }
    }

    /// Tries shorter and shorter steps until one is accurate enough.
    fn integrate(&mut self, start: f64) -> Result<Piece, RunError> {
        // The tolerance of comparisons grows with the range of a piece, so pieces grow slowly even
        // where the solution is a polynomial.
        self.step = self.step.min((start - self.began).max(1.0));
        if start < self.run_end {
            self.step = self.step.min(self.max_step);
        }
        self.step = self.step.max(1e-14 * start);
        let mut piece = Piece::default();
        loop {
            piece.start = start;
            piece.end = (start + self.step).min(self.expiry);
            piece.length = piece.end - start;
            let error = (self.radau).attempt(&self.equations, &self.values, &mut piece);
            let factor = (0.85 / libm::cbrt(error.sqrt())).clamp(0.1, 5.0);
            if error > 1.0 {
                self.step = piece.length * factor;
            } else if piece.length > 2.0 * SHORT_STEP && self.may_hide_pulse(&piece) {
                self.step = piece.length / 2.0;
            } else {
                if piece.end < self.expiry {
                    self.step = piece.length * factor;
                }
                return Ok(piece);
            }
            if self.step < (4.0 * f64::EPSILON * start).max(1e-100) {
                return Err(RunError::Tolerance);
            }
        }
    }

    /// Whether some function in the rates may change far faster within the piece than its ends
    /// suggest. A narrow pulse could then lie between all the times at which the step looked.
    fn may_hide_pulse(&mut self, piece: &Piece) -> bool {
        let tape = &self.equations.tape;
        let is_function = |node: &Node| {
            use crate::semantics::continuous::Arithmetic::Div;
            match *node {
                Node::Binary(Div, _, by) => !matches!(tape.nodes[by as usize], Node::Line(_, 0.0)),
                _ => matches!(node, Node::Function(..) | Node::Power(..)),
            }
        };
        if !tape.nodes.iter().any(is_function) {
            return false;
        }
        let scanner = &mut self.scanner;
        tape.sample(piece, piece.start, &mut scanner.first);
        scanner.enclose(tape, piece, [piece.start, piece.end]);
        tape.nodes.iter().enumerate().any(|(at, node)| {
            let size = scanner.first[at].value.abs() + scanner.last[at].value.abs();
            let change = scanner.enclosures[at].slope.magnitude() * piece.length;
            is_function(node) && change > 8.0 * size + 1e-30
        })
    }
}
