//! What names mean.

use std::f64::consts;

use indexmap::IndexMap;

use super::call::Signature;
use super::effects::Root;
use super::types::{CELLS, CHANNELS, CLOCKS, Number, Sort, Type};
use super::value::Place;
use super::{Compiled, Compiler, Failed};
use crate::logic::VariableId;
use crate::model::{ActionId, Expr, FunctionId, Network, ProcessId, Range, SlotId};
use crate::read::uppaal::syntax::{Name, foreign_operator};
use crate::read::{Named, Span, did_you_mean};

pub type Names = IndexMap<String, Entity>;

#[derive(Clone, Debug)]
pub enum Entity {
    Constant(i32, Sort),
    /// The value of a quantified name in one copy of the body, and the token that binds it.
    Bound(i32, Sort, usize),
    /// A double, with its value if that is constant.
    Real(Option<f64>),
    Place(Place),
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
    pub(super) globals: Names,
    pub(super) families: IndexMap<String, Family>,
    /// The local names of each process.
    pub(super) members: Vec<Names>,
    pub(super) signatures: Vec<Signature>,
    /// The actions of a format that has no channels.
    pub(super) events: IndexMap<String, ActionId>,
    /// For each scalar set, whether the network lists it as symmetric.
    pub(super) symmetric: Vec<bool>,
    /// Names may hold dots.
    pub(super) flat: bool,
}

/// The processes that one name of the `system` line stands for, one for each choice of
/// arguments. They are numbered in a row, with the last argument counting fastest.
#[derive(Clone, Debug)]
pub struct Family {
    pub first: ProcessId,
    pub parameters: Vec<Number>,
}

/// The choices of one value from each domain.
pub fn choice_count(domains: &[Number]) -> usize {
    let counts = domains.iter().map(|domain| domain.range.count() as usize);
    counts.fold(1, usize::saturating_mul)
}

/// The values of the choice with this number.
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
        let place = |element, length: Option<u32>, space, first: u32| {
            let ty = match length {
                Some(length) => Type::array(Number::between(0, length as i32 - 1), element),
                None => element,
            };
            let mut place = Place::new(ty, Root::State(None, None), true);
            place.at[space] = Expr::Const(first as i32);
            Entity::Place(place)
        };
        for (name, named) in names {
            let entity = match *named {
                Named::Constant(value) => Entity::Constant(value, Sort::Integer),
                Named::Variable(slot, length) => {
                    let Range { min, max } = network.slots[slot.index()].range;
                    place(
                        Type::Number(Number::between(min, max)),
                        length,
                        CELLS,
                        slot.0,
                    )
                }
                Named::Clock(clock, length) => place(Type::Clock, length, CLOCKS, clock.0.into()),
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
                Some(Entity::Place(place)) if place.ty.size().spaces[CHANNELS] > 0)
    }
}

pub fn location(slot: SlotId, index: usize) -> Entity {
    Entity::Test(Expr::Is(slot, index as i32))
}

/// What Uppaal declares before every model. A model may declare these names again.
fn built_in(name: &str) -> Option<Entity> {
    let integer = |value| Entity::Constant(value, Sort::Integer);
    let range = |min, max| Entity::Type(Type::Number(Number::between(min, max)), false);
    let real = |value| Entity::Real(Some(value));
    Some(match name {
        "INT8_MIN" => integer(i8::MIN.into()),
        "INT8_MAX" => integer(i8::MAX.into()),
        "UINT8_MAX" => integer(u8::MAX.into()),
        "INT16_MIN" => integer(i16::MIN.into()),
        "INT16_MAX" => integer(i16::MAX.into()),
        "UINT16_MAX" => integer(u16::MAX.into()),
        "INT32_MIN" => integer(i32::MIN),
        "INT32_MAX" => integer(i32::MAX),
        "int8_t" => range(i8::MIN.into(), i8::MAX.into()),
        "uint8_t" => range(0, u8::MAX.into()),
        "int16_t" => range(i16::MIN.into(), i16::MAX.into()),
        "uint16_t" => range(0, u16::MAX.into()),
        "int32_t" => range(i32::MIN, i32::MAX),
        "FLT_MIN" => real(f32::MIN_POSITIVE.into()),
        "FLT_MAX" => real(f32::MAX.into()),
        "DBL_MIN" => real(f64::MIN_POSITIVE),
        "DBL_MAX" => real(f64::MAX),
        "M_PI" => real(consts::PI),
        "M_PI_2" => real(consts::FRAC_PI_2),
        "M_PI_4" => real(consts::FRAC_PI_4),
        "M_E" => real(consts::E),
        "M_LOG2E" => real(consts::LOG2_E),
        "M_LOG10E" => real(consts::LOG10_E),
        "M_LN2" => real(consts::LN_2),
        "M_LN10" => real(consts::LN_10),
        "M_1_PI" => real(consts::FRAC_1_PI),
        "M_2_PI" => real(consts::FRAC_2_PI),
        "M_2_SQRTPI" => real(consts::FRAC_2_SQRT_PI),
        "M_SQRT2" => real(consts::SQRT_2),
        "M_SQRT1_2" => real(consts::FRAC_1_SQRT_2),
        _ => return None,
    })
}

