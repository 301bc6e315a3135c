//! Each verdict must come with a certificate that is accepted and a trace that replays.

use std::cell::RefCell;
use std::collections::HashMap;

use serde_json::Value;
use tickproof::{Model, Options, Property, Verdict};

thread_local! {
    /// For the witness of each reduction, the certificates of this thread that had it.
    pub static WITNESSES: RefCell<HashMap<&'static str, u64>> = RefCell::default();
}

pub fn certify(model: &Model, certificate: Option<String>, verdict: Verdict) -> Result<(), String> {
    let text = certificate.ok_or("no certificate")?;
    for table in ["\"limits\":[", "\"renamed\":[", "\"live\":[["] {
        WITNESSES.with_borrow_mut(|all| {
            *all.entry(table).or_default() += u64::from(text.contains(table))
        });
    }
    match model.certify(&text).as_deref() {
        Ok([one]) if one.verdict == verdict && one.invalid_evaluation.is_none() => {}
        Ok(others) => return Err(format!("confirmed {others:?}")),
        Err(rejection) => return Err(rejection.to_string()),
    }
    match model.certify(opposite(&text)) {
        Ok(_) => Err("the opposite claims were accepted too".into()),
        Err(_) => Ok(()),
    }
}

/// The same zones and ranks, claimed for each variable's negation and the other verdict.
fn opposite(text: &str) -> String {
    let mut certificate: Value = serde_json::from_str(text).unwrap();
    let argument = &mut certificate["properties"][0];
    let holds = argument["verdict"] == "holds";
    argument["verdict"] = if holds { "fails" } else { "holds" }.into();
    for variable in argument["variables"].as_array_mut().unwrap() {
        let name = variable.as_str().unwrap();
        let plain = name.strip_prefix("not_").map(String::from);
        *variable = plain.unwrap_or(format!("not_{name}")).into();
    }
    certificate.to_string()
}

/// The product gives a trace only once it has replayed it.
pub fn trace(model: &Model, property: &Property, options: &Options) -> Result<(), String> {
    match model.trace(property, options).1 {
        None => Err("no trace".into()),
        Some(text) if text.contains("no loop closed") => Err("no loop closed".into()),
        Some(_) => Ok(()),
    }
}
