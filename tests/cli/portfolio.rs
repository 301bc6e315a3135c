//! How the engines share their work.

use serde_json::Value;

use crate::support::{Scratch, bundled};

const MUTEX: &str = "A[] not (P(1).cs && P(2).cs)";

fn results(folder: &Scratch, flags: &[&str]) -> Vec<Value> {
    let model = bundled("models/fischer.xml");
    let common = ["check", &model, "--threads=1", "--json", "--verbose"];
    let mut json = folder.run(&[&common, flags].concat()).json();
    let mut results = json["results"].as_array_mut().unwrap().clone();
    for result in &mut results {
        result["stats"]["seconds"] = Value::Null;
    }
    results
}

#[test]
fn verbose_names_the_engine_that_answered_and_the_share_of_each() {
    let cases = [
        (MUTEX, "--seed=0", "forward search"),
        ("P(1).req --> P(1).wait", "--seed=0", "tableau"),
        ("E<> P(1).cs", "--without=late-start", "walks"),
        ("inductive: id >= 0", "--seed=0", "induction"),
    ];
    for (formula, flag, winner) in cases {
        let result = results(&Scratch::new(), &["--set=N=6", "-q", formula, flag]).remove(0);
        let engines = result["engines"].as_array().unwrap();
        let answered = engines.iter().filter(|own| own["answered"] == true);
        assert_eq!(Vec::from_iter(answered.map(|own| &own["name"])), [winner]);
        let total: f64 = engines
            .iter()
            .map(|own| own["share"].as_f64().unwrap())
            .sum();
        assert!((total - 1.0).abs() < 1e-9, "{result}");
    }
    let model = bundled("models/fischer.xml");
    let run = Scratch::new().run(&["check", &model, "-v", "-q", MUTEX]);
    run.prints("forward search: ")
        .prints("% of the work, and answered");
}

/// The three runs compete for the cores, and each is long enough for its side engines to start.
#[test]
fn one_thread_gives_the_same_counts_and_evidence_in_every_run() {
    let run = || {
        let folder = Scratch::new();
        let flags = [
            "--set=N=5",
            "--set=WAIT=9",
            "--no-symmetry",
            "--trace",
            "--certificate=c.json",
            "--query=A[] not deadlock",
            "--query=E<> P(3).cs && P(4).cs && P(5).cs",
            "--query=A[] (P(1).req imply E<> P(1).cs)",
        ];
        (results(&folder, &flags), folder.read("c.json"))
    };
    let all = std::thread::scope(|scope| {
        [(); 3]
            .map(|()| scope.spawn(run))
            .map(|own| own.join().unwrap())
    });
    assert!(
        all[0]
            .0
            .iter()
            .all(|result| result["engines"].as_array().unwrap().len() > 1)
    );
    assert!(all[0] == all[1] && all[0] == all[2]);
}
