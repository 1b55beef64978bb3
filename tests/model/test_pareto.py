import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pymoo.util.nds.non_dominated_sorting import NonDominatedSorting

from ray_deploy.model.pareto import hypervolume, nondominated, reference_beyond, thinned

grids = st.lists(st.tuples(st.integers(0, 9), st.integers(0, 9)), min_size=1, max_size=30)


@given(
    st.integers(1, 4).flatmap(lambda n: st.lists(st.tuples(*[st.integers(0, 5)] * n), min_size=1))
)
def test_the_front_is_pymoos(points):
    points = np.array(points, float)
    theirs = NonDominatedSorting().do(points, only_non_dominated_front=True)
    assert points[nondominated(points)].tolist() == np.unique(points[theirs], axis=0).tolist()


@given(grids)
def test_the_hypervolume_counts_the_dominated_cells(points):
    cells = sum(any(a <= x and b <= y for a, b in points) for x in range(10) for y in range(10))
    assert hypervolume(np.array(points, float), np.array([10.0, 10.0])) == cells


def test_points_that_differ_by_rounding_are_one_and_the_earliest_stays():
    assert nondominated(np.array([[0.1 + 0.2, 0.3], [0.3, 0.1 + 0.2], [0.3, 0.3]])).tolist() == [0]


@pytest.mark.parametrize("seed", range(5))
def test_thinning_drops_the_least_contribution_each_time(seed):
    random = np.random.default_rng(seed)
    front = np.column_stack([np.sort(random.random(25)), -np.sort(random.random(25))])
    rows, corner = list(range(25)), np.array([2.0, 2.0])
    while len(rows) > 6:
        rows.remove(
            max(rows[1:-1], key=lambda r: hypervolume(front[np.setdiff1d(rows, r)], corner))
        )
    assert thinned(front, 6).tolist() == rows


@pytest.mark.parametrize("objectives", [3, 4])
def test_thinning_a_surface_keeps_its_extremes_and_beats_a_draw(objectives):
    front = np.random.default_rng(0).dirichlet(np.ones(objectives), 400)
    kept, corner = front[thinned(front, 40)], reference_beyond(front)
    assert len(kept) == 40
    assert (kept.min(axis=0) == front.min(axis=0)).all()
    assert hypervolume(kept, corner) > hypervolume(front[:40], corner)


def test_no_points_and_one_point():
    assert len(nondominated(np.empty((0, 2)))) == hypervolume(np.empty((0, 2)), np.ones(2)) == 0
    assert hypervolume(np.zeros((1, 2)), reference_beyond(np.zeros((1, 2)))) > 0
