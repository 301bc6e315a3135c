//! Random Uppaal networks as XTA text, with queries about them.
//!
//! A network has an array of processes `P` and perhaps one process `Q`. It draws few variables and
//! few features, so that they meet often and the search stays small. The code of `P` is mostly
//! symmetric while its initial values often are not, and a detail sometimes spoils the symmetry.
//!
//! This file needs only `rand` and `rand_chacha`, so another test can include it by its path.

use std::fmt;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

/// Every integer variable that is not a process id lies between 0 and this.
const TOP: usize = 4;

/// What a network may use.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Feature {
    ScalarSet,
    /// Ids start at 1, and 0 stands for no process.
    Nobody,
    UnequalInitialValues,
    /// Some detail tells the members of `P` apart.
    Asymmetry,
    /// The processes share no variable and no clock.
    Independence,
    Records,
    Functions,
    Select,
    Meta,
    VariableBounds,
    /// Every comparison of a clock is made under a test of one variable.
    Modes,
    ClockValues,
    ClockCopies,
    Diagonals,
    Channels,
    Broadcast,
    UrgentChannels,
    UrgentLocations,
    ChannelPriorities,
    ProcessPriorities,
    Stopwatches,
    Game,
    InvalidEvaluations,
    LargeConstants,
}

/// Each feature with the percentage of networks that have it.
pub const FEATURES: &[(Feature, usize)] = &[
    (Feature::ScalarSet, 25),
    (Feature::Nobody, 25),
    (Feature::UnequalInitialValues, 55),
    (Feature::Asymmetry, 20),
    (Feature::Independence, 15),
    (Feature::Records, 25),
    (Feature::Functions, 30),
    (Feature::Select, 30),
    (Feature::Meta, 20),
    (Feature::VariableBounds, 55),
    (Feature::Modes, 15),
    (Feature::ClockValues, 40),
    (Feature::ClockCopies, 20),
    (Feature::Diagonals, 10),
    (Feature::Channels, 30),
    (Feature::Broadcast, 25),
    (Feature::UrgentChannels, 15),
    (Feature::UrgentLocations, 35),
    (Feature::ChannelPriorities, 12),
    (Feature::ProcessPriorities, 12),
    (Feature::Stopwatches, 6),
    (Feature::Game, 8),
    (Feature::InvalidEvaluations, 12),
    (Feature::LargeConstants, 12),
];

/// What a query asks.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    /// An invariant that is true by construction, so that the search visits every state.
    Exhaustive,
    Reachability,
    Safety,
    Deadlock,
    Liveness,
    Nested,
    Supremum,
    Control,
}

#[derive(Clone, Debug)]
pub struct Query {
    pub kind: Kind,
    pub text: String,
}

/// Its `Display` is the XTA text.
#[derive(Clone, Debug)]
pub struct Network {
    pub features: Vec<Feature>,
    /// The text of its exhaustive query.
    pub exhaustive: String,
    declarations: Vec<String>,
    templates: Vec<Template>,
    system: String,
}

#[derive(Clone, Debug)]
struct Template {
    heading: &'static str,
    declarations: Vec<String>,
    locations: Vec<Location>,
    edges: Vec<Edge>,
}

#[derive(Clone, Debug, Default)]
struct Location {
    invariant: Vec<String>,
    /// `commit` or `urgent`.
    urgency: Option<&'static str>,
}

#[derive(Clone, Debug, Default)]
struct Edge {
    ends: [usize; 2],
    is_uncontrollable: bool,
    selects: bool,
    guard: Vec<String>,
    sync: Option<String>,
    updates: Vec<String>,
}

/// The names that some code can use. A `#` in one stands for a process id.
#[derive(Clone, Default)]
struct Scope {
    numbers: Vec<String>,
    /// The variables that hold a process id.
    pointers: Vec<String>,
    clocks: Vec<String>,
    /// The process ids that are constants here.
    ids: Vec<String>,
}

struct Generator {
    random: ChaCha8Rng,
    features: Vec<Feature>,
    /// The size of the array `P`, and the number of its locations.
    members: usize,
    locations: usize,
    has_q: bool,
    /// Every time is a multiple of this.
    unit: usize,
    globals: Scope,
    /// The variables and clocks that each `P` declares.
    locals: Scope,
    channels: Vec<&'static str>,
    /// The global numbers that some edge assigns. A property cannot assign any other.
    assigned: Vec<String>,
}

