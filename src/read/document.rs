//! A model that has been read, in any format, and properties read against its names.

use indexmap::IndexMap;

use super::{
    Diagnostic, Format, InputError, Layout, Problem, Source, Stated, did_you_mean, tchecker,
    timesolver,
};
use crate::model::{Expr, Network, SlotId};
use crate::zone::ClockId;

/// `--set NAME=VALUE`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Override {
    pub name: String,
    pub value: i32,
}

/// What a name means in a format that has one flat scope. Locations and actions are not listed:
/// the network names them.
#[derive(Clone, Debug)]
pub enum Named {
    Constant(i32),
    /// An integer, or an array of this many in consecutive slots.
    Variable(SlotId, Option<u32>),
    /// A clock, or an array of this many consecutive clocks.
    Clock(ClockId, Option<u32>),
    /// A TChecker label: true where some process is in a location that has it.
    Label(Expr),
}

/// What the reader of a format with one flat scope gives.
pub(super) struct Flat {
    pub network: Network,
    pub names: IndexMap<String, Named>,
    pub property: Option<Stated>,
    pub warnings: Vec<Problem>,
}

/// A model, with what is needed to read properties about it.
#[derive(Debug)]
pub struct Document {
    pub network: Network,
    pub source: Source,
    pub format: Format,
    /// What was accepted but deserves a look.
    pub warnings: Vec<Diagnostic>,
    own: Option<Stated>,
}

impl Document {
    pub fn read(source: Source, overrides: &[Override]) -> Result<Self, InputError> {
        if source.text.trim_start().is_empty() {
            return Err(InputError::about(source.name, "is empty"));
        }
        let format = Format::of(&source);
        let flat = match format {
            Format::TimeSolver => timesolver::read(&source, overrides),
            Format::TChecker => tchecker::read(&source),
            _ => {
                return Err(InputError::about(
                    source.name,
                    "this format is not read yet",
                ));
            }
        };
        let flat = flat.map_err(|problems| source.error(problems))?;
        flat.check_overrides(&source, overrides)?;
        Ok(Self {
            network: flat.network,
            warnings: source.error(flat.warnings).diagnostics,
            source,
            format,
            own: flat.property,
        })
    }

    /// The properties that the model's file states itself.
    pub fn own_properties(&self) -> Result<Vec<Stated>, InputError> {
        Ok(self.own.iter().cloned().collect())
    }

    pub fn properties(&self, source: &Source, _: Layout) -> Result<Vec<Stated>, InputError> {
        Err(InputError::about(&source.name, "formulas are not read yet"))
    }

    /// Restricts a property to the paths on which the formula in `source` holds infinitely often.
    pub fn add_fairness(&self, _: &mut Stated, source: &Source) -> Result<(), InputError> {
        Err(InputError::about(&source.name, "formulas are not read yet"))
    }
}

impl Flat {
    fn check_overrides(&self, source: &Source, overrides: &[Override]) -> Result<(), InputError> {
        let constants = || {
            let constants = self
                .names
                .iter()
                .filter(|(_, n)| matches!(n, Named::Constant(_)));
            constants.map(|(name, _)| name.as_str())
        };
        let unknown = |given: &&Override| constants().all(|name| name != given.name);
        match overrides.iter().find(unknown) {
            None => Ok(()),
            Some(Override { name, .. }) => {
                let message = format!("has no constant `{name}` to set");
                let mut error = InputError::about(&source.name, message);
                error.diagnostics[0].help = did_you_mean(name, constants());
                Err(error)
            }
        }
    }
}
