//! The clocks of a concrete network as doubles, and comparisons of values that change with time.
//!
//! Each double is evaluated together with its dependence on time. Most are linear in time, and a
//! comparison of two linear values computes when its result will change. Other values are recorded
//! on a `Tape`, which the caller searches for that moment.

use std::collections::VecDeque;

use rand::SeedableRng;

use super::piece::Piece;
use super::tape::{Arithmetic, Comparison, Node, NodeId, Sample, Tape};
use crate::model::Rng;
use crate::zone::ClockId;

/// The relative difference below which two linear values count as equal.
const TOLERANCE: f64 = 1e-10;

/// The upper half of a signalling NaN. No arithmetic gives this pattern, so it can mark a double
/// whose lower half is a `NodeId`.
const NODE_TAG: u64 = 0x7ff4_0001;

#[derive(Clone, Debug)]
pub struct RealValuation {
    /// The clocks, indexed by `ClockId`.
    clocks: Vec<RealClock>,
    pub now: f64,
    /// The solution of the differential equations so far, starting with the piece that contains
    /// `now`.
    pub pieces: VecDeque<Piece>,
    /// The index of the piece that integrated clocks are read from.
    pub cursor: usize,
    /// If set, a comparison gives its result just after `now`, and a nonlinear one goes on the
    /// tape.
    pub is_after: bool,
    /// Whether a clock has been read since this was last cleared.
    pub has_read: bool,
    /// Whether a random number has been drawn since this was last cleared.
    pub has_drawn: bool,
    /// If compared values are equal only for a moment, the time until they differ by more than the
    /// tolerance. Otherwise 0.
    pub clearance: f64,
    /// The least delay after which two linear values that were compared become equal.
    pub horizon: f64,
    pub tape: Tape,
    /// The sample of each node of the tape at `now`.
    samples: Vec<Sample>,
    pub rng: Rng,
}

/// A clock that had `value` at the time `since`, and runs at `rate` unless it is integrated.
#[derive(Clone, Copy, Debug, Default)]
struct RealClock {
    value: f64,
    since: f64,
    rate: f64,
    /// Its index in the pieces, while it is integrated.
    component: Option<u32>,
}

/// A double, with how it changes as time passes.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Timed {
    pub value: f64,
    pub slope: f64,
    /// Its node on the tape, unless it is linear in time.
    pub node: Option<NodeId>,
}

impl From<f64> for Timed {
    #[inline]
    fn from(value: f64) -> Self {
        Self::line(value, 0.0)
    }
}

impl Timed {
    #[inline]
    pub fn line(value: f64, slope: f64) -> Self {
        let node = None;
        Self { value, slope, node }
    }

    #[inline]
    pub fn is_constant(self) -> bool {
        self.slope == 0.0 && self.node.is_none()
    }
}

impl Default for RealValuation {
    fn default() -> Self {
        Self {
            clocks: Vec::new(),
            now: 0.0,
            pieces: VecDeque::new(),
            cursor: 0,
            is_after: false,
            has_read: false,
            has_drawn: false,
            clearance: 0.0,
            horizon: f64::INFINITY,
            tape: Tape::default(),
            samples: Vec::new(),
            rng: Rng::seed_from_u64(0),
        }
    }
}

impl RealValuation {
    /// Goes to time 0, where the clocks have these values and the rate 1. Clock 0 stands still.
    pub fn reset(&mut self, values: &[f64]) {
        let clock = |(index, &value): (usize, &f64)| RealClock {
            value,
            rate: f64::from(index > 0),
            ..RealClock::default()
        };
        self.clocks.clear();
        self.clocks.extend(values.iter().enumerate().map(clock));
        self.pieces.clear();
        (self.now, self.cursor) = (0.0, 0);
        self.begin(false);
    }

    /// Forgets what earlier evaluations have recorded, and sets `is_after` for the next ones.
    #[inline]
    pub fn begin(&mut self, is_after: bool) {
        (self.is_after, self.clearance, self.horizon) = (is_after, 0.0, f64::INFINITY);
        self.tape.origin = self.now;
        self.tape.nodes.clear();
        self.tape.comparisons.clear();
        self.samples.clear();
    }

    /// The piece that integrated clocks are read from.
    pub fn piece(&self) -> &Piece {
        static NO_FLOW: Piece = Piece {
            start: 0.0,
            end: f64::INFINITY,
            length: 1.0,
            polynomials: Vec::new(),
        };
        self.pieces.get(self.cursor).unwrap_or(&NO_FLOW)
    }

    /// The value of a clock now, and its derivative.
    #[inline]
    pub fn read(&self, clock: ClockId) -> [f64; 2] {
        let own = self.clocks.get(clock.index()).copied().unwrap_or_default();
        match own.component {
            None => [own.value + own.rate * (self.now - own.since), own.rate],
            Some(component) => {
                let sample = self.piece().sample(component as usize, self.now);
                [sample.value, sample.slope]
            }
        }
    }

