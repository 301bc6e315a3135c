//! The reader and the checker of certificates.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Err(rejection) = tickproof_fuzz::small_model().certify(bytes) {
        assert!(!rejection.to_string().is_empty());
    }
});
