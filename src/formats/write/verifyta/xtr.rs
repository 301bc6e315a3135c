//! Writes a trace as `.xtr`: the first state, and then the target state and the edges of each step.

use std::fmt::{self, Display, Formatter};

use crate::proof::{SymbolicRun, SymbolicState};

pub fn xtr(run: &SymbolicRun) -> String {
    Xtr(run).to_string()
}

struct Xtr<'a>(&'a SymbolicRun);

impl Display for Xtr<'_> {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        let Self(SymbolicRun { states, steps }) = self;
        state(f, &states[0])?;
        for (target, edges) in states[1..].iter().zip(steps) {
            state(f, target)?;
            for edge in edges {
                words(f, &[edge.process, edge.number])?;
                words(f, &edge.selection)?;
                f.write_str("; ")?;
            }
            writeln!(f, ".")?;
        }
        writeln!(f, ".")
    }
}

fn state(f: &mut Formatter, state: &SymbolicState) -> fmt::Result {
    words(f, &state.locations)?;
    writeln!(f, "\n.")?;
    for c in &state.zone {
        // A bound that does not fit 32 bits is left out, which only makes the zone larger.
        if let Ok(bound) = i32::try_from(2 * c.bound.value() + i64::from(c.bound.is_strict())) {
            writeln!(f, "{} {} {bound}\n.", c.left.0, c.right.0)?;
        }
    }
    writeln!(f, ".")?;
    words(f, &state.values)?;
    writeln!(f, "\n.")
}

fn words(f: &mut Formatter, all: &[impl Display]) -> fmt::Result {
    all.iter().try_for_each(|word| write!(f, "{word} "))
}
