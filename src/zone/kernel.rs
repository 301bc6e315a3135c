//! Chooses the instruction set at run time, and has the vectorised operations on rows of a matrix.

use super::{Bound, Lane};

/// An instruction set that this processor has.
#[derive(Clone, Copy, Debug)]
pub enum Kernel {
    Portable,
    #[cfg(target_arch = "x86_64")]
    Avx2(pulp::x86::V3),
}

impl Kernel {
    /// The instruction sets that this processor has, the fastest last.
    pub fn available() -> impl Iterator<Item = Self> {
        #[cfg(target_arch = "x86_64")]
        let vector = [pulp::x86::V3::try_new().map(Self::Avx2)];
        #[cfg(not(target_arch = "x86_64"))]
        let vector: [Option<Self>; 0] = [];
        std::iter::once(Self::Portable).chain(vector.into_iter().flatten())
    }

    pub fn best() -> Self {
        Self::available().last().unwrap_or(Self::Portable)
    }

    /// Runs `body`, which must be `#[inline(always)]`, compiled for this instruction set.
    #[inline(always)]
    pub fn run<R>(self, body: impl FnOnce() -> R) -> R {
        match self {
            Self::Portable => portable(body),
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(token) => token.vectorize(body),
        }
    }
}

/// Kept out of line so that the dispatch stays small enough to inline.
#[inline(never)]
fn portable<R>(body: impl FnOnce() -> R) -> R {
    body()
}

/// Runs a block compiled for the instruction set of `$space`, with `$width` bound to the number of
/// chunks in a row. Rows of one chunk are the common case, and get a copy with no inner loop.
macro_rules! kernel {
    ($space:expr, $lane:ty, |$width:ident| $body:block) => {{
        let space: $crate::zone::Space = $space;
        if space.size() <= <$lane>::WIDTH {
            space.kernel().run(
                #[inline(always)]
                || {
                    let $width = 1_usize;
                    $body
                },
            )
        } else {
            space.kernel().run(
                #[inline(always)]
                || {
                    let $width = space.size().div_ceil(<$lane>::WIDTH);
                    $body
                },
            )
        }
    }};
}
pub(super) use kernel;

/// Lowers each bound of row `target` to that of row `source` plus the finite `offset`, if that is
/// less.
#[inline(always)]
pub fn relax<B: Lane>(cells: &mut [B], width: usize, target: usize, source: usize, offset: B) {
    let chunks = B::chunks_mut(cells);
    for column in 0..width {
        let via = chunks[source * width + column];
        let own = &mut chunks[target * width + column];
        *own = B::zip(*own, via, |own, via| own.min(via.plus(offset)));
    }
}

/// Whether no lane of `a` is greater than that of `b`.
#[inline(always)]
pub fn all_at_most<B: Lane>(a: &[B], b: &[B]) -> bool {
    let (a, b) = (B::chunks(a), B::chunks(b));
    for at in 0..a.len().min(b.len()) {
        if B::any(a[at], b[at], |a, b| a > b) {
            return false;
        }
    }
    true
}

/// Whether every finite bound is within the lane's `LIMIT`.
#[inline(always)]
pub fn is_within_limit<B: Lane>(bounds: &[B]) -> bool {
    let (least, mut any) = (B::encode(Bound(-B::LIMIT.raw())), false);
    for &chunk in B::chunks(bounds) {
        any |= B::any(chunk, chunk, |b, _| {
            (b > B::LIMIT) & (b != B::INFINITY) | (b < least)
        });
    }
    !any
}
