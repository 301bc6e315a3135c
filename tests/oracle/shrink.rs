//! Makes a problem as small as it can be while the product still shows the same kind of fault.

use std::fmt;
use std::slice;
use std::time::{Duration, Instant};

use crate::compare::{Expected, Fault, Setting, compare};
use crate::generate::MOST_STATES;
use crate::syntax::*;
use crate::{judge, print};

/// Each try at a search without end costs its whole timeout.
const BUDGET: Duration = Duration::from_secs(30);

#[derive(Clone)]
pub struct Problem {
    pub network: Network,
    pub query: Query,
    pub scale: i32,
    pub setting: Setting,
}

pub struct Mismatch {
    pub problem: Problem,
    pub expected: Expected,
    pub fault: Fault,
}

impl fmt::Display for Mismatch {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Problem {
            network,
            query,
            scale,
            setting,
        } = &self.problem;
        let text = print::text(network, query, *scale);
        writeln!(f, "oracle: {:?}", self.expected.answer)?;
        writeln!(f, "product: {:?}: {}", self.fault.kind, self.fault.detail)?;
        writeln!(f, "options: {setting}")?;
        write!(f, "--- {}\n{}", text.file, text.model)?;
        text.property
            .iter()
            .try_for_each(|property| write!(f, "--- property.mes\n{property}"))
    }
}

impl Mismatch {
    pub fn shrunk(mut self) -> Self {
        let start = Instant::now();
        loop {
            let smaller = self
                .problem
                .smaller()
                .into_iter()
                .take_while(|_| start.elapsed() < BUDGET);
            match smaller
                .filter_map(Problem::mismatch)
                .find(|found| found.fault.is_like(&self.fault))
            {
                Some(found) => self = found,
                None => return self,
            }
        }
    }
}

impl Problem {
    fn mismatch(self) -> Option<Mismatch> {
        let answer =
            judge::answers(&self.network, slice::from_ref(&self.query), MOST_STATES).pop()??;
        let expected = Expected::new(&self.query, answer);
        let text = print::text(&self.network, &self.query, self.scale);
        let fault = compare(&text, &expected, slice::from_ref(&self.setting))
            .err()?
            .0;
        Some(Mismatch {
            problem: self,
            expected,
            fault,
        })
    }

    /// The problems that are one step smaller.
    fn smaller(&self) -> Vec<Self> {
        let queries = queries(&self.query).into_iter();
        let mut all: Vec<_> = queries
            .map(|query| Self {
                query,
                ..self.clone()
            })
            .collect();
        all.extend(networks(&self.network).into_iter().map(|network| Self {
            network,
            ..self.clone()
        }));
        all.extend(without_one(self, |problem| &mut problem.setting.without));
        all.extend((self.scale != 1).then(|| Self {
            scale: 1,
            ..self.clone()
        }));
        all
    }
}

/// Copies of the whole, each without one item of the list.
fn without_one<T: Clone, I>(whole: &T, list: impl Fn(&mut T) -> &mut Vec<I>) -> Vec<T> {
    let without = |index| changed(whole, |copy| drop(list(copy).remove(index)));
    (0..list(&mut whole.clone()).len()).map(without).collect()
}

fn changed<T: Clone>(whole: &T, change: impl FnOnce(&mut T)) -> T {
    let mut copy = whole.clone();
    change(&mut copy);
    copy
}

fn networks(network: &Network) -> Vec<Network> {
    let mut all = without_one(network, |n| &mut n.vectors);
    for p in 0..network.processes.len() {
        let smaller = processes(&network.processes[p]).into_iter();
        all.extend(smaller.map(|process| changed(network, |n| n.processes[p] = process)));
    }
    for c in 0..network.channels.len() {
        all.push(changed(network, |n| n.channels[c].priority = 0));
        all.push(changed(network, |n| n.channels[c].urgent = false));
    }
    all.push(changed(network, |n| {
        n.processes
            .iter_mut()
            .for_each(|process| process.priority = 0)
    }));
    all.push(changed(network, |n| n.initial_zone = None));
    if network
        .initial_zone
        .as_ref()
        .is_some_and(|zone| zone.len() > 1)
    {
        all.extend(without_one(network, |n| {
            n.initial_zone.get_or_insert_default()
        }));
    }
    if network.scalar.is_some() {
        all.iter_mut().for_each(Network::instantiate);
    }
    all.retain(|smaller| smaller != network);
    all
}

fn processes(process: &Process) -> Vec<Process> {
    let mut all = without_one(process, |p| &mut p.edges);
    for e in 0..process.edges.len() {
        all.extend(without_one(process, |p| &mut p.edges[e].guard.tests));
        all.extend(without_one(process, |p| &mut p.edges[e].guard.constraints));
        all.extend(without_one(process, |p| &mut p.edges[e].updates));
        all.push(changed(process, |p| p.edges[e].sync = Sync::Internal));
    }
    for l in 0..process.locations.len() {
        all.extend(without_one(process, |p| {
            &mut p.locations[l].invariant.tests
        }));
        all.extend(without_one(process, |p| {
            &mut p.locations[l].invariant.constraints
        }));
        all.extend(without_one(process, |p| &mut p.locations[l].conditional));
        all.push(changed(process, |p| {
            p.locations[l].urgency = Urgency::Normal
        }));
        all.push(changed(process, |p| p.locations[l].also_initial = false));
    }
    all
}

fn queries(query: &Query) -> Vec<Query> {
    let mut all = without_one(query, |q| &mut q.fairness);
    all.extend(
        query
            .divergent
            .then(|| changed(query, |q| q.divergent = false)),
    );
    for (index, formula) in query.clone().formulas_mut().into_iter().enumerate() {
        let smaller = formulas(formula)
            .into_iter()
            .filter(Formula::is_well_scoped);
        all.extend(smaller.map(|formula| changed(query, |q| *q.formulas_mut()[index] = formula)));
    }
    all
}

fn formulas(formula: &Formula) -> Vec<Formula> {
    let mut all = match formula {
        Formula::Const(_) => return Vec::new(),
        // Its operand names the instances, which only the quantifier can.
        Formula::Instances(..) => Vec::new(),
        _ => formula.operands().into_iter().cloned().collect(),
    };
    all.extend([Formula::Const(true), Formula::Const(false)]);
    if let Formula::System(equations) = formula {
        let fewer = without_one(equations, |equations| equations).into_iter();
        all.extend(
            fewer
                .filter(|equations| !equations.is_empty())
                .map(Formula::System),
        );
    }
    for (index, operand) in formula.operands().into_iter().enumerate() {
        let smaller = formulas(operand).into_iter();
        all.extend(smaller.map(|operand| changed(formula, |f| *f.operands_mut()[index] = operand)));
    }
    all
}
