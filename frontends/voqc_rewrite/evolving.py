"""The product formula for a Hamiltonian, optimized."""

from collections.abc import Callable
from fractions import Fraction
from numbers import Integral, Number
from typing import Any, NamedTuple

from voqc_engine.circuit.angle import Angle
from voqc_engine.circuit.block import Block
from voqc_engine.circuit.program import Header, Program
from voqc_engine.contract import Record
from voqc_engine.freedoms.formulas import Term, tagged
from voqc_engine.freedoms.trotter import trotter_bound
from voqc_engine.pipeline.evolution import Formula, formulas
from voqc_engine.report import Report
from voqc_engine.support import limits
from voqc_engine.support.errors import InputError

from .job import Job
from .operators.grammar import number_or_name
from .operators.sums import Operator, real
from .sdks import Bridge
from .sdks.numbers import radians

_UNROLLED, _UNROLLED_TO_READ = 30_000, 300_000  # gates


class Evolution(NamedTuple):
    duration: Any
    steps: int = 1
    order: int = 1
    keep_order: bool = False

    def check(self) -> None:
        if not isinstance(self.steps, Integral) or self.steps < 1:
            raise InputError(f"steps must be a whole number of at least 1, not {self.steps}")
        limits.require(self.steps, limits.REPETITIONS, "steps")
        if self.order not in (1, 2):
            raise InputError(f"the order of a product formula must be 1 or 2, not {self.order}")


def _product(first: float | Angle, second: float | Angle) -> Angle:
    """Of two parameters it is a symbol of its own."""
    plain = [
        float(each) for each in (first, second) if not (isinstance(each, Angle) and each.symbols)
    ]
    named = [each for each in (first, second) if isinstance(each, Angle) and each.symbols]
    if not named:
        return radians(plain[0] * plain[1])
    if plain:
        return named[0] * Fraction(repr(plain[0]))
    (one, rest), (other, more) = ((each.symbols, Angle(each.pi, each.radians)) for each in named)
    crossed = (Angle.symbol(f"({a}*{b})") * (c * d) for a, c in one for b, d in other)
    return Angle.total([*crossed, _product(rest, named[1]), _product(Angle(0, 0, one), more)])


def _angles(
    operator: Operator, wanted: Evolution
) -> tuple[list[Angle], float | None, Bridge | None]:
    """Each term's turn in one step; the duration, if all is numbers; and the SDK's circuit."""
    bridge, read = operator.blank() if operator.blank else (None, None)
    duration, scale = wanted.duration, Fraction(2, wanted.steps)
    if isinstance(duration, str):
        duration = number_or_name(duration, "the duration")
    if isinstance(duration, Angle) and not duration.symbols:
        duration = float(duration)
    if isinstance(duration, Number) or not (read or isinstance(duration, Angle)):
        duration = real(duration, "the duration")
    if read and isinstance(duration, Angle):
        raise InputError("for an SDK's operator, a duration that is a parameter must be that SDK's")

    def angle(coefficient: Any) -> Angle:
        is_plain = all(isinstance(each, float) for each in (coefficient, duration))
        if is_plain:
            return radians(coefficient * duration * 2 / wanted.steps)
        return (read(coefficient * duration) if read else _product(coefficient, duration)) * scale

    angles = [angle(each.coefficient) for each in operator.summands]
    return angles, None if any(each.symbols for each in angles) else duration, bridge


def _repeated(step: Program, times: int) -> Program:
    block = Block()
    block.repeat(step.block, times)
    return step.with_block(block)


def _chosen(found: list[Formula], wanted: Evolution, job: Job) -> Formula:
    """The order that is cheapest for one step may lose on a device, or where steps meet."""
    if len(found) == 1 or not (job.settings.routing or wanted.order * wanted.steps > 1):
        return found[0]
    choices = job.choices._replace(schedule="quick.yaml", time=None, verify=False, explain=False)
    quick, key = Job(choices, False), "depth" if job.settings.cost.name == "depth" else "cx"
    steps = min(wanted.steps, 2)
    return min(found, key=lambda f: quick.run(_repeated(f.spelt, steps), None)[1]["after"][key])


def evolved(
    operator: Operator,
    wanted: Evolution,
    job: Job,
    deadline: float | None,
    record: Record,
    adapt: Callable[[Job, Bridge | None, Program], Job] = lambda job, *_: job,
) -> tuple[Program, Report, Bridge | None]:
    """Many steps are a loop. They are written out for a device, a known start or a light cone."""
    wanted.check()
    wanted = wanted._replace(steps=int(wanted.steps), order=int(wanted.order))
    limits.require(len(operator.qubits), limits.HAMILTONIAN_QUBITS, "qubits in a Hamiltonian")
    if not operator.qubits:
        raise InputError("the Hamiltonian is on no qubit")
    angles, duration, bridge = _angles(operator, wanted)
    terms = [*map(Term, operator.strings(operator.qubits), angles)]
    limits.require(6 * sum(len(each.letters) for each in operator.summands), limits.GATES, "gates")
    header = Header.plain(len(operator.qubits), 0)
    if bridge:
        header = bridge.circuit.header
    elif any(each.symbols for each in angles):
        header = header._replace(version=3)
    is_placed = bridge and bridge.qubits and job.settings.routing  # by where its terms lie
    ladders = tagged([each.string for each in terms], range(len(terms)) if is_placed else ())
    job = adapt(job, bridge, Program(header, Block(ladders)))
    keeps_order = wanted.keep_order or operator.has_projectors
    found = formulas(
        terms, header, wanted.order, keeps_order, job.schedule, job.settings, record, deadline
    )
    numbers, plain, spelt = _chosen(found, wanted, job)
    settings, steps = job.settings, wanted.steps
    most = _UNROLLED if settings.routing or settings.zero_state else 0
    most = most if settings.reads is None else _UNROLLED_TO_READ
    if steps * len(spelt.block.gates) <= most:
        plain, spelt = _repeated(plain, steps), _repeated(spelt, steps)
    elif steps > 1:
        job = job.with_settings(repeat=steps)
    result, report = job.run(plain, deadline, record, spelt)
    report["terms"] = numbers
    if duration is not None:
        sizes = [abs(float(angles[n])) / 2 for n in numbers]
        report["trotter_bound"] = trotter_bound(
            [terms[n].string for n in numbers], sizes, wanted.order, steps
        )
    return result, report, bridge
