//! One bounded run, and what a query sees of it.

use std::collections::VecDeque;
use std::fmt::Write;

use super::events::{Search, first_moment};
use super::race::Race;
use super::roots::Scanner;
use super::{END_OF_TIME, RunError, extremes, slightly_after};
use crate::engine::runtime::Stop;
use crate::logic::{Axis, Extent, Written};
use crate::model::{Expr, Fault};
use crate::semantics::Evaluator;
use crate::semantics::continuous::Interval;

/// A run is taken to be Zeno if this many turns take less than `ZENO_TIME`.
const ZENO_TURNS: u64 = 1 << 20;
const ZENO_TIME: f64 = 1e-6;
/// An error shows this many of the last steps.
const SHOWN: usize = 12;
/// A course with more points is thinned.
const MOST_POINTS: usize = 1 << 12;

/// What to look for in a run.
#[derive(Clone, Copy)]
pub struct Observer<'o> {
    pub extent: &'o Extent,
    /// `along U goal`. Unless courses are plotted, the run ends once that is settled.
    pub until: Option<[&'o Expr; 2]>,
    pub doubles: &'o [Written<Expr>],
    /// Whether the course of each double is kept for a plot.
    pub plots: bool,
}

#[derive(Clone, Debug, Default)]
pub struct Observation {
    /// Whether the until held, and where on the axis that was settled.
    pub settled: Option<(bool, f64)>,
    /// The least and the greatest value of each double, and its course.
    pub ranges: Vec<[f64; 2]>,
    pub trajectories: Vec<Vec<[f64; 2]>>,
    pub steps: u64,
}

enum Halt {
    Run(RunError),
    Property(Fault),
    Stop(Stop),
}

impl From<RunError> for Halt {
    fn from(error: RunError) -> Self {
        Self::Run(error)
    }
}

impl From<Fault> for Halt {
    fn from(fault: Fault) -> Self {
        Self::Property(fault)
    }
}

/// Adds a point, in place of the last if that lies on the way to it.
fn extend(trajectory: &mut Vec<[f64; 2]>, [x, y]: [f64; 2]) {
    if let [.., [x0, y0], [x1, y1]] = trajectory[..] {
        let is_between = (x0 < x1 && x1 <= x) || (y0 <= y1) == (y1 <= y);
        if is_between && (x1 - x0) * (y - y0) == (y1 - y0) * (x - x0) {
            trajectory.pop();
        }
    }
    if trajectory.last() != Some(&[x, y]) {
        trajectory.push([x, y]);
    }
}

/// Keeps the first, the least, the greatest and the last point of each of some equal stretches.
fn thin(trajectory: &mut Vec<[f64; 2]>) {
    let width = (trajectory[trajectory.len() - 1][0] - trajectory[0][0]) / (MOST_POINTS / 8) as f64;
    let mut kept = Vec::new();
    for stretch in trajectory.chunk_by(|a, b| (a[0] / width) as i64 == (b[0] / width) as i64) {
        let order = |a: &usize, b: &usize| stretch[*a][1].total_cmp(&stretch[*b][1]);
        let all = || 0..stretch.len();
        let mut places: Vec<_> = [
            all().next(),
            all().min_by(order),
            all().max_by(order),
            all().next_back(),
        ]
        .into_iter()
        .flatten()
        .collect();
        places.sort_unstable();
        places.dedup();
        kept.extend(places.into_iter().map(|at| stretch[at]));
    }
    *trajectory = kept;
}

