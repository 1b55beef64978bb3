import numpy as np
import pytest

from ray_deploy import read
from ray_deploy.model.columns import VIOLATION
from ray_deploy.model.generator import generate
from ray_deploy.search.evaluation.admission import scored
from ray_deploy.search.island import Island
from ray_deploy.search.local.recombination.elite_pool import ElitePool, restricted
from ray_deploy.search.local.subproblems import Subproblem
from ray_deploy.search.settings import IslandSettings
from ray_deploy.search.state import Immigrants, IslandState, Role
from tests.support.instances import U35, link, prepared, simple


def roomy():
    """Ten components in a chain on three ECUs, where every deployment is feasible."""
    links = [link(f"c{i}", f"c{i + 1}", frequency=2**i) for i in range(9)]
    return prepared(simple([10] * 3, [1] * 10, links=links))[1]


def deployments(seed, count, ecus=3):
    return np.random.default_rng(seed).integers(0, ecus, (count, 10)).astype(np.uint16)


def weighing(problem, *weights):
    return Subproblem(np.pad(weights, (0, VIOLATION - 2)), problem.aims.limits)


def plain_draw(problem, elites, start, weights):
    chosen = [start.tolist()]
    for elite in sorted(elites, key=lambda d: scored(problem, d[None])[0, :2] @ weights):
        if all(sum(a != b for a, b in zip(elite, other, strict=True)) >= 2 for other in chosen):
            chosen.append(elite.tolist())
    return chosen[1:15]


@pytest.mark.parametrize("seed", range(10))
def test_a_draw_takes_the_best_elites_that_differ(seed):
    problem, weights = roomy(), np.array([0.0, 1.0])
    start, *elites = deployments(seed, 4 + 12 * seed, ecus=2)
    drawn = ElitePool(problem, np.array(elites)).draw(start, weighing(problem, *weights), 14, 0.2)
    assert drawn.tolist() == plain_draw(problem, elites, start, weights)


def test_the_pool_keeps_what_was_used_or_added_last():
    elites, (start, new) = deployments(0, 100), deployments(1, 2)
    pool = ElitePool(roomy(), elites)
    drawn = pool.draw(start, weighing(roomy(), 1.0, 1.0), 14, 0.2).tolist()
    pool.add(new, offer=False)
    unused = [elite for elite in elites.tolist() if elite not in drawn]
    assert pool.kept().tolist() == [new.tolist(), *drawn, *unused][:64]
    assert not len(pool.offered)


def test_only_feasible_deployments_become_elites():
    pool = ElitePool(prepared(simple([2, 2], [2, 2]))[1])
    for placed in ([0, 0], [0, 1]):
        pool.add(np.array(placed, np.uint16), offer=True)
    assert pool.kept().tolist() == pool.offered.tolist() == [[0, 1]]


@pytest.mark.parametrize("count", [1, 2, 5])
def test_recombination_may_use_exactly_its_parents_hosts(count):
    elites = deployments(count, count)
    options = restricted(roomy(), elites).options
    hosts = [options.row(unit).tolist() for unit in range(elites.shape[1])]
    assert hosts == [sorted(set(column)) for column in elites.T.tolist()]


def first_epoch(problem, island, generations, batch):
    state = IslandState.first(problem, 1, island)
    return Island(problem).run_epoch(Role(IslandSettings(), (0, 1), 0), state, batch, generations)


def test_another_islands_elites_are_parents_and_never_members(monkeypatch):
    """What they gain is too little for one epoch to show. The benchmarks measure it."""
    _, problem = prepared(read(U35.with_name("u80-c140-coloc.json")))
    alone, parents = Immigrants.none(len(problem.demand)), []
    given = np.concatenate([first_epoch(problem, i, 30, alone).report.elites for i in (8, 9)])
    assert (scored(problem, given)[:, VIOLATION] == 0).all()
    state = first_epoch(problem, 0, 2, alone).state

    def recording(problem, deployments):
        parents.extend(row.tobytes() for row in deployments)
        return restricted(problem, deployments)

    monkeypatch.setattr("ray_deploy.search.local.local_search.restricted", recording)
    role, batch = Role(IslandSettings(), (0, 1), 0), alone._replace(elites=given)
    members = Island(problem).run_epoch(role, state, batch, 1).state.placed
    theirs = {row.tobytes() for row in given}
    assert len(theirs.intersection(parents)) >= len(theirs) / 2
    assert theirs.isdisjoint(row.tobytes() for row in members)


def test_elites_do_not_become_members_even_if_there_is_room():
    _, problem = prepared(read(U35))
    alone = Immigrants.none(len(problem.demand))
    given = first_epoch(problem, 8, 1, alone).state.placed[-5:]
    role = Role(IslandSettings(population=1000, effort=0.001), (0, 1), 0)
    state, batch = IslandState.first(problem, 1, 0), alone._replace(elites=given)
    after = Island(problem).run_epoch(role, state, batch, 0).state
    assert len(after.placed) < 1000
    assert {row.tobytes() for row in given} <= {row.tobytes() for row in after.elites}
    assert {row.tobytes() for row in given}.isdisjoint(row.tobytes() for row in after.placed)


def test_a_restart_leaves_the_old_elites_behind():
    _, problem = prepared(read(U35))
    alone = Immigrants.none(len(problem.demand))
    state = first_epoch(problem, 0, 10, alone).state
    role, island = Role(IslandSettings(), (0, 1), 0), Island(problem)
    kept = [island.run_epoch(role, state._replace(stagnation=n), alone, 10).state for n in (0, 80)]
    old, going_on, restarted = ({row.tobytes() for row in s.elites} for s in (state, *kept))
    assert old < going_on
    assert len(kept[1].elites) == 4  # the ends of its own walks
    assert restarted.isdisjoint(old)


def test_an_island_offers_elites_in_the_epoch_in_which_it_first_finds_any():
    _, problem = prepared(generate(35, 60, fill=0.95))
    state, alone = IslandState.first(problem, 1, 0), Immigrants.none(len(problem.demand))
    role = Role(IslandSettings(constraints="dominance"), (0, 1), 0)
    bare = role._replace(
        settings=IslandSettings(constraints="dominance", local_search=False, cp_sat=False)
    )
    assert not len(Island(problem).run_epoch(bare, state, alone, 10).report.placed)
    elites = Island(problem).run_epoch(role, state, alone, 10).report.elites
    assert len(elites)
    assert (scored(problem, elites)[:, VIOLATION] == 0).all()
