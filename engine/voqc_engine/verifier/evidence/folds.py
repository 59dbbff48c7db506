"""Checking `fold-rotations`: the two wires of each merge hold the same Boolean function.

The circuit is read as a sum over paths. A wire holds a form, an exclusive or of variables, and a
Hadamard opens a new variable y. Where a hint says so, we check that y is on one wire alone, and
that its share of the phase is π·y·Q. The sum over y then keeps only the paths on which that wire is
Q after its next Hadamard. Equal functions have equal shares of y, so the same sums hold after the
merges.

A Hadamard is put off until a gate needs it, and a form that is too long is given a name.
"""

from collections import defaultdict

from ...ir.angle import Angle
from ...ir.block import Block, fence_qubits
from ...ir.evidence import Merge, Summation
from ...ir.gates import GateList
from ...ir.kinds import CX, FENCE, RZ, H, X
from ..effort import Effort, Finding
from .booleans import Booleans, Monomial, monomials
from .moving import eighths_of_gates, merged

Form = frozenset[int]  # as booleans.py numbers them, so 0 negates it
_LONGEST = 24  # variables in a form. Hints are written for this number
_NEGATION: Form = frozenset((0,))


class _Unproved(Exception):
    """A hint does not hold."""


class _Sweep:
    """A variable is open from its Hadamard until it is summed over, if a hint says that it will be.

    Each has its `terms`, the eighths and the form of every phase that holds it, and its `holders`.
    """

    def __init__(self, sums: list[Summation], effort: Effort) -> None:
        self.booleans, self.sums = Booleans(effort), {each.at: each for each in sums}
        self.openings = dict.fromkeys((each.opened for each in sums), 0)
        self.forms = defaultdict[int, Form](lambda: frozenset((self.booleans.free(),)))
        self.turned: set[int] = set()  # the wires that are a Hadamard away from their forms
        self.open: set[int] = set()
        self.gone = {0}  # summed variables are 0 in the terms that are left; constants go apart
        self.terms: dict[int, list[tuple[int, Form]]] = {}
        self.holders: dict[int, int] = {}
        self.products: dict[int, int] = {}

    def require_closed(self, form: Form) -> None:
        if not self.open.isdisjoint(form):
            raise _Unproved

    def hold(self, wire: int, form: Form) -> None:
        if len(form) - (0 in form) > _LONGEST:
            self.require_closed(form)
            form = form & _NEGATION | {self.booleans.define(monomials(form - _NEGATION))}
        for variable in (form ^ self.forms[wire]) & self.open:
            self.holders[variable] += 1 if variable in form else -1
        self.forms[wire] = form

    def record(self, form: Form, eighths: int) -> None:
        for variable in form & self.open:
            self.terms[variable].append((-eighths if 0 in form else eighths, form))

    def couple(self, first: Form, second: Form) -> None:
        """The phase π·first·second."""
        self.record(first, 2)
        self.record(second, 2)
        self.record(first ^ second, 6)

    def product(self, partners: dict[int, set[int]], hint: Summation) -> set[int]:
        """The variable, if any, for the sum of each one's products with its partners."""
        for variable in partners.keys() & self.open:
            if not self.booleans.is_zero(monomials(partners[variable] - self.open)):
                raise _Unproved
            self.require_closed(frozenset(partners[variable]))
        pairs: list[Monomial] = [
            frozenset((variable, other))
            for variable, others in partners.items()
            for other in others
            if other < variable and variable not in self.open and other not in self.open
        ]
        if hint.product == hint.at:
            self.products[hint.at] = self.booleans.define(pairs)
            return {self.products[hint.at]}
        known = {self.products[hint.product]} if hint.product in self.products else set()
        is_same = known and {*pairs} == {*self.booleans.definitions[min(known)]}
        if not (is_same or self.booleans.is_zero([*pairs, *monomials(known)])):
            raise _Unproved
        return known

    def summed(self, form: Form, hint: Summation) -> Form:
        """Q. As a number, y ⊕ g is g + y(1 - 2g), and a ⊕ b is a + b - 2ab."""
        variable = self.openings[hint.opened]
        if variable not in self.open or variable not in form or self.holders[variable] != 1:
            raise _Unproved
        self.open.remove(variable)
        self.gone.add(variable)
        total, ones, twos = 0, set[int](), set[int]()  # the eighths in all, and of each variable
        partners: dict[int, set[int]] = defaultdict(set)
        for eighths, term in self.terms.pop(variable):
            total, term = total + eighths, term - self.gone
            if eighths & 2:
                twos ^= term
            if eighths & 1:
                twos ^= ones & term
                ones ^= term
                for each in term:
                    partners[each] ^= term
        if total & 3 or ones:
            raise _Unproved
        return frozenset(twos ^ self.product(partners, hint) | ({0} if total & 4 else set()))

    def settle(self, wire: int, position: int) -> None:
        """Carry out the Hadamard that a wire has been putting off."""
        self.turned.remove(wire)
        if position in self.sums:
            new = self.summed(self.forms[wire], self.sums[position])
        else:
            new = frozenset((variable := self.booleans.free(),))
            if position in self.openings:
                self.openings[position], self.terms[variable] = variable, []
                self.holders[variable] = 0
                self.open.add(variable)
        self.couple(self.forms[wire], new)
        self.hold(wire, new)

    def forget(self, wire: int) -> None:
        self.require_closed(self.forms[wire])
        del self.forms[wire]
        self.turned.discard(wire)

    def rotate(self, wire: int, eighths: int, position: int) -> Form | None:
        """The form that the rotation is about. `eighths` is 0 for any angle but kπ/4."""
        if wire in self.turned and eighths == 4:
            self.forms[wire] ^= _NEGATION
            return None
        if wire in self.turned:
            self.settle(wire, position)
        form = self.forms[wire]
        self.record(form, eighths) if eighths else self.require_closed(form)
        return form

    def cx(self, control: int, target: int, position: int) -> None:
        if control in self.turned and target not in self.turned:
            self.settle(control, position)
        if control in self.turned:
            self.hold(control, self.forms[control] ^ self.forms[target])
        elif target in self.turned:
            self.couple(self.forms[control], self.forms[target])
        else:
            self.hold(target, self.forms[control] ^ self.forms[target])

    def read(self, block: Block, wanted: set[int]) -> dict[int, Form]:
        """The forms of the rotations at the `wanted` positions."""
        found, fences = {}, dict(block.gates.fence_positions())
        for position, (kind, a, b, eighths) in enumerate(eighths_of_gates(block.gates)):
            if kind == CX:
                self.cx(a, b, position)
            elif kind == RZ:
                if (form := self.rotate(a, eighths, position)) is not None and position in wanted:
                    found[position] = form
            elif kind == H:
                self.turned ^= {a}
            elif kind == X and a in self.turned:
                self.record(self.forms[a], 4)
            elif kind == X:
                self.forms[a] ^= _NEGATION
            elif kind != FENCE:
                raise _Unproved
            else:
                for wire in {
                    a,
                    *(fence_qubits(block.fences[fences[position]]) if position in fences else ()),
                }:
                    self.forget(wire)
            if not position & 0xFF:
                self.booleans.effort.check()
        return found


def compare_folds(
    old: Block, new: GateList, hints: list[Summation | Merge], effort: Effort
) -> tuple[Finding, Angle]:
    """With the phase that `new` must have gained."""
    merges = [each for each in hints if isinstance(each, Merge)]
    sweep = _Sweep([each for each in hints if isinstance(each, Summation)], effort)
    try:
        forms = (
            sweep.read(old, {position for merge in merges for position in merge}) if merges else {}
        )
    except _Unproved:
        return Finding(None), Angle()
    negations = []
    for kept, gone in merges:
        if kept == gone or kept not in forms or gone not in forms:
            return Finding(None), Angle()
        gap = forms[kept] ^ forms[gone]
        if gap - _NEGATION and not sweep.booleans.is_zero(monomials(gap - _NEGATION)):
            return Finding(None), Angle()
        negations.append(0 in gap)
    result = merged(old.gates, merges, negations)
    is_same = len(result) == len(new) and result.matches(new, 0, len(new), 0)
    return Finding(is_same or None), result.phase() - old.gates.phase()
