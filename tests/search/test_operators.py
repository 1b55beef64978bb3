import math

import numpy as np
import pytest
from pymoo.operators.survival.rank_and_crowding.metrics import calc_crowding_distance
from pymoo.util.nds.non_dominated_sorting import NonDominatedSorting

from ray_deploy.model.generator import generate
from ray_deploy.parts import REPRESENTATIONS, STRATEGIES
from ray_deploy.search.genetic.mutation import mutate_point, mutate_swap, randomise
from ray_deploy.search.genetic.ranking import rank, tournament
from ray_deploy.search.genetic.strategies.penalty import penalty_fitness
from ray_deploy.search.genetic.strategies.repair import repair
from tests.support.instances import prepared
from tests.support.plain import Plain

INSTANCE = generate(8, 30, fill=0.6, colocation=True, allowed=0.6, seed=1)
PLAIN, (VEHICLE, PROBLEM) = Plain(INSTANCE), prepared(INSTANCE)


def deployment(placed):
    return VEHICLE.named(placed[VEHICLE.unit_of])


@pytest.fixture
def stream():
    return np.ones(1, np.uint64)


@pytest.fixture
def parents(callable_from_python, stream):
    rows = np.zeros((100, len(PROBLEM.demand)), np.uint16)
    return rows[[callable_from_python(randomise)(PROBLEM, row, stream) for row in rows]]


@pytest.mark.parametrize("name", REPRESENTATIONS.names)
def test_children_share_out_their_parents_places_and_keep_the_rules(
    name, parents, stream, callable_from_python
):
    children, new = np.zeros_like(parents[:2]), 0
    crossover, scratch = REPRESENTATIONS.module(name).crossover, np.zeros(100, np.int64)
    for pair in (parents[i : i + 2] for i in range(len(parents) - 1)):
        before = pair.copy()
        assert callable_from_python(crossover)(PROBLEM, *pair, children, scratch, stream)
        assert (pair == before).all()
        assert (np.sort(children, axis=0) == np.sort(pair, axis=0)).all()
        assert all(PLAIN.keeps_rules(deployment(child)) for child in children)
        new += (children[0] != pair).any(axis=1).all()
    assert new > 0.8 * len(parents)


@pytest.mark.parametrize(("mutation", "changes"), [(mutate_point, 1), (mutate_swap, 2)])
def test_mutation_is_small_and_keeps_the_rules(
    mutation, changes, parents, stream, callable_from_python
):
    for parent in parents:
        child = parent.copy()
        callable_from_python(mutation)(PROBLEM, child, stream)
        assert (child != parent).sum() == changes
        assert PLAIN.keeps_rules(deployment(child))
        assert changes == 1 or sorted(child) == sorted(parent)


def test_repair_fixes_most_and_leaves_the_feasible_alone(parents, stream, callable_from_python):
    assert sum(PLAIN.is_feasible(deployment(placed)) for placed in parents) < 25
    repaired = 0
    for placed in parents:
        callable_from_python(repair)(PROBLEM, placed, PROBLEM.capacity.copy(), stream)
        assert PLAIN.keeps_rules(deployment(placed))
        if PLAIN.is_feasible(deployment(placed)):
            repaired, again = repaired + 1, placed.copy()
            callable_from_python(repair)(PROBLEM, again, PROBLEM.capacity.copy(), stream)
            assert (again == placed).all()
    assert repaired > 50


@pytest.mark.parametrize("seed", range(6))
def test_ranks_and_crowding_are_pymoos(seed, stream, callable_from_python):
    objectives = np.random.default_rng(seed).random((60, count := 2 + seed % 3))
    violation = np.concatenate([np.zeros(57), [2, 1, 1]])
    rows, ranking = np.arange(60), np.zeros((60, 3))
    callable_from_python(rank)(
        rows, np.column_stack([violation, objectives]), ranking, True, stream
    )
    fronts = NonDominatedSorting().do(objectives[:57])
    for level, front in enumerate(fronts):
        assert (ranking[front, 0] == level).all()
        if len(front) > 2:
            assert -ranking[front, 1] == pytest.approx(
                count * calc_crowding_distance(objectives[front])
            )
    assert ranking[57:, 0].tolist() == [len(fronts) + 1, len(fronts), len(fronts)]
    assert ranking[rows].tolist() == sorted(ranking.tolist())


@pytest.mark.parametrize(
    ("scores", "swapped", "expected"),
    [
        (
            [(0, 0), (10, 0), (5, 2), (10, 4)],
            False,
            [0, 1.5, math.sqrt(0.5) + 0.25, math.sqrt(2) + 0.5],
        ),
        ([(0, 0), (10, 0), (5, 2), (10, 4)], True, [0, 1, math.sqrt(0.5) + 0.5, math.sqrt(2) + 1]),
        ([(0, 1), (10, 4)], False, [0.25, 1]),  # with none feasible, only the violation counts
        ([(3, 0), (3, 0)], False, [0, 0]),  # a range of zero
    ],
)
def test_the_penalty_worked_by_hand(scores, swapped, expected, callable_from_python):
    table = np.array([(value, value, violation) for value, violation in scores], float)
    fitness = np.ones_like(table)
    callable_from_python(penalty_fitness)(np.arange(len(table)), table, fitness, swapped)
    assert fitness == pytest.approx(np.column_stack([np.zeros(len(table)), expected, expected]))


@pytest.mark.parametrize("better", [(0, 0.0), (1, -5.0)], ids=["by rank", "by crowding"])
def test_a_tournament_takes_the_better_of_two(better, stream, callable_from_python):
    ranking = np.array([(1, -1.0, 0), (*better, 0)])
    wins = [callable_from_python(tournament)(np.arange(2), ranking, stream) for _ in range(400)]
    assert 0.68 < np.mean(wins) < 0.82  # the worse one wins only against itself


@pytest.mark.parametrize("name", STRATEGIES.names)
def test_a_strategy_prefers_the_better_and_keeps_the_rules(
    name, parents, stream, callable_from_python
):
    strategy = STRATEGIES.module(name).STRATEGY
    scores = np.array([(1, 1, 0), (2, 2, 0), (2, 2, 5), (2, 2, 9)], float)
    fitness = np.zeros_like(scores)
    callable_from_python(strategy.fitness)(np.arange(4), scores, fitness, True)
    assert fitness.tolist() == sorted(fitness.tolist())
    assert len(np.unique(fitness, axis=0)) == 4
    for before in parents[:20]:
        placed, slack = before.copy(), PROBLEM.capacity.copy()
        is_changed = callable_from_python(strategy.repair)(PROBLEM, placed, slack, stream)
        assert is_changed or (placed == before).all()
        assert PLAIN.keeps_rules(deployment(placed))
