//! Writes a self-contained HTML page with its style, its scripts and its compressed data.

use std::io::{self, Write};

use base64::engine::general_purpose::STANDARD;
use base64::write::EncoderWriter;
use flate2::Compression;
use flate2::write::GzEncoder;
use serde::Serialize;

const HEAD: &str = r#"<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'">
<title>Tickproof</title>"#;
const STYLE: &str = include_str!("style.css");
const SCRIPT: &str = concat!(
    include_str!("dom.js"),
    include_str!("data.js"),
    include_str!("scroller.js"),
);

/// The markup, style and script that one kind of page adds to the shared ones.
pub struct Page {
    pub body: &'static str,
    pub style: &'static str,
    /// The script must define `show(head, columns)`, which is called with the data.
    pub script: &'static str,
}

impl Page {
    /// Writes the page. `head` is stored as JSON, and `columns` as variable-length integers, which
    /// a browser reads far faster. Both are in Base64, so no name in a model can be taken for
    /// markup.
    pub fn write(
        &self,
        out: &mut dyn Write,
        head: &impl Serialize,
        columns: &[&[i32]],
    ) -> io::Result<()> {
        let (body, style, script) = (self.body, self.style, self.script);
        let data = (serde_json::to_string(head)?, columns);
        let data = postcard::to_stdvec(&data).map_err(io::Error::other)?;
        write!(
            out,
            "{HEAD}\n<style>\n{STYLE}{style}</style>\n</head>\n<body>\n{body}"
        )?;
        write!(out, r#"<script id="data" type="text/plain">"#)?;
        let text = EncoderWriter::new(&mut *out, &STANDARD);
        let mut packed = GzEncoder::new(text, Compression::default());
        packed.write_all(&data)?;
        packed.finish()?.finish()?;
        writeln!(
            out,
            "</script>\n<script>\n{SCRIPT}{script}const opened = openPage(show);\n</script>\n</body>\n</html>"
        )
    }
}
