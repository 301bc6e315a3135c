//! A file gives the same result, and the same places in its errors, however it was saved.

use super::support::Scratch;

/// `@` stands for a comment's text. In each model `x <= 3` always holds and `x < 3` does not.
const MODELS: [(&str, &str); 4] = [
    (
        "in",
        "// @\nCLOCKS: {x}\nCONTROL: {p}\nPREDICATE: {X}\nSTART: X\nEQUATIONS: { 1: nu X = X }\n\
         INVARIANT: /* é€ */ p == 0 -> x <= 3\n",
    ),
    (
        "tck",
        "# @\nsystem:s\nclock:1:x\nprocess:P\nlocation:P:s{initial: : labels: é€ : invariant: x <= 3}\n",
    ),
    (
        "xta",
        "// @\nclock x;\nprocess P() { state s /* é€ */ { x <= 3 }; init s; }\nsystem P;\n",
    ),
    (
        "xml",
        "<?xml version=\"1.0\" encoding=\"utf-8\"?>\n<nta><declaration>// @\nclock x;</declaration>\n\
         <template><name>P</name><location id=\"a\">\n\
         <label kind=\"invariant\">/* é€ */ x &lt;= 3</label></location><init ref=\"a\"/></template>\n\
         <system>system P;</system></nta>\n",
    ),
];
const QUERIES: [&str; 5] = ["--json", "-q", "A[] x <= 3", "-q", "A[] x < 3"];

fn text(model: &str) -> String {
    model.replace('@', "Größe – “déjà vu” …")
}

/// The text as editors and shells save it.
fn variants(text: &str) -> Vec<(&'static str, Vec<u8>)> {
    let utf16 =
        |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
    let legacy = |text: &str| encoding_rs::WINDOWS_1252.encode(text).0.into_owned();
    let (marked, crlf) = (format!("\u{feff}{text}"), text.replace('\n', "\r\n"));
    let wide = format!("\u{feff}{}", crlf.replace("utf-8", "UTF-16"));
    vec![
        ("UTF-8", text.into()),
        ("a byte-order mark", marked.clone().into()),
        ("UTF-16LE", utf16(&wide, u16::to_le_bytes)),
        ("UTF-16BE", utf16(&marked, u16::to_be_bytes)),
        ("bare UTF-16LE", utf16(text, u16::to_le_bytes)),
        ("bare UTF-16BE", utf16(text, u16::to_be_bytes)),
        ("Windows-1252", legacy(&crlf)),
        (
            "declared Latin-1",
            legacy(&text.replace("utf-8", "ISO-8859-1")),
        ),
        (
            "a stale declaration",
            text.replace("utf-8", "ISO-8859-1").into(),
        ),
        ("CR", text.replace('\n', "\r").into()),
        ("tabs", text.replace(' ', "\t").into()),
        ("no final newline", text.trim_end().into()),
    ]
}

#[test]
fn every_encoding_gives_the_same_verdicts() {
    let scratch = Scratch::new();
    for (extension, model) in MODELS {
        for (how, bytes) in variants(&text(model)) {
            let run = scratch.pipe(bytes, &[&["check", "-"][..], &QUERIES].concat());
            assert_eq!(
                run.exits(1).verdicts(),
                ["holds", "fails"],
                "{extension} in {how}"
            );
        }
    }
}

#[test]
fn the_content_decides_where_the_name_does_not() {
    for (extension, model) in MODELS {
        let upper = format!("MODEL.{}", extension.to_uppercase());
        for name in [&upper, "modèle 模型", "model.txt"] {
            let scratch = Scratch::new().with(name, text(model));
            let run = scratch.run(&[&["check", name][..], &QUERIES].concat());
            assert_eq!(run.verdicts(), ["holds", "fails"], "{extension} as {name}");
        }
    }
}

#[test]
fn columns_count_characters_in_every_encoding() {
    let scratch = Scratch::new();
    for (extension, model) in MODELS {
        let wrong = text(model).replace("= 3", "= nought");
        let before = &wrong[..wrong.find("nought").unwrap()];
        let (line, column) = (
            before.lines().count(),
            before.lines().last().unwrap().chars().count(),
        );
        let name = format!("m.{extension}");
        for (_, bytes) in variants(&wrong) {
            scratch.write(&name, bytes);
            let place = format!("{name}:{line}:{}: ", column + 1);
            scratch.run(&["check", &name]).exits(2).complains(&place);
        }
    }
}

#[test]
fn property_files_are_decoded_too() {
    let scratch = Scratch::new().with("m.xta", text(MODELS[2].1));
    let (mes, lines) = (
        "// @\nA[] x <= 3;\nA[]\n x < 3; // end\n",
        "/* @ */\nA[] x <= 3\nA[] x < 3\n",
    );
    for (name, content) in [("p.MES", mes), ("p.Q", lines), ("p", mes), ("p", lines)] {
        for (how, bytes) in variants(&text(content)) {
            scratch.write(name, bytes);
            let run = scratch.run(&["check", "m.xta", name, "--json"]);
            assert_eq!(
                run.exits(1).verdicts(),
                ["holds", "fails"],
                "{name} in {how}"
            );
        }
    }
}

#[test]
fn a_declared_code_page_is_used_for_messages() {
    let model = MODELS[3]
        .1
        .replace("utf-8", "koi8-r")
        .replace("é€", "часы")
        .replace("= 3", "= ?");
    let bytes = encoding_rs::KOI8_R.encode(&model).0.into_owned();
    Scratch::new()
        .pipe(bytes, &["check", "-"])
        .exits(2)
        .complains("часы");
}

#[test]
fn what_is_no_text_is_refused_by_name() {
    for (bytes, complaint) in [
        (&b"\x1f\x8b\x08\x00"[..], "is compressed"),
        (b"\xff\xfe\0\0c\0\0\0", "UTF-32"),
        (b"\x7fELF\x02\x01\x01\0\0", "is not a text file"),
        (b" \n", "is empty"),
    ] {
        Scratch::new()
            .pipe(bytes, &["check", "-"])
            .exits(2)
            .complains(complaint);
    }
}
