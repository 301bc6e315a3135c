//! Finds delays that make the states and edges of a symbolic run a run of the model.
//!
//! The file's zones are not trusted: they only narrow the exact ones. Several steps of the model
//! can have the same edges, where a guard is not convex, so each state has several candidates.
//! With stopwatches no zone is exact, so the file's zones are ignored and linear programs give the delays.

use super::choices::{Choice, any_run};
use super::links::{Link, concrete};
use super::symbolic::timed_starts;
use crate::model::{Dialect, EdgeId};
use crate::proof::{NumberedEdge, Numbering, SymbolicRun, SymbolicState};
use crate::semantics::run::{Mismatch, Run, mismatch};
use crate::semantics::{Machine, OwnedStep, State, Stepper, Timing, enabled};
use crate::zone::{ClockId, Constraint, Zone};

/// A candidate is one way to be in a state of the run.
struct Candidate {
    state: Vec<u64>,
    zone: Zone,
    way: Way,
}

#[derive(Clone, Copy)]
struct Way {
    /// This is the index of the initial state that it comes from.
    start: usize,
    /// This is the index of its last link.
    link: Option<usize>,
}

struct Follower<'a> {
    machine: &'a Machine<'a>,
    numbering: &'a Numbering,
    has_time: bool,
    /// Each link has the index of the link before it.
    links: Vec<(Link, Option<usize>)>,
    reached: Vec<Candidate>,
    /// With stopwatches, these are all the steps into the candidates in `reached`.
    choices: Vec<Choice>,
    /// This says why the candidate that came furthest was dropped.
    obstacle: Option<String>,
}

/// Finds the earliest run that takes these edges, through these states and within these zones.
pub fn follow(
    machine: &Machine,
    numbering: &Numbering,
    told: &SymbolicRun,
) -> Result<Run, Mismatch> {
    let is_exact = !machine.network.has_stopwatches;
    let constraints = told
        .states
        .iter()
        .filter(|_| is_exact)
        .flat_map(|state| &state.zone);
    let last_clock = constraints.map(|c| c.left.max(c.right).index()).max();
    let (last_clock, clocks) = (last_clock.unwrap_or(0), machine.network.clocks.len());
    if last_clock > clocks + 1 {
        return mismatch(format!(
            "it speaks of clock {last_clock}, and the model has {clocks}"
        ));
    }
    let mut follower = Follower {
        machine,
        numbering,
        has_time: last_clock > clocks,
        links: Vec::new(),
        reached: Vec::new(),
        choices: Vec::new(),
        obstacle: None,
    };
    let starts = timed_starts(machine)?;
    for (start, (state, zone)) in starts.iter().enumerate() {
        follower.start(start, state, zone, &told.states[0]);
    }
    let mut stepper = Stepper::new(machine);
    let mut here = follower.settle("at the start", || "the model has no initial state".into())?;
    // Only Uppaal's models have stopwatches, and those have one initial state.
    let (first, mut levels) = (here[0].way.start, Vec::new());
    for (number, (edges, target)) in (1..).zip(told.steps.iter().zip(&told.states[1..])) {
        for from in here.iter().enumerate() {
            follower.step(&mut stepper, from, edges, target);
        }
        let disabled = disabled(machine, numbering, edges);
        here = follower.settle(&format!("at step {number}"), disabled)?;
        levels.push(std::mem::take(&mut follower.choices));
    }
    if !is_exact {
        let ((state, start), mut timing) = (&starts[first], Timing::default());
        (machine.timing(machine.evaluator().load(state), &mut timing))
            .or_else(|fault| mismatch(fault.to_string()))?;
        return any_run((state, start, &timing), levels);
    }

    let Candidate { zone, way, .. } = here.swap_remove(0);
    let link = |at: Option<usize>| Some(&follower.links[at?]);
    let links = std::iter::successors(link(way.link), |(_, before)| link(*before));
    let (state, start) = &starts[way.start];
    match concrete(machine, (state, start), links.map(|(link, _)| link), zone) {
        Some((_, run)) => Ok(run),
        None => mismatch("no delays fit its steps"),
    }
}

/// Makes the complaint about edges that make no step.
fn disabled(
    machine: &Machine,
    numbering: &Numbering,
    edges: &[NumberedEdge],
) -> impl Fn() -> String {
    move || {
        let (network, mut names) = (machine.network, Vec::new());
        for edge in edges {
            let mut all = (0..network.edges.len()).map(EdgeId::new);
            let Some(id) = all.find(|&id| is_meant(&numbering.edge(network, id), edge)) else {
                let NumberedEdge {
                    process,
                    number,
                    selection,
                } = edge;
                let chosen =
                    (!selection.is_empty()).then(|| format!(" with the choice {selection:?}"));
                let chosen = chosen.unwrap_or_default();
                return format!("process {process} cannot take an edge {number}{chosen}");
            };
            names.push(network.edge_name(id));
        }
        format!("{} is not enabled", names.join(" with "))
    }
}

/// Old files give no values for a `select`.
fn is_meant(own: &NumberedEdge, told: &NumberedEdge) -> bool {
    (own.process, own.number) == (told.process, told.number)
        && (told.selection.is_empty() || own.selection == told.selection)
}

