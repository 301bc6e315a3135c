//! Loads the model and its properties for each combination of the values that `--set` gives. Such a
//! combination is called a point.

use std::collections::VecDeque;
use std::path::Path;

use indexmap::{IndexMap, IndexSet};

use super::input::{Picked, Problem, ProblemArgs};
use super::set::{MOST, Values};
use super::watch::{self, Limits, Stop};
use super::{Failure, output};
use crate::api::{Outcome, Verdict};
use crate::report::{Entry, Point};

/// Returns the points, in which the last constant varies fastest. If no constant is swept, there is
/// a single, empty point.
pub fn points(args: &ProblemArgs<Values>) -> Result<Vec<Point>, Failure> {
    let last_of_each: IndexMap<_, _> = args.model.set.iter().cloned().collect();
    let mut points = vec![Point::default()];
    for (name, values) in last_of_each {
        let Values::Swept(values) = values else {
            continue;
        };
        if points.len() * values.len() > MOST {
            let complaint = format!("a sweep has at most {MOST} combinations of values");
            return Err(Failure::Usage(complaint));
        }
        let with = |point: &Point, &value| Point([&point.0[..], &[(name.clone(), value)]].concat());
        points = (points.iter())
            .flat_map(|point| values.iter().map(move |value| with(point, value)))
            .collect();
    }
    let is_stream = |path: &&Path| {
        *path == Path::new("-")
            || path
                .metadata()
                .is_ok_and(|found| !found.is_file() && !found.is_dir())
    };
    let mut files = [Some(&*args.model.model), args.properties.as_deref()]
        .into_iter()
        .flatten();
    match files.find(is_stream).filter(|_| points.len() > 1) {
        None => Ok(points),
        Some(path) => Err(Failure::Usage(format!(
            "a sweep reads `{}` once for each value, so it must be a file",
            path.display()
        ))),
    }
}

/// An iterator over the points, each with its problem or the reason why that cannot be loaded.
pub struct Sweep<'a> {
    args: &'a ProblemArgs<Values>,
    limits: Limits,
    points: std::slice::Iter<'a, Point>,
    /// The results of loading the points up to `first`, which the iterator has not returned yet.
    ahead: VecDeque<Result<Problem, Failure>>,
    /// The first problem that could be loaded. Every point has the same properties.
    pub first: Problem,
    /// The warnings of the models loaded so far, without repetitions.
    warnings: IndexSet<String>,
}

impl<'a> Sweep<'a> {
    /// Loads points until one succeeds. If none does, the fault is not in a value, and the failure
    /// of the first point is returned.
    pub fn start(
        args: &'a ProblemArgs<Values>,
        points: &'a [Point],
        limits: Limits,
    ) -> Result<Self, Failure> {
        let mut ahead = VecDeque::new();
        for point in points {
            match args.at(point).load_quietly(limits) {
                Ok(first) => {
                    ahead.push_back(Ok(first));
                    return Ok(Self {
                        args,
                        limits,
                        points: points.iter(),
                        ahead,
                        first,
                        warnings: IndexSet::new(),
                    });
                }
                Err(failure @ (Failure::Usage(_) | Failure::Stopped(Stop::Interrupted))) => {
                    return Err(failure);
                }
                failure => ahead.push_back(failure),
            }
        }
        let failure = ahead.pop_front().and_then(Result::err);
        Err(failure.unwrap_or_else(|| Failure::Usage("the sweep has no value".into())))
    }

    /// Returns an entry for each property of a point that could not be checked. A failure that
    /// would hit every point is returned as an error.
    pub fn unchecked(&self, failure: Failure) -> Result<Vec<Entry>, Failure> {
        let outcome = match failure {
            Failure::Input(error) => {
                let lines: Vec<_> = error.diagnostics.iter().map(ToString::to_string).collect();
                Outcome::because(Verdict::Error, lines.join("\n"))
            }
            Failure::Stopped(stop @ Stop::Interrupted) => stop.outcome(),
            Failure::Stopped(stop) => {
                Outcome::because(stop.verdict(), format!("{stop} while loading"))
            }
            failure => return Err(failure),
        };
        let entry = |Picked { index, property }: &_| Entry::new(*index, property, outcome.clone());
        Ok(self.first.picked.iter().map(entry).collect())
    }

    pub fn warnings(&self) -> Vec<String> {
        self.warnings.iter().cloned().collect()
    }
}

impl<'a> Iterator for Sweep<'a> {
    type Item = (&'a Point, Result<Problem, Failure>);

    fn next(&mut self) -> Option<Self::Item> {
        let point = self.points.next()?;
        self.limits.await_memory();
        let loaded = match self.ahead.pop_front() {
            Some(loaded) => loaded,
            None if watch::is_interrupted() => Err(Stop::Interrupted.into()),
            None => self.args.at(point).load_quietly(self.limits),
        };
        for warning in loaded.iter().flat_map(|problem| problem.model.warnings()) {
            if self.warnings.insert(warning.clone()) {
                output::warn(warning);
            }
        }
        Some((point, loaded))
    }
}
