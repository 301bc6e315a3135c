//! How to search, and when to give up.

use std::panic::RefUnwindSafe;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::time::Duration;

use super::checkpoint::Checkpoint;
use super::ranks::{Communicator, Ranks};
use super::statistics::{Estimate, Parameters};
use crate::logic::Paths;
use crate::memory::Account;
use crate::model::{Expr, Parameter};

/// How a property is checked. Of these only [`paths`](Self::paths) changes a verdict, unless that is
/// marked as [approximate](crate::Outcome::approximate).
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    pub(crate) paths: Paths,
    pub(crate) threads: Option<usize>,
    pub(crate) timeout: Option<Duration>,
    pub(crate) memory_limit: Option<u64>,
    /// A time limit counted in visited sequents, for work that nobody asked for.
    pub(crate) visit_limit: Option<u64>,
    pub(crate) monitor: Monitor,
    pub(crate) hints: Option<Hints>,
    pub(crate) evidence: Keep,
    pub(crate) expects_certificate: bool,
    pub(crate) certifies: bool,
    pub(crate) seed: u64,
    pub(crate) parameters: Parameters,
    pub(crate) spill: Option<PathBuf>,
    pub(crate) allowed_folders: Vec<PathBuf>,
    pub(crate) fingerprints: bool,
    /// The expressions of a view as written, and as read for the network at hand.
    pub(crate) view: Vec<String>,
    pub(crate) viewed: Vec<Expr>,
    pub(crate) checkpoint: Option<Checkpoint>,
    pub(crate) communicator: Communicator,
    /// The checkpoint and the ranks are for the properties asked, not for what explains them.
    pub(crate) is_asked: bool,
    switched_off: u32,
}

/// What a search keeps of the grounds of its verdict.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Keep {
    #[default]
    Nothing,
    /// Claims on the model's own states, which rest on each other by inclusion.
    Plain,
    /// What a run needs. A forward search that finds nothing has none to give.
    Run,
    /// Claims with the witnesses of the reductions. Stubborn sets have none.
    Certificate,
}

impl Keep {
    /// Whether a forward search that finds nothing need not show why.
    pub fn is_unchecked(self) -> bool {
        matches!(self, Self::Nothing | Self::Run)
    }
}

/// A way to save work that can be switched off, for tests and for study.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Optimisation {
    /// Forward search without placeholders, where a formula is universal.
    SafetySearch,
    /// The other derived rules: `||` without complement, and time rules without unions.
    DerivedRules,
    /// Clock bounds that depend on the discrete state.
    LocalBounds,
    /// Subsumption by LU simulation in place of inclusion.
    Simulation,
    /// Replacing two zones by their union where that is a zone.
    Merging,
    /// Widening the zone of a sequent that has a placeholder.
    Widening,
    /// Forgetting variables that are written before they are next read.
    DeadVariables,
    /// One state for all that differ only by a permutation of interchangeable parts.
    Symmetry,
    /// Bounds of 16 or 32 bits where the constants allow.
    NarrowBounds,
    /// AVX2 kernels.
    VectorKernels,
    /// A search order chosen to visit few zones that are later subsumed.
    SearchOrder,
    /// Starting further threads, and the search that widens to hulls, only once a search is large.
    LateStart,
    /// Clock bounds from the value that a compared variable has, not from its range.
    VariableBounds,
    /// A tree over the zones of one discrete state, in place of a scan.
    ZoneIndex,
    /// Racing a search that ignores the clocks.
    Untimed,
    /// Where time cannot pass, taking only the steps of processes that the others cannot affect.
    StubbornSets,
    /// Remembering what the model's guards and updates came to, by the variables that they read.
    CodeMemory,
    /// Looking for a run to a state predicate by random walks over concrete clock values.
    RandomWalks,
    /// Looking for such a run by walks that go on from where earlier ones came near the goal.
    GuidedSearch,
    /// Looking for symmetry in a model that declares no scalar set.
    InferredSymmetry,
}

impl Optimisation {
    /// Every optimisation.
    pub const ALL: &[Self] = &[
        Self::SafetySearch,
        Self::DerivedRules,
        Self::LocalBounds,
        Self::Simulation,
        Self::Merging,
        Self::Widening,
        Self::DeadVariables,
        Self::Symmetry,
        Self::NarrowBounds,
        Self::VectorKernels,
        Self::SearchOrder,
        Self::LateStart,
        Self::VariableBounds,
        Self::ZoneIndex,
        Self::Untimed,
        Self::StubbornSets,
        Self::CodeMemory,
        Self::RandomWalks,
        Self::GuidedSearch,
        Self::InferredSymmetry,
    ];
}

impl Options {
    /// The paths that TCTL ranges over.
    #[must_use]
    pub fn paths(mut self, paths: Paths) -> Self {
        self.paths = paths;
        self
    }

