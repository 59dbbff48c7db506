# cython: infer_types=True
"""The polynomial of the inputs that each wire holds, found from lowered gates.

This is the sum over paths. A wire holds a sum of variables, a Hadamard opens a new variable y, and
rotations add terms to the phase. If y is on one wire alone when the next Hadamard comes, and the
terms that hold it add up to π·y·Q, then summing over y leaves just the paths on which the wire
becomes Q. So a Toffoli, however it is spelt, adds a product to its target.

A product is a variable too. Its tag is the polynomial's value at a random point of GF(2^128), so
equal tags mean equal polynomials, but for a chance of degree/2^128. A variable that went into a
product, or into anything else that is not recorded, is FIXED: it is never summed over.
"""

import cython
from cython.cimports.voqc_engine.ir.gate import CX, RZ, Gate, H, Word, X, eighths
from cython.cimports.voqc_engine.ir.gates import GateList
from cython.cimports.voqc_engine.passes.native.parity import Tag, combined, new_tag, same_tag
from cython.cimports.voqc_engine.passes.native.values import (
    FIXED,
    GONE,
    LONGEST,
    MOST_DEGREE,
    OPEN,
    Form,
    Holding,
    Variable,
)
from cython.cimports.voqc_engine.support.arena import Arena

_MOST_POOL = 1 << 23


@cython.cfunc
@cython.exceptval(check=False)
def times(first: Tag, second: Tag) -> Tag:
    """Modulo x^128 + x^7 + x^2 + x + 1."""
    result: Tag = Tag(0, 0)
    i: cython.int
    for i in range(127, -1, -1):
        mask: Word = 0 - ((second.high if i >= 64 else second.low) >> (i & 63) & 1)
        low: Word = result.low << 1 ^ (result.high >> 63) * 0x87
        result.high = (result.high << 1 | result.low >> 63) ^ (first.high & mask)
        result.low = low ^ (first.low & mask)
    return result


@cython.cfunc
@cython.exceptval(check=False)
def add(
    first: cython.pointer[Form], second: cython.pointer[Form], total: cython.pointer[Form]
) -> cython.int:
    i: cython.int = 0
    j: cython.int = 0
    total.size, total.negated = 0, first.negated ^ second.negated
    while i < first.size or j < second.size:
        mine: cython.int = first.variables[i] if i < first.size else 1 << 30
        theirs: cython.int = second.variables[j] if j < second.size else 1 << 30
        total.variables[total.size] = min(mine, theirs)
        total.size += mine != theirs
        i, j = i + (mine <= theirs), j + (theirs <= mine)
    return 0


@cython.cfunc
@cython.exceptval(check=False)
def insert(form: cython.pointer[Form], number: cython.int) -> cython.int:
    lone, before = cython.declare(Form), cython.declare(Form, form[0])
    lone.size, lone.negated, lone.variables[0] = 1, False, number
    return add(cython.address(before), cython.address(lone), form)


