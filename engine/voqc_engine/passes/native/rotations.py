"""Floating rotations and the choice of Toffoli decomposition, as passes of their own."""

from ...contract import Call
from ...ir.program import Program
from .floating import refloat

_SEEDS = 1 << 64


def float_rotations(circuit: Program, call: Call) -> Program:
    seed = call.settings.seed % _SEEDS
    return circuit.with_block(circuit.block.map_gates(lambda gates: refloat(gates, seed, None)))


def choose_toffolis(circuit: Program, call: Call) -> Program:
    seed, costs = call.settings.seed % _SEEDS, [0, 2, 2]
    return circuit.with_block(circuit.block.map_gates(lambda gates: refloat(gates, seed, costs)))
