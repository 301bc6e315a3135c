"""Runs one command and measures its wall-clock time and its own peak memory."""

import contextlib
import os
import resource
import shutil
import signal
import subprocess
import tempfile
import threading
import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

# Below this a single run is mostly noise, and GNU time's own start is a visible part of it.
SHORT_SECONDS = 1.0


class BenchmarkError(Exception):
    """The benchmark cannot be run as asked."""


@dataclass(frozen=True)
class Measurement:
    """How one command ended. `code` is None if it was cut off."""

    code: int | None
    seconds: float
    peak_kib: int | None
    stdout: str
    stderr: str


def measure(
    command: Sequence[str], timeout: float, repeats: int, limits: Mapping[int, int] | None = None
) -> Measurement:
    """Runs the command once for its output and memory; a short one again, for its least time.

    Linux starts a child's peak memory at the size of the process that it was forked from, so
    the first run is started by GNU time, which is small, and not by Python.
    """
    gnu_time = shutil.which("gtime") or shutil.which("time")
    if gnu_time is None:
        raise BenchmarkError("GNU time is needed to measure memory; install the package `time`")
    with tempfile.TemporaryDirectory() as scratch, _inherited(limits or {}):
        usage = Path(scratch, "usage")
        first = _run([gnu_time, "-f", "%M", "-o", str(usage), *command], timeout)
        if first.code is None:
            return first
        times = [first.seconds]
        if first.seconds < SHORT_SECONDS:
            again = (_run(command, timeout) for _ in range(repeats))
            times += [run.seconds for run in again if run.code == first.code]
        return replace(first, seconds=min(times), peak_kib=int(usage.read_text().split()[-1]))


def _run(command: Sequence[str], timeout: float) -> Measurement:
    with tempfile.TemporaryFile() as stdout, tempfile.TemporaryFile() as stderr:
        start = time.perf_counter()
        child = subprocess.Popen(
            command, stdin=subprocess.DEVNULL, stdout=stdout, stderr=stderr, start_new_session=True
        )
        # A wait with a timeout polls, which would add up to 50 ms to the time.
        alarm = threading.Timer(timeout, _kill, [child])
        alarm.start()
        try:
            code = child.wait()
            seconds = time.perf_counter() - start
        finally:
            alarm.cancel()
            _kill(child)
        stdout.seek(0)
        stderr.seek(0)
        texts = stdout.read().decode(errors="replace"), stderr.read().decode(errors="replace")
    if seconds >= timeout:
        return Measurement(None, timeout, None, *texts)
    return Measurement(code, seconds, None, *texts)


def _kill(child: subprocess.Popen[bytes]) -> None:
    """Ends the child's whole group, which holds the tool as well as GNU time."""
    if child.returncode is None:
        with contextlib.suppress(ProcessLookupError):
            os.killpg(child.pid, signal.SIGKILL)


@contextlib.contextmanager
def _inherited(limits: Mapping[int, int]) -> Iterator[None]:
    """Sets soft resource limits for the children. A hook in each child would slow its start."""
    before = {kind: resource.getrlimit(kind) for kind in limits}
    try:
        for kind, (_, hard) in before.items():
            soft = limits[kind] if hard == resource.RLIM_INFINITY else min(limits[kind], hard)
            resource.setrlimit(kind, (soft, hard))
        yield
    finally:
        for kind, limit in before.items():
            resource.setrlimit(kind, limit)
