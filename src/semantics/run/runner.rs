//! Executes a model one delay or step at a time, with exact rational clock values.

use num_traits::{Signed, Zero};

use super::repeat::History;
use super::valuation::{Time, Valuation, Window};
use crate::model::{EdgeId, Fault};
use crate::semantics::{Machine, OwnedStep, Step, Stepper, Timing};
use crate::zone::{ClockMap, Constraint};

pub struct Runner<'a> {
    stepper: Stepper<'a>,
    pub state: Vec<u64>,
    pub clocks: Valuation,
    pub timing: Timing,
    /// The tests and updates of clocks since a loop may have begun.
    pub history: Option<History>,
}

/// What must hold for a step to be enabled, or to make its invalid evaluation.
pub fn conditions<'s>(step: &'s Step) -> impl Iterator<Item = Constraint> + 's {
    let arrival = step.effect.iter().flat_map(|effect| effect.arrival());
    step.guard.iter().copied().chain(arrival)
}

impl<'a> Runner<'a> {
    pub fn new(
        machine: &'a Machine<'a>,
        state: &[u64],
        mut clocks: Valuation,
    ) -> Result<Self, Fault> {
        let mut timing = Timing::default();
        machine.timing(machine.evaluator().load(state), &mut timing)?;
        clocks.stopped.clone_from(&timing.stopped);
        Ok(Self {
            stepper: Stepper::new(machine),
            state: state.to_vec(),
            clocks,
            timing,
            history: None,
        })
    }

    fn is_inside(&self) -> bool {
        let mut invariant = self.timing.invariant.iter();
        invariant.all(|&c| self.clocks.satisfies(c))
    }

    /// The allowed delays. Outside the invariant there are none.
    pub fn delays(&self) -> Option<Window> {
        let any = self.is_inside().then(|| self.clocks.any_delay())?;
        match self.timing.urgent {
            true => Some(any.only_at_once()),
            false => self.clocks.narrow(any, self.timing.invariant.clone()),
        }
    }

    /// The steps that are enabled now, including those that make an invalid evaluation.
    pub fn enabled(&mut self) -> Vec<OwnedStep> {
        let (mut steps, holds) = (Vec::new(), |c| self.clocks.satisfies(c));
        self.stepper.steps(&self.state, &holds, &mut |step| {
            if conditions(&step).all(holds) {
                steps.push(OwnedStep::new(step));
            }
        });
        steps
    }

    /// The valid step with these edges, if it is enabled now.
    pub fn step_of(&mut self, edges: &[EdgeId]) -> Option<OwnedStep> {
        let (mut found, holds) = (None, |c| self.clocks.satisfies(c));
        self.stepper
            .steps_of(&self.state, edges, &holds, &mut |step| {
                if found.is_none() && step.effect.is_ok() && conditions(&step).all(holds) {
                    found = Some(OwnedStep::new(step));
                }
            });
        found
    }

    /// The steps that are enabled after some allowed delay, each with the delays that enable it.
    /// They include steps that make an invalid evaluation.
    pub fn offers(&mut self) -> Vec<(OwnedStep, Window)> {
        let mut offers = Vec::new();
        if let Some(delays) = self.delays() {
            let admits = |c| self.clocks.narrow(delays.clone(), [c]).is_some();
            self.stepper.steps(&self.state, &admits, &mut |step| {
                let window = self.clocks.narrow(delays.clone(), conditions(&step));
                offers.extend(window.map(|window| (OwnedStep::new(step), window)));
            });
        }
        offers
    }

    /// Lets time pass, and returns whether that was allowed. A delay of 0 is always allowed.
    #[must_use]
    pub fn wait(&mut self, time: &Time) -> bool {
        if time.is_zero() {
            return true;
        } else if time.is_negative() || self.timing.urgent || !self.is_inside() {
            return false;
        }
        self.note(self.timing.invariant.clone());
        self.clocks.delay(time);
        self.note(self.timing.invariant.clone());
        self.is_inside()
    }

    /// Takes an enabled step. A step that makes an invalid evaluation changes nothing.
    pub fn take(&mut self, step: &OwnedStep) {
        if let Ok((target, clocks, timing)) = &step.effect {
            self.note(conditions(&step.view()));
            self.set(clocks);
            self.state.clone_from(target);
            self.timing.clone_from(timing);
            self.clocks.stopped.clone_from(&timing.stopped);
        }
    }

    pub fn set(&mut self, map: &ClockMap) {
        self.clocks.apply(map);
        if let Some(history) = &mut self.history {
            history.set(map);
        }
    }

    /// Records that the run relies on these constraints now.
    pub fn note(&mut self, constraints: impl IntoIterator<Item = Constraint>) {
        if let Some(history) = &mut self.history {
            for constraint in constraints {
                history.test(constraint, &self.clocks);
            }
        }
    }
}
