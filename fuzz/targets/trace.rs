//! The reader and the replayer of traces.
#![no_main]

use tickproof_fuzz::{expect_place, small_model};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Err(error) = small_model().replay(bytes) {
        expect_place(&error, &String::from_utf8_lossy(bytes));
    }
});
