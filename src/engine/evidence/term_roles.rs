//! Classifies each term by what it adds to a trace: nothing, an ending, or further moves.

use crate::logic::{Equations, Term, TermId};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Role {
    /// The term is about a state, or about all that can follow it, and so adds nothing to a run.
    Fact,
    /// The term says how a run ends: in a deadlock, an endless wait or an error.
    Ending,
    /// The term asks for some delay or some action, and says what holds after it.
    Moves,
}

/// The role of each term, indexed by `TermId`.
pub struct TermRoles {
    roles: Vec<Role>,
    /// The highest block of a variable in the term.
    blocks: Vec<Option<usize>>,
}

impl TermRoles {
    pub fn new(equations: &Equations) -> Self {
        let mut blocks: Vec<Option<usize>> = Vec::new();
        for (_, term) in equations.terms() {
            blocks.push(match term {
                Term::Var(variable) => Some(equations.variable(*variable).block),
                _ => term.operands().filter_map(|id| blocks[id.index()]).max(),
            });
        }
        let roles = vec![Role::Fact; blocks.len()];
        let mut this = Self { roles, blocks };
        // A variable has the role of its body, which may come after it.
        while this.raise_roles(equations) {}
        this
    }

    fn raise_roles(&mut self, equations: &Equations) -> bool {
        let mut has_changed = false;
        for (id, term) in equations.terms() {
            let role = match term {
                _ if equations.is_deadlock(id) => Role::Ending,
                _ if equations.is_deadlock(id.negated()) => Role::Fact,
                Term::WaitsForever(true) | Term::Invalid(true) => Role::Ending,
                Term::Until(..) => Role::Moves,
                Term::Diamond(_, then) if self.block(*then).is_some() => Role::Moves,
                Term::And(_) | Term::Or(_) | Term::Assign(..) => {
                    let roles = term.operands().map(|id| self.role(id));
                    roles.max().unwrap_or(Role::Fact)
                }
                Term::Var(variable) => self.role(equations.variable(*variable).body),
                _ => Role::Fact,
            };
            has_changed |= std::mem::replace(&mut self.roles[id.index()], role) != role;
        }
        has_changed
    }

    pub fn role(&self, term: TermId) -> Role {
        self.roles[term.index()]
    }

    /// The highest block of a variable in the term, or `None` if it names no variable.
    pub fn block(&self, term: TermId) -> Option<usize> {
        self.blocks[term.index()]
    }
}
