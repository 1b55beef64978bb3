import io
from dataclasses import replace

import pytest
from rich.console import Console

import ray_deploy
from ray_deploy.ui.dashboard import dashboard
from ray_deploy.ui.terminal import compact
from tests.support.instances import U35


@pytest.fixture(scope="module")
def progress():
    result = ray_deploy.solve(ray_deploy.read(U35), generations=30, islands=2, backend="local")
    return replace(result.progress, ending=None, config=result.config.overridden(generations=60))


def lines(progress, width=80, height=24, nodes=False):
    console = Console(file=io.StringIO(), width=width, height=height)
    console.print(dashboard(progress, console.size, nodes))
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
    for words in ("generation 30 of 60", "left", "ecu", "repair", "Front", "Hypervolume"):
        assert words in text
    assert ("node/123456" in text) == nodes


def test_a_restarted_island_is_shown_among_many(progress):
    islands = progress.islands * 32
    islands[57] = replace(islands[57], restarts=3, points=0)
    assert any(line.split()[:1] == ["57"] for line in lines(replace(progress, islands=islands)))


def test_an_empty_front_a_single_point_and_a_tiny_terminal(progress):
    assert "nothing feasible yet" in "".join(lines(replace(progress, front=[], history=[])))
    assert "1 point" in "".join(
        lines(replace(progress, front=[(0, 0)], history=progress.history[:1]))
    )
    assert len(lines(progress, 40, 8)) < 8


def test_compact_numbers():
    assert [compact(n) for n in (0, 999, 999.6, 12_345, 4.5e6)] == [
        "0",
        "999",
        "1k",
        "12.3k",
        "4.5M",
    ]
