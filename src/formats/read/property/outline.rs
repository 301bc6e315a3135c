//! Lists the subformulas of a property with their spans and polarities, so that an audit can
//! replace one in the text, for example to test for vacuity.

use super::statement::{self, Kind, Property, Site};
use super::{parse, statements};
use crate::formats::read::Span;
use crate::formats::read::uppaal::syntax::{self, Binder, Form, Node, Path, Temporal, Token};
use crate::formats::read::uppaal::{Scope, with_deep_stack};
use crate::model::Quantifier;

/// The subformulas of the last property in a `.mes` text.
#[derive(Debug, Default)]
pub struct Outline {
    /// The offset at which the property starts, after the declarations.
    pub start: usize,
    /// The subformulas in which the property is monotone or antitone, in preorder.
    pub parts: Vec<Subformula>,
}

#[derive(Debug)]
pub struct Subformula {
    /// The span, including any enclosing parentheses.
    pub span: Span,
    /// The text, without enclosing parentheses.
    pub text: String,
    /// The subformula has positive polarity: weakening it weakens the property.
    pub is_positive: bool,
    /// For `p imply q` or `p --> q`: the text of `p`, and a formula that says `p` is false. It is
    /// `None` if `p` reads a freeze clock or fixpoint variable bound outside it, or may be
    /// evaluated after an `assign`.
    pub premise: Option<(String, String)>,
    /// The subformula is the whole property.
    pub is_whole: bool,
}

struct Collector<'t> {
    text: &'t str,
    tokens: &'t [Token<'t>],
    /// The quantifiers around the current node, each written as `forall (i : T) `.
    binders: Vec<String>,
    /// The freeze clocks and fixpoint variables in scope at the current node.
    names: Vec<&'t str>,
    is_assigned: bool,
    parts: Vec<Subformula>,
}

pub fn outline(scope: &Scope, text: &str) -> Option<Outline> {
    with_deep_stack(|| Ok(read(scope, text))).ok()?
}

fn read(scope: &Scope, text: &str) -> Option<Outline> {
    let tokens = syntax::tokens(text, |offset| offset).ok()?;
    let (tokens, _) = statements(&tokens).last()?;
    let statement = parse(scope, &tokens, |input| statement::statement(input, scope)).ok()?;
    let Kind::Property(property) = &statement.kind else {
        return None;
    };
    let mut collector = Collector {
        text,
        tokens: &tokens,
        binders: Vec::new(),
        names: Vec::new(),
        is_assigned: false,
        parts: Vec::new(),
    };
    match property {
        Property::Formula(node) => {
            collector.node(node, true);
            if let Some(whole) = collector.parts.first_mut() {
                whole.is_whole = true;
            }
        }
        Property::Assert(binders, site, body) => {
            binders.iter().for_each(|binder| collector.bind(binder));
            if let Site::At(location) = site {
                collector.node(location, false);
            }
            collector.node(body, true);
        }
        Property::EndStates(node) | Property::Progress(node) => collector.node(node, true),
        Property::Accept(nodes) => nodes.iter().for_each(|node| collector.node(node, false)),
        Property::Never(states) => {
            let edges = states.iter().flat_map(|state| &state.edges);
            edges.for_each(|(condition, _)| collector.node(condition, false));
        }
        Property::Measure(..)
        | Property::Inductive(_)
        | Property::Unsupported(_)
        | Property::Statistical(_)
        | Property::Control(_)
        | Property::Fastest(..)
        | Property::File => return None,
    }
    Some(Outline {
        start: tokens.first()?.span.start,
        parts: collector.parts,
    })
}

