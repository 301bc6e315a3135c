//! Runs work without the GIL, and stops it on Ctrl-C.

use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use tickproof::Monitor;

/// Readers and printers recurse as deep as the input nests. Untouched pages cost nothing.
const STACK_BYTES: usize = 128 << 20;
const TICK: Duration = Duration::from_millis(25);
/// How long interrupted work gets to end and free its memory. After that it ends unwatched.
const GRACE: Duration = Duration::from_millis(400);

/// The result of `work`, or what a signal handler raises first. Python runs those only on its main
/// thread, so the work gets another, and a monitor that tells it to stop.
pub fn watched<T: Send + 'static>(
    py: Python,
    work: impl FnOnce(Monitor) -> T + Send + 'static,
) -> PyResult<T> {
    let (sender, result) = mpsc::channel();
    let monitor = Monitor::default();
    let given = monitor.clone();
    let thread = thread::Builder::new().stack_size(STACK_BYTES);
    // Sending fails only once nobody wants the result.
    thread.spawn(move || drop(sender.send(work(given))))?;
    py.detach(move || {
        loop {
            match result.recv_timeout(TICK) {
                Ok(result) => return Ok(result),
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => {
                    let complaint = "internal error; this is a bug in Tickproof";
                    return Err(PyRuntimeError::new_err(complaint));
                }
            }
            // An interpreter that is shutting down has no signals to deliver.
            if let Some(Err(raised)) = Python::try_attach(|py| py.check_signals()) {
                monitor.interrupt();
                let _ = result.recv_timeout(GRACE);
                return Err(raised);
            }
        }
    })
}
