"""Certificates forged by their structure. None may give "equal" for two circuits that differ.

A forgery starts from a small circuit. Each version is the one before with its layouts, its sizes or
its entries changed, or is what a real run makes of it. The second circuit is whatever the last one
spells, so every forgery ends where it should, and only the steps between can give it away.
"""

import random
from pathlib import Path

import voqc_rewrite as vr
from voqc_engine.contract import Record
from voqc_engine.ir.angle import Angle
from voqc_engine.ir.block import Block, bits_used
from voqc_engine.ir.kinds import FENCE
from voqc_engine.ir.listing import from_listing, listed
from voqc_engine.ir.program import Header, Program, Register
from voqc_engine.verifier.evidence.chain import Proof, Snapshot
from voqc_rewrite.certificates.writing import certificate_of
from voqc_rewrite.choices import Choices
from voqc_rewrite.circuit import unwrap, wrap
from voqc_rewrite.job import Job

_SCHEDULE = Path(__file__).with_name("gadgets.yaml")
_QUBITS = 3
_LINES = (
    *("x {0};", "x {0};", "h {0};", "t {0};", "cx {0}, {1};", *["ccx {0}, {1}, {2};"] * 2),
    *(*["c[0] = measure {0};"] * 2, "reset {0};", "if (c[0]) {{ x {0}; }}", "barrier {0}, {1};"),
)


def _framed(old: Program, block: Block, qubits: int = 0, bits: int = 0, **more: object) -> Program:
    header = Header.plain(old.num_qubits + qubits, old.num_bits + bits)
    return Program(header._replace(**{"layouts": old.header.layouts} | more), block)


def _relisted(block: Block, swapped: int | None = None) -> Block:
    """With each operation's entries as they should be, and perhaps two neighbours exchanged."""
    parts, result = [*block.parts()], Block()
    if swapped is not None:
        parts[swapped : swapped + 2] = parts[swapped : swapped + 2][::-1]
    for part in parts:
        result.add(part)
    return result


def _placed(old: Program, dice: random.Random) -> Program:
    """Truly on other wires, with layouts that say so."""
    size = old.num_qubits + dice.randint(0, 1)
    wires = dice.choice([[*range(size)], dice.sample(range(size), size)])
    ends = old.header.layouts or (range(old.num_qubits),) * 2
    layouts = tuple(tuple(wires[qubit] for qubit in each) for each in ends)
    return _framed(old, old.block.moved(wires), size - old.num_qubits, layouts=layouts)


def _relaid(old: Program, dice: random.Random) -> Program:
    fewer = old.header.layouts and tuple(each[:-1] for each in old.header.layouts)
    return _framed(old, old.block, layouts=dice.choice([None, None, fewer]))


def _resized(old: Program, dice: random.Random) -> Program:
    may_shrink = old.num_bits and not any(map(bits_used, old.block.fences))
    return _framed(old, old.block, dice.choice([0, 0, 1]), -1 if may_shrink else dice.randint(0, 1))


def _misplaced(old: Program, dice: random.Random) -> Program:
    """An operation that is no gate happens on another wire, and has its own entry elsewhere."""
    angles = list[Angle]()
    numbers = listed(old.block.gates, lambda angle: angles.append(angle) or len(angles) - 1)
    entries = [numbers[at : at + 4] for at in range(0, len(numbers), 4)]
    if fences := [entry for entry in entries if entry[0] == FENCE]:
        entry = dice.choice(fences)
        for stage in dice.sample([0, 2], dice.randint(1, 2)):
            entries.insert(dice.choice([0, len(entries)]), [*entry[:3], stage])
        entry[1] = dice.randrange(old.num_qubits)
    gates = from_listing([n for entry in entries for n in entry], angles, old.num_qubits)
    return old.with_block(Block(gates, old.block.fences))


def _exchanged(old: Program, dice: random.Random) -> Program:
    return old.with_block(_relisted(old.block, dice.randint(0, 2 * len(old.block.fences))))


def _run(old: Program, dice: random.Random) -> list[Snapshot]:
    options = dice.choice([{"coupling": "line:5"}, *[{"cost": "t", "ancillas": 1}] * 3])
    given = _framed(old, _relisted(old.block), layouts=None)
    Job(Choices(_SCHEDULE, verify=True, **options)).run(given, None, record := Record())
    return [*record.proof.steps[1:]] if record.proof else []


def _spelt(last: Program) -> vr.Circuit:
    """With the qubits and bits that the first circuit lacks marked as ancillas."""
    layouts = last.header.layouts and tuple(each[:_QUBITS] for each in last.header.layouts)
    spares = 0 if layouts else last.num_qubits - _QUBITS
    registers = [Register("q", last.num_qubits - spares, True), Register("c", 1, False)]
    registers += [Register("spare", spares, True)] * bool(spares)
    registers += (Register("outcome" + "_" * n, 1, False) for n in range(last.num_bits - 1))
    return wrap(Program(Header((*registers,), layouts=layouts), _relisted(last.block)))


def trial(path: Path, dice: random.Random) -> str:
    forms = dice.choices(_LINES, k=dice.randint(1, 3))
    lines = (each.format(*(f"q[{n}]" for n in dice.sample(range(_QUBITS), 3))) for each in forms)
    first = vr.loads(f"OPENQASM 3.0; qubit[{_QUBITS}] q; bit[1] c; {' '.join(lines)}")
    changes, found = (_placed, _relaid, _resized, _misplaced, _exchanged, _run), "needless"
    for _ in range(12):
        steps = [Snapshot(unwrap(first))]
        for change in dice.choices(changes, k=dice.randint(2, 4)):
            made = change(steps[-1].circuit, dice)
            steps += made if isinstance(made, list) else [Snapshot(made)]
        second, zero_state = _spelt(steps[-1].circuit), dice.random() < 0.4
        if vr.verify(first, second, zero_state=zero_state).answer != "different":
            continue
        path.write_bytes(b"".join(certificate_of(Proof((), steps), [None, None])))
        try:
            verdict = vr.verify(first, second, certificate=path, zero_state=zero_state)
            assert verdict.answer == "undecided", path.read_text()
        except vr.InputError as error:
            assert "damaged" in str(error)
        found = "forged"
    return f"certificate {found}"
