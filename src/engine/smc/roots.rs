//! The first time at which a comparison on a tape changes its result.
//!
//! The scan moves forward in stretches of time. Interval arithmetic shows that the difference of a
//! comparison's two sides keeps its sign on a stretch, or that it is monotone there, so that its
//! values at the two ends decide. Any other stretch is halved. So a change is found however short
//! it is, down to the tolerance of the comparison.

use crate::semantics::continuous::{Comparison, Enclosure, Piece, Sample, Tape};

/// After this many stretches, a scan either gives up for now or accepts coarser stretches.
const LONG_SCAN: u32 = 160;
/// The coarser stretches are this fraction of a piece.
const COARSE: f64 = 1.0 / 16.0;

#[derive(Default)]
pub struct Scanner {
    /// The samples of the tape at the two ends of the stretch, and its bounds on the stretch.
    pub first: Vec<Sample>,
    pub last: Vec<Sample>,
    pub enclosures: Vec<Enclosure>,
    inner: Vec<Sample>,
    /// How many times its error a node may seem to vary and still count as constant.
    looseness: f64,
}

/// A time at which the code must be evaluated again.
#[derive(Clone, Copy)]
pub struct Change {
    pub time: f64,
    /// Two sides that were equal have moved apart, and not in the direction that was predicted.
    pub is_departure: bool,
}

/// The result of examining a stretch.
pub enum Stretch<T> {
    Nothing,
    /// The stretch must be halved to tell.
    Unclear,
    Found(T),
}

/// The first time in a span at which a test holds, given that it holds at the end and changes once.
pub fn bisect([mut from, mut to]: [f64; 2], mut holds: impl FnMut(f64) -> bool) -> f64 {
    loop {
        let middle = from.midpoint(to);
        if middle <= from || middle >= to || to - from < 1e-24 {
            return to;
        }
        *(if holds(middle) { &mut to } else { &mut from }) = middle;
    }
}

impl Scanner {
    /// Samples the end of a stretch and bounds the tape on it. `first` must hold its start.
    pub fn enclose(&mut self, tape: &Tape, piece: &Piece, stretch: [f64; 2]) {
        tape.sample(piece, stretch[1], &mut self.last);
        let ends = [&self.first[..], &self.last[..]];
        tape.enclose(piece, stretch, ends, &mut self.enclosures);
    }

    /// Whether a node is monotone on the stretch, so that its values at the two ends bound it.
    ///
    /// Terms that cancel, as in `sin(x) * sin(x) + cos(x) * cos(x)`, have loose bounds on every
    /// stretch. So a scan that has grown long also accepts a node that stands still at both ends
    /// and has fairly narrow bounds.
    pub fn is_monotone(&self, at: usize, [from, to]: [f64; 2]) -> bool {
        let (Enclosure { value, slope }, first) = (self.enclosures[at], self.first[at]);
        let is_still = |end: Sample| end.slope.abs() * (to - from) <= end.error;
        slope.is_monotone()
            || (value.high - value.low < self.looseness * first.error
                && is_still(first)
                && is_still(self.last[at]))
    }

    /// Samples the tape at a time within the stretch.
    pub fn sample(&mut self, tape: &Tape, piece: &Piece, time: f64) -> &[Sample] {
        tape.sample(piece, time, &mut self.inner);
        &self.inner
    }

    /// Calls `examine` on the stretches of a span in order, until it finds something. Its last
    /// argument says whether the stretch is too short to be halved. A long scan of a tape that
    /// reads only linear clocks ends early, and returns the time that it has reached as `Err`.
    pub fn scan<T>(
        &mut self,
        tape: &Tape,
        piece: &Piece,
        [mut from, end]: [f64; 2],
        mut examine: impl FnMut(&mut Self, [f64; 2], bool) -> Stretch<T>,
    ) -> Result<Option<T>, f64> {
        let (start, reads_flow) = (from, tape.reads_flow());
        let mut width = if reads_flow { end - from } else { 1.0 + from };
        tape.sample(piece, from, &mut self.first);
        for count in 0.. {
            if from >= end {
                break;
            }
            let mut shortest = 1e-11 * (from + piece.length.min(1.0));
            // Either factor allows about a thousandth of the size of the node's terms.
            self.looseness = match reads_flow {
                true if count >= LONG_SCAN / 8 => 1e6,
                false if count >= LONG_SCAN => 1e9,
                _ => 0.0,
            };
            if count >= LONG_SCAN && reads_flow {
                shortest = shortest.max(COARSE * piece.length);
            } else if count >= 2 * LONG_SCAN && from > start {
                return Err(from);
            }
            width = width.max(shortest);
            let to = (from + width).min(end);
            self.enclose(tape, piece, [from, to]);
            match examine(self, [from, to], width.min(to - from) <= shortest) {
                Stretch::Found(found) => return Ok(Some(found)),
                Stretch::Unclear => width = (to - from) / 2.0,
                Stretch::Nothing => {
                    std::mem::swap(&mut self.first, &mut self.last);
                    (from, width) = (to, 2.0 * width);
                }
            }
        }
        Ok(None)
    }

