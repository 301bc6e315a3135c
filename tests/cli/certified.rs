//! `check --certify`, and certificates that an earlier checker judged wrongly.

use serde_json::{Value, json};

use crate::forging::{REDUCED, certify, forged, made, rows};
use crate::samples::{BLINKER, LAMP, OVERFLOW};
use crate::support::{Scratch, check};

#[test]
fn each_result_says_whether_it_is_certified() {
    let folder = Scratch::new().with("m.xta", BLINKER);
    let queries = [
        "E<> Lamp.on",
        "A<> x > 99",
        "sup{Lamp.on}: x",
        "Pr[<=9](<> Lamp.on)",
    ];
    let run = check(&folder, &queries, &["--certify", "--json"]);
    assert_eq!(
        run.exits(1).verdicts(),
        ["holds", "fails", "value", "value"]
    );
    let certified = [0, 1, 2, 3].map(|at| run.json()["results"][at]["certified"].clone());
    assert_eq!(certified, [true, true, false, false].map(Value::from));
    run.complains("[3] the result is not certified: a value has no certificate");
    run.complains("[4] the result is not certified: a statistical answer has no certificate");

    let text = check(&folder, &queries, &["--certify"]);
    text.prints("\n    certified\n")
        .prints("\n    not certified\n");
    let plain = check(&folder, &queries[..1], &["--json"]);
    assert!(plain.json()["results"][0].get("certified").is_none());
}

#[test]
fn other_evidence_can_be_had_beside_it() {
    let folder = Scratch::new().with("m.xta", OVERFLOW);
    let flags = ["--certify", "--json", "--certificate=c", "--save-trace=t"];
    let run = check(&folder, &["E<> n == 1", "A[] n < 3"], &flags);
    assert_eq!(run.exits(2).verdicts(), ["holds", "error"]);
    assert_eq!(run.json()["results"][1]["certified"], true);
    folder.run(&["certify", "m.xta", "c"]).exits(0);
    folder.run(&["replay", "m.xta", "t"]).exits(0);
}

/// A certificate of the verdict that the search does not give, with these fields.
/// `honest` is a formula that has a certificate, which gives the digest and the names.
fn refusal(model: &str, [honest, formula]: [&str; 2], fields: Value) -> String {
    let (folder, mut certificate) = made(model, honest);
    let found = check(&folder, &[formula], &["--json"]).verdicts().remove(0);
    assert_ne!(fields["verdict"], *found);
    let argument = certificate["properties"][0].as_object_mut().unwrap();
    argument.retain(|field, _| ["divergent", "slots", "clocks"].contains(&&**field));
    let common = json!({"property": format!("{formula};"), "equations": [], "variables": ["X"]});
    for more in [common, fields] {
        argument.extend(more.as_object().unwrap().clone());
    }
    certify(&folder, &certificate).exits(1).stdout.clone()
}

#[test]
fn clocks_that_stop_in_different_locations_cannot_be_swapped() {
    let model = "clock u, w; process M() {
        state one { w' == 0 }, two { u' == 0 }, both; init one;
        trans one -> two {}, two -> both { guard u > 2 && w > 2; }; } system M;";
    let swap = json!([[{"clock": 1}, {"clock": 2}], [{"clock": 2}, {"clock": 1}]]);
    let why = refusal(
        model,
        ["A[] M.one imply w == 0", "A[] not M.both"],
        json!({
            "verdict": "holds", "states": [[], [0, 1]], "zones": [[2, 0, 1], [1, 0, 1]],
            "claims": [[0, 0, 0], [0, 1, 1]],
            "symmetry": [{"members": 2, "swap": swap, "rotation": swap}],
            "orders": [[1, 0]], "renamed": [[crc32fast::hash(&1_u64.to_le_bytes()), 0]],
        }),
    );
    assert!(why.contains("it fails at the location M.one"), "{why}");
}

