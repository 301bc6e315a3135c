//! Reads properties: `.mes` and `.q` files, single formulas, and the queries saved in a model.
//!
//! The text is split into statements. A statement is a property, or a declaration such as `fair` or
//! `paths` that applies to the properties after it.

mod outline;
mod queries;
mod question;
mod statement;
mod statistical;
mod strategies;

pub use outline::{Outline, Subformula, outline};

use self::statement::{Kind, Property, Statement};
use super::uppaal::syntax::{self, Grammar, Token, TokenKind};
use super::uppaal::{Compiler, Keys, SavedQuery, Scope, with_deep_stack};
use super::{Layout, Problem, Role, Source, Stated, limits};
use crate::logic::{Fairness, Formula, Initial, Paths, Query, Question};
use crate::model::{Dialect, Network};

/// The version of the `.mes` format.
const FORMAT: &str = "1";

/// Reads statements in turn, and keeps what the earlier ones have declared.
struct Reader<'r> {
    network: &'r Network,
    scope: &'r Scope,
    source: &'r Source,
    /// Which initial states must satisfy an existential formula, if the model has several.
    existential: Option<Initial>,
    /// A query that holds the `paths` and fairness declared so far. Each property copies it.
    blank: Query,
    /// The text of the fairness declarations in force.
    fairness: Vec<String>,
    /// What the fairness in force depends on, if the network was compiled without some of it.
    lacks: Keys,
    /// The text may have been written for Uppaal 4.0, so warnings about it are reported.
    may_be_uppaal_4: bool,
    /// The offset and line of the last property, from which the counting of lines goes on.
    counted: (usize, u32),
    properties: Vec<Stated>,
    problems: Vec<Problem>,
    /// How many queries with an error have been kept as `Question::Malformed`.
    malformed_count: usize,
}

pub fn read(
    network: &Network,
    scope: &Scope,
    source: &Source,
    layout: Layout,
) -> Result<Vec<Stated>, Vec<Problem>> {
    with_deep_stack(|| {
        let mut reader = Reader::new(network, scope, source, layout);
        if layout == Layout::Lines {
            return reader.lines();
        }
        let tokens = syntax::tokens(&source.text, |offset| offset).map_err(|p| vec![p])?;
        for (statement, is_closed) in statements(&tokens) {
            let known = reader.problems.len();
            reader.statement(&statement);
            if layout != Layout::Single && !is_closed && reader.problems.len() == known {
                let end = statement[statement.len() - 1].span.clone();
                let help = "in a `.mes` file every statement ends in `;`".to_owned();
                let problem = Problem::new(end, "expected `;`, found the end");
                reader.problems.push(problem.with_help(help));
            }
        }
        let properties = reader.finish()?;
        let (span, message) = match properties.as_slice() {
            [] if layout == Layout::Single => (0..0, "expected a formula"),
            [_, second, ..] if layout == Layout::Single => (
                second.span.clone(),
                "expected one formula, and this is a second",
            ),
            _ => return Ok(properties),
        };
        Err(vec![Problem::new(span, message)])
    })
}

/// Reads the queries saved in the model's file, and skips the empty ones.
pub fn read_own(
    network: &Network,
    scope: &Scope,
    source: &Source,
    queries: &[SavedQuery],
) -> Result<Vec<Stated>, Vec<Problem>> {
    with_deep_stack(|| Reader::new(network, scope, source, Layout::Single).saved(queries))
}

/// Restricts the property to the paths on which the formula in `source` holds infinitely often.
pub fn add_fairness(
    network: &Network,
    scope: &Scope,
    property: &mut Stated,
    source: &Source,
) -> Result<(), Vec<Problem>> {
    with_deep_stack(|| {
        let tokens = syntax::tokens(&source.text, |offset| offset).map_err(|p| vec![p])?;
        let node = parse(scope, &tokens, syntax::formula).map_err(|p| vec![p])?;
        let mut compiler = Compiler::for_property(network, scope, &tokens);
        compiler.resume(&property.query);
        let Ok(formula) = compiler.formula(&node) else {
            return Err(compiler.into_problems());
        };
        property.lack(compiler.lacking());
        compiler.complete(&mut property.query);
        property.query.fairness.push(Fairness::Often(formula));
        // A declaration applies to what follows it, so it goes before the property's line.
        let standalone = &mut property.standalone;
        if let Some(end) = standalone.trim_end().rfind('\n') {
            standalone.insert_str(end, &format!("\nfair ({});", line(&tokens)));
        }
        Ok(())
    })
}

