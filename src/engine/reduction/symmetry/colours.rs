//! Guesses automorphisms by colour refinement. Each guess is checked, so a wrong one is harmless.
//!
//! Names that an automorphism exchanges have the same colour. If each member of a set is given a
//! colour of its own, refinement spreads those colours to all that belongs to the members. Doing
//! that for two orders of the members, and pairing names of equal colour, gives the guess.

use std::hash::{BuildHasher, Hash};

use super::graph::{Graph, Label, NodeId, Permutation};
use super::mix;

/// The most rounds of one refinement. A round spreads a colour across one edge of the model.
const MOST_ROUNDS: usize = 16;

/// Each name with its colour and its node, sorted.
#[derive(Clone, Debug)]
pub struct Colouring(Vec<(u64, Label, NodeId)>);

pub struct ColourRefiner<'g> {
    graph: &'g Graph,
    /// For each node, hashes of its label, of its descendants, and of the contexts that it occurs
    /// in.
    own: Vec<u64>,
    below: Vec<u64>,
    around: Vec<u64>,
    /// The work of one round, and the work that is still allowed.
    size: u64,
    pub allowance: u64,
}

impl<'g> ColourRefiner<'g> {
    pub fn new(graph: &'g Graph, allowance: u64) -> Self {
        fn hash(value: impl Hash) -> u64 {
            BuildHasher::hash_one(&ahash::RandomState::with_seeds(1, 2, 3, 4), value)
        }
        let own = graph.labels().map(|label| match label.is_name() {
            true => hash(std::mem::discriminant(&label)),
            false => hash(label),
        });
        let sizes = graph
            .nodes
            .iter()
            .map(|node| 2 + node.children.len() as u64);
        Self {
            graph,
            own: own.collect(),
            below: vec![0; graph.nodes.len()],
            around: vec![0; graph.nodes.len()],
            size: sizes.sum::<u64>() / 2,
            allowance,
        }
    }

    /// The colouring in which no name is singled out. Returns `None` if the allowance runs out.
    pub fn first(&mut self) -> Option<Colouring> {
        let all = self.graph.labels().enumerate();
        let names = all.filter(|(_, label)| label.is_name());
        let names = names.map(|(index, label)| (self.own[index], label, NodeId::new(index)));
        self.refined(Colouring(names.collect()))
    }

    /// Gives each of these names a colour of its own, by its position, and refines the result.
    pub fn singling_out(&mut self, colouring: &Colouring, names: &[Label]) -> Option<Colouring> {
        let positions: ahash::AHashMap<_, _> = names.iter().zip(1..).collect();
        let mut colouring = colouring.clone();
        for (colour, label, _) in &mut colouring.0 {
            *colour = mix(*colour, positions.get(label).copied().unwrap_or(0));
        }
        self.refined(colouring)
    }

    fn refined(&mut self, mut colouring: Colouring) -> Option<Colouring> {
        colouring.0.sort_unstable();
        for _ in 0..MOST_ROUNDS {
            self.allowance = self.allowance.checked_sub(self.size)?;
            let before = colouring.classes().count();
            self.round(&mut colouring);
            if colouring.classes().count() == before {
                break;
            }
        }
        Some(colouring)
    }

    fn round(&mut self, colouring: &mut Colouring) {
        let position = |label, at: usize| match label {
            Label::Set(_) => 0,
            _ => at as u64,
        };
        for &(colour, _, node) in &colouring.0 {
            self.own[node.index()] = colour;
        }
        for (index, node) in self.graph.nodes.iter().enumerate() {
            let children = node.children.iter().enumerate();
            let hashes =
                children.map(|(at, id)| mix(self.below[id.index()], position(node.label, at)));
            self.below[index] = mix(self.own[index], hashes.fold(0, u64::wrapping_add));
        }
        self.around.fill(0);
        for (index, node) in self.graph.nodes.iter().enumerate().rev() {
            let context = mix(self.around[index], self.below[index]);
            for (at, id) in node.children.iter().enumerate() {
                let around = &mut self.around[id.index()];
                *around = around.wrapping_add(mix(context, position(node.label, at)));
            }
        }
        for (colour, _, node) in &mut colouring.0 {
            *colour = mix(*colour, self.around[node.index()]);
        }
        colouring.0.sort_unstable();
    }
}

impl Colouring {
    /// The names of each colour.
    pub fn classes(&self) -> impl Iterator<Item = impl ExactSizeIterator<Item = Label>> {
        let classes = self.0.chunk_by(|a, b| a.0 == b.0);
        classes.map(|class| class.iter().map(|name| name.1))
    }

    /// Maps each name to the name of the same colour in `other`, in order where a colour has
    /// several. Returns `None` if the two colourings have different colours.
    pub fn matched_with(&self, other: &Self) -> Option<Permutation> {
        let pairs = self.0.iter().zip(&other.0);
        let moves = pairs.clone().map(|(a, b)| (a.1, b.1));
        let agree = pairs.clone().all(|(a, b)| a.0 == b.0);
        agree.then(|| moves.filter(|(from, to)| from != to).collect())
    }
}
