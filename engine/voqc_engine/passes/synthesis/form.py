# cython: infer_types=True
"""The Pauli form of a circuit: rotations about Pauli strings, then a Clifford, and a phase."""

import cython
from cython.cimports.libc.string import memcmp, memcpy
from cython.cimports.voqc_engine.ir.frame import Frame
from cython.cimports.voqc_engine.ir.gate import (
    CX,
    RZ,
    Gate,
    H,
    Word,
    X,
    is_clifford,
    negate,
    plain,
    quarter_turns,
)
from cython.cimports.voqc_engine.ir.gates import GateList
from cython.cimports.voqc_engine.passes.synthesis.amplitude import Amplitude
from cython.cimports.voqc_engine.passes.synthesis.network import Network
from cython.cimports.voqc_engine.passes.synthesis.step import NetworkStep
from cython.cimports.voqc_engine.support.arena import Arena

from ...ir.angle import PI, Angle
from ...ir.strings import String


@cython.cfunc
@cython.exceptval(check=False)
def code_after(code: cython.int, gate: cython.pointer[Gate]) -> cython.int:
    """The network's letters for X and Z on a wire, after a one-qubit Clifford."""
    if gate.kind == H:
        return code >> 2 | (code & 3) << 2
    return code ^ code >> 2 if gate.turn >> 62 & 1 else code


@cython.final
@cython.cclass
class PauliForm:
    """The Pauli form of lowered gates. `network` is how they spell it; `spelt` tries another way.

    Rotation k has the angle `rotations[k]`, whose `a` is the sign of its string, and `strings`
    holds those as the rows of `clifford` are held.
    """

    arena: Arena
    source: GateList
    clifford: Frame
    rotations: cython.pointer[Gate]
    strings: cython.pointer[Word]
    count = cython.declare(cython.int, visibility="readonly")
    network = cython.declare(Network, visibility="readonly")

    def __init__(self, gates: GateList) -> None:
        self.arena, self.source, self.clifford = Arena(), gates, Frame(gates.width)
        self.network = Network(gates.width, gates.size)
        size: cython.int = 2 * self.clifford.words
        block: cython.p_void = self.arena.take(gates.size, cython.sizeof(Gate))
        self.rotations = cython.cast(cython.pointer[Gate], block)
        self.strings = cython.cast(cython.pointer[Word], self.arena.take(gates.size, 8 * size))
        codes = self.network.codes
        i: cython.int
        for i in range(gates.size):
            gate = gates.items + i
            z: cython.int = codes[gate.a] >> 2
            if not is_clifford(gate):
                self.network.push(NetworkStep(self.count, gate.a, gate.a, z, z))
                self.rotations[self.count] = gate[0]
                self.rotations[self.count].a = self.clifford.signs[2 * gate.a + 1]
                memcpy(
                    self.strings + self.count * size, self.clifford.row(2 * gate.a + 1), 8 * size
                )
                self.count += 1
                continue
            self.clifford.apply(gate)
            if gate.kind == CX:
                self.network.push(NetworkStep(-1, gate.a, gate.b, z, codes[gate.b] & 3))
            else:
                codes[gate.a] = code_after(codes[gate.a], gate)
        self.network = self.network.cut(0, self.network.size)

    @cython.cfunc
    def string(self, row: cython.pointer[Word]) -> object:
        size: cython.int = 8 * self.clifford.words
        raw: bytes = cython.cast(cython.p_char, row)[: 2 * size]
        return String(int.from_bytes(raw[:size], "little"), int.from_bytes(raw[size:], "little"))

    def turns(self) -> list[tuple[String, int, Angle]]:
        """Each rotation is about i^k X^xs Z^zs. This has its string, its k and its angle."""
        found: list = []
        i: cython.int
        for i in range(self.count):
            gate = self.rotations + i
            string = self.string(self.strings + 2 * self.clifford.words * i)
            found.append((string, gate.a, self.source.angles.unpack(gate.turn, gate.rest)))
        return found

    def z_rows(self) -> list[tuple[String, int]]:
        """What Z on each qubit after the Clifford is before it, in the same way."""
        rows = range(1, 2 * self.clifford.qubits, 2)
        return [(self.string(self.clifford.row(row)), self.clifford.signs[row]) for row in rows]

    def cliffords(self) -> GateList:
        """The gates without the rotations, and the phase."""
        size: cython.int = self.source.size
        return self.source.without(
            [i for i in range(size) if not is_clifford(self.source.items + i)]
        )

    def spelt(self, network: Network) -> GateList:
        """The gates of a network that came from this form's, with the same global phase."""
        speller: Speller = Speller(self)
        i: cython.int
        for i in range(network.size):
            step: NetworkStep = network.steps[i]
            speller.rotate(step) if step.rotation >= 0 else speller.move(step)
        for i in range(network.qubits):
            speller.finish(i)
        amplitude: Amplitude = Amplitude(network.qubits)
        gates: GateList
        for gates in (self.source, speller.result.inverse()):
            for i in range(gates.size):
                if is_clifford(gates.items + i):
                    amplitude.apply(gates.items + i)
        speller.result.shift_phase(cython.cast(Word, amplitude.eighths) << 61, 0)
        return speller.result


