//! Compares each zone operation with its definition on a grid of points, and each instruction set
//! and lane type with the portable 64-bit one.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::*;

/// Coordinates count twelfths. Sampled points lie on thirds, so that two clocks meet every region;
/// delays on sixths meet every region on their way, and twelfths every interval between those.
const UNIT: i64 = 12;
type Point = [i64; 3];

fn points() -> impl Iterator<Item = Point> {
    (0..20).flat_map(|x| (0..20).map(move |y| [0, 4 * x, 4 * y]))
}

fn later(point: Point, delay: i64) -> Point {
    [0, point[1] + delay, point[2] + delay]
}

fn satisfies(point: Point, c: Constraint) -> bool {
    let difference = point[c.left.index()] - point[c.right.index()];
    difference + i64::from(c.bound.is_strict()) <= c.bound.value() * UNIT
}

fn has(zone: &Zone, point: Point) -> bool {
    zone.constraints().all(|c| satisfies(point, c))
}

fn holds(union: &ZoneUnion, point: Point) -> bool {
    union.zones().iter().any(|zone| has(zone, point))
}

fn constraint(rng: &mut ChaCha8Rng, size: usize) -> Constraint {
    let left = rng.random_range(0..size);
    let right = (left + rng.random_range(1..size)) % size;
    let bound = Bound::new(rng.random_range(-2..=2), rng.random());
    Constraint::new(ClockId(left as u16), ClockId(right as u16), bound)
}

fn zone<B: Lane>(rng: &mut ChaCha8Rng, space: Space) -> Zone<B> {
    let mut zone = Zone::universe(space);
    for _ in 0..rng.random_range(0..2 * space.size()) {
        let _ = zone.constrain(constraint(rng, space.size()));
    }
    zone
}

fn union(rng: &mut ChaCha8Rng) -> ZoneUnion {
    (0..rng.random_range(0..4))
        .map(|_| zone(rng, plane()))
        .collect()
}

fn plane() -> Space {
    Space::new(2, Kernel::best())
}

fn clock_map(rng: &mut ChaCha8Rng, size: usize) -> ClockMap {
    let mut map = ClockMap::default();
    for _ in 0..rng.random_range(0..3) {
        let source = if rng.random() {
            0
        } else {
            rng.random_range(0..size)
        };
        let clock = ClockId(rng.random_range(1..size) as u16);
        map.then(clock, ClockId(source as u16), rng.random_range(0..2));
    }
    map
}

fn bounds<B: Lane>(rng: &mut ChaCha8Rng, space: Space) -> (Extrapolator<B>, Vec<[i32; 2]>) {
    let mut values = vec![[0, 0]];
    values.resize_with(space.size(), || {
        [rng.random_range(-1..3), rng.random_range(-1..3)]
    });
    let mut bounds = Extrapolator::new(space);
    bounds.load(&values);
    (bounds, values)
}

fn assert_closed<B: Lane>(zone: &Zone<B>) {
    let mut rebuilt = Zone::universe(zone.space());
    assert!(zone.constraints().all(|c| rebuilt.constrain(c)));
    assert_eq!(zone, &rebuilt);
}

fn for_seeds(count: u64, test: impl Fn(&mut ChaCha8Rng)) {
    (0..count).for_each(|seed| test(&mut ChaCha8Rng::seed_from_u64(seed)));
}

#[test]
fn constraining_keeps_exactly_the_points_that_satisfy() {
    for_seeds(300, |rng| {
        let all: Vec<_> = (0..3).map(|_| constraint(rng, 3)).collect();
        let part = Zone::universe(plane()).restricted(&all);
        for point in points() {
            let expected = all.iter().all(|&c| satisfies(point, c));
            assert_eq!(part.as_ref().is_some_and(|z| has(z, point)), expected);
        }
    });
}

#[test]
fn set_operations_agree_with_points() {
    for_seeds(400, |rng| {
        let (a, b) = (union(rng), union(rng));
        let both = a.intersection(&b);
        let rest = a.clone().without(b.zones());
        let mut either = a.clone();
        either.unite(b.clone());
        either.reduce();
        for point in points() {
            let (in_a, in_b) = (holds(&a, point), holds(&b, point));
            assert_eq!(holds(&both, point), in_a && in_b);
            assert_eq!(holds(&rest, point), in_a && !in_b);
            assert_eq!(holds(&either, point), in_a || in_b);
        }
        assert_eq!(b.includes(&a), points().all(|p| !holds(&rest, p)));
    });
}