    /// The value of a clock, with its dependence on time.
    #[inline]
    pub fn timed(&mut self, clock: ClockId) -> Timed {
        match self.clocks.get(clock.index()).and_then(|own| own.component) {
            Some(component) => self.record(Node::Component(component)),
            None => {
                let [value, rate] = self.read(clock);
                Timed::line(value, rate)
            }
        }
    }

    /// Sets a clock. If it was integrated, it no longer is.
    #[inline]
    pub fn set(&mut self, clock: ClockId, value: f64) {
        let own = &mut self.clocks[clock.index()];
        (own.value, own.since, own.component) = (value, self.now, None);
    }

    /// The rate that a clock has while it is not integrated.
    pub fn rate(&self, clock: ClockId) -> f64 {
        self.clocks[clock.index()].rate
    }

    pub fn set_rate(&mut self, clock: ClockId, rate: f64) {
        let own = &mut self.clocks[clock.index()];
        own.value += own.rate * (self.now - own.since);
        (own.since, own.rate) = (self.now, rate);
    }

    /// Makes a clock follow the polynomial with this index in each piece.
    pub fn integrate(&mut self, clock: ClockId, component: usize) {
        self.clocks[clock.index()].component = Some(component as u32);
    }

    /// Adds a node to the tape.
    pub fn record(&mut self, node: Node) -> Timed {
        let component = |index| self.piece().sample(index, self.now);
        let sample = (self.tape).sample_node(node, self.now, component, &self.samples);
        self.tape.nodes.push(node);
        self.samples.push(sample);
        Timed {
            value: sample.value,
            slope: sample.slope,
            node: Some(self.samples.len() as NodeId - 1),
        }
    }

    /// The node of a value. A linear value is added to the tape first.
    pub fn node(&mut self, timed: Timed) -> NodeId {
        timed.node.unwrap_or_else(|| {
            self.record(Node::Line(timed.value, timed.slope));
            self.samples.len() as NodeId - 1
        })
    }

    /// Encodes a value that depends on time as a double, so that a function can keep it in a local
    /// variable or pass it on. The encoding is valid until the next `begin`.
    pub fn pack(&mut self, timed: Timed) -> f64 {
        match timed.is_constant() {
            true => timed.value,
            false => f64::from_bits(NODE_TAG << 32 | u64::from(self.node(timed))),
        }
    }

    /// The inverse of `pack`. Any other double is a constant.
    #[inline]
    pub fn unpack(&mut self, stored: f64) -> Timed {
        if stored.to_bits() >> 32 != NODE_TAG {
            return stored.into();
        }
        self.has_read = true;
        let node = stored.to_bits() as NodeId;
        match self.tape.nodes.get(node as usize) {
            None => f64::NAN.into(),
            Some(&Node::Line(value, slope)) => Timed::line(value, slope),
            Some(_) => Timed {
                value: self.samples[node as usize].value,
                slope: self.samples[node as usize].slope,
                node: Some(node),
            },
        }
    }

    /// A number with the sign of `a - b`, which is 0 if the two are equal within their errors.
    #[inline]
    pub fn compare(&mut self, a: Timed, b: Timed) -> f64 {
        if a.node.is_some() || b.node.is_some() {
            return self.compare_curves(a, b);
        }
        let (gap, drift) = (a.value - b.value, a.slope - b.slope);
        // Errors build up as time passes, so a large value early in a run gets little tolerance.
        let size = a.value.abs().min(b.value.abs());
        let grown = size.min(1024.0 * (1.0 + self.now)) + (self.now * drift).abs() / 1024.0;
        let tolerance = TOLERANCE * (1.0 + grown) + 1e-15 * size;
        if gap.abs() <= tolerance {
            if drift != 0.0 {
                self.clearance = self.clearance.max(3.0 * tolerance / drift.abs());
            }
            return if self.is_after { drift } else { 0.0 };
        } else if gap * drift < 0.0 {
            self.horizon = self.horizon.min(-gap / drift);
        }
        gap
    }

    #[inline(never)]
    fn compare_curves(&mut self, a: Timed, b: Timed) -> f64 {
        let node = Node::Binary(Arithmetic::Sub, self.node(a), self.node(b));
        let gap = self.record(node);
        let difference = self.node(gap);
        let tolerance = self.tape.tolerance(difference, &self.samples);
        let mut sign = gap.value.signum();
        if gap.value.abs() <= tolerance {
            sign = 0.0;
            // The sides cross if their difference follows its tangent out of the tolerance.
            // If they only touch, they count as equal until the search finds them apart.
            let delay = (3.0 * tolerance / gap.slope.abs()).max(1e-15 * (1.0 + self.now));
            if self.is_after && gap.slope != 0.0 && delay.is_finite() {
                let (later, mut samples) = (self.now + delay, Vec::new());
                self.tape.sample(self.piece(), later, &mut samples);
                let rise = gap.slope * (later - self.now);
                let deviation = samples[difference as usize].value - gap.value - rise;
                if deviation.abs() <= rise.abs() / 3.0 {
                    (sign, self.clearance) = (gap.slope.signum(), self.clearance.max(delay));
                }
            }
        }
        if self.is_after {
            self.tape.comparisons.push(Comparison { difference, sign });
        }
        sign
    }
}
