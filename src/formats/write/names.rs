//! Chooses the names in an export of a flat model, which is one without templates (`.tck` or
//! `.in`).

use std::fmt;

use ahash::{HashMap, HashSet};

use crate::model::{Network, SlotKind};

/// Uppaal's keywords and built-in names.
const RESERVED: &str = "\
    DBL_MAX DBL_MIN FLT_MAX FLT_MIN INT16_MAX INT16_MIN INT32_MAX INT32_MIN INT8_MAX INT8_MIN IO \
    M_1_PI M_2_PI M_2_SQRTPI M_E M_LN10 M_LN2 M_LOG10E M_LOG2E M_PI M_PI_2 M_PI_4 M_SQRT1_2 \
    M_SQRT2 Pmax Pr UINT16_MAX UINT8_MAX X abs acos acosh after_update and asin asinh assert \
    assign atan atan2 atanh before_update bool bounds branchpoint break broadcast case cbrt ceil \
    chan clock commit const continue control control_t copysign cos cosh deadlock default do \
    double dynamic else enum erf erfc exists exit exp exp2 expm1 fabs false fdim fint floor fma \
    fmax fmin fmod for forall foreach fpclassify gantt guard hybrid hypot if ilogb imitate imply \
    import inf init int int16_t int32_t int8_t invariant isfinite isinf isnan isnormal \
    isunordered ldexp lgamma ln loadStrategy location log log10 log1p log2 logb maxE maxPr meta \
    minE minPr nextafter not numOf or pow priority probability process progress query random \
    random_arcsine random_beta random_gamma random_normal random_poisson random_tri \
    random_weibull rate return round sat saveStrategy scalar select signbit simulate simulation \
    sin sinh spawn sqrt state strategy string struct sum sup switch sync system tan tanh tgamma \
    trans true trunc typedef uint16_t uint8_t under urgent void while xor";

/// Gives out Uppaal identifiers, each once.
pub struct Namer {
    taken: HashSet<String>,
    /// The last numeric suffix that each stem was given.
    numbers: HashMap<String, u32>,
}

impl Namer {
    pub fn fresh(&mut self, wanted: &str) -> String {
        let stem = wanted.replace(|c: char| !c.is_ascii_alphanumeric(), "_");
        let mut name = stem.clone();
        while !self.taken.insert(name.clone()) {
            let number = self.numbers.entry(stem.clone()).or_insert(1);
            *number += 1;
            name = format!("{stem}_{number}");
        }
        name
    }
}

/// A variable or a clock, with the index of its first element in the network's table.
pub struct Declared {
    pub name: String,
    pub first: usize,
    /// `None` unless it is an array.
    pub size: Option<usize>,
}

/// Prints the declarator, as `v` or `v[3]`.
impl fmt::Display for Declared {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.name)?;
        self.size.map_or(Ok(()), |size| write!(f, "[{size}]"))
    }
}

pub struct Names {
    pub variables: Vec<Declared>,
    pub clocks: Vec<Declared>,
    pub processes: Vec<String>,
    pub locations: Vec<Vec<String>>,
}

impl Names {
    /// The names that the model gives.
    pub fn of(network: &Network) -> Self {
        let slots = network.slots.iter().enumerate();
        let variables = slots.filter(|(_, slot)| !matches!(slot.kind, SlotKind::Location(_)));
        let processes = &network.processes;
        Self {
            variables: declared(variables.map(|(index, slot)| (index, slot.name.as_str()))),
            clocks: declared((1..).zip(network.clocks.iter().map(String::as_str))),
            processes: processes.iter().map(|p| p.name.clone()).collect(),
            locations: processes
                .iter()
                .map(|p| p.locations.iter().map(|l| l.name.clone()).collect())
                .collect(),
        }
    }

    /// Changes the names that Uppaal would reject. Returns each change as the old and the new name,
    /// and a `Namer` for further names.
    pub fn make_legal(&mut self) -> (Vec<(String, String)>, Namer) {
        let data = || self.variables.iter().chain(&self.clocks).map(|d| &d.name);
        let everything = data()
            .chain(&self.processes)
            .chain(self.locations.iter().flatten());
        let mut forbidden: HashSet<String> = RESERVED.split(' ').map(String::from).collect();
        // A new name must not be one that something else keeps.
        let mut namer = Namer {
            taken: forbidden.iter().chain(everything).cloned().collect(),
            numbers: HashMap::default(),
        };
        let mut changes = Vec::new();
        let mut legalise = |name: &mut String, forbidden: &HashSet<String>| {
            if forbidden.contains(name) || name.contains('.') {
                let new = namer.fresh(name);
                changes.push((std::mem::replace(name, new.clone()), new));
            }
        };
        for Declared { name, .. } in self.variables.iter_mut().chain(&mut self.clocks) {
            legalise(name, &forbidden);
            forbidden.insert(name.clone());
        }
        // In its template, a location would hide a variable of the same name.
        for name in self
            .processes
            .iter_mut()
            .chain(self.locations.iter_mut().flatten())
        {
            legalise(name, &forbidden);
        }
        (changes, namer)
    }
}

/// The declaration that holds the element at `index`.
pub fn holder(table: &[Declared], index: usize) -> Option<&Declared> {
    let found = table[..table.partition_point(|d| d.first <= index)].last()?;
    (index < found.first + found.size.unwrap_or(1)).then_some(found)
}

/// Gathers `a[0]`, `a[1]` into the array `a`.
fn declared<'a>(elements: impl Iterator<Item = (usize, &'a str)>) -> Vec<Declared> {
    let mut all: Vec<Declared> = Vec::new();
    for (index, element) in elements {
        let array = element.split_once('[').map(|(array, _)| array);
        match all.last_mut() {
            Some(last) if array == Some(&last.name) => last.size = Some(index - last.first + 1),
            _ => all.push(Declared {
                name: array.unwrap_or(element).into(),
                first: index,
                size: array.map(|_| 1),
            }),
        }
    }
    all
}
