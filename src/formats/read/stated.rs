//! A property as a file or the command line states it.

use super::uppaal::{Key, Keys};
use super::{Diagnostic, Span};
use crate::logic::{Query, Question};

/// One property of a file or of the command line.
#[derive(Clone, Debug)]
pub struct Stated {
    pub name: Option<String>,
    /// The formula as written, without comments, on one line.
    pub text: String,
    /// A whole property file that states this property alone, with the declarations it needs.
    /// A certificate holds this.
    pub standalone: String,
    /// The position of the property in its source.
    pub span: Span,
    /// The line of the property in its source, counted from 1.
    pub line: u32,
    pub query: Query,
    /// The result that Uppaal saved with the query.
    pub recorded: Option<Recorded>,
    /// The key and the value of each of the query's `<option>` elements.
    pub options: Vec<[String; 2]>,
    pub role: Role,
    /// Why the property could not be read. Its question is then `Malformed`.
    pub error: Option<Diagnostic>,
    pub warnings: Vec<Diagnostic>,
    /// The parts of the model that the property depends on, if its network leaves out any of them.
    /// The question is then `Unsupported`, until the property is read for a network with these
    /// parts.
    pub lacks: Keys,
}

/// The named strategies that a query defines or uses.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Role {
    /// The name in `strategy S = ...`.
    pub defines: Option<String>,
    /// The name in `under S`, for each side of a comparison. For `saveStrategy`, the first is the
    /// strategy to save.
    pub under: [Option<String>; 2],
    /// The file that the query loads if it defines a strategy, and otherwise the file that it saves.
    pub file: Option<StrategyFile>,
}

/// The file that `saveStrategy` or `loadStrategy` names.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct StrategyFile {
    pub path: String,
    /// The user gave the query as a formula and not in a file, so the path may lead anywhere.
    pub is_trusted: bool,
}

impl Stated {
    pub fn is_statistical(&self) -> bool {
        self.lacks.contains(&Key::Concrete)
            || matches!(self.query.question, Question::Statistical(_))
    }

    /// Notes that the property needs a network in which a unit of time has a multiple of this many ticks.
    pub fn need_ticks(&mut self, ticks: i32) {
        self.lacks.insert(Key::Fraction(ticks));
    }

    pub(super) fn lack(&mut self, parts: Keys) {
        self.lacks.extend(parts);
        if !self.lacks.is_empty() && !matches!(self.query.question, Question::Unsupported(_)) {
            let reason = match self.is_statistical() {
                true => "statistical queries are supported only for Uppaal models",
                false => "clock bounds that are not whole are supported only for Uppaal models",
            };
            self.query.question = Question::Unsupported(reason.into());
        }
    }
}

/// A `<result>` or an `<expect>` of an Uppaal file.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Recorded {
    /// `None` where Uppaal gave no verdict.
    pub holds: Option<bool>,
    /// The result of `sup`, `inf` or `bounds`, as Uppaal wrote it.
    pub value: Option<String>,
    pub seconds: Option<String>,
    pub timestamp: Option<String>,
    /// This is what the model's author expects, and not the result of a run.
    pub is_expected: bool,
}
