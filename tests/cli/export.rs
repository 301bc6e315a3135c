//! `tickproof export`: the export has the model's verdicts, or is refused by name.

use rand::seq::{IndexedRandom, SliceRandom};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use tickproof::{Model, Options, Verdict};

use super::support::{Scratch, bundled, run};

const ALL_TCK: &str = include_str!("../../fuzz/seeds/tck/all.tck");
const ALL_IN: &str = include_str!("../../fuzz/seeds/in/all.in");

fn timesolver(initially: &str, equation: &str) -> String {
    format!(
        "CLOCKS: {{x}}\nCONTROL: {{p, q, process}}\n{initially}\nPREDICATE: {{X}}\nSTART: X\n\
         EQUATIONS: {{ 1: {equation} }}\nINVARIANT: p == 0 -> x <= 2\n\
         TRANSITIONS: (p == 0, x > 1) -> (p=1, process=1) {{x}};"
    )
}

/// Three processes over two small variables, with vectors of every kind.
fn random_network(rng: &mut ChaCha8Rng) -> String {
    const GUARDS: [&str; 8] = [
        "",
        "",
        "",
        "i < 2",
        "j == i",
        "x > 1",
        "y <= i && j",
        "x - y < 1",
    ];
    const UPDATES: [&str; 9] = [
        "",
        "x = 0",
        "y = 0",
        "i = i + 1",
        "j = i - 1",
        "x = j",
        "i = 3; i = 0",
        "if j then i = i - 1 else y = 0 end",
        "while i < 2 + j do i = i + 1 end",
    ];
    const KINDS: [&str; 8] = [
        "",
        "",
        "",
        "",
        "urgent:",
        "committed:",
        "invariant: x <= 2",
        "invariant: i < 2",
    ];
    let mut text = String::from(
        "system:s\nevent:a\nevent:b\nevent:c\nclock:1:x\nclock:1:y\nint:1:0:2:0:i\nint:1:0:1:1:j\n",
    );
    let mut processes = ["P", "Q", "R"];
    for process in processes {
        let kind = KINDS.choose(rng).unwrap();
        text += &format!("process:{process}\nlocation:{process}:l0{{initial:}}\n");
        text += &format!("location:{process}:l1{{{kind}}}\n");
        for _ in 0..4 {
            let (from, to) = (rng.random_range(0..2), rng.random_range(0..2));
            let event = ["a", "b", "c"].choose(rng).unwrap();
            let (guard, update) = (GUARDS.choose(rng).unwrap(), UPDATES.choose(rng).unwrap());
            text +=
                &format!("edge:{process}:l{from}:l{to}:{event}{{provided:{guard}:do:{update}}}\n");
        }
    }
    for _ in 0..3 {
        processes.shuffle(rng);
        let size = rng.random_range(1..=3);
        if rng.random_bool(0.7) {
            processes[..size].sort();
        }
        text += "sync";
        for process in &processes[..size] {
            let event = ["a", "b"].choose(rng).unwrap();
            text += &format!(":{process}@{event}{}", ["", "", "?"].choose(rng).unwrap());
        }
        text += "\n";
    }
    text
}

