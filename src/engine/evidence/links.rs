//! Turns a path through zones into a run with exact delays. A backward pass computes the zone that
//! each delay must reach, and a forward pass chooses the delays.

use num_traits::Zero;

use crate::semantics::run::{Run, Runner, Time, Valuation, conditions};
use crate::semantics::{Machine, OwnedStep, State, Timing};
use crate::zone::{ClockMap, Constraint, Zone};

/// One link of a path through zones: a restriction to constraints, a delay, a step of the model, or
/// a reset of the property's clocks.
#[derive(Clone)]
pub enum Link {
    Keep(Vec<Constraint>),
    Wait(Timing),
    Take(Box<OwnedStep>),
    Freeze(ClockMap),
}

/// Finds a run from `start` in `state` to `end`, with each delay ending early. The links are given
/// in reverse order.
pub fn concrete<'a, 'l>(
    machine: &'a Machine<'a>,
    (state, start): (&State, &Zone),
    links: impl Iterator<Item = &'l Link>,
    end: Zone,
) -> Option<(Runner<'a>, Run)> {
    let (mut zone, mut plan) = (end, Vec::new());
    for link in links {
        let before = link.sources(&zone)?;
        let target = std::mem::replace(&mut zone, before);
        plan.push((link, matches!(link, Link::Wait(_)).then_some(target)));
    }
    let clocks = Valuation::within(&zone.intersection(start)?);
    let mut run = Run::new(state, &clocks);
    let mut runner = Runner::new(machine, state, clocks).ok()?;
    for (link, target) in plan.into_iter().rev() {
        match link {
            Link::Keep(_) => {}
            Link::Freeze(clocks) => runner.set(clocks),
            Link::Wait(_) => {
                let delay = runner.clocks.first_entry(target.as_slice())?.early();
                runner.wait(&delay).then(|| run.push(delay, &[]))?;
            }
            Link::Take(step) => {
                runner.take(step);
                run.push(Time::zero(), &step.edges);
            }
        }
    }
    Some((runner, run))
}

impl Link {
    /// Returns the valuations that this link takes into `target`.
    fn sources(&self, target: &Zone) -> Option<Zone> {
        let before = |clocks| {
            let mut zone = Zone::universe(target.space());
            zone.keep_sources_of(target, clocks).then_some(zone)
        };
        match self {
            Self::Keep(constraints) => target.restricted(constraints),
            Self::Freeze(clocks) => before(clocks),
            Self::Take(step) => {
                let conditions: Vec<_> = conditions(&step.view()).collect();
                before(&step.effect.as_ref().ok()?.1)?.restricted(&conditions)
            }
            Self::Wait(timing) => {
                let mut zone = target.restricted(&timing.invariant)?;
                if !timing.urgent {
                    zone.past();
                }
                zone.restricted(&timing.invariant)
            }
        }
    }
}
