"""A slice of each generator. `python -m benchmarks CORPUS fuzz` runs them long."""

import pytest

from benchmarks.fuzz import flows, mutants, programs


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize(
    "generator, cases, expected",
    [
        (programs, 300, {"version 2", "version 3"}),
        (mutants, 2000, {".qasm read", ".rules read", ".yaml refused", ".json refused"}),
        (flows, 300, {"proved", "bounded"}),
    ],
    ids=["programs", "mutants", "flows"],
)
def test_no_generated_case_shows_a_fault(generator, cases, expected):
    found = {generator.trial(seed) for seed in range(cases)}
    assert found >= expected and "undecided" not in found
