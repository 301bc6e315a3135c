//! Adding terms to a finished system, for the rules that rewrite a formula.

use super::{Equations, Term, TermId};

impl Equations {
    /// The id of this very term, not simplified. Its operands must be of this system.
    pub fn intern(&mut self, term: Term) -> TermId {
        let dual = term.dual();
        let (index, _) = self.terms.insert_full(term);
        self.terms.insert(dual);
        TermId::new(index)
    }
}
