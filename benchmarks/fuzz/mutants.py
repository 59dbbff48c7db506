"""Damaged files of every kind that we read: a result or a clear error, and soon."""

import json
import os
import random
import re
import signal
import tempfile
import warnings
from functools import cache
from pathlib import Path
from typing import Any

import voqc_rewrite as vr
from voqc_engine.passes.routing.devices import named_device
from voqc_engine.pipeline.schedule import load_schedule
from voqc_rewrite.certificates.sealing import digest
from voqc_rewrite.plugins import find_pass

from . import forgeries

_ROOT = Path(__file__).resolve().parents[2]
_SECONDS = 20
_TOKEN = rb"[\w.]+|\s+|."
_ODDITIES = [
    *(
        b"0",
        b"-1",
        b"1e999",
        b"1e-999",
        b"nan",
        b"9" * 30,
        b"0.1e",
        b"1/0",
        b"2**9999",
        b"0x",
        b"1_",
    ),
    *(b"(", b")", b"[", b"]", b"{", b"}", b";", b",", b":", b"#", b"$", b"@", b'"', b"/*", b"//"),
    *(b"\n", b"\t", b"\0", b"\xff", "π".encode(), "²".encode(), "٣".encode(), b"*a", b"&a ", b"- "),
    *(b"pi", b"skip", b"true", b"null", b"==", b"=>", b"100ns", b"(" * 300, b"[" * 300, b"-" * 300),
    *(b"int[2]", b"angle[3](", b'"01"', b"ctrl @", b"pow(2) @", b"<<", b"const ", b"\npragma "),
]
_DEVICES = [
    b"[[0, 1], [1, 2], [2, 3]]",
    b'{"edges": [[0, 1], [2, 1]], "directed": true, "qubits": 4}',
    b"edges:\n  - [0, 1]\n  - [1, 2]\n",
    (_ROOT / "tests" / "formats" / "3" / "device.yaml").read_bytes(),
]
_OTHER_FORMATS = ".qc", ".quipper", ".real"
_PROOFS = _ROOT / "tests" / "formats"
_CERTIFIED = {"4/exact": 1e-6, "4/rounded": 0.01, "4/program": 1e-6, "6/ancillas": 0.01}
_PASSES = "replace", "propagate", "propagate-classical", "drop-before-measure", "use-ancillas"
_PROGRAM = """OPENQASM 3.0; include "stdgates.inc"; qubit[3] q; bit c;
h q; ccx q[0], q[1], q[2]; t q[2]; c = measure q[2]; cx q[2], q[0]; reset q[2]; cx q[2], q[1];
x q[2]; t q[2]; ccx q[2], q[0], q[1]; if (c) { x q[0]; } h q[0]; reset q[0];"""


@cache
def _samples() -> dict[str, list[bytes]]:
    folders = _ROOT / "rules", _ROOT / "tests" / "formats", _ROOT / "tests" / "cases" / "valid"
    paths = sorted(path for folder in folders for path in folder.rglob("*.*"))
    found = {
        end: [p.read_bytes() for p in paths if p.suffix == end]
        for end in (".yaml", ".qasm", ".txt")
    }
    rules = [line for p in paths if p.suffix == ".rules" for line in p.read_bytes().split(b"\n\n")]
    found[".gates"] = [p.read_bytes() for p in paths if p.suffix == ".gates"]
    for ending in _OTHER_FORMATS:
        found[ending] = [p.read_bytes() for p in (_ROOT / "examples").glob(f"*{ending}")]
    return found | {".rules": [each for each in rules if b"rule " in each], ".json": _DEVICES}


def _mutated(text: bytes, dice: random.Random) -> bytes:
    tokens = re.findall(_TOKEN, text, re.DOTALL)
    for _ in range(dice.choice([1, 1, 1, 2, 4])):
        at, other = (dice.randrange(len(tokens) + 1) for _ in range(2))
        new = dice.choice(
            [[], [dice.choice(_ODDITIES)], tokens[other : other + dice.randint(1, 6)]]
        )
        tokens[at : at + dice.choice([0, 1, 1, 1, 3, 10**6 if dice.random() < 0.2 else 0])] = new
    return b"".join(tokens)


