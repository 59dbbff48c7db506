"""The commands that look at circuits without changing them: `verify` and `draw`."""

import sys
from argparse import Namespace
from functools import partial

from voqc_engine.ir.program import Program
from voqc_engine.support.files import write_whole

from ..choices import Choices
from ..formats import read_file


def _read(path: str) -> Program:
    circuit = read_file(path)
    for warning in circuit.header.warnings:
        print(warning, file=sys.stderr)
    return circuit


def verify(options: Namespace) -> int:
    from ..comparing import verdict_on

    choices = Choices(**{k: v for k, v in vars(options).items() if k in Choices._fields})
    warn = partial(print, file=sys.stderr)
    first = options.first
    if options.duration is not None:
        from ..evolving import Evolution, formula_of
        from ..operators.text import from_file

        wanted = Evolution(options.duration, options.steps, options.order, options.keep_order)
        first = formula_of(from_file(first), wanted).circuit
    verdict = verdict_on((first, options.second), choices, options.certificate, warn=warn)
    print(verdict)
    return {"equal": 0, "different": 1, "undecided": 3}[verdict.answer]


def draw(options: Namespace) -> int:
    from voqc_engine.gates.drawing import circuit_items, draw_svg, draw_text

    output = options.output or ""
    is_svg = options.format == "svg" or (not options.format and output.lower().endswith(".svg"))
    picture = (draw_svg if is_svg else draw_text)(*circuit_items(_read(options.circuit)))
    if output:
        write_whole({output: [picture.encode()]})
    else:
        print(picture, end="")
    return 0
