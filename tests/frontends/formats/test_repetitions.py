"""Repeated subroutines of Quipper and .qc stay loops."""

import random
import re
import warnings
from pathlib import Path

import numpy as np
import pytest

import voqc_rewrite as vr
from oracle import same_up_to_phase

WIRES = "0:Qbit, 1:Qbit, 2:Qbit"
STEP = ['QGate["H"](0)', 'QGate["not"](1) with controls=[+0]', 'QRot["exp(-i%Z)",0.1](1)']


def call(name, times, inverse="", ends="0,1,2"):
    return f'Subroutine(x{times})["{name}", shape "s"]{inverse} (0,1,2) -> ({ends})'


def quipper(main, outputs=WIRES, **subroutines):
    parts = ["\n".join([f"Inputs: {WIRES}", *main, f"Outputs: {WIRES}"])]
    for name, body in subroutines.items():
        head = f'Subroutine: "{name}"\nShape: "s"\nControllable: yes\nInputs: {WIRES}'
        parts.append("\n".join([head, *body, f"Outputs: {outputs}"]))
    return "\n\n".join([*parts, ""])


def loops(circuit):
    return [each.detail.times for each in circuit if each.name == "for"]


def on_data(text):
    """With any ancillas at 0."""
    return vr.unitary(vr.loads(text))[:8, :8]


@pytest.mark.parametrize("seed", range(30))
def test_a_loop_is_the_power_of_one_turn(seed):
    dice = random.Random(seed)
    lent = ["QInit0(7)", *['QGate["not"](7) with controls=[+2]', 'QGate["T"](7)'] * 1]
    lent += ['QGate["not"](7) with controls=[+2]', "QTerm0(7)"]
    swapped = ["QInit0(8)", 'QGate["swap"](8,2)', "QTerm0(2)"]  # the wire moves to a new qubit
    body = [*STEP, *dice.choice([[], lent]), call("inner", dice.choice([1, 3, 5000]))]
    order = dice.sample("012", 3)
    if moves := dice.random() < 0.3:
        body, order = body + swapped, [each.replace("2", "8") for each in order]
    outputs, inverse = ", ".join(f"{each}:Qbit" for each in order), dice.choice(["", "*"])

    def text(times):
        outer = quipper([call("outer", times, inverse)], outputs, outer=body)
        return outer + "\n" + quipper([], inner=STEP[::-1]).partition("\n\n")[2]

    times = dice.choice([2, 70, 1001, 10**4 + 3])
    circuit = vr.loads(text(times))
    if moves and times < 64:
        return
    once = on_data(text(65 if moves else 1))
    if moves:
        once = on_data(text(66)) @ once.conj().T
    assert same_up_to_phase(on_data(text(times)), np.linalg.matrix_power(once, times), 1e-5)
    assert len(list(circuit)) < 100_000


def test_a_repetition_that_measures_or_discards_is_written_out():
    body = ["QInit0(5)", 'QGate["not"](5) with controls=[+0]', "QDiscard(5)"]
    circuit = vr.loads(quipper([call("f", 3000)], f=body))
    assert not loops(circuit) and [each.name for each in circuit].count("reset") == 2999
    with pytest.raises(vr.InputError, match="unrolled statements"):
        vr.loads(quipper([call("f", 10**9)], f=body))


QC = ".v a b c\nBEGIN f(p q)\nH p\ntof p q\nRz(0.2) q\nEND\n"
QC += "BEGIN g(p q)\nf^{} p q\n{}END\nBEGIN\ng^{} c a\nEND\n"


@pytest.mark.parametrize(
    "inner, more, outer, found",
    [
        (3, "", 5, []),
        (10**6, "", 10**9, [10**15]),
        (10**6, "T p\n", 3, [10**6] * 3),
        (3, "T p\n", 10**9, [10**9]),
    ],
)
def test_nested_repetitions_in_qc(inner, more, outer, found):
    assert loops(vr.loads(QC.format(inner, more, outer))) == found


@pytest.mark.parametrize("inner, more", [(10**10, "")])
def test_repetitions_past_the_limits_are_refused(inner, more):
    with pytest.raises(vr.InputError, match="the limit is"):
        vr.loads(QC.format(inner, more, 10**9))


@pytest.mark.parametrize("format", ["qc", "qasm2", "qasm3"])
def test_a_long_loop_is_written_and_read_back(format):
    source = vr.loads(quipper([call("f", 10**9 + 1)], f=[*STEP, STEP[1], STEP[0]]))
    result, report = vr.optimize(source, verify=True)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        text = vr.dumps(result, format)
    assert len(text) < 5000 and report["verification"]["is_proof"]
    assert loops(back := vr.loads(text)) == loops(result) and vr.verify(source, back)


@pytest.mark.parametrize("name, most", [("pf1_10", 150), ("pf2_20", 380)])
def test_the_papers_product_formulas(shared, command, name, most):
    path = shared / "corpus" / "formulas" / f"{name}_before.quipper"
    assert command(path, "--verify", "-o", "out.qc")[0] == 0
    (step,) = re.findall(r"BEGIN step.*?\n(.*?)END", Path("out.qc").read_text(), re.DOTALL)
    assert step.count("\n") <= most
