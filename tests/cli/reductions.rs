//! Evidence from searches with simulation, symmetry and dead variables, and forged witnesses of those.

use serde_json::{Value, json};

use crate::forging::{REDUCED, certify, forged, made, rows};
use crate::support::{Scratch, bundled, check};

const LOCK: &str = include_str!("../stored/lock.xta");
const MUTEX: &str = "A[] forall (i : id_t) forall (j : id_t) P(i).cs && P(j).cs imply i == j";
const RETURNS: &str = "(exists (i : id_t) P(i).req) --> (exists (i : id_t) P(i).wait)";

#[test]
fn evidence_leaves_the_search_as_small_as_it_is() {
    let (folder, model) = (Scratch::new(), bundled("models/fischer-symmetric.xml"));
    let stored = |flag: &str| {
        let run = folder.run(&[
            "check",
            &model,
            "--set=N=14",
            "-q",
            MUTEX,
            "--threads=1",
            "--json",
            flag,
        ]);
        run.exits(0).json()["results"][0]["stats"]["stored"].clone()
    };
    let plain = stored("--seed=0");
    assert_eq!(
        [stored("--trace"), stored("--certificate=c")],
        [plain.clone(), plain]
    );
    folder.run(&["certify", &model, "c"]).exits(0);
}

#[test]
fn runs_found_among_sorted_states_are_runs_of_the_model() {
    let hasty = LOCK
        .replace("x > 2", "x > 1")
        .replace("1,4", "1,9")
        .replace("0,4", "0,9");
    let folder = Scratch::new().with("m.xta", hasty);
    let three = "E<> (sum (i : id_t) P(i).cs) == 2 && (sum (i : id_t) P(i).wait) == 7";
    let endless = "A<> forall (i : id_t) P(i).cs";
    let busy = "mes { nu X = exists time (<-> X); }";
    let flags = [REDUCED, "--save-trace=t", "--json", "--certificate=c"];
    let run = check(&folder, &[MUTEX, three, endless, busy], &flags);
    assert_eq!(
        run.exits(1).verdicts(),
        ["fails", "holds", "fails", "holds"]
    );
    assert_eq!(run.stderr, "");
    folder.run(&["replay", "m.xta", "t"]).exits(0);
    folder.run(&["certify", "m.xta", "c"]).exits(0);
    check(&folder, &[three], &[REDUCED, "--proof=p.txt"]).exits(0);
    assert!(folder.read("p.txt").contains("P(9).wait") || folder.read("p.txt").contains("P(9).cs"));
}

#[test]
fn a_proof_of_every_state_says_that_it_searches_again() {
    let folder = Scratch::new().with("m.xta", LOCK);
    let run = check(&folder, &[MUTEX], &[REDUCED, "--proof=p.json"]);
    run.exits(0).complains("a second search without them");
}

/// Each property fails, and the claims would prove it if their limits were taken on trust.
#[test]
fn limits_that_are_too_low_are_rejected() {
    let (late, early) = (json!([0, 1, -20]), json!([1, 0, 3]));
    let (none, upper, lower) = (json!([]), json!([1, -1, 3]), json!([1, 3, -1]));
    // What `m` and `a` are like, the edge that leaves `a`, what must hold, and the limits of each.
    let cases = [
        ("a, bad", "guard x <= 3;", "!P.bad", &late, [&none, &none]),
        ("a, bad", "guard x <= 3;", "!P.bad", &late, [&lower, &lower]),
        ("a, bad", "guard x <= 3;", "!P.bad", &late, [&none, &upper]),
        (
            "a, bad; urgent m, a",
            "guard x >= 3;",
            "!P.bad",
            &early,
            [&upper, &upper],
        ),
        (
            "a, bad; urgent m, a",
            "guard x >= 3;",
            "!P.bad",
            &early,
            [&none, &lower],
        ),
        ("a, bad { x <= 3 }", "", "!P.bad", &late, [&none, &none]),
        ("a { x <= 3 }, bad", "", "!P.bad", &late, [&none, &none]),
        (
            "a, bad",
            "guard false;",
            "(!P.a || x > 3)",
            &late,
            [&none, &none],
        ),
        (
            "a, bad; urgent m, a",
            "guard x >= 3;",
            "(!P.a || <-> true)",
            &late,
            [&lower, &lower],
        ),
    ];
    for (places, edge, safe, zone, limits) in cases {
        let model = format!(
            "clock x; process P() {{ state s, m, {places}; init s;
             trans s -> m {{}}, m -> a {{}}, a -> bad {{ {edge} }}; }} system P;"
        );
        let (folder, mut certificate) = made(
            &model,
            &format!("mes {{ nu X = forall time ({safe} && [-] X); }}"),
        );
        let argument = &mut certificate["properties"][0];
        assert_eq!(argument["verdict"], "fails");
        let mut claims = vec![
            json!([0, 0, 0, 2]),
            json!([0, 1, 1, 0]),
            json!([0, 2, 1, 1]),
        ];
        claims.extend((!safe.contains("bad")).then(|| json!([0, 3, 0, 2])));
        let forgery = json!({
            "verdict": "holds", "variables": ["X"], "claims": claims, "zones": [[], zone],
            "states": [[], [0, 1], [0, 2], [0, 3]], "limits": [limits[0], limits[1], [1, 9, 9]],
        });
        (argument.as_object_mut().unwrap()).extend(forgery.as_object().unwrap().clone());
        certify(&folder, &certificate)
            .exits(1)
            .prints("limits that are too low");
    }
}

