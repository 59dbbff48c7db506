"""These tests run the installed command, as a user would."""

import os
import subprocess
import sys
from pathlib import Path

import pytest


@pytest.fixture
def cli(monkeypatch):
    monkeypatch.setenv("PATH", os.path.dirname(sys.executable), prepend=os.pathsep)

    def run(*arguments, files=None, timeout=60, env=None):
        for name, text in (files or {}).items():
            Path(name).write_text(text)
        options = {"capture_output": True, "text": True, "env": os.environ | (env or {})}
        return subprocess.run(
            ["voqc-rewrite", *map(str, arguments)], timeout=10 * timeout, **options
        )

    return run
