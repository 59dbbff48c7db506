"""General rules that are true or nearly so, and true ones at work on random programs.

A rule's verdict is judged by dense matrices, with bundles of several sizes and random gates in its
hole. A run is judged by dense matrices too, and must be proved from its evidence.
"""

import random
import re
import tempfile
from pathlib import Path

import numpy as np

import voqc_rewrite as vr

RULES = [
    "ctrl @ x C.., t; ctrl @ x C.., t => skip",
    "ctrl @ x C.., t; ctrl @ x C.., a, t => negctrl @ ctrl @ x a, C.., t",
    "negctrl @ ctrl @ x a, C.., t; ctrl @ x a, C.., t => ctrl @ x C.., t",
    "ctrl @ p(j) C.., t; ctrl @ p(k) C.., t => ctrl @ p(j + k) C.., t",
    "ctrl @ ry(j) a, C.., t; ctrl @ ry(k) a, C.., t => ctrl @ ry(j + k) a, C.., t",
    "ctrl @ rz(j) a, C.., t; ctrl @ x a, C.., t; ctrl @ rz(j) a, C.., t => ctrl @ x a, C.., t",
    "ctrl @ swap C.., a, b; ctrl @ swap C.., a, b => skip",
    "ctrl @ x a, c, C.., t; ctrl @ x b, c, C.., t => cx a, b; ctrl @ x b, c, C.., t; cx a, b",
    "ctrl @ x a, b, C.., t; ctrl @ x a, b, C.., u => cx t, u; ctrl @ x a, b, C.., t; cx t, u",
    "ctrl @ x A.., t; ctrl @ x t, B.., u; ctrl @ x A.., t"
    " => ctrl @ x t, B.., u; ctrl @ x A.., B.., u",
    "negctrl @ x a, t; x t => cx a, t",
    "inv @ s a; ctrl @ x a, C.., t; s a => ctrl @ x a, C.., t",
    "gadget(j) L.., t; gadget(k) L.., t => gadget(j + k) L.., t",
    "gadget(j) L.., a, t; cx a, t => cx a, t; gadget(j) L.., t",
    "ccx a, b, t; any U; ccx a, b, t => rccx a, b, t; U; rccx a, b, t where U passes z a, z b, z t",
    "ctrl @ x a, C.., t; any U; ctrl @ x a, C.., t"
    " => ctrl @ rx(pi) a, C.., t; U; ctrl @ rx(-pi) a, C.., t where U passes z a, z C..",
    "ctrl @ x C.., t; any U; ctrl @ x C.., t => U where U passes z C.., x t",
    "rz(j) a; any U; rz(k) b => U; rz(j + k) b where U carries z a to z b",
    "rz(j) a; any U; rz(k) a => rz(j - k) a; U where U carries z a to -z a up to phase",
    "x a; any U; cx b, c => U; cx b, c; x b where U carries x a to x b x c",
    "h a; any U; h b => U where U carries x a to z b, z a to x b",
    "ctrl @ x a, b, c, A.., B.., t => borrow dirty k; ctrl @ x c, B.., k, t; ctrl @ x a, b, A.., k;"
    " ctrl @ x c, B.., k, t; ctrl @ x a, b, A.., k",
    "rz(k) a; ctrl @ x C.., a; rz(k) a => ctrl @ x C.., a; ctrl @ gphase(k) C.."
    " where k is a multiple of pi",
    "rz(j) a; ctrl @ z a, b; rz(k) a => cz a, b; rz(j + k) a"
    " where j < k and k is no multiple of pi/2",
    "cx a, b; cx b, c; cx a, b => cx b, c; cx a, c",
    "cx a, b; t b; cx a, b; cx b, a => cx b, a; t a",
    "h a; s a; h a => sdg a; h a; sdg a up to phase",
    "cz a, b; ccx a, c, b; cz a, b => ccx a, c, b; cz a, c",
]
_ANGLES = {"0.3": 0.3, "-0.3": -0.3, "pi/4": np.pi / 4, "pi/2": np.pi / 2, "pi": np.pi}
_PAULIS = {"x": np.eye(2)[::-1], "y": np.array([[0, -1j], [1j, 0]]), "z": np.diag([1, -1])}
_EXCHANGED = [("ctrl", "negctrl"), ("a", "b"), ("t", "a"), ("+", "-"), ("x", "z")]
_DROPPED = ["C.., ", "z a, ", ", z t", ", z C..", "L.., ", " up to phase", ", x t"]
_EDITS = [*_EXCHANGED, *((b, a) for a, b in _EXCHANGED), *((each, "") for each in _DROPPED)]
_EDITS += [("j", "k"), ("to z", "to -z"), ("of pi", "of pi/2"), ("rx", "ry")]
Gate = tuple[str, list[float], list[int], list[bool]]  # name, angles, qubits, signs of the controls


