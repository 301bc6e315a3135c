//! Input text with its name, and errors that point into it.

use std::fmt;
use std::ops::Range;

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};

/// A range of bytes in a source's text.
pub type Span = Range<usize>;

/// The decoded text of a file or an argument. Every line ends in `\n`.
#[derive(Clone, Debug)]
pub struct Source {
    pub name: String,
    pub text: String,
}

/// An error or a warning about a span of the text, as a reader reports it.
#[derive(Clone, Debug)]
pub struct Problem {
    pub span: Span,
    pub message: String,
    /// How to fix the problem, if that is known.
    pub help: Option<String>,
}

impl Problem {
    pub fn new(span: Span, message: impl Into<String>) -> Self {
        let message = message.into();
        Self {
            span,
            message,
            help: None,
        }
    }

    pub fn with_help(mut self, help: impl Into<Option<String>>) -> Self {
        self.help = help.into();
        self
    }
}

/// "did you mean ...?" for the known name that is nearest to `name`, if one is near.
pub fn did_you_mean<'a>(name: &str, known: impl IntoIterator<Item = &'a str>) -> Option<String> {
    const LONGEST: usize = 100;
    if name.len() > LONGEST {
        return None;
    }
    let wanted = name.to_lowercase();
    let (distance, nearest) = known
        .into_iter()
        .filter(|other| other.len() <= LONGEST)
        .map(|other| (strsim::osa_distance(&wanted, &other.to_lowercase()), other))
        .min()?;
    (distance <= name.len().div_ceil(3) && distance < name.len())
        .then(|| format!("did you mean `{nearest}`?"))
}

/// Bad input: a model, property or stored file that cannot be read.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub struct InputError {
    /// Each thing that is wrong, in the order found. Never empty.
    pub diagnostics: Vec<Diagnostic>,
}

/// One thing that is wrong with the input, and where.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Diagnostic {
    /// The file's name as it was given.
    pub file: String,
    /// The line and column, both from 1, with columns counted in characters.
    pub position: Option<(usize, usize)>,
    /// What is wrong.
    pub message: String,
    /// How to fix it, if that is known.
    pub help: Option<String>,
    excerpt: String,
    marked: Span,
}

impl Source {
    /// Converts `\r\n` and `\r` to `\n`, and drops a byte-order mark.
    pub fn new(name: impl Into<String>, text: impl Into<String>) -> Self {
        let mut text: String = text.into();
        if text.starts_with('\u{feff}') {
            text.remove(0);
        }
        if memchr::memchr(b'\r', text.as_bytes()).is_some() {
            text = text.replace("\r\n", "\n").replace('\r', "\n");
        }
        Self {
            name: name.into(),
            text,
        }
    }

    pub fn error(&self, problems: impl IntoIterator<Item = Problem>) -> InputError {
        let diagnostics = problems.into_iter().map(|p| self.diagnostic(p)).collect();
        InputError { diagnostics }
    }

    /// An error about a whole line, counted from 1.
    pub fn error_at_line(&self, line: u32, message: impl Into<String>) -> InputError {
        let mut lines = self.text.split_inclusive('\n');
        let before = lines.by_ref().take((line as usize).saturating_sub(1));
        let start: usize = before.map(str::len).sum();
        let text = lines.next().unwrap_or_default();
        let indent = text.len() - text.trim_start().len();
        self.error([Problem::new(start + indent..start + text.len(), message)])
    }

    pub(super) fn diagnostic(&self, problem: Problem) -> Diagnostic {
        // A generated file may be one line of many megabytes.
        const CONTEXT: usize = 400;
        let text = self.text.as_str();
        let boundary = |at: usize| {
            (0..=at.min(text.len()))
                .rfind(|&i| text.is_char_boundary(i))
                .unwrap_or(0)
        };
        let start = boundary(problem.span.start);
        let line_start = text[..start].rfind('\n').map_or(0, |i| i + 1);
        let line_end = text[start..].find('\n').map_or(text.len(), |i| start + i);
        let line = text[..start].matches('\n').count() + 1;
        let column = text[line_start..start].chars().count() + 1;
        let from = boundary(start.saturating_sub(CONTEXT)).max(line_start);
        let to = boundary(start + CONTEXT).min(line_end);
        Diagnostic {
            file: self.name.clone(),
            position: Some((line, column)),
            message: problem.message,
            help: problem.help,
            excerpt: text[from..to].into(),
            marked: start - from..boundary(problem.span.end).clamp(start, to) - from,
        }
    }
}

impl InputError {
    /// An error about a file as a whole.
    pub fn about(file: impl Into<String>, message: impl Into<String>) -> Self {
        let diagnostics = vec![Diagnostic {
            file: file.into(),
            position: None,
            message: message.into(),
            help: None,
            excerpt: String::new(),
            marked: 0..0,
        }];
        Self { diagnostics }
    }

    /// Each diagnostic with its source line, as the command line shows it.
    pub fn render(&self, colour: bool) -> String {
        let renderer = if colour {
            Renderer::styled()
        } else {
            Renderer::plain()
        };
        let render = |diagnostic: &Diagnostic| {
            let mut group = Group::with_title(Level::ERROR.primary_title(diagnostic.to_string()));
            if let Some((line, _)) = diagnostic.position {
                let mark = AnnotationKind::Primary.span(diagnostic.marked.clone());
                let snippet = Snippet::source(&diagnostic.excerpt).line_start(line);
                group = group.element(snippet.annotation(mark));
            }
            if let Some(help) = &diagnostic.help {
                group = group.element(Level::HELP.message(help));
            }
            renderer.render(&[group])
        };
        let rendered: Vec<_> = self.diagnostics.iter().map(render).collect();
        rendered.join("\n")
    }
}

impl Diagnostic {
    /// The help for a mistyped name: "did you mean ...?", if a known one is near.
    pub fn suggestion<'a>(name: &str, known: impl IntoIterator<Item = &'a str>) -> Option<String> {
        did_you_mean(name, known)
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.position {
            Some((line, column)) => write!(f, "{}:{line}:{column}: {}", self.file, self.message),
            None => write!(f, "{}: {}", self.file, self.message),
        }
    }
}

impl fmt::Display for InputError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.render(false))
    }
}
