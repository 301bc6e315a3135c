//! Translates TChecker's synchronisation vectors into Uppaal's channels.
//!
//! A vector of two strong parts becomes a binary channel, and one of a single part needs no
//! channel. Any other becomes a broadcast, which an added process sends when every strong part has
//! an enabled edge. That process reads the others' locations from *mirrors*: variables that each
//! hold the current location of one process.

use std::collections::BTreeMap;

use ahash::HashMap;

use super::names::Namer;
use super::printer::{Printed, Printer};
use super::{Refusal, joined};
use crate::model::diagram::Arrow;
use crate::model::{ActionId, Edge, ProcessId, Range, Sync, SyncPart, SyncVector};
use crate::semantics::Footprint;

/// The limit on synchronising edges in an export. An edge is written once for each of its vectors.
const MOST_EDGES: usize = 100_000;

type Role = (ProcessId, ActionId);

pub struct Channels<'a> {
    printer: Printer<'a>,
    edges: HashMap<Role, Vec<&'a Edge>>,
    /// The synchronisation labels of the edges with each role: one for each vector.
    labels: HashMap<Role, Vec<String>>,
    pub declarations: String,
    pub mirrors: BTreeMap<ProcessId, String>,
    /// The edges of the added process.
    pub broadcasts: Vec<Arrow>,
    /// Whether some edge that receives a broadcast tests a clock.
    pub has_timed_receivers: bool,
}

impl<'a> Channels<'a> {
    pub fn new(printer: Printer<'a>, namer: &mut Namer) -> Printed<Self> {
        let mut channels = Self {
            printer,
            edges: HashMap::default(),
            labels: HashMap::default(),
            declarations: String::new(),
            mirrors: BTreeMap::new(),
            broadcasts: Vec::new(),
            has_timed_receivers: false,
        };
        for edge in &printer.network.edges {
            if let Sync::Event(event) = edge.sync {
                let role = (edge.process, event);
                channels.edges.entry(role).or_default().push(edge);
            }
        }
        let parts = printer.network.vectors.iter().flat_map(|v| &v.parts);
        within_limit(parts.map(|part| channels.edges_of(part).len()).sum())?;
        for vector in &printer.network.vectors {
            channels.add(vector, namer)?;
        }
        Ok(channels)
    }

    /// The synchronisation labels of an edge, which is written once with each of them. `None` if
    /// the edge is in no vector.
    pub fn labels(&self, edge: &Edge) -> Option<&[String]> {
        let Sync::Event(event) = edge.sync else {
            return None;
        };
        self.labels.get(&(edge.process, event)).map(Vec::as_slice)
    }

    fn edges_of(&self, part: &SyncPart) -> &[&'a Edge] {
        self.edges
            .get(&(part.process, part.event))
            .map_or(&[], Vec::as_slice)
    }

    fn label(&mut self, part: &SyncPart, label: String) {
        let role = (part.process, part.event);
        self.labels.entry(role).or_default().push(label);
    }

    fn add(&mut self, vector: &SyncVector, namer: &mut Namer) -> Printed<()> {
        let actions = &self.printer.network.actions;
        let mut name = |part: &SyncPart| namer.fresh(&actions[part.event.index()].name);
        match vector.parts.as_slice() {
            [] => {}
            [only] => self.label(only, String::new()),
            // The sender's update runs first, as the first part's does.
            [sender, receiver] if !sender.weak && !receiver.weak => {
                let name = name(sender);
                self.declarations += &format!("chan {name};\n");
                self.label(sender, format!("{name}!"));
                self.label(receiver, format!("{name}?"));
            }
            parts @ [first, ..] => {
                let name = name(first);
                self.check_order(parts)?;
                let is_timed = |part| self.edges_of(part).iter().any(|e| e.guard.tests_clocks());
                self.has_timed_receivers |= parts.iter().any(is_timed);
                self.declarations += &format!("broadcast chan {name};\n");
                parts
                    .iter()
                    .for_each(|part| self.label(part, format!("{name}?")));
                for guard in self.ready(parts, namer)? {
                    self.broadcasts.push(Arrow {
                        guard,
                        sync: format!("{name}!"),
                        ..Arrow::default()
                    });
                }
            }
        }
        Ok(())
    }

