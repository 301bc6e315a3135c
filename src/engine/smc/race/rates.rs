//! The rates that invariants give to clocks.

use super::Race;
use crate::engine::smc::RunError;
use crate::model::ProcessId;
use crate::zone::ClockId;

impl Race<'_> {
    /// Reads the rates of the woken processes, and starts a new flow if the old one is outdated.
    pub(super) fn set_rates(&mut self) -> Result<(), RunError> {
        let mut next = 0;
        let mut is_outdated = self.is_flow_deferred && self.committed == 0;
        while let Some(&process) = self.woken.get(next) {
            (next, self.culprit) = (next + 1, process);
            is_outdated |= !self.processes[process.index()].varying_rates.is_empty();
            self.read_rates(process)?;
            is_outdated |= !self.processes[process.index()].varying_rates.is_empty();
        }
        if is_outdated {
            self.restart_flow();
        }
        Ok(())
    }

    /// Gives clocks the constant rates of a process's invariant, and notes the rates that vary.
    fn read_rates(&mut self, process: ProcessId) -> Result<(), RunError> {
        let (code, evaluator) = (self.code(process), self.stepper.evaluator());
        let own = &mut self.processes[process.index()];
        own.varying_rates.clear();
        own.integrated.clear();
        evaluator.rates.clear();
        for conjunct in &code.rates {
            let known = evaluator.rates.len();
            evaluator.valuation.begin(false);
            (evaluator.valuation.has_read, evaluator.valuation.has_drawn) = (false, false);
            evaluator.eval(conjunct.test)?;
            if evaluator.valuation.has_read || evaluator.valuation.has_drawn {
                own.varying_rates.push(conjunct.test);
                own.integrated.extend(&conjunct.conditional);
                (own.integrated).extend(evaluator.rates.drain(known..).map(|rate| rate.clock));
            }
        }
        let mut rates = std::mem::take(&mut evaluator.rates);
        let mut rated = std::mem::take(&mut own.rated);
        for clock in rated.drain(..) {
            if rates.iter().all(|rate| rate.clock != clock) {
                // Another invariant may give the clock a rate too, so its process is read again.
                self.set_rate(clock, 1.0);
                for &(other, _) in &self.dependencies.clocks[clock.index()] {
                    if self.processes[other.index()].rated.contains(&clock) {
                        self.woken.push(other);
                    }
                }
            }
        }
        for rate in rates.drain(..) {
            // A rate that is not finite is left to the flow, which fails only if time passes.
            if !rate.value.is_finite() {
                let own = &mut self.processes[process.index()];
                own.varying_rates
                    .extend(code.rates.iter().map(|conjunct| conjunct.test));
                own.integrated.push(rate.clock);
                continue;
            }
            rated.push(rate.clock);
            self.set_rate(rate.clock, rate.value);
        }
        self.processes[process.index()].rated = rated;
        self.evaluator().rates = rates;
        Ok(())
    }

    fn set_rate(&mut self, clock: ClockId, rate: f64) {
        let valuation = &mut self.stepper.evaluator().valuation;
        if rate != valuation.rate(clock) {
            valuation.set_rate(clock, rate);
            self.wake_all(&self.dependencies.clocks[clock.index()]);
        }
    }

    fn restart_flow(&mut self) {
        self.wake_readers_of_flow();
        let (flow, evaluator) = (&mut self.flow, self.stepper.evaluator());
        flow.stop(evaluator);
        for own in &self.processes {
            flow.tests.extend(&own.varying_rates);
            flow.clocks.extend(&own.integrated);
        }
        // No time passes while a process is committed, so nothing is integrated until none is.
        self.is_flow_deferred = self.committed > 0;
        if !flow.clocks.is_empty() {
            flow.start(evaluator);
            if !self.is_flow_deferred {
                flow.advance(evaluator);
            }
        }
        self.piece_end = evaluator.valuation.piece().end;
        self.wake_readers_of_flow();
    }

    fn wake_readers_of_flow(&mut self) {
        for at in 0..self.flow.clocks.len() {
            self.wake_all(&self.dependencies.clocks[self.flow.clocks[at].index()]);
        }
    }

    /// Fails if the flow cannot be continued from now. Call it before time passes.
    #[inline]
    pub(in super::super) fn check_flow(&mut self) -> Result<(), RunError> {
        match &self.flow.failure {
            Some(failure) if self.stepper.evaluator().valuation.pieces.len() == 1 => {
                let mut all = self.processes.iter();
                let flowing = all.position(|own| !own.varying_rates.is_empty());
                self.culprit = flowing.map_or(self.culprit, ProcessId::new);
                Err(failure.clone())
            }
            _ => Ok(()),
        }
    }
}
