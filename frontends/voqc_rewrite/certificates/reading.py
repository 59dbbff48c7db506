"""A certificate's versions and hints. Whatever the file holds, they come out well formed."""

import json
from fractions import Fraction
from typing import Any

from voqc_engine.ir import evidence
from voqc_engine.ir.angle import Angle
from voqc_engine.ir.block import (
    Barrier,
    Block,
    Branch,
    Compound,
    Fence,
    Loop,
    Measure,
    Opaque,
    Phase,
    Reset,
)
from voqc_engine.ir.conditions import OPERATORS, Condition
from voqc_engine.ir.functions import Signature, Verbatim, repetition
from voqc_engine.ir.gates import GateList
from voqc_engine.ir.kinds import FENCE
from voqc_engine.ir.listing import from_listing
from voqc_engine.ir.program import Header, Program
from voqc_engine.support import limits
from voqc_engine.support.errors import InputError, Place
from voqc_engine.support.files import read_utf8
from voqc_engine.verifier.evidence.chain import Proof, Proofs, Snapshot
from voqc_engine.verifier.evidence.wellformed import check_entries

from ..qasm.verbatim import Pragma
from .sealing import FORMAT, KIND, PHASE, digest

_POSITIONS = 1 << 31
_MOST_WIRES = limits.TABLEAU_QUBITS  # of one compound gate, with those that it borrows
_HINTS = {  # by the kind of evidence, and the number of fields
    (evidence.TILES, 3): evidence.Tile,
    (evidence.FOLDS, 3): evidence.Summation,
    (evidence.FOLDS, 2): evidence.Merge,
    (evidence.LOOPS, 2): evidence.Split,
}


def _of(kind: type, value: Any) -> Any:
    if type(value) is not kind:
        raise ValueError(f"{json.dumps(value)[:40]} stands where a {kind.__name__} belongs")
    return value


def _below(end: int, value: Any, start: int = 0) -> int:
    if not start <= _of(int, value) < end:
        raise ValueError(f"the number {str(value)[:40]} is out of range")
    return value


def _distinct(end: int, values: Any) -> tuple[int, ...]:
    found = tuple(_below(end, value) for value in _of(list, values))
    if len(set(found)) < len(found):
        raise ValueError("a qubit or a bit is named twice")
    return found


def _angle(parts: Any) -> Angle:
    """Multiples of π, of a radian, and of each symbol."""
    most, terms = 1 << 4 * limits.NUMBER_BITS, []
    for name, top, bottom in _of(list, parts):
        terms.append((_of(str, name), Fraction(_below(most, top, -most), _below(most, bottom, 1))))
    (_, pi), (_, radians), *symbols = terms
    return Angle.total([Angle(pi, radians), *(Angle.symbol(name) * c for name, c in symbols)])


