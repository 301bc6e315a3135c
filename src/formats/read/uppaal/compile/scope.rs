//! The symbol table: what each name of a model stands for. It outlives the compilation of the
//! model, so that properties can be compiled against it.

use std::collections::HashSet;

use indexmap::{IndexMap, IndexSet};

use super::effects::{Effects, Root};
use super::relevance::{Dependencies, Key, Keys};
use super::types::{CELLS, CHANNELS, CLOCKS, Number, Sort, Type};
use super::value::Lvalue;
use crate::formats::read::Named;
use crate::logic::VariableId;
use crate::model::{ActionId, Expr, FunctionId, Network, ProcessId, Range, SlotId};

pub type Names = IndexMap<String, Entity>;

#[derive(Clone, Debug)]
pub enum Entity {
    Constant(i32, Sort),
    /// The value of a quantified name in one copy of the body, and the token that binds it.
    Bound(i32, Sort, usize),
    /// A double that is constant.
    Real(f64),
    Lvalue(Lvalue),
    /// A location or a label.
    Test(Expr),
    Function(FunctionId),
    /// A type, and whether it is `const`.
    Type(Type, bool),
    Fixpoint(VariableId),
    /// Its declaration failed, so its uses need no errors of their own.
    Broken,
}

/// The names that a formula can use.
#[derive(Clone, Debug, Default)]
pub struct Scope {
    pub(super) has_branchpoints: bool,
    /// The model was compiled for a game, with `Key::Game`.
    pub(super) is_game: bool,
    pub(super) globals: Names,
    pub(super) families: IndexMap<String, Family>,
    /// The local names of each process.
    pub(super) members: Vec<Names>,
    pub(super) signatures: Vec<Signature>,
    /// The actions by name, for a format that has no channels.
    pub(super) events: IndexMap<String, ActionId>,
    /// The format has no nested scopes, and its names may contain dots.
    pub(super) flat: bool,
    pub(super) strings: IndexSet<String>,
    pub(super) dependencies: Dependencies,
    /// The optional variables that are not kept, and the slots that they would have had.
    pub(super) left_out: HashSet<Key>,
    pub(super) left_out_slots: IndexMap<String, Key>,
}

/// A function as its callers see it.
#[derive(Clone, Debug)]
pub struct Signature {
    pub parameters: Vec<Formal>,
    /// An array or struct is returned through an address that follows the arguments.
    pub result: Type,
    pub effects: Effects,

    /// No compile-time evaluation of a call has failed yet, so the next is worth trying.
    pub foldable: bool,
}

#[derive(Clone, Debug)]
pub struct Formal {
    pub name: String,
    pub ty: Type,
    pub constant: bool,
    pub by_reference: bool,
}

/// The processes that one name of the `system` line stands for, one for each combination of
/// arguments. They are numbered consecutively, with the last argument varying fastest.
#[derive(Clone, Debug)]
pub struct Family {
    pub first: ProcessId,
    pub parameters: Vec<Number>,
}

/// The number of ways to choose one value from each domain.
pub fn choice_count(domains: &[Number]) -> usize {
    let counts = domains.iter().map(|domain| domain.range.count() as usize);
    counts.fold(1, usize::saturating_mul)
}

/// The `number`-th way to choose one value from each domain, with the last varying fastest.
pub fn choice(domains: &[Number], mut number: usize) -> Vec<i32> {
    let mut values = vec![0; domains.len()];
    for (value, Number { range, .. }) in values.iter_mut().zip(domains).rev() {
        let count = range.count() as usize;
        *value = range.min + (number % count) as i32;
        number /= count;
    }
    values
}

impl Scope {
    /// The scope of a model whose format has no nested scopes.
    pub fn flat(network: &Network, names: &IndexMap<String, Named>) -> Self {
        let mut scope = Self {
            flat: true,
            ..Self::default()
        };
        let entity_at = |element, length: Option<u32>, space, first: u32| {
            let ty = match length {
                Some(length) => Type::array(Number::between(0, length as i32 - 1), element),
                None => element,
            };
            let mut lvalue = Lvalue::new(ty, Root::State(None), true);
            lvalue.at[space] = Expr::Const(first as i32);
            Entity::Lvalue(lvalue)
        };
        for (name, named) in names {
            let entity = match *named {
                Named::Constant(value) => Entity::Constant(value, Sort::Integer),
                Named::Variable(slot, length) => {
                    let Range { min, max } = network.slots[slot.index()].range;
                    let ty = Type::Number(Number::between(min, max));
                    entity_at(ty, length, CELLS, slot.0)
                }
                Named::Clock(clock, length) => {
                    entity_at(Type::Clock, length, CLOCKS, clock.0.into())
                }
                Named::Label(ref test) => Entity::Test(test.clone()),
            };
            scope.globals.insert(name.clone(), entity);
        }
        for (index, process) in network.processes.iter().enumerate() {
            let family = Family {
                first: ProcessId::new(index),
                parameters: Vec::new(),
            };
            scope.families.insert(process.name.clone(), family);
            let locations = process.locations.iter().enumerate();
            let locations = locations.map(|(i, l)| (l.name.clone(), location(process.slot, i)));
            scope.members.push(locations.collect());
        }
        let actions = network.actions.iter().enumerate();
        scope.events =
            (actions.map(|(i, action)| (action.name.clone(), ActionId::new(i)))).collect();
        scope
    }

    /// The keys of the left-out variables that would have had slots with these names.
    pub fn left_out<'n>(&self, slots: impl IntoIterator<Item = &'n String>) -> Keys {
        let key = |slot| self.left_out_slots.get(slot).copied();
        slots.into_iter().filter_map(key).collect()
    }

    pub fn all_left_out(&self) -> Keys {
        self.left_out_slots.values().copied().collect()
    }

    /// Whether the model gives the name a meaning.
    pub fn declares(&self, name: &str) -> bool {
        self.globals.contains_key(name) || self.names_steps(name)
    }

    /// Whether arguments can follow the name.
    pub fn takes_arguments(&self, name: &str) -> bool {
        self.families.contains_key(name)
            || matches!(self.globals.get(name), Some(Entity::Function(_)))
    }

    /// Whether the name is that of a process, an event or something that holds channels.
    pub fn names_steps(&self, name: &str) -> bool {
        self.families.contains_key(name)
            || self.events.contains_key(name)
            || matches!(self.globals.get(name),
                Some(Entity::Lvalue(lvalue)) if lvalue.ty.size().spaces[CHANNELS] > 0)
    }
}

pub fn location(slot: SlotId, index: usize) -> Entity {
    Entity::Test(Expr::Is(slot, index as i32))
}
