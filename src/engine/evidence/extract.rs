//! Extracts a concrete run from the claims of a search, by walking through them with one clock
//! valuation.
//!
//! The walk is always at a term that holds for its valuation. It makes the choices that the term
//! leaves open (an operand, a delay, a step, a claim), so every move is one of the model. The
//! progress measures of the claims bring each `mu` to an end, and a `nu` ends in a loop.
//!
//! Under symmetry the claims are about canonical states. The walk stays in the model's own states,
//! and keeps the permutation that maps its state to the claim's.

use std::borrow::Cow;
use std::collections::BTreeMap;

use ahash::AHashMap;
use num_traits::Zero;

use super::NoRun;
use super::term_roles::{Role, TermRoles};
use crate::logic::{ActionSet, Equations, Fixpoint, Term, TermId, VarId};
use crate::model::Expr;
use crate::proof::{Alias, Claim, ClaimEvaluator, ClaimIndex, Evidence};
use crate::semantics::run::{Ending, Mark, Move, Run, Runner, Time, Valuation};
use crate::semantics::{Machine, State};
use crate::zone::{ClockMap, Kernel, Space, Zone, ZoneUnion};

/// The search for a loop is given up once it has met one claim this many times.
const MAX_PASSES: usize = 50_000;
/// This many of the latest visits to a claim are tried as the start of a loop.
const RECENT_VISITS: usize = 4;

/// Extracts a run from a verdict's evidence. It gives up when `stop` returns true.
pub fn walk(machine: &Machine, evidence: &Evidence, stop: &dyn Fn() -> bool) -> Result<Run, NoRun> {
    let equations = &evidence.equations;
    let claim_index = ClaimIndex::new(equations, &evidence.claims);
    let root = evidence.root();
    let initial = machine.initial(space(machine, equations, 0));
    let initial = initial.ok().filter(|all| !all.is_empty());
    let initial = initial.ok_or(NoRun::NoStart)?;
    let starts = initial.iter().flat_map(|(state, zone)| {
        let claim_index = &claim_index;
        evidence
            .claims
            .aliases
            .of(machine, state)
            .flat_map(move |alias| {
                let moved = alias.moved.iter().map(|moved| &moved.1);
                let clocks = moved.fold(ClockMap::default(), |map, sources| map.renamed(sources));
                (claim_index.usable(None, root, &alias.state)).filter_map(move |at| {
                    let mut part = zone.clone();
                    (part.keep_sources_of(claim_index.zone(at), &clocks))
                        .then_some((at, state, part))
                })
            })
    });
    let start = starts.min_by_key(|(at, ..)| &evidence.claims.list[*at].progress_measure);
    let (_, state, zone) = start.ok_or(NoRun::Stuck)?;
    let clocks = Valuation::within(&zone);
    let runner = Runner::new(machine, state, clocks.clone()).or(Err(NoRun::Stuck))?;
    let mut walker = Walker::new(machine, &claim_index, runner, Run::new(state, &clocks));
    walker.is_partial =
        evidence.holds && (initial.len() > 1 || machine.network.initial_zone.is_some());
    let first = walker.enter(root)?;
    // Partial evidence may lack the claims that the walk needs. If the property calls for no move,
    // the empty run is still the answer.
    let is_void = evidence.claims.is_partial
        && walker.roles.role(equations.variable(root).body) == Role::Fact;
    let void = Run {
        ending: Ending::Branches,
        ..walker.run.clone()
    };
    match walker.finish(first, stop) {
        Err(NoRun::Stuck) if is_void => Ok(void),
        result => result,
    }
}

/// Returns the space of the model's clocks, the property's clocks, and `extra` more.
pub fn space(machine: &Machine, equations: &Equations, extra: usize) -> Space {
    let clocks = machine.network.clocks.len() + equations.clocks.len();
    Space::new(clocks + extra, Kernel::best())
}

pub enum Next {
    At(TermId),
    End(Ending),
}

/// For each conjunction whose operands are followed in turn, the one that was followed last.
type Turns = BTreeMap<TermId, usize>;

/// A claim that the walk could enter, ordered by its progress measure, whether it is unvisited, and
/// its index. The second part is the permutation that leads to the claim's state.
type Candidate<'a> = ((&'a [u32], bool, usize), Option<Vec<usize>>);

