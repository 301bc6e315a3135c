//! Typesets the formulas and names of a proof in LaTeX. Everything except letters, digits and the
//! listed signs is escaped, so no name in a model can act as a command.

use std::fmt::{self, Write};

/// A text is cut after this many characters, since TeX cannot measure an arbitrarily long line.
const LONGEST: usize = 400;

/// Each sign with its command and its width. A sign that is a prefix of another comes after it.
#[rustfmt::skip]
const SIGNS: &[(&str, &str, usize)] = &[
    ("&&", r"\land", 3), ("||", r"\lor", 3), ("->", r"\to", 3), ("<=", r"\le", 3), (">=", r"\ge", 3),
    ("==", "=", 3), ("!=", r"\ne", 3), ("!", r"\neg", 1), ("=", "=", 3), ("<", "<", 3), (">", ">", 3),
    ("+", "+", 3), ("-", "-", 3), ("*", "*", 3), ("/", "/", 1), ("(", "(", 1), (")", ")", 1),
    ("[", "[", 1), ("]", "]", 1), ("{", r"\{", 1), ("}", r"\}", 1), (",", r",\allowbreak", 1),
    (":", r"\colon", 2), ("⊆", r"\subseteq", 3), ("∪", r"\cup", 3), ("∖", r"\setminus", 3),
    ("∅", r"\emptyset", 1), ("∧", r"\land", 2), ("∨", r"\lor", 2), ("∀", r"\forall", 1),
    ("∃", r"\exists", 1), ("⟨", r"\langle", 1), ("⟩", r"\rangle", 1), ("ν", r"\nu", 1), ("μ", r"\mu", 1),
];

/// Words that are written as a sign.
const OPERATORS: &[(&str, &str)] = &[
    ("not", r"\neg"),
    ("exists time", r"\exists"),
    ("forall time", r"\forall"),
];

/// Keywords, which are set upright. Names are set in italics.
#[rustfmt::skip]
const KEYWORDS: &[&str] = &[
    "true", "false", "deadlock", "waits_forever", "invalid", "inv", "assign", "release", "until",
    "pre", "pred", "on", "and", "or", "imply", "exists", "forall",
];

/// Source text, with a guess at its width in letters.
#[derive(Default)]
pub struct Tex {
    source: String,
    pub width: usize,
}

impl fmt::Display for Tex {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(self.source.trim_end())
    }
}

impl Tex {
    /// Adds source text that is known to be safe.
    pub fn raw(mut self, source: &str, width: usize) -> Self {
        self.push(source, width);
        self
    }

    fn push(&mut self, source: &str, width: usize) {
        self.source += source;
        self.width += width;
        // A command's name ends at a space.
        if source.contains('\\') && source.ends_with(char::is_alphabetic) {
            self.source.push(' ');
        }
    }

    /// Adds a text as it is, in text mode.
    pub fn text(mut self, text: &str) -> Self {
        let end = self.width + LONGEST;
        for letter in text.chars() {
            if self.width >= end {
                return self.raw(r"\ldots", 2);
            }
            self.letter(letter);
        }
        self
    }

    fn letter(&mut self, letter: char) {
        self.width += if letter.is_ascii() { 1 } else { 8 };
        // Writing to a string cannot fail.
        let _ = match letter {
            _ if letter.is_ascii_alphanumeric() || ".,:;()/".contains(letter) => {
                self.source.write_char(letter)
            }
            _ if letter.is_whitespace() || letter.is_control() => self.source.write_char(' '),
            // The typewriter font has every ASCII character at its ASCII code.
            _ if letter.is_ascii() => write!(self.source, r"\texttt{{\char{}}}", letter as u32),
            _ => write!(self.source, "[U+{:04X}]", letter as u32),
        };
    }

    /// Adds a formula, a state, a zone or a transition, in math mode.
    pub fn math(mut self, text: &str) -> Self {
        let (mut rest, end) = (text.trim_start(), self.width + LONGEST);
        let mut spacing = Spacing::default();
        while let Some(first) = rest.chars().next() {
            if self.width >= end {
                return self.raw(r"\ldots", 2);
            }
            let taken = match is_in_word(first) {
                true => self.word(rest, &mut spacing),
                false => self.sign(rest, first, &mut spacing),
            };
            rest = rest[taken..].trim_start();
        }
        self
    }