/// The network and the queries of a seed. The first query is the exhaustive one.
pub fn generate(seed: u64) -> (Network, Vec<Query>) {
    let mut generator = Generator::new(seed);
    let network = generator.network();
    (network, generator.queries())
}

impl Generator {
    fn new(seed: u64) -> Self {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let drawn = FEATURES
            .iter()
            .filter(|own| random.random_range(0..100) < own.1);
        let mut features: Vec<_> = drawn.map(|own| own.0).collect();
        if features.contains(&Feature::ScalarSet) {
            features.retain(|&feature| feature != Feature::Nobody);
        }
        let mut this = Self {
            random,
            features,
            members: 2,
            locations: 0,
            has_q: false,
            unit: 1,
            globals: Scope::default(),
            locals: Scope::default(),
            channels: Vec::new(),
            assigned: Vec::new(),
        };
        this.members += usize::from(this.percent(20));
        this.locations = 3 + this.below(3);
        this.has_q = this.has(Feature::ProcessPriorities) || this.percent(35);
        if this.has(Feature::LargeConstants) {
            this.unit = this.pick(&[400, 500, 700, 9_000, 300_000]);
        }
        this
    }

    fn has(&self, feature: Feature) -> bool {
        self.features.contains(&feature)
    }

    fn below(&mut self, count: usize) -> usize {
        self.random.random_range(0..count)
    }

    fn percent(&mut self, chance: usize) -> bool {
        self.below(100) < chance
    }

    /// Whether to use a feature here. It is never used if the network does not have it.
    fn uses(&mut self, feature: Feature, chance: usize) -> bool {
        self.has(feature) && self.percent(chance)
    }

    fn pick<T: Clone>(&mut self, items: &[T]) -> T {
        items[self.below(items.len())].clone()
    }

    fn member(&mut self) -> String {
        (self.below(self.members) + usize::from(self.has(Feature::Nobody))).to_string()
    }

    /// An initialiser with one item for each member.
    fn initialiser(&mut self, may_differ: bool, item: fn(usize) -> String) -> String {
        let (common, members) = (self.below(TOP + 1), self.members);
        let value = |_| match may_differ {
            true => item(self.below(TOP + 1)),
            false => item(common),
        };
        let items: Vec<_> = (0..members).map(value).collect();
        format!("{{{}}}", items.join(", "))
    }

    fn network(&mut self) -> Network {
        let mut declarations = self.global_declarations();
        declarations.extend(self.channel_declarations());
        let mut templates = vec![self.template_p()];
        let mut system = "P";
        if self.has_q {
            templates.push(self.template_q());
            system = match self.has(Feature::ProcessPriorities) {
                true => self.pick(&["P < Q", "Q < P"]),
                false => self.pick(&["P, Q", "Q, P"]),
            };
        }
        Network {
            features: self.features.clone(),
            exhaustive: self.exhaustive(),
            declarations,
            templates,
            system: system.into(),
        }
    }

