//! What `certify` has confirmed, or why it has not.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use super::verdict_word;
use crate::api::Confirmed;
use crate::certify::Rejection;
use crate::logic::Paths;

pub struct Certified {
    /// The constants that the model was read with.
    pub set: BTreeMap<String, i32>,
    pub result: Result<Vec<Confirmed>, Rejection>,
}

fn paths_word(paths: Paths) -> &'static str {
    match paths {
        Paths::Uppaal => "uppaal",
        Paths::Divergent => "divergent",
    }
}

/// Text from a stranger's file must not move the cursor over what is printed beside it.
pub fn printable(text: &str) -> String {
    text.replace(|c: char| c.is_control() && c != '\n', " ")
}

impl Certified {
    pub fn rejected(rejection: Rejection) -> Self {
        Self {
            set: BTreeMap::new(),
            result: Err(rejection),
        }
    }

    pub fn text(&self) -> String {
        let confirmed = match &self.result {
            Ok(confirmed) => confirmed,
            Err(rejection) => {
                let why = printable(&rejection.to_string());
                return format!("the certificate is not accepted: {why}\n");
            }
        };
        let mut text = String::new();
        for (index, one) in (1..).zip(confirmed) {
            let property = printable(&one.property).replace('\n', "\n    ");
            let (verdict, claims) = (verdict_word(one.verdict), one.claims);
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
        }
        text += "the certificate is valid";
        for (at, (name, value)) in self.set.iter().enumerate() {
            text += &format!("{} {name}={value}", if at == 0 { " for" } else { "," });
        }
        text + "\n"
    }

    pub fn json(&self) -> Value {
        let result = |(index, one): (usize, &Confirmed)| {
            json!({
                "index": index,
                "property": one.property,
                "paths": paths_word(one.paths),
                "verdict": verdict_word(one.verdict),
                "claims": one.claims,
                "invalid_evaluation": one.invalid_evaluation,
            })
        };
        let results = (1..).zip(self.result.iter().flatten()).map(result);
        json!({
            "format": 1,
            "valid": self.result.is_ok(),
            "reason": self.result.as_ref().err().map(ToString::to_string),
            "set": self.set,
            "results": results.collect::<Vec<_>>(),
        })
    }
}