    /// Adds the word that a text starts with, and gives its length.
    fn word(&mut self, text: &str, spacing: &mut Spacing) -> usize {
        if spacing.is_after_word {
            self.push(r"\;", 1);
        }
        let starts = |(word, _): &&(&str, &str)| {
            (text.strip_prefix(word)).is_some_and(|rest| !rest.starts_with(is_in_word))
        };
        let operator = OPERATORS.iter().find(starts);
        (spacing.is_after_word, spacing.is_after_operand) =
            (operator.is_none(), operator.is_none());
        if let Some((word, command)) = operator {
            self.push(command, 1);
            return word.len();
        }
        let length = text.chars().take(LONGEST).take_while(|&c| is_in_word(c));
        let word = &text[..length.count()];
        let escaped = word.replace('_', r"\_");
        let source = match word {
            _ if word.starts_with(|c: char| c.is_ascii_digit()) => escaped,
            _ if KEYWORDS.contains(&word) => format!(r"\mathrm{{{escaped}}}"),
            _ => format!(r"\mathit{{{escaped}}}"),
        };
        self.push(&source, word.len());
        word.len()
    }

    /// Adds the sign that a text starts with, and gives its length.
    fn sign(&mut self, text: &str, first: char, spacing: &mut Spacing) -> usize {
        let is_after_operand = std::mem::take(&mut spacing.is_after_operand);
        spacing.is_after_word = false;
        // Where an operand is due, `<` and `[` open a modality. Elsewhere they compare and index.
        match (first, spacing.open.last()) {
            ('<', _) if !is_after_operand => {
                spacing.open.push(Bracket::Diamond);
                self.push(r"\langle", 1);
            }
            ('>', Some(Bracket::Diamond)) => {
                spacing.open.pop();
                self.push(r"\rangle", 1);
            }
            ('-', _) if !is_after_operand => self.push("{-}", 2),
            _ => {
                match first {
                    '[' if is_after_operand => spacing.open.push(Bracket::Index),
                    '[' => spacing.open.push(Bracket::Box),
                    ']' => {
                        spacing.is_after_operand =
                            matches!(spacing.open.pop(), Some(Bracket::Index))
                    }
                    _ => spacing.is_after_operand = first == ')',
                }
                if let Some((sign, command, width)) = SIGNS.iter().find(|s| text.starts_with(s.0)) {
                    self.push(command, *width);
                    return sign.len();
                }
                self.source += r"\mbox{";
                self.letter(first);
                self.source += "}";
            }
        }
        first.len_utf8()
    }
}

/// The context that decides how the next word or sign is typeset.
#[derive(Default)]
struct Spacing {
    is_after_word: bool,
    is_after_operand: bool,
    open: Vec<Bracket>,
}

enum Bracket {
    Index,
    Box,
    Diamond,
}

fn is_in_word(letter: char) -> bool {
    letter.is_ascii_alphanumeric() || "_.".contains(letter)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn math(text: &str) -> String {
        let source = Tex::default().math(text).to_string();
        source.replace(r"\mathit", "").replace(' ', "")
    }

    #[test]
    fn a_modality_is_told_from_a_comparison() {
        assert_eq!(math("<-> X"), r"\langle{-}\rangle{X}");
        assert_eq!(math("[a] <b[1]> X"), r"[{a}]\langle{b}[1]\rangle{X}");
        assert_eq!(math("a[1] <2 && f(y)> 3"), r"{a}[1]<2\land{f}({y})>3");
        assert_eq!(math("not not_X"), r"\neg{not\_X}");
    }

    #[test]
    fn a_long_text_is_cut() {
        for text in ["w".repeat(9000), "é, ".repeat(9000)] {
            for tex in [Tex::default().math(&text), Tex::default().text(&text)] {
                assert!(tex.width < 2 * LONGEST && tex.to_string().ends_with(r"\ldots"));
            }
        }
    }
}
