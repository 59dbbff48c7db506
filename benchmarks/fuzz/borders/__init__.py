"""Every front end crossed with every option, and judged by that SDK's own simulator.

A front end is a class in this folder, with the methods of `Front`. An option is an entry that
`options.drawn` may give, and `judging.judge` knows what it gives up.
"""

import random
import tempfile
import warnings
from pathlib import Path

import voqc_rewrite as vr

from . import hamiltonians, options, results
from .fronts import Front
from .judging import judge
from .of_cirq import Cirq
from .of_pennylane import PennyLane
from .of_pytket import Pytket
from .of_qiskit import OpenQasm, Qiskit

_FRONTS = Qiskit, Qiskit, Cirq, Cirq, Pytket, Pytket, PennyLane, PennyLane, OpenQasm


def _check_verify(front: Front, source: object, result: vr.Result, given: dict) -> None:
    """The verifier is no judge here, but it may not contradict the one that is."""
    ends = result.report.get("final_layout", [])
    is_recorded = isinstance(front, Qiskit) or ("coupling" not in given and ends == sorted(ends))
    if "observables" in given or not is_recorded:
        return
    names = "zero_state", "outcomes_only", "repeat", "epsilon"
    asked = {name: given[name] for name in names if name in given}
    verdict = vr.verify(source, result.circuit, time=2, **asked)
    assert verdict.answer != "different", verdict


def _circuit(dice: random.Random, folder: Path) -> str:
    front = dice.choice(_FRONTS)(dice, dice.randint(1, 4))
    given = options.drawn(dice, front, folder)
    source = front.source(is_measured="repeat" not in given and dice.random() < 0.6)
    seen = options.observables(dice, front) if dice.random() < 0.2 else []
    given |= {"observables": [each.given for each in seen]} if seen else {}
    if "certificate" not in given and dice.random() < 0.03:
        result = vr.optimize_all([source] * 2, **given | {"jobs": 2})[1]
    else:
        result = vr.optimize(source, **given)
    judge(front, front.expected(source, given.get("repeat", 1)), result, given, seen)
    if dice.random() < 0.3:
        _check_verify(front, source, result, given)
    return type(front).__name__


def trial(seed: int) -> str:
    dice = random.Random(seed)
    kind = dice.choices([_circuit, hamiltonians.trial, results.trial], [15, 4, 1])[0]
    with warnings.catch_warnings(action="ignore"), tempfile.TemporaryDirectory() as folder:
        try:
            return kind(dice, Path(folder))
        except vr.InputError as error:
            if not any(cause in str(error) for cause in options.REFUSALS):
                raise
            return "refused"
