//! Networks and queries as the text that the product reads.

mod property;
mod tchecker;
mod timesolver;
mod uppaal;

use crate::syntax::*;

/// A problem as a user would give it.
#[derive(Clone, Debug, PartialEq)]
pub struct Text {
    pub file: &'static str,
    pub model: String,
    /// A `.mes` file, or none for the model's own property.
    pub property: Option<String>,
}

/// Prints a problem with every time multiplied by `scale`, which changes no verdict.
pub fn text(network: &Network, query: &Query, scale: i32) -> Text {
    let printer = Printer {
        network,
        scale,
        in_property: false,
    };
    let embedded = match &query.question {
        Question::Embedded(system) => Some(system),
        _ => None,
    };
    let (file, model) = match network.format {
        Format::Uppaal => ("model.xta", printer.uppaal()),
        Format::TChecker => ("model.tck", printer.tchecker()),
        Format::TimeSolver => ("model.in", printer.timesolver(embedded)),
    };
    let printer = Printer {
        in_property: true,
        ..printer
    };
    let property = embedded.is_none().then(|| printer.query(query));
    Text {
        file,
        model,
        property,
    }
}

pub fn formula(network: &Network, formula: &Formula) -> String {
    let printer = Printer {
        network,
        scale: 1,
        in_property: true,
    };
    printer.formula(formula)
}

struct Printer<'a> {
    network: &'a Network,
    scale: i32,
    in_property: bool,
}

fn join<T>(
    items: impl IntoIterator<Item = T>,
    separator: &str,
    print: impl FnMut(T) -> String,
) -> String {
    items
        .into_iter()
        .map(print)
        .collect::<Vec<_>>()
        .join(separator)
}

/// The text between an opening and a closing, or nothing if it is empty.
fn unless_empty(opening: &str, text: &str, closing: &str) -> String {
    match text {
        "" => String::new(),
        text => format!("{opening}{text}{closing}"),
    }
}

fn symbol(relation: Relation) -> &'static str {
    match relation {
        Relation::Less => "<",
        Relation::AtMost => "<=",
        Relation::Equal => "==",
        Relation::Unequal => "!=",
        Relation::AtLeast => ">=",
        Relation::Greater => ">",
    }
}

impl Printer<'_> {
    /// The name for a value of the scalar set.
    fn instance(&self, instance: usize) -> &'static str {
        if self.in_property {
            ["i", "j"][instance]
        } else {
            "id"
        }
    }

    fn process(&self, process: usize) -> String {
        match self.network.scalar {
            Some(_) => format!("P({})", self.instance(process)),
            None => format!("P{process}"),
        }
    }

    fn member(&self, storage: Storage, name: &str, instance: usize) -> String {
        match storage {
            Storage::Arrays => format!("{name}[{}]", self.instance(instance)),
            Storage::Local if self.in_property => format!("{}.{name}", self.process(instance)),
            Storage::Local => name.into(),
        }
    }

    fn clock(&self, clock: Clock) -> String {
        match self.network.scalar {
            _ if clock > MOST_MODEL_CLOCKS => format!("z{}", clock - MOST_MODEL_CLOCKS),
            Some(storage) if clock <= self.network.processes.len() => {
                self.member(storage, "x", clock - 1)
            }
            _ => format!("x{clock}"),
        }
    }

    fn variable(&self, variable: usize) -> String {
        match self.network.scalar {
            Some(_) if variable == OWNER => "owner".into(),
            Some(storage) if variable >= FLAG => self.member(storage, "flag", variable - FLAG),
            _ => format!("p{variable}"),
        }
    }

    fn value(&self, variable: usize, value: i32) -> String {
        match self.network.scalar {
            Some(_) if variable == OWNER => self.instance(value as usize).into(),
            _ => value.to_string(),
        }
    }

    fn test(&self, test: &Test) -> String {
        let value = self.value(test.variable, test.value);
        format!(
            "{} {} {value}",
            self.variable(test.variable),
            symbol(test.relation)
        )
    }

    fn constraint(&self, constraint: &Constraint) -> String {
        let mut term = self.clock(constraint.left);
        if constraint.right != 0 {
            term += &format!(" - {}", self.clock(constraint.right));
        }
        let constant = constraint.constant * self.scale;
        let bound = match (constraint.variable.map(|v| self.variable(v)), self.scale) {
            (None, _) => constant.to_string(),
            (Some(variable), 1) => format!("{variable} + {constant}"),
            (Some(variable), scale) => format!("{scale} * {variable} + {constant}"),
        };
        format!("{term} {} {bound}", symbol(constraint.relation))
    }

    fn conjuncts(&self, guard: &Guard) -> Vec<String> {
        let tests = guard.tests.iter().map(|test| self.test(test));
        tests
            .chain(guard.constraints.iter().map(|c| self.constraint(c)))
            .collect()
    }

    fn update(&self, update: &Update) -> String {
        match *update {
            Update::SetClock(clock, value) => {
                format!("{} = {}", self.clock(clock), value * self.scale)
            }
            Update::CopyClock(to, from) => format!("{} = {}", self.clock(to), self.clock(from)),
            Update::Set(v, value) => format!("{} = {}", self.variable(v), self.value(v, value)),
            Update::Copy(to, from) => format!("{} = {}", self.variable(to), self.variable(from)),
            Update::Cycle(v) => {
                let (name, count) = (self.variable(v), self.network.variables[v].largest + 1);
                format!("{name} = ({name} + 1) % {count}")
            }
        }
    }
}