/// The visits to one claim, by discrete state and turns. Under reductions one claim stands for
/// several states.
type Visits = BTreeMap<(Vec<u64>, Turns), Vec<Visit>>;

/// A moment at which a loop may start.
struct Visit {
    mark: Mark,
    moment: Moment,
}

/// A moment of the run, given as a number of actions and the delay after the last of them.
#[derive(Clone, PartialEq)]
struct Moment(usize, Time);

pub struct Walker<'a> {
    machine: &'a Machine<'a>,
    claim_index: &'a ClaimIndex<'a>,
    equations: &'a Equations,
    claim_evaluator: ClaimEvaluator<'a>,
    roles: TermRoles,
    runner: Runner<'a>,
    /// A zone around the runner's valuation, on which terms are evaluated.
    cell: Zone,
    claim: Option<&'a Claim>,
    /// The permutation that maps the runner's state to the claim's, if they differ.
    order: Option<Vec<usize>>,
    run: Run,
    turns: Turns,
    visits: AHashMap<usize, Visits>,
    /// The ends of a loop whose clock values do not repeat. It is used if no exact loop turns up
    /// soon.
    inexact: Option<[Moment; 2]>,
    /// The run has skipped an obligation that needs a proof of its own, so it does not show the
    /// whole verdict.
    is_partial: bool,
}

impl<'a> Walker<'a> {
    pub fn new(
        machine: &'a Machine<'a>,
        claim_index: &'a ClaimIndex<'a>,
        runner: Runner<'a>,
        run: Run,
    ) -> Self {
        let space = Space::new(runner.clocks.clocks().count(), Kernel::best());
        Self {
            machine,
            claim_index,
            equations: claim_index.equations,
            claim_evaluator: ClaimEvaluator::new(machine, claim_index),
            roles: TermRoles::new(claim_index.equations),
            cell: runner.clocks.cell(space),
            runner,
            claim: None,
            order: None,
            run,
            turns: Turns::new(),
            visits: AHashMap::new(),
            inexact: None,
            is_partial: false,
        }
    }

    pub fn finish(mut self, mut next: Next, stop: &dyn Fn() -> bool) -> Result<Run, NoRun> {
        self.run.ending = loop {
            next = match next {
                _ if stop() => return Err(NoRun::Interrupted),
                Next::At(term) => self.follow(term)?,
                Next::End(ending) => break ending,
            };
            // An inexact loop is accepted once two more passes have shown no exact one.
            let is_overdue = |ends: &mut [Moment; 2]| {
                self.run.moves.len() > ends[1].0 + 2 * (ends[1].0 - ends[0].0) + 1
            };
            if let Some(ends) = self.inexact.take_if(is_overdue) {
                next = Next::End(self.close(ends));
            }
        };
        if self.is_partial && self.run.ending != Ending::Branches {
            let note = "the verdict needs more than this run; --proof shows the end_at";
            self.run.notes.push(note.into());
        }
        Ok(self.run)
    }

    fn follow(&mut self, term: TermId) -> Result<Next, NoRun> {
        Ok(match self.equations.term(term) {
            _ if self.equations.is_deadlock(term) => Next::End(Ending::Deadlock),
            Term::WaitsForever(true) => Next::End(Ending::EndlessWait),
            Term::Invalid(true) => Next::End(Ending::Error),
            Term::Var(variable) => self.enter(*variable)?,
            Term::Or(_) => Next::At(self.choose(term, false)?),
            Term::And(all) => self.conjunction(term, all)?,
            Term::Assign(updates, then) => self.freeze(&updates.value, *then)?,
            Term::Until(along, goal) if self.roles.role(term) == Role::Moves => {
                self.wait(*along, *goal)?;
                Next::At(*goal)
            }
            Term::Diamond(actions, then) if self.roles.role(term) == Role::Moves => {
                self.act(&actions.value, *then)?;
                Next::At(*then)
            }
            _ => self.end_at(term),
        })
    }

    /// Ends the run at a term that does not continue it.
    fn end_at(&self, term: TermId) -> Next {
        Next::End(match self.roles.block(term) {
            Some(_) => Ending::Branches,
            None => Ending::Reached,
        })
    }

