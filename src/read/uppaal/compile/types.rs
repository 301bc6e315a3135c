//! Types, and where their parts are stored.

use std::sync::Arc;

use indexmap::IndexMap;

use super::scope::Entity;
use super::{Compiled, Compiler};
use crate::model::Range;
use crate::read::uppaal::syntax::{BaseType, Dimension, Form, Node, TypeSyntax, Variables};
use crate::read::{Span, limits};

/// Integers, clocks and channels are numbered apart, so a value has one address in each space.
pub const CELLS: usize = 0;
pub const CLOCKS: usize = 1;
pub const CHANNELS: usize = 2;

#[derive(Clone, Debug)]
pub enum Type {
    Number(Number),
    Clock,
    Channel {
        urgent: bool,
        broadcast: bool,
        /// The types of the values that a step on it passes.
        carried: Arc<[Type]>,
    },
    /// A `double`, which takes no room in the state.
    Real,
    Text,
    Void,
    Array(Arc<Array>),
    Struct(Arc<Struct>),
}

#[derive(Clone, Copy, Debug)]
pub struct Number {
    pub range: Range,
    pub sort: Sort,
    /// The range was written out. A constant's default range does not bind.
    pub bounded: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sort {
    Integer,
    Boolean,
    /// A value of the scalar set with this number.
    Scalar(usize),
}

#[derive(Debug)]
pub struct Array {
    pub index: Number,
    pub element: Type,
    size: Size,
}

#[derive(Debug)]
pub struct Struct {
    /// Each field with its offset in each space.
    pub fields: IndexMap<String, (Type, [u32; 3])>,
    size: Size,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Size {
    pub spaces: [u32; 3],
    /// All its parts, the doubles too.
    pub leaves: usize,
    depth: usize,
}

impl Number {
    pub const INT: Self = Self {
        bounded: false,
        ..Self::between(i16::MIN as i32, i16::MAX as i32)
    };
    pub const BOOL: Self = Self {
        sort: Sort::Boolean,
        ..Self::between(0, 1)
    };

    pub const fn between(min: i32, max: i32) -> Self {
        Self {
            range: Range::new(min, max),
            sort: Sort::Integer,
            bounded: true,
        }
    }

    /// The same type, for a value that may be constant.
    pub fn widened(self, constant: bool) -> Self {
        match constant && !self.bounded {
            true => Self {
                range: Range::ALL,
                ..self
            },
            false => self,
        }
    }
}

impl Type {
    pub fn size(&self) -> Size {
        let spaces = match self {
            Self::Array(array) => return array.size,
            Self::Struct(record) => return record.size,
            Self::Number(_) => [1, 0, 0],
            Self::Clock => [0, 1, 0],
            Self::Channel { .. } => [0, 0, 1],
            Self::Real | Self::Text | Self::Void => [0; 3],
        };
        Size {
            spaces,
            leaves: 1,
            depth: 0,
        }
    }

    pub fn cells(&self) -> u32 {
        self.size().spaces[CELLS]
    }

    /// Whether it holds no clock and no channel.
    pub fn is_data(&self) -> bool {
        self.size().spaces[CLOCKS..] == [0, 0]
    }

    /// An array whose size is known to be within the limits.
    pub fn array(index: Number, element: Self) -> Self {
        let (count, inner) = (index.range.count(), element.size());
        let size = Size {
            spaces: inner.spaces.map(|size| size * count as u32),
            leaves: inner.leaves * count as usize,
            depth: inner.depth + 1,
        };
        Self::Array(Arc::new(Array {
            index,
            element,
            size,
        }))
    }

    /// Calls `visit` with the type of each cell, in order.
    pub fn each_cell(&self, visit: &mut impl FnMut(Number)) {
        match self {
            Self::Number(number) => visit(*number),
            Self::Array(array) => {
                (array.index.range.values()).for_each(|_| array.element.each_cell(visit))
            }
            Self::Struct(record) => record
                .fields
                .values()
                .for_each(|(ty, _)| ty.each_cell(visit)),
            _ => {}
        }
    }

