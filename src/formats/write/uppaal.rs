//! Translates a `.in` or `.tck` model into an Uppaal model with the same states and steps.

use ahash::HashSet;

use super::channels::Channels;
use super::names::{Namer, Names};
use super::printer::{Printed, Printer, integer, number};
use super::statements::{RangeCheck, Updates};
use super::xml::{QueryText, System};
use super::{Asked, Export, Refusal, formula, joined};
use crate::logic::Query;
use crate::model::diagram::{Arrow, Diagram, DiagramNode};
use crate::model::{Dialect, Edge, Expr, Network, Sync};
use crate::semantics::{Machine, Timing};
use crate::zone::{Bound, ClockId, Constraint, Kernel, Space, Zone};

/// The model as Uppaal XML, with those of the properties that Uppaal can ask.
pub fn uppaal(network: &Network, properties: &[Asked]) -> Result<Export, Refusal> {
    let mut names = Names::of(network);
    let (changes, namer) = names.make_legal();
    let printer = Printer::new(network, &names);
    check_start(network)?;
    let (mut system, has_timed_receivers) = Translation::run(printer, namer)?;
    let renamed = |(old, new)| format!("`{old}` is called `{new}` in the export");
    let mut warnings: Vec<_> = changes.into_iter().map(renamed).collect();
    for &Asked { title, query } in properties {
        let written = formula::query(printer, query, has_timed_receivers);
        match (written, title) {
            (Ok(formula), _) => system.queries.push(QueryText {
                formula,
                comment: title.unwrap_or("The model's equations").into(),
            }),
            (Err(_), None) => {
                let help = "`--to mes` writes them as a property of the export";
                warnings.push(format!("Uppaal has no query for these equations; {help}"));
            }
            (Err(why), Some(title)) => warnings.push(format!(
                "Uppaal has no query for `{title}`: {why}; it is left out"
            )),
        }
    }
    let text = system.to_string();
    Ok(Export { text, warnings })
}

/// The equations of a `.in` model as a `.mes` file, with the names that they have in its export.
pub fn equations(network: &Network, query: &Query) -> Result<Export, Refusal> {
    let mut names = Names::of(network);
    names.make_legal();
    let text = formula::file(Printer::new(network, &names), query)?;
    let warnings = Vec::new();
    Ok(Export { text, warnings })
}

/// Refuses a model unless it starts as Uppaal does: in one state, with every clock at 0, inside the
/// invariant.
fn check_start(network: &Network) -> Printed<()> {
    if let Some(process) = network.processes.iter().find(|p| p.initial.len() > 1) {
        let line = process.locations[process.initial[1].index()].line;
        return Err(Refusal::new("a second initial location").at(line));
    }
    let machine = Machine::new(network);
    let initial = machine.initial::<i64>(Space::new(network.clocks.len(), Kernel::Portable));
    let initial = initial.map_err(|error| Refusal::new(format!("the initial state: {error}")))?;
    let zero = |clock| Constraint::new(ClockId(clock), ClockId::ZERO, Bound::ZERO);
    let at_zero =
        |zone: &Zone<i64>| (1..=network.clocks.len() as u16).all(|c| zone.implies(zero(c)));
    let (state, zone) = match initial.as_slice() {
        [(state, zone)] if at_zero(zone) => (state, zone),
        _ => return Err(Refusal::new("an `INITIALLY` other than every clock at 0")),
    };
    let mut timing = Timing::default();
    match machine.timing(machine.evaluator().load(state), &mut timing) {
        Ok(true) if timing.invariant.iter().all(|&c| zone.implies(c)) => Ok(()),
        _ => Err(Refusal::new("an initial state that breaks its invariant")),
    }
}

struct Translation<'a> {
    printer: Printer<'a>,
    namer: Namer,
    channels: Channels<'a>,
    check: RangeCheck,
    functions: String,
    /// The process and location that each edge with a range check leads to.
    checked: HashSet<(usize, usize)>,
    templates: Vec<Diagram>,
}

impl<'a> Translation<'a> {
    /// Returns the Uppaal model, and whether an edge that receives a broadcast tests a clock.
    fn run(printer: Printer<'a>, mut namer: Namer) -> Printed<(System, bool)> {
        let check = RangeCheck {
            flag: namer.fresh("in_range"),
            function: namer.fresh("checked"),
        };
        let mut translation = Self {
            printer,
            channels: Channels::new(printer, &mut namer)?,
            namer,
            check,
            functions: String::new(),
            checked: HashSet::default(),
            templates: printer.diagrams(" &&\n")?,
        };
        for edge in &printer.network.edges {
            translation
                .add(edge)
                .map_err(|refusal| refusal.at(edge.line))?;
        }
        let has_timed_receivers = translation.channels.has_timed_receivers;
        Ok((translation.finish(), has_timed_receivers))
    }