    fn global_declarations(&mut self) -> Vec<String> {
        let (size, differ) = (self.members, self.has(Feature::UnequalInitialValues));
        let mut all = vec![
            match (self.has(Feature::ScalarSet), self.has(Feature::Nobody)) {
                (true, _) => format!("typedef scalar[{size}] id_t; typedef id_t pointer_t;"),
                (_, true) => {
                    format!("typedef int[1,{size}] id_t; typedef int[0,{size}] pointer_t;")
                }
                _ => format!("typedef int[0,{}] id_t; typedef id_t pointer_t;", size - 1),
            },
            // The range of a plain `int` is so wide that clock bounds must come from its values.
            match self.has(Feature::InvalidEvaluations) || self.percent(70) {
                true => format!("typedef int[0,{TOP}] number_t;"),
                false => "typedef int number_t;".into(),
            },
        ];
        let plain: fn(usize) -> String = |value| value.to_string();
        all.push(format!(
            "const int START[id_t] = {};",
            self.initialiser(differ, plain)
        ));
        if self.has(Feature::Asymmetry) {
            all.push(format!(
                "const int TABLE[id_t] = {};",
                self.initialiser(true, plain)
            ));
        }
        if self.has(Feature::InvalidEvaluations) {
            all.push("const int SHORT[3] = {1, 0, 2};".into());
        }
        if self.has(Feature::Independence) {
            return all;
        }
        if self.has(Feature::Functions) || self.percent(55) {
            all.push(format!(
                "number_t d[id_t] = {};",
                self.initialiser(differ, plain)
            ));
            self.globals.numbers.push("d[#]".into());
        }
        if self.percent(40) {
            all.push(format!("number_t g = {};", self.below(TOP + 1)));
            self.globals.numbers.push("g".into());
        }
        if self.percent(45) {
            all.push(match differ && !self.has(Feature::ScalarSet) {
                true => format!("pointer_t owner = {};", self.member()),
                false => "pointer_t owner;".into(),
            });
            self.globals.pointers.push("owner".into());
        }
        if self.has(Feature::Records) {
            let values = self.initialiser(differ, |value| format!("{{{value}, 0}}"));
            all.push("typedef struct { number_t a; pointer_t who; } record_t;".into());
            all.push(format!("record_t r[id_t] = {values}; record_t spare;"));
            self.globals.numbers.push("r[#].a".into());
            self.globals.pointers.push("r[#].who".into());
        }
        if self.has(Feature::Meta) {
            all.push("meta number_t m; meta int[0,1] unread;".into());
            self.globals.numbers.push("m".into());
        }
        for (declaration, name) in [("clock t[id_t];", "t[#]"), ("clock z;", "z")] {
            if self.percent(25) {
                all.push(declaration.into());
                self.globals.clocks.push(name.into());
            }
        }
        if self.has(Feature::Functions) {
            all.extend(FUNCTIONS.iter().map(|&function| function.into()));
        }
        all
    }

    fn channel_declarations(&mut self) -> Vec<String> {
        let is_ranked = self.has(Feature::ChannelPriorities);
        let mut all = Vec::new();
        for (feature, declaration, name, chance) in [
            (Feature::Channels, "chan c;", "c", 70),
            (Feature::Channels, "chan e[id_t];", "e[#]", 60),
            (Feature::Broadcast, "broadcast chan b;", "b", 80),
            (Feature::Broadcast, "broadcast chan a[id_t];", "a[#]", 40),
            (Feature::UrgentChannels, "urgent chan u;", "u", 60),
            (Feature::UrgentChannels, "urgent broadcast chan w;", "w", 60),
            (Feature::ChannelPriorities, "broadcast chan h;", "h", 100),
        ] {
            if self.uses(feature, chance) {
                all.push(declaration.into());
                self.channels.push(name);
            }
        }
        if is_ranked {
            let mut names: Vec<_> = self.channels.iter().map(|name| &name[..1]).collect();
            names.push("default");
            let mut text = format!("chan priority {}", names.remove(self.below(names.len())));
            while !names.is_empty() {
                text += self.pick(&[" < ", " < ", ", "]);
                text += names.remove(self.below(names.len()));
            }
            all.push(text + ";");
        }
        all
    }

    fn template_p(&mut self) -> Template {
        let mut declarations = vec!["clock x;".to_owned()];
        self.locals.clocks.push("x".into());
        if self.globals.clocks.is_empty() && self.percent(if self.members == 2 { 75 } else { 20 }) {
            declarations.push("clock y;".into());
            self.locals.clocks.push("y".into());
        }
        if self.globals.numbers.is_empty() || self.percent(35) {
            declarations.push("number_t v = START[id];".into());
            self.locals.numbers.push("v".into());
        }
        if !self.has(Feature::Independence) && self.percent(15) {
            declarations.push(
                self.pick(&["pointer_t peer;", "pointer_t peer = id;"])
                    .into(),
            );
            self.locals.pointers.push("peer".into());
        }
        let mut scope = self.globals.joined(&self.locals, "");
        scope.ids.push("id".into());
        self.template("P(const id_t id)", declarations, self.locations, &scope)
    }

    fn template_q(&mut self) -> Template {
        let mut scope = self.globals.clone();
        // Only `select` could name a member here, and an invariant has none.
        scope.clocks.retain(|clock| !clock.contains('#'));
        let mut declarations = Vec::new();
        if scope.clocks.is_empty() {
            declarations.push("clock x;".into());
            scope.clocks.push("x".into());
        }
        if scope.numbers.iter().all(|number| number.contains('#')) {
            declarations.push("number_t v;".into());
            scope.numbers.push("v".into());
        }
        let locations = 2 + self.below(2);
        self.template("Q()", declarations, locations, &scope)
    }