def _use_rules(path: str) -> bool:
    """Those with effects that are still true must also run, and keep a program's meaning."""
    if not (found := vr.check(path)) or not re.search(
        rb"zero|one|->|reset|borrow", Path(path).read_bytes()
    ):
        return bool(found)
    steps = ", ".join(f"{name}: {{run: {name}, rules: [mutant.rules]}}" for name in _PASSES)
    (schedule := Path(path).with_suffix(".yaml")).write_text(
        f"passes: {{{steps}}}\norder: {[*_PASSES]}"
    )
    try:
        vr.optimize(vr.loads(_PROGRAM), schedule=schedule, cost="t", ancillas=1, verify=True)
    except vr.VerificationError as error:
        raise AssertionError(str(error)) from None
    return True


def _use(path: str) -> bool:
    if path.endswith(".rules"):
        return _use_rules(path)
    if path.endswith(".txt"):
        return bool(vr.dumps(vr.evolve(Path(path), 0.1, schedule="light.yaml").circuit))
    if path.endswith(".yaml"):
        return bool(load_schedule(path, find_pass))
    if path.endswith(".gates"):
        return bool(
            vr.optimize(_ROOT / "examples" / "teleport.qasm", schedule="light.yaml", basis=path)
        )
    if path.endswith(".json"):
        return bool(named_device(path))
    circuit = vr.load(path)
    with warnings.catch_warnings(action="ignore"):
        text = vr.dumps(circuit)
    try:
        vr.loads(text)
    except vr.Error as error:
        raise AssertionError(f"our own output is refused: {error}") from None
    return True


def _altered(node: Any, dice: random.Random) -> Any:
    """JSON data with one part changed, most often a number by a little."""
    if isinstance(node, list | dict) and node and dice.random() < 0.93:
        keys = list(node) if isinstance(node, dict) else range(len(node))
        key = dice.choices(keys, [1 + len(str(node[each])) ** 0.5 for each in keys])[0]
        node[key] = _altered(node[key], dice)
        return node
    if isinstance(node, int) and dice.random() < 0.8:
        return node + dice.choice([-2, -1, 1, 2])
    shorter = (
        [node[1:], node[:-1], node[::-1], node * 2] * 2 if isinstance(node, list | str) else []
    )
    return dice.choice([None, -1, 1 << 40, 0.5, "", [], {}, True, *shorter])


def _use_certificate(path: str, dice: random.Random) -> str:
    """A damaged one proves nothing. Nor does a forged one, with a new digest, for an output with
    one gate more; its last version gets that gate, so that a step before must fail.
    """
    name = dice.choice([*_CERTIFIED])
    first, second = (vr.load(_PROOFS / f"{name}{end}.qasm") for end in ("", ".out"))
    text = (_PROOFS / f"{name}.json").read_bytes()
    if is_forged := dice.random() < 0.7:
        content = json.loads(text)
        second.gate("h", 0)
        for version in content["versions"][-dice.randint(1, len(content["versions"])) :]:
            version["block"]["gates"] += [0, 0, 0, 0]
        content = _altered(content, dice)
        if isinstance(content, dict):
            content["digest"] = digest(content)
        data = json.dumps(content).encode()
    else:
        data = _mutated(text, dice)
    Path(path).write_bytes(data)
    verdict = vr.verify(
        first, second, certificate=path, time=_SECONDS / 2, epsilon=_CERTIFIED[name]
    )
    is_whole = not is_forged and json.loads(data) == json.loads(text)
    assert verdict.answer == ("equal" if is_whole else "undecided"), verdict
    return "certificate " + ("read" if is_whole else "undecided")


def _hang(*_: object) -> None:
    raise TimeoutError(f"no answer in {_SECONDS} s")


def trial(seed: int) -> str:
    dice = random.Random(seed)
    ending = dice.choice(
        [".qasm"] * 5
        + [".rules", ".rules", ".json", ".yaml", ".gates", ".txt", "certificate", *_OTHER_FORMATS]
    )
    earlier = signal.signal(signal.SIGALRM, _hang)
    signal.alarm(_SECONDS)
    try:
        with tempfile.TemporaryDirectory() as folder:
            path = os.path.join(folder, f"mutant{ending}")
            if ending == "certificate" and dice.random() < 0.5:
                return forgeries.trial(Path(path), dice)
            if ending == "certificate":
                return _use_certificate(path, dice)
            Path(path).write_bytes(_mutated(dice.choice(_samples()[ending]), dice))
            return f"{ending} {'read' if _use(path) else 'refused'}"
    except vr.Error as error:
        assert str(error).strip()
        return f"{ending} refused"
    finally:
        signal.alarm(0)
        signal.signal(signal.SIGALRM, earlier)