impl<'t> Collector<'t> {
    fn own_tokens(&self, node: &Node) -> &'t [Token<'t>] {
        self.tokens.get(node.tokens.clone()).unwrap_or_default()
    }

    fn words(&self, node: &Node) -> String {
        let mut tokens = self.own_tokens(node);
        while let [_, inner @ .., _] = tokens {
            let mut depth = 0;
            let closed = tokens.iter().position(|token| {
                depth += i32::from(token.text == "(") - i32::from(token.text == ")");
                depth == 0
            });
            if closed != Some(tokens.len() - 1) {
                break;
            }
            tokens = inner;
        }
        syntax::join(tokens, |_| None)
    }

    fn bind(&mut self, binder: &Binder) {
        let name = &binder.name.text;
        let domain = self.text.get(binder.domain.span.clone());
        let domain = domain.unwrap_or_default();
        self.binders.push(format!("forall ({name} : {domain}) "));
    }

    fn premise(&self, node: &Node) -> Option<(String, String)> {
        let is_bound = |token: &Token| self.names.contains(&token.text);
        if self.is_assigned || self.own_tokens(node).iter().any(is_bound) {
            return None;
        }
        let words = self.words(node);
        let denial = format!("{}not ({words})", self.binders.concat());
        Some((words, denial))
    }

    fn node(&mut self, node: &'t Node, is_positive: bool) {
        let tokens = self.own_tokens(node);
        let Some((first, last)) = tokens.first().zip(tokens.last()) else {
            return;
        };
        let premise = match (&node.form, node.temporal()) {
            (Form::Boolean(_) | Form::Integer(_), _) => return,
            (Form::Imply(pair), _) => self.premise(&pair[0]),
            (_, Some(Temporal::LeadsTo(left, ..))) => self.premise(left),
            _ => None,
        };
        self.parts.push(Subformula {
            span: first.span.start..last.span.end,
            text: self.words(node),
            is_positive,
            premise,
            is_whole: false,
        });
        let outer = (self.binders.len(), self.names.len(), self.is_assigned);
        match &node.form {
            Form::Not(operand) => self.node(operand, !is_positive),
            Form::And(all) | Form::Or(all) => all.iter().for_each(|n| self.node(n, is_positive)),
            Form::Imply(pair) => {
                self.node(&pair[0], !is_positive);
                self.node(&pair[1], is_positive);
            }
            Form::Conditional(parts) => parts[1..].iter().for_each(|n| self.node(n, is_positive)),
            Form::Quantified(Quantifier::Forall | Quantifier::Exists, binder, body) => {
                self.bind(binder);
                self.node(body, is_positive);
            }
            Form::Temporal(temporal) => self.temporal(temporal, is_positive),
            _ => {}
        }
        self.binders.truncate(outer.0);
        self.names.truncate(outer.1);
        self.is_assigned = outer.2;
    }

    fn temporal(&mut self, temporal: &'t Temporal, is_positive: bool) {
        match temporal {
            Temporal::Deadlock => {}
            Temporal::Modal { body, .. } => self.node(body, is_positive),
            Temporal::Time { relative, body, .. } => {
                for operand in relative.iter().chain([body]) {
                    self.node(operand, is_positive);
                }
            }
            Temporal::Freeze(name, body) => {
                self.names.push(&name.text);
                self.node(body, is_positive);
            }
            Temporal::Assign(_, body) => {
                self.is_assigned = true;
                self.node(body, is_positive);
            }
            Temporal::Path { path, .. } => match path {
                Path::Eventually(body) | Path::Always(body) => self.node(body, is_positive),
                Path::Until(p, q) | Path::WeakUntil(p, q) => {
                    [p, q].into_iter().for_each(|n| self.node(n, is_positive))
                }
            },
            // The objective of a game is not a formula by itself, so its parts are not listed.
            Temporal::Control(_) => {}
            Temporal::LeadsTo(left, _, right) => {
                self.node(left, !is_positive);
                self.node(right, is_positive);
            }
            Temporal::System(equations) => {
                let own: Vec<_> = equations.iter().map(|(_, name, _)| &*name.text).collect();
                self.names.extend(&own);
                // An equation is evaluated wherever its variable is used, which may be after an
                // `assign` in any equation of the system.
                let mut tokens = equations
                    .iter()
                    .flat_map(|(.., body)| self.own_tokens(body));
                self.is_assigned |= tokens.any(|token| token.text == "assign");
                let (from, mut second) = (self.parts.len(), None);
                for (.., body) in equations {
                    self.node(body, is_positive);
                    second.get_or_insert(self.parts.len());
                }
                // If a variable occurs under a negation, its equation may have both polarities.
                // Only the parts of the first equation are kept then.
                let is_negated =
                    |p: &Subformula| p.is_positive != is_positive && own.contains(&&*p.text);
                if self.parts[from..].iter().any(is_negated) {
                    self.parts.truncate(second.unwrap_or(from));
                }
            }
        }
    }
}
