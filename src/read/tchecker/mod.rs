//! TChecker's `.tck` format: a network with synchronisation vectors.

/// Whether the text starts as only this format does.
pub fn recognises(text: &str) -> bool {
    let mut lines = text.lines().map(str::trim_start);
    let first = lines.find(|line| !line.is_empty() && !line.starts_with('#'));
    let rest = first.and_then(|line| line.strip_prefix("system"));
    rest.is_some_and(|rest| rest.trim_start().starts_with(':'))
}
