//! The weighted choice at a branchpoint, compiled as an update of the edge into it.

use super::{Automaton, End};
use crate::formats::read::limits;
use crate::formats::read::uppaal::compile::assignment::store;
use crate::formats::read::uppaal::compile::{Compiled, Compiler};
use crate::formats::read::uppaal::syntax::EdgeSyntax;
use crate::model::{BinaryOp, Expr, RealOp};

impl Compiler<'_> {
    /// The update that finishes a step along this edge. At a branchpoint it evaluates the weights,
    /// draws a branch and runs that branch's updates. At a location it moves the process there.
    pub(super) fn draw_branch(
        &mut self,
        automaton: &Automaton,
        edge: &EdgeSyntax,
        depth: usize,
    ) -> Compiled<Expr> {
        if let End::Location(target) = self.end(automaton, &edge.target)? {
            let slot = self.network.process(automaton.process).slot;
            return Ok(Expr::Set(slot, target.0 as i32));
        }
        let edges = &automaton.template.edges;
        self.limit(limits::NESTING, depth, &edge.span)?;
        self.spend(1 + edges.len() / 16, &edge.span)?;
        let (mut weights, mut branches) = (Vec::new(), Vec::new());
        for branch in edges.iter().filter(|e| e.source.text == edge.target.text) {
            for mut labels in self.choices(branch)? {
                labels
                    .updates
                    .push(self.draw_branch(automaton, branch, depth + 1)?);
                weights.push(labels.weight.unwrap_or(Expr::real(1.0)));
                branches.push(Expr::Sequence(labels.updates.into()));
            }
        }
        let cell = self.whole(0, |c| c.take_cells(1, &edge.span))?;
        let draw = store(
            Expr::LocalAddress(cell),
            Expr::on_reals(RealOp::Choose, weights),
        );
        Ok(Expr::Sequence([draw, switch(cell, 0, branches)].into()))
    }
}

/// Evaluates the one of `cases` whose number is in a cell. They are numbered from `first`.
fn switch(cell: u32, first: usize, mut cases: Vec<Expr>) -> Expr {
    if cases.len() <= 1 {
        return cases.pop().unwrap_or(Expr::FALSE);
    }
    let upper = cases.split_off(cases.len() / 2);
    let middle = first + cases.len();
    let is_lower = Expr::binary(BinaryOp::Lt, Expr::Local(cell), Expr::Const(middle as i32));
    Expr::conditional(
        is_lower,
        switch(cell, first, cases),
        switch(cell, middle, upper),
    )
}
