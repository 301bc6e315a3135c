//! Restricts the controller's steps and delays in a stochastic run to those that a strategy allows.

use crate::logic::{Rules, Strategy, Zones};
use crate::model::{EdgeId, Network, SlotId};
use crate::semantics::continuous::RealValuation;
use crate::semantics::{Machine, State};
use crate::zone::{ClockId, Constraint};

/// A strict bound counts as met only with this margin. A weak bound may be missed by a tenth of it.
const MARGIN: f64 = 1e-7;

/// This number stands for the time since the start, which is no clock of the network.
const ELAPSED: ClockId = ClockId(u16::MAX);

/// The controller may do only what every strategy in a chain allows.
pub struct Controller<'a> {
    chain: Vec<Placed<'a>>,
}

impl<'a> Controller<'a> {
    /// Returns `None` if the network lacks one of the strategy's clocks.
    pub fn new(strategy: &'a Strategy, network: &Network) -> Option<Self> {
        let place = |strategy: &'a Strategy| {
            let (slots, clocks) = strategy.placed(network, Some(ELAPSED))?;
            Some(Placed {
                strategy,
                slots,
                clocks,
            })
        };
        let chain = strategy.chain().map(place).collect::<Option<_>>()?;
        Some(Self { chain })
    }

    /// Whether the controller may take the step with these edges now.
    pub fn allows(
        &self,
        machine: &Machine,
        state: &State,
        edges: &[EdgeId],
        valuation: &RealValuation,
    ) -> bool {
        self.chain.iter().all(|own| {
            (own.rules(machine, state))
                .filter(|rules| own.binds(rules, valuation))
                .is_none_or(|rules| own.allows(rules, machine.network, edges, valuation))
        })
    }

    /// The last moment until which the controller may wait.
    pub fn deadline(&self, machine: &Machine, state: &State, valuation: &RealValuation) -> f64 {
        let deadline = |own: &Placed| {
            let rules = own.rules(machine, state)?;
            let start = if own.binds(rules, valuation) {
                0.0
            } else if own.strategy.binds_on_entry {
                let wins = rules.wins.iter();
                let entries = wins.filter_map(|zone| Some(own.delays(zone, valuation)?[0]));
                entries.min_by(f64::total_cmp)?
            } else {
                return None;
            };
            Some(own.deadline(rules, start, valuation))
        };
        (self.chain.iter().filter_map(deadline)).fold(f64::INFINITY, f64::min)
    }
}

/// One strategy of a chain, with the network's indices for its slots and clocks.
struct Placed<'a> {
    strategy: &'a Strategy,
    slots: Vec<Option<usize>>,
    clocks: Vec<ClockId>,
}

impl<'a> Placed<'a> {
    /// The rules for a discrete state, if the strategy has any.
    fn rules(&self, machine: &Machine, state: &State) -> Option<&'a Rules> {
        let first = &self.strategy.states.first()?.0;
        let value = |(slot, &constant): (&Option<usize>, _)| {
            slot.map_or(constant, |slot| {
                machine.layout.field(SlotId::new(slot)).get(state)
            })
        };
        let values: Vec<_> = self.slots.iter().zip(first).map(value).collect();
        let states = &self.strategy.states;
        let at = states.binary_search_by(|own| own.0.cmp(&values)).ok()?;
        Some(&states[at].1)
    }

    /// Whether the rules restrict the controller now.
    fn binds(&self, rules: &Rules, valuation: &RealValuation) -> bool {
        self.holds(&rules.wins, valuation) && !self.holds(&rules.goal, valuation)
    }

    /// The least and the greatest delay after which a zone holds, if there is such a delay.
    fn delays(&self, zone: &[Constraint], valuation: &RealValuation) -> Option<[f64; 2]> {
        let (mut from, mut until) = (0.0, f64::INFINITY);
        for c in zone {
            let [left, right] = [c.left, c.right].map(|clock| match self.clocks[clock.index()] {
                ELAPSED => [valuation.now, 1.0],
                clock => valuation.read(clock),
            });
            let slack =
                c.bound.value() as f64 / f64::from(self.strategy.ticks) - (left[0] - right[0]);
            let is_strict = c.bound.is_strict();
            match left[1] - right[1] {
                0.0 if is_strict => (slack >= MARGIN / 10.0).then_some(())?,
                0.0 => (slack >= -MARGIN / 10.0).then_some(())?,
                drift => {
                    let delay = (slack - if is_strict { MARGIN } else { 0.0 }) / drift;
                    match drift > 0.0 {
                        true => until = delay.min(until),
                        false => from = delay.max(from),
                    }
                }
            }
        }
        (from <= until + MARGIN / 10.0).then_some([from, until.max(from)])
    }

    fn holds(&self, zones: &Zones, valuation: &RealValuation) -> bool {
        (zones.iter().filter_map(|zone| self.delays(zone, valuation)))
            .any(|delays| delays[0] <= MARGIN / 10.0)
    }

    /// Whether the rules let the controller take the step with these edges now.
    fn allows(
        &self,
        rules: &Rules,
        network: &Network,
        edges: &[EdgeId],
        valuation: &RealValuation,
    ) -> bool {
        let mut all = rules.take.iter();
        all.any(|(&index, zones)| {
            self.strategy.moves[index].is(network, edges) && self.holds(zones, valuation)
        })
    }

    /// The last moment until which the controller may wait, if the rules apply after the delay `start`.
    fn deadline(&self, rules: &Rules, start: f64, valuation: &RealValuation) -> f64 {
        let all = |zones: &Zones| {
            Vec::from_iter(zones.iter().filter_map(|zone| self.delays(zone, valuation)))
        };
        let mut waits = all(&rules.wait);
        waits.sort_by(|a, b| a[0].total_cmp(&b[0]));
        let joins = |end: f64, from: f64| from <= end + 1.5 * MARGIN;
        let mut end = start;
        for [from, until] in waits {
            if joins(end, from) {
                end = end.max(until);
            }
        }
        if all(&rules.goal).iter().any(|delays| joins(end, delays[0])) {
            return f64::INFINITY;
        }
        // Waiting may end where a step begins to be allowed.
        let starts = rules.take.values().flat_map(all).map(|delays| delays[0]);
        valuation.now + starts.filter(|&from| joins(end, from)).fold(end, f64::max)
    }
}
