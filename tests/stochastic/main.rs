//! Stochastic runs, against closed forms and against a naive simulator.

mod choices;
mod events;
mod flows;
mod generate;
mod initial_values;
mod naive;
mod random;
mod support;
