//! Compiles the hooks of a model: the startup functions `__ON_CONSTRUCT__` and `__ON_BEGIN__`,
//! which help to determine the initial state, and `after_update` for broadcasts.

use super::context::Context;
use super::scope::Names;
use super::{Compiled, Compiler};
use crate::formats::read::limits;
use crate::formats::read::uppaal::syntax::{Name, Template};
use crate::model::{Edge, Expr, FaultKind, FunctionId, Guard, Location, LocationId, Sync};
use crate::semantics::{Evaluator, Footprint, Layout};
use crate::zone::{Bound, ClockId, Constraint};

/// The names of the startup functions, in the order in which they run.
const STARTUP: [&str; 2] = ["__ON_CONSTRUCT__", "__ON_BEGIN__"];

impl Compiler<'_> {
    /// Records a call of `function` if it is a startup function that writes to the state.
    pub(super) fn note_hook(&mut self, name: &Name, function: FunctionId) -> Compiled<()> {
        let signature = &self.scope.signatures[function.index()];
        let stage = STARTUP.iter().position(|&hook| hook == name.text);
        let (Some(stage), true) = (stage, signature.effects.writes_state) else {
            return Ok(());
        };
        self.startup_draws |= signature.effects.draws;
        let found = signature.parameters.len();
        self.arity(format_args!("`{}`", name.text), 0, found, &name.span)?;
        let call = self.unless_left_out(|c| {
            let value = c.whole(0, |c| c.apply(function, &[], &name.span))?;
            c.effect(value, &name.span).map(Some)
        })?;
        self.startup[stage].extend(call.map(|call| (call, name.span.clone())));
        Ok(())
    }

    /// Runs the startup functions, and stores the resulting initial state in the network. If that
    /// state is random, the calls are stored instead, for each stochastic run to make.
    pub(super) fn start(&mut self) -> Compiled<()> {
        let mut clocks = vec![0.0];
        clocks.extend(&self.variables.clock_starts);
        clocks.resize(self.network.clocks.len() + 1, 0.0);
        let mut calls = std::mem::take(&mut self.startup).concat();
        if let Some(concrete) = &mut self.network.to_mut().concrete
            && (self.startup_draws || !concrete.startup.is_empty())
        {
            concrete.startup.extend(calls.drain(..).map(|call| call.0));
        }
        if !calls.is_empty() {
            let layout = Layout::new(&self.network.slots);
            let mut evaluator = Evaluator::new(&self.network, &layout);
            evaluator.load(&layout.pack(self.network.slots.iter().map(|slot| slot.initial)));
            evaluator.valuation.reset(&clocks);
            let mut run =
                |(call, span): &(Expr, _)| Some((evaluator.eval(call).err()?, Clone::clone(span)));
            if let Some((fault, span)) = calls.iter().find_map(&mut run) {
                // Zones cannot set a clock to a negative or huge value, but a stochastic run can.
                self.unsupported = matches!(
                    *fault.0,
                    FaultKind::NegativeClock(_) | FaultKind::ClockLimit(_)
                );
                return self.fail(&span, format!("before the first step, {fault}"));
            }
            let before = clocks.clone();
            for update in evaluator.clocks().updates() {
                clocks[update.clock.index()] = match self.is_concrete() {
                    true => f64::from_bits(update.offset as u64),
                    false => before[update.source.index()] + update.offset as f64,
                };
            }
            let values: Vec<_> = layout.values(evaluator.state()).collect();
            for (slot, value) in self.network.to_mut().slots.iter_mut().zip(values) {
                slot.initial = value;
            }
            if !self.is_concrete() && clocks.iter().any(|&ticks| ticks < 0.0) {
                self.unsupported = true;
                return self.fail(&calls[0].1, "a clock cannot start below 0");
            }
        }
        if let Some(concrete) = &mut self.network.to_mut().concrete {
            concrete.clocks = clocks;
        } else if clocks.iter().any(|&ticks| ticks != 0.0) {
            let exactly = |(clock, &ticks): (u16, &f64)| {
                let ticks = ticks as i64;
                let (clock, zero) = (ClockId(clock), ClockId::ZERO);
                [
                    Constraint::new(clock, zero, Bound::weak(ticks)),
                    Constraint::new(zero, clock, Bound::weak(-ticks)),
                ]
            };
            self.network.to_mut().initial_zone =
                Some((1..).zip(&clocks[1..]).flat_map(exactly).collect());
        }
        Ok(())
    }

    /// Makes `after_update` run after the last update of each broadcast. Which receiver is the last
    /// depends on the state, so where there are receivers one more process hears every broadcast.
    pub(super) fn after_broadcasts(&mut self, context: &Context) -> Compiled<()> {
        let hook = &context.after_update;
        if hook.is_empty() || !self.problems.is_empty() {
            return Ok(());
        }
        let network = &*self.network;
        let broadcasts = |channel: &Expr| {
            let channels = Footprint::default()
                .range(network, channel)
                .indices(network.actions.len());
            channels.filter(|&channel| network.actions[channel].broadcast)
        };
        let (mut senders, mut sent, mut is_heard) =
            (Vec::new(), std::collections::BTreeSet::new(), false);
        for (index, edge) in network.edges.iter().enumerate() {
            match &edge.sync {
                Sync::Send(channel) if broadcasts(channel).next().is_some() => {
                    senders.push(index);
                    sent.extend(broadcasts(channel));
                }
                Sync::Receive(channel) => is_heard |= broadcasts(channel).next().is_some(),
                _ => {}
            }
        }
        let span = &context.after_update_span;
        self.spend((senders.len() + sent.len()) * hook.len(), span)?;
        if !is_heard {
            let edges = &mut self.network.to_mut().edges;
            for index in senders {
                edges[index].updates.extend_from_slice(hook);
            }
            return Ok(());
        }
        self.limit(limits::EDGES, self.network.edges.len() + sent.len(), span)?;
        let process = self.add_process("after_update".into(), 0, &Template::default());
        self.scope.to_mut().members.push(Names::new());
        let (network, only, line) = (self.network.to_mut(), LocationId(0), context.line(span));
        let listener = &mut network.processes[process.index()];
        listener.initial.push(only);
        listener.locations.push(Location {
            name: "ready".into(),
            line,
            ..Location::default()
        });
        network.edges.extend(sent.into_iter().map(|channel| Edge {
            process,
            source: only,
            target: only,
            guard: Guard::default(),
            sync: Sync::Receive(Expr::Const(channel as i32)),
            updates: hook.clone(),
            weight: None,
            is_uncontrollable: false,
            selection: network.actions[channel].name.as_str().into(),
            ordinal: 0,
            line,
        }));
        Ok(())
    }
}
