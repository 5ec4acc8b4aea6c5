"""Cutting work into batches that stay in the processor's cache, whatever the size of the data."""

from collections.abc import Iterator
from itertools import chain, combinations, islice

import numpy as np

from bril_viz.core.arrays import Ints

CELLS = 2**16
"""About how many numbers an array of one batch holds."""


def slices(count: int, width: int) -> Iterator[slice]:
    """Consecutive slices of `count` items that need `width` numbers each."""
    step = max(1, CELLS // max(width, 1))
    return (slice(start, start + step) for start in range(0, count, step))


def every_subset(n: int, size: int) -> Iterator[Ints]:
    """All the subsets of `size` rows among n, a subset per row of each batch."""
    members = chain.from_iterable(combinations(range(n), size))
    while len(batch := np.fromiter(islice(members, size * 4096), np.intp)):
        yield batch.reshape(-1, size)


def random_subsets(n: int, size: int, draws: int, rng: np.random.Generator) -> Iterator[Ints]:
    """`draws` subsets of `size` distinct rows among n, by Floyd's algorithm."""
    for start in range(0, draws, 4096):
        batch = np.empty((min(4096, draws - start), size), np.intp)
        for j, last in enumerate(range(n - size, n)):
            pick = rng.integers(last + 1, size=len(batch))
            batch[:, j] = np.where((batch[:, :j] == pick[:, None]).any(axis=1), last, pick)
        yield batch