    fn part(&mut self, term: TermId, zone: &Zone) -> ZoneUnion {
        let Some(order) = &self.order else {
            return self
                .claim_evaluator
                .part(self.claim, term, &self.runner.state, zone);
        };
        let (mut state, symmetry) = (
            self.runner.state.clone(),
            &self.claim_index.claims.aliases.symmetry,
        );
        let sources = symmetry.permute(self.machine, order, &mut state);
        let parts = self
            .claim_evaluator
            .part(self.claim, term, &state, &zone.renamed(&sources));
        let back = ClockMap::inverse_renaming(&sources);
        parts.into_iter().map(|part| part.renamed(&back)).collect()
    }

    /// Returns the first operand of a disjunction that holds, or the last if `eager`. Any other
    /// term is returned as it is.
    fn choose(&mut self, term: TermId, eager: bool) -> Result<TermId, NoRun> {
        let Term::Or(all) = self.equations.term(term) else {
            return Ok(term);
        };
        let (cell, mut all) = (self.cell.clone(), all.iter().copied());
        let holds = |&id: &TermId| !self.part(id, &cell).is_empty();
        let chosen = if eager {
            all.rfind(holds)
        } else {
            all.find(holds)
        };
        chosen.ok_or(NoRun::Stuck)
    }

    /// Follows the one operand that continues the run.
    fn conjunction(&mut self, term: TermId, all: &[TermId]) -> Result<Next, NoRun> {
        let own = self
            .claim
            .map(|claim| self.equations.variable(claim.variable));
        let block = own.map(|own| own.block);
        let is_outer = own.is_some_and(|own| own.fixpoint == Fixpoint::Nu && own.body == term);
        let mut chosen = Vec::new();
        for &id in all {
            chosen.push(self.choose(id, is_outer && self.roles.block(id) == block)?);
        }
        // An operand that continues the current fixpoint is preferred, and one that only asks for a
        // fair path comes last.
        let priority = |id: TermId| {
            let (role, is_own) = (self.roles.role(id), self.roles.block(id) == block);
            let is_own = is_own && role == Role::Moves;
            let is_invariant = is_own && self.fixpoint(id) == Some(Fixpoint::Nu);
            let is_informative = role != Role::Fact && Some(id) != self.equations.fair;
            (is_own, !is_invariant, is_informative, role)
        };
        let most = chosen.iter().map(|&id| priority(id)).max();
        let leads = |&at: &usize| Some(priority(chosen[at])) == most;
        let leaders: Vec<_> = (0..chosen.len()).filter(leads).collect();
        let is_mu = |&at: &usize| self.fixpoint(chosen[at]) == Some(Fixpoint::Mu);
        let in_turn = is_outer && most.is_some_and(|most| most.0) && leaders.iter().all(is_mu);
        // The current fixpoint goes on, but along every run and not along one.
        let is_universal = most.is_some_and(|most| !most.0)
            && chosen
                .iter()
                .any(|&id| block.is_some() && self.roles.block(id) == block);
        let leader = match (&leaders[..], most.map(|most| most.3)) {
            _ if is_universal => return Ok(Next::End(Ending::Branches)),
            (&[first, _, ..], _) if in_turn => {
                // Each `mu` under the `nu` leads to one fairness condition, and a loop needs all.
                let last = self.turns.get(&term);
                let next = leaders.iter().find(|&at| Some(at) > last);
                let next = next.copied().unwrap_or(first);
                self.turns.insert(term, next);
                next
            }
            (&[only], Some(Role::Moves)) | (&[only, ..], Some(Role::Ending)) => only,
            (_, Some(Role::Moves)) => return Ok(Next::End(Ending::Branches)),
            _ => {
                let open = chosen.iter().find(|&&id| self.roles.block(id).is_some());
                return Ok(self.end_at(open.copied().unwrap_or(TermId::TRUE)));
            }
        };
        for (at, &id) in chosen.iter().enumerate() {
            if at != leader && !(in_turn && leaders.contains(&at)) {
                self.rely_on(id, &self.cell.clone());
            }
        }
        Ok(Next::At(chosen[leader]))
    }

