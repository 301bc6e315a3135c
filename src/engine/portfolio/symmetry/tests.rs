//! What is inferred, and that the step relation agrees with it on random states.

use std::collections::BTreeSet;

use rand::seq::{IndexedRandom, SliceRandom};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::symmetry;
use crate::engine::reduction::symmetry::{Symmetry, obstacle};
use crate::formats::read::{Document, Layout, Source};
use crate::logic::{Paths, translate};
use crate::model::Network;
use crate::proof::Group;
use crate::semantics::{Machine, Stepper};
use crate::zone::ClockId;

const GLOBALS: &str = "
    typedef int[1,4] id_t; typedef int[0,4] who_t;
    who_t owner, queue[3]; int[0,3] length; int[0,9] n;
    bool flag[id_t], link[id_t][id_t];
    struct { who_t from; bool full; } box[id_t], spare;
    clock x[id_t]; chan c[id_t], pair[id_t][id_t]; broadcast chan all;
    void put(who_t &place, who_t who) { place = who; }";

fn read(name: &str, text: &str) -> Document {
    Document::read(Source::new(name, text), &[]).unwrap_or_else(|error| panic!("{text}\n{error}"))
}

/// Four instances, with an edge that writes every variable and one with these labels.
fn instances(declarations: &str, labels: &str) -> Document {
    let text = format!(
        "{GLOBALS}
        process P(const id_t id) {{ who_t other; {declarations} state a, b {{ x[id] <= 2 }}; init a; trans
            a -> b {{ select j : id_t; guard j != id; sync all!; assign owner = id, other = j, n = 1,
                length = 1, queue[length] = id, flag[id] = true, link[id][j] = true,
                box[j].full = true, spare.from = id, x[id] = 0; }},
            b -> a {{ {labels} }}; }}
        system P;"
    );
    read("m.xta", &text)
}

fn inferred(document: &Document, property: &str) -> Symmetry {
    let stated = document.properties(&Source::new("q", property), Layout::Single);
    let query = stated
        .unwrap_or_else(|error| panic!("{error}"))
        .remove(0)
        .query;
    let equations = translate(&document.network, &query, Paths::Uppaal).unwrap();
    symmetry(&document.network, &[&equations], u64::MAX).unwrap()
}

/// The size of the largest set that moves a process, once all sets have been tried on states.
fn interchangeable(document: &Document, property: &str) -> usize {
    let (network, found) = (&document.network, inferred(document, property));
    assert_steps_commute(network, &found);
    let processes = network.processes.iter();
    processes
        .filter(|process| found.moves(process.slot))
        .count()
}

/// Permuting a state and then stepping gives what stepping and then permuting gives.
fn assert_steps_commute(network: &Network, symmetry: &Symmetry) {
    let (machine, mut rng) = (Machine::new(network), ChaCha8Rng::seed_from_u64(0));
    let (mut stepper, group) = (Stepper::new(&machine), Group::new(symmetry.generators()));
    for _ in 0..12 * symmetry.sizes().count() {
        let values = network
            .slots
            .iter()
            .map(|slot| rng.random_range(slot.range.values()));
        let same = Vec::from_iter(symmetry.sizes().flat_map(|size| 0..size));
        let state = machine.layout.pack(values);
        let (mut image, mut order) = (state.clone(), same.clone());
        let mut rest = &mut order[..];
        (symmetry.sizes()).for_each(|size| rest.split_off_mut(..size).unwrap().shuffle(&mut rng));
        group.permute(&machine, &order, &mut image);
        let [before, after] = [(&state, &order), (&image, &same)].map(|(state, order)| {
            let sources = group.permute(&machine, order, &mut state.clone()).to_vec();
            let new = |old: ClockId| sources.iter().position(|&source| source == old);
            let mut steps = BTreeSet::new();
            stepper.steps(state, &|_| true, &mut |step| {
                let outcome = step.effect.ok().map(|effect| {
                    let mut target = effect.target.to_vec();
                    group.permute(&machine, order, &mut target);
                    let updates = effect.clocks.updates().iter();
                    let updates = updates.map(|u| (new(u.clock), new(u.source), u.offset));
                    let bounds = step.guard.iter().copied().chain(effect.arrival());
                    let bounds = bounds.map(|c| (new(c.left), new(c.right), c.bound));
                    (
                        target,
                        BTreeSet::from_iter(updates),
                        BTreeSet::from_iter(bounds),
                    )
                });
                steps.insert(outcome);
            });
            steps
        });
        assert_eq!(before, after, "under {order:?}");
    }
}

