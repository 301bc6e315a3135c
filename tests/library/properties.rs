//! The property language: its files, formulas, claims and errors.

use tickproof::{Model, Verdict};

use crate::uppaal_support::{fails, first_says, gives, holds, outcome, xta};

/// Each worker may rest for ever. Once it starts, it is busy for 2 to 3 time units.
fn workers() -> Model {
    xta(
        "typedef int[0,1] id_t; broadcast chan start[id_t], stop; id_t last; int[0,2] busy;
        process W(const id_t id) { clock x; state idle, work { x <= 3 }; init idle;
            trans idle -> work { sync start[id]!; assign x = 0, last = id, busy++; },
                  work -> idle { guard x >= 2; sync stop!; assign busy--; }; }
        system W;",
    )
}

#[track_caller]
fn file_gives(model: &Model, text: &str, expected: &[bool]) {
    let properties = model
        .parse_properties(text)
        .unwrap_or_else(|e| panic!("{e}"));
    let verdicts: Vec<_> = properties
        .iter()
        .map(|p| outcome(model, p).verdict)
        .collect();
    let verdict = |&holds| {
        if holds {
            Verdict::Holds
        } else {
            Verdict::Fails
        }
    };
    assert_eq!(verdicts, expected.iter().map(verdict).collect::<Vec<_>>());
}

#[test]
fn path_operators_nest_and_take_bounds() {
    let model = workers();
    holds(
        &model,
        &[
            "A[] E<> busy == 0",
            "E[] busy == 0",
            "E[busy < 2 U busy == 2]",
            "E[busy == 0 U[5,6] busy == 1]",
            "W(0).work -->[<=3] W(0).idle",
            "A[] W(0).work imply A[W(0).work U W(0).idle]",
            "forall (i : id_t) (W(i).work --> W(i).idle)",
            "[start[0]] A[][<2] W(0).work",
            "E<>[>1, <2] busy == 2",
        ],
    );
    fails(
        &model,
        &[
            "A<> busy == 1",
            "W(0).work -->[<3] W(0).idle",
            "[start[0]] A[][<=2] W(0).work",
            "not E<> busy == 2 && last == 0",
        ],
    );
}

#[test]
fn modalities_name_channels_processes_and_edges() {
    let model = workers();
    holds(
        &model,
        &[
            "<start[1]> last == 1 && last == 0",
            "[start] busy == 1",
            "[-start] false",
            "[W(1)] W(1).work",
            "<W> true",
            "<W(0).idle -> work> W(0).work",
            "A[] [stop, W(1).work -> idle] busy < 2",
            "exists (i : id_t) <start[i]> last == 1",
        ],
    );
    fails(
        &model,
        &["<stop> true", "<W(0).work -> idle> true", "[-W(0)] false"],
    );
}

#[test]
fn time_operators_are_exact_at_their_limits() {
    let model = xta("clock x; process P() { state a; init a; } system P;");
    holds(
        &model,
        &[
            "exists time [x<2] (x>=2)",
            "forall time [x>=2] (x<=2)",
            "waits_forever && deadlock && !invalid",
        ],
    );
    fails(
        &model,
        &[
            "exists time [x<=2] (x>2)",
            "forall time [x>=2] (x<2)",
            "forall time [x>2] (x<=2)",
        ],
    );
}

#[test]
fn equations_share_freeze_clocks_and_hold_tctl() {
    let model = workers();
    holds(
        &model,
        &[
            "mes { mu X=<->X || busy == 2; }",
            "mes { nu X = [start[0]] freeze z (Y); nu Y = forall time (z <= 3); }",
            "mes { nu X = not Y; mu Y = busy == 3 || <-> Y; }",
            "mes { nu X = E<> busy == 0 && <-> X; }",
            "mes { nu X = not mes { mu Y = not <-> true || not X; }; }",
            "forall (i : id_t) mes { mu X = W(i).work || <-> X; }",
            "assign {last = 1, W(0).x = 5} (last == 1 && W(0).x - W(1).x == 5)",
        ],
    );
    fails(
        &model,
        &["mes { nu X = [start[0]] freeze z (Y); nu Y = forall time (z < 3); }"],
    );
}