#[test]
fn random_networks_keep_their_verdicts() {
    let mut formulas = vec![
        "A[] not deadlock".to_owned(),
        "P.l1 --> Q.l1".into(),
        "E[] x < 3".into(),
    ];
    for state in 0..48 {
        let (p, q, r, j, i) = (
            state & 1,
            state >> 1 & 1,
            state >> 2 & 1,
            state >> 3 & 1,
            state >> 4,
        );
        let goal = format!("P.l{p} && Q.l{q} && R.l{r} && i == {i} && j == {j}");
        formulas.push(format!("E<> {goal}"));
        formulas.push(format!(
            "exists time (<-> exists time (<-> ({goal} && x <= 1)))"
        ));
    }
    let verdicts = |name, text: &str| -> Vec<_> {
        let model = Model::parse(name, text).unwrap();
        let check =
            |formula: &String| model.check(&model.property(formula).unwrap(), &Options::default());
        formulas
            .iter()
            .map(|formula| check(formula).verdict)
            .collect()
    };
    let (scratch, mut exported, mut held) = (Scratch::new(), 0, 0);
    let networks = std::env::var("TICKPROOF_EXPORTS").map_or(30, |n| n.parse().unwrap());
    for seed in 0..networks {
        let network = random_network(&mut ChaCha8Rng::seed_from_u64(seed));
        let run = scratch.pipe(network.as_str(), &["export", "-"]);
        if run.code != 0 {
            run.complains("running in another order");
            continue;
        }
        let expected = verdicts("m.tck", &network);
        assert!(
            expected
                .iter()
                .all(|v| matches!(v, Verdict::Holds | Verdict::Fails))
        );
        assert_eq!(
            verdicts("m.xml", &run.stdout),
            expected,
            "seed {seed}\n{network}"
        );
        exported += 1;
        held += expected.iter().filter(|&&v| v == Verdict::Holds).count() as u64;
    }
    assert!(
        exported > networks / 2 && held > 5 * exported,
        "{exported}, {held}"
    );
}

#[test]
fn queries_are_written_in_the_names_of_the_export() {
    let scratch = Scratch::new().with("m.tck", ALL_TCK);
    let queries = [
        "E<> two && !one && x[0] - x[1] > 0",
        "A[] forall (k : int[0,1]) x[k] >= 0 && i < 2",
        "one --> Q.r",
        "E[] x[0] >= 0",
        "A<> Q.r",
    ];
    let options: Vec<_> = queries.iter().flat_map(|query| ["-q", query]).collect();
    let expected = scratch
        .run(&[&["check", "m.tck", "--json"], &options[..]].concat())
        .verdicts();
    assert!(expected.contains(&"holds".into()) && expected.contains(&"fails".into()));
    let nested = ["export", "m.tck", "-o", "m.xml", "-q", "A[] E<> one"];
    scratch
        .run(&[&nested[..], &options].concat())
        .exits(0)
        .complains("`state` is called `state_2`")
        .complains("no query for `A[] E<> one`");
    assert_eq!(
        scratch.run(&["check", "m.xml", "--json"]).verdicts(),
        expected
    );
    assert!(
        scratch
            .read("m.xml")
            .contains("<formula>P.i_2 --&gt; Q.r</formula>")
    );
}

#[test]
fn measures_become_queries() {
    let scratch = Scratch::new().with("m.tck", ALL_TCK).with(
        "m.q",
        "sup: i\ninf{one && x[0] > 1}: x[0], i + 1\nbounds{Q.r}: P.state",
    );
    scratch
        .run(&["export", "m.tck", "m.q", "-o", "m.xml"])
        .exits(0);
    assert!(scratch.read("m.xml").contains("<formula>sup: i</formula>"));
    let bounds = |arguments: &[&str]| -> Vec<_> {
        let json = scratch.run(arguments).exits(0).json();
        let results = json["results"].as_array().unwrap().iter();
        let values = results.flat_map(|result| result["values"].as_array().unwrap());
        values
            .map(|v| ["bound", "strict", "intervals"].map(|key| v[key].clone()))
            .collect()
    };
    let expected = bounds(&["check", "m.tck", "m.q", "--json"]);
    assert_eq!(expected.len(), 4);
    assert_eq!(bounds(&["check", "m.xml", "--json"]), expected);
}

