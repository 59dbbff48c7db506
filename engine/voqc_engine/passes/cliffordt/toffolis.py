"""The pass `reduce-toffolis`: Toffolis that commute, as a shorter sum of products.

Seen from the start of its window, a ccx adds the product of two parities to a set of wires, and a
ccz is a product of three parities. Parities are as in ancillas/products.py.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import permutations

from ...contract import Call
from ...ir.angle import PI
from ...ir.block import Block, with_bodies
from ...ir.census import census
from ...ir.kinds import CCX, CCZ, CX, FENCE, RZ, H, X
from ...ir.program import Program
from ...steps import Products
from ..ancillas.operations import CZ, Operation, operations_of, put, put_off
from ..ancillas.products import fewest, wires_in
from . import cubic
from .cubic import Triple
from .fields import as_field
from .flips import MOST_TERMS, Flips
from .vectors import Span, bits, combination

_MOST_MONOMIALS = 3_000_000


def _aligned(terms: Sequence[Triple], is_symmetric: bool) -> list[Triple]:
    """With the factors that share wires in the same places, as far as they may change places."""
    seen, found = [0, 0, 0], []
    for a, b, c in terms:
        orders = permutations((a, b, c)) if is_symmetric else ((a, b, c), (b, a, c))
        x, y, z = max(orders, key=lambda o: sum(bool(o[i] & seen[i] & ~1) for i in range(3)))
        seen = [seen[0] | x, seen[1] | y, seen[2] | z]
        found.append((x, y, z))
    return found


@lru_cache(maxsize=256)
def _ranked(terms: tuple[Triple, ...], steps: int, seed: int) -> list[Triple]:
    """The same trilinear form, in as few terms as Karatsuba, a field or the flip graph gives."""
    spans = [Span(slot) for slot in zip(*terms, strict=True)]
    if sum(len(span.rows) for span in spans) == 3 * len(terms):
        return [*terms]
    own = (
        span.coordinates(slot) for span, slot in zip(spans, zip(*terms, strict=True), strict=True)
    )
    ways: list[list[Triple]] = [[*zip(*own, strict=True)]]
    if sum(a.bit_count() * b.bit_count() for a, b, _ in ways[0]) <= _MOST_MONOMIALS:
        cells: cubic.Grid = defaultdict(int)
        for a, b, c in ways[0]:
            for key in ((1 << i, 1 << j) for i in bits(a) for j in bits(b)):
                cells[key] ^= c
        if not (grid := {key: c for key, c in cells.items() if c}):
            return []
        ways += filter(None, (cubic.shortened(grid), as_field(grid)))
    best = min(ways, key=len)
    if len(best) <= MOST_TERMS and not max(map(max, best)) >> 64:
        (flips := Flips(best, seed)).walk(min(steps, 30_000 * len(best) ** 3))
        best = min(best, flips.result(), key=len)
    first, second, third = (span.basis() for span in spans)
    return [
        (combination(a, first), combination(b, second), combination(c, third)) for a, b, c in best
    ]


def _by_third(terms: Sequence[Triple]) -> list[Triple]:
    """With the fewest products for each third factor."""
    groups = defaultdict[int, list[tuple[int, int]]](list)
    for a, b, c in terms:
        groups[c].append((a, b))
    found = []
    for c, given in groups.items():
        products, linear = fewest(given)
        own = [*products, *[(linear, 1)] * bool(linear)] if len(products) < len(given) else given
        found += [(a, b, c) for a, b in own]
    return found


def _on(kind: int, parities: Sequence[int], last: Sequence[int] = ()) -> Iterator[Operation]:
    """A gate on independent parities with no constant, each of which is put on a wire meanwhile."""
    ladder, wires, left = list[Operation](), list[int](), [*parities]
    while left:
        parity = left.pop(0)
        wires.append(wire := next(each for each in wires_in(parity) if each not in wires))
        ladder += [Operation(CX, (each, wire)) for each in wires_in(parity ^ 2 << wire)]
        left = [each ^ (parity ^ 2 << wire) * bool(each & 2 << wire) for each in left]
    yield from (*ladder, Operation(kind, (*wires, *last), PI), *reversed(ladder))


def _flip(a: int, b: int, targets: int) -> Iterator[Operation]:
    target, *others = wires_in(targets)
    fan = [Operation(CX, (target, each)) for each in others]
    products, linear = fewest([(a & ~(2 << target), b & ~(2 << target))])
    yield from fan
    for pair in products:
        yield from _on(CCX, pair, (target,))
    yield from (Operation(CX, (each, target)) for each in wires_in(linear))
    yield from (*[Operation(X, (target,))] * (linear & 1), *fan)


def _sign(a: int, b: int, c: int) -> Iterator[Operation]:
    cubes, linear = fewest([(a, b)])
    pairs = [(linear, c)]
    for x, y in cubes:
        is_flat = c & ~1 in (0, x, y, x ^ y)
        pairs += [(x, y)] * (c & 1 ^ (c & ~1 in (x, y)))
        yield from () if is_flat else _on(CCZ, (x, y, c & ~1))
    pairs, linear = fewest(pairs)
    for pair in pairs:
        yield from _on(CZ, pair)
    yield from (Operation(RZ, (each,), PI) for each in wires_in(linear))
    wire = (next(wires_in(a | b | c), 0),)  # zxzx is minus one
    yield from [Operation(RZ, wire, PI), Operation(X, wire)] * 2 * (linear & 1)


class _Window:
    """Operations whose Toffolis could all come first. `reads` and `writes` span all that they
    must commute with: a parity and a set of targets commute if they share an even number of wires.
    """

    def __init__(self) -> None:
        self.operations, self.reads, self.writes = list[Operation](), Span(), Span()
        self.values, self.targets = dict[int, int](), dict[int, int]()
        self.terms: dict[int, list[Triple]] = {CCX: [], CCZ: []}

    def takes(self, operation: Operation) -> bool:
        kind, wires, _ = operation
        reads = [self.values.get(wire, 2 << wire) for wire in wires]
        writes = [self.targets.get(wire, 2 << wire) for wire in wires]
        if kind in (X, CX):
            self.values[wires[-1]] = reads[-1] ^ (reads[0] if kind == CX else 1)
            self.targets[wires[0]] = writes[0] ^ (writes[1] if kind == CX else 0)
        else:
            reads = reads[:2] if kind == CCX else reads
            writes = writes[2:] if kind == CCX else writes * (kind in (H, FENCE))
            if kind in self.terms:
                for mine, span in (reads, self.writes), (writes, self.reads):
                    if any((a & b).bit_count() & 1 for a in mine for b in span.rows.values()):
                        return False
                self.terms[kind].append((reads[0], reads[1], (writes or reads)[-1]))
            for mine, span in (reads, self.reads), (writes, self.writes):
                for each in mine:
                    span.add(each)
        self.operations.append(operation)
        return True

    def shortened(self, steps: int, seed: int) -> list[Operation]:
        result = self.operations
        for kind, terms in self.terms.items():
            if len(terms) < 2:
                continue
            starts = (tuple(_aligned(each, kind == CCZ)) for each in (terms, _by_third(terms)))
            ways = [_ranked(each, steps, seed) if each else [] for each in dict.fromkeys(starts)]
            write = _flip if kind == CCX else _sign
            found = [[op for term in _by_third(way) for op in write(*term)] for way in ways]
            size, _, new = min(
                (sum(op.kind == kind for op in f), len(f), n) for n, f in enumerate(found)
            )
            if size < len(terms):
                result = [*found[new], *(each for each in result if each.kind != kind)]
        return result


def reduce_toffolis(circuit: Program, call: Call[Products]) -> Program:
    def reduced(block: Block) -> Block:
        windows, fences = [_Window()], [with_bodies(each, reduced) for each in block.fences]
        for operation in put_off(operations_of(Block(block.gates, fences))):
            if not windows[-1].takes(operation):
                windows.append(_Window())
                windows[-1].takes(operation)
        sizes = [sum(map(len, each.terms.values())) for each in windows]
        result, is_changed = (
            Block(),
            any(a is not b for a, b in zip(fences, block.fences, strict=True)),
        )
        result.gates.add_phase(block.gates.phase())
        for window, size in zip(windows, sizes, strict=True):
            steps = call.options["steps"] * size // max(total, 1) if call.time_left() else 0
            operations = window.shortened(steps, call.settings.seed + 1)
            is_changed |= operations is not window.operations
            for operation in operations:
                put(result, operation)
        return result if is_changed else block

    total = sum(census(block.gates)[6] for block in circuit.block.nested())
    if circuit.header.device or total < 2 or (block := reduced(circuit.block)) is circuit.block:
        return circuit
    return circuit.with_block(block)
