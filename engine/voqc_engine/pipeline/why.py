"""`--why`: what became of one rule in a run, in words, with the lines of the circuit's file."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from itertools import accumulate

from ..engines.whole.engine import BOTH_AXES, axes_of
from ..engines.whole.probing import MATCH, Miss, Spot, nearest
from ..ir.kinds import CCX, CCZ
from ..ir.program import Program
from ..language.rule import Rule
from ..support.errors import plural
from .registry import GREEDY
from .run import Run
from .schedule import Stage, rules_of
from .version import Trial, Version


class _Inquiry:
    """A rule of plain gates is sought in the lowered circuit, and any other as that was written."""

    def __init__(
        self, run: Run, source: Program, rules: Sequence[Rule], stages: list[Stage]
    ) -> None:
        self.record, self.source, self.rules, self.stages = run.record, source, rules, stages
        self.is_lowered, self.axes = not (rules[0].named or rules[0].general), 0
        for stage in stages:
            passes = stage.action in GREEDY
            self.axes |= axes_of((*stage.options.get("commute", ()),)) if passes else BOTH_AXES

    def miss(self, version: Version, is_expanded: bool) -> Miss | None:
        circuit = version.lowered if self.is_lowered else version.circuit
        return nearest(circuit, self.rules, self.axes, is_expanded)

    def shown(self, spot: Spot) -> str:
        sizes = ({CCX: 15, CCZ: 13}.get(gate[0], 1) for gate in self.source.block.gates.numeric())
        entry = bisect_right([*accumulate(sizes)], spot.entry) if self.is_lowered else spot.entry
        origins = self.source.header.origins
        if not (count := bisect_right(origins, entry, key=lambda origin: origin[0])):
            return spot.text
        place = origins[count - 1][1]
        return f"{place.file}:{place.line} ({' '.join(place.text.split())[:60]})"

    def listed(self, miss: Miss) -> Iterator[str]:
        return (f"    {text}" for text in dict.fromkeys(map(self.shown, sorted(miss.gates))))

    def fired(self, trials: list[Trial], kept: list[Version]) -> Iterator[str]:
        for trial in trials:
            line = f"It fired {plural(trial.firings, 'time')} in the pass {trial.label}"
            if trial.result in kept and trial.result is not trial.given:
                yield f"{line}, and that is in the output."
                continue
            ours, best = (each.counts for each in (trial.result, kept[0]))
            counts = (
                f"{c['total']:,} gates ({c['cx']:,} CNOT, {c['t']:,} T)" for c in (ours, best)
            )
            yield f"{line}, but that led to a dearer result, which was dropped."
            yield "    That pass left {}, and the output has {}.".format(*counts)

    def lost(self, trials: list[Trial]) -> Iterator[str]:
        """What became of a match that the input has."""
        if not trials:
            yield "But no pass that has the rule ran with these options."
            return
        versions = trials[0].given.lineage()[::-1]
        for version in versions[1:]:
            if not (miss := self.miss(version, True)) or miss.distance != MATCH:
                yield f"But the earlier pass {version.made_by} took or changed those gates."
                return
        if any(stage.run in ("walk", "saturate") for stage in self.stages):
            yield f"The pass {trials[0].label} saw it, and found nothing cheaper by way of it."
        else:
            yield f"The pass {trials[0].label} saw it, and another rule took those gates first."

    def idle(self, trials: list[Trial]) -> Iterator[str]:
        own = f"{self.rules[0].place}: warning: the rule "
        warnings = [each for each in self.record.warnings if each.startswith(own)]
        yield from (f"It {each.partition(f' {self.rules[0].name} ')[2]}." for each in warnings)
        if self.rules[0].lines:
            yield "No stretch of the circuit had its gates and its facts."
        elif not (miss := self.miss(Version(self.source), False)):
            if not warnings:
                yield "The input has none of the gates that its left side ends with."
        elif miss.distance == MATCH:
            yield "It matches the input here:"
            yield from self.listed(miss)
            yield from self.lost(trials) if not warnings else ()
        else:
            yield "It came nearest here:"
            yield from self.listed(miss)
            culprit = self.shown(miss.culprit) if miss.culprit else ""
            yield f"But {miss.cause.replace('{}', culprit)}."
            if "{} is in the way" in miss.cause and self.axes != BOTH_AXES:
                yield "Only propagate steps over gates, and by the rules of its `commute`."


def why(run: Run, source: Program, result: Version, every: Sequence[Stage]) -> Iterator[str]:
    """For each rule of that name in these stages."""
    named = [(s, rule) for s in every for rule in rules_of(s) if rule.name == run.settings.why]
    for place in dict.fromkeys(rule.place for _, rule in named):
        rules = [*dict.fromkeys(rule for _, rule in named if rule.place == place)]
        stages = [stage for stage, rule in named if rule.place == place]
        inquiry = _Inquiry(run, source, rules, stages)
        trials = [each for each in run.record.trials if each.place == place]
        yield f"{place.file}:{place.line}: the rule {rules[0].name}"
        fired = [each for each in trials if each.firings]
        lines = (
            inquiry.fired(fired, result.lineage())
            if fired
            else ["It never fired.", *inquiry.idle(trials)]
        )
        yield from (f"  {line}" for line in lines)
