//! Recognises the queries of Uppaal's other engines, which get the verdict `unsupported`.

use crate::read::uppaal::Scope;
use crate::read::uppaal::syntax::Input;

const STATISTICAL: &str = "statistical queries are not supported";
const GAME: &str = "game and strategy queries are not supported";

/// Why the query that starts here is outside what is supported, if it is.
pub fn reason(input: Input, scope: &Scope) -> Option<&'static str> {
    let is_free = !scope.declares(input.peek(0));
    let ahead = || {
        (0..)
            .map(|i| input.skip(i))
            .take_while(|rest| !rest.is_over())
    };
    let estimates = |rest: Input| {
        rest.starts_with(&["]", "("])
            && matches!(rest.peek(2), "min" | "max")
            && rest.peek(3) == ":"
    };
    let controls = |rest: Input| rest.starts_with(&["control", ":"]) && !scope.declares("control");
    let subjects =
        |rest: Input| rest.peek(1) == "under" && rest.is_word(2) && rest.peek(3).is_empty();
    match (input.peek(0), input.peek(1)) {
        ("Pr" | "Pmax" | "simulate", _) if is_free => Some(STATISTICAL),
        ("E", "[") if ahead().any(estimates) => Some(STATISTICAL),
        ("minE" | "maxE" | "minPr" | "maxPr" | "saveStrategy" | "loadStrategy", _) if is_free => {
            Some(GAME)
        }
        ("control", ":") | ("control_t", "*") => Some(GAME),
        ("strategy", _) if input.is_word(1) && input.peek(2) == "=" => Some(GAME),
        ("sat", ":") => Some("live sequence charts (LSC) are not supported"),
        _ if ahead().any(|rest| controls(rest) || subjects(rest)) => Some(GAME),
        _ => None,
    }
}
