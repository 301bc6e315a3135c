//! The reader of Uppaal's textual format.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| tickproof_fuzz::read_model("model.xta", bytes));