    /// Returns guards whose disjunction holds exactly when the vector can be taken.
    fn ready(&mut self, parts: &[SyncPart], namer: &mut Namer) -> Printed<Vec<String>> {
        if parts.iter().all(|part| part.weak) {
            let each = parts.iter().map(|part| self.enabled(part, namer));
            return Ok(each.collect::<Printed<Vec<_>>>()?.concat());
        }
        let mut guards = vec![String::new()];
        for part in parts.iter().filter(|part| !part.weak) {
            let cases = self.enabled(part, namer)?;
            within_limit(self.broadcasts.len() + guards.len() * cases.len())?;
            let both = |guard| cases.iter().map(move |case| joined(&[guard, case], " && "));
            guards = guards.iter().map(String::as_str).flat_map(both).collect();
        }
        Ok(guards)
    }

    /// Returns guards whose disjunction holds exactly when the part has an enabled edge. There may
    /// be several, because Uppaal allows no clock constraint under `||`.
    fn enabled(&mut self, part: &SyncPart, namer: &mut Namer) -> Printed<Vec<String>> {
        let mirror = self.mirror(part.process, namer);
        let (mut timed, mut untimed) = (Vec::new(), Vec::new());
        for edge in self.edges_of(part) {
            let here = format!("{mirror} == {}", edge.source.0);
            let case = joined(&[&here, &self.printer.guard(&edge.guard, " && ")?], " && ");
            match edge.guard.tests_clocks() {
                true => timed.push(case),
                false => untimed.push(case),
            }
        }
        if !untimed.is_empty() {
            timed.push(format!("({})", untimed.join(" || ")));
        }
        Ok(timed)
    }

    fn mirror(&mut self, id: ProcessId, namer: &mut Namer) -> String {
        let declare = || {
            let network = self.printer.network;
            let slot = &network.slots[network.process(id).slot.index()];
            let process = &self.printer.names.processes[id.index()];
            let name = namer.fresh(&format!("{process}_at"));
            let (last, initial) = (slot.range.max, slot.initial);
            self.declarations +=
                &format!("int[0,{last}] {name} = {initial}; // where {process} is\n");
            name
        };
        self.mirrors.entry(id).or_insert_with(declare).clone()
    }

    /// Refuses a vector whose result may depend on the order of its updates. TChecker runs them in
    /// the order written, but the receivers of a broadcast run theirs in the order of the
    /// processes.
    fn check_order(&self, parts: &[SyncPart]) -> Printed<()> {
        if parts.is_sorted_by_key(|part| part.process) {
            return Ok(());
        }
        let effects: Vec<_> = parts
            .iter()
            .map(|part| (part.process, self.effects(part)))
            .collect();
        for (index, (process, later)) in effects.iter().enumerate() {
            let swapped = effects[..index].iter().filter(|(other, _)| other > process);
            let mut pairs = swapped
                .flat_map(|(_, earlier)| earlier)
                .flat_map(|a| later.iter().map(move |b| (a, b)));
            if let Some(((line, _), _)) =
                pairs.find(|((_, a), (_, b))| interferes(a, b) || interferes(b, a))
            {
                let what = "a `sync` of weak or of more than two parts whose updates depend on \
                            running in another order than that of the processes";
                return Err(Refusal::new(what).at(*line));
            }
        }
        Ok(())
    }

    /// The line and the effects of each of the part's edges that has any.
    fn effects(&self, part: &SyncPart) -> Vec<(u32, Footprint)> {
        let footprint = |edge: &&Edge| {
            let mut footprint = Footprint::default();
            for update in &edge.updates {
                footprint.range(self.printer.network, update);
            }
            (edge.line, footprint)
        };
        let edges = self.edges_of(part).iter();
        edges
            .filter(|edge| !edge.updates.is_empty())
            .map(footprint)
            .collect()
    }
}

/// Whether `a` may write what `b` reads or writes. Resets to 0 commute.
fn interferes(a: &Footprint, b: &Footprint) -> bool {
    let meet = |a: Range, b: Range| a.min <= b.max && b.min <= a.max;
    let written = b.writes.iter().map(|(slots, _)| slots);
    let used = b.reads.iter().chain(written);
    let is_used = |slots| used.clone().any(|&other| meet(slots, other));
    let is_set = |clock| b.clock_writes.iter().any(|other| meet(clock, other.clock));
    a.writes.iter().any(|&(slots, _)| is_used(slots))
        || (a.clock_writes.iter()).any(|own| own.offset.single() != Some(0) && is_set(own.clock))
}

fn within_limit(edges: usize) -> Printed<()> {
    match edges <= MOST_EDGES {
        true => Ok(()),
        false => Err(Refusal::new(format!(
            "these `sync` lines without going over the limit of {MOST_EDGES} synchronising edges"
        ))),
    }
}
