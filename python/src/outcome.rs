//! Outcomes as dataclasses.

use pyo3::prelude::*;
use pyo3::types::PyTuple;
use tickproof::{
    Approximation, Confirmed, Estimate, Outcome, Paths, Property, Samples, Stats, Trajectory,
    Value, ValueInterval, Verdict,
};

use crate::record::{Made, each, fraction, record};

pub fn outcome<'py>(py: Python<'py>, property: &Property, outcome: &Outcome) -> Made<'py> {
    let approximate = outcome
        .approximate
        .map(|approximation| match approximation {
            Approximation::Test(runs) => format!("a statistical test of {runs} runs"),
            other => format!("{other:?}").to_lowercase(),
        });
    record!(
        py,
        Outcome {
            formula: property.text(),
            name: property.name(),
            verdict: verdict(py, outcome.verdict)?,
            approximate: approximate,
            certified: outcome.certified,
            reason: &outcome.reason,
            values: each(py, &outcome.values, value)?,
            estimate: outcome
                .estimate
                .map(|found| estimate(py, found))
                .transpose()?,
            samples: outcome
                .samples
                .as_ref()
                .map(|found| samples(py, found))
                .transpose()?,
            warnings: PyTuple::new(py, &outcome.warnings)?,
            stats: stats(py, outcome.stats)?,
        }
    )
}

fn verdict(py: Python<'_>, verdict: Verdict) -> Made<'_> {
    record!(
        py,
        Verdict {
            value: verdict.name()
        }
    )
}

fn value<'py>(py: Python<'py>, value: &Value) -> Made<'py> {
    let exact = |number: i64| fraction(py, &format!("{number}/{}", value.denominator));
    let interval = |py, interval: &ValueInterval| {
        record!(
            py,
            Interval {
                lower: exact(interval.lower)?,
                lower_strict: interval.lower_strict,
                upper: interval.upper.map(exact).transpose()?,
                upper_strict: interval.upper_strict,
            }
        )
    };
    record!(
        py,
        Value {
            expression: &value.expression,
            bound: value.bound.map(exact).transpose()?,
            strict: value.strict,
            empty: value.empty,
            only_safe: value.is_only_safe,
            intervals: each(py, &value.intervals, interval)?,
        }
    )
}

fn estimate(py: Python<'_>, estimate: Estimate) -> Made<'_> {
    record!(
        py,
        Estimate {
            mean: estimate.mean,
            low: estimate.low,
            high: estimate.high,
            confidence: estimate.confidence,
            runs: estimate.runs,
        }
    )
}

fn samples<'py>(py: Python<'py>, samples: &Samples) -> Made<'py> {
    let trajectory = |py, course: &Trajectory| {
        record!(
            py,
            Trajectory {
                expression: &course.expression,
                run: course.run,
                points: PyTuple::new(py, course.points.iter().map(|&[x, y]| (x, y)))?,
            }
        )
    };
    record!(
        py,
        Samples {
            runs: samples.runs,
            axis: &samples.axis,
            quantity: &samples.quantity,
            values: PyTuple::new(py, &samples.values)?,
            trajectories: each(py, &samples.trajectories, trajectory)?,
        }
    )
}

fn stats(py: Python<'_>, stats: Stats) -> Made<'_> {
    record!(
        py,
        Stats {
            stored: stats.stored,
            visited: stats.visited,
            seconds: stats.seconds
        }
    )
}

pub fn confirmed<'py>(py: Python<'py>, confirmed: &Confirmed) -> Made<'py> {
    record!(
        py,
        Confirmed {
            formula: &confirmed.property,
            paths: if confirmed.paths == Paths::Divergent {
                "divergent"
            } else {
                "uppaal"
            },
            verdict: verdict(py, confirmed.verdict)?,
            claims: confirmed.claims,
            invalid_evaluation: &confirmed.invalid_evaluation,
        }
    )
}
