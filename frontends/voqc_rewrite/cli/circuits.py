"""The commands that look at circuits without changing them: `verify` and `draw`."""

import sys
from argparse import Namespace
from functools import partial

from voqc_engine.circuit.drawing import circuit_items, draw_svg, draw_text
from voqc_engine.circuit.program import Program
from voqc_engine.support.files import write_whole

from ..formats import read_file
from ..job import Choices


def _read(path: str) -> Program:
    circuit = read_file(path)
    for warning in circuit.header.warnings:
        print(warning, file=sys.stderr)
    return circuit


def verify(options: Namespace) -> int:
    from ..comparing import verdict_on

    choices = Choices(**{k: v for k, v in vars(options).items() if k in Choices._fields})
    warn = partial(print, file=sys.stderr)
    verdict = verdict_on((options.first, options.second), choices, options.certificate, warn)
    print(verdict)
    return {"equal": 0, "different": 1, "undecided": 3}[verdict.answer]


def draw(options: Namespace) -> int:
    output = options.output or ""
    is_svg = options.format == "svg" or (not options.format and output.lower().endswith(".svg"))
    picture = (draw_svg if is_svg else draw_text)(*circuit_items(_read(options.circuit)))
    if output:
        write_whole({output: [picture.encode()]})
    else:
        print(picture, end="")
    return 0
