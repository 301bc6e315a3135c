//! The explorer: one page that holds its style, its scripts and the proof as JSON.

use std::io::{self, Write};

use super::json;
use crate::api::proofs::Proof;

const PAGE: &str = include_str!("explorer/page.html");
const STYLE: &str = include_str!("explorer/style.css");
const SCRIPT: &str = concat!(
    include_str!("explorer/dom.js"),
    include_str!("explorer/outline.js"),
    include_str!("explorer/list.js"),
    include_str!("explorer/plot.js"),
    include_str!("explorer/automata.js"),
    include_str!("explorer/details.js"),
    include_str!("explorer/main.js"),
);

pub fn write(out: &mut dyn Write, proof: &Proof) -> io::Result<()> {
    for line in PAGE.lines() {
        match line.trim().split_once("/*PROOF*/") {
            Some((before, after)) => {
                out.write_all(before.as_bytes())?;
                json::write(&mut InScript(out), proof)?;
                writeln!(out, "{after}")
            }
            None if line == "/*STYLE*/" => out.write_all(STYLE.as_bytes()),
            None if line == "/*SCRIPT*/" => out.write_all(SCRIPT.as_bytes()),
            None => writeln!(out, "{line}"),
        }?;
    }
    Ok(())
}

/// Keeps JSON from ending its `script` element. A `<` can only be in a string, so it has an escape.
struct InScript<'a>(&'a mut dyn Write);

impl Write for InScript<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        for (at, piece) in bytes.split(|&byte| byte == b'<').enumerate() {
            if at > 0 {
                self.0.write_all(br"\u003c")?;
            }
            self.0.write_all(piece)?;
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}
