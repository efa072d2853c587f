"""PyMC models compiled by nutpie, once for each layout.

The graphs of two data sets of one layout differ only in their constants. So a graph is compiled with those as an input,
and is then given the constants of any graph that is the same in all else.
"""

import logging
import warnings
from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from bayesmaint.core.numerics.arrays import Array

LONGEST_SHAPE = 4  # more whole numbers than this are indices
MOST_KEPT = 8

_kept: dict[Hashable, Any] = {}


def compiled(model: Any) -> Any:
    """The model is changed, and is of no further use."""
    layout, places = _layout(model)
    constants = np.concatenate([[0.0], *(np.ravel(node.inputs[k].data) for node, k in places)])
    if layout not in _kept:
        _kept[layout] = _compile(model, places, constants)
        for oldest in list(_kept)[:-MOST_KEPT]:
            del _kept[oldest]
    return _kept[layout].with_data(constants=constants)


def _layout(model: Any) -> tuple[Hashable, list[tuple[Any, int]]]:
    """All of the graph but its data, and where each datum is used: a node, and the place among its inputs."""
    from pytensor.graph.traversal import ancestors

    outputs = model.free_RVs + model.potentials + model.deterministics
    nodes = {node: k for k, node in enumerate(dict.fromkeys(one.owner for one in ancestors(outputs) if one.owner))}
    places = [(node, k) for node in nodes for k, value in enumerate(node.inputs) if _is_datum(value)]

    def described(value: Any) -> Hashable:
        if value.owner:
            return nodes[value.owner], value.index
        if _is_datum(value):
            return value.data.shape, value.data.dtype.name
        content = value.data if hasattr(value, "data") else value.get_value()
        return None if isinstance(content, np.random.Generator) else repr(np.asarray(content).tolist())

    wiring = tuple((node.op, *map(described, node.inputs)) for node in nodes)
    return (wiring, tuple((one.name, described(one)) for one in outputs)), places


def _is_datum(value: Any) -> bool:
    data = getattr(value, "data", None)
    if not isinstance(data, np.ndarray):
        return False
    return data.size > {"f": 0, "b": LONGEST_SHAPE, "i": LONGEST_SHAPE}.get(data.dtype.kind, np.inf)


def _compile(model: Any, places: list[tuple[Any, int]], constants: Array) -> Any:
    import nutpie
    import pytensor
    import pytensor.tensor as pt

    shared, start = pytensor.shared(constants, "constants"), 1
    for node, k in places:
        data = node.inputs[k].data
        values = shared[start : start + data.size].reshape(data.shape) if data.ndim else shared[start]
        values = pt.specify_shape(values, data.shape) if data.ndim else values
        node.inputs[k], start = values.astype(data.dtype.name), start + data.size
    with _quiet():
        return nutpie.compile_pymc_model(model)


@contextmanager
def _quiet() -> Iterator[None]:
    """PyTensor 2 logs a traceback when its fusion of loops fails, and then rightly goes on without."""
    rewriting = logging.getLogger("pytensor.graph.rewriting.basic")
    was, rewriting.disabled = rewriting.disabled, True
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "PyTensor could not link to a BLAS")  # nutpie's Numba code needs none
            yield
    finally:
        rewriting.disabled = was
