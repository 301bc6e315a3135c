//! Puts a problem to the product, through its public API, and compares the answer.

use std::cell::RefCell;
use std::collections::{BTreeSet, HashMap};
use std::fmt;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::Duration;

use tickproof::{InputError, Model, Optimisation, Options, Outcome, Property, Value, Verdict};

use crate::evidence;
use crate::generate::Dice;
use crate::judge::{Answer, BEYOND, HORIZON};
use crate::large::Large;
use crate::print::Text;
use crate::syntax::{Measure, Query, Question, Term};

/// Far more than any of these problems needs, so that a search without end is reported too.
const PATIENCE: Duration = Duration::from_secs(10);

thread_local! {
    /// For each optimisation, the checks of this thread in which it was of use.
    pub static USES: RefCell<HashMap<Optimisation, u64>> = RefCell::default();
    /// The checks that resumed, spilled or sent something.
    pub static WAYS: RefCell<HashMap<&'static str, u64>> = RefCell::default();
}

/// How the product is asked to search.
#[derive(Clone, Debug, PartialEq)]
pub struct Setting {
    pub without: Vec<Optimisation>,
    /// `None` leaves the default.
    pub threads: Option<usize>,
    /// The search writes a certificate, which the checker must accept.
    pub certified: bool,
    pub large: Option<Large>,
}

#[derive(Clone, Debug)]
pub struct Fault {
    pub kind: FaultKind,
    pub detail: String,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum FaultKind {
    Unread,
    Panic,
    Undecided,
    Wrong,
    Uncertified,
}

/// What the product should say.
#[derive(Clone, Debug)]
pub struct Expected {
    pub answer: Answer,
    pub measure: Option<(Measure, Term)>,
    pub has_certificate: bool,
}

impl Expected {
    pub fn new(query: &Query, answer: Answer) -> Self {
        let measure = match query.question {
            Question::Measure(measure, _, term) => Some((measure, term)),
            _ => None,
        };
        let has_certificate =
            measure.is_none() && !matches!(query.question, Question::Inductive(_));
        Self {
            answer,
            measure,
            has_certificate,
        }
    }

    /// The clock has no bound, so no list of intervals may hold its values.
    fn may_be_endless(&self) -> bool {
        match (&self.answer, self.measure) {
            (Answer::Cells(cells), Some((Measure::Bounds, Term::Clock(_)))) => {
                cells.contains(&BEYOND)
            }
            _ => false,
        }
    }
}

impl Setting {
    pub const DEFAULT: Self = Self {
        without: Vec::new(),
        threads: None,
        certified: false,
        large: None,
    };

    /// Mostly a random subset of the optimisations is off, and now and then just one.
    pub fn random(dice: &mut Dice) -> Self {
        let without = match dice.below(4) {
            0 => vec![dice.pick(Optimisation::ALL)],
            _ => {
                let chance = dice.pick(&[20, 50, 80]);
                Optimisation::ALL
                    .iter()
                    .copied()
                    .filter(|_| dice.percent(chance))
                    .collect()
            }
        };
        let parallel = without.contains(&Optimisation::LateStart) && dice.percent(40);
        Self {
            without,
            threads: Some(if parallel { 2 } else { 1 }),
            certified: false,
            large: None,
        }
    }

    /// The default, each optimisation off alone, all of them off, and the default certified.
    pub fn each() -> Vec<Self> {
        let alone = Optimisation::ALL.chunks(1).chain([Optimisation::ALL]);
        let others = alone.map(|without| Self {
            without: without.to_vec(),
            threads: Some(2),
            certified: false,
            large: None,
        });
        others
            .chain([Self::DEFAULT, Self::DEFAULT.certified()])
            .collect()
    }

    /// On disk, on ranks, by fingerprints or through checkpoints. Without `LateStart` its blocks are tiny.
    pub fn large(dice: &mut Dice) -> Self {
        use Optimisation::{GuidedSearch, LateStart, RandomWalks, SearchOrder, Untimed, Widening};
        let mut setting = Self::random(dice);
        setting.without.extend([
            LateStart,
            RandomWalks,
            GuidedSearch,
            SearchOrder,
            Untimed,
            Widening,
        ]);
        Self {
            large: Some(Large::random(dice)),
            ..setting
        }
    }

    pub fn certified(self) -> Self {
        Self {
            certified: true,
            ..self
        }
    }

    pub fn options(&self) -> Options {
        let options = self
            .without
            .iter()
            .fold(Options::default(), |options, &off| options.without(off));
        self.threads
            .into_iter()
            .fold(options.timeout(PATIENCE), Options::threads)
    }
}

impl fmt::Display for Setting {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "Options::default()")?;
        self.without
            .iter()
            .try_for_each(|off| write!(f, ".without(Optimisation::{off:?})"))?;
        self.threads
            .iter()
            .try_for_each(|threads| write!(f, ".threads({threads})"))?;
        self.large
            .iter()
            .try_for_each(|large| write!(f, ", {large:?}"))?;
        f.write_str(if self.certified {
            ", with a certificate"
        } else {
            ""
        })
    }
}

