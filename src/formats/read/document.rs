//! A model that has been read, in any format, and properties read against its names.

use indexmap::IndexMap;

use super::uppaal::{self, Keys, SavedQuery, Scope, Wanted};
use super::{
    Diagnostic, Format, InputError, Layout, Problem, Source, Span, Stated, did_you_mean, property,
    start, tchecker, timesolver,
};
use crate::memory;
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
    /// The key and the value of each `<option>` for all queries.
    pub options: Vec<[String; 2]>,
    scope: Scope,
    own: Own,
    /// What it was read with, beyond what its own behaviour depends on.
    parts: Keys,
}

/// The properties in a model's file.
#[derive(Debug)]
enum Own {
    Read(Vec<Stated>),
    /// A query with an error in it must not keep the model from loading.
    Unread(Vec<SavedQuery>),
}

impl Document {
    pub fn read(source: Source, overrides: &[Override]) -> Result<Self, InputError> {
        Self::read_as(source, overrides, Wanted::default())
    }

    /// The model, read again with these parts too. With `unassigned`, the variables that nothing
    /// assigns are in the state.
    pub fn with(
        &self,
        overrides: &[Override],
        parts: &Keys,
        unassigned: bool,
    ) -> Result<Self, InputError> {
        let parts = parts | &self.parts;
        Self::read_as(self.source.clone(), overrides, Wanted { unassigned, parts })
    }

    /// The parts that hold these slots, where the network leaves them out.
    pub fn left_out<'n>(&self, slots: impl IntoIterator<Item = &'n String>) -> Keys {
        self.scope.left_out(slots)
    }

    /// Every part that the network leaves out.
    pub fn all_left_out(&self) -> Keys {
        self.scope.all_left_out()
    }

    /// A property of another reading of this model, for this one.
    pub fn restate(&self, stated: &Stated) -> Result<Stated, InputError> {
        let source = Source::new("<property>", &stated.standalone);
        let read = self.properties(&source, Layout::Mes)?.pop();
        let read = read.ok_or_else(|| InputError::about(source.name, "expected one formula"))?;
        Ok(Stated {
            query: read.query,
            lacks: read.lacks,
            ..stated.clone()
        })
    }

    fn read_as(source: Source, overrides: &[Override], wanted: Wanted) -> Result<Self, InputError> {
        if source.text.trim_start().is_empty() {
            return Err(InputError::about(source.name, "is empty"));
        }
        let format = Format::of(&source);
        if format == Format::UppaalXml {
            // The XML parser makes a node for each tag and for the text after it.
            const NODE_BYTES: usize = 80;
            memory::charge(2 * NODE_BYTES * source.text.matches('<').count());
        }
        let flat = |read: Result<Flat, Vec<Problem>>| {
            let flat = read.map_err(|problems| source.error(problems))?;
            flat.check_overrides(&source, overrides)?;
            let scope = Scope::flat(&flat.network, &flat.names);
            let own = Own::Read(flat.property.into_iter().collect());
            Ok((flat.network, scope, own, flat.warnings, Vec::new()))
        };
        let nested = |read: Result<uppaal::Uppaal, Vec<Problem>>| {
            let mut model = read.map_err(|problems| source.error(problems))?;
            if let Some(concrete) = &mut model.network.concrete {
                let first = source.error(model.refusals).diagnostics.into_iter().next();
                concrete.refusal = first.map(|first| {
                    format!("only statistical queries can be answered for this model: {first}")
                });
            }
            let own = Own::Unread(model.queries);
            Ok((
                model.network,
                model.scope,
                own,
                model.warnings,
                model.options,
            ))
        };
        let (network, scope, own, warnings, options) = match format {
            Format::TimeSolver => flat(timesolver::read(&source, overrides)),
            Format::TChecker => flat(tchecker::read(&source)),
            Format::UppaalXml | Format::UppaalText => {
                nested(uppaal::read(&source, format, overrides, &wanted))
            }
        }?;
        let document = Self {
            network,
            warnings: source.error(warnings).diagnostics,
            source,
            format,
            options,
            scope,
            own,
            parts: wanted.parts,
        };
        match start::broken_invariants(&document) {
            none if none.is_empty() => Ok(document),
            problems => Err(document.source.error(problems)),
        }
    }

    /// A part of the model's text, without indentation and XML's escapes.
    pub(super) fn written(&self, span: &Span) -> String {
        let text = self.source.text.get(span.clone()).unwrap_or_default();
        let decoded = match self.format {
            Format::UppaalXml => quick_xml::escape::unescape(text).unwrap_or(text.into()),
            _ => text.into(),
        };
        let lines: Vec<_> = decoded.lines().map(str::trim).collect();
        lines.join("\n")
    }

    /// The properties that the model's file states itself.
    pub fn own_properties(&self) -> Result<Vec<Stated>, InputError> {
        match &self.own {
            Own::Read(properties) => Ok(properties.clone()),
            Own::Unread(queries) => {
                property::read_own(&self.network, &self.scope, &self.source, queries)
                    .map_err(|problems| self.source.error(problems))
            }
        }
    }

    pub fn properties(&self, source: &Source, layout: Layout) -> Result<Vec<Stated>, InputError> {
        property::read(&self.network, &self.scope, source, layout)
            .map_err(|problems| source.error(problems))
    }

    /// The subformulas of the formula or claim that a `.mes` text ends in.
    pub fn outline(&self, text: &str) -> Option<super::Outline> {
        property::outline(&self.scope, text)
    }

    /// Restricts a property to the paths on which the formula in `source` holds infinitely often.
    pub fn add_fairness(&self, stated: &mut Stated, source: &Source) -> Result<(), InputError> {
        property::add_fairness(&self.network, &self.scope, stated, source)
            .map_err(|problems| source.error(problems))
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
