//! One bounded run, and what a query sees of it.

use std::collections::VecDeque;
use std::fmt::Write;

use super::race::{Breach, Race};
use super::{first_moment, slightly_after};
use crate::logic::{Axis, Extent, Written};
use crate::model::{Evaluator, Expr, Fault};
use crate::problem::Stop;

/// So many turns in which next to no time passes are a Zeno run.
const ZENO_TURNS: u64 = 1 << 20;
const ZENO_TIME: f64 = 1e-6;
/// The steps that an error shows.
const SHOWN: usize = 12;
/// A course with more points is thinned.
const MOST_POINTS: usize = 1 << 12;

/// What to look for in a run.
#[derive(Clone, Copy)]
pub struct Observer<'o> {
    pub extent: &'o Extent,
    /// `along U goal`. Unless there are courses to draw, the run ends once that is settled.
    pub until: Option<[&'o Expr; 2]>,
    pub doubles: &'o [Written<Expr>],
    pub draws: bool,
}

#[derive(Clone, Debug, Default)]
pub struct Watched {
    /// Whether the until held, and where on the axis that was settled.
    pub settled: Option<(bool, f64)>,
    /// The least and the greatest value of each double, and its course.
    pub ranges: Vec<[f64; 2]>,
    pub courses: Vec<Vec<[f64; 2]>>,
    pub steps: u64,
}

enum Halt {
    Breach(Breach),
    Property(Fault),
    Stop(Stop),
}

impl From<Breach> for Halt {
    fn from(breach: Breach) -> Self {
        Self::Breach(breach)
    }
}

impl From<Fault> for Halt {
    fn from(fault: Fault) -> Self {
        Self::Property(fault)
    }
}

/// Adds a point, in place of the last if that lies on the way to it.
fn extend(course: &mut Vec<[f64; 2]>, [x, y]: [f64; 2]) {
    if let [.., [x0, y0], [x1, y1]] = course[..] {
        let is_between = (x0 < x1 && x1 <= x) || (y0 <= y1) == (y1 <= y);
        if is_between && (x1 - x0) * (y - y0) == (y1 - y0) * (x - x0) {
            course.pop();
        }
    }
    if course.last() != Some(&[x, y]) {
        course.push([x, y]);
    }
}

