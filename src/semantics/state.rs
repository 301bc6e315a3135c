//! Discrete states as packed words. Each slot (a variable, or the location of a process) takes only
//! the bits that its range needs.

use crate::model::{Range, Slot, SlotId};

/// The locations and variables, as `Layout` packs them.
pub type State = [u64];

/// Where each slot lies in a state.
#[derive(Clone, Debug, Default)]
pub struct Layout {
    fields: Vec<Field>,
    words: usize,
}

/// The bits of one slot, all in one word. They hold the value minus the minimum of its range.
#[derive(Clone, Copy, Debug)]
pub struct Field {
    word: u32,
    shift: u32,
    mask: u32,
    pub range: Range,
}

/// Some bits of one word, with a value for them: a test, or an assignment.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Bits {
    pub word: u32,
    pub mask: u64,
    pub value: u64,
}

impl Layout {
    pub fn new(slots: &[Slot]) -> Self {
        let (mut word, mut shift) = (0, 0);
        let allocate = |slot: &Slot| {
            let greatest = slot.range.count().saturating_sub(1) as u32;
            let bits = u32::BITS - greatest.leading_zeros();
            if shift + bits > u64::BITS {
                (word, shift) = (word + 1, 0);
            }
            let field = Field {
                word,
                shift: shift % u64::BITS,
                mask: ((1_u64 << bits) - 1) as u32,
                range: slot.range,
            };
            shift += bits;
            field
        };
        let fields = slots.iter().map(allocate).collect();
        let words = word as usize + 1;
        Self { fields, words }
    }

    /// The number of words in a state.
    #[inline]
    pub fn words(&self) -> usize {
        self.words
    }

    pub fn slots(&self) -> usize {
        self.fields.len()
    }

    #[inline]
    pub fn field(&self, slot: SlotId) -> Field {
        self.fields[slot.index()]
    }

    #[inline]
    pub(super) fn try_field(&self, slot: usize) -> Option<Field> {
        self.fields.get(slot).copied()
    }

    /// The state with these values, one for each slot and within its range.
    pub fn pack(&self, values: impl IntoIterator<Item = i32>) -> Vec<u64> {
        let mut state = vec![0; self.words];
        for (field, value) in self.fields.iter().zip(values) {
            field.set(&mut state, value);
        }
        state
    }

    /// The value of each slot.
    pub fn values(&self, state: &State) -> impl Iterator<Item = i32> {
        self.fields.iter().map(|field| field.get(state))
    }
}

impl Field {
    /// The value minus the minimum of its range.
    #[inline(always)]
    pub fn offset(self, state: &State) -> usize {
        ((state[self.word as usize] >> self.shift) as u32 & self.mask) as usize
    }

    #[inline(always)]
    pub fn get(self, state: &State) -> i32 {
        self.range.min.wrapping_add(self.offset(state) as i32)
    }

    /// The value must be in the range.
    #[inline(always)]
    pub fn set(self, state: &mut State, value: i32) {
        self.bits(value).write(state);
    }

    #[inline(always)]
    pub fn bits(self, value: i32) -> Bits {
        let offset = value.wrapping_sub(self.range.min) as u32 & self.mask;
        Bits {
            word: self.word,
            mask: u64::from(self.mask) << self.shift,
            value: u64::from(offset) << self.shift,
        }
    }
}

impl Bits {
    #[inline(always)]
    pub fn matches(self, state: &State) -> bool {
        state[self.word as usize] & self.mask == self.value
    }

    #[inline(always)]
    pub fn write(self, state: &mut State) {
        let word = &mut state[self.word as usize];
        *word = *word & !self.mask | self.value;
    }

    /// Adds other bits of the same word. Where the masks overlap, the value of `other` is kept.
    pub fn merge(&mut self, other: Self) {
        self.mask |= other.mask;
        self.value = self.value & !other.mask | other.value;
    }
}

/// `copy_from_slice`, without the call that costs more than copying the usual single word.
#[inline(always)]
pub fn copy_state(target: &mut State, source: &State) {
    match (target, source) {
        ([target], [source]) => *target = *source,
        (target, source) => target.copy_from_slice(source),
    }
}

/// Records which bits have been both 0 and 1 in the states seen, as a measure of their diversity.
#[derive(Clone, Debug, Default)]
pub struct VaryingBits(Vec<[u64; 2]>);

impl VaryingBits {
    #[inline]
    pub fn add(&mut self, state: &State) {
        self.0.resize(state.len(), [0; 2]);
        for ([ones, zeros], word) in self.0.iter_mut().zip(state) {
            (*ones, *zeros) = (*ones | word, *zeros | !word);
        }
    }

    pub fn count(&self) -> u32 {
        self.0
            .iter()
            .map(|[ones, zeros]| (ones & zeros).count_ones())
            .sum()
    }
}
