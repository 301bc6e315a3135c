//! Small models on which reductions once went wrong together, or could. Each has an answer that
//! follows from reading it, which every setting must give and certify.

use tickproof::Model;
use tickproof::Verdict::{self, Error, Fails, Holds};

use crate::settings::Setting;

#[track_caller]
fn assert_answer(text: &str, query: &str, expected: Verdict) {
    let model = Model::parse("model.xta", text).unwrap_or_else(|error| panic!("{error}"));
    let property = model.property(query).unwrap();
    let standard = Setting::standard();
    for setting in standard.iter().chain(&Setting::singles_and_pairs()) {
        let verdict = model.check(&property, &setting.patient()).verdict;
        assert_eq!(verdict, expected, "{query} with {setting}\n{text}");
    }
    for setting in standard {
        let (_, certificate) = model.certificate(&property, &setting.patient());
        let confirmed = model.certify(certificate.unwrap());
        let verdict = confirmed
            .map(|all| all[0].verdict)
            .map_err(|e| e.to_string());
        assert_eq!(verdict, Ok(expected), "{query} with {setting}\n{text}");
    }
}

/// The two edges into `wait` bring two zones. Only in the second can `late` be 6 while `early`
/// is at most 4. If the bound of `late` is taken to be 1, the first zone seems to simulate it.
fn with_deadline(declarations: &str, is_chosen: &str, deadline: &str, update: &str) -> String {
    format!(
        "typedef int[0,1] id_t; {declarations}
        process P(const id_t id) {{ clock early, late; state idle, wait, done; init idle; trans
            idle -> wait {{ guard {is_chosen}; assign early = 0, late = 0; }},
            idle -> wait {{ guard {is_chosen}; assign early = 2; }},
            wait -> done {{ guard late >= {deadline} && early <= 4; assign {update}; }}; }}
        system P;"
    )
}

/// Sorting moves the value 6 into a variable that no run gives it to. Both orders of the initial
/// values are tried, since the sorted order depends on a hash.
#[test]
fn clock_bounds_allow_for_the_values_that_symmetry_moves() {
    for [a, b] in [[1, 6], [6, 1]] {
        let array = format!("int d[id_t] = {{{a}, {b}}};");
        let records =
            format!("struct {{ int d; bool b; }} r[id_t] = {{{{{a}, true}}, {{{b}, true}}}};");
        for text in [
            with_deadline(&array, "d[id] > 1", "d[id]", "d[id] = 0"),
            with_deadline(&records, "r[id].d > 1", "r[id].d", "r[id].d = 0"),
        ] {
            assert_answer(&text, "E<> exists (i : id_t) P(i).done", Holds);
        }
    }
}

/// Sorting changes the id in `chosen`, which no edge does.
#[test]
fn clock_bounds_allow_for_the_ids_that_symmetry_renames() {
    for chosen in 0..2 {
        let text = format!(
            "typedef int[0,1] id_t; id_t chosen = {chosen}; int[0,6] limit = 6; clock t[id_t];
            process P(const id_t id) {{ clock early; state idle, wait, done; init idle; trans
                idle -> wait {{ guard chosen == id; assign early = 0, t[id] = 0; }},
                idle -> wait {{ guard chosen == id; assign early = 2; }},
                wait -> done {{ guard t[id] >= 1 && t[chosen] >= limit && early <= 4;
                    assign chosen = chosen, limit = 0; }}; }}
            system P;"
        );
        assert_answer(&text, "E<> exists (i : id_t) P(i).done", Holds);
    }
}

/// The division by 0 is reached if the first member has moved. If the second has, the comparison
/// of `t[0]` fails before it. So the two states are not interchangeable.
#[test]
fn symmetry_keeps_the_order_of_comparisons_that_may_be_invalid() {
    for (start, end) in [(1, 0), (2, 0), (3, 0), (0, 1), (0, 2), (2, 1)] {
        let text = format!(
            "typedef scalar[2] id_t; int[0,3] d[id_t] = {{{start}, {start}}}; clock t[id_t]; bool moved;
            process P(const id_t id) {{ state a, b; init a; trans
                a -> b {{ guard !moved && t[id] > 4; assign d[id] = {end}, moved = true; }}; }}
            process Q() {{ state a, b; init a; trans
                a -> b {{ guard moved && forall (j : id_t) t[j] <= 4 / (d[j] - {end}); }}; }}
            system P, Q;"
        );
        assert_answer(&text, "A[] not Q.b", Error);
    }
}

