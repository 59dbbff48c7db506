"""Schedules: which passes run, with what options, in what order."""

import os
from collections.abc import Callable
from typing import Any, NamedTuple

from ..circuit.cost import Cost, Weights
from ..contract import Option, Pass
from ..support import limits
from ..support.document import Node, read_document
from ..support.errors import InputError, Place, unknown
from .options import OptionReader, check_keys, find_file, number
from .registry import AS_WRITTEN, GREEDY, PASSES

FORMATS = 1, 2, 3  # each added keys or passes, and changed no meaning
_KEYS = ["format", "extends", "passes", "order", "routed", "weights", "time", "guard"]


class Stage(NamedTuple):
    name: str
    run: str
    action: Pass
    options: dict[str, Any]
    memo: list[Any]  # for Call.prepared
    place: Place | None = None
    as_written: "Stage | None" = (
        None  # its run on gates as they were written, if its rules name any
    )

    @property
    def lowers(self) -> bool:
        if self.action not in GREEDY:
            return True
        return self.options["lower"] and not (
            self.as_written and all(r.named for r in self.options["rules"])
        )


class Repeat(NamedTuple):
    order: "Order"


class Best(NamedTuple):
    orders: list["Order"]


Order = list[Stage | Repeat | Best]


class Schedule(NamedTuple):
    """`routed` is the order to follow when there is a device."""

    path: str
    order: Order
    routed: Order
    cost: Cost | None
    seconds: float | None
    is_guarded: bool


def stages(order: Order) -> list[Stage]:
    found = []
    for item in order:
        if isinstance(item, Stage):
            found.append(item)
        else:
            found += (
                s
                for o in (item.orders if isinstance(item, Best) else [item.order])
                for s in stages(o)
            )
    return found


def _routing_stage() -> Stage:
    defaults = {name: option.default for name, option in (PASSES["route"].options or {}).items()}
    return Stage("route", "route", PASSES["route"], defaults, [])


def _stage(name: str, node: Node, reader: OptionReader, find_pass: Callable[[str], Pass]) -> Stage:
    if "run" not in node.mapping("a pass"):
        check_keys(node, ["run", *(key for p in PASSES.values() for key in p.options or ())], "")
        raise node.error(f"the pass {name} needs 'run', the name of an engine or a native pass")
    run = node.value["run"]
    try:
        action = find_pass(run.text("run"))
    except InputError as error:
        raise error.located(run.place) from None
    stage = Stage(name, run.value, action, options := reader.read(node, action), [], node.place)
    if action in GREEDY and any(
        r.named for key in ("rules", "commute") for r in options.get(key, ())
    ):
        return stage._replace(as_written=stage._replace(action=AS_WRITTEN, memo=[]))
    return stage


def _order(node: Node, named: dict[str, Stage]) -> Order:
    order: Order = []
    for item in node.items("an order"):
        if isinstance(item.value, str):
            if item.value not in named:
                raise item.error(unknown("pass", item.value, named))
            order.append(named[item.value])
        elif isinstance(item.value, list):
            order.append(Repeat(_order(item, named)))
        elif len(group := check_keys(item, ["repeat", "best"], "a group")) != 1:
            raise item.error("a group has one key, 'repeat' or 'best'")
        elif "repeat" in group:
            order.append(Repeat(_order(group["repeat"], named)))
        elif group["best"].items("best"):
            order.append(Best([_order(each, named) for each in group["best"].value]))
        else:
            raise item.error("best needs at least one order to choose from")
    if len(stages(order)) > limits.SCHEDULE_STEPS:
        raise node.error(f"the limit is {limits.SCHEDULE_STEPS:,} passes in an order")
    return order


def _cost(node: Node) -> Cost:
    given = check_keys(node, list(Weights._fields), "weights")
    weights = {key: number(value, key, Option("number", most=1e6)) for key, value in given.items()}
    return Cost.custom({"t": weights.get("rz", 1)} | weights)


def _chain(path: str) -> list[tuple[str, dict[str, Node]]]:
    """The schedule and those that it extends, the most basic first, each with its keys."""
    chain: list[tuple[str, dict[str, Node]]] = []
    while True:
        top = check_keys(read_document(path), _KEYS, "a schedule")
        if "format" in top and top["format"].plain() not in FORMATS:
            raise top["format"].error("this release reads schedules of formats 1 to 3 only")
        chain.insert(0, (path, top))
        if "extends" not in top:
            return chain
        try:
            path = find_file(top["extends"].text("extends"), os.path.dirname(path), "schedule")
            limits.require(len(chain), limits.NESTING, "levels of 'extends'")
        except InputError as error:
            raise error.located(top["extends"].place) from None
        if any(os.path.samefile(path, earlier) for earlier, _ in chain):
            raise top["extends"].error(f"{path} extends itself")


def _completed(name: str, node: Node, steps: dict[str, Node]) -> Node:
    """A pass without `run` starts from the one that it is `like`, or from its inherited self."""
    given = node.mapping("a pass")
    if "run" in given:
        return node
    if "like" not in given:
        return node.over(steps[name]) if name in steps else node
    if (model := given["like"].text("like")) not in steps:
        raise given["like"].error(unknown("earlier pass", model, steps))
    merged = node.over(steps[model])
    del merged.value["like"]
    return merged


def load_schedule(name: str, find_pass: Callable[[str], Pass]) -> Schedule:
    """Find and read a schedule. Every rule that it names is proved here."""
    path = find_file(name, "", "schedule")
    top: dict[str, Node] = {}
    steps: dict[str, Node] = {}
    for _, keys in _chain(path):
        if "order" in keys:  # an inherited order for devices would go round the new one
            top.pop("routed", None)
        top |= keys
        for key, node in keys["passes"].mapping("passes").items() if "passes" in keys else ():
            steps[key] = _completed(key, node, steps)
    for key in "passes", "order":
        if key not in top:
            raise read_document(path).error(f"a schedule needs '{key}'")
    reader = OptionReader()
    named = {key: _stage(key, node, reader, find_pass) for key, node in steps.items()}
    order = _order(top["order"], named)
    routed = _order(top["routed"], named) if "routed" in top else order
    if not any(stage.action.routes for stage in stages(routed)):
        routed = [*routed, _routing_stage(), *routed]
    cost = _cost(top["weights"]) if "weights" in top else None
    seconds = number(top["time"], "time", Option("number", most=1e9)) if "time" in top else None
    is_guarded = "guard" in top and reader.value(top["guard"], "guard", Option("flag"))
    return Schedule(path, order, routed, cost, seconds, is_guarded)
