"""Circuits as pictures, in text and in SVG."""

from collections.abc import Iterable, Iterator, Sequence
from html import escape

from ..ir.angle import Angle
from ..ir.block import (
    Barrier,
    Branch,
    Compound,
    Control,
    Fence,
    Loop,
    Measure,
    Phase,
    Reset,
    bits_used,
    fence_qubits,
)
from ..ir.kinds import CCX, CCZ, CX, FENCE
from ..ir.labels import Label
from ..ir.program import Program
from ..ir.written import operations
from ..support import limits
from .library import gate_name, usual_name

Item = dict[int, str]  # one operation: its label on each of its wires
CONTROL, OPEN_CONTROL, TARGET, BARRIER = "●", "○", "⊕", "░"
_MARKS = {CX: CONTROL + TARGET, CCX: CONTROL * 2 + TARGET, CCZ: CONTROL * 3}
_NAMED_MARKS = {"cz": CONTROL * 2, "swap": "××", "cswap": CONTROL + "××"}
_NAMED_MARKS |= {f"c{count}x": CONTROL * count + TARGET for count in (3, 4)} | {
    "cx": _MARKS[CX],
    "ccx": _MARKS[CCX],
}
_LETTER, _ROW = 8, 40  # pixels


def gate_item(gate: int | Label, wires: Sequence[int], angles: Sequence[Angle] = ()) -> Item:
    """The wires of a named gate are numbered, unless it is known which is which."""
    if isinstance(gate, int):
        marks = _MARKS.get(gate) or [gate_name(gate, angles[0] if angles else None)]
        return dict(zip(wires, marks, strict=True))
    name = usual_name(gate.name) if gate.is_standard else ""
    head = gate.name + f"({_angles(angles)})" * bool(angles)
    if name in _NAMED_MARKS:
        return dict(zip(wires, _NAMED_MARKS[name], strict=True))
    if name.startswith("c") and len(wires) == 2:
        return {wires[0]: CONTROL, wires[1]: head}
    return {wire: f"{head}:{number}" if wires[1:] else head for number, wire in enumerate(wires)}


def _angles(angles: Sequence[Angle]) -> str:
    return ",".join(f"{a}" if a.symbols or a.pi else f"{float(a):.4g}" for a in angles)


def _fence_label(fence: Fence, bits: Sequence[str]) -> str:
    if isinstance(fence, Measure):
        return f"measure→{bits[fence.bit]}"
    if isinstance(fence, Reset | Barrier):
        return "reset" if isinstance(fence, Reset) else BARRIER
    if isinstance(fence, Control):
        return fence.name
    if isinstance(fence, Loop):
        return f"{fence.name}×{fence.times}"
    if isinstance(fence, Branch):
        used = [bits[bit] for bit in sorted(bits_used(fence))]
        return f"if {','.join(used[:3])}{',…' * (len(used) > 3)}"
    name = "phase" if isinstance(fence, Phase) else getattr(fence, "gate", "") or fence.name
    angles = (fence.angle,) if isinstance(fence, Phase) else fence.angles
    return name + f"({_angles(angles)})" * bool(angles)


def _controls(gate: Compound) -> Item:
    """The marks on its controls, and on the target of an X."""
    marks = [CONTROL if sign else OPEN_CONTROL for sign in gate.signs] + [TARGET] * (
        gate.gate == "x"
    )
    return dict(zip(gate.qubits, marks, strict=False))


def circuit_items(circuit: Program, is_limited: bool = True) -> tuple[list[Item], list[str]]:
    """The operations and the names of the wires. A branch or a loop is one box."""
    block, bits = circuit.block, circuit.wire_names(quantum=False)
    cells = len(block.gates) * circuit.num_qubits * is_limited
    limits.require(cells, limits.DRAWN_CELLS, "gates times qubits")
    items = []
    for kind, wires, detail in operations(block.gates, only_kept=False):
        if kind != FENCE:
            items.append(gate_item(kind, wires, detail))
        else:
            fence = block.fences[detail]
            box = dict.fromkeys(fence_qubits(fence), _fence_label(fence, bits))
            items.append(box | _controls(fence) if isinstance(fence, Compound) else box)
    return items, circuit.wire_names()


