//! Runs the user's own `verifyta`, without a shell, for Uppaal's side of a comparison.

use std::fs::{self, File};
use std::io::{self, BufReader};
use std::path::{self, Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

use super::Answer;
use super::transcript::{self, Event};
use crate::api::{Property, strategy};
use crate::engine::runtime::Options;

/// The time between two checks of the monitor and the time limit.
const POLL_INTERVAL: Duration = Duration::from_millis(25);
const INTERRUPTED: &str = "interrupted";

/// The user's own copy of Uppaal's command line.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Verifyta(PathBuf);

impl Verifyta {
    /// The program at this path. It is started without a shell.
    pub fn new(program: impl Into<PathBuf>) -> Self {
        Self(program.into())
    }

    /// Asks Uppaal about each property of the model in this file. If it cannot read or finish one,
    /// the others still get their answers. Only the time limit, the monitor and the allowed folders
    /// of the options are used. A query that names a file outside those folders is not passed on.
    ///
    /// ```
    /// use tickproof::compare::Verifyta;
    /// use tickproof::{Model, Options};
    ///
    /// let property = Model::load("models/train.xml")?.property("A[] not deadlock")?;
    /// let absent = Verifyta::new("no/such/verifyta");
    /// let error = absent.answer("models/train.xml", &[&property], &Options::default()).unwrap_err();
    /// assert_eq!(error.kind(), std::io::ErrorKind::NotFound);
    /// # Ok::<(), tickproof::InputError>(())
    /// ```
    pub fn answer(
        &self,
        model: impl AsRef<Path>,
        properties: &[&Property],
        options: &Options,
    ) -> io::Result<Vec<Answer>> {
        let refusals = Vec::from_iter(properties.iter().map(|own| refusal(own, options)));
        let passed = (properties.iter().zip(&refusals)).filter(|(_, refusal)| refusal.is_none());
        let formulas: Vec<_> = passed.map(|(property, _)| property.text()).collect();
        let session = Session {
            program: &self.0,
            model: model.as_ref(),
            options,
        };
        let mut answers = session.answer(&formulas)?.into_iter();
        let answer = |refusal: Option<_>| refusal.map(Answer::missing).or_else(|| answers.next());
        Ok(refusals.into_iter().filter_map(answer).collect())
    }
}

/// Says why a query is not passed on, if Uppaal might open a file for it that we would refuse.
fn refusal(property: &Property, options: &Options) -> Option<String> {
    let is_mentioned = |word| property.text().contains(word);
    match &property.stated.role.file {
        Some(file) => strategy::locate(file, options).err(),
        None => (is_mentioned("saveStrategy") || is_mentioned("loadStrategy"))
            .then(|| "it was not asked, since we cannot tell which file the query names".into()),
    }
}

struct Session<'a> {
    program: &'a Path,
    model: &'a Path,
    options: &'a Options,
}

/// The result of one run of `verifyta`.
struct Run {
    /// The answers to as many formulas as the run got to.
    answers: Vec<Answer>,
    /// Why the run answered no further formula.
    ending: String,
}

impl Session<'_> {
    fn answer(&self, formulas: &[&str]) -> io::Result<Vec<Answer>> {
        let mut answers = Vec::new();
        let mut one_by_one = false;
        while answers.len() < formulas.len() && !self.options.monitor.is_interrupted() {
            let end = if one_by_one {
                answers.len() + 1
            } else {
                formulas.len()
            };
            let batch = &formulas[answers.len()..end];
            let run = self.run(batch)?;
            match (run.answers.len(), batch.len()) {
                (0, 1) => answers.push(Answer::missing(run.ending)),
                // Uppaal parses all queries first, so any of the formulas may be the cause.
                (0, _) => one_by_one = true,
                _ => answers.extend(run.answers),
            }
        }
        answers.resize(formulas.len(), Answer::missing(INTERRUPTED));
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
        // The child has usually ended already, and then there is nothing to kill.
        let _ = child.kill();
        child.wait()?;

        let complaints = fs::read(&log)?;
        let complaints = String::from_utf8_lossy(&complaints);
        let error = complaints
            .lines()
            .find_map(|line| Some(line.split_once("[error] ")?.1));
        let complaint = error.or(complaints.lines().next_back());
        let ending =
            stop.unwrap_or_else(|| complaint.unwrap_or("it ended without a verdict").into());
        answers.resize(started.min(formulas.len()), Answer::default());
        for answer in answers.iter_mut().filter(|answer| answer.holds.is_none()) {
            answer.reason.get_or_insert_with(|| ending.clone());
        }
        Ok(Run { answers, ending })
    }

    /// Collects answers until the output ends or a limit is reached. Returns the number of formulas
    /// that were started, and the reason if we stopped the run.
    fn listen(&self, child: &mut Child, answers: &mut Vec<Answer>) -> (usize, Option<String>) {
        let (sender, events) = mpsc::channel();
        let output = child.stdout.take().map(BufReader::new);
        // Sending fails only once nobody listens.
        let read = move |output| transcript::read(output, &|event| drop(sender.send(event)));
        if let Err(cause) = thread::Builder::new().spawn(|| output.map(read)) {
            return (0, Some(format!("cannot start a thread: {cause}")));
        }
        let (mut started, mut since) = (0, Instant::now());
        loop {
            match events.recv_timeout(POLL_INTERVAL) {
                Ok(Event::Started(number)) if number == started + 1 => {
                    (started, since) = (number, Instant::now());
                }
                Ok(Event::Answered(answer)) => answers.push(answer),
                // If the numbers are out of order, an answer could be given to the wrong formula.
                Ok(_) | Err(RecvTimeoutError::Disconnected) => return (started, None),
                Err(RecvTimeoutError::Timeout) => {
                    if let Some(stop) = self.stop(since.elapsed()) {
                        return (started, Some(stop));
                    }
                }
            }
        }
    }

    /// Returns the reason to give up on a formula that has run for this long, if there is one.
    fn stop(&self, elapsed: Duration) -> Option<String> {
        if self.options.monitor.is_interrupted() {
            return Some(INTERRUPTED.into());
        }
        let limit = self.options.timeout.filter(|&limit| elapsed >= limit)?;
        Some(format!(
            "the time limit of {} s was reached",
            limit.as_secs_f64()
        ))
    }
}
