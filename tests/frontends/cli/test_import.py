"""`import` reads, proves and prunes the rules of Quartz and QUESO."""

import json
from pathlib import Path

import pytest

import voqc_rewrite as vr
from oracle import gates, run, same_matrix, short

pytest.importorskip("egglog")
SWAP = "[false, false]=[false, false], [true, false]=[false, true], "
SWAP += "[false, true]=[true, false], [true, true]=[true, true]"


def ecc(*classes):
    """Each class is a list of circuits such as "h 0; cx 0 1"."""

    def circuit(text):
        words = (each.split() for each in text.split(";") if each)
        return [[2, 0], [[name, *[[f"Q{w}" for w in wires]] * 2] for name, *wires in words]]

    sets = {f"{number}_2": [*map(circuit, own)] for number, own in enumerate(classes)}
    return json.dumps([[], sets], indent=0)


@pytest.fixture
def imported(command):
    def start(text):
        Path("theirs").write_text(text)
        code, _, said = command("import", "theirs", "-o", "ours.rules")
        return code, said

    return start


def test_what_follows_from_the_others_is_pruned(imported):
    classes = ["", "h 0; h 0", "h 0; h 0; h 0; h 0"], ["x 1", "h 0; x 1; h 0"], ["x 0", "x 0"]
    code, said = imported(ecc(*classes))
    assert code == 0 and "1 proved rule, for the 4" in said and "0 of them are new" in said
    assert vr.check("ours.rules") and Path("ours.rules").read_text().count("\nrule ") == 1


def test_a_false_equation_is_named_and_left_out(imported):
    code, said = imported("h q0; h q0; | ;\nh q0; x q0; | x q0; h q0;\n")
    assert code == 1 and "theirs:2: warning: this equation is false" in said
    assert vr.check("ours.rules") and Path("ours.rules").read_text().count("\nrule ") == 1


def test_a_symbolic_rule_gets_a_hole(imported):
    left, right = "rz(theta1) q0; symb q; rz(theta2) q1;", "rz((theta1+theta2)) q0; symb q;"
    assert imported(f"{right} | {left} | [{{{SWAP}}}]\n")[0] == 0
    circuit = gates("rz(0.3) 0; cx 1 0; cx 0 1; rz(0.4) 1")
    result = run(circuit, "replace, rules: [ours.rules]")
    assert len(short(result).split(";")) == 3 and same_matrix(circuit, result)


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("", 1, "no equation"),
        ("h q0; | h q0;\nh q0;", 2, "two circuits"),
        ("frob q0; | h q0;", 1, "frob"),
        ("cx q0, q0; | ;", 1, "qubits"),
        ("rz(1/0) q0; | ;", 1, "zero"),
        ("symb q; | h q0; | []", 1, "once on each side"),
        ("symb q; | symb q; | [{[false, false]=[true, true]}]", 1, "permutation"),
        ("[\n[], {", 2, "no JSON"),
        ("[[], [1]]", 1, "an ECC set is"),
        ("[" * 100_000, 1, "an ECC set is"),
        (ecc(["", "h 0"], ["", "frob 0"]), None, "frob"),
    ],
    ids=range(11),
)
def test_a_bad_file_gets_an_error_with_its_place(imported, text, line, cause):
    code, said = imported(text)
    line = line or text[: text.find('"1_2"')].count("\n") + 1
    assert code == 2 and f"theirs:{line}" in said and cause in said
    assert not Path("ours.rules").exists()


def test_the_symbolic_rules_of_queso(command, shared):
    path = shared / "corpus" / "rule-sets" / "queso_nam_symbolic.txt"
    code, _, said = command("import", path, "-o", "ours.rules")
    assert code == 0 and "6 proved rules, for the 136" in said and "9 that are false" in said
    assert vr.check("ours.rules")
