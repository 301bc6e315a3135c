//! A proof as inference rules in LaTeX, cut into trees that each fit on a page.

mod typeset;

use std::collections::BTreeSet;
use std::io::{self, Write};

use super::{Excerpt, FORMAT, wording};
use crate::api::proofs::Proof;
use typeset::Tex;

const PREAMBLE: &str = include_str!("preamble.tex");

/// The space for one tree, in characters and lines. The macros shrink a tree that turns out wider.
const PAGE: Room = Room {
    width: 125,
    lines: 44,
};
/// The macros break a sequent into lines of this width.
const LINE: usize = PAGE.width * 3 / 4;
/// The width of the space between two premises.
const GAP: usize = 4;
/// The width to reserve for a note on premises that are drawn elsewhere.
const NOTE: usize = 16;

#[derive(Clone, Copy)]
struct Room {
    width: usize,
    lines: usize,
}

/// A step without its premises.
struct Inference {
    id: usize,
    name: Tex,
    condition: Tex,
    sequent: Tex,
    transition: Tex,
}

struct Trees<'a, 'o> {
    out: &'o mut dyn Write,
    proof: &'a Proof,
    excerpt: &'a Excerpt,
    /// The steps that are yet to get a tree of their own.
    waiting: BTreeSet<usize>,
}

pub fn write(out: &mut dyn Write, proof: &Proof, excerpt: &Excerpt) -> io::Result<()> {
    writeln!(out, "% Tickproof proof, format {FORMAT}\n{PREAMBLE}")?;
    writeln!(out, r"\tpheading{{")?;
    for line in wording::heading(proof).into_iter().chain(excerpt.notice()) {
        writeln!(out, r"  \texttt{{{}}}\par", Tex::default().text(&line))?;
    }
    for equation in &proof.equations {
        let sign = if equation.fixpoint == "mu" {
            "mu"
        } else {
            "nu"
        };
        let tex = Tex::default().math(&equation.name);
        let tex = tex
            .raw(&format!(r" =_{{\{sign}}} "), 0)
            .math(&equation.body);
        writeln!(out, r"  \smallskip${tex}$\par")?;
    }
    writeln!(out, "}}")?;
    let roots = excerpt.roots.iter().copied();
    let mut trees = Trees {
        out,
        proof,
        excerpt,
        waiting: roots.filter(|&id| excerpt.keeps(id)).collect(),
    };
    while let Some(root) = trees.waiting.pop_first() {
        writeln!(trees.out, "\n\\tptree{{")?;
        trees.draw(&Inference::new(proof, root), PAGE, 1)?;
        writeln!(trees.out, "}}")?;
    }
    writeln!(out, "\n\\tpend")
}

impl Trees<'_, '_> {
    /// Writes a step with the premises that fit, and returns its width. Each level uses up some
    /// lines of `room`, which bounds the recursion.
    fn draw(&mut self, step: &Inference, room: Room, level: usize) -> io::Result<usize> {
        let Inference {
            id,
            name,
            condition,
            sequent,
            transition,
        } = step;
        let margin = "  ".repeat(level);
        let conclusion = format!(r"\tpsequent{{{id}}}{{{sequent}}}{{{transition}}}");
        writeln!(
            self.out,
            r"{margin}\tprule{{{name}}}{{{condition}}}{{{conclusion}}}{{"
        )?;
        let premises = &self.proof.steps[*id].premises;
        let refers = &self.proof.steps[*id].refers;
        let is_alone = premises.len() + refers.len() == 1;
        let (mut used, mut continued) = (0, Vec::new());
        for (at, &premise) in premises.iter().enumerate() {
            if !self.excerpt.keeps(premise) {
                break;
            }
            let may_need_note = at + 1 < premises.len() || !continued.is_empty();
            let note = usize::from(may_need_note || !refers.is_empty()) * (NOTE + GAP);
            let taken = if is_alone {
                0
            } else {
                used + note + step.label()
            };
            let room = Room {
                width: room.width.saturating_sub(taken),
                lines: room.lines.saturating_sub(step.lines()),
            };
            let next = Inference::new(self.proof, premise);
            if self.least_width(&next) <= room.width && next.lines() <= room.lines {
                used += self.draw(&next, room, level + 1)? + GAP;
            } else {
                continued.push(premise);
            }
        }
        let note = self.note(*id, &continued);
        if note.width > 0 {
            writeln!(self.out, r"{margin}  \tpelsewhere{{{note}}}")?;
            used += note.width.min(PAGE.width / 2) + GAP;
        }
        self.waiting.extend(continued);
        writeln!(self.out, "{margin}}}")?;
        let beside = if is_alone { 0 } else { step.label() };
        Ok(step.width().max(used.saturating_sub(GAP) + beside))
    }