    /// At most this many threads. The default is one for each core.
    #[must_use]
    pub fn threads(mut self, threads: usize) -> Self {
        self.threads = Some(threads.max(1));
        self
    }

    /// The time for each property, past which its verdict is unknown.
    #[must_use]
    pub fn timeout(mut self, timeout: Duration) -> Self {
        self.timeout = Some(timeout);
        self
    }

    /// The bytes that checking one property and making its evidence may take. A property that needs
    /// more is unknown. The model, earlier checks and the caller's own data are not charged, but
    /// memory that other threads of the process take during the check can be.
    #[must_use]
    pub fn memory_limit(mut self, bytes: u64) -> Self {
        self.memory_limit = Some(bytes);
        self
    }

    /// Runs other work of this library, such as loading a model, under the
    /// [memory limit](Self::memory_limit). At the limit the work is unwound, and the result is `None`.
    ///
    /// ```
    /// use tickproof::{Model, Options};
    ///
    /// let options = Options::default().memory_limit(1 << 20);
    /// let load = || Model::load_with("models/fischer.xml", &[("N", 20_000)]);
    /// assert!(options.within_memory_limit(load).is_none());
    /// ```
    pub fn within_memory_limit<T>(&self, work: impl FnOnce() -> T) -> Option<T> {
        let account = self.memory_limit.map(Account::new);
        account.unwrap_or_default().run(work).ok()
    }

    /// Lets another thread watch the search and stop it, through a clone of this monitor.
    #[must_use]
    pub fn monitor(mut self, monitor: Monitor) -> Self {
        self.monitor = monitor;
        self
    }

    /// Sets a parameter of statistical queries, over any `<option>` of the model's file. A value
    /// outside its [range](Parameter::range) is ignored.
    #[must_use]
    pub fn statistical(mut self, parameter: Parameter, value: f64) -> Self {
        self.parameters.set(parameter, value);
        self
    }

    /// The seed of random walks and of statistical queries, which is 0 by default. For walks it
    /// chooses among the runs that show a verdict.
    #[must_use]
    pub fn seed(mut self, seed: u64) -> Self {
        self.seed = seed;
        self
    }

    /// Keeps the states of a forward search in a file of this folder once memory runs short. The
    /// [memory limit](Self::memory_limit), 1 GiB if none is set, then bounds such a search and does not end it.
    #[must_use]
    pub fn spill(mut self, folder: impl Into<PathBuf>) -> Self {
        self.spill = Some(folder.into());
        self
    }

    /// Lets `saveStrategy` and `loadStrategy` in a model or a property file use the files in this
    /// folder and below it. By default they may use only those in the working folder and below it.
    /// A formula given to [`Model::property`](crate::Model::property) may name any path.
    #[must_use]
    pub fn allow_folder(mut self, folder: impl Into<PathBuf>) -> Self {
        self.allowed_folders.push(folder.into());
        self
    }

    /// Stores a hash of 64 bits in place of each discrete state of a forward search.
    #[must_use]
    pub fn fingerprints(mut self) -> Self {
        self.fingerprints = true;
        self
    }

    /// Adds an integer expression to those by which a forward search tells discrete states apart.
    /// [`Model::check_view`](crate::Model::check_view) says whether it can be read.
    #[must_use]
    pub fn view(mut self, expression: impl Into<String>) -> Self {
        self.view.push(expression.into());
        self
    }

    /// Saves the work in a checkpoint, and goes on from what that holds.
    #[must_use]
    pub fn checkpoint(mut self, checkpoint: Checkpoint) -> Self {
        self.checkpoint = Some(checkpoint);
        self
    }

    /// Shares each forward search with other processes. Each then has one thread by default.
    #[must_use]
    pub fn ranks(mut self, ranks: Arc<dyn Ranks>) -> Self {
        self.communicator = Communicator(Some(ranks));
        self
    }

    /// Calls this, from any thread, with what the user should know while a search runs: what keeps
    /// like processes from being interchangeable, that it runs in memory, or that a save failed.
    #[must_use]
    pub fn hints(mut self, receive: impl Fn(&str) + Send + Sync + RefUnwindSafe + 'static) -> Self {
        self.hints = Some(Hints(Arc::new(receive)));
        self
    }

    /// Tells [`explain`](crate::Model::explain) that a [certificate](crate::Explained::certificate)
    /// will be asked for, which saves a second search. It switches stubborn sets off.
    #[must_use]
    pub fn expect_certificate(mut self) -> Self {
        self.expects_certificate = true;
        self
    }

