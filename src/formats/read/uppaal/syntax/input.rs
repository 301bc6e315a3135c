//! A list of tokens as the input type for nom, and the basic parsers on it.
//!
//! Only `is` fails with an error that allows backtracking. Every other failure is final, so an
//! error points at the token that is wrong.

use std::cell::{Cell, RefCell};
use std::iter::Enumerate;
use std::slice::Iter;

use nom::error::{ErrorKind, ParseError};
use nom::multi::separated_list1;
use nom::{IResult, Needed, Parser};

use super::{Form, Name, Node, Token, TokenKind};
use crate::formats::read::{Problem, Span, limits};
use crate::memory;

/// Says whether a model or a formula is being parsed, and collects what the parsers notice.
#[derive(Default)]
pub struct Grammar<'g> {
    /// Set only for formulas. It tells whether a name is a channel, event or process, which
    /// distinguishes the box in `A<> [a, b] f` from the time bound in `A<>[a, b] f`.
    pub names_steps: Option<&'g dyn Fn(&str) -> bool>,
    /// Set on meeting a form that only Uppaal 3 had.
    pub old_syntax: Cell<bool>,
    /// Warnings about expressions that Uppaal 4.0 would have parsed differently.
    pub warnings: RefCell<Vec<Problem>>,
}

#[derive(Clone, Copy)]
pub struct Input<'t> {
    pub grammar: &'t Grammar<'t>,
    /// Never empty: the last is `End`.
    tokens: &'t [Token<'t>],
    /// The index of the next token.
    pub at: usize,
    depth: usize,
}

/// Why a parser failed. It holds `None` if another alternative may still match.
pub struct SyntaxFailure(Option<Box<Problem>>);

pub type Parsed<'t, T> = IResult<Input<'t>, T, SyntaxFailure>;

impl ParseError<Input<'_>> for SyntaxFailure {
    fn from_error_kind(_: Input, _: ErrorKind) -> Self {
        Self(None)
    }

    fn append(_: Input, _: ErrorKind, other: Self) -> Self {
        other
    }
}

impl From<Problem> for nom::Err<SyntaxFailure> {
    fn from(problem: Problem) -> Self {
        Self::Failure(SyntaxFailure(Some(Box::new(problem))))
    }
}

/// Parses all of `tokens`, which end in `End`.
pub fn parse<'t, T>(
    tokens: &'t [Token<'t>],
    grammar: &'t Grammar<'t>,
    parser: impl FnOnce(Input<'t>) -> Parsed<'t, T>,
) -> Result<T, Problem> {
    let input = Input {
        grammar,
        tokens,
        at: 0,
        depth: 0,
    };
    match parser(input) {
        Ok((rest, value)) if rest.is_over() => Ok(value),
        Ok((rest, _)) => Err(rest.unexpected("an operator or the end")),
        Err(error) => Err(input.explain(error)),
    }
}

impl<'t> Input<'t> {
    /// Looks ahead by this many tokens: 0 gives the next token. Past the end it gives `End`.
    pub fn token(self, ahead: usize) -> &'t Token<'t> {
        &self.tokens[(self.at + ahead).min(self.tokens.len() - 1)]
    }

