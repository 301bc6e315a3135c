//! Finds the edges of a model that some run takes.

use std::sync::Arc;

use ahash::AHashSet;

use super::decide::stopped;
use super::subquery::{Subqueries, unwritten};
use crate::engine::portfolio::{explore, starts_inside};
use crate::engine::reach::Program;
use crate::engine::reduction::clock_bounds::{Abstraction, Sides};
use crate::engine::runtime::{Budget, Count, Keep, Options, Outcome, Stop};
use crate::logic::{ActionSet, Formula, Query};
use crate::model::{EdgeId, LocationId, Network, ProcessId};
use crate::semantics::{Machine, Stepper, Timing, enabled};

pub struct Taken {
    /// For each group of edges, whether a run takes one of them.
    pub groups: Vec<bool>,
    /// The locations of the initial states.
    pub initial: AHashSet<(ProcessId, LocationId)>,
}

/// Finds which groups have an edge that some run takes. A step that makes an invalid evaluation
/// counts as disabled.
pub fn taken(
    network: &Network,
    groups: &[Vec<EdgeId>],
    options: &Options,
) -> Result<Taken, Box<Outcome>> {
    let subqueries = Subqueries {
        machine: &Machine::new(network),
        query: Query::plain(Formula::Const(true)),
        options: &options.keeping(Keep::Nothing),
        budget: &Budget::new(options),
        is_tolerant: true,
    };
    find(&subqueries, groups).map_err(|stop| Box::new(stopped(stop)))
}

fn find(subqueries: &Subqueries, groups: &[Vec<EdgeId>]) -> Result<Taken, Stop> {
    let machine = subqueries.machine;
    let equations = subqueries.equations(Formula::Const(true))?;
    let problem = subqueries.problem(&equations, &[]);
    let mut initial = AHashSet::new();
    for (state, _) in machine.initial::<i64>(problem.space)? {
        let processes = (0..machine.network.processes.len()).map(ProcessId::new);
        initial.extend(processes.map(|id| (id, machine.location(&state, id))));
    }
    let root = equations.root;
    let abstraction = Arc::new(Abstraction::new(&problem, root, Sides::OneWay, &[]));
    if !abstraction.is_simple || machine.network.has_stopwatches || !starts_inside(&problem)? {
        let groups = groups.iter().map(|group| is_taken(subqueries, group));
        let groups = groups.collect::<Result<_, _>>()?;
        return Ok(Taken { groups, initial });
    }

    // Every valuation of a stored zone is simulated by a reachable one, which takes the same edges.
    let program = Program::exploring(root);
    let search = explore(&problem, &program, &abstraction, subqueries.budget)?;
    let mut seen = vec![false; machine.network.edges.len()];
    let (mut stepper, mut evaluator) = (Stepper::new(machine), machine.evaluator());
    let (mut timing, mut unseen) = (Timing::default(), seen.len());
    search.each_sequent(&mut |_, state, _, zone| {
        if unseen == 0 {
            return Ok(());
        }
        subqueries.budget.check(Count::default())?;
        machine.timing(evaluator.load(state), &mut timing)?;
        let mut zone = zone()?;
        if zone.constrain_all(&timing.invariant) {
            stepper.steps(state, &|c| zone.admits(c), &mut |step| {
                if step.edges.iter().any(|id| !seen[id.index()]) && enabled(&step, &zone).is_some()
                {
                    for id in step.edges {
                        unseen -= usize::from(!std::mem::replace(&mut seen[id.index()], true));
                    }
                }
            });
        }
        Ok(())
    })?;
    let is_seen = |group: &Vec<EdgeId>| group.iter().any(|id| seen[id.index()]);
    let groups = groups.iter().map(is_seen).collect();
    Ok(Taken { groups, initial })
}

fn is_taken(subqueries: &Subqueries, edges: &[EdgeId]) -> Result<bool, Stop> {
    let value = ActionSet {
        edges: edges.to_vec(),
        ..ActionSet::default()
    };
    let disabled = Formula::Box(unwritten(value), Box::new(Formula::Const(false)));
    Ok(!subqueries.holds(disabled.always())?)
}
