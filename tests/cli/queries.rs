//! A query with an error in it, in a `.q` file or saved in a model, spoils no other.

use crate::support::Scratch;

const MODEL: &str = "int v[2]; process P() { state a, b; init a; trans a -> b { }; } system P;\n";

fn with_queries(queries: &str) -> Scratch {
    Scratch::new().with("m.xta", MODEL).with("m.q", queries)
}

#[test]
fn a_bad_line_gets_the_verdict_error() {
    for (bad, place) in [
        ("E<> Gone.idle", "m.q:2:5:"),
        ("E<> P.b &&", "m.q:2:11:"),
        ("E<> (P.b", "m.q:2:9:"),
        ("E<> v[0 == 1", "m.q:2:13:"),
        ("sup{P.b: v[0]", "m.q:2:8:"),
        ("E<> P.b @ 1", "m.q:2:9:"),
        ("E<> \"P.b", "m.q:2:5:"),
        ("A[] P.b ∧ P.a", "m.q:2:9:"),
    ] {
        let scratch = with_queries(&format!("E<> P.b\n{bad}\nA[] v[0] == 1 // \"\n"));
        let run = scratch.run(&["check", "m.xta", "m.q", "--json"]);
        assert_eq!(
            run.exits(2).verdicts(),
            ["holds", "error", "fails"],
            "{bad}"
        );
        let result = &run.json()["results"][1];
        assert_eq!(result["property"], bad);
        assert!(
            result["reason"].as_str().unwrap().starts_with(place),
            "{result}"
        );
        for command in ["translate", "simulate"] {
            scratch
                .run(&[command, "m.xta", "m.q"])
                .exits(2)
                .complains(place);
        }
    }
}

#[test]
fn an_open_bracket_carries_a_query_on_if_that_mends_it() {
    let queries = "mes {\n nu X = [-] X;\n}\nE<> v[0\nE<> P.b]\nE<> P.b\n/* E<> P.a\nE<> P.a";
    let run = with_queries(queries).run(&["check", "m.xta", "m.q", "--json"]);
    assert_eq!(
        run.verdicts(),
        ["holds", "error", "error", "holds", "error"]
    );
}

#[test]
fn a_bad_declaration_stops_the_queries_that_rest_on_it() {
    for bad in ["weak fair Gone", "fair(P.c)", "paths divergnt", "fair @"] {
        let scratch = with_queries(&format!("{bad}\nA<> P.b"));
        let run = scratch.run(&["check", "m.xta", "m.q"]);
        assert_eq!(run.exits(2).complains("m.q:1:").stdout, "");
    }
}

#[test]
fn a_bad_query_in_a_model_gets_the_verdict_error() {
    let model =
        format!("{MODEL}query {{ E<> Gone.idle }}\nquery {{ E<> v[0 }}\nquery {{ E<> P.b }}");
    let run = Scratch::new().pipe(model, &["check", "-", "--json"]);
    assert_eq!(run.exits(2).verdicts(), ["error", "error", "holds"]);
}
