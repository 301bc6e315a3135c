//! The step that the winner of the race makes, drawn by the weights of the edges.

use super::{Breach, Race, lot};
use crate::logic::Player;
use crate::model::{EdgeId, Evaluator, Fault, Machine, ProcessId, Step};
use crate::zone::ClockMap;

impl Race<'_> {
    fn weight(evaluator: &mut Evaluator, machine: &Machine, edge: EdgeId) -> Result<f64, Breach> {
        match machine
            .network
            .edge(edge)
            .weight
            .as_ref()
            .map(|weight| evaluator.eval_real(weight))
        {
            None => Ok(1.0),
            Some(Ok(weight)) if weight >= 0.0 => Ok(weight),
            Some(Ok(_)) => Err(Breach::Chance),
            Some(Err(fault)) => Err(fault.into()),
        }
    }

    /// Tries the process's edges in an order drawn by their weights, and tells whether one made a step.
    #[inline]
    pub(super) fn act(&mut self, process: ProcessId) -> Result<bool, Breach> {
        let (machine, location) = (self.machine, self.processes[process.index()].location);
        let mut has_stepped = false;
        if !machine.has_independent_leaders() || self.guide.is_some() {
            // Priorities may give the turn to another, and a strategy judges whole steps.
            has_stepped = self.take_any(Some(process))?;
        } else {
            self.choices.clear();
            let [all, _] = &self.readers.leaders[process.index()][location as usize];
            let evaluator = self.stepper.evaluator();
            for &edge in all {
                if all.len() == 1 || machine.tests_hold(evaluator, edge)? {
                    let weight = Self::weight(evaluator, machine, edge)?;
                    self.choices
                        .extend((weight > 0.0).then_some((edge, weight)));
                }
            }
            if self.choices.len() > 1 {
                (self.choices.iter_mut())
                    .for_each(|choice| choice.1 = lot(choice.1, &mut self.dice));
                self.choices.sort_unstable_by(|a, b| a.1.total_cmp(&b.1));
            }
            for at in 0..self.choices.len() {
                has_stepped = has_stepped || self.lead(self.choices[at].0)?;
            }
        }
        if !has_stepped {
            self.processes[process.index()].is_hindered = true;
            self.hindered.push(process);
        }
        self.wake(process);
        Ok(has_stepped)
    }

    /// Makes a step that this edge starts, with receivers drawn by their weights.
    #[inline]
    fn lead(&mut self, leader: EdgeId) -> Result<bool, Breach> {
        let Self {
            machine,
            dice,
            edges,
            target,
            set,
            ..
        } = self;
        let mut order = |followers: &mut [EdgeId], evaluator: &mut Evaluator| {
            if followers.len() > 1 {
                // The weight of a receiver that is not enabled need have no value.
                let mut key = |&edge: &EdgeId| {
                    lot(Self::weight(evaluator, machine, edge).unwrap_or(0.0), dice).to_bits()
                };
                followers.sort_by_cached_key(&mut key);
            }
        };
        let mut result = Ok(false);
        self.stepper
            .steps_led_by(leader, &mut order, &|_| true, &mut |step| {
                result = keep(&step, (edges, target, set));
                false
            });
        result
    }

    /// Makes any of the steps, and one that this process starts if there is such.
    pub(super) fn take_any(&mut self, favourite: Option<ProcessId>) -> Result<bool, Breach> {
        let (machine, mut steps) = (self.machine, Vec::new());
        (self.stepper).steps(&self.state, &|_| true, &mut |step| {
            steps.push(crate::model::OwnedStep::new(step))
        });
        let dials = &self.stepper.evaluator().dials;
        if let Some((guide, rules)) = self
            .guide
            .and_then(|guide| Some((guide, guide.rules(machine, &self.state, dials)?)))
        {
            steps.retain(|step| {
                Player::of(machine.network, &step.edges) == Player::Environment
                    || guide.allows(rules, machine.network, &step.edges, dials)
            });
        }
        if machine.has_independent_leaders() && favourite.is_some() {
            steps.retain(|step| Some(machine.network.edge(step.edges[0]).process) == favourite);
        }
        let mut best = None;
        for step in &steps {
            let weights = step
                .edges
                .iter()
                .map(|&edge| Self::weight(self.stepper.evaluator(), machine, edge));
            let weight: f64 = weights.product::<Result<_, _>>()?;
            let is_other = Some(machine.network.edge(step.edges[0]).process) != favourite;
            let key = (is_other, lot(weight, &mut self.dice));
            if weight > 0.0 && best.is_none_or(|(least, _)| key < least) {
                best = Some((key, step));
            }
        }
        // Another may step in only for a process that is kept from acting by a priority.
        let is_ready = |process: ProcessId| {
            let location = self.processes[process.index()].location as usize;
            let mut all = self.readers.leaders[process.index()][location][0].iter();
            all.any(|&edge| {
                machine
                    .tests_hold(self.stepper.evaluator(), edge)
                    .unwrap_or(true)
            })
        };
        match best.filter(|_| favourite.is_none_or(is_ready)) {
            Some((_, step)) => keep(
                &step.view(),
                (&mut self.edges, &mut self.target, &mut self.set),
            ),
            None => Ok(false),
        }
    }
}

fn keep(
    step: &Step,
    (edges, target, set): (&mut Vec<EdgeId>, &mut Vec<u64>, &mut ClockMap),
) -> Result<bool, Breach> {
    let effect = step.effect.map_err(Fault::clone)?;
    step.edges.clone_into(edges);
    effect.target.clone_into(target);
    set.clone_from(effect.clocks);
    Ok(true)
}
