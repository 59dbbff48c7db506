"""The product formula for a Hamiltonian, optimized."""

from fractions import Fraction
from numbers import Integral, Number, Real
from typing import TYPE_CHECKING, Any, NamedTuple

from voqc_engine.contract import Record
from voqc_engine.ir.angle import Angle
from voqc_engine.ir.block import Block, Compound
from voqc_engine.ir.gates import GateList
from voqc_engine.ir.meanings import SWEEPS, Formula, Term
from voqc_engine.ir.program import Header, Program
from voqc_engine.report import Accuracy, Report
from voqc_engine.support import limits
from voqc_engine.support.errors import InputError

from .operators.grammar import number_or_name
from .operators.sums import Operator, real
from .sdks import Bridge
from .sdks.numbers import radians

if TYPE_CHECKING:
    from .job import Job


class Evolution(NamedTuple):
    duration: Any
    steps: int = 1
    order: int | str = 1
    keep_order: bool = False

    def check(self) -> None:
        if not isinstance(self.steps, Integral) or self.steps < 1:
            raise InputError(f"steps must be a whole number of at least 1, not {self.steps}")
        limits.require(self.steps, limits.REPETITIONS, "steps")
        if not isinstance(self.order, str | Real) or self.order not in SWEEPS:
            known = "1, 2, 4 or 'blanes-moan'"
            raise InputError(f"the order of a product formula must be {known}, not {self.order}")


def _product(first: float | Angle, second: float | Angle) -> Angle:
    """Multiply two angles. The product of two parameters is a symbol of its own."""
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


def _angles(operator: Operator, wanted: Evolution) -> tuple[list[Angle], Bridge | None]:
    """Each term's turn in one step, and an empty circuit of the operator's SDK."""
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

    return [angle(each.coefficient) for each in operator.summands], bridge


class Reading(NamedTuple):
    """A product formula as a circuit of one compound gate, and the SDK's circuit that it is for."""

    circuit: Program
    formula: Formula | None  # None if its projectors are too many to spell out
    bridge: Bridge | None


def formula_of(operator: Operator, wanted: Evolution, draft: GateList | None = None) -> Reading:
    wanted.check()
    wanted = wanted._replace(
        steps=int(wanted.steps), order=next(k for k in SWEEPS if k == wanted.order)
    )
    limits.require(
        size := len(operator.qubits), limits.HAMILTONIAN_QUBITS, "qubits in a Hamiltonian"
    )
    if not size:
        raise InputError("the Hamiltonian is on no qubit")
    limits.require(6 * sum(len(each.letters) for each in operator.summands), limits.GATES, "gates")
    angles, bridge = _angles(operator, wanted)
    terms = (*map(Term, operator.strings(operator.qubits), angles),)
    formula: Formula | None
    formula = Formula(
        terms, wanted.order, wanted.steps, wanted.keep_order or operator.has_projectors, draft
    )
    header = Header.plain(size, 0)._replace(version=2 + any(each.symbols for each in angles))
    (block := Block()).add(Compound("product formula", (*range(size),), formula))
    if any(each.projectors for each in operator.summands):
        from .projectors import spelt_out, under_controls

        block, formula = under_controls(operator, formula), spelt_out(operator, formula)
    return Reading(Program(bridge.circuit.header if bridge else header, block), formula, bridge)


def to_error(
    operator: Operator, wanted: Evolution, job: "Job", error: float | None, is_bound: bool
) -> tuple[Reading, "Job", Accuracy | None]:
    """The formula that is wanted, or the cheapest within the `error`; and the job for it, whose
    rotations may take what the formula leaves of that.
    """
    reading = formula_of(operator, wanted)
    if error is None:
        if is_bound:
            raise InputError("a bound can be asked for only with an error")
        return reading, job, None
    from voqc_engine.pipeline.accuracy import chosen_for
    from voqc_engine.pipeline.run import Run
    from voqc_engine.pipeline.version import Version

    if not (isinstance(error, Real) and job.settings.epsilon < (error := float(error)) < 2):
        raise InputError(f"the error must be less than 2, and more than 0 and epsilon, not {error}")
    if (wanted.steps, wanted.order) != (1, 1):
        raise InputError("an error chooses the steps and the order: give either it or those")
    if reading.formula is None:
        raise InputError("the terms have too many projectors for their error to be found")
    sharing = job.with_epsilon(error)
    is_shared = sharing.settings.approximates and not job.settings.epsilon
    blank = reading.circuit.with_block(Block())
    run = Run(
        job.schedule, (sharing if is_shared else job).settings, Record(), None, Version(blank)
    )
    formula, accuracy = chosen_for(run, reading.formula, blank, error, is_bound)
    reading = formula_of(
        operator, wanted._replace(steps=formula.steps, order=formula.order), formula.draft
    )
    return reading, job.with_epsilon(error - accuracy["value"]) if is_shared else job, accuracy


def evolved(
    reading: Reading, job: "Job", deadline: float | None, record: Record, accuracy: Accuracy | None
) -> tuple[Program, Report]:
    """The run on a formula. Its report has the Trotter bound, if no term has a parameter."""
    from voqc_engine.passes.freedoms.trotter import trotter_bound

    result, report = job.run(reading.circuit, deadline, record)
    if accuracy:
        report["error"] = accuracy
        accuracy["value"] += report.get("bound", 0)
    if (formula := reading.formula) and not any(term.angle.symbols for term in formula.terms):
        terms = [formula.terms[n] for n in report.get("terms", range(len(formula.terms)))]
        own = [term.string for term in terms], [abs(float(term.angle)) / 2 for term in terms]
        report["trotter_bound"] = trotter_bound(*own, formula.order, formula.steps)
    return result, report
