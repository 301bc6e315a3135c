//! Warns about expressions that Uppaal 4.0 parsed differently.
//!
//! In that version, `not`, `and`, `or` and `imply` bound more loosely than every symbolic operator.
//! Today each binds like its symbol: `not a && b` means `(not a) && b`, and meant `not (a && b)`.

use std::ops::Range;

use super::input::Input;
use super::lexer::{Token, join};
use crate::formats::read::{Problem, limits};

const WORDS: [&str; 3] = ["and", "or", "imply"];

/// The tokens outside all brackets, with their indices. They end at a quantifier or path operator,
/// whose operand is all the rest.
fn outermost<'a>(tokens: &'a [Token]) -> impl Iterator<Item = (usize, &'a str)> {
    let mut depth = 0usize;
    let outside = (0..tokens.len()).filter(move |&at| {
        let is_outside = depth == 0;
        match tokens[at].text {
            "(" | "[" | "{" => depth += 1,
            ")" | "]" | "}" => depth = depth.saturating_sub(1),
            _ => {}
        }
        is_outside
    });
    let takes_rest = |&at: &usize| {
        let text = |ahead: usize| tokens.get(at + ahead).map_or("", |token| token.text);
        matches!(
            (text(0), text(1), text(3)),
            ("forall" | "exists" | "sum", "(", ":")
        ) || matches!(
            (text(0), text(1), text(2)),
            ("A" | "E", "[", "]") | ("A" | "E", "<", ">")
        )
    };
    outside
        .take_while(move |at| !takes_rest(at))
        .map(|at| (at, tokens[at].text))
}

/// Checks the `not` at `start`, whose operand is followed by an infix operator at `next`.
pub fn check_not(start: Input, next: Input) {
    // The `?` of `c?` is followed by no operand.
    if next.is_word(0) || matches!(next.peek(1), "" | ";") || is_full(start) {
        return;
    }
    let (tokens, operand) = (start.tokens_to(start.skip_all()), next.at - start.at);
    let (mut depth, mut questions) = (0, 0);
    let end = tokens.iter().skip(operand).position(|token| {
        match token.text {
            "(" | "[" | "{" => depth += 1,
            ")" | "]" | "}" => depth -= 1,
            "?" if depth == 0 => questions += 1,
            ":" if depth == 0 => questions -= 1,
            _ => {}
        }
        let separates =
            WORDS.contains(&token.text) || matches!(token.text, "," | ";" | "-->" | "U");
        depth < 0 || questions < 0 || (depth == 0 && separates)
    });
    let end = end.map_or(tokens.len(), |end| operand + end);
    warn(start, &tokens[..end], 0, &[Some(0..operand)], 1..end);
}

/// Checks the `||`, `?` or assignment at `operator`. Its first operand starts at `start`, and its
/// last runs from `last` to `end`.
pub fn check_operator(start: Input, operator: Input, last: Input, end: Input) {
    let tokens = start.tokens_to(end);
    let (left, right) = (0..operator.at - start.at, last.at - start.at..tokens.len());
    let words = |side: &Range<usize>| {
        let (first, side) = (side.start, outermost(&tokens[side.clone()]));
        side.filter(|(_, text)| WORDS.contains(text))
            .map(move |(at, _)| first + at)
    };
    let (before, after) = (words(&left).last(), words(&right).next());
    if let Some(word) = before.or(after) {
        let old = before.map_or(0, |word| word + 1)..after.unwrap_or(tokens.len());
        let now = [before.and(Some(left)), after.and(Some(right))];
        warn(start, tokens, word, &now, old);
    }
}

fn is_full(input: Input) -> bool {
    input.grammar.warnings.borrow().len() >= limits::PROBLEMS
}

/// Warns at the token `word`, and shows both readings. `now` and `old` are the ranges of tokens to
/// put in parentheses for today's reading and for that of Uppaal 4.0.
fn warn(
    input: Input,
    tokens: &[Token],
    word: usize,
    now: &[Option<Range<usize>>],
    old: Range<usize>,
) {
    if is_full(input) {
        return;
    }
    let bracketed = |runs: &[Option<Range<usize>>]| {
        join(tokens, |at| {
            let opens = runs.iter().flatten().any(|run| run.start == at);
            let closes = runs.iter().flatten().any(|run| run.end == at + 1);
            let open = if opens { "(" } else { "" };
            let close = if closes { ")" } else { "" };
            Some(format!("{open}{}{close}", tokens[at].text))
        })
    };
    let (now, old) = (bracketed(now), bracketed(&[Some(old)]));
    let message = format!(
        "this is read as `{now}`, but Uppaal 4.0 read `{old}`; write the brackets that you mean"
    );
    let mut warnings = input.grammar.warnings.borrow_mut();
    let span = &tokens[word].span;
    if warnings.iter().all(|known| known.span != *span) {
        warnings.push(Problem::new(span.clone(), message));
    }
}
