//! Looks for the defects that a model can have whatever its properties are: invalid evaluations,
//! deadlocks, timelocks, Zeno cycles, and locations and edges that no run uses.

use super::{check, not, on_some_path};
use crate::engine::best_first::Style;
use crate::engine::query::{taken, trace_of};
use crate::engine::runtime::{Keep, Options, Outcome, Verdict};
use crate::logic::{Equation, Fixpoint, Formula, PathOperator, Query, VariableId, Written};
use crate::model::{Dialect, EdgeId, Network};
use crate::proof::Trace;
use crate::semantics::run::TraceEnding;
use crate::zone::{Bound, ClockId, Constraint};

/// Something that a run of the model can meet.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Defect {
    /// A value out of range, or another invalid evaluation.
    Invalid,
    Deadlock,
    /// A state from which no run lets one time unit pass.
    Timelock,
    /// Infinitely many actions within one time unit.
    ZenoCycle,
}

/// How one check of an audit ended.
#[derive(Clone, Debug)]
#[non_exhaustive]
#[allow(
    clippy::large_enum_variant,
    reason = "its variants are public, so none can be boxed"
)]
pub enum Audited {
    /// The model is free of what was looked for.
    Clean,
    /// The check found these defects, of which there is at least one.
    Found(Vec<Finding>),
    /// The verdict is unknown or an error.
    Undecided(Outcome),
}

/// Something that an audit has found.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Finding {
    /// A description of the defect.
    pub message: String,
    /// The line of the model's file that it concerns, if there is one.
    pub line: Option<u32>,
    /// A run that shows it, once [`Model::audit_trace`](crate::Model::audit_trace) has made one.
    pub trace: Option<Trace>,
}

impl Finding {
    fn new(message: impl Into<String>, line: Option<u32>) -> Self {
        Self {
            message: message.into(),
            line,
            trace: None,
        }
    }
}

impl Defect {
    /// Makes the query that holds if no run has this defect.
    pub(super) fn absence(self, network: &Network) -> Query {
        let (z, variable) = (ClockId(network.clocks.len() as u16 + 1), VariableId::new(0));
        let clock = |constraint: Constraint, text: &str| {
            let (value, text) = (Box::new(constraint.into()), text.into());
            Formula::Clock(Written { value, text })
        };
        let early = Constraint::new(z, ClockId::ZERO, Bound::strict(1));
        let frozen = |formula| Formula::Freeze(z, Box::new(formula));
        let good = match self {
            Self::Invalid => not(Formula::Invalid),
            Self::Deadlock => not(Formula::Deadlock),
            Self::Timelock => {
                let late = clock(early.negated(), "z >= 1");
                frozen(on_some_path(PathOperator::Eventually(late)))
            }
            Self::ZenoCycle => {
                let again = Formula::Diamond(Written::any(), Box::new(Formula::Variable(variable)));
                let soon = Formula::And(vec![clock(early, "z < 1"), again]);
                not(frozen(Formula::System(vec![Equation {
                    fixpoint: Fixpoint::Nu,
                    variable,
                    body: Formula::ExistsTime(Box::new([Formula::Const(true), soon])),
                }])))
            }
        };
        let is_timed = matches!(self, Self::Timelock | Self::ZenoCycle);
        Query {
            clocks: Vec::from_iter(is_timed.then(|| "z".into())),
            variables: vec!["Zeno".into()],
            ..Query::plain(good.always())
        }
    }

    /// Checks whether some run has this defect. The finding has no trace yet.
    pub fn search(self, network: &Network, options: &Options) -> Audited {
        let outcome = check(network, &self.absence(network), options);
        let message = match (outcome.verdict, self) {
            (Verdict::Holds, _) => return Audited::Clean,
            (Verdict::Fails | Verdict::Error, Self::Invalid) => {
                (outcome.reason.as_deref()).unwrap_or("a step makes an invalid evaluation")
            }
            (Verdict::Fails, Self::Deadlock) => "a run reaches a state with no action ahead",
            (Verdict::Fails, Self::Timelock) => {
                "a run reaches a state from which one time unit can never pass"
            }
            (Verdict::Fails, Self::ZenoCycle) => {
                "a run takes infinitely many actions within one time unit"
            }
            _ => return Audited::Undecided(outcome),
        };
        Audited::Found(vec![Finding::new(message, None)])
    }

    /// Finds a run with this defect. It searches again, because keeping evidence would have slowed
    /// the first search.
    pub fn trace(self, network: &Network, options: &Options) -> Result<Trace, String> {
        let options = options.keeping(Keep::Run);
        let outcome = check(network, &self.absence(network), &options);
        if outcome.verdict == Verdict::Holds {
            return Err("no run meets it".into());
        }
        let evidence = outcome.evidence.ok_or(outcome.reason.unwrap_or_default())?;
        let trace = trace_of(network, &evidence, &options, Style::default());
        let mut trace = trace.map_err(|why| why.to_string())?;
        trace.title = "run".into();
        // The evidence for a timelock branches into all runs from that state. The finding already
        // says so, and the trace needs no remark on it.
        if self == Self::Timelock && trace.ending == TraceEnding::Branches {
            trace.ending = TraceEnding::Reached;
        }
        Ok(trace)
    }
}

/// Finds the locations that no run reaches and the edges that no run takes, in the file's order.
///
/// An edge of the file counts as taken if a run takes it with some choice for its `select`.
pub fn coverage(network: &Network, options: &Options) -> Audited {
    let mut written = indexmap::IndexMap::<_, Vec<EdgeId>>::new();
    for (index, edge) in network.edges.iter().enumerate() {
        let instances = written.entry((edge.process, edge.ordinal)).or_default();
        instances.push(EdgeId::new(index));
    }
    let written: Vec<_> = written.into_values().collect();
    let taken = match taken(network, &written, options) {
        Ok(taken) => taken,
        Err(outcome) => return Audited::Undecided(*outcome),
    };

    let mut reached = ahash::AHashSet::new();
    let mut findings = Vec::new();
    for (instances, is_taken) in written.iter().zip(taken.groups) {
        let edge = network.edge(instances[0]);
        if is_taken {
            reached.insert((edge.process.index(), edge.target.index()));
        } else {
            let name = network.edge_name(instances[0]);
            let name = name.trim_end_matches(&format!(" [{}]", edge.selection));
            let kind = match network.dialect {
                Dialect::TimeSolver => "",
                _ => "edge ",
            };
            let message = format!("{kind}{name} is never taken");
            findings.push(Finding::new(message, Some(edge.line)));
        }
    }
    reached.extend(taken.initial.iter().map(|(p, l)| (p.index(), l.index())));
    for (index, process) in network.processes.iter().enumerate() {
        for (own, location) in process.locations.iter().enumerate() {
            if !reached.contains(&(index, own)) {
                let message = format!(
                    "location {}.{} is never reached",
                    process.name, location.name
                );
                findings.push(Finding::new(message, Some(location.line)));
            }
        }
    }
    findings.sort_by_key(|finding| finding.line);
    match findings.is_empty() {
        true => Audited::Clean,
        false => Audited::Found(findings),
    }
}
