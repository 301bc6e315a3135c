//! The theorems of Lamport's "Real Time is Really Simple", on the bundled models.

use crate::bundled::{Instance, path};

fn first_fischer(threads: i32, delta: i32, epsilon: i32) -> Instance {
    let constants = [("N", threads), ("Delta", delta), ("Epsilon", epsilon)];
    Instance::new("lamport-fischer1", &constants)
}

fn second_fischer(threads: i32, delta: i32, epsilon: i32, gamma: i32) -> Instance {
    let constants = [
        ("N", threads),
        ("Delta", delta),
        ("Epsilon", epsilon),
        ("Gamma", gamma),
    ];
    Instance::new("lamport-fischer2", &constants)
}

#[test]
fn mutual_exclusion_holds_exactly_when_delta_is_at_most_epsilon() {
    for threads in [2, 3] {
        for (delta, epsilon) in [(1, 1), (1, 2), (2, 1), (5, 5), (5, 6), (6, 5)] {
            let safe = delta <= epsilon;
            first_fischer(threads, delta, epsilon).assert_named("mutual_exclusion", safe);
            second_fischer(threads, delta, epsilon, epsilon + 1)
                .assert_named("mutual_exclusion", safe);
        }
    }
}

#[test]
fn the_first_fischer_makes_progress_only_with_fairness() {
    let holding = [
        "mutual_exclusion",
        "x_names_a_contender",
        "non_zeno",
        "progress_with_fairness",
    ];
    let failing = ["progress_without_fairness", "no_starvation"];
    for (threads, delta, epsilon) in [(2, 1, 1), (2, 2, 3), (2, 5, 5), (3, 2, 2)] {
        first_fischer(threads, delta, epsilon).assert_file(&holding, &failing);
    }
}

#[test]
fn the_second_fischer_is_non_zeno_exactly_when_gamma_exceeds_epsilon() {
    for (threads, delta, epsilon) in [(2, 1, 2), (2, 4, 4), (3, 2, 2)] {
        for gamma in epsilon - 1..=epsilon + 1 {
            second_fischer(threads, delta, epsilon, gamma)
                .assert_named("non_zeno", gamma > epsilon);
        }
    }
}

/// Threads, Delta, Epsilon and Gamma.
const TIMINGS: [(i32, i32, i32, i32); 4] = [(2, 1, 1, 2), (2, 2, 2, 5), (2, 2, 3, 4), (3, 2, 2, 3)];

#[test]
fn some_thread_enters_within_lamports_bound() {
    for (threads, delta, epsilon, gamma) in TIMINGS {
        let fischer = second_fischer(threads, delta, epsilon, gamma);
        fischer.assert_named("enters_in_time", true);
        fischer.assert_named("wait_is_bounded", true);
    }
}

#[test]
fn sup_gives_the_least_bound_on_the_wait() {
    for (threads, delta, epsilon, gamma) in TIMINGS {
        let fischer = second_fischer(threads, delta, epsilon, gamma);
        // Lamport's bound adds two waits that overlap: for the last thread to execute d, and for a
        // thread that lost to it to leave c.
        let least = delta.max(gamma - epsilon) + 3 * delta + gamma;
        let longest = &fischer.check_named("longest_wait").values[0];
        assert_eq!((longest.bound, longest.strict), (Some(least.into()), true));
        let sooner = least - 1;
        let entry = format!("waiting > 0 -->[<={sooner}] (exists (t : thread_t) Thread(t).cs)");
        fischer.assert_formula(&entry, false);
    }
}

fn leader(constants: &[(&str, i32)]) -> Instance {
    Instance::new("lamport-leader", constants)
}

/// The constants of each instance of Figure 15.
fn figure_15(table: &str) -> Vec<Vec<(&str, i32)>> {
    let mut rows = table.lines().map(|line| line.split('\t'));
    let header = rows.next().unwrap();
    let number = |(name, cell): (_, &str)| Some((name, cell.parse().ok()?));
    rows.map(|row| header.clone().zip(row).filter_map(number).collect())
        .collect()
}

#[test]
fn the_leader_algorithm_is_correct_on_figure_15_with_the_least_pool() {
    let table = std::fs::read_to_string(path("benchmarks/lamport.tsv")).unwrap();
    let mut instances = figure_15(&table);
    assert_eq!(instances.len(), 25);
    // These two are for the benchmark: they have far more zones than the rest.
    instances.retain(|constants| !constants.starts_with(&[("N", 4), ("Period", 1)]));
    for mut constants in instances {
        leader(&constants).assert_own_queries(true);
        let (_, pool) = constants
            .iter_mut()
            .find(|(name, _)| *name == "POOL")
            .unwrap();
        *pool -= 1;
        leader(&constants).assert_named("no_overflow", false);
    }
}

#[test]
fn the_leader_algorithm_is_correct_on_five_nodes() {
    let constants = [("N", 5), ("Period", 3), ("MsgDelay", 1), ("TODelay", 1)];
    leader(&constants).assert_file(&["correctness", "no_overflow"], &[]);
}

#[test]
fn no_node_is_sure_of_its_leader_any_sooner() {
    for nodes in [3, 4] {
        let network = leader(&[("N", nodes)]);
        for n in 2..=nodes {
            let deadline = format!("Period + TODelay + DISTANCE[N][{n}] * MsgDelay");
            network.assert_formula(
                &format!("E<> now >= {deadline} && Node({n}).ldr != 1"),
                true,
            );
        }
    }
}

#[test]
fn verdicts_agree_with_and_without_the_reduction_of_messages() {
    for reduce in [0, 1] {
        let triangle = leader(&[("REDUCE", reduce)]);
        triangle.assert_file(&["correctness", "no_overflow"], &[]);
        triangle.assert_formula("E<> Node(2).dist == 2", true);
        triangle.assert_formula("E<> Node(3).ldr == 2 && now <= Period", false);
        triangle.assert_formula(
            "E<> Node(3).ldr == 2 && now >= Period + TODelay + MsgDelay",
            true,
        );
        triangle.assert_formula("E<> exists (i : slot_t) msgs[i].dest == 1", reduce == 0);
    }
}

#[test]
fn the_leader_algorithm_is_non_zeno() {
    leader(&[]).assert_formula("A[] freeze z (E<> z >= 1)", true);
}
