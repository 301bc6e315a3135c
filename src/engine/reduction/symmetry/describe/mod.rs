//! Writes a network as a `Graph` of terms, such that parts with equal terms behave alike.
//!
//! Calls are inlined, and loops over small ranges are unrolled. An array becomes the set of its
//! pairs of index and cell, so the terms have no addresses. A node is a `Label::Set` only where the
//! order of its children is shown not to matter. Keeping an order can only lose a symmetry.
//!
//! Initial values are left out. States that a permutation maps to each other satisfy the same
//! formulas, whichever of them is reachable.

mod addresses;
mod expressions;
mod network;
mod property;
mod statements;

pub use property::description;

use std::collections::BTreeMap;

use ahash::AHashMap;

use self::addresses::{Cell, Grid, Shape};
use super::effects::{self, Effect};
use super::graph::{Graph, Label, NodeId};
use super::sorts::Sorts;
use crate::model::{Network, ProcessId, Range, RealOp, STACK_BASE, TOP_FRAME};
use crate::proof::Sort;

/// Why there is no description.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Refusal {
    /// The description takes more work than was allowed.
    TooLarge,
    /// The code on this line computes an address in a way that cannot be described.
    Address(u32),
}

pub type Described<T = NodeId> = Result<T, Refusal>;

/// A condition, and whether its evaluation always succeeds and changes nothing.
pub type Condition = (NodeId, bool);

/// Something in the code that may explain why two processes are not interchangeable.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Asymmetry {
    Constant(i32, Sort),
    OrderedLoop,
    OrderedBroadcast,
    OrderedInvariant,
}

/// The work charged for one node, in the same unit as the work of colour refinement.
const NODE_WORK: u64 = 12;

pub struct Description<'n> {
    network: &'n Network,
    graph: Graph,
    pub(super) sorts: Sorts,
    /// The children of the root.
    facts: Vec<NodeId>,
    edges: Vec<NodeId>,
    grids: AHashMap<Shape, Grid>,
    real_operations: indexmap::IndexSet<RealOp>,
    /// The cells of the call stack by address. The current frame is from `frame` up to `top`.
    cells: BTreeMap<i32, Cell>,
    frame: i32,
    top: i32,
    /// The cells of the stack that are written on every path to the current code.
    assigned: Vec<i32>,
    /// The sort and the range of the result of the function being inlined.
    result: (Sort, Range),
    /// The effects so far of the edge or the test being described.
    effects: Vec<Effect>,
    process: Option<ProcessId>,
    line: u32,
    /// The possible asymmetries, each with its process and line. They are kept only for `obstacle`.
    pub(super) asymmetries: Option<Vec<(Option<ProcessId>, u32, Asymmetry)>>,
    work: u64,
    limit: u64,
}

/// The description of an expression's value. A constant takes its sort from where it is used.
#[derive(Clone, Copy, Debug)]
enum Value {
    Const(i32),
    Term(NodeId, Sort, Range),
}

impl Value {
    fn range(self) -> Range {
        match self {
            Self::Const(value) => Range::exactly(value),
            Self::Term(_, _, range) => range,
        }
    }

    fn is_within(self, range: Range) -> bool {
        range.contains(self.range().min) && range.contains(self.range().max)
    }

    /// A number that may have any value.
    fn numeric(node: NodeId) -> Self {
        Self::Term(node, Sort::NUMBER, Range::ALL)
    }

    fn boolean(node: NodeId) -> Self {
        Self::Term(node, Sort::NUMBER, Range::BOOL)
    }
}

impl<'n> Description<'n> {
    pub fn new(network: &'n Network, limit: u64) -> Described<Self> {
        Self::with(network, limit, false)
    }

    pub(super) fn with(
        network: &'n Network,
        limit: u64,
        keeps_asymmetries: bool,
    ) -> Described<Self> {
        let mut this = Self {
            network,
            graph: Graph::default(),
            sorts: Sorts::new(network.slots.len()),
            facts: Vec::new(),
            edges: Vec::new(),
            grids: AHashMap::new(),
            real_operations: indexmap::IndexSet::new(),
            cells: BTreeMap::new(),
            frame: STACK_BASE,
            top: STACK_BASE + TOP_FRAME as i32,
            assigned: Vec::new(),
            result: (Sort::NUMBER, Range::ALL),
            effects: Vec::new(),
            process: None,
            line: 0,
            asymmetries: keeps_asymmetries.then(Vec::new),
            work: 0,
            limit,
        };
        this.describe_network()?;
        this.begin(None, 0);
        Ok(this)
    }

