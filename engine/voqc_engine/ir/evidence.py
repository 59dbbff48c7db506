"""What a pass tells the verifier about why its output is right. The verifier trusts none of it."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from .angle import Angle
from .block import Block, Phase, turns, with_bodies
from .gates import GateList

TILES, FOLDS, EXCHANGES, LOOPS = "tiles", "folds", "exchanges", "loops"
ANCILLAS, EXPANSIONS, REWRITES = "ancillas", "expansions", "rewrites"
FERMIONS = "fermions"
REACHED, MADE, UNDONE, ADDED, EXPANDED, FACTORED, JOINED = range(7)


class Tile(NamedTuple):
    """The old gates from `start` to `stop`, on two wires at most, became `size` new ones."""

    start: int
    stop: int
    size: int


class Rebuilt(NamedTuple):
    """The old gates from `start` to `stop`, which are matchgates on a line, became `size` new ones.

    The first `lead` of those turn each wire into the basis in which they are. If it is -1, there
    is no need, and the two are equal only on wires that are still 0.
    """

    start: int
    stop: int
    size: int
    lead: int


class Summation(NamedTuple):
    """The Hadamard that gate number `at` carries out ends the paths that the one at `opened` began.

    Its wire then holds the product that was first made `at` the gate `product`, or none if it is
    -1.
    """

    at: int
    opened: int
    product: int


class Merge(NamedTuple):
    """The rotation at position `gone` was added to the one at `kept`."""

    kept: int
    gone: int


class Turn(NamedTuple):
    """A rotation about the Pauli string with X on the bits of `xs`, Z on `zs`, and Y on both."""

    xs: int
    zs: int
    angle: Angle


Word = list[Turn | list[Turn]]  # each inner list is a layer of turns that adds up to nothing


class Exchange(NamedTuple):
    """The old gates from `start` to `stop` became `size` new ones with other T gates.

    The first word is their rotations, reordered and with idle layers put in. Without those layers,
    each word is in the same way the next one, and the last is the new gates' rotations. The strings
    are seen from `start`, and bit i is the ith of the wires that the old gates use.
    """

    start: int
    stop: int
    size: int
    words: list[Word]


class Split(NamedTuple):
    """The loop that is fence `number` was turned: its body now begins with gate `middle`."""

    number: int
    middle: int


class Mark(NamedTuple):
    """What happens at a position of a circuit that uses spare qubits.

    REACHED: the old circuit's next operation, which is at `number`, may now take place.
    JOINED: likewise, and it is five gates that make a phase where two qubits are 1.
    MADE, UNDONE: so many entries are a Toffoli on the `wires`, whose target is 0 before, or after.
    ADDED: the first two `wires` hold the sum and the carry of the bits that the others held.
    EXPANDED: a gate with many controls is on the first so many `wires`, and borrows the rest.
    FACTORED: the `wires` add up to the product of two factors of the latest phase under controls,
    or to its negation if `number` is odd. They are the first two but for factor `number` // 2. The
    product then takes their place, last but one among the factors.
    """

    at: int
    what: int
    number: int
    wires: tuple[int, ...]


Piece = tuple[GateList, GateList]  # a permutation, a diagonal, and then the permutation undone


class Phased(NamedTuple):
    """The gates for a phase under controls. With no pieces, it stays whole."""

    phase: Phase
    pieces: tuple[Piece, ...] | None


class Controlled(NamedTuple):
    """The gates for a gate under controls, on its own wires and then on the `further` ones.

    Those are 0 if it `is_clean`, and else borrowed in any state. Equal gates share their `parts`.
    """

    parts: tuple[GateList | Phased, ...]
    further: tuple[int, ...]
    is_clean: bool


class Built(NamedTuple):
    """The gates for a matrix, a state or a product, which may be right only `from_zero`."""

    gates: GateList
    from_zero: bool


class Flips(NamedTuple):
    """A product as X gates, each on the last of its wires and controlled by the others."""

    flips: tuple[tuple[int, ...], ...]
    from_zero: bool


class Ordered(NamedTuple):
    """The order of a product formula's terms, and whether its steps are written out."""

    terms: tuple[int, ...]
    is_unrolled: bool


class Group(NamedTuple):
    """These operations count as one from now on, which has the place and the number of `kept`.

    An operation's number is its position in the list. New ones count on from the list's length.
    """

    kept: int
    members: tuple[int, ...]


class Site(NamedTuple):
    """The `old` operations come together just after the one numbered `after`, and become `new`."""

    old: tuple[int, ...]
    after: int
    new: tuple[Block, ...]


class Rewrite(NamedTuple):
    """One firing of a rule. The `deferred` operations make way, and go on after the new ones.

    A rule with a hole has an `earlier` site too, and `strings` that are carried from there.
    """

    site: Site
    deferred: tuple[int, ...] = ()
    earlier: Site | None = None
    strings: tuple[tuple[int, int, bool], ...] = ()


class Rewritten(NamedTuple):
    """A whole round that rewrites gates before they are expanded, with the hints for each block."""

    hints: list[list[Group | Rewrite]]


Expansion = Controlled | Built | Flips | Ordered | Rewritten | None  # None leaves a gate as it is


class Evidence(NamedTuple):
    """`before` is the pass's input, or differs from it only as the verifier can see unaided.

    `hints` lead from there to the output. There is a list of them for each of `before.nested()`;
    or for EXPANSIONS just one, with an `Expansion` for each of `before.compounds()`.
    """

    kind: str
    before: Block
    hints: list[list[Any]]


def with_hints(
    kind: str, before: Block, change: Callable[[GateList, list[Any]], GateList]
) -> tuple[Block, Evidence]:
    """`change` gets each list of gates, and a list to put its hints in."""
    hints: list[list[Any]] = []

    def visit(block: Block) -> Block:
        hints.append([])
        gates = change(block.gates, hints[-1])
        return Block(gates, [with_bodies(fence, visit) for fence in block.fences])

    return visit(before), Evidence(kind, before, hints)


class Rounded(NamedTuple):
    block: Block
    moved: float  # a bound on the distance, in operator norm
    evidence: Evidence | None


Replace = Callable[[GateList, float, list[Tile] | None], tuple[GateList, float]]


def in_tiles(given: Block, replace: Replace, keeps_tiles: bool) -> Rounded:
    """`replace` gets each list of gates, how often it may run, and a list to note its tiles in.
    It also says how far it moved the gates. A list that did not move needs no tiles.
    """
    tiles: list[list[Tile]] = []
    moved = 0.0

    def visit(block: Block, times: float, olds: list[Block]) -> Block:
        nonlocal moved
        tiles.append(own := list[Tile]())
        gates, distance = replace(block.gates, times, own if keeps_tiles else None)
        moved += times * distance
        if not distance:
            own.clear()
        fences, old_fences = [], []
        for fence in block.fences:
            inner: list[Block] = []
            fences.append(
                with_bodies(fence, partial(visit, times=times * turns(fence), olds=inner))
            )
            old_fences.append(with_bodies(fence, partial(_next_of, inner[::-1])))
        olds.append(Block(block.gates if distance else gates, old_fences))
        return Block(gates, fences)

    result = visit(given, 1, before := list[Block]())
    return Rounded(
        result, moved, Evidence(TILES, before[0], tiles) if keeps_tiles and moved else None
    )


def _next_of(stack: list[Block], _: Block) -> Block:
    return stack.pop()
