"""Found rules as a file for people to read."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import groupby

from ...gates.definition import Definition
from ...ir.angle import Angle
from ...ir.labels import substituted
from ...language.rule import Rule, side_text
from ...language.scope import Scope
from ...support.errors import plural
from .finder import Found
from .words import VARIABLES, name_of

_KINDS = {
    "cancel": "Gates that cancel.",
    "pass": "Gates that pass each other.",
    "shorten": "Shorter forms.",
    "equal": "Other forms that are as long.",
}
_MOST_NAMED = 4  # gates in the name of a rule


def _kind(rule: Rule) -> str:
    left, right, _ = rule.written()
    if len(left) != len(right):
        return "shorten" if right else "cancel"
    return "pass" if len(left) == 2 and left == right[::-1] else "equal"


def _declaration(name: str, definition: Definition) -> str:
    angles = VARIABLES[: definition.angles]
    lines = []
    for line in definition.body:
        values = (substituted(angle, [*map(Angle.symbol, angles)]) for angle in line.angles)
        head = f"ctrl({line.controls}) @ " * bool(line.controls) + "inv @ " * line.is_inverted
        head += line.name + f"({', '.join(map(str, values))})" * bool(line.angles)
        lines.append(f"{head} {', '.join(f'q{wire}' for wire in line.wires)}".rstrip() + "; ")
    qubits = ", ".join(f"q{wire}" for wire in range(definition.qubits))
    return f"gate {name}{f'({chr(44).join(angles)})' * bool(angles)} {qubits} {{ {''.join(lines)}}}"


def _declarations(rules: Sequence[Rule], scope: Scope) -> list[str]:
    needed = {name_of(use) for rule in rules for side in rule.written()[:2] for use in side}
    for name, definition in reversed(scope.definitions.items()):
        needed.update(line.name for line in definition.body if name in needed)
    return [_declaration(*each) for each in scope.definitions.items() if each[0] in needed]


def _lines(group: Sequence[Found], names: Counter[str]) -> Iterator[str]:
    rows = []
    for rule, saving, note in group:
        left, right, _ = rule.written()
        gates = dict.fromkeys(name_of(use) for use in left)
        names[name := "-".join([_kind(rule), *list(gates)[:_MOST_NAMED]])] += 1
        head = f"rule {name}{f'-{names[name]}' * (names[name] > 1)}:"
        tail = f"{'==' if rule.is_equation else '=>'}  {side_text(right, rule.qubits)}"
        tail += "    up to phase" * rule.up_to_phase
        tail += "" if saving is None else f"    # saves {plural(saving, 'gate')}"
        tail += f"    # {note}" * bool(note)
        rows.append((head, side_text(left, rule.qubits), tail))
    widths = [max(len(row[column]) for row in rows) for column in (0, 1)]
    return (f"{head:{widths[0]}}  {left:{widths[1]}}  {tail}" for head, left, tail in rows)


def listing(found: Sequence[Found], scope: Scope, remarks: Sequence[str]) -> str:
    """Ranked rules keep their order. Others are grouped by size and kind."""

    def section(each: Found) -> tuple[int, int]:
        return len(each.rule.written().left), list(_KINDS).index(_kind(each.rule))

    lines = [f"# {' '.join(remark.split())}" for remark in remarks]
    if declarations := _declarations([each.rule for each in found], scope):
        lines += ["", *declarations]
    names: Counter[str] = Counter()
    if found and found[0].saving is not None:
        return "\n".join([*lines, "", *_lines(found, names), ""])
    for (size, kind), group in groupby(sorted(found, key=section), section):
        title = f"# {list(_KINDS.values())[kind][:-1]}: {plural(size, 'gate')}."
        lines += ["", title, *_lines(list(group), names)]
    return "\n".join([*lines, ""])
