"""Where on a known front the drawn directions lead."""

import numpy as np
import pytest

from ray_deploy.search.local.directions import draw_shares, span_around, split_span

# Two long, slightly bent parts and a sharp bend between them, as fronts of DTR and CO have.
ALONG = np.linspace(0, 1, 200)
STEEP = np.column_stack([0.15 * ALONG + 0.05 * ALONG**2, 1 - 0.8 * ALONG])
FRONT = np.vstack([STEEP, STEEP[-2::-1, ::-1]])


def best_points(span, count=2_000):
    random = np.random.default_rng(0)
    return np.array([(FRONT @ draw_shares(random, FRONT, span)).argmin() for _ in range(count)])


def test_directions_lead_to_every_part_of_a_front_and_to_its_ends():
    best = best_points((0.0, 1.0))
    at_ends = (best == 0) | (best == len(FRONT) - 1)
    assert 0.2 < at_ends.mean() < 0.4
    by_ninths = np.histogram(best[~at_ends], 9, (0, len(FRONT)))[0] / (~at_ends).sum()
    assert by_ninths.min() > 0.06
    assert by_ninths.max() < 0.3


@pytest.mark.parametrize("point", [0, 100, 199, 300, 398])
def test_the_directions_around_a_point_lead_near_it(point):
    best = best_points(span_around(FRONT, FRONT[point]), 100)
    assert best.min() <= point <= best.max()
    assert abs(np.median(best) - point) < len(FRONT) / 10


def test_two_islands_divide_the_front():
    bend = len(STEEP) - 1
    assert best_points((0.0, 0.5), 200).max() <= bend <= best_points((0.5, 1.0), 200).min()


def test_the_walks_of_an_epoch_divide_their_islands_directions_in_any_order():
    random = np.random.default_rng(0)
    epochs = [split_span(random, (0.5, 1.0), 4) for _ in range(50)]
    parts = [(0.5, 0.625), (0.625, 0.75), (0.75, 0.875), (0.875, 1.0)]
    assert all(sorted(spans) == parts for spans in epochs)
    assert {spans[0] for spans in epochs} == set(parts)
