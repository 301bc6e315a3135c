//! The texts of a proof as LaTeX. Only letters, digits and listed signs pass, so no name is a command.

use std::fmt::{self, Write};

/// A text is cut after so many letters, since TeX cannot measure a line of any length.
const LONGEST: usize = 400;

/// Each sign with its command and its width. One that starts another comes after it.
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

/// Words that are no names, and so stand upright.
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
            // The typewriter font has all of ASCII in its place.
            _ if letter.is_ascii() => write!(self.source, r"\texttt{{\char{}}}", letter as u32),
            _ => write!(self.source, "[U+{:04X}]", letter as u32),
        };
    }

    /// Adds a formula, a state, a zone or a transition, in math mode.
    pub fn math(mut self, text: &str) -> Self {
        let (mut rest, end) = (text.trim_start(), self.width + LONGEST);
        let mut place = Spacing::default();
        while let Some(first) = rest.chars().next() {
            if self.width >= end {
                return self.raw(r"\ldots", 2);
            }
            let taken = match is_in_word(first) {
                true => self.word(rest, &mut place),
                false => self.sign(rest, first, &mut place),
            };
            rest = rest[taken..].trim_start();
        }
        self
    }

    /// Adds the word that a text starts with, and gives its length.
    fn word(&mut self, text: &str, place: &mut Spacing) -> usize {
        if place.is_after_word {
            self.push(r"\;", 1);
        }
        let starts = |(word, _): &&(&str, &str)| {
            (text.strip_prefix(word)).is_some_and(|rest| !rest.starts_with(is_in_word))
        };
        let operator = OPERATORS.iter().find(starts);
        (place.is_after_word, place.is_after_operand) = (operator.is_none(), operator.is_none());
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
    fn sign(&mut self, text: &str, first: char, place: &mut Spacing) -> usize {
        let is_after_operand = std::mem::take(&mut place.is_after_operand);
        place.is_after_word = false;
        // Where an operand is due, `<` and `[` open a modality. Elsewhere they compare and index.
        match (first, place.open.last()) {
            ('<', _) if !is_after_operand => {
                place.open.push(Bracket::Diamond);
                self.push(r"\langle", 1);
            }
            ('>', Some(Bracket::Diamond)) => {
                place.open.pop();
                self.push(r"\rangle", 1);
            }
            ('-', _) if !is_after_operand => self.push("{-}", 2),
            _ => {
                match first {
                    '[' if is_after_operand => place.open.push(Bracket::Index),
                    '[' => place.open.push(Bracket::Box),
                    ']' => {
                        place.is_after_operand = matches!(place.open.pop(), Some(Bracket::Index))
                    }
                    _ => place.is_after_operand = first == ')',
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

/// What the signs so far mean for the next.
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
