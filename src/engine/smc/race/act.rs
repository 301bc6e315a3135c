//! Chooses and makes the step of the process that has won the race.
//!
//! Each edge gets a random key, so that its chance of having the least key is proportional to its
//! weight. Of the possible steps, the one with the least keys is made, comparing the sender's
//! first. So the number of possible receivers does not affect how often an edge is sent.

use super::{Race, exponential};
use crate::engine::smc::RunError;
use crate::logic::Player;
use crate::model::{EdgeId, Fault, ProcessId, Rng};
use crate::semantics::{Evaluator, Machine, OwnedStep, Step};
use crate::zone::ClockMap;

/// Draws the key of an enabled edge. It is infinite if the weight is 0.
fn key(
    evaluator: &mut Evaluator,
    machine: &Machine,
    edge: EdgeId,
    rng: &mut Rng,
) -> Result<f64, RunError> {
    let weight = machine.network.edge(edge).weight.as_ref();
    match weight.map_or(Ok(1.0), |weight| evaluator.eval_real(weight))? {
        0.0 => Ok(f64::INFINITY),
        weight @ 0.0.. => Ok(exponential(weight, rng)),
        _ => Err(RunError::BadWeight),
    }
}

impl Race<'_> {
    /// Lets a process start a step, and tells whether there was one.
    #[inline]
    pub(super) fn act(&mut self, process: ProcessId) -> Result<bool, RunError> {
        self.evaluator().valuation.begin(false);
        let has_stepped = match self.machine.has_independent_leaders() && self.controller.is_none()
        {
            true => self.try_edges(process)?,
            // Priorities and strategies apply to whole steps, so all steps must be generated.
            false => self.choose_among_all(Some(process))?,
        };
        if !has_stepped {
            self.processes[process.index()].failed_at = Some(self.evaluator().valuation.now);
            self.wake_after_step(process);
        }
        self.wake(process);
        Ok(has_stepped)
    }

    /// Tries the edges of a process in the order of their keys, so that only the chosen step is
    /// generated.
    #[inline]
    fn try_edges(&mut self, process: ProcessId) -> Result<bool, RunError> {
        let (machine, all) = (self.machine, &self.code(process).leaders);
        if let [only] = all[..]
            && machine.network.edge(only).weight.is_none()
        {
            return self.lead(only);
        }
        self.choices.clear();
        let evaluator = self.stepper.evaluator();
        for &edge in all {
            if machine.tests_hold(evaluator, edge)? {
                let key = key(evaluator, machine, edge, &mut self.rng)?;
                self.choices.extend(key.is_finite().then_some((edge, key)));
            }
        }
        self.choices.sort_unstable_by(|a, b| a.1.total_cmp(&b.1));
        for at in 0..self.choices.len() {
            if self.lead(self.choices[at].0)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Makes a step that this edge starts, trying the receivers in the order of their keys.
    #[inline]
    fn lead(&mut self, leader: EdgeId) -> Result<bool, RunError> {
        let Self {
            machine,
            rng,
            edges,
            target,
            assigned,
            ..
        } = self;
        let mut invalid = Vec::new();
        let mut order = |followers: &mut [EdgeId], evaluator: &mut Evaluator| {
            if matches!(followers, &mut [only] if machine.network.edge(only).weight.is_none()) {
                return;
            }
            let mut keyed: smallvec::SmallVec<[_; 16]> = smallvec::SmallVec::new();
            for &edge in followers.iter() {
                // An invalid weight comes first, so that it is an error exactly if it is enabled.
                let key = key(evaluator, machine, edge, rng).map_err(|e| invalid.push((edge, e)));
                keyed.push((key.map_or(0, f64::to_bits), edge));
            }
            keyed.sort_unstable();
            (followers.iter_mut().zip(keyed)).for_each(|(edge, keyed)| *edge = keyed.1);
        };
        let mut result = Ok(false);
        self.stepper
            .steps_led_by(leader, &mut order, &|_| true, &mut |step| {
                result = keep(&step, (edges, target, assigned));
                false
            });
        let has_stepped = result?;
        match (invalid.into_iter()).find(|own| has_stepped && edges.contains(&own.0)) {
            Some((_, error)) => Err(error),
            None => Ok(has_stepped),
        }
    }

    /// Chooses among all the steps that priorities and the strategy allow. The winner of the race
    /// starts the step, unless there is no winner or a priority blocks it.
    pub(super) fn choose_among_all(&mut self, winner: Option<ProcessId>) -> Result<bool, RunError> {
        let (machine, network, mut steps) = (self.machine, self.machine.network, Vec::new());
        (self.stepper).steps(&self.state, &|_| true, &mut |step| {
            steps.push(OwnedStep::new(step));
        });
        let starter = |step: &OwnedStep| network.edge(step.edges[0]).process;
        if let Some(winner) = winner
            && (steps.iter().any(|step| starter(step) == winner) || !self.could_start(winner)?)
        {
            steps.retain(|step| starter(step) == winner);
        }
        let evaluator = self.stepper.evaluator();
        let valuation = &evaluator.valuation;
        if let Some(controller) = self.controller {
            steps.retain(|step| {
                Player::of(network, &step.edges) == Player::Environment
                    || controller.allows(machine, &self.state, &step.edges, valuation)
            });
        }
        let mut edges: Vec<_> = steps.iter().flat_map(|step| &step.edges).copied().collect();
        edges.sort_unstable();
        edges.dedup();
        let keys = (edges.iter()).map(|&edge| key(evaluator, machine, edge, &mut self.rng));
        let keys = keys.collect::<Result<Vec<_>, _>>()?;
        let key_of = |edge: &EdgeId| keys[edges.partition_point(|other| other < edge)];
        steps.retain(|step| key_of(&step.edges[0]).is_finite());
        // Each process that can start a step is as likely to do so as any other.
        let mut starters: Vec<_> = steps.iter().map(starter).collect();
        starters.sort_unstable();
        starters.dedup();
        let draw = |_: &ProcessId| exponential(1.0, &mut self.rng).to_bits();
        let chosen = starters.into_iter().min_by_key(draw);
        let own = steps.iter().filter(|step| Some(starter(step)) == chosen);
        let keys_of =
            |step: &&OwnedStep| Vec::from_iter(step.edges.iter().map(|e| key_of(e).to_bits()));
        let kept = (&mut self.edges, &mut self.target, &mut self.assigned);
        let step = own.min_by_key(keys_of);
        step.map_or(Ok(false), |step| keep(&step.view(), kept))
    }

    /// Whether a process could start a step, if no other step had a higher priority.
    fn could_start(&mut self, process: ProcessId) -> Result<bool, Fault> {
        if self.machine.has_independent_leaders() {
            return Ok(false);
        }
        for &edge in &self.code(process).leaders {
            let evaluator = self.stepper.evaluator();
            if self.machine.tests_hold(evaluator, edge)?
                && self.machine.has_partner(evaluator, edge)?
            {
                return Ok(true);
            }
        }
        Ok(false)
    }
}

/// Copies the edges of a step, its target and the clocks that it sets.
fn keep(
    step: &Step,
    (edges, target, assigned): (&mut Vec<EdgeId>, &mut Vec<u64>, &mut ClockMap),
) -> Result<bool, RunError> {
    let effect = step.effect.map_err(Fault::clone)?;
    step.edges.clone_into(edges);
    effect.target.clone_into(target);
    assigned.clone_from(effect.clocks);
    Ok(true)
}
