//! Clock regions, each held as one of its points.
//!
//! Guards and updates work on the point. Only [`Precision::region`] abstracts, so the graph is
//! exact if equal regions are bisimilar.

use std::array;

use crate::syntax::{Clock, Constraint, Network, Update};

/// Measures the time bounds of TCTL. Nested bounds can share it: no operand reads it.
pub const STOPWATCH: Clock = 7;
/// Goes back to 0 on reaching 1, which happens infinitely often just where time diverges.
pub const METRONOME: Clock = 8;
const CLOCKS: usize = 9;
/// One unit of time. It leaves a gap between any two of the clocks' fractions.
pub const UNIT: i32 = 32;

pub type Point = [i32; CLOCKS];
pub type Region = [i8; CLOCKS * (CLOCKS - 1) / 2];

/// Numbers the integers and the open intervals between them: `k` is `2k`, `(k, k+1)` is `2k + 1`.
pub fn cell(value: i32) -> i32 {
    2 * value.div_euclid(UNIT) + i32::from(value % UNIT != 0)
}

/// What regions must tell apart.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Precision {
    /// The largest constant of each clock. A clock without one stays at 0.
    ceilings: [Option<i32>; CLOCKS],
    /// The largest constant of each difference, which counts above the ceilings too.
    diagonals: [[Option<i32>; CLOCKS]; CLOCKS],
    /// The updates that formulas make.
    pub jumps: Vec<Update>,
}

impl Precision {
    pub fn raise(&mut self, clock: Clock, ceiling: i32) {
        self.ceilings[clock] = self.ceilings[clock].max(Some(ceiling));
    }

    fn raise_diagonal(&mut self, x: Clock, y: Clock, ceiling: Option<i32>) {
        self.diagonals[x][y] = self.diagonals[x][y].max(ceiling);
        self.diagonals[y][x] = self.diagonals[x][y];
    }

    pub fn observe(&mut self, network: &Network, constraint: &Constraint) {
        let added = constraint
            .variable
            .map_or(0, |v| network.variables[v].largest);
        let largest = constraint.constant + added;
        match constraint.right {
            0 => self.raise(constraint.left, largest),
            right => self.raise_diagonal(constraint.left, right, Some(largest)),
        }
    }

    pub fn allow(&mut self, jump: Update) {
        if !self.jumps.contains(&jump) {
            self.jumps.push(jump);
        }
    }

    /// Adds the network's constants, and all that updates carry from one clock to another.
    pub fn complete(&mut self, network: &Network) {
        for constraint in network.constraints() {
            self.observe(network, &constraint);
        }
        let mut updates = self.jumps.clone();
        updates.extend(network.edges().flat_map(|edge| &edge.updates));
        let mut largest_set = [0; CLOCKS];
        loop {
            let before = (self.clone(), largest_set);
            for &update in &updates {
                match update {
                    Update::SetClock(x, value) => largest_set[x] = largest_set[x].max(value),
                    Update::CopyClock(to, from) => {
                        self.ceilings[from] = self.ceilings[from].max(self.ceilings[to]);
                        for other in (1..CLOCKS).filter(|&other| other != from) {
                            self.raise_diagonal(from, other, self.diagonals[to][other]);
                        }
                    }
                    _ => {}
                }
            }
            // After `y = c`, the constraint `x - y < d` asks whether `x < d + c`.
            for (x, row) in self.diagonals.into_iter().enumerate() {
                for (diagonal, set) in row.into_iter().zip(largest_set) {
                    if let Some(diagonal) = diagonal {
                        self.raise(x, diagonal + set);
                    }
                }
            }
            if before == (self.clone(), largest_set) {
                return;
            }
        }
    }

    fn running(&self) -> impl Iterator<Item = Clock> {
        (1..CLOCKS).filter(|&clock| self.ceilings[clock].is_some())
    }

    fn is_bounded(&self, point: &Point, clock: Clock) -> bool {
        self.ceilings[clock].is_some_and(|ceiling| point[clock] <= ceiling * UNIT)
    }

    pub fn region(&self, point: &Point) -> Region {
        let mut region = [0; _];
        for x in 1..CLOCKS {
            let Some(ceiling) = self.ceilings[x] else {
                continue;
            };
            let row = &mut region[x * (x - 1) / 2..];
            row[0] = cell(point[x]).min(2 * ceiling + 1) as i8;
            let bounded = self.is_bounded(point, x);
            for y in 1..x {
                let difference = cell(point[x] - point[y]);
                if bounded && self.is_bounded(point, y) {
                    row[y] = difference as i8;
                } else if let Some(largest) = self.diagonals[x][y] {
                    row[y] = difference.clamp(-2 * largest - 1, 2 * largest + 1) as i8;
                }
            }
        }
        region
    }

    /// Every positive delay leaves the point's region.
    pub fn is_instant(&self, point: &Point) -> bool {
        (1..CLOCKS).any(|clock| self.is_bounded(point, clock) && point[clock] % UNIT == 0)
    }

    /// A point of the next region in time, or of the same one if time never leaves it.
    pub fn later(&self, point: &Point) -> Point {
        let bounded = (1..CLOCKS).filter(|&clock| self.is_bounded(point, clock));
        let delay = if self.is_instant(point) {
            1
        } else {
            bounded
                .map(|clock| UNIT - point[clock] % UNIT)
                .min()
                .unwrap_or(0)
        };
        let mut later = *point;
        let mut fractions = 1_u32;
        for clock in self.running() {
            later[clock] += delay;
            fractions |= 1 << (later[clock] % UNIT);
        }
        // Spacing the fractions by 2, in their order, makes room for the next delay of 1.
        later.map(|value| {
            let rank = (fractions & ((1 << (value % UNIT)) - 1)).count_ones();
            value - value % UNIT + 2 * rank as i32
        })
    }

    /// A point of every region of the first `clocks` clocks, with the others at 0.
    pub fn all_points(&self, clocks: usize) -> Vec<Point> {
        let ceilings = array::from_fn(|clock| self.ceilings[clock].filter(|_| clock <= clocks));
        let model = Self {
            ceilings,
            ..self.clone()
        };
        let mut points = vec![Point::default()];
        let mut seen = ahash::AHashSet::from([model.region(&points[0])]);
        let mut done = 0;
        // Delays and resets lead from the origin to every point.
        while let Some(&point) = points.get(done) {
            let reset = |clock| array::from_fn(|x| if x == clock { 0 } else { point[x] });
            let next = (1..=clocks).map(reset).chain([model.later(&point)]);
            points.extend(next.filter(|next| seen.insert(model.region(next))));
            done += 1;
        }
        points
    }
}