    /// A chain of locations with a few more edges. Twin edges that differ only in their clocks bring
    /// several zones to one discrete state, which is where subsumption can go wrong.
    fn template(
        &mut self,
        heading: &'static str,
        declarations: Vec<String>,
        count: usize,
        scope: &Scope,
    ) -> Template {
        let locations = (0..count).map(|at| self.location(at, scope)).collect();
        let mut ends: Vec<_> = (1..count).map(|to| [to - 1, to]).collect();
        for _ in 0..self.below(4) {
            ends.push([self.below(count), self.below(count)]);
        }
        if self.percent(40) {
            ends.push([count - 1, 0]);
        }
        let mut edges = Vec::new();
        for ends in ends {
            let mut scope = scope.clone();
            let selects =
                self.uses(Feature::Select, 35) || (scope.ids.is_empty() && self.percent(50));
            scope.ids.extend(selects.then(|| "s".into()));
            let discrete = self.discrete_edge(ends, selects, &scope);
            for _ in 0..1 + usize::from(self.percent(30)) {
                edges.push(self.timed_edge(discrete.clone(), &scope));
            }
        }
        Template {
            heading,
            declarations,
            locations,
            edges,
        }
    }

    fn location(&mut self, number: usize, scope: &Scope) -> Location {
        let mut location = Location::default();
        let urgent = if self.has(Feature::Independence) {
            50
        } else {
            25
        };
        if self.uses(Feature::UrgentLocations, urgent) {
            location.urgency = Some(self.pick(&["commit", "urgent"]));
        } else if self.percent(35) {
            let (clock, bound) = (self.clock(scope), self.bound(scope));
            let relation = match number > 0 && self.percent(20) {
                true => "<",
                false => "<=",
            };
            let ceiling = format!("{clock} {relation} {bound}");
            location.invariant.push(match self.has(Feature::Modes) {
                true => format!("({} imply {ceiling})", self.mode(scope)),
                false if self.percent(10) => format!("({} imply {ceiling})", self.test(scope)),
                false => ceiling,
            });
        }
        if number > 0 && self.percent(4) {
            location.invariant.push(self.test(scope));
        }
        if self.uses(Feature::Stopwatches, 40) {
            let rate = match self.percent(30) {
                true => format!("({} > 1 ? 1 : 0)", self.number(scope)),
                false => "0".into(),
            };
            let clock = self.clock(scope);
            location.invariant.push(format!("{clock}' == {rate}"));
        }
        location
    }

    fn discrete_edge(&mut self, ends: [usize; 2], selects: bool, scope: &Scope) -> Edge {
        let mut edge = Edge {
            ends,
            selects,
            is_uncontrollable: self.uses(Feature::Game, 40),
            ..Edge::default()
        };
        if self.percent(35) {
            edge.guard.push(self.test(scope));
        }
        let channels = self.channels.iter().map(|&name| name.to_owned());
        let channels = scope.usable(&Vec::from_iter(channels));
        if !channels.is_empty() && self.percent(45) {
            let channel = self.name(&channels, scope);
            let sends = self.percent(if channel == "h" { 85 } else { 50 });
            edge.sync = Some(channel + if sends { "!" } else { "?" });
        }
        for _ in 0..self.pick(&[0, 0, 1, 1, 1, 2]) {
            edge.updates.push(self.update(scope));
        }
        edge
    }

    /// Adds comparisons and updates of clocks, before or after the discrete ones.
    fn timed_edge(&mut self, mut edge: Edge, scope: &Scope) -> Edge {
        let is_urgent = (edge.sync.iter()).any(|sync| sync.starts_with(['u', 'w']));
        let mut guard = Vec::new();
        for _ in 0..self.pick(&[0, 0, 1, 1, 2, 2]) * usize::from(!is_urgent) {
            guard.push(self.comparison(scope));
        }
        if self.has(Feature::Modes) && !guard.is_empty() {
            guard.push(self.mode(scope));
        }
        for conjunct in guard {
            let at = self.below(edge.guard.len() + 1);
            edge.guard.insert(at, conjunct);
        }
        for _ in 0..self.pick(&[0, 1, 1, 2]) {
            let (at, update) = (self.below(edge.updates.len() + 1), self.clock_update(scope));
            edge.updates.insert(at, update);
        }
        edge
    }

