//! Random networks.
//!
//! Each network uses only a few of the features, so that the rarer ones meet often enough and the
//! optimisations that they switch off still get networks to work on.

use std::ops::RangeInclusive;

use super::Dice;
use crate::syntax::Relation::*;
use crate::syntax::*;

/// The size of a family's networks.
#[derive(Clone)]
pub struct Size {
    pub processes: RangeInclusive<usize>,
    pub clocks: RangeInclusive<usize>,
    pub locations: RangeInclusive<usize>,
    pub has_phases: bool,
}

/// The chance of each feature in percent, at each place where it could stand.
struct Mix {
    diagonals: usize,
    copies: usize,
    set_clocks: usize,
    variable_bounds: usize,
    lower_invariants: usize,
    conditional_invariants: usize,
    urgent: usize,
    committed: usize,
    foreign_clocks: usize,
    syncs: usize,
    resets: usize,
    invariants: usize,
}

impl Mix {
    fn new(dice: &mut Dice, format: Format) -> Self {
        let mut sometimes = |networks, chance| if dice.percent(networks) { chance } else { 0 };
        let rich = usize::from(format != Format::TimeSolver);
        Self {
            diagonals: sometimes(25, 30),
            copies: sometimes(20, 20),
            set_clocks: sometimes(20, 30) * rich,
            variable_bounds: sometimes(20, 30) * rich,
            lower_invariants: sometimes(20, 30),
            conditional_invariants: sometimes(25, 30) * usize::from(format != Format::TChecker),
            urgent: sometimes(25, 20) * rich,
            committed: sometimes(25, 20) * rich,
            foreign_clocks: 15 + sometimes(40, 50),
            syncs: sometimes(75, 50) * rich,
            resets: 50 + sometimes(50, 25),
            invariants: 35 + sometimes(50, 45),
        }
    }
}

struct Builder<'a> {
    dice: &'a mut Dice,
    mix: Mix,
    network: Network,
    /// The clocks and variables that a process may use.
    clocks: Vec<Clock>,
    variables: Vec<usize>,
    /// The clock that the process at hand mostly uses.
    own: Clock,
}

/// The largest constant that keeps the regions of so many clocks few.
pub fn largest_constant(clocks: usize) -> i32 {
    [4, 4, 3, 2, 2][clocks]
}

pub fn network(dice: &mut Dice, format: Format, size: &Size) -> Network {
    let flat = format == Format::TimeSolver;
    let processes = if flat {
        1
    } else {
        dice.count(size.processes.clone())
    };
    let clocks = dice.count(size.clocks.clone());
    let mut builder = Builder::new(dice, format, clocks, processes);
    for _ in 0..builder.dice.pick(&[0, 1, 1, 2]) {
        builder.add_variable();
    }
    builder.variables = (0..builder.network.variables.len()).collect();
    if size.has_phases {
        let (mix, dice) = (&mut builder.mix, &mut *builder.dice);
        (mix.urgent, mix.committed) = dice.pick(&[(50, 0), (50, 0), (0, 40), (30, 30)]);
        mix.variable_bounds = dice.pick(&[0, 50]);
        (mix.foreign_clocks, mix.syncs) = (dice.pick(&[0, 0, 15]), mix.syncs / 2);
        (builder.network.channels.iter_mut()).for_each(|channel| channel.priority = 0);
    }
    let ranked = format == Format::Uppaal && !size.has_phases && builder.dice.percent(20);
    let mut priority = 0;
    for p in 0..processes {
        builder.own = 1 + p % clocks;
        if size.has_phases {
            let all = 0..builder.network.variables.len();
            builder.variables = all.filter(|_| builder.dice.percent(35)).collect();
        }
        let locations = builder.dice.count(size.locations.clone()) + usize::from(processes == 1);
        priority += i32::from(ranked && p > 0 && builder.dice.percent(60));
        let process = Process {
            priority,
            ..builder.process(locations, processes == 1)
        };
        builder.network.processes.push(process);
    }
    match format {
        Format::Uppaal => {}
        Format::TChecker => builder.add_vectors(),
        Format::TimeSolver => builder.flatten(),
    }
    builder.network
}

/// Two or three instances of one template, laid out as [`crate::syntax::OWNER`] describes.
pub fn scalar_network(dice: &mut Dice, format: Format) -> Network {
    let size = dice.pick(&[2, 3, 3]);
    let global = dice.percent(if size == 2 { 50 } else { 10 });
    let mut builder = Builder::new(dice, format, size + usize::from(global), size);
    builder.network.scalar = Some(builder.dice.pick(&[Storage::Local, Storage::Arrays]));
    builder.network.has_plain_ids = builder.dice.percent(50);
    builder.add_variable();
    let variable = |largest| Variable {
        largest,
        initial: 0,
    };
    builder.network.variables.push(variable(size as i32 - 1));
    builder.network.variables.extend(vec![variable(1); size]);
    builder.clocks.retain(|&clock| clock == 1 || clock > size);
    builder.variables = vec![0, FLAG];
    let locations = builder.dice.count(2..=4);
    let mut process = builder.process(locations, false);
    let (dice, mut network) = (builder.dice, builder.network);
    if dice.percent(70) {
        for edge in &mut process.edges {
            if dice.percent(30) {
                let relation = dice.pick(&[Equal, Equal, Unequal]);
                edge.guard.tests.push(Test {
                    variable: OWNER,
                    relation,
                    value: 0,
                });
            } else if dice.percent(40) {
                edge.updates.push(Update::Set(OWNER, 0));
            }
        }
    }
    network.processes = vec![process; size];
    network.instantiate();
    network
}

