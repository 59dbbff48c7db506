"""These tests need the SDKs of the extra [test-sdks]. `.ci/run` installs it."""

import importlib.util
import os

import pytest

import voqc_rewrite as vr
from oracle import quick_default

NEEDED = "braket", "cirq", "pennylane", "ply", "pytket", "pyzx", "qiskit_ibm_runtime"
if not os.environ.get("VOQC_REWRITE_SDKS") and not all(map(importlib.util.find_spec, NEEDED)):
    collect_ignore_glob = ["test_*.py"]


@pytest.fixture
def optimize():
    def run(circuit, **options):
        result = vr.optimize(circuit, **{"schedule": quick_default(), "verify": True} | options)
        assert result.report["verification"]["answer"] == "equal"
        return result if "coupling" in options else result.circuit

    return run