/// Keeps the first, the least, the greatest and the last point of each of some equal stretches.
fn thin(course: &mut Vec<[f64; 2]>) {
    let width = (course[course.len() - 1][0] - course[0][0]) / (MOST_POINTS / 8) as f64;
    let mut kept = Vec::new();
    for stretch in course.chunk_by(|a, b| (a[0] / width) as i64 == (b[0] / width) as i64) {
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
    *course = kept;
}

impl Observer<'_> {
    /// Makes the run of a seed. `check` is called now and then, and may stop it.
    pub fn run(
        &self,
        race: &mut Race,
        seed: u64,
        check: &dyn Fn() -> Result<(), Stop>,
    ) -> Result<Watched, Stop> {
        let breach = match self.follow(race, seed, check, &mut |_| {}) {
            Ok(watched) => return Ok(watched),
            Err(Halt::Property(fault)) => return Err(fault.into()),
            Err(Halt::Stop(stop)) => return Err(stop),
            Err(Halt::Breach(breach)) => breach,
        };
        let (network, mut last, mut count) = (race.machine.network, VecDeque::new(), 0);
        let (process, now) = (race.culprit, race.evaluator().dials.now);
        let place = format!(
            "{}.{}",
            network.process(process).name,
            race.location(process).name
        );
        // The same seed gives the same run, which is now noted down.
        _ = self.follow(race, seed, check, &mut |race| {
            count += 1;
            last.push_back((count, race.evaluator().dials.now, race.edges.clone()));
            last.drain(..last.len().saturating_sub(SHOWN));
        });
        let mut text = format!("in {place} at time {now:.6}, {breach}");
        if count > 0 {
            _ = write!(
                text,
                "\nthe run{}:",
                if count > SHOWN { " ends" } else { "" }
            );
        }
        for (number, time, edges) in last {
            let names: Vec<_> = edges.iter().map(|&edge| network.edge_name(edge)).collect();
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
    ) -> Result<Watched, Halt> {
        let mut watched = Watched {
            ranges: vec![[f64::INFINITY, f64::NEG_INFINITY]; self.doubles.len()],
            courses: vec![Vec::new(); if self.draws { self.doubles.len() } else { 0 }],
            ..Watched::default()
        };
        let (bound, mut since) = (self.extent.bound, 0.0);
        race.start(seed)?;
        for turn in 1_u64.. {
            let (next, evaluator) = (race.next_moment(), race.evaluator());
            let now = evaluator.dials.now;
            let last = match &self.extent.axis {
                Axis::Time => (next > slightly_after(bound)).then_some(bound.max(now)),
                Axis::Steps => (watched.steps as f64 >= bound).then_some(now),
                Axis::Clock(_, is_past) => {
                    let is_past = |evaluator: &mut Evaluator| evaluator.holds(is_past);
                    first_moment(evaluator, next, true, is_past)?
                }
            };
            self.observe(evaluator, last.unwrap_or(next), &mut watched)?;
            if last.is_some() || next == f64::INFINITY || (watched.settled.is_some() && !self.draws)
            {
                break;
            }
            if race.advance()? {
                watched.steps += 1;
                note(race);
            }
            if turn % (1 << 12) == 0 {
                check().map_err(Halt::Stop)?;
            }
            if turn % ZENO_TURNS == 0
                && next - std::mem::replace(&mut since, next) < ZENO_TIME
                && !matches!(self.extent.axis, Axis::Steps)
            {
                return Err(Breach::Zeno.into());
            }
        }
        Ok(watched)
    }

    /// Looks at the delay from now until a moment, which may be infinite.
    #[inline]
    fn observe(
        &self,
        evaluator: &mut Evaluator,
        end: f64,
        watched: &mut Watched,
    ) -> Result<(), Fault> {
        let now = evaluator.dials.now;
        let place = |evaluator: &mut Evaluator, steps: u64| match &self.extent.axis {
            Axis::Time => Ok(evaluator.dials.now),
            Axis::Steps => Ok(steps as f64),
            Axis::Clock(clock, _) => evaluator.eval_real(&clock.value),
        };
        if let (Some([along, goal]), None) = (self.until, watched.settled) {
            let reached = first_moment(evaluator, end, true, |evaluator| evaluator.holds(goal))?;
            let left = match along {
                Expr::Const(1) => None,
                _ => first_moment(evaluator, reached.unwrap_or(end), false, |evaluator| {
                    evaluator.holds(along)
                })?,
            };
            let left = left.filter(|&left| reached.is_none_or(|reached| left < reached));
            if let Some(moment) = left.or(reached) {
                evaluator.dials.now = moment;
                watched.settled = Some((left.is_none(), place(evaluator, watched.steps)?));
            }
        }
        let ends = if end > now && end < f64::INFINITY {
            2
        } else {
            1
        };
        for moment in [now, end]
            .into_iter()
            .take(if self.doubles.is_empty() { 0 } else { ends })
        {
            evaluator.dials.now = moment;
            for (at, double) in self.doubles.iter().enumerate() {
                let (value, [least, most]) =
                    (evaluator.eval_real(&double.value)?, &mut watched.ranges[at]);
                (*least, *most) = (least.min(value), most.max(value));
                if let Some(course) = watched.courses.get_mut(at) {
                    extend(course, [place(evaluator, watched.steps)?, value]);
                    if course.len() > MOST_POINTS {
                        thin(course);
                    }
                }
            }
        }
        evaluator.dials.now = now;
        Ok(())
    }
}
