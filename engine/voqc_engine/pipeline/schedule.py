"""Schedules: which passes run, with what options, in what order."""

import os
from collections.abc import Callable, Container
from typing import Any, NamedTuple

from ..contract import Option, Pass
from ..gates.cost import Cost, Weights
from ..language.rule import Rule
from ..support import limits
from ..support.document import Node, read_document
from ..support.errors import InputError, Place, unknown
from ..support.files import bundled_folder
from .options import OptionReader, check_keys, find_file, number
from .registry import AS_FLIPS, AS_GADGETS, AS_STATED, AS_WHOLE, AS_WRITTEN, GREEDY, PASSES, STEPS

FORMATS = 1, 2, 3, 4, 5, 6, 7, 8  # each added keys or passes, and changed no meaning
_KEYS = [
    "format",
    "extends",
    "passes",
    "parts",
    "order",
    "routed",
    "spare",
    "steps",
    "weights",
    "time",
    "guard",
]


# What `if` can ask: of the options, and whether the circuit fits its device as it is.
FACTS: tuple[str, ...] = "zero-state", "reads", "ancillas", "basis", "epsilon", "repeat", "relabel"
FACTS += "device", "fits", "joined", "toffoli", "t-depth", "few-t"


class Stage(NamedTuple):
    name: str
    run: str
    action: Pass
    options: dict[str, Any]
    memo: list[Any]  # for Call.prepared
    place: Place | None = None
    as_written: "Stage | None" = None  # its run on gates as written, if its rules name any
    as_stated: "Stage | None" = None  # its run of the rules that have effects
    as_whole: "Stage | None" = None  # and that of the general ones
    unusable: tuple[Rule, ...] = ()  # such rules, where its engine cannot use them

    @property
    def unlowered(self) -> list["Stage"]:
        return [run for run in (self.as_whole, self.as_written, self.as_stated) if run]

    @property
    def lowers(self) -> bool:
        if self.action not in GREEDY:
            return bool(not self.as_whole or self.options["rules"])
        is_named = self.unlowered and all(rule.named for rule in self.options["rules"])
        return self.options["lower"] and not is_named

    @property
    def may_add_wires(self) -> bool:
        return self.action.takes_effects and any(r.added_wires() for r in self.options["rules"])


class Repeat(NamedTuple):
    order: "Order"


class Best(NamedTuple):
    orders: list["Order"]
    is_race: bool = False


class Choice(NamedTuple):
    """The first of two orders if the fact holds for a run, and else the second."""

    fact: str
    orders: list["Order"]


Item = Stage | Repeat | Best | Choice
Order = list[Item]


class Schedule(NamedTuple):
    """`routed` is the order for a device, and `spare` has those that use ancillas. `steps` are
    those of the whole run, of which one follows these orders.
    """

    path: str
    steps: Order
    order: Order
    routed: Order
    spare: list[Order]
    cost: Cost | None
    seconds: float | None
    is_guarded: bool

    def under(self, facts: Container[str]) -> "Schedule":
        """With each choice made."""
        steps, order, routed, *spare = (
            _chosen(each, facts) for each in (self.steps, self.order, self.routed, *self.spare)
        )
        return self._replace(steps=steps, order=order, routed=routed, spare=spare)


def _chosen(order: Order, facts: Container[str]) -> Order:
    found: Order = []
    for item in order:
        if isinstance(item, Choice):
            found += _chosen(item.orders[item.fact not in facts], facts)
        elif isinstance(item, Best):
            found.append(item._replace(orders=[_chosen(each, facts) for each in item.orders]))
        else:
            found.append(Repeat(_chosen(item.order, facts)) if isinstance(item, Repeat) else item)
    return found


def _orders_in(item: Repeat | Best | Choice) -> list[Order]:
    return [item.order] if isinstance(item, Repeat) else item.orders


def stages(order: Order) -> list[Stage]:
    inner = (
        [i] if isinstance(i, Stage) else [s for o in _orders_in(i) for s in stages(o)]
        for i in order
    )
    return [stage for each in inner for stage in each]


def rules_of(stage: Stage) -> list[Rule]:
    """All that it was given. A user's pass has none that we know."""
    keys = ("rules", "general", "commute") if stage.action.options is not None else ()
    return [*(rule for key in keys for rule in stage.options.get(key) or ()), *stage.unusable]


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
    keys = [key for key in ("rules", "commute") if key in (action.options or ())]
    takes_general = action in (*GREEDY, PASSES["cancel-toffolis"], PASSES["saturate"])
    general = [rule for rule in options["rules"] if rule.general] if takes_general else []
    unusable: list[Rule] = []
    for key in keys:
        own = [rule for rule in options[key] if not (rule.general and rule in general)]
        own = [rule._replace(general=None) if rule.general and rule.left else rule for rule in own]
        unusable += (r for r in own if r.general or (r.lines and not action.takes_effects))
        options[key] = [rule for rule in own if rule not in unusable] if unusable else own
    stage, rules = stage._replace(unusable=(*unusable,)), [r for k in keys for r in options[k]]
    if takes_general:
        options["general"] = general
    if general and action is not PASSES["cancel-toffolis"]:
        whole = AS_WHOLE if action in GREEDY else AS_FLIPS
        stage = stage._replace(as_whole=Stage(name, run.value, whole, options, [], node.place))
    if action in GREEDY and any(rule.named and not rule.lines for rule in rules):
        stage = stage._replace(
            as_written=Stage(name, run.value, AS_WRITTEN, options, [], node.place)
        )
    if action in GREEDY and any(rule.lines for rule in rules):
        stage = stage._replace(as_stated=Stage(name, run.value, AS_STATED, options, [], node.place))
    if action is PASSES["use-ancillas"]:
        stage = stage._replace(
            as_stated=Stage(name, run.value, AS_GADGETS, options, [], node.place)
        )
    return stage


