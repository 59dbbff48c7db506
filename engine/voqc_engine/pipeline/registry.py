"""Every pass that a schedule can name. Each is imported only when it runs."""

from collections.abc import Callable
from importlib import import_module
from typing import Any

from ..contract import Option, Pass
from ..support.words import ROUTING_METHODS


def _find(target: str) -> Callable[..., Any]:
    module, name = target.split(":")
    return getattr(import_module(f"..{module}", __package__), name)


def _pass(target: str, options: dict[str, Option] | None = None, **traits: bool) -> Pass:
    return Pass(lambda circuit, call: _find(target)(circuit, call), options or {}, **traits)


def _on_gates(target: str, **traits: bool) -> Pass:
    """A pass from a function of a list of gates, which is run on every block."""
    return Pass(lambda c, _: c.with_block(c.block.map_gates(_find(target))), {}, **traits)


def _resynthesis(steps: int, steps_per_gate: int) -> dict[str, Option]:
    return {
        "steps": Option("count", steps),
        "steps-per-gate": Option("count", steps_per_gate, 0, 10**12),
        "share": Option("number", None, 0, 1),
        "beam": Option("count", 256, 1, 100_000),
        "least-gain": Option("number", 0, 0, 1),
    }


def _bundled(name: str) -> dict[str, Option]:
    return {"rules": Option("rules", name)}


