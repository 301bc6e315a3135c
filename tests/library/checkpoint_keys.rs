//! A search resumes only under the key that it was saved with, so the keys are a stored format.

use tickproof::{Checkpoint, Model, Monitor, Options, Parameter};

const RELAY: &str = "clock x[3];
int[0,5] laps[3];
int[0,2] last;
double pace = 0.5;
typedef struct { int[0,3] a; int[0,3] b; } pair_t;
pair_t one, two;
int total(pair_t pair, int[0,9] more, int[0,5] &own) { return pair.a + more + own; }
process Runner(const int[0,2] i) {
    state on { x[i] <= 2 + i }, off { x[i] <= 1 };
    init on;
    trans on -> off { guard x[i] >= 1 && pace < 9.0 && one.b == two.b; assign x[i] = 0, laps[i] = (laps[i] + 1) % 6, last = i; },
          off -> on { assign x[i] = 0, one.a = i, two = one, pace = 0.25; };
}
system Runner;";

/// Queries with many forms of terms and expressions, and the keys that a release saved them under.
const RELEASED: [(&str, &str); 4] = [
    (
        "A[] -laps[last] + abs(last - 1) * 2 / 3 % 4 + (last <? 1) + (last >? 1) + (last & 1 | \
         last ^ 2) + (last << 1 >> 1) + last ** 2 < 99 && (last != 7 || !last) && (last > 1 ? one \
         == two : last >= 0 && last <= 5) == (last < 9 ? one == two || last < 2 : false)",
        "forward 10110 [] c00ae62d2fd355cb087eb778",
    ),
    (
        "A[] total(one, last, laps[last]) + 0 < 99 && (last < 3 || (sum (i : int[0,9999]) (i < \
         last)) < 9 && (forall (i : int[0,9999]) i + last >= 0) && (exists (i : int[0,9999]) i == \
         last)) && sqrt(pace * last) < 9.5 && x[last] <= 4",
        // The release had no `r`. It chose other bounds for `x[last]`, so its search starts anew.
        "forward 10110r [] d45d09d51ed486bb7be171a0",
    ),
    (
        "A[] (A<>[<=20] <Runner> true) || waits_forever || invalid || assign {laps[last] %= 2, \
         one = two, x[0] = 0, x[last] = 1, last = 1, pace = 2.0, pace += 1.0} (last == 9)",
        "tableau Broad(Inclusion) 59d0dd6c9920bc82f8e53f6f",
    ),
    (
        "Pr[<=20; 3000] (<> laps[0] == 5)",
        "runs 0 Parameters([Some(0.1), None, None, None, None, None, None, None])",
    ),
];

#[test]
fn searches_keep_the_keys_that_a_release_gave_them() {
    let model = Model::parse("relay.xta", RELAY).unwrap();
    let monitor = Monitor::default();
    monitor.interrupt();
    let options = Options::default().threads(1).monitor(monitor);
    let options = options.statistical(Parameter::Alpha, 0.1);
    for (query, key) in RELEASED {
        let (folder, property) = (tempfile::tempdir().unwrap(), model.property(query).unwrap());
        let checkpoint = Checkpoint::create(&folder, &model, &[&property], &options).unwrap();
        model.check(&property, &options.clone().checkpoint(checkpoint));
        let manifest = std::fs::read_to_string(folder.path().join("manifest")).unwrap();
        assert!(manifest.contains(key), "no {key} in {manifest}");
    }
}