impl Follower<'_> {
    fn start(&mut self, start: usize, state: &State, zone: &Zone, told: &SymbolicState) {
        let (machine, mut timing) = (self.machine, Timing::default());
        let way = Way { start, link: None };
        if machine
            .timing(machine.evaluator().load(state), &mut timing)
            .is_ok()
        {
            self.arrive(way, None, (state, zone.clone()), timing, told);
        }
        // Its initial zone may stick out of the invariant, and there no time passes.
        if machine.network.dialect == Dialect::TimeSolver {
            let at_once = Timing {
                urgent: true,
                ..Timing::default()
            };
            self.arrive(way, None, (state, zone.clone()), at_once, told);
        }
    }

    fn step(
        &mut self,
        stepper: &mut Stepper,
        (index, from): (usize, &Candidate),
        edges: &[NumberedEdge],
        target: &SymbolicState,
    ) {
        stepper.steps(&from.state, &|c| from.zone.admits(c), &mut |step| {
            let is_told = |&id| {
                let own = self.numbering.edge(self.machine.network, id);
                edges.iter().any(|told| is_meant(&own, told))
            };
            if step.edges.len() == edges.len()
                && step.edges.iter().all(is_told)
                && let Some((mut zone, effect)) = enabled(&step, &from.zone)
            {
                zone.apply(effect.clocks);
                let taken = Some(Link::Take(Box::new(OwnedStep::new(step))));
                let reached = self.arrive(
                    from.way,
                    taken,
                    (effect.target, zone),
                    effect.timing.clone(),
                    target,
                );
                if let Some(to) = reached.filter(|_| self.machine.network.has_stopwatches) {
                    let (from, step) = (index, OwnedStep::new(step));
                    self.choices.push(Choice { from, step, to });
                }
            }
        });
    }

    /// Lets time pass in a state, and keeps what agrees with the file. Gives the index of the candidate
    /// that includes the result.
    fn arrive(
        &mut self,
        mut way: Way,
        taken: Option<Link>,
        (state, mut zone): (&State, Zone),
        timing: Timing,
        told: &SymbolicState,
    ) -> Option<usize> {
        if let Some(difference) = self.difference(state, told) {
            self.obstacle.get_or_insert(difference);
            return None;
        }
        let own =
            |c: &Constraint| Constraint::new(self.clock(c.left), self.clock(c.right), c.bound);
        let within: Vec<_> = (told
            .zone
            .iter()
            .filter(|_| !self.machine.network.has_stopwatches))
        .map(own)
        .collect();
        if !(timing.delay(&mut zone) && zone.constrain_all(&within)) {
            self.obstacle = Some("the clocks cannot be in the zone that it gives".into());
            return None;
        }
        let includes = |old: &Candidate| old.state == state && old.zone.includes(&zone);
        if let Some(index) = self.reached.iter().position(includes) {
            return Some(index);
        }
        for link in taken
            .into_iter()
            .chain([Link::Wait(timing), Link::Keep(within)])
        {
            let before = way.link.replace(self.links.len());
            self.links.push((link, before));
        }
        let state = state.to_vec();
        self.reached.push(Candidate { state, zone, way });
        Some(self.reached.len() - 1)
    }

    /// Gives our number for a clock of the file. The file numbers the elapsed time first, and we last.
    fn clock(&self, clock: ClockId) -> ClockId {
        match (clock.0, self.has_time) {
            (0, _) | (_, false) => clock,
            (1, true) => ClockId(self.machine.network.clocks.len() as u16 + 1),
            (later, true) => ClockId(later - 1),
        }
    }

    /// Says how a discrete state differs from what the file says, if it does.
    fn difference(&self, state: &State, told: &SymbolicState) -> Option<String> {
        let own = self.numbering.state(self.machine, state, Vec::new());
        let counts = [
            ("processes", told.locations.len(), own.locations.len()),
            ("variables", told.values.len(), own.values.len()),
        ];
        if let Some((what, told, own)) = counts.into_iter().find(|(_, told, own)| told != own) {
            return Some(format!(
                "the number of {what} is {told}, and in the model {own}"
            ));
        }
        let processes = self.machine.network.processes.iter();
        let mut places = processes.zip(own.locations.iter().zip(&told.locations));
        if let Some((process, (own, told))) = places.find(|(_, (own, told))| own != told) {
            let (name, location) = (&process.name, &process.locations[*own as usize].name);
            return Some(format!(
                "{name} is in {location}, which is not its location {told}"
            ));
        }
        let mut values = (self.numbering.variables.iter()).zip(own.values.iter().zip(&told.values));
        let ((slot, _), (own, told)) =
            values.find(|((_, held), (own, told))| held.is_some() && own != told)?;
        Some(format!("{} is {own}, not {told}", slot.name))
    }

    /// Gives the candidates for the state just reached. It is a mismatch if there is none.
    fn settle(
        &mut self,
        place: &str,
        otherwise: impl Fn() -> String,
    ) -> Result<Vec<Candidate>, Mismatch> {
        let obstacle = self.obstacle.take();
        match self.reached.is_empty() {
            true => mismatch(format!("{place}, {}", obstacle.unwrap_or_else(otherwise))),
            false => Ok(std::mem::take(&mut self.reached)),
        }
    }
}