class _Orders:
    """Reads orders. A part is read once, in its latest form, whichever schedule uses it."""

    def __init__(self, named: dict[str, Stage], parts: dict[str, Node]) -> None:
        self.named, self.parts = named, parts
        self.known: dict[str, Order] = {}
        self.open: list[str] = []

    def part(self, name: str, user: Node) -> Order:
        if name not in self.parts:
            raise user.error(unknown("part", name, self.parts))
        if name in self.open:
            raise user.error(f"the part {name} uses itself")
        if len(self.open) >= limits.NESTING:
            raise user.error(f"the limit is {limits.NESTING} levels of parts")
        if name not in self.known:
            self.open.append(name)
            self.known[name] = self.read(self.parts[name])
            self.open.pop()
        return self.known[name]

    def choice(self, keys: dict[str, Node]) -> Choice:
        if (fact := keys["if"].text("if")) not in FACTS:
            raise keys["if"].error(unknown("fact", fact, FACTS))
        if len(keys) == 1:
            raise keys["if"].error("a choice needs 'then' or 'else'")
        return Choice(fact, [self.read(keys[k]) if k in keys else [] for k in ("then", "else")])

    def group(self, item: Node) -> Order:
        if isinstance(item.value, list):
            return [Repeat(self.read(item))]
        if "if" in item.mapping("a group"):
            return [self.choice(check_keys(item, ["if", "then", "else"], "a choice"))]
        if len(group := check_keys(item, ["repeat", "best", "race", "use", "if"], "a group")) != 1:
            raise item.error("a group has one key, 'repeat', 'best', 'race' or 'use'")
        if "use" in group:
            return self.part(group["use"].text("use"), group["use"])
        if "repeat" in group:
            return [Repeat(self.read(group["repeat"]))]
        ((kind, rivals),) = group.items()
        if not rivals.items(kind):
            raise item.error(f"{kind} needs at least one order to choose from")
        return [Best([self.read(each) for each in rivals.value], kind == "race")]

    def read(self, node: Node) -> Order:
        order: Order = []
        size = 0
        for item in node.items("an order"):
            if isinstance(item.value, str) and item.value not in self.named:
                raise item.error(unknown("pass", item.value, self.named))
            more = [self.named[item.value]] if isinstance(item.value, str) else self.group(item)
            order += more
            if (size := size + sum(_size(each, item, 0) for each in more)) > limits.SCHEDULE_STEPS:
                raise node.error(f"the limit is {limits.SCHEDULE_STEPS:,} passes in an order")
        return order


def _size(item: Item, node: Node, depth: int) -> int:
    """Its passes. An empty order counts as one, as parts could multiply those without end."""
    if isinstance(item, Stage):
        return 1
    if depth > limits.NESTING:
        raise node.error(f"the limit is {limits.NESTING} levels of groups")
    return sum(
        sum(_size(each, node, depth + 1) for each in order) or 1 for order in _orders_in(item)
    )


def _steps(node: Node) -> Order:
    """The steps of a whole run. Each needs those before it in `STEPS` to be done."""
    named = {name: Stage(name, name, step, {}, [], node.place) for name, step in STEPS.items()}
    steps = _Orders(named, {}).read(node)
    places = [[*STEPS].index(stage.name) for stage in stages(steps)]
    if places != sorted({*places}) or not all(
        isinstance(i, Stage) for i in _chosen(steps, FACTS) + _chosen(steps, ())
    ):
        raise node.error(f"the steps of a run come once each, in this order: {', '.join(STEPS)}")
    return steps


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
            raise top["format"].error("this release reads schedules of formats 1 to 8 only")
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
    parts: dict[str, Node] = {}
    for _, keys in _chain(path):
        if "order" in keys:  # an inherited order for devices would go round the new one
            top.pop("routed", None)
        top |= keys
        parts |= keys["parts"].mapping("parts") if "parts" in keys else {}
        for key, node in keys["passes"].mapping("passes").items() if "passes" in keys else ():
            steps[key] = _completed(key, node, steps)
    for key in "passes", "order":
        if key not in top:
            raise read_document(path).error(f"a schedule needs '{key}'")
    reader = OptionReader()
    named = {key: _stage(key, node, reader, find_pass) for key, node in steps.items()}
    orders = _Orders(named, parts)
    for key, node in parts.items():  # so that a fault shows in a part that is not used
        orders.part(key, node)
    order = orders.read(top["order"])
    routed = orders.read(top["routed"]) if "routed" in top else order
    if not any(stage.action.routes for stage in stages(routed)):
        routed = [Choice("fits", [[], routed]), _routing_stage(), *routed]
    spare = [orders.read(top["spare"])] if "spare" in top else []
    spare += [order] * any(stage.may_add_wires for stage in stages(order))
    cost = _cost(top["weights"]) if "weights" in top else None
    seconds = number(top["time"], "time", Option("number", most=1e9)) if "time" in top else None
    is_guarded = "guard" in top and reader.value(top["guard"], "guard", Option("flag"))
    steps_node = (
        top.get("steps")
        or read_document(os.path.join(bundled_folder(), "steps.yml")).value["steps"]
    )
    return Schedule(path, _steps(steps_node), order, routed, spare, cost, seconds, is_guarded)
