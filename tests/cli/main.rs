//! Tests of the binary, run as a user runs it. They share one crate so that they link once.

mod support;
