//! Tokens and error reporting, built on nom, for the TChecker and TimeSolver readers. These compile
//! their input while they parse it.
//!
//! Every token consumes the blanks after it, so a parser's input always starts at a token.

use std::cell::{Cell, RefCell};

use memchr::memchr_iter;
use nom::error::{ErrorKind, ParseError};
use nom::{IResult, Offset};

use super::limits::{self, Limit};
use super::{Problem, Span, did_you_mean};
use crate::memory;
use crate::model::BinaryOp;

pub type Parsed<'a, T> = IResult<&'a str, T, ParseFailure<'a>>;

/// Why a parser stopped. Alternatives fail often, so a message is made only at the end.
#[derive(Debug)]
pub enum ParseFailure<'a> {
    Symbol(&'a str, &'static str),
    Expected(&'a str, &'static str),
    Invalid(Box<Problem>),
}

impl<'a> ParseError<&'a str> for ParseFailure<'a> {
    fn from_error_kind(input: &'a str, _: ErrorKind) -> Self {
        Self::Expected(input, "something else")
    }

    fn append(_: &'a str, _: ErrorKind, other: Self) -> Self {
        other
    }
}

impl From<Problem> for nom::Err<ParseFailure<'_>> {
    fn from(problem: Problem) -> Self {
        Self::Failure(ParseFailure::Invalid(Box::new(problem)))
    }
}

pub fn expected<'a, T>(input: &'a str, what: &'static str) -> Parsed<'a, T> {
    Err(nom::Err::Error(ParseFailure::Expected(input, what)))
}

/// Splits off the leading bytes that pass `test`, which accepts only ASCII.
#[inline(always)]
pub fn split_while(input: &str, test: impl Fn(u8) -> bool) -> (&str, &str) {
    input.split_at(input.bytes().position(|b| !test(b)).unwrap_or(input.len()))
}

/// A language defines its blanks and the characters of its names, and gets parsers for its tokens.
pub trait Lexicon {
    fn skip(input: &str) -> &str;

    #[inline(always)]
    fn in_name(byte: u8) -> bool {
        const WORD: [bool; 256] = {
            let (mut table, mut byte) = ([false; 256], 0u8);
            while byte < 128 {
                table[byte as usize] = byte.is_ascii_alphanumeric() || byte == b'_';
                byte += 1;
            }
            table
        };
        WORD[usize::from(byte)]
    }

    #[inline(always)]
    fn symbol<'a>(text: &'static str) -> impl Fn(&'a str) -> Parsed<'a, ()> {
        move |input| match input.strip_prefix(text) {
            Some(rest) => Ok((Self::skip(rest), ())),
            None => Err(nom::Err::Error(ParseFailure::Symbol(input, text))),
        }
    }

    fn keyword<'a>(word: &'static str) -> impl Fn(&'a str) -> Parsed<'a, ()> {
        move |input| match input.strip_prefix(word) {
            Some(rest) if !rest.bytes().next().is_some_and(Self::in_name) => {
                Ok((Self::skip(rest), ()))
            }
            _ => Err(nom::Err::Error(ParseFailure::Symbol(input, word))),
        }
    }

    #[inline(always)]
    fn name(input: &str) -> Parsed<'_, &str> {
        // Each name becomes a declaration or a part of an expression.
        memory::charge(size_of::<crate::model::Expr>());
        let (name, rest) = split_while(input, Self::in_name);
        match name.as_bytes().first() {
            None | Some(b'0'..=b'9' | b'.') => expected(input, "a name"),
            Some(_) => Ok((Self::skip(rest), name)),
        }
    }

    #[inline(always)]
    fn digits(input: &str) -> Parsed<'_, &str> {
        match split_while(input, |b| b.is_ascii_digit()) {
            ("", _) => expected(input, "a number"),
            (digits, rest) => Ok((Self::skip(rest), digits)),
        }
    }

    #[inline(always)]
    fn comparison(input: &str) -> Parsed<'_, BinaryOp> {
        let (op, length) = match input.as_bytes() {
            [b'=', b'=', ..] => (BinaryOp::Eq, 2),
            [b'!', b'=', ..] => (BinaryOp::Ne, 2),
            [b'<', b'=', ..] => (BinaryOp::Le, 2),
            [b'>', b'=', ..] => (BinaryOp::Ge, 2),
            [b'<', ..] => (BinaryOp::Lt, 1),
            [b'>', ..] => (BinaryOp::Gt, 1),
            _ => return expected(input, "a comparison such as `==` or `<`"),
        };
        Ok((Self::skip(&input[length..]), op))
    }

    /// Parses one or more items with a separator between them. `item` stores its own results, so
    /// this function allocates nothing.
    #[inline(always)]
    fn each<'a>(
        separator: &'static str,
        mut input: &'a str,
        mut item: impl FnMut(&'a str) -> Parsed<'a, ()>,
    ) -> Parsed<'a, ()> {
        loop {
            let (rest, ()) = item(input)?;
            match rest.strip_prefix(separator) {
                Some(rest) => input = Self::skip(rest),
                None => return Ok((rest, ())),
            }
        }
    }
}

