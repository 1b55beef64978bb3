"""Large instances, and those that are much like quadratic assignment."""

import random
from itertools import permutations

import numpy as np
import pytest

import ray_deploy
from ray_deploy import Instance
from ray_deploy.model.columns import SUMS, VIOLATION
from ray_deploy.model.problem import narrowed
from ray_deploy.search.evaluation.admission import scored
from ray_deploy.search.island import Island
from ray_deploy.search.local.annealing import schedules
from ray_deploy.search.local.multilevel.levels import coarsen
from ray_deploy.search.local.recombination.elite_pool import half_way
from ray_deploy.search.local.shape import Shape
from ray_deploy.search.local.subproblems import Subproblem
from ray_deploy.search.settings import IslandSettings
from ray_deploy.search.state import Immigrants, IslandState, Role
from tests.support.instances import assignment, link, networked, prepared, simple, some_baseline
from tests.support.plain import Plain

LOCAL = {"backend": "local", "islands": 2}


def any_deployment(problem, draw):
    return np.array(
        [draw.choice(np.flatnonzero(row)) for row in problem.options.table()], np.uint16
    )


@pytest.mark.parametrize("seed", range(12))
def test_a_coarse_deployment_scores_as_the_fine_one_and_keeps_its_parents(seed):
    content = networked(seed, components=200, room=(900, 1500)) | {"together": []}
    for ecu in content["ecus"]:
        ecu["resources"] = {"cpu": 1000}
    goal = {"objectives": ["co", "cost", "bus_load", "ecu_load"]}
    fine = narrowed(prepared(content, some_baseline(content, seed), **goal)[1])
    draw, subproblem = np.random.default_rng(seed), Subproblem(np.ones(VIOLATION), fine.aims.limits)
    parents = any_deployment(fine, draw)[None][: seed % 2]
    levels = coarsen(fine, subproblem, parents, draw)
    assert levels or len(parents)
    for coarse, cluster in levels:
        placed = any_deployment(coarse, draw)
        ours, theirs = scored(coarse, placed[None])[0], scored(fine, placed[cluster][None])[0]
        assert fine.options.table()[np.arange(len(cluster)), placed[cluster]].all()
        assert ours[: SUMS + 2] == pytest.approx(theirs[: SUMS + 2])
        assert (ours[VIOLATION] > 0) == (theirs[VIOLATION] > 0)
        assert (cluster[fine.apart_pairs[:, 0]] != cluster[fine.apart_pairs[:, 1]]).all()
        merged = np.zeros((len(parents), len(placed)), np.uint16)
        merged[:, cluster] = parents
        assert (merged[:, cluster] == parents).all()
        fine, parents = coarse, merged


def test_planted_modules_are_found_among_a_thousand_components():
    """Eight rings with chords, which are joined in a row by one link each."""
    draw, size = random.Random(0), 125
    names = [f"c{number}" for number in draw.sample(range(8 * size), 8 * size)]
    modules = [names[start : start + size] for start in range(0, len(names), size)]
    links = [link(m[i], m[i - step]) for m in modules for i in range(size) for step in (1, 2)]
    links += [link(modules[i][0], modules[i + 1][1]) for i in range(7)]
    instance = Instance(**simple([2 * size + 10] * 4, [1] * len(names), links=links))
    assert Shape.of(prepared(instance)[1]).is_large
    best = ray_deploy.solve(instance, objectives=["co"], generations=40, **LOCAL).solutions[0]
    assert sum(best.deployment[x["from"]] != best.deployment[x["to"]] for x in links) == 3


@pytest.mark.parametrize(("heaviest", "is_unweighted"), [(10, True), (12, True), (50, False)])
def test_the_fine_levels_get_the_work_only_where_links_are_alike(heaviest, is_unweighted):
    links = [link(f"c{n}", f"c{n + 1}", heaviest if n == 0 else 10) for n in range(9)]
    shape = Shape.of(prepared(simple([6, 6], [1] * 10, links=links))[1])
    walk = schedules.restoring(10_000)
    coarsest, *_, finest = schedules.refining(walk, shape, [10, 100, 1000], is_fresh=True)
    assert (finest.work > coarsest.work) == is_unweighted
    assert (finest.last_temperature == walk.last_temperature) == is_unweighted


@pytest.mark.parametrize("seed", range(3))
def test_the_optimum_of_a_quadratic_assignment(seed):
    content = assignment(seed, 6)
    assert Shape.of(prepared(content)[1]).is_permutation
    plain = Plain(content)
    orders = ({f"c{i}": f"e{e}" for i, e in enumerate(order)} for order in permutations(range(6)))
    result = ray_deploy.solve(Instance(**content), generations=20, **LOCAL)
    assert result.solutions[0].co == min(plain.objectives(order)[1] for order in orders)


@pytest.mark.parametrize("seed", range(5))
def test_relinking_gives_a_permutation_between_its_parents(seed):
    problem, draw = prepared(assignment(0, 20))[1], np.random.default_rng(seed)
    first, second = (draw.permutation(20).astype(np.uint16) for _ in range(2))
    child = half_way(problem, first, second, draw)
    assert sorted(child) == list(range(20))
    assert (child == second).sum() > (first == second).sum() + 5
    assert (child == first).sum() > (first == second).sum()


def test_walks_of_a_permutation_give_other_elites_than_a_start_that_they_cannot_beat():
    content = assignment(0, 30)
    best = ray_deploy.solve(Instance(**content), generations=30, **LOCAL).solutions[0].deployment
    vehicle, problem = prepared(content)
    members = vehicle.hosts(best)[None].astype(np.uint16)
    state = IslandState.first(problem, 1, 0)._replace(placed=members)
    role = Role(IslandSettings(), (0, 1), 0)
    elites = Island(problem).run_epoch(role, state, Immigrants.none(30), 4).report.elites
    hot = elites[:2]
    assert (hot != members).any(axis=1).all()