    /// The first time in a span at which a comparison may have another result than the tape says.
    pub fn first_change(&mut self, tape: &Tape, piece: &Piece, span: [f64; 2]) -> Option<Change> {
        if tape.comparisons.is_empty() {
            return None;
        }
        let found = self.scan(tape, piece, span, |this, stretch, is_shortest| {
            let is_clear = |own: &Comparison| {
                this.is_monotone(own.difference as usize, stretch) || this.keeps_sign(tape, own)
            };
            if !is_shortest && !tape.comparisons.iter().all(is_clear) {
                return Stretch::Unclear;
            }
            let changes = tape.comparisons.iter();
            let changes = changes.filter_map(|own| this.change(tape, piece, own, stretch));
            let first = changes.min_by(|a, b| a.time.total_cmp(&b.time));
            first.map_or(Stretch::Nothing, Stretch::Found)
        });
        let is_departure = false;
        found.unwrap_or_else(|time| Some(Change { time, is_departure }))
    }

    /// Whether the bounds alone show that a comparison keeps its result on the stretch.
    fn keeps_sign(&self, tape: &Tape, comparison: &Comparison) -> bool {
        let gap = self.enclosures[comparison.difference as usize].value;
        let [a, b] =
            [&self.first, &self.last].map(|end| tape.tolerance(comparison.difference, end));
        match comparison.sign {
            0.0 => gap.magnitude() <= a.max(b),
            1.0 => gap.low > a.max(b),
            -1.0 => gap.high < -a.max(b),
            _ => true,
        }
    }

    /// Locates a change of one comparison on a stretch where its difference turns at most once.
    fn change(
        &mut self,
        tape: &Tape,
        piece: &Piece,
        comparison: &Comparison,
        [from, mut to]: [f64; 2],
    ) -> Option<Change> {
        let (&Comparison { difference, sign }, at) = (comparison, comparison.difference as usize);
        let (first, last) = (self.first[at], self.last[at]);
        let departure = |time| Change {
            time,
            is_departure: true,
        };
        if sign.is_nan() {
            // A difference such as `sin(x) / x - 1` has no value at a single moment.
            let soon = (from + 1e-9 * (1.0 + from)).min(to);
            return (!self.sample(tape, piece, soon)[at].value.is_nan()).then(|| departure(soon));
        } else if self.keeps_sign(tape, comparison) {
            return None;
        }
        if sign * first.value <= 0.0 {
            // The sides are equal, or have only just crossed.
            let has_left = |samples: &[Sample]| {
                let gap = samples[at].value;
                sign * gap <= 0.0 && gap.abs() > 1.01 * tape.tolerance(difference, samples)
            };
            return has_left(&self.last).then(|| {
                departure(bisect([from, to], |time| {
                    has_left(self.sample(tape, piece, time))
                }))
            });
        }
        let is_departure = false;
        if sign * last.value > 0.0 {
            if !(sign * first.slope < 0.0 && sign * last.slope >= 0.0) {
                return None;
            }
            // The sides come closest within the stretch, and may touch or cross there.
            to = bisect([from, to], |time| {
                sign * self.sample(tape, piece, time)[at].slope >= 0.0
            });
            let samples = self.sample(tape, piece, to);
            let gap = sign * samples[at].value;
            if gap > 0.0 {
                let (time, touches) = (to, gap <= tape.tolerance(difference, samples));
                return touches.then_some(Change { time, is_departure });
            }
        }
        let time = bisect([from, to], |time| {
            let gap = sign * self.sample(tape, piece, time)[at].value;
            gap <= 0.0 || gap.is_nan()
        });
        Some(Change { time, is_departure })
    }
}
