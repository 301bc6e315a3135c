//! The behaviour of a guard, an edge and a term of the equations, each as one decision diagram.
//!
//! A diagram holds all that the step relation and the checker take from that part of the model.

use std::collections::BTreeMap;

use super::diagram::{Diagrams, Function, Id};
use super::execution::{Execution, View};
use crate::logic::{ActionSet, Equations, Term, TermId};
use crate::model::{ActionId, ClockTest, EdgeId, Expr, Guard, ProcessId, Range, SlotKind, Sync};
use crate::semantics::Footprint;

pub struct Behaviour<'a> {
    pub diagrams: &'a mut Diagrams,
    pub view: &'a View<'a>,
}

/// What a guard or an invariant comes to.
pub struct Evaluated {
    pub whole: Id,
    /// Where it is false whatever the clocks are, and where its evaluation is invalid.
    pub is_false: Id,
    pub fault: Id,
    /// The clock constraints under which that invalid evaluation is reached.
    pub fault_guard: Id,
}

impl Behaviour<'_> {
    fn start(&mut self) -> Execution<'_> {
        Execution::new(self.diagrams, self.view)
    }

    /// The value of code without effects, and its faults.
    fn pure(&mut self, run: impl FnOnce(&mut Execution) -> Id) -> [Id; 2] {
        let mut execution = self.start();
        let value = run(&mut execution);
        [execution.where_active(value), execution.fault]
    }

    /// The tests of a conjunction, with their positions, in the order of their evaluation: those
    /// that compare a slot with a constant come first.
    fn ordered<'e>(&self, tests: &'e [Expr]) -> Vec<(usize, &'e Expr)> {
        let (network, mut required) = (self.view.network, BTreeMap::new());
        let mut tests = Vec::from_iter(tests.iter().enumerate());
        tests.sort_by_cached_key(|(_, test)| {
            !test.equality(network).is_some_and(|(slot, value)| {
                network.slots[slot.index()].range.contains(value)
                    && *required.entry(slot).or_insert(value) == value
            })
        });
        tests
    }

    /// The constraint, or 0 where `when` is false; and the faults.
    fn constraint(&mut self, when: &[Expr], test: &ClockTest) -> [Id; 2] {
        let when = self.ordered(when);
        self.pure(|run| {
            run.active = run.junction(true, when, |run, (_, test)| run.condition(test));
            let [left, right] = [&test.left, &test.right].map(|clock| run.clock(clock));
            let bound = run.value(&test.bound);
            let parts = [left, right, run.clock_constant(bound)].map(|id| run.where_active(id));
            let name = if test.strict { "<" } else { "<=" };
            run.diagrams.tuple(name, &parts)
        })
    }

    pub fn guard(&mut self, guard: &Guard) -> Evaluated {
        let fixed = guard
            .fixed
            .iter()
            .map(|&c| self.constraint(&[], &c.into())[0]);
        let fixed: Vec<_> = fixed.collect();
        let computed = guard.computed.iter();
        let (computed, faults): (Vec<_>, Vec<_>) = computed
            .map(|test| self.constraint(test.when.conjuncts(), test).into())
            .unzip();
        let written_before = |diagrams: &mut Diagrams, counts: (usize, usize)| {
            let all = fixed.iter().take(counts.0);
            diagrams.set(all.chain(computed.iter().take(counts.1)).copied().collect())
        };
        let tests = self.ordered(&guard.tests);
        let (mut run, mut fault_guard) = (self.start(), Id::FALSE);
        let mut note_faults = |run: &mut Execution, before: Id, counts| {
            if run.fault != before {
                let is_new = (run.diagrams).binary(crate::model::BinaryOp::Ne, run.fault, before);
                let constraints = written_before(run.diagrams, counts);
                fault_guard = run.diagrams.choose(is_new, constraints, fault_guard);
            }
        };
        for (position, test) in tests {
            let (before, truth) = (run.fault, run.condition(test));
            run.active = run.diagrams.and(truth, run.active);
            let (fixed, computed) = guard.written_after.get(position).unwrap_or(&(0, 0));
            note_faults(&mut run, before, (*fixed as usize, *computed as usize));
        }
        for (position, fault) in faults.into_iter().enumerate() {
            // The search lets such constraints change places, which matters only at a fault.
            run.diagrams.is_exact &= fault == Id::FALSE;
            let (before, is_invalid) = (run.fault, run.diagrams.truth(fault));
            run.fail(is_invalid, false);
            note_faults(&mut run, before, (fixed.len(), position));
        }
        let constraints = written_before(run.diagrams, (fixed.len(), computed.len()));
        let (active, fault) = (run.active, run.fault);
        let parts = [run.where_active(constraints), run.effect()];
        let is_valid = self.diagrams.not(fault);
        Evaluated {
            whole: self.diagrams.tuple("guard", &parts),
            is_false: self.diagrams.choose(active, Id::FALSE, is_valid),
            fault,
            fault_guard,
        }
    }

    /// The channel or event of an edge, and the faults of its evaluation.
    pub fn action(&mut self, sync: &Sync) -> [Id; 2] {
        let moves = &self.view.backward.actions;
        let rename = |action| moves.image(ActionId(action as u32)).0 as i32;
        self.pure(|run| {
            let action = match sync {
                Sync::Internal => return Id::FALSE,
                Sync::Event(event) => run.diagrams.constant(event.0 as i32),
                Sync::Send(channel) | Sync::Receive(channel) => run.value(channel),
            };
            run.diagrams.renamed(action, Range::ALL, &rename)
        })
    }

    /// The effect of the updates of some edges, one after another.
    pub fn updates(&mut self, edges: &[EdgeId]) -> Id {
        let network = self.view.network;
        let mut run = self.start();
        for edge in edges.iter().map(|&id| network.edge(id)) {
            let location = network.process(edge.process).slot;
            run.value(&Expr::Set(location, edge.target.0 as i32));
            edge.updates.iter().for_each(|update| _ = run.value(update));
        }
        run.effect()
    }

    pub fn edge(&mut self, id: EdgeId) -> Id {
        let (network, backward) = (self.view.network, &self.view.backward);
        let edge = network.edge(id);
        let (guard, [action, fault]) = (self.guard(&edge.guard), self.action(&edge.sync));
        let mut parts = vec![guard.whole, guard.fault_guard, action, fault];
        parts.extend([self.updates(&[id]), Id(edge.is_uncontrollable.into())]);
        let kind = match &edge.sync {
            Sync::Internal => "internal",
            Sync::Event(_) => "event",
            Sync::Send(_) => "send",
            Sync::Receive(_) if [guard.fault, fault] == [Id::FALSE; 2] => "receive",
            // Its faults are met by a sender on any channel under which the machine lists it.
            Sync::Receive(channel) => {
                let listed = Footprint::default().range(network, channel);
                let listed = listed.indices(network.actions.len()).map(ActionId::new);
                let listed =
                    listed.map(|id| self.diagrams.constant(backward.actions.image(id).0 as i32));
                let listed = listed.collect();
                parts.push(self.diagrams.set(listed));
                "receive"
            }
        };
        self.diagrams.tuple(kind, &parts)
    }

    /// The process whose location the permutation takes to this one's.
    pub fn original(&self, process: ProcessId) -> ProcessId {
        let network = self.view.network;
        let slot = self
            .view
            .backward
            .slots
            .image(network.process(process).slot);
        match network.slots[slot.index()].kind {
            SlotKind::Location(original) => original,
            _ => process,
        }
    }

    fn steps(&mut self, steps: &ActionSet) -> Id {
        self.diagrams.has_given_up |= steps.only.is_some();
        let (network, backward) = (self.view.network, &self.view.backward);
        let mut listed = Vec::new();
        for &action in &steps.actions {
            listed.push(vec![0, backward.actions.image(action).0]);
        }
        for &process in &steps.processes {
            listed.push(vec![1, self.original(process).0]);
        }
        let mut listed: Vec<_> = listed.iter().map(|row| self.numbers(row)).collect();
        for &id in &steps.edges {
            // An edge that is not listed must not behave as one that is.
            let edge = network.edge(id);
            let ends = |own: &crate::model::Edge| (own.process, own.source, own.target);
            let behaviour = self.edge(id);
            let twins = (0..).map(EdgeId).zip(&network.edges);
            for (twin, _) in twins.filter(|own| ends(own.1) == ends(edge)) {
                if !steps.edges.contains(&twin) && self.edge(twin) == behaviour {
                    self.diagrams.has_given_up = true;
                }
            }
            let ends = self.numbers(&[self.original(edge.process).0, edge.source.0]);
            listed.push(self.diagrams.tuple("edge", &[ends, behaviour]));
        }
        let player = steps.player.map_or(0, |player| 1 + player as u32);
        let parts = [
            self.diagrams.set(listed),
            self.numbers(&[steps.negated.into(), player]),
        ];
        self.diagrams.tuple("steps", &parts)
    }

    fn numbers(&mut self, numbers: &[u32]) -> Id {
        let parts = numbers.iter().map(|&n| self.diagrams.constant(n as i32));
        let parts: Vec<_> = parts.collect();
        self.diagrams.tuple("numbers", &parts)
    }

    /// Where a term holds, and where an atom of it is invalid. Each clock test, modality and
    /// variable counts as a proposition of its own.
    pub fn term(
        &mut self,
        equations: &Equations,
        id: TermId,
        known: &mut BTreeMap<TermId, [Id; 2]>,
    ) -> [Id; 2] {
        if let Some(&result) = known.get(&id) {
            return result;
        }
        let term = equations.term(id);
        let operands: Vec<_> = term
            .operands()
            .map(|id| self.term(equations, id, known))
            .collect();
        let signed = |truth: bool, names: [_; 2]| names[usize::from(truth)];
        let (name, own) = match term {
            Term::Const(truth) => return [Id((*truth).into()), Id::FALSE],
            Term::Test(test, truth) => {
                let result = self.pure(|run| {
                    let value = run.condition(&test.value);
                    if *truth {
                        value
                    } else {
                        run.diagrams.not(value)
                    }
                });
                return *known.entry(id).or_insert(result);
            }
            Term::And(_) | Term::Or(_) => {
                let result = self.junction(matches!(term, Term::And(_)), &operands);
                return *known.entry(id).or_insert(result);
            }
            Term::Clock(test, truth) => {
                let [constraint, fault] = self.constraint(&[], &test.value);
                let name = Function::Tuple(signed(*truth, ["not met", "met"]));
                return [
                    self.diagrams.symbol(name, &[constraint], Range::BOOL),
                    fault,
                ];
            }
            Term::WaitsForever(truth) => (signed(*truth, ["must act", "waits forever"]), Id::FALSE),
            Term::Invalid(truth) => (signed(*truth, ["valid", "invalid"]), Id::FALSE),
            Term::Diamond(steps, _) => ("diamond", self.steps(&steps.value)),
            Term::Box(steps, _) => ("box", self.steps(&steps.value)),
            Term::Until(..) => ("until", Id::FALSE),
            Term::Release(..) => ("release", Id::FALSE),
            Term::Assign(updates, _) => {
                let mut run = self.start();
                updates
                    .value
                    .iter()
                    .for_each(|update| _ = run.value(update));
                ("assign", run.effect())
            }
            Term::Var(variable) => ("variable", self.numbers(&[variable.0])),
        };
        let parts = [operands.as_flattened(), &[own]].concat();
        let holds = (self.diagrams).symbol(Function::Tuple(name), &parts, Range::BOOL);
        *known.entry(id).or_insert([holds, Id::FALSE])
    }

    fn junction(&mut self, is_all: bool, operands: &[[Id; 2]]) -> [Id; 2] {
        let mut result = [Id(is_all.into()), Id::FALSE];
        for &[holds, fault] in operands.iter().rev() {
            let rest = result.map(|later| match is_all {
                true => self.diagrams.and(holds, later),
                false => self.diagrams.choose(holds, Id::FALSE, later),
            });
            let is_invalid = self.diagrams.truth(fault);
            result = [
                if is_all {
                    rest[0]
                } else {
                    self.diagrams.or(holds, rest[0])
                },
                self.diagrams.or(is_invalid, rest[1]),
            ];
        }
        result
    }
}
