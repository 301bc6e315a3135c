//! The rates that invariants give to clocks.

use super::super::flow;
use super::{Breach, Race};
use crate::model::ProcessId;
use crate::zone::ClockId;

impl Race<'_> {
    pub(super) fn set_rates(&mut self) -> Result<(), Breach> {
        let (mut next, mut has_flow) = (0, false);
        while let Some(&process) = self.woken.get(next) {
            (next, self.culprit) = (next + 1, process);
            let (location, evaluator) = (self.location(process), self.stepper.evaluator());
            evaluator.rates.clear();
            location
                .invariant
                .tests
                .iter()
                .try_for_each(|test| evaluator.eval(test).map(drop))?;
            let mut rates = std::mem::take(&mut evaluator.rates);
            let flows = rates.iter().any(|rate| rate.varies);
            has_flow |= flows;
            self.flowing.retain(|&other| other != process);
            self.flowing.extend(flows.then_some(process));
            let mut rated = std::mem::take(&mut self.processes[process.index()].rated);
            for &clock in rated
                .iter()
                .filter(|&&clock| rates.iter().all(|rate| rate.clock != clock))
            {
                // Another invariant may give it a rate too, so even those that have been heard are heard again.
                self.set_rate(clock, 1.0);
                let others = self.readers.clocks[clock.index()]
                    .iter()
                    .map(|place| place.0);
                let others =
                    others.filter(|other| self.processes[other.index()].rated.contains(&clock));
                self.woken.extend(others.collect::<Vec<_>>());
            }
            rated.clear();
            for rate in rates.drain(..) {
                rated.push(rate.clock);
                self.set_rate(rate.clock, rate.value);
            }
            (
                self.processes[process.index()].rated,
                self.evaluator().rates,
            ) = (rated, rates);
        }
        if has_flow {
            let (machine, processes) = (self.machine, &self.processes);
            let invariant = |process: &ProcessId| {
                &machine.network.process(*process).locations
                    [processes[process.index()].location as usize]
                    .invariant
            };
            flow::integrate(
                self.stepper.evaluator(),
                self.flowing.iter().map(invariant),
                self.step,
                &mut self.driven,
            )?;
            self.tick = self.evaluator().dials.now + self.step;
            for at in 0..self.driven.len() {
                self.wake_all(&self.readers.clocks[self.driven[at].0.index()]);
            }
        }
        Ok(())
    }

    fn set_rate(&mut self, clock: ClockId, rate: f64) {
        let dials = &mut self.stepper.evaluator().dials;
        let [value, old] = dials.read(clock);
        if rate != old {
            dials.set(clock, [value, rate]);
            self.wake_all(&self.readers.clocks[clock.index()]);
        }
    }
}
