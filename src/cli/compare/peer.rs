//! Runs the user's own `verifyta`, without a shell, for Uppaal's side of a comparison.

use std::fs::{self, File};
use std::io::{self, BufReader};
use std::path::{self, Path};
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use super::transcript::{self, Event};
use crate::cli::Failure;
use crate::cli::watch::{self, Limits, Stop, Task};
use crate::report::comparison::Answer;

pub struct Verifyta<'a> {
    pub program: &'a Path,
    pub model: &'a Path,
    /// For each formula.
    pub timeout: Option<Duration>,
}

/// What one run gave.
struct Run {
    /// The answers to its first formulas.
    answers: Vec<Answer>,
    /// Why it answered no more.
    ending: String,
}

impl Verifyta<'_> {
    /// One answer for each formula. One that Uppaal cannot read or finish costs no other its answer.
    pub fn answer(&self, formulas: &[&str]) -> Result<Vec<Answer>, Failure> {
        let mut answers = Vec::new();
        let mut one_by_one = false;
        while answers.len() < formulas.len() && !watch::is_interrupted() {
            let end = if one_by_one {
                answers.len() + 1
            } else {
                formulas.len()
            };
            let batch = &formulas[answers.len()..end];
            let run = self.run(batch).map_err(|cause| {
                Failure::Usage(format!("cannot run {}: {cause}", self.program.display()))
            })?;
            match (run.answers.len(), batch.len()) {
                (0, 1) => answers.push(Answer::missing(run.ending)),
                // It reads the whole file first, so any of the formulas may be the cause.
                (0, _) => one_by_one = true,
                _ => answers.extend(run.answers),
            }
        }
        answers.resize(
            formulas.len(),
            Answer::missing(Stop::Interrupted.to_string()),
        );
        Ok(answers)
    }

    fn run(&self, formulas: &[&str]) -> io::Result<Run> {
        let folder = tempfile::tempdir()?;
        let (queries, log) = (
            folder.path().join("queries.q"),
            folder.path().join("stderr"),
        );
        fs::write(&queries, formulas.join("\n") + "\n")?;
        let mut child = Command::new(self.program)
            .args(["-q", "-s", "-u"])
            // A relative path could begin with `-`, and be taken for a flag.
            .args([&path::absolute(self.model)?, &queries])
            .stdin(Stdio::null())
            .stdout(Stdio::piped())
            .stderr(File::create(&log)?)
            .spawn()?;
        let mut answers = Vec::new();
        let (started, stop) = self.listen(&mut child, &mut answers);
        // It has usually ended already, and then there is nothing to kill.
        let _ = child.kill();
        child.wait()?;

        let complaints = fs::read(&log)?;
        let complaints = String::from_utf8_lossy(&complaints);
        let error = complaints
            .lines()
            .find_map(|line| Some(line.split_once("[error] ")?.1));
        let complaint = error.or(complaints.lines().next_back());
        let ending = stop.map(|stop| stop.to_string());
        let ending =
            ending.unwrap_or_else(|| complaint.unwrap_or("it ended without a verdict").into());
        answers.resize(started.min(formulas.len()), Answer::default());
        for answer in answers.iter_mut().filter(|answer| answer.holds.is_none()) {
            answer.reason.get_or_insert_with(|| ending.clone());
        }
        Ok(Run { answers, ending })
    }

    /// Collects answers until the output ends or a limit stops it. Gives how many were started.
    fn listen(&self, child: &mut Child, answers: &mut Vec<Answer>) -> (usize, Option<Stop>) {
        let output = child.stdout.take().map(BufReader::new);
        let reader = Task::start(|_, send| {
            output
                .into_iter()
                .for_each(|output| transcript::read(output, send))
        });
        let reader = match reader {
            Ok(reader) => reader,
            Err(stop) => return (0, Some(stop)),
        };
        let limits = Limits {
            timeout: self.timeout,
            memory_limit: None,
        };
        let mut started = 0;
        loop {
            match reader.next("running verifyta", limits, Duration::ZERO) {
                Ok(Event::Started(number)) if number == started + 1 => started = number,
                // Out of turn, an answer could be given to the wrong formula.
                Ok(Event::Started(_) | Event::Ended) => return (started, None),
                Ok(Event::Answered(answer)) => answers.push(answer),
                Err(stop) => return (started, Some(stop)),
            }
        }
    }
}