_SPEND = {"spend": Option("number", 1, 0, 1)}
_LOWER = {"lower": Option("flag", True)}
_RULES = Option("rules")
_WHOLE = "engines.whole.engine:rewrite_whole"
PASSES: dict[str, Pass] = {
    "replace": _pass(
        "engines.greedy.engines:replace", {"rules": _RULES, **_LOWER}, takes_effects=True
    ),
    "propagate": _pass(
        "engines.whole.templates:propagate",
        {"rules": _RULES, "commute": Option("rules", []), **_LOWER},
        takes_effects=True,
    ),
    "saturate": _pass(
        "engines.search.saturate:saturate",
        {
            "rules": _RULES,
            "commute": Option("rules", []),
            "qubits": Option("count", 4, 2, 8),
            "gates": Option("count", 24, 2, 200),
            "nodes": Option("count", 20_000, 10, 10**7),
            "iterations": Option("count", 30, 1, 10**4),
            "seconds": Option("number", 60),
            "share": Option("number", 1, 0, 1),
            "grow": Option("flag", False),
            "push": Option("choice", choices=("h", "x")),
        },
    ),
    "walk": _pass(
        "engines.search.walk:walk",
        {
            "rules": _RULES,
            "steps": Option("count", 2_000_000),
            "steps-per-gate": Option("count", 24, 0, 10**9),
            "share": Option("number", None, 0, 1),
            "least-gain": Option("number", 0, 0, 1),
            "window": Option("count", 30_000, 8, 10**9),
            "temperature": Option("range", None, 0.01, 10),
            "float": Option("flag", True),
        },
        scrambles=True,
    ),
    "resynthesize": _pass(
        "passes.synthesis.resynthesis:resynthesize",
        _resynthesis(300_000_000, 20_000)
        | dict.fromkeys(("whole", "windows"), Option("flag", True)),
        scrambles=True,
    ),
    "resynthesize-cliffords": _pass(
        "passes.synthesis.resynthesis:resynthesize_cliffords",
        _resynthesis(20_000_000, 20_000),
        scrambles=True,
    ),
    "use-zero-state": _pass(
        "passes.freedoms.start:use_zero_state",
        _resynthesis(100_000_000, 20_000) | {"rotations": Option("flag", True)},
        scrambles=True,
    ),
    "resynthesize-blocks": _pass(
        "passes.synthesis.blocks:resynthesize_blocks", _SPEND, scrambles=True
    ),
    "round-rotations": _pass("passes.synthesis.blocks:round_rotations", _SPEND, scrambles=True),
    "reduce-t": _pass(
        "passes.cliffordt.reduction:reduce_t",
        {
            "steps": Option("count", 400_000_000),
            "steps-per-gate": Option("count", 50_000, 0, 10**12),
            "share": Option("number", None, 0, 1),
            "always": Option("flag", False),
        },
        scrambles=True,
    ),
    "reduce-toffolis": _pass(
        "passes.cliffordt.toffolis:reduce_toffolis",
        {"steps": Option("count", 400_000_000, 0, 10**12)},
        takes_names=True,
    ),
    "rebuild-fermions": _pass("passes.fermions.stretches:rebuild_fermions", takes_names=True),
    "layer-t": _pass("passes.cliffordt.stages:layer_t", scrambles=True),
    "order-for-depth": _pass("passes.native.layering:order_for_depth", scrambles=True),
    "lower": Pass(lambda circuit, _: circuit, {}),
    "cancel-toffolis": _pass(_WHOLE, _bundled("controls.rules"), takes_names=True),
    "merge-rotations": _on_gates("passes.native.merging:merge_rotations"),
    "fold-rotations": _pass("passes.native.merging:fold_rotations"),
    "merge-paulis": _pass("passes.native.paulis:merge_paulis", {"gates": Option("count")}),
    "float-rotations": _pass("passes.native.rotations:float_rotations"),
    "choose-toffolis": _pass("passes.native.rotations:choose_toffolis"),
    "drop-before-measure": _pass(
        "engines.effects.measured:drop_before_measure",
        _bundled("measure.rules"),
        takes_effects=True,
    ),
    "propagate-classical": _pass(
        "engines.effects.classical:propagate_classical",
        _bundled("classical.rules"),
        takes_effects=True,
        takes_names=True,
    ),
    "use-ancillas": _pass(
        "passes.ancillas.placing:use_ancillas",
        _bundled("ancillas.rules") | {"controlled": Option("flag", False)},
        takes_effects=True,
        takes_names=True,
    ),
    "absorb-swaps": _pass("passes.routing.swaps:absorb_swaps"),
    "route": _pass(
        "passes.routing.route:route",
        {
            "coupling": Option("device"),
            "layout": Option("layout"),
            "method": Option("choice", "lookahead", choices=ROUTING_METHODS),
            "trials": Option("count", None, 1, 10**6),
            "effort": Option("count", 150_000, 0, 10**12),
            "networks": Option("flag", False),
        },
        routes=True,
    ),
}
GREEDY = PASSES["replace"], PASSES["propagate"]
AS_WRITTEN = _pass("engines.whole.templates:rewrite_written", takes_names=True)  # their first half
AS_WHOLE = _pass(_WHOLE, takes_names=True)  # for general rules
AS_FLIPS = _pass("engines.search.flips:saturate_flips", takes_names=True)  # and in `saturate`
AS_STATED = _pass(
    "engines.effects.engine:rewrite_stated", takes_names=True
)  # for rules with effects
AS_GADGETS = _pass("passes.ancillas.placing:use_whole_gadgets", takes_names=True)
# The steps of a whole run, in their order. One that `drives` takes the run and follows other steps.
STEPS: dict[str, Pass] = {
    "rewrite-controls": _pass("pipeline.run:rewrite_controls", drives=True),
    "order-terms": _pass("pipeline.evolution:order_terms", drives=True),
    "build-matrices": _pass("passes.expansion.meanings:build_matrices", takes_names=True),
    "use-clean-wires": _pass("passes.expansion.controlled:use_clean_wires", takes_names=True),
    "expand-controls": _pass("passes.expansion.controlled:expand_controls", takes_names=True),
    "light-cone": _pass("passes.freedoms.cones:light_cone", takes_names=True),
    "split-loops": _pass("pipeline.loops:split_loops", drives=True),
    "optimize": _pass("pipeline.run:optimize", drives=True),
    "lower": _pass("pipeline.run:lower", takes_names=True),
    "absorb-swaps": PASSES["absorb-swaps"],
    "tidy": _pass("pipeline.run:tidy", takes_names=True),
    "try-ancillas": _pass("pipeline.spare:try_ancillas", drives=True),
    "translate": _pass("pipeline.basis:translate", drives=True),
}
