//! What stands beside a step.

use indexmap::IndexSet;

use super::{Proof, Step};
use crate::proof::Rule;

const LONGEST_FORMULA: usize = 160;

impl Proof {
    /// A step's formula, cut after 160 characters.
    pub fn short_formula(&self, step: &Step) -> String {
        let text = &self.formulas[step.formula];
        match text.char_indices().nth(LONGEST_FORMULA) {
            Some((end, _)) => format!("{}…", &text[..end]),
            None => text.clone(),
        }
    }

    /// The side condition of the step with this index, in which `#n` is the valuations of step `n`.
    pub fn condition(&self, index: usize) -> Option<String> {
        let (step, own) = (self.steps.get(index)?, format!("#{index}"));
        let grounds = step
            .premises
            .iter()
            .chain(step.refers.iter().map(|to| &to.step));
        let each: IndexSet<_> = grounds.map(|at| format!("#{at}")).collect();
        let union = || {
            each.iter()
                .map(String::as_str)
                .collect::<Vec<_>>()
                .join(" ∪ ")
        };
        let nth = |at| each.get_index(at).map_or("∅", String::as_str);
        let atom = || self.short_formula(step);
        Some(match self.rules[step.rule].kind {
            Rule::Constraint => format!("{own} ⊆ ({})", atom()),
            Rule::Invariant => format!("{own} ⊆ {}", atom()),
            Rule::OrSplit | Rule::Subsumed | Rule::Thin => format!("{own} ⊆ {}", union()),
            Rule::Cut => format!("{own} = {}", union()),
            Rule::OrComplement => format!("{} = {own} ∖ {}", nth(1), nth(0)),
            Rule::Box if each.is_empty() => "no such step is enabled".into(),
            Rule::Box => "no other such step is enabled".into(),
            Rule::Diamond => {
                let sources: Vec<_> = each
                    .iter()
                    .map(|premise| format!("pre({premise})"))
                    .collect();
                format!("{own} ⊆ {}", sources.join(" ∪ "))
            }
            Rule::Forall | Rule::ForallFolded | Rule::ReleaseNever if each.is_empty() => {
                format!("{own} ⊆ not inv")
            }
            Rule::Exists | Rule::ExistsFolded => format!("{own} ⊆ pred({})", nth(0)),
            Rule::Until | Rule::UntilFolded => format!("{own} ⊆ until({}, {})", nth(1), nth(0)),
            Rule::Release | Rule::ReleaseOnce => format!("{own} ⊆ release({}, {})", nth(1), nth(0)),
            _ => return None,
        })
    }
}
