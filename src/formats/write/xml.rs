//! Writes Uppaal's XML format.

use std::fmt::{self, Display, Formatter};

use quick_xml::escape::partial_escape;

use super::layout::{LINE, Layout, Point};
use crate::model::Urgency;
use crate::model::diagram::Diagram;

/// An Uppaal model in which each template is one process.
pub struct System {
    pub declarations: String,
    pub templates: Vec<Diagram>,
    pub queries: Vec<QueryText>,
}

pub struct QueryText {
    pub formula: String,
    pub comment: String,
}

const PROLOGUE: &str = "\
<?xml version=\"1.0\" encoding=\"utf-8\"?>
<!DOCTYPE nta PUBLIC '-//Uppaal Team//DTD Flat System 1.1//EN' \
'http://www.it.uu.se/research/group/darts/uppaal/flat-1_2.dtd'>";

impl Display for System {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        writeln!(f, "{PROLOGUE}\n<nta>")?;
        let declarations = escaped(&self.declarations);
        writeln!(f, "\t<declaration>{declarations}</declaration>")?;
        let mut first_id = 0;
        for diagram in &self.templates {
            template(f, diagram, first_id)?;
            first_id += diagram.nodes.len();
        }
        let processes: Vec<_> = self.templates.iter().map(|t| t.name.as_str()).collect();
        let processes = processes.join(", ");
        writeln!(f, "\t<system>system {processes};</system>\n\t<queries>")?;
        for QueryText { formula, comment } in &self.queries {
            let (formula, comment) = (escaped(formula), escaped(comment));
            writeln!(f, "\t\t<query>\n\t\t\t<formula>{formula}</formula>")?;
            writeln!(f, "\t\t\t<comment>{comment}</comment>\n\t\t</query>")?;
        }
        writeln!(f, "\t</queries>\n</nta>")
    }
}

fn template(f: &mut Formatter, diagram: &Diagram, first_id: usize) -> fmt::Result {
    let layout = Layout::of(diagram);
    writeln!(f, "\t<template>\n\t\t<name>{}</name>", diagram.name)?;
    for ((id, node), (x, y)) in (first_id..).zip(&diagram.nodes).zip(layout.nodes) {
        writeln!(f, "\t\t<location id=\"id{id}\" x=\"{x}\" y=\"{y}\">")?;
        let (left, top) = (x - LINE, y - 2 * LINE);
        let name = &node.name;
        writeln!(f, "\t\t\t<name x=\"{left}\" y=\"{top}\">{name}</name>")?;
        let texts = [("invariant", &node.invariant), ("comments", &node.comment)];
        // A long invariant is moved to the left, away from the loops.
        let longest = node.invariant.lines().map(str::len).max();
        let width = longest.unwrap_or(0).min(1000);
        labels(f, (left.min(x + LINE - 7 * width as i32), y + LINE), &texts)?;
        match node.urgency {
            Urgency::Normal => {}
            Urgency::Urgent => writeln!(f, "\t\t\t<urgent/>")?,
            Urgency::Committed => writeln!(f, "\t\t\t<committed/>")?,
        }
        writeln!(f, "\t\t</location>")?;
    }
    if let Some(initial) = diagram.nodes.iter().position(|node| node.initial) {
        writeln!(f, "\t\t<init ref=\"id{}\"/>", first_id + initial)?;
    }
    for (arrow, route) in diagram.arrows.iter().zip(layout.routes) {
        writeln!(f, "\t\t<transition>")?;
        writeln!(f, "\t\t\t<source ref=\"id{}\"/>", first_id + arrow.source)?;
        writeln!(f, "\t\t\t<target ref=\"id{}\"/>", first_id + arrow.target)?;
        let texts = [
            ("guard", &arrow.guard),
            ("synchronisation", &arrow.sync),
            ("assignment", &arrow.update),
            ("comments", &arrow.comment),
        ];
        labels(f, route.labels, &texts)?;
        for (x, y) in route.nails {
            writeln!(f, "\t\t\t<nail x=\"{x}\" y=\"{y}\"/>")?;
        }
        writeln!(f, "\t\t</transition>")?;
    }
    writeln!(f, "\t</template>")
}

/// The labels that are not empty, below one another.
fn labels(f: &mut Formatter, (x, mut y): Point, texts: &[(&str, &String)]) -> fmt::Result {
    for (kind, text) in texts.iter().filter(|(_, text)| !text.is_empty()) {
        let content = escaped(text);
        writeln!(
            f,
            "\t\t\t<label kind=\"{kind}\" x=\"{x}\" y=\"{y}\">{content}</label>"
        )?;
        y = y.saturating_add(LINE.saturating_mul(text.lines().count() as i32));
    }
    Ok(())
}

/// Escapes text for XML. Characters that XML cannot hold, as a TChecker label may, become spaces.
fn escaped(text: &str) -> String {
    let banned = |c: char| (c.is_control() && c != '\n') || matches!(c, '\u{fffe}' | '\u{ffff}');
    partial_escape(text.replace(banned, " ")).into_owned()
}
