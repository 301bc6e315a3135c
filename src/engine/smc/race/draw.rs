//! Draws the moment at which a process will next act.

use rand::RngExt;

use super::{Purpose, Race, exponential};
use crate::engine::smc::events::{Search, first_moment};
use crate::engine::smc::roots::Scanner;
use crate::engine::smc::{END_OF_TIME, RunError, hazard, slightly_after};
use crate::model::{Expr, Fault, ProcessId, Urgency};
use crate::semantics::Evaluator;
use crate::semantics::continuous::Piece;

/// The end of an invariant is looked for until the run's time bound, and for at least this many
/// rounds. A step of integration takes two rounds, and those that `--discretization` cut do not count.
const LEAST_LOOK_AHEAD: u32 = 1 << 10;
/// The search for the end of an invariant never takes more rounds than this.
const MOST_LOOK_AHEAD: u32 = 1 << 20;

/// When a process is next due, and for what.
type Due = Option<(f64, Purpose)>;

fn all_hold(tests: &[&Expr], evaluator: &mut Evaluator) -> Result<bool, Fault> {
    evaluator.rates.clear();
    (tests.iter()).try_fold(true, |all, test| Ok(all && evaluator.holds(test)?))
}

/// The first moment from now at which one of the tests is false.
#[inline]
fn first_violation(
    tests: &[&Expr],
    evaluator: &mut Evaluator,
    scanner: &mut Scanner,
) -> Result<Search, Fault> {
    let is_inside = |evaluator: &mut Evaluator| all_hold(tests, evaluator);
    first_moment(evaluator, scanner, f64::INFINITY, false, is_inside)
}

fn earlier(a: Due, b: Due) -> Due {
    match (a, b) {
        (Some(first), Some(second)) if second < first => b,
        _ => a.or(b),
    }
}

