"""The last step of a run: writing the circuit in the gates of a machine."""

from ..circuit.block import Block
from ..circuit.cost import written_depth, written_name, written_tally
from ..circuit.evidence import Rounded, Tile, in_tiles
from ..circuit.final import with_measurements_last
from ..circuit.gates import GateList
from ..circuit.labels import Label
from ..circuit.lowering import lower
from ..circuit.program import Program
from ..circuit.written import operations
from ..language.gatesets import Fitting, GateSet
from ..language.rule import Rule, Use
from ..language.settings import APPROXIMATE, MERGE_ABOUT_X, MERGE_BLOCKS
from ..named.bounds import Fitter, is_within
from ..native.runs import gathered, merged
from ..support.errors import InputError
from .runner import Runner, Version
from .translation import FEWEST_ROTATIONS, cost_of, engine_of, exchanger_of, priced

_MADE_BY = "the change of basis"


class _Translation:
    def __init__(self, runner: Runner, gate_set: GateSet) -> None:
        self.runner, self.settings, self.gate_set = runner, runner.settings, gate_set

    def rounded(self, version: Version, result: Rounded) -> Version:
        circuit = version.circuit.with_block(result.block)
        return self.runner.after(version, circuit, _MADE_BY, result.moved, result.evidence)

    def merged(self, version: Version, fewest: int, about_x: bool = False) -> Version:
        """Gates that run so often that their rounding would add up to too much stay exact."""
        left = self.runner.allowance(version, is_last=True)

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
        from ..cliffordt.approximation import Maker, in_clifford_t

        runner, epsilon = self.runner, self.settings.epsilon
        version = self.merged(version, FEWEST_ROTATIONS) if epsilon else version
        maker, block = (
            Maker(runner.record, runner.deadline) if epsilon else None,
            version.circuit.block,
        )
        result = in_clifford_t(block, runner.allowance(version), maker, self.settings.verify)
        return self.rounded(version, result)

    def exchanged(self, version: Version) -> Version:
        from ..synthesis import pairs

        exchanger, spans = exchanger_of(self.gate_set), {}
        left = self.runner.allowance(version, is_last=True) / 2

        def gather(gates: GateList) -> GateList:
            result, found = pairs.gathered(lower(gates))
            spans[id(result)] = found
            return result

        def merge(
            gates: GateList, times: float, tiles: list[Tile] | None
        ) -> tuple[GateList, float]:
            nonlocal left
            result, moved = exchanger.merged(gates, spans[id(gates)], left / times, tiles)
            left -= times * moved
            return result, moved

        before = version.circuit.block.map_gates(gather)
        return self.rounded(version, in_tiles(before, merge, self.settings.verify))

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
            elif step == MERGE_BLOCKS:
                version = self.exchanged(version)
            else:
                version = self.merged(version, 0, step == MERGE_ABOUT_X)
        return version

    def rank(self, version: Version) -> tuple[bool, float, int]:
        cost, block = self.settings.cost, version.circuit.block
        price, count = priced(self.gate_set, written_tally(block, True), cost.name)
        if cost.name == "depth":
            price = written_depth(block, True, "wide" if cost.merges_runs else "all")
        elif cost.name in ("t", "weights"):
            price = cost.of(block.bare())[0]
        return self.runner.rank(version)[1] if self.runner.guarded else False, price, count


def in_basis(runner: Runner, gate_set: GateSet, version: Version, start: Version) -> Version:
    """The optimized version; or the input, if merging its runs makes that the cheaper."""
    translation, cost = _Translation(runner, gate_set), runner.settings.cost
    runner.record.enlist(gate_set.rules())
    result = translation.translated(version)
    has_gained = cost.price or (cost.name == "cx" and version.counts["cx"] < start.counts["cx"])
    has_gained = has_gained and MERGE_BLOCKS not in gate_set.steps  # whose price is an estimate
    if cost.merges_runs and not (has_gained or version.circuit.header.layouts):
        result = min(result, translation.translated(start, False), key=translation.rank)
    translation.check(result.circuit.block)
    translation.check_bounds(result.circuit.block)
    return result
