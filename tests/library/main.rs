//! Tests of the public library API. They share one crate so that they link once.

mod api;
mod bundled;
mod checkpoint_keys;
mod engine;
mod formats_tchecker;
mod formats_timesolver;
mod intervals;
mod lamport;
mod layers;
mod paper;
mod properties;
mod uppaal_corners;
mod uppaal_errors;
mod uppaal_language;
mod uppaal_optional;
mod uppaal_support;
mod uppaal_xml;