impl Fault {
    /// The same kind and, where the product gave a message, the same first words.
    pub fn is_like(&self, other: &Self) -> bool {
        let words = |fault: &Self| -> String {
            fault
                .detail
                .chars()
                .filter(|c| c.is_alphabetic())
                .take(32)
                .collect()
        };
        self.kind == other.kind && (self.kind == FaultKind::Wrong || words(self) == words(other))
    }
}

impl FaultKind {
    fn because(self, detail: impl ToString) -> Fault {
        Fault {
            kind: self,
            detail: detail.to_string(),
        }
    }
}

/// Checks the problem with each setting. A fault comes with the setting that showed it.
pub fn compare<'a>(
    text: &Text,
    expected: &Expected,
    settings: &'a [Setting],
) -> Result<(), (Fault, &'a Setting)> {
    let read = || read(text).map_err(|error| FaultKind::Unread.because(error));
    let (model, property) = guarded(read).map_err(|fault| (fault, &settings[0]))?;
    settings.iter().try_for_each(|setting| {
        let check = || match setting.certified {
            false => match setting.large {
                None => agree(&model.check(&property, &setting.options()), expected),
                Some(large) => agree(&large.check(&model, &property, setting.options()), expected),
            },
            true if expected.has_certificate => certify(&model, &property, setting, expected),
            true => Ok(()),
        };
        guarded(check).map_err(|fault| (fault, setting))
    })
}

/// Fails the test unless the product gives the answer with [`Setting::each`].
#[track_caller]
pub fn assert_agrees(text: &Text, expected: &Expected) {
    if let Err((fault, setting)) = compare(text, expected, &Setting::each()) {
        let property = text.property.as_deref().unwrap_or_default();
        panic!(
            "the product, with {setting}: {fault:?}\n{}{property}",
            text.model
        );
    }
}

fn certify(
    model: &Model,
    property: &Property,
    setting: &Setting,
    expected: &Expected,
) -> Result<(), Fault> {
    let (outcome, certificate) = model.certificate(property, &setting.options());
    agree(&outcome, expected)?;
    evidence::certify(model, certificate, outcome.verdict)
        .and_then(|()| evidence::trace(model, property, &setting.options()))
        .map_err(|why| FaultKind::Uncertified.because(why))
}

fn guarded<T>(run: impl FnOnce() -> Result<T, Fault>) -> Result<T, Fault> {
    catch_unwind(AssertUnwindSafe(run)).unwrap_or_else(|payload| {
        let message = payload.downcast_ref::<String>().map(String::as_str);
        Err(FaultKind::Panic.because(
            message
                .or(payload.downcast_ref().copied())
                .unwrap_or_default(),
        ))
    })
}

fn read(text: &Text) -> Result<(Model, Property), InputError> {
    let model = Model::parse(text.file, &text.model)?;
    let mut properties = match &text.property {
        Some(property) => model.parse_properties(property)?,
        None => model.properties()?,
    };
    assert_eq!(properties.len(), 1, "one property was written");
    Ok((model, properties.remove(0)))
}

fn agree(outcome: &Outcome, expected: &Expected) -> Result<(), Fault> {
    for &optimisation in Optimisation::ALL {
        let was_used = u64::from(outcome.stats.uses(optimisation) > 0);
        USES.with_borrow_mut(|uses| *uses.entry(optimisation).or_default() += was_used);
    }
    let stats = outcome.stats;
    for (way, amount) in [
        ("resumed", stats.resumed),
        ("spilled", stats.spilled),
        ("sent", stats.sent),
    ] {
        WAYS.with_borrow_mut(|ways| *ways.entry(way).or_default() += u64::from(amount > 0));
    }
    let found = match (outcome.verdict, &outcome.values[..], expected.measure) {
        (Verdict::Holds, ..) => Answer::Truth(true),
        (Verdict::Fails, ..) => Answer::Truth(false),
        (Verdict::Value, [value], Some((measure, term))) => {
            Answer::Cells(cells(value, measure, term))
        }
        (Verdict::Unknown, ..) if expected.may_be_endless() => return Ok(()),
        (verdict, ..) => {
            let reason = outcome.reason.as_deref().unwrap_or_default();
            return Err(FaultKind::Undecided.because(format!("{verdict:?}: {reason}")));
        }
    };
    if found == expected.answer {
        return Ok(());
    }
    Err(FaultKind::Wrong.because(match &outcome.values[..] {
        [value] => format!("{found:?}, from {value:?}"),
        _ => format!("{found:?}"),
    }))
}

/// The value as the oracle sees it, up to the horizon.
fn cells(value: &Value, measure: Measure, term: Term) -> BTreeSet<i32> {
    let end = |bound: Option<i64>, inward: i32| match bound {
        Some(bound) => (2 * bound.min(i64::from(HORIZON) + 1) as i32 + inward).min(BEYOND),
        None => BEYOND,
    };
    match measure {
        _ if value.empty => BTreeSet::new(),
        Measure::Sup => [end(value.bound, -i32::from(value.strict))].into(),
        Measure::Inf => [end(value.bound, value.strict.into())].into(),
        Measure::Bounds => {
            let cells = value.intervals.iter().flat_map(|interval| {
                end(Some(interval.lower), interval.lower_strict.into())
                    ..=end(interval.upper, -i32::from(interval.upper_strict))
            });
            cells
                .filter(|cell| matches!(term, Term::Clock(_)) || cell % 2 == 0)
                .collect()
        }
    }
}
