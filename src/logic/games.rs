//! Translates games into equations.
//!
//! While the controller waits, every step of the environment must lead to a winning state. That
//! includes the very moment of the controller's own step, so the environment wins a tie.

use super::translate::{OwnClock, Translator};
use super::{Coverage, Fixpoint, Game, GameTerms, Objective, Player, Term, TermId, Written};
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
                // A visit to the goal counts if the controller can go on into `Y`, or can wait for
                // ever while delays alone bring the goal again and again.
                let again = self.terms.exists_time(goal);
                let lasting = self.terms.and([along, again]);
                let moves = self.controllable_pre(along, TermId::FALSE, y);
                let waits = self.waits_safely(lasting, y);
                let goes_on = self.terms.or([moves, waits]);
                let visit = self.terms.and([along, goal, goes_on]);
                let visit = self.terms.shared(visit);
                self.controllable_pre(along, visit, x)
            }
            (Objective::Stay, _) => {
                let moves = self.controllable_pre(along, goal, x);
                let waits = self.waits_safely(along, x);
                self.terms.or([waits, moves])
            }
            _ => self.controllable_pre(along, goal, x),
        };
        self.terms.define(x, body);
        self.game = Some(GameTerms {
            winning: x,
            goal,
            cooperative: None,
        });
        match game.coverage {
            Coverage::Start => x,
            Coverage::WinningPlay => self.along_winning_play(x, along, goal),
            Coverage::Reachable => self.cooperative(x),
        }
    }

    /// Makes a term that is equivalent to `x`, and whose proof decides `x` in every state that
    /// winning play reaches.
    fn along_winning_play(&mut self, x: TermId, along: TermId, goal: TermId) -> TermId {
        // `Z` always holds, but a search can show that only by deciding `x` in each of those
        // states.
        let z = self.terms.variable("Z", Fixpoint::Nu);
        let onward = self.terms.next(z.negated()).negated();
        let is_on = self.terms.or([along, goal]);
        let winning = self.terms.and([is_on, x, onward]);
        let either = self.terms.or([winning, x.negated()]);
        let body = self.terms.forall_time(either);
        self.terms.define(z, body);
        self.terms.and([x, z])
    }

    /// Makes a term that means `E<> x`, and whose proof decides both that and `x` in every
    /// reachable state.
    fn cooperative(&mut self, x: TermId) -> TermId {
        let c = self.terms.variable("C", Fixpoint::Mu);
        let onward = self.terms.next(c);
        let then = self.terms.or([x, onward]);
        let body = self.terms.exists_time(then);
        self.terms.define(c, body);
        if let Some(game) = &mut self.game {
            game.cooperative = Some(c);
        }
        let z = self.terms.variable("Z", Fixpoint::Nu);
        let [wins, may_win] = [x, c].map(|own| self.terms.or([own, own.negated()]));
        let onward = self.terms.next(z.negated()).negated();
        let decided = self.terms.and([wins, may_win, onward]);
        let body = self.terms.forall_time(decided);
        self.terms.define(z, body);
        self.terms.and([c, z])
    }

    /// Makes a term about the model itself, whatever strategy the query is under.
    fn unrestrained(&mut self, make: impl FnOnce(&mut Self) -> TermId) -> TermId {
        let restraints = std::mem::take(&mut self.terms.restraints);
        let term = make(self);
        self.terms.restraints = restraints;
        term
    }

    /// Makes the term that says that `along` holds and that no step of the environment leaves `x`.
    fn safe(&mut self, along: TermId, x: TermId) -> TermId {
        let leaves = self
            .terms
            .diamond(&Written::of(Player::Environment), x.negated());
        self.terms.and([along, leaves.negated()])
    }

    /// Makes the term that says that the player has a step, in which this process takes part if one
    /// is given.
    fn can_move(&mut self, player: Player, process: Option<ProcessId>) -> TermId {
        let mut steps = Written::of(player);
        if let Some(id) = process {
            (steps.value.negated, steps.value.processes) = (false, vec![id]);
            steps.text = format!("{player}, {}", self.network.process(id).name);
        }
        self.terms.diamond(&steps, TermId::TRUE)
    }

    /// Makes the term that says that the process lets no time pass, because its location is urgent
    /// or its invariant has run out.
    fn stops_time(&mut self, process: &Process) -> TermId {
        let mut cases = Vec::new();
        for (index, location) in process.locations.iter().enumerate() {
            let fixed = location.invariant.fixed.iter().map(|&c| ClockTest::from(c));
            let ceilings = fixed.chain(location.invariant.computed.iter().cloned());
            let mut ends = Vec::new();
            for test in ceilings.filter(|test| !test.strict && test.right.constant() == Some(0)) {
                let applies = match test.when.constant() {
                    Some(_) => TermId::TRUE,
                    None => {
                        let (value, text) = (test.when, "...".into());
                        self.terms.add(Term::Test(Written { value, text }, true))
                    }
                };
                let below = self.clock_test(ClockTest {
                    when: Expr::TRUE,
                    strict: true,
                    ..test
                });
                ends.push(self.terms.and([applies, below.negated()]));
            }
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

    /// Makes the term that says that no delay but 0 is allowed.
    fn is_stopped(&mut self) -> TermId {
        let network = self.network;
        if !network.actions.iter().any(|action| action.urgent) {
            let each = network.processes.iter().map(|p| self.stops_time(p));
            let each: Vec<_> = each.collect();
            return self.terms.or(each);
        }
        let clock = self.own_clock(OwnClock::Divergence);
        let at_once = self.below(clock, 0, false);
        let throughout = self.terms.forall_time(at_once);
        self.freeze(clock, throughout)
    }

    /// Makes the term that says that the environment must move: the network or one of its processes
    /// stops time, and only the environment has a step of that network or process.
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

    /// Makes the controllable predecessor of `x`: the controller can wait safely until the goal
    /// holds, or it has a step into `x`, or the environment must move.
    fn controllable_pre(&mut self, along: TermId, goal: TermId, x: TermId) -> TermId {
        let safe = self.safe(along, x);
        let own = self.terms.diamond(&Written::of(Player::Controller), x);
        // A strategy restricts the controller, but it never forces the environment to move.
        let forced = self.unrestrained(Self::is_forced);
        let moves = self.terms.or([own, forced]);
        let step = self.terms.and([safe, moves]);
        let (before, then) = (self.terms.or([goal, safe]), self.terms.or([goal, step]));
        self.terms.until(before, then)
    }

    /// Makes the term that says that the controller can safely wait for ever: time never stops in a
    /// state where a player could move. A strategy that the game is under must allow that waiting.
    fn waits_safely(&mut self, along: TermId, x: TermId) -> TermId {
        let waits = self.unrestrained(|this| {
            let due = [this.is_stopped(), this.terms.next(TermId::TRUE)];
            let due = this.terms.and(due);
            let both = [due.negated(), this.safe(along, x)];
            let both = both.map(|term| this.terms.forall_time(term));
            this.terms.and(both)
        });
        let may_wait = self.terms.allows_every_delay();
        self.terms.and([waits, may_wait])
    }
}
