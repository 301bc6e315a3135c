//! Compares the product with the oracle on random games, and plays out the strategies that it makes.

use tickproof::{Model, Options, Outcome, Verdict};

use crate::compare::Setting;
use crate::generate::{self, Dice, MOST_STATES};
use crate::judge::{self, Deadline, Game, Objective, Play, Questions};
use crate::random::number;
use crate::syntax::{Formula, Network, Query, Question};
use crate::{evidence, print};

/// Writes the objective for a game, and as a property of every path.
fn texts(network: &Network, game: &Game) -> [String; 2] {
    let [p, q] =
        [&game.along, &game.goal].map(|formula| format!("({})", print::formula(network, formula)));
    let both = |text: String| [text.clone(), text];
    match (game.objective, &game.along, &game.goal) {
        (Objective::Reach, Formula::Const(true), _) => both(format!("A<> {q}")),
        (Objective::Reach, ..) => both(format!("A[{p} U {q}]")),
        (Objective::Stay, _, Formula::Const(false)) => both(format!("A[] {p}")),
        (Objective::Stay, ..) => [
            format!("A[{p} W {q}]"),
            format!("not E[!{q} U (!{p} && !{q})]"),
        ],
        (Objective::Recur, ..) => both(format!("A[] ({p} && A<> {q})")),
    }
}

#[derive(Debug, Default)]
struct Tally {
    games: u64,
    won: u64,
    /// In these games the least time is above 0.
    timed: u64,
    /// These games are won only with the environment's help.
    cooperative: u64,
    /// These games are won under a strategy for another objective.
    chained: u64,
    /// These games are won, but not under the strategy for the other objective.
    hindered: u64,
    /// These strategies exist, but no rules over zones state them.
    unstated: u64,
}

fn verdict(holds: bool) -> Verdict {
    if holds {
        Verdict::Holds
    } else {
        Verdict::Fails
    }
}

/// Puts the questions about one game to the product.
struct Examiner<'a> {
    network: &'a Network,
    model: &'a Model,
    options: Options,
    game: &'a Game,
    asked: &'a Questions,
    play: &'a Play,
    tally: &'a mut Tally,
}

