"""Multiplying two numbers with Toffolis."""

from collections.abc import Iterator

Flip = tuple[list[int], int]  # controls and a target


def _addition(control: int, a: range, b: range, carry: range) -> Iterator[Flip]:
    """b += a under a control, with no spare qubit (Takahashi, Tani and Kunihiro). The carries are
    made and unmade either way.
    """
    sums = [([a[i]], b[i]) for i in range(1, len(a))]
    chain = [([a[i]], a[i + 1]) for i in range(1, len(a) - 1)]
    carries = [([a[i], b[i]], a[i + 1]) for i in range(len(a) - 1)]
    yield from sums
    yield from (([control, a[-1]], wire) for wire in carry if sums)
    yield from (*chain[::-1], *carries)
    yield from (([control, a[-1], b[-1]], wire) for wire in carry)
    for i in reversed(range(len(a))):
        yield [control, a[i]], b[i]
        yield from carries[i - 1 : i] if i else ()
    yield from (*chain, *sums)


def multiplication(size: int, result: range, is_clear: bool) -> Iterator[Flip]:
    """The product of the first two numbers is added to the `result`. If that `is_clear`, a carry
    goes only one place. Otherwise it may go all the way, so each product of two bits is counted in.
    """
    second = range(size, 2 * size)
    for i in range(size):
        part = result[i : i + size]
        if not is_clear:
            for j, wire in enumerate(part):
                for target in reversed(range(wire, result.stop)):
                    yield [i, second[j], *range(wire, target)], target
        elif i:
            yield from _addition(i, second[: len(part)], part, result[i + size :][:1])
        else:
            yield from (([i, factor], wire) for factor, wire in zip(second, part, strict=True))
