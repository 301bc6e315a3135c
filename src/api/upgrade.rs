//! Brings a certificate of an earlier release into the form that the checker reads.
//!
//! The result is checked like any other certificate, so nothing here has to be trusted.

use crate::certify;
use crate::engine::reduction::symmetry::{Symmetry, description};
use crate::formats::read::Document;
use crate::logic::Query;
use crate::proof::Argument;

/// The most work to spend on recovering the sorts of a symmetry witness. No search has spent more
/// on analysing a network's symmetry, so this is enough for every stored certificate.
const MOST_WORK: u64 = 1 << 28;

pub fn upgrade(argument: &mut Argument, format: u32, document: &Document, query: &Query) {
    if format == 1 {
        drop_unused_slots(argument, document);
    }
    if argument.symmetry.iter().any(|set| set.sorts.is_none()) {
        let network = &document.network;
        let equations = certify::equations(network, query, argument).ok();
        let described = equations.and_then(|own| description(network, &[&own], MOST_WORK).ok()?);
        let sorts = described.map(Symmetry::sorts).unwrap_or_default();
        for set in &mut argument.symmetry {
            set.sorts.get_or_insert_with(|| sorts.clone());
        }
    }
}

/// Removes the slots that today's network leaves out. The states of format 1 also list variables
/// that nothing depends on, such as a `meta` counter.
fn drop_unused_slots(argument: &mut Argument, document: &Document) {
    let is_used = |name| document.left_out([name]).is_empty();
    let used: Vec<_> = argument.slots.iter().map(is_used).collect();
    fn kept<T: Clone>(row: &[T], used: &[bool]) -> Vec<T> {
        let is_kept = |(at, _): &(usize, &T)| used.get(*at) != Some(&false);
        let all = row.iter().enumerate().filter(is_kept);
        all.map(|(_, item)| item.clone()).collect()
    }
    argument.slots = kept(&argument.slots, &used);
    for row in &mut argument.states {
        *row = kept(row, &used).into();
    }
}
