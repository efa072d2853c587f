"""Elementary functions that take NumPy arrays and PyTensor variables alike, so that a formula is written once."""

from types import ModuleType

import numpy as np
from scipy import special
from scipy.sparse import csr_array

from bayesmaint.core.numerics.arrays import Array, Tensor

ROOT_2 = 2**0.5
RIM = 1e-12
NEARLY_ZERO = 1e-100  # for a constant numerator: PyTensor 2 can rewrite 0/x without end
NUMERIC = frozenset({np.ndarray, np.float64, float, int})  # the usual types, which are quickest to tell
_quiet_log, _quiet_exp = np.errstate(divide="ignore")(np.log), np.errstate(over="ignore")(np.exp)


def is_symbolic(*values: Tensor) -> bool:
    kinds = set(map(type, values)) - NUMERIC
    return bool(kinds) and any(kind.__module__.startswith("pytensor") for kind in kinds)


def namespace(*values: Tensor) -> ModuleType:
    """`pytensor.tensor` if any value is symbolic, and otherwise `numpy`."""
    if not is_symbolic(*values):
        return np
    import pytensor.tensor

    return pytensor.tensor


def log(x: Tensor) -> Tensor:
    return _quiet_log(x) if type(x) in NUMERIC or not is_symbolic(x) else namespace(x).log(x)


def exp(x: Tensor) -> Tensor:
    return _quiet_exp(x) if type(x) in NUMERIC or not is_symbolic(x) else namespace(x).exp(x)


def log1mexp(x: Tensor) -> Tensor:
    """log(1 - exp(x)) for x <= 0."""
    return namespace(x).log1mexp(x) if is_symbolic(x) else log(-np.expm1(np.minimum(x, 0.0)))


def log_exprel(x: Tensor) -> Tensor:
    """log((exp(x) - 1) / x), which passes smoothly through 0."""
    xp = namespace(x)
    small = abs(x) < 1e-6
    size = xp.where(small, 1.0, abs(x))
    return xp.where(small, x / 2, xp.maximum(x, 0.0) + log1mexp(-size) - log(size))


def logsumexp(x: Tensor) -> Tensor:
    """log(sum(exp(x))) over the first axis."""
    if is_symbolic(x):
        return namespace(x).logsumexp(x, axis=0)
    if len(x) == 1:  # the usual case: one kind of failure
        return x[0].copy()
    peak = x.max(axis=0)
    peak = np.where(np.isfinite(peak), peak, 0.0)
    return peak + log(exp(x - peak).sum(axis=0))


def totals(values: Tensor, index: Array, size: int) -> Tensor:
    """The sum of the rows that have each index."""
    if is_symbolic(values):
        pt = namespace(values)
        return pt.inc_subtensor(pt.zeros((size,) + (1,) * (values.ndim - 1))[index], values)
    return csr_array((np.ones(index.size), (index, np.arange(index.size))), (size, index.size)) @ values


def product(matrix: Array, values: Tensor) -> Tensor:
    """Of a matrix and `values`, which as a PyTensor variable are one column or one vector."""
    if not is_symbolic(values):
        return matrix * values if matrix.shape[1] == 1 and values.ndim == 2 else matrix @ values  # BLAS is slow at one
    return (values.ravel() * matrix).sum(axis=1, keepdims=values.ndim > 1)  # which needs no BLAS


def stacked(rows: list[Tensor]) -> Tensor:
    return namespace(*rows).stack(rows)


def with_row(values: Tensor, row: int, value: Tensor) -> Tensor:
    """With another value in one row."""
    if is_symbolic(values):
        return values[row].set(value)
    return np.concatenate([values[:row], [value], values[row + 1 :]])


def interpolate(x: Tensor, nodes: Tensor, values: Tensor) -> Tensor:
    """Linear interpolation between evenly spaced nodes, flat beyond them."""
    if not is_symbolic(x):
        return np.interp(x, nodes, values)
    pt = namespace(x)
    position = pt.clip((x - nodes[0]) / (nodes[1] - nodes[0]), 0, len(nodes) - 1)
    left = pt.clip(pt.floor(position), 0, len(nodes) - 2).astype("int64")
    return pt.as_tensor(values)[left] + (position - left) * pt.as_tensor(np.diff(values))[left]


def log_gamma(x: Tensor) -> Tensor:
    return namespace(x).gammaln(x) if is_symbolic(x) else special.gammaln(x)


def log_ndtr(z: Tensor) -> Tensor:
    """The log of the standard normal distribution function."""
    if not is_symbolic(z):
        return special.log_ndtr(z)
    pt = namespace(z)
    below, above = pt.minimum(z, -1.0), pt.maximum(z, -1.0)
    return pt.where(z < -1, log(pt.erfcx(-below / ROOT_2) / 2) - below**2 / 2, pt.log1p(-pt.erfc(above / ROOT_2) / 2))


def ndtri_exp(log_probability: Tensor) -> Tensor:
    """The inverse of `log_ndtr`."""
    if not is_symbolic(log_probability):
        return special.ndtri_exp(log_probability)
    pt = namespace(log_probability)
    below, above = pt.minimum(log_probability, -0.5), pt.maximum(log_probability, -0.5)
    return ROOT_2 * pt.where(log_probability < -0.5, -pt.erfcinv(2 * exp(below)), pt.erfcinv(-2 * pt.expm1(above)))


def log_normal_hazard(z: Tensor) -> Tensor:
    """Of the standard normal distribution."""
    xp = namespace(z)
    near = xp.clip(z, -1e30, 1e4)  # beyond this the two terms cancel, and the hazard is z
    return -(near**2) / 2 - np.log(2 * np.pi) / 2 - log_ndtr(-near) + log(xp.maximum(z / 1e4, 1.0))


def inside(probability: Tensor) -> Tensor:
    """Kept off 0 and 1, where its odds would be zero or infinite."""
    return namespace(probability).clip(probability, RIM, 1 - RIM)


def floored_log(value: Tensor) -> Tensor:
    return log(namespace(value).maximum(value, 1e-300))


def log_softplus(x: Tensor) -> Tensor:
    """log(log(1 + exp(x)))."""
    xp, near = namespace(x), namespace(x).clip(x, -30.0, 30.0)
    return log(xp.log1p(exp(near)) + xp.maximum(x - 30.0, 0.0)) + xp.minimum(x + 30.0, 0.0)


def log_chance_of_failure(log_hazard: Tensor) -> Tensor:
    """log(1 - exp(-hazard)), with a finite gradient however small or large the hazard."""
    xp = namespace(log_hazard)
    return xp.where(log_hazard < -30, log_hazard, log1mexp(-exp(xp.clip(log_hazard, -30, 6))))
