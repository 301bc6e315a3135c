//! Finds delays that turn a symbolic run, as read from an `.xtr` file, into a run of the model.
//!
//! The file's zones are not trusted: they only narrow the exact ones. Where a guard is not convex,
//! several steps of the model have the same edges, so each state has several candidates. With
//! stopwatches no zone is exact, so the file's zones are ignored and linear programs give the
//! delays.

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
    path: Path,
}

#[derive(Clone, Copy)]
struct Path {
    /// The index of the initial state that the path starts in.
    start: usize,
    /// The index of the path's last link in `Follower::links`.
    link: Option<usize>,
}

struct Follower<'a> {
    machine: &'a Machine<'a>,
    numbering: &'a Numbering,
    has_time: bool,
    /// Each link has the index of the link before it.
    links: Vec<(Link, Option<usize>)>,
    reached: Vec<Candidate>,
    /// With stopwatches, all the steps into the candidates in `reached`.
    choices: Vec<Choice>,
    /// Why the candidate that came furthest was dropped.
    obstacle: Option<String>,
}

/// Finds the earliest run that takes these edges, through these states and within these zones.
pub fn follow(
    machine: &Machine,
    numbering: &Numbering,
    recorded: &SymbolicRun,
) -> Result<Run, Mismatch> {
    let is_exact = !machine.network.has_stopwatches;
    let states = recorded.states.iter().filter(|_| is_exact);
    let constraints = states.flat_map(|state| &state.zone);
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
        follower.start(start, state, zone, &recorded.states[0]);
    }
    let mut stepper = Stepper::new(machine);
    let mut here =
        follower.take_candidates("at the start", || "the model has no initial state".into())?;
    // Only Uppaal's models have stopwatches, and those have one initial state.
    let (first, mut levels) = (here[0].path.start, Vec::new());
    for (number, (edges, target)) in (1..).zip(recorded.steps.iter().zip(&recorded.states[1..])) {
        for from in here.iter().enumerate() {
            follower.step(&mut stepper, from, edges, target);
        }
        let disabled = || disabled(machine, numbering, edges);
        here = follower.take_candidates(&format!("at step {number}"), disabled)?;
        levels.push(std::mem::take(&mut follower.choices));
    }
    if !is_exact {
        let ((state, start), mut timing) = (&starts[first], Timing::default());
        (machine.timing(machine.evaluator().load(state), &mut timing))
            .or_else(|fault| mismatch(fault.to_string()))?;
        return any_run((state, start, &timing), levels);
    }

    let Candidate { zone, path, .. } = here.swap_remove(0);
    let link = |at: Option<usize>| Some(&follower.links[at?]);
    let links = std::iter::successors(link(path.link), |(_, before)| link(*before));
    let (state, start) = &starts[path.start];
    match concrete(machine, (state, start), links.map(|(link, _)| link), zone) {
        Some((_, run)) => Ok(run),
        None => mismatch("no delays fit its steps"),
    }
}

/// Writes the error message for edges that make no enabled step.
fn disabled(machine: &Machine, numbering: &Numbering, edges: &[NumberedEdge]) -> String {
    let (network, mut names) = (machine.network, Vec::new());
    for edge in edges {
        let mut all = (0..network.edges.len()).map(EdgeId::new);
        let Some(id) = all.find(|&id| matches_edge(&numbering.edge(network, id), edge)) else {
            let refusal = format!(
                "process {} cannot take an edge {}",
                edge.process, edge.number
            );
            return match edge.selection.is_empty() {
                true => refusal,
                false => format!("{refusal} with the choice {:?}", edge.selection),
            };
        };
        names.push(network.edge_name(id));
    }
    format!("{} is not enabled", names.join(" with "))
}

/// Whether an edge of the model matches an edge of the file. Old files give no values for a
/// `select`, and then any values match.
fn matches_edge(own: &NumberedEdge, recorded: &NumberedEdge) -> bool {
    (own.process, own.number) == (recorded.process, recorded.number)
        && (recorded.selection.is_empty() || own.selection == recorded.selection)
}

