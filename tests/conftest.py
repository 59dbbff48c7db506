import os
import subprocess
import sys
from pathlib import Path

import pytest
from antlr4 import PredictionMode
from antlr4.error.Errors import ParseCancellationException
from hypothesis import HealthCheck, settings
from openqasm3.parser import qasm3Parser

from voqc_rewrite.cli.main import main

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=40,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def _quickly_parsed(parser, program=qasm3Parser.program):
    """ANTLR's usual two stages. They make the reference reader of OpenQASM 3 ten times as fast."""
    parser._interp.predictionMode = PredictionMode.SLL
    try:
        return program(parser)
    except ParseCancellationException:
        parser.reset()
        parser._interp.predictionMode = PredictionMode.LL
        return program(parser)


qasm3Parser.program = _quickly_parsed


@pytest.fixture(scope="session", autouse=True)
def private_cache(tmp_path_factory):
    os.environ["VOQC_REWRITE_CACHE"] = str(tmp_path_factory.mktemp("cache"))


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def command(capfd):
    """Run the command in this process: (exit code, standard output, standard error)."""

    def run(*arguments):
        try:
            code = main([str(argument) for argument in arguments])
        except SystemExit as stop:
            code = stop.code
        return code, *capfd.readouterr()

    return run


@pytest.fixture
def process():
    def start(*arguments, **options):
        options = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE) | options
        return subprocess.Popen(
            [sys.executable, "-m", "voqc_rewrite", *map(str, arguments)], **options
        )

    return start


@pytest.fixture
def shared():
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not (folder / "corpus").is_dir():
        pytest.skip("the benchmark corpus is not in ../shared, beside the checkout")
    return folder


@pytest.fixture
def cli(monkeypatch):
    """Run the installed command, as a user would."""
    monkeypatch.setenv("PATH", os.path.dirname(sys.executable), prepend=os.pathsep)

    def run(*arguments, files=None, timeout=60, env=None):
        for name, text in (files or {}).items():
            Path(name).write_text(text)
        options = {"capture_output": True, "text": True, "env": os.environ | (env or {})}
        return subprocess.run(
            ["voqc-rewrite", *map(str, arguments)], timeout=10 * timeout, **options
        )

    return run
