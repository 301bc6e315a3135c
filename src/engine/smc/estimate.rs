//! Statistical queries: how many runs to make, and what they show.
//!
//! A run's random numbers come from the seed and the run's number, and runs are counted in the order
//! of their numbers. So the number of threads changes only how many runs are made in vain.

use std::io::Read;
use std::sync::Arc;
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};
use statrs::distribution::{Beta, ContinuousCDF, Normal, StudentsT};

use super::{Controller, Dependencies, Observation, Observer, Race};
use crate::engine::runtime::{
    Approximation, Budget, Communicator, Count, Estimate, Options, Outcome, Parameters, Samples,
    Saved, Stop, Trajectory, Verdict, reader,
};
use crate::logic::{Axis, Extent, Statistical, Strategy, Trial, Untranslatable};
use crate::memory;
use crate::model::{Expr, Parameter};
use crate::semantics::{Machine, threads};

/// The number of runs of `E[..]` where the query gives no number.
const USUAL_RUNS: u64 = 100;
/// The values of so many runs are kept for a plot.
const MOST_VALUES: usize = 1 << 20;
/// Batches of runs grow until one takes this long.
const BATCH_TIME: Duration = Duration::from_millis(10);

/// What the runs so far have shown.
#[derive(Default, Serialize, Deserialize)]
struct Tally {
    samples: Samples,
    steps: u64,
    /// The number of runs that satisfied the formula. A comparison counts the pairs of runs in which
    /// only the first did, and those in which only the second did.
    successes: [u64; 2],
    /// Welford's running mean, and sum of squared deviations.
    moments: [f64; 2],
}

fn observer(trial: &Trial) -> Observer<'_> {
    Observer {
        extent: &trial.extent,
        until: Some([&trial.along, &trial.goal]),
        doubles: &[],
        plots: false,
    }
}

fn succeeds(trial: &Trial, observation: &Observation) -> bool {
    observation.settled.is_some_and(|settled| settled.0) != trial.is_negated
}

pub fn answer(
    machine: &Machine,
    asked: &Statistical,
    under: &[Option<Arc<Strategy>>; 2],
    options: &Options,
    budget: &Budget,
) -> Result<Outcome, Stop> {
    let observers = match asked {
        Statistical::Probability(trial) | Statistical::Threshold(trial, ..) => {
            vec![observer(trial)]
        }
        Statistical::Comparison(trials) => trials.iter().map(observer).collect(),
        Statistical::Extreme(extent, double, _) => {
            vec![Observer {
                extent,
                until: None,
                doubles: std::slice::from_ref(double),
                plots: false,
            }]
        }
        Statistical::Simulation(extent, doubles, goal) => {
            let until = goal.as_ref().map(|goal| [&Expr::TRUE, &goal.1]);
            vec![Observer {
                extent,
                until,
                doubles,
                plots: true,
            }]
        }
    };
    let (parameters, dependencies) = (&options.parameters, Dependencies::new(machine));
    let unfit =
        || Untranslatable::Unsupported("the strategy has other clocks than this query".into());
    let controllers = under.iter().map(|own| {
        own.as_ref()
            .map(|own| Controller::new(own, machine.network).ok_or_else(unfit))
            .transpose()
    });
    let controllers: Vec<_> = controllers.collect::<Result<_, _>>()?;
    let new_race = |_| {
        Race::new(
            machine,
            &dependencies,
            parameters.get(Parameter::Discretization),
        )
    };
    let mut races: Vec<_> = (0..options.thread_count()).map(new_race).collect();

    let key = parameters.key(options.seed);
    let mut tally = Tally::new(asked, observers[0].extent);
    for file in options
        .main_checkpoint()
        .and_then(|main_checkpoint| main_checkpoint.saved(&key))
        .into_iter()
        .flat_map(|saved| saved.1)
    {
        let mut bytes = Vec::new();
        reader(&file)?.read_to_end(&mut bytes)?;
        tally = postcard::from_bytes(&bytes).map_err(std::io::Error::other)?;
        budget.resume(Instant::now(), tally.samples.runs);
    }

    let mut size = 1;
    let result = 'runs: loop {
        if let Some(verdict) = tally
            .verdict(asked, parameters)
            .filter(|_| tally.samples.runs > 0)
        {
            break Ok(verdict);
        }
        let (began, first, count) = (Instant::now(), tally.samples.runs, tally.count());
        let check = || budget.check(count).map(drop);
        let most = observers[0].extent.runs.unwrap_or(u64::MAX).max(first + 1);
        let batches = threads::together((0..).zip(&mut races), |(thread, race)| {
            let mut made = Vec::new();
            for run in (first + thread * size..most).take(size as usize) {
                let seed = |side| crate::engine::reach::hash(&[options.seed, run, side]);
                let each = (0..).zip(&observers).map(|(side, observer)| {
                    race.controller = controllers[side as usize].as_ref();
                    observer.run(race, seed(side), &check)
                });
                made.push(each.collect::<Result<Vec<_>, _>>());
                if made.last().is_some_and(Result::is_err) {
                    break;
                }
            }
            made
        });
        for observation in batches.into_iter().flatten() {
            match observation {
                Ok(observation) => tally.add(asked, observation),
                Err(stop) => break 'runs Err(stop),
            }
            if tally.verdict(asked, parameters).is_some() {
                continue 'runs;
            }
        }
        size *= if began.elapsed() < BATCH_TIME { 2 } else { 1 };
        options
            .monitor
            .report_estimate(tally.estimate(asked, parameters));
        if let Err(stop) = budget.check(tally.count()) {
            break Err(stop);
        } else if budget.is_save_due() {
            tally.save(&key, budget)?;
        }
    };
    budget.charge(tally.count());
    let estimate = tally.estimate(asked, parameters);
    if result.as_ref().err().is_none_or(Stop::is_limit) {
        tally.save(&key, budget)?;
    }
    let mut outcome = match result {
        Ok((verdict, reason)) => Outcome {
            reason: reason.map(String::from),
            ..Outcome::new(verdict)
        },
        Err(stop) if stop.is_limit() => {
            let so_far = estimate.map_or(String::new(), |estimate| format!("; so far {estimate}"));
            return Ok(Outcome::because(
                Verdict::Unknown,
                format!("{stop}{so_far}"),
            ));
        }
        Err(stop) => return Err(stop),
    };
    match outcome.verdict {
        Verdict::Value => outcome.estimate = estimate,
        _ => outcome.approximate = Some(Approximation::Test(tally.samples.runs)),
    }
    outcome.samples = Some(Arc::new(tally.samples));
    Ok(outcome)
}

