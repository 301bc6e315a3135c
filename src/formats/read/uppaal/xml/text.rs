//! Maps offsets in the decoded text of an XML element back to the file, so that errors have the
//! right line and column. It also limits a document's depth and the expansion of its entities.

use std::collections::HashMap;

use nom::bytes::complete::{tag, take_till1, take_until};
use nom::character::complete::{multispace0, multispace1};
use nom::combinator::opt;
use nom::sequence::delimited;
use nom::{IResult, Parser};
use quick_xml::events::Event;
use roxmltree::Node;

use crate::formats::read::uppaal::syntax::{self, Token};
use crate::formats::read::{Problem, limits};

/// How many bytes each entity that the document declares stands for.
#[derive(Default)]
pub struct Entities<'x>(HashMap<&'x str, usize>);

/// The decoded text of an element, with its positions in the file.
#[derive(Clone, Debug, Default)]
pub struct Fragment {
    text: String,
    /// Sorted pairs of an offset in `text` and in the file. Between pairs, both advance together.
    marks: Vec<(usize, usize)>,
    /// The offset in the file where the text ends.
    end: usize,
}

/// The `name` of each `&name;`, with its offset.
fn references(text: &str) -> impl Iterator<Item = (usize, &str)> {
    text.match_indices('&').filter_map(|(at, _)| {
        let rest = &text[at + 1..];
        let end = rest.find([';', '&', ' ', '<'])?;
        rest[end..].starts_with(';').then(|| (at, &rest[..end]))
    })
}

/// The name and value that follow `<!ENTITY`.
fn entity_declaration(input: &str) -> IResult<&str, (&str, &str), ()> {
    let quoted = |quote| delimited(tag(quote), take_until(quote), tag(quote));
    let name = take_till1(|c: char| c.is_ascii_whitespace());
    let name = delimited((multispace1, opt(tag("%")), multispace0), name, multispace1);
    (name, quoted("\"").or(quoted("'"))).parse(input)
}

impl<'x> Entities<'x> {
    /// Computes the expanded length of each entity. Fails if the document is too deep, or if its
    /// entities are too many or expand too far.
    pub fn measure(xml: &'x str) -> Result<Self, Problem> {
        const KEYWORD: &str = "<!ENTITY";
        check_depth(xml)?;
        let mut values = Vec::new();
        for (at, _) in xml.match_indices(KEYWORD) {
            let span = at..at + KEYWORD.len();
            limits::ENTITIES.check(values.len() + 1, span.clone())?;
            match entity_declaration(&xml[span.end..]) {
                Ok((_, (_, value))) if value.contains('<') => {
                    return Err(Problem::new(span, "entities that hold markup are not read"));
                }
                Ok((_, declared)) => values.push(declared),
                // An external entity is never loaded: using it is an error of the XML parser.
                Err(_) => values.push(("", "")),
            }
        }
        let mut entities = Self::default();
        if values.is_empty() {
            return Ok(entities);
        }
        // The parser follows references ten deep, and one may name an entity declared later.
        for _ in 0..=10 {
            let mut longer = HashMap::new();
            for &(name, value) in &values {
                let known = longer.entry(name).or_default();
                *known = entities.decoded_length(value).max(*known);
            }
            entities.0 = longer;
        }
        let mut total = 0usize;
        for (at, name) in references(xml) {
            // Even a reference to nothing costs time, so each counts.
            total = total.saturating_add(entities.0.get(name).map_or(0, |n| (*n).max(1)));
            limits::ENTITY_BYTES.check(total, at..at + name.len() + 2)?;
        }
        Ok(entities)
    }

    fn decoded_length(&self, text: &str) -> usize {
        references(text).fold(text.len(), |length, (_, name)| {
            (length - (name.len() + 2)).saturating_add(self.length(name))
        })
    }

    fn length(&self, name: &str) -> usize {
        let code = match name.strip_prefix('#') {
            None => return self.0.get(name).copied().unwrap_or(1),
            Some(number) => match number.strip_prefix('x') {
                Some(hex) => u32::from_str_radix(hex, 16),
                None => number.parse(),
            },
        };
        code.ok().and_then(char::from_u32).map_or(1, char::len_utf8)
    }
}

/// Checks the nesting depth before `roxmltree`, which recurses, sees the document. Other errors are
/// left for `roxmltree` to report.
fn check_depth(xml: &str) -> Result<(), Problem> {
    let mut reader = quick_xml::Reader::from_str(xml);
    reader.config_mut().allow_dangling_amp = true;
    let mut depth = 0usize;
    loop {
        let at = reader.buffer_position() as usize;
        match reader.read_event() {
            Ok(Event::Start(_)) => depth += 1,
            Ok(Event::End(_)) => depth = depth.saturating_sub(1),
            Ok(Event::Eof) | Err(_) => return Ok(()),
            Ok(_) => {}
        }
        limits::NESTING.check(depth, at..at + 1)?;
    }
}

impl Fragment {
    pub fn of(element: Node, entities: &Entities) -> Self {
        let xml = element.document().input_text();
        let texts = element.children().filter(Node::is_text);
        let mut fragment = Self {
            text: texts.filter_map(|node| node.text()).collect(),
            marks: Vec::new(),
            end: element.range().end,
        };
        let attributes = element.attributes().map(|a| a.range().end);
        let head = attributes.max().unwrap_or(element.range().start);
        let mut at = xml[head..].find('>').map_or(head, |i| head + i + 1);
        let mut length = 0;
        loop {
            fragment.marks.push((length, at));
            let rest = xml.get(at..fragment.end).unwrap_or_default();
            let closed = |close: &str| rest.find(close).map_or(rest.len(), |i| i + close.len());
            let (raw, decoded) = if let Some(data) = rest.strip_prefix("<![CDATA[") {
                fragment.marks.push((length, fragment.end - data.len()));
                (closed("]]>"), data.find("]]>").unwrap_or(0))
            } else if rest.starts_with("<!--") {
                (closed("-->"), 0)
            } else if rest.starts_with("<?") {
                (closed("?>"), 0)
            } else if let Some(reference) = rest.strip_prefix('&') {
                let name = reference.split(';').next().unwrap_or_default();
                (closed(";"), entities.length(name))
            } else {
                let plain = rest.find(['<', '&']).unwrap_or(0);
                (plain, plain)
            };
            if raw == 0 {
                return fragment;
            }
            (at, length) = (at + raw, length + decoded);
        }
    }

    /// A fragment that needs no decoding, and starts at the file offset `start`.
    pub fn plain(text: &str, start: usize) -> Self {
        Self {
            text: text.into(),
            marks: vec![(0, start)],
            end: start + text.len(),
        }
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    pub fn tokens(&self) -> Result<Vec<Token<'_>>, Problem> {
        syntax::tokens(&self.text, |offset| {
            let next = self.marks.partition_point(|&(text, _)| text <= offset);
            let (text, file) = self.marks[next.saturating_sub(1)];
            // Every offset in an entity's expansion maps to within its reference `&name;`.
            let most = self.marks.get(next).map_or(self.end, |mark| mark.1 - 1);
            (file + offset - text).min(most)
        })
    }
}
