//! The public API, as a program that embeds the checker uses it.

use std::thread;
use std::time::Duration;

use tickproof::{Model, Options, Verdict};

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
