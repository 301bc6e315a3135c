//! Writes a trace as the XML of `verifyta -X`: the system, the parts of each state, and the steps.

use std::collections::BTreeSet;
use std::fmt::{self, Display, Formatter};

use quick_xml::escape::escape;

use super::{Listing, or};
use crate::proof::{NumberedEdge, SymbolicRun, SymbolicState};
use crate::zone::{ClockId, Kernel, Space, Zone};

impl Listing<'_> {
    pub fn trace_xml(&self, run: &SymbolicRun) -> String {
        let processes = self.network.processes.iter().enumerate();
        let processes: ahash::HashMap<_, _> =
            processes.map(|(at, p)| (p.name.as_str(), at)).collect();
        let member = |name: &str| {
            let local = name.split_once('.');
            let local = local.and_then(|(process, own)| Some((*processes.get(process)?, own)));
            let scope = if local.is_some() { "" } else { "sys." };
            Member {
                process: local.map(|(process, _)| process),
                name: escape(local.map_or(name, |(_, own)| own)).into(),
                id: format!("{scope}{}", escape(name)),
            }
        };
        let variables = self.numbering.variables.iter();
        let trace = TraceXml {
            listing: self,
            run,
            clocks: self.clocks().map(member).collect(),
            variables: variables.map(|(slot, _)| member(&slot.name)).collect(),
        };
        trace.to_string()
    }
}

/// A clock or a variable, with its texts escaped.
struct Member {
    /// `None` if it is global.
    process: Option<usize>,
    name: String,
    id: String,
}

struct TraceXml<'a> {
    listing: &'a Listing<'a>,
    run: &'a SymbolicRun,
    clocks: Vec<Member>,
    variables: Vec<Member>,
}

impl Display for TraceXml<'_> {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        writeln!(f, r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
        writeln!(
            f,
            r#"<trace initial_node="State1" trace_options="symbolic">"#
        )?;
        writeln!(f, "<system>")?;
        self.members(f, None)?;
        (0..self.listing.network.processes.len()).try_for_each(|at| self.process(f, at))?;
        writeln!(f, "</system>")?;
        (1..)
            .zip(&self.run.states)
            .try_for_each(|(number, state)| self.state(f, number, state))?;
        for (from, edges) in (1_usize..).zip(&self.run.steps) {
            let id = |edge: &NumberedEdge| self.edge(edge.process as usize, edge.number) + " ";
            let (to, edges) = (from + 1, edges.iter().map(id).collect::<String>());
            writeln!(
                f,
                r#"<transition from="State{from}" to="State{to}" edges="{edges}"/>"#
            )?;
        }
        writeln!(f, "</trace>")
    }
}

impl TraceXml<'_> {
    fn location(&self, process: usize, location: usize) -> String {
        let process = &self.listing.network.processes[process];
        let location = &process.locations[location];
        escape(format!("{}.{}", process.name, location.name)).into()
    }

    fn edge(&self, process: usize, number: u32) -> String {
        let process = escape(&self.listing.network.processes[process].name);
        format!("{process}.Edge{}", number + 1)
    }

    fn members(&self, f: &mut Formatter, process: Option<usize>) -> fmt::Result {
        for (kind, all) in [("clock", &self.clocks), ("variable", &self.variables)] {
            for Member { name, id, .. } in all.iter().filter(|member| member.process == process) {
                writeln!(f, r#"<{kind} name="{name}" id="{id}"/>"#)?;
            }
        }
        Ok(())
    }

    /// Writes a process, with only those of its edges that the trace takes.
    fn process(&self, f: &mut Formatter, at: usize) -> fmt::Result {
        let (listing, network) = (self.listing, self.listing.network);
        let process = &network.processes[at];
        writeln!(f, r#"<process id="{0}" name="{0}">"#, escape(&process.name))?;
        self.members(f, Some(at))?;
        for (own, location) in process.locations.iter().enumerate() {
            let (id, name) = (self.location(at, own), escape(&location.name));
            let invariant = escape(listing.invariant(process, own));
            writeln!(
                f,
                r#"<location id="{id}" name="{name}">{invariant}</location>"#
            )?;
        }
        let edges = self.run.steps.iter().flatten();
        let taken = edges.filter(|edge| edge.process as usize == at);
        for number in taken.map(|edge| edge.number).collect::<BTreeSet<_>>() {
            let Some(edge) = listing.numbering.edges[at][number as usize] else {
                continue;
            };
            let (id, edge) = (self.edge(at, number), network.edge(edge));
            let [from, to] = [edge.source, edge.target].map(|end| self.location(at, end.index()));
            let [guard, sync, update] = listing.labels(edge).map(escape);
            let (guard, sync) = (or(&guard, "1"), or(&sync, "tau"));
            write!(
                f,
                r#"<edge id="{id}" from="{from}" to="{to}"><guard>{guard}</guard>"#
            )?;
            writeln!(f, "<sync>{sync}</sync><update>{update}</update></edge>")?;
        }
        writeln!(f, "</process>")
    }

    fn state(&self, f: &mut Formatter, n: usize, state: &SymbolicState) -> fmt::Result {
        let locations = state.locations.iter().enumerate();
        let locations: String = locations
            .map(|(at, &own)| self.location(at, own as usize) + " ")
            .collect();
        writeln!(
            f,
            r#"<location_vector id="LocVec{n}" locations="{locations}"/>"#
        )?;
        writeln!(f, r#"<variable_vector id="varvec.{n}">"#)?;
        for (Member { id, .. }, value) in self.variables.iter().zip(&state.values) {
            writeln!(f, r#"<variable_state variable="{id}" value="{value}"/>"#)?;
        }
        writeln!(f, "</variable_vector>")?;
        let parts = format!(
            r#"location_vector="LocVec{n}" dbm_instance="DBM{n}" variable_vector="varvec.{n}""#
        );
        writeln!(f, r#"<node id="State{n}" {parts}/>"#)?;

        writeln!(f, r#"<dbm_instance id="DBM{n}">"#)?;
        let space = Space::new(self.clocks.len() - 1, Kernel::best());
        let zone: Option<Zone> = Zone::universe(space).restricted(&state.zone);
        let ids = self.clocks.iter().map(|clock| &clock.id);
        let clocks = || (0..).map(ClockId).zip(ids.clone());
        for ((left, one), (right, two)) in clocks().flat_map(|a| clocks().map(move |b| (a, b))) {
            let bound = zone.as_ref().and_then(|zone| zone.bound(left, right));
            let value = bound.map_or("inf".into(), |bound| bound.value().to_string());
            let is_strict = bound.is_none_or(|bound| bound.is_strict());
            let or_equal = if is_strict { "" } else { "=" };
            writeln!(
                f,
                r#"<clockbound clock1="{one}" clock2="{two}" bound="{value}" comp="&lt;{or_equal}"/>"#
            )?;
        }
        writeln!(f, "</dbm_instance>")
    }
}