impl Examiner<'_> {
    fn text(&self, formula: &Formula) -> String {
        format!("({})", print::formula(self.network, formula))
    }

    fn expect(&mut self, text: &str, holds: bool) -> Result<Outcome, String> {
        let property = (self.model.property(text)).map_err(|error| format!("{text}: {error}"))?;
        // A named game whose strategy is known to be needed takes another search, so half of them are.
        if let ["strategy", name, ..] = text.split(' ').collect::<Vec<_>>()[..]
            && self.tally.games.is_multiple_of(2)
        {
            self.model.property(&format!("true under {name}")).unwrap();
        }
        let outcome = self.model.check(&property, &self.options);
        let reason = outcome.reason.as_deref().unwrap_or_default();
        if outcome.verdict == Verdict::Unsupported && reason.contains("no rules") {
            self.tally.unstated += 1;
        } else if outcome.verdict != verdict(holds) {
            return Err(format!("{text}: {:?} {reason}", outcome.verdict));
        }
        Ok(outcome)
    }

    fn examine(&mut self, dice: &mut Dice) -> Result<(), String> {
        let [objective, on_paths] = texts(self.network, self.game);
        let (control, play) = (format!("control: {objective}"), self.play);
        self.expect(
            &control.replace("control: A<>", "control: E<>"),
            play.at_first,
        )?;
        self.expect(&format!("E<> {control}"), play.somewhere)?;
        self.expect(&format!("A[] ({control})"), play.everywhere)?;
        self.evidence(&control)?;
        self.expect(&format!("strategy S = {control}"), play.at_first)?;
        if play.at_first {
            self.expect(&format!("{on_paths} under S"), true)?;
            self.refine(&on_paths)?;
        }
        if let Some(deadline) = &self.asked.deadline {
            self.fastest(deadline, &objective)?;
        }
        if dice.percent(50) {
            self.cooperate(&control, &on_paths)?;
        }
        self.play_safely(&control, &on_paths, dice.percent(30))
    }

    /// The verdict must have a certificate, and the winner must have the strategy.
    fn evidence(&self, control: &str) -> Result<(), String> {
        let (model, wins) = (self.model, self.play.at_first);
        let property = model.property(control).map_err(|error| error.to_string())?;
        let certificate = model.certificate(&property, &self.options).1;
        evidence::certify(model, certificate, verdict(wins))?;
        match model.explain(&property, &self.options).strategy() {
            Ok(strategy) if strategy.is_controllers() == wins => Ok(()),
            Ok(strategy) => Err(format!("the loser has a {strategy}")),
            Err(why) => Err(format!("no strategy: {why}")),
        }
    }

    /// A strategy that asks nothing more than `S` must still meet the objective of `S`.
    fn refine(&mut self, on_paths: &str) -> Result<(), String> {
        self.expect("strategy R = control: A[] true under S", true)?;
        self.expect(&format!("{on_paths} under R"), true).map(drop)
    }

    /// The least time must be the oracle's, and the strategy must take no longer.
    fn fastest(&mut self, deadline: &Deadline, objective: &str) -> Result<(), String> {
        let (limit, time) = (deadline.limit, self.play.time);
        let arguments = match deadline.remaining {
            [0, 0] => format!("{limit}"),
            [then, otherwise] if then == otherwise => format!("{limit}, {then}"),
            [then, otherwise] => {
                let test = self.text(&deadline.test);
                format!("{limit}, {test} ? {then} : {otherwise}")
            }
        };
        let query = format!("strategy T = control_t*({arguments}): {objective}");
        let values = self.expect(&query, time.is_some())?.values;
        let given = (values.first()).and_then(|own| Some(own.bound? + i64::from(own.strict)));
        if given != time.map(i64::from) {
            return Err(format!("{query}: the least time is given as {values:?}"));
        }
        if let Some(time) = time {
            self.tally.timed += u64::from(time > 0);
            let [p, q] = [&self.game.along, &self.game.goal].map(|own| self.text(own));
            self.expect(&format!("A[{p} U[<={time}] {q}] under T"), true)?;
        }
        Ok(())
    }

    /// A cooperative strategy must let some play come to a winning state, and win from there.
    fn cooperate(&mut self, control: &str, on_paths: &str) -> Result<(), String> {
        let play = self.play;
        self.expect(&format!("strategy C = E<> {control}"), play.somewhere)?;
        if play.at_first {
            self.expect(&format!("{on_paths} under C"), true)?;
        } else if play.somewhere {
            self.tally.cooperative += 1;
            self.expect(&format!("E<> ({on_paths}) under C"), true)?;
            let promise = format!("A[] (({control}) imply ({on_paths})) under C");
            self.expect(&promise, true)?;
        }
        Ok(())
    }

    /// Plays the game under a safety strategy. The result must meet both objectives.
    fn play_safely(
        &mut self,
        control: &str,
        on_paths: &str,
        is_stored: bool,
    ) -> Result<(), String> {
        let always_safe = format!("A[] {}", self.text(&self.asked.safe));
        let safely = self.play.safely;
        let query = format!("strategy Safe = control: {always_safe}");
        self.expect(&query, safely.is_some())?;
        let Some(wins) = safely else { return Ok(()) };
        self.expect(&format!("strategy Both = {control} under Safe"), wins)?;
        self.tally.hindered += u64::from(self.play.at_first && !wins);
        if !wins {
            return Ok(());
        }
        self.tally.chained += 1;
        let folder = tempfile::tempdir().unwrap();
        let file = folder.path().join("both.json");
        if is_stored {
            let saved = self.expect(&format!("saveStrategy({file:?}, Both)"), true)?;
            if saved.verdict == Verdict::Holds {
                self.expect(&format!("strategy Both = loadStrategy({file:?})"), true)?;
            }
        }
        self.expect(&format!("{on_paths} under Both"), true)?;
        self.expect(&format!("{always_safe} under Both"), true)?;
        // Only a safety objective has one most permissive strategy, whose runs the oracle knows.
        if self.game.objective == Objective::Stay && self.game.goal == Formula::Const(false) {
            let query = format!("E<> {} under Both", self.text(&self.asked.probe));
            self.expect(&query, self.play.reaches_probe)?;
        }
        Ok(())
    }
}

#[test]
fn games_agree_and_their_strategies_win() {
    let (wanted, mut seed) = (number("ORACLE_GAMES", 600), number("ORACLE_SEED", 0));
    let (mut tally, mut mismatches) = (Tally::default(), 0);
    while tally.games < wanted && mismatches < 6 {
        let dice = &mut Dice::new(seed, u64::MAX);
        let (network, games) = generate::games(dice);
        let query = Query {
            question: Question::Holds(Formula::Const(true)),
            divergent: false,
            fairness: Vec::new(),
        };
        let text = print::text(&network, &query, 1);
        let model = Model::parse(text.file, &text.model).unwrap();
        for (game, asked) in &games {
            let Some(play) = judge::play(&network, game, asked, MOST_STATES) else {
                continue;
            };
            let setting = if dice.percent(50) {
                Setting::random(dice)
            } else {
                Setting::DEFAULT
            };
            let mut examiner = Examiner {
                network: &network,
                model: &model,
                options: setting.options(),
                game,
                asked,
                play: &play,
                tally: &mut tally,
            };
            if let Err(fault) = examiner.examine(dice) {
                let ([objective, _], safe) = (texts(&network, game), examiner.text(&asked.safe));
                println!(
                    "=== ORACLE_SEED={seed} {setting}\n{}control: {objective}\nsafe: {safe}\n{play:?}\n{fault}",
                    text.model
                );
                mismatches += 1;
            }
            tally.games += 1;
            tally.won += u64::from(play.at_first);
        }
        seed += 1;
    }
    println!("{tally:?}, {mismatches} mismatches, next seed {seed}");
    assert_eq!(mismatches, 0, "the product and the oracle disagree");
    let Tally { games, won, .. } = tally;
    assert!((games / 5..games * 4 / 5).contains(&won) && tally.unstated < won / 20);
    assert!(tally.timed.min(tally.hindered) > games / 500);
    assert!(tally.cooperative.min(tally.chained) > games / 50);
}
