"""One sweep of the rule walk.

A sweep moves the gates from the top of one stack to another, so the next sweep runs the other
way. Each step scans down from the top gate. A later gate joins the match if it extends it and
commutes with the gates deferred so far. If not, it moves in front if it commutes with the matched
and the deferred gates, and else it is deferred. One of the moves met on the way is then made, or
none, with odds exp(-change of cost / temperature).
"""

# stepper.pxd declares the arrays that the class holds, where mypy does not look.
# mypy: disable-error-code="attr-defined"

from typing import Any

import cython
from cython.cimports.libc.math import exp
from cython.cimports.voqc_engine.engines.greedy.pattern import AngleForm, evaluate_term, solve_term
from cython.cimports.voqc_engine.engines.search.automaton import (
    CX_LETTERS,
    DEFERRED_SHIFT,
    FENCE_ROLE,
    LETTERS,
    MOST_CHOICES,
    REACH,
    SLOT_SHIFT,
    SLOTS,
    TARGET_ROLE,
    Choice,
    Kind,
    Move,
    State,
)
from cython.cimports.voqc_engine.ir.gate import (
    CX,
    FENCE,
    RZ,
    Gate,
    Word,
    eighths,
    is_clifford,
    is_identity,
    random_below,
    random_unit,
    random_word,
)
from cython.cimports.voqc_engine.ir.gates import GateList
from cython.cimports.voqc_engine.ir.remainders import AngleTable
from cython.cimports.voqc_engine.passes.native.parity import WEIGHT_COUNT, WEIGHT_ZERO, weight_of
from cython.cimports.voqc_engine.support.arena import Arena
from cython.cimports.voqc_engine.support.edges import has_edge


