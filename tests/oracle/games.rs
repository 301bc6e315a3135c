//! The product against the oracle, on random games.

use tickproof::{Model, Options, Verdict};

use crate::compare::Setting;
use crate::generate::{self, Dice, MOST_STATES};
use crate::judge::{self, Game, Objective, PATIENCE, Play};
use crate::random::number;
use crate::syntax::{Formula, Network, Query, Question};
use crate::{evidence, print};

/// The objective in a game, and as a property of every path.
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
    timed: u64,
    /// Games that are won, but not by rules over zones.
    unstated: u64,
}

fn compare(
    model: &Model,
    [objective, on_paths]: &[String; 2],
    play: &Play,
    keeps_time: bool,
    options: &Options,
    tally: &mut Tally,
) -> Result<(), String> {
    let read = |text: &str| model.property(text).map_err(|error| error.to_string());
    let verdict = |holds| {
        if holds {
            Verdict::Holds
        } else {
            Verdict::Fails
        }
    };
    let expect = |text: String, holds| {
        let outcome = model.check(&read(&text)?, options);
        match outcome.verdict == verdict(holds) {
            true => Ok(outcome),
            false => Err(format!(
                "{text}: {:?} {:?}",
                outcome.verdict, outcome.reason
            )),
        }
    };
    let control = format!("control: {objective}");
    expect(control.clone(), play.at_first)?;
    expect(format!("E<> {control}"), play.somewhere)?;
    expect(format!("A[] ({control})"), play.everywhere)?;
    if keeps_time {
        let outcome = expect(
            format!("control_t*({PATIENCE}, 0): {objective}"),
            play.time.is_some(),
        )?;
        let time = outcome
            .values
            .first()
            .and_then(|value| Some(value.bound? + i64::from(value.strict)));
        if time != play.time.map(i64::from) {
            return Err(format!("the least time is given as {:?}", outcome.values));
        }
        tally.timed += u64::from(time > Some(0));
    }

    let property = read(&control)?;
    evidence::certify(
        model,
        model.certificate(&property, options).1,
        verdict(play.at_first),
    )?;
    let strategy = model
        .explain(&property, options)
        .strategy()
        .map_err(|why| format!("no strategy: {why}"))?;
    if strategy.is_controllers() != play.at_first {
        return Err(format!("the loser has a {strategy}"));
    }
    if play.at_first {
        let named = model.check(&read(&format!("strategy S = {control}"))?, options);
        let closed = model.check(&read(&format!("{on_paths} under S"))?, options);
        match (named.verdict, closed.verdict) {
            (Verdict::Holds, Verdict::Holds) => {}
            (_, Verdict::Unsupported) if format!("{:?}", closed.reason).contains("no rules") => {
                tally.unstated += 1
            }
            _ => {
                return Err(format!(
                    "under its strategy: {:?} {:?}\n{strategy}",
                    closed.verdict, closed.reason
                ));
            }
        }
    }
    Ok(())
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
        for game in &games {
            let keeps_time = game.objective == Objective::Reach && dice.percent(50);
            let Some(play) = judge::play(&network, game, keeps_time, MOST_STATES) else {
                continue;
            };
            let setting = if dice.percent(50) {
                Setting::random(dice)
            } else {
                Setting::DEFAULT
            };
            let texts = texts(&network, game);
            if let Err(fault) = compare(
                &model,
                &texts,
                &play,
                keeps_time,
                &setting.options(),
                &mut tally,
            ) {
                println!(
                    "=== ORACLE_SEED={seed} {setting}\n{}control: {}\n{play:?}\n{fault}",
                    text.model, texts[0]
                );
                mismatches += 1;
            }
            tally.games += 1;
            tally.won += u64::from(play.at_first);
        }
        seed += 1;
    }
    println!("{tally:?}, {mismatches} mismatches");
    assert_eq!(mismatches, 0, "the product and the oracle disagree");
    let Tally {
        games,
        won,
        timed,
        unstated,
    } = tally;
    assert!(
        (games / 5..games * 4 / 5).contains(&won) && timed > games / 200 && unstated < won / 20
    );
}