def _base(name: str, angles: list[float], width: int) -> np.ndarray:
    """The matrix of a gate without its controls. Its first qubit is the highest bit."""
    turns = {"s": np.pi / 2, "sdg": -np.pi / 2, "t": np.pi / 4}
    if name in ("p", "gadget", "gphase", *turns):
        odd = np.array([bin(row).count("1") % 2 or name == "gphase" for row in range(2**width)])
        return np.diag(np.exp(1j * (turns.get(name) or angles[0]) * odd))
    if name in ("rx", "ry", "rz"):
        return np.cos(angles[0] / 2) * np.eye(2) - 1j * np.sin(angles[0] / 2) * _PAULIS[name[1]]
    if name == "rccx":
        return np.eye(8)[[0, 1, 2, 3, 4, 5, 7, 6]] * [1, 1, 1, 1, 1, -1, 1j, -1j]
    others = {"h": np.array([[1, 1], [1, -1]]) / 2**0.5, "swap": np.eye(4)[[0, 2, 1, 3]]}
    return (_PAULIS | others)[name]


def _matrix(gates: list[Gate], width: int) -> np.ndarray:
    state = np.eye(2**width, dtype=complex).reshape([2] * width + [-1])
    for name, angles, qubits, signs in gates:
        whole = np.eye(2 ** len(qubits), dtype=complex)
        size = 2 ** (len(qubits) - len(signs))
        start = size * sum(sign << n for n, sign in enumerate(reversed(signs)))
        whole[start : start + size, start : start + size] = _base(
            name, angles, len(qubits) - len(signs)
        )
        moved = np.moveaxis(state, qubits, range(len(qubits)))
        moved = (whole @ moved.reshape(len(whole), -1)).reshape(moved.shape)
        state = np.moveaxis(moved, range(len(qubits)), qubits)
    return state.reshape(2**width, -1)


def _instance(
    side: str, wires: dict[str, list[int]], off: set[int], values: dict[str, float]
) -> list[Gate]:
    """The gates of a side, read without the tool's parser. The members of bundles may be `off`."""
    gates: list[Gate] = []
    for line in (
        each.strip() for each in side.split(";") if each.split()[0] not in ("skip", "borrow")
    ):
        *words, call = line.split(" @ ")
        name, angle, operands = re.fullmatch(r"(\w+)(?:\((.*)\))? (.*)", call).groups()
        angles = [eval(angle, {"pi": np.pi}, values)] if angle else []
        names, signs = operands.split(", "), [word == "ctrl" for word in words if word != "inv"]
        name = "sdg" if "inv" in words else "p" if name == "rz" and not signs else name
        if name in ("cx", "cz", "ccx"):
            name, signs = name[-1], [True] * (len(name) - 1)
        count = len(names) - {"swap": 2, "rccx": 3, "gphase": 0, "gadget": len(names)}.get(name, 1)
        signs += signs[-1:] * (count - len(signs))
        qubits = [wire for each in names for wire in wires[each]]
        signs = [
            s and w not in off for s, each in zip(signs, names, strict=False) for w in wires[each]
        ]
        gates.append((name, angles, qubits, signs))
    return gates