class _Reader:
    def __init__(self, angles: Any) -> None:
        self.angles = [*map(_angle, _of(list, angles))]
        self.qubits = self.bits = 0
        self.held: dict[str, GateList] = {}  # so that equal gates are one object in every version

    def angle(self, number: Any) -> Angle:
        return self.angles[_below(len(self.angles), number)]

    def condition(self, node: Any) -> Condition:
        match _of(list, node):
            case ["int", value]:
                return "int", _of(int, value)
            case ["bit", index]:
                return "bit", _below(self.bits, index)
            case ["bits", first, count]:
                return "bits", _below(self.bits + 1, first), _below(self.bits - first + 1, count)
            case [name, *operands] if name in OPERATORS and len(operands) == 2 - (name == "!"):
                return name, *map(self.condition, operands)
        raise ValueError("a condition is of no known form")

    def fence(self, fields: Any, depth: int) -> Fence:
        match _of(list, fields):
            case ["measure", qubit, bit]:
                return Measure(_below(self.qubits, qubit), _below(self.bits, bit))
            case ["reset", qubit]:
                return Reset(_below(self.qubits, qubit))
            case ["barrier", qubits]:
                return Barrier(_distinct(self.qubits, qubits))
            case ["if", condition, then, otherwise]:
                both = (self.block(arm, depth + 1) for arm in (then, otherwise))
                return Branch(self.condition(condition), *both)
            case ["for", times, body]:
                inner = self.block(body, depth + 1)
                if not all(isinstance(each, Phase) for each in inner.fences):
                    raise ValueError("a loop of gates holds something else")
                return Loop(_below(limits.REPETITIONS + 1, times, 1), inner)
            case ["repeat", times, body]:
                times = _below(limits.REPETITIONS + 1, times, 1)
                return repetition(self.block(body, depth + 1), times)
            case ["text", str(name), str(text), 2 | 3 as version, qubits, bits, *more]:
                on, used = _distinct(self.qubits, qubits), _distinct(self.bits, bits)
                if not more:
                    return Opaque(name, (), on, Verbatim(text, (), version), used, False)
                calls = (Signature("", True, (*given,), returns) for given, returns in more[0])
                arms = [self.block(arm, depth + 1) for arm in _of(list, more[1])]
                times = _below(limits.REPETITIONS + 1, more[2])
                return Verbatim(text, (*calls,), version).control(name, arms, on, used, times)
            case ["pragma", line, qubits, bits]:
                on, read = _distinct(self.qubits, qubits), _distinct(self.bits, bits)
                return Opaque("pragma", (), on, Pragma(_of(str, line)), read, needs_edges=False)
            case ["opaque", name, [angle], qubits] if name == PHASE:
                return Phase(self.angle(angle), _distinct(self.qubits, qubits))
            case ["gate", qubits, gates, *more]:
                on, (signs,) = _distinct(self.qubits, qubits), more or [[]]
                count = _below(len(on) + 1, len(on) - len(_of(list, signs)))
                base = self.held.setdefault(str([count, gates]), self.gates(gates, count))
                return Compound("gate", on, base, tuple(_of(bool, sign) for sign in signs))
            case ["opaque", name, angles, qubits]:
                values = tuple(map(self.angle, _of(list, angles)))
                return Opaque(_of(str, name), values, _distinct(self.qubits, qubits))
        raise ValueError("an operation is of no known form")

    def listing(self, numbers: Any, phase: Any, qubits: int) -> GateList:
        limits.require(len(_of(list, numbers)) // 4, limits.GATES, "gates")
        gates = from_listing(numbers, self.angles, qubits)
        gates.add_phase(self.angle(phase))
        return gates

    def gates(self, fields: Any, qubits: int = _MOST_WIRES) -> GateList:
        numbers, phase = _of(list, fields)
        if (gates := self.listing(numbers, phase, qubits)).holds(FENCE):
            raise ValueError("an expansion holds what is no gate")
        return gates

    def part(self, fields: Any) -> GateList | evidence.Phased:
        if type(fields) is list:
            return self.gates(fields)
        qubits, pieces = _distinct(_MOST_WIRES, _of(dict, fields)["qubits"]), fields["pieces"]
        phase = Phase(self.angle(fields["angle"]), qubits, _of(bool, fields["turn"]))
        if pieces is not None:
            pieces = tuple(
                (self.gates(outer), self.gates(inner)) for outer, inner in _of(list, pieces)
            )
        return evidence.Phased(phase, pieces)

    def expansion(self, fields: Any, recipes: list[Any]) -> evidence.Expansion:
        match fields:
            case None:
                return None
            case ["controlled", number, further, bool(is_clean)]:
                parts = recipes[_below(len(recipes), number)]
                return evidence.Controlled(parts, _distinct(limits.QUBITS, further), is_clean)
            case ["built", gates, bool(from_zero)]:
                return evidence.Built(self.gates(gates), from_zero)
            case ["flips", list(flips), bool(from_zero)]:
                return evidence.Flips(
                    tuple(_distinct(_MOST_WIRES, each) for each in flips), from_zero
                )
            case ["ordered", terms, bool(is_unrolled)]:
                return evidence.Ordered(_distinct(limits.TERMS, terms), is_unrolled)
            case ["rewritten", list(lists)]:
                return evidence.Rewritten([[*map(self.rewrite, _of(list, e))] for e in lists])
        raise ValueError("an expansion is of no known form")

    def block(self, fields: Any, depth: int = 0) -> Block:
        limits.require(depth, limits.NESTING, "levels of blocks")
        numbers = _of(dict, fields)["gates"]
        gates = self.listing(numbers, fields["phase"], self.qubits)
        fences = [self.fence(each, depth) for each in _of(list, fields["others"])]
        block = Block(gates, fences)
        if fences or gates.holds(FENCE):
            check_entries(numbers, block)
        return block

    def turn(self, fields: Any) -> evidence.Turn:
        xs, zs, angle = _of(list, fields)
        strings = (abs(int(_of(str, each), 16)) for each in (xs, zs))
        return evidence.Turn(next(strings), next(strings), self.angle(angle))

    def word(self, items: Any) -> evidence.Word:
        return [
            [*map(self.turn, _of(list, item["idle"]))] if type(item) is dict else self.turn(item)
            for item in _of(list, items)
        ]

    def site(self, fields: Any) -> evidence.Site:
        old, after, new = _of(list, fields)
        blocks = tuple(map(self.block, _of(list, new)))
        return evidence.Site(_distinct(_POSITIONS, old), _below(_POSITIONS, after), blocks)

    def rewrite(self, fields: Any) -> evidence.Group | evidence.Rewrite:
        if len(_of(list, fields)) == 2:
            return evidence.Group(_below(_POSITIONS, fields[0]), _distinct(_POSITIONS, fields[1]))
        site, deferred, earlier, strings = fields
        paulis = []
        for *letters, is_negated in _of(list, strings):
            xs, zs = (_below(1 << self.qubits, int(_of(str, each), 16)) for each in letters)
            paulis.append((xs, zs, _of(bool, is_negated)))
        before = None if earlier is None else self.site(earlier)
        return evidence.Rewrite(
            self.site(site), _distinct(_POSITIONS, deferred), before, (*paulis,)
        )

    def hint(self, kind: str, fields: Any) -> Any:
        if kind == evidence.REWRITES:
            return self.rewrite(fields)
        if kind == evidence.ANCILLAS:
            *head, wires = _of(list, fields)
            at, what, number = (_below(_POSITIONS, each) for each in head)
            return evidence.Mark(
                at, what, number, tuple(_below(self.qubits, w) for w in _of(list, wires))
            )
        numbers = [_below(_POSITIONS, each, -1) for each in _of(list, fields)[:3]]
        if kind == evidence.EXCHANGES and len(fields) == 4:
            return evidence.Exchange._make([*numbers, [*map(self.word, _of(list, fields[3]))]])
        if kind == evidence.FERMIONS and len(fields) == 4:
            return evidence.Rebuilt._make([*numbers, _below(_POSITIONS, fields[3], -1)])
        if (kind, len(fields)) not in _HINTS:
            raise ValueError("a hint is of no known form")
        return _HINTS[kind, len(fields)](*numbers)

    def version(self, fields: Any) -> Snapshot:
        self.qubits = _below(limits.QUBITS + 1, _of(dict, fields)["qubits"])
        self.bits = _below(limits.BITS + 1, fields["bits"])
        header = Header.plain(self.qubits, self.bits)
        if fields["layouts"] is not None:
            starts, ends = (_distinct(self.qubits, each) for each in _of(list, fields["layouts"]))
            if len(starts) != len(ends):
                raise ValueError("two layouts place different numbers of qubits")
            header = header._replace(layouts=(starts, ends))
        step = Snapshot(Program(header, self.block(fields["block"])), _of(str, fields["pass"]))
        if (kind := fields.get("evidence")) is None:
            return step
        others = evidence.ANCILLAS, evidence.EXCHANGES, evidence.REWRITES, evidence.FERMIONS
        if kind not in (*others, *(each for each, _ in _HINTS)):
            raise ValueError("some evidence is of no known kind")
        lists = _of(list, fields["hints"])
        return step._replace(
            kind=kind, hints=[[self.hint(kind, h) for h in _of(list, e)] for e in lists]
        )

    def proof(self, fields: Any, recipes: list[Any]) -> Proof:
        steps = [*map(self.version, _of(list, _of(dict, fields)["versions"]))]
        if not steps or steps[0].kind:
            raise ValueError("it must begin with the input")
        rounds = (_of(list, each) for each in _of(list, fields.get("expansions", [])))
        return Proof([[self.expansion(hint, recipes) for hint in each] for each in rounds], steps)


def _content(path: str) -> dict[str, Any]:
    text = read_utf8(path, limits.CERTIFICATE_BYTES).decode()
    try:
        content = json.loads(text)
    except json.JSONDecodeError as error:
        cause = f"this is no certificate, or it is damaged or cut short: {error.msg}"
        raise InputError(cause, Place.at(path, text, error.pos)) from None
    if not isinstance(content, dict) or content.get("kind") != KIND:
        raise InputError("this is no certificate of voqc-rewrite")
    if content.get("format") != FORMAT:
        raise InputError(f"this release reads certificates of format {FORMAT} only")
    if content.get("digest") != digest(content):
        raise InputError("the certificate is damaged: its digest does not match its content")
    return content


def read_certificate(path: str) -> tuple[Proof | Proofs, list[Any]]:
    """Its proof, and the fingerprints of the two files that it is for."""
    try:
        content = _content(path)
        reader, (first, second) = _Reader(content["angles"]), _of(list, content["files"])
        listed = _of(list, content.get("recipes", []))
        recipes = [(*map(reader.part, _of(list, each)),) for each in listed]
        if "plan" not in content:
            return reader.proof(content, recipes), [first, second]
        keeps, loops, is_placed = content["plan"]
        plan = frozenset(_of(list, keeps)), _of(bool, loops), _of(bool, is_placed)
        bodies = {
            n: reader.proof(each, recipes) for n, each in _of(dict, content["bodies"]).items()
        }
        return Proofs(plan, bodies), [first, second]
    except InputError as error:
        raise error.located(
            None if error.cause.startswith("cannot read") else Place(path)
        ) from None
    except KeyError as error:
        raise InputError(f"the certificate is damaged: it lacks {error}", Place(path)) from None
    except (ValueError, TypeError, IndexError, OverflowError, RecursionError) as error:
        raise InputError(f"the certificate is damaged: {error}", Place(path)) from None