    /// Runs the checker on each verdict before it is reported, within the same time limit. The
    /// outcome then says whether it is [certified](crate::Outcome::certified), and a verdict that
    /// the checker refuses becomes an error.
    ///
    /// ```
    /// use tickproof::{Model, Options};
    ///
    /// let model = Model::load("models/fischer.xml")?;
    /// let outcome = model.check(&model.property("A[] not deadlock")?, &Options::default().certify());
    /// assert_eq!(outcome.certified, Some(true));
    /// # Ok::<(), tickproof::InputError>(())
    /// ```
    #[must_use]
    pub fn certify(mut self) -> Self {
        self.certifies = true;
        self.expect_certificate()
    }

    /// Switches an optimisation off.
    #[must_use]
    pub fn without(mut self, optimisation: Optimisation) -> Self {
        self.switched_off |= 1 << optimisation as u32;
        self
    }

    pub(crate) fn keeping(&self, evidence: Keep) -> Self {
        Self {
            evidence,
            ..self.clone()
        }
    }

    pub(crate) fn keeps_evidence(&self) -> bool {
        self.evidence != Keep::Nothing
    }

    fn is_main(&self) -> bool {
        self.is_asked && self.visit_limit.is_none()
    }

    pub(crate) fn main_checkpoint(&self) -> Option<&Checkpoint> {
        self.checkpoint.as_ref().filter(|_| self.is_main())
    }

    pub(crate) fn communicator(&self) -> Communicator {
        Communicator(self.communicator.0.clone().filter(|_| self.is_main()))
    }

    /// Whether discrete states are told apart by less than their whole.
    pub(crate) fn is_approximate(&self) -> bool {
        self.is_main() && (self.fingerprints || !self.view.is_empty())
    }

    /// The bytes that a search with states on disk has for its own use.
    pub(crate) fn room(&self) -> u64 {
        /// About what a check takes besides the states of its search.
        const BASE: u64 = 10 << 20;
        self.memory_limit.unwrap_or(1 << 30).saturating_sub(BASE)
    }

    /// A new account for a check. It is not strict if the search may go on, on disk, at the limit.
    pub(crate) fn memory_account(&self) -> Account {
        let limit = self.memory_limit.or(self.spill.as_ref().map(|_| u64::MAX));
        let account = limit.map(Account::new).unwrap_or_default();
        account.set_strict(self.spill.is_none());
        account
    }

    pub(crate) fn hint(&self, hint: &str) {
        self.hints.iter().for_each(|hints| hints.give(hint));
    }

    pub(crate) fn thread_count(&self) -> usize {
        const MOST: usize = 256;
        let alone = self.communicator.0.as_ref().map(|_| 1);
        self.threads
            .or(alone)
            .unwrap_or_else(crate::semantics::threads::cores)
            .min(MOST)
    }

    pub(crate) fn uses(&self, optimisation: Optimisation) -> bool {
        self.switched_off & (1 << optimisation as u32) == 0
    }
}

#[derive(Clone)]
pub struct Hints(Arc<dyn Fn(&str) + Send + Sync + RefUnwindSafe>);

impl Hints {
    pub fn give(&self, hint: &str) {
        self.0(hint);
    }
}

impl std::fmt::Debug for Hints {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str("Hints")
    }
}

/// Lets another thread watch a search and stop it. Clones share one state.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Monitor(Arc<Shared>);

#[derive(Debug, Default)]
struct Shared {
    interrupted: AtomicBool,
    stored: AtomicU64,
    visited: AtomicU64,
    disk: AtomicU64,
    estimate: std::sync::Mutex<Option<Estimate>>,
}

impl Monitor {
    /// Ends the running search, and every later one, as unknown.
    pub fn interrupt(&self) {
        self.0.interrupted.store(true, Relaxed);
    }

    /// Whether [`interrupt`](Self::interrupt) has been called.
    pub fn is_interrupted(&self) -> bool {
        self.0.interrupted.load(Relaxed)
    }

    /// The sequents that the running search has stored and visited so far.
    pub fn progress(&self) -> (u64, u64) {
        (self.0.stored.load(Relaxed), self.0.visited.load(Relaxed))
    }

    /// The bytes that the running search has on disk.
    pub fn disk(&self) -> u64 {
        self.0.disk.load(Relaxed)
    }

    /// What the running statistical query has come to so far.
    pub fn estimate(&self) -> Option<Estimate> {
        *crate::semantics::threads::lock(&self.0.estimate)
    }

    pub(crate) fn report_estimate(&self, estimate: Option<Estimate>) {
        *crate::semantics::threads::lock(&self.0.estimate) = estimate;
    }

    pub(crate) fn report_disk(&self, bytes: u64) {
        self.0.disk.store(bytes, Relaxed);
    }

    pub(crate) fn report(&self, stored: u64, visited: u64) {
        self.0.stored.store(stored, Relaxed);
        self.0.visited.store(visited, Relaxed);
    }
}
