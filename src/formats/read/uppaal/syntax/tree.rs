//! The syntax tree of models and formulas. Its names are not resolved yet.

use std::ops::Range;

use crate::formats::read::Span;
use crate::logic::Fixpoint;
use crate::model::{BinaryOp, Quantifier, Urgency};

#[derive(Clone, Debug, Default)]
pub struct Name {
    pub text: String,
    pub span: Span,
}

/// An expression or a formula.
#[derive(Clone, Debug)]
pub struct Node {
    pub form: Form,
    pub span: Span,
    /// The indices of the node's tokens, including any enclosing parentheses.
    pub tokens: Range<usize>,
    /// An estimate of the depth of the compiled expression, for the limit on recursion.
    pub height: usize,
}

#[derive(Clone, Debug)]
pub enum Form {
    Integer(i32),
    Boolean(bool),
    Real(f64),
    Text(String),
    /// A name, and the index of its token.
    Name(String, usize),
    Index(Box<[Node; 2]>),
    Member(Box<Node>, Name),
    Call(Box<Node>, Vec<Node>),
    /// `x'`.
    Rate(Box<Node>),
    Negate(Box<Node>),
    Not(Box<Node>),
    Binary(BinaryOp, Box<[Node; 2]>),
    And(Vec<Node>),
    Or(Vec<Node>),
    Imply(Box<[Node; 2]>),
    Xor(Box<[Node; 2]>),
    Conditional(Box<[Node; 3]>),
    Assign(Option<BinaryOp>, Box<[Node; 2]>),
    /// `++a` or `--a`; if not `prefix`, `a++` or `a--`.
    Step {
        op: BinaryOp,
        prefix: bool,
        target: Box<Node>,
    },
    Quantified(Quantifier, Box<Binder>, Box<Node>),
    Temporal(Box<Temporal>),
}

/// `name : type`, as in a quantifier or a `select`.
#[derive(Clone, Debug)]
pub struct Binder {
    pub name: Name,
    /// The index of the name's token.
    pub token: usize,
    pub domain: TypeSyntax,
}

/// The operators that only formulas have.
#[derive(Clone, Debug)]
pub enum Temporal {
    Deadlock,
    /// `[a] f` if `universal`, else `<a> f`.
    Modal {
        universal: bool,
        steps: Steps,
        body: Node,
    },
    /// `forall time [relative] (body)` if `universal`, else `exists time`.
    Time {
        universal: bool,
        relative: Option<Node>,
        body: Node,
    },
    Freeze(Name, Node),
    Assign(Vec<Node>, Node),
    System(Vec<(Fixpoint, Name, Node)>),
    Path {
        universal: bool,
        path: Path,
        within: Vec<TimeLimit>,
    },
    LeadsTo(Node, Vec<TimeLimit>, Node),
    Control(Node),
}

#[derive(Clone, Debug)]
pub enum Path {
    Eventually(Node),
    Always(Node),
    Until(Node, Node),
    WeakUntil(Node, Node),
}

/// One side of a time bound: the time that has passed is in this relation to the value.
pub type TimeLimit = (BinaryOp, Node);

/// What stands between the brackets of `<a, b>` or `[-a]`.
#[derive(Clone, Debug)]
pub struct Steps {
    pub negated: bool,
    /// Each item is a channel, event or process, or the source and target of `P.a -> b`.
    pub items: Vec<(Node, Option<Name>)>,
    pub tokens: Range<usize>,
}