@cython.final
@cython.cclass
class Speller:
    """Writes steps as gates. `codes` has the network's letters for X and Z on each wire."""

    form: PauliForm
    frame: Frame
    result: GateList
    codes: cython.p_int
    keeper: Network

    def __init__(self, form: PauliForm) -> None:
        self.form, self.frame = form, Frame(form.network.qubits)
        self.result, self.keeper = GateList(form.source.angles), Network(form.network.qubits, 0)
        self.result.take_phase(form.source)
        self.codes = self.keeper.codes

    @cython.cfunc
    @cython.exceptval(-1)
    def put(self, gate: Gate) -> cython.int:
        self.frame.apply(cython.address(gate))
        if gate.kind != CX:
            self.codes[gate.a] = code_after(self.codes[gate.a], cython.address(gate))
        return self.result.push(cython.address(gate))

    @cython.cfunc
    @cython.exceptval(check=False)
    def price(self, wire: cython.int, letter: cython.int, as_z: cython.bint) -> cython.int:
        """The price of turning a letter into Z or X: 3 for each h, and 2 for each s."""
        x, z = self.codes[wire] & 3, self.codes[wire] >> 2
        return 3 * (as_z != (letter == z)) + 2 * (letter == x ^ z)

    @cython.cfunc
    @cython.exceptval(-1)
    def turn(self, wire: cython.int, letter: cython.int, as_z: cython.bint) -> cython.int:
        if letter == self.codes[wire] & 3 ^ self.codes[wire] >> 2:
            self.put(quarter_turns(1, wire))
        if as_z != (letter == self.codes[wire] >> 2):
            self.put(plain(H, wire, wire))
        return 0

    @cython.cfunc
    @cython.exceptval(-1)
    def move(self, step: NetworkStep) -> cython.int:
        forwards: cython.int = self.price(step.a, step.p, True) + self.price(step.b, step.q, False)
        if self.price(step.a, step.p, False) + self.price(step.b, step.q, True) < forwards:
            step = NetworkStep(-1, step.b, step.a, step.q, step.p)
        self.turn(step.a, step.p, True)
        self.turn(step.b, step.q, False)
        return self.put(plain(CX, step.a, step.b))

    @cython.cfunc
    @cython.exceptval(check=False)
    def holds(self, row: cython.int, string: cython.pointer[Word]) -> cython.bint:
        return memcmp(self.frame.row(row), string, 16 * self.frame.words) == 0

    @cython.cfunc
    @cython.exceptval(-1)
    def rotate(self, step: NetworkStep) -> cython.int:
        self.turn(step.a, step.p, True)
        if not self.holds(2 * step.a + 1, self.form.strings + 2 * self.frame.words * step.rotation):
            raise AssertionError("the network turns about another string")
        gate: Gate = self.form.rotations[step.rotation]
        if gate.a != self.frame.signs[2 * step.a + 1]:
            self.result.shift_phase(gate.turn, gate.rest)
            negate(cython.address(gate))
        gate = Gate(gate.turn, gate.rest, RZ, step.a, step.a)
        return self.result.push(cython.address(gate))

    @cython.cfunc
    @cython.exceptval(-1)
    def finish(self, wire: cython.int) -> cython.int:
        """The one-qubit Clifford that makes the wire's rows the form's."""
        wanted: Frame = self.form.clifford
        x: cython.int = 2 * wire
        if not self.holds(x + 1, wanted.row(x + 1)):
            self.put(quarter_turns(not self.holds(x, wanted.row(x + 1)), wire))
            self.put(plain(H, wire, wire))
        if self.frame.signs[x + 1] != wanted.signs[x + 1]:
            self.put(plain(X, wire, wire))
        self.put(quarter_turns(not self.holds(x, wanted.row(x)), wire))
        self.put(quarter_turns(2 * (self.frame.signs[x] != wanted.signs[x]), wire))
        if not (self.holds(x, wanted.row(x)) and self.holds(x + 1, wanted.row(x + 1))):
            raise AssertionError("the network ends in another Clifford")
        return 0


def phase_on_zero(gates: GateList) -> Angle:
    """The phase that Clifford gates give |0...0>, if they take it to itself."""
    amplitude: Amplitude = Amplitude(gates.width)
    i: cython.Py_ssize_t
    for i in range(gates.size):
        amplitude.apply(gates.items + i)
    return PI * amplitude.eighths / 4 + gates.phase()


def has_long_clifford(gates: GateList) -> bool:
    """Whether some stretch with no other rotation has over three times as many cx
    gates as wires.
    """
    arena: Arena = Arena()
    seen = cython.cast(cython.p_int, arena.take(gates.width, 4))  # the latest stretch on each wire
    stretch: cython.int = 1
    excess: cython.int = 0
    i: cython.Py_ssize_t
    for i in range(gates.size):
        gate = gates.items + i
        if not is_clifford(gate):
            stretch, excess = stretch + 1, 0
        elif gate.kind == CX:
            excess += 1 - 3 * (seen[gate.a] != stretch) - 3 * (seen[gate.b] != stretch)
            seen[gate.a] = seen[gate.b] = stretch
            if excess > 0:
                return True
    return False
