"""Checking a certificate loads little, and nothing that optimizes."""

import json
import re
import subprocess
import sys
from pathlib import Path

import pytest

from oracle import ROOT

SCRIPT = """
import json, sys
from voqc_rewrite.cli.main import main
assert main(sys.argv[1:]) == 0
print(json.dumps({n: m.__file__ for n, m in sys.modules.items() if n.startswith("voqc_")}))
"""


@pytest.mark.parametrize(
    ("name", "options", "most"),
    [(None, [], 9700), ("4/exact", [], 10700), ("7/expanded", ["--zero-state"], 10500)],
)
def test_a_certificate_is_checked_by_few_lines_and_no_pass(command, name, options, most):
    first, second, proof = (
        f"{ROOT}/tests/formats/{name}{end}" for end in (".qasm", ".out.qasm", ".json")
    )
    if name is None:
        first, second, proof = f"{ROOT}/examples/toffoli_chain.qasm", "out.qasm", "proof.json"
        assert command("--certificate", proof, "-o", second, first)[0] == 0
    command = [sys.executable, "-c", SCRIPT, "verify", first, second, "--certificate", proof]
    for _ in "cold", "warm":
        printed = subprocess.check_output([*command, *options], text=True)
    loaded = json.loads(printed.splitlines()[-1])
    assert [n for n in loaded if re.match(r"voqc_engine\.(passes|engines|pipeline)", n)] == []
    sources = (Path(re.sub(r"\.[^./]*\.(so|pyd)$", ".py", path)) for path in loaded.values())
    assert sum(len(path.read_text("utf-8").splitlines()) for path in sources) < most
