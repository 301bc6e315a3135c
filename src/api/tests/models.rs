//! Small random networks whose processes are alike, or nearly so.

use rand::RngExt;
use rand_chacha::ChaCha8Rng;

// `#` stands for the number of a process, `$` for that of the next one, and `@` for a constant.
const GUARDS: &[&str] = &[
    "x[#] >= @",
    "x[#] <= @",
    "x[#] > @",
    "x[#] < @",
    "x[#] == v",
    "id == 0",
    "id == # + 1",
    "id != # + 1",
    "f[#]",
    "!f[#]",
    "v == @",
    "v != @",
    "wide > @",
    "all()",
    "count() == @",
    "id > 0 && f[id - 1]",
    "id < 2",
    "f[$]",
    "first() == #",
];
/// This many of them test a clock.
const CLOCK_GUARDS: usize = 5;
const UPDATES: &[&str] = &[
    "x[#] = 0",
    "x[#] = 0",
    "x[#] = @",
    "x[#] = v",
    "id = # + 1",
    "id = 0",
    "f[#] = true",
    "f[#] = !f[#]",
    "v = @",
    "v = (v + 1) % 3",
    "wide = (wide + 1) % 3",
    "wide = v",
    "clear()",
    "flip(f[#])",
    "keep(v)",
    "v = count() % 3",
    "seen++",
    "id = first() + 1",
    "v = #",
];
const CHANNELS: &[&str] = &["b!", "b?", "b?", "c[#]!", "c[$]?", "d!", "d?", "d?", "d?"];
const INVARIANTS: &[&str] = &[
    "x[#] <= 2",
    "x[#] <= 1",
    "x[#] <= v",
    "x[#]' == 0",
    "v != 2",
];
const ATOMS: &[&str] = &[
    "true",
    "f[#]",
    "!f[#]",
    "id == # + 1",
    "id == 0",
    "x[#] > @",
    "x[#] < 1",
    "v == @",
    "v != 0",
    "wide == 1",
];
const FUNCTIONS: &str = "
bool all() { return forall (i : id_t) f[i]; }
int count() { int n = 0; for (i : id_t) { if (!f[i]) continue; n++; } return n; }
int first() { int i; for (i = 0; i < N - 1; i++) if (f[i]) break; return i; }
void clear() { int i = 0; do { f[i] = false; i++; } while (i < N); }
void flip(bool &flag) { flag = !flag; }
void keep(int[0,2] &n) { if (id == 0) return; n = 1; }
";

fn pick(random: &mut ChaCha8Rng, choices: &[&str]) -> String {
    let constant = random.random_range(0..3).to_string();
    choices[random.random_range(0..choices.len())].replace('@', &constant)
}

fn label(
    random: &mut ChaCha8Rng,
    (keyword, joint): (&str, &str),
    choices: &[&str],
    most: usize,
) -> String {
    let parts = Vec::from_iter((0..random.random_range(0..=most)).map(|_| pick(random, choices)));
    match parts.is_empty() {
        true => String::new(),
        false => format!("{keyword} {}; ", parts.join(joint)),
    }
}

fn edge(random: &mut ChaCha8Rng, source: usize) -> [String; 4] {
    let target = (source + random.random_range(0..4).min(2) % 2 + random.random_range(0..2)) % 3;
    let (guards, most) = match random.random_range(0..3) {
        0 => (&GUARDS[..CLOCK_GUARDS], 1),
        most => (GUARDS, most),
    };
    let synchronises = usize::from(random.random_bool(0.5));
    [
        format!("s{source} -> s{target} {{ "),
        label(random, ("guard", " && "), guards, most),
        label(random, ("sync", ""), CHANNELS, synchronises),
        label(random, ("assign", ", "), UPDATES, 3) + "}",
    ]
}

/// The text of a network, and the number of its processes.
pub fn network(random: &mut ChaCha8Rng) -> (String, usize) {
    let members = if random.random_bool(0.8) { 2 } else { 3 };
    let mut text = format!(
        "const int N = {members}; typedef int[0,N-1] id_t; clock x[N]; bool f[N]; int[0,N] id;
         int[0,2] v; int wide; meta int[0,1] seen; chan b, c[N]; broadcast chan d; {FUNCTIONS}"
    );
    if random.random_bool(0.2) {
        text += &pick(
            random,
            &["chan priority default < d;", "chan priority b < default;"],
        );
    }
    let edges = Vec::from_iter((0..random.random_range(3..6)).map(|at| edge(random, at % 3)));
    let invariant = |random: &mut ChaCha8Rng| match random.random_bool(0.3) {
        true => format!("{{ {} }}", pick(random, INVARIANTS)),
        false => String::new(),
    };
    let invariants = [invariant(random), invariant(random)];
    let urgency = pick(
        random,
        &["", "", "urgent s1;", "commit s1;", "urgent s0, s1;"],
    );
    let odd_one = random.random_range(0..members + 1);
    for member in 0..members {
        let (mut edges, mut invariants) = (edges.clone(), invariants.clone());
        if member == odd_one {
            let (at, part) = (
                random.random_range(0..edges.len()),
                random.random_range(0..5),
            );
            match part {
                4 => invariants[at % 2] = invariant(random),
                _ => edges[at][part] = edge(random, at % 3)[part].clone(),
            }
        }
        let edges = Vec::from_iter(edges.iter().map(|parts| parts.concat())).join(",\n");
        let [first, second] = invariants;
        let process = format!(
            "process P#() {{ state s0, s1 {first}, s2 {second}; {urgency} init s0; trans\n{edges}; }}\n"
        );
        let next = (member + 1) % members;
        text += &process
            .replace('#', &member.to_string())
            .replace('$', &next.to_string());
    }
    let names = Vec::from_iter((0..members).map(|member| format!("P{member}")));
    let joint = if random.random_bool(0.3) { " < " } else { ", " };
    (format!("{text}system {};", names.join(joint)), members)
}

/// A formula whose translation has one variable.
pub fn formula(random: &mut ChaCha8Rng, members: usize) -> String {
    let atom = format!(
        "P#.s{} && {}",
        random.random_range(1..3),
        pick(random, ATOMS)
    );
    let count = if random.random_bool(0.8) { members } else { 1 };
    let each = (0..count).map(|member| format!("({})", atom.replace('#', &member.to_string())));
    let predicate = Vec::from_iter(each).join(&pick(random, &[" || ", " && "]));
    let forms = [
        "E<> (%)",
        "E<> (%)",
        "A[] not (%)",
        "A<> (%)",
        "A[] not (deadlock && (%))",
    ];
    pick(random, &forms).replace('%', &predicate)
}
