//! Compiles `report` and `cli` outside the library, where only its public API is in reach. So
//! whatever the binary does, a program can do. There is nothing to run.
#![allow(dead_code, unused_imports)]

use tickproof as api;

#[path = "../src/cli/mod.rs"]
mod cli;
#[path = "../src/report/mod.rs"]
mod report;

fn main() {}
