"""Bringing a program's subroutines and repetitions into the form in which they are written."""

from voqc_engine.ir.block import Block, Control, Fence, Loop, bodies, with_bodies
from voqc_engine.ir.functions import (
    Function,
    Signature,
    Verbatim,
    called,
    flat,
    functions_of,
    is_unitary,
    repetitions,
    with_functions,
    written_out,
)
from voqc_engine.ir.gates import GateList
from voqc_engine.ir.listing import listed
from voqc_engine.ir.program import Header, Program, Register
from voqc_engine.support.errors import InputError

from .dialects import Dialect


def _function(signature: Signature, body: Block, named: int) -> tuple[Function, list[int]]:
    """A subroutine with that body, and the wires on which to call it."""
    wires = body.gates.wires() or [0]
    places = [0] * (max(wires) + 1)
    for place, wire in enumerate(wires):
        places[wire] = place
    registers = tuple(Register(f"w{place}", 1, True, True) for place in range(len(wires)))
    return Function(
        signature._replace(leading=0),
        Program(Header(registers, named=named, has_phase=False), body.moved(places)),
    ), wires


def outlined(circuit: Program) -> Program:
    """Routing puts each call's body on the device. Those that are the same become one again."""
    known: dict[object, Function] = {}

    def arm_of(signature: Signature, body: Block) -> Block:
        if len(body.fences) == 1 and called(body.fences[0]) and not any(_gates(body)):
            return body
        function, wires = _function(signature, visit(body), circuit.header.named)
        blocks = [*function.body.block.nested()]
        outline = repr([with_bodies(f, lambda _: None) for each in blocks for f in each.fences])  # type: ignore[arg-type, return-value]
        key = signature, outline, *(repr(listed(each.gates, str)) for each in blocks)
        (result := Block()).add(known.setdefault(key, function).on(wires))
        return result

    def changed(fence: Fence) -> Fence:
        if not (isinstance(fence, Control) and isinstance(fence.payload, Verbatim)):
            return with_bodies(fence, visit)
        calls = map(arm_of, fence.payload.calls, fence.arms)
        return fence._replace(arms=(*calls, *map(visit, fence.arms[fence.calls :])))

    def visit(block: Block) -> Block:
        return Block(block.gates, [*map(changed, block.fences)])

    return circuit.with_block(visit(circuit.block))


def _gates(block: Block) -> list[GateList]:
    return [part for part in block.parts() if isinstance(part, GateList)]


def _doubled(circuit: Program, is_main: bool) -> Program:
    """With each loop of gates as calls of its body taken 1, 2, 4, ... times."""

    def visit(block: Block) -> Block:
        result = Block()
        for part in block.parts():
            if isinstance(part, GateList):
                result.add(part)
                continue
            part = with_bodies(part, visit)
            times = part.times * (not is_main) if isinstance(part, Loop) else repetitions(part)
            if times and not is_unitary(bodies(part)[0]):
                result.repeat(bodies(part)[0], times)
            elif times:
                body = bodies(part)[0]
                for doubling in range(times.bit_length()):
                    function, wires = _function(
                        Signature(f"turns_{1 << doubling}"), body, circuit.header.named
                    )
                    (body := Block()).add(function.on(wires))
                    result.extend(body if times >> doubling & 1 else Block())
                    body.add(function.on(wires))
            else:
                result.add(part)
        return result

    return circuit.with_block(visit(circuit.block))


def in_dialect(circuit: Program, dialect: Dialect, version: int) -> Program:
    """With those subroutines and loops written out that it lacks, or else refused."""
    subject = dialect.tool if dialect.is_small else f"OpenQASM {version}"
    circuit = outlined(circuit)
    functions = functions_of(circuit)
    for block in circuit.block, *(each.body.block for each in functions):
        for text in (getattr(fence, "payload", None) for fence in block.all_fences()):
            if isinstance(text, Verbatim) and (text.version != version or dialect.is_small):
                shown = text.text.partition("\0")[0].strip()[:40] or "a call of a subroutine"
                raise InputError(f"{subject} cannot express the statement: {shown}")
    if circuit.header.preamble and (version == 2 or dialect.is_small):
        raise InputError(f"{subject} cannot express: {circuit.header.preamble[0][:40]}")
    if dialect.is_small:
        return flat(circuit, dialect.tool)
    if version == 3 and dialect.has_subroutines:
        return circuit
    keeps = {
        name
        for each, name in functions.items()
        if each.is_unitary and (version == 2 or not each.signature.is_def)
    }
    circuit = written_out(circuit.with_header(uncalled=()), keeps, False)
    if version == 3:
        return circuit
    main = circuit.header.registers
    return with_functions(circuit, lambda body: _doubled(body, body.header.registers is main))
