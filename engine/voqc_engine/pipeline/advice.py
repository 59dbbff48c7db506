"""What a run would have gained by leave to round a little."""

from ..contract import Record, Settings
from ..gates.cost import tally
from ..report import Advice
from .runner import Runner
from .schedule import Order, Repeat, stages
from .version import Version

_TINY = 1e-3, 1e-6
_WORTH_SAYING = 0.1  # of the cx gates


def _cx_left(order: Order, start: Version, settings: Settings, epsilon: float) -> int:
    settings = settings._replace(epsilon=epsilon, verify=False, explain=False)
    return Runner(settings, Record(), None).follow(order, start).counts["cx"]


def _has_slight_rotations(start: Version) -> bool:
    _, _, _, rotations, cx, t_gates, _ = tally(start.lowered.block)
    if not cx or rotations == t_gates:
        return False
    from ..passes.synthesis.pairs import near_cliffords

    slight = sum(
        len(near_cliffords(each.gates, 2 * _TINY[0])) for each in start.lowered.block.nested()
    )
    return slight > _WORTH_SAYING / 4 * rotations


def advice_on_epsilon(order: Order, start: Version, settings: Settings) -> Advice | None:
    """By the order's own steps that round rotations and that cancel, on the input."""
    found = {stage.name: stage for stage in stages(order)}.values()
    rounding = [stage for stage in found if stage.run == "round-rotations"][:1]
    if settings.epsilon or not rounding or not _has_slight_rotations(start):
        return None
    cancelling: Order = [s for s in found if s.run == "propagate" and s.lowers]
    brief: Order = [Repeat(cancelling), *rounding, Repeat(cancelling)]
    start, advice = Version(start.lowered), None
    exact = _cx_left(brief, start, settings, 0)
    for epsilon in _TINY if exact else ():
        if (saved := 1 - _cx_left(brief, start, settings, epsilon) / exact) < _WORTH_SAYING:
            break
        advice = Advice(epsilon=epsilon, saved=round(saved, 3))
    return advice
