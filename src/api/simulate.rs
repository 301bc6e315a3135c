//! Seeded random runs, with invariants checked on the way.

use super::{Model, Property};
use crate::engine::evidence::{self, Invariant, NoRun, Simulator};
use crate::engine::runtime::Monitor;
use crate::formats::read::{InputError, Stated};
use crate::proof::Trace;
use crate::semantics::Machine;
use crate::semantics::run::Ending;

/// Which random runs to make. The default is one run of 100 actions, with the seed 0.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Simulation {
    depth: usize,
    runs: u64,
    seed: u64,
    monitor: Monitor,
}

/// The result of a simulation: the first run that found a fault, or else the last run.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Simulated {
    /// The run. If it makes an invalid evaluation, its ending says so.
    pub trace: Trace,
    /// The seed that makes this run.
    pub seed: u64,
    /// How many runs were made.
    pub runs: u64,
    /// The position of the invariant that the run ends by breaking.
    pub broken: Option<usize>,
}

impl Default for Simulation {
    fn default() -> Self {
        Self {
            depth: 100,
            runs: 1,
            seed: 0,
            monitor: Monitor::default(),
        }
    }
}

impl Simulation {
    /// The most actions in a run.
    #[must_use]
    pub fn depth(self, depth: usize) -> Self {
        Self { depth, ..self }
    }

    /// How many runs to try. At least one is made.
    #[must_use]
    pub fn runs(self, runs: u64) -> Self {
        Self { runs, ..self }
    }

    /// The seed of the first run. Each later run adds 1 to it.
    #[must_use]
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Once this is interrupted, no further run is started.
    #[must_use]
    pub fn monitor(self, monitor: Monitor) -> Self {
        Self { monitor, ..self }
    }
}

impl Model {
    /// Whether a simulation can check the property: it is `A[] p` for a state predicate `p`.
    pub fn is_invariant(&self, property: &Property) -> bool {
        let stated = self.stated(property);
        stated.is_ok_and(|stated| self.about(property).invariant(stated).is_ok())
    }

    fn invariant(&self, stated: &Stated) -> Result<Invariant, InputError> {
        Invariant::of(&self.document.network, &stated.query).ok_or_else(|| {
            let message = format!("`{}` is not an invariant", stated.text);
            InputError::about(self.name(), message)
        })
    }

    /// Makes random runs, and checks [invariants](Self::is_invariant) at every moment of them.
    /// That none is broken proves nothing.
    ///
    /// ```
    /// use tickproof::{Model, Simulation};
    ///
    /// let model = Model::load("models/fischer.xml")?;
    /// let invariants = [&model.property("A[] id <= N")?, &model.property("A[] not P(1).cs")?];
    /// let found = model.simulate(&invariants, &Simulation::default().runs(100))?;
    /// assert_eq!(found.broken, Some(1));
    /// assert!(found.trace.end.locations().any(|place| place == ("P(1)", "cs")));
    /// # Ok::<(), tickproof::InputError>(())
    /// ```
    pub fn simulate(
        &self,
        invariants: &[&Property],
        simulation: &Simulation,
    ) -> Result<Simulated, InputError> {
        let stated = invariants.iter().map(|property| self.stated(property));
        let (model, stated) = self.for_all(&stated.collect::<Result<Vec<_>, _>>()?, [])?;
        let checked = stated.iter().map(|stated| model.invariant(stated));
        let checked = checked.collect::<Result<Vec<_>, _>>()?;
        let machine = Machine::new(&model.document.network);
        let refuse = |why: String| InputError::about(self.name(), why);
        let simulator = Simulator::new(&machine, &checked);
        let simulator = simulator.map_err(|why| refuse(why.to_string()))?;
        let mut runs = 0;
        let (seed, run, broken) = loop {
            let seed = simulation.seed.wrapping_add(runs);
            let run = simulator.run(seed, simulation.depth);
            let (run, broken) = run.map_err(|why| refuse(why.to_string()))?;
            runs += 1;
            let is_last = runs >= simulation.runs || simulation.monitor.is_interrupted();
            if broken.is_some() || run.ending == Ending::Error || is_last {
                break (seed, run, broken);
            }
        };
        let trace = evidence::narrate(&machine, &run, false);
        let trace = trace.map_err(|why| refuse(NoRun::from(why).to_string()))?;
        Ok(Simulated {
            trace: Trace {
                model: self.identity(),
                title: format!("random run with seed {seed}"),
                property: broken.map_or("", |at| invariants[at].text()).into(),
                ..trace
            },
            seed,
            runs,
            broken,
        })
    }
}
