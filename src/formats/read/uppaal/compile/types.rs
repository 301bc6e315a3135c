//! The resolved types of Uppaal's language, with their sizes and the layout of arrays and structs.

use std::sync::Arc;

use indexmap::IndexMap;

use super::relevance::{Key, Keys};
use crate::model::{REAL_CELLS, Range};

/// Cells, clocks and channels are three separate address spaces, and these constants index them. A
/// struct can have an address in each.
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
        /// The types of the values that a synchronisation on the channel passes.
        carried: Arc<[Type]>,
    },
    /// A `double`, with the key of its declaration. One that is left out is not stored.
    Real {
        key: Key,
        is_stored: bool,
    },
    Void,
    Array(Arc<Array>),
    Struct(Arc<Struct>),
}

#[derive(Clone, Copy, Debug)]
pub struct Number {
    pub range: Range,
    pub sort: Sort,
    /// The type has an explicit range. Only then does the range restrict a constant.
    pub bounded: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sort {
    Integer,
    Boolean,
    /// A value of a scalar set.
    Scalar,
    /// A string, represented by its number in `Scope::strings`, from 1.
    Text,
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
    pub size: Size,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Size {
    pub spaces: [u32; 3],
    /// The number of parts that are not arrays or structs, including doubles that are not stored.
    pub leaves: usize,
    pub depth: usize,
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

    pub const TEXT: Self = Self {
        range: Range::ALL,
        sort: Sort::Text,
        bounded: false,
    };

    /// The initial value of a variable without an initialiser: the value nearest to 0.
    pub fn start(self) -> i32 {
        0.max(self.range.min).min(self.range.max)
    }

    pub const fn between(min: i32, max: i32) -> Self {
        Self {
            range: Range::new(min, max),
            sort: Sort::Integer,
            bounded: true,
        }
    }

    /// The type with the full 32-bit range if `constant` is set and it has no explicit range.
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

impl Sort {
    pub fn describe(self) -> &'static str {
        if self == Self::Text {
            "a string"
        } else {
            "an integer"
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
            Self::Real {
                is_stored: true, ..
            } => [REAL_CELLS, 0, 0],
            Self::Real { .. } | Self::Void => [0; 3],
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

    /// Whether the type contains no clock and no channel.
    pub fn is_data(&self) -> bool {
        self.size().spaces[CLOCKS..] == [0, 0]
    }

    /// An array type. The caller must have checked that its size is within the limits.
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
            Self::Real { .. } => {
                (0..self.cells()).for_each(|_| visit(Number::between(i32::MIN, i32::MAX)))
            }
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

    /// Whether `test` holds of an index type, or of a part that is not an array or struct.
    fn has(&self, test: &mut impl FnMut(&Self) -> bool) -> bool {
        match self {
            Self::Array(array) => test(&Self::Number(array.index)) || array.element.has(test),
            Self::Struct(record) => record.fields.values().any(|(ty, _)| ty.has(test)),
            _ => test(self),
        }
    }

    /// Whether the type contains a scalar set, as a value or as an array index.
    pub fn mentions_scalars(&self) -> bool {
        self.has(&mut |ty| matches!(ty, Self::Number(number) if number.sort == Sort::Scalar))
    }

    /// Whether the type contains only integers.
    pub fn is_integers(&self) -> bool {
        !self.has(&mut |ty| !matches!(ty, Self::Number(_)))
    }

    /// The keys of the doubles in the type, if it contains only doubles.
    pub fn doubles(&self) -> Option<Keys> {
        match self {
            Self::Real { key, .. } => Some(Keys::from([*key])),
            Self::Array(array) => array.element.doubles(),
            Self::Struct(record) => {
                let mut all = Keys::new();
                for (ty, _) in record.fields.values() {
                    all.extend(ty.doubles()?);
                }
                Some(all)
            }
            _ => None,
        }
    }

    /// The value of each cell of a variable without an initialiser.
    pub fn start(&self) -> Vec<i32> {
        let mut values = Vec::new();
        self.each_cell(&mut |number| values.push(number.start()));
        values
    }

    pub fn describe(&self) -> &'static str {
        match self {
            Self::Number(number) => number.sort.describe(),
            Self::Clock => "a clock",
            Self::Channel { .. } => "a channel",
            Self::Real { .. } => "a double",
            Self::Void => "nothing",
            Self::Array(_) => "an array",
            Self::Struct(_) => "a struct",
        }
    }
}