    fn add(&mut self, edge: &Edge) -> Printed<()> {
        let network = self.printer.network;
        let mut updates = Updates {
            printer: self.printer,
            check: Some(&self.check),
            checked: false,
        };
        let mut update = match edge.updates.as_slice() {
            [Expr::Call(call)] => {
                let function = &network.functions[call.function.index()];
                let body = updates.body(function, Some(&mut self.namer))?;
                let name = self.namer.fresh("update");
                self.functions += &format!("\nvoid {name}() {{\n{body}}}\n");
                format!("{name}()")
            }
            list => updates.list(list)?,
        };
        let process = edge.process.index();
        let (source, target) = (edge.source.index(), edge.target.index());
        if updates.checked {
            self.checked.insert((process, target));
        }
        if let Some(mirror) = self.channels.mirrors.get(&edge.process) {
            update = joined(&[&update, &format!("{mirror} = {target}")], ", ");
        }
        let arrow = Arrow {
            source,
            target,
            guard: self.printer.guard(&edge.guard, " && ")?,
            update,
            ..Arrow::default()
        };
        let arrows = &mut self.templates[process].arrows;
        match (self.channels.labels(edge), &edge.sync) {
            (Some(labels), _) => arrows.extend(labels.iter().cloned().map(|sync| Arrow {
                sync,
                ..arrow.clone()
            })),
            (None, Sync::Event(event)) => arrows.push(Arrow {
                comment: network.actions[event.index()].name.clone(),
                ..arrow
            }),
            (None, _) => arrows.push(arrow),
        }
        Ok(())
    }

    fn finish(mut self) -> System {
        for &(process, location) in &self.checked {
            let invariant = &mut self.templates[process].nodes[location].invariant;
            *invariant = joined(&[&self.check.flag, invariant], " &&\n");
        }
        if !self.channels.broadcasts.is_empty() {
            self.templates.push(Diagram {
                name: self.namer.fresh("Synchroniser"),
                nodes: vec![DiagramNode {
                    name: self.namer.fresh("ready"),
                    initial: true,
                    ..DiagramNode::default()
                }],
                arrows: self.channels.broadcasts,
            });
        }
        let mut declarations = variables(self.printer) + &self.channels.declarations;
        if self.printer.network.dialect == Dialect::TimeSolver {
            declarations += &keep_assignable(self.printer, &self.namer.fresh("assignable"));
        }
        if !self.checked.is_empty() || !self.functions.is_empty() {
            declarations += &format!("\n{}{}", self.check.declarations(), self.functions);
        }
        System {
            declarations,
            templates: self.templates,
            queries: Vec::new(),
        }
    }
}

fn variables(printer: Printer) -> String {
    let mut text = String::new();
    for clock in &printer.names.clocks {
        text += &format!("clock {clock};\n");
    }
    for variable in &printer.names.variables {
        let slot = &printer.network.slots[variable.first];
        let value = number(slot.initial).0;
        let initial = match variable.size {
            _ if slot.initial == 0 => String::new(),
            Some(size) => format!(" = {{{}}}", vec![value; size].join(", ")),
            None => format!(" = {value}"),
        };
        text += &format!("{} {variable}{initial};\n", integer(slot.range));
    }
    text
}

/// Returns a function that assigns each variable that no transition assigns. The equations of a
/// `.in` file may assign such a variable, and without the function it would be read back as a
/// constant.
fn keep_assignable(printer: Printer, name: &str) -> String {
    let updates = printer.network.edges.iter().flat_map(|edge| &edge.updates);
    let slot = |update: &Expr| match update {
        Expr::Set(slot, _) => Some(slot.index()),
        _ => None,
    };
    let assigned: HashSet<_> = updates.filter_map(slot).collect();
    let variables = printer.names.variables.iter();
    let others = variables.filter(|v| !assigned.contains(&v.first));
    let body: String = others.map(|v| format!(" {v} = {v};")).collect();
    match body.is_empty() {
        true => body,
        false => format!("\n// Properties may assign these.\nvoid {name}() {{{body} }}\n"),
    }
}
