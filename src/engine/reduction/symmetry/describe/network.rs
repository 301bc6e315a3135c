//! Describes processes, edges and vectors, and the order in which a step evaluates them where that
//! order matters.

use std::collections::{BTreeMap, BTreeSet};

use super::addresses::Space;
use super::{Asymmetry, Condition, Described, Description, Value};
use crate::engine::reduction::symmetry::effects::{self, Effect};
use crate::engine::reduction::symmetry::graph::{Label, NodeId};
use crate::model::{ActionId, ClockTest, Edge, EdgeId, Guard, Process, ProcessId, Range, Sync};
use crate::proof::Sort;
use crate::zone::{Constraint, MAX_CONSTANT};

/// For each action and process, the line of the first edge that can join a step on that action, and
/// the effects of all such edges.
type Followers = BTreeMap<(ActionId, ProcessId), (u32, Vec<Effect>)>;

impl Description<'_> {
    pub(super) fn describe_network(&mut self) -> Described<()> {
        let network = self.network;
        let mut invariants = Vec::new();
        for (index, process) in network.processes.iter().enumerate() {
            self.describe_process(ProcessId::new(index), process, &mut invariants)?;
        }
        // Invariants are evaluated in the order of the processes, until one is false or invalid.
        if invariants.iter().any(|i| i.2[0]) && invariants.iter().any(|i| i.2[1]) {
            for (process, line, _) in invariants {
                self.pin(process, line, Asymmetry::OrderedInvariant);
            }
        }
        let mut followers = Followers::new();
        for edge in &network.edges {
            self.describe_edge(edge, &mut followers)?;
        }
        self.order_broadcasts(&followers)?;
        for vector in &network.vectors {
            let mut parts = Vec::new();
            for part in &vector.parts {
                let own = [
                    self.leaf(Label::Process(part.process)),
                    self.leaf(Label::Action(part.event)),
                    self.number(part.weak.into()),
                ];
                let effects = followers.get(&(part.event, part.process));
                parts.push((
                    self.list("part", own),
                    effects.map_or(Vec::new(), |e| e.1.clone()),
                ));
            }
            let parts = self.in_turn(&parts)?;
            self.add_fact("vector", [parts]);
        }
        Ok(())
    }

    /// Describes a process. Adds to `invariants` each invariant whose discrete part may be false or
    /// invalid, with a flag for each of those two cases.
    fn describe_process(
        &mut self,
        id: ProcessId,
        process: &Process,
        invariants: &mut Vec<(ProcessId, u32, [bool; 2])>,
    ) -> Described<()> {
        self.sorts.unify(Sort::of(process.slot), Sort::NUMBER, 0);
        let mut parts = vec![
            self.leaf(Label::Process(id)),
            self.leaf(Label::Slot(process.slot)),
            self.number(process.priority),
        ];
        for location in &process.locations {
            self.begin(Some(id), location.line);
            parts.extend([
                self.number(location.urgency as i32),
                self.guard(&location.invariant, false)?,
            ]);
            let ends = [
                !location.invariant.tests.is_empty(),
                !effects::is_total(&self.effects),
            ];
            if ends != [false; 2] && self.network.processes.len() > 1 {
                invariants.push((id, location.line, ends));
            }
        }
        self.add_fact("process", parts);
        Ok(())
    }

    fn describe_edge(&mut self, edge: &Edge, followers: &mut Followers) -> Described<()> {
        self.begin(Some(edge.process), edge.line);
        let guard = self.guard(&edge.guard, true)?;
        let mut follows_on = Vec::new();
        let sync = match &edge.sync {
            Sync::Internal => self.list("internal", []),
            Sync::Event(event) => {
                follows_on.push(*event);
                self.leaf(Label::Action(*event))
            }
            Sync::Send(channel) | Sync::Receive(channel) => {
                let lvalue = self.lvalue(channel)?;
                let (channel, grid) = self.pick(Space::Channels, &lvalue, 0)?;
                let receives = matches!(edge.sync, Sync::Receive(_));
                let is_broadcast = |id: &ActionId| self.network.actions[id.index()].broadcast;
                let channels = grid.addresses.iter().map(|&id| ActionId(id as u32));
                follows_on.extend(channels.filter(|id| receives && is_broadcast(id)));
                self.work += grid.addresses.len() as u64 / 8;
                self.list(if receives { "receive" } else { "send" }, [channel])
            }
        };
        // Guards are evaluated before any update. But a vector is given up at the first part that
        // cannot join. So a part whose guard may be invalid must keep its position, like a
        // `return`.
        let keeps_position =
            matches!(edge.sync, Sync::Event(_)) && !effects::is_total(&self.effects);
        self.effects.clear();
        let parts = [
            self.leaf(Label::Process(edge.process)),
            self.number(edge.source.0 as i32),
            self.number(edge.target.0 as i32),
            guard,
            sync,
            self.updates(&edge.updates)?,
        ];
        let node = self.list("edge", parts);
        self.facts.push(node);
        self.edges.push(node);

        let slot = self.network.process(edge.process).slot.0 as i32;
        let location = Effect::Write(Range::exactly(slot), effects::WriteKind::Any);
        self.effects.push(location);
        self.effects
            .extend(keeps_position.then_some(Effect::Return(None)));
        for action in follows_on {
            let (_, all) = followers
                .entry((action, edge.process))
                .or_insert((edge.line, Vec::new()));
            let cost = all.len() * self.effects.len();
            for effect in &self.effects {
                if !all.contains(effect) {
                    all.push(*effect);
                }
            }
            self.spend(cost as u64 / 4 + 1)?;
        }
        Ok(())
    }

    /// The receivers of a broadcast run their updates in the order of the processes. So this pins
    /// each receiver whose updates do not commute with those of every other.
    fn order_broadcasts(&mut self, followers: &Followers) -> Described<()> {
        let network = self.network;
        let mut all: Vec<_> = followers.iter().collect();
        all.retain(|((action, _), _)| network.actions[action.index()].broadcast);
        let mut pinned = BTreeSet::new();
        for receivers in all.chunk_by(|a, b| a.0.0 == b.0.0) {
            for (at, &(&(_, first), (first_line, own))) in receivers.iter().enumerate() {
                for &(&(_, second), (second_line, other)) in &receivers[..at] {
                    self.spend((own.len() * other.len()) as u64 / 4 + 1)?;
                    if !effects::commute(own, other, network.dialect) {
                        pinned.extend([(first, *first_line), (second, *second_line)]);
                    }
                }
            }
        }
        for (process, line) in pinned {
            self.pin(process, line, Asymmetry::OrderedBroadcast);
        }
        Ok(())
    }

    /// Keeps every permutation from moving a process.
    fn pin(&mut self, process: ProcessId, line: u32, asymmetry: Asymmetry) {
        self.begin(Some(process), line);
        self.asymmetry(asymmetry);
        let parts = [
            self.leaf(Label::Process(process)),
            self.number(process.0 as i32),
        ];
        self.add_fact("pinned", parts);
    }

    /// Describes a guard or an invariant. An invalid evaluation in a guard is reached only where
    /// the clock comparisons before it hold, so these keep their order. In an invariant it is
    /// reached at all clock values.
    fn guard(&mut self, guard: &Guard, is_of_edge: bool) -> Described {
        let mut tests = Vec::new();
        for (index, test) in guard.tests.iter().enumerate() {
            let (mut node, is_total) = self.condition(test)?;
            if let Some(&(fixed, computed)) = guard.written_after.get(index).filter(|_| !is_total) {
                let parts = [
                    node,
                    self.number(fixed as i32),
                    self.number(computed as i32),
                ];
                node = self.list("written after", parts);
            }
            tests.push((node, is_total));
        }
        let (tests, is_total) = self.junction(true, &tests);
        let mut clocks: Vec<_> = guard.fixed.iter().map(|&c| self.constraint(c)).collect();
        let mut computed = Vec::new();
        for test in &guard.computed {
            computed.push(self.clock_test(test)?);
        }
        let clocks = if !is_total && !guard.written_after.is_empty() {
            clocks.extend(computed.iter().map(|test| test.0));
            self.list("clocks", clocks)
        } else if is_of_edge && computed.iter().any(|test| !test.1) {
            let parts = [self.set("clocks", clocks), self.junction(true, &computed).0];
            self.list("clocks in turn", parts)
        } else {
            clocks.extend(computed.iter().map(|test| test.0));
            self.set("clocks", clocks)
        };
        Ok(self.list("guard", [tests, clocks]))
    }

    fn constraint(&mut self, Constraint { left, right, bound }: Constraint) -> NodeId {
        let parts = [
            self.clock(left),
            self.clock(right),
            self.number(bound.is_strict().into()),
            self.sorted(Value::Const(bound.value() as i32), Sort::NUMBER),
        ];
        self.list("constraint", parts)
    }

    pub fn clock_test(&mut self, test: &ClockTest) -> Described<Condition> {
        let mark = self.effects.len();
        let mut parts = vec![self.condition(&test.when)?.0];
        for clock in [&test.left, &test.right] {
            let lvalue = self.lvalue(clock)?;
            parts.push(self.clock_at(&lvalue, None)?);
        }
        let bound = self.value(&test.bound)?;
        let bound = self.checked(bound, Range::new(-MAX_CONSTANT, MAX_CONSTANT));
        parts.extend([
            self.number(test.strict.into()),
            self.sorted(bound, Sort::NUMBER),
        ]);
        Ok((self.list("clock test", parts), self.is_total_since(mark)))
    }

    /// Describes the set of steps that use one of these actions, processes or edges.
    pub fn steps(
        &mut self,
        actions: &[ActionId],
        processes: &[ProcessId],
        edges: &[EdgeId],
    ) -> NodeId {
        let actions = actions.iter().map(|&id| Label::Action(id));
        let names: BTreeSet<_> = actions
            .chain(processes.iter().map(|&id| Label::Process(id)))
            .collect();
        let edges: BTreeSet<_> = edges.iter().collect();
        let mut all: Vec<_> = names.into_iter().map(|name| self.leaf(name)).collect();
        all.extend(edges.into_iter().map(|id| self.edges[id.index()]));
        self.set("steps", all)
    }
}