#[test]
fn processes_are_interchangeable_unless_their_code_tells_them_apart() {
    let each = |body| format!("void f() {{ for (i : id_t) {body} }}");
    let function = |body| format!("void f() {{ {body} }}");
    for (declarations, labels, count) in [
        (
            String::new(),
            "guard owner == 0 || owner == id; assign owner = 0;",
            4,
        ),
        (
            String::new(),
            "guard owner > 0 && flag[owner] && x[owner] > 1;",
            4,
        ),
        (
            String::new(),
            "guard forall (j : id_t) j == id || !link[j][id];",
            4,
        ),
        (String::new(), "guard (sum (j : id_t) flag[j]) == 2;", 4),
        (String::new(), "select j : id_t; sync pair[id][j]!;", 4),
        (String::new(), "sync c[other]?; assign box[id] = spare;", 4),
        (
            String::new(),
            "sync all?; assign other = owner, x[id] = 0;",
            4,
        ),
        (String::new(), "sync all?; assign length++, owner = 0;", 4),
        (String::new(), "assign put(box[owner].from, id);", 4),
        (
            each("if (flag[i]) { flag[i] = false; n++; }"),
            "assign f();",
            4,
        ),
        (each("if (link[id][i]) return;"), "assign f();", 4),
        (
            function("int i; for (i = 1; i <= 4; i++) flag[i] = i == id;"),
            "assign f();",
            4,
        ),
        (
            function("int i = 0; while (i < length) { queue[i] = queue[i + 1]; i++; }"),
            "assign f();",
            4,
        ),
        (function("id_t kept = id; owner = kept;"), "assign f();", 4),
        // One member is singled out.
        (String::new(), "assign flag[1] = false;", 3),
        (String::new(), "guard owner >= 2;", 3),
        (String::new(), "guard x[id] > (id == 4 ? 2 : 1);", 3),
        (String::new(), "assign n = (id == 2);", 3),
        ("int[1,3] few;".into(), "assign few = owner;", 3),
        // All are.
        (String::new(), "guard id < owner;", 0),
        (String::new(), "assign n += id;", 0),
        (String::new(), "assign owner = id % 4 + 1;", 0),
        (String::new(), "guard x[id] > id;", 0),
        (String::new(), "sync all?; assign owner = id;", 0),
        (
            String::new(),
            "sync all?; assign other = length, length++;",
            0,
        ),
        (
            String::new(),
            "guard exists (j : id_t) flag[box[j].from]; assign box[id].from = id;",
            0,
        ),
        (each("if (flag[i]) owner = i;"), "assign f();", 0),
        (each("flag[i] = !flag[owner];"), "assign f();", 0),
        (
            each("if (n < 1) { flag[i] = true; n++; }"),
            "assign f();",
            0,
        ),
        (
            each("{ if (flag[i]) break; flag[i] = true; }"),
            "assign f();",
            0,
        ),
        (each("if (flag[i]) n++; else n--;"), "assign f();", 0),
    ] {
        let found = interchangeable(&instances(&declarations, labels), "E<> n == 9");
        assert_eq!(found, count, "{declarations} {labels}");
    }
}

#[test]
fn a_property_keeps_fixed_only_the_members_that_it_names() {
    let document = instances("", "");
    for (property, count) in [
        (
            "A[] forall (i : id_t) P(i).b imply x[i] < 3 || owner != i",
            4,
        ),
        (
            "A[] forall (i : id_t) forall (j : id_t) i < j imply !(P(i).b && P(j).b)",
            4,
        ),
        ("A[] not deadlock", 4),
        ("weak fair P; A<> exists (i : id_t) P(i).b", 4),
        ("E<> P(1).b && P(2).b", 4),
        ("E<> P(1).b", 3),
        ("E<> owner == 3", 3),
        ("P(2).b --> P(2).a", 3),
        ("weak fair P(1); A<> n == 0", 3),
        ("E<> P(1).b && P(2).a", 2),
        ("A[] forall (i : id_t) E<> P(i).b", 0),
    ] {
        assert_eq!(interchangeable(&document, property), count, "{property}");
    }
}

#[test]
fn priorities_tell_processes_apart() {
    let template = "chan c[3]; process P(const int[0,2] id) { state a, b; init a;
        trans a -> b { sync c[id]!; }, b -> a { }; } process Q() { state a; init a;
        trans a -> a { select i : int[0,2]; sync c[i]?; }; } A = P(0); B = P(1); C = P(2);";
    for (rest, count) in [
        ("system A, B, C < Q;", 3),
        ("system A, B < C, Q;", 2),
        ("system A < B < C, Q;", 0),
        ("chan priority c[0] < default; system A, B, C, Q;", 2),
    ] {
        let document = read("m.xta", &format!("{template} {rest}"));
        assert_eq!(
            interchangeable(&document, "A[] not deadlock"),
            count,
            "{rest}"
        );
    }
}

#[test]
fn the_parts_of_a_vector_change_places_only_if_their_updates_commute() {
    for (update, count) in [("v = 0", 3), ("v = ID", 0), ("v = v + 1", 0)] {
        let process = |id: u32| {
            let update = update.replace("ID", &id.to_string());
            format!(
                "process:P{id}\nlocation:P{id}:a{{initial:}}\n\
                 edge:P{id}:a:a:go{{do: {update}}}\nedge:P{id}:a:a:own{{provided: v == {id}}}\n"
            )
        };
        let processes = [1, 2, 3].map(process).concat();
        let text = format!(
            "system:s\nevent:go\nevent:own\nint:1:0:3:0:v\n{processes}sync:P1@go:P2@go:P3@go\n"
        );
        let found = interchangeable(&read("m.tck", &text), "A[] not deadlock");
        assert_eq!(found, count, "{update}");
    }
}