    /// One of these names, with a process id for its `#`.
    fn name(&mut self, names: &[String], scope: &Scope) -> String {
        let name = self.pick(&scope.usable(names));
        match name.contains('#') {
            true => name.replace('#', &self.id(scope)),
            false => name,
        }
    }

    /// An expression that gives a process id. The scope has a constant one.
    fn id(&mut self, scope: &Scope) -> String {
        let is_valid = !self.has(Feature::Nobody) || self.uses(Feature::InvalidEvaluations, 20);
        if self.uses(Feature::Asymmetry, 4) {
            self.member()
        } else if is_valid && !scope.pointers.is_empty() && self.percent(25) {
            let id = self.pick(&scope.ids);
            self.pick(&scope.pointers).replace('#', &id)
        } else {
            self.pick(&scope.ids)
        }
    }

    fn number(&mut self, scope: &Scope) -> String {
        self.name(&scope.numbers, scope)
    }

    fn clock(&mut self, scope: &Scope) -> String {
        self.name(&scope.clocks, scope)
    }

    fn has_functions(&self, scope: &Scope) -> bool {
        self.has(Feature::Functions) && !self.has(Feature::Independence) && !scope.ids.is_empty()
    }

    /// An expression between 0 and `TOP`, if its evaluation is valid.
    fn value(&mut self, scope: &Scope) -> String {
        if self.uses(Feature::InvalidEvaluations, 12) {
            let number = self.number(scope);
            self.pick(&[format!("SHORT[{number}]"), format!("{TOP} / {number}")])
        } else if !scope.ids.is_empty() && self.uses(Feature::Asymmetry, 12) {
            let id = self.id(scope);
            self.pick(&[format!("TABLE[{id}]"), id])
        } else if self.has_functions(scope) && self.percent(25) {
            let id = self.id(scope);
            self.pick(&["count()".into(), "most()".into(), format!("limit({id})")])
        } else {
            self.number(scope)
        }
    }

    /// A test of the first variable, which has the same name wherever one process makes it.
    fn mode(&mut self, scope: &Scope) -> String {
        let variable = scope
            .numbers
            .iter()
            .find(|name| scope.ids.contains(&"id".into()) || !name.contains('#'));
        let variable = variable.map_or("0".into(), |name| name.replace('#', "id"));
        format!("{variable} == {}", self.below(3))
    }

    fn test(&mut self, scope: &Scope) -> String {
        let pointers = scope.usable(&scope.pointers);
        if !pointers.is_empty() && !scope.ids.is_empty() && self.percent(40) {
            let (pointer, other) = (self.name(&pointers, scope), self.pointer_value(scope));
            let relation = match self.uses(Feature::Asymmetry, 20) {
                true => "<=",
                false => self.pick(&["==", "!="]),
            };
            return format!("{pointer} {relation} {other}");
        } else if scope.ids.len() > 1 && self.percent(30) {
            return "s != id".into();
        } else if self.has_functions(scope) && self.percent(20) {
            let (id, value) = (self.id(scope), self.below(TOP));
            return self.pick(&[
                format!("alone({id})"),
                format!("(exists (j : id_t) d[j] == {value})"),
                format!("(forall (j : id_t) d[j] >= d[{id}])"),
            ]);
        }
        let (value, relation) = (
            self.value(scope),
            self.pick(&["==", "!=", "!=", "<", ">", ">="]),
        );
        format!("{value} {relation} {}", 1 + self.below(TOP - 1))
    }

    fn pointer_value(&mut self, scope: &Scope) -> String {
        if self.uses(Feature::Nobody, 35) {
            "0".into()
        } else if self.has_functions(scope) && self.uses(Feature::Asymmetry, 30) {
            "first()".into()
        } else {
            self.id(scope)
        }
    }