impl Compiler<'_> {
    pub(super) fn find_local(&self, name: &str) -> Option<&Entity> {
        self.locals.iter().rev().find_map(|names| names.get(name))
    }

    pub(super) fn find(&self, name: &str) -> Option<Entity> {
        let global = || match self.scope.globals.get_full(name) {
            Some((index, _, entity)) if index < self.visible => Some(entity),
            _ => None,
        };
        let declared = self.find_local(name).or_else(global).cloned();
        declared.or_else(|| built_in(name))
    }

    pub(super) fn lookup(&mut self, name: &str, span: &Span) -> Compiled<Entity> {
        match self.find(name) {
            Some(Entity::Broken) => Err(Failed),
            Some(entity) => Ok(entity),
            None => self.unknown(name, span),
        }
    }

    pub(super) fn unknown<T>(&mut self, name: &str, span: &Span) -> Compiled<T> {
        let scope = &self.scope;
        let owner = || {
            let owner = scope.members.iter().position(|m| m.contains_key(name))?;
            let owner = &self.network.processes[owner].name;
            Some(format!("did you mean `{owner}.{name}`?"))
        };
        let help = if scope.globals.contains_key(name) {
            Some("it is declared later, and a name must be declared before its use".into())
        } else if self.frame.function.as_deref() == Some(name) {
            Some("a function cannot call itself".into())
        } else {
            let locals = self.locals.iter().flat_map(Names::keys);
            let globals = scope.globals.keys().take(self.visible);
            let steps = scope.families.keys().chain(scope.events.keys());
            let known = locals.chain(globals).chain(steps).map(String::as_str);
            let words = ["true", "false", "deadlock", "waits_forever", "int", "clock"];
            let in_property = self
                .in_property()
                .then(|| foreign_operator(name).or_else(owner));
            (in_property.flatten()).or_else(|| did_you_mean(name, known.chain(words)))
        };
        self.fail_with_help(span, format!("unknown name `{name}`"), help)
    }

    /// Declares the name in the innermost scope, as broken if its declaration failed.
    pub(super) fn define(&mut self, name: &Name, entity: Compiled<Entity>) -> Compiled<()> {
        let names = match self.locals.last_mut() {
            Some(names) => names,
            None => &mut self.scope.to_mut().globals,
        };
        let result = entity.as_ref().map(|_| ()).map_err(|_| Failed);
        match names.insert(name.text.clone(), entity.unwrap_or(Entity::Broken)) {
            Some(_) => self.fail(&name.span, format!("`{}` is declared twice", name.text)),
            None => result,
        }
    }

    /// Runs `compile` in a new scope. The cells that it takes in the frame are free again after.
    pub(super) fn scoped<T>(&mut self, compile: impl FnOnce(&mut Self) -> T) -> T {
        let used = self.frame.used;
        self.locals.push(Names::new());
        let result = compile(self);
        self.locals.pop();
        self.frame.used = used;
        result
    }

    /// Runs `compile` in a scope that holds this one name.
    pub(super) fn with_name<T>(
        &mut self,
        name: &Name,
        entity: Entity,
        compile: impl FnOnce(&mut Self) -> T,
    ) -> T {
        self.locals.push(Names::from([(name.text.clone(), entity)]));
        let result = compile(self);
        self.locals.pop();
        result
    }
}
