//! The fewest constraints that define a zone (Larsen, Larsson, Pettersson and Yi, RTSS 1997).

use smallvec::SmallVec;

use super::{ClockId, Constraint, Lane, Zone};

impl<B: Lane> Zone<B> {
    /// Constraints that define this zone, none of them implied by the others.
    ///
    /// The equalities come first, each as two adjacent constraints. A constraint `x >= 0` is left
    /// out, unless it is half of an equality.
    pub fn minimal_constraints(&self) -> Vec<Constraint> {
        let size = self.space.size();
        let constraint = |y: usize, x: usize| {
            let bound = self.at(y, x).decode()?;
            Some(Constraint::new(ClockId(y as u16), ClockId(x as u16), bound))
        };
        let tied = |y: usize, x: usize| {
            self.at(x, y) != B::INFINITY && self.at(y, x).plus(self.at(x, y)) == B::ZERO
        };
        // Clocks with constant differences form a class. The least clock is its leader, because
        // `x >= 0` for that clock implies the same for the others.
        let mut leaders = SmallVec::<[usize; 32]>::new();
        for clock in 0..size {
            match leaders.iter_mut().find(|leader| tied(clock, **leader)) {
                Some(leader) if self.at(clock, *leader) < B::ZERO => *leader = clock,
                Some(_) => {}
                None => leaders.push(clock),
            }
        }
        let mut found = Vec::new();
        if leaders.len() < size {
            for &x in &leaders {
                for y in (0..size).filter(|&y| y != x && tied(y, x)) {
                    found.extend(constraint(y, x).into_iter().chain(constraint(x, y)));
                }
            }
        }
        // Every cycle among the leaders is positive, so all implied bounds can be dropped at once.
        for &y in &leaders {
            for &x in &leaders {
                let own = self.at(y, x);
                let implies = |&via: &usize| {
                    let rest = self.at(via, x);
                    via != y && via != x && rest != B::INFINITY && self.at(y, via).plus(rest) <= own
                };
                let is_given = y == x || own == B::INFINITY || (y == 0 && own == B::ZERO);
                if !is_given && !leaders.iter().any(implies) {
                    found.extend(constraint(y, x));
                }
            }
        }
        found
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};

    use super::super::{Bound, Kernel, Space};
    use super::*;

    #[test]
    fn the_constraints_define_the_zone_and_no_inequality_can_go() {
        let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(1);
        let universe = Zone::<i64>::universe(Space::new(4, Kernel::best()));
        for _ in 0..3000 {
            let mut zone = universe.clone();
            for _ in 0..rng.random_range(0..14) {
                let [left, right] = [(); 2].map(|()| ClockId(rng.random_range(0..5)));
                let bound = Bound::new(rng.random_range(-2..3), rng.random_bool(0.2));
                _ = zone.constrain(Constraint::new(left, right, bound));
            }
            let all = zone.minimal_constraints();
            assert_eq!(universe.restricted(&all).as_ref(), Some(&zone));
            for (at, c) in all.iter().enumerate() {
                let mirror = Constraint::new(c.right, c.left, Bound::weak(-c.bound.value()));
                let mut rest = all.clone();
                rest.remove(at);
                if !all.contains(&mirror) {
                    assert_ne!(universe.restricted(&rest).as_ref(), Some(&zone));
                }
            }
        }
    }
}