    /// Whether a scalar set gives it a value or an index.
    pub fn mentions_scalars(&self) -> bool {
        let is_scalar = |number: &Number| matches!(number.sort, Sort::Scalar(_));
        match self {
            Self::Number(number) => is_scalar(number),
            Self::Array(array) => is_scalar(&array.index) || array.element.mentions_scalars(),
            Self::Struct(record) => record.fields.values().any(|(ty, _)| ty.mentions_scalars()),
            _ => false,
        }
    }

    pub fn describe(&self) -> &'static str {
        match self {
            Self::Number(_) => "an integer",
            Self::Clock => "a clock",
            Self::Channel { .. } => "a channel",
            Self::Real => "a double",
            Self::Text => "a string",
            Self::Void => "nothing",
            Self::Array(_) => "an array",
            Self::Struct(_) => "a struct",
        }
    }
}

impl Compiler<'_> {
    /// The type, and whether it is `const`.
    pub(super) fn resolve_type(&mut self, syntax: &TypeSyntax) -> Compiled<(Type, bool)> {
        let span = &syntax.span;
        let mut constant = syntax.constant;
        let mut ty =
            match &syntax.base {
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
                    if min > max {
                        return self.fail(span, format!("the range [{min},{max}] is empty"));
                    }
                    Type::Number(Number::between(min, max))
                }
                BaseType::Boolean => Type::Number(Number::BOOL),
                BaseType::Scalar(size) => {
                    let values = self.indices(size)?;
                    let sort = self.new_scalar_set(values.range, span)?;
                    Type::Number(Number { sort, ..values })
                }
                BaseType::Clock => Type::Clock,
                BaseType::HybridClock => return self.fail(span, "hybrid clocks are not supported"),
                BaseType::Channel(carried) => Type::Channel {
                    urgent: false,
                    broadcast: false,
                    carried: self
                        .each(carried, |c, (ty, sizes)| {
                            let (element, _) = c.resolve_type(ty)?;
                            match c.sized(element, sizes, &ty.span)? {
        carried if carried.cells() as usize == carried.size().leaves => Ok(carried),
        _ => c.fail(&ty.span, "a channel carries only integers, and arrays and structs of them"),
    }
                        })?
                        .into(),
                },
                BaseType::Real => Type::Real,
                BaseType::Text => Type::Text,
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
                if fields
                    .insert(name.text.clone(), (ty, size.spaces))
                    .is_some()
                {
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

    /// `element` with the array sizes that follow a name.
    pub(super) fn sized(
        &mut self,
        element: Type,
        sizes: &[Dimension],
        span: &Span,
    ) -> Compiled<Type> {
        if matches!(element, Type::Void) {
            return self.fail(span, "only a function can be `void`");
        }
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

    /// The integers from 0 up to below `size`.
    fn indices(&mut self, size: &Node) -> Compiled<Number> {
        match self.constant(size)? {
            count @ 1.. => Ok(Number::between(0, count - 1)),
            count => self.fail(&size.span, format!("a size must be positive, not {count}")),
        }
    }

    /// A type to range over.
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

    /// Requires that a value of one type can stand for the other. Ranges are checked as it runs.
    pub(super) fn compatible(&mut self, wanted: &Type, found: &Type, span: &Span) -> Compiled<()> {
        self.spend(1, span)?;
        match (wanted, found) {
            (Type::Number(a), Type::Number(b)) => self.mix(a.sort, b.sort, span),
            (Type::Clock, Type::Clock) | (Type::Real, Type::Real) | (Type::Text, Type::Text) => {}
            (Type::Channel { .. }, Type::Channel { .. }) => {}
            (Type::Array(a), Type::Array(b)) => {
                let (want, have) = (a.index.range.count(), b.index.range.count());
                if want != have {
                    let message = format!("expected an array of {want} elements, found {have}");
                    return self.fail(span, message);
                }
                self.mix(a.index.sort, b.index.sort, span);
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