impl Observer<'_> {
    /// Makes the run of a seed. `check` is called now and then, and may stop it.
    pub fn run(
        &self,
        race: &mut Race,
        seed: u64,
        check: &dyn Fn() -> Result<(), Stop>,
    ) -> Result<Observation, Stop> {
        let error = match self.follow(race, seed, check, &mut |_| {}) {
            Ok(observation) => return Ok(observation),
            Err(Halt::Property(fault)) => return Err(fault.into()),
            Err(Halt::Stop(stop)) => return Err(stop),
            Err(Halt::Run(error)) => error,
        };
        let (network, mut last, mut count) = (race.machine.network, VecDeque::new(), 0);
        let (process, now) = (race.culprit, race.evaluator().valuation.now);
        let place = format!(
            "{}.{}",
            network.process(process).name,
            race.location(process).name
        );
        // The same seed gives the same run, whose last steps are now recorded.
        _ = self.follow(race, seed, check, &mut |race| {
            count += 1;
            last.push_back((count, race.evaluator().valuation.now, race.taken.clone()));
            last.drain(..last.len().saturating_sub(SHOWN));
        });
        let mut text = format!("in {place} at time {now:.6}, {error}");
        if count > 0 {
            _ = write!(
                text,
                "\nthe run{}:",
                if count > SHOWN { " ends" } else { "" }
            );
        }
        for (number, time, edges) in last {
            let name = |&(edge, target)| network.edge_name_to(edge, target);
            let names: Vec<_> = edges.iter().map(name).collect();
            _ = write!(
                text,
                "\n{number:>9}  at {time:.6}  {}",
                names.join(" with ")
            );
        }
        Err(Stop::Senseless(text))
    }

    fn follow(
        &self,
        race: &mut Race,
        seed: u64,
        check: &dyn Fn() -> Result<(), Stop>,
        note: &mut dyn FnMut(&mut Race),
    ) -> Result<Observation, Halt> {
        let mut observation = Observation {
            ranges: vec![[f64::INFINITY, f64::NEG_INFINITY]; self.doubles.len()],
            trajectories: vec![Vec::new(); if self.plots { self.doubles.len() } else { 0 }],
            ..Observation::default()
        };
        let (bound, mut since) = (self.extent.bound, 0.0);
        let is_timed = matches!(self.extent.axis, Axis::Time);
        race.start(seed, if is_timed { bound } else { f64::INFINITY })?;
        for turn in 1_u64.. {
            let next = race.next_moment();
            let mut delay = Delay::new(race, check);
            let now = delay.evaluator.valuation.now;
            let last = match &self.extent.axis {
                Axis::Time => (next > slightly_after(bound)).then_some(bound.max(now)),
                Axis::Steps => (observation.steps as f64 >= bound).then_some(now),
                Axis::Clock(_, is_past) => delay.first_moment(is_past, true, next)?,
            };
            let end = last.unwrap_or(next);
            if end > now {
                race.check_flow()?;
            }
            self.observe(&mut Delay::new(race, check), end, &mut observation)?;
            let is_settled = observation.settled.is_some() && !self.plots;
            if last.is_some() || next == f64::INFINITY || is_settled {
                break;
            }
            if race.advance()? {
                observation.steps += 1;
                note(race);
            }
            if turn % (1 << 10) == 0 {
                check().map_err(Halt::Stop)?;
            }
            if turn % ZENO_TURNS == 0
                && next - std::mem::replace(&mut since, next) < ZENO_TIME
                && !matches!(self.extent.axis, Axis::Steps)
            {
                return Err(RunError::Zeno.into());
            }
        }
        Ok(observation)
    }

    /// Where a moment of the delay lies on the axis of the query.
    fn position(&self, evaluator: &mut Evaluator, moment: f64, steps: u64) -> Result<f64, Fault> {
        match &self.extent.axis {
            Axis::Time => Ok(moment),
            Axis::Steps => Ok(steps as f64),
            Axis::Clock(clock, _) => {
                let now = std::mem::replace(&mut evaluator.valuation.now, moment);
                evaluator.valuation.begin(false);
                let position = evaluator.eval_real(&clock.value);
                evaluator.valuation.now = now;
                position
            }
        }
    }

    /// Looks at the delay from now until a moment, which may be infinite.
    #[inline]
    fn observe(
        &self,
        delay: &mut Delay,
        end: f64,
        observation: &mut Observation,
    ) -> Result<(), Halt> {
        if let (Some([along, goal]), None) = (self.until, observation.settled) {
            let reached = delay.first_moment(goal, true, end)?;
            let left = match along {
                Expr::Const(1) => None,
                _ => delay.first_moment(along, false, reached.unwrap_or(end))?,
            };
            let left =
                left.filter(|&left| reached.is_none_or(|reached| slightly_after(left) < reached));
            if let Some(moment) = left.or(reached) {
                let position = self.position(delay.evaluator, moment, observation.steps)?;
                observation.settled = Some((left.is_none(), position));
            }
        }
        (0..self.doubles.len()).try_for_each(|at| self.measure(delay, at, end, observation))
    }

    /// Adds the values that one double takes during the delay to its range and its course.
    fn measure(
        &self,
        delay: &mut Delay,
        at: usize,
        end: f64,
        observation: &mut Observation,
    ) -> Result<(), Halt> {
        let (evaluator, scanner) = (&mut *delay.evaluator, &mut *delay.scanner);
        let (now, double) = (evaluator.valuation.now, &self.doubles[at].value);
        // If nothing is ever due again, a run without a time bound ends now.
        let end = if end < END_OF_TIME { end } else { now };
        let ([least, most], mut points) = (&mut observation.ranges[at], Vec::new());
        for round in 1_u64.. {
            let known = (!self.plots && least <= most).then(|| Interval::between(*least, *most));
            let (from, plots) = (evaluator.valuation.now, self.plots);
            let visit = |time, value: f64| {
                (*least, *most) = (least.min(value), most.max(value));
                points.extend(plots.then_some([time, value]));
            };
            let reached = extremes::follow(evaluator, scanner, double, end, known, visit)?;
            // The value at the end needs an evaluation of its own only if it may jump there.
            let valuation = &evaluator.valuation;
            let may_jump = from + valuation.horizon <= slightly_after(end)
                || !valuation.tape.comparisons.is_empty();
            for [time, value] in points.drain(..) {
                let trajectory = &mut observation.trajectories[at];
                extend(
                    trajectory,
                    [self.position(evaluator, time, observation.steps)?, value],
                );
                if trajectory.len() > MOST_POINTS {
                    thin(trajectory);
                }
            }
            if from >= end || (reached >= end && !may_jump) {
                break;
            } else if round % 64 == 0 {
                (delay.check)().map_err(Halt::Stop)?;
            }
            evaluator.valuation.now = reached;
        }
        evaluator.valuation.now = now;
        Ok(())
    }
}

