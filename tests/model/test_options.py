"""Options, against the plain table that they stand for."""

import numpy as np
import pytest

from ray_deploy.model.formulation import build_problem
from ray_deploy.model.generator import generate
from ray_deploy.model.options import Options, packed
from ray_deploy.model.problem import narrowed
from ray_deploy.model.vehicle import Vehicle


@pytest.mark.parametrize("ecus", [1, 7, 8, 9, 70])
def test_options_say_what_their_table_says(ecus):
    random = np.random.default_rng(ecus)
    kinds = random.random((4, ecus)) < 0.5
    table = kinds[random.integers(4, size=30)]
    options = Options.of(packed(table), ecus)
    assert options.shape == table.shape
    assert np.array_equal(options.table(), table)
    assert np.array_equal(options.counts(), table.sum(axis=1))
    assert all(np.array_equal(options.row(n), np.flatnonzero(row)) for n, row in enumerate(table))
    units, hosts = np.indices(table.shape).reshape(2, -1)
    assert np.array_equal(options.allow(units, hosts.astype(np.uint16)), table.ravel())
    assert len(options.item) == np.unique(table, axis=0).sum()


def test_components_that_may_go_anywhere_share_one_list():
    problem = build_problem(Vehicle(generate(50, 400, allowed=1.0)))
    assert problem.options.item.tolist() == list(range(50))


def test_narrowing_drops_exactly_the_ecus_that_are_too_small():
    problem = build_problem(Vehicle(generate(21, 30, allowed=0.5, fill=0.9)))
    fits = (problem.demand[:, problem.ecu_type] <= problem.capacity).all(axis=2)
    assert (problem.options.table() & ~fits).any()
    assert np.array_equal(narrowed(problem).options.table(), problem.options.table() & fits)