    fn update(&mut self, scope: &Scope) -> String {
        let is_shared = !self.has(Feature::Independence);
        if !scope.ids.is_empty() {
            if !scope.pointers.is_empty() && self.percent(35) {
                let pointer = self.name(&scope.pointers, scope);
                return format!("{pointer} = {}", self.pointer_value(scope));
            } else if is_shared && self.uses(Feature::Records, 20) {
                let (a, b) = (self.id(scope), self.id(scope));
                return self.pick(&[
                    format!("r[{a}] = r[{b}]"),
                    format!("spare = r[{a}]"),
                    format!("r[{a}] = spare"),
                ]);
            } else if self.has_functions(scope) && self.percent(35) {
                let (a, b, value) = (self.id(scope), self.id(scope), self.below(TOP + 1));
                let number = self.number(scope);
                return self.pick(&[
                    format!("fill({value})"),
                    format!("swap(d[{a}], d[{b}])"),
                    format!("lower({number}, {value})"),
                    format!("put({a}, {number})"),
                ]);
            }
        }
        if is_shared && self.uses(Feature::Meta, 10) {
            return "unread = 1 - unread".into();
        }
        let number = self.number(scope);
        let is_assigned = |name: &&String| name[..1] == number[..1];
        let global = self.globals.numbers.iter().find(is_assigned);
        self.assigned.extend(global.cloned());
        match self.below(10) {
            _ if self.uses(Feature::InvalidEvaluations, 15) => number + self.pick(&["++", "--"]),
            0 => format!("{number} = ({number} + 1) % 3"),
            1..4 => format!("{number} = {}", self.value(scope)),
            // Small values keep the range of a variable below the initial values of others.
            4..8 => format!("{number} = {}", self.below(3)),
            _ => format!("{number} = {}", self.below(TOP + 1)),
        }
    }

    /// What a clock is compared with.
    fn bound(&mut self, scope: &Scope) -> String {
        match (self.uses(Feature::VariableBounds, 50), self.unit) {
            (true, 1) => self.value(scope),
            (true, unit) => format!("{} * {unit}", self.value(scope)),
            (false, unit) => (self.below(TOP + 1) * unit).to_string(),
        }
    }

    fn comparison(&mut self, scope: &Scope) -> String {
        let (clock, other, bound) = (self.clock(scope), self.clock(scope), self.bound(scope));
        let relation = self.pick(&["<", "<=", "<=", "==", ">=", ">=", ">"]);
        match clock != other && self.uses(Feature::Diagonals, 50) {
            true => format!("{clock} - {other} {relation} {bound}"),
            false => format!("{clock} {relation} {bound}"),
        }
    }

    fn clock_update(&mut self, scope: &Scope) -> String {
        let (clock, other) = (self.clock(scope), self.clock(scope));
        if self.uses(Feature::ClockCopies, 35) {
            match self.percent(15) && clock != other {
                true => format!("{clock} = {other} + {}", self.unit),
                false => format!("{clock} = {other}"),
            }
        } else if self.uses(Feature::ClockValues, 45) {
            format!("{clock} = {}", self.bound(scope))
        } else if self.has_functions(scope) && self.percent(30) {
            format!("restart({clock}, {})", self.test(scope))
        } else {
            format!("{clock} = 0")
        }
    }

    fn queries(&mut self) -> Vec<Query> {
        use Kind::*;
        let mut kinds = vec![Exhaustive, Reachability, Reachability, Reachability, Safety];
        match self.has(Feature::Stopwatches) {
            true => kinds.push(Supremum),
            false => kinds.extend([Deadlock, Liveness, Nested, Supremum]),
        }
        if self.has(Feature::Game) && !self.has(Feature::Stopwatches) {
            kinds.extend([Control, Control]);
        }
        // A property that could be invalid itself would hide whether the model is.
        self.features
            .retain(|&own| own != Feature::InvalidEvaluations);
        let query = |kind| Query {
            kind,
            text: self.query(kind),
        };
        kinds.into_iter().map(query).collect()
    }

    /// A `meta` variable that no query names may be left out, with its invalid evaluations.
    fn exhaustive(&self) -> String {
        let has_meta = self.globals.numbers.contains(&"m".into());
        let meta = if has_meta { " && m == 0" } else { "" };
        format!("A[] forall (i : id_t) not (P(i).never{meta})")
    }

