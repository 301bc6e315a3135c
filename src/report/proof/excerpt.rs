//! The part of a proof that a limit on its depth or size lets through.

use std::collections::VecDeque;

use crate::proof::{Proof, StepId};

#[derive(Clone, Copy, Debug, Default)]
pub struct Limit {
    /// A root has depth 0.
    pub depth: Option<usize>,
    pub steps: Option<usize>,
}

/// The steps nearest to the roots.
pub struct Excerpt {
    is_kept: Vec<bool>,
    /// For each step, itself and all that is proved under it.
    sizes: Vec<usize>,
    pub left_out: usize,
}

impl Excerpt {
    pub fn new(proof: &Proof, limit: Limit) -> Self {
        let count = proof.steps.len();
        let mut sizes = vec![1; count];
        for (at, step) in proof.steps.iter().enumerate().rev() {
            sizes[at] += step
                .premises
                .iter()
                .map(|id| sizes[id.index()])
                .sum::<usize>();
        }
        let (mut is_kept, mut kept) = (vec![false; count], 0);
        let mut queue: VecDeque<_> = proof.roots.iter().map(|&root| (root, 0)).collect();
        while let Some((step, depth)) = queue.pop_front()
            && limit.depth.is_none_or(|most| depth <= most)
            && limit.steps.is_none_or(|most| kept < most)
        {
            (is_kept[step.index()], kept) = (true, kept + 1);
            queue.extend(proof.step(step).premises.iter().map(|&id| (id, depth + 1)));
        }
        let left_out = count - kept;
        Self {
            is_kept,
            sizes,
            left_out,
        }
    }

    pub fn keeps(&self, step: StepId) -> bool {
        self.is_kept[step.index()]
    }

    /// What is left out of a list of premises, with all under them, if anything is.
    pub fn gap(&self, premises: &[StepId]) -> Option<String> {
        // Premises are kept from the first, so the numbers of the rest run on.
        let first = premises.iter().find(|&&id| !self.keeps(id))?.index();
        let end = premises
            .last()
            .map(|id| id.index() + self.sizes[id.index()])?;
        Some(match end - first {
            1 => format!("1 step left out: #{first}"),
            count => format!("{count} steps left out: #{first} to #{}", end - 1),
        })
    }

    /// A sentence on all that is left out, if anything is.
    pub fn notice(&self) -> Option<String> {
        let (left_out, count) = (self.left_out, self.sizes.len());
        let advice = "--proof-steps and --proof-depth set the limit";
        (left_out > 0).then(|| format!("Left out: {left_out} of {count} steps. {advice}."))
    }
}
