//! Making terms, simplified and shared, and ordering the finished equations into blocks.

use indexmap::IndexSet;
use petgraph::graph::{DiGraph, NodeIndex};

use super::{
    ActionSet, Equations, Fixpoint, Move, Player, Term, TermId, Untranslatable, VarId, Variable,
    Written,
};
use crate::model::Expr;

pub(super) struct Builder {
    terms: IndexSet<Term>,
    /// For each pair of terms, its size as a tree.
    sizes: Vec<u32>,
    /// Earlier variables are the outer ones.
    variables: Vec<Variable>,
    auxiliaries: ahash::AHashMap<TermId, TermId>,
    names: ahash::AHashSet<String>,
    pub restraint: Option<std::rc::Rc<Restraint>>,
}

/// Where a strategy lets the controller do what.
pub(super) struct Restraint {
    /// Where it asks nothing, and where it wins.
    pub outside: TermId,
    pub inside: TermId,
    pub goal: TermId,
    pub wait: TermId,
    pub take: Vec<(Move, TermId)>,
}

/// A larger term that is used twice gets a variable, so that no body is exponential as a tree.
const MAX_REPEATED: u32 = 24;

impl Builder {
    pub fn new() -> Self {
        let mut this = Self {
            terms: IndexSet::new(),
            sizes: Vec::new(),
            variables: Vec::new(),
            auxiliaries: ahash::AHashMap::new(),
            names: ahash::AHashSet::new(),
            restraint: None,
        };
        this.add(Term::Const(true));
        this
    }

    pub fn add(&mut self, term: Term) -> TermId {
        if let Some(index) = self.terms.get_index_of(&term) {
            return TermId::new(index);
        }
        let size = term.operands().fold(1_u32, |sum, id| {
            sum.saturating_add(self.sizes[id.index() / 2])
        });
        self.sizes.push(size);
        let (id, dual) = (TermId::new(self.terms.len()), term.dual());
        self.terms.extend([term, dual]);
        id
    }

    /// Whether the term is true or false for a whole discrete state, by its atoms alone.
    pub fn is_discrete(&self, id: TermId) -> bool {
        match &self.terms[id.index()] {
            Term::Const(_) | Term::Test(..) => true,
            Term::And(all) | Term::Or(all) => all.iter().all(|&id| self.is_discrete(id)),
            _ => false,
        }
    }

    pub fn and(&mut self, operands: impl IntoIterator<Item = TermId>) -> TermId {
        let mut all = IndexSet::new();
        for id in operands {
            match &self.terms[id.index()] {
                Term::Const(true) => {}
                Term::Const(false) => return TermId::FALSE,
                Term::And(inner) => all.extend(inner),
                _ => _ = all.insert(id),
            }
        }
        match all.len() {
            0 => TermId::TRUE,
            1 => all[0],
            _ => self.add(Term::And(all.into_iter().collect())),
        }
    }

    pub fn or(&mut self, operands: impl IntoIterator<Item = TermId>) -> TermId {
        self.and(operands.into_iter().map(TermId::negated))
            .negated()
    }

    pub fn term(&self, id: TermId) -> &Term {
        &self.terms[id.index()]
    }

    /// Under a strategy a delay passes only where that waits, until the game is over.
    pub fn until(&mut self, p: TermId, f: TermId) -> TermId {
        let Some(restraint) = self.restraint.clone() else {
            return self.free_until(p, f);
        };
        let free = self.free_until(p, f);
        let (ends, goes_on) = (
            self.and([restraint.inside, f]),
            self.and([restraint.goal, free]),
        );
        let (may_wait, then) = (
            self.or([restraint.wait, restraint.goal]),
            self.or([ends, goes_on]),
        );
        let before = self.and([may_wait, p]);
        let (kept, unbound) = (
            self.free_until(before, then),
            self.and([restraint.outside, free]),
        );
        self.or([unbound, kept])
    }

    pub fn waits_forever(&mut self) -> TermId {
        let waits = self.add(Term::WaitsForever(true));
        let Some(restraint) = self.restraint.clone() else {
            return waits;
        };
        let may_wait = self.or([restraint.wait, restraint.goal]);
        let always = self.free_until(TermId::TRUE, may_wait.negated()).negated();
        let wins = self.free_until(may_wait, restraint.goal);
        let may = self.or([restraint.outside, always, wins]);
        self.and([waits, may])
    }

    fn free_until(&mut self, p: TermId, f: TermId) -> TermId {
        match f {
            TermId::FALSE => f,
            _ => self.add(Term::Until(p, f)),
        }
    }

    pub fn release(&mut self, r: TermId, f: TermId) -> TermId {
        self.until(r.negated(), f.negated()).negated()
    }

    pub fn exists_time(&mut self, f: TermId) -> TermId {
        self.until(TermId::TRUE, f)
    }

    pub fn forall_time(&mut self, f: TermId) -> TermId {
        self.release(TermId::FALSE, f)
    }

    pub fn diamond(&mut self, actions: &Written<ActionSet>, f: TermId) -> TermId {
        let f = self.named(f);
        let restraint = self
            .restraint
            .clone()
            .filter(|_| actions.value.player != Some(Player::Environment));
        let mut among = |player: Option<Player>, only: Option<&Move>| {
            let mut actions = actions.clone();
            (actions.value.player, actions.value.only) =
                (player.or(actions.value.player), only.cloned());
            if f == TermId::FALSE {
                f
            } else {
                self.add(Term::Diamond(actions, f))
            }
        };
        let Some(restraint) = restraint else {
            return among(None, None);
        };
        let mut cases = vec![
            [restraint.outside, among(None, None)],
            [restraint.goal, among(None, None)],
        ];
        cases.extend(
            restraint
                .take
                .iter()
                .map(|(step, region)| [*region, among(Some(Player::Controller), Some(step))]),
        );
        if actions.value.player.is_none() {
            cases.push([TermId::TRUE, among(Some(Player::Environment), None)]);
        }
        let cases: Vec<_> = cases.into_iter().map(|case| self.and(case)).collect();
        self.or(cases)
    }