/// What is needed to search the present delay, which lies within one piece of the flow.
struct Delay<'d, 'a> {
    evaluator: &'d mut Evaluator<'a>,
    scanner: &'d mut Scanner,
    check: &'d dyn Fn() -> Result<(), Stop>,
}

impl<'d, 'a> Delay<'d, 'a> {
    #[inline]
    fn new(race: &'d mut Race<'a>, check: &'d dyn Fn() -> Result<(), Stop>) -> Self {
        Self {
            evaluator: race.stepper.evaluator(),
            scanner: &mut race.scanner,
            check,
        }
    }

    /// The first moment from now until `end` at which, or just after which, a test has this truth.
    #[inline]
    fn first_moment(&mut self, test: &Expr, truth: bool, end: f64) -> Result<Option<f64>, Halt> {
        let now = self.evaluator.valuation.now;
        let found = loop {
            let holds = |evaluator: &mut Evaluator| evaluator.holds(test);
            match first_moment(self.evaluator, self.scanner, end, truth, holds)? {
                Search::Found(moment) => break Some(moment),
                Search::Never => break None,
                Search::Undecided(moment) if moment >= end => self.evaluator.valuation.now = end,
                Search::Undecided(moment) => {
                    self.evaluator.valuation.now = moment;
                    (self.check)().map_err(Halt::Stop)?;
                }
            }
        };
        self.evaluator.valuation.now = now;
        Ok(found)
    }
}