#[test]
fn zones_join_exactly_when_they_fill_their_hull() {
    for_seeds(1000, |rng| {
        let (a, b): (Zone, Zone) = (zone(rng, plane()), zone(rng, plane()));
        let mut hull = a.clone();
        hull.hull(&b);
        let filled = points().all(|p| !has(&hull, p) || has(&a, p) || has(&b, p));
        assert_eq!(a.joins(&b), filled);
    });
}

#[test]
fn until_agrees_with_points() {
    for_seeds(150, |rng| {
        let (goal, avoid) = (union(rng), union(rng));
        let until = goal
            .clone()
            .until_avoiding(&avoid, &Zone::universe(plane()));
        for point in points() {
            let clear = |d: i64| (0..d).all(|e| !holds(&avoid, later(point, e)));
            let first = (0..40)
                .map(|d| 2 * d)
                .find(|&d| holds(&goal, later(point, d)));
            assert_eq!(holds(&until, point), first.is_some_and(clear));
        }
    });
}

#[test]
fn delay_within_an_invariant_agrees_with_points() {
    for_seeds(300, |rng| {
        let start: Zone = zone(rng, plane());
        let invariant = [constraint(rng, 3), constraint(rng, 3)];
        let inside = |p: Point| invariant.iter().all(|&c| satisfies(p, c));
        let mut delayed = start.clone();
        let delayed = delayed.delay_within(&invariant).then_some(delayed);
        delayed.iter().for_each(assert_closed);
        for point in points() {
            let mut earlier = (0..=point[1].min(point[2])).map(|d| later(point, -d));
            let expected = inside(point) && earlier.any(|p| inside(p) && has(&start, p));
            assert_eq!(delayed.as_ref().is_some_and(|z| has(z, point)), expected);
        }
    });
}

#[test]
fn updates_and_their_predecessors_agree_with_points() {
    for_seeds(400, |rng| {
        let (start, target): (Zone, Zone) = (zone(rng, plane()), zone(rng, plane()));
        let map = clock_map(rng, 3);
        let moved = |p: Point| {
            [0, 1, 2]
                .map(|x| map.value(ClockId(x)))
                .map(|(x, plus)| p[x.index()] + plus * UNIT)
        };
        let (mut image, mut sources) = (start.clone(), start.clone());
        image.apply(&map);
        assert_closed(&image);
        let some = sources.keep_sources_of(&target, &map);
        assert_eq!(image.intersection(&target).is_some(), some);
        for point in points() {
            assert!(!has(&start, point) || has(&image, moved(point)));
            let expected = has(&start, point) && has(&target, moved(point));
            assert_eq!(some && has(&sources, point), expected);
        }
    });
}

#[test]
fn simulation_and_extrapolation_agree_with_points() {
    for_seeds(400, |rng| {
        let (mut bounds, values) = bounds::<i64>(rng, plane());
        let simulated = |small: &Zone, large: &Zone| {
            let grid = (0..50).flat_map(|x| (0..50).map(move |y| [0, 2 * x, 2 * y]));
            let candidates: Vec<_> = grid.filter(|&q| has(large, q)).collect();
            let simulates = |p: Point, q: Point| {
                (1..3).all(|x| {
                    let [lower, upper] = values[x].map(|c| i64::from(c) * UNIT);
                    (q[x] >= p[x] || q[x] > lower) && (q[x] <= p[x] || p[x] > upper)
                })
            };
            let mut inside = points().filter(|&p| has(small, p));
            inside.all(|p| has(large, p) || candidates.iter().any(|&q| simulates(p, q)))
        };
        let (small, stored): (Zone, Zone) = (zone(rng, plane()), zone(rng, plane()));
        let mut large = stored.clone();
        bounds.extrapolate(&mut large);
        assert_closed(&large);
        assert!(large.includes(&stored) && simulated(&large, &stored));

        let mut active_clocks = ActiveClocksTable::new(3);
        let active = active_clocks.add(&values, &[], (false, &[]), 9).unwrap();
        let active = active_clocks.get(active);
        let (offer, own) = (packed(&active, &large), packed(&active, &small));
        let mut buffer = Vec::new();
        let met = all_at_most(
            active.required_bounds(Subsumption::Simulation, &own, &mut buffer),
            &offer,
        );
        assert_eq!(met, simulated(&small, &large));
        assert_eq!(met, active.covers(Subsumption::Simulation, &offer, &own));
    });
}

fn matrix<B: Lane>(active: &ActiveClocks<B>, zone: &Zone<B>) -> Matrix<B> {
    let mut matrix = Matrix::default();
    matrix.fill(active, &|left, right| zone.bound(left, right));
    matrix
}

fn pack<B: Lane>(active: &ActiveClocks<B>, matrix: &Matrix<B>) -> Vec<B> {
    let mut lanes = vec![B::INFINITY; active.packed_len() + B::WIDTH];
    matrix.pack(&mut lanes);
    lanes
}

