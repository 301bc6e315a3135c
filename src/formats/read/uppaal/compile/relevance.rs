//! A cone-of-influence analysis, which finds the optional variables that a model depends on.
//!
//! A double, a `meta` variable, a hybrid clock and a clock with a rate are *optional*: each is kept
//! only if its value can reach a guard, an invariant, a channel or a variable that is kept. Code
//! that assigns only left-out variables is dropped, so it may use what zones cannot express.

use std::collections::{BTreeSet, HashMap, HashSet};

use indexmap::{IndexMap, IndexSet};

use crate::formats::read::Problem;

/// Something that code can depend on. A key with a file offset covers all the compiled copies of
/// that text, such as a template's variable in every process.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Key {
    /// The variable, field or function whose name is declared at this offset.
    Declared(usize),
    /// The construct at this offset, which cannot be checked symbolically.
    Refusal(usize),
    /// A time that is a fraction with this denominator.
    Fraction(i32),
    /// The array sizes, ranges and other compile-time constants, which are always needed.
    Shape,
    /// Clocks as doubles, rates and weights, as a statistical query needs them.
    Concrete,
    /// Branchpoints as locations at which the environment chooses.
    Game,
}

pub type Keys = BTreeSet<Key>;

/// A dependency: `uses` are needed if one of `targets` is needed, and so is `function`, if given.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Flow {
    pub function: Option<Key>,
    pub targets: Keys,
    pub uses: Keys,
}

#[derive(Clone, Debug, Default)]
pub struct Dependencies {
    pub optional: HashSet<Key>,
    pub refusals: IndexMap<Key, Problem>,
    flows: IndexSet<Flow>,
}

impl Dependencies {
    pub fn add(&mut self, flow: Flow) {
        if !flow.uses.is_empty() {
            self.flows.insert(flow);
        }
    }

    /// The roots, and all that they depend on.
    pub fn closure(&self, roots: impl IntoIterator<Item = Key>) -> HashSet<Key> {
        let mut waiting = HashMap::<Key, Vec<&Flow>>::new();
        for flow in &self.flows {
            for &key in flow.targets.iter().chain(&flow.function) {
                waiting.entry(key).or_default().push(flow);
            }
        }
        let (mut needed, mut work) = (HashSet::new(), Vec::from_iter(roots));
        while let Some(key) = work.pop() {
            needed.insert(key);
            for flow in waiting.remove(&key).unwrap_or_default() {
                if flow
                    .function
                    .is_none_or(|function| needed.contains(&function))
                    && flow.targets.iter().any(|target| needed.contains(target))
                {
                    work.extend(flow.uses.iter().filter(|used| !needed.contains(used)));
                }
            }
        }
        needed
    }
}
