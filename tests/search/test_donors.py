import numpy as np
import pytest

from ray_deploy import read
from ray_deploy.search.island import Searcher
from ray_deploy.search.local.donors import Stock, confined
from ray_deploy.search.local.walker import Weights
from ray_deploy.search.scoring import scored
from ray_deploy.search.settings import IslandSettings
from ray_deploy.search.state import Immigrants, IslandState, Role
from tests.support.instances import U35, link, prepared, simple


def roomy():
    """Ten components in a chain on three ECUs, where every deployment is feasible."""
    links = [link(f"c{i}", f"c{i + 1}", frequency=2**i) for i in range(9)]
    return prepared(simple([10] * 3, [1] * 10, links=links))[1]


def deployments(seed, count, ecus=3):
    return np.random.default_rng(seed).integers(0, ecus, (count, 10)).astype(np.uint16)


def plain_draw(problem, donors, start, weights):
    chosen = [start.tolist()]
    for donor in sorted(donors, key=lambda d: scored(problem, d[None])[0, :2] @ weights):
        if all(sum(a != b for a, b in zip(donor, other, strict=True)) >= 2 for other in chosen):
            chosen.append(donor.tolist())
    return chosen[1:15]


@pytest.mark.parametrize("seed", range(10))
def test_a_draw_takes_the_best_donors_that_differ(seed):
    problem, weights = roomy(), Weights(0.0, 1.0)
    start, *donors = deployments(seed, 4 + 12 * seed, ecus=2)
    drawn = Stock(problem, np.array(donors)).draw(start, weights)
    assert drawn.tolist() == plain_draw(problem, donors, start, weights)


def test_the_stock_keeps_what_was_used_or_added_last():
    donors, (start, new) = deployments(0, 100), deployments(1, 2)
    stock = Stock(roomy(), donors)
    drawn = stock.draw(start, Weights(1.0, 1.0)).tolist()
    stock.add(new, offer=False)
    unused = [donor for donor in donors.tolist() if donor not in drawn]
    assert stock.kept().tolist() == [new.tolist(), *drawn, *unused][:64]
    assert not len(stock.offered)


def test_only_feasible_deployments_become_donors():
    stock = Stock(prepared(simple([2, 2], [2, 2]))[1])
    for placed in ([0, 0], [0, 1]):
        stock.add(np.array(placed, np.uint16), offer=True)
    assert stock.kept().tolist() == stock.offered.tolist() == [[0, 1]]


@pytest.mark.parametrize("count", [1, 2, 5])
def test_a_blend_may_use_exactly_its_donors_hosts(count):
    donors = deployments(count, count)
    options = confined(roomy(), donors).options
    hosts = [part.tolist() for part in np.split(options.item, options.start[1:-1])]
    assert hosts == [sorted(set(column)) for column in donors.T.tolist()]


def first_epoch(problem, island, generations, mail):
    state = IslandState.first(problem, 1, island)
    return Searcher(problem).run_epoch(Role(IslandSettings(), (0, 1), 0), state, mail, generations)


def test_another_islands_donors_improve_a_front():
    _, problem = prepared(read(U35))
    alone = Immigrants.none(len(problem.demand))
    given = np.concatenate([first_epoch(problem, i, 30, alone).findings.donors for i in (8, 9)])
    assert (scored(problem, given)[:, 2] == 0).all()
    least = []
    for mail in (alone, alone._replace(donors=given)):
        epochs = [first_epoch(problem, island, 2, mail) for island in range(8)]
        least.append(np.median([epoch.findings.scores[:, 1].min() for epoch in epochs]))
    assert least[1] < least[0]


def test_donors_do_not_become_members_even_if_there_is_room():
    _, problem = prepared(read(U35))
    alone = Immigrants.none(len(problem.demand))
    given = first_epoch(problem, 8, 1, alone).state.placed[-5:]
    role = Role(IslandSettings(population=1000, effort=0.001), (0, 1), 0)
    state, mail = IslandState.first(problem, 1, 0), alone._replace(donors=given)
    after = Searcher(problem).run_epoch(role, state, mail, 0).state
    assert len(after.placed) < 1000
    assert {row.tobytes() for row in given} <= {row.tobytes() for row in after.donors}
    assert {row.tobytes() for row in given}.isdisjoint(row.tobytes() for row in after.placed)


def test_a_restart_leaves_the_old_donors_behind():
    _, problem = prepared(read(U35))
    alone = Immigrants.none(len(problem.demand))
    state = first_epoch(problem, 0, 10, alone).state
    role, searcher = Role(IslandSettings(), (0, 1), 0), Searcher(problem)
    kept = [searcher.run_epoch(role, state._replace(idle=n), alone, 10).state for n in (0, 80)]
    assert [len(later.donors) for later in kept] == [len(state.donors) + 10, 0]
