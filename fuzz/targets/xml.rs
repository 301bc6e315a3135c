//! The reader of Uppaal's XML format.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| tickproof_fuzz::read_model("model.xml", bytes));