#[derive(Clone, Debug)]
pub struct TypeSyntax {
    pub base: BaseType,
    pub constant: bool,
    /// `meta`, or `hybrid` for a clock.
    pub meta: bool,
    pub urgent: bool,
    pub broadcast: bool,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum BaseType {
    Named(String),
    Integer(Option<Box<[Node; 2]>>),
    Boolean,
    Scalar(Box<Node>),
    Clock,

    /// A channel, with the types of the values that it carries.
    Channel(Vec<(TypeSyntax, Vec<Dimension>)>),
    Real,
    Text,
    Void,
    Struct(Vec<Variables>),
}

#[derive(Clone, Debug)]
pub enum Dimension {
    /// A number of elements, or the name of a type.
    Size(Node),
    Type(TypeSyntax),
}

#[derive(Clone, Debug)]
pub enum Initialiser {
    Value(Node),
    List(Vec<(Option<Name>, Initialiser)>, Span),
}

#[derive(Clone, Debug)]
pub struct Declarator {
    pub name: Name,
    pub dimensions: Vec<Dimension>,
    pub initialiser: Option<Initialiser>,
}

#[derive(Clone, Debug)]
pub struct Variables {
    pub ty: TypeSyntax,
    pub names: Vec<Declarator>,
}

#[derive(Clone, Debug)]
pub struct Parameter {
    pub ty: TypeSyntax,
    pub by_reference: bool,
    pub declarator: Declarator,
}

#[derive(Clone, Debug)]
pub struct FunctionSyntax {
    pub result: TypeSyntax,
    pub name: Name,
    pub parameters: Vec<Parameter>,
    pub body: Vec<StatementSyntax>,
}

#[derive(Clone, Debug)]
pub enum StatementSyntax {
    Variables(Variables),
    Types(Variables),
    Block(Vec<StatementSyntax>),
    Evaluate(Vec<Node>),
    /// Each `if` and `else if` with its branch, then the last `else`.
    If(
        Vec<(Vec<Node>, StatementSyntax)>,
        Option<Box<StatementSyntax>>,
    ),
    Loop(Box<LoopSyntax>),
    Each(Binder, Box<StatementSyntax>),
    Break(Span),
    Continue(Span),
    Return(Option<Node>, Span),
    Assert(Node),
}

#[derive(Clone, Debug)]
pub struct LoopSyntax {
    pub start: Vec<Node>,
    pub test_first: bool,
    pub condition: Vec<Node>,
    pub step: Vec<Node>,
    pub body: StatementSyntax,
}

#[derive(Clone, Debug)]
pub enum Declaration {
    Variables(Variables),
    Types(Variables),
    Function(FunctionSyntax),
    Template(Template),
    Instance(Instance),
    /// The levels of `chan priority`, from the lowest. `None` is `default`.
    ChannelPriority(Vec<Vec<Option<Node>>>, Span),
    BeforeUpdate(Vec<Node>),
    AfterUpdate(Vec<Node>),
    /// The `system` line, as levels of priority from the lowest.
    System(Vec<Vec<Name>>),
    /// The tokens of a `query { ... }`.
    Query(Range<usize>),
    /// A `progress` or `gantt` block, which no verdict depends on.
    Ignored,
}

/// `name(parameters) = template(arguments);`.
#[derive(Clone, Debug)]
pub struct Instance {
    pub name: Name,
    pub parameters: Vec<Parameter>,
    pub template: Name,
    pub arguments: Vec<Node>,
}

#[derive(Clone, Debug, Default)]
pub struct Template {
    pub name: Name,
    pub parameters: Vec<Parameter>,
    pub declarations: Vec<Declaration>,
    pub locations: Vec<LocationSyntax>,
    pub branchpoints: Vec<Name>,
    /// The `key` of the initial location.
    pub initial: Option<Name>,
    pub edges: Vec<EdgeSyntax>,
}

#[derive(Clone, Debug, Default)]
pub struct LocationSyntax {
    /// The identifier by which edges refer to the location: its XML id, or else its name.
    pub key: String,
    pub name: Name,
    pub invariant: Vec<Node>,
    pub rate: StochasticLabel,
    pub urgency: Urgency,
    pub position: Option<(i32, i32)>,
}

#[derive(Clone, Debug, Default)]
pub struct EdgeSyntax {
    pub source: Name,
    pub target: Name,
    pub selections: Vec<Binder>,
    pub guard: Vec<Node>,
    pub sync: Option<SyncSyntax>,
    pub updates: Vec<Node>,
    pub weight: StochasticLabel,
    pub is_uncontrollable: bool,
    pub span: Span,
}

/// An exponential rate or a weight: nothing, one expression, or the two of a ratio.
#[derive(Clone, Debug, Default)]
pub struct StochasticLabel {
    pub nodes: Vec<Node>,
    pub problem: Option<crate::formats::read::Problem>,
}

#[derive(Clone, Debug)]
pub struct SyncSyntax {
    pub channel: Node,
    pub message: Vec<Part>,
    pub sends: bool,
}

/// One of the values that a channel carries.
#[derive(Clone, Debug)]
pub enum Part {
    /// What is sent, or the variable that receives it.
    Value(Node),
    /// `meta name`, which lets the edge's updates read the received value as `name`.
    Meta(Name),
}

impl Form {
    /// The greatest height among its operands.
    pub fn operand_height(&self) -> usize {
        match self {
            Self::Integer(_)
            | Self::Boolean(_)
            | Self::Real(_)
            | Self::Text(_)
            | Self::Name(..) => 0,
            Self::Member(node, _)
            | Self::Rate(node)
            | Self::Negate(node)
            | Self::Not(node)
            | Self::Step { target: node, .. }
            | Self::Quantified(_, _, node) => node.height,
            Self::Index(pair) | Self::Binary(_, pair) | Self::Assign(_, pair) => tallest(&**pair),
            // These operators compile to several levels of expression.
            Self::Imply(pair) | Self::Xor(pair) => tallest(&**pair) + 3,
            Self::Conditional(nodes) => tallest(&**nodes),
            Self::And(nodes) | Self::Or(nodes) => tallest(nodes),
            Self::Call(callee, arguments) => callee.height.max(tallest(arguments)),
            Self::Temporal(temporal) => match &**temporal {
                Temporal::Deadlock => 0,
                Temporal::Modal { body, .. }
                | Temporal::Freeze(_, body)
                | Temporal::Control(body) => body.height,
                Temporal::Time { relative, body, .. } => body.height.max(tallest(relative)),
                Temporal::Assign(updates, body) => body.height.max(tallest(updates)),
                Temporal::System(equations) => tallest(equations.iter().map(|e| &e.2)),
                Temporal::Path { path, .. } => match path {
                    Path::Eventually(body) | Path::Always(body) => body.height,
                    Path::Until(left, right) | Path::WeakUntil(left, right) => {
                        tallest([left, right])
                    }
                },
                Temporal::LeadsTo(left, _, right) => tallest([left, right]) + 3,
            },
        }
    }
}

fn tallest<'n>(nodes: impl IntoIterator<Item = &'n Node>) -> usize {
    nodes.into_iter().map(|n| n.height).max().unwrap_or(0)
}

