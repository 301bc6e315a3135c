"""What the wheel carries, and its page of the manual."""

import doctest
import re
import subprocess
import sys
from importlib import metadata
from pathlib import Path

import tickproof

MANUAL = Path(__file__).resolve().parents[2] / "docs/how-to/library.md"


def test_the_wheel_has_its_types_and_licences():
    names = {file.name for file in metadata.files("tickproof")}
    assert names >= {"py.typed", "_native.pyi", "LICENSE-MIT", "LICENSE-APACHE"}


def test_package_and_command_have_one_version(command):
    assert tickproof.__version__ == metadata.version("tickproof")
    assert command("--version").stdout == f"tickproof {tickproof.__version__}\n"


def test_the_command_has_its_exit_codes(command):
    for query, code in [("A[] true", 0), ("A[] false", 1), ("A[] nonsense", 2)]:
        assert command("check", "models/train.xml", "-q", query).returncode == code


def test_a_link_named_verifyta_is_that_command():
    Path("verifyta").symlink_to(Path(sys.executable).with_name("tickproof"))
    printed = subprocess.check_output(["./verifyta", "models/fischer.xml"], text=True)
    assert "Formula is satisfied" in printed


def test_the_manual_shows_what_python_prints():
    shown = "".join(re.findall(r"```pycon\n(.*?)```", MANUAL.read_text(), re.DOTALL))
    test = doctest.DocTestParser().get_doctest(shown, {}, MANUAL.name, None, 0)
    failed, tried = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(test)
    assert not failed and tried > 5
