//! Reads Uppaal's XML format into a `ModelSyntax`. The elements give the templates, locations and
//! edges, and `syntax` parses the text of their declarations and labels.

mod options;
mod text;

pub use text::Fragment;

use roxmltree::{Document, Node, ParsingOptions};

use self::options::options;
use self::text::Entities;
use super::syntax::{
    self, Declaration, EdgeSyntax, Grammar, Input, LocationSyntax, Name, Parsed, Template,
};
use super::{ModelSyntax, SavedQuery};
use crate::formats::read::{Problem, Recorded, Span, limits};
use crate::model::Urgency;

struct Reader<'x> {
    entities: Entities<'x>,
    old_syntax: bool,
    problems: Vec<Problem>,
    warnings: Vec<Problem>,
}

pub fn parse(xml: &str) -> Result<ModelSyntax, Vec<Problem>> {
    // Uppaal accepts whitespace before the XML declaration, and XML allows any whitespace after
    // `<?xml`. The XML parser accepts neither, so such a declaration is renamed to an ordinary
    // processing instruction of the same length.
    let lead = xml.len() - xml.trim_start().len();
    let patched = (!xml.starts_with("<?xml ") && xml[lead..].starts_with("<?xml"))
        .then(|| xml.replacen("<?xml", "<?xm_", 1));
    let xml = patched.as_deref().unwrap_or(xml);
    let entities = Entities::measure(xml).map_err(|problem| vec![problem])?;
    let parsing = ParsingOptions {
        allow_dtd: true,
        ..ParsingOptions::default()
    };
    let document = Document::parse_with_options(xml, parsing);
    let document = document.map_err(|error| vec![malformed(xml, &error)])?;
    let root = document.root_element();
    if !matches!(root.tag_name().name(), "nta" | "project") {
        let message = "this is not an Uppaal model: its root element is not `<nta>`";
        return Err(vec![Problem::new(tag_span(root), message)]);
    }
    let mut reader = Reader {
        entities,
        old_syntax: false,
        problems: Vec::new(),
        warnings: Vec::new(),
    };
    let mut model = ModelSyntax::default();
    for element in root.children() {
        match element.tag_name().name() {
            "declaration" | "instantiation" | "system" => {
                model.declarations.extend(reader.declarations(element));
            }
            "template" => {
                let template = Declaration::Template(reader.template(element));
                model.declarations.push(template);
            }
            "queries" => {
                let queries = children(element, "query").filter_map(|query| reader.query(query));
                model.queries.extend(queries);
                model.options.extend(options(element, &mut reader.warnings));
            }
            "lsc" => reader.report(element, "live sequence charts (LSC) are not supported"),
            _ => {}
        }
    }
    model.old_syntax = reader.old_syntax;
    model.warnings = reader.warnings;
    model.warnings.truncate(limits::PROBLEMS);
    reader.problems.truncate(limits::PROBLEMS);
    match reader.problems.is_empty() {
        true => Ok(model),
        false => Err(reader.problems),
    }
}

fn malformed(xml: &str, error: &roxmltree::Error) -> Problem {
    use roxmltree::Error::{EntityReferenceLoop, UnclosedRootNode, UnexpectedEndOfStream};
    let position = error.pos();
    let lines = xml.split_inclusive('\n').take(position.row as usize - 1);
    let line = lines.map(str::len).sum();
    let column = xml[line..].char_indices().nth(position.col as usize - 1);
    let at = match (error, column) {
        (UnclosedRootNode | UnexpectedEndOfStream, _) | (_, None) => xml.trim_end().len(),
        (_, Some((column, _))) => line + column,
    };
    let message = match error {
        EntityReferenceLoop(_) => {
            "over the limit of 10 levels or 255 references in an entity".into()
        }
        _ => format!("malformed XML: {error}").replace(&format!(" at {position}"), ""),
    };
    Problem::new(at..at, message)
}

fn tag_span(element: Node) -> Span {
    let start = element.range().start;
    start..start + 1 + element.tag_name().name().len()
}

fn children<'a, 'x>(parent: Node<'a, 'x>, tag: &'a str) -> impl Iterator<Item = Node<'a, 'x>> {
    parent.children().filter(move |node| node.has_tag_name(tag))
}