#[test]
fn deadlock_is_asked_only_where_uppaal_takes_it() {
    let plain = "system:s\nevent:a\nclock:1:x\nprocess:P\nlocation:P:s{initial:}\n\
                 edge:P:s:s:a{provided: x > 1}\nprocess:Q\nlocation:Q:s{initial:}\nedge:Q:s:s:a\n";
    let broadcast = format!("{plain}sync:P@a?:Q@a");
    for (model, query, complaint) in [
        (plain, "A[] not deadlock", None),
        (plain, "E<> deadlock && P.s", None),
        (plain, "E[] not deadlock", Some("only in `A[]` and `E<>`")),
        (plain, "A<> deadlock", Some("only in `A[]` and `E<>`")),
        (plain, "deadlock --> P.s", Some("only in `A[]` and `E<>`")),
        (plain, "sup{deadlock}: x", Some("only in `A[]` and `E<>`")),
        (&broadcast, "A[] not deadlock", Some("tests a clock")),
        (&broadcast, "A[] P.s", None),
    ] {
        let run = Scratch::new().pipe(model, &["export", "-", "-q", query]);
        run.exits(0).complains(complaint.unwrap_or_default());
        assert_eq!(
            run.stdout.contains("<formula>"),
            complaint.is_none(),
            "{query}"
        );
    }
}

#[test]
fn equations_for_safety_and_reachability_become_queries() {
    for (equation, query, verdict) in [
        (
            r"nu X = p < 2 && \forall time(\AllAct(X))",
            "A[] p &lt; 2",
            "holds",
        ),
        (
            r"nu X = \forall time(x < 2 && \AllAct(X))",
            "A[] x &lt; 2",
            "fails",
        ),
        (
            r"mu X = \exists time(\ExistAct(X) || process == 1)",
            "E&lt;&gt; process_2 == 1",
            "holds",
        ),
    ] {
        let scratch = Scratch::new().with("m.in", timesolver("INITIALLY: x == 0", equation));
        scratch.run(&["export", "m.in", "-o", "m.xml"]).exits(0);
        assert!(
            scratch
                .read("m.xml")
                .contains(&format!("<formula>{query}</formula>"))
        );
        for model in ["m.in", "m.xml"] {
            assert_eq!(
                scratch.run(&["check", model, "--json"]).verdicts(),
                [verdict]
            );
        }
    }
}

#[test]
fn other_equations_go_to_a_property_file() {
    for (equation, code) in [
        // Not `A[] x < 1`: the clock is tested only just after each action.
        (r"nu X = x < 1 && \forall time(\AllAct(X))", 0),
        (r"nu X = \exists time(process == 2 || \ExistAct(X))", 1),
        (
            r"mu X = \forall time\rel[p == 1](\AllAct(X)) && (process == 5)[process=q][q=5]",
            0,
        ),
        (r"mu X = \forall time\rel[x > 5](\AllAct(p == 0))", 1),
        (
            r"mu X = UnableWaitInf && \exists time\rel[x < 2]((x == 0 && AbleWaitInf)[x][p=1])",
            0,
        ),
    ] {
        let scratch = Scratch::new().with("m.in", timesolver("", equation));
        scratch
            .run(&["export", "m.in", "-o", "m.xml"])
            .exits(0)
            .complains("--to mes");
        scratch.run(&["export", "m.in", "-o", "m.mes"]).exits(0);
        scratch.run(&["check", "m.in"]).exits(code);
        scratch.run(&["check", "m.xml", "m.mes"]).exits(code);
    }
}

#[test]
fn what_uppaal_cannot_express_is_refused_and_nothing_is_written() {
    let copies = include_str!("../../fuzz/seeds/tck/copies.tck");
    let one_start = copies.replace("t{initial: :", "t{");
    let outside = timesolver("", "nu X = X").replace("x <= 2", "x < 0");
    let order = "system:s\nevent:a\nint:1:0:2:0:i\nprocess:P\nlocation:P:s{initial:}\n\
                 edge:P:s:s:a{do:i=1}\nprocess:Q\nlocation:Q:s{initial:}\nedge:Q:s:s:a{do:i=2}\nsync:Q@a:P@a?";
    for (model, complaint) in [
        (
            copies,
            "m:7:1: Uppaal cannot express a second initial location",
        ),
        (
            &one_start,
            "m:8:1: Uppaal cannot express setting a clock from another clock",
        ),
        (
            &timesolver("INITIALLY: x <= 1", "nu X = X"),
            "other than every clock at 0",
        ),
        (&outside, "an initial state that breaks its invariant"),
        (order, "m:9:1: Uppaal cannot express a `sync`"),
        (
            include_str!("../../fuzz/seeds/xta/all.xta"),
            "is an Uppaal model already",
        ),
    ] {
        let scratch = Scratch::new().with("m", model).with("m.xml", "kept");
        scratch
            .run(&["export", "m", "-o", "m.xml"])
            .exits(2)
            .complains(complaint);
        assert_eq!(scratch.read("m.xml"), "kept");
    }
}