    /// Adds a child of the root, which is a fact that the permutations must preserve.
    pub fn add_fact(&mut self, tag: &'static str, children: impl IntoIterator<Item = NodeId>) {
        let fact = self.list(tag, children);
        self.facts.push(fact);
    }

    pub fn list(&mut self, tag: &'static str, all: impl IntoIterator<Item = NodeId>) -> NodeId {
        self.work += NODE_WORK;
        self.graph.add(Label::List(tag), all)
    }

    fn set(&mut self, tag: &'static str, all: impl IntoIterator<Item = NodeId>) -> NodeId {
        self.work += NODE_WORK;
        self.graph.add(Label::Set(tag), all)
    }

    fn leaf(&mut self, label: Label) -> NodeId {
        self.work += NODE_WORK / 2;
        self.graph.add(label, [])
    }

    pub fn number(&mut self, value: i32) -> NodeId {
        self.leaf(Label::Number(value))
    }

    /// Describes a conjunction or a disjunction that stops at the first operand that decides it.
    /// Operands may be reordered, but not across one that may be invalid or have an effect.
    pub fn junction(&mut self, is_all: bool, operands: &[Condition]) -> Condition {
        let tag = if is_all { "all" } else { "any" };
        let mut runs = Vec::new();
        for run in operands.chunk_by(|a, b| a.1 && b.1) {
            let mut flat = self.flattened(tag, run.iter().map(|operand| operand.0));
            flat.sort_unstable();
            flat.dedup();
            runs.push(self.set(tag, flat));
        }
        match (operands.iter().all(|operand| operand.1), &runs[..]) {
            (true, &[only]) => (only, true),
            (is_total, _) => (self.list(tag, runs), is_total),
        }
    }

    /// Replaces each node that is a set with this tag by its children.
    fn flattened(&mut self, tag: &'static str, all: impl Iterator<Item = NodeId>) -> Vec<NodeId> {
        let mut flat = Vec::new();
        for id in all {
            match self.graph.node(id) {
                node if node.label == Label::Set(tag) => flat.extend(&node.children),
                _ => flat.push(id),
            }
        }
        self.work += flat.len() as u64;
        flat
    }

    /// Describes a sequence of statements in Foata normal form: a list of sets, in which each
    /// statement is in the first set after all the earlier statements that it does not commute
    /// with.
    fn in_turn(&mut self, steps: &[(NodeId, Vec<Effect>)]) -> Described {
        let (mut depths, mut layers) = (Vec::new(), Vec::<Vec<NodeId>>::new());
        let mut earlier_effects = 0;
        for (node, own) in steps {
            self.spend((depths.len() + earlier_effects * own.len()) as u64 / 4)?;
            earlier_effects += own.len();
            let after = steps.iter().zip(&depths);
            let after =
                after.filter(|(step, _)| !effects::commute(&step.1, own, self.network.dialect));
            let depth = after
                .map(|(_, depth): (_, &usize)| depth + 1)
                .max()
                .unwrap_or(0);
            depths.push(depth);
            layers.resize(layers.len().max(depth + 1), Vec::new());
            layers[depth].push(*node);
        }
        let layers: Vec<_> = layers
            .into_iter()
            .map(|all| self.set("together", all))
            .collect();
        Ok(self.list("in turn", layers))
    }

    /// Calls `describe`, and also returns the effects of the code that it described.
    fn with_effects<T>(
        &mut self,
        describe: impl FnOnce(&mut Self) -> Described<T>,
    ) -> Described<(T, Vec<Effect>)> {
        let mark = self.effects.len();
        let described = describe(self)?;
        self.spend((self.effects.len() - mark) as u64)?;
        Ok((described, self.effects[mark..].to_vec()))
    }