impl Node {
    /// The outermost operator, if it is one that only formulas have.
    pub fn temporal(&self) -> Option<&Temporal> {
        match &self.form {
            Form::Temporal(temporal) => Some(temporal),
            _ => None,
        }
    }

    /// `a.b.c` as one name, if it has that form.
    pub fn dotted_name(&self) -> Option<String> {
        match &self.form {
            Form::Name(name, _) => Some(name.clone()),
            Form::Member(base, member) => Some(base.dotted_name()? + "." + &member.text),
            _ => None,
        }
    }
}

impl Declaration {
    /// The span of a part of the declaration, for error messages.
    pub fn span(&self) -> Span {
        let span = match self {
            Self::Variables(variables) | Self::Types(variables) => Some(&variables.ty.span),
            Self::Function(FunctionSyntax { name, .. })
            | Self::Template(Template { name, .. })
            | Self::Instance(Instance { name, .. }) => Some(&name.span),
            Self::ChannelPriority(_, span) => Some(span),
            Self::BeforeUpdate(nodes) | Self::AfterUpdate(nodes) => nodes.first().map(|n| &n.span),
            Self::System(levels) => levels.iter().flatten().next().map(|name| &name.span),
            Self::Query(_) | Self::Ignored => None,
        };
        span.cloned().unwrap_or_default()
    }
}

impl Initialiser {
    pub fn height(&self) -> usize {
        match self {
            Self::Value(node) => node.height,
            Self::List(items, _) => items.iter().map(|item| item.1.height()).max().unwrap_or(0),
        }
    }

    pub fn span(&self) -> &Span {
        match self {
            Self::Value(Node { span, .. }) | Self::List(_, span) => span,
        }
    }
}
