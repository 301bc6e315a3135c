//! The public API, as a program that embeds the checker uses it.

use std::thread;
use std::time::Duration;

use tickproof::traces::{Trace, VerifytaFormat};
use tickproof::{Model, Monitor, Options, Paths, Rejection, Simulation, Unexplained, Verdict};

const COUNTER: &str = "int[0, 3] n;
process P() { state a; init a; trans a -> a { guard n < 3; assign n++; }; }
system P;";

fn counter() -> Model {
    Model::parse("counter.xta", COUNTER).unwrap()
}

#[test]
fn a_property_of_another_model_is_an_error_among_sound_ones() {
    let (model, other) = (counter(), counter());
    let (own, foreign) = (
        model.property("E<> n == 3").unwrap(),
        other.property("E<> n == 3").unwrap(),
    );
    let mut reported = Vec::new();
    model.check_each(
        &[&own, &foreign, &foreign, &own],
        &Options::default(),
        |position, outcome| {
            reported.push((position, outcome.verdict));
        },
    );
    let (holds, error) = (Verdict::Holds, Verdict::Error);
    assert_eq!(reported, [(0, holds), (1, error), (2, error), (3, holds)]);
    assert!(
        model
            .check(&foreign, &Options::default())
            .reason
            .unwrap()
            .contains("another model")
    );
}

#[test]
fn threads_can_share_a_model() {
    let model = counter();
    let options = Options::default().timeout(Duration::from_secs(60));
    let check = |text| {
        model
            .check(&model.property(text).unwrap(), &options)
            .verdict
    };
    thread::scope(|scope| {
        let other = scope.spawn(|| check("A[] n < 3"));
        assert_eq!(check("A[] n <= 3"), Verdict::Holds);
        assert_eq!(other.join().unwrap(), Verdict::Fails);
    });
}

#[test]
fn an_input_error_has_its_place() {
    let error = counter()
        .parse_properties("E<> n == 1;\nE<> m == 1;")
        .unwrap_err();
    assert_eq!(error.diagnostics[0].position, Some((2, 5)));
    assert!(error.to_string().contains("2 | E<> m == 1;"), "{error}");
    assert!(counter().property("").is_err());
}

#[test]
fn every_function_refuses_a_property_of_another_model() {
    let (model, options) = (counter(), Options::default());
    let mut foreign = counter().property("A[] n < 3").unwrap();
    let explained = model.explain(&foreign, &options);
    assert_eq!(explained.proof().unwrap_err(), Unexplained::NoEvidence);
    assert!(explained.certificate().is_none());
    let decided = model.check(&model.property("A[] n < 3").unwrap(), &options);
    assert!(model.vacuity(&foreign, &options, &decided).is_none());
    assert!(model.translate(&foreign, Paths::Uppaal).is_err());
    assert!(model.simulate(&[&foreign], &Simulation::default()).is_err());
    assert!(model.assume_fair(&mut foreign, "n == 1").is_err());
}

#[test]
fn a_monitor_stops_a_search() {
    let model = Model::load_with("models/fischer.xml", &[("N", 12)]).unwrap();
    let monitor = Monitor::default();
    let options = Options::default().monitor(monitor.clone());
    monitor.interrupt();
    let outcome = model.check(&model.property("A[] not deadlock").unwrap(), &options);
    assert_eq!(outcome.verdict, Verdict::Unknown);
}

#[test]
fn certificates_of_one_model_join() {
    let certificate = |model: &Model, text| {
        let explained = model.explain(&model.property(text).unwrap(), &Options::default());
        explained.certificate().unwrap()
    };
    let (model, other) = (counter(), Model::load("models/train.xml").unwrap());
    let (mut both, mut bytes) = (certificate(&model, "A[] n < 3"), Vec::new());
    both.append(certificate(&model, "A[] n <= 3")).unwrap();
    assert_eq!(
        both.append(certificate(&other, "A[] true")),
        Err(Rejection::OtherModel)
    );
    both.write(&mut bytes).unwrap();
    let confirmed = model.certify(bytes).unwrap();
    let verdicts: Vec<_> = confirmed.iter().map(|one| one.verdict).collect();
    assert_eq!(verdicts, [Verdict::Fails, Verdict::Holds]);
}

/// A property's trace, its `.xtr`, and the run that this replays to.
fn through_xtr(model: &Model, formula: &str) -> (Trace, String, Trace) {
    let options = Options::default().threads(1);
    let explained = model.explain(&model.property(formula).unwrap(), &options);
    let xtr = explained
        .verifyta_trace(None, VerifytaFormat::Xtr)
        .unwrap()
        .unwrap();
    let replayed = model.replay_xtr("t.xtr", &xtr).unwrap().unwrap();
    (explained.trace(Default::default()).unwrap(), xtr, replayed)
}

#[test]
fn an_xtr_replays_to_its_goal_where_guards_are_not_convex() {
    let text = "clock x, y; broadcast chan c;
        process P() { state a, b, c2; init a;
            trans a -> b { guard x < 1 || x > 3; assign y = 0; }, b -> c2 { guard y < 1; sync c!; }; }
        process Q() { state q, r; init q; trans q -> r { guard x >= 2 && x <= 5; sync c?; }; }
        system P, Q;";
    let model = Model::parse("m.xta", text).unwrap();
    for (goal, time) in [
        ("Q.q && x == 1", "1"),
        ("Q.r && x == 4", "4"),
        ("Q.q && x == 7 && y < 1", "7"),
    ] {
        let (trace, _, replayed) = through_xtr(&model, &format!("E<> P.c2 && {goal}"));
        assert!(trace.end.locations().eq(replayed.end.locations()), "{goal}");
        assert_eq!(replayed.time, time);
    }
}

#[test]
fn no_damage_to_an_xtr_makes_a_panic() {
    let model = Model::load("models/train.xml").unwrap();
    let (_, xtr, _) = through_xtr(&model, "E<> Train.inside");
    assert!(model.replay(&xtr).unwrap());
    for end in 0..xtr.trim_end().len() {
        assert!(model.replay_xtr("t.xtr", &xtr[..end]).is_err(), "{end}");
    }
    let mut refused = 0;
    for (at, _) in xtr.match_indices(|c: char| c.is_ascii_digit()) {
        for wrong in [
            "",
            "0",
            "3",
            "-1",
            "65535",
            "2147483647",
            "-2147483648",
            ";",
            ".",
        ] {
            let damaged = format!("{}{wrong}{}", &xtr[..at], &xtr[at + 1..]);
            refused += usize::from(!model.replay(damaged).unwrap_or(false));
        }
    }
    assert!(refused > xtr.len());
}