impl Tally {
    fn new(asked: &Statistical, extent: &Extent) -> Self {
        let mut this = Self::default();
        this.samples.axis = match &extent.axis {
            Axis::Time => "time".into(),
            Axis::Steps => "steps".into(),
            Axis::Clock(clock, _) => clock.text.clone(),
        };
        this.samples.quantity = match asked {
            Statistical::Extreme(_, double, true) => format!("max: {}", double.text),
            Statistical::Extreme(_, double, false) => format!("min: {}", double.text),
            _ => this.samples.axis.clone(),
        };
        this
    }

    /// For limits and progress, runs count as stored sequents and their steps as visited ones.
    fn count(&self) -> Count {
        Count {
            stored: self.samples.runs,
            visited: self.steps,
            work: 0,
        }
    }

    fn save(&self, key: &str, budget: &Budget) -> Result<(), Stop> {
        let write = |out: &mut dyn std::io::Write| {
            postcard::to_io(self, out)
                .map(drop)
                .map_err(std::io::Error::other)
        };
        budget.save(
            &Communicator::default(),
            Saved::new(key.into(), 0, false),
            write,
        )
    }

    /// Counts a run, or for a comparison two.
    fn add(&mut self, asked: &Statistical, mut all: Vec<Observation>) {
        self.samples.runs += 1;
        self.steps += all.iter().map(|observation| observation.steps).sum::<u64>();
        let mut value = all[0]
            .settled
            .filter(|settled| settled.0)
            .map(|settled| settled.1);
        match asked {
            Statistical::Probability(trial) | Statistical::Threshold(trial, ..) => {
                self.successes[0] += u64::from(succeeds(trial, &all[0]));
            }
            Statistical::Comparison(trials) => {
                let [first, second] = [0, 1].map(|side| succeeds(&trials[side], &all[side]));
                self.successes[usize::from(second)] += u64::from(first != second);
            }
            Statistical::Extreme(_, _, is_greatest) => {
                let (own, [mean, squares]) = (
                    all[0].ranges[0][usize::from(*is_greatest)],
                    &mut self.moments,
                );
                let deviation = own - *mean;
                *mean += deviation / self.samples.runs as f64;
                *squares += deviation * (own - *mean);
                value = Some(own);
            }
            Statistical::Simulation(_, doubles, goal) if goal.is_none() || value.is_some() => {
                self.successes[0] += 1;
                for (double, mut points) in doubles.iter().zip(all.swap_remove(0).trajectories) {
                    let (expression, run) = (double.text.clone(), self.samples.runs);
                    points.shrink_to_fit();
                    memory::charge_items(&self.samples.trajectories, 1);
                    self.samples.trajectories.push(Trajectory {
                        expression,
                        run,
                        points,
                    });
                }
            }
            Statistical::Simulation(..) => {}
        }
        let values = &mut self.samples.values;
        values.extend(value.filter(|_| values.len() < MOST_VALUES));
    }

    fn estimate(&self, asked: &Statistical, parameters: &Parameters) -> Option<Estimate> {
        let (alpha, runs) = (parameters.get(Parameter::Alpha), self.samples.runs);
        let (n, k) = (runs as f64, self.successes[0] as f64);
        let [mean, low, high] = match asked {
            _ if runs == 0 => return None,
            Statistical::Comparison(_) | Statistical::Simulation(_, _, None) => return None,
            Statistical::Extreme(..) => {
                let [mean, squares] = self.moments;
                let quantile =
                    StudentsT::new(0.0, 1.0, n - 1.0).map(|t| t.inverse_cdf(1.0 - alpha / 2.0));
                let half = quantile.map_or(f64::INFINITY, |quantile| {
                    quantile * (squares / (n - 1.0) / n).sqrt()
                });
                [mean, mean - half, mean + half]
            }
            // Clopper and Pearson's interval.
            _ => {
                let low = |k: f64| {
                    Beta::new(k, n - k + 1.0).map_or(0.0, |beta| beta.inverse_cdf(alpha / 2.0))
                };
                [k / n, low(k), 1.0 - low(n - k)]
            }
        };
        Some(Estimate {
            mean,
            low,
            high,
            confidence: 1.0 - alpha,
            runs,
        })
    }

