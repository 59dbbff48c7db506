"""Reading other tools' rules: Quartz's sets of equivalent circuits, and QUESO's rule files."""

import json
import re
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import Any

from voqc_engine.engines.discovery.pruning import Claim, Table
from voqc_engine.engines.discovery.words import VARIABLES, Word, variables, wires
from voqc_engine.gates.definition import check_shape
from voqc_engine.ir.angle import PI, Angle
from voqc_engine.language.parser import parse_angles
from voqc_engine.language.rule import Use
from voqc_engine.language.scope import Scope
from voqc_engine.support import limits
from voqc_engine.support.errors import InputError, Place

# Quartz's gates that are a rotation by a fixed number of quarter turns.
_FIXED = {
    f"{name}{count}": (name, PI / 2 * count) for name in ("rx", "ry", "rxx") for count in (1, 3)
}
_PAIR = r"\[(true|false), (true|false)\]"
_angles = lru_cache(maxsize=4096)(parse_angles)


def _use(name: str, angles: Sequence[Angle], qubits: Sequence[str], letter: str) -> Use:
    if not all(re.fullmatch(rf"{letter}[0-9]{{1,4}}", qubit) for qubit in qubits):
        raise InputError(f"the qubits of {name[:40]} must be named {letter}0, {letter}1 and so on")
    check_shape(name, (scope := Scope()).shape(name), (len(angles), len(qubits)))
    if len(on := tuple(int(qubit[1:]) for qubit in qubits)) > len({*on}) or not on:
        raise InputError(f"{name} needs different qubits")
    return scope.use(name, angles, on)


def _claim(place: Place, left: Word, right: Word, *hole: Any) -> Claim:
    limits.require(max(len(left), len(right)), limits.RULE_GATES, "gates on one side of a rule")
    limits.require(len(wires(left + right)), limits.RULE_QUBITS, "qubits in one rule")
    limits.require(len(variables(left + right)), len(VARIABLES), "variables in an imported rule")
    return Claim(place, left, right, *hole)


def _quartz_gates(gates: Any, given: dict[str, Angle]) -> Iterator[Use]:
    """A gate is its name, its outputs and its inputs. Sums of angles are gates too."""
    for name, outputs, inputs in gates:
        angles = [
            given.get(each) or Angle.symbol(each) for each in inputs if re.fullmatch(r"P\d+", each)
        ]
        qubits = [each for each in inputs if not re.fullmatch(r"P\d+", each)]
        if name in ("add", "neg") and not qubits and len(angles) == 1 + (name == "add"):
            (output,) = outputs
            given[output] = Angle.total(angles) * (-1 if name == "neg" else 1)
        elif outputs != qubits:
            raise InputError(f"the gate {str(name)[:40]} must have its qubits for outputs")
        elif name in _FIXED:
            yield _use(_FIXED[name][0], [_FIXED[name][1], *angles], qubits, "Q")
        else:
            yield _use(name, angles, qubits, "Q")


def _quartz_parameters(header: Any) -> dict[str, Angle]:
    """Newer files list them first: a count, and then a blank, a number or a sum for each."""
    given: dict[str, Angle] = {}
    is_listed = header and type(header[0]) is list and header[0][:1] == [len(header[0]) - 1]
    for number, each in enumerate(header[0][1:] if is_listed else ()):
        if type(each) is list:
            (*_,) = _quartz_gates([each], given)
        elif each != "":
            given[f"P{number}"] = Angle.of(each)
    return given


def _quartz(text: str, file: str) -> Iterator[Claim]:
    """Each circuit of a class is said to equal the first."""
    place, offset, line = Place(file, 1), 0, 1
    try:
        header, classes = json.loads(text, object_pairs_hook=lambda pairs: (*pairs,))
        given = _quartz_parameters(header)
        if type(classes) is not tuple:
            raise ValueError
        for key, circuits in classes:
            start = max(text.find(json.dumps(key), offset), offset)
            offset, line = start, line + text.count("\n", offset, start)
            place = Place(file, line)
            first, *others = ((*_quartz_gates(gates, dict(given)),) for _, gates in circuits)
            yield from (_claim(place, other, first) for other in others)
    except json.JSONDecodeError as error:
        raise InputError(f"this is no JSON: {error.msg}", Place.at(file, text, error.pos)) from None
    except InputError as error:
        raise error.located(place) from None
    except (ValueError, TypeError, RecursionError):
        cause = "an ECC set is a header, and then classes that are each a list of [sizes, gates]"
        raise InputError(cause, place) from None


def _queso_side(text: str) -> tuple[Word, list[int]]:
    """Its gates, and how many of them come before each `symb q`."""
    uses, holes = list[Use](), []
    for gate in filter(None, map(str.strip, text.split(";"))):
        if gate == "symb q":
            holes.append(len(uses))
        elif found := re.fullmatch(r"(\w+(?:\(.*\))?) (\w+(?:, ?\w+)*)", gate):
            uses.append(_use(*_angles(found[1]), re.split(", ?", found[2]), "q"))
        else:
            raise InputError(f"needed a gate such as cx q0, q1, and got '{gate[:40]}'")
    return (*uses,), holes


def _queso_table(text: str) -> Table:
    rows = [re.fullmatch(f"{_PAIR}={_PAIR}", row) for row in re.split(r"(?<=\]), (?=\[)", text)]
    bits = ([word == "true" for word in row.groups()] for row in rows if row)
    table = {a + 2 * b: c + 2 * d for a, b, c, d in bits}
    if len(rows) != 4 or sorted(table.values()) != [0, 1, 2, 3]:
        raise InputError("a constraint must be a permutation of the values of two qubits")
    return tuple(table[row] for row in range(4))


def _queso_claim(place: Place, parts: Sequence[str]) -> Claim:
    if len(parts) not in (2, 3):
        raise InputError("needed two circuits with | between them, as QUESO writes a rule")
    (left, before), (right, after) = map(_queso_side, parts[:2])
    if not len(before) == len(after) == len(parts) - 2:
        raise InputError("symb q must stand once on each side, with constraints after them")
    if not before:
        return _claim(place, left, right)
    if not (found := re.fullmatch(r"\[\{(.*)\}\]", parts[2])):
        raise InputError("needed constraints such as [{[false, false]=[false, true], ...}]")
    if max(wires(left + right), default=0) >= limits.RULE_QUBITS:
        raise InputError(f"a symbolic rule may name the qubits up to q{limits.RULE_QUBITS - 1}")
    tables = map(_queso_table, found[1].split("}, {"))
    return _claim(place, left, right, (*before, *after), (*tables,))


def _queso(text: str, file: str) -> Iterator[Claim]:
    """A line is two circuits with a bar between. One with `symb q` ends with its constraints."""
    for number, line in enumerate(text.split("\n"), 1):
        place = Place(file, number, 0, line[:200])
        try:
            if line.strip():
                yield _queso_claim(place, [each.strip() for each in line.split("|")])
        except InputError as error:
            raise error.located(place) from None


def read_claims(text: str, file: str) -> tuple[str, list[Claim]]:
    """The tool that wrote the file, and its equations."""
    tool, reader = ("Quartz", _quartz) if text.lstrip().startswith("[") else ("QUESO", _queso)
    claims = []
    for claim in reader(text, file):
        claims.append(claim)
        limits.require(len(claims), limits.IMPORTED_RULES, "equations in one file")
    if not claims:
        raise InputError("the file holds no equation", Place(file, 1))
    return tool, claims
