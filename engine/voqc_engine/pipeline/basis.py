"""The step `translate`: writing the circuit in the gates of a machine."""

import time
from functools import partial

from ..engines.named.bounds import Fitter, is_within
from ..gates.cost import written_counts, written_name, written_tally
from ..ir.block import Block
from ..ir.evidence import Rounded, Tile, in_tiles
from ..ir.final import with_measurements_last
from ..ir.gates import GateList
from ..ir.labels import Label
from ..ir.program import Program
from ..ir.written import operations
from ..language.gatesets import Fitting, GateSet
from ..language.rule import Rule, Use
from ..language.settings import APPROXIMATE, MERGE_ABOUT_X, MERGE_BLOCKS, MIRROR
from ..passes.native.runs import gathered, merged
from ..support.errors import InputError
from .run import Run
from .runner import Runner
from .schedule import stages
from .translation import FEWEST_ROTATIONS, cost_of, engine_of, exchanger_of
from .version import Version
from .whole import held, released

_MADE_BY = "translate"
_BEFORE_APPROXIMATION = 0.1  # of the allowance, which the rounding of floats may take


class _Translation:
    def __init__(self, runner: Runner, gate_set: GateSet) -> None:
        self.runner, self.settings, self.gate_set = runner, runner.settings, gate_set

    def rounded(self, version: Version, result: Rounded) -> Version:
        circuit = version.circuit.with_block(result.block)
        return self.runner.after(version, circuit, _MADE_BY, result.moved, result.evidence)

    def merged(
        self, version: Version, fewest: int, about_x: bool = False, spend: float = 1
    ) -> Version:
        """Gates that run so often that their rounding would add up to too much stay exact."""
        left = spend * self.runner.allowance(version, is_last=True)

        def merge(
            gates: GateList, times: float, tiles: list[Tile] | None
        ) -> tuple[GateList, float]:
            nonlocal left
            result, moved = merged(gates, fewest, tiles, about_x)
            if times * moved > left:
                return merged(gates, fewest, None, about_x, may_round=False)
            left -= times * moved
            return result, moved

        before = version.circuit.block.map_gates(gathered)
        return self.rounded(version, in_tiles(before, merge, self.settings.verify))

    def approximated(self, version: Version) -> Version:
        from ..passes.cliffordt.approximation import Maker, in_clifford_t

        runner, epsilon = self.runner, self.settings.epsilon
        maker = Maker(runner.record, runner.deadline) if epsilon else None
        if epsilon:
            from ..passes.cliffordt.general import with_whole_runs

            version = self.merged(version, FEWEST_ROTATIONS, spend=_BEFORE_APPROXIMATION)
            given = version.circuit.block, runner.allowance(version)
            is_early = partial(runner.record.time_left, runner.deadline)
            if (whole := with_whole_runs(*given, is_early, self.settings.verify)).moved:
                version = self.rounded(version, whole)
        block = version.circuit.block
        result = in_clifford_t(block, runner.allowance(version), maker, self.settings.verify)
        return self.rounded(version, result)

    def exchanged(self, version: Version) -> Version:
        from ..passes.synthesis.blocks import with_pairs_gathered

        exchanger = exchanger_of(self.gate_set)
        before, spans = with_pairs_gathered(version.lowered.block)
        left = self.runner.allowance(version, is_last=True) / 2

        def merge(
            gates: GateList, times: float, tiles: list[Tile] | None
        ) -> tuple[GateList, float]:
            nonlocal left
            result, moved = exchanger.merged(gates, spans[gates], left / times, tiles)
            left -= times * moved
            return result, moved

        return self.rounded(version, in_tiles(before, merge, self.settings.verify))

    def mirrored(self, version: Version) -> Version:
        """Qubits that are a machine's own must keep their partners."""
        from ..passes.synthesis.mirrors import mirrored

        header = version.circuit.header
        if header.device or header.pinned or header.is_placed:
            return version
        is_free = self.settings.relabels and not header.keeps_order
        return self.runner.after(version, mirrored(version.lowered, not is_free), _MADE_BY)

    def fitted(self, version: Version, rules: tuple[Rule, ...], is_counted: bool) -> Version:
        fitter = Fitter(self.gate_set.bounds, rules)
        reduced = in_tiles(
            version.circuit.block,
            lambda gates, _, tiles: fitter.reduced(gates, tiles),
            self.settings.verify,
        )
        version = self.rounded(version, reduced) if reduced.moved else version
        block = version.circuit.block.map_gates(fitter.rewritten)
        if is_counted:
            self.runner.record.count(rules, fitter.firings)
        return self.runner.after(version, version.circuit.with_block(block), _MADE_BY)

    def rewritten(self, version: Version, rules: tuple[Rule, ...], is_counted: bool) -> Version:
        circuit, engine = version.circuit, engine_of(rules)
        record = self.runner.record if is_counted else None

        def rewrite(gates: GateList) -> GateList:
            return engine.rewritten(gates, circuit.header.device, record)

        return self.runner.after(
            version, circuit.with_block(circuit.block.map_gates(rewrite)), _MADE_BY
        )

    def has_strays(self, version: Version) -> bool:
        return any(
            cost_of(self.gate_set, k) is None for k in written_tally(version.circuit.block, True)
        )

    def check(self, block: Block) -> None:
        strays = [key for key in written_tally(block, True) if cost_of(self.gate_set, key) is None]
        for inner in block.nested() if strays else ():
            for gate, wires, angles in operations(inner.gates, True):
                use = Use(gate, wires, angles) if isinstance(angles, tuple) else None
                if use and use.head().partition("(")[0] == written_name(strays[0]):
                    cause = f"the gate set {self.gate_set.name} cannot express {use.head()}"
                    advice = "its rules leave that gate, which is not in its basis"
                    raise InputError(f"{cause}: {advice}", self.gate_set.place)

    def check_bounds(self, block: Block) -> None:
        name, bounds = self.gate_set.name, self.gate_set.bounds
        for inner in block.nested() if bounds else ():
            for gate, wires, angles in operations(inner.gates, True):
                if not (isinstance(gate, Label) and gate.name in bounds):
                    continue
                if any(angle.symbols for angle in angles):
                    cause = (
                        f"{gate.name} has a parameter, whose values must keep it within the bounds"
                    )
                    self.runner.record.warnings[f"warning: {cause} of the gate set {name}"] = None
                elif not is_within(bounds[gate.name], [*map(float, angles)]):
                    cause = f"the gate set {name} cannot express {Use(gate, wires, angles).head()}"
                    advice = "no rules of a step fit-angles bring it within its bounds"
                    raise InputError(f"{cause}: {advice}", self.gate_set.place)

    def translated(self, version: Version, is_counted: bool = True) -> Version:
        header, block = version.lowered
        circuit = Program(header._replace(named=self.gate_set.named), with_measurements_last(block))
        version = self.runner.after(version, circuit, _MADE_BY)
        for step in self.gate_set.steps:
            if isinstance(step, Fitting):
                version = self.fitted(version, step.rules, is_counted)
            elif not isinstance(step, str):
                version = self.rewritten(version, step, is_counted)
            elif step == APPROXIMATE:
                version = self.approximated(version)
            elif step == MIRROR:
                version = self.mirrored(version)
            elif step == MERGE_BLOCKS:
                version = self.exchanged(version)
            else:
                version = self.merged(version, 0, step == MERGE_ABOUT_X)
        result = self.runner.after(version, released(version.circuit, self.gate_set), _MADE_BY)
        result.is_translated, result.price = True, None
        return result


