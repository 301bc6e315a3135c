//! Defines names in nested scopes, looks them up, and suggests a correction for an unknown one.

use std::f64::consts;

use super::scope::{Entity, Names};
use super::types::{Number, Sort, Type};
use super::{Compiled, Compiler, Failed};
use crate::formats::read::uppaal::syntax::{Name, foreign_operator};
use crate::formats::read::{Span, did_you_mean};

/// The constants and types that Uppaal predeclares. A model may redeclare these names.
fn built_in(name: &str) -> Option<Entity> {
    let integer = |value| Entity::Constant(value, Sort::Integer);
    let range = |min, max| Entity::Type(Type::Number(Number::between(min, max)), false);
    let real = Entity::Real;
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
        let function = self.frame.function.as_ref();
        let help = if scope.globals.contains_key(name) {
            Some("it is declared later, and a name must be declared before its use".into())
        } else if function.is_some_and(|own| own.text == name) {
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

    /// Defines the name in the innermost scope, as `Entity::Broken` if its declaration failed.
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

    /// Runs `compile` in a new scope, and then frees the frame cells that it allocated.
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
