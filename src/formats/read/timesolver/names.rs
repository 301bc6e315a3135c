//! The table of declared names. It has a cache for short names, because a generated file uses a few
//! of those millions of times.

use ahash::RandomState;
use indexmap::IndexMap;

use crate::model::SlotId;
use crate::zone::ClockId;

/// What a declared name stands for.
#[derive(Clone, Copy, Debug)]
pub enum Meaning {
    Constant(i32),
    Clock(ClockId),
    Control(SlotId),
    Predicate,
}

impl Meaning {
    pub fn kind(self) -> &'static str {
        match self {
            Self::Constant(_) => "constant",
            Self::Clock(_) => "clock",
            Self::Control(_) => "control variable",
            Self::Predicate => "predicate",
        }
    }
}

const SHORT_BITS: u32 = 10;

pub struct Names<'a> {
    all: IndexMap<&'a str, Meaning, RandomState>,
    /// A cache of the names of at most eight bytes, which is searched without comparing strings. Of
    /// two names with the same index, it keeps the later.
    short: Box<[(u64, Meaning); 1 << SHORT_BITS]>,
}

impl<'a> Names<'a> {
    pub fn new() -> Self {
        Self {
            all: IndexMap::default(),
            short: Box::new([(0, Meaning::Predicate); 1 << SHORT_BITS]),
        }
    }

    pub fn insert(&mut self, name: &'a str, meaning: Meaning) {
        self.all.insert(name, meaning);
        if let Some((index, word)) = packed(name) {
            self.short[index] = (word, meaning);
        }
    }

    #[inline(always)]
    pub fn get(&self, name: &str) -> Option<Meaning> {
        match packed(name) {
            Some((index, word)) if self.short[index].0 == word => Some(self.short[index].1),
            _ => self.all.get(name).copied(),
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = (&'a str, Meaning)> {
        self.all.iter().map(|(&name, &meaning)| (name, meaning))
    }
}

/// The index of a short name in the cache, and the name's bytes as a word that is not 0.
#[inline(always)]
fn packed(name: &str) -> Option<(usize, u64)> {
    const GOLDEN: u64 = 0x9e37_79b9_7f4a_7c15;
    (1..=8).contains(&name.len()).then(|| {
        let word = name.bytes().fold(0, |word, b| word << 8 | u64::from(b));
        (
            (word.wrapping_mul(GOLDEN) >> (64 - SHORT_BITS)) as usize,
            word,
        )
    })
}