fn parse<T>(
    scope: &Scope,
    tokens: &[Token],
    parser: impl for<'t> FnOnce(syntax::Input<'t>) -> syntax::Parsed<'t, T>,
) -> Result<T, Problem> {
    parse_with_warnings(scope, tokens, parser).map(|(parsed, _)| parsed)
}

fn parse_with_warnings<T>(
    scope: &Scope,
    tokens: &[Token],
    parser: impl for<'t> FnOnce(syntax::Input<'t>) -> syntax::Parsed<'t, T>,
) -> Result<(T, Vec<Problem>), Problem> {
    let names_steps = |name: &str| scope.names_steps(name);
    let grammar = Grammar {
        names_steps: Some(&names_steps),
        ..Grammar::default()
    };
    let parsed = syntax::parse(tokens, &grammar, parser)?;
    Ok((parsed, grammar.warnings.take()))
}

fn line(tokens: &[Token]) -> String {
    syntax::join(tokens, |_| None).replace('\n', " ")
}

/// The tokens of each statement that is not empty, and whether a `;` closed it.
fn statements<'t>(mut tokens: &[Token<'t>]) -> impl Iterator<Item = (Vec<Token<'t>>, bool)> {
    std::iter::from_fn(move || {
        tokens = &tokens[tokens.iter().position(|token| token.text != ";")?..];
        // A `;` inside braces or square brackets, as in `Pr[<=5; 100]`, ends no statement.
        // Parentheses are not counted, so an unclosed one affects only its own statement.
        let mut depth = 0usize;
        let end = tokens.iter().position(|token| {
            let ends = token.kind == TokenKind::End || (depth == 0 && token.text == ";");
            depth = nested(depth, token);
            ends
        })?;
        let (statement, rest) = tokens.split_at(end);
        tokens = rest;
        let last = Token::end(statement.last()?.span.end);
        let statement = statement.iter().cloned().chain([last]).collect();
        Some((statement, rest[0].text == ";"))
    })
}

/// How many braces and square brackets are open after a token.
fn nested(depth: usize, token: &Token) -> usize {
    match token.text {
        "{" | "[" => depth + 1,
        "}" | "]" => depth.saturating_sub(1),
        _ => depth,
    }
}

fn blank_query(paths: Option<Paths>) -> Query {
    Query {
        paths,
        ..Query::plain(Formula::Const(true))
    }
}

impl<'r> Reader<'r> {
    fn new(network: &'r Network, scope: &'r Scope, source: &'r Source, layout: Layout) -> Self {
        let existential = match layout {
            Layout::Certified => Initial::Every,
            _ => Initial::AtLeastOne,
        };
        Self {
            network,
            scope,
            source,
            existential: network.has_initial_choice().then_some(existential),
            blank: blank_query(None),
            fairness: Vec::new(),
            lacks: Keys::new(),
            may_be_uppaal_4: network.dialect == Dialect::Uppaal
                && matches!(layout, Layout::Single | Layout::Lines),
            counted: (0, 1),
            properties: Vec::new(),
            problems: Vec::new(),
            malformed_count: 0,
        }
    }

    fn finish(mut self) -> Result<Vec<Stated>, Vec<Problem>> {
        self.problems.truncate(limits::PROBLEMS);
        match self.problems.is_empty() {
            true => Ok(self.properties),
            false => Err(self.problems),
        }
    }