    fn query(&mut self, kind: Kind) -> String {
        let is_timed = kind != Kind::Reachability || self.percent(35);
        let (p, q) = (self.predicate(is_timed), self.predicate(false));
        let time = (1 + self.below(TOP + 2)) * self.unit;
        let forms = match kind {
            Kind::Exhaustive => vec![self.exhaustive()],
            Kind::Reachability => vec![format!("E<> {p}")],
            Kind::Safety => vec![format!("A[] not {p}"), format!("A[] ({p} imply {q})")],
            Kind::Deadlock => vec![
                "A[] not deadlock".into(),
                format!("E<> (deadlock && {q})"),
                format!("A[] ({q} imply deadlock)"),
                format!("E<> ({p} && not <-> true)"),
            ],
            Kind::Liveness => vec![
                format!("A<> {p}"),
                format!("E[] not {p}"),
                format!("{q} --> {p}"),
                format!("{p} -->[<={time}] {q}"),
            ],
            Kind::Nested => {
                let mut forms = vec![
                    format!("A[] ({q} imply E<> {p})"),
                    format!("E<> ({p} && A[] not {q})"),
                    format!("E<> ({q} && E[] not {p})"),
                    format!("E<>[<={time}] {p}"),
                    format!("A[] ({q} imply freeze since (A[] ({p} imply since <= {time})))"),
                ];
                if let Some(number) = self.assigned.first().cloned() {
                    let number = number.replace('#', &self.member());
                    forms.push(format!(
                        "E<> ({q} && assign {{{number} = {TOP}}} (E<> {p}))"
                    ));
                }
                forms
            }
            Kind::Supremum => {
                let member = self.member();
                let mut scope = self.globals.joined(&self.locals, &format!("P({member})."));
                scope.ids.push(member.clone());
                let at = format!("P({member}).l{}", self.below(self.locations));
                let (number, clock) = (self.number(&scope), self.pick(&scope.clocks));
                let clock = clock.replace('#', &member);
                vec![
                    format!("sup{{{p}}}: {number}"),
                    format!("sup{{{at}}}: {clock}"),
                    format!("inf{{{at} && {q}}}: {clock}"),
                ]
            }
            Kind::Control => vec![format!("control: A<> {p}"), format!("control: A[] not {p}")],
        };
        self.pick(&forms)
    }

    /// A state predicate, mostly one that does not tell the members of `P` apart.
    fn predicate(&mut self, may_test_clocks: bool) -> String {
        let member = match self.percent(15) {
            true => self.member(),
            false => "i".into(),
        };
        let mut scope = self.globals.joined(&self.locals, &format!("P({member})."));
        scope.ids.push(member.clone());
        // The last locations are the hardest to reach.
        let location = self.below(self.locations).max(self.below(self.locations));
        let mut parts = vec![format!("P({member}).l{location}")];
        if self.percent(35) {
            let (number, value) = (self.number(&scope), self.below(TOP + 1));
            parts.push(format!(
                "{number} {} {value}",
                self.pick(&["==", "!=", ">="])
            ));
        }
        if may_test_clocks && self.percent(50) {
            parts.push(self.comparison(&scope));
        }
        if self.has_q && self.percent(30) {
            parts.push(format!("Q.l{}", self.below(2)));
        }
        if self.percent(30) {
            let other = self.below(self.locations);
            parts.push(format!(
                "(exists (k : id_t) k != {member} && P(k).l{other})"
            ));
        }
        let quantifier = match member.as_str() {
            "i" => self.pick(&[
                "exists (i : id_t) ",
                "exists (i : id_t) ",
                "forall (i : id_t) ",
            ]),
            _ => "",
        };
        format!("({quantifier}{})", parts.join(" && "))
    }
}

/// All but `first` treat the members alike.
const FUNCTIONS: &[&str] = &[
    "int count() { int n = 0; for (j : id_t) if (d[j] > 1) n++; return n; }",
    "int most() { int n = 0; for (j : id_t) n = n >? d[j]; return n; }",
    "int limit(id_t i) { if (d[i] == 0) return 3; return d[i]; }",
    "bool alone(id_t i) { for (j : id_t) if (j != i && d[j] == d[i]) return false; return true; }",
    "id_t first() { id_t k; for (j : id_t) if (d[j] > 1) return j; return k; }",
    "void fill(int n) { for (j : id_t) d[j] = n; }",
    "void swap(number_t &p, number_t &q) { int n = p; p = q; q = n; }",
    "void lower(number_t &p, int n) { if (p <= n) return; p = n; }",
    "void put(id_t i, int n) { d[i] = n; }",
    "void restart(clock &k, bool now) { if (now) k = 0; }",
];