impl Race<'_> {
    #[inline]
    pub(super) fn draw(&mut self, process: ProcessId) -> Result<Due, RunError> {
        let (code, now) = (self.code(process), self.evaluator().valuation.now);
        let mut bound = self.invariant_end(process)?;
        let is_hindered = self.processes[process.index()].is_hindered(now);
        match self.location(process).urgency {
            Urgency::Committed if is_hindered || code.leaders.is_empty() => {
                return Ok(Some((now, Purpose::Waiting)));
            }
            Urgency::Committed => return Ok(Some((now, Purpose::Committed))),
            Urgency::Urgent => bound = Search::Found(now),
            Urgency::Normal => {}
        }
        if code.urgent.is_empty() {
            return self.draw_delay(process, bound);
        }
        match self.urgent_moment(process, bound)? {
            Some((moment, Purpose::Action)) if moment <= now => Ok(Some((now, Purpose::Action))),
            urgent => Ok(earlier(urgent, self.draw_delay(process, bound)?)),
        }
    }

    /// The moment at which the invariant of a process ends.
    #[inline]
    fn invariant_end(&mut self, process: ProcessId) -> Result<Search, RunError> {
        let (tests, evaluator) = (&self.code(process).bounds, self.stepper.evaluator());
        if tests.is_empty() {
            return Ok(Search::Never);
        } else if let Some(known) = self.processes[process.index()].invariant_end {
            return Ok(known);
        }
        let end = first_violation(tests, evaluator, &mut self.scanner)?;
        let now = evaluator.valuation.now;
        // A strict bound that has just been reached ends the delay, and is no error.
        let is_reached = self.processes[process.index()].is_resumed;
        match end == Search::Found(now) && !is_reached && !all_hold(tests, evaluator)? {
            true => Err(RunError::Invariant),
            false => Ok(end),
        }
    }

    /// Follows the flow beyond the present piece, to find where the invariant of a process ends.
    #[cold]
    fn look_ahead(&mut self, process: ProcessId, mut from: f64) -> Search {
        let (tests, evaluator) = (&self.code(process).bounds, self.stepper.evaluator());
        let (now, mut rounds) = (evaluator.valuation.now, 0);
        let mut search = |evaluator: &mut Evaluator, from| {
            evaluator.valuation.now = from;
            first_violation(tests, evaluator, &mut self.scanner).unwrap_or(Search::Found(from))
        };
        let mut found = Search::Undecided(from);
        for _ in 0..MOST_LOOK_AHEAD {
            let valuation = &mut evaluator.valuation;
            let is_in_run = from < self.flow.run_end && self.flow.run_end < f64::INFINITY;
            if rounds >= LEAST_LOOK_AHEAD && !is_in_run {
                break;
            }
            rounds += u32::from(valuation.piece().length < 0.99 * self.flow.max_step);
            if from >= valuation.piece().end {
                if valuation.cursor + 1 == valuation.pieces.len() {
                    valuation.now = valuation.piece().end;
                    self.flow.extend(evaluator);
                }
                evaluator.valuation.cursor += 1;
                continue;
            }
            found = search(evaluator, from);
            match found {
                Search::Undecided(next) if next < END_OF_TIME => from = next,
                _ => break,
            }
        }
        if let Search::Undecided(_) = found {
            // The integrated clocks have not ended the invariant, but a linear clock still may.
            let valuation = &mut evaluator.valuation;
            from = from.min(valuation.piece().end);
            let value = |component| valuation.piece().sample(component, from).value;
            let values: Vec<_> = (0..self.flow.clocks.len()).map(value).collect();
            valuation.cursor = valuation.pieces.len();
            valuation.pieces.push_back(Piece::constant(from, &values));
            found = match search(evaluator, from) {
                Search::Undecided(_) => Search::Never,
                decided => decided,
            };
            evaluator.valuation.pieces.pop_back();
        }
        (evaluator.valuation.now, evaluator.valuation.cursor) = (now, 0);
        self.processes[process.index()].invariant_end = Some(found);
        found
    }

    /// The first moment within the invariant at which the process can send on an urgent channel.
    fn urgent_moment(&mut self, process: ProcessId, bound: Search) -> Result<Due, RunError> {
        let (machine, edges) = (self.machine, &self.code(process).urgent);
        let (evaluator, scanner) = (self.stepper.evaluator(), &mut self.scanner);
        let (now, limit) = (evaluator.valuation.now, bound.limit());
        let mut reads_receivers = false;
        let mut can_send = |evaluator: &mut Evaluator| {
            for &(edge, is_broadcast) in edges {
                if machine.tests_hold(evaluator, edge)? {
                    reads_receivers |= !is_broadcast;
                    if is_broadcast || machine.has_partner(evaluator, edge)? {
                        return Ok(true);
                    }
                }
            }
            Ok(false)
        };
        // A process that has just failed to send waits until sending has been impossible again.
        let is_blocked = self.processes[process.index()].is_hindered(now) && can_send(evaluator)?;
        let due = match first_moment(evaluator, scanner, limit, !is_blocked, &mut can_send)? {
            Search::Never => None,
            Search::Undecided(moment) => Some((moment, Purpose::Resume)),
            Search::Found(moment) => {
                // A strict guard holds only once its two sides can be told apart.
                let clear = slightly_after(moment).max(moment + evaluator.valuation.clearance);
                evaluator.valuation.now = moment;
                evaluator.valuation.begin(false);
                let holds = can_send(evaluator);
                evaluator.valuation.now = now;
                match holds? && !is_blocked {
                    true => Some((moment, Purpose::Action)),
                    false => Some((clear.next_up(), Purpose::Resume)),
                }
            }
        };
        if reads_receivers {
            self.wake_after_step(process);
        }
        Ok(due)
    }

    /// Draws the delay before an edge that is not urgent.
    #[inline]
    fn draw_delay(&mut self, process: ProcessId, mut bound: Search) -> Result<Due, RunError> {
        let (machine, code) = (self.machine, self.code(process));
        let evaluator = self.stepper.evaluator();
        let now = evaluator.valuation.now;
        let is_hindered = self.processes[process.index()].is_hindered(now);
        let deadline = match code.is_controllable {
            true => self.controller_deadline,
            false => f64::INFINITY,
        };
        let any_enabled = |evaluator: &mut Evaluator| {
            (code.delayable.iter()).try_fold(false, |any, &edge| {
                Ok(any || machine.tests_hold(evaluator, edge)?)
            })
        };
        let limit = bound.limit().min(deadline);
        let start = match first_moment(evaluator, &mut self.scanner, limit, true, any_enabled)? {
            Search::Found(start) => start,
            Search::Undecided(moment) => return Ok(Some((moment, Purpose::Resume))),
            Search::Never if bound == Search::Undecided(limit) => {
                return Ok(Some((limit, Purpose::Resume)));
            }
            Search::Never => {
                return Ok(Some((limit, Purpose::Deadline)).filter(|_| limit.is_finite()));
            }
        };
        if let Search::Undecided(from) = bound {
            if start > now {
                return Ok(Some((start, Purpose::Resume)));
            }
            bound = self.look_ahead(process, from);
        }
        let end = bound.limit().min(deadline);
        if is_hindered && end <= slightly_after(now) {
            return Ok(Some((end, Purpose::Deadline)));
        } else if end <= slightly_after(start) {
            return Ok(Some((end, Purpose::Action)));
        }
        let last = Some((end, Purpose::Action)).filter(|_| end.is_finite());
        Ok(match &self.location(process).exponential_rate {
            Some(rate) if bound == Search::Never => {
                earlier(self.draw_exponential(rate, start)?, last)
            }
            _ if end.is_finite() => {
                let share = self.rng.random::<f64>();
                Some((start + (end - start) * share, Purpose::Action))
            }
            _ => (!is_hindered).then_some((start, Purpose::Undefined)),
        })
    }

    /// Draws an exponential delay that begins at `start`.
    #[inline]
    fn draw_exponential(&mut self, rate: &Expr, start: f64) -> Result<Due, RunError> {
        let evaluator = self.stepper.evaluator();
        evaluator.valuation.has_read = false;
        let value = evaluator.eval_real(rate);
        if !evaluator.valuation.has_read {
            return match value? {
                0.0 => Ok(None),
                rate @ 0.0.. => Ok(Some((
                    start + exponential(rate, &mut self.rng),
                    Purpose::Action,
                ))),
                _ => Err(RunError::BadWeight),
            };
        } else if start > evaluator.valuation.now {
            return Ok(Some((start, Purpose::Resume)));
        }
        let target = exponential(1.0, &mut self.rng);
        let end = hazard::delay_end(evaluator, &mut self.scanner, rate, target)?;
        Ok(match end {
            Search::Found(moment) => Some((moment, Purpose::Action)),
            Search::Undecided(moment) => Some((moment, Purpose::Resume)),
            Search::Never => None,
        })
    }
}
