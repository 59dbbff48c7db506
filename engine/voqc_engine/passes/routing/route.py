"""The `route` pass: choosing a layout and a route, and among them the least likely to fail."""

import math
from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property, partial
from typing import NamedTuple

from ...contract import Call
from ...device.pace import Pace, pace_of
from ...device.turning import turned
from ...device.usage import Usage
from ...gates.cost import block_depth, tally
from ...ir.block import Block, Opaque, moved
from ...ir.device import Device
from ...ir.final import split_final_measurements
from ...ir.gates import GateList
from ...ir.program import Program, Register, free_name
from ...steps import RouteOptions
from ...support.errors import InputError
from .agenda import Agenda
from .blocks import Routing, inlined, meeting
from .dense import dense_core, dense_plan, follow_plan
from .layouts import check_layout, completed
from .placement import Placement
from .trials import Trials

_RESYNTHESIS = 0.85  # about what it leaves of a route of swaps; of a parity network, nearly all
_WARINESS = 2.5  # of layers, among networks and routes that may differ severalfold in them
_FEW = 4  # qubits
_POOR = 10, 3  # times the error of a good coupler: routes that keep off those are tried too


class _Route(NamedTuple):
    block: Block
    layout: Sequence[int]
    ends: Sequence[int]  # where what starts on each qubit of the device ends
    swaps: int = 0

    def size(self) -> tuple[int, int]:
        """In cx gates and their layers."""
        return tally(self.block)[4], block_depth(self.block, True)

    def moved(self, places: list[int], device: Device) -> "_Route":
        block = self.block.moved(places).map_gates(lambda gates: turned(gates, device))
        ends = {places[start]: places[end] for start, end in enumerate(self.ends)}
        layout = [places[start] for start in self.layout]
        return _Route(block, layout, [ends[start] for start in range(device.size)], self.swaps)


class _Request:
    """A circuit and the options for routing it, checked."""

    def __init__(self, circuit: Program, options: RouteOptions) -> None:
        self.circuit, self.options, self.pairs = circuit, options, meeting(circuit.block)
        self.device: Device = options["coupling"]
        self.check_device()
        self.block, self.final = split_final_measurements(circuit.block)
        layout = options["layout"]
        if callable(layout):
            layout = layout(circuit, sorted(self.device.edges))
        elif layout is None and (
            options["method"] == "shortest-path" or circuit.header.keeps_order
        ):
            layout = sorted(range(self.device.size), key=self.device.dead.__contains__)
            layout = layout[: circuit.num_qubits]
        if layout is not None:
            self.check_layout(layout := list(layout), self.device)
            if circuit.header.keeps_order and layout != sorted(layout):
                raise InputError(
                    "cannot route: a result on all qubits needs a layout in rising order"
                )
        self.layout = layout and [int(place) for place in layout]

    @cached_property
    def inlined(self) -> GateList:
        return inlined(self.block)

    @cached_property
    def agenda(self) -> Agenda:
        return Agenda(self.inlined, self.circuit.num_qubits)

    @cached_property
    def busy(self) -> set[int]:
        """The qubits that may not go to dead places."""
        return Usage(self.circuit.block).busy if self.device.dead else set()

    def check_device(self) -> None:
        device, qubits = self.device, self.circuit.num_qubits
        if device is None:
            advice = "give --coupling, or the step's 'coupling' option"
            raise InputError(f"routing needs a device: {advice}")
        if self.circuit.header.pinned:
            raise InputError(f"cannot route: {self.circuit.header.pinned}")
        if qubits > device.size:
            cause = f"the circuit has {qubits} qubits, and the device only {device.size}"
            raise InputError(f"the device is too small: {cause}")
        if len(self.busy) > (live := device.size - len(device.dead)):
            cause = f"the circuit uses {len(self.busy)} qubits, and only {live} are not dead"
            raise InputError(f"the device is too small: {cause}")

    def check_layout(self, layout: list[int], device: Device) -> None:
        check_layout(layout, self.circuit.num_qubits, self.pairs, device, self.busy)

    def fitting_layout(self, device: Device) -> list[int] | None:
        """The given layout, or qubit i on i, if that needs no swap."""
        layout = self.layout or list(range(self.circuit.num_qubits))
        fits = all(layout[b] in device.neighbours[layout[a]] for a, b in self.pairs)
        return layout if fits and device.dead.isdisjoint(layout[q] for q in self.busy) else None

    def route(self, device: Device, call: Call[RouteOptions], share: float) -> _Route:
        """On the device or a part of it, with a `share` of the usual effort."""
        circuit, options = self.circuit, self.options
        layout = self.fitting_layout(device)
        if layout is not None and all(
            (layout[a], layout[b]) in device.edges for a, b in self.pairs
        ):
            return _Route(circuit.block.moved(layout), layout, range(device.size))
        if layout := layout or self.layout:
            self.check_layout(layout, device)
        pace, trials = pace_of(call.settings.cost, self.device, circuit.num_qubits), None
        if options["method"] == "lookahead":
            trials = Trials(device, pace, call, share * options["effort"], options["trials"])
        is_ordered = circuit.header.keeps_order
        routing = partial(Routing, device, options.get("find_path"), trials, is_ordered)
        wary = Pace(pace.price, _WARINESS * pace.power)
        weaves = trials and options["networks"] and not is_ordered
        woven = self.woven(routing(), layout, wary) if weaves else None
        rival = min(call.rival, woven.size()[0] / _RESYNTHESIS if woven else math.inf)
        usual = self.usual(routing(), layout, rival)
        is_woven = woven and wary.merit(*woven.size()) < _RESYNTHESIS * wary.merit(*usual.size())
        return woven if woven and is_woven else usual

    def usual(self, routing: Routing, layout: list[int] | None, rival: float) -> _Route:
        known, block = None, self.block
        if layout is None:
            assert routing.trials
            known = routing.trials.find_layout(self.inlined, self.agenda, self.busy, rival)
            layout, known = known.layout, known if self.inlined is block.gates else None
        return self.finished(*routing.block(block, layout, known), layout, routing)

    def woven(self, routing: Routing, layout: list[int] | None, pace: Pace) -> _Route | None:
        """With parity networks, if it has dense stretches and the device a path for them."""
        width, device = self.circuit.num_qubits, routing.device
        core = dense_core(self.agenda)
        if not (
            plan := core and dense_plan(self.block, width, core, self.pairs, layout, device, pace)
        ):
            return None
        start = completed(plan.placed, width, self.busy, device)
        result, start, placement = follow_plan(plan, self.block, start, layout is None, routing)
        return self.finished(result, placement, start, routing)

    def finished(
        self, result: Block, placement: Placement, layout: list[int], routing: Routing
    ) -> _Route:
        for measure in self.final:
            result.add(moved(measure, placement.layout))
        holders = list(range(self.device.size))
        for first, second in placement.swaps:
            holders[first], holders[second] = holders[second], holders[first]
        ends = sorted(range(self.device.size), key=holders.__getitem__)
        return _Route(result, layout, ends, len(placement.swaps) + routing.inner_swaps)

    def weighed(self, route: _Route) -> tuple[float, _Route]:
        """Its loss, once it is moved to the best part of the device if it may be."""
        from .embedding import best_places

        fences, usage = route.block.all_fences(), Usage(route.block)
        has_way = any(isinstance(each, Opaque) and len(each.qubits) == 2 for each in fences)
        if self.layout is not None or (has_way and self.device.is_directed):
            return usage.loss(self.device), route
        loss, places = best_places(usage, self.device)
        return loss, route.moved(places, self.device)


