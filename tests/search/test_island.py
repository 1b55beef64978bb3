import pickle
from collections import Counter
from functools import cache

import numpy as np
import pytest

from ray_deploy import read
from ray_deploy.model.columns import VIOLATION
from ray_deploy.model.generator import generate
from ray_deploy.model.problem import is_plainly_impossible, narrowed
from ray_deploy.parts import REPRESENTATIONS, STRATEGIES
from ray_deploy.search.evaluation.admission import scored
from ray_deploy.search.exact.cpsat.model import TACTICS, Model
from ray_deploy.search.island import Island
from ray_deploy.search.settings import IslandSettings
from ray_deploy.search.state import Immigrants, IslandState, Role
from tests.support.instances import U35, prepared, simple, some_baseline
from tests.support.plain import Plain, nondominated
from tests.support.planted import planted, safe

BARE = {"local_search": False, "cp_sat": False, "restarts": False}
KINDS = [
    IslandSettings(representation=representation, constraints=strategy, **BARE)
    for representation in REPRESENTATIONS.names
    for strategy in STRATEGIES.names
]
LIMITED = "dtr", "co", "cost", "bus_load", "ecu_load", "changes"
REPAIR = IslandSettings(representation="ecu", constraints="repair", **BARE)


def epoch(problem, settings, generations, state=None, batch=None, island=None):
    state = state or IslandState.first(problem, 1, 0)
    batch = batch or Immigrants.none(len(problem.demand))
    return (island or Island(problem)).run_epoch(
        Role(settings, (0, 1), 4), state, batch, generations
    )


@pytest.mark.parametrize("settings", [*KINDS, IslandSettings()], ids=lambda kind: kind.label)
def test_every_kind_of_island_improves_and_keeps_no_duplicates(settings):
    vehicle, problem = prepared(generate(35, 60, fill=0.4, colocation=True))
    first = epoch(problem, settings, 20)
    later = epoch(problem, settings, 40, first.state)
    assert len(np.unique(later.state.placed, axis=0)) == 50
    assert len(later.report.placed)
    assert (scored(problem, later.report.placed)[:, VIOLATION] == 0).all()
    assert vehicle.allowed[np.arange(60), later.state.placed[:, vehicle.unit_of]].all()
    assert not any((first.report.scores <= new).all(axis=1).any() for new in later.report.scores)


def test_an_epoch_is_a_pure_function():
    _, problem = prepared(read(U35))
    island = Island(problem)
    state = epoch(problem, IslandSettings(), 10, island=island).state
    before = pickle.dumps((problem, state))
    used, fresh = (epoch(problem, IslandSettings(), 10, state, island=s) for s in (island, None))
    assert pickle.dumps((problem, state)) == before
    np.testing.assert_equal(used, fresh)


def test_an_island_whose_repair_always_fails_goes_on_and_takes_immigrants():
    _, problem = prepared(generate(35, 60, fill=0.99, seed=1))
    stuck = epoch(problem, REPAIR, 5)
    assert len(stuck.state.placed) == 0
    assert 0 < stuck.state.closest_violation < np.inf
    placed = Model(narrowed(problem)).decide(120).placed[None]
    batch = Immigrants(placed, np.array([1]), np.empty((0, 2)))
    helped = epoch(problem, REPAIR, 5, stuck.state, batch)
    assert helped.statistics.accepted.tolist() == [True]
    assert helped.statistics.feasible_share == 1


def test_cp_sat_seeds_an_island_that_repair_cannot():
    _, problem = prepared(generate(35, 60, fill=0.93, seed=1))
    assert not len(epoch(problem, REPAIR, 10).report.placed)
    assert len(epoch(problem, IslandSettings(local_search=False), 10).report.placed)


@pytest.mark.parametrize(("local_search", "turns"), [(True, [1, 2]), (False, [*range(1, 17)])])
def test_cp_sat_leaves_most_of_the_time_to_local_search(monkeypatch, local_search, turns):
    taken = []
    monkeypatch.setattr(
        "ray_deploy.search.exact.cpsat.model.take_turn", lambda *a: taken.append(a[1]) or []
    )
    _, problem = prepared(simple([3, 3], [2, 2, 2]))
    state = None
    for _ in range(16):
        state = epoch(problem, IslandSettings(local_search=local_search), 10, state).state
    assert taken == turns


def test_local_search_that_has_nothing_feasible_restarts_early():
    def restarts(capacity, **settings):
        _, problem = prepared(simple([capacity] * 2, [2, 2, 2]))
        state = epoch(problem, IslandSettings(**settings), 10).state._replace(stagnation=20)
        return epoch(problem, IslandSettings(**settings), 10, state).statistics.restarted

    assert restarts(3)
    assert not restarts(4)
    assert not restarts(3, local_search=False)


def test_cp_sat_tells_an_island_that_nothing_is_feasible():
    _, problem = prepared(simple([3, 3], [2, 2, 2]))
    epochs = [epoch(problem, IslandSettings(), 80)]
    while len(epochs) < 20 and not epochs[-1].statistics.impossible:
        epochs.append(epoch(problem, IslandSettings(), 80, epochs[-1].state))
    assert epochs[-1].statistics.impossible


