#!/usr/bin/env python3
"""Compares `accept` with TChecker's tck-liveness, on labels put on locations at random."""

import argparse
import json
import random
import re
import subprocess
import sys
import tempfile
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

LOCATION = re.compile(r"^(\s*location:[^{#\n]*?)\s*(?:\{([^}]*)\})?\s*(?:#.*)?$", re.MULTILINE)
EDGE = re.compile(r"^\s*edge:.*$", re.MULTILINE)
MOST_LABELS = 3
MOST_DROPPED = 4


def relabelled(text: str, labels: Sequence[str], dice: random.Random) -> str:
    """The model with each label on one or two of its locations, and with no other label."""
    starts = [found.start() for found in LOCATION.finditer(text)]
    places = {label: dice.choices(starts, k=dice.randint(1, 2)) for label in labels}

    def rewritten(found: re.Match[str]) -> str:
        words = [word.strip() for word in (found[2] or "").split(":")]
        pairs = zip(words[::2], words[1::2], strict=False)
        kept = [f"{key}:{value}" for key, value in pairs if key != "labels"]
        if own := [label for label in labels if found.start() in places[label]]:
            kept.append("labels:" + ",".join(own))
        return found[1] + "{" + " : ".join(kept) + "}"

    return LOCATION.sub(rewritten, text)


def pruned(text: str, dice: random.Random) -> str:
    """The model without a few edges. A whole protocol has a cycle through nearly any labels."""
    starts = [found.start() for found in EDGE.finditer(text)]
    dropped = dice.sample(starts, k=min(len(starts), dice.randint(1, MOST_DROPPED)))
    return EDGE.sub(lambda found: "" if found.start() in dropped else found[0], text)


def output(command: Sequence[str | Path], timeout: float) -> str:
    """What the command prints; nothing if it takes too long."""
    try:
        run = subprocess.run(command, capture_output=True, text=True, timeout=timeout, check=False)
    except subprocess.TimeoutExpired:
        return ""
    return run.stdout


def peer_finds(binary: Path, model: Path, labels: Sequence[str], timeout: float) -> bool | None:
    """Whether tck-liveness finds a cycle through all the labels, if it answers."""
    printed = output([binary, "-a", "couvscc", "-l", ",".join(labels), model], timeout)
    found = re.search(r"^CYCLE (true|false)$", printed, re.MULTILINE)
    return found[1] == "true" if found else None


def we_find(binary: Path, model: Path, labels: Sequence[str], timeout: float) -> bool | None:
    """Whether Tickproof does. The claim says that there is no such cycle."""
    claim = "accept " + ", ".join(labels)
    printed = output([binary, "check", model, "-q", claim, "--json"], timeout)
    results = json.loads(printed)["results"] if printed else []
    return {"fails": True, "holds": False}.get(results[0]["verdict"]) if results else None


def agreement(peer: bool | None, ours: bool | None) -> str:
    if peer is None or ours is None:
        return "tck-liveness undecided" if peer is None else "Tickproof undecided"
    if peer != ours:
        return "disagree"
    return "agree on a cycle" if ours else "agree on none"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("models", type=Path, nargs="+", help=".tck files, or folders of them")
    parser.add_argument("--tickproof", type=Path, default=Path("target/release/tickproof"))
    parser.add_argument("--tck-liveness", type=Path, required=True, help="the peer's binary")
    parser.add_argument("--rounds", type=int, default=50, help="labellings of each model")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--timeout", type=float, default=5, help="seconds for each run")
    args = parser.parse_args()
    models = [m for p in args.models for m in (sorted(p.glob("*.tck")) if p.is_dir() else [p])]

    total: Counter[str] = Counter()
    with tempfile.TemporaryDirectory() as scratch:
        for model in models:
            counts: Counter[str] = Counter()
            dice = random.Random(f"{args.seed} {model.name}")
            for turn in range(args.rounds):
                labels = [f"mark{number}" for number in range(dice.randint(1, MOST_LABELS))]
                text = relabelled(model.read_text(), labels, dice)
                text = pruned(text, dice) if turn % 2 else text
                copy = Path(scratch, model.name)
                copy.write_text(text)
                peer = peer_finds(args.tck_liveness, copy, labels, args.timeout)
                if peer is None and not counts:
                    counts["left out as too large or unread"] += 1
                    break
                result = agreement(peer, we_find(args.tickproof, copy, labels, args.timeout))
                counts[result] += 1
                if result == "disagree":
                    print(f"tck-liveness says {peer} of:\n{text}", file=sys.stderr)
            print(f"{model.name}: {summary(counts)}", flush=True)
            total += counts
    print(f"all: {summary(total)}")
    agreed = total["agree on a cycle"] + total["agree on none"]
    return 1 if total["disagree"] or not agreed else 0


def summary(counts: Counter[str]) -> str:
    return ", ".join(f"{count} {result}" for result, count in sorted(counts.items()))


if __name__ == "__main__":
    sys.exit(main())