    /// If the term is a variable, perhaps under a freeze, returns whether that is a `mu` or a `nu`.
    fn fixpoint(&self, term: TermId) -> Option<Fixpoint> {
        match self.equations.term(term) {
            Term::Var(variable) => Some(self.equations.variable(*variable).fixpoint),
            Term::Assign(_, then) => self.fixpoint(*then),
            _ => None,
        }
    }

    /// Notes a side condition, which must hold in every pass of a loop as it does in this zone.
    fn rely_on(&mut self, term: TermId, zone: &Zone) {
        if self.roles.block(term).is_some() {
            self.is_partial |= Some(term) != self.equations.fair;
        } else if self.runner.history.is_some() && term != TermId::TRUE {
            for part in self.part(term, &Zone::universe(zone.space())) {
                if part.intersection(zone).is_some() {
                    self.runner.note(part.minimal_constraints());
                }
            }
        }
    }

    fn moved(&mut self) {
        self.cell = self.runner.clocks.cell(self.cell.space());
    }

    /// Waits until the goal holds, and no longer than it must.
    fn wait(&mut self, along: TermId, goal: TermId) -> Result<(), NoRun> {
        let mut future = self.cell.clone();
        if !self.runner.timing.delay(&mut future) {
            return Err(NoRun::Stuck);
        }
        let (goals, passable) = (self.part(goal, &future), self.part(along, &future));
        let clocks = &self.runner.clocks;
        let mut window = clocks.first_entry(goals.zones()).ok_or(NoRun::Stuck)?;
        let obstacles = ZoneUnion::from(future.clone()).without(passable.zones());
        if let Some(obstacle) = clocks.first_entry(obstacles.zones()) {
            window.stop_at(&obstacle);
        }
        let delay = window.early();
        if !delay.is_zero() {
            self.rely_on(along, &future);
            self.runner.wait(&delay).then_some(()).ok_or(NoRun::Stuck)?;
            self.run.push(delay, &[]);
            self.moved();
        }
        Ok(())
    }