impl<'a> Builder<'a> {
    fn new(dice: &'a mut Dice, format: Format, clocks: usize, processes: usize) -> Self {
        let mix = Mix::new(dice, format);
        let count = if mix.syncs == 0 {
            0
        } else {
            dice.count(1..=processes.clamp(2, 3))
        };
        let mut channels = vec![Channel::default(); count];
        if format == Format::Uppaal {
            let ranked = dice.percent(30);
            for channel in &mut channels {
                channel.broadcast = processes == 1 || dice.percent(45);
                channel.urgent = dice.percent(15);
                channel.priority = if ranked { dice.number(-1..=2) } else { 0 };
            }
        }
        let network = Network {
            format,
            clocks,
            channels,
            ..Network::default()
        };
        Self {
            dice,
            mix,
            network,
            clocks: (1..=clocks).collect(),
            variables: Vec::new(),
            own: 1,
        }
    }

    fn add_variable(&mut self) {
        let largest = self.dice.number(1..=2);
        let initial = self.dice.pick(&[0, 0, 1]);
        self.network.variables.push(Variable { largest, initial });
    }

    fn process(&mut self, count: usize, alone: bool) -> Process {
        let locations = (0..count).map(|l| self.location(l == 0)).collect();
        let mut edges = Vec::new();
        // A ring, now and then left open, lets most locations be reached.
        for source in 0..count - usize::from(self.dice.percent(15)) {
            edges.push(self.edge(source, (source + 1) % count));
        }
        for _ in 0..self.dice.count(if alone { 1..=4 } else { 0..=3 }) {
            let (source, target) = (self.dice.below(count), self.dice.below(count));
            edges.push(self.edge(source, target));
        }
        Process {
            locations,
            edges,
            priority: 0,
        }
    }

    fn location(&mut self, first: bool) -> Location {
        let mut location = Location::default();
        if self.dice.percent(self.mix.invariants) {
            location
                .invariant
                .constraints
                .push(self.constraint(&[Less, AtMost, AtMost]));
        }
        if !first && self.dice.percent(self.mix.lower_invariants) {
            location
                .invariant
                .constraints
                .push(self.constraint(&[Greater, AtLeast]));
        }
        if self.dice.percent(self.mix.conditional_invariants) {
            let part = self
                .test()
                .map(|test| (test, self.constraint(&[Less, AtMost])));
            location.conditional.extend(part);
        }
        if !first && self.network.format != Format::TimeSolver && self.dice.percent(6) {
            location.invariant.tests.extend(self.test());
        }
        if self.dice.percent(self.mix.urgent) {
            location.urgency = Urgency::Urgent;
        } else if self.dice.percent(self.mix.committed) {
            location.urgency = Urgency::Committed;
        }
        location.also_initial =
            !first && self.network.format == Format::TChecker && self.dice.percent(8);
        location
    }

    fn edge(&mut self, source: usize, target: usize) -> Edge {
        let sync = self.sync();
        let mut guard = Guard::default();
        if self.dice.percent(25) {
            guard.tests.extend(self.test());
        }
        // Uppaal allows no clock guard on an urgent channel.
        if !sync
            .channel()
            .is_some_and(|c| self.network.channels[c].urgent)
        {
            for _ in 0..self.dice.pick(&[0, 1, 1, 1, 1, 2]) {
                let relations = [Less, AtMost, Equal, AtLeast, AtLeast, Greater, Greater];
                guard.constraints.push(self.constraint(&relations));
            }
        }
        Edge {
            source,
            target,
            guard,
            sync,
            updates: self.updates(),
            is_uncontrollable: false,
        }
    }

    fn sync(&mut self) -> Sync {
        if !self.dice.percent(self.mix.syncs) {
            return Sync::Internal;
        }
        let channel = self.dice.below(self.network.channels.len());
        match self.network.format {
            Format::TChecker => Sync::Event(channel),
            _ => self
                .dice
                .pick(&[Sync::Send(channel), Sync::Receive(channel)]),
        }
    }

