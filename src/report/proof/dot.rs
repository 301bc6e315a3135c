//! A proof in Graphviz's language: a box for each step, with arrows to its premises.

use std::io::{self, Write};

use super::{Excerpt, FORMAT, wording};
use crate::api::proofs::Proof;

/// A label's lines are broken before this width, which Graphviz does not do itself.
const WIDTH: usize = 64;

pub fn write(out: &mut dyn Write, proof: &Proof, excerpt: &Excerpt) -> io::Result<()> {
    writeln!(out, "// Tickproof proof, format {FORMAT}\ndigraph proof {{")?;
    writeln!(
        out,
        "  node [fontname=\"Helvetica\", fontsize=11, shape=box, style=rounded];"
    )?;
    writeln!(out, "  edge [fontname=\"Helvetica\", fontsize=10];")?;
    let legend = wording::heading(proof).into_iter();
    let legend = legend
        .chain(wording::equations(proof))
        .chain(excerpt.notice());
    writeln!(
        out,
        "  legend [shape=note, style=solid, label={}];",
        label(legend)
    )?;
    for number in (0..proof.steps.len()).filter(|&at| excerpt.keeps(at)) {
        step(out, proof, excerpt, number)?;
    }
    writeln!(out, "}}")
}

fn step(out: &mut dyn Write, proof: &Proof, excerpt: &Excerpt, number: usize) -> io::Result<()> {
    let step = &proof.steps[number];
    let mut lines = vec![
        format!("#{number}  {}", proof.rules[step.rule].name),
        proof.states[step.state].text.clone(),
        proof.zones[step.zone].text.clone(),
    ];
    lines.extend(wording::placeholder(proof, step).map(|text| format!("π: {text}")));
    lines.push(format!("⊢ {}", proof.short_formula(step)));
    lines.extend(proof.condition(number).map(|text| format!("{{{text}}}")));
    let absent = step.refers.iter().filter(|to| !excerpt.keeps(to.step));
    lines.extend(absent.map(|to| format!("see #{}, which is left out", to.step)));
    writeln!(out, "  s{number} [label={}];", label(lines))?;

    for &premise in step.premises.iter().filter(|&&id| excerpt.keeps(id)) {
        let via = proof.steps[premise].action;
        let via = via.map(|at| proof.actions[at].text.clone());
        writeln!(out, "  s{number} -> s{premise} [label={}];", label(via))?;
    }
    for to in step.refers.iter().filter(|to| excerpt.keeps(to.step)) {
        let look = match to.is_cycle {
            true => "color=\"#2458d3\", tooltip=\"cycle\"",
            false => "color=gray50, tooltip=\"shared\"",
        };
        writeln!(
            out,
            "  s{number} -> s{} [style=dashed, constraint=false, {look}];",
            to.step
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
    // Graphviz decodes entities in plain strings too.
    let text = text
        .replace('\\', r"\\")
        .replace('"', "\\\"")
        .replace('&', "&amp;");
    let lines = text
        .lines()
        .map(|line| line.replace(char::is_control, " ") + r"\l");
    format!("\"{}\"", lines.collect::<String>())
}
