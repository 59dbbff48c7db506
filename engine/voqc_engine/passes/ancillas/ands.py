"""Choosing the temporary ANDs of a circuit.

A Toffoli is not carried out at once: its target *owes* the product of its controls until the target
is read. What a wire owes is then summed into the fewest products, and each is either on a spare
qubit already, or is made there. An AND is undone when it has no more use, or before a Hadamard or
a fence takes one of its factors away. Factors are parities of the wires as they are now.

A wire pays its debts before it is read. So nothing that it owes depends on that wire, not even
through an AND, and neither does a debt that began later. Every AND can therefore be undone.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import combinations

from ...gates import controls
from ...ir.angle import PI, Angle
from ...ir.block import Block, Phase, bodies
from ...ir.evidence import ADDED, EXPANDED, FACTORED, JOINED, MADE, REACHED, UNDONE
from ...ir.kinds import CCX, CCZ, CX, FENCE, RZ, H, X
from ...language.rule import Rule, Use
from .gadgets import Adder, Kit, Writer
from .operations import CZ, EQUALS, Operation, Spelt
from .products import Product, Span, fewest, support, wires_in

_MOST_DEBTORS, _MOST_OWED = 64, 64
Name = tuple[int, ...]  # of an AND, which is the same in a rehearsal


class Planner:
    """`ands` and `debts` are by wire, the oldest first. `uses` has how often each AND was taken
    again in a rehearsal; without it, this is the rehearsal, and keeps each for as long as it can.
    """

    def __init__(
        self, kit: Kit, out: Writer, spare: range, uses: Counter[Name] | None = None
    ) -> None:
        self.kit, self.out, self.spare = kit, out, spare
        self.is_rehearsal, self.uses = uses is None, Counter(uses)
        self.free, self.taken, self.is_short = [*reversed(spare)], 0, False
        self.ands: dict[int, Product] = {}
        self.names: dict[int, Name] = {}
        self.debts: dict[int, list[Product]] = {}
        self.held = 0  # the wires of a sum that is being worked on
        self.now: Name = ()

    def flip(self, wires: Sequence[int]) -> None:
        """An x or a cx, after which each parity is still the same value."""
        self.out.put(CX if wires[1:] else X, wires)
        target, more = 2 << wires[-1], 2 << wires[0] if wires[1:] else 1

        def moved(product: Product) -> Product:
            first, second = product
            return first ^ more * bool(first & target), second ^ more * bool(second & target)

        self.ands = {k: moved(p) if (p[0] | p[1]) & target else p for k, p in self.ands.items()}
        for products in self.debts.values():
            products[:] = [moved(p) if (p[0] | p[1]) & target else p for p in products]

    @contextmanager
    def placed(self, parities: Sequence[int], wires: Sequence[int]) -> Iterator[None]:
        """With each parity on its wire for a while, one after the other."""
        steps: list[tuple[int, Sequence[int]]] = []
        for parity, wire in zip(parities, wires, strict=True):
            steps += [(CX, (each, wire)) for each in wires_in(parity ^ 2 << wire)]
            steps += [(X, (wire,))] * (parity & 1)
        for step in steps:
            self.out.put(*step)
        yield
        for step in reversed(steps):
            self.out.put(*step)

    @contextmanager
    def gathered(self, product: Product) -> Iterator[tuple[int, int]]:
        """With each factor on a wire."""
        first, second = product
        one = next(wires_in(first & ~second & ~1 or first))
        second ^= (first ^ 2 << one) * bool(second & 2 << one)
        other = next(wires_in(second & ~(2 << one)))
        with self.placed((first, second), (one, other)):
            yield one, other

    def with_dependents(self, parity: int) -> int:
        """With the ANDs whose factors are on these wires, and so on."""
        known = 0
        while parity != known:
            known = parity
            for wire, (first, second) in self.ands.items():
                parity |= 2 << wire if (first | second) & parity & ~1 else 0
        return parity

    def loose(self) -> list[int]:
        """The ANDs that nothing depends on."""
        owed = (each for products in self.debts.values() for each in products)
        needed = self.held | support(owed) | support(self.ands.values())
        return [wire for wire in self.ands if not needed & 2 << wire]

    def undo(self, wire: int) -> None:
        with self.gathered(self.ands.pop(wire)) as factors:
            self.out.gadget(UNDONE, (*factors, wire))
        self.free = sorted([*self.free, wire], reverse=True)

    def tidy(self) -> None:
        while not self.is_rehearsal and (
            spent := [wire for wire in self.loose() if self.uses[self.names[wire]] <= 0]
        ):
            for wire in reversed(spent):
                self.undo(wire)

    def take(self) -> int | None:
        """A clean qubit. If none is free, the oldest loose AND makes room."""
        self.is_short |= not self.free
        if not self.free and (loose := self.loose()):
            self.undo(loose[0])
        if not self.free:
            return None
        self.taken = max(self.taken, self.free[-1] + 1 - self.spare.start)
        return self.free.pop()

    def make(self, product: Product, name: Name) -> int | None:
        held, self.held = self.held, self.held | support([product])
        wire, self.held = self.take(), held
        if wire is not None:
            with self.gathered(product) as factors:
                self.out.gadget(MADE, (*factors, wire))
            self.ands[wire], self.names[wire] = product, (*self.now, *name)
        return wire

    def with_known(self, products: list[Product], counts: bool = True) -> tuple[list[Product], int]:
        """The fewest products, and a parity that holds each AND that spares one."""
        products, linear = fewest(products)
        outside, span = ~support(products) & ~1, Span(products)
        for wire, known in self.ands.items():
            if not (known[0] | known[1]) & outside and span.is_shortened_by(known):
                products, more = fewest([*products, known])
                outside, span, linear = (
                    ~support(products) & ~1,
                    Span(products),
                    linear ^ more ^ 2 << wire,
                )
                self.uses[self.names[wire]] += counts * (1 if self.is_rehearsal else -1)
        return products, linear

    def debtor(self, parity: int) -> int | None:
        """The first wire whose debts depend on these."""
        doomed = self.with_dependents(parity) if self.debts else 0
        return next((wire for wire, owed in self.debts.items() if support(owed) & doomed), None)

    def clear(self, parity: int) -> None:
        """Until nothing depends on these wires."""
        while (wire := self.debtor(parity)) is not None:
            self.pay(wire)
        doomed = self.with_dependents(parity)
        while spent := [wire for wire in self.loose() if doomed & 2 << wire]:
            for wire in reversed(spent):
                self.undo(wire)

    def pay(self, wire: int) -> None:
        if wire not in self.debts:
            return
        if len(self.with_known(self.debts[wire], False)[0]) > len(self.free):
            while (other := self.debtor(2 << wire)) is not None:  # so each new AND can be undone
                self.is_short = True
                self.pay(other)
        products, linear = self.with_known(self.debts.pop(wire))
        for source in (*((each, wire) for each in wires_in(linear)), *[(wire,)] * (linear & 1)):
            self.flip(source)
        held = self.held
        while products:
            self.held = held | support(products)
            self.tidy()
            if (made := self.make(product := products.pop(), (wire, len(products)))) is not None:
                self.out.used[self.kit.lone] += 1
                self.flip((made, wire))
                continue
            self.clear(2 << wire)
            with self.gathered(product) as factors:
                self.out.put(CCX, (*factors, wire))
        self.held = held

    def owe(self, wire: int, product: Product) -> None:
        self.debts.setdefault(wire, []).append(product)
        if len(self.debts[wire]) >= _MOST_OWED:
            self.pay(wire)
        elif len(self.debts) > _MOST_DEBTORS:
            self.pay(next(iter(self.debts)))

    def product(self, first: int, second: int, name: Name) -> int | None:
        """The parity that is the product of two others."""
        products, linear = self.with_known([(first, second)])
        held, self.held = self.held, self.held | linear
        made = [self.make(each, name) for each in products]
        self.held = held
        return None if None in made else linear ^ sum(2 << (wire or 0) for wire in made)

    def turn_if_all(
        self, wires: Sequence[int], angle: Angle, rule: Rule | None, waiting: int = 2
    ) -> None:
        """The last wire waits for the product of the others, which the gate's twin may want too.

        If there are three, `waiting` is its place in the gate as the circuit has it.
        """
        is_sign, dirty = angle.eighths() == 4, list[int]()
        *factors, last = (2 << wire for wire in wires)
        while rule and len(factors) > 1:
            self.held = support((each, last) for each in factors)
            if (both := self.product(factors[0], factors[1], (len(factors),))) is None:
                break
            self.out.used[rule] += 1
            self.out.mark(FACTORED, 2 * waiting + (both & 1), [*wires_in(both)])
            dirty, factors = [*dirty, *wires_in(factors[0] | factors[1])], [*factors[2:], both]
        self.held = support((each, last) for each in factors)
        if len(factors) == 1 and not is_sign and (both := self.product(factors[0], last, (0,))):
            self.out.mark(FACTORED, 4 + (both & 1), [*wires_in(both)])
            factors, last = [], both
        self.held = 0
        self.turn([*factors, last], angle, dirty)

    def turn(self, parities: list[int], angle: Angle, dirty: list[int]) -> None:
        """Where all are 1. Each has a wire that is in no other, as it holds an AND of its own."""
        uses = Counter(wire for parity in parities for wire in wires_in(parity))
        own = [max(wire for wire in wires_in(parity) if uses[wire] == 1) for parity in parities]
        with self.placed(parities, own):
            if len(own) == 1 or (len(own) <= 3 and angle.eighths() == 4):
                self.out.put((RZ, CZ, CCZ)[len(own) - 1], own, angle)
            else:
                lent = [wire for wire in dict.fromkeys(dirty) if wire not in own]
                self.out.mark(EXPANDED, len(own), [*own, *lent])
                self.out.gates(Block(controls.phase_if_all(angle, own, lent)))

    def sign(self, wires: Sequence[int]) -> None:
        """A ccz, by the pair whose AND is there, if one's is."""
        orders = ((*pair, sum(wires) - sum(pair)) for pair in combinations(wires, 2))
        order = min(orders, key=lambda o: len(self.with_known([(2 << o[0], 2 << o[1])], False)[0]))
        self.turn_if_all(order, PI, self.kit.lone, wires.index(order[2]))

    def half(self, uses: Sequence[Use], wires: Sequence[int], what: int) -> None:
        """Write one half of an adder, whose borrowed qubit is 0 before and after the whole."""
        on = [number for number, use in enumerate(uses) if len(wires) - 1 in use.wires]
        for number, (kind, own, _) in enumerate(uses):
            assert isinstance(kind, int)
            placed = [wires[wire] for wire in own]
            is_and = kind == CCX and placed[2] == wires[-1] and number == on[-(what == UNDONE)]
            self.out.gadget(what, placed) if is_and else self.out.put(kind, placed)

    def equals(self, wires: Sequence[int], angle: Angle, adders: Sequence[Sequence[int]]) -> None:
        """`adders` has, for each weight, the sizes of those that add its bits."""
        self.clear(-1)
        opened: list[tuple[Adder, list[int]]] = []
        bits, turns = [*wires], list[tuple[int, Angle]]()
        for sizes in [*adders, ()]:
            carries = list[int]()
            for size in sizes:
                adder, spare = self.kit.adders[size], self.take()
                assert spare is not None
                opened.append((adder, on := [*bits[:size], spare]))
                self.half(adder.opening, on, MADE)
                self.out.mark(ADDED, 0, [*(on[end] for end in adder.ends), *on[:-1]])
                self.out.used[adder.rule] += 1
                bits, carries = [*bits[size:], on[adder.ends[0]]], [*carries, on[adder.ends[1]]]
            turns += ((wire, angle) for wire in bits)
            bits, angle = carries, angle * 2
        for wire, each in turns:
            self.out.put(RZ, (wire,), each)
        for adder, on in reversed(opened):
            self.half(adder.closing, on, UNDONE)
            self.free.append(on[-1])

    def follow(self, operation: Operation, position: int, adders: Sequence[Sequence[int]]) -> None:
        """It is at that position of the circuit that is planned on."""
        kind, wires, detail = operation
        self.now = (position,)
        is_phase = kind == FENCE and isinstance(detail, Phase)
        for wire in wires[:-1] if kind in (X, CX, CCX) else wires:
            self.pay(wire)
        if kind == FENCE and bodies(detail):
            self.clear(-1)
        elif kind in (H, FENCE) and not is_phase or (kind == CCX and not self.kit.lone):
            self.clear(sum(2 << wire for wire in (wires[-1:] if kind == CCX else wires)))
        for more in range(len(wires) if kind == EQUALS else 1):
            self.out.mark(JOINED if isinstance(detail, Spelt) else REACHED, position + more)
        if kind in (X, CX):
            self.flip(wires)
        elif kind == CCX and self.kit.lone:
            self.owe(wires[2], (2 << wires[0], 2 << wires[1]))
        elif kind == CCZ:
            self.sign(wires)
        elif is_phase:
            self.turn_if_all(wires, detail.angle, self.kit.many)
        elif kind == EQUALS:
            self.equals(wires, detail, adders)
        else:
            self.out.put(*operation)
        if self.ands:
            self.tidy()

    def finish(self) -> None:
        self.now = (-1,)
        self.clear(-1)
