//! Selects the steps of a proof to show, given a root and a limit on the depth or the size.

use std::collections::VecDeque;
use std::io;

use crate::api::proofs::Proof;

/// How much of a proof to show, from its roots down. The default is all of it.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct ProofLimit {
    root: Option<usize>,
    depth: Option<usize>,
    steps: Option<usize>,
}

impl ProofLimit {
    /// Shows only this step and what is proved under it. Steps keep their numbers.
    #[must_use]
    pub fn root(mut self, step: usize) -> Self {
        self.root = Some(step);
        self
    }

    /// Shows only the steps at most `depth` levels below a root.
    #[must_use]
    pub fn depth(mut self, depth: usize) -> Self {
        self.depth = Some(depth);
        self
    }

    /// Shows at most this many steps.
    #[must_use]
    pub fn steps(mut self, steps: usize) -> Self {
        self.steps = Some(steps);
        self
    }
}

/// The steps to show, which are chosen breadth first from the roots.
pub struct Excerpt {
    pub roots: Vec<usize>,
    is_subtree: bool,
    is_kept: Vec<bool>,
    /// For each step, the number of steps in its subtree, itself included.
    sizes: Vec<usize>,
    pub left_out: usize,
}

impl Excerpt {
    pub fn new(proof: &Proof, limit: ProofLimit) -> io::Result<Self> {
        let count = proof.steps.len();
        let roots = match limit.root {
            Some(root) if root >= count => {
                let why =
                    format!("there is no step {root}: the proof has {count}, numbered from 0");
                return Err(io::Error::new(io::ErrorKind::InvalidInput, why));
            }
            Some(root) => vec![root],
            None => proof.roots.clone(),
        };
        let mut sizes = vec![1; count];
        for (at, step) in proof.steps.iter().enumerate().rev() {
            sizes[at] += step.premises.iter().map(|&id| sizes[id]).sum::<usize>();
        }
        let (mut is_kept, mut kept) = (vec![false; count], 0);
        let mut queue: VecDeque<_> = roots.iter().map(|&root| (root, 0)).collect();
        while let Some((step, depth)) = queue.pop_front()
            && limit.depth.is_none_or(|most| depth <= most)
            && limit.steps.is_none_or(|most| kept < most)
        {
            (is_kept[step], kept) = (true, kept + 1);
            queue.extend(proof.steps[step].premises.iter().map(|&id| (id, depth + 1)));
        }
        let left_out = count - kept;
        Ok(Self {
            roots,
            is_subtree: limit.root.is_some(),
            is_kept,
            sizes,
            left_out,
        })
    }

    pub fn keeps(&self, step: usize) -> bool {
        self.is_kept[step]
    }

    /// Describes the steps that are left out among these premises and under them, if there are any.
    pub fn gap(&self, premises: &[usize]) -> Option<String> {
        // The kept premises come first and steps are in preorder, so the rest form one range.
        let first = premises.iter().find(|&&id| !self.keeps(id))?;
        let end = premises.last().map(|&id| id + self.sizes[id])?;
        Some(match end - first {
            1 => format!("1 step left out: #{first}"),
            count => format!("{count} steps left out: #{first} to #{}", end - 1),
        })
    }

    /// Says how many steps are left out in all, if any are.
    pub fn notice(&self) -> Option<String> {
        let (left_out, count) = (self.left_out, self.sizes.len());
        let advice = match self.is_subtree {
            true => "--proof-root, --proof-steps and --proof-depth choose the part",
            false => "--proof-steps and --proof-depth set the limit",
        };
        (left_out > 0).then(|| format!("Left out: {left_out} of {count} steps. {advice}."))
    }
}
