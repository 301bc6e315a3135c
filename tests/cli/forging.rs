//! Certificates as JSON, to be changed and then certified.

use serde_json::Value;

use crate::support::{Run, Scratch};

/// Small searches use every reduction too, and no walk decides.
pub const REDUCED: &str = "--without=late-start,random-walks,guided-search,untimed,widening";

pub fn made(model: &str, formula: &str) -> (Scratch, Value) {
    let folder = Scratch::new().with("m.xta", model);
    folder.run(&[
        "check",
        "m.xta",
        "-q",
        formula,
        REDUCED,
        "--threads=1",
        "--certificate=c.json",
    ]);
    let certificate = serde_json::from_str(&folder.read("c.json")).unwrap();
    (folder, certificate)
}

pub fn certify(folder: &Scratch, certificate: &Value) -> Run {
    folder.write("forged", certificate.to_string());
    folder.run(&["certify", "m.xta", "forged"])
}

pub fn forged(model: &str, formula: &str, forge: impl Fn(&mut Value)) -> Run {
    let (folder, mut certificate) = made(model, formula);
    certify(&folder, &certificate).exits(0);
    forge(&mut certificate["properties"][0]);
    certify(&folder, &certificate)
}

pub fn rows<'a>(argument: &'a mut Value, table: &str) -> &'a mut Vec<Value> {
    argument[table].as_array_mut().unwrap()
}
