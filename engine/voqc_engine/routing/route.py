"""The `route` pass. A branch or a loop is routed from the layout that it meets, and restores it."""

from collections.abc import Callable, Sequence

from ..circuit.block import (
    Block,
    Control,
    Fence,
    Opaque,
    bodies,
    has_exit,
    moved,
    spanned,
    with_bodies,
)
from ..circuit.device import Device, Edge
from ..circuit.final import split_final_measurements
from ..circuit.gates import GateList
from ..circuit.kinds import CX, FENCE
from ..circuit.program import Program, Register, free_name
from ..contract import Call, Options
from ..support.errors import InputError
from .agenda import Agenda
from .layouts import check_layout
from .placement import Placement
from .trials import Attempt, Trials

_INNER_TRIALS = 8


def _needs_edge(fence: Opaque) -> bool:
    if fence.needs_edges and len(fence.qubits) > 2:
        raise InputError(f"cannot route {fence.name}, which is opaque and on three qubits or more")
    return fence.needs_edges and len(fence.qubits) == 2


def _pairs(block: Block) -> set[Edge]:
    """The qubits that must meet."""
    pairs = block.pairs()
    for fence in block.all_fences():
        if isinstance(fence, Opaque) and _needs_edge(fence):
            pairs.add((fence.qubits[0], fence.qubits[1]))
    return pairs


def _inlined(block: Block) -> GateList:
    """The gates, with those of each body once, and a cx for each opaque pair."""
    if not any(bodies(fence) or isinstance(fence, Opaque) for fence in block.fences):
        return block.gates
    gates = GateList()
    for part in block.parts():
        if isinstance(part, GateList):
            gates.extend(part)
        elif isinstance(part, Opaque) and _needs_edge(part):
            gates.add(CX, part.qubits)
        else:
            for body in bodies(part):
                gates.extend(_inlined(body))
    return gates


def _device(circuit: Program, options: Options) -> Device:
    device = options["coupling"]
    if device is None:
        raise InputError("routing needs a device: give --coupling, or the step's 'coupling' option")
    if circuit.header.pinned:
        raise InputError(f"cannot route: {circuit.header.pinned}")
    if circuit.num_qubits > device.size:
        cause = f"the circuit has {circuit.num_qubits} qubits, and the device only {device.size}"
        raise InputError(f"the device is too small: {cause}")
    return device


def _given_layout(circuit: Program, options: Options) -> list[int] | None:
    device, layout = _device(circuit, options), options["layout"]
    if callable(layout):
        layout = layout(circuit, sorted(device.edges))
    elif layout is None and options["method"] == "shortest-path":
        layout = range(circuit.num_qubits)
    if layout is not None:
        check_layout(layout := list(layout), circuit.num_qubits, _pairs(circuit.block), device)
    return layout and [int(place) for place in layout]


def _fits(block: Block, layout: Sequence[int], device: Device) -> bool:
    return all(layout[b] in device.neighbours[layout[a]] for a, b in _pairs(block))


def fits_as_it_is(circuit: Program, options: Options) -> bool:
    layout = _given_layout(circuit, options) or range(circuit.num_qubits)
    return _fits(circuit.block, layout, options["coupling"])


