//! What a network can do in one concrete state.

use super::region::{Point, UNIT};
use crate::syntax::*;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Discrete {
    pub locations: [u8; MOST_PROCESSES],
    pub values: [u8; MOST_VARIABLES],
}

#[derive(Clone, Copy, Debug, Default)]
pub struct State {
    pub discrete: Discrete,
    pub point: Point,
}

/// The channels and the processes of a step, a bit for each.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Parties {
    pub channels: u8,
    pub processes: u8,
    /// In a game, the step is the environment's, since one of its edges is.
    pub is_uncontrollable: bool,
}

/// Edges with their processes, in the order of their updates.
type Team<'a> = smallvec::SmallVec<[(usize, &'a Edge); MOST_PROCESSES]>;

impl State {
    pub fn location(&self, process: usize) -> usize {
        self.discrete.locations[process].into()
    }

    pub fn value(&self, variable: usize) -> i32 {
        self.discrete.values[variable].into()
    }

    pub fn passes(&self, test: &Test) -> bool {
        test.relation.holds(self.value(test.variable), test.value)
    }

    pub fn meets(&self, constraint: &Constraint) -> bool {
        let bound = constraint.constant + constraint.variable.map_or(0, |v| self.value(v));
        let difference = self.point[constraint.left] - self.point[constraint.right];
        constraint.relation.holds(difference, bound * UNIT)
    }

    fn satisfies(&self, guard: &Guard) -> bool {
        guard.tests.iter().all(|test| self.passes(test))
            && guard
                .constraints
                .iter()
                .all(|constraint| self.meets(constraint))
    }

    pub fn may_be_in(&self, location: &Location) -> bool {
        let mut conditional = location.conditional.iter();
        self.satisfies(&location.invariant)
            && conditional.all(|(test, bound)| !self.passes(test) || self.meets(bound))
    }

    pub fn apply(&mut self, network: &Network, update: Update) {
        let values = &mut self.discrete.values;
        match update {
            Update::SetClock(clock, value) => self.point[clock] = value * UNIT,
            Update::CopyClock(to, from) => self.point[to] = self.point[from],
            Update::Set(variable, value) => values[variable] = value as u8,
            Update::Copy(to, from) => values[to] = values[from],
            Update::Cycle(v) => {
                values[v] = (values[v] + 1) % (network.variables[v].largest as u8 + 1)
            }
        }
    }
}

impl Network {
    /// The discrete states whose locations and values pass these filters, which get their index.
    pub fn discrete_states(
        &self,
        location: impl Fn(usize, &Location) -> bool,
        value: impl Fn(i32, &Variable) -> bool,
    ) -> Vec<Discrete> {
        let mut all = vec![Discrete::default()];
        for (p, process) in self.processes.iter().enumerate() {
            for mut discrete in std::mem::take(&mut all) {
                for l in
                    (0..process.locations.len()).filter(|&l| location(l, &process.locations[l]))
                {
                    discrete.locations[p] = l as u8;
                    all.push(discrete);
                }
            }
        }
        for (v, variable) in self.variables.iter().enumerate() {
            for mut discrete in std::mem::take(&mut all) {
                for n in (0..=variable.largest).filter(|&n| value(n, variable)) {
                    discrete.values[v] = n as u8;
                    all.push(discrete);
                }
            }
        }
        all
    }

    pub fn initial_discrete_states(&self) -> Vec<Discrete> {
        self.discrete_states(
            |l, location| l == 0 || location.also_initial,
            |n, v| n == v.initial,
        )
    }

