"""The commands that look at circuits without changing them: `verify` and `draw`."""

import sys
from argparse import Namespace

from voqc_engine.circuit.drawing import circuit_items, draw_svg, draw_text
from voqc_engine.circuit.program import Program
from voqc_engine.support.files import write_whole

from .. import api
from ..circuit import wrap
from ..formats import read_file


def _read(path: str) -> Program:
    circuit = read_file(path)
    for warning in circuit.header.warnings:
        print(warning, file=sys.stderr)
    return circuit


def verify(options: Namespace) -> int:
    verdict = api.verify(
        wrap(_read(options.first)),
        wrap(_read(options.second)),
        zero_state=options.zero_state,
        epsilon=options.epsilon,
        time=options.time,
    )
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
