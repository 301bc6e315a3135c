"""Tests of the measuring itself, with small programs standing in for the tools."""

import gzip
import json
import sys
import tempfile
import unittest
from pathlib import Path

import cases
import suites
import tools
from measure import BenchmarkError, measure
from tables import FIGURES, Row, Section
from tools import Result, Tool

MODEL = "location:P:a{initial:}\nlocation:P:ab{labels: done : invariant:x<1}\nlocation:Q:a\n"


class Measuring(unittest.TestCase):
    def test_memory_is_the_childs_alone(self) -> None:
        ballast = b"x" * (200 << 20)
        small = measure(["true"], timeout=60, repeats=0)
        large = measure([sys.executable, "-c", "b'x' * (100 << 20)"], timeout=60, repeats=0)
        self.assertLess(small.peak_kib or len(ballast), 10 << 10)
        self.assertIn(large.peak_kib, range(100 << 10, 150 << 10))

    def test_a_run_is_cut_off_at_its_timeout(self) -> None:
        run = measure(["sleep", "600"], timeout=0.05, repeats=3)
        self.assertEqual((run.code, run.seconds), (None, 0.05))


class Peers(unittest.TestCase):
    def setUp(self) -> None:
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))

    def test_each_location_of_the_query_gets_a_label(self) -> None:
        model, labels = tools.labelled(MODEL, "E<> P.a && P.ab && Q.a && done")
        self.assertEqual(labels, ["goal_0_", "goal_1_", "goal_2_", "done"])
        self.assertEqual(
            model.splitlines(),
            [
                "location:P:a{labels:goal_0_ : initial:}",
                "location:P:ab{labels:goal_1_,done : invariant:x<1}",
                "location:Q:a{labels:goal_2_}",
            ],
        )
        for query in ("A[] P.a", "E<> P.a || Q.a", "E<> P.b"):
            self.assertRaises(BenchmarkError, tools.labelled, MODEL, query)

    def test_tuning_cuts_slower_options_off(self) -> None:
        binary, model = self.folder / "tck-reach", self.folder / "m.tck"
        binary.write_text(
            '#!/bin/sh\ncase "$2 $4" in "reach dfs") sleep 0.5;; concur19*) exit 1;;\n'
            '"aLU-covreach bfs") ;; *) exec sleep 600;; esac\n'
            "echo REACHABLE false; echo VISITED_STATES 7\n"
        )
        binary.chmod(0o755)
        model.write_text(MODEL)
        case = cases.Case("m", model, "E<> P.a", basis="TChecker -a reach -s dfs: 7 zones")
        results = tools.tchecker(Tool(binary, 60, 1, 0), case, self.folder, tune=True)
        self.assertEqual(results[0].options, "-a reach -s dfs")
        self.assertEqual(len({result.options for result in results}), 8)
        best = tools.best(results)
        self.assertEqual((best.options, best.verdict), ("-a aLU-covreach -s bfs", "fails"))

    def test_a_folder_may_hold_gzipped_models(self) -> None:
        (self.folder / "m.tck.gz").write_bytes(gzip.compress(MODEL.encode()))
        (case,) = cases.read(self.folder)
        self.assertEqual((case.name, case.query), ("m", "E<> done"))
        self.assertEqual(case.unpacked(self.folder).model.read_text(), MODEL)


class Suites(unittest.TestCase):
    def test_a_run_counts_only_if_replay_accepts_it(self) -> None:
        folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        binary, case = folder / "tickproof", cases.Case("m", folder / "m.xml")
        answer = '{"results": [{"verdict": "holds", "stats": {"stored": 1, "visited": 1}}]}'
        for ending, code, verdict in [
            ("reached", 0, "holds"),
            ("reached", 1, "rejected"),
            ("branches", 0, "no run"),
        ]:
            binary.write_text(f"#!/bin/sh\n[ $1 = replay ] && exit {code}\necho '{answer}'\n")
            binary.chmod(0o755)
            (folder / "run.json").write_text(json.dumps({"traces": [{"ending": {"kind": ending}}]}))
            self.assertEqual(
                tools.replayed(Tool(binary, 60, 1, 0), case, [], folder).verdict, verdict
            )

    def test_the_bytes_of_a_state_leave_out_the_loaded_model(self) -> None:
        loaded = Result("holds", 1, 8000)
        self.assertEqual(suites.bytes_per_state(Result("fails", 1, 10000, 20480), loaded), "100")
        self.assertEqual(suites.bytes_per_state(Result("fails", 1, 8100, 3), loaded), "-")


class Reporting(unittest.TestCase):
    def test_only_verdicts_can_disagree(self) -> None:
        holds, fails, late = (Result(verdict, 1, 1) for verdict in ("holds", "fails", "timeout"))
        self.assertTrue(Row("m", "", "holds", {"a": holds, "b": late}).agrees)
        self.assertFalse(Row("m", "", None, {"a": holds, "b": fails}).agrees)
        self.assertFalse(Row("m", "", "fails", {"a": holds, "b": holds}).agrees)

    def test_a_mean_counts_timeouts_and_leaves_out_crashes(self) -> None:
        ours = Result("holds", 1, 1)
        theirs = [Result("holds", 2, 1), Result("timeout", 8, None), Result("exit 1", 99, 1)]
        section = Section("", [], [], [])
        section.add_mean("time", FIGURES["time"], [(result, ours) for result in theirs])
        self.assertAlmostEqual(section.means["time"], 4)
        self.assertIn("1 are too low", section.notes[0])
