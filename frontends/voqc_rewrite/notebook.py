"""Results and circuits as a notebook shows them. Every name is escaped, and there is no script."""

from collections.abc import Iterable, Mapping, Sequence
from html import escape
from typing import Any

import numpy as np

from voqc_engine.device.usage import Usage
from voqc_engine.gates.drawing import Item, circuit_items, draw_svg, draw_text
from voqc_engine.ir.block import Block
from voqc_engine.ir.device import Device
from voqc_engine.ir.program import Program
from voqc_engine.report import Report

from .tables import count_rows, remarks

_MOST_GATES, _MOST_WIRES, _MOST_PASSES, _MOST_PLACES = 1000, 64, 12, 400
_EDGE, _RADIUS = 38, 11  # pixels
_BLUE, _GREY = "#2f6fde", "#999"


def _part(circuit: Program) -> tuple[list[Item], list[str], str]:
    """What is drawn: a large circuit's first gates on a few wires, with a note that says so."""
    gates, is_wide = circuit.block.gates, circuit.num_qubits > _MOST_WIRES
    start = Block(gates.cut(0, _MOST_GATES), circuit.block.fences)
    items, names = circuit_items(circuit.with_block(start), is_limited=False)
    shown: set[int] = set() if is_wide else set(range(len(names)))
    is_whole = len(gates) <= _MOST_GATES
    for number, item in enumerate(items):
        if len(shown | item.keys()) > _MOST_WIRES:
            items, is_whole = items[:number], False
            break
        shown |= item.keys()
    rows = {wire: row for row, wire in enumerate(sorted(shown))}
    items = [{rows[wire]: label for wire, label in item.items()} for item in items if item]
    note = (
        "Idle qubits are left out." * is_wide
        if is_whole
        else f"These are the first {len(items):,} operations."
    )
    return items, [names[wire] for wire in rows], note


def circuit_svg(circuit: Program) -> str:
    return draw_svg(*_part(circuit)[:2])


def circuit_html(circuit: Program) -> str:
    items, names, note = _part(circuit)
    picture = draw_svg(items, names).replace("<svg ", '<svg style="max-width:none" ', 1)
    return f'<div style="overflow:auto;max-height:40em">{picture}</div>' + _lines([note])


def circuit_text(circuit: Program) -> str:
    items, names, note = _part(circuit)
    return ((draw_text(items, names) if names else "") + note).rstrip("\n")


def _lines(lines: Iterable[str]) -> str:
    return "".join(f"<p>{escape(line)}</p>" for line in lines if line)


def _table(rows: Sequence[Sequence[object]]) -> str:
    lines = []
    for number, row in enumerate(rows):
        cells = []
        for column, cell in enumerate(row):
            tag, side = "td" if number and column else "th", "right" if column else "left"
            text = escape(f"{cell:,}" if isinstance(cell, int) else str(cell))
            cells.append(f'<{tag} style="text-align:{side};padding:.1em .6em">{text}</{tag}>')
        lines.append(f"<tr>{''.join(cells)}</tr>")
    return f"<table>{''.join(lines)}</table>"


def _gains(report: Report) -> str:
    """A pass may have run in several branches, so each has its best run, and they do not add up."""
    best: dict[str, list[int]] = {}
    for each in report["passes"]:
        saved = [each["before"][key] - each["after"][key] for key in ("total", "cx", "t")]
        if max(saved) > 0:
            best[each["name"]] = max(best.get(each["name"], saved), saved)
    if not best:
        return _lines(["No pass gained."])
    rows = sorted(best.items(), key=lambda pair: pair[1], reverse=True)[:_MOST_PASSES]
    head = "pass", "gates", "CNOT", "T"
    return _lines(["What each pass saved, in its best run:"]) + _table(
        [head, *((n, *s) for n, s in rows)]
    )


