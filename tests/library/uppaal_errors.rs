//! What the Uppaal reader refuses, and how it says so.

use crate::uppaal_support::{errors, first_says, holds, marked, one_edge, xta};

#[track_caller]
fn refused(declarations: &str, labels: &str, at: &str, says: &str) {
    let text = one_edge(declarations, labels);
    first_says(&text, &errors("m.xta", &text), at, says);
}

#[test]
fn mistakes_are_named_with_their_places() {
    let declared = "int count, a[2]; clock x; const int K = 1;  bool bump() { return ++count; }";
    for (labels, at, says) in [
        ("guard cuont > 0;", "cuont", "did you mean `count`?"),
        (
            "guard count = 1;",
            "count = 1",
            "a guard must be free of side effects",
        ),
        ("guard bump();", "bump()", "side effects"),
        ("guard x;", "x;", "a clock can only be compared"),
        ("guard x < 1073741824;", "1073741824", "limit of 1073741823"),
        ("sync count!;", "count!", "expected a channel"),
        ("assign K = 2;", "K = 2", "constant"),
        (
            "assign x = 2000000000;",
            "2000000000",
            "limit of 1073741823",
        ),
        (
            "assign count = x;",
            "x;",
            "expected an integer, found a clock",
        ),
        ("assign a = count;", "count;", "expected an array"),
        ("assign bump(1);", "bump(1)", "takes 0 arguments, not 1"),
        ("select i : int;", "int;", "expected a range"),
    ] {
        refused(declared, labels, at, says);
    }
    for (declarations, at, says) in [
        ("int a\nint b;", "int b", "is a `;` missing"),
        ("int a; bool a;", "a;", "declared twice"),
        ("int n; int a[n];", "n]", "must be a constant"),
        ("int a[2] = { 1, 2, 3 };", "{ 1,", "expected 2 values"),
        ("int[0,1] n = 2;", "n = 2", "outside its range"),
        ("int n = 99999999999;", "9999", "limit of 2147483647"),
        ("const int K = 1 / 0;", "1 / 0", "has no value"),
        (
            "int f(int n) { return f(n); }",
            "f(n)",
            "cannot call itself",
        ),
        ("/* open", "/* open", "never closed"),
    ] {
        refused(declarations, "", at, says);
    }
}

#[test]
fn what_is_outside_the_fragment_is_refused_by_name() {
    refused(
        "import \"lib.so\" { int f(); };",
        "",
        "import",
        "external functions",
    );
    refused("dynamic T();", "", "dynamic", "dynamic templates");
    let text = "clock x; process P() { state a { x < 1 || x > 2 }; init a; } system P;";
    first_says(text, &errors("m.xta", text), "x < 1", "disjunction");
}

#[test]
fn one_run_finds_each_error_once() {
    let text = "int a = one; int b = a;
        process P(const int[1,5] i) { state s { two }; init s; trans s -> s { guard three; assign b = four; }; }
        system P, Five;";
    let places: Vec<_> = errors("m.xta", text)
        .iter()
        .map(|e| marked(text, e)[..3].to_owned())
        .collect();
    assert_eq!(places, ["one", "two", "thr", "fou", "Fiv"]);
    assert_eq!(
        errors("m.xta", "int 1; void f() { ) } int n; bool 2; system P;").len(),
        3
    );
}

#[test]
fn input_past_a_limit_is_refused_with_the_limit() {
    let deep = |open: &str, close: &str| format!("{}1{}", open.repeat(5000), close.repeat(5000));
    let calls: String = (0..2000)
        .map(|i| format!("int f{}() {{ return f{i}(); }}", i + 1))
        .collect();
    let types: String = (0..2000)
        .map(|i| format!("typedef t{i} t{}[1];", i + 1))
        .collect();
    for (declarations, labels, limit) in [
        (
            format!("int n = {};", deep("(", ")")),
            "",
            "levels of nesting",
        ),
        (
            format!("int n = {};", deep("!", "")),
            "",
            "levels of nesting",
        ),
        (
            format!("int n = {};", deep("{", "}")),
            "",
            "levels of nesting",
        ),
        (
            format!("int n = {};", deep("1 ? 1 : ", "")),
            "",
            "levels of nesting",
        ),
        (
            format!("void f() {};", deep("{", "}")),
            "",
            "levels of nesting",
        ),
        (format!("typedef int t0; {types}"), "", "levels of nesting"),
        (
            format!("int n = {};", deep("1 + ", "")),
            "",
            "chained operators",
        ),
        (
            format!("int n; int f0() {{ return n; }} {calls}"),
            "",
            "chained operators",
        ),
        ("int a[1000000000];".into(), "", "integer cells"),
        ("bool a[1000][1000][1000];".into(), "", "integer cells"),
        ("clock x[50000];".into(), "", "30000 clocks"),
        (
            "int f() { while (true) { } return 0; } const int K = f();".into(),
            "",
            "steps",
        ),
        (
            String::new(),
            "select i : int[0,9999], j : int[0,9999];",
            "select combinations",
        ),
        (
            "clock x;".into(),
            "guard forall (i : int[0,999999]) x > i;",
            "copies of a quantifier",
        ),
        (
            "clock x;".into(),
            "guard forall (i : int[0,20]) x != i;",
            "cases in a guard",
        ),
    ] {
        let message = &errors("m.xta", &one_edge(&declarations, labels))[0].message;
        assert!(message.contains(limit), "expected {limit:?} in: {message}");
    }
    let many = "process P(const int[0,999999] i) { state a; init a; } system P;";
    first_says(many, &errors("m.xta", many), "P;", "processes");
}

#[test]
fn input_within_the_limits_is_read_on_a_small_stack() {
    let (flat, chain) = ("n == 0 && ".repeat(5000), "n + ".repeat(900));
    let nested = format!("{}n{}", "-(".repeat(120), ")".repeat(120));
    let labels = format!("guard {flat} {nested} == 0; assign n = {chain} 1;");
    let model = on_stack(128 << 10, move || xta(&one_edge("int n;", &labels)));
    // Without optimisation the evaluator needs more than a test's own stack for such a chain.
    on_stack(64 << 20, move || holds(&model, &["E<> n == 1"]));
}

fn on_stack<T: Send + 'static>(bytes: usize, run: impl FnOnce() -> T + Send + 'static) -> T {
    let thread = std::thread::Builder::new().stack_size(bytes);
    thread.spawn(run).unwrap().join().unwrap()
}
