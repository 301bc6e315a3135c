//! Models with no initial state, and with several.

use crate::support::{Scratch, bundled, run};

const TWO_STARTS: &str = include_str!("../stored/fork.tck");

#[test]
fn a_model_without_an_initial_state_is_refused_by_every_command() {
    let tck = "system:s\nclock:1:x\nprocess:P\nlocation:P:a{initial: : invariant: x>=1}\n";
    let xta = "int n;\nprocess P(const int[0,1] i) { state a { n >= i }; init a; }\nsystem P;";
    let xml = "<nta><declaration>clock x;</declaration><template><name>P</name>\n\
               <location id='a'><name>a</name><label kind='invariant'>x &lt; 0</label></location>\
               <init ref='a'/></template><system>system P;</system></nta>";
    for (model, place, what) in [
        (tck, "m:4:36:", "`x>=1` of P.a"),
        (xta, "m:2:41:", "`n >= i` of P(1).a"),
        (xml, "m:2:56:", "`x < 0` of P.a"),
    ] {
        let scratch = Scratch::new().with("m", model);
        for command in [
            &["check", "m", "-q", "E<> false"][..],
            &["translate", "m", "-q", "true"],
            &["compare", "m", "-q", "true"],
            &["audit", "m"],
            &["simulate", "m"],
            &["export", "m", "--to", "dot"],
        ] {
            let message = format!("{place} the model has no initial state: the invariant {what}");
            scratch.run(command).exits(2).complains(&message);
        }
    }
}

#[test]
fn one_initial_location_within_its_invariant_is_enough() {
    let model = "system:s\nclock:1:x\nprocess:P\nlocation:P:a{initial: : invariant: x>=1}\n\
                 location:P:b{initial: : invariant: x<=0}";
    let check = ["check", "-", "-q", "A[] P.b"];
    Scratch::new().pipe(model, &check).exits(0);
}

const VERDICTS: [(&str, &str); 17] = [
    ("E<> P.goal", "holds"),
    ("E<> P.a && P.goal", "fails"),
    ("E[] P.a", "holds"),
    ("E[P.b U P.goal]", "holds"),
    ("E<>[<=2] P.goal", "holds"),
    ("E<>[<2] P.goal", "fails"),
    ("freeze z (E<> P.goal && z <= 2)", "holds"),
    ("A[] not P.goal", "fails"),
    ("not A[] not P.goal", "holds"),
    ("not E<> P.goal", "fails"),
    ("not (P.a --> P.goal)", "holds"),
    ("A<> P.goal", "fails"),
    ("A[] E<> P.goal", "fails"),
    ("P.a", "fails"),
    ("initial some: P.a", "holds"),
    ("initial some: A<> P.goal", "holds"),
    ("initial every: E<> P.goal", "fails"),
];

#[test]
fn a_verdict_on_several_initial_states_survives_translation_and_certification() {
    let file: String = VERDICTS.iter().flat_map(|(f, _)| [*f, ";\n"]).collect();
    let expected = VERDICTS.map(|(_, verdict)| verdict);
    let scratch = Scratch::new().with("m.tck", TWO_STARTS).with("p.mes", file);
    let check = |more: &[&str]| {
        let arguments = [&["check", "m.tck", "--json"], more].concat();
        assert_eq!(scratch.run(&arguments).verdicts(), expected, "{more:?}");
    };
    check(&["p.mes"]);
    check(&["p.mes", "--certificate", "c", "--save-trace", "t"]);
    let certified = scratch.run(&["certify", "m.tck", "c", "--json"]);
    assert_eq!(certified.exits(0).verdicts(), expected);
    scratch.run(&["replay", "m.tck", "t"]).exits(0);
    scratch.write(
        "e.mes",
        scratch.run(&["translate", "m.tck", "p.mes"]).stdout,
    );
    check(&["e.mes"]);
}

#[test]
fn the_evidence_is_of_the_verdict_that_is_given() {
    let scratch = Scratch::new().with("m.tck", TWO_STARTS);
    let check = |formula, flag| scratch.run(&["check", "m.tck", "-q", formula, flag]);
    check("E<> P.goal", "--shortest")
        .prints("shortest witness: 1 action")
        .prints("start  P.b");
    check("E<> P.goal", "--proof=-").prints("verdict: holds\n");
    check("E<> P.a && P.goal", "--proof=-").prints("verdict: fails, so this proves its negation");
    check("E<> P.goal || x < 0", "--vacuity").prints("does not depend on `x < 0`");
    check("(E<> P.a) && (E<> P.b)", "--trace")
        .exits(1)
        .complains("judged in every initial state");
}

#[test]
fn a_certificate_that_names_no_initial_states_is_about_every_one() {
    let [model, certificate] =
        ["tck", "cert"].map(|end| bundled(&format!("tests/stored/fork.{end}")));
    run(&["certify", &model, &certificate])
        .exits(0)
        .prints("initial every: E<> P.goal;\n    fails: confirmed");
}
