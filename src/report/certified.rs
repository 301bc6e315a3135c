//! Writes the result of `certify` as text and as JSON.

use serde_json::{Value, json};

use crate::api::{Certified, Confirmed, Paths};

fn paths_word(paths: Paths) -> &'static str {
    match paths {
        Paths::Divergent => "divergent",
        _ => "uppaal",
    }
}

/// Replaces control characters by spaces, so that text from an untrusted file cannot move the
/// terminal's cursor over other output.
pub fn printable(text: &str) -> String {
    text.replace(|c: char| c.is_control() && c != '\n', " ")
}

pub fn text(certified: &Certified) -> String {
    let confirmed = match &certified.result {
        Ok(confirmed) => confirmed,
        Err(rejection) => {
            let why = printable(&rejection.to_string());
            return format!("the certificate is not accepted: {why}\n");
        }
    };
    let mut text = String::new();
    for (index, one) in (1..).zip(confirmed) {
        let property = printable(&one.property).replace('\n', "\n    ");
        let (verdict, claims) = (one.verdict.name(), one.claims);
        let paths = match one.paths {
            Paths::Uppaal => String::new(),
            paths => format!(" over {} paths", paths_word(paths)),
        };
        let plural = if claims == 1 { "" } else { "s" };
        text += &format!("[{index}] {property}\n");
        text += &format!("    {verdict}{paths}: confirmed from {claims} claim{plural}\n");
        if let Some(fault) = &one.invalid_evaluation {
            text += "    but only if an invalid evaluation disables its step; ";
            text += &format!("in a state that the claims cover, {fault}\n");
        }
        if one.shows_other_equations {
            text += "    the `equations` in the file are not those of this property, and were not used\n";
        }
    }
    text += "the certificate is valid";
    for (at, (name, value)) in certified.set.iter().enumerate() {
        text += &format!("{} {name}={value}", if at == 0 { " for" } else { "," });
    }
    text + "\n"
}

pub fn json(certified: &Certified) -> Value {
    let result = |(index, one): (usize, &Confirmed)| {
        json!({
            "index": index,
            "property": one.property,
            "paths": paths_word(one.paths),
            "verdict": one.verdict.name(),
            "claims": one.claims,
            "invalid_evaluation": one.invalid_evaluation,
            "other_equations": one.shows_other_equations,
        })
    };
    let results = (1..).zip(certified.result.iter().flatten()).map(result);
    json!({
        "format": 1,
        "valid": certified.result.is_ok(),
        "reason": certified.result.as_ref().err().map(ToString::to_string),
        "set": certified.set,
        "results": results.collect::<Vec<_>>(),
    })
}
