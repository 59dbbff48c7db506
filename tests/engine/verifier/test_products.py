"""Sums of products of Boolean values, against their truth tables."""

import operator
import random
from functools import reduce

import pytest

import voqc_rewrite as vr
from oracle import ROOT
from voqc_engine.verifier.effort import Effort
from voqc_engine.verifier.evidence import products
from voqc_engine.verifier.sets import members


@pytest.mark.parametrize("seed", range(40))
def test_a_sum_is_zero_just_if_its_truth_table_is(seed):
    dice, held = random.Random(seed), products.Products(Effort())
    tables = [0xFFFF, 0xAAAA, 0xCCCC, 0xF0F0, 0xFF00]
    assert [held.free() for _ in range(4)] == [2, 4, 8, 16]

    def table(value):
        return reduce(operator.xor, (tables[atom] for atom in members(value)), 0)

    def product(*values):
        found = held.product(values)
        tables.extend([reduce(operator.and_, map(table, values))] * (held.size - len(tables)))
        return found

    for _ in range(3):
        a, b, c = (dice.getrandbits(held.size) for _ in range(3))
        zero = product(a, b) ^ product(a, c) ^ product(a, b ^ c)
        assert held.cancels(zero)
    for value in (dice.getrandbits(held.size) for _ in range(300)):
        assert held.is_zero(value) == (not table(value))
    assert held.cancels(*held.renumbered([zero], zero))


def test_a_long_run_is_proved_though_old_products_are_forgotten(monkeypatch):
    monkeypatch.setattr(products, "_SLACK", 0)
    monkeypatch.setattr(products.Products, "expands_to_zero", None)
    dice, circuit = random.Random(0), vr.Circuit(12)
    for name, count in dice.choices(
        [("ccx", 3), ("cx", 2), ("ccz", 3), ("c4x", 5), ("t", 1)], k=300
    ):
        circuit.gate(name, *dice.sample(range(12), count))
    schedule = ROOT / "benchmarks" / "fuzz" / "gadgets.yaml"
    report = vr.optimize(circuit, schedule=schedule, cost="t", ancillas=8, verify=True).report
    assert report["ancillas"] and report["verification"]["is_proof"]


def test_the_pinned_certificate_still_checks():
    first, second, proof = (
        ROOT / "tests" / "formats" / "7" / f"factored{end}"
        for end in (".qasm", ".out.qasm", ".json")
    )
    assert vr.verify(first, second, certificate=proof).is_proof
