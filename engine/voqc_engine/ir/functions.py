"""Subroutines, loops of a set length, and the classical statements that stay as text.

A call is an opaque operation whose payload is the `Function`, so one body serves many calls.
"""

from collections.abc import Callable, Container, Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

from ..support import limits
from .angle import Angle
from .block import (
    Block,
    Compound,
    Control,
    Fence,
    Loop,
    Opaque,
    bits_used,
    bodies,
    fence_qubits,
    with_bodies,
)
from .census import census
from .gates import GateList
from .labels import Label
from .program import Program
from .spares import widened
from .written import noted

Note = tuple[Label, Sequence[Angle]]
SMALL = 20_000  # gates, up to which a program is tried with all its calls and loops written out
LEAF = 32  # gates, up to which a reader writes a gate's definition out


class Signature(NamedTuple):
    """The classical `parameters`, as they are declared, follow the first `leading` registers."""

    name: str
    is_def: bool = False
    parameters: tuple[str, ...] = ()
    returns: str = ""
    leading: int = 0
    annotations: str = ""


class Verbatim(NamedTuple):
    """A statement in that `version` of OpenQASM, with blanks that `blank` makes.

    As the payload of a `Control`, its first arms are the bodies of its `calls`.
    """

    text: str
    calls: tuple[Signature, ...] = ()
    version: int = 3

    def control(
        self, name: str, arms: Sequence[Block], on: Sequence[int], bits: Sequence[int], times: int
    ) -> Control:
        """With no `times`, it is a loop with no set end."""
        key = self.text, self.version, tuple(each[2:4] for each in self.calls)
        return Control(name, key, (*arms,), (*on,), (*bits,), times or None, self, len(self.calls))


def blank(kind: str, number: int = 0) -> str:
    """For a `qubit` or a `block` of that number, or the `start` or the `end` of a call."""
    return f"\0{kind} {number}\0"


class Function:
    """The quantum registers of its `body` are its parameters. A gate may have a `note`."""

    def __init__(self, signature: Signature, body: Program, note: Note | None = None) -> None:
        self.signature, self.body, self.note = signature, body, note
        self.derived: dict[object, Function] = {}  # its inverse, and it under controls

    @cached_property
    def size(self) -> int:
        return size_of(self.body.block)

    @cached_property
    def is_unitary(self) -> bool:
        return not self.signature.returns and is_unitary(self.body.block)

    def on(self, wires: Sequence[int]) -> Opaque:
        return Opaque(self.signature.name, (), (*wires,), self, (), False)


def called(fence: Fence) -> Function | None:
    is_call = isinstance(fence, Opaque) and isinstance(fence.payload, Function)
    return fence.payload if is_call else None  # type: ignore[union-attr, return-value]


def repetition(body: Block, times: int) -> Control:
    """A loop that may hold anything, where a `Loop` holds gates alone."""
    loop = Control("for_loop", times, (body,), (), (), times)
    return loop._replace(qubits=(*fence_qubits(loop),), bits=(*sorted(bits_in(body)),))


def bits_in(block: Block) -> set[int]:
    return set().union(*map(bits_used, block.fences))


def repetitions(fence: Fence) -> int:
    """The turns of a `repetition`; 0 for any other fence."""
    is_one = isinstance(fence, Control) and fence.is_loop and fence.payload is None
    return (fence.times or 0) if is_one else 0  # type: ignore[union-attr]


def is_structured(circuit: Program) -> bool:
    fences = circuit.block.all_fences()
    return bool(circuit.header.uncalled) or any(called(f) or repetitions(f) for f in fences)


def is_unitary(block: Block) -> bool:
    """Whether it holds only gates, and loops and calls of those."""
    return all(
        callee.is_unitary
        if (callee := called(fence))
        else isinstance(fence, Compound | Loop) or repetitions(fence)
        for fence in block.all_fences()
    )


