//! `-t`, `-f` and `-X`: which trace is wanted, and where it goes.

use std::path::PathBuf;

use crate::api::traces::{Goal, VerifytaFormat};
use crate::api::{Unexplained, Verdict};
use crate::cli::search::{Checked, Explain};
use crate::cli::{Failure, output};
use crate::report::{Attachment, Entry};

const TEXT: &str = "text";
const XTR: &str = "xtr";
const XML: &str = "xml";

#[derive(clap::Args, Clone)]
pub struct TraceArgs {
    /// Give a trace, on standard error unless -f or -X takes it: 0 any, 1 the shortest, 2 the fastest
    #[arg(short = 't', long, value_name = "N", value_parser = 0..=2)]
    diagnostic: Option<i64>,
    /// Write the trace of query N to PREFIX-N.xtr, or to PREFIX-N if PREFIX ends in `xtr`
    #[arg(short = 'f', long)]
    prefix: Option<String>,
    /// Write the Nth trace as XML, to PREFIXN.xml
    #[arg(short = 'X', long, value_name = "PREFIX")]
    save_trace: Option<String>,
}

impl TraceArgs {
    pub fn is_wanted(&self) -> bool {
        self.diagnostic.is_some()
    }

    pub fn names_files(&self) -> bool {
        self.prefix.is_some() || self.save_trace.is_some()
    }

    /// Returns the word for the kind of trace in the opening lines, and what the trace minimises.
    pub fn kind(&self) -> (&'static str, Option<Goal>) {
        match self.diagnostic {
            None => ("no", None),
            Some(0) => ("some", None),
            Some(1) => ("shortest", Some(Goal::Shortest)),
            Some(_) => ("fastest", Some(Goal::Fastest)),
        }
    }

    /// Prints an entry's trace, or writes it as `.xtr`.
    pub fn deliver(&self, entry: &Entry) -> Result<(), Failure> {
        if let Some(text) = attached(entry, TEXT) {
            output::print(match entry.outcome.verdict {
                Verdict::Holds => "Showing example trace.\n",
                _ => "Showing counter example.\n",
            })?;
            output::note(text);
        }
        let Some((prefix, text)) = self.prefix.as_ref().zip(attached(entry, XTR)) else {
            return Ok(());
        };
        // Uppaal documents the extension and 5.0 leaves it out, so its scripts put it in the prefix.
        let extension = if prefix.ends_with("xtr") { "" } else { ".xtr" };
        let path = save(format!("{prefix}-{}{extension}", entry.index), text)?;
        output::print(format_args!(
            " -- Writing witness trace to {}\n",
            path.display()
        ))
    }

    /// Writes an entry's trace as XML. `count` is the number of XML traces written so far.
    pub fn deliver_xml(&self, entry: &Entry, count: &mut usize) -> Result<(), Failure> {
        let Some((prefix, text)) = self.save_trace.as_ref().zip(attached(entry, XML)) else {
            return Ok(());
        };
        *count += 1;
        let path = save(format!("{prefix}{count}.xml"), text)?;
        output::print(format_args!("XMLTrace outputted to: {}\n", path.display()))
    }
}

fn attached<'e>(entry: &'e Entry, key: &str) -> Option<&'e str> {
    let found = entry.attachments.iter().find(|found| found.key == key);
    found.map(|found| found.text.as_str())
}

fn save(name: String, text: &str) -> Result<PathBuf, Failure> {
    let path = PathBuf::from(name);
    output::write_file(&path, |out| out.write_all(text.as_bytes())).map(|()| path)
}

impl Explain for TraceArgs {
    fn needs_evidence(&self) -> bool {
        true
    }

    fn explain(&self, checked: &Checked) -> Result<Vec<Attachment>, Failure> {
        let forms = [
            (!self.names_files(), TEXT, VerifytaFormat::Text),
            (self.prefix.is_some(), XTR, VerifytaFormat::Xtr),
            (self.save_trace.is_some(), XML, VerifytaFormat::Xml),
        ];
        let (mut attachments, (_, goal)) = (Vec::new(), self.kind());
        for (_, key, format) in forms.into_iter().filter(|&(is_wanted, ..)| is_wanted) {
            let json = serde_json::Value::Null;
            match checked
                .explained
                .map(|found| found.verifyta_trace(goal, format))
            {
                Some(Ok(Some(text))) => attachments.push(Attachment { key, json, text }),
                None | Some(Ok(None) | Err(Unexplained::NoEvidence)) => break,
                Some(Err(why)) => return Err(Failure::Usage(why.to_string())),
            }
        }
        Ok(attachments)
    }
}
