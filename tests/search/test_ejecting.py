"""Which unit leaves an ECU that a move has overloaded."""

from collections import Counter

import numpy as np
import pytest

from ray_deploy.search.evaluation.archive import LocalArchive
from ray_deploy.search.evaluation.visits import VisitLog
from ray_deploy.search.local import walker
from ray_deploy.search.local.annealing import schedules
from ray_deploy.search.local.annealing.search_state import SearchState, initialise
from ray_deploy.search.local.moves.compound_move import CompoundMove, add_step
from ray_deploy.search.local.moves.ejecting import unit_to_eject
from ray_deploy.search.local.subproblems import draw_subproblem
from ray_deploy.search.local.walker import Context, Phase, Tables, Walker
from tests.support.instances import prepared, simple

NOBODY = -1


def any_subproblem(problem):
    return draw_subproblem(np.random.default_rng(0), problem, np.empty((0, 2)), (0, 1), 1.0)


@pytest.fixture
def ejected(callable_from_python):
    def counted(arriving, hosted, tied=(), room=0, ejects_for_room=True):
        """Unit 0 moves to an ECU that hosts the others, and has some room left."""
        content = simple([sum(hosted) + room, 100], [arriving, *hosted])
        for unit in tied:
            content["components"][unit]["allowed_ecus"] = ["e0"]
        problem, placed = prepared(content)[1], np.uint16([1] + [0] * len(hosted))
        state = SearchState.on(problem).reset(problem, placed, any_subproblem(problem))
        state, move = state._replace(ejects_for_room=ejects_for_room), CompoundMove.on(problem)
        callable_from_python(initialise)(problem, state)
        callable_from_python(add_step)(problem, state, move, 0, 0)
        eject, stream = callable_from_python(unit_to_eject), np.ones(1, np.uint64)
        return Counter(eject(problem, state, move, stream) for _ in range(300))

    return counted


@pytest.mark.parametrize("seed", range(10))
def test_each_unit_that_may_leave_and_ends_the_overload_is_ejected_and_no_other(ejected, seed):
    random = np.random.default_rng(seed)
    arriving, room = int(random.integers(5, 9)), int(random.integers(3))
    hosted = [9, 9, 1, *random.integers(1, 10, 4).tolist()]
    enough = {unit for unit, size in enumerate(hosted, 1) if size >= arriving - room}
    assert set(ejected(arriving, hosted, tied=[1], room=room)) == enough - {1}


def test_where_no_unit_is_enough_the_large_ones_are_ejected_most(ejected):
    counts = ejected(20, [9, 4, 0, 19], tied=[4])
    assert set(counts) == {1, 2}
    assert counts[1] > 2 * counts[2]


def test_nobody_is_ejected_in_vain(ejected):
    assert set(ejected(5, [9, 0], tied=[1])) == {NOBODY}
    assert set(ejected(5, [9, 9], room=5)) == {NOBODY}


def test_other_walks_eject_any_unit(ejected):
    assert set(ejected(5, [9, 9, 1], tied=[1], ejects_for_room=False)) == {1, 2, 3}


@pytest.mark.parametrize(
    ("units", "is_one_network", "is_timed", "expected"),
    [
        (90, True, True, True),
        (90, False, True, False),
        (90, True, False, False),
        (20, True, True, False),
        (200, True, True, False),
    ],
)
def test_only_walks_on_vehicles_with_short_repairs_eject_for_room(
    monkeypatch, units, is_one_network, is_timed, expected
):
    problem, states = prepared(simple([2, 2], [1, 1]))[1], []
    monkeypatch.setattr(walker, "anneal", lambda _, state, *__: states.append(state) or (0, True))
    tables = Tables.of(problem)
    shape = tables.shape._replace(units=units, is_one_network=is_one_network, is_timed=is_timed)
    archive, stream = LocalArchive.closed(problem), np.ones(1, np.uint64)
    context = Context(np.ones(2), archive, None, VisitLog.watching(), stream)
    Walker(tables._replace(shape=shape), context).walk(
        np.uint16([0, 1]), any_subproblem(problem), Phase(problem, schedules.restoring(1))
    )
    assert [state.ejects_for_room for state in states] == [expected]
