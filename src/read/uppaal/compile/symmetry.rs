//! Which scalar sets the model treats symmetrically, and what their permutations move.
//!
//! A set starts out symmetric and is dropped at the first use that could tell its members apart.
//! Dropping one only costs the reduction, so every test here errs on that side.

use super::effects::Root;
use super::scope::Entity;
use super::types::{Sort, Type};
use super::value::Place;
use super::{Compiled, Compiler};
use crate::model::{BinaryOp, Member, Range, ScalarSet, SlotId};
use crate::read::uppaal::syntax::{Form, Initialiser, Name, Node, StatementSyntax};
use crate::read::{Problem, Span, limits};
use crate::zone::ClockId;

/// The set, and the value of it, that something is indexed by.
pub type Owner = Option<(usize, usize)>;

#[derive(Default)]
pub struct ScalarSets {
    /// Each set, with the reason if it has been dropped.
    sets: Vec<(ScalarSet, Option<Problem>)>,
    /// That of the process being compiled.
    pub owner: Owner,
    /// The property being compiled tells apart the members of a symmetric set.
    pub property_is_asymmetric: bool,
}

impl ScalarSets {
    fn member(&mut self, owner: Owner) -> Option<&mut Member> {
        let (set, value) = owner?;
        self.sets[set].0.members.get_mut(value)
    }

    pub fn add_slot(&mut self, slot: SlotId, sort: Sort, owner: Owner) {
        if let Sort::Scalar(set) = sort {
            self.sets[set].0.pointers.push(slot);
        }
        if let Some(member) = self.member(owner) {
            member.slots.push(slot);
        }
    }

    pub fn add_clock(&mut self, clock: ClockId, owner: Owner) {
        if let Some(member) = self.member(owner) {
            member.clocks.push(clock);
        }
    }
}

impl Compiler<'_> {
    pub(super) fn new_scalar_set(&mut self, values: Range, span: &Span) -> Compiled<Sort> {
        if self.in_property() {
            return Ok(Sort::Integer);
        }
        let count = values.count() as usize;
        self.limit(limits::CELLS, count, span)?;
        self.spend(count, span)?;
        let set = ScalarSet {
            name: String::new(),
            members: vec![Member::default(); count],
            pointers: Vec::new(),
        };
        self.scalars.sets.push((set, None));
        let sort = Sort::Scalar(self.scalars.sets.len() - 1);
        if !self.locals.is_empty() {
            self.drop_symmetry(sort, span, "it is not declared globally");
        }
        Ok(sort)
    }

    pub(super) fn name_scalar_set(&mut self, ty: &Type, name: &str) {
        if let Type::Number(number) = ty
            && let Sort::Scalar(set) = number.sort
            && self.scalars.sets[set].0.name.is_empty()
        {
            self.scalars.sets[set].0.name = name.into();
        }
    }

    pub(super) fn drop_symmetry(&mut self, sort: Sort, span: &Span, reason: &str) {
        let Sort::Scalar(set) = sort else { return };
        if self.in_property() {
            self.scalars.property_is_asymmetric |= self.scope.symmetric[set];
        } else {
            let dropped = &mut self.scalars.sets[set].1;
            dropped.get_or_insert_with(|| Problem::new(span.clone(), reason));
        }
    }

    /// Notes that a value of one sort is used as one of the other.
    pub(super) fn mix(&mut self, first: Sort, second: Sort, span: &Span) {
        if first != second {
            for sort in [first, second] {
                self.drop_symmetry(
                    sort,
                    span,
                    "here its values are mixed with those of another type",
                );
            }
        }
    }

    /// Notes that something of this type gets a fixed value, which names one member of a set.
    pub(super) fn single_out(&mut self, ty: &Type, span: &Span) {
        match ty {
            Type::Number(number) => {
                self.drop_symmetry(number.sort, span, "this can take the set's first value");
            }
            Type::Array(array) => self.single_out(&array.element, span),
            Type::Struct(record) => {
                for (ty, _) in record.fields.values() {
                    self.single_out(ty, span);
                }
            }
            _ => {}
        }
    }

    /// An initialiser of an array keeps the symmetry of its indices if it repeats one literal.
    pub(super) fn drop_symmetry_unless_uniform(
        &mut self,
        index: Sort,
        items: &[(Option<Name>, Initialiser)],
        span: &Span,
    ) {
        let literal = |item: &(_, Initialiser)| match &item.1 {
            Initialiser::Value(node) => match node.form {
                Form::Integer(value) => Some(value),
                Form::Boolean(value) => Some(value.into()),
                _ => None,
            },
            Initialiser::List(..) => None,
        };
        let first = items.first().and_then(literal);
        if first.is_none() || items.iter().any(|item| literal(item) != first) {
            self.drop_symmetry(index, span, "this initialiser may tell its members apart");
        }
    }

    /// The owner of what `index`, of this sort, selects from something that `outer` owns.
    pub(super) fn indexed(&mut self, outer: Owner, sort: Sort, index: i32, span: &Span) -> Owner {
        let Sort::Scalar(set) = sort else {
            return outer;
        };
        if let Some((other, _)) = outer {
            for sort in [sort, Sort::Scalar(other)] {
                self.drop_symmetry(sort, span, "this is indexed by scalar sets twice");
            }
        }
        Some((set, index as usize))
    }

    /// Whether the passes of `for (variable : set) body` can run in any order. They can if each
    /// assigns only its own elements of some arrays, or adds to counters, and reads those arrays
    /// and counters in no other way.
    pub(super) fn is_order_free(&self, variable: &str, body: &StatementSyntax) -> bool {
        let mut uses = Uses {
            variable,
            ..Uses::default()
        };
        // Through a reference parameter, two names could be one array.
        let is_direct = |name: &&str| match self.find_local(name) {
            Some(Entity::Place(Place { roots, .. })) => {
                !matches!(roots[..], [Root::Reference(..) | Root::State(_, None)])
            }
            _ => true,
        };
        uses.statement(body)
            && uses.written.iter().all(|name| !uses.read.contains(name))
            && uses
                .counted
                .iter()
                .all(|name| !uses.read.contains(name) && !uses.own.contains(name))
            && (uses.read.iter().chain(&uses.own).chain(&uses.counted)).all(is_direct)
    }

    /// Lists the symmetric sets in the network, and gives a warning for each of the others.
    pub(super) fn finish_scalar_sets(&mut self) {
        for (set, dropped) in std::mem::take(&mut self.scalars.sets) {
            let shape = |member: &Member| (member.slots.len(), member.clocks.len());
            let is_regular = set
                .members
                .windows(2)
                .all(|pair| shape(&pair[0]) == shape(&pair[1]));
            let is_kept = dropped.is_none() && is_regular && set.members.len() > 1;
            self.scope.to_mut().symmetric.push(is_kept);
            if is_kept {
                self.network.to_mut().scalar_sets.push(set);
            } else if let Some(Problem { span, message, .. }) = dropped {
                let set = match set.name.as_str() {
                    "" => "a scalar set".into(),
                    name => format!("`{name}`"),
                };
                let message = format!("no symmetry reduction for {set}: {message}");
                self.warn(&span, message);
            }
        }
    }
}