def better_parts(device: Device) -> list[Device]:
    """The device without its poorest couplers, and without all poor ones."""
    return device.derived(_better_parts)


def _better_parts(device: Device) -> list[Device]:
    if not (noise := device.noise) or not device.edges:
        return []
    errors = sorted(noise.between(*edge) for edge in device.edges)
    parts = [device]
    for factor in _POOR:
        most = factor * errors[len(errors) // 4]
        edges = {edge for edge in device.edges if noise.between(*edge) <= most}
        parts += [device.with_edges(edges)] * (len(edges) < len(parts[-1].edges))
    return parts[1:]


def _on_device(circuit: Program, route: _Route, device: Device) -> Program:
    """Layouts that the circuit has already, from swaps that were absorbed, lead on."""
    classical = [register for register in circuit.header.registers if not register.quantum]
    name = free_name("q", {register.name for register in classical})
    _, layout, ends, _ = route
    first, last = circuit.header.layouts or (range(len(layout)),) * 2
    header = circuit.header._replace(
        registers=(Register(name, device.size, True), *classical),
        layouts=(tuple(layout[q] for q in first), tuple(ends[layout[q]] for q in last)),
        spares=tuple(ends[start] for start in sorted(set(range(device.size)) - set(layout))),
        device=device,
    )
    return Program(header, route.block)


def fits_as_it_is(circuit: Program, options: RouteOptions) -> bool:
    request = _Request(circuit, options)
    return request.fitting_layout(request.device) is not None


def route(circuit: Program, call: Call[RouteOptions]) -> Program:
    if circuit.header.device:
        call.stopped = "routed already"
        return circuit
    request = _Request(circuit, {**call.options, **call.settings.routing})
    device, parts = request.device, better_parts(request.device)
    tried = parts if request.options["method"] == "lookahead" else []
    routes = [request.route(device, call, 1 / (1 + len(tried)))]
    is_settled = not routes[0].swaps and request.layout is None and circuit.num_qubits <= _FEW
    for part in () if is_settled else tried:  # `weighed` tries all places for so few qubits
        with suppress(InputError):  # what is left of the device may not hold the circuit
            routes.append(request.route(part, call, 1 / (1 + len(tried))))
    best, power = routes[0], pace_of(call.settings.cost, device, circuit.num_qubits).power
    if device.noise:
        weighed = map(request.weighed, routes)
        best = min(weighed, key=lambda each: each[0] * each[1].size()[1] ** power)[1]
    if parts:  # later passes count all edges alike, so they get no poor one that is not in use
        used = meeting(best.block)
        kept = device.edges & {*used, *(edge[::-1] for edge in used)}
        device = parts[-1] if kept <= parts[-1].edges else device.with_edges(parts[-1].edges | kept)
    call.facts["swaps"] = best.swaps
    return _on_device(circuit, best, device)
