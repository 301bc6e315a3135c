"""The GIL and Ctrl-C. Without them none of this work would end."""

import os
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import pytest

from tickproof import Model


def threads():
    return len(list(Path("/proc/self/task").iterdir()))


def interrupt_once_busy():
    start = time.process_time()
    while time.process_time() < start + 0.3:
        time.sleep(0.01)
    os.kill(os.getpid(), signal.SIGINT)


@pytest.fixture(autouse=True)
def ctrl_c():
    """A job in the background starts with Ctrl-C ignored."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.mark.skipif(sys.platform != "linux", reason="it counts threads in /proc")
@pytest.mark.parametrize("method", [Model.check, Model.explain])
def test_another_thread_runs_and_its_ctrl_c_ends_the_search(method, vast):
    model, before = Model.load(vast[0]), threads()
    with pytest.raises(KeyboardInterrupt):
        threading.Thread(target=interrupt_once_busy).start()
        method(model, vast[1], memory_limit=2 << 30)
    for _ in range(6000):
        if threads() <= before:
            break
        time.sleep(0.01)
    assert threads() <= before
    assert model.check("E<> a == 2")


def test_ctrl_c_ends_loading():
    os.mkfifo("pipe")
    opened = []

    def interrupt_the_reader():
        opened.append(os.open("pipe", os.O_WRONLY))
        os.kill(os.getpid(), signal.SIGINT)

    with pytest.raises(KeyboardInterrupt):
        threading.Thread(target=interrupt_the_reader).start()
        Model.load("pipe")
    os.close(opened[0])


def test_the_command_answers_ctrl_c_with_its_report(vast):
    asked = ["check", vast[0], "-q", "E<> a == 2", "-q", vast[1], "--timeout=60"]
    command = [sys.executable, "-m", "tickproof", *asked]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as child:
        assert any("holds" in line for line in child.stdout)
        child.send_signal(signal.SIGINT)
        assert "interrupted" in child.stdout.read()
    assert child.returncode == 3
