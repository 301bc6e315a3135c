//! What a property adds to the description of its network, from which symmetry is proved.

use super::{Condition, Described, Description};
use crate::logic::{Equations, Term};
use crate::model::Network;

/// Describes the network and the equations of these properties. A permutation that preserves the
/// description preserves the solution of every variable. Returns `None` for a game, because a
/// description does not tell the players' edges apart.
pub fn description<'n>(
    network: &'n Network,
    properties: &[&Equations],
    work: u64,
) -> Described<Option<Description<'n>>> {
    if properties.iter().any(|equations| equations.has_players()) {
        return Ok(None);
    }
    let mut description = Description::new(network, work)?;
    for (property, equations) in (0..).zip(properties) {
        let mut terms = Vec::new();
        for (_, term) in equations.terms() {
            terms.push(describe(&mut description, term, &terms)?);
        }
        for variable in equations.reachable(equations.root) {
            let body = terms[equations.variable(variable).body.index()].0;
            let [property, variable] = [property, variable.0 as i32].map(|n| description.number(n));
            description.add_fact("equation", [property, variable, body]);
        }
    }
    Ok(Some(description))
}

/// Describes a term. `terms` has the descriptions of all earlier terms, which include its operands.
fn describe(
    description: &mut Description,
    term: &Term,
    terms: &[Condition],
) -> Described<Condition> {
    let operands: Vec<_> = term.operands().map(|id| terms[id.index()]).collect();
    let mut number = |number: i32| (description.number(number), true);
    let (tag, own) = match term {
        Term::And(_) => return Ok(description.junction(true, &operands)),
        Term::Or(_) => return Ok(description.junction(false, &operands)),
        Term::Test(test, true) => return description.condition(&test.value),
        Term::Test(test, false) => ("not", description.condition(&test.value)?),
        Term::Clock(test, true) => return description.clock_test(&test.value),
        Term::Clock(test, false) => ("not", description.clock_test(&test.value)?),
        Term::Const(truth) => ("constant", number((*truth).into())),
        Term::WaitsForever(truth) => ("waits forever", number((*truth).into())),
        Term::Invalid(truth) => ("invalid", number((*truth).into())),
        Term::Var(variable) => ("variable", number(variable.0 as i32)),
        Term::Until(..) => ("until", number(0)),
        Term::Release(..) => ("release", number(0)),
        Term::Assign(updates, _) => ("assign", (description.updates(&updates.value)?, false)),
        Term::Diamond(steps, _) | Term::Box(steps, _) => {
            let (set, is_negated) = (&steps.value, number(steps.value.negated.into()).0);
            let listed = description.steps(&set.actions, &set.processes, &set.edges);
            let own = (description.list("actions", [is_negated, listed]), true);
            match term {
                Term::Box(..) => ("box", own),
                _ => ("diamond", own),
            }
        }
    };
    let parts = || operands.iter().chain([&own]);
    let node = description.list(tag, parts().map(|part| part.0));
    Ok((node, parts().all(|part| part.1)))
}
