//! Uppaal's XML as its editors and other tools save it.

use tickproof::{Model, Verdict};

use crate::uppaal_support::{errors, first_says, holds, outcome};

fn document(prolog: &str, declaration: &str, guard: &str, queries: &str) -> String {
    format!(
        r#"{prolog}<nta><declaration>{declaration}</declaration>
<template><name x="5" y="5"> P
</name><parameter> </parameter>
<location id="id0" x="0" y="0" color='#ff0000'><label kind="exponentialrate">1:2</label><urgent/></location>
<location id="id1"><name> done </name><label kind="comments">it's /* fine</label></location>
<init ref="id0"/>
<transition controllable="false"><source ref="id0"/><target ref="id1"/>
<label kind="guard" note="a>b">{guard}</label><label kind="assignment">// nothing</label><nail x="1" y="2"/></transition>
</template>
<template><name>Unused</name><location id="u"><label kind="invariant">missing</label></location></template>
<system>system P; progress {{ 1; }} gantt {{ G(i : int[0,1]): P.done -> 1; }}</system>
<queries><option key="--diagnostic" value="0"/>{queries}</queries></nta>"#
    )
}

#[test]
fn what_affects_no_verdict_is_accepted() {
    let prolog = "\n<?xml version='1.0'?><!DOCTYPE nta PUBLIC '-//X//EN' 'absent.dtd' [<!ENTITY two '1 + 1'>]>";
    let text = document(
        prolog,
        "<![CDATA[const int K = 1 << 2;]]>",
        "K &gt; &two; <!-- c --> &#38;&#x26; true",
        "",
    );
    let model = Model::parse("m.xml", &text.replace('\n', "\r\n")).unwrap();
    holds(&model, &["P._id0", "A<> P.done"]);
}

#[test]
fn errors_point_through_entities_and_cdata() {
    let prolog = "<!DOCTYPE nta [<!ENTITY long '1 + 2 + 3 + 4'>]>";
    for guard in [
        "1 &lt; 2 &amp;&amp; wrong",
        "/* é &#233; */ &long; &#x3e; 0 &amp;&amp;\n wrong",
        "<![CDATA[1 < 2 &&]]> <!-- & --> <![CDATA[ 2 > 1 && wrong]]>",
    ] {
        let text = document(prolog, "", guard, "");
        first_says(
            &text,
            &errors("m.xml", &text),
            "wrong",
            "template P: edge _id0 -> done: unknown name",
        );
    }
    let text = document("", "", "1 &lt; ) 2", "");
    first_says(
        &text,
        &errors("m.xml", &text),
        ") 2",
        "template P: edge _id0 -> done: expected an expression",
    );
}

#[test]
fn each_query_of_a_file_stands_alone() {
    let queries = [
        "",
        "// only a comment",
        "E&lt;&gt;\n P.done",
        "Pr[&lt;=10; 5](&lt;&gt; P.done)",
        "A[] P.gone",
        "A[] P.done",
    ];
    let queries = queries.map(|q| format!("<query><formula>{q}</formula><comment/></query>"));
    let model = Model::parse("m.xml", &document("", "", "", &queries.concat())).unwrap();
    let properties = model.properties().unwrap();
    let outcomes: Vec<_> = properties.iter().map(|p| outcome(&model, p)).collect();
    let verdicts: Vec<_> = outcomes.iter().map(|outcome| outcome.verdict).collect();
    assert_eq!(
        verdicts,
        [
            Verdict::Holds,
            Verdict::Value,
            Verdict::Error,
            Verdict::Fails
        ]
    );
    assert_eq!(properties[0].text(), "E<> P.done");
    let reason = outcomes[2].reason.as_deref().unwrap();
    assert!(
        reason.starts_with("m.xml:13:") && reason.contains("`gone`"),
        "{reason}"
    );
}

#[test]
fn a_broken_document_is_refused_with_its_place() {
    let sound = document("", "", "", "");
    for (from, to, at, says) in [
        (
            "<init ref=\"id0\"/>",
            "<init ref=\"id9\"/>",
            "ref=\"id9\"",
            "unknown location `id9`",
        ),
        ("<init ref=\"id0\"/>", "", " P", "no initial location"),
        (
            "<source ref=\"id0\"/>",
            "",
            "<transition",
            "has no `<source>`",
        ),
        ("<system>", "<lsc/><system>", "<lsc", "live sequence charts"),
        ("</system>", "</sistem>", "</sistem>", "malformed XML"),
    ] {
        let text = sound.replace(from, to);
        first_says(&text, &errors("m.xml", &text), at, says);
    }
}

#[test]
fn an_external_entity_is_never_loaded() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("part");
    std::fs::write(&path, "int n;").unwrap();
    let prolog = format!(
        "<!DOCTYPE nta [<!ENTITY part SYSTEM '{}'>]>",
        path.display()
    );
    let text = document(&prolog, "&part;", "", "");
    first_says(&text, &errors("m.xml", &text), "&part;", "malformed XML");
}

#[test]
fn entity_bombs_and_deep_elements_meet_a_limit() {
    let level = |i: usize| format!("<!ENTITY e{} '{}'>", i + 1, format!("&e{i};").repeat(10));
    let nested: String = (0..9).map(level).collect();
    let nested = format!("<!DOCTYPE nta [<!ENTITY e0 ' '>{nested}]>");
    let wide = format!("<!DOCTYPE nta [<!ENTITY e '{}'>]>", " ".repeat(100_000));
    let deep = "<a>".repeat(100_000) + &"</a>".repeat(100_000);
    for (text, limit) in [
        (document(&nested, "&e9;", "", ""), "entity expansion"),
        (
            document(&wide, &"&e;".repeat(100_000), "", ""),
            "entity expansion",
        ),
        (document("", "", "", &deep), "levels of nesting"),
    ] {
        let message = &errors("m.xml", &text)[0].message;
        assert!(message.contains(limit), "{message}");
    }
}
