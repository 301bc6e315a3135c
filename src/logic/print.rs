//! Prints equations in the syntax of property files, so that they can be read back.

use std::fmt::{self, Display, Formatter};

use super::{Equations, Fixpoint, Initial, Term, TermId, Variable, Written};

/// A term with its equations, ready to print.
pub struct Shown<'a> {
    equations: &'a Equations,
    term: TermId,
    wording: Wording<'a>,
}

/// Returns the text for an atom that the translation made and whose own text has `...` in it.
type Wording<'a> = &'a dyn Fn(&Term) -> Option<String>;

impl Equations {
    /// The whole system, as one property.
    pub fn display(&self) -> String {
        self.worded(&|_| None)
    }

    pub fn worded(&self, wording: Wording) -> String {
        let (root, mut text) = match self.is_negated {
            true => (self.root.negated(), Initial::AtLeastOne.prefix().to_owned()),
            false => (self.root, String::new()),
        };
        let mut variables: Vec<_> = self.reachable(root).into_iter().collect();
        variables.sort_by_key(|&id| {
            let Variable { block, level, .. } = *self.variable(id);
            (std::cmp::Reverse(block), level, id != root)
        });
        // An equation may test a clock that another freezes, so each is declared around them all.
        self.clocks
            .iter()
            .for_each(|clock| text += &format!("freeze {clock} ("));
        text += "mes {\n";
        if variables.first() != Some(&root) {
            let name = &self.variable(root).name;
            text += &format!("    nu {name}_start = {name};\n");
        }
        for variable in variables.into_iter().map(|id| self.variable(id)) {
            let body = Shown {
                wording,
                ..self.show(variable.body)
            };
            text += &format!("    {} {} = {body};\n", variable.fixpoint, variable.name);
        }
        text + "}" + &")".repeat(self.clocks.len())
    }

    pub fn is_deadlock(&self, term: TermId) -> bool {
        let Term::Release(TermId::FALSE, inner) = *self.term(term) else {
            return false;
        };
        matches!(self.term(inner), Term::Box(steps, TermId::FALSE) if steps.text == "-")
    }

    pub fn show(&self, term: TermId) -> Shown<'_> {
        Shown {
            equations: self,
            term,
            wording: &|_| None,
        }
    }
}

impl Display for Fixpoint {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Mu => "mu",
            Self::Nu => "nu",
        })
    }
}

fn is_name(text: &str) -> bool {
    text.chars()
        .all(|c| c.is_alphanumeric() || "_.()[]".contains(c))
}

impl Shown<'_> {
    fn of(&self, term: TermId) -> Self {
        Self { term, ..*self }
    }

    fn list(&self, f: &mut Formatter<'_>, operands: &[TermId], operator: &str) -> fmt::Result {
        for (index, &id) in operands.iter().enumerate() {
            f.write_str(if index == 0 { "" } else { operator })?;
            match self.equations.term(id) {
                Term::Test(test, true) if !is_name(&test.text) => write!(f, "({})", self.of(id)),
                Term::And(_) | Term::Or(_) => write!(f, "({})", self.of(id)),
                _ => self.of(id).fmt(f),
            }?;
        }
        Ok(())
    }
}

impl Display for Shown<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let atom = |f: &mut Formatter<'_>, text: &str, truth: bool| match truth {
            true => f.write_str(text),
            false if is_name(text) => write!(f, "not {text}"),
            false => write!(f, "not ({text})"),
        };
        match self.equations.term(self.term) {
            _ if self.equations.is_deadlock(self.term) => atom(f, "deadlock", true),
            _ if self.equations.is_deadlock(self.term.negated()) => atom(f, "deadlock", false),
            Term::Const(truth) => truth.fmt(f),
            term @ (Term::Test(Written { text, .. }, truth)
            | Term::Clock(Written { text, .. }, truth)) => {
                match text.contains("...").then(|| (self.wording)(term)).flatten() {
                    Some(worded) => atom(f, &format!("({worded})"), *truth),
                    None => atom(f, text, *truth),
                }
            }
            Term::WaitsForever(truth) => atom(f, "waits_forever", *truth),
            Term::Invalid(truth) => atom(f, "invalid", *truth),
            Term::And(all) => self.list(f, all, " && "),
            Term::Or(all) => self.list(f, all, " || "),
            Term::Diamond(steps, then) => write!(f, "<{}> {}", steps.text, self.of(*then)),
            Term::Box(steps, then) => write!(f, "[{}] {}", steps.text, self.of(*then)),
            Term::Until(TermId::TRUE, then) => write!(f, "exists time ({})", self.of(*then)),
            Term::Until(p, then) => write!(f, "exists time [{}] ({})", self.of(*p), self.of(*then)),
            Term::Release(TermId::FALSE, then) => write!(f, "forall time ({})", self.of(*then)),
            // The syntax has no exact release, so it is written as the until that it negates.
            Term::Release(r, then) => {
                let (r, then) = (self.of(*r), self.of(*then));
                write!(f, "not exists time [not ({r})] (not ({then}))")
            }
            Term::Assign(updates, then) => {
                write!(f, "assign {{{}}} ({})", updates.text, self.of(*then))
            }
            Term::Var(id) => f.write_str(&self.equations.variable(*id).name),
        }
    }
}
