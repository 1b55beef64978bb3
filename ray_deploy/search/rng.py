"""Random numbers for kernels: SplitMix64 (Steele, Lea and Flood, 2014), whose state is one word."""

import numpy as np

from ray_deploy.model.arrays import Indices, Stream
from ray_deploy.search.jit import inline


def fork(stream: Stream) -> np.random.Generator:
    """A NumPy generator for the Python side. It advances the stream."""
    generator = np.random.default_rng(stream)
    stream[0] = generator.integers(2**64, dtype=np.uint64)
    return generator


@inline
def _draw(stream: Stream) -> np.uint64:
    stream[0] += np.uint64(0x9E3779B97F4A7C15)
    word: np.uint64 = stream[0]
    word = (word ^ (word >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    word = (word ^ (word >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return word ^ (word >> np.uint64(31))


@inline
def randint(stream: Stream, count: int) -> int:
    """A whole number from 0 to `count - 1`."""
    return np.int64((_draw(stream) >> np.uint64(32)) * np.uint64(count) >> np.uint64(32))  # type: ignore[return-value]


@inline
def uniform(stream: Stream) -> float:
    """A number in [0, 1)."""
    return float(np.int64(_draw(stream) >> np.uint64(11))) * 2.0**-53


@inline
def choice(stream: Stream, items: Indices) -> int:
    """One of the items, of which there must be some."""
    item: int = items[randint(stream, len(items))]
    return item


@inline
def wrapped(first: int, offset: int, count: int) -> int:
    """Counts from `first` to `count - 1` and on from 0, for scans that start at a random place."""
    index = first + offset
    return index if index < count else index - count