impl Follower<'_> {
    fn start(&mut self, start: usize, state: &State, zone: &Zone, recorded: &SymbolicState) {
        let (machine, mut timing) = (self.machine, Timing::default());
        let path = Path { start, link: None };
        let timed = machine.timing(machine.evaluator().load(state), &mut timing);
        if timed.is_ok() {
            self.arrive(path, None, (state, zone.clone()), timing, recorded);
        }
        // A TimeSolver model may start outside the invariant, and no time passes there.
        if machine.network.dialect == Dialect::TimeSolver {
            let at_once = Timing {
                urgent: true,
                ..Timing::default()
            };
            self.arrive(path, None, (state, zone.clone()), at_once, recorded);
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
            let is_recorded = |&id| {
                let own = self.numbering.edge(self.machine.network, id);
                edges.iter().any(|recorded| matches_edge(&own, recorded))
            };
            if step.edges.len() == edges.len()
                && step.edges.iter().all(is_recorded)
                && let Some((mut zone, effect)) = enabled(&step, &from.zone)
            {
                zone.apply(effect.clocks);
                let taken = Some(Link::Take(Box::new(OwnedStep::new(step))));
                let timing = effect.timing.clone();
                let reached = self.arrive(from.path, taken, (effect.target, zone), timing, target);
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
        mut path: Path,
        taken: Option<Link>,
        (state, mut zone): (&State, Zone),
        timing: Timing,
        recorded: &SymbolicState,
    ) -> Option<usize> {
        if let Some(difference) = self.difference(state, recorded) {
            self.obstacle.get_or_insert(difference);
            return None;
        }
        let own =
            |c: &Constraint| Constraint::new(self.clock(c.left), self.clock(c.right), c.bound);
        let is_exact = !self.machine.network.has_stopwatches;
        let within: Vec<_> = recorded.zone.iter().filter(|_| is_exact).map(own).collect();
        if !(timing.delay(&mut zone) && zone.constrain_all(&within)) {
            self.obstacle = Some("the clocks cannot be in the zone that it gives".into());
            return None;
        }
        let includes = |old: &Candidate| old.state == state && old.zone.includes(&zone);
        if let Some(index) = self.reached.iter().position(includes) {
            return Some(index);
        }
        let delay = [Link::Wait(timing), Link::Keep(within)];
        for link in taken.into_iter().chain(delay) {
            let before = path.link.replace(self.links.len());
            self.links.push((link, before));
        }
        let state = state.to_vec();
        self.reached.push(Candidate { state, zone, path });
        Some(self.reached.len() - 1)
    }

    /// Converts the number of a clock from the file's numbering, in which the elapsed time comes
    /// first, to ours, in which it comes last.
    fn clock(&self, clock: ClockId) -> ClockId {
        match (clock.0, self.has_time) {
            (0, _) | (_, false) => clock,
            (1, true) => ClockId(self.machine.network.clocks.len() as u16 + 1),
            (later, true) => ClockId(later - 1),
        }
    }

    /// Says how a discrete state differs from what the file says, if it does.
    fn difference(&self, state: &State, recorded: &SymbolicState) -> Option<String> {
        let own = self.numbering.state(self.machine, state, Vec::new());
        let counts = [
            ("processes", recorded.locations.len(), own.locations.len()),
            ("variables", recorded.values.len(), own.values.len()),
        ];
        for (what, recorded, own) in counts {
            if recorded != own {
                return Some(format!(
                    "the number of {what} is {recorded}, and in the model {own}"
                ));
            }
        }
        let processes = self.machine.network.processes.iter();
        let mut locations = processes.zip(own.locations.iter().zip(&recorded.locations));
        if let Some((process, (own, recorded))) =
            locations.find(|(_, (own, recorded))| own != recorded)
        {
            let (name, location) = (&process.name, &process.locations[*own as usize].name);
            return Some(format!(
                "{name} is in {location}, which is not its location {recorded}"
            ));
        }
        let mut values =
            (self.numbering.variables.iter()).zip(own.values.iter().zip(&recorded.values));
        let ((slot, _), (own, recorded)) =
            values.find(|((_, held), (own, recorded))| held.is_some() && own != recorded)?;
        Some(format!("{} is {own}, not {recorded}", slot.name))
    }

    /// Takes the candidates for the state just reached. Returns a mismatch if there is none.
    fn take_candidates(
        &mut self,
        when: &str,
        otherwise: impl Fn() -> String,
    ) -> Result<Vec<Candidate>, Mismatch> {
        let obstacle = self.obstacle.take();
        match self.reached.is_empty() {
            true => mismatch(format!("{when}, {}", obstacle.unwrap_or_else(otherwise))),
            false => Ok(std::mem::take(&mut self.reached)),
        }
    }
}