impl Scope {
    /// This scope and the local one, whose names get a prefix.
    fn joined(&self, local: &Self, prefix: &str) -> Self {
        let join = |own: &[String], local: &[String]| {
            let local = local.iter().map(|name| format!("{prefix}{name}"));
            local.chain(own.iter().cloned()).collect()
        };
        Self {
            numbers: join(&self.numbers, &local.numbers),
            pointers: join(&self.pointers, &local.pointers),
            clocks: join(&self.clocks, &local.clocks),
            ids: self.ids.clone(),
        }
    }

    /// Those of the names that need no process id, or all if the scope has one.
    fn usable(&self, names: &[String]) -> Vec<String> {
        let is_usable = |name: &&String| !self.ids.is_empty() || !name.contains('#');
        names.iter().filter(is_usable).cloned().collect()
    }
}

impl Network {
    /// The networks that lack one edge, conjunct, update or declaration of this one. Some of them
    /// cannot be read.
    pub fn smaller(&self) -> Vec<Self> {
        let mut all = Vec::new();
        let mut add = |count: usize, remove: &dyn Fn(&mut Self, usize)| {
            for at in 0..count {
                all.push(self.clone());
                remove(all.last_mut().unwrap(), at);
            }
        };
        for (t, template) in self.templates.iter().enumerate() {
            add(template.edges.len(), &|own, at| {
                drop(own.templates[t].edges.remove(at))
            });
            for (e, edge) in template.edges.iter().enumerate() {
                add(edge.guard.len(), &|own, at| {
                    drop(own.templates[t].edges[e].guard.remove(at))
                });
                add(edge.updates.len(), &|own, at| {
                    drop(own.templates[t].edges[e].updates.remove(at))
                });
                add(edge.sync.iter().len(), &|own, _| {
                    own.templates[t].edges[e].sync = None
                });
            }
            for (l, location) in template.locations.iter().enumerate() {
                let parts = location.invariant.len() + location.urgency.iter().len();
                add(parts.min(1), &|own, _| {
                    own.templates[t].locations[l] = Location::default()
                });
            }
        }
        add(self.declarations.len(), &|own, at| {
            drop(own.declarations.remove(at))
        });
        all
    }
}

impl fmt::Display for Network {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        writeln!(f, "{}", self.declarations.join("\n"))?;
        for template in &self.templates {
            writeln!(f, "{template}")?;
        }
        writeln!(f, "system {};", self.system)
    }
}

impl fmt::Display for Template {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        writeln!(f, "process {} {{", self.heading)?;
        write!(f, "  {}\n  state ", self.declarations.join(" "))?;
        for (number, location) in self.locations.iter().enumerate() {
            match location.invariant.join(" && ").as_str() {
                "" => write!(f, "l{number}, ")?,
                invariant => write!(f, "l{number} {{ {invariant} }}, ")?,
            }
        }
        writeln!(f, "never;")?;
        for urgency in ["commit", "urgent"] {
            let all = self.locations.iter().enumerate();
            let own = all.filter(|(_, location)| location.urgency == Some(urgency));
            let names: Vec<_> = own.map(|(number, _)| format!("l{number}")).collect();
            if !names.is_empty() {
                writeln!(f, "  {urgency} {};", names.join(", "))?;
            }
        }
        writeln!(f, "  init l0;")?;
        let edges: Vec<_> = self.edges.iter().map(Edge::to_string).collect();
        if !edges.is_empty() {
            writeln!(f, "  trans\n    {};", edges.join(",\n    "))?;
        }
        write!(f, "}}")
    }
}

impl fmt::Display for Edge {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let arrow = if self.is_uncontrollable { "-u->" } else { "->" };
        write!(f, "l{} {arrow} l{} {{", self.ends[0], self.ends[1])?;
        for (keyword, text) in [
            ("select", if self.selects { "s : id_t" } else { "" }),
            ("guard", &self.guard.join(" && ")),
            ("sync", self.sync.as_deref().unwrap_or("")),
            ("assign", &self.updates.join(", ")),
        ] {
            if !text.is_empty() {
                write!(f, " {keyword} {text};")?;
            }
        }
        write!(f, " }}")
    }
}