def _with_gates_held(run: Run, translation: _Translation, start: Version) -> Version | None:
    """Optimize the input once more, round the gates of the basis that are dear to take apart."""
    runner, gate_set, order = run.runner, translation.gate_set, run.schedule.order
    if held(start.circuit, gate_set) is start.circuit:
        return None
    for stage in (each for named in stages(order) for each in named.unlowered):
        start = runner.stage(stage, start)
    start = runner.after(start, held(start.circuit, gate_set), _MADE_BY)
    return translation.translated(
        min(runner.follow(order, start), start, key=lambda v: run.settings.cost.of(v.lowered.block))
    )


def translate(run: Run, version: Version) -> Version:
    """The optimized version in the gate set; or the input, if merging its runs or keeping its gates
    whole makes that the cheaper.
    """
    runner, gate_set, started = run.runner, run.settings.gate_set, time.perf_counter()
    if version.is_translated or not gate_set:
        return version
    translation, cost, header = (
        _Translation(runner, gate_set),
        run.settings.cost,
        version.circuit.header,
    )
    start, runner.deadline = version if any(header.added) else run.inputs["start"], run.deadline
    runner.record.enlist(gate_set.rules())
    found = [translation.translated(version)]
    has_gained = cost.price or (cost.name == "cx" and version.counts["cx"] < start.counts["cx"])
    has_gained = has_gained and MERGE_BLOCKS not in gate_set.steps  # whose price is an estimate
    if cost.merges_runs and not (has_gained or header.layouts or start is version):
        found.append(translation.translated(start, False))
    if not (header.layouts or any(header.added)) and (
        whole := _with_gates_held(run, translation, start)
    ):
        found.append(whole)
    if len(found) > 1:
        found.sort(key=lambda each: (translation.has_strays(each), runner.rank(each)))
    translation.check((result := found[0]).circuit.block)
    translation.check_bounds(result.circuit.block)
    after = written_counts(result.circuit.block, True)
    runner.note(
        run.between("translate", None)[0],
        version.counts,
        {k: after[k] for k in version.counts},
        started,
    )
    return result