    fn locations<'a>(&'a self, state: &State) -> impl Iterator<Item = &'a Location> {
        let processes = self.processes.iter().enumerate();
        processes.map(|(p, process)| &process.locations[state.location(p)])
    }

    pub fn invariant_holds(&self, state: &State) -> bool {
        self.locations(state)
            .all(|location| state.may_be_in(location))
    }

    /// The enabled steps, and whether urgency keeps time from passing.
    pub fn steps(&self, state: &State) -> (Vec<(Parties, State)>, bool) {
        let teams = self.teams(state);
        let is_urgent = |team: &Team| self.channel(team).urgent;
        let urgent = teams.iter().any(is_urgent)
            || self
                .locations(state)
                .any(|location| location.urgency != Urgency::Normal);

        let committed =
            |p: usize| self.processes[p].locations[state.location(p)].urgency == Urgency::Committed;
        let any_committed = (0..self.processes.len()).any(committed);
        let mut steps = Vec::new();
        let mut highest = (i32::MIN, None);
        for team in &teams {
            if any_committed && !team.iter().any(|&(p, _)| committed(p)) {
                continue;
            }
            let step = self.take(state, team);
            let processes = team.iter().map(|&(p, _)| self.processes[p].priority);
            let priority = (self.channel(team).priority, processes.max());
            if priority < highest || !self.invariant_holds(&step.1) {
                continue;
            }
            if priority > highest {
                highest = priority;
                steps.clear();
            }
            steps.push(step);
        }
        (steps, urgent)
    }

    fn channel(&self, team: &Team) -> Channel {
        team[0]
            .1
            .sync
            .channel()
            .map(|c| self.channels[c])
            .unwrap_or_default()
    }

    fn take(&self, state: &State, team: &Team) -> (Parties, State) {
        let (mut parties, mut next) = (Parties::default(), *state);
        parties.is_uncontrollable = team.iter().any(|(_, edge)| edge.is_uncontrollable);
        for &(p, edge) in team {
            parties.processes |= 1 << p;
            parties.channels |= edge.sync.channel().map_or(0, |channel| 1 << channel);
            next.discrete.locations[p] = edge.target as u8;
            for &update in &edge.updates {
                next.apply(self, update);
            }
        }
        (parties, next)
    }

    /// The edges that can be taken together as far as their guards go.
    fn teams(&self, state: &State) -> Vec<Team<'_>> {
        let mut ready = Vec::new();
        for (p, process) in self.processes.iter().enumerate() {
            let edges = process.edges.iter();
            let edges =
                edges.filter(|e| e.source == state.location(p) && state.satisfies(&e.guard));
            ready.extend(edges.map(|edge| (p, edge)));
        }
        let mut teams = Vec::new();
        for &(p, edge) in &ready {
            let alone = Team::from_slice(&[(p, edge)]);
            let others = (0..self.processes.len()).filter(|&q| q != p);
            match edge.sync {
                Sync::Internal => teams.push(alone),
                Sync::Receive(_) => {}
                Sync::Event(event) => {
                    let mut parts = self.vectors.iter().flatten();
                    if !parts.any(|part| part.process == p && part.event == event) {
                        teams.push(alone);
                    }
                }
                Sync::Send(c) if self.channels[c].broadcast => {
                    let join = |teams, q| joined(teams, &ready, q, Sync::Receive(c), true);
                    teams.extend(others.fold(vec![alone], join));
                }
                Sync::Send(c) => {
                    let join = |q| joined(vec![alone.clone()], &ready, q, Sync::Receive(c), false);
                    teams.extend(others.flat_map(join));
                }
            }
        }
        for vector in &self.vectors {
            let found = vector.iter().fold(vec![Team::new()], |teams, part| {
                joined(
                    teams,
                    &ready,
                    part.process,
                    Sync::Event(part.event),
                    part.weak,
                )
            });
            teams.extend(found.into_iter().filter(|team| !team.is_empty()));
        }
        teams
    }
}

/// Extends each team by each fitting edge of a process. An optional one that has none stays out.
fn joined<'a>(
    teams: Vec<Team<'a>>,
    ready: &[(usize, &'a Edge)],
    process: usize,
    sync: Sync,
    optional: bool,
) -> Vec<Team<'a>> {
    let fitting = || {
        ready
            .iter()
            .filter(|(p, edge)| *p == process && edge.sync == sync)
    };
    if optional && fitting().next().is_none() {
        return teams;
    }
    let extend = |team: &Team<'a>, member| team.iter().copied().chain([member]).collect();
    teams
        .iter()
        .flat_map(|team| fitting().map(move |&member| extend(team, member)))
        .collect()
}
