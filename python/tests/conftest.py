"""The tests use the installed package, in a folder that has only the bundled examples."""

import subprocess
import sys
from pathlib import Path

import pytest

from tickproof import Model

PROGRAM = Path(sys.executable).with_name("tickproof")


@pytest.fixture
def command():
    """Runs the command that the wheel installed."""

    def run(*arguments):
        return subprocess.run([PROGRAM, *arguments], capture_output=True, text=True, check=False)

    return run


@pytest.fixture(autouse=True)
def examples(tmp_path, monkeypatch, command):
    monkeypatch.chdir(tmp_path)
    assert command("example").returncode == 0


@pytest.fixture
def fischer():
    return Model.load("models/fischer.xml", N=2)


@pytest.fixture
def lamp():
    """It is lit within 2 units, and goes out 3 to `LIMIT` units later."""
    return Model.parse(
        """const int LIMIT = 5;
        clock x;
        bool used;
        process Lamp() {
            state off { x <= 2 }, on { x <= LIMIT };
            init off;
            trans off -> on { guard x > 0; assign x = 0, used = true; },
                  on -> off { guard x >= 3; assign x = 0; };
        }
        system Lamp;"""
    )


@pytest.fixture
def vast():
    """The file of a model with over 10^12 states, and a query that must visit them all."""
    steps = ", ".join(f"s -> s {{ assign {v} = ({v} + 2) % 30000; }}" for v in "abc")
    text = f"int a, b, c; process P() {{ state s; init s; trans {steps}; }} system P;"
    Path("vast.xta").write_text(text)
    return "vast.xta", "A[] a + b + c != 1"