    pub fn next(&mut self, f: TermId) -> TermId {
        self.diamond(&Written::any(), f)
    }

    pub fn deadlock(&mut self) -> TermId {
        let moves = self.next(TermId::TRUE);
        self.forall_time(moves.negated())
    }

    pub fn assign(&mut self, updates: Written<Vec<Expr>>, f: TermId) -> TermId {
        match self.named(f) {
            f @ (TermId::TRUE | TermId::FALSE) => f,
            f => self.add(Term::Assign(updates, f)),
        }
    }

    /// A new variable, inside all earlier ones, whose body `define` gives later.
    pub fn variable(&mut self, name: &str, fixpoint: Fixpoint) -> TermId {
        let id = VarId::new(self.variables.len());
        let numbered = (self.names.len()..).map(|number| format!("{name}_{number}"));
        let mut names = std::iter::once(name.to_owned()).chain(numbered);
        let name = names
            .find(|name| !self.names.contains(name))
            .unwrap_or_default();
        self.names.insert(name.clone());
        for fixpoint in [fixpoint, fixpoint.dual()] {
            self.variables.push(Variable {
                name: name.clone(),
                fixpoint,
                body: TermId::TRUE,
                block: 0,
                level: 0,
                is_recursive: false,
                is_auxiliary: false,
            });
        }
        self.add(Term::Var(id))
    }

    /// Keeps a name of the model from being given to a variable.
    pub fn reserve(&mut self, name: &str) {
        self.names.insert(name.into());
    }

    /// Gives a term made by `variable` its body, and gives that term.
    pub fn define(&mut self, variable: TermId, body: TermId) -> TermId {
        if let Term::Var(id) = self.terms[variable.index()] {
            self.variables[id.index()].body = body;
            self.variables[id.negated().index()].body = body.negated();
        }
        variable
    }

    /// The term as a constant or a variable.
    fn named(&mut self, id: TermId) -> TermId {
        match self.terms[id.index()] {
            Term::Const(_) | Term::Var(_) => id,
            _ => self.auxiliary(id),
        }
    }

    fn auxiliary(&mut self, body: TermId) -> TermId {
        if let Some(&variable) = self.auxiliaries.get(&body) {
            return variable;
        }
        let variable = self.variable("F", Fixpoint::Nu);
        let pair = self.variables.len() - 2;
        self.variables[pair..]
            .iter_mut()
            .for_each(|v| v.is_auxiliary = true);
        self.auxiliaries
            .extend([(body, variable), (body.negated(), variable.negated())]);
        self.define(variable, body)
    }

    /// The term in a form that is cheap to use more than once.
    pub fn shared(&mut self, id: TermId) -> TermId {
        match self.sizes[id.index() / 2] > MAX_REPEATED && !self.is_discrete(id) {
            true => self.auxiliary(id),
            false => id,
        }
    }

    pub fn finish(
        mut self,
        root: TermId,
        clocks: Vec<String>,
    ) -> Result<Equations, Untranslatable> {
        let root = match self.terms[root.index()] {
            Term::Var(_) => root,
            _ => self.auxiliary(root),
        };
        let Term::Var(root) = self.terms[root.index()] else {
            unreachable!("the root has just been made a variable");
        };
        let mut equations = Equations {
            terms: self.terms,
            variables: self.variables,
            root,
            clocks,
            is_negated: false,
            fair: None,
            game: None,
        };
        order(&mut equations)?;
        // Of each pair, the one that the property uses keeps the plain name.
        let used = equations.reachable(root);
        for first in (0..equations.variables.len()).step_by(2).map(VarId::new) {
            let is_second = used.contains(&first.negated()) && !used.contains(&first);
            let other = if is_second { first } else { first.negated() };
            let name = &mut equations.variables[other.index()].name;
            name.insert_str(0, "not_");
            while !self.names.insert(name.clone()) {
                name.push('_');
            }
        }
        Ok(equations)
    }
}

/// Gives each variable its block and level.
fn order(equations: &mut Equations) -> Result<(), Untranslatable> {
    let mut graph = DiGraph::<(), ()>::new();
    equations
        .variables
        .iter()
        .for_each(|_| _ = graph.add_node(()));
    for (from, variable) in equations.variables.iter().enumerate() {
        for to in equations.named_in(variable.body) {
            graph.add_edge(NodeIndex::new(from), NodeIndex::new(to.index()), ());
        }
    }
    let variables = &mut equations.variables;
    for (block, mut members) in petgraph::algo::kosaraju_scc(&graph).into_iter().enumerate() {
        let is_recursive = members.len() > 1 || graph.contains_edge(members[0], members[0]);
        members.sort_by_key(|node| (variables[node.index()].is_auxiliary, node.index()));
        if let Some(pair) = members
            .windows(2)
            .find(|p| p[0].index() ^ 1 == p[1].index())
        {
            return Err(Untranslatable::Negated(
                variables[pair[0].index()].name.clone(),
            ));
        }
        let (mut level, mut fixpoint) = (0, variables[members[0].index()].fixpoint);
        for node in members {
            let variable = &mut variables[node.index()];
            if !variable.is_auxiliary && variable.fixpoint != fixpoint {
                (level, fixpoint) = (level + 1, variable.fixpoint);
            }
            (variable.block, variable.level) = (block, level);
            (variable.fixpoint, variable.is_recursive) = (fixpoint, is_recursive);
        }
    }
    Ok(())
}