def _printable(text: str) -> str:
    return "".join(c if c.isprintable() else "?" for c in text)


def _columns(items: Iterable[Item], wires: int) -> list[list[Item]]:
    """Each item in the first column where the wires that it spans are free."""
    columns: list[list[Item]] = []
    filled = [0] * wires
    for item in items:
        low, high = min(item), max(item) + 1
        column = max(filled[low:high])
        filled[low:high] = [column + 1] * (high - low)
        columns += [[]] * (column == len(columns))
        columns[column].append({wire: _printable(label) for wire, label in item.items()})
    return columns


def _letters(column: list[Item]) -> int:
    return max(len(label) for item in column for label in item.values())


def draw_text(items: Iterable[Item], names: Sequence[str], width: int = 100) -> str:
    """Rows of wires, folded at `width` characters."""
    margin = max(map(len, names), default=0)
    starts = [f"{_printable(name):>{margin}} ─" for name in names]
    folds = [list(starts)]
    for column in _columns(items, len(names)):
        cells = [""] * len(names)
        for item in column:
            for wire in range(min(item), max(item) + 1):
                cells[wire] = item.get(wire, "─" if BARRIER in item.values() else "┼")
        size = _letters(column)
        if len(folds[-1][0]) + size + 2 > width and folds[-1] != starts:
            folds.append(list(starts))
        for wire, cell in enumerate(cells):
            folds[-1][wire] += f"─{cell:─^{size}}─"
    return "\n".join("".join(f"{row}─\n" for row in fold) for fold in folds)


def _svg_item(item: Item, x: int) -> Iterator[str]:
    dashes = ' stroke-dasharray="4"' * (BARRIER in item.values())
    if len(item) > 1 and not dashes:
        yield f'<path d="M{x} {_ROW * (min(item) + 1)}V{_ROW * (max(item) + 1)}"/>'
    for wire, label in item.items():
        y, half = _ROW * (wire + 1), _LETTER * len(label) // 2 + 8
        if label == BARRIER:
            yield f'<path d="M{x} {y - _ROW // 2}v{_ROW}"{dashes}/>'
        elif label == CONTROL:
            yield f'<circle cx="{x}" cy="{y}" r="4" fill="black"/>'
        elif label == TARGET:
            yield f'<circle cx="{x}" cy="{y}" r="9"/><path d="M{x - 9} {y}h18M{x} {y - 9}v18"/>'
        else:
            yield f'<rect x="{x - half}" y="{y - 12}" width="{2 * half}" height="24"/>'
            yield _svg_text(label, x, y)


def _svg_text(text: str, x: int, y: int) -> str:
    return f'<text x="{x}" y="{y + 4}" fill="black" stroke="none">{escape(_printable(text))}</text>'


def draw_svg(items: Iterable[Item], names: Sequence[str]) -> str:
    margin = right = _LETTER * max(map(len, names), default=0) + 20
    shapes: list[str] = []
    for column in _columns(items, len(names)):
        size = _LETTER * _letters(column) + 28
        shapes += (shape for item in column for shape in _svg_item(item, right + size // 2))
        right += size
    size_attributes = f'width="{right + 20}" height="{_ROW * (len(names) + 1)}"'
    lines = [
        f'<svg xmlns="http://www.w3.org/2000/svg" {size_attributes} fill="white" stroke="black" '
        'font-family="monospace" font-size="13" text-anchor="middle">',
        f'<rect {size_attributes} stroke="none"/>',
    ]
    for wire, name in enumerate(names, 1):
        lines += [_svg_text(name, margin // 2, _ROW * wire)]
        lines += [f'<path d="M{margin} {_ROW * wire}H{right + 10}"/>']
    return "\n".join([*lines, *shapes, "</svg>\n"])