def _positions(device: Device, qubits: list[int]) -> np.ndarray:
    """In units of an edge: classical scaling of the distances in the graph, then stress descent."""
    count, rows = len(qubits), {qubit: row for row, qubit in enumerate(qubits)}
    far = np.full((count, count), np.inf)
    np.fill_diagonal(far, 0)
    for first, second in device.wiring:
        if first in rows and second in rows:
            far[rows[first], rows[second]] = far[rows[second], rows[first]] = 1
    for row in range(count):
        far = np.minimum(far, far[:, row, None] + far[row])
    far[np.isinf(far)] = far[np.isfinite(far)].max() * 0.7 + 2  # between islands
    centring = np.eye(count) - 1 / count
    values, vectors = np.linalg.eigh(centring @ far**2 @ centring / -2)
    points = np.random.default_rng(0).normal(0, 1e-3, (count, 2))
    points[:, :count] += (vectors * np.sqrt(values.clip(0)))[:, ::-1][:, :2]
    weights = np.divide(1, far**2, out=np.zeros_like(far), where=far > 0)
    inverse = np.linalg.pinv(np.diag(weights.sum(1)) - weights)
    for _ in range(60):
        pulls = weights * far / (np.linalg.norm(points[:, None] - points, axis=2) + 1e-9)
        points = inverse @ (np.diag(pulls.sum(1)) - pulls) @ points
    gaps = np.linalg.norm(points[:, None] - points, axis=2) + np.eye(count) * 9
    points /= np.clip(gaps.min() / 0.7, 0.3, 1)
    return points - points.min(0)


def _device(circuit: Program, report: Report, names: Mapping[int, Any]) -> str:
    device, usage = circuit.header.device, Usage(circuit.block)
    assert device
    used = usage.busy | set(report.get("initial_layout", ()))
    qubits = sorted(names or range(device.size))
    caption = f"{len(used):,} of the device's {len(qubits):,} qubits are in use"
    if len(used) > _MOST_PLACES or not qubits:
        return _lines([f"{caption}."])
    if len(qubits) > _MOST_PLACES:
        near = {other for qubit in used for other in device.neighbours[qubit]} - used
        qubits = sorted([*used, *sorted(near)][:_MOST_PLACES]) or qubits[:1]
        caption += ". Only they and their neighbours are drawn"
    points = _positions(device, qubits) * _EDGE + _RADIUS + 3
    at = {qubit: (f"{x:.0f}", f"{y:.0f}") for qubit, (x, y) in zip(qubits, points, strict=True)}
    starts = {place: qubit for qubit, place in enumerate(report.get("initial_layout", ()))}
    shapes = []
    for a, b in sorted({(min(edge), max(edge)) for edge in device.wiring if at.keys() >= {*edge}}):
        colour, width = (_BLUE, 4) if usage.couplers[a, b] else (_GREY, 1)
        dashes = ' stroke-dasharray="2"' * (b not in device.neighbours[a])
        ends = f"M{' '.join(at[a])}L{' '.join(at[b])}"
        shapes.append(f'<path d="{ends}" stroke="{colour}" stroke-width="{width}"{dashes}/>')
    for qubit, (x, y) in at.items():
        fill, ink = (_BLUE, "white") if qubit in used else ("white", "#555")
        title = str(names.get(qubit, qubit)) + " is dead" * (qubit in device.dead)
        title += f": qubit {starts[qubit]} of the circuit starts here" if qubit in starts else ""
        dashes = ' stroke-dasharray="2"' * (qubit in device.dead)
        disc = f'<circle cx="{x}" cy="{y}" r="{_RADIUS}" fill="{fill}" stroke="{_GREY}"{dashes}/>'
        number = f'<text x="{x}" y="{y}" dy="3" fill="{ink}">{qubit}</text>'
        shapes.append(f"<g><title>{escape(title)}</title>{disc}{number}</g>")
    width, height = (round(size + _RADIUS + 3) for size in points.max(0))
    picture = (
        f'<svg xmlns="http://www.w3.org/2000/svg" role="img" width="{width}" height="{height}" '
        f'viewBox="0 0 {width} {height}" style="max-width:100%;height:auto" font-size="9" '
        f'font-family="sans-serif" text-anchor="middle">{"".join(shapes)}</svg>'
    )
    return _lines([f"{caption}. Blue is in use, and dashed is dead."]) + picture


def result_html(report: Report, routed: Program | None, names: Mapping[int, Any]) -> str:
    parts = [
        _table(count_rows(report)),
        _lines([*remarks(report), *report["warnings"]]),
        _gains(report),
    ]
    return f"<div>{''.join(parts)}{_device(routed, report, names) if routed else ''}</div>"
