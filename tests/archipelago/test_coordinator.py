import numpy as np
import pytest

from ray_deploy import Config, InputError
from ray_deploy.archipelago.archive import Archive
from ray_deploy.archipelago.coordinator import Coordinator
from ray_deploy.archipelago.plateau import Plateau
from ray_deploy.archipelago.run_state import RunState, epoch_lengths, roles
from ray_deploy.archipelago.statistics import Statistics
from ray_deploy.parts import TOPOLOGIES
from ray_deploy.search.state import NO_ELITES, EpochStatistics, IslandReport
from tests.support.instances import prepared, simple


def reports(island):
    """Three points of one line, which dominate nothing of another island's."""
    x = np.arange(3 * island, 3 * island + 3)
    placed = x[:, None].astype(np.uint16)
    return IslandReport(placed, np.column_stack([x, 100.0 - x]), placed, elites=placed)


def merged(**settings):
    coordinator = Coordinator(Config(islands=3).overridden(**settings), Archive.empty(1))
    return coordinator, coordinator.merge(10, [reports(island) for island in range(3)])


@pytest.mark.parametrize(
    ("topology", "sources"),
    [
        ("ring", [{2}, {0}, {1}]),
        ("full", [{1, 2}, {0, 2}, {0, 1}]),
        ("archive", [{1, 2}, {0, 2}, {0, 1}]),
        ("none", [set()] * 3),
    ],
)
def test_who_hears_from_whom(topology, sources):
    _, merge = merged(topology=topology, migrants=4)
    assert [set(batch.sources) for batch in merge.immigrants] == sources
    assert all(
        len(m.placed) <= 4 and (m.placed[:, 0] // 3 == m.sources).all() for m in merge.immigrants
    )


@pytest.mark.parametrize(
    ("settings", "givers"),
    [
        ({"topology": "archive"}, [[1, 1, 1, 2], [0, 0, 0, 2], [1, 1, 1, 0]]),
        ({"topology": "full"}, [[1, 1, 1, 2], [0, 0, 0, 2], [1, 1, 1, 0]]),
        ({"topology": "ring"}, [[2, 2, 2], [0, 0, 0], [1, 1, 1]]),
        ({"topology": "none"}, [[]] * 3),
        ({"migrants": 0}, [[]] * 3),
        ({"donors": 0}, [[]] * 3),
    ],
)
def test_elites_come_from_the_nearest_islands(settings, givers):
    _, merge = merged(**{"donors": 4} | settings)
    assert [(batch.elites.ravel() // 3).tolist() for batch in merge.immigrants] == givers


def test_islands_without_elites_give_none_but_still_receive():
    found = [reports(0)._replace(elites=NO_ELITES), reports(1)]
    merge = Coordinator(Config(islands=2), Archive.empty(1)).merge(10, found)
    assert [len(batch.elites) for batch in merge.immigrants] == [3, 0]


@pytest.mark.parametrize("seed", range(5))
def test_the_few_points_that_an_epoch_has_added_are_among_the_immigrants(seed):
    coordinator = Coordinator(Config(islands=9, seed=seed).overridden(migrants=4), Archive.empty(1))
    coordinator.merge(10, [reports(island) for island in range(9)])
    merge = coordinator.merge(20, [reports(island) for island in (9, *range(1, 9))])
    for batch in merge.immigrants[1:]:
        assert len(set(batch.placed.ravel())) == 4
        assert {27, 28, 29} < set(batch.placed.ravel())


def test_a_repeated_merge_changes_nothing():
    coordinator, merge = merged()
    for generation in (10, 20):
        again = coordinator.merge(generation, [reports(island) for island in (2, 1, 0)])
        np.testing.assert_equal(again.archive, merge.archive)


def test_a_full_archive_keeps_its_extremes():
    scores = merged(archive_size=3)[1].archive.scores
    assert len(scores) == 3
    assert scores[[0, -1], 0].tolist() == [0, 8]


def test_kinds_take_turns_and_divide_the_front():
    config = Config().filling(5)
    assert [kind.representation for kind in config.kinds()] == ["ecu", "component"] * 2 + ["ecu"]
    assert [role.directions[0] for role in roles(config)] == [0, 0.2, 0.4, 0.6, 0.8]
    assert (Config().filling(1).islands, Config().filling(1).cpus_per_island) == (2, 0.5)


def test_only_the_last_epoch_is_short():
    assert list(epoch_lengths(Config(generations=35), 10)) == [10, 10, 5]


def test_a_budget_replaces_the_old_one_but_two_are_refused():
    assert Config(generations=5).overridden(time=2.0).generations is None
    with pytest.raises(InputError, match="not both"):
        Config().overridden(time=2.0, generations=5)


def test_a_plateau_needs_a_long_time_without_a_real_gain():
    front = np.array([[0.0, 10.0], [5.0, 5.0], [10.0, 0.0]])
    plateau = Plateau().updated(300, front).updated(400, front - 1e-5)
    assert [plateau.is_reached(generation) for generation in (590, 600)] == [False, True]
    assert not plateau.updated(500, front - 1).is_reached(600)


@pytest.mark.parametrize(("topology", "points"), [("archive", 9), ("ring", 0), ("none", 0)])
def test_news_of_the_whole_front_comes_from_the_archive(topology, points):
    _, merge = merged(topology=topology)
    expected = merge.archive.scores[:points].tolist()
    assert [batch.front.tolist() for batch in merge.immigrants] == [expected] * 3


@pytest.mark.parametrize("topology", TOPOLOGIES.names)
@pytest.mark.parametrize("islands", [1, 2, 7])
def test_a_topology_is_repeatable_and_sends_only_what_others_reported(topology, islands):
    config = Config(islands=islands).overridden(topology=topology, migrants=2, donors=4)
    found = [reports(island) for island in range(islands)]
    first, second = (Coordinator(config, Archive.empty(1)).merge(10, found) for _ in range(2))
    np.testing.assert_equal(first, second)
    assert len(first.immigrants) == islands
    for island, batch in enumerate(first.immigrants):
        assert len(batch.placed) <= 2
        assert len(batch.elites) <= 4
        assert (batch.placed[:, 0] // 3).tolist() == batch.sources.tolist()
        assert island not in {*batch.sources, *batch.elites.ravel() // 3}


def test_immigrants_arrive_lag_epochs_late():
    config = Config(islands=3).overridden(lag=2)
    state = RunState.first(prepared(simple([1], [1]))[1], config, Archive.empty(1))
    state = state.after(10, state.states, merged()[1])
    assert [len(epoch[0].placed) for epoch in state.immigrants] == [0, 0, 6]


def test_the_statistics_count_the_migrants_sent_and_accepted():
    statistics, immigrants = (
        Statistics.new(Config(islands=3)),
        merged(topology="ring")[1].immigrants,
    )
    epochs = [EpochStatistics(0, 0, 1.0, np.arange(3) < taken, False, False) for taken in range(3)]
    statistics.add_epoch(20, immigrants, epochs)
    edges = [(edge.source, edge.target, edge.sent, edge.accepted) for edge in statistics.totals()]
    assert edges == [(0, 1, 3, 1), (1, 2, 3, 2), (2, 0, 3, 0)]