    /// Returns the best of the claims whose zones include the cell. The least progress measure
    /// wins, and then a claim that was visited before, since that may close a loop.
    fn nearest(&self, variable: VarId, state: &State, cell: &Zone) -> Option<Candidate<'a>> {
        let (claim_index, aliases) = (self.claim_index, &self.claim_index.claims.aliases);
        let (mut state, mut cell) = (state.to_vec(), Cow::Borrowed(cell));
        if let Some(order) = &self.order {
            cell = Cow::Owned(cell.renamed(&aliases.symmetry.permute(
                self.machine,
                order,
                &mut state,
            )));
        }
        let candidate = |alias: Alias| {
            let renamed = alias
                .moved
                .as_ref()
                .map(|(_, sources)| cell.renamed(sources));
            let usable = claim_index.usable(self.claim, variable, &alias.state);
            let holding = usable.filter(|&at| {
                claim_index
                    .zone(at)
                    .includes(renamed.as_ref().unwrap_or(&cell))
            });
            let distance = |at: usize| {
                (
                    &claim_index.claims.list[at].progress_measure[..],
                    !self.visits.contains_key(&at),
                    at,
                )
            };
            let distance = holding.map(distance).min()?;
            let order = match (&self.order, alias.moved) {
                (Some(first), Some((second, _))) => Some(aliases.symmetry.compose(first, second)),
                (first, second) => first.clone().or(second.map(|(order, _)| order.into())),
            };
            Some((distance, order))
        };
        aliases.of(self.machine, &state).filter_map(candidate).min()
    }

    fn act(&mut self, actions: &ActionSet, then: TermId) -> Result<(), NoRun> {
        let Term::Var(variable) = *self.equations.term(then) else {
            return Err(NoRun::Stuck);
        };
        let steps = self.runner.enabled().into_iter();
        let steps = steps.filter(|step| actions.contains(&step.view(), self.machine.network));
        let candidates = steps.filter_map(|step| {
            let (target, clocks, _) = step.effect.as_ref().ok()?;
            let mut cell = self.cell.clone();
            cell.apply(clocks);
            Some((self.nearest(variable, target, &cell)?, cell, step))
        });
        let (_, cell, step) = candidates
            .min_by_key(|candidate| candidate.0.0)
            .ok_or(NoRun::Stuck)?;
        self.runner.take(&step);
        self.run.push(Time::zero(), &step.edges);
        self.cell = cell;
        Ok(())
    }

    /// A run can follow updates of the property's clocks, but not those of the model's state.
    fn freeze(&mut self, updates: &[Expr], then: TermId) -> Result<Next, NoRun> {
        let assigned = self.claim_evaluator.assign(updates, &self.runner.state);
        let (state, clocks) = assigned.or(Err(NoRun::Stuck))?;
        if state != self.runner.state || !only_freezes(self.machine, &clocks) {
            return Ok(Next::End(Ending::Branches));
        }
        self.runner.set(&clocks);
        self.cell.apply(&clocks);
        Ok(Next::At(then))
    }

    fn enter(&mut self, id: VarId) -> Result<Next, NoRun> {
        let nearest = self.nearest(id, &self.runner.state, &self.cell);
        let ((.., claim), order) = nearest.ok_or(NoRun::Stuck)?;
        self.order = order;
        self.claim = Some(&self.claim_index.claims.list[claim]);
        let variable = self.equations.variable(id);
        let may_loop = variable.is_recursive && variable.fixpoint == Fixpoint::Nu;
        let ending = may_loop.then(|| self.visit(claim)).flatten();
        Ok(ending.map_or(Next::At(variable.body), Next::End))
    }

    /// Ends the run if it has come round to this claim in a way that can be repeated.
    fn visit(&mut self, claim: usize) -> Option<Ending> {
        let moment = match self.run.moves.last() {
            Some(last) if last.edges.is_empty() => {
                Moment(self.run.moves.len() - 1, last.delay.clone())
            }
            _ => Moment(self.run.moves.len(), Time::zero()),
        };
        let (history, now) = (
            self.runner.history.get_or_insert_default(),
            &self.runner.clocks,
        );
        let visits = self.visits.entry(claim).or_default();
        let visits = visits
            .entry((self.runner.state.clone(), self.turns.clone()))
            .or_default();
        // One old visit, renewed ever more rarely, finds a loop of many passes (Brent).
        let old = visits
            .len()
            .checked_ilog2()
            .map(|log| &visits[(1 << log) - 1]);
        let mut exact = None;
        for visit in visits.iter().rev().take(RECENT_VISITS).chain(old) {
            if history.repeats(&visit.mark, now).is_some() {
                let ends = [visit.moment.clone(), moment.clone()];
                let mut clocks = now.clocks().take(self.machine.network.clocks.len());
                if clocks.all(|clock| visit.mark.clocks.agrees(now, clock)) {
                    exact = Some(ends);
                    break;
                }
                self.inexact.get_or_insert(ends);
            }
        }
        let mark = history.mark(now);
        visits.push(Visit { mark, moment });
        let is_late = visits.len() > MAX_PASSES;
        // A loop of delays alone adds no move, so `finish` would never accept it.
        let idle = |ends: &mut [Moment; 2]| is_late || ends[0].0 == ends[1].0;
        if let Some(ends) = exact.or_else(|| self.inexact.take_if(idle)) {
            self.inexact = None;
            return Some(self.close(ends));
        }
        is_late.then(|| {
            let note = format!("no loop closed in {MAX_PASSES} passes; --proof shows the cycle");
            self.run.notes.push(note);
            Ending::Stopped
        })
    }

    /// Cuts the run at the loop's end, and splits the delay in which the loop starts.
    fn close(&mut self, [start, end]: [Moment; 2]) -> Ending {
        self.run.moves.truncate(end.0);
        self.run.push(end.1.clone(), &[]);
        if start == end {
            return Ending::Reached;
        }
        let Moment(mut from, delay) = start;
        if !delay.is_zero() {
            self.run.moves[from].delay -= &delay;
            let edges = Vec::new();
            self.run.moves.insert(from, Move { delay, edges });
            from += 1;
        }
        Ending::Loop { from }
    }
}

pub fn only_freezes(machine: &Machine, clocks: &ClockMap) -> bool {
    let mut updates = clocks.updates().iter();
    updates.all(|u| u.clock.index() > machine.network.clocks.len() && u.offset >= 0)
}
