"""A bundle must arrive as the plain list would."""

import pickle

import numpy as np
import pytest

from ray_deploy.archipelago.on_ray.bundles import Bundle
from ray_deploy.search.state import EpochStatistics, Immigrants


def travelled(rows):
    """What arrives, and in how many buffers."""
    buffers = []
    packed = pickle.dumps(rows, protocol=5, buffer_callback=buffers.append)
    return pickle.loads(packed, buffers=buffers), len(buffers)


def described(rows):
    return [
        (type(row), [(np.asarray(f).dtype, np.shape(f), np.asarray(f).tolist()) for f in row])
        for row in rows
    ]


def immigrants(seed, count):
    random, front = np.random.default_rng(seed), np.arange(6.0).reshape(3, 2)
    placed = random.integers(0, 9, (40, 5)).astype(np.uint16)
    batches = [
        Immigrants(placed[: 2 * size : 2], random.integers(0, 9, size), front, placed[size:].T)
        for size in random.integers(0, 4, count)
    ]
    return [Immigrants.none(5) if random.random() < 0.2 else batch for batch in batches]


@pytest.mark.parametrize("count", [0, 1, 2, 30])
def test_rows_arrive_unchanged(count):
    rows = immigrants(count, count)
    arrived, _ = travelled(Bundle(rows))
    assert type(arrived) is list
    assert described(arrived) == described(rows)


def test_numbers_and_arrays_of_unlike_types_arrive_unchanged():
    rows = [
        EpochStatistics(n, 2**70, 0.5, np.ones(n, kind), n == 1, False)
        for n, kind in enumerate([bool, bool, int])
    ]
    assert described(travelled(Bundle(rows))[0]) == described(rows)


def test_a_field_takes_one_buffer_and_shared_arrays_stay_shared():
    arrived, buffers = travelled(Bundle(immigrants(0, 100)))
    assert buffers == len(Immigrants._fields)
    assert len({id(batch.front) for batch in arrived}) == 2