#[test]
fn a_process_may_be_picked_by_the_state() {
    let model = workers();
    holds(
        &model,
        &[
            "A[] [start] (W(last).work && W(last).x == 0 && W(last).id == last)",
            "A[] forall (i : id_t) i > 0 && W(i - 1).work imply busy > 0",
        ],
    );
    fails(&model, &["A[] busy > 0 imply W(last).work"]);
    gives(&model, Verdict::Error, &["A[] W(busy).x >= 0"]);
}

#[test]
fn new_words_are_still_names() {
    let model = xta(
        "int mes, mu, nu, time, freeze, U, A[1], E[1], sup, progress, fair, never, end, property;
        bool waits_forever; process P() { state accept; init accept; } system P;",
    );
    holds(
        &model,
        &[
            "mes + mu + nu + time + freeze + U + A[0] + E[U] + sup + never + end == 0",
            "progress == 0",
            "fair - 1",
            "property or P.accept",
            "E[U == 0 U not waits_forever]",
            "exists (time : int[1,2]) time == 2",
        ],
    );
}

#[test]
fn claims_judge_locations_edges_and_cycles() {
    let text = "format 1;
        forall (i : id_t) assert at W(i).work: W(i).x <= 3;
        property late: assert at W(0).work: W(0).x < 3;
        assert on W(0).work -> idle: W(0).x >= 2;
        assert on W(0).idle -> work: busy == 1;
        progress busy > 0;
        progress W(0).work;
        accept W(0).work, busy == 3;
        accept W(0).work, W(1).work, busy == 0;
        never { state s { true -> s; W(0).work && W(0).x > 3 -> u; } final state u; };
        never { state s { true -> s; W(1).idle -> t; } accept state t { W(1).idle -> t; } };";
    let expected = [
        true, false, true, false, true, false, true, false, true, false,
    ];
    file_gives(&workers(), text, &expected);
    let stops = xta("process P() { state a, b; init a; trans a -> b { }; } system P;");
    file_gives(&stops, "end states P.b; end states P.a;", &[true, false]);
}

#[test]
fn declarations_hold_for_the_properties_after_them() {
    let text = "A<> W(1).work;
        forall (i : id_t) weak fair W(i); A<> W(1).work;
        unfair; A<> W(1).work;
        fair W(1).work; A<> W(1).work;
        unfair; strong fair start[0]; A<> W(1).work;";
    file_gives(&workers(), text, &[false, true, false, true, false]);
    let zeno = xta("clock x; process P() { state a; init a; trans a -> a { }; } system P;");
    let text = "A<> x > 1; paths divergent; A<> x > 1; paths uppaal; A<> x > 1;";
    file_gives(&zeno, text, &[false, true, false]);
}

#[test]
fn measures_take_a_condition_and_several_terms() {
    let model = workers();
    let property = model.property("sup{W(0).work}: W(0).x, busy + 1").unwrap();
    let values = outcome(&model, &property).values;
    let values: Vec<_> = values.iter().map(|v| (&*v.expression, v.bound)).collect();
    assert_eq!(values, [("W(0).x", Some(3)), ("busy + 1", Some(3))]);
}

#[test]
fn a_q_file_has_one_query_a_line() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("w.q");
    let text = "// first\n/* two\nlines */\nE<> busy == 1 // note\n\nA[] busy /* or\n */ < \\\n 3\nsup: busy";
    std::fs::write(&path, text).unwrap();
    let properties = workers().read_properties(&path).unwrap();
    let texts: Vec<_> = properties.iter().map(|p| p.text()).collect();
    assert_eq!(texts, ["E<> busy == 1", "A[] busy < 3", "sup: busy"]);
}

#[test]
fn statistical_queries_need_a_rate_for_a_rest_without_end() {
    gives(
        &workers(),
        Verdict::Error,
        &[
            "Pr[<=10](<> busy == 2) >= 0.5",
            "simulate [<=10; 2] { busy }",
            "E[<=10; 100](max: busy)",
        ],
    );
}