/// White space, `// ...` and `/* ... */`. A comment that is never closed is left as a token.
pub struct CStyle;

impl Lexicon for CStyle {
    #[inline(always)]
    fn skip(input: &str) -> &str {
        match input.as_bytes() {
            [b'0'..=b'~' | b'!'..=b'.', ..] => input,
            [b' ', b'0'..=b'~' | b'!'..=b'.', ..] => &input[1..],
            _ => skip_comments(input),
        }
    }
}

fn skip_comments(mut input: &str) -> &str {
    loop {
        input = input.trim_ascii_start();
        if let Some(comment) = input.strip_prefix("//") {
            input = &comment[comment.find('\n').unwrap_or(comment.len())..];
        } else if let Some((_, rest)) = input.strip_prefix("/*").and_then(|c| c.split_once("*/")) {
            input = rest;
        } else {
            return input;
        }
    }
}

/// The name, number or single character that `input` starts with.
fn first_token(input: &str) -> &str {
    match split_while(input, CStyle::in_name).0 {
        "" => &input[..input.chars().next().map_or(0, char::len_utf8)],
        word => word,
    }
}

/// The names, numbers and other characters of a text with C's comments.
pub fn tokens(mut input: &str) -> impl Iterator<Item = &str> {
    std::iter::from_fn(move || {
        input = CStyle::skip(input);
        let token = first_token(input);
        input = match input.starts_with("/*") {
            true => "",
            false => &input[token.len()..],
        };
        Some(token).filter(|token| !token.is_empty())
    })
}

/// The text being read, and what has been found wrong with it so far.
pub struct Scanner<'a> {
    pub text: &'a str,
    problems: RefCell<Vec<Problem>>,
    depth: Cell<usize>,
    /// An offset and its line, so that asking for lines in order takes linear time.
    counted: Cell<(usize, u32)>,
}

impl<'a> Scanner<'a> {
    pub fn new(text: &'a str) -> Self {
        Self {
            text,
            problems: RefCell::default(),
            depth: Cell::new(0),
            counted: Cell::new((0, 1)),
        }
    }

    /// The span of `part`, which must be a slice of the text.
    pub fn span(&self, part: &str) -> Span {
        let start = self.text.offset(part);
        start..start + part.len()
    }

    /// The text from `input` up to its suffix `rest`, without the blanks at its end.
    pub fn between(input: &'a str, rest: &str) -> &'a str {
        input[..input.offset(rest)].trim_end()
    }

    /// The line number of `part`, which must not come before the part of the previous call.
    pub fn line(&self, part: &str) -> u32 {
        let (from, line) = self.counted.get();
        let to = self.text.offset(part);
        let line = line + memchr_iter(b'\n', &self.text.as_bytes()[from..to]).count() as u32;
        self.counted.set((to, line));
        line
    }

    pub fn problem(&self, part: &str, message: impl Into<String>) -> Problem {
        Problem::new(self.span(part), message)
    }

    /// Stops a parser with a problem about `part`.
    pub fn fail<T>(&self, part: &str, message: impl Into<String>) -> Parsed<'a, T> {
        Err(self.problem(part, message).into())
    }