    /// The verdict, with a remark, once no more runs are needed.
    fn verdict(
        &self,
        asked: &Statistical,
        parameters: &Parameters,
    ) -> Option<(Verdict, Option<&'static str>)> {
        let (runs, [first, second]) = (self.samples.runs, self.successes);
        let get = |parameter| parameters.get(parameter);
        let value = |is_over: bool| is_over.then_some((Verdict::Value, None));
        let tested = |holds: Option<bool>, extent: &Extent| match holds {
            Some(holds) => Some((
                if holds {
                    Verdict::Holds
                } else {
                    Verdict::Fails
                },
                None,
            )),
            None => (Some(runs) == extent.runs).then_some((
                Verdict::Unknown,
                Some("the runs that the query allows do not decide the test"),
            )),
        };
        let errors = [get(Parameter::Alpha), get(Parameter::Beta)];
        match asked {
            Statistical::Probability(trial) => value(match trial.extent.runs {
                Some(wanted) => runs >= wanted,
                None => self.is_narrow(asked, parameters),
            }),
            Statistical::Threshold(trial, threshold, is_least) => {
                let [low, high] = [
                    threshold - get(Parameter::LowerDelta),
                    threshold + get(Parameter::UpperDelta),
                ];
                let holds = match is_least {
                    // Every probability is at least 0 and at most 1.
                    true if *threshold <= 0.0 || *threshold > 1.0 => Some(*threshold <= 0.0),
                    false if *threshold >= 1.0 || *threshold < 0.0 => Some(*threshold >= 1.0),
                    true => wald([first, runs - first], [low, high], errors),
                    false => wald([runs - first, first], [1.0 - high, 1.0 - low], errors),
                };
                tested(holds, &trial.extent)
            }
            // Only the pairs that differ say anything. If there are next to none, the two are alike.
            Statistical::Comparison(trials) => {
                let odds = [Parameter::LowerRatio, Parameter::UpperRatio]
                    .map(|ratio| get(ratio) / (1.0 + get(ratio)));
                let (differing, delta) = (first + second, get(Parameter::LowerDelta));
                let are_alike = wald(
                    [runs - differing, differing],
                    [1.0 - delta, 1.0 - delta / 4.0],
                    errors,
                ) == Some(true);
                let alike = are_alike.then_some((
                    Verdict::Holds,
                    Some("the two probabilities cannot be told apart"),
                ));
                tested(wald([first, second], odds, errors), &trials[0].extent).or(alike)
            }
            Statistical::Extreme(extent, ..) => value(runs >= extent.runs.unwrap_or(USUAL_RUNS)),
            Statistical::Simulation(extent, _, goal) => value(
                runs >= extent.runs.unwrap_or(1)
                    || goal.as_ref().is_some_and(|goal| first >= goal.0),
            ),
        }
    }

    fn is_narrow(&self, asked: &Statistical, parameters: &Parameters) -> bool {
        let (n, k) = (self.samples.runs as f64, self.successes[0] as f64);
        let (alpha, epsilon) = (
            parameters.get(Parameter::Alpha),
            parameters.get(Parameter::Epsilon),
        );
        if k == 0.0 || k == n {
            return 1.0 - (alpha / 2.0).powf(1.0 / n) <= epsilon;
        }
        // The exact interval is expensive. It is wider than the normal one, which is tested first.
        let normal =
            Normal::standard().inverse_cdf(1.0 - alpha / 2.0) * (k * (n - k) / n).sqrt() / n;
        let is_narrow = |estimate: Estimate| estimate.high - estimate.low <= 2.0 * epsilon;
        normal <= epsilon
            && (1.0 - (alpha / 2.0).powf(1.0 / n) <= epsilon)
            && self.estimate(asked, parameters).is_some_and(is_narrow)
    }
}

/// Wald's sequential test: whether the chance of a success is `high` and not `low`, once that is clear.
fn wald(
    [successes, failures]: [u64; 2],
    [low, high]: [f64; 2],
    [alpha, beta]: [f64; 2],
) -> Option<bool> {
    let (low, high) = (low.max(0.0), high.min(1.0));
    let term = |count: u64, ratio: f64| {
        if count == 0 {
            0.0
        } else {
            count as f64 * ratio.ln()
        }
    };
    let evidence = term(successes, high / low) + term(failures, (1.0 - high) / (1.0 - low));
    match evidence {
        _ if evidence >= ((1.0 - beta) / alpha).ln() => Some(true),
        _ if evidence <= (beta / (1.0 - alpha)).ln() => Some(false),
        _ => None,
    }
}
