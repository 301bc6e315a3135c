//! The 33 verdicts of Fontana and Cleaveland's Appendix D.2, on the bundled models.

use crate::bundled::Instance;

fn sized(name: &'static str, processes: i32) -> Instance {
    Instance::new(name, &[("N", processes)])
}

#[test]
fn fischer_has_the_papers_verdicts() {
    for n in [3, 4] {
        sized("fischer", n).assert_file(&["AS", "BS", "AL"], &["BL", "M1", "M2", "M3", "M4"]);
    }
    sized("fischer", 5).assert_file(&["AS", "AL"], &["BS", "BL", "M1", "M2", "M3", "M4"]);
}

#[test]
fn csma_has_the_papers_verdicts() {
    for n in [3, 4] {
        sized("csma", n).assert_file(&["AS", "AL", "M2", "M4"], &["BS", "BL", "M1", "M3"]);
    }
}

#[test]
fn the_railroad_has_the_papers_verdicts() {
    for n in [2, 3, 4] {
        let failing = ["BS", "BL", "M1", "M2", "M3", "M4ap"];
        sized("grc", n).assert_file(&["AS", "AL", "M4"], &failing);
    }
}

#[test]
fn leader_election_has_the_papers_verdicts() {
    for n in [3, 4] {
        sized("leader", n).assert_file(&["AS", "AL", "M2", "M3", "M4"], &["BS", "BL", "M1"]);
    }
    sized("leader", 5).assert_file(&["AS", "AL", "M2", "M3"], &["BS", "BL", "M1", "M4"]);
}

#[test]
fn the_queries_inside_the_models_hold() {
    for name in [
        "fischer",
        "fischer-symmetric",
        "csma",
        "grc",
        "leader",
        "train",
    ] {
        Instance::new(name, &[]).assert_own_queries(true);
    }
}

#[test]
fn the_train_has_the_verdicts_that_its_comments_give() {
    let holding = [
        "can_cross",
        "never_stuck",
        "crosses",
        "gone_in_time",
        "can_return",
        "takes_time",
        "not_too_fast",
        "in_turn",
    ];
    Instance::new("train", &[]).assert_file(&holding, &["gone_early"]);
}

#[test]
fn a_request_in_fischer_can_always_be_granted() {
    sized("fischer", 4).assert_formula("A[] (P(1).req imply E<> P(1).cs)", true);
}

#[test]
fn fischer_is_safe_only_if_it_waits_out_a_write() {
    for (wait, safe) in [(10, true), (9, false)] {
        let constants = [("N", 3), ("WRITE", 10), ("WAIT", wait)];
        Instance::new("fischer", &constants).assert_named("AS", safe);
        Instance::new("fischer-symmetric", &constants).assert_own_queries(safe);
    }
}

#[test]
fn the_gate_is_late_for_a_faster_train() {
    for (approach, safe) in [(4, true), (3, false)] {
        Instance::new("grc", &[("N", 2), ("APPROACH", approach)]).assert_named("AS", safe);
    }
}

#[test]
fn csma_and_the_railroad_keep_the_benchmarks_timelocks() {
    for (name, free) in [
        ("fischer", true),
        ("leader", true),
        ("csma", false),
        ("grc", false),
    ] {
        sized(name, 2).assert_formula("A[] freeze z (E<> z >= 1)", free);
    }
}

#[test]
fn a_collision_clears_on_divergent_paths_only() {
    let csma = sized("csma", 2);
    csma.assert_stated("paths uppaal; Bus.collision --> Bus.idle;", false);
    csma.assert_stated("paths divergent; Bus.collision --> Bus.idle;", true);
}
