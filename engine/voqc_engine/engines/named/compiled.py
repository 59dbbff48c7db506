# cython: infer_types=True
"""The tables of tables.py in the structures of pattern.pxd."""

from typing import Any

import cython
from cython.cimports.voqc_engine.engines.greedy.pattern import AngleForm
from cython.cimports.voqc_engine.engines.named.pattern import (
    PORTS,
    Hop,
    Kind,
    MatchPath,
    Pattern,
    Piece,
)
from cython.cimports.voqc_engine.ir.gate import CCX
from cython.cimports.voqc_engine.ir.remainders import AngleTable
from cython.cimports.voqc_engine.support.arena import Arena

from ...ir.angle import ZERO, Angle
from ...ir.labels import BLANKS, Label
from .tables import Tables


@cython.cclass
class Compiled:
    """Unless it `has_remainders`, it serves lists with any table of angles.

    The kind after the last stands for the gates that no rule names.
    """

    def __init__(self, tables: Tables, angles: AngleTable) -> None:
        self.arena, self.tables, self.angles, self.has_remainders = Arena(), tables, angles, False
        block: cython.p_void = self.arena.take(len(tables.gates) + 1, cython.sizeof(Kind))
        self.kinds = cython.cast(cython.pointer[Kind], block)
        block = self.arena.take(sum(map(len, tables.routes.values())), cython.sizeof(MatchPath))
        self.routes = cython.cast(cython.pointer[MatchPath], block)
        count: cython.int = 0
        for number, gate in enumerate(tables.gates):
            self.load_kind(number, gate)
            for group in range(4):
                self.kinds[cython.cast(cython.int, number)].starts[group] = count
                for rewrite, hops in tables.routes.get((number, group), ()):
                    self.routes[count].pattern = self.pattern(rewrite)
                    for position, hop in enumerate(hops):
                        self.routes[count].hops[position] = Hop(hop[0], hop[1], hop[2], hop[3])
                    count += 1

    def terms(self, count: cython.int) -> cython.pointer[AngleForm]:
        return cython.cast(
            cython.pointer[AngleForm], self.arena.take(count, cython.sizeof(AngleForm))
        )

    def load_term(
        self, term: cython.pointer[AngleForm], constant: Any, coefficients: list, solves: cython.int
    ) -> cython.int:
        if constant.pi or constant.radians:
            self.angles.pack(cython.address(term.gate), Angle(constant.pi, constant.radians))
            self.has_remainders |= term.gate.rest != 0
        term.solves = solves
        for variable, coefficient in enumerate(coefficients):
            term.coefficients[variable] = coefficient
            term.variables = variable + 1 if coefficient else term.variables
        return 0

    def pieces(self, uses: tuple, terms: list) -> cython.pointer[Piece]:
        """`terms` has one for each angle, and one for each gate that has none."""
        pieces = cython.cast(
            cython.pointer[Piece], self.arena.take(len(uses), cython.sizeof(Piece))
        )
        piece, remaining = pieces, iter(terms)
        i: cython.int
        for gate, wires, angles in uses:
            piece.kind, piece.size, piece.angle_count = (
                self.tables.kind(gate),
                len(wires),
                len(angles),
            )
            piece.angles = self.terms(len(angles))
            for i in range(piece.size):
                piece.wires[i] = wires[i]
            for i in range(max(piece.angle_count, 1)):
                constant, coefficients, solves = next(remaining)
                self.load_term(piece.angles + i, constant, coefficients, solves)
            piece += 1
        return pieces

    def pattern(self, rewrite: Any) -> cython.pointer[Pattern]:
        pattern = cython.cast(cython.pointer[Pattern], self.arena.take(0, cython.sizeof(Pattern)))
        pattern.rule, left, right, binding = rewrite
        pattern.left, pattern.left_size = self.pieces(left, binding.left), len(left)
        pattern.right, pattern.right_size = self.pieces(right, binding.right), len(right)
        self.load_term(cython.address(pattern.phase), binding.phase[0], binding.phase[1], -1)
        places = [(i, j) for i in range(len(left)) for j in range(len(left[i].angles) or 1)]
        fixed = [row for row in range(len(places)) if left[places[row][0]].angles]
        rows = [row for row in fixed if row not in binding.order] + binding.order
        pattern.read, pattern.read_count = self.terms(len(rows)), len(rows)
        k: cython.int
        piece: cython.int
        place: cython.int
        for k in range(pattern.read_count):
            piece, place = places[rows[k]]
            pattern.read[k] = pattern.left[piece].angles[place]
            pattern.read[k].gate.a, pattern.read[k].gate.b = piece, place
        return pattern

    def load_kind(self, number: cython.int, gate: Any) -> cython.int:
        kind = self.kinds + number
        orders = sorted(self.tables.orders.get(number, [(*range(PORTS),)]))
        kind.order_count = len(orders)
        kind.orders = cython.cast(cython.p_char, self.arena.take(len(orders), PORTS))
        for position, order in enumerate(orders):
            for port, other in enumerate(order):
                kind.orders[cython.cast(cython.int, PORTS * position + port)] = other
        for (owner, port, axis), rule in self.tables.axes.items():
            if owner == number:
                kind.axes[port][axis] = rule + 2
        if not isinstance(gate, Label):
            return 0
        body: Any = gate.body
        kind.body_size, kind.body = len(body), self.terms(len(body))
        term = kind.body
        for step, wires, angle in [*body, (0, (0, 0, 0), body.phase())]:
            times = dict((angle or ZERO).symbols)
            scaled = [
                int(times.get(BLANKS[i], 0) * gate.scales[i]) for i in range(len(gate.scales))
            ]
            self.load_term(term, angle or ZERO, scaled, -1)
            term.gate.kind, term.gate.a, term.gate.b = step, wires[0], wires[min(len(wires) - 1, 1)]
            term.gate.rest = wires[2] if step >= CCX else term.gate.rest
            term += 1
        return 0
