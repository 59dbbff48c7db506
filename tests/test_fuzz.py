"""A slice of each generator. `python -m benchmarks CORPUS fuzz` runs them long."""

import pytest

from benchmarks.fuzz import designs, flows, mutants, pairs, patterns, programs, spares, targets


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize(
    "generator, cases, expected",
    [
        (programs, 300, {"version 2", "version 3"}),
        (
            mutants,
            2000,
            {
                ".qasm read",
                ".rules read",
                ".yaml refused",
                ".json refused",
                "certificate undecided",
                "certificate forged",
            },
        ),
        (flows, 300, {"proved", "bounded"}),
        (targets, 100, {"right", "refused by both"}),
        (spares, 100, {"proved", "simulated"}),
        (designs, 12, {"equal"}),
        (patterns, 240, {"true rule", "false rule", "rewritten", "left alone"}),
    ],
    ids=["programs", "mutants", "flows", "targets", "spares", "designs", "patterns"],
)
def test_no_generated_case_shows_a_fault(generator, cases, expected):
    found = {generator.trial(seed) for seed in range(cases)}
    assert found >= expected and "undecided" not in found


def test_programs_with_variables_and_subroutines_run_alike():
    pytest.importorskip("qdk")
    from benchmarks.fuzz import classical

    assert "right" in {classical.trial(seed) for seed in range(25)}


def test_qir_with_any_jumps_runs_alike():
    pytest.importorskip("qirrunner")
    from benchmarks.fuzz import jumps

    assert {jumps.trial(seed) for seed in range(60)} == {"right", "with a loop"}


@pytest.mark.parametrize("first", [0, 1500])
def test_no_verdict_on_a_pair_is_false(first):
    found = {pairs.trial(seed) for seed in range(first, first + 1500)}
    kinds = (
        "equal (proof)",
        "equal (bound)",
        "equal (test)",
        "different (proof)",
        "different (test)",
    )
    assert found >= {*kinds}
