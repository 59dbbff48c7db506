"""Reading the options of a pass from a schedule, and finding the files that they name."""

import os
from typing import Any

from ..contract import Option, Pass
from ..language.loading import load_rules
from ..language.rule import Rule
from ..support.document import Node
from ..support.errors import InputError, unknown
from ..support.files import bundled_folder


def find_file(name: str, folder: str, what: str) -> str:
    """The file `name` in `folder`, or else among the bundled ones."""
    for path in os.path.join(folder, name), os.path.join(bundled_folder(), name):
        if os.path.exists(path) and not os.path.isdir(path):
            return path
    ending = (".rules",) if what == "rule file" else (".yaml", ".yml")
    nearby = os.listdir(folder or ".") if os.path.isdir(folder or ".") else []
    known = {each for each in nearby + os.listdir(bundled_folder()) if each.endswith(ending)}
    raise InputError(f"no such file: {unknown(what, name, known)}")


def number(node: Node, name: str, option: Option) -> Any:
    value = node.plain()
    whole = option.kind == "count"
    is_number = isinstance(value, int | float) and not isinstance(value, bool)
    if not (is_number and option.least <= value <= option.most) or (whole and value % 1):
        bounds = f"from {option.least:g} to {option.most:g}"
        raise node.error(f"{name} must be a {'whole ' * whole}number {bounds}")
    return int(value) if whole else value


def check_keys(node: Node, known: list[str], what: str) -> dict[str, Node]:
    for key in node.mapping(what):
        if key not in known:
            raise InputError(unknown("key", key, known), node.keys[key])
    return node.value


def _folder(node: Node) -> str:
    return os.path.dirname(node.place.file)


class OptionReader:
    """A file is looked for beside the schedule in which its name stands."""

    def __init__(self) -> None:
        self.files: dict[str, list[Rule]] = {}

    def rules(self, node: Node) -> list[Rule]:
        paths = []
        for item in [node] if isinstance(node.value, str) else node.items("rules"):
            try:
                paths.append(find_file(item.text("a rule file"), _folder(item), "rule file"))
            except InputError as error:
                raise error.located(item.place) from None
        for path in paths:
            if path not in self.files:
                self.files[path] = load_rules(path)
        return [rule for path in dict.fromkeys(paths) for rule in self.files[path]]

    def value(self, node: Node, name: str, option: Option) -> Any:
        if option.kind == "rules":
            return self.rules(node)
        if option.kind == "flag":
            if not isinstance(node.plain(), bool):
                raise node.error(f"{name} must be true or false")
            return node.plain()
        if option.kind == "range":
            ends = [node, node] if isinstance(node.value, str) else node.items(name)
            if len(ends) != 2:
                raise node.error(f"{name} must be a number, or a list of a first and a last")
            return tuple(number(end, name, option) for end in ends)
        if option.kind == "layout":
            return [number(item, "a qubit", Option("count")) for item in node.items(name)]
        if option.kind == "choice":
            if node.text(name) not in option.choices:
                raise node.error(unknown(name, node.value, option.choices))
            return node.value
        if option.kind == "device":
            from ..passes.routing.devices import device_from_node, named_device

            try:
                is_name = isinstance(node.value, str)
                return (
                    named_device(node.value, _folder(node)) if is_name else device_from_node(node)
                )
            except InputError as error:
                raise error.located(node.place) from None
        return number(node, name, option)

    def read(self, node: Node, chosen: Pass) -> dict[str, Any]:
        if chosen.options is None:
            return _user_options(node, chosen)
        given = check_keys(node, ["run", *chosen.options], "a pass")
        defaults = {name: option.default for name, option in chosen.options.items()}
        if "rules" in chosen.options and "rules" not in given:
            if not isinstance(bundled := chosen.options["rules"].default, str):
                raise node.error(f"{given['run'].value} needs 'rules', a list of rule files")
            defaults["rules"] = load_rules(os.path.join(bundled_folder(), bundled))
        return {
            name: self.value(given[name], name, option) if name in given else defaults[name]
            for name, option in chosen.options.items()
        }


def _user_options(node: Node, chosen: Pass) -> dict[str, Any]:
    from inspect import signature

    options = {k.replace("-", "_"): v.plain() for k, v in node.value.items() if k != "run"}
    try:
        signature(chosen.function).bind(None, **options)
    except TypeError as error:
        raise node.error(f"the pass {node.value['run'].value}: {error}") from None
    return options
