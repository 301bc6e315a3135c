//! A model checker for timed automata that decides the timed mu-calculus and TCTL.
//!
//! Read a [`Model`] in Uppaal, TChecker or TimeSolver format, state a [`Property`] of it, and
//! check that for an [`Outcome`]:
//!
//! ```
//! use tickproof::{Model, Options, Verdict};
//!
//! let model = Model::parse(
//!     "lamp.xta",
//!     "clock x;
//!      process Lamp() {
//!          state off, on { x <= 5 };
//!          init off;
//!          trans off -> on { assign x = 0; }, on -> off { guard x >= 3; };
//!      }
//!      system Lamp;",
//! )?;
//! let options = Options::default();
//!
//! let goes_out = model.property("Lamp.on -->[<=5] Lamp.off")?;
//! assert_eq!(model.check(&goes_out, &options).verdict, Verdict::Holds);
//!
//! let longest = model.property("sup{Lamp.on}: x")?;
//! assert_eq!(model.check(&longest, &options).values[0].bound, Some(5));
//! # Ok::<(), tickproof::InputError>(())
//! ```
//!
//! The command line is built on this API alone, so a program can do all that it does:
//!
//! | command | in the library |
//! |---|---|
//! | `check` | [`Model::check`], [`Model::check_each`], [`Model::vacuity`] |
//! | `check --set`, sweeps | [`Model::load_with`], [`Model::with_constants`] |
//! | `check --trace`, `--proof`, `--certificate` | [`Model::explain`], and then [`traces`], [`proofs`] and [`Explained::certificate`] |
//! | `check --checkpoint`, `--spill`, `--view`, `--distributed` | [`Checkpoint`], [`Options::spill`], [`Options::view`], [`Ranks`] |
//! | `check --strategy` | [`Explained::strategy`] |
//! | `check` of statistical queries, `--plot` | [`Options::statistical`], [`Outcome::estimate`], [`Outcome::samples`] |
//! | `check --certify` | [`Options::certify`], [`Outcome::certified`] |
//! | `certify` | [`Model::certify`], [`Model::certify_file`] |
//! | `replay` | [`Model::replay`], [`Model::retell`], [`Model::replay_xtr`] |
//! | `simulate` | [`Model::simulate`] |
//! | `audit` | [`Model::audit`] |
//! | `translate` | [`Model::translate`] |
//! | `export` | [`Model::export_uppaal`], [`Model::export_picture`], [`Model::export_equations`] |
//! | `verifyta` | [`Explained::verifyta_trace`], [`Model::export_intermediate`] |
//! | `compare` | [`compare`], [`Model::export_source`] |
//! | `--allow-folder` | [`Options::allow_folder`] |
//! | Every file that is written | [`AtomicFile`] |
//! | Ctrl-C and progress | [`Monitor`] |
#![warn(missing_docs)]

mod api;
mod certify;
#[doc(hidden)]
pub mod cli;
mod engine;
mod formats;
mod logic;
mod memory;
mod model;
mod proof;
pub mod report;
mod semantics;
mod zone;

pub use api::*;
