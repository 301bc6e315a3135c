//! Reads the lines of a `.q` file, and the queries saved in a model. Such queries often go stale
//! when the model is edited, so an error in one is reported for that query alone.

use super::{Reader, blank_query, line, nested, parse, statement, statements};
use crate::formats::read::uppaal::SavedQuery;
use crate::formats::read::uppaal::syntax::{self, Token};
use crate::formats::read::{Problem, Span, Stated, limits};
use crate::logic::{Query, Question};

/// The most lines over which an unclosed brace or square bracket may continue a query.
const MOST_LINES: usize = 10_000;

impl<'r> Reader<'r> {
    pub(super) fn saved(mut self, queries: &[SavedQuery]) -> Result<Vec<Stated>, Vec<Problem>> {
        for query in queries {
            let known = self.properties.len();
            match query.formula.tokens() {
                Ok(tokens) => statements(&tokens).for_each(|(s, _)| self.statement(&s)),
                Err(problem) => self.problems.push(problem),
            }
            self.isolate_error(known, query.formula.text())?;
            if let Some(property) = self.properties.get_mut(known) {
                property.recorded = query.recorded.clone();
                property.options = query.options.clone();
            }
        }
        self.finish()
    }

    pub(super) fn lines(mut self) -> Result<Vec<Stated>, Vec<Problem>> {
        let text = self.source.text.as_str();
        let (mut start, mut count) = (0, 0);
        while start < text.len() {
            let own = start..line_end(text, start);
            let span = self.continued(&own).unwrap_or(own);
            start = span.end;
            match self.tokens(&span) {
                Ok(tokens) => {
                    count += tokens.len() - 1;
                    limits::TOKENS.check(count, span).map_err(|p| vec![p])?;
                    for (statement, _) in statements(&tokens) {
                        let known = self.properties.len();
                        self.statement(&statement);
                        self.isolate_line_error(known, &line(&statement))?;
                    }
                }
                Err(problem) => {
                    self.problems.push(problem);
                    let written = text[span].trim().lines().next().unwrap_or_default();
                    self.isolate_line_error(self.properties.len(), written)?;
                }
            }
        }
        self.finish()
    }

    fn tokens(&self, span: &Span) -> Result<Vec<Token<'r>>, Problem> {
        let text = &self.source.text[span.clone()];
        syntax::tokens(text, |offset| span.start + offset)
    }

    /// If the line `first` leaves a brace or square bracket open, returns the span up to the line
    /// that closes it, provided that this span parses.
    fn continued(&self, first: &Span) -> Option<Span> {
        let depth_after =
            |depth, span: &Span| Some(self.tokens(span).ok()?.iter().fold(depth, nested));
        let (mut depth, mut end) = (depth_after(0, first).filter(|&open| open > 0)?, first.end);
        for _ in 0..MOST_LINES {
            let next = end..line_end(&self.source.text, end);
            if depth == 0 || next.is_empty() {
                break;
            }
            (depth, end) = (depth_after(depth, &next)?, next.end);
        }
        let (scope, whole) = (self.scope, first.start..end);
        let parses = |(tokens, _): (Vec<Token>, bool)| {
            parse(scope, &tokens, |input| statement::statement(input, scope)).is_ok()
        };
        let is_whole = depth == 0 && statements(&self.tokens(&whole).ok()?).all(parses);
        is_whole.then_some(whole)
    }

    /// Calls `isolate_error` unless the statement is a declaration. Skipping a declaration would
    /// change the meaning of later queries, so an error in one fails the whole file.
    fn isolate_line_error(&mut self, known: usize, text: &str) -> Result<(), Vec<Problem>> {
        let declares = |(at, word): (usize, &str)| {
            let is_keyword = word == "fair" || at == 0 && matches!(word, "paths" | "format");
            is_keyword && !self.scope.declares(word)
        };
        let mut words = text.split([' ', '(']).enumerate();
        match !self.problems.is_empty() && words.any(declares) {
            true => Err(std::mem::take(&mut self.problems)),
            false => self.isolate_error(known, text),
        }
    }

    /// If the query just read has an error, replaces the properties from index `known` on by one
    /// `Question::Malformed` that reports the error.
    fn isolate_error(&mut self, known: usize, text: &str) -> Result<(), Vec<Problem>> {
        let Some(problem) = std::mem::take(&mut self.problems).into_iter().next() else {
            return Ok(());
        };
        let span = problem.span.clone();
        self.malformed_count += 1;
        limits::MALFORMED_QUERIES
            .check(self.malformed_count, span.clone())
            .map_err(|p| vec![p])?;
        let error = self.source.diagnostic(problem);
        let reason = match &error.help {
            Some(help) => format!("{error} ({help})"),
            None => error.to_string(),
        };
        self.properties.truncate(known);
        self.properties.push(Stated {
            name: None,
            text: text.split_whitespace().collect::<Vec<_>>().join(" "),
            standalone: String::new(),
            span,
            line: error.position.map_or(1, |(line, _)| line as u32),
            query: Query {
                question: Question::Malformed(reason),
                ..blank_query(None)
            },
            recorded: None,
            role: Default::default(),
            options: Vec::new(),
            error: Some(error),
            warnings: Vec::new(),
            lacks: Default::default(),
        });
        Ok(())
    }
}

/// The offset after the line that starts at `at`. A final `\` or a block comment continues a line.
fn line_end(text: &str, mut at: usize) -> usize {
    while let Some(found) = text[at..].find(['\n', '/', '\\', '"']) {
        at += found;
        let rest = &text[at + 1..];
        at += 1 + match text.as_bytes()[at] {
            b'\n' => return at + 1,
            b'/' if rest.starts_with('/') => rest.find('\n').unwrap_or(rest.len()),
            b'/' if rest.starts_with('*') => rest[1..].find("*/").map_or(rest.len(), |end| end + 3),
            b'\\' => match rest.trim_start_matches([' ', '\t']).strip_prefix('\n') {
                Some(next) => rest.len() - next.len(),
                None => 0,
            },
            b'"' => match rest.find(['"', '\n']) {
                Some(end) if rest[end..].starts_with('"') => end + 1,
                _ => 0,
            },
            _ => 0,
        };
    }
    text.len()
}