/// `mode == 7` is never true, but `x` is compared and `table` is read before it is tested.
#[test]
fn a_comparison_that_leads_only_to_an_invalid_evaluation_has_bounds() {
    let text = "int[0,2] mode, i; const int table[2] = {0, 1}; clock x, y;
        process P() { state a, b { y <= 3 }, c; init a; trans
            a -> b { assign x = 0, y = 0, i = 2; },
            a -> b { assign y = 2, i = 2; },
            b -> c { guard x > 5 && table[i] == 0 && mode == 7; },
            b -> b { guard mode == 0 && x >= 1; assign mode = 0; }; }
        system P;";
    assert_answer(text, "A[] not P.c", Error);
}

/// The index is out of range only in `b`, where `x` is 0, and in `d`, where `x` is above 6. In both
/// the comparison before it keeps it from being evaluated.
#[test]
fn a_comparison_that_guards_an_invalid_part_of_the_property_has_bounds() {
    let text = "int[0,2] i; const int table[2] = {0, 1}; clock x;
        process P() { state a, b, c, d; urgent b; init a; trans
            a -> b { assign x = 0, i = 2; },
            b -> c { assign x = 0, i = 0; },
            c -> d { guard x > 6; assign i = 2; }; }
        system P;";
    assert_answer(text, "E<> !P.d && x > 5 && table[i] == 7 && P.c", Fails);
    assert_answer(text, "E<> P.d && (x > 5 || table[i] == 0) && i == 0", Fails);
}

/// The edge to `low` is enabled only where that of higher priority is not, which takes `x > 5`.
#[test]
fn the_guard_and_the_target_of_a_step_with_higher_priority_have_bounds() {
    for (guard, invariant) in [("x <= 5", "true"), ("true", "x <= 5"), ("x <= v", "true")] {
        let text = format!(
            "broadcast chan first; chan priority default < first; clock x, y; int v = 5;
            process P() {{ state a, b {{ y <= 1 }}, high {{ {invariant} }}, low; init a; trans
                a -> b {{ assign x = 0, y = 0; }},
                a -> b {{ assign x = 5, y = 0; }},
                b -> high {{ guard {guard}; sync first!; }},
                b -> low {{ assign v = 0; }}; }}
            system P;"
        );
        assert_answer(&text, "E<> P.low", Holds);
    }
}

/// In `b` the variable is dead, and resetting it gives the value under which `x` has a bound.
#[test]
fn a_certificate_is_confirmed_where_a_dead_variable_would_raise_a_bound() {
    let text = "int[0,2] mode = 2; clock x;
        process P() { state a, b, c, d, never; init a; trans
            a -> b { guard mode == 2; },
            b -> c { assign mode = 1; },
            c -> d { guard mode == 0 && x > 5; },
            c -> d { guard mode == 1 && x > 1; }; }
        system P;";
    assert_answer(text, "E<> P.never", Fails);
}

/// The analysis of bounds need not treat the members alike. It gives a comparison of the property
/// to one process, and takes an index into an array of records to reach every field in between.
#[test]
fn a_certificate_is_confirmed_where_sorting_would_raise_a_bound() {
    let text =
        "typedef scalar[2] id_t; clock z; struct { int[0,5] a; int[0,9] b; } r[id_t]; id_t k;
        process P(const id_t id) { clock x; state a, b { x <= 2 && z <= 2 }, c, d; init a; trans
            a -> b { assign x = 0, z = 0; },
            b -> c { assign k = id, r[id].a = 1, r[id].b = 9; },
            a -> d { guard x > r[k].a; }; }
        system P;";
    for clock in ["P(i).x", "z"] {
        let query = format!("E<> forall (i : id_t) P(i).b && {clock} > 3");
        assert_answer(text, &query, Fails);
    }
}

/// The members differ only in the rates of their clocks. A swap would let `goal` be missed.
#[test]
fn clocks_with_different_rates_are_not_interchangeable() {
    for stopped in 0..2 {
        let text = format!(
            "typedef scalar[2] id_t; clock t[id_t];
            process P(const id_t id) {{ state a, b, goal; init a; trans
                a -> b {{ assign t[id] = 0; }}, b -> goal {{ guard t[id] > 1; }}; }}
            process Q() {{ state a {{ t[{stopped}]' == 0 }}; init a; }}
            system P, Q;"
        );
        let model = Model::parse("model.xta", &text).unwrap();
        for (quantifier, expected) in [("exists", Holds), ("forall", Fails)] {
            let query = format!("E<> {quantifier} (i : id_t) P(i).goal");
            for setting in &Setting::standard()[1..] {
                let outcome = model.check(&model.property(&query).unwrap(), &setting.patient());
                assert_eq!(outcome.verdict, expected, "{query} with {setting}");
            }
        }
    }
}
