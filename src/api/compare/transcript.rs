//! Reads the answers out of what `verifyta` prints.

use std::io::BufRead;

use super::Answer;

const HEADER: &str = "Verifying formula ";
const SATISFIED: &str = "-- Formula is satisfied.";

/// Builds before 4.1 say "property" for "formula".
const OLD_WORDS: [(&str, &str); 2] = [
    ("Verifying property ", HEADER),
    ("-- Property ", "-- Formula "),
];

#[derive(Debug, PartialEq)]
pub enum Event {
    /// The formula with this number, from 1, is being checked.
    Started(usize),
    /// All that was printed about the formula last started.
    Answered(Answer),
}

/// Sends each event as soon as the output shows it.
pub fn read(output: impl BufRead, send: &dyn Fn(Event)) {
    let mut current: Option<Answer> = None;
    for line in output.split(b'\n').map_while(Result::ok) {
        let line = tidy(&line);
        if let Some(number) = formula_number(&line) {
            if let Some(answer) = current.replace(Answer::default()) {
                send(Event::Answered(answer));
            }
            send(Event::Started(number));
        } else if let Some(answer) = &mut current {
            absorb(answer, &line);
        }
    }
    if let Some(answer) = current {
        send(Event::Answered(answer));
    }
}

/// Returns what a terminal would show of a line, without the progress indicator that the line
/// overwrites.
fn tidy(line: &[u8]) -> String {
    let line = String::from_utf8_lossy(line);
    let last = line.trim_end().rsplit('\r').next().unwrap_or_default();
    let last = last.rsplit("\x1b[2K").next().unwrap_or_default();
    let plain = anstream::adapter::strip_str(last).to_string();
    OLD_WORDS
        .iter()
        .fold(plain.trim().into(), |line, (old, new)| {
            line.replace(old, new)
        })
}

fn formula_number(line: &str) -> Option<usize> {
    line.strip_prefix(HEADER)?
        .split([' ', ':'])
        .next()?
        .parse()
        .ok()
}

fn absorb(answer: &mut Answer, line: &str) {
    if let Some(time) = line.strip_prefix("-- CPU user time used : ") {
        let milliseconds: Option<f64> = time.trim_end_matches(" ms").parse().ok();
        answer.seconds = milliseconds.map(|milliseconds| milliseconds / 1e3);
    } else if line == SATISFIED || line == "-- Formula is NOT satisfied." {
        answer.holds = Some(line == SATISFIED);
    } else if line == "-- Aborted."
        || line.starts_with("-- Formula MAY")
        || line.contains("Out of memory")
    {
        answer.reason = Some(line.trim_start_matches("-- ").into());
    } else if answer.holds.is_some() && !line.is_empty() && !line.starts_with("--") {
        let earlier = answer.value.take().map(|value| value + "\n");
        answer.value = Some(earlier.unwrap_or_default() + line);
    }
}

#[cfg(test)]
mod tests {
    use std::cell::RefCell;

    use super::*;

    fn answers(output: &str) -> Vec<Answer> {
        let answers = RefCell::new(Vec::new());
        read(output.as_bytes(), &|event| {
            if let Event::Answered(answer) = event {
                answers.borrow_mut().push(answer);
            }
        });
        answers.into_inner()
    }

    #[test]
    fn each_known_version_is_read() {
        let outputs = [
            "Options for the verification:\n\nVerifying formula 1 at a.q:2\n -- Formula is NOT satisfied.\n",
            "\x1b[2K\nVerifying formula 1 at /nta/queries/query[1]/formula\n\x1b[2K -- Formula is NOT satisfied.\n",
            "Verifying property 1 at line 3\r\n -- Property is NOT satisfied.\r\n",
        ];
        for output in outputs {
            assert_eq!(
                answers(output),
                [Answer {
                    holds: Some(false),
                    ..Answer::default()
                }]
            );
        }
    }

    #[test]
    fn a_maybe_is_no_verdict() {
        let output = "Verifying formula 1 at a.q:1\n -- Formula MAY NOT be satisfied.\n";
        assert_eq!(
            answers(output),
            [Answer::missing("Formula MAY NOT be satisfied.")]
        );
    }
}