#[test]
fn control_variables_and_their_clocks_are_interchangeable_too() {
    let lines = |line: &str| ["1", "2", "3"].map(|id| line.replace('#', id)).concat();
    let text = format!(
        "CLOCKS: {{x1,x2,x3}}\nCONTROL: {{p1,p2,p3,p}}\nPREDICATE: {{X}}\nSTART: X\n\
         EQUATIONS: {{\n1: nu X = TRUE\n}}\nINVARIANT:\n{}TRANSITIONS:\n{}",
        lines("p# == 1 -> x# < 2\n"),
        lines("(p#==0 && p==0)->(p#=1, p=#){x#};\n(p#==1 && p==#, x# > 1)->(p#=0, p=0);\n"),
    );
    let document = read("m.in", &text);
    let found = inferred(&document, "A[] not deadlock");
    assert_steps_commute(&document.network, &found);
    assert_eq!(Vec::from_iter(found.sizes()), [3]);
}

#[test]
fn a_hint_names_what_is_in_the_way() {
    for (labels, property, reason) in [
        (
            "guard id < owner;",
            "E<> n == 9",
            "on line 12, one uses the number 3 and the other 4",
        ),
        (
            "assign n = owner + 1;",
            "E<> n == 9",
            "line 12 orders their ids or computes with them",
        ),
        (
            "sync all?; assign owner = id;",
            "E<> n == 9",
            "on line 12, the receiving of a broadcast may depend on their order",
        ),
        (
            "",
            "A[] forall (i : id_t) E<> P(i).b",
            "the property tells them apart",
        ),
    ] {
        let document = instances("", labels);
        let hint = obstacle(&document.network, &inferred(&document, property), u64::MAX);
        let expected = "no symmetry reduction between P(3) and P(4) and 2 more like them";
        assert_eq!(hint, Some(format!("{expected}: {reason}")));
    }
    let document = instances("", "");
    let found = inferred(&document, "E<> P(1).b");
    assert_eq!(obstacle(&document.network, &found, u64::MAX), None);
}

/// Expands each capital letter by one of its choices, the later ones more rarely.
fn expanded(text: &str, depth: usize, rng: &mut ChaCha8Rng) -> String {
    let expand = |letter: char| {
        let choices: &[&str] = match letter {
            'I' => &[
                "id",
                "i",
                "i",
                "id",
                "owner",
                "other",
                "queue[length]",
                "box[i].from",
                "0",
                "1",
            ],
            'B' => &[
                "flag[i]",
                "I == I",
                "I != I",
                "flag[I]",
                "link[I][I]",
                "n < 4",
                "owner > 0",
                "(B && B)",
                "(B || !B)",
                "(exists (i : id_t) B)",
                "(sum (i : id_t) B) > 1",
                "I < I",
            ],
            'S' => &[
                "flag[i] = B;",
                "n++;",
                "owner = I;",
                "other = I;",
                "link[I][I] = B;",
                "n = 2;",
                "x[I] = 0;",
                "if (B) S",
                "if (B) return;",
                "{ S S }",
                "for (i : id_t) L",
                "put(box[I].from, I);",
                "box[I] = spare;",
                "queue[length] = (B ? I : I);",
                "n--;",
                "{ int i; for (i = 1; i < 5; i++) L }",
                "{ who_t kept; if (B) kept = I; owner = kept; }",
            ],
            'L' => &[
                "S",
                "S",
                "{ if (B) continue; S }",
                "if (B) break;",
                "{ S if (B) break; }",
            ],
            _ => return letter.to_string(),
        };
        let reach = match depth {
            0 => 2,
            _ if rng.random_bool(0.5) => choices.len() * 2 / 3,
            _ => choices.len(),
        };
        expanded(
            choices[..reach].choose(rng).unwrap(),
            depth.saturating_sub(1),
            rng,
        )
    };
    text.chars().map(expand).collect()
}

#[test]
fn what_is_inferred_from_random_code_agrees_with_the_steps() {
    let mut counts = [0; 5];
    for seed in 0..400 {
        let rng = &mut ChaCha8Rng::seed_from_u64(seed);
        let code = "void f(id_t i) { S for (i : id_t) L } bool g(id_t i) { return B; }";
        let sync = ["", "", "sync all?;"].choose(rng).unwrap();
        let labels = format!("guard g(id); {sync} assign f(id);");
        let code = expanded(code, 4, rng);
        println!("{code} {labels}");
        counts[interchangeable(&instances(&code, &labels), "E<> n == 9")] += 1;
    }
    println!("{counts:?}");
    assert!(counts[0] >= 60 && counts[4] >= 60, "{counts:?}");
}
