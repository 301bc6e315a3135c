//! Processes written out one by one that are interchangeable, or are so but for one detail.

use super::Dice;
use crate::syntax::*;

/// Writes out the instances of a scalar-set network, and the quantifiers of its queries.
pub fn written_out(
    dice: &mut Dice,
    mut network: Network,
    mut queries: Vec<Query>,
) -> (Network, Vec<Query>) {
    let size = network.processes.len();
    for formula in queries.iter_mut().flat_map(Query::formulas_mut) {
        formula.instantiate(size);
    }
    network.scalar = None;
    if dice.percent(50) {
        add_sentinel(dice, &mut network);
    }
    if network.format == Format::TChecker {
        add_vectors(dice, &mut network);
    }
    if dice.percent(40) {
        spoil(dice, &mut network);
    }
    (network, queries)
}

/// Gives the owner a value that stands for nobody.
fn add_sentinel(dice: &mut Dice, network: &mut Network) {
    let nobody = network.processes.len() as i32;
    network.variables[OWNER] = Variable {
        largest: nobody,
        initial: nobody,
    };
    let [frees, waits] = [(); 2].map(|()| dice.below(network.processes[0].edges.len().max(1)));
    for process in network.processes.iter_mut().filter(|p| !p.edges.is_empty()) {
        process.edges[frees]
            .updates
            .push(Update::Set(OWNER, nobody));
        process.edges[waits]
            .guard
            .tests
            .push(Test::equal(OWNER, nobody));
    }
}

/// Each event joins all processes, or every two in either order, or every two in one order.
fn add_vectors(dice: &mut Dice, network: &mut Network) {
    let size = network.processes.len();
    for event in 0..network.channels.len() {
        let (kind, weak) = (dice.below(3), dice.percent(35));
        let part = |process| VectorPart {
            process,
            event,
            weak,
        };
        let pairs = (0..size).flat_map(|a| (0..size).map(move |b| [a, b]));
        let pairs = pairs.filter(|[a, b]| a < b || (kind == 1 && a > b));
        match kind {
            0 => network.vectors.push((0..size).map(part).collect()),
            _ => network
                .vectors
                .extend(pairs.map(|pair| pair.map(part).into())),
        }
    }
}

/// Changes one detail of the last process.
fn spoil(dice: &mut Dice, network: &mut Network) {
    let (last, format) = (network.processes.len() - 1, network.format);
    let process = &mut network.processes[last];
    let (location, edge) = (
        dice.below(process.locations.len()),
        dice.below(process.edges.len().max(1)),
    );
    let Some(edge) = process.edges.get_mut(edge) else {
        return;
    };
    match dice.below(9) {
        0 if format == Format::Uppaal => process.priority = 1,
        1 => process.locations[location].urgency = Urgency::Urgent,
        2 => process.locations[location].invariant = Guard::default(),
        3 => edge.updates.push(Update::Set(FLAG, 1)),
        4 => edge.updates.push(Update::SetClock(1, 0)),
        5 => edge.guard.tests.push(Test {
            variable: OWNER,
            relation: Relation::AtLeast,
            value: 1,
        }),
        6 => edge.guard = Guard::default(),
        // This one leaves them interchangeable.
        7 => network.variables[FLAG + last].initial = 1,
        _ => edge.target = location,
    }
}
