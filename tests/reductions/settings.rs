//! The sets of optimisations that are compared.

use std::fmt;
use std::time::Duration;

use tickproof::Optimisation::{self, *};
use tickproof::Options;

/// A search that takes longer than this is left out of the comparison.
const PATIENCE: Duration = Duration::from_millis(250);

/// The optimisations that are on. Its `Display` is the flag that switches the others off.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Setting(Vec<Optimisation>);

impl Setting {
    /// These and no others.
    pub fn only(on: &[Optimisation]) -> Self {
        let all = Optimisation::ALL.iter().copied();
        Self(all.filter(|own| on.contains(own)).collect())
    }

    fn all_but(off: &[Optimisation]) -> Self {
        let all = Optimisation::ALL.iter().copied();
        Self(all.filter(|own| !off.contains(own)).collect())
    }

    /// These, and what they need in order to do anything.
    pub fn working(on: &[Optimisation]) -> Self {
        let needs = |optimisation: &Optimisation| match optimisation {
            InferredSymmetry => vec![Symmetry],
            VariableBounds => vec![SafetySearch, LocalBounds],
            Simulation | Merging | ZoneIndex | Untimed | StubbornSets | NarrowBounds => {
                vec![SafetySearch]
            }
            _ => Vec::new(),
        };
        let needed = on.iter().flat_map(needs);
        Self::only(&Vec::from_iter(needed.chain(on.iter().copied())))
    }

    /// Every query is checked with these. A walk or a dive that finds a run hides a search that
    /// misses it, and `LateStart` keeps most reductions out of a small search. Stubborn sets give
    /// way to symmetry, so one setting has no symmetry.
    pub fn standard() -> Vec<Self> {
        let exact = [
            LateStart,
            RandomWalks,
            GuidedSearch,
            SearchOrder,
            Untimed,
            Widening,
        ];
        vec![
            Self::only(&[]),
            Self::all_but(&[]),
            Self::all_but(&exact[..3]),
            Self::all_but(&exact),
            Self::all_but(&[&exact[..], &[Symmetry]].concat()),
        ]
    }

    /// Each optimisation alone and each pair, in the safety search and in the tableau.
    pub fn singles_and_pairs() -> Vec<Self> {
        let mut all = Vec::new();
        for (at, &first) in Optimisation::ALL.iter().enumerate() {
            for &second in &Optimisation::ALL[..=at] {
                for on in [&[first, second][..], &[first, second, SafetySearch]] {
                    let setting = Self::working(on);
                    if !all.contains(&setting) {
                        all.push(setting);
                    }
                }
            }
        }
        all
    }

    fn off(&self) -> impl Iterator<Item = Optimisation> {
        let all = Optimisation::ALL.iter().copied();
        all.filter(|own| !self.0.contains(own))
    }

    /// Its options, with no time limit.
    pub fn patient(&self) -> Options {
        (self.off()).fold(Options::default().threads(1), Options::without)
    }

    pub fn options(&self) -> Options {
        self.patient().timeout(PATIENCE)
    }
}

impl fmt::Display for Setting {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let name = |own| heck::AsKebabCase(format!("{own:?}")).to_string();
        match Vec::from_iter(self.off().map(name)).join(",").as_str() {
            "" => write!(f, "the default options"),
            names => write!(f, "--without {names}"),
        }
    }
}
