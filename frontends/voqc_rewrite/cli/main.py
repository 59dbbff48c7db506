"""The `voqc-rewrite` command: its arguments, its exit codes, and which function does the work."""

import argparse
import os
import sys
from collections.abc import Sequence
from functools import partial
from importlib import import_module

from voqc_engine import VERSION
from voqc_engine.support.errors import Error, InputError
from voqc_engine.support.words import COST_NAMES, ROUTING_METHODS, SECONDS, TOLERANCE

from ..formats import FORMATS
from ..qasm.dialects import DIALECTS
from .streams import prepare

_EPILOG = """other commands (each has its own --help):
  voqc-rewrite evolve FILE        a product formula for a Hamiltonian
  voqc-rewrite check [RULES...]   prove rules; the bundled ones if none is named
  voqc-rewrite verify A B         decide whether two circuits mean the same
  voqc-rewrite rules [RULES...]   list and draw rules
  voqc-rewrite discover           find and prove rules
  voqc-rewrite import FILE        prove and prune the rules of Quartz or QUESO
  voqc-rewrite init DIR           copy the bundled rules, schedules and gate sets for editing
  voqc-rewrite draw CIRCUIT       show a circuit as text or SVG

exit codes: 0 done, 1 a rule is false or circuits differ, 2 bad input or usage, 3 undecided"""
INTERRUPTED = 130  # the exit code, as a shell gives it
_BASES = "nam (the default), clifford+t, u, cz, ecr, rzz, quantinuum, ionq..., or a .gates file"
_FILE = "a file in OpenQASM, QIR, .qc, Quipper or RevLib .real"
_OUTCOMES = "keep only the distribution of the classical bits"
_ZERO_STATE = "assume that every qubit starts as |0>"


def _layout(text: str) -> list[int]:
    try:
        return [int(part) for part in text.strip("[] ").replace(",", " ").split()]
    except ValueError:
        raise argparse.ArgumentTypeError(
            f"needed qubit numbers such as 2,0,1, got {text}"
        ) from None


def _order(text: str) -> int | str:
    return int(text) if text.isdecimal() else text


def _optimize_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("circuits", nargs="+", metavar="CIRCUIT", help=f"{_FILE}; '-' is standard input")
    add("-o", "--output", metavar="OUT", help="the output file, or a folder for many circuits")
    add("--outcomes-only", action="store_true", help=_OUTCOMES)
    add("--repeat", type=int, metavar="N", help="optimize N repetitions of the circuit")
    _run_arguments(parser)


def _formula_arguments(parser: argparse.ArgumentParser, is_required: bool) -> None:
    add = parser.add_argument_group(
        "product formula" if is_required else "if A is a Hamiltonian"
    ).add_argument
    add("--duration", required=is_required, metavar="T", help="a number, or a parameter's name")
    add("--steps", type=int, default=1, metavar="N", help="of the product formula (default 1)")
    add("--order", type=_order, default=1, choices=(1, 2, 4, "blanes-moan"), help="(default 1)")
    add("--keep-order", action="store_true", help="apply the terms in the order of the file")


def _evolve_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("circuits", nargs=1, metavar="FILE", help="a term such as 0.5 X0 Z1 on each line")
    add("-o", "--output", metavar="OUT", help="the output file")
    _formula_arguments(parser, True)
    add(
        "--error", type=float, metavar="E", help="choose the cheapest formula within E of exp(-iHt)"
    )
    add("--bound-only", action="store_true", help="reach --error by a proved bound alone")
    _run_arguments(parser)


def _run_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--relabel", action="store_true", help="let the qubits end permuted, as the layout says")
    add("--schedule", metavar="S", help="default.yaml unless given, or deep.yaml with --time")
    add("--report", metavar="R.json", help="write counts, passes and firings as JSON")
    add("--verify", action="store_true", help="compare the output with the input before writing")
    add("--certificate", metavar="FILE", help="verify, and write the proof for others to check")
    add("--explain", action="store_true", help="show each rewrite, and the firings of each rule")
    add(
        "--why",
        metavar="RULE",
        help="say where that rule came nearest to firing, and what stopped it",
    )
    add("--format", choices=FORMATS, help="the output's format; the input's unless given")
    add("--dialect", choices=DIALECTS, help="write the OpenQASM that this tool loads")
    add("--basis", default="nam", metavar="NAME|FILE", help=f"the output's gates: {_BASES}")
    add("--epsilon", type=float, metavar="E", help="how far the circuit may move, in operator norm")
    add("--zero-state", action="store_true", help=_ZERO_STATE)
    add("--ancillas", type=int, default=0, metavar="N", help="add up to N qubits, to save T gates")
    add("--no-measure", dest="measure", action="store_false", help="and add no measurement")
    add("-q", "--quiet", action="store_true", help="show no table and no progress bar")
    add("--version", action="version", version=f"voqc-rewrite {VERSION}")
    add = parser.add_argument_group("search").add_argument
    add("--cost", choices=COST_NAMES, help="what to minimize")
    add("--time", type=float, metavar="SECONDS", help="how long to search, for each circuit")
    add("--seed", type=int, default=0, metavar="N", help="the seed of the searches (default 0)")
    add("--jobs", type=int, metavar="N", help="how many cores to use (default: all)")
    add("--scheduler", metavar="ADDRESS", help="search on the Dask cluster at this address")
    add = parser.add_argument_group("routing").add_argument
    add(
        "--coupling",
        metavar="DEVICE",
        help="line:N, ring:N, grid:RxC, heavy-hex:D, tenerife or a file",
    )
    add(
        "--layout",
        type=_layout,
        metavar="P,P,...",
        help="the physical qubit of each qubit in order",
    )
    add(
        "--router", choices=ROUTING_METHODS, help="lookahead unless given; the other is the paper's"
    )