@cache
def cp_sat_case(seed):
    """The limit is the best value that can be had, or for each third a little better."""
    found, name = (safe if seed % 2 else planted)(seed, components=5), LIMITED[seed // 3 % 6]
    plain = Plain(found.content, some_baseline(found.content, seed))
    values = [plain.measures(deployment)[name] for deployment in plain.feasible()]
    best, step = (max(values), 1.001) if name == "dtr" else (min(values), 0.999)
    return Plain(found.content, plain.baseline, {name: best * (step if seed % 3 == 0 else 1)})


def test_the_cases_of_cp_sat_get_both_answers_from_it():
    answers = Counter()
    for plain in map(cp_sat_case, range(42)):
        if not is_plainly_impossible(
            prepared(plain.instance, plain.baseline, limits=plain.limits)[1]
        ):
            answers[bool(plain.feasible())] += 1
    assert answers[True] >= 28
    assert answers[False] >= 8


@pytest.mark.parametrize("seed", range(42))
def test_cp_sat_agrees_with_brute_force(seed):
    plain = cp_sat_case(seed)
    feasible = plain.feasible()
    vehicle, problem = prepared(plain.instance, plain.baseline, limits=plain.limits)
    if is_plainly_impossible(problem):
        assert not feasible
        return
    for tactic in TACTICS[0 if feasible else 1 :]:
        answer = Model(narrowed(problem)).find(tactic, seed, 5.0, lambda: None)
        assert answer.exists == ("yes" if feasible else "no")
        assert not feasible or vehicle.named(answer.placed[vehicle.unit_of]) in feasible


def test_each_representation_and_strategy_searches_in_its_own_way():
    _, problem = prepared(generate(12, 30, fill=0.75, allowed=0.6))
    swapped = IslandSettings(constraints="penalty", penalty_form="swapped", **BARE)
    populations = {epoch(problem, kind, 8).state.placed.tobytes() for kind in (*KINDS, swapped)}
    assert len(populations) == len(KINDS) + 1


def test_local_search_works_on_its_islands_part_of_the_front():
    _, problem = prepared(read(U35))
    state, batch = IslandState.first(problem, 1, 0), Immigrants.none(len(problem.demand))
    ends = [
        Island(problem).run_epoch(Role(IslandSettings(), part, 0), state, batch, 30).report.elites
        for part in ((0.0, 0.1), (0.9, 1.0))
    ]
    reliable, cheap = (scored(problem, placed) for placed in ends)
    assert reliable[:, 0].max() < cheap[:, 0].min()
    assert reliable[:, 1].min() > cheap[:, 1].max()


def test_an_island_reports_nothing_that_the_news_of_the_front_beats():
    _, problem = prepared(read(U35))
    news = Immigrants.none(len(problem.demand))._replace(front=np.zeros((1, 2)))
    assert len(epoch(problem, IslandSettings(), 5).report.placed)
    assert not len(epoch(problem, IslandSettings(), 5, batch=news).report.placed)


@pytest.mark.parametrize("change", [{"crowding": False}, {"mutation": 0.0}, {"crossover": 0.0}])
def test_each_setting_of_nsga2_has_an_effect(change):
    _, problem = prepared(generate(12, 30, fill=0.5, allowed=0.6))
    usual, changed = (epoch(problem, IslandSettings(**BARE, **c), 20) for c in ({}, change))
    assert usual.state.placed.tobytes() != changed.state.placed.tobytes()


def test_offspring_and_effort_set_the_work():
    _, problem = prepared(generate(12, 30, fill=0.5, allowed=0.6))
    little, much = (
        epoch(problem, IslandSettings(offspring=share, effort=share), 10).statistics
        for share in (0.2, 2.0)
    )
    assert (little.evaluations, much.evaluations) == (50 + 9 * 10, 50 + 9 * 100)
    assert much.moves > 5 * little.moves


def test_stagnation_counts_from_the_last_new_point():
    _, problem = prepared(read(U35))
    state = IslandState.first(problem, 1, 0)._replace(stagnation=7)
    assert epoch(problem, REPAIR, 5, state).state.stagnation == 0
    assert epoch(problem, REPAIR, 5, state._replace(known=np.zeros((1, 2)))).state.stagnation == 12


def test_emigrants_are_nondominated_members():
    _, problem = prepared(generate(12, 30, fill=0.3).to_dict())
    after = epoch(problem, REPAIR, 2)
    members, emigrants = (
        list(map(tuple, scored(problem, placed)[:, :2]))
        for placed in (after.state.placed, after.report.emigrants)
    )
    assert emigrants
    assert set(emigrants) <= set(nondominated(members)) != set(members)


def test_penalty_weights_are_carried_on_and_islands_differ():
    _, problem = prepared(read(U35))
    first, second = (IslandState.first(problem, 1, island) for island in range(2))
    assert first.stream != second.stream
    assert np.ptp(epoch(problem, IslandSettings(), 1, first).state.penalty_weights) > 0


def test_walks_have_their_full_length_sooner_where_memory_is_tight():
    def growth(fill):
        _, problem = prepared(generate(35, 60, fill=fill))
        state = epoch(problem, IslandSettings(), 10).state
        middle, late = (
            epoch(problem, IslandSettings(), 4, state._replace(generation=generation))
            for generation in (30, 120)
        )
        return late.statistics.moves / middle.statistics.moves

    assert growth(0.95) == 1
    assert growth(0.6) > 3
