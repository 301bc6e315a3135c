//! The inference of symmetry as an engine.
//!
//! It gets a share of the work that the search has done, so a small search never waits for it. It
//! gives no answer: if it finds a symmetry, the search starts again with that.

#[cfg(test)]
mod tests;

use super::scheduler::{Engine, MainProgress, Report, Slice};
use crate::engine::reduction::symmetry::{Described, Refusal, Symmetry, description, obstacle};
use crate::engine::reduction::{self, Problem};
use crate::engine::runtime::{Optimisation, Stop};
use crate::logic::Equations;
use crate::model::Network;

/// For this many units of the search's work, inference may do one unit of its own.
const SHARE: u64 = 2;
const FIRST_ALLOWANCE: u64 = 1 << 16;
const MOST_ALLOWANCE: u64 = 1 << 26;
/// A search that has earned this much is large, and the user is told what stands in the way of symmetry.
const ALLOWANCE_FOR_HINT: u64 = 1 << 24;

pub struct Inference<'a> {
    /// The properties that share one search as long as they have the same symmetry.
    sharing: Vec<&'a Equations>,
    /// The problem at hand, if symmetry applies to it.
    problem: Option<Problem<'a>>,
    found: Option<Symmetry>,
    /// The work that the next attempt may do, and the least that makes one worthwhile.
    allowance: u64,
    needed: u64,
    /// The work of the attempts that ran out of it.
    work: u64,
    /// An earlier property had a symmetry, so the next one looks for its own at once.
    has_found_any: bool,
    has_hinted: bool,
}

impl<'a> Inference<'a> {
    pub fn new(sharing: Vec<&'a Equations>) -> Self {
        Self {
            sharing,
            problem: None,
            found: None,
            allowance: 0,
            needed: 0,
            work: 0,
            has_found_any: false,
            has_hinted: false,
        }
    }

    pub fn turn_to(&mut self, problem: &Problem<'a>) {
        self.problem = reduction::symmetry::applies(problem).then(|| problem.clone());
        (self.found, self.needed) = (None, FIRST_ALLOWANCE);
        // Ranks could not agree on when to start again, and a checkpoint may have sorted states.
        let options = problem.options;
        let is_long = options.communicator().0.is_some() || options.main_checkpoint().is_some();
        let is_likely = problem.machine.network.has_scalars || self.has_found_any;
        if is_long || is_likely || !options.uses(Optimisation::LateStart) {
            self.attempt(MOST_ALLOWANCE);
        }
    }

    /// The symmetry that is known so far.
    pub fn symmetry(&self) -> Symmetry {
        self.found.clone().unwrap_or_default()
    }

    fn attempt(&mut self, allowance: u64) {
        self.found = match self.problem.as_ref().map(|own| self.infer(own, allowance)) {
            Some(Err(Refusal::TooLarge)) if allowance < MOST_ALLOWANCE => {
                self.work += allowance;
                None
            }
            result => Some(result.and_then(Result::ok).unwrap_or_default()),
        };
        self.needed = allowance.saturating_mul(4);
        self.has_found_any |= !self.symmetry().is_empty();
    }

    /// A property leaves the shared search only for a gain greater than the number that share it.
    fn infer(&self, problem: &Problem, allowance: u64) -> Described<Symmetry> {
        let (network, equations) = (problem.machine.network, problem.equations);
        let own = symmetry(network, &[equations], allowance)?;
        let is_shared = (self.sharing.iter()).any(|&other| std::ptr::eq(other, equations));
        if own.is_empty() || !is_shared || self.sharing.len() == 1 {
            return Ok(own);
        }
        let common = symmetry(network, &self.sharing, allowance).unwrap_or_default();
        let gains = own.strength() > common.strength() + (self.sharing.len() as f64).ln();
        Ok(if gains { own } else { common })
    }
}

impl Engine for Inference<'_> {
    fn name(&self) -> &'static str {
        "symmetry inference"
    }

    fn work(&self) -> u64 {
        self.work
    }

    fn quota(&mut self, main: &MainProgress) -> u64 {
        let earned = main.total.work / SHARE;
        self.allowance = earned.min(MOST_ALLOWANCE);
        let is_due = match self.found {
            None => earned >= self.needed,
            Some(_) => earned >= ALLOWANCE_FOR_HINT && !self.has_hinted,
        };
        if is_due && self.problem.is_some() {
            self.work + self.allowance
        } else {
            0
        }
    }

    fn run(&mut self, _: Slice) -> Result<Report, Stop> {
        if let (Some(found), Some(problem)) = (&self.found, &self.problem) {
            self.has_hinted = true;
            if let Some(hints) = &problem.options.hints
                && let Some(hint) = obstacle(problem.machine.network, found, self.allowance)
            {
                hints.give(&hint);
            }
            return Ok(Report::Progress);
        }
        self.attempt(self.allowance);
        match self.symmetry().is_empty() {
            true => Ok(Report::Progress),
            false => Err(Stop::Symmetric),
        }
    }
}

fn symmetry(network: &Network, properties: &[&Equations], work: u64) -> Described<Symmetry> {
    description(network, properties, work)?.map_or(Ok(Symmetry::default()), Symmetry::infer)
}
