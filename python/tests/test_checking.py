"""Models, options and outcomes."""

import json
import pickle
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from pathlib import Path

import pytest

from tickproof import InputError, Model, Options, Undecided, Verdict

MUTEX = "A[] not (P(1).cs && P(2).cs)"


def test_constants_are_set_without_changing_the_model(fischer):
    hasty = fischer.with_constants(WAIT=5)
    assert hasty.constants == {"N": 2, "WAIT": 5}
    assert hasty.check(MUTEX).verdict is Verdict.FAILS
    assert fischer.check(MUTEX).verdict is Verdict.HOLDS
    assert hasty.with_constants(WAIT=10).check(MUTEX)
    assert repr(hasty) == "<Model models/fischer.xml N=2 WAIT=5>"


@pytest.mark.parametrize("name", ["fischer", "train", "csma"])
def test_verdicts_are_those_of_the_command(name, command):
    files = Path(f"models/{name}.xml"), Path(f"properties/{name}.mes")
    printed = json.loads(command("check", *files, "--json").stdout)["results"]
    model = Model.load(files[0])
    outcomes = model.check_each(model.properties(files[1]))
    assert len(outcomes) > 3
    assert [(it.name, it.formula, it.verdict) for it in outcomes] == [
        (it.get("name"), it["property"], it["verdict"]) for it in printed
    ]


def test_properties_belong_to_their_model(fischer):
    assert all(fischer.check_each(iter(fischer.properties())))
    (live,) = fischer.parse_properties("\nproperty live: A[] not deadlock;")
    assert (live.name, live.formula, live.line) == ("live", "A[] not deadlock", 2)
    assert fischer.with_constants(N=3).check(live).verdict is Verdict.ERROR


def test_values_are_exact(lamp):
    (longest,) = lamp.check("sup{Lamp.on}: x").values
    assert (longest.expression, longest.bound, longest.strict) == ("x", 5, False)
    assert lamp.check("sup{Lamp.on && x < 3.5}: x").values[0].bound == Fraction(7, 2)
    assert lamp.check("sup{false}: x").values[0].empty
    (span,) = lamp.check("bounds{Lamp.on && x > 1}: x").values[0].intervals
    assert (span.lower, span.lower_strict, span.upper, span.upper_strict) == (1, True, 5, False)


def test_estimates_follow_their_parameters(lamp):
    query = "Pr[<=1](<> Lamp.on)"
    rough, fine = (lamp.check(query, epsilon=it, alpha=0.001).estimate for it in (0.2, 0.05))
    assert fine.low < 0.5 < fine.high and fine.low < fine.mean < fine.high
    assert fine.runs > rough.runs and fine.confidence == 0.999
    runs = [lamp.check("simulate[<=20; 2]{x}", seed=seed).samples for seed in (1, 1, 2)]
    assert runs[0] == runs[1] != runs[2]
    assert runs[0].trajectories[1].points[-1][0] == 20


def test_only_a_proof_or_a_refutation_is_true_or_false(lamp, vast):
    assert lamp.check("E<> used") and not lamp.check("A[] used")
    assert lamp.explain("E<> used") and not lamp.explain("A[] used")
    tested = lamp.check("Pr[<=9](<> used) >= 0.5")
    assert tested.verdict is Verdict.HOLDS and "approximate: a statistical test" in str(tested)
    late = Model.load(vast[0]).check(vast[1], timeout=0.1)
    assert late.verdict is Verdict.UNKNOWN and "time limit" in late.reason
    for outcome in (tested, late, lamp.check("sup: x")):
        with pytest.raises(Undecided):
            bool(outcome)


def test_options_reach_the_search(fischer, vast):
    assert not fischer.check("A<> P(1).cs") and fischer.check("A<> P(1).cs", fair=["P(1).cs"])
    zeno = Model.parse("clock x; process P() { state a; init a; trans a -> a {}; } system P;")
    assert not zeno.check("A<> x > 1") and zeno.check("A<> x > 1", paths="divergent")
    model = Model.load("models/fischer-symmetric.xml")
    few, many = (model.check(model.properties()[0], symmetry=it, threads=1) for it in (True, False))
    assert few.stats.stored < many.stats.stored
    assert "memory" in Model.load(vast[0]).check(vast[1], memory_limit=1, timeout=None).reason


@pytest.mark.parametrize("name", Options.__annotations__)
def test_each_declared_option_is_read(name, lamp):
    with pytest.raises(TypeError, match=f"^{name}: (?!there is no such option)"):
        lamp.check("A[] true", **{name: object()})


@pytest.mark.parametrize(
    "options",
    [{"timeout": 0}, {"timeout": float("nan")}, {"threads": 0}, {"alpha": 2}, {"paths": "all"}],
)
def test_an_option_out_of_range_is_refused(options, lamp):
    with pytest.raises(ValueError, match=next(iter(options))):
        lamp.check("A[] true", **options)


def test_slips_are_refused(lamp):
    for slip in (
        lambda: lamp.check("A[] true", timeot=1),
        lambda: lamp.check("A[] true", fair="used"),
        lambda: lamp.check(["A[] true"]),
        lambda: lamp.check_each("A[] true"),
        lambda: lamp.with_constants(LIMIT=1.5),
    ):
        with pytest.raises(TypeError):
            slip()
    with pytest.raises(OverflowError):
        lamp.with_constants(LIMIT=2**32 + 5)


def test_bad_input_has_its_place(lamp):
    with pytest.raises(InputError, match="did you mean `used`") as raised:
        lamp.check("E<> usde")
    (fault,) = pickle.loads(pickle.dumps(raised.value)).diagnostics
    assert (fault.file, fault.line, fault.column) == ("<formula>", 1, 5)
    with pytest.raises(InputError, match=r"missing\.xml"):
        Model.load("missing.xml")
    with pytest.raises(InputError, match="LIMT"):
        lamp.with_constants(LIMT=1)
    with pytest.raises(InputError):
        lamp.check("E<> " + "(" * 100_000)


def test_threads_share_a_model_and_outcomes_can_be_pickled(lamp):
    with ThreadPoolExecutor(4) as pool:
        outcomes = list(pool.map(lamp.check, (f"A[] x <= {most}" for most in range(8))))
    assert [bool(it) for it in outcomes] == [False] * 5 + [True] * 3
    assert pickle.loads(pickle.dumps(outcomes)) == outcomes
