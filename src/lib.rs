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
#![warn(missing_docs)]

mod analysis;
mod api;
mod certify;
#[doc(hidden)]
pub mod cli;
mod derive;
mod export;
mod induction;
mod logic;
mod model;
mod problem;
mod proof;
mod read;
mod report;
mod runs;
mod search;
mod solve;
mod store;
mod tableau;
mod zone;

pub use api::{Confirmed, Model, Property};
pub use certify::Rejection;
pub use logic::Paths;
pub use problem::{Optimisation, Options, Outcome, Stats, Value, ValueInterval, Verdict};
pub use read::{Diagnostic, InputError};