class _Routing:
    def __init__(self, device: Device, find_path: Callable[..., Sequence[int]] | None) -> None:
        self.device, self.find_path = device, find_path
        self.trials: Trials | None = None
        self.swaps = 0

    def bring_together(self, placement: Placement, first: int, second: int) -> None:
        """The paper's step: swap the first qubit along a path until it is beside the second."""
        start, end = placement.layout[first], placement.layout[second]
        if end in self.device.neighbours[start]:
            return
        path = list((self.find_path or self.device.shortest_path)(start, end))
        steps = list(zip(path, path[1:], strict=False))
        joined = all(
            a in range(self.device.size) and b in self.device.neighbours[a] for a, b in steps
        )
        if not (joined and path[:1] == [start] and path[-1] == end and end not in path[:-1]):
            raise InputError(f"{path} is not a path from {start} to {end} on the device")
        for step in steps[:-1]:
            placement.swap(*step)

    def fence(self, fence: Fence, placement: Placement, result: Block) -> None:
        """What may leave a loop does so in the layout that the loop began with."""
        swaps = list(placement.swaps) if has_exit(fence) else []
        if swaps:
            placement.undo_swaps()
        kept, layout = len(placement.swaps), placement.layout
        if isinstance(fence, Opaque) and _needs_edge(fence):
            self.bring_together(placement, *fence.qubits)
            first, second = (layout[qubit] for qubit in fence.qubits)
            if (first, second) not in self.device.edges:
                placement.swap(first, second)
        if bodies(fence):
            fence = with_bodies(fence, lambda body: self.body(body, layout))
        else:
            fence = moved(fence, layout)
        if isinstance(fence, Control):
            fence = fence._replace(qubits=tuple(layout[qubit] for qubit in fence.qubits))
            fence = spanned(fence) if fence.is_loop else fence
        result.add(fence)
        placement.undo_swaps(kept)
        for swap in swaps:
            placement.swap(*swap)

    def body(self, block: Block, layout: list[int]) -> Block:
        result, placement = self.block(block, layout, _INNER_TRIALS, None)
        placement.undo_swaps()
        return result

    def block(
        self, block: Block, layout: list[int], trials: int, known: Attempt | None
    ) -> tuple[Block, Placement]:
        result = Block()
        result.gates.add_phase(block.gates.phase())
        placement = Placement(result.gates, self.device, layout)
        if self.trials:
            agenda = Agenda(block.gates, len(layout))
            events = self.trials.events(agenda, layout, trials, known)
            placement.follow(
                agenda, events, lambda n: self.fence(block.fences[n], placement, result)
            )
        for kind, wires, detail in () if self.trials else block.gates:
            if kind == CX:
                self.bring_together(placement, *wires)
                placement.cx(*(placement.layout[wire] for wire in wires))
            elif kind != FENCE:
                result.gates.add(kind, [placement.layout[wires[0]]], detail)
            elif detail is not None:
                self.fence(block.fences[detail], placement, result)
        self.swaps += len(placement.swaps)
        return result, placement


def _on_device(
    circuit: Program, block: Block, device: Device, layout: Sequence[int], ends: Sequence[int]
) -> Program:
    """`ends` says where what starts on each qubit of the device ends."""
    classical = [register for register in circuit.header.registers if not register.quantum]
    name = free_name("q", {register.name for register in classical})
    header = circuit.header._replace(
        registers=(Register(name, device.size, True), *classical),
        layouts=(tuple(layout), tuple(ends[start] for start in layout)),
        spares=tuple(ends[start] for start in sorted(set(range(device.size)) - set(layout))),
        device=device,
    )
    return Program(header, block)


def route(circuit: Program, call: Call) -> Program:
    if circuit.header.device:
        call.stopped = "routed already"
        return circuit
    options = {**call.options, **call.settings.routing}
    device, layout = _device(circuit, options), _given_layout(circuit, options)
    plain = layout or list(range(circuit.num_qubits))
    call.facts["swaps"] = 0
    if all((plain[a], plain[b]) in device.edges for a, b in _pairs(circuit.block)):
        return _on_device(circuit, circuit.block.moved(plain), device, plain, range(device.size))
    if _fits(circuit.block, plain, device):
        layout = plain
    block, final = split_final_measurements(circuit.block)
    routing = _Routing(device, options.get("find_path"))
    known, trials = None, 1
    if options["method"] == "lookahead":
        routing.trials = Trials(device, call.settings.seed, lambda: not call.time_left())
        trials = routing.trials.count(block.gates, options["trials"])
        if layout is None:
            known = routing.trials.find_layout(
                _inlined(block), circuit.num_qubits, options["trials"]
            )
            layout = known.layout
    assert layout is not None
    result, placement = routing.block(block, layout, trials, known)
    for measure in final:
        result.add(moved(measure, placement.layout))
    call.facts["swaps"] = routing.swaps
    holders = list(range(device.size))
    for first, second in placement.swaps:
        holders[first], holders[second] = holders[second], holders[first]
    ends = {start: end for end, start in enumerate(holders)}
    return _on_device(
        circuit, result, device, layout, [ends[start] for start in range(device.size)]
    )