/// How the body of a loop uses names.
#[derive(Default)]
struct Uses<'s> {
    variable: &'s str,
    /// Arrays that it uses at the loop's variable, and those of them that it assigns.
    own: Vec<&'s str>,
    written: Vec<&'s str>,
    /// Variables that it increments.
    counted: Vec<&'s str>,
    /// Names that it uses in any other way.
    read: Vec<&'s str>,
}

impl<'s> Uses<'s> {
    /// False for a statement of a form that is not understood.
    fn statement(&mut self, statement: &'s StatementSyntax) -> bool {
        match statement {
            StatementSyntax::Block(statements) => statements.iter().all(|s| self.statement(s)),
            StatementSyntax::Evaluate(nodes) => nodes.iter().all(|node| self.update(node)),
            StatementSyntax::If(branches, last) => {
                last.iter().all(|last| self.statement(last))
                    && branches.iter().all(|(tests, body)| {
                        tests.iter().all(|test| self.operand(test)) && self.statement(body)
                    })
            }
            _ => false,
        }
    }

    fn update(&mut self, node: &'s Node) -> bool {
        let target = match &node.form {
            Form::Assign(_, pair) if self.operand(&pair[1]) => &pair[0],
            Form::Step { op, target, .. } => match &target.form {
                Form::Name(name, _) => {
                    self.counted.push(name);
                    return *op == BinaryOp::Add;
                }
                _ => target,
            },
            _ => return false,
        };
        let array = self.own_element(target);
        self.written.extend(array);
        array.is_some()
    }

    /// The array `a`, if the node is `a[variable]` or a field of that.
    fn own_element(&mut self, node: &'s Node) -> Option<&'s str> {
        match &node.form {
            Form::Member(base, _) => self.own_element(base),
            Form::Index(pair) => match (&pair[0].form, &pair[1].form) {
                (Form::Name(array, _), Form::Name(index, _)) if index == self.variable => {
                    self.own.push(array);
                    Some(array)
                }
                _ => None,
            },
            _ => None,
        }
    }

    fn operand(&mut self, node: &'s Node) -> bool {
        if self.own_element(node).is_some() {
            return true;
        }
        let operands: &[Node] = match &node.form {
            Form::Integer(_) | Form::Boolean(_) => &[],
            Form::Name(name, _) => {
                self.read.push(name);
                &[]
            }
            Form::Member(inner, _) | Form::Negate(inner) | Form::Not(inner) => {
                std::slice::from_ref(inner)
            }
            Form::Index(pair) | Form::Binary(_, pair) | Form::Imply(pair) => &**pair,
            Form::And(nodes) | Form::Or(nodes) => nodes,
            Form::Conditional(nodes) => &**nodes,
            _ => return false,
        };
        operands.iter().all(|operand| self.operand(operand))
    }
}