    fn updates(&mut self) -> Vec<Update> {
        let mut updates = Vec::new();
        while updates.len() < 2 && self.dice.percent(self.mix.copies) {
            let to = self.clock();
            let Some(from) = self.other_clock(to) else {
                break;
            };
            updates.push(Update::CopyClock(to, from));
        }
        for chance in [self.mix.resets, 15] {
            if self.dice.percent(chance) {
                let value = if self.dice.percent(self.mix.set_clocks) {
                    self.dice.number(1..=2)
                } else {
                    0
                };
                updates.push(Update::SetClock(self.clock(), value));
            }
        }
        let flat = self.network.format == Format::TimeSolver;
        if !flat && self.dice.percent(30) {
            updates.reverse();
        }
        if !self.variables.is_empty() && self.dice.percent(40) {
            let (to, from) = (
                self.dice.pick(&self.variables),
                self.dice.pick(&self.variables),
            );
            let largest = |v: usize| self.network.variables[v].largest;
            updates.push(match self.dice.below(3) {
                0 if !flat => Update::Cycle(to),
                1 if !flat && to != from && largest(from) <= largest(to) => Update::Copy(to, from),
                _ => Update::Set(to, self.dice.number(0..=largest(to))),
            });
        }
        updates
    }

    fn clock(&mut self) -> Clock {
        let shared =
            self.network.format == Format::TimeSolver || self.dice.percent(self.mix.foreign_clocks);
        if shared {
            self.dice.pick(&self.clocks)
        } else {
            self.own
        }
    }

    fn other_clock(&mut self, clock: Clock) -> Option<Clock> {
        let others: Vec<_> = self
            .clocks
            .iter()
            .copied()
            .filter(|&x| x != clock)
            .collect();
        (!others.is_empty()).then(|| self.dice.pick(&others))
    }

    fn constraint(&mut self, relations: &[Relation]) -> Constraint {
        let largest = largest_constant(self.network.clocks);
        let relation = self.dice.pick(relations);
        let least = i32::from(relation == Less || self.dice.percent(75));
        let mut constraint =
            Constraint::new(self.clock(), relation, self.dice.number(least..=largest));
        if self.dice.percent(self.mix.diagonals) {
            constraint.right = self.other_clock(constraint.left).unwrap_or(0);
            constraint.constant = self.dice.number(0..=largest - 1);
        }
        if !self.variables.is_empty() && self.dice.percent(self.mix.variable_bounds) {
            constraint.variable = Some(self.dice.pick(&self.variables));
            constraint.constant = self.dice.number(0..=1);
        }
        constraint
    }

    fn test(&mut self) -> Option<Test> {
        let variable = (!self.variables.is_empty()).then(|| self.dice.pick(&self.variables))?;
        let value = self
            .dice
            .number(0..=self.network.variables[variable].largest);
        let relation = self
            .dice
            .pick(&[Equal, Equal, Equal, Unequal, Unequal, AtMost, AtLeast]);
        Some(Test {
            variable,
            relation,
            value,
        })
    }

    fn add_vectors(&mut self) {
        let (processes, events) = (self.network.processes.len(), self.network.channels.len());
        for first in (0..events).chain(0..events.min(1)) {
            let mut vector = Vec::new();
            for process in 0..processes {
                if self.dice.percent(80) {
                    let event = if self.dice.percent(80) {
                        first
                    } else {
                        self.dice.below(events)
                    };
                    vector.push(VectorPart {
                        process,
                        event,
                        weak: self.dice.percent(35),
                    });
                }
            }
            if vector.len() >= 2 && !self.network.vectors.contains(&vector) {
                self.network.vectors.push(vector);
            }
        }
    }

    /// Turns the one process's location into a variable, and may add an initial zone.
    fn flatten(&mut self) {
        let Process {
            locations,
            mut edges,
            ..
        } = self.network.processes.remove(0);
        let control = self.network.variables.len();
        self.network.variables.push(Variable {
            largest: locations.len() as i32 - 1,
            initial: 0,
        });
        let mut only = Location::default();
        for (location, l) in locations.into_iter().zip(0..) {
            let bounds = location.invariant.constraints.into_iter();
            only.conditional
                .extend(bounds.map(|bound| (Test::equal(control, l), bound)));
            only.conditional.extend(location.conditional);
        }
        for edge in &mut edges {
            let (source, target) = (edge.source as i32, edge.target as i32);
            let relation = if self.dice.percent(88) {
                Equal
            } else {
                self.dice.pick(&[Unequal, AtLeast, Less])
            };
            edge.guard.tests.push(Test {
                variable: control,
                relation,
                value: source,
            });
            if source != target || self.dice.percent(50) {
                edge.updates.push(Update::Set(control, target));
            }
            (edge.source, edge.target) = (0, 0);
        }
        self.network.processes.push(Process {
            locations: vec![only],
            edges,
            priority: 0,
        });
        if self.dice.percent(35) {
            let relations = [Less, AtMost, AtMost, Equal, Equal, AtLeast, Greater];
            let zone = (0..self.dice.count(1..=3)).map(|_| self.constraint(&relations));
            self.network.initial_zone = Some(zone.collect());
        }
    }
}
