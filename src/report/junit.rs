//! Results as JUnit XML, which CI servers show as tests.

use std::io::{self, Write};

use quick_xml::Writer;
use quick_xml::events::{BytesDecl, BytesText, Event};

use super::{Entry, text};
use crate::api::Verdict;

/// Writes one suite, named for the model, with a test case for each property.
pub fn write(out: &mut dyn Write, model: &str, entries: &[Entry]) -> io::Result<()> {
    let count = |element| {
        let alike = |entry: &&Entry| problem(entry.outcome.verdict) == Some(element);
        entries.iter().filter(alike).count().to_string()
    };
    let seconds: f64 = entries.iter().map(|e| e.outcome.stats.seconds).sum();
    let model = legal(model);
    let totals = [
        ("name", model.clone()),
        ("tests", entries.len().to_string()),
        ("failures", count("failure")),
        ("errors", count("error")),
        ("time", format!("{seconds:.3}")),
    ];
    let totals = totals.each_ref().map(|(key, value)| (*key, value.as_str()));
    let mut xml = Writer::new_with_indent(&mut *out, b' ', 2);
    xml.write_event(Event::Decl(BytesDecl::new("1.0", Some("UTF-8"), None)))?;
    xml.create_element("testsuites")
        .with_attributes(totals)
        .write_inner_content(|xml| {
            let cases = |xml: &mut _| entries.iter().try_for_each(|e| case(xml, &model, e));
            xml.create_element("testsuite")
                .with_attributes(totals)
                .write_inner_content(cases)?;
            Ok(())
        })?;
    writeln!(out)
}

fn case(xml: &mut Writer<impl Write>, model: &str, entry: &Entry) -> io::Result<()> {
    let outcome = &entry.outcome;
    let name = entry.name.as_ref().unwrap_or(&entry.formula);
    let name = legal(&entry.point.about(name));
    let time = format!("{:.3}", outcome.stats.seconds);
    let mut lines = text::details(entry);
    lines.insert(0, entry.formula.clone());
    let body = legal(&lines.join("\n"));
    let attributes = [
        ("name", name.as_str()),
        ("classname", model),
        ("time", &time),
    ];
    xml.create_element("testcase")
        .with_attributes(attributes)
        .write_inner_content(|xml| {
            let element = match problem(outcome.verdict) {
                None => xml.create_element("system-out"),
                Some(kind) => {
                    let word = outcome.verdict.name();
                    let message = legal(outcome.reason.as_deref().unwrap_or("the property fails"));
                    xml.create_element(kind)
                        .with_attributes([("type", word), ("message", &message)])
                }
            };
            element.write_text_content(BytesText::new(&body))?;
            Ok(())
        })?;
    Ok(())
}

/// Returns the JUnit element for a verdict that does not pass. An undecided property is an error
/// and not a skipped test, so that it cannot pass unnoticed.
fn problem(verdict: Verdict) -> Option<&'static str> {
    match verdict {
        Verdict::Holds | Verdict::Value => None,
        Verdict::Fails => Some("failure"),
        _ => Some("error"),
    }
}

/// Removes terminal escapes and replaces the control characters that XML cannot represent.
fn legal(text: &str) -> String {
    let plain = anstream::adapter::strip_str(text).to_string();
    let illegal = |c: char| c.is_control() && !"\n\t".contains(c) || "\u{fffe}\u{ffff}".contains(c);
    plain.replace(illegal, "\u{fffd}")
}