def _filler(
    dice: random.Random, conditions: str, wires: dict[str, list[int]], width: int
) -> np.ndarray:
    """A random matrix that carries each string as it must, by projecting onto those that do."""

    def pauli(text: str) -> np.ndarray:
        letters = re.findall(r"([xyz]) (\S+)", text)
        return _matrix([(p, [], [wires[n][0]], []) for p, n in letters], width) * (-1) ** (
            "-" in text
        )

    numbers = np.random.default_rng(dice.getrandbits(32)).normal(size=(2, 2**width, 2**width))
    found = numbers[0] + 1j * numbers[1]
    for each in re.sub(r"U (passes|carries) ", "", conditions).split(", ") if conditions else ():
        if each.endswith(".."):
            pairs = [[_matrix([("z", [], [wire], [])], width)] * 2 for wire in wires[each[2:]]]
        else:
            pairs = [[pauli(each.split(" to ")[end]) for end in (0, -1)]]
        for start, end in pairs:
            found = found + end @ found @ start
    return found


def _holds(dice: random.Random, rule: str, size: int) -> bool:
    """Whether the rule holds with bundles of that size, for random angles and a random hole."""
    is_loose = rule.endswith(" up to phase")
    rule, _, conditions = rule.removesuffix(" up to phase").partition(" where ")
    wires: dict[str, list[int]] = {}
    for name in dict.fromkeys(re.findall(r"[A-Z]\.\.|(?<=[ ,])[abckut](?=[,;]|$| =>)", rule)):
        first = sum(map(len, wires.values()))
        wires[name] = [*range(first, first + (size if ".." in name else 1))]
    width = sum(map(len, wires.values())) + ("any U" in rule)
    members = (w for name, own in wires.items() if name[0] in "ABC" for w in own)
    off, values = {w for w in members if dice.random() < 0.4}, {"j": 0.7, "k": 1.1}
    if step := re.search(r"is a multiple of (.*)", conditions):
        values["k"] = eval(step[1], {"pi": np.pi})
    hole = _filler(dice, conditions * ("U " in conditions), wires, width)
    sides = []
    for side in rule.replace("any U", "U").split(" => "):
        parts = (part.strip(" ;") or "skip" for part in side.split("U"))
        first, *later = (_matrix(_instance(part, wires, off, values), width) for part in parts)
        sides.append(later[0] @ hole @ first if later else first)
    phase = np.exp(1j * np.angle(np.vdot(sides[1], sides[0])))
    return np.allclose(sides[0], sides[1] * (phase if is_loose else 1))


def _judged(dice: random.Random, folder: Path) -> str:
    rule = dice.choice(RULES)
    for _ in range(dice.choice([0, 1, 1, 1, 2])):
        old, new = dice.choice([edit for edit in _EDITS if edit[0] in rule])
        spots = [
            found.start() for found in re.finditer(rf"(?<![a-z]){re.escape(old)}(?![a-z])", rule)
        ]
        at = dice.choice(spots or [-1])
        rule = rule[:at] + new + rule[at + len(old) :] if spots else rule
    (path := folder / "one.rules").write_text(f"rule one: {rule}\n")
    found = vr.check(path)
    if found.faults and " is false: " not in found.faults[0]:
        return "malformed rule"
    assert found or "the left side gives" in found.faults[0], found.faults[0]
    sizes = (0, 1, 2) if found and rule.count("..") else (1,)
    assert all(_holds(dice, rule, size) for size in sizes) == bool(found), rule
    return "true rule" if found else "false rule"


