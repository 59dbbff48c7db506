"""The commands that look at circuits without changing them: `verify` and `draw`."""

from argparse import Namespace

from voqc_engine.circuit.drawing import circuit_items, draw_svg, draw_text
from voqc_engine.support.files import write_whole

from .. import api
from ..qasm.reader import read_file


def verify(options: Namespace) -> int:
    verdict = api.verify(options.first, options.second, zero_state=options.zero_state)
    print(verdict)
    return {"equal": 0, "different": 1, "undecided": 3}[verdict.answer]


def draw(options: Namespace) -> int:
    output = options.output or ""
    is_svg = options.format == "svg" or (not options.format and output.lower().endswith(".svg"))
    picture = (draw_svg if is_svg else draw_text)(*circuit_items(read_file(options.circuit)))
    if output:
        write_whole({output: [picture.encode()]})
    else:
        print(picture, end="")
    return 0
