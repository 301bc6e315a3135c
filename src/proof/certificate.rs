//! The certificate format, and writing evidence in it. `docs/reference/certificates.md` describes it.

use std::collections::BTreeMap;
use std::io::{self, Write};

use flate2::bufread::MultiGzDecoder;
use serde::{Deserialize, Serialize};

use super::Evidence;
use super::aliases::Liveness;
use super::permutation::Generators;
use super::tables::{Tables, compressor};
use crate::logic::{Paths, VarId};
use crate::semantics::Machine;

/// The version of the format, which covers how properties become equations and how their
/// variables are named: claims are about those variables.
pub const CERTIFICATE_FORMAT: u32 = 2;

/// Which model a certificate or a trace is about.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Identity {
    /// Of the model's text in UTF-8, with `\n` for its line ends.
    pub sha256: String,
    /// The constants that were overridden.
    pub set: BTreeMap<String, i32>,
}

/// A certificate as it is read.
#[derive(Debug, Deserialize)]
pub struct Certificate {
    pub format: u32,
    pub model: Identity,
    pub properties: Vec<Argument>,
}

/// The claims that establish one verdict.
#[derive(Debug, Default, Serialize, Deserialize)]
pub struct Argument {
    /// A property file that states it alone. Empty for the property that a `.in` model holds.
    pub property: String,
    pub divergent: bool,
    pub verdict: Claimed,
    /// For the reader. The checker makes its own from the property, and says if they differ.
    pub equations: Vec<String>,
    pub variables: Vec<String>,
    pub slots: Vec<String>,
    pub clocks: Vec<String>,
    #[serde(default)]
    pub dead: Liveness,
    #[serde(default)]
    pub symmetry: Vec<Generators>,
    /// The slots that differ from the row before, each with its value. The first row differs from
    /// the least values. In format 1, a value for each slot.
    #[serde(default, skip_serializing)]
    pub states: Vec<Box<[i32]>>,
    /// Triples `x, y, b` for `x - y < b / 2` (even `b`) or `x - y <= (b - 1) / 2` (odd `b`).
    #[serde(default, skip_serializing)]
    pub zones: Vec<Box<[i64]>>,
    /// Triples of a clock, its `L` and its `U`.
    #[serde(default, skip_serializing)]
    pub limits: Vec<Box<[i32]>>,
    /// A variable, a state, a zone and, if there are any, limits, by their indices; and then the rank.
    #[serde(default, skip_serializing)]
    pub claims: Vec<Box<[u32]>>,
    #[serde(default, skip_serializing)]
    pub orders: Vec<Box<[usize]>>,
    /// The checksum of a state less that of the row before, and an order in which it may have claims.
    #[serde(default, skip_serializing)]
    pub renamed: Vec<[u32; 2]>,
}

/// A certificate as it is written.
#[derive(Debug)]
pub struct Written {
    pub model: Identity,
    /// For each, the members of a gzip file that hold its JSON, but for the closing brace.
    pub arguments: Vec<(Vec<u8>, Tables)>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Claimed {
    #[default]
    Holds,
    Fails,
    /// The model can reach an invalid evaluation, whatever the property.
    Error,
}

fn compressed(text: &[u8]) -> io::Result<Vec<u8>> {
    let mut out = compressor();
    out.write_all(text)?;
    out.finish()
}

impl Written {
    /// The claims of the evidence must be whole, or written.
    pub fn new(
        (machine, model): (&Machine, Identity),
        property: &str,
        paths: Paths,
        verdict: Claimed,
        evidence: &Evidence,
    ) -> io::Result<Self> {
        let (network, equations, claims) = (machine.network, &evidence.equations, &evidence.claims);
        let tables = (claims.written.clone()).map_or_else(|| Tables::of(machine, claims), Ok)?;
        let name = |&id: &VarId| equations.variable(id).name.clone();
        let mut head = serde_json::to_vec(&Argument {
            property: property.into(),
            divergent: paths == Paths::Divergent,
            verdict,
            equations: equations.display().lines().map(String::from).collect(),
            variables: tables.variables.iter().map(name).collect(),
            slots: network.slots.iter().map(|s| s.name.clone()).collect(),
            clocks: (network.clocks.iter().chain(&equations.clocks).cloned()).collect(),
            dead: claims.aliases.dead.clone(),
            symmetry: Vec::from_iter(
                claims
                    .aliases
                    .symmetry
                    .sets
                    .iter()
                    .map(|set| set.witness.clone()),
            ),
            ..Argument::default()
        })?;
        head.pop();
        let arguments = vec![(compressed(&head)?, tables)];
        Ok(Self { model, arguments })
    }

    /// Passes on each member of its gzip file.
    pub fn each_member(&self, visit: &mut dyn FnMut(&[u8]) -> io::Result<()>) -> io::Result<()> {
        let model = serde_json::to_string(&self.model)?;
        let start =
            format!("{{\"format\":{CERTIFICATE_FORMAT},\"model\":{model},\"properties\":[\n");
        for (at, (head, tables)) in self.arguments.iter().enumerate() {
            visit(&compressed(if at == 0 {
                start.as_bytes()
            } else {
                b"},\n"
            })?)?;
            visit(head)?;
            tables.fields.iter().try_for_each(|field| visit(field))?;
        }
        visit(&compressed(b"}]}\n")?)
    }

    pub fn write_text(&self, out: &mut dyn Write) -> io::Result<()> {
        self.each_member(&mut |member| io::copy(&mut MultiGzDecoder::new(member), out).map(drop))
    }
}