@cython.final
@cython.cclass
class Stepper:
    def __init__(self, automaton: Any, angles: AngleTable, width: int, task: Any) -> None:
        """`task.costs` are whole numbers: for h, x, a Clifford rz, cx, and any other rz."""
        self.arena, self.automaton, self.angles = Arena(), automaton, angles
        states: bytes = automaton.states
        moves: bytes = automaton.moves
        terms: bytes = automaton.terms
        self.states = cython.cast(cython.pointer[State], cython.cast(cython.p_char, states))
        self.moves = cython.cast(cython.pointer[Move], cython.cast(cython.p_char, moves))
        self.terms = cython.cast(cython.pointer[AngleForm], cython.cast(cython.p_char, terms))
        self.conflicts, self.costs, self.random = automaton.conflicts, task.costs, task.seed
        self.edges, self.device_size = task.edges, task.device_size
        self.edge_bits = self.edges
        self.totals = cython.cast(
            cython.p_double, self.arena.take(len(states) // cython.sizeof(State), 8)
        )
        self.stamps = cython.cast(
            cython.p_int, self.arena.take(len(states) // cython.sizeof(State), 4)
        )
        self.changes = cython.cast(
            cython.p_int, self.arena.take(len(moves) // cython.sizeof(Move), 4)
        )
        self.firings = cython.cast(cython.p_longlong, self.arena.take(automaton.rule_count, 8))
        self.marks = cython.cast(cython.p_int, self.arena.take(width + 1, 4)) + 1
        self.stamp = self.steps = self.choice_count = self.written_size = self.matches = (
            self.deferrals
        ) = 0
        number: cython.int
        i: cython.int
        for number in range(FENCE + 1):
            for i in range(2):
                role: cython.int = FENCE_ROLE if number == FENCE else number
                role = TARGET_ROLE if number == CX and i else role
                self.kinds[number].roles[i] = 1 << role
                self.kinds[number].closes[i] = self.conflicts[role]
                self.kinds[number].clashes[i] = self.conflicts[role] * (1 + (1 << DEFERRED_SHIFT))
        for number in range(64):  # for each set of roles, those that conflict with one of them
            for i in range(6):
                self.closes[number] |= self.conflicts[i] * (number >> i & 1)
        for number in range(len(moves) // cython.sizeof(Move)):
            move: cython.pointer[Move] = self.moves + number
            right: cython.pointer[AngleForm] = self.terms + move.terms + move.read_size
            for i in range(move.right_size):
                self.changes[number] += self.cost(cython.address(right[i].gate))
            for i in range(move.left_size):
                self.changes[number] -= self.cost(
                    cython.address(right[move.right_size + 1 + i].gate)
                )

    def cost(self, gate: cython.pointer[Gate]) -> cython.int:
        return self.costs[4 if gate.kind == RZ and not is_clifford(gate) else gate.kind]

    def set_temperature(self, temperature: cython.double) -> cython.int:
        factor: cython.double = exp(-1 / max(temperature, 0.2))
        self.weights[0] = factor**-WEIGHT_ZERO
        i: cython.int
        for i in range(1, WEIGHT_COUNT):
            self.weights[i] = self.weights[i - 1] * factor if self.weights[i - 1] > 1e-30 else 0
        self.stamp += 1
        return 0

    def total(self, state: cython.int) -> cython.double:
        """The weight of the state's moves that need no check, at the present temperature."""
        number: cython.int
        if self.stamps[state] != self.stamp:
            self.stamps[state], self.totals[state] = self.stamp, 0
            for number in range(self.states[state].first_move, self.states[state].first_checked):
                self.totals[state] += weight_of(self.weights, self.changes[number])
        return self.totals[state]

    def offer(self, state: cython.int, reach: cython.int) -> cython.int:
        bound: cython.double = self.choices[self.choice_count].bound
        row: cython.pointer[State] = self.states + state
        if row.first_move < row.first_checked:
            bound += self.total(state)
            self.choice_count += 1
            self.choices[self.choice_count] = Choice(bound, state, -1, reach)
        number: cython.int
        for number in range(row.first_checked, row.end_move):
            if self.choice_count < MOST_CHOICES - REACH - 2 and self.read(self.moves + number):
                bound += weight_of(self.weights, self.changes[number])
                self.choice_count += 1
                self.choices[self.choice_count] = Choice(bound, state, number, reach)
        return 0

    def letter(self, gate: cython.pointer[Gate], a: cython.int, b: cython.int) -> cython.int:
        """The gate on slots `a` and `b`. The last letter, a cx on one slot, leads nowhere."""
        single: cython.int = SLOTS * (gate.kind + eighths(gate)) + a
        letter: cython.int = CX_LETTERS + SLOTS * a + b if gate.kind == CX else single
        return letter if (a | b) < SLOTS and gate.kind != FENCE else LETTERS - 1

    def scan(
        self, top: cython.pointer[Gate], available: cython.int, first: cython.int
    ) -> cython.int:
        """Fill `choices`, from state `first`. `closed` has a byte for each slot, of the roles that
        can no longer join there. The marks are cleared again at the end.
        """
        marks: cython.p_int = self.marks
        state: cython.pointer[State] = self.states + first
        dice: Word = random_word(cython.address(self.random)) << 2 | 1
        slots: cython.int = 0
        depth: cython.int = 0
        closed: cython.uint = 0
        is_open: cython.int = 1
        seen: cython.int = 0
        self.choice_count = self.matches = self.deferrals = 0
        while seen < available:
            gate: cython.pointer[Gate] = top - seen
            on_a: cython.int = marks[gate.a]
            on_b: cython.int = marks[gate.b]
            seen += 1
            if not on_a | on_b | is_open:
                continue
            kind: cython.pointer[Kind] = self.kinds + gate.kind
            clash: cython.int = on_a & kind.clashes[0] | on_b & kind.clashes[1]
            a: cython.int = (on_a >> SLOT_SHIFT) - 1
            b: cython.int = (on_b >> SLOT_SHIFT) - 1
            slot_a: cython.int = a if a >= 0 else slots
            slot_b: cython.int = b if b >= 0 else slots + (a < 0 and gate.kind == CX)
            following: cython.int = state.next[self.letter(gate, slot_a, slot_b)]
            joins: cython.bint = (following != 0) & (clash >> DEFERRED_SHIFT == 0) & (dice & 3 != 0)
            dice = dice >> 2 | dice << 62
            if joins:
                state, slots = self.states + following, max(slots, slot_a + 1, slot_b + 1)
                closed |= self.closes[on_a >> DEFERRED_SHIFT & 63] << 8 * slot_a
                closed |= self.closes[on_b >> DEFERRED_SHIFT & 63] << 8 * slot_b
                marks[gate.a] = on_a | kind.roles[0] | slot_a + 1 << SLOT_SHIFT
                marks[gate.b] = on_b | kind.roles[1] | slot_b + 1 << SLOT_SHIFT
                self.wires[slot_a], self.wires[slot_b] = gate.a, gate.b
                self.matches |= cython.cast(Word, 1) << seen - 1
                self.matched[depth], is_open = gate, state.is_open
                depth += 1
                self.offer(following, seen)
            else:
                defers: cython.int = -(clash != 0)  # all ones or all zeros, to spare a branch
                marks[gate.a] = on_a | kind.roles[0] << DEFERRED_SHIFT & defers
                marks[gate.b] = on_b | kind.roles[1] << DEFERRED_SHIFT & defers
                closed |= (
                    kind.closes[0] << 8 * (a + 1) | kind.closes[1] << 8 * (b + 1)
                ) >> 8 & defers
                self.deferrals |= cython.cast(Word, defers & 1) << seen - 1
            if not depth or not state.wanted & ~closed:
                break
        i: cython.int
        for i in range(seen):
            marks[(top - i).a] = marks[(top - i).b] = 0
        return 0

    def read(self, move: cython.pointer[Move]) -> cython.bint:
        i: cython.int
        for i in range(move.read_size):
            term: cython.pointer[AngleForm] = self.terms + move.terms + i
            if not solve_term(self.angles, term, self.values, self.matched[term.gate.a][0]):
                return False
        return True

    def write(self, number: cython.int) -> cython.bint:
        """Make the right side in `written`. False if it is off the device, or dearer than was
        reckoned and unlucky. An angle that the left side leaves open is a random Clifford one.
        """
        move: cython.pointer[Move] = self.moves + number
        self.read(move)
        i: cython.int
        for i in range(move.first_free, move.end_free):
            quarters: Word = 1 + random_below(cython.address(self.random), 3)
            self.values[i] = Gate(quarters << 62, 0, RZ, 0, 0)
        excess: cython.int = -self.changes[number]
        for i in range(move.left_size):
            excess -= self.cost(self.matched[i])
        self.written_size = 0
        for i in range(move.right_size):
            gate: cython.pointer[Gate] = self.written + self.written_size
            evaluate_term(
                self.angles, self.terms + move.terms + move.read_size + i, self.values, gate
            )
            gate.a, gate.b = self.wires[gate.a], self.wires[gate.b]
            if (
                self.device_size
                and gate.kind == CX
                and not has_edge(self.edge_bits, self.device_size, gate.a, gate.b)
            ):
                return False
            if not is_identity(gate):
                self.written_size += 1
                excess += self.cost(gate)
        return excess <= 0 or random_unit(cython.address(self.random)) < weight_of(
            self.weights, excess
        )

    def choose(self, reach: cython.p_int) -> cython.int:
        """The number of a move, or -1. Choice 0 is to make none, with weight 1."""
        draw: cython.double = random_unit(cython.address(self.random))
        draw *= self.choices[self.choice_count].bound
        if draw < 1:
            return -1
        index: cython.int = 1
        while index < self.choice_count and self.choices[index].bound <= draw:
            index += 1
        choice: cython.pointer[Choice] = self.choices + index
        reach[0] = choice.reach
        if choice.move >= 0:
            return choice.move
        draw -= self.choices[index - 1].bound
        number: cython.int
        for number in range(
            self.states[choice.state].first_move, self.states[choice.state].first_checked
        ):
            draw -= weight_of(self.weights, self.changes[number])
            if draw < 0:
                return number
        return -1

    def apply(
        self, move: cython.pointer[Move], reach: cython.int, source: GateList, owner: GateList
    ) -> cython.int:
        """Restack the scanned gates: from the top, those in front, the new ones, the deferred."""
        front = cython.declare(Gate[24])
        fronts: cython.int = 0
        source.reserve(source.size + self.written_size)
        bottom: cython.pointer[Gate] = source.items + source.size - reach
        free: cython.pointer[Gate] = bottom
        i: cython.int
        for i in range(reach):
            if self.deferrals >> reach - 1 - i & 1:
                free[0] = bottom[i]
                free += 1
            elif not self.matches >> reach - 1 - i & 1:
                front[fronts] = bottom[i]
                fronts += 1
        for i in range(self.written_size):
            free[i] = self.written[self.written_size - 1 - i]
        free += self.written_size
        for i in range(fronts):
            free[i] = front[i]
        source.size = free + fronts - source.items
        self.firings[move.rule] += 1
        phase: cython.pointer[AngleForm] = (
            self.terms + move.terms + move.read_size + move.right_size
        )
        evaluate_term(self.angles, phase, self.values, front)
        return owner.shift_phase(front[0].turn, front[0].rest)

    def sweep(
        self, source: GateList, target: GateList, backwards: cython.bint, owner: GateList
    ) -> cython.int:
        """Empty `source` onto `target`, which is empty. Phases go to `owner`."""
        reach: cython.int = 0
        budget: cython.Py_ssize_t = 4 * source.size + 64  # rules may grow without end
        self.choices[0].bound = 1
        while source.size:
            budget -= 1
            if budget > 0:
                self.steps += 1
                self.scan(source.items + source.size - 1, min(source.size, REACH), 1 + backwards)
                number: cython.int = self.choose(cython.address(reach))
                if number >= 0 and self.write(number):
                    self.apply(self.moves + number, reach, source, owner)
                    if self.changes[number] < 0 or not source.size:
                        continue
            if target.size == target.capacity:
                target.reserve(target.size + source.size)
            source.size -= 1
            target.items[target.size] = source.items[source.size]
            target.size += 1
        return 0
