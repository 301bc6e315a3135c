//! Games as equations.
//!
//! While the controller waits, every step of the environment must stay winning, at the very moment
//! of the controller's own step too. So the environment wins a tie.

use super::translate::{OwnClock, Translator};
use super::{Fixpoint, Game, Objective, Player, Term, TermId, Written};
use crate::model::{ClockTest, Expr, Process, ProcessId, Urgency};

impl Translator<'_> {
    pub(super) fn control(&mut self, game: &Game) -> TermId {
        let (along, goal) = (self.shared(&game.along), self.shared(&game.goal));
        let outer =
            (game.objective == Objective::Recur).then(|| self.terms.variable("Y", Fixpoint::Nu));
        let fixpoint = if game.objective == Objective::Stay {
            Fixpoint::Nu
        } else {
            Fixpoint::Mu
        };
        let x = self.terms.variable("X", fixpoint);
        let body = match (game.objective, outer) {
            (_, Some(y)) => {
                self.terms.define(y, x);
                // Time alone must bring the goal again and again, or else some step must follow it.
                let again = self.terms.exists_time(goal);
                let lasting = self.terms.and([along, again]);
                let (moves, rests) = (self.play(along, TermId::FALSE, y), self.rest(lasting, y));
                let goes_on = self.terms.or([moves, rests]);
                let visit = self.terms.and([along, goal, goes_on]);
                let visit = self.terms.shared(visit);
                self.play(along, visit, x)
            }
            (Objective::Stay, _) => {
                let (moves, rests) = (self.play(along, goal, x), self.rest(along, x));
                self.terms.or([rests, moves])
            }
            _ => self.play(along, goal, x),
        };
        self.terms.define(x, body);
        if let Term::Var(variable) = *self.terms.term(x) {
            self.game = Some((variable, goal));
        }
        if !game.is_whole {
            return x;
        }
        // This always holds, but only settling `x` wherever winning play leads can show it.
        let z = self.terms.variable("Z", Fixpoint::Nu);
        let onward = self.terms.next(z.negated()).negated();
        let is_on = self.terms.or([along, goal]);
        let winning = self.terms.and([is_on, x, onward]);
        let either = self.terms.or([winning, x.negated()]);
        let body = self.terms.forall_time(either);
        self.terms.define(z, body);
        self.terms.and([x, z])
    }

    /// `along` holds, and no step of the environment leaves `x`.
    fn safe(&mut self, along: TermId, x: TermId) -> TermId {
        let leaves = self
            .terms
            .diamond(&Written::of(Player::Environment), x.negated());
        self.terms.and([along, leaves.negated()])
    }

    /// The player has a step, in which this process takes part if one is given.
    fn can_move(&mut self, player: Player, process: Option<ProcessId>) -> TermId {
        let mut steps = Written::of(player);
        if let Some(id) = process {
            (steps.value.negated, steps.value.processes) = (false, vec![id]);
            steps.text = format!("{player}, {}", self.network.process(id).name);
        }
        self.terms.diamond(&steps, TermId::TRUE)
    }

    /// The process lets no time pass: its location is urgent, or its invariant has run out.
    fn stops_time(&mut self, process: &Process) -> TermId {
        let mut cases = Vec::new();
        for (index, location) in process.locations.iter().enumerate() {
            let fixed = location.invariant.fixed.iter().map(|&c| ClockTest::from(c));
            let ceilings = fixed.chain(location.invariant.computed.iter().cloned());
            let mut ends: Vec<_> = ceilings
                .filter(|test| !test.strict && test.right.constant() == Some(0))
                .map(|test| {
                    let applies = match test.when.constant() {
                        Some(_) => TermId::TRUE,
                        None => self.terms.add(Term::Test(
                            Written {
                                value: test.when,
                                text: "...".into(),
                            },
                            true,
                        )),
                    };
                    let below = self.clock_test(ClockTest {
                        when: Expr::TRUE,
                        strict: true,
                        ..test
                    });
                    self.terms.and([applies, below.negated()])
                })
                .collect();
            ends.extend((location.urgency != Urgency::Normal).then_some(TermId::TRUE));
            let there = Written {
                value: Expr::Is(process.slot, index as i32),
                text: format!("{}.{}", process.name, location.name),
            };
            let both = [self.terms.add(Term::Test(there, true)), self.terms.or(ends)];
            cases.push(self.terms.and(both));
        }
        self.terms.or(cases)
    }

    /// No delay but 0 is allowed.
    fn is_stopped(&mut self) -> TermId {
        let network = self.network;
        if !network.actions.iter().any(|action| action.urgent) {
            let each: Vec<_> = network
                .processes
                .iter()
                .map(|p| self.stops_time(p))
                .collect();
            return self.terms.or(each);
        }
        let clock = self.own_clock(OwnClock::Divergence);
        let at_once = self.below(clock, 0, false);
        let throughout = self.terms.forall_time(at_once);
        self.freeze(clock, throughout)
    }

    /// The network, or one of its processes, stops time, and only the environment can move it.
    fn is_forced(&mut self) -> TermId {
        let mut cases = Vec::new();
        for process in (0..self.network.processes.len())
            .map(|index| Some(ProcessId::new(index)))
            .chain([None])
        {
            let stopped = match process {
                Some(id) => self.stops_time(self.network.process(id)),
                None => self.is_stopped(),
            };
            let [own, other] = [Player::Controller, Player::Environment]
                .map(|player| self.can_move(player, process));
            cases.push(self.terms.and([stopped, other, own.negated()]));
        }
        self.terms.or(cases)
    }

    /// The controller waits safely for the goal, for a step of its own into `x`, or until the
    /// environment must move.
    fn play(&mut self, along: TermId, goal: TermId, x: TermId) -> TermId {
        let safe = self.safe(along, x);
        let own = self.terms.diamond(&Written::of(Player::Controller), x);
        let forced = self.is_forced();
        let moves = self.terms.or([own, forced]);
        let step = self.terms.and([safe, moves]);
        let (before, then) = (self.terms.or([goal, safe]), self.terms.or([goal, step]));
        self.terms.until(before, then)
    }

    /// The controller never moves, and time never stops where a player could.
    fn rest(&mut self, along: TermId, x: TermId) -> TermId {
        let due = [self.is_stopped(), self.terms.next(TermId::TRUE)];
        let due = self.terms.and(due);
        let both = [due.negated(), self.safe(along, x)].map(|term| self.terms.forall_time(term));
        self.terms.and(both)
    }
}
