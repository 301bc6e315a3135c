"""Traces, proofs, certificates and strategies."""

import json
from fractions import Fraction
from pathlib import Path

import pytest

from tickproof import Model, Rejected, Unexplained, Verdict


def test_a_trace_has_exact_times_and_replays(fischer, command):
    explained = fischer.with_constants(WAIT=5).explain("A[] not (P(1).cs && P(2).cs)")
    trace = explained.trace(goal="shortest")
    assert (trace.title, trace.ending.kind) == ("shortest counterexample", "reached")
    assert trace.start.variables == {"id": 0}
    assert trace.end.locations == {"P(1)": "cs", "P(2)": "cs"}
    assert len(trace.steps) == 6 and sum(step.delay for step in trace.steps) == trace.time > 10
    assert trace.steps[-1].edges[0].name in str(trace)
    Path("trace.json").write_text(trace.json())
    assert command("replay", "models/fischer.xml", "trace.json").returncode == 0


def test_states_keep_their_types(lamp):
    explained = lamp.explain("E<> Lamp.on && x > 0 && x < 1")
    trace = explained.trace()
    assert trace.steps[0].changes.variables["used"] is True
    assert isinstance(trace.end.clocks["x"], Fraction) and 0 < trace.end.clocks["x"] < 1
    assert trace.start.zone is None and "x" in explained.trace(symbolic=True).start.zone


def test_a_trace_says_how_it_ends(lamp):
    loop = lamp.explain("A<> false").trace()
    assert loop.ending.kind == "loop" and loop.steps[loop.ending.loop_from :]
    stuck = lamp.with_constants(LIMIT=2).explain("A[] not deadlock").trace()
    assert (stuck.ending.kind, stuck.ending.timelock) == ("deadlock", True)
    text = "int[0,1] n; process P() { state a; init a; trans a -> a { assign n++; }; } system P;"
    broken = Model.parse(text).explain("A[] n >= 0")
    assert broken.outcome.verdict is Verdict.ERROR and "range" in broken.trace().ending.message


def test_a_proof_is_a_tree_of_its_steps(lamp):
    proof = lamp.explain("A[] x <= 5").proof()
    steps = list(proof)
    assert proof.holds and proof.equations[0].fixpoint == "nu"
    assert len(steps) == len(proof) == len(json.loads(proof.render("json"))["steps"])
    below = [premise for step in steps for premise in step.premises]
    assert sorted([*proof.roots, *below]) == [step.index for step in steps]
    assert any(reference.is_cycle for step in steps for reference in step.refers)
    assert {step.state.locations["Lamp"] for step in steps} == {"off", "on"}
    assert {step.action for step in steps} == {None, "Lamp: off -> on", "Lamp: on -> off"}
    assert proof[-1] == steps[-1]
    for index in (len(proof), -len(proof) - 1):
        with pytest.raises(IndexError):
            proof[index]
    assert len(proof.render(steps=2)) < len(str(proof)) and "digraph" in proof.render("dot")


def test_a_refutation_can_be_made_primitive(lamp):
    explained = lamp.explain("A[] x <= 4")
    assert not explained.proof() and not explained.proof().holds
    assert not any(step.rule.is_derived for step in explained.proof(primitive=True))
    assert any(step.rule.is_derived for step in lamp.explain("A[] x <= 5").proof())


def test_a_verdict_can_be_certified_as_it_is_found(fischer):
    assert fischer.check("A[] not deadlock").certified is None
    assert fischer.check("A[] not deadlock", certify=True).certified is True
    value = fischer.check("sup: id", certify=True)
    assert value.certified is False
    assert "a value has no certificate" in value.warnings[0]


def test_a_certificate_is_for_its_model_alone(fischer, command):
    certificate = fischer.explain("A[] not deadlock").certificate()
    (confirmed,) = fischer.certify(certificate)
    assert confirmed.verdict is Verdict.HOLDS and confirmed.claims > 0
    Path("certificate").write_bytes(certificate)
    assert command("certify", "models/fischer.xml", "certificate").returncode == 0
    with pytest.raises(Rejected, match="another model"):
        fischer.with_constants(N=3).certify(certificate)
    with pytest.raises(Rejected):
        fischer.certify(certificate[: len(certificate) // 2])


def test_a_game_has_a_strategy():
    assert (
        "take" in Model.load("models/crossing.xta").explain("control: A[] inside <= 1").strategy()
    )


def test_an_estimate_has_no_evidence(lamp):
    tested = lamp.explain("Pr[<=9](<> used) >= 0.5")
    for derive in (tested.trace, tested.proof, tested.certificate, tested.strategy):
        with pytest.raises(Unexplained):
            derive()
    with pytest.raises(Unexplained, match="no single run"):
        lamp.explain("A[] x <= 5").trace()