    pub fn within(&self, limit: Limit, count: usize, at: &str) -> Result<(), Problem> {
        limit.check(count, self.span(first_token(at)))
    }

    /// Runs a recursive parser one level deeper, and fails beyond the limit on nesting.
    pub fn nested<T>(&self, at: &str, parse: impl FnOnce() -> Parsed<'a, T>) -> Parsed<'a, T> {
        self.enter(at)?;
        let result = parse();
        self.leave();
        result
    }

    /// Goes one level deeper, until `leave`.
    pub fn enter(&self, at: &str) -> Result<(), Problem> {
        self.within(limits::NESTING, self.depth.get(), at)?;
        self.depth.update(|depth| depth + 1);
        Ok(())
    }

    pub fn leave(&self) {
        self.depth.update(|depth| depth - 1);
    }

    /// The value of a run of digits, which may have a sign.
    #[inline(always)]
    pub fn number(&self, digits: &str, most: i32) -> Result<i32, Problem> {
        if let [digit @ b'0'..=b'9'] = *digits.as_bytes() {
            return Ok(i32::from(digit - b'0'));
        }
        match digits.parse() {
            Ok(value) if value <= most => Ok(value),
            _ => Err(self.too_large(digits, most)),
        }
    }

    #[cold]
    pub fn too_large(&self, part: &str, most: i32) -> Problem {
        self.problem(part, format!("this constant is over the limit of {most}"))
    }

    pub fn twice(&self, name: &str) -> Problem {
        self.problem(name, format!("`{name}` is declared twice"))
    }

    /// The problem that the file declares no `kind` called `name`, with a suggestion from `known`.
    pub fn unknown<'k>(
        &self,
        kind: &str,
        name: &str,
        known: impl IntoIterator<Item = &'k str>,
    ) -> Problem {
        self.problem(name, format!("unknown {kind} `{name}`"))
            .with_help(did_you_mean(name, known))
    }

    /// Records a problem after which reading can continue. Fails once there are too many.
    pub fn report(&self, problem: Problem) -> Result<(), Problem> {
        let mut problems = self.problems.borrow_mut();
        if problems.len() + 1 >= limits::PROBLEMS {
            return Err(problem);
        }
        problems.push(problem);
        Ok(())
    }

    pub fn is_clean(&self) -> bool {
        self.problems.borrow().is_empty()
    }

    /// What to tell the user about a parser's error.
    pub fn explain(&self, error: nom::Err<ParseFailure<'a>>) -> Problem {
        let (at, wanted) = match error {
            nom::Err::Incomplete(_) => (&self.text[self.text.len()..], "more".into()),
            nom::Err::Error(failure) | nom::Err::Failure(failure) => match failure {
                ParseFailure::Invalid(problem) => return *problem,
                ParseFailure::Symbol(at, symbol) => (at, format!("`{symbol}`")),
                ParseFailure::Expected(at, what) => (at, what.into()),
            },
        };
        // A parser may have been given only a part of the text.
        let at = &self.text[self.text.offset(at)..];
        let token = first_token(at);
        let found = match token {
            "" => "the end of the file".into(),
            "\n" => "the end of the line".into(),
            "/" if at.starts_with("/*") => "a comment that is never closed".into(),
            _ if token.bytes().all(|b| b.is_ascii_graphic()) => format!("`{token:.40}`"),
            _ => format!("the character `{}`", token.escape_default()),
        };
        self.problem(token, format!("expected {wanted}, found {found}"))
    }

    /// The result, or else every problem in the order of the text.
    pub fn finish<T>(&self, result: Result<T, Problem>) -> Result<T, Vec<Problem>> {
        let mut problems = self.problems.take();
        match result {
            Ok(value) if problems.is_empty() => return Ok(value),
            Ok(_) => {}
            Err(problem) => problems.push(problem),
        }
        problems.sort_by_key(|problem| problem.span.start);
        Err(problems)
    }
}
