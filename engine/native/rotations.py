"""Floating rotations and the choice of Toffoli decomposition, as passes of their own."""

from ..circuit.circuit import Circuit, with_block
from ..pipeline.context import Call
from .floating import refloat

_SEEDS = 1 << 64


def float_rotations(circuit: Circuit, call: Call) -> Circuit:
    seed = call.run.seed % _SEEDS
    return with_block(circuit, circuit._block.map_gates(lambda gates: refloat(gates, seed, None)))


def choose_toffolis(circuit: Circuit, call: Call) -> Circuit:
    seed, costs = call.run.seed % _SEEDS, [0, 2, 2]
    return with_block(circuit, circuit._block.map_gates(lambda gates: refloat(gates, seed, costs)))
