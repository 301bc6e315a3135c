//! Integer functions of the discrete state, as reduced ordered decision diagrams.
//!
//! Equal ids stand for equal functions. The converse holds as long as every variable that is
//! computed with has few values. A variable with many is left as a symbol, and an operation on a
//! symbol gives another, which is known only by its operands and its range.

use ahash::{AHashMap, RandomState};
use indexmap::IndexSet;
use smallvec::SmallVec;

use crate::model::{BinaryOp, Range, RealOp, SlotId, ids};

ids! {
    /// A function of the discrete state.
    Id;
}

impl Id {
    pub const FALSE: Self = Self(0);
    pub const TRUE: Self = Self(1);
}

/// One comparison may take this many operations on nodes.
const MAX_OPERATIONS: u64 = 4_000_000;
/// An operation recurses once for each variable on a path.
const MAX_DEPTH: usize = 1_500;

/// The function that a symbol applies to its operands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Function {
    /// The value of a slot, where that is in the symbol's range.
    Slot(SlotId),
    Operation(Operation),
    Real(RealOp),
    /// The operands taken together, under a name for what they are.
    Tuple(&'static str),
    /// A value of which nothing is known.
    Unknown(usize),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operation {
    IfThenElse,
    /// The result in 32 bits, or any value if there is none.
    Binary(BinaryOp),
    /// Whether the operator has no result. The flag says that an overflow wraps.
    IsInvalid(BinaryOp, bool),
    /// The nearest value in the range, with a constant at every leaf.
    Clamp(Range),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Node {
    Const(i32),
    Symbol(Function, SmallVec<[Id; 2]>, Range),
    /// One child for each value in the range of a symbol. Children branch only on later symbols.
    Branch(Id, Box<[Id]>),
}

pub struct Diagrams {
    nodes: IndexSet<Node, RandomState>,
    results: AHashMap<(Operation, [Id; 3]), Id>,
    /// A symbol with at most this many values is branched on.
    few: u64,
    operations: u64,
    depth: usize,
    /// Whether different ids are still known to be different functions.
    pub is_exact: bool,
    /// A limit has been passed, and no id means anything any more.
    pub has_given_up: bool,
}

impl Diagrams {
    pub fn new(few: u64) -> Self {
        Self {
            nodes: IndexSet::from_iter([Node::Const(0), Node::Const(1)]),
            results: AHashMap::new(),
            few,
            operations: 0,
            depth: 0,
            is_exact: true,
            has_given_up: false,
        }
    }

    fn add(&mut self, node: Node) -> Id {
        Id::new(self.nodes.insert_full(node).0)
    }

    /// Counts work, and tells whether it is still allowed.
    pub fn spend(&mut self, operations: u64) -> bool {
        self.operations += operations;
        self.has_given_up |= self.operations > MAX_OPERATIONS || self.depth > MAX_DEPTH;
        !self.has_given_up
    }

    pub fn constant(&mut self, value: i32) -> Id {
        self.add(Node::Const(value))
    }

    pub fn as_constant(&self, id: Id) -> Option<i32> {
        match self.nodes[id.index()] {
            Node::Const(value) => Some(value),
            _ => None,
        }
    }

    /// The values that a leaf may have.
    pub fn range(&self, leaf: Id) -> Range {
        match self.nodes[leaf.index()] {
            Node::Const(value) => Range::new(value, value),
            Node::Symbol(_, _, range) => range,
            Node::Branch(..) => Range::ALL,
        }
    }

    /// A function of the operands whose values lie in the range.
    pub fn symbol(&mut self, function: Function, operands: &[Id], range: Range) -> Id {
        self.is_exact &= matches!(function, Function::Slot(_) | Function::Tuple(_));
        let symbol = self.add(Node::Symbol(function, operands.into(), range));
        match range.count() <= self.few {
            true => self.cases(symbol, range, Self::constant),
            false => symbol,
        }
    }

    pub fn tuple(&mut self, name: &'static str, parts: &[Id]) -> Id {
        self.symbol(Function::Tuple(name), parts, Range::ALL)
    }

    /// A tuple in which neither order nor repetition matters.
    pub fn set(&mut self, mut parts: Vec<Id>) -> Id {
        parts.sort_unstable();
        parts.dedup();
        self.tuple("set", &parts)
    }

    pub fn unknown(&mut self) -> Id {
        let function = Function::Unknown(self.nodes.len());
        self.add(Node::Symbol(function, SmallVec::new(), Range::ALL))
    }

    /// The value of a slot with this range, as a constant wherever it lies in `window`.
    pub fn slot_with_cases(&mut self, slot: SlotId, range: Range, window: Range) -> Id {
        let cases = Range::new(window.min.saturating_sub(1), window.max.saturating_add(1));
        let cases = cases.clamp(range);
        let operands = [self.constant(slot.0 as i32)].into_iter().collect();
        let symbol = self.add(Node::Symbol(Function::Tuple("case of"), operands, cases));
        self.cases(symbol, cases, |this, value| {
            let least = if value == cases.min { range.min } else { value };
            let most = if value == cases.max { range.max } else { value };
            this.symbol(Function::Slot(slot), &[], Range::new(least, most))
        })
    }

    fn cases(
        &mut self,
        symbol: Id,
        range: Range,
        mut child: impl FnMut(&mut Self, i32) -> Id,
    ) -> Id {
        if !self.spend(range.count()) {
            return Id::FALSE;
        }
        let children = range.values().map(|value| child(self, value)).collect();
        self.branch(symbol, children)
    }

    fn branch(&mut self, symbol: Id, children: Box<[Id]>) -> Id {
        match children.windows(2).all(|pair| pair[0] == pair[1]) {
            true => children.first().copied().unwrap_or(Id::FALSE),
            false => self.add(Node::Branch(symbol, children)),
        }
    }

    /// `condition ? then : otherwise`, for a condition whose leaves are 0 and 1.
    pub fn choose(&mut self, condition: Id, then: Id, otherwise: Id) -> Id {
        self.apply(Operation::IfThenElse, [condition, then, otherwise])
    }

    pub fn and(&mut self, a: Id, b: Id) -> Id {
        self.choose(a, b, Id::FALSE)
    }

    pub fn or(&mut self, a: Id, b: Id) -> Id {
        self.choose(a, Id::TRUE, b)
    }

    /// 1 where the value is 0, and 0 elsewhere.
    pub fn not(&mut self, value: Id) -> Id {
        self.binary(BinaryOp::Eq, value, Id::FALSE)
    }

    pub fn truth(&mut self, value: Id) -> Id {
        self.binary(BinaryOp::Ne, value, Id::FALSE)
    }

    pub fn binary(&mut self, op: BinaryOp, a: Id, b: Id) -> Id {
        self.apply(Operation::Binary(op), [a, b, Id::FALSE])
    }

    pub fn with_constant(&mut self, op: BinaryOp, a: Id, b: i32) -> Id {
        let b = self.constant(b);
        self.binary(op, a, b)
    }

    pub fn apply(&mut self, operation: Operation, operands: [Id; 3]) -> Id {
        match (operation, operands) {
            (Operation::IfThenElse, [Id::TRUE, only, _] | [Id::FALSE, _, only]) => return only,
            (Operation::IfThenElse, [_, a, b]) if a == b => return a,
            (Operation::IfThenElse, [only, Id::TRUE, Id::FALSE]) => return only,
            _ => {}
        }
        if let Some(&known) = self.results.get(&(operation, operands)) {
            return known;
        }
        let branches = operands.map(|id| match &self.nodes[id.index()] {
            Node::Branch(symbol, _) => Some(*symbol),
            _ => None,
        });
        let result = match branches.into_iter().flatten().min() {
            _ if !self.spend(1) => Id::FALSE,
            None => self.on_leaves(operation, operands[0], operands[1]),
            Some(first) => {
                self.depth += 1;
                let count = self.range(first).count() as usize;
                let children = (0..count).map(|case| {
                    let cofactors = operands.map(|id| match &self.nodes[id.index()] {
                        Node::Branch(symbol, children) if *symbol == first => children[case],
                        _ => id,
                    });
                    self.apply(operation, cofactors)
                });
                let children: Box<[_]> = children.collect();
                self.depth -= 1;
                self.spend(count as u64 / 4);
                self.rebuild(first, children)
            }
        };
        self.results.insert((operation, operands), result);
        result
    }

    /// A branch whose children may have come to branch on an earlier symbol, as when an operation
    /// on two leaves gives a symbol that an earlier operation has made.
    fn rebuild(&mut self, symbol: Id, children: Box<[Id]>) -> Id {
        let is_early =
            |id: &Id| matches!(self.nodes[id.index()], Node::Branch(own, _) if own <= symbol);
        if !children.iter().any(is_early) {
            return self.branch(symbol, children);
        }
        let mut result = Id::FALSE;
        for (case, &child) in children.iter().enumerate() {
            let is_case = (0..children.len()).map(|other| Id((other == case).into()));
            let is_case = self.branch(symbol, is_case.collect());
            result = self.choose(is_case, child, result);
        }
        result
    }

    fn on_leaves(&mut self, operation: Operation, a: Id, b: Id) -> Id {
        let (left, right) = (self.range(a), self.range(b));
        let constants = self.as_constant(a).zip(self.as_constant(b));
        let function = Function::Operation(operation);
        match (operation, constants) {
            (Operation::Binary(op), Some((a, b))) => {
                self.constant(op.apply(a, b).or(op.wrapped(a, b)).unwrap_or(0))
            }
            (Operation::IsInvalid(op, wraps), Some((a, b))) => {
                let result = op.apply(a, b).or(op.wrapped(a, b).filter(|_| wraps));
                Id(result.is_none().into())
            }
            (Operation::Clamp(range), _) => {
                let range = left.clamp(range);
                self.is_exact &= range.count() == 1;
                let symbol = self.add(Node::Symbol(function, [a].into_iter().collect(), range));
                self.cases(symbol, range, Self::constant)
            }
            (Operation::Binary(op), None) => match compared(op, left, right) {
                Some(truth) => Id(truth.into()),
                None => {
                    let operands = self.operands(op, [a, b]);
                    self.symbol(function, &operands, Range::binary(op, left, right))
                }
            },
            (Operation::IsInvalid(op, wraps), None) if is_valid(op, wraps, left, right) => {
                Id::FALSE
            }
            (Operation::IsInvalid(..), None) => self.symbol(function, &[a, b], Range::BOOL),
            (Operation::IfThenElse, _) => {
                self.has_given_up = true;
                Id::FALSE
            }
        }
    }

    /// The operands of a symbol, in a form that does not depend on their order where the operator
    /// is commutative, nor on their grouping where it is associative too.
    fn operands(&mut self, op: BinaryOp, pair: [Id; 2]) -> Vec<Id> {
        use BinaryOp::{Add, BitAnd, BitOr, BitXor, Eq, Max, Min, Mul, Ne};
        let mut all = pair.to_vec();
        if matches!(op, Add | Mul | Min | Max | BitAnd | BitOr | BitXor) {
            let same = Function::Operation(Operation::Binary(op));
            let inner = |id: Id| match &self.nodes[id.index()] {
                Node::Symbol(function, inner, _) if *function == same => inner.to_vec(),
                _ => vec![id],
            };
            let constants: Vec<_>;
            (constants, all) =
                (pair.into_iter().flat_map(inner)).partition(|&id| self.as_constant(id).is_some());
            all.extend(constants.into_iter().reduce(|a, b| self.binary(op, a, b)));
            self.spend(all.len() as u64);
        } else if !matches!(op, Eq | Ne) {
            return all;
        }
        all.sort_unstable();
        all
    }

    /// The leaves of a diagram, each once.
    pub fn leaves(&mut self, root: Id) -> Vec<Id> {
        let (mut seen, mut leaves) = (IndexSet::<_, RandomState>::from_iter([root]), Vec::new());
        let mut next = 0;
        while let Some(&id) = seen.get_index(next) {
            match &self.nodes[id.index()] {
                Node::Branch(_, children) => seen.extend(children),
                _ => leaves.push(id),
            }
            next += 1;
        }
        self.spend(next as u64);
        leaves
    }

    /// Replaces each constant leaf. A symbol stays, and must have no value in `window`.
    pub fn renamed(&mut self, root: Id, window: Range, rename: &dyn Fn(i32) -> i32) -> Id {
        let mut images = AHashMap::new();
        for leaf in self.leaves(root) {
            let range = self.range(leaf);
            let image = match self.as_constant(leaf) {
                Some(value) => self.constant(rename(value)),
                None if range.max < window.min || window.max < range.min => leaf,
                None => {
                    self.is_exact = false;
                    self.unknown()
                }
            };
            images.insert(leaf, image);
        }
        self.substitute(root, &mut images)
    }

    fn substitute(&mut self, id: Id, images: &mut AHashMap<Id, Id>) -> Id {
        if let (None, Node::Branch(symbol, children)) = (images.get(&id), &self.nodes[id.index()]) {
            let (symbol, children) = (*symbol, children.clone());
            let children = children.iter().map(|&child| self.substitute(child, images));
            let children = children.collect();
            let image = self.branch(symbol, children);
            images.insert(id, image);
        }
        images[&id]
    }
}

/// The result of a comparison, if the ranges of its operands decide it.
fn compared(op: BinaryOp, a: Range, b: Range) -> Option<bool> {
    let are_apart = a.max < b.min || b.max < a.min;
    let ends = [op.apply(a.min, b.max)?, op.apply(a.max, b.min)?];
    match op {
        BinaryOp::Eq | BinaryOp::Ne => are_apart.then_some(op == BinaryOp::Ne),
        _ => (op.is_comparison() && ends[0] == ends[1]).then_some(ends[0] != 0),
    }
}

/// Whether the operator has a result for all operands in these ranges.
fn is_valid(op: BinaryOp, wraps: bool, a: Range, b: Range) -> bool {
    use BinaryOp::{Add, Div, Mul, Pow, Rem, Shl, Shr, Sub};
    let mut corners = [a.min, a.max]
        .into_iter()
        .flat_map(|a| [(a, b.min), (a, b.max)]);
    match op {
        Add | Sub | Mul => wraps || corners.all(|(a, b)| op.apply(a, b).is_some()),
        Div | Rem => b.min > 0 || b.max < -1,
        Shl | Shr => b.min >= 0 && b.max < 32,
        Pow => wraps && b.min >= 0,
        _ => true,
    }
}