    pub fn peek(self, ahead: usize) -> &'t str {
        self.token(ahead).text
    }

    pub fn is_word(self, ahead: usize) -> bool {
        self.token(ahead).kind == TokenKind::Word
    }

    pub fn starts_with(self, texts: &[&str]) -> bool {
        (0..).zip(texts).all(|(i, text)| self.peek(i) == *text)
    }

    pub fn is_over(self) -> bool {
        self.token(0).kind == TokenKind::End
    }

    pub fn in_formula(self) -> bool {
        self.grammar.names_steps.is_some()
    }

    pub fn skip(self, count: usize) -> Self {
        let at = (self.at + count).min(self.tokens.len() - 1);
        Self { at, ..self }
    }

    /// The tokens from here up to `rest`.
    pub fn tokens_to(self, rest: Self) -> &'t [Token<'t>] {
        &self.tokens[self.at..rest.at]
    }

    pub fn skip_all(self) -> Self {
        self.skip(self.tokens.len())
    }

    /// The span from the next token to the last one before `rest`.
    pub fn span_to(self, rest: Self) -> Span {
        let start = self.token(0).span.start;
        start..self.tokens[rest.at.saturating_sub(1)].span.end.max(start)
    }

    pub fn problem(self, message: impl Into<String>) -> Problem {
        Problem::new(self.token(0).span.clone(), message)
    }

    pub fn unexpected(self, wanted: &str) -> Problem {
        let found = match self.peek(0) {
            "" => "the end".into(),
            text => format!("`{text:.40}`"),
        };
        let help = match self.peek(0) {
            "U" if self.in_formula() => Some("write an until as `A[p U q]` or `E[p U q]`"),
            "=>" | "->" if self.in_formula() => {
                Some("write `p imply q` for an implication, and `p --> q` for leads-to")
            }
            _ if self.token(0).starts_line
                && self.at > 0
                && (wanted == "`;`" || wanted.ends_with("end")) =>
            {
                Some("is a `;` missing at the end of the line before?")
            }
            _ => None,
        };
        self.problem(format!("expected {wanted}, found {found}"))
            .with_help(help.map(String::from))
    }

    pub fn explain(self, error: nom::Err<SyntaxFailure>) -> Problem {
        match error {
            nom::Err::Failure(SyntaxFailure(Some(problem))) => *problem,
            _ => self.unexpected("something else"),
        }
    }

    /// Runs a recursive parser one level deeper, and fails if that exceeds the nesting limit.
    pub fn nested<T>(self, parser: impl FnOnce(Self) -> Parsed<'t, T>) -> Parsed<'t, T> {
        let depth = self.depth;
        limits::NESTING.check(depth, self.token(0).span.clone())?;
        let (rest, value) = parser(Self {
            depth: depth + 1,
            ..self
        })?;
        Ok((Self { depth, ..rest }, value))
    }

    /// The node for the tokens from here up to `rest`.
    pub fn node(self, rest: Self, form: Form) -> Parsed<'t, Node> {
        memory::charge(size_of::<Node>());
        let node = Node {
            height: form.operand_height() + 1,
            form,
            span: self.span_to(rest),
            tokens: self.at..rest.at,
        };
        limits::CHAIN.check(node.height, node.span.clone())?;
        Ok((rest, node))
    }

    fn ahead(&self) -> &'t [Token<'t>] {
        &self.tokens[self.at..self.tokens.len() - 1]
    }
}

/// Takes the token if it is next.
pub fn is<'t>(text: &'static str) -> impl Fn(Input<'t>) -> Parsed<'t, ()> {
    move |input| match input.peek(0) == text {
        true => Ok((input.skip(1), ())),
        false => Err(nom::Err::Error(SyntaxFailure(None))),
    }
}

/// Takes the token, which must be next.
pub fn expect<'t>(text: &'static str) -> impl Fn(Input<'t>) -> Parsed<'t, ()> {
    move |input| is(text)(input).map_err(|_| input.unexpected(&format!("`{text}`")).into())
}

pub fn name(input: Input) -> Parsed<Name> {
    if !input.is_word(0) {
        return Err(input.unexpected("a name").into());
    }
    let name = Name {
        text: input.peek(0).into(),
        span: input.token(0).span.clone(),
    };
    Ok((input.skip(1), name))
}

/// One or more items with commas between them.
pub fn list<'t, T>(
    item: impl Parser<Input<'t>, Output = T, Error = SyntaxFailure>,
) -> impl Parser<Input<'t>, Output = Vec<T>, Error = SyntaxFailure> {
    separated_list1(is(","), item)
}

/// The items before the token `close`, which is taken too.
pub fn until<'t, T>(
    close: &'static str,
    mut item: impl FnMut(Input<'t>) -> Parsed<'t, T>,
) -> impl FnMut(Input<'t>) -> Parsed<'t, Vec<T>> {
    move |mut input| {
        let mut items = Vec::new();
        while input.peek(0) != close && !input.is_over() {
            let (rest, next) = item(input)?;
            items.push(next);
            input = rest;
        }
        Ok((expect(close)(input)?.0, items))
    }
}

impl<'t> nom::Input for Input<'t> {
    type Item = &'t Token<'t>;
    type Iter = Iter<'t, Token<'t>>;
    type IterIndices = Enumerate<Self::Iter>;

    fn input_len(&self) -> usize {
        self.ahead().len()
    }

    fn take(&self, index: usize) -> Self {
        let tokens = &self.tokens[..=self.skip(index).at];
        Self { tokens, ..*self }
    }

    fn take_from(&self, index: usize) -> Self {
        self.skip(index)
    }

    fn take_split(&self, index: usize) -> (Self, Self) {
        (self.take_from(index), self.take(index))
    }

    fn position<P: Fn(Self::Item) -> bool>(&self, predicate: P) -> Option<usize> {
        self.ahead().iter().position(predicate)
    }

    fn iter_elements(&self) -> Self::Iter {
        self.ahead().iter()
    }

    fn iter_indices(&self) -> Self::IterIndices {
        self.ahead().iter().enumerate()
    }

    fn slice_index(&self, count: usize) -> Result<usize, Needed> {
        (count <= self.input_len())
            .then_some(count)
            .ok_or(Needed::Unknown)
    }
}
