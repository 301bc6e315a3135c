//! Explains to the user why processes that look alike are not interchangeable. The explanation is a
//! heuristic, and no verdict depends on it.

use indexmap::IndexMap;

use super::describe::Asymmetry;
use super::{Described, Description, Refusal, Symmetry};
use crate::model::{Network, ProcessId};
use crate::proof::Sort;

/// A sentence about the largest group of like processes in which `found` permutes fewer than half.
pub fn obstacle(network: &Network, found: &Symmetry, limit: u64) -> Option<String> {
    let mut edges = vec![0; network.processes.len()];
    network
        .edges
        .iter()
        .for_each(|edge| edges[edge.process.index()] += 1);
    let mut groups = IndexMap::<_, Vec<_>>::new();
    for (index, process) in network.processes.iter().enumerate() {
        let names: Vec<_> = process.locations.iter().map(|l| &l.name).collect();
        groups
            .entry((names, edges[index]))
            .or_default()
            .push(ProcessId::new(index));
    }
    let fixed = |mut group: Vec<ProcessId>| {
        let size = group.len();
        group.retain(|&id| !found.moves(network.process(id).slot));
        (group.len() >= 2 && 2 * group.len() > size).then_some(group)
    };
    let group = groups
        .into_values()
        .filter_map(fixed)
        .max_by_key(Vec::len)?;
    // Compare the last two. The first process is often special only because id 0 means "nobody".
    let [.., first, second] = group[..] else {
        return None;
    };
    let reason = reason(network, [first, second], limit).unwrap_or_else(|refusal| match refusal {
        Refusal::TooLarge => "the model is too large to prove them alike".into(),
        Refusal::Address(line) => format!("the proof cannot follow a reference on line {line}"),
    });
    let [first, second] = [first, second].map(|id| &network.process(id).name);
    let others = match group.len() - 2 {
        0 => String::new(),
        more => format!(" and {more} more like them"),
    };
    Some(format!(
        "no symmetry reduction between {first} and {second}{others}: {reason}"
    ))
}

fn reason(network: &Network, pair: [ProcessId; 2], limit: u64) -> Described<String> {
    let alone = Symmetry::infer(Description::new(network, limit)?)?;
    if pair.iter().all(|&id| alone.moves(network.process(id).slot)) {
        return Ok("the property tells them apart".into());
    }
    let mut description = Description::with(network, limit, true)?;
    let asymmetries = description.asymmetries.take().unwrap_or_default();
    let of = |id| {
        asymmetries
            .iter()
            .filter(move |asymmetry| asymmetry.0 == Some(id))
    };
    for (&(_, line, own), &(.., other)) in of(pair[0]).zip(of(pair[1])) {
        let (Asymmetry::Constant(a, sort), Asymmetry::Constant(b, _)) = (own, other) else {
            continue;
        };
        match description.sorts.numeric(sort).filter(|_| a != b) {
            Some(_) if sort == Sort::NUMBER => {
                return Ok(format!(
                    "on line {line}, one uses the number {a} and the other {b}"
                ));
            }
            Some(line) => {
                return Ok(format!(
                    "line {line} orders their ids or computes with them"
                ));
            }
            None => {}
        }
    }
    let anywhere = asymmetries
        .iter()
        .filter(|asymmetry| asymmetry.2 == Asymmetry::OrderedLoop);
    let ordered = of(pair[1])
        .chain(anywhere)
        .find_map(|&(_, line, asymmetry)| {
            let what = match asymmetry {
                Asymmetry::Constant(..) => return None,
                Asymmetry::OrderedLoop => "a loop or a quantifier",
                Asymmetry::OrderedBroadcast => "the receiving of a broadcast",
                Asymmetry::OrderedInvariant => "an invariant that may be invalid",
            };
            Some(format!("on line {line}, {what} may depend on their order"))
        });
    let [first, second] = pair.map(|id| network.process(id).priority);
    Ok(match ordered {
        _ if first != second => "they have different priorities".into(),
        Some(reason) => reason,
        None => "they are linked to the rest of the model in different ways".into(),
    })
}
