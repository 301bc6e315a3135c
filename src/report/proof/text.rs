//! A proof as an indented outline, one step a line.

use std::collections::VecDeque;
use std::io::{self, Write};

use super::{Excerpt, FORMAT, wording};
use crate::api::proofs::Proof;

/// A branch that would be indented by more levels is continued at the margin, later in the file.
const MOST_LEVELS: usize = 12;

/// The prefix of an entry's first line, and the prefix of all the lines under it.
#[derive(Clone, Default)]
struct Margin {
    first: String,
    rest: String,
    levels: usize,
}

enum Entry {
    Step(usize),
    Note(String),
}

struct Page<'a, 'o> {
    out: &'o mut dyn Write,
    proof: &'a Proof,
    excerpt: &'a Excerpt,
    digits: usize,
}

pub fn write(out: &mut dyn Write, proof: &Proof, excerpt: &Excerpt) -> io::Result<()> {
    let mut page = Page {
        out,
        proof,
        excerpt,
        digits: proof.steps.len().saturating_sub(1).to_string().len(),
    };
    page.line(&format!("Tickproof proof, format {FORMAT}"))?;
    wording::heading(proof)
        .iter()
        .try_for_each(|line| page.line(line))?;
    page.line("")?;
    for equation in wording::equations(proof) {
        page.line(&equation)?;
    }
    let mut trees = VecDeque::from(page.entries(&excerpt.roots));
    if trees.is_empty() {
        page.line("The model has no initial state, so there is nothing to prove.")?;
    }
    while let Some(root) = trees.pop_front() {
        page.line("")?;
        page.tree(root, &mut trees)?;
    }
    excerpt
        .notice()
        .map_or(Ok(()), |notice| writeln!(page.out, "\n{notice}"))
}

impl Page<'_, '_> {
    /// Writes a line without control characters, so that no name can start a new line or control a
    /// terminal.
    fn line(&mut self, text: &str) -> io::Result<()> {
        let text = text.replace(char::is_control, " ");
        writeln!(self.out, "{}", text.trim_end())
    }

    fn entries(&self, steps: &[usize]) -> Vec<Entry> {
        let kept = steps.iter().filter(|&&id| self.excerpt.keeps(id));
        let gap = self.excerpt.gap(steps).map(Entry::Note);
        kept.map(|&id| Entry::Step(id)).chain(gap).collect()
    }

    fn tree(&mut self, root: Entry, later: &mut VecDeque<Entry>) -> io::Result<()> {
        let (proof, digits) = (self.proof, self.digits);
        let mut stack = vec![(root, Margin::default())];
        while let Some((entry, margin)) = stack.pop() {
            let mut first = &margin.first;
            let id = match entry {
                Entry::Step(id) if margin.levels <= MOST_LEVELS => id,
                Entry::Step(id) => {
                    later.push_back(Entry::Step(id));
                    self.line(&format!("{:digits$}  {first}… #{id} goes on below", ""))?;
                    continue;
                }
                Entry::Note(note) => {
                    self.line(&format!("{:digits$}  {first}… {note}", ""))?;
                    continue;
                }
            };
            if let Some(via) = proof.steps[id].action {
                let transition = &proof.actions[via].text;
                self.line(&format!("{:digits$}  {first}after {transition}", ""))?;
                first = &margin.rest;
            }
            self.line(&format!("{:digits$}  {first}{}", id, self.step(id)))?;
            let premises = self.entries(&proof.steps[id].premises);
            let count = premises.len();
            let placed = premises.into_iter().enumerate().rev();
            stack.extend(placed.map(|(at, entry)| (entry, margin.inner(at, count))));
        }
        Ok(())
    }

    fn step(&self, id: usize) -> String {
        let (proof, step) = (self.proof, &self.proof.steps[id]);
        let (state, zone) = (&proof.states[step.state].text, &proof.zones[step.zone].text);
        let mut text = format!("{:7} ({state} | {zone})", proof.rules[step.rule].name);
        if let Some(placeholder) = wording::placeholder(proof, step) {
            text += &format!(", π: {placeholder}");
        }
        text += &format!(" ⊢ {}", proof.short_formula(step));
        let references = (step.refers.iter()).map(|to| wording::reference(to, self.excerpt));
        let notes: Vec<_> = proof.condition(id).into_iter().chain(references).collect();
        if !notes.is_empty() {
            text += &format!("   {{{}}}", notes.join("; "));
        }
        text
    }
}

impl Margin {
    /// Returns the margin of a premise. A single premise is not indented, so a long run stays
    /// narrow.
    fn inner(&self, position: usize, count: usize) -> Self {
        let (first, rest) = match count - position {
            1 if count == 1 => ("", ""),
            1 => ("└ ", "  "),
            _ => ("├ ", "│ "),
        };
        Self {
            first: self.rest.clone() + first,
            rest: self.rest.clone() + rest,
            levels: self.levels + usize::from(count > 1),
        }
    }
}