    /// Whether the code whose effects start at `mark` always gives a value and changes nothing.
    fn is_total_since(&self, mark: usize) -> bool {
        effects::is_total(&self.effects[mark..])
    }

    /// Calls `describe` for code that an evaluation may skip.
    fn conditionally<T>(
        &mut self,
        describe: impl FnOnce(&mut Self) -> Described<T>,
    ) -> Described<T> {
        let mark = self.assigned.len();
        let described = describe(self);
        self.assigned.truncate(mark);
        described
    }

    /// Resets the context, to describe code outside any function.
    fn begin(&mut self, process: Option<ProcessId>, line: u32) {
        (self.process, self.line) = (process, line);
        self.cells.clear();
        self.assigned.clear();
        self.effects.clear();
    }

    fn spend(&mut self, work: u64) -> Described<()> {
        self.work = self.work.saturating_add(work);
        (self.work <= self.limit)
            .then_some(())
            .ok_or(Refusal::TooLarge)
    }

    fn asymmetry(&mut self, asymmetry: Asymmetry) {
        if let Some(asymmetries) = &mut self.asymmetries {
            asymmetries.push((self.process, self.line, asymmetry));
        }
    }

    /// The node of a value that is used as one of this sort.
    fn sorted(&mut self, value: Value, sort: Sort) -> NodeId {
        match value {
            Value::Const(value) => {
                self.asymmetry(Asymmetry::Constant(value, sort));
                self.leaf(Label::Value(sort, value))
            }
            Value::Term(node, own, _) => {
                self.sorts.unify(own, sort, self.line);
                node
            }
        }
    }

    /// Returns the graph, with the values of numeric sorts turned into numbers; the sort of each
    /// slot whose values are names; and the work that is still allowed.
    pub(super) fn finish(mut self) -> (Graph, super::set::SlotSorts, u64) {
        let mut sorts = std::mem::replace(&mut self.sorts, Sorts::new(0));
        let facts = std::mem::take(&mut self.facts);
        let graph = std::mem::take(&mut self.graph);
        (self.graph, self.facts) = graph.relabelled(&facts, |label| match label {
            Label::Value(sort, value) if sorts.numeric(sort).is_some() => Label::Number(value),
            Label::Value(sort, value) => Label::Value(sorts.find(sort), value),
            Label::Sort(sort) if sorts.numeric(sort).is_some() => Label::List("numeric"),
            Label::Sort(sort) => Label::Sort(sorts.find(sort)),
            other => other,
        });
        let mut slots = Vec::new();
        let names: Vec<_> = self.graph.labels().filter(|l| l.is_name()).collect();
        for &name in &names {
            if let Label::Slot(slot) = name {
                sorts.separate(Sort::of(slot), self.network.slots[slot.index()].range);
            }
        }
        for name in names {
            let (sort, numbers) = match name {
                Label::Slot(slot) => {
                    let range = self.network.slots[slot.index()].range;
                    let sort = sorts.find(Sort::of(slot));
                    let sort = sorts.numeric(sort).is_none().then_some(sort);
                    slots.extend(sort.map(|sort| (slot, sort)));
                    (sort, vec![range.min, range.max])
                }
                Label::Value(sort, value) => {
                    let band = sorts.cuts(sort).range(..=value).next_back();
                    (Some(sort), band.copied().into_iter().collect())
                }
                Label::Action(action) => {
                    let own = &self.network.actions[action.index()];
                    let kind = [own.broadcast.into(), own.urgent.into(), own.priority];
                    (None, kind.into())
                }
                _ => continue,
            };
            let mut parts = vec![self.leaf(name)];
            parts.extend(numbers.into_iter().map(|number| self.number(number)));
            parts.extend(sort.map(|sort| self.leaf(Label::Sort(sort))));
            self.add_fact("declaration", parts);
        }
        let used: Vec<_> = self.graph.labels().collect();
        for label in used {
            if let Label::Sort(sort) = label {
                let mut parts = vec![self.leaf(label)];
                parts.extend(sorts.cuts(sort).iter().map(|&cut| self.number(cut)));
                self.add_fact("bands", parts);
            }
        }
        self.graph.add(Label::Set("model"), self.facts);
        (self.graph, slots, self.limit.saturating_sub(self.work))
    }
}