def _discover_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--gates", metavar="G,G,...", help="such as h,cx,rz,rx(pi/2); a bare rz takes any angle")
    add("--qubits", type=int, default=3, metavar="N", help="the most in a rule (default 3)")
    add("--size", type=int, metavar="N", help="the most gates a side (3, or 8 with --from)")
    many = partial(add, nargs="+", action="extend", default=[])
    many("--known", metavar="RULES", help="leave out what follows from these, and use their gates")
    many("--from", dest="circuits", metavar="CIRCUIT", help="seek the rules that shorten these")
    add("--time", type=float, metavar="SECONDS", help="when to stop, and keep what was found")
    add("-o", "--output", default="-", metavar="OUT", help="the rule file to write")
    add("-q", "--quiet", action="store_true", help="show no progress")


class _Formatter(argparse.RawDescriptionHelpFormatter):
    """argparse makes one for each argument. Its own way to the width loads three
    archive modules.
    """

    def __init__(self, prog: str) -> None:
        columns = os.get_terminal_size(1).columns if os.isatty(1) else 0
        given = os.environ.get("COLUMNS", "")
        super().__init__(prog, width=(int(given) if given.isdecimal() else columns or 80) - 2)


def _parser(command: str) -> argparse.ArgumentParser:
    if command == "optimize":
        parser = argparse.ArgumentParser(
            "voqc-rewrite",
            description="Optimize quantum circuits with proved rewrite rules.",
            epilog=_EPILOG,
            formatter_class=_Formatter,
            allow_abbrev=False,
        )
        _optimize_arguments(parser)
        return parser
    parser = argparse.ArgumentParser(f"voqc-rewrite {command}", allow_abbrev=False)
    add = parser.add_argument
    if command in ("check", "rules"):
        add("files", nargs="*", metavar="RULES", help="rule files; the bundled ones unless given")
    if command == "check":
        add("--redundant", action="store_true", help="name the rules that follow from the others")
    elif command == "verify":
        add("first", metavar="A", help=_FILE)
        add("second", metavar="B", help="another; if it is routed, its comment gives the layouts")
        add(
            "--epsilon",
            type=float,
            default=TOLERANCE,
            metavar="E",
            help="the tolerance (%(default)g)",
        )
        add(
            "--time",
            type=float,
            default=SECONDS,
            metavar="SECONDS",
            help="when to give up (%(default)g)",
        )
        add("--zero-state", action="store_true", help=_ZERO_STATE)
        add("--outcomes-only", action="store_true", help="compare only the bits' distributions")
        add("--repeat", type=int, metavar="N", help="compare B with N repetitions of A")
        add("--certificate", metavar="FILE", help="check the proof that the run from A to B wrote")
        _formula_arguments(parser, False)
    elif command == "evolve":
        _evolve_arguments(parser)
    elif command == "discover":
        _discover_arguments(parser)
    elif command == "import":
        add("file", metavar="FILE", help="an ECC set of Quartz's, or a rule file of QUESO's")
        add("-o", "--output", default="-", metavar="OUT", help="the rule file to write")
        add("-q", "--quiet", action="store_true", help="name only the false equations")
    elif command == "init":
        add("folder", metavar="DIR", help="where to copy the rules and schedules")
    elif command == "draw":
        add("circuit", metavar="CIRCUIT", help=_FILE)
        add("-o", "--output", metavar="OUT", help="the output file")
        add("--format", choices=("text", "svg"), help="text, unless OUT ends in .svg")
    return parser


_MODULES = {
    "evolve": "optimize",
    "check": "rules",
    "rules": "rules",
    "init": "rules",
    "discover": "discover",
    "import": "discover",
    "verify": "circuits",
    "draw": "circuits",
}


def exit_code(error: Error) -> int:
    return 2 if isinstance(error, InputError) else 1


def _say(message: str) -> None:
    try:
        print(message, file=sys.stderr, flush=True)
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), 2)


def main(arguments: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if arguments is None else arguments)
    command = words.pop(0) if words and words[0] in _MODULES else "optimize"
    if arguments is None:
        prepare()
    try:
        try:
            options = _parser(command).parse_intermixed_args(words)
        finally:
            sys.stdout.flush()  # of --help
        module = import_module(f".{_MODULES.get(command, command)}", __package__)
        code = getattr(module, "import_rules" if command == "import" else command)(options)
        sys.stdout.flush()
        return code
    except Error as error:
        is_placed = not isinstance(error, InputError) or error.place or "\n" in error.cause
        _say(str(error) if is_placed else f"voqc-rewrite: {error}")
        return exit_code(error)
    except MemoryError:
        print("voqc-rewrite: out of memory; nothing was written", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("voqc-rewrite: interrupted", file=sys.stderr)
        return INTERRUPTED
    except OSError as error:
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
        if not isinstance(error, BrokenPipeError):
            _say(f"voqc-rewrite: {error}")
        return 2