#[test]
fn no_two_locations_or_labels_of_an_export_are_at_one_point() {
    for model in [ALL_TCK, ALL_IN] {
        let xml = Scratch::new().pipe(model, &["export", "-"]).stdout;
        let options = roxmltree::ParsingOptions {
            allow_dtd: true,
            ..Default::default()
        };
        let document = roxmltree::Document::parse_with_options(&xml, options).unwrap();
        for template in document
            .descendants()
            .filter(|node| node.has_tag_name("template"))
        {
            let drawn = |node: &roxmltree::Node| {
                node.has_tag_name("location") || node.has_tag_name("label")
            };
            let point = |node: roxmltree::Node| {
                ["x", "y"].map(|axis| node.attribute(axis).unwrap().to_owned())
            };
            let mut points: Vec<_> = template.descendants().filter(drawn).map(point).collect();
            points.sort();
            assert!(points.len() > 1 && points.windows(2).all(|pair| pair[0] != pair[1]));
        }
    }
}

#[test]
fn pictures_show_each_format_as_it_is_written() {
    let picture = |model: &str| Scratch::new().pipe(model, &["export", "-", "--to", "dot"]);
    picture(ALL_TCK)
        .prints(r#"n0_0 [label="i\nx[0] <= 3 + i\none, two\n", peripheries=2];"#)
        .prints(r#"n1_1 -> n1_0 [label="tick\lx[1] = 0\l"];"#)
        .prints(r"P@go : Q@go? : R@tick\l");
    picture(ALL_IN)
        .prints(r#"n1_0 [label="p == 0\n", peripheries=2];"#)
        .prints("n1_0 -> n1_1");
    picture(include_str!("../../fuzz/seeds/xml/all.xml"))
        .prints(r#"n0_0 [label="off\nx <= 5\n", peripheries=2];"#)
        .prints(r"i : id_t\l(x > 1) &amp;&amp; (i != me || n == 0)\lgo[i]!\lx = 0, step()\l");
    picture(include_str!("../../fuzz/seeds/xta/all.xta")).prints(r"busy\n(committed)\n");
    run(&["export", &bundled("models/fischer.xml"), "--to", "dot"])
        .exits(0)
        .prints("cluster_0");
}

#[test]
fn names_stay_text() {
    let model = "system:s\nprocess:P\nlocation:P:s{initial: : labels: \"];\\N<b>&lt;\u{1}}";
    let scratch = Scratch::new().with("m.tck", model);
    scratch
        .run(&["export", "m.tck", "--to", "dot"])
        .prints(r#"[label="s\n\"];\\N<b>&amp;lt; \n""#);
    scratch.run(&["export", "m.tck", "-o", "m.xml"]).exits(0);
    scratch.run(&["check", "m.xml", "-q", "A[] P.s"]).exits(0);
}

#[test]
fn an_unknown_extension_asks_for_the_format() {
    let scratch = Scratch::new().with("m.tck", ALL_TCK);
    scratch
        .run(&["export", "m.tck", "-o", "m.png"])
        .exits(2)
        .complains("--to");
    scratch.run(&["export", "m.tck", "-o", "m.GV"]).exits(0);
    assert!(scratch.read("m.GV").starts_with("digraph"));
}
