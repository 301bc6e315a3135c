//! Reads Uppaal models. `xml` extracts the declarations and labels from an XML file, `syntax`
//! parses them or a whole `.xta` or `.ta` file, and `compile` makes the `Network`.

pub mod syntax;
mod xml;

pub use compile::{Compiled, Compiler, Key, Keys, Scope};

pub(super) mod compile;

use self::syntax::{Declaration, Grammar};
use self::xml::Fragment;
use super::{Format, Override, Problem, Recorded, Source};
use crate::memory::Account;
use crate::model::Network;

/// An Uppaal model that has been read.
#[derive(Debug)]
pub struct Uppaal {
    pub network: Network,
    pub scope: Scope,
    pub queries: Vec<SavedQuery>,
    pub options: Vec<[String; 2]>,
    /// The constructs that zones cannot express. If there are any, the network is concrete: it
    /// serves only for stochastic runs.
    pub refusals: Vec<Problem>,
    pub warnings: Vec<Problem>,
}

/// What the network must keep, in addition to what the model's own behaviour depends on.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Wanted {
    /// Keep the variables that nothing assigns, for questions about unreachable states.
    pub unassigned: bool,
    /// The keys that a property or a stored trace depends on.
    pub parts: Keys,
}

/// A query saved in a model's file. It is parsed only when it is asked for.
#[derive(Clone, Debug)]
pub struct SavedQuery {
    pub(super) formula: Fragment,
    pub(super) recorded: Option<Recorded>,
    pub(super) options: Vec<[String; 2]>,
}

/// A parsed model, from either XML or text.
#[derive(Default)]
pub struct ModelSyntax {
    declarations: Vec<Declaration>,
    queries: Vec<SavedQuery>,
    /// The key and the value of each `<option>` for all queries.
    options: Vec<[String; 2]>,
    /// The model may be written for Uppaal 3, where a template takes every variable by reference.
    old_syntax: bool,
    warnings: Vec<Problem>,
}

pub fn read(
    source: &Source,
    format: Format,
    overrides: &[Override],
    wanted: &Wanted,
) -> Result<Uppaal, Vec<Problem>> {
    with_deep_stack(|| compile::model(parse(source, format)?, &source.text, overrides, wanted))
}

/// The global declarations of a model as they are written, with its templates.
pub fn declarations(source: &Source, format: Format) -> Result<Vec<Declaration>, Vec<Problem>> {
    with_deep_stack(|| Ok(parse(source, format)?.declarations))
}

fn parse(source: &Source, format: Format) -> Result<ModelSyntax, Vec<Problem>> {
    match format {
        Format::UppaalXml => xml::parse(&source.text),
        _ => parse_xta(&source.text),
    }
}

fn parse_xta(text: &str) -> Result<ModelSyntax, Vec<Problem>> {
    let tokens = syntax::tokens(text, |offset| offset).map_err(|problem| vec![problem])?;
    let (grammar, mut problems) = (Grammar::default(), Vec::new());
    let parsed = syntax::parse(&tokens, &grammar, |input| {
        syntax::declarations(input, &mut problems)
    });
    let declarations = parsed.map_err(|last| problems.push(last));
    let declarations = declarations.ok().filter(|_| problems.is_empty());
    let declarations = declarations.ok_or(problems)?;
    let query = |declaration: &Declaration| {
        let Declaration::Query(range) = declaration else {
            return None;
        };
        let (start, end) = (tokens[range.start].span.start, tokens[range.end].span.start);
        Some(SavedQuery {
            formula: Fragment::plain(&text[start..end], start),
            recorded: None,
            options: Vec::new(),
        })
    };
    Ok(ModelSyntax {
        queries: declarations.iter().filter_map(query).collect(),
        // A file with no `&` marks no reference parameter, so it may be for Uppaal 3 too.
        old_syntax: grammar.old_syntax.get() || tokens.iter().all(|token| token.text != "&"),
        declarations,
        options: Vec::new(),
        warnings: grammar.warnings.take(),
    })
}

/// Runs `read` on a thread with enough stack for the deepest nesting that the limits allow.
pub(super) fn with_deep_stack<T: Send>(
    read: impl FnOnce() -> Result<T, Vec<Problem>> + Send,
) -> Result<T, Vec<Problem>> {
    const STACK_BYTES: usize = 32 << 20;
    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().stack_size(STACK_BYTES);
        let account = Account::current();
        match thread.spawn_scoped(scope, move || account.enter(read)) {
            Ok(thread) => thread
                .join()
                .unwrap_or_else(|e| std::panic::resume_unwind(e)),
            Err(error) => Err(vec![Problem::new(0..0, format!("cannot read: {error}"))]),
        }
    })
}
