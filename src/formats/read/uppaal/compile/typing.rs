//! Resolves the syntax of a type to a `Type`, and checks that two types are compatible.

use std::sync::Arc;

use indexmap::IndexMap;

use super::relevance::{Key, Keys};
use super::scope::Entity;
use super::types::{Number, Size, Sort, Struct, Type};
use super::{Compiled, Compiler};
use crate::formats::read::uppaal::syntax::{
    BaseType, Dimension, Form, Node, TypeSyntax, Variables,
};
use crate::formats::read::{Span, limits};

impl Compiler<'_> {
    /// Resolves a type, and also returns whether it is `const`.
    pub(super) fn resolve_type(&mut self, syntax: &TypeSyntax) -> Compiled<(Type, bool)> {
        let span = &syntax.span;
        let mut constant = syntax.constant;
        let mut ty = match &syntax.base {
            BaseType::Named(name) => match self.lookup(name, span)? {
                Entity::Type(ty, always_constant) => {
                    constant |= always_constant;
                    ty
                }
                _ => return self.fail(span, format!("`{name}` is not a type")),
            },
            BaseType::Integer(None) => Type::Number(Number::INT),
            BaseType::Integer(Some(bounds)) => {
                let (min, max) = (self.constant(&bounds[0])?, self.constant(&bounds[1])?);
                Type::Number(Number::between(min, max))
            }
            BaseType::Boolean => Type::Number(Number::BOOL),
            BaseType::Scalar(size) => {
                let values = self.indices(size)?;
                if !self.in_property() {
                    self.network.to_mut().has_scalars = true;
                }
                let sort = Sort::Scalar;
                Type::Number(Number { sort, ..values })
            }
            BaseType::Clock => Type::Clock,

            BaseType::Channel(carried) => {
                let carried = self.each(carried, |c, (ty, sizes)| c.carried_type(ty, sizes))?;
                Type::Channel {
                    urgent: false,
                    broadcast: false,
                    carried: carried.into(),
                }
            }
            BaseType::Real => Type::Real {
                key: Key::Declared(span.start),
                is_stored: false,
            },
            BaseType::Text => Type::Number(Number::TEXT),
            BaseType::Void => Type::Void,
            BaseType::Struct(fields) => self.struct_type(fields, span)?,
        };
        if let Type::Channel {
            urgent, broadcast, ..
        } = &mut ty
        {
            *urgent |= syntax.urgent;
            *broadcast |= syntax.broadcast;
        } else if syntax.urgent || syntax.broadcast {
            return self.fail(span, "only a channel can be urgent or broadcast");
        }
        Ok((ty, constant))
    }

    fn carried_type(&mut self, syntax: &TypeSyntax, sizes: &[Dimension]) -> Compiled<Type> {
        let (element, _) = self.resolve_type(syntax)?;
        let ty = self.sized(element, sizes, &syntax.span)?;
        if !ty.is_integers() {
            let message = "a channel carries only integers, and arrays and structs of them";
            return self.fail(&syntax.span, message);
        }
        Ok(ty)
    }

    fn struct_type(&mut self, declarations: &[Variables], span: &Span) -> Compiled<Type> {
        let (mut fields, mut size) = (IndexMap::new(), Size::default());
        for declaration in declarations {
            let (base, _) = self.resolve_type(&declaration.ty)?;
            for field in &declaration.names {
                let name = &field.name;
                let ty = self.sized(base.clone(), &field.dimensions, &name.span)?;
                if let Some(initialiser) = &field.initialiser {
                    return self.fail(initialiser.span(), "a field has no initialiser of its own");
                }
                let inner = ty.size();
                let earlier = fields.insert(name.text.clone(), (ty, size.spaces));
                if earlier.is_some() {
                    return self.fail(&name.span, format!("`{}` is declared twice", name.text));
                }
                size = Size {
                    spaces: std::array::from_fn(|i| size.spaces[i] + inner.spaces[i]),
                    leaves: size.leaves + inner.leaves,
                    depth: size.depth.max(inner.depth + 1),
                };
                self.limit(limits::CELLS, size.leaves, &name.span)?;
                self.limit(limits::NESTING, size.depth, &name.span)?;
            }
        }
        if fields.is_empty() {
            return self.fail(span, "a struct needs a field");
        }
        Ok(Type::Struct(Arc::new(Struct { fields, size })))
    }

    /// Applies the array sizes that follow a declared name, as in `a[2][3]`, to the type `element`.
    pub(super) fn sized(
        &mut self,
        element: Type,
        sizes: &[Dimension],
        span: &Span,
    ) -> Compiled<Type> {
        if matches!(element, Type::Void) {
            return self.fail(span, "only a function can be `void`");
        }
        let key = Key::Declared(span.start);
        let element = match element {
            Type::Real { .. } => Type::Real {
                key,
                is_stored: self.declare_optional(key),
            },
            other => other,
        };
        sizes.iter().try_rfold(element, |element, dimension| {
            let index = match dimension {
                Dimension::Type(ty) => self.domain(ty)?,
                Dimension::Size(size) => match &size.form {
                    Form::Name(name, _) => match self.lookup(name, &size.span)? {
                        Entity::Type(ty, _) => self.finite(&ty, &size.span)?,
                        _ => self.indices(size)?,
                    },
                    _ => self.indices(size)?,
                },
            };
            let inner = element.size();
            let leaves = inner.leaves.saturating_mul(index.range.count() as usize);
            self.limit(limits::CELLS, leaves, span)?;
            self.limit(limits::NESTING, inner.depth, span)?;
            Ok(Type::array(index, element))
        })
    }

    /// The range from 0 to `size - 1`.
    fn indices(&mut self, size: &Node) -> Compiled<Number> {
        match self.constant(size)? {
            count @ 0.. => Ok(Number::between(0, count - 1)),
            count => self.fail(
                &size.span,
                format!("a size cannot be negative, as {count} is"),
            ),
        }
    }

    /// Resolves the type that a quantifier, `select`, loop or array index ranges over.
    pub(super) fn domain(&mut self, syntax: &TypeSyntax) -> Compiled<Number> {
        let (ty, _) = self.resolve_type(syntax)?;
        self.finite(&ty, &syntax.span)
    }

    pub(super) fn finite(&mut self, ty: &Type, span: &Span) -> Compiled<Number> {
        match ty {
            Type::Number(number) if number.bounded => Ok(*number),
            _ => self.fail(span, "expected a range such as `int[0,3]`, or a scalar set"),
        }
    }

    /// Fails unless type `found` can be used as `wanted`. Ranges are checked at run time.
    pub(super) fn compatible(&mut self, wanted: &Type, found: &Type, span: &Span) -> Compiled<()> {
        self.spend(1, span)?;
        match (wanted, found) {
            (Type::Number(a), Type::Number(b))
                if (a.sort == Sort::Text) == (b.sort == Sort::Text) => {}
            (Type::Clock, Type::Clock) => {}
            // Both are stored or neither is, so that the two types have one layout.
            (Type::Real { key: a, .. }, Type::Real { key: b, .. }) => {
                let both = Keys::from([*a, *b]);
                self.depend(None, both.clone(), both);
            }
            (Type::Channel { .. }, Type::Channel { .. }) => {}
            (Type::Array(a), Type::Array(b)) => {
                let (want, have) = (a.index.range.count(), b.index.range.count());
                if want != have {
                    let message = format!("expected an array of {want} elements, found {have}");
                    return self.fail(span, message);
                }

                self.compatible(&a.element, &b.element, span)?;
            }
            (Type::Struct(a), Type::Struct(b)) if Arc::ptr_eq(a, b) => {}
            (Type::Struct(a), Type::Struct(b)) => {
                if !a.fields.keys().eq(b.fields.keys()) {
                    return self.fail(span, "this struct has other fields than the one expected");
                }
                for ((a, _), (b, _)) in a.fields.values().zip(b.fields.values()) {
                    self.compatible(a, b, span)?;
                }
            }
            _ => {
                let (wanted, found) = (wanted.describe(), found.describe());
                return self.fail(span, format!("expected {wanted}, found {found}"));
            }
        }
        Ok(())
    }
}
