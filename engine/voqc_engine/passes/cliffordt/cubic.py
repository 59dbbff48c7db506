"""A layer of T gates as a sum of products of three parities, each of which is a ccz.

Fewer products make fewer T gates. This finds them from the layer's moments, so it does not matter
how the circuit was written.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from .vectors import bits, moments, odd_ones

Triple = tuple[int, int, int]
Grid = dict[tuple[int, int], int]  # the third factor, by the first two
_LONGEST_FAN = 48  # terms, as the shifts grow long. Each further fan takes two points more
_MOST_RANK = 700
_MOST_REGROUPED = 50_000  # monomials


def decomposed(points: Sequence[int]) -> tuple[list[Grid], list[int]]:
    """The products, grouped in up to three ways; and the points that make up the lower moments."""
    rank = max(points).bit_length()
    if rank > _MOST_RANK:
        return [], []
    grids: list[Grid] = [{}, defaultdict(int), defaultdict(int)]
    lower = []
    for (a, b), later in moments(points, rank).items():
        x, y = 1 << a, 1 << b
        if later & y:
            lower += [x] if a == b else [x, y, x | y]
        if a != b and later != y:
            grids[0][x, y] = later & ~y
    if sum(map(int.bit_count, grids[0].values())) <= _MOST_REGROUPED:
        for (x, y), later in grids[0].items():
            for c in bits(later):
                grids[1][x, 1 << c] ^= y
                grids[2][y, 1 << c] ^= x
    return grids, odd_ones(lower)


def _halved(grid: Grid) -> Grid:
    """Karatsuba's step: four products on two pairs of factors become three, if two of them share
    the third factor. Each factor keeps to one mate, so that the step can be taken again.
    """
    left, result = dict(sorted(grid.items())), defaultdict[tuple[int, int], int](int)
    sharing: dict[int, dict[int, int]] = defaultdict(dict)
    for (a, b), c in left.items():
        sharing[c][a] = b
    firsts: dict[int, int] = {}
    seconds: dict[int, int] = {}
    for (a, b), c in list(left.items()):
        for d in [firsts[a]] if a in firsts else sharing[c]:
            e = sharing[c].get(d, b)
            are_mates = (firsts.get(d, a), seconds.get(b, e), seconds.get(e, b)) == (a, e, b)
            corners = (a, b), (d, e), (a, e), (d, b)
            if a != d and b != e and are_mates and all(corner in left for corner in corners):
                firsts[a], firsts[d], seconds[b], seconds[e] = d, a, e, b
                del left[a, b], left[d, e]
                result[a ^ d, b ^ e] ^= c
                result[a, e] ^= left.pop((a, e)) ^ c
                result[d, b] ^= left.pop((d, b)) ^ c
                break
    for factors, c in left.items():
        result[factors] ^= c
    return {factors: c for factors, c in result.items() if c}


def terms_of(grid: Grid) -> list[Triple]:
    return sorted((a, b, c) for (a, b), c in grid.items())


def shortened(grid: Grid) -> list[Triple]:
    while len(halved := _halved(grid)) < len(grid):
        grid = halved
    return terms_of(grid)


def corners(terms: Sequence[Triple]) -> Iterator[int]:
    for a, b, c in terms:
        yield from (a, b, a ^ b, c, a ^ c, b ^ c, a ^ b ^ c)


def fanned(terms: Sequence[Triple]) -> list[int] | None:
    """4n + 3 points for n terms that all share a factor (Campbell and Howard); else None.

    A term's eight corners may be shifted, and each is, to share an edge with the one before it.
    """
    if not (shared := {*terms[0]}.intersection(*terms)):
        return None
    hub, shift, points = min(shared), 0, list[int]()
    for number, (a, b) in enumerate(({*term} - {hub} for term in terms if len({*term}) == 3), 1):
        points += (shift ^ each ^ side for each in (0, a, b, a ^ b) for side in (0, hub))
        shift = shift ^ a if number % _LONGEST_FAN else 0
    return odd_ones(points)