#[test]
fn limits_are_refused_where_clocks_are_compared_or_shifted() {
    let model = |edge: &str| {
        format!(
            "clock x, y; process P() {{ state a, b, c; init a; trans a -> b {{ {edge} }}, b -> c {{ guard x < 9; }}; }} system P;"
        )
    };
    for (edge, why) in [
        ("guard x - y < 1;", "two clocks"),
        ("assign x = y + 1;", "too low"),
    ] {
        let run = forged(&model(edge), "A[] P.a || P.b || P.c", |argument| {
            argument["limits"] = json!([[1, 99, 99, 2, 99, 99]]);
            (rows(argument, "claims").iter_mut())
                .for_each(|row| row.as_array_mut().unwrap().insert(3, 0.into()));
        });
        run.exits(1).prints(why);
    }
}

#[test]
fn every_limit_of_an_honest_certificate_counts() {
    let lower = |argument: &mut Value| {
        let limits = rows(argument, "limits")
            .iter_mut()
            .flat_map(|row| row.as_array_mut().unwrap().chunks_mut(3));
        limits.for_each(|triple| triple[1] = triple[1].as_i64().map(|lower| lower - 1).into());
    };
    forged(LOCK, MUTEX, lower).exits(1).prints("too low");
    let stray = |argument: &mut Value| rows(argument, "limits")[0] = json!([9, 0, 0]);
    forged(LOCK, MUTEX, stray).exits(1).prints("malformed");
}

#[test]
fn a_variable_that_is_read_is_not_dead() {
    let rejects = |forge: &dyn Fn(&mut Value)| {
        _ = forged(LOCK, MUTEX, forge)
            .exits(1)
            .prints("said to be dead")
    };
    // `idle` reads `owner`, `wait` reads `tries`, and `req` hands that on.
    for location in [0, 1, 2] {
        rejects(&|argument| argument["dead"]["live"][location] = json!([]));
    }
    rejects(&|argument| {
        let location = rows(argument, "slots")
            .iter()
            .position(|name| name == "P(1)");
        rows(&mut argument["dead"], "slots").push(location.into());
    });
    rejects(&|argument| _ = rows(&mut argument["dead"], "live").pop());
    rejects(&|argument| argument["property"] = "A[] P(1).idle imply P(1).tries == 0;".into());
}

#[test]
fn a_permutation_must_keep_the_model_and_the_property() {
    for formula in [MUTEX, RETURNS] {
        let rejects =
            |forge: &dyn Fn(&mut Value), why| _ = forged(LOCK, formula, forge).exits(1).prints(why);
        let unproved = "not shown to keep";
        for which in ["swap", "rotation"] {
            for kind in ["clock", "slot", "value"] {
                let stays = |pair: &Value| pair[0].get(kind).is_none();
                rejects(
                    &|argument| rows(&mut argument["symmetry"][0], which).retain(stays),
                    unproved,
                );
            }
        }
        let stray = json!([[{"slot": 98}, {"slot": 99}], [{"slot": 99}, {"slot": 98}]]);
        rejects(
            &|argument| {
                rows(&mut argument["symmetry"][0], "swap").extend(stray.as_array().unwrap().clone())
            },
            unproved,
        );
        for members in [0, 3, 5, u64::MAX] {
            rejects(
                &|argument| argument["symmetry"][0]["members"] = members.into(),
                unproved,
            );
        }
        let lopsided = formula.replacen("P(i)", "P(1)", 1) + ";";
        rejects(
            &|argument| argument["property"] = lopsided.clone().into(),
            unproved,
        );
        for order in [
            json!([0, 0, 1, 2]),
            json!([0, 1, 2]),
            json!([1, 2, 3, 4]),
            json!([0, 1, 2, 3, 4]),
        ] {
            rejects(
                &|argument| rows(argument, "orders")[0] = order.clone(),
                "is no permutation",
            );
        }
        rejects(
            &|argument| rows(argument, "renamed")[0] = json!([0, 999]),
            "refers to nothing",
        );
        rejects(
            &|argument| rows(argument, "renamed").clear(),
            "does not follow",
        );
        rejects(
            &|argument| rows(argument, "orders").fill(json!([3, 2, 1, 0])),
            "does not follow",
        );

        let (_, mut certificate) = made(LOCK, formula);
        let (other, honest) = made(&LOCK.replace("x > 2", "x > (me == 3 ? 1 : 2)"), formula);
        certificate["model"] = honest["model"].clone();
        certify(&other, &certificate).exits(1).prints(unproved);
    }
}
