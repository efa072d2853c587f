"""Names for the kinds of array in use, stratified random numbers, interpolation, and work in blocks."""

import zlib
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
Tensor: TypeAlias = Any  # a number, a NumPy array or a PyTensor variable

LARGEST_LOG = 700.0  # exp() of more than this, or of less than its negative, leaves the range of a float
BLOCK = 2**17  # cells
CELLS_AT_ONCE = 2**21  # observations times parameter values; it bounds the memory of a likelihood
GOLDEN_STEP = (5**0.5 - 1) / 2


def named_generator(seed: int, name: str) -> np.random.Generator:
    """A random stream for one purpose, so that adding another purpose leaves this one's numbers alone."""
    return np.random.default_rng([seed, zlib.crc32(name.encode())])


def stratified(size: int, dimensions: int, rng: np.random.Generator) -> Array:
    """Points that fill the unit cube evenly, in random order, with one row for each dimension.

    Each row holds the midpoints of `size` equal strata. The first two rows pair them on a golden-ratio lattice, so
    that the answers of a two-parameter model barely move with the seed.
    """
    index = np.arange(size)
    turns, lattice = index * GOLDEN_STEP + rng.random(), np.empty_like(index)
    lattice[(turns - np.floor(turns)).argsort()] = index
    ranks = [index, lattice, *(rng.permutation(size) for _ in range(dimensions - 2))][:dimensions]
    return (np.take(ranks, rng.permutation(size), axis=1) + 0.5) / size


def cubic(values: Callable[[Array], Array], position: Array, last: int) -> Array:
    """Lagrange's interpolation of `values` at the whole numbers from 0 to `last`."""
    first = (position.astype(int) - 1).clip(0, last - 3)
    x = position - first
    weights = [(1 - x) * (x - 2) * (x - 3), 3 * x * (x - 2) * (x - 3), 3 * x * (1 - x) * (x - 3), x * (x - 1) * (x - 2)]
    return np.sum([weight * values(first + k) for k, weight in enumerate(weights)], axis=0) / 6


def blocks(rows: int, width: int) -> list[slice]:
    """A few rows at a time, where the work on each takes `width` cells."""
    step = max(BLOCK // width, 1)
    return [slice(first, first + step) for first in range(0, max(rows, 1), step)]


def in_blocks(function: Callable[[Any], Array], rows: Array, width: int) -> Array:
    """Of a function that treats each row alone."""
    each = [function(rows[block]) for block in blocks(len(rows), width)]
    return each[0] if len(each) == 1 else np.concatenate(each)