fn labels<'a, 'x>(parent: Node<'a, 'x>, kind: &'a str) -> impl Iterator<Item = Node<'a, 'x>> {
    children(parent, "label").filter(move |label| label.attribute("kind") == Some(kind))
}

impl Reader<'_> {
    fn report(&mut self, element: Node, message: impl Into<String>) {
        self.problems.push(Problem::new(tag_span(element), message));
    }

    /// Parses the text of an element. Returns `None` if it is empty, or after recording an error.
    fn content<T>(
        &mut self,
        element: Node,
        parser: impl for<'t> FnOnce(Input<'t>) -> Parsed<'t, T>,
    ) -> Option<T> {
        let fragment = Fragment::of(element, &self.entities);
        let grammar = Grammar::default();
        let parsed = fragment.tokens().and_then(|tokens| match tokens.len() {
            1 => Ok(None),
            _ => syntax::parse(&tokens, &grammar, parser).map(Some),
        });
        self.old_syntax |= grammar.old_syntax.get();
        self.warnings.extend(grammar.warnings.take());
        parsed.map_err(|problem| self.problems.push(problem)).ok()?
    }

    /// Parses all the labels of one kind, and concatenates their items.
    fn items<T>(
        &mut self,
        parent: Node,
        kind: &str,
        parser: for<'t> fn(Input<'t>) -> Parsed<'t, Vec<T>>,
    ) -> Vec<T> {
        let lists = labels(parent, kind).filter_map(|label| self.content(label, parser));
        lists.flatten().collect()
    }

    /// Parses a rate or weight label. Only stochastic runs use it, so an error is stored with the
    /// label and reported only for them.
    fn stochastic_label(
        &mut self,
        parent: Node,
        kind: &str,
        parser: for<'t> fn(Input<'t>) -> Parsed<'t, Vec<syntax::Node>>,
    ) -> syntax::StochasticLabel {
        let known = self.problems.len();
        let nodes = self.items(parent, kind, parser);
        syntax::StochasticLabel {
            nodes,
            problem: self.problems.drain(known..).next(),
        }
    }

    fn declarations(&mut self, element: Node) -> Vec<Declaration> {
        let mut problems = Vec::new();
        let declarations = self.content(element, |i| syntax::declarations(i, &mut problems));
        self.problems.append(&mut problems);
        let mut declarations = declarations.unwrap_or_default();
        declarations.retain(|declaration| !matches!(declaration, Declaration::Query(_)));
        declarations
    }

    /// Runs `read`, and puts a prefix such as "template P" before each of its errors.
    fn within<T>(&mut self, prefix: impl Fn() -> String, read: impl FnOnce(&mut Self) -> T) -> T {
        let known = self.problems.len();
        let result = read(self);
        for problem in &mut self.problems[known..] {
            problem.message = format!("{}: {}", prefix(), problem.message);
        }
        result
    }

    fn name(&mut self, parent: Node) -> Option<Name> {
        let element = children(parent, "name").next()?;
        let fragment = Fragment::of(element, &self.entities);
        let text = fragment.text().trim().to_owned();
        let span = element.first_child()?.range();
        (!text.is_empty()).then_some(Name { text, span })
    }

    fn attribute(&mut self, element: Node, name: &str) -> Name {
        let Some(attribute) = element.attribute_node(name) else {
            self.report(element, format!("this element needs `{name}=\"...\"`"));
            return Name::default();
        };
        Name {
            text: attribute.value().trim().into(),
            span: attribute.range(),
        }
    }

    fn template(&mut self, element: Node) -> Template {
        let name = self.name(element).unwrap_or_else(|| Name {
            text: String::new(),
            span: tag_span(element),
        });
        let prefix = || format!("template {}", name.text);
        let mut template = Template::default();
        self.within(prefix, |reader| {
            for part in element.children() {
                reader.template_part(part, &mut template);
            }
        });
        Template { name, ..template }
    }

    fn template_part(&mut self, part: Node, template: &mut Template) {
        match part.tag_name().name() {
            "parameter" => {
                let parameters = self.content(part, syntax::parameters);
                template.parameters.extend(parameters.unwrap_or_default());
            }
            "declaration" => template.declarations.extend(self.declarations(part)),
            "location" => template.locations.push(self.location(part)),
            "branchpoint" => template.branchpoints.push(self.attribute(part, "id")),
            "init" => template.initial = Some(self.attribute(part, "ref")),
            "transition" => {
                let edge = self.edge(part, &template.locations);
                template.edges.push(edge);
            }
            _ => {}
        }
    }

    fn location(&mut self, element: Node) -> LocationSyntax {
        let id = self.attribute(element, "id");
        let name = self.name(element).unwrap_or_else(|| Name {
            text: format!("_{}", id.text),
            span: id.span,
        });
        let has = |tag| children(element, tag).next().is_some();
        let coordinate = |axis| element.attribute(axis)?.parse().ok();
        LocationSyntax {
            key: id.text,
            invariant: self.within(
                || format!("location {}", name.text),
                |reader| reader.items(element, "invariant", syntax::conditions),
            ),
            rate: self.stochastic_label(element, "exponentialrate", syntax::exponential_rate),
            name,
            urgency: match (has("committed"), has("urgent")) {
                (true, _) => Urgency::Committed,
                (_, true) => Urgency::Urgent,
                _ => Urgency::Normal,
            },
            position: coordinate("x").zip(coordinate("y")),
        }
    }

    fn edge(&mut self, element: Node, locations: &[LocationSyntax]) -> EdgeSyntax {
        let [source, target] =
            ["source", "target"].map(|tag| match children(element, tag).next() {
                Some(end) => self.attribute(end, "ref"),
                None => {
                    self.report(element, format!("this transition has no `<{tag}>`"));
                    Name::default()
                }
            });
        let name = |end: &Name| {
            let location = locations.iter().find(|location| location.key == end.text);
            location.map_or(end, |location| &location.name).text.clone()
        };
        let prefix = || format!("edge {} -> {}", name(&source), name(&target));
        self.within(prefix, |reader| {
            let mut syncs = labels(element, "synchronisation")
                .filter_map(|label| reader.content(label, syntax::synchronisation));
            let (sync, second) = (syncs.next(), syncs.next());
            drop(syncs);
            if second.is_some() {
                reader.report(element, "an edge has at most one synchronisation");
            }
            EdgeSyntax {
                source: source.clone(),
                target: target.clone(),
                selections: reader.items(element, "select", syntax::selections),
                guard: reader.items(element, "guard", syntax::conditions),
                sync,
                updates: reader.items(element, "assignment", syntax::expressions),
                weight: reader.stochastic_label(element, "probability", syntax::expressions),
                is_uncontrollable: element.attribute("controllable") == Some("false"),
                span: tag_span(element),
            }
        })
    }

    fn query(&mut self, element: Node) -> Option<SavedQuery> {
        let formula = Fragment::of(children(element, "formula").next()?, &self.entities);
        let result = children(element, "result").next().map(recorded);
        let says = |result: &Recorded| result.holds.is_some() || result.value.is_some();
        let expected = children(element, "expect").next().map(expected);
        let recorded = result.clone().filter(says).or(expected).or(result);
        let options = options(element, &mut self.warnings);
        Some(SavedQuery {
            formula,
            recorded,
            options,
        })
    }
}

fn recorded(result: Node) -> Recorded {
    let owned = |value: Option<&str>| value.map(String::from);
    let is_verdict = matches!(result.attribute("type"), None | Some("quality"));
    let time = (result.parent().into_iter().chain([result]))
        .flat_map(|parent| children(parent, "resource"))
        .find(|resource| resource.attribute("type") == Some("time"));
    Recorded {
        holds: outcome(result).filter(|_| is_verdict),
        value: owned(result.attribute("value")),
        seconds: owned(time.and_then(|time| time.attribute("value"))),
        timestamp: owned(result.attribute("timestamp")),
        is_expected: false,
    }
}

/// Reads an `<expect>` element. Its `type` describes only its value, and its resources are limits
/// and not measurements, so both are ignored.
fn expected(expect: Node) -> Recorded {
    let value = expect.attribute("value").filter(|value| !value.is_empty());
    Recorded {
        holds: outcome(expect),
        value: value.map(String::from),
        is_expected: true,
        ..Recorded::default()
    }
}

fn outcome(element: Node) -> Option<bool> {
    match element.attribute("outcome")? {
        "success" => Some(true),
        "failure" => Some(false),
        _ => None,
    }
}
