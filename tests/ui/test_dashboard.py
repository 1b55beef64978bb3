import io
from dataclasses import replace

import pytest
from rich.console import Console

import ray_deploy
from ray_deploy.ui.dashboard import dashboard, status_line
from ray_deploy.ui.terminal import compact
from tests.support.instances import CAR, TODAY, U35


@pytest.fixture(scope="module")
def progress():
    result = ray_deploy.solve(ray_deploy.read(U35), generations=30, islands=2, backend="local")
    return replace(result.progress, ending=None, config=result.config.overridden(generations=60))


def lines(progress, width=80, height=24, nodes=False):
    console = Console(file=io.StringIO(), width=width, height=height)
    console.print(dashboard(progress, console.size, nodes, "Ctrl-C stops it."))
    return console.file.getvalue().splitlines()


@pytest.mark.parametrize("islands", [1, 2, 6, 8, 9, 64, 1024])
@pytest.mark.parametrize("nodes", [False, True])
def test_it_fits_80_by_24_with_nothing_cut_off(islands, nodes, progress):
    busy = [
        replace(t, node="node/123456", generation=99_999, points=0, sent=12_345, accepted=12_345)
        for t in progress.islands
    ]
    shown = lines(replace(progress, islands=(busy * 512)[:islands]), nodes=nodes)
    assert len(shown) < 24
    assert max(map(len, shown)) <= 80
    text = "\n".join(shown)
    assert "…" not in text
    for words in ("generation 30 of 60", "left", "ecu", "repair", "Hypervolume", "Ctrl-C"):
        assert words in text
    assert text.index("Front") < text.index("kind")
    assert sum("│" in line for line in shown) >= 7
    assert "node/123456" in text or not nodes


def test_a_restarted_island_is_shown_among_many(progress):
    islands = progress.islands * 32
    islands[57] = replace(islands[57], restarts=3, points=0)
    assert any(line.split()[:1] == ["57"] for line in lines(replace(progress, islands=islands)))


def test_an_empty_front_a_single_point_and_a_tiny_terminal(progress):
    assert "nothing feasible yet" in "".join(lines(replace(progress, front=[], history=[])))
    assert "Front of 1:" in "".join(
        lines(replace(progress, front=[(0, 0)], history=progress.history[:1]))
    )
    assert len(lines(progress, 40, 8)) < 8


@pytest.mark.parametrize("count", [1, 2, 3, 4])
@pytest.mark.parametrize("size", [(80, 24), (120, 40)])
def test_it_shows_any_objectives(count, size):
    objectives = ["bus_load", "cost", "co", "changes"][:count]
    result = ray_deploy.solve(
        CAR, objectives=objectives, baseline=TODAY, generations=20, islands=2, backend="local"
    )
    shown = lines(replace(result.progress, islands=result.progress.islands * 16), *size)
    assert (len(shown) < size[1], max(map(len, shown)) <= size[0]) == (True, True)
    assert f"bus load {result.objectives[:, 0].min():.2%}" in shown[2]
    for label in ["seconds"] if count == 1 else ["cost", "CO", "changes"][: count - 1]:
        assert f" over {label}" in shown[4]


def test_moves_are_not_counted_as_evaluations(progress):
    line = status_line(replace(progress, evaluations=30, moves=8000, search_seconds=2.0))
    assert line.endswith("15 evaluations and 4k moves a second")


def test_compact_numbers():
    assert [compact(n) for n in (0, 999, 999.6, 12_345, 4.5e6)] == [
        "0",
        "999",
        "1k",
        "12.3k",
        "4.5M",
    ]