    fn statement(&mut self, written: &[Token]) {
        if self.problems.len() >= limits::PROBLEMS {
            return;
        }
        let scope = self.scope;
        let (tokens, role) = strategies::separate(written, scope);
        let tokens = &tokens[..];
        let (mut statement, mut warnings) =
            match parse_with_warnings(scope, tokens, |input| statement::statement(input, scope)) {
                Ok(statement) => statement,
                Err(problem) => return self.problems.push(problem),
            };
        if role.defines.is_some() {
            statement.imply_control();
        }
        let loads_under = role.defines.is_some() && role.under[0].is_some();
        if matches!(statement.kind, Kind::Property(Property::File))
            && (role.file.is_none() || loads_under)
        {
            let message = "expected `saveStrategy(\"FILE\", NAME)` or `strategy NAME = loadStrategy(\"FILE\")`";
            return self
                .problems
                .push(Problem::new(tokens[0].span.clone(), message));
        }
        let mut query = self.blank.clone();
        let mut compiler = Compiler::for_property(self.network, scope, tokens);
        compiler.resume(&query);
        if role != Role::default() {
            compiler.needs_game();
        }
        let concrete = self.network.concrete.as_ref();
        let refusal = concrete.and_then(|own| own.refusal.as_ref());
        let compiled = match &statement.kind {
            Kind::Format => return,
            Kind::Paths(paths) => return self.blank.paths = Some(*paths),
            Kind::Unfair => {
                self.fairness.clear();
                self.lacks.clear();
                return self.blank = blank_query(query.paths);
            }
            Kind::Fair(binders, fair) => question::fairness(&mut compiler, binders, fair)
                .map(|more| query.fairness.extend(more)),
            Kind::Property(property)
                if !matches!(
                    property,
                    Property::Statistical(_) | Property::Unsupported(_)
                ) && refusal.is_some() =>
            {
                query.question = Question::Unsupported(refusal.cloned().unwrap_or_default());
                Ok(())
            }
            Kind::Property(property) => question::question(&mut compiler, property)
                .map(|question| query.question = question),
        };
        let lacks = &self.lacks | &compiler.lacking();
        match (compiled, &statement.kind) {
            (Ok(()), _) => compiler.complete(&mut query),
            (Err(_), Kind::Property(_)) if compiler.is_unsupported() => {
                let reasons = compiler.into_problems().into_iter().map(|p| p.message);
                query.question = Question::Unsupported(reasons.collect());
            }
            (Err(_), _) => return self.problems.extend(compiler.into_problems()),
        }
        if let Kind::Fair(..) = statement.kind {
            self.fairness.push(line(tokens));
            (self.blank, self.lacks) = (query, lacks);
        } else {
            if query.question.synthesis().is_some() && strategies::has_priorities(self.network) {
                let message = "the players keep to the model's priorities, which Uppaal Tiga ignores in a game";
                warnings.push(Problem::new(tokens[0].span.clone(), message));
            }
            warnings.retain(|_| self.may_be_uppaal_4);
            let mut property = self.property(statement, written, query);
            property.role = role;
            property.warnings = self.source.error(warnings).diagnostics;
            property.lack(lacks);
            self.properties.push(property);
        }
    }

    fn property(&mut self, statement: Statement, tokens: &[Token], mut query: Query) -> Stated {
        let is_implied = statement.initial.is_none() && statement.is_existential();
        let implied = self.existential.filter(|_| is_implied);
        query.initial = statement.initial.or(implied);
        let name = line(&tokens[..statement.body]);
        let text = line(&tokens[statement.body..]);
        let whole = match implied {
            Some(initial) => format!("{name} {}{text}", initial.prefix()).trim().into(),
            None => line(tokens),
        };
        let span = tokens[statement.body].span.start..tokens[tokens.len() - 1].span.end;
        let paths = query.paths.map(|paths| match paths {
            Paths::Uppaal => "paths uppaal",
            Paths::Divergent => "paths divergent",
        });
        let format = format!("format {FORMAT}");
        let lines = [&*format].into_iter().chain(paths);
        let lines = lines.chain(self.fairness.iter().map(String::as_str));
        let (from, first_line) = self.counted;
        let passed = self.source.text.as_bytes().get(from..span.start);
        let breaks = passed.into_iter().flatten().filter(|&&byte| byte == b'\n');
        self.counted = (span.start, first_line + breaks.count() as u32);
        Stated {
            name: statement.name,
            text,
            standalone: lines
                .chain([&*whole])
                .flat_map(|line| [line, ";\n"])
                .collect(),
            span,
            line: self.counted.1,
            query,
            recorded: None,
            role: Default::default(),
            options: Vec::new(),
            error: None,
            warnings: Vec::new(),
            lacks: Keys::new(),
        }
    }
}
