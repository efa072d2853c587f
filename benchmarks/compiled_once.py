"""NUTS for many data sets at the price of one compilation.

The package builds its own PyMC model for each data set. Where the data sets have one layout, the graphs differ only in
their constants. So the first graph is compiled with those constants as an input, and is given each other graph's.
"""

import warnings
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

import bayesmaint as bm
from bayesmaint.core.arrays import Array
from bayesmaint.inference.arviz_versions import arviz, group_of
from bayesmaint.inference.default_prior import Jeffreys
from bayesmaint.inference.nuts import ACCEPTANCE_TARGETS
from bayesmaint.models.pooling import describe_structure
from bayesmaint.records.observations import Spans

TUNING_STEPS = 400
PADDED = 60


class InOneLayout(bm.Weibull):
    """Partial pooling of exact and running lives, with rows of no weight added so that all data sets are one size."""

    def build(self, records: Any) -> Any:
        from bayesmaint.inference import hierarchy

        problem, structure = replace(self, pool="full").problem(records), describe_structure(self, records)
        (block,), (stream,) = problem.blocks, problem.streams
        start, stop, weight = (np.pad(each, (0, PADDED - each.size), "edge") for each in stream.default.exposure)
        weight[stream.default.exposure.stop.size :] = 1e-300
        stream = replace(stream, default=Jeffreys(Spans(start, stop, weight)))
        idle = {"group": 0, "setting": 0, "subject": 0, "start": stream.anchor, "stop": stream.anchor, "weight": 0}
        roles, episodes = structure.episodes["role"], [structure.episodes]
        for own in ({"role": "exact", "label": structure.labels[0]}, {"role": "exposure", "label": "", "start": 0.0}):
            episodes.append(pd.DataFrame([idle | own] * (PADDED - (roles == own["role"]).sum())))
        return hierarchy.build(
            replace(problem, blocks=(replace(block, streams=(stream,)),)),
            replace(structure, episodes=pd.concat(episodes)),
        )


def sample_each(model: Any, data_sets: Iterable[Any], draws: int) -> Iterator[tuple[xr.Dataset, bool]]:
    """One chain for each data set, and whether it still diverged at the package's shortest steps."""
    arviz()
    import nutpie

    graphs = (model.build(records) for records in data_sets)
    template = next(graphs)
    names = [variable.name for variable in template.deterministics]
    compiled, inputs = _compile(template, [_constants(template), *map(_constants, graphs)])
    for seed, values in enumerate(inputs):
        for target in ACCEPTANCE_TARGETS:
            trace = nutpie.sample(
                compiled.with_data(constants=values),
                draws=draws,
                tune=TUNING_STEPS,
                chains=1,
                seed=seed,
                target_accept=target,
                progress_bar=False,
                save_warmup=False,
            )
            if not (diverged := bool(group_of(trace, "sample_stats")["diverging"].any())):
                break
        yield group_of(trace, "posterior")[names].drop_attrs(), diverged


def _compile(template: Any, constants: list[list[Array]]) -> tuple[Any, list[Array]]:
    import nutpie
    import pytensor
    import pytensor.tensor as pt

    if len({tuple((value.shape, value.dtype.kind) for value in each) for each in constants}) > 1:
        raise ValueError("The data sets differ in layout, so their graphs differ in more than their constants.")
    first, places = constants[0], _places(template)
    varying = [k for k, value in enumerate(first) if any(not np.array_equal(value, each[k]) for each in constants)]
    inputs = [np.concatenate([each[k].ravel() for k in varying]).astype(float) for each in constants]
    shared, start = pytensor.shared(inputs[0], "constants"), 0
    for k in varying:
        (node, position), shape, size = places[k], first[k].shape, first[k].size
        values = pt.specify_shape(shared[start : start + size].reshape(shape), shape) if shape else shared[start]
        node.inputs[position], start = values.astype(first[k].dtype.name), start + size
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "PyTensor could not link to a BLAS")
        return nutpie.compile_pymc_model(template), inputs


def _constants(graph: Any) -> list[Array]:
    return [np.asarray(node.inputs[position].data) for node, position in _places(graph)]


def _places(graph: Any) -> list[tuple[Any, int]]:
    """Each use of a constant, in an order that depends only on the graph's structure."""
    from pytensor.graph.traversal import ancestors
    from pytensor.tensor import TensorConstant

    nodes = dict.fromkeys(one.owner for one in ancestors(graph.potentials + graph.deterministics) if one.owner)
    return [(node, k) for node in nodes for k, value in enumerate(node.inputs) if isinstance(value, TensorConstant)]
