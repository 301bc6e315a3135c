//! Writes JSON with one row of each table on a line, so that a large file can be read and compared.

use std::io::{self, BufWriter, Write};

use serde::Serialize;
use serde_json::ser::Formatter;

/// Items start a new line down to this depth of nesting: the file, a list in it, an entry of that
/// list, and a table of that entry.
const BROKEN_LEVELS: usize = 4;

struct Rows {
    depth: usize,
}

pub fn write_rows(value: &impl Serialize, out: &mut dyn Write) -> io::Result<()> {
    // The buffer has a concrete type, so writing a number is not a dynamic call.
    let mut out = BufWriter::with_capacity(1 << 16, out);
    let rows = Rows { depth: 0 };
    value.serialize(&mut serde_json::Serializer::with_formatter(&mut out, rows))?;
    out.write_all(b"\n")?;
    out.flush()
}

impl Rows {
    fn open<W: ?Sized + Write>(&mut self, out: &mut W, bracket: u8) -> io::Result<()> {
        self.depth += 1;
        out.write_all(&[bracket])
    }

    fn close<W: ?Sized + Write>(&mut self, out: &mut W, bracket: u8) -> io::Result<()> {
        self.depth -= 1;
        out.write_all(&[bracket])
    }

    #[inline]
    fn item<W: ?Sized + Write>(&self, out: &mut W, first: bool) -> io::Result<()> {
        if !first {
            out.write_all(b",")?;
        }
        match self.depth <= BROKEN_LEVELS {
            true => out.write_all(&b"\n    "[..=self.depth]),
            false => Ok(()),
        }
    }
}

impl Formatter for Rows {
    fn begin_array<W: ?Sized + Write>(&mut self, out: &mut W) -> io::Result<()> {
        self.open(out, b'[')
    }

    fn end_array<W: ?Sized + Write>(&mut self, out: &mut W) -> io::Result<()> {
        self.close(out, b']')
    }

    fn begin_object<W: ?Sized + Write>(&mut self, out: &mut W) -> io::Result<()> {
        self.open(out, b'{')
    }

    fn end_object<W: ?Sized + Write>(&mut self, out: &mut W) -> io::Result<()> {
        self.close(out, b'}')
    }

    fn begin_array_value<W: ?Sized + Write>(&mut self, out: &mut W, first: bool) -> io::Result<()> {
        self.item(out, first)
    }

    fn begin_object_key<W: ?Sized + Write>(&mut self, out: &mut W, first: bool) -> io::Result<()> {
        self.item(out, first)
    }
}
