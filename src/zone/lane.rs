//! The integer types that hold a matrix's bounds. One such integer is a *lane*, and 256 bits of
//! lanes are a *chunk*, which a vector instruction handles at once.

use std::fmt::Debug;
use std::hash::Hash;

use super::Bound;

/// A bound in `Bound`'s encoding, or `INFINITY`.
///
/// The chunk operations are plain loops over fixed-size arrays. Inlined into a kernel, each
/// becomes a few vector instructions of whichever set that kernel is compiled for.
pub trait Lane: Copy + Ord + Hash + Debug + Default + Send + Sync + 'static {
    /// How many lanes make a chunk. Rows are padded to whole chunks.
    const WIDTH: usize;
    const INFINITY: Self;
    /// Less than every bound, and far enough from the type's minimum that a bound can be added.
    const BOTTOM: Self;
    /// `<= 0`.
    const ZERO: Self;
    /// A search stores no zone with a larger entry, so that its successors cannot overflow.
    const LIMIT: Self;

    type Chunk: Copy;
    /// The lane type for computations that could overflow this one in spite of `LIMIT`.
    type Exact: Lane;

    /// The bound must fit the lane type.
    fn encode(bound: Bound) -> Self;
    /// `None` for `INFINITY`.
    fn decode(self) -> Option<Bound>;
    fn raw(self) -> i64;
    /// The bound on a sum. `other` is finite.
    fn plus(self, other: Self) -> Self;

    /// Stores a small number, such as a clock's index, in a lane. `index` reads it back.
    fn number(number: usize) -> Self;
    fn index(self) -> usize;

    fn splat(self) -> Self::Chunk;
    /// The first chunk of the lanes.
    fn read(lanes: &[Self]) -> Self::Chunk;
    fn write(lanes: &mut [Self], chunk: Self::Chunk);
    /// The lanes of `a` before `at`, and those of `b` from there on.
    fn splice(a: Self::Chunk, b: Self::Chunk, at: usize) -> Self::Chunk;
    fn chunks(lanes: &[Self]) -> &[Self::Chunk];
    fn chunks_mut(lanes: &mut [Self]) -> &mut [Self::Chunk];
    fn zip(a: Self::Chunk, b: Self::Chunk, f: impl Fn(Self, Self) -> Self) -> Self::Chunk;
    fn any(a: Self::Chunk, b: Self::Chunk, f: impl Fn(Self, Self) -> bool) -> bool;
}

macro_rules! lane {
    ($type:ty, $width:literal, $limit:expr, $add:ident, $exact:ty) => {
        impl Lane for $type {
            const WIDTH: usize = $width;
            const INFINITY: Self = <$type>::MAX;
            const BOTTOM: Self = <$type>::MIN / 2;
            const ZERO: Self = 1;
            const LIMIT: Self = $limit;

            type Chunk = [$type; $width];
            type Exact = $exact;

            #[inline(always)]
            fn encode(bound: Bound) -> Self {
                debug_assert!(<$type>::try_from(bound.0).is_ok());
                bound.0 as $type
            }

            #[inline(always)]
            fn decode(self) -> Option<Bound> {
                (self != Self::INFINITY).then(|| Bound(self.into()))
            }

            #[inline(always)]
            fn raw(self) -> i64 {
                self.into()
            }

            #[inline(always)]
            fn plus(self, other: Self) -> Self {
                // The sum is non-strict only if both bounds are.
                let sum = (self & (other | !1)).$add(other & !1);
                if self == Self::INFINITY { self } else { sum }
            }

            #[inline(always)]
            fn number(number: usize) -> Self {
                number as $type
            }

            #[inline(always)]
            fn index(self) -> usize {
                usize::from(self as u16)
            }

            #[inline(always)]
            fn splat(self) -> Self::Chunk {
                [self; $width]
            }

            #[inline(always)]
            fn read(lanes: &[Self]) -> Self::Chunk {
                Self::chunks(&lanes[..$width])[0]
            }

            #[inline(always)]
            fn write(lanes: &mut [Self], chunk: Self::Chunk) {
                Self::chunks_mut(&mut lanes[..$width])[0] = chunk;
            }

            #[inline(always)]
            fn splice(mut a: Self::Chunk, b: Self::Chunk, at: usize) -> Self::Chunk {
                const STEP: [$type; 2 * $width] = {
                    let (mut step, mut lane) = ([0; 2 * $width], $width);
                    while lane < 2 * $width {
                        (step[lane], lane) = (-1, lane + 1);
                    }
                    step
                };
                let later = Self::read(&STEP[$width - at.min($width)..]);
                for lane in 0..$width {
                    a[lane] = a[lane] & !later[lane] | b[lane] & later[lane];
                }
                a
            }

            #[inline(always)]
            fn chunks(lanes: &[Self]) -> &[Self::Chunk] {
                lanes.as_chunks().0
            }

            #[inline(always)]
            fn chunks_mut(lanes: &mut [Self]) -> &mut [Self::Chunk] {
                lanes.as_chunks_mut().0
            }

            #[inline(always)]
            fn zip(
                mut a: Self::Chunk,
                b: Self::Chunk,
                f: impl Fn(Self, Self) -> Self,
            ) -> Self::Chunk {
                for lane in 0..$width {
                    a[lane] = f(a[lane], b[lane]);
                }
                a
            }

            #[inline(always)]
            fn any(a: Self::Chunk, b: Self::Chunk, f: impl Fn(Self, Self) -> bool) -> bool {
                let mut found = false;
                for lane in 0..$width {
                    found |= f(a[lane], b[lane]);
                }
                found
            }
        }
    };
}

// A 16-bit sum that saturates is never the shortest path, so it is discarded. The wider types wrap
// only in a sum with `INFINITY`, which is discarded too.
lane!(i16, 16, 12_000, saturating_add, i32);
lane!(i32, 8, 1 << 22, wrapping_add, i32);
lane!(i64, 4, 1 << 50, wrapping_add, i64);
