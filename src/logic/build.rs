//! Builds an equation system: simplifies and shares terms, and orders the variables into blocks.

use std::rc::Rc;

use indexmap::IndexSet;
use petgraph::graph::{DiGraph, NodeIndex};

use super::equations::StrategyTerms;
use super::{
    ActionSet, Equations, Fixpoint, Move, Player, Term, TermId, Untranslatable, VarId, Variable,
    Written,
};
use crate::model::Expr;

pub(super) struct Builder {
    terms: IndexSet<Term>,
    /// The size of each term as a tree, with one entry for a term and its negation.
    sizes: Vec<u32>,
    /// Earlier variables are the outer ones.
    variables: Vec<Variable>,
    auxiliaries: ahash::AHashMap<TermId, TermId>,
    names: ahash::AHashSet<String>,
    /// The strategies that every delay and step must respect.
    pub restraints: Rc<[StrategyTerms]>,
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
            restraints: Rc::default(),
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

    /// Whether the term is a Boolean combination of tests that read only the discrete state.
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

    /// Makes `exists time [p] (f)`, over the delays that the strategies allow.
    pub fn until(&mut self, p: TermId, f: TermId) -> TermId {
        self.until_under(&self.restraints.clone(), p, f)
    }

    /// Makes the until for delays that these strategies allow. Such a delay passes only through
    /// states in which each strategy waits, up to the moment when it reaches that strategy's goal.
    fn until_under(&mut self, restraints: &[StrategyTerms], p: TermId, f: TermId) -> TermId {
        let [own, rest @ ..] = restraints else {
            return self.free_until(p, f);
        };
        let mut free = self.until_under(rest, p, f);
        if !rest.is_empty() {
            free = self.shared(free);
        }
        let then = [self.and([own.inside, f]), self.and([own.goal, free])];
        let (may_wait, then) = (self.or([own.wait, own.goal]), self.or(then));
        let before = self.and([may_wait, p]);
        let kept = self.until_under(rest, before, then);
        if own.binds_on_entry {
            let kept = self.shared(kept);
            let [before, then] = [p, f].map(|term| {
                let outside = self.and([own.outside, term]);
                self.or([outside, kept])
            });
            return self.until_under(rest, before, then);
        }
        let unbound = self.and([own.outside, free]);
        self.or([unbound, kept])
    }

    /// Makes the term that holds where the strategies allow every delay that the model allows.
    pub fn allows_every_delay(&mut self) -> TermId {
        let restraints = self.restraints.clone();
        let each = restraints.iter().map(|own| {
            let may_wait = self.or([own.wait, own.goal]);
            let always = self.free_until(TermId::TRUE, may_wait.negated()).negated();
            let wins = self.free_until(may_wait, own.goal);
            if !own.binds_on_entry {
                return self.or([own.outside, always, wins]);
            }
            let kept = self.or([always, wins]);
            let before = self.or([own.outside, kept]);
            let never_enters = self.free_until(TermId::TRUE, own.inside).negated();
            let enters = self.free_until(before, kept);
            self.or([never_enters, enters])
        });
        let each: Vec<_> = each.collect();
        self.and(each)
    }

    pub fn waits_forever(&mut self) -> TermId {
        let waits = self.add(Term::WaitsForever(true));
        let allowed = self.allows_every_delay();
        self.and([waits, allowed])
    }

    /// Makes `exists time [p] (f)` over all the model's delays, whatever the strategies allow.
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

    /// Makes `<actions> f`, over the steps that the strategies allow.
    pub fn diamond(&mut self, actions: &Written<ActionSet>, f: TermId) -> TermId {
        let f = self.named(f);
        if f == TermId::FALSE {
            return f;
        }
        let among = |this: &mut Self, player: Option<Player>, only: Option<&Move>| {
            let mut actions = actions.clone();
            actions.value.player = player.or(actions.value.player);
            actions.value.only = only.cloned();
            this.add(Term::Diamond(actions, f))
        };
        let restraints = self.restraints.clone();
        if restraints.is_empty() || actions.value.player == Some(Player::Environment) {
            return among(self, None, None);
        }
        // The first strategy that restricts a state lists the controller's steps there, and each
        // later strategy must allow them too.
        let (mut cases, mut unrestricted) = (Vec::new(), TermId::TRUE);
        for (index, own) in restraints.iter().enumerate() {
            for (step, &region) in &own.take {
                let mut parts = vec![unrestricted, region];
                let later = restraints[index + 1..].iter();
                parts.extend(later.map(|other| self.or(other.allowing(step))));
                parts.push(among(self, Some(Player::Controller), Some(step)));
                cases.push(self.and(parts));
            }
            let is_free = self.or([own.outside, own.goal]);
            unrestricted = self.and([unrestricted, is_free]);
        }
        let any = among(self, None, None);
        cases.insert(0, self.and([unrestricted, any]));
        if actions.value.player.is_none() {
            cases.push(among(self, Some(Player::Environment), None));
        }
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

    /// Makes a new variable inside all earlier ones. `define` gives it its body later.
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

    /// Sets the body of a variable that `variable` made, and returns the variable.
    pub fn define(&mut self, variable: TermId, body: TermId) -> TermId {
        if let Term::Var(id) = self.terms[variable.index()] {
            self.variables[id.index()].body = body;
            self.variables[id.negated().index()].body = body.negated();
        }
        variable
    }

    /// Returns a constant or a variable that is equivalent to the term.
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

    /// Returns an equivalent term that is cheap to repeat: a large term is replaced by a variable.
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
            restraints: self.restraints.to_vec(),
        };
        order(&mut equations)?;
        // Of a variable and its negation, the one that the property uses keeps the plain name.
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
    for _ in &equations.variables {
        graph.add_node(());
    }
    for (from, variable) in equations.variables.iter().enumerate() {
        for to in equations.named_in(variable.body) {
            graph.add_edge(NodeIndex::new(from), NodeIndex::new(to.index()), ());
        }
    }
    let variables = &mut equations.variables;
    for (block, mut members) in petgraph::algo::kosaraju_scc(&graph).into_iter().enumerate() {
        let is_recursive = members.len() > 1 || graph.contains_edge(members[0], members[0]);
        members.sort_by_key(|node| (variables[node.index()].is_auxiliary, node.index()));
        let mut pairs = members.windows(2);
        if let Some(pair) = pairs.find(|p| p[0].index() ^ 1 == p[1].index()) {
            let name = variables[pair[0].index()].name.clone();
            return Err(Untranslatable::Negated(name));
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
