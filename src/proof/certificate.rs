//! The certificate format, and writing evidence in it. `docs/reference/certificates.md` describes it.

use std::collections::BTreeMap;
use std::io::{self, Write};

use ahash::RandomState;
use indexmap::IndexSet;
use serde::{Deserialize, Serialize};

use super::Evidence;
use crate::logic::{Paths, VarId};
use crate::model::{Layout, Network};
use crate::zone::Zone;

/// The version of the format, which covers how properties become equations and how their
/// variables are named: claims are about those variables.
pub const CERTIFICATE_FORMAT: u32 = 1;

/// Which model a certificate or a trace is about.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Identity {
    /// Of the model's text in UTF-8, with `\n` for its line ends.
    pub sha256: String,
    /// The constants that were overridden.
    pub set: BTreeMap<String, i32>,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct Certificate {
    pub format: u32,
    pub model: Identity,
    pub properties: Vec<Argument>,
}

/// The claims that establish one verdict.
#[derive(Debug, Serialize, Deserialize)]
pub struct Argument {
    /// A property file that states it alone. Empty for the property that a `.in` model holds.
    pub property: String,
    pub divergent: bool,
    pub verdict: Claimed,
    /// For the reader. The checker makes its own from the property.
    pub equations: Vec<String>,
    pub variables: Vec<String>,
    pub slots: Vec<String>,
    pub clocks: Vec<String>,
    /// A value for each slot.
    pub states: Vec<Vec<i32>>,
    /// Triples `x, y, b` for `x - y < b / 2` (even `b`) or `x - y <= (b - 1) / 2` (odd `b`).
    pub zones: Vec<Vec<i64>>,
    /// A variable, a state and a zone, by their indices, and then the rank.
    pub claims: Vec<Vec<u32>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Claimed {
    Holds,
    Fails,
    /// The model can reach an invalid evaluation, whatever the property.
    Error,
}

impl Argument {
    pub fn new(
        network: &Network,
        property: &str,
        paths: Paths,
        verdict: Claimed,
        evidence: &Evidence,
    ) -> Self {
        let Evidence {
            equations, claims, ..
        } = evidence;
        let mut variables = IndexSet::<VarId, RandomState>::default();
        let mut states = IndexSet::<&[u64], RandomState>::default();
        let mut zones = IndexSet::<Vec<i64>, RandomState>::default();
        let mut zone_rows = vec![None; claims.zones.len()];
        let mut rows = Vec::with_capacity(claims.list.len());
        for claim in &claims.list {
            let zone = *zone_rows[claim.zone]
                .get_or_insert_with(|| zones.insert_full(triples(&claims.zones[claim.zone])).0);
            let variable = variables.insert_full(claim.variable).0;
            let indices = [variable, states.insert_full(&claim.state).0, zone];
            let length = claim.rank.iter().rposition(|&number| number != 0);
            let rank = claim.rank.iter().take(length.map_or(0, |last| last + 1));
            let indices = indices.into_iter().map(|index| index as u32);
            rows.push(indices.chain(rank.copied()).collect());
        }
        let layout = Layout::new(&network.slots);
        let name = |&id: &VarId| equations.variable(id).name.clone();
        let clocks = network.clocks.iter().chain(&equations.clocks);
        Self {
            property: property.into(),
            divergent: paths == Paths::Divergent,
            verdict,
            equations: equations.display().lines().map(String::from).collect(),
            variables: variables.iter().map(name).collect(),
            slots: network.slots.iter().map(|s| s.name.clone()).collect(),
            clocks: clocks.cloned().collect(),
            states: states.iter().map(|s| layout.values(s).collect()).collect(),
            zones: zones.into_iter().collect(),
            claims: rows,
        }
    }
}

fn triples(zone: &Zone) -> Vec<i64> {
    let constraints = zone.minimal_constraints();
    let mut row = Vec::with_capacity(3 * constraints.len());
    for c in constraints {
        let bound = 2 * c.bound.value() + i64::from(!c.bound.is_strict());
        row.extend([c.left.0.into(), c.right.0.into(), bound]);
    }
    row
}

impl Certificate {
    pub fn new(model: Identity, properties: Vec<Argument>) -> Self {
        Self {
            format: CERTIFICATE_FORMAT,
            model,
            properties,
        }
    }

    pub fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        super::write_rows(self, out)
    }
}