def size_of(block: Block, with_calls: bool = True) -> int:
    """About its lowered gates, with the calls and the repetitions written out, or else neither."""
    total = sum(census(block.gates)[:5])
    for fence in block.fences:
        inner = sum(size_of(body, with_calls) for body in bodies(fence))
        total += inner * (repetitions(fence) * with_calls or 1)
        if with_calls and (function := called(fence)):
            total += function.size
        else:
            total += 20 * len(fence.qubits) if isinstance(fence, Compound) else 1
    return total


def functions_of(circuit: Program) -> dict[Function, str]:
    """Each comes after those that it calls, and has a name that no other has."""
    found, taken = dict[Function, str](), set[str]()

    def visit(functions: Iterator[Function | None]) -> None:
        for function in (each for each in functions if each and each not in found):
            visit(map(called, function.body.block.all_fences()))
            name, number = function.signature.name, len(found)
            while name in taken:
                name, number = f"{function.signature.name}_{number}", number + 1
            taken.add(found.setdefault(function, name))

    visit(iter([*circuit.header.uncalled, *map(called, circuit.block.all_fences())]))
    return found


def with_calls(block: Block, change: Callable[[Opaque], Fence]) -> Block:
    """With what `change` makes of each opaque operation, which must keep its qubits."""
    fences = (
        change(f) if isinstance(f, Opaque) else with_bodies(f, lambda b: with_calls(b, change))
        for f in block.fences
    )
    return Block(block.gates, [*fences]) if block.fences else block


def with_functions(circuit: Program, change: Callable[[Program], Program]) -> Program:
    """Apply `change` to each body, once those that it calls have been changed."""
    new: dict[Function | None, Function] = {}

    def relinked(body: Program) -> Program:
        block = with_calls(body.block, lambda f: new[g].on(f.qubits) if (g := called(f)) else f)
        return change(body.with_block(block) if new else body)

    for function, name in functions_of(circuit).items():
        signature = function.signature._replace(name=name)
        new[function] = Function(signature, relinked(function.body), function.note)
    return relinked(circuit.with_header(uncalled=(*map(new.get, circuit.header.uncalled),)))


def written_out(
    circuit: Program,
    keeps: Container[str] = (),
    loops: bool = True,
    is_placed: bool = False,
) -> Program:
    """With bodies in the place of calls, but for those that it `keeps`, and perhaps of `loops`.

    A subroutine with classical parts is the arm of a `Control`, and stays a call there unless it
    `is_placed` on the caller's own wires.
    """

    def visit(block: Block, bits: int, is_called: bool = False) -> Block:
        if not any(called(f) or repetitions(f) for f in block.all_fences()):
            return block
        result = Block()
        for part in block.parts():
            if isinstance(part, GateList):
                result.add(part)
            elif (own := called(part)) and not (is_called or own.signature.name in keeps):
                body = own.body.block
                if own.note and not body.fences:
                    body = Block(noted(body.gates, *own.note))
                result.extend(body, fence_qubits(part), bits * bool(own.body.header.added[1]))
                limits.require(len(result.gates), limits.GATES, "gates, with the calls written out")
            elif loops and repetitions(part):
                result.repeat(visit(bodies(part)[0], bits), repetitions(part))
            else:
                flags = iter([not is_placed] * (part.calls if isinstance(part, Control) else 0))
                result.add(with_bodies(part, lambda b, f=flags: visit(b, bits, next(f, False))))  # type: ignore[misc]
        result.gates.fold_phase()
        return result

    def changed(body: Program) -> Program:
        """The outcomes of a subroutine's ancillas become further bits of its caller."""
        callees = (f for f in map(called, body.block.all_fences()) if f and f.body.header.added[1])
        more = max((f.body.num_bits for f in callees if f.signature.name not in keeps), default=0)
        return widened(body.with_block(visit(body.block, body.num_bits)), 0, more)

    if not is_structured(circuit):
        return circuit
    circuit = circuit.with_header(uncalled=()) if is_placed else circuit
    return with_functions(circuit, changed)


def flat(circuit: Program, what: str) -> Program:
    """With all written out, as `what` needs it; or refused at once."""
    if is_structured(circuit):
        cause = f"gates once the calls and loops are written out, as {what} needs them"
        limits.require(size_of(circuit.block), limits.GATES, cause)
    return written_out(circuit, is_placed=True)
