//! The manifest is the file that lists what a checkpoint holds. It has one line of JSON, and one
//! line with the CRC-32 of that JSON.

use std::collections::BTreeMap;
use std::io;
use std::path::PathBuf;

use serde::{Deserialize, Serialize};

const FORMAT: u64 = 1;

/// Why a checkpoint cannot be used.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum CheckpointError {
    /// Its folder or one of its files cannot be read or written.
    #[error("{}: {}", .0.display(), .1)]
    Io(PathBuf, io::Error),
    /// A file is not as it was written.
    #[error("{} is damaged", .0.display())]
    Damaged(PathBuf),
    /// A later release wrote the checkpoint.
    #[error("the checkpoint has format {0}, and this release reads format {FORMAT}")]
    Format(u64),
    /// The checkpoint is for another model, property or setting, which the text names.
    #[error("the checkpoint is of another search: {0}")]
    Differs(String),
    /// Starting anew would overwrite an unfinished search.
    #[error("{} holds an unfinished search; resume it, or remove the folder", .0.display())]
    Occupied(PathBuf),
    /// Another process is using the checkpoint.
    #[error("{} is in use by another run", .0.display())]
    Busy(PathBuf),
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Manifest {
    format: u64,
    pub subject: Subject,
    /// The outcome of each finished property, by its number.
    pub finished: BTreeMap<usize, serde_json::Value>,
    pub searches: Vec<Saved>,
}

/// All that the verdicts depend on.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Subject {
    pub sha256: String,
    pub set: BTreeMap<String, i32>,
    /// For each property, its text and a property file that states it alone.
    pub properties: Vec<[String; 2]>,
    /// Other settings, by name.
    pub settings: BTreeMap<String, String>,
}

/// An unfinished search for one property.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Saved {
    pub property: usize,
    /// Distinguishes this search from the property's other searches. `Problem::key` makes most
    /// keys.
    pub key: String,
    /// The number of bits in a bound of a stored zone.
    pub bits: u32,
    /// The states were saved shard by shard, from the store on disk.
    pub is_sharded: bool,
    pub parts: Vec<Part>,
}

/// The file that one rank wrote.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Part {
    pub name: String,
    pub bytes: u64,
    pub crc32: u32,
}

impl Saved {
    /// The property and the parts are filled in when the search is saved.
    pub fn new(key: String, bits: u32, is_sharded: bool) -> Self {
        Self {
            property: 0,
            key,
            bits,
            is_sharded,
            parts: Vec::new(),
        }
    }
}

impl Manifest {
    pub fn new(subject: Subject) -> Self {
        Self {
            format: FORMAT,
            subject,
            finished: BTreeMap::new(),
            searches: Vec::new(),
        }
    }

    pub fn text(&self) -> io::Result<String> {
        let json = serde_json::to_string(self)?;
        Ok(format!(
            "{json}\n{:08x}\n",
            crc32fast::hash(json.as_bytes())
        ))
    }

    pub fn parse(path: PathBuf, bytes: &[u8]) -> Result<Self, CheckpointError> {
        let mut lines = str::from_utf8(bytes).unwrap_or_default().lines();
        let (json, sum) = (lines.next().unwrap_or_default(), lines.next());
        let value: serde_json::Value = serde_json::from_str(json).unwrap_or_default();
        if let Some(format) = value["format"].as_u64().filter(|&format| format > FORMAT) {
            return Err(CheckpointError::Format(format));
        }
        let is_whole = sum == Some(&format!("{:08x}", crc32fast::hash(json.as_bytes())));
        let read = serde_json::from_value(value).ok().filter(|_| is_whole);
        read.ok_or(CheckpointError::Damaged(path))
    }
}

impl Subject {
    /// Describes the first difference between this subject and `now`, if there is one.
    pub fn difference(&self, now: &Self) -> Option<String> {
        fn first<V: PartialEq + ToString>(all: [&BTreeMap<String, V>; 2]) -> Option<String> {
            let mut names = all.iter().flat_map(|own| own.keys());
            let name = names.find(|&name| all[0].get(name) != all[1].get(name))?;
            let [then, now] = all.map(|own| own.get(name).map_or("not set".into(), V::to_string));
            Some(format!("`{name}` was {then}, and is now {now}"))
        }
        if self.sha256 != now.sha256 {
            return Some("the model's file is not the same".into());
        } else if let Some(constant) = first([&self.set, &now.set]) {
            return Some(format!("the constant {constant}"));
        }
        let count = self.properties.len().max(now.properties.len());
        let Some(at) = (0..count).find(|&at| self.properties.get(at) != now.properties.get(at))
        else {
            return first([&self.settings, &now.settings]);
        };
        let text = |own: &Self| {
            own.properties
                .get(at)
                .map_or("not there".into(), |own| format!("`{}`", own[0]))
        };
        Some(match [text(self), text(now)] {
            [then, now] if then == now => format!(
                "property {}, {now}, had other declarations or fairness",
                at + 1
            ),
            [then, now] => format!("property {} was {then}, and is now {now}", at + 1),
        })
    }
}
