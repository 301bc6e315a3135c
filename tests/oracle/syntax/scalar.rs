//! Networks of instances over a scalar set, and formulas that quantify over it.
//!
//! Instance `i` has clock `1 + i` and variable `FLAG + i`. Any further clock is global, as is
//! variable 0, and `OWNER` holds a value of the set.

use super::{Constraint, Formula, Guard, Network, Quantifier, Test, Update};

pub const OWNER: usize = 1;
pub const FLAG: usize = 2;

/// Where the file declares each instance's clock and variable.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Storage {
    Local,
    Arrays,
}

/// Puts other instances in the place of instances 0 and 1.
struct Renaming([usize; 2]);

impl Renaming {
    fn index(&self, index: &mut usize, first: usize) {
        if let Some(instance) = index.checked_sub(first).and_then(|i| self.0.get(i)) {
            *index = first + instance;
        }
    }

    fn variable(&self, variable: &mut usize, value: &mut i32) {
        if *variable == OWNER {
            *value = self.0[*value as usize] as i32;
        }
        self.index(variable, FLAG);
    }

    fn test(&self, test: &mut Test) {
        self.variable(&mut test.variable, &mut test.value);
    }

    fn constraint(&self, constraint: &mut Constraint) {
        self.index(&mut constraint.left, 1);
        self.index(&mut constraint.right, 1);
        if let Some(variable) = &mut constraint.variable {
            self.index(variable, FLAG);
        }
    }

    fn guard(&self, guard: &mut Guard) {
        guard.tests.iter_mut().for_each(|test| self.test(test));
        guard
            .constraints
            .iter_mut()
            .for_each(|c| self.constraint(c));
    }

    fn update(&self, update: &mut Update) {
        match update {
            Update::SetClock(clock, _) => self.index(clock, 1),
            Update::CopyClock(to, from) => [to, from].into_iter().for_each(|x| self.index(x, 1)),
            Update::Set(variable, value) => self.variable(variable, value),
            Update::Copy(to, from) => [to, from].into_iter().for_each(|v| self.index(v, FLAG)),
            Update::Cycle(variable) => self.index(variable, FLAG),
        }
    }
}

impl Network {
    /// Makes every process of a scalar-set network an instance of the first.
    pub fn instantiate(&mut self) {
        for instance in 1..self.processes.len() {
            let renaming = Renaming([instance, 1]);
            let mut process = self.processes[0].clone();
            for location in &mut process.locations {
                renaming.guard(&mut location.invariant);
                for (test, constraint) in &mut location.conditional {
                    renaming.test(test);
                    renaming.constraint(constraint);
                }
            }
            for edge in &mut process.edges {
                renaming.guard(&mut edge.guard);
                edge.updates.iter_mut().for_each(|u| renaming.update(u));
            }
            self.processes[instance] = process;
        }
    }
}

impl Formula {
    /// Writes out each quantifier over a scalar set of this size.
    pub fn instantiate(&mut self, size: usize) {
        self.rewrite(&mut |part| {
            let Self::Instances(quantifier, body) = part else {
                return;
            };
            let pairs = (0..size).flat_map(|i| (0..size).map(move |j| [i, j]));
            let instances = pairs
                .filter(|[i, j]| i != j)
                .map(|pair| body.renamed(&Renaming(pair)));
            let join = match quantifier {
                Quantifier::Exists => Self::or,
                Quantifier::Forall => Self::and,
            };
            *part = instances.reduce(join).expect("a scalar set has two values");
        });
    }

    fn renamed(&self, renaming: &Renaming) -> Self {
        let mut formula = self.clone();
        formula.rewrite(&mut |part| match part {
            Self::At(process, _) => renaming.index(process, 0),
            Self::Test(test) => renaming.test(test),
            Self::Clock(constraint) => renaming.constraint(constraint),
            _ => {}
        });
        formula
    }
}
