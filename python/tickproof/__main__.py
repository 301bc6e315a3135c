"""The `tickproof` command."""

import sys
from typing import NoReturn

from tickproof._native import run_command


def main() -> NoReturn:
    run_command(sys.argv)


if __name__ == "__main__":
    run_command(["tickproof", *sys.argv[1:]])
