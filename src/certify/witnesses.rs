//! Confirming what a certificate says of the model: its dead variables and its symmetry.

use super::Rejection;
use crate::logic::{Equations, description};
use crate::model::{DeadVariables, Machine, Renamings, Symmetry};
use crate::proof::{Aliases, Argument};

/// No search has described a network that takes more work than this.
const MOST_WORK: u64 = 1 << 28;

pub fn aliases(
    argument: &Argument,
    machine: &Machine,
    equations: &Equations,
) -> Result<Aliases, Rejection> {
    let unfounded = |why: &str| Rejection::Unfounded(why.into());
    let dead = DeadVariables::confirm(machine, equations.observed(), &argument.dead);
    let dead =
        dead.ok_or_else(|| unfounded("a variable may be read where it is said to be dead"))?;
    let symmetry = match &argument.symmetry[..] {
        [] => Some(Symmetry::default()),
        sets => (description(machine.network, &[equations], MOST_WORK)
            .ok()
            .flatten())
        .and_then(|description| Symmetry::confirm(description, sets)),
    };
    let symmetry = symmetry.ok_or_else(|| {
        unfounded("a permutation is not shown to keep the model and the property")
    })?;
    if let Some(at) = (argument.orders.iter()).position(|order| !symmetry.is_order(order)) {
        return Err(Rejection::Malformed(format!(
            "order {at} is no permutation of the members"
        )));
    }
    let (mut renamings, mut checksum) = (Renamings::default(), 0_u32);
    for (at, &[gap, order]) in argument.renamed.iter().enumerate() {
        let order = argument.orders.get(order as usize);
        let order = order
            .ok_or_else(|| Rejection::Malformed(format!("renaming {at} refers to nothing")))?;
        checksum = checksum.wrapping_add(gap);
        renamings.add_by(checksum, order);
    }
    Ok(Aliases::new(dead.into(), symmetry, renamings))
}
