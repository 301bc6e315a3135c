//! A 95% interval holds the true value for about 95% of the seeds.

use tickproof::Options;

use crate::uppaal_support::xta;

/// For how many of 400 seeds the interval holds the truth. `P` moves at a time `x` that is uniform
/// from 0 to 4.
fn covering(formula: &str, truth: f64) -> usize {
    let model = xta("clock x;
        process P() { state a { x <= 4 }, b { x' == 0 }; init a; trans a -> b { }; } system P;");
    let property = model.property(formula).unwrap();
    let covers = |&seed: &u64| {
        let options = Options::default().seed(seed).threads(1);
        let estimate = model.check(&property, &options).estimate.unwrap();
        (estimate.low..=estimate.high).contains(&truth)
    };
    (0..400).filter(covers).count()
}

#[test]
fn the_interval_of_a_probability_covers_as_often_as_it_says() {
    // An exact interval errs on the safe side: here 96%, or 385 with a deviation of 4.
    let count = covering("Pr[<=1; 100](<> P.b)", 0.25);
    assert!((372..=397).contains(&count), "{count}");
}

#[test]
fn the_interval_of_a_mean_covers_as_often_as_it_says() {
    // 380, with a deviation of 4.4.
    let count = covering("E[<=5; 30](max: x)", 2.0);
    assert!((366..=394).contains(&count), "{count}");
}