def _line(dice: random.Random, gate: Gate) -> str:
    """One of the ways to spell a gate."""
    name, angles, qubits, signs = gate
    if name == "gadget":
        links = [
            f"cx q[{a}], q[{dice.choice(qubits[n + 1 :])}];" for n, a in enumerate(qubits[:-1])
        ]
        return " ".join([*links, _line(dice, ("p", angles, qubits[-1:], [])), *links[::-1]])
    flips = [q for q, sign in zip(qubits, signs, strict=False) if not sign and dice.random() < 0.4]
    around = " ".join(f"x q[{qubit}];" for qubit in flips)
    if name == "x" and signs and dice.random() < 0.2:
        name, around = "z", f"{around} h q[{qubits[-1]}];"
    words = "".join(
        f"{'neg' * (not s and q not in flips)}ctrl @ " for s, q in zip(signs, qubits, strict=False)
    )
    angle = "".join(f"({text})" for text, value in _ANGLES.items() if [value] == angles)
    return f"{around} {words}{name}{angle} {', '.join(f'q[{q}]' for q in qubits)}; {around}"


def _gate(dice: random.Random, width: int) -> Gate:
    name = dice.choice([*"xxxxxxzhpst", "ry", "rz", "swap", "gadget"])
    own = dice.randint(1, 3) if name == "gadget" else 1 + (name == "swap")
    count = min(dice.choice([0, 0, 1, 1, 2, 3, 4]), width - own) * (
        name not in ("gadget", "s", "t")
    )
    angles = [dice.choice([*_ANGLES.values()])] * (name in ("p", "ry", "rz", "gadget"))
    return (
        name,
        angles,
        dice.sample(range(width), count + own),
        [dice.random() < 0.8 for _ in range(count)],
    )


def _planted(dice: random.Random, rule: str, width: int) -> list[Gate]:
    """The left side of a rule on random qubits, if it fits."""
    left, free = rule.partition(" =>")[0].replace("any U", "skip"), dice.sample(range(width), width)
    names = sorted({*re.findall(r"[A-Z]\.\.|(?<=[ ,])[abckut](?=[,;]|$)", left)}, reverse=True)
    wires = {
        n: [free.pop() for _ in range(min(dice.randint(0, 3) if ".." in n else 1, len(free)))]
        for n in names
    }
    off = {w for name in wires if name[0] in "ABC" for w in wires[name] if dice.random() < 0.3}
    values = {name: dice.choice([*_ANGLES.values()]) for name in "jk"}
    return _instance(left, wires, off, values)


def _run(dice: random.Random, folder: Path) -> str:
    width, rules = dice.randint(4, 7), dice.sample(RULES, dice.randint(1, 4))
    gates = [gate for _ in range(3) for gate in _planted(dice, dice.choice(rules), width)]
    for _ in range(dice.randint(0, 8)):
        gates.insert(dice.randint(0, len(gates)), _gate(dice, width))
    text = "\n".join(_line(dice, gate) for gate in gates)
    circuit = vr.loads(f'OPENQASM 3;\ninclude "stdgates.inc";\nqubit[{width}] q;\n{text}\n')
    (folder / "some.rules").write_text("".join(f"rule r{RULES.index(r)}: {r}\n" for r in rules))
    step = dice.choice(["replace", *["propagate, commute: [commute.rules]"] * 3])
    (schedule := folder / "some.yaml").write_text(
        f"passes: {{1: {{run: {step}, rules: [some.rules]}}}}\norder: [1]\n"
        "weights: {h: 0, x: 0, rz: 0, cx: 0}\n"
    )
    proof = folder / "proof.json"
    try:
        result, report = vr.optimize(circuit, schedule=schedule, certificate=proof, explain=True)
    except vr.InputError as error:
        assert "does not terminate" in str(error), error
        return "endless"
    assert report["verification"]["is_proof"], report["verification"]
    order = [int(format(row, f"0{width}b")[::-1], 2) for row in range(2**width)]
    assert np.allclose(vr.unitary(result)[np.ix_(order, order)], _matrix(gates, width))
    assert vr.verify(circuit, result, certificate=proof).is_proof
    return "rewritten" if any(rule["firings"] for rule in report["rules"]) else "left alone"


def trial(seed: int) -> str:
    with tempfile.TemporaryDirectory() as folder:
        return (_run if seed % 3 else _judged)(random.Random(seed), Path(folder))
