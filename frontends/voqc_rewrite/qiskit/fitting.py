"""Jobs that fit their machine as they are. Unless they gain enough, they keep their gates.

Their layers then repeat as the user wrote them, and the noise of each need be learned only once.
"""

from collections.abc import Sequence
from contextlib import suppress

from qiskit.circuit import QuantumCircuit
from qiskit.converters import circuit_to_dag, dag_to_circuit
from qiskit.transpiler import generate_preset_pass_manager

from voqc_engine.contract import Call, Record
from voqc_engine.gates.cost import block_depth
from voqc_engine.ir.device import Device
from voqc_engine.passes.routing.blocks import meeting
from voqc_engine.passes.routing.fitting import Fit
from voqc_engine.pipeline.version import lowered
from voqc_engine.support.errors import InputError

from ..choices import Choices
from .attempts import Attempts
from .scores import Score

_GATES, _LAYERS = 0.95, 0.8  # the parts that may be left, for a gain to be worth having


class Fitting:
    """`layout` is None if the circuit needs swaps, or has operations whose pairs are not known."""

    def __init__(
        self, attempts: Attempts, source: QuantumCircuit, given: Sequence[int] | None, level: int
    ) -> None:
        self.attempts, self.source, self.level = attempts, source, level
        self.layout: Sequence[int] | None = None
        self.job = attempts.job(Choices("probe.yaml", basis="u"))
        with suppress(InputError):  # the usual run will say why
            self.circuit = attempts.imported(source, attempts.keeping("u")).circuit
            if not any(self.circuit.block.compounds()) and attempts.device:
                self.pairs = meeting((circuit := lowered(self.circuit)).block)
                call: Call = Call(self.job.settings, Record(), {}, [], None, 0)
                self.fit = Fit(circuit, self.pairs, attempts.device, given, call)
                self.layout = self.fit.layout

    def can_gain(self) -> bool:
        """Whether a short run saves enough beyond what Qiskit's merging of blocks will.

        If not, the layout is then the best for the circuit as it will be.
        """
        own = Device(self.pairs, self.circuit.num_qubits)
        job = self.job.with_settings(routing={"coupling": own}, gate_set=None)
        result, report = job.run(self.circuit, None)
        merged = next(each for each in report["passes"] if each["run"] == "resynthesize-blocks")
        gates = merged["after" if self.level > 1 else "before"]["cx"]
        layers = (
            block_depth(lowered(self.circuit).block, True) * gates / (merged["before"]["cx"] or 1)
        )
        if (
            report["after"]["cx"] < _GATES * gates
            or block_depth(result.block, True) < _LAYERS * layers
        ):
            return True
        self.layout = self.fit.best_layout(result if self.level > 1 else lowered(self.circuit))
        return False

    def is_beaten_by(self, routed: QuantumCircuit) -> bool:
        """Whether ours saves enough gates; or else is better in something and worse in nothing."""
        config = self.attempts.config

        def finished(circuit: QuantumCircuit, layout: Sequence[int]) -> Score:
            passes = generate_preset_pass_manager(
                min(self.level, 2),
                target=config.target,
                coupling_map=None if config.target else config.coupling_map,
                initial_layout=[*layout],
                approximation_degree=config.approximation_degree,
                seed_transpiler=0,
            )
            return Score(passes.run(circuit), config.target, self.attempts.device)

        self.layout = self.fit.best_layout(lowered(self.circuit))
        plain = finished(self.source, self.layout)
        if plain.dead or Score(routed, None).pairs < _GATES * plain.pairs:
            return True
        ours = finished(dag_to_circuit(circuit_to_dag(routed)), range(routed.num_qubits))
        keys = "pairs", "layers", "kinds_of_layer", "duration"
        return ours < plain and all(getattr(ours, key) <= getattr(plain, key) for key in keys)
