"""How a notebook shows results and circuits."""

import pickle
from html.parser import HTMLParser
from pathlib import Path
from types import SimpleNamespace
from xml.etree import ElementTree

import voqc_rewrite as vr
from oracle import HEADER3, gates


def tags(html):
    found, parser = [], HTMLParser()
    parser.handle_starttag = lambda tag, attributes: found.append((tag, dict(attributes)))
    parser.feed(html)
    return found


def test_a_result_prints_as_its_table_and_is_still_a_pair():
    result = vr.optimize(gates("h 0; h 0; cx 0 1"), schedule="nam.yaml", verify=True)
    assert str(result) == repr(result) and repr(result).split()[:2] == ["gates", "CNOT"]
    assert "equal (proof)" in repr(result) and len(repr(result)) < 500
    circuit, report = pickle.loads(pickle.dumps(result))
    assert report == result._asdict()["report"] == vr.Result(circuit, report)[1]


def test_html_has_the_counts_and_only_the_passes_that_gained_with_their_names_as_text():
    passes = "{'<b>x</b>': {run: merge-rotations}, idle: {run: absorb-swaps}}"
    Path("own.yaml").write_text(f"passes: {passes}\norder: [idle, '<b>x</b>']")
    html = vr.optimize(gates("t 0; cx 0 1; tdg 0"), schedule="own.yaml")._repr_html_()
    assert "&lt;b&gt;x&lt;/b&gt;" in html and "idle" not in html and "66.7%" in html
    assert {tag for tag, _ in tags(html)} == {"div", "table", "tr", "th", "td", "p"}


def test_a_routed_result_shows_each_qubit_and_marks_those_in_use():
    result = vr.optimize(gates("cx 0 1; cx 1 2", 3), coupling="grid:3x4", schedule="route.yaml")
    discs = [attributes for tag, attributes in tags(result._repr_html_()) if tag == "circle"]
    assert len({(each["cx"], each["cy"]) for each in discs}) == 12
    used = [number for number, each in enumerate(discs) if each["fill"] != "white"]
    assert used == sorted(result.report["initial_layout"])


def test_of_a_huge_device_only_a_part_is_drawn():
    result = vr.optimize(gates("cx 0 1", 2), coupling="grid:60x60", schedule="route.yaml")
    assert 2 < result._repr_html_().count("<circle") < 10


def test_a_circuit_shows_its_drawing():
    circuit, shown = vr.loads(f"{HEADER3}qubit[2] θ;\nh θ[0];\ncx θ[0], θ[1];"), []
    texts = [each.text for each in ElementTree.fromstring(circuit._repr_svg_()).iter()]
    assert {"θ[0]", "θ[1]", "h"} <= {*texts} and "<svg" in circuit._repr_html_()
    circuit._repr_pretty_(SimpleNamespace(text=shown.append), False)
    assert "⊕" in shown[0] and "<svg" in vr.Circuit()._repr_html_()


def test_a_large_circuit_shows_its_start():
    long = gates("h 0; cx 0 1; " * 1000 + "h 0")
    wide = vr.Circuit(100_000).gate("cx", 5, 99_999).barrier()
    for circuit in long, wide:
        assert "These are the first" in (html := circuit._repr_html_()) and len(html) < 300_000


def test_the_format_may_be_given_by_position():
    vr.dump(circuit := gates("h 0"), "out.txt", "qasm3")
    assert Path("out.txt").read_text() == vr.dumps(circuit, "qasm3", None)
    assert vr.dumps(circuit, "qasm3").startswith("OPENQASM 3")
