//! The data of a certificate file, and the code that writes evidence as one.
//! `docs/reference/certificates.md` describes the format.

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

/// The version of the format. It also fixes how properties become equations and how their variables
/// are named, because claims refer to those variables.
pub const CERTIFICATE_FORMAT: u32 = 2;

/// Which model a certificate or a trace is about.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Identity {
    /// The hash of the model's text in UTF-8, with `\n` for its line ends.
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
    /// The text of a property file with this property alone. It is empty for the property that a
    /// `.in` model contains.
    pub property: String,
    pub divergent: bool,
    pub verdict: Claimed,
    /// The equations, for a human reader. The checker translates the property itself, and reports
    /// whether its equations differ from these.
    pub equations: Vec<String>,
    pub variables: Vec<String>,
    pub slots: Vec<String>,
    pub clocks: Vec<String>,
    #[serde(default)]
    pub dead: Liveness,
    #[serde(default)]
    pub symmetry: Vec<Generators>,
    /// Each row lists the slots that differ from the previous row, each with its value. The first
    /// row is compared with the slots' least values. In format 1, a row has every slot's value.
    #[serde(default, skip_serializing)]
    pub states: Vec<Box<[i32]>>,
    /// Triples `x, y, b` for `x - y < b / 2` (even `b`) or `x - y <= (b - 1) / 2` (odd `b`).
    #[serde(default, skip_serializing)]
    pub zones: Vec<Box<[i64]>>,
    /// Rows of LU bounds. Each row consists of triples of a clock, its `L` and its `U`.
    #[serde(default, skip_serializing, rename = "limits")]
    pub lu_bounds: Vec<Box<[i32]>>,
    /// Each row has the indices of a variable, a state, a zone and, unless there are none, a row
    /// of LU bounds. The rest of the row is the progress measure.
    #[serde(default, skip_serializing)]
    pub claims: Vec<Box<[u32]>>,
    #[serde(default, skip_serializing)]
    pub orders: Vec<Box<[usize]>>,
    /// Pairs of a state's checksum, minus the checksum of the previous row, and an index into
    /// `orders`. The checker looks for claims on the state permuted by that order.
    #[serde(default, skip_serializing)]
    pub renamed: Vec<[u32; 2]>,
}

/// A certificate as it is written.
#[derive(Debug)]
pub struct Written {
    pub model: Identity,
    /// For each verdict, its JSON object in gzip members: the first fields, and then the tables.
    /// The closing brace is missing.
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
    /// Makes the certificate of one verdict. If the evidence has only some of its claims in memory,
    /// `Claims::written` must have them all.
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
        let sets = &claims.aliases.symmetry.sets;
        let mut head = serde_json::to_vec(&Argument {
            property: property.into(),
            divergent: paths == Paths::Divergent,
            verdict,
            equations: equations.display().lines().map(String::from).collect(),
            variables: tables.variables.iter().map(name).collect(),
            slots: network.slots.iter().map(|s| s.name.clone()).collect(),
            clocks: (network.clocks.iter().chain(&equations.clocks).cloned()).collect(),
            dead: claims.aliases.dead.clone(),
            symmetry: sets.iter().map(|set| set.witness.clone()).collect(),
            ..Argument::default()
        })?;
        head.pop();
        let arguments = vec![(compressed(&head)?, tables)];
        Ok(Self { model, arguments })
    }

    /// Calls `visit` with each member of the certificate's gzip file, in order.
    pub fn each_member(&self, visit: &mut dyn FnMut(&[u8]) -> io::Result<()>) -> io::Result<()> {
        let model = serde_json::to_string(&self.model)?;
        let start =
            format!("{{\"format\":{CERTIFICATE_FORMAT},\"model\":{model},\"properties\":[\n");
        for (at, (head, tables)) in self.arguments.iter().enumerate() {
            let before = if at == 0 { &start[..] } else { "},\n" };
            visit(&compressed(before.as_bytes())?)?;
            visit(head)?;
            tables.fields.iter().try_for_each(|field| visit(field))?;
        }
        visit(&compressed(b"}]}\n")?)
    }

    pub fn write_text(&self, out: &mut dyn Write) -> io::Result<()> {
        self.each_member(&mut |member| io::copy(&mut MultiGzDecoder::new(member), out).map(drop))
    }
}
