//! A proof in Graphviz's language: a box for each step, with arrows to its premises.

use std::io::{self, Write};

use super::wording::rule_name;
use super::{Excerpt, FORMAT, Wording};
use crate::export::quoted;
use crate::proof::StepId;

/// A label's lines are broken before this width, which Graphviz does not do itself.
const WIDTH: usize = 64;

pub fn write(out: &mut dyn Write, wording: &Wording, excerpt: &Excerpt) -> io::Result<()> {
    let proof = wording.proof;
    writeln!(out, "// Tickproof proof, format {FORMAT}\ndigraph proof {{")?;
    writeln!(
        out,
        "  node [fontname=\"Helvetica\", fontsize=11, shape=box, style=rounded];"
    )?;
    writeln!(out, "  edge [fontname=\"Helvetica\", fontsize=10];")?;
    let equations = wording.variables().into_iter().map(|v| wording.equation(v));
    let legend = wording
        .heading()
        .into_iter()
        .chain(equations)
        .chain(excerpt.notice());
    writeln!(
        out,
        "  legend [shape=note, style=solid, label={}];",
        label(legend)
    )?;
    for id in (0..proof.steps.len())
        .map(StepId::new)
        .filter(|&id| excerpt.keeps(id))
    {
        step(out, wording, excerpt, id)?;
    }
    writeln!(out, "}}")
}

fn step(out: &mut dyn Write, wording: &Wording, excerpt: &Excerpt, id: StepId) -> io::Result<()> {
    let (proof, number) = (wording.proof, id.0);
    let (step, sequent) = (proof.step(id), &proof.step(id).sequent);
    let mut lines = vec![
        format!("#{number}  {}", rule_name(step)),
        wording.names.state(proof.state(sequent.state)),
        wording.names.zone(proof.zone(sequent.zone)),
    ];
    lines.extend(
        wording
            .placeholder(sequent)
            .map(|text| format!("π: {text}")),
    );
    lines.push(format!("⊢ {}", wording.short_formula(sequent.formula)));
    lines.extend(wording.condition(id).map(|text| format!("{{{text}}}")));
    let absent = step.refers.iter().filter(|to| !excerpt.keeps(to.step));
    lines.extend(absent.map(|to| format!("see #{}, which is left out", to.step.0)));
    writeln!(out, "  s{number} [label={}];", label(lines))?;

    for &premise in step.premises.iter().filter(|&&id| excerpt.keeps(id)) {
        let via = proof.step(premise).via;
        let via = via.map(|id| wording.transition(&proof.transitions[id.index()]));
        writeln!(out, "  s{number} -> s{} [label={}];", premise.0, label(via))?;
    }
    for to in step.refers.iter().filter(|to| excerpt.keeps(to.step)) {
        let look = match to.is_cycle {
            true => "color=\"#2458d3\", tooltip=\"cycle\"",
            false => "color=gray50, tooltip=\"shared\"",
        };
        writeln!(
            out,
            "  s{number} -> s{} [style=dashed, constraint=false, {look}];",
            to.step.0
        )?;
    }
    if let Some(gap) = excerpt.gap(&step.premises) {
        writeln!(
            out,
            "  gap{number} [shape=plaintext, label={}];",
            label([gap])
        )?;
        writeln!(out, "  s{number} -> gap{number} [style=dotted];")?;
    }
    Ok(())
}

fn label(lines: impl IntoIterator<Item = String>) -> String {
    let mut text = String::new();
    for line in lines {
        let mut column = 0;
        for word in line.split_inclusive(' ') {
            let width = word.chars().count();
            if column > 0 && column + width > WIDTH {
                text += "\n    ";
                column = 4;
            }
            text += word;
            column += width;
        }
        text.push('\n');
    }
    quoted(&text, "\\l")
}