fn packed<B: Lane>(active: &ActiveClocks<B>, zone: &Zone<B>) -> Vec<B> {
    pack(active, &matrix(active, zone))
}

/// Applies a guard, updates, a delay and an extrapolation to a `Matrix` and to a `Zone`, and
/// compares them.
fn assert_matrix_follows_zone<B: Lane>(rng: &mut ChaCha8Rng) {
    let space = Space::new(rng.random_range(1..36), Kernel::best());
    let (mut whole, map) = (zone::<B>(rng, space), clock_map(rng, space.size()));
    let clock = ClockId(rng.random_range(1..space.size()) as u16);
    let ceiling = Constraint::new(clock, ClockId::ZERO, Bound::weak(2));
    let (guard, (mut widening, mut after)) = (constraint(rng, space.size()), bounds(rng, space));
    after[clock.index()][1] = 2;
    widening.load(&after);
    let mut before = vec![[0, 0]; space.size()];
    let sources = map.updates().iter().map(|update| update.source);
    for (index, lu_bounds) in before.iter_mut().enumerate().skip(1) {
        let clock = ClockId(index as u16);
        if !sources
            .clone()
            .chain([guard.left, guard.right])
            .any(|own| own == clock)
        {
            *lu_bounds = after[index];
        }
    }

    let (mut active_clocks, mut positions) = (
        ActiveClocksTable::new(space.size()),
        Positions::new(space.size()),
    );
    let numbers = [(&before, &[][..]), (&after, &[ceiling])].map(|(lu_bounds, invariant)| {
        active_clocks
            .add(lu_bounds, invariant, (false, &[]), 9)
            .unwrap()
    });
    let [from, to] = numbers.map(|number| active_clocks.get(number));
    let (mut source, mut target) = (matrix(&from, &whole), Matrix::default());
    positions.load(&from);
    let (row, column) = (positions.row(guard.left), positions.column(guard.right));
    let is_enabled = source.constrain(row.unwrap(), column.unwrap(), B::encode(guard.bound));
    assert_eq!(is_enabled, whole.constrain(guard));
    if !is_enabled {
        return;
    }
    whole.apply(&map);
    target.apply(&to, (&source, &positions), &map);
    let is_inside = target.restrict_to_invariant(&to, true);
    assert_eq!(is_inside, whole.delay_within(&[ceiling]));
    if is_inside {
        assert_eq!(pack(&to, &target), packed(&to, &whole));
        let exact = packed(&to, &whole);
        widening.extrapolate(&mut whole);
        target.extrapolate(&to);
        source.unpack(&to, &pack(&to, &target));
        // The matrix cannot see that a clock without a row exceeds its `L`, so it may widen less.
        let widened = pack(&to, &source);
        assert!(to.covers(Subsumption::Inclusion, &widened, &exact));
        assert!(to.covers(Subsumption::Inclusion, &packed(&to, &whole), &widened));
    }
}

#[test]
fn a_matrix_keeps_exactly_its_rows_and_columns_of_the_zone() {
    for_seeds(400, |rng| {
        assert_matrix_follows_zone::<i16>(rng);
        assert_matrix_follows_zone::<i32>(rng);
        assert_matrix_follows_zone::<i64>(rng);
    });
}

/// The zones that a seeded series of operations passes through with this instruction set.
fn history<B: Lane>(seed: u64, kernel: Kernel) -> Vec<(Vec<Constraint>, bool)> {
    let rng = &mut ChaCha8Rng::seed_from_u64(seed);
    let space = Space::new(rng.random_range(1..36), kernel);
    let mut current = zone::<B>(rng, space);
    let step = |_| {
        let before = current.clone();
        let (mut bounds, _) = bounds::<B>(rng, space);
        current.apply(&clock_map(rng, space.size()));
        let ceiling = Constraint::new(ClockId(1), ClockId::ZERO, Bound::weak(4));
        if !current.delay_within(&[ceiling]) {
            current = zone(rng, space);
        }
        let _ = current.constrain(constraint(rng, space.size()));
        bounds.extrapolate(&mut current);
        assert_closed(&current);
        (current.constraints().collect(), current.includes(&before))
    };
    (0..4).map(step).collect()
}

#[test]
fn every_kernel_and_lane_agrees_with_the_portable_one() {
    for seed in 0..60 {
        let expected = history::<i64>(seed, Kernel::Portable);
        for kernel in Kernel::available() {
            assert_eq!(history::<i16>(seed, kernel), expected);
            assert_eq!(history::<i32>(seed, kernel), expected);
            assert_eq!(history::<i64>(seed, kernel), expected);
        }
    }
}
