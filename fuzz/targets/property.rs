//! The reader of `.mes` files and of single formulas.
#![no_main]

use tickproof_fuzz::{expect_place, model};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let text = String::from_utf8_lossy(bytes);
    if let Err(error) = model().parse_properties(&text) {
        expect_place(&error, &text);
    }
    if let Err(error) = model().property(&text) {
        expect_place(&error, &text);
    }
});