@cython.final
@cython.cclass
class Values:
    """In `pool`, a term is its eighths, its size and its variables; a link is a term and the next
    link. When that is full it is emptied, and the variables before `oldest` count as FIXED.

    `hints` gets each summation, at the `position` that the caller keeps up to date.
    """

    def __init__(self, gates: GateList, hints: list | None) -> None:
        self.hints, self.position = hints, 0
        self.arena, self.seed, self.count, self.room, self.oldest = Arena(), 0, 1, 64, 0
        block: cython.p_void = self.arena.take(gates.width, cython.sizeof(Holding))
        self.wires = cython.cast(cython.pointer[Holding], block)
        block = self.arena.take(self.room, cython.sizeof(Variable))
        self.variables = cython.cast(cython.pointer[Variable], block)
        self.pool_size, self.pool_room = 1, min(200 * gates.size + 1000, _MOST_POOL)
        self.pool = cython.cast(cython.p_int, self.arena.take(self.pool_room, 4))
        self.seen = cython.cast(cython.p_int, self.arena.take(self.pool_room, 4))
        self.seen_size, self.mask = 0, (1 << int(min(gates.size, 1 << 20)).bit_length()) - 1
        self.products = cython.cast(cython.p_int, self.arena.take(self.mask + 1, 4))

    def fresh(self, tag: Tag, degree: cython.int, state: cython.int) -> cython.int:
        if self.count == self.room:
            self.room *= 2
            block: cython.p_void = self.arena.grow(
                self.variables, self.room, cython.sizeof(Variable)
            )
            self.variables = cython.cast(cython.pointer[Variable], block)
        self.variables[self.count] = Variable(
            tag, Tag(0, 0), -1, degree, state, 0, 0, self.position
        )
        self.count += 1
        return self.count - 1

    def wire(self, number: cython.int) -> cython.pointer[Holding]:
        """An empty form stands for a value of which nothing is known."""
        wire = self.wires + number
        if not wire.form.size:
            wire.form.variables[0] = self.fresh(new_tag(cython.address(self.seed)), 1, FIXED)
            wire.form.size, wire.form.negated = 1, False
        return wire

    def tag_of(self, form: cython.pointer[Form]) -> Tag:
        tag: Tag = Tag(0, 0)
        i: cython.int
        for i in range(form.size):
            tag = combined(tag, self.variables[form.variables[i]].tag)
        return tag

    def is_open(self, number: cython.int) -> cython.bint:
        return self.variables[number].state == OPEN and number >= self.oldest

    def fix(self, form: cython.pointer[Form]) -> cython.int:
        i: cython.int
        for i in range(form.size):
            self.variables[form.variables[i]].state = FIXED
        return 0

    def hold(self, wire: cython.pointer[Holding], form: cython.pointer[Form]) -> cython.int:
        """A form that is too long becomes one variable."""
        i: cython.int
        if form.size > LONGEST:
            self.fix(form)
            degree: cython.int = 1
            for i in range(form.size):
                degree = max(degree, self.variables[form.variables[i]].degree)
            form.variables[0] = self.fresh(self.tag_of(form), degree, FIXED)
            form.size = 1
        for i in range(wire.form.size):
            self.variables[wire.form.variables[i]].wires -= 1
        for i in range(form.size):
            self.variables[form.variables[i]].wires += 1
            wire.form.variables[i] = form.variables[i]
        wire.form.size, wire.form.negated = form.size, form.negated
        return 0

    def record(self, form: cython.pointer[Form], eighths: cython.int) -> cython.int:
        """Add a term to the lists of its open variables."""
        if self.pool_size + 3 * form.size + 2 > self.pool_room:
            self.pool_size, self.oldest = 1, self.count
        term: cython.int = self.pool_size
        end: cython.int = term + 2 + form.size
        self.pool[term] = (-eighths if form.negated else eighths) & 7
        self.pool[term + 1] = form.size
        i: cython.int
        for i in range(form.size):
            number = self.pool[term + 2 + i] = form.variables[i]
            if self.is_open(number):
                self.pool[end], self.pool[end + 1] = term, self.variables[number].terms
                self.variables[number].terms = end
                self.pool_size = end = end + 2
        return 0

    def couple(self, first: cython.pointer[Form], second: cython.pointer[Form]) -> cython.int:
        """The phase π·first·second."""
        both = cython.declare(Form)
        add(first, second, cython.address(both))
        self.record(first, 2)
        self.record(second, 2)
        return self.record(cython.address(both), 6)

    def gather(self, summed: cython.int) -> cython.int:
        """Fill the scratch fields of the variables that share a term with `summed`, and list them
        in `seen`. Returns the eighths of all those terms.
        """
        i: cython.int
        for i in range(self.seen_size):
            self.variables[self.seen[i]].eighths = -1
        self.seen_size = 0
        total: cython.int = 0
        link = self.variables[summed].terms
        while link:
            term, link = self.pool + self.pool[link], self.pool[link + 1]
            total += term[0]
            tag: Tag = Tag(0, 0)
            for i in range(2, 2 + term[1]):
                each = self.variables + term[i]
                if term[i] != summed and each.state != GONE:
                    if each.eighths < 0:
                        each.eighths, each.partners = 0, Tag(0, 0)
                        self.seen[self.seen_size] = term[i]
                        self.seen_size += 1
                    each.eighths = (each.eighths + term[0]) & 3
                    tag = combined(tag, each.tag)
            for i in range(2, 2 + term[1] * (term[0] & 1)):
                self.variables[term[i]].partners = combined(self.variables[term[i]].partners, tag)
        return total

    def product(self, summed: cython.int) -> cython.int:
        """The variable for the quadratic part of Q: 0 if there is none, and -1 to give up.

        That part is the sum, over the odd terms, of the products of pairs of their variables.
        """
        degrees = cython.declare(cython.int[2], [0, 0])
        is_linear: cython.bint = True
        i: cython.int
        for i in range(self.seen_size):
            each = self.variables + self.seen[i]
            degrees[1] = max(degrees[1], min(degrees[0], each.degree))
            degrees[0] = max(degrees[0], each.degree)
            if not same_tag(each.partners, Tag(0, 0)):
                is_linear = False
                if self.seen[i] > summed and each.wires and self.is_open(self.seen[i]):
                    return -1  # the later variable is the likelier target of a Toffoli
        if is_linear or degrees[0] + degrees[1] > MOST_DEGREE:
            return 0 if is_linear else -1
        for i in range(self.seen_size):
            each = self.variables + self.seen[i]
            each.state = each.state if same_tag(each.partners, Tag(0, 0)) else FIXED
        tag: Tag = Tag(0, 0)
        link = self.variables[summed].terms
        while link:
            term, link = self.pool + self.pool[link], self.pool[link + 1]
            earlier: Tag = Tag(0, 0)
            for i in range(2, 2 + term[1] * (term[0] & 1)):
                each = self.variables + term[i]
                if term[i] != summed and each.state != GONE:
                    if earlier.low:
                        tag = combined(tag, times(earlier, each.tag))
                    earlier = combined(earlier, each.tag)
        slot = self.products + (tag.low & self.mask)
        if not (slot[0] and same_tag(self.variables[slot[0]].tag, tag)):
            slot[0] = self.fresh(tag, degrees[0] + degrees[1], FIXED)
        return slot[0]

    def solve(self, summed: cython.int, result: cython.pointer[Form]) -> cython.bint:
        """Whether the terms that hold `summed` add up to π·summed·Q. Then `result` is Q."""
        total = self.gather(summed)
        result.size, result.negated = 0, total >> 2 & 1
        i: cython.int
        for i in range(self.seen_size):
            share = self.variables[self.seen[i]].eighths
            if share & 1 or result.size == LONGEST - 1:
                return False
            if share:
                insert(result, self.seen[i])
        product = -1 if total & 3 else self.product(summed)
        if product > 0:
            insert(result, product)
        self.latest_product = self.variables[product].origin if product > 0 else -1
        return product >= 0 and result.size > 0

    def settle(self, wire: cython.pointer[Holding]) -> cython.int:
        """Carry out the Hadamard that a wire has been putting off."""
        if not wire.is_turned:
            return 0
        new = cython.declare(Form)
        i: cython.int
        for i in range(wire.form.size - 1, -1, -1):
            summed = wire.form.variables[i]
            is_alone: cython.bint = self.is_open(summed) and self.variables[summed].wires == 1
            if is_alone and self.solve(summed, cython.address(new)):
                self.variables[summed].state, opened = GONE, self.variables[summed].origin
                if self.hints is not None:
                    from ...ir.evidence import Summation

                    self.hints.append(Summation(self.position, opened, self.latest_product))
                break
        else:
            new.variables[0] = self.fresh(new_tag(cython.address(self.seed)), 1, OPEN)
            new.size, new.negated = 1, False
        self.couple(cython.address(wire.form), cython.address(new))
        wire.is_turned = False
        return self.hold(wire, cython.address(new))

    def follow(self, gate: cython.pointer[Gate]) -> cython.bint:
        """True for a rotation about the form that its wire then holds."""
        wire, total = self.wire(gate.a), cython.declare(Form)
        form = cython.address(wire.form)
        if gate.kind == H:
            wire.is_turned ^= 1
        elif gate.kind == X and wire.is_turned:
            self.record(form, 4)
        elif gate.kind == X or (gate.kind == RZ and wire.is_turned and eighths(gate) == 4):
            form.negated ^= 1
        elif gate.kind == RZ:
            self.settle(wire)
            self.record(form, eighths(gate)) if eighths(gate) else self.fix(form)
            return True
        elif gate.kind == CX:
            target = self.wire(gate.b)
            if not target.is_turned:
                self.settle(wire)
            elif not wire.is_turned:
                return self.couple(form, cython.address(target.form))
            add(form, cython.address(target.form), cython.address(total))
            self.hold(wire if target.is_turned else target, cython.address(total))
        else:
            self.fix(form)
            form.size, wire.is_turned = 0, False
        return False
