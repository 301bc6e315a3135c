//! Finds the words of a query that name strategies, and the queries that are not supported.

use super::statistical::ahead;
use crate::formats::read::uppaal::Scope;
use crate::formats::read::uppaal::syntax::{Input, Token, TokenKind};
use crate::formats::read::{Role, StrategyFile};
use crate::model::Network;

/// Removes `strategy S =` and each `under S` from a statement. Returns the other tokens, and the
/// strategies and the file that the statement names.
pub fn separate<'t>(tokens: &[Token<'t>], scope: &Scope) -> (Vec<Token<'t>>, Role) {
    let (mut kept, mut role, mut rest) = (Vec::<Token>::new(), Role::default(), tokens);
    while let [first, later @ ..] = rest {
        let is_start =
            matches!(kept.len(), 0 | 3) && kept.last().is_none_or(|last| last.text == ":");
        rest = match (first.text, later) {
            ("strategy", [name, sign, later @ ..])
                if is_start && name.kind == TokenKind::Word && sign.text == "=" =>
            {
                role.defines = Some(name.text.into());
                later
            }
            ("under", [name, later @ ..])
                if !kept.is_empty() && name.kind == TokenKind::Word && !scope.declares("under") =>
            {
                let side = kept.iter().filter(|token| token.text == "Pr").count() > 1;
                role.under[usize::from(side)] = Some(name.text.into());
                later
            }
            _ => {
                kept.push(first.clone());
                later
            }
        };
    }
    // `a <= b` is read as `b >= a`.
    let second = kept
        .iter()
        .rposition(|token| token.text == "Pr")
        .filter(|&at| at > 0);
    if second.is_some_and(|at| matches!(kept[at - 1].text, "<=" | "<")) {
        role.under.reverse();
    }
    let texts: Vec<_> = kept.iter().map(|token| token.text).collect();
    let path = |text: &str| {
        let path = text.strip_prefix('"')?.strip_suffix('"')?;
        Some(StrategyFile {
            path: path.replace("\\\\", "\\"),
            is_trusted: false,
        })
    };
    match texts[..] {
        ["saveStrategy", "(", file, ",", name, ")", ""] => {
            (role.file, role.under[0]) = (path(file), Some(name.into()))
        }
        ["loadStrategy", .., "(", file, ")", ""] if role.defines.is_some() => {
            role.file = path(file)
        }
        _ => {}
    }
    (kept, role)
}

/// Whether some step of the network can have a higher priority than another.
pub fn has_priorities(network: &Network) -> bool {
    (network.actions.iter()).any(|action| action.priority != network.default_priority)
        || (network.processes.windows(2)).any(|pair| pair[0].priority != pair[1].priority)
}

/// Says why the query that starts here is not supported, if it is not.
pub fn refusal(input: Input, scope: &Scope) -> Option<&'static str> {
    let is_free = |rest: Input| !scope.declares(rest.peek(0));
    let learns =
        |rest: Input| matches!(rest.peek(0), "minE" | "maxE" | "minPr" | "maxPr") && is_free(rest);
    let observes = |rest: Input| rest.starts_with(&["}", "control", ":"]);
    Some(match (input.peek(0), input.peek(1)) {
        _ if ahead(input).any(learns) => {
            "strategies are not learnt, so `minE`, `maxE`, `minPr` and `maxPr` are not supported"
        }
        ("Pr", "(") if is_free(input) => {
            "the probability of a formula of metric temporal logic is not supported"
        }
        ("Pmax", _) if is_free(input) => "`Pmax` is not supported",
        ("acontrol", ":") => "approximate control is not supported",
        ("{", _) if ahead(input).any(observes) => {
            "games with partial observation are not supported"
        }
        ("{", _)
            if ahead(input)
                .any(|rest| rest.peek(0) == "}" && matches!(rest.peek(1), "<=" | ">=")) =>
        {
            "Tiga's simulation check between sets of processes is not supported"
        }
        ("sat", ":") => "live sequence charts (LSC) are not supported",
        _ => return None,
    })
}
