//! The moment at which a process will next act.

use rand::RngExt;

use super::super::{first_moment, slightly_after};
use super::{Breach, Purpose, Race, lot};
use crate::model::{EdgeId, Evaluator, ProcessId, Urgency};

impl<'a> Race<'a> {
    /// When a process is next due, and for what.
    #[inline]
    pub(super) fn draw(&mut self, process: ProcessId) -> Result<Option<(f64, Purpose)>, Breach> {
        let (machine, location, own) = (
            self.machine,
            self.location(process),
            &self.processes[process.index()],
        );
        let [all, urgent] = &self.readers.leaders[process.index()][own.location as usize];
        let (evaluator, is_hindered) = (self.stepper.evaluator(), own.is_hindered);
        let now = evaluator.dials.now;
        let any_enabled = |edges: &'a [EdgeId]| {
            move |evaluator: &mut Evaluator| {
                (edges.iter()).try_fold(false, |any, &edge| {
                    Ok(any || machine.tests_hold(evaluator, edge)?)
                })
            }
        };
        let is_inside = |evaluator: &mut Evaluator| {
            evaluator.rates.clear();
            (location.invariant.tests.iter())
                .try_fold(true, |all, test| Ok(all && evaluator.holds(test)?))
        };
        let mut end = f64::INFINITY;
        if !location.invariant.tests.is_empty() {
            end = first_moment(evaluator, end, false, is_inside)?.unwrap_or(end);
            // The chord of a differential equation may have passed a little outside.
            if end == now && !is_inside(evaluator)? && self.tick == f64::INFINITY {
                return Err(Breach::Invariant);
            }
        }
        match location.urgency {
            Urgency::Committed if is_hindered || all.is_empty() => {
                return Ok(Some((now, Purpose::Waiting)));
            }
            Urgency::Committed => return Ok(Some((now, Purpose::Committed))),
            Urgency::Urgent => end = now,
            Urgency::Normal => {}
        }
        if !is_hindered && !urgent.is_empty() && any_enabled(urgent)(evaluator)? {
            return Ok(Some((now, Purpose::Action)));
        }
        let keeps_rate = end == f64::INFINITY && location.exponential_rate.is_some();
        if self.patience < end
            && all
                .iter()
                .any(|&edge| !machine.network.edge(edge).is_uncontrollable)
        {
            end = self.patience;
        }
        let deadline = (end < f64::INFINITY).then_some((end, Purpose::Deadline));
        let Some(start) = first_moment(evaluator, end, true, any_enabled(all))? else {
            return Ok(deadline);
        };
        if deadline.is_some() {
            let is_last = end <= slightly_after(start);
            let moment = if is_last {
                end
            } else if let Some(rate) = location.exponential_rate.as_ref().filter(|_| keeps_rate) {
                end.min(start + lot(evaluator.eval_real(rate)?.max(0.0), &mut self.dice))
            } else {
                start + (end - start) * self.dice.random::<f64>()
            };
            return Ok(if is_hindered && end <= slightly_after(now) {
                deadline
            } else {
                Some((moment, Purpose::Action))
            });
        }
        let Some(rate) = &location.exponential_rate else {
            return Ok(
                (urgent.len() < all.len() && !is_hindered).then_some((start, Purpose::Aimless))
            );
        };
        evaluator.dials.has_read = false;
        let rate = evaluator.eval_real(rate)?;
        if evaluator.dials.has_read {
            // A rate that reads a clock is drawn from again at each step of integration.
            self.tick = self.tick.min(now + self.step);
            self.flowing
                .extend((!self.flowing.contains(&process)).then_some(process));
        }
        match rate {
            0.0 => Ok(None),
            0.0.. => Ok(Some((start + lot(rate, &mut self.dice), Purpose::Action))),
            _ => Err(Breach::Chance),
        }
    }
}