#[test]
fn bounds_must_cover_the_guard_of_a_step_of_higher_priority() {
    let high = "process High() { state h; init h; trans h -> h { guard t > 2; sync go!; }; }";
    let low = "process Low() { state start, set, done; urgent start, set; init start;
        trans start -> set { assign t = 5; }, set -> done {}; }";
    for (declaration, system) in [
        ("", "Low < High"),
        ("chan priority default < go;", "Low, High"),
    ] {
        let model =
            format!("clock t; broadcast chan go; {declaration} {low} {high} system {system};");
        let why = refusal(
            &model,
            ["E<> Low.done"; 2],
            json!({
                "verdict": "holds", "states": [[], [0, 1], [0, 2]], "zones": [[1, 0, 1]], "limits": [[]],
                "claims": [[0, 0, 0, 0, 2], [0, 1, 0, 0, 1], [0, 2, 0, 0, 0]],
            }),
        );
        assert!(why.contains("too low"), "{why}");
    }
}

/// If `passes` were part of the state, the second step would put it out of range.
const COUNTED: &str = "meta int[0,1] passes; process M() { state here, there, gone; init here;
    trans here -> there { assign passes += 1; }, there -> gone { assign passes += 1; }; } system M;";

#[test]
fn a_certificate_cannot_add_a_variable_to_the_state() {
    for (verdict, variable) in [("holds", "X"), ("error", "not_X")] {
        let why = refusal(
            COUNTED,
            ["A[] not M.gone"; 2],
            json!({
                "verdict": verdict, "variables": [variable], "slots": ["M", "passes"], "zones": [[]],
                "states": [[], [0, 1, 1, 1]], "claims": [[0, 0, 0, 1], [0, 1, 0, 0]],
            }),
        );
        assert!(why.contains("there is no variable `passes`"), "{why}");
    }
}

#[test]
fn format_1_may_list_a_variable_that_nothing_depends_on() {
    let (folder, mut certificate) = made(COUNTED, "E<> M.there");
    certificate["format"] = 1.into();
    let fields = json!({
        "slots": ["passes", "M"], "states": [[0, 0], [1, 1]], "zones": [[]], "limits": [],
        "claims": [[0, 0, 0, 1], [0, 1, 0, 0]],
    });
    let argument = certificate["properties"][0].as_object_mut().unwrap();
    argument.extend(fields.as_object().unwrap().clone());
    certify(&folder, &certificate).exits(0);
}

#[test]
fn equations_that_were_not_checked_are_pointed_out() {
    let run = forged(LAMP, "E<> Lamp.on", |argument| {
        rows(argument, "equations")[1] = "nu X = true;".into()
    });
    run.exits(0).prints("are not those of this property");
    assert!(
        !forged(LAMP, "E<> Lamp.on", |_| {})
            .stdout
            .contains("equations")
    );
}

/// Sorting a state drops the invariant `t <= 7` from its zone, since no guard looks beyond 5.
#[test]
fn the_claims_of_sorted_states_stay_within_their_invariants() {
    let model = "clock t; bool on; process W(const int[0,1] me) { state a, b { t <= 7 }, c; init a;
        trans a -> b {}, b -> c {}, c -> a { guard t > 5; assign on = !on; }; } system W;";
    let folder = Scratch::new().with("m.xta", model);
    let run = check(&folder, &["E<> (on && A[] false)"], &[REDUCED, "--certify"]);
    run.exits(1).prints("\n    certified");
}

/// Each partial sum is checked against the range of `total`. The loads have too many values for the
/// checker to see that the order does not matter, so it judges each image of each claim instead.
#[test]
fn a_symmetry_that_is_too_hard_to_confirm_is_expanded() {
    let model = "int[0,5000] load[3]; int[0,9000] total;
        void add() { total = 0; for (i : int[0,2]) total += load[i]; }
        process W(const int[0,2] me) { state a, b; init a;
            trans a -> b { assign load[me] = 2000, add(); }, b -> a { assign load[me] = 0; }; }
        system W;";
    let (folder, mut certificate) = made(model, "A[] total <= 6000");
    assert_eq!(certificate["properties"][0]["symmetry"][0]["members"], 3);
    certify(&folder, &certificate).exits(0);
    rows(&mut certificate["properties"][0], "claims").pop();
    certify(&folder, &certificate).exits(1).prints("without it");
}
