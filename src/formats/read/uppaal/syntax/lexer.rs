//! Splits text into tokens.

use nom::branch::alt;
use nom::bytes::complete::{tag, take_till, take_until, take_while, take_while1};
use nom::character::complete::{char, digit1, one_of, satisfy, space0};
use nom::combinator::{opt, recognize};
use nom::{IResult, Parser};

use crate::formats::read::{Problem, Span, limits};
use crate::memory;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TokenKind {
    Word,
    Integer,
    Real,
    Text,
    Symbol,
    /// Closes every list of tokens. Its text is empty.
    End,
}

#[derive(Clone, Debug)]
pub struct Token<'t> {
    pub kind: TokenKind,
    pub text: &'t str,
    /// The token's span in the file.
    pub span: Span,
    /// Whitespace or a comment precedes the token.
    pub spaced: bool,
    /// A line break precedes the token, other than one in a block comment or after a `\`.
    pub starts_line: bool,
}

/// Longer symbols come before their prefixes.
const SYMBOLS: &[&str] = &[
    "-->", "<<=", ">>=", "->", ":=", "+=", "-=", "*=", "/=", "%=", "|=", "&=", "^=", "<?", ">?",
    "**", "<<", ">>", "||", "&&", "<=", ">=", "=>", "==", "!=", "++", "--",
];

type Lexed<'t, T> = IResult<&'t str, T, ()>;

impl Token<'_> {
    /// The token that closes a list, just after `offset`.
    pub fn end(offset: usize) -> Self {
        Self {
            kind: TokenKind::End,
            text: "",
            span: offset..offset,
            spaced: false,
            starts_line: false,
        }
    }
}

/// Splits `text` into tokens. `file_offset` maps an offset in `text` to an offset in the file.
pub fn tokens(text: &str, file_offset: impl Fn(usize) -> usize) -> Result<Vec<Token<'_>>, Problem> {
    let at = |rest: &str| file_offset(text.len() - rest.len());
    let mut tokens: Vec<Token> = Vec::new();
    let mut input = text;
    loop {
        let (mut spaced, mut starts_line) = (false, false);
        while let Ok((rest, ends_line)) = blank(input) {
            (input, spaced) = (rest, true);
            starts_line |= ends_line;
        }
        let Some(first) = input.chars().next() else {
            let end = tokens.last().map_or(at(input), |last| last.span.end);
            tokens.push(Token::end(end));
            return Ok(tokens);
        };
        let Ok((rest, (kind, text))) = token(input) else {
            let message = match first {
                '/' => "this comment is never closed".into(),
                '"' => "this string is never closed".into(),
                _ => format!("unexpected character `{}`", first.escape_debug()),
            };
            let span = at(input)..at(&input[first.len_utf8()..]);
            return Err(Problem::new(span, message));
        };
        let span = at(input)..at(rest);
        limits::TOKENS.check(tokens.len(), span.clone())?;
        if kind == TokenKind::Word {
            limits::NAME_LENGTH.check(text.len(), span.clone())?;
        }
        memory::charge_items(&tokens, 1);
        tokens.push(Token {
            kind,
            text,
            span,
            spaced,
            starts_line,
        });
        input = rest;
    }
}

/// One run of blanks or one comment, and whether it ends a line.
fn blank(input: &str) -> Lexed<'_, bool> {
    alt((
        take_while1(char::is_whitespace).map(|blanks: &str| blanks.contains('\n')),
        (tag("//"), take_till(|c| c == '\n')).map(|_| false),
        (tag("/*"), take_until("*/"), tag("*/")).map(|_| false),
        (char('\\'), space0, char('\n')).map(|_| false),
    ))
    .parse(input)
}

fn token(input: &str) -> Lexed<'_, (TokenKind, &str)> {
    let word = recognize((
        satisfy(|c| c.is_ascii_alphabetic() || c == '_'),
        take_while(|c: char| c.is_ascii_alphanumeric() || "_$#".contains(c)),
    ));
    let exponent = (one_of("eE"), opt(one_of("+-")), digit1);
    let number = recognize((digit1, opt((char('.'), digit1)), opt(exponent)));
    let text = recognize((char('"'), take_till(|c| c == '"'), char('"')));
    alt((
        word.map(|word| (TokenKind::Word, word)),
        number.map(|n: &str| match n.bytes().all(|b| b.is_ascii_digit()) {
            true => (TokenKind::Integer, n),
            false => (TokenKind::Real, n),
        }),
        text.map(|text| (TokenKind::Text, text)),
        symbol.map(|symbol| (TokenKind::Symbol, symbol)),
    ))
    .parse(input)
}

fn symbol(input: &str) -> Lexed<'_, &str> {
    match SYMBOLS.iter().find(|symbol| input.starts_with(**symbol)) {
        Some(symbol) => tag(*symbol).parse(input),
        None if input.starts_with("/*") => Err(nom::Err::Error(())),
        None => recognize(one_of(".,;:{}[]()?'!=+-*/%|&^<>#\\~")).parse(input),
    }
}

/// Joins tokens into one line, with a space where the source had any. `spell` gets the index of
/// each token, and may return other text for it.
pub fn join(tokens: &[Token], spell: impl Fn(usize) -> Option<String>) -> String {
    let mut text = String::new();
    for (index, token) in tokens.iter().enumerate() {
        if token.spaced && index > 0 {
            text.push(' ');
        }
        text.push_str(spell(index).as_deref().unwrap_or(token.text));
    }
    text
}