    /// Returns the width that a step needs to be drawn in the current tree. For a step with several
    /// premises, that includes its first premise.
    fn least_width(&self, step: &Inference) -> usize {
        let above = match self.proof.steps[step.id].premises[..] {
            [first, _, ..] => Inference::new(self.proof, first).width() + NOTE + GAP + step.label(),
            _ => 0,
        };
        step.width().max(above.min(PAGE.width))
    }

    /// Makes the note that says where to find the premises that are not drawn above a step.
    fn note(&self, id: usize, continued: &[usize]) -> Tex {
        let step = &self.proof.steps[id];
        let numbers: Vec<_> = continued.iter().map(usize::to_string).collect();
        let continued =
            (!numbers.is_empty()).then(|| format!("continued at {}", numbers.join(", ")));
        let references = (step.refers.iter()).map(|to| wording::reference(to, self.excerpt));
        let notes = continued.into_iter().chain(references);
        let notes: Vec<_> = notes.chain(self.excerpt.gap(&step.premises)).collect();
        Tex::default().text(&notes.join("; ").replace('#', ""))
    }
}

impl Inference {
    fn new(proof: &Proof, id: usize) -> Self {
        let step = &proof.steps[id];
        let rule = &proof.rules[step.rule];
        let mut sequent = (Tex::default().raw("(", id.to_string().len() + 2))
            .math(&proof.states[step.state].text)
            .raw(r" \mid\allowbreak", 2)
            .math(&proof.zones[step.zone].text)
            .raw(")", 1);
        if let Some(placeholder) = wording::placeholder(proof, step) {
            sequent = sequent
                .raw(r",\allowbreak\ \pi\colon", 4)
                .math(&placeholder);
        }
        // The side condition of an axiom only repeats the sequent.
        let condition = proof.condition(id).filter(|_| rule.group != "axiom");
        let transition = step.action.map_or("", |at| &proof.actions[at].text);
        Self {
            id,
            name: name(rule.name),
            condition: condition.as_deref().map(side_condition).unwrap_or_default(),
            sequent: (sequent.raw(r" \penalty-30 \vdash", 3)).math(&proof.formulas[step.formula]),
            transition: Tex::default().math(transition),
        }
    }

    /// The width of what stands beside the bar. A side condition is in smaller type.
    fn label(&self) -> usize {
        let condition = (self.condition.width * 3 / 4).min(PAGE.width - LINE);
        self.name.width.max(condition)
    }

    fn width(&self) -> usize {
        self.sequent.width.max(self.transition.width).min(LINE) + self.label()
    }

    fn lines(&self) -> usize {
        self.sequent.width.div_ceil(LINE) + self.transition.width.div_ceil(LINE)
    }
}

/// Typesets a rule's name. For example, `∀t1-Inv` has the sign `∀`, the subscript `t1` and a
/// suffix.
fn name(name: &str) -> Tex {
    let (name, suffix) = name.split_at(name.find('-').unwrap_or(name.len()));
    let sign = name.trim_end_matches(|c: char| c.is_ascii_alphanumeric());
    let rest = match &name[sign.len()..] {
        "" => String::new(),
        word if sign.is_empty() => format!(r"\mathrm{{{word}}}"),
        subscript => format!(r"_{{\mathrm{{{subscript}}}}}"),
    };
    let tex = Tex::default()
        .math(sign)
        .raw(&rest, name.len() - sign.len());
    match suffix {
        "" => tex,
        _ => tex.raw(&format!(r"\mbox{{{suffix}}}"), suffix.len()),
    }
}

/// Typesets a side condition for text mode. `#4`, the valuations of step 4, becomes `S₄`.
fn side_condition(text: &str) -> Tex {
    /// The premises are all named above the bar, so a long union can be cut.
    const MOST_SETS: usize = 12;
    if !text.contains('#') {
        return Tex::default().text(text);
    }
    let mut tex = Tex::default().raw("$", 0);
    for (at, piece) in text.split('#').enumerate() {
        if at > MOST_SETS {
            return tex.raw(r"\ldots$", 2);
        }
        let rest = piece.trim_start_matches(|c: char| c.is_ascii_digit());
        if let number @ 1.. = piece.len() - rest.len() {
            tex = tex.raw(&format!("S_{{{}}}", &piece[..number]), number + 1);
        }
        tex = tex.math(rest);
    }
    tex.raw("$", 0)
}
