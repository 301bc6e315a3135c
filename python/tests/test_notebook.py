"""What a notebook shows."""

import base64
import html
import shutil
from html.parser import HTMLParser

import pytest

from tickproof import Model

HOSTILE = '"></iframe></pre><script>alert(1)</script>'


def elements(text):
    found = []
    parser = HTMLParser()
    parser.handle_starttag = lambda tag, attributes: found.append((tag, dict(attributes)))
    parser.feed(text)
    return found


@pytest.fixture
def hostile():
    text = f"process P() {{ state a, b; init a; trans a -> b {{ guard 1 /*{HOSTILE}*/ > 0; }}; }}"
    return Model.parse(text + " system P;", name=HOSTILE)


@pytest.mark.skipif(not shutil.which("dot"), reason="it needs Graphviz")
def test_a_model_is_a_picture(fischer):
    ((tag, attributes),) = elements(fischer._repr_html_())
    svg = base64.b64decode(attributes["src"].removeprefix("data:image/svg+xml;base64,"))
    assert tag == "img" and b"<svg" in svg and b">wait<" in svg


def test_without_graphviz_a_model_is_text(hostile, monkeypatch):
    monkeypatch.setenv("PATH", "")
    shown = hostile._repr_html_()
    assert [tag for tag, _ in elements(shown)] == ["p", "pre"]
    assert "alert(1)" in shown and hostile.dot() in html.unescape(shown)


def test_a_proof_and_a_trace_are_their_pages_in_a_sandbox(hostile):
    explained = hostile.explain("E<> P.b")
    proof, trace = explained.proof(), explained.trace()
    for shown, page in [(proof, proof.render("html")), (trace, trace.html())]:
        ((tag, attributes),) = elements(shown._repr_html_())
        assert (tag, attributes["sandbox"]) == ("iframe", "allow-scripts")
        assert attributes["srcdoc"] == page and page.startswith("<!DOCTYPE html>")