#[test]
fn a_controller_that_owns_every_edge_may_start_both_workers_or_none() {
    let model = workers();
    holds(
        &model,
        &[
            "control: A[] busy < 2",
            "strategy s = control: A<> busy == 2",
            "E<> control: A[] busy < 2",
        ],
    );
    gives(&model, Verdict::Error, &["A[] busy < 2 under undefined"]);
}

#[test]
fn learning_partial_observation_and_chance_in_a_proof_are_unsupported() {
    gives(
        &workers(),
        Verdict::Unsupported,
        &[
            "minE(busy)[<=10] : <> busy == 2",
            "acontrol: A[] busy < 2",
            "{ busy } control: A[] busy < 2",
            "E<> W(0).x > random(1)",
        ],
    );
}

#[test]
fn formulas_name_the_parts_of_a_tchecker_model() {
    let text = "system:s\nevent:go\nint:2:0:5:0:v\nclock:1:x\nprocess:a.b\n\
        location:a.b:l.0{initial:}\nlocation:a.b:end{labels:done}\nedge:a.b:l.0:end:go{provided:x>1:do:v[1]=2}\n";
    let model = Model::parse("m.tck", &text.replace("l.0", "l.o")).unwrap();
    holds(
        &model,
        &[
            "a.b.l.o",
            "A[] done imply a.b.end && v[1] == 2 && x > 1",
            "E<> <go> done",
            "E<> <a.b> done",
        ],
    );
}

#[test]
fn slips_get_a_place_and_a_hint() {
    let model = workers();
    for (text, at, says) in [
        ("AG busy < 3;", "AG", "`A[] p`"),
        ("EF(busy == 2);", "EF", "`E<> p`"),
        ("[] busy < 3;", "[]", "path quantifier"),
        ("A[busy < 2] U busy == 2;", "U", "`A[p U q]`"),
        ("busy == 1 => last == 0;", "=>", "imply"),
        ("nu X = [-] X;", "nu", "`mes {"),
        ("A[] true\nE<> true;", "E<>", "is a `;` missing"),
        ("A[] true", "", "ends in `;`"),
        ("E<> W(0).wrok;", "wrok", "did you mean `work`?"),
        ("E<> work;", "work", "did you mean `W(0).work`?"),
        ("E<> W(2).work;", "2)", "from 0 to 1"),
        ("E<> W.work;", "W.", "for example `W(0)`"),
        ("E<> busy = 1;", "E<>", "`==`"),
        ("<W(0).idle -> idle> true;", "W(0)", "no such edge"),
        ("E<>[3,2] true;", "2]", "below the lower"),
        ("E<>[<=2000000000] true;", "2000", "limit"),
        ("mes { nu X = not X; };", "X; }", "under a negation"),
        (
            "mes { nu X = Y imply busy == 0; mu Y = <-> X; };",
            "Y imply",
            "under a negation",
        ),
        (
            "mes { nu X = X --> busy == 0; };",
            "X -->",
            "under a negation",
        ),
        (
            "mes { nu X = freeze busy (Y); nu Y = busy < 1; };",
            "busy <",
            "rename",
        ),
        ("freeze z (true) && z < 1;", "z <", "unknown name"),
        ("inductive: E<> true;", "E<>", "temporal operator"),
        ("never { state s { true -> t; } };", "t; }", "unknown state"),
        ("format 2;", "2", "reads format 1"),
    ] {
        first_says(
            text,
            &model.parse_properties(text).unwrap_err().diagnostics,
            at,
            says,
        );
    }
    let several = model.parse_properties("E<> one; A[] (; E<> true; E<> three;");
    assert_eq!(several.unwrap_err().diagnostics.len(), 3);
}

#[test]
fn a_formula_past_a_limit_is_refused() {
    let model = workers();
    for open in [
        "(",
        "not ",
        "E<> ",
        "<-> ",
        "freeze z (",
        "mes { nu X = ",
        "A[",
        "forall (i : id_t) ",
        "true imply ",
    ] {
        let error = model
            .property(&(open.repeat(if open == "(" { 100_000 } else { 2000 }) + "true"))
            .unwrap_err();
        assert!(
            error.diagnostics[0].message.contains("over the limit"),
            "{open}: {error}"
        );
    }
}
