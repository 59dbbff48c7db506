"""The checker on rules with effects, against density matrices in numpy."""

import random
import re
from pathlib import Path

import numpy as np
import pytest
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.quantum_info import Operator
from scipy.linalg import null_space

import voqc_rewrite as vr
from oracle import ROOT
from voqc_engine.language.checker import check_text

NAMES, ANGLE = "pqr", 0.83
FORMS = ["h {}", "h {}", "x {}", "s {}", "t {}", "z {}", "p(a) {}", "cx {}, {}", "cz {}, {}"]
EFFECTS = ["measure {} -> m", "reset {}", "if m {{ x {} }}", "if m {{ cz {}, {} }}"]


def embedded(matrix, operands):
    wires = [NAMES.index(name.strip()) for name in operands.split(",")]
    return Operator(np.eye(8)).compose(Operator(matrix), wires).data


def gate(text):
    name, angle, operands = re.fullmatch(r"(\w+)(\(a\))? (.*)", text).groups()
    kind = type(get_standard_gate_name_mapping()[name]).mro()
    made = next(k for k in kind if not k.__name__.startswith("_"))(*[ANGLE] * bool(angle))
    return embedded(made.to_matrix(), operands)


def courses(side, bit):
    """The bit and the matrix of each outcome; and the matrices that must give 0 if facts hold."""
    found, breaches = [(bit, np.eye(8))], []
    for text in side:
        word, _, rest = text.partition(" ")
        if word in ("zero", "one"):
            breach = embedded(np.diag([word == "one", word == "zero"]).astype(float), rest)
            breaches += [breach @ matrix for _, matrix in found]
        elif word in ("measure", "reset"):
            units = np.eye(2)
            found = [
                (
                    v if word == "measure" else b,
                    embedded(np.outer(units[v * (word == "measure")], units[v]), rest[0]) @ matrix,
                )
                for b, matrix in found
                for v in (0, 1)
            ]
        else:
            own = gate(rest[4:-2] if word == "if" else text)
            found = [(b, own @ m if b or word != "if" else m) for b, m in found]
    return found, breaches


def holds(left, right):
    for bit in 0, 1:
        (mine, given), (theirs, claimed) = courses(left, bit), courses(right, bit)
        inputs = null_space(np.vstack([np.zeros((1, 8)), *given]), rcond=1e-9)
        if any(not np.allclose(each @ inputs, 0) for each in claimed):
            return False
        for end in 0, 1:
            sides = ([(m @ inputs).ravel() for b, m in side if b == end] for side in (mine, theirs))
            if not np.allclose(*(sum(np.outer(v, v.conj()) for v in side) for side in sides)):
                return False
    return True


def test_verdicts_on_rules_that_nearly_hold_agree_with_numpy():
    verdicts = []
    for seed in range(500):
        dice = random.Random(seed)

        def line(forms, dice=dice):
            return dice.choice(forms).format(*dice.sample(NAMES[:2], 2))

        left = [line(["zero {}", "one {}", "h {}"]), *(line(FORMS + EFFECTS) for _ in range(3))]
        left.insert(dice.randint(1, 4), line(["measure {} -> m", "reset {}", "zero {}"]))
        right, at = [*left], dice.randrange(5)
        right[at : at + 2] = dice.choice(
            [
                right[at + 1 : at + 2],
                right[at : at + 2][::-1],
                [line(FORMS[:6] + ["zero {}"]), *right[at : at + 2]],
            ]
        )
        found = check_text(f"rule r: {'; '.join(left)} => {'; '.join(right)} up to phase", "f")
        if not found.malformed:
            verdicts.append(holds(left, right))
            assert bool(found.proved) == verdicts[-1], (left, right)
            assert found.proved or "on the input" in found.false[0]
    assert min(sum(verdicts), len(verdicts) - sum(verdicts)) > 100


@pytest.mark.parametrize("name", ["measure", "classical", "ancillas"])
def test_a_bundled_rule_without_a_gate_of_its_right_side_is_false(name):
    text = (ROOT / "rules" / f"{name}.rules").read_text()
    rules = re.findall(r"(?s)rule [^:]*:(.*?)=>(.*?)(?=\n(?:rule|#|\n)|\Z)", text)
    mutants = [
        f"rule r: {left} => {right[: each.start()]}{right[each.end() :]}"
        for left, right in rules
        for each in re.finditer(r"(?<![\w-])(h|t|tdg|cx|ccx|cz|x) [a-z, ]+;", right)
    ]
    assert mutants
    assert [each for each in mutants if not check_text(each, "f").false] == []


@pytest.mark.parametrize(
    ("rule", "lines"),
    [
        (
            "ccx a, b, t; zero t => h t; measure t -> m; if m { x t }; zero t",
            ["|a b t> = 0.7071|000> + 0.7071|111>", "outcome 1, with chance 0.5, the right side"],
        ),
        ("h q => borrow k; h q; cx q, k", ["does not keep 'zero k'", "|q k> = |00>"]),
        ("one q; rz(a) q => one q", ["e^(i*(a)); add 'up to phase'"]),
        ("rz(a) q; h q; measure q -> m => h q; measure q -> m", ["with a = pi/2", "ending with m"]),
        ("zero c; cx c, t == zero t; cx c, t", ["does not keep"]),
    ],
)
def test_a_false_rule_gets_an_input_and_an_outcome(rule, lines):
    (fault,) = check_text(f"rule r: {rule}", "f").false
    assert [line for line in lines if line not in fault] == []


@pytest.mark.parametrize("word", ["zero", "reset", "measure", "if", "borrow", "csxdg"])
def test_the_words_are_still_free_for_declared_gates_and_for_qubits(word):
    text = f"gate {word} a {{ x a; }}\nrule r: {word} m; x m => skip\n"
    assert len(check_text(text + f"rule s: h {word}; h {word} => skip", "f").proved) == 2


def test_a_gate_set_takes_none():
    Path("my.gates").write_text("basis h, x, rz, cx\nrule r: h q; reset q => reset q\n")
    assert "hold gates alone" in str(vr.check("my.gates").faults[0])


def test_they_are_listed_and_drawn(command):
    code, text, _ = command("rules", "ancillas.rules")
    assert "=> h t; measure t -> m; if m { cz a, b; x t }; zero t" in text
    assert (code, "t ──h──measure──┼──x──=0──" in text) == (0, True)
    assert command("check", "--redundant", "classical.rules")[0] == 0
