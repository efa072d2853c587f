"""Importance sampling from Laplace's approximation.

Between its nodes the approximation is interpolated. It gets heavier tails, and is moved to fit a first weighted sample.
"""

import numpy as np
from scipy import special
from scipy.special import ndtri, softmax

from bayesmaint.core.numerics.arrays import Array, stratified
from bayesmaint.inference.graph.density import Density
from bayesmaint.inference.samplers.laplace import Ridge, ridge_of
from bayesmaint.inference.samplers.weights import Weighted, effective_size, resampled

FINE = 16  # cells between two nodes
FREEDOM = 8  # of the proposal's t distributions, one for each direction, since a tail is long in only one
LONG_FREEDOM = 1.5  # of those that the model knows to be long
BATCH, MOST_BATCHES = 1000, 6
FAIR, MOST_FITTINGS = 0.25, 4  # the proposal is fitted again while its effective share is below this
MOST_AT_ONCE = 20_000
COSTLY = 8000  # values computed for one point


def sample(density: Density, draws: int, rng: np.random.Generator) -> Weighted:
    """Batches are added until the effective size reaches the number of draws, or the batches run out."""
    wanted = draws if density.work <= COSTLY else draws // 4  # so many records leave a narrow posterior
    return resampled(*_weighted(density, wanted, rng), draws, rng)


def log_evidence(density: Density, rng: np.random.Generator) -> float:
    """The log marginal likelihood. Models compare by it if they differ only in variables with normal scores."""
    log_weights = _weighted(density, BATCH, rng)[1]
    return float(special.logsumexp(log_weights) - np.log(log_weights.size) - density.informed * np.log(2 * np.pi) / 2)


def _weighted(density: Density, draws: int, rng: np.random.Generator) -> tuple[Array, Array]:
    ridge, size = ridge_of(density), density.informed - 1
    batch = int(np.clip(draws, BATCH, MOST_AT_ONCE))
    centre, spread = np.zeros(size), np.eye(size)
    for _ in range(MOST_FITTINGS):
        _, whitened, log_weights = _proposed(density, ridge, centre, spread, min(batch, 2 * BATCH), rng)
        weights = softmax(log_weights.clip(max=np.sort(log_weights)[-5]))  # a few great weights would rule the fit
        trust, mean = 1 / (1 + 3 * size * weights @ weights), weights @ whitened
        centre = centre + trust * (mean - centre)
        spread = spread + trust * (((whitened - mean).T * weights) @ (whitened - mean) - spread)
        if effective_size(log_weights) > FAIR * log_weights.size:
            break

    points, log_weights = np.empty((density.size, 0)), np.empty(0)
    wanted = max(draws, BATCH)
    while log_weights.size < MOST_BATCHES * max(batch, draws) and (found := effective_size(log_weights)) < wanted:
        needed = 1.1 * (wanted / found - 1) * log_weights.size if found else batch
        more, _, weights = _proposed(density, ridge, centre, spread, int(np.clip(needed, BATCH / 4, batch)), rng)
        points, log_weights = np.hstack([points, more]), np.append(log_weights, weights)
    return points, log_weights


def _proposed(
    density: Density, ridge: Ridge, centre: Array, spread: Array, count: int, rng: np.random.Generator
) -> tuple[Array, Array, Array]:
    """Points, their places in the frame of the ridge, and their log weights."""
    size, log_mass = centre.size, ridge.log_mass.clip(ridge.log_mass.max() - 30)
    edges = np.interp(np.arange(FINE * (ridge.nodes.size - 1) + 1) / FINE, np.arange(ridge.nodes.size), ridge.nodes)
    widths = np.diff(edges)
    chances = softmax(0.8 * ridge.along(log_mass, edges[1:] - widths / 2) + np.log(widths))
    uniform = stratified(count, density.size, rng)
    first = np.interp(uniform[0], np.append(0.0, chances.cumsum()), edges)
    normal, uninformed = ndtri(uniform[1 : size + 1]).T, ndtri(uniform[size + 1 :])

    root = np.linalg.cholesky(spread)
    freedom = np.where(np.isin(1 + np.arange(size), density.long_tails), LONG_FREEDOM, FREEDOM)
    student = normal * np.sqrt(freedom / rng.chisquare(freedom, normal.shape))
    whitened, roots = centre + student @ root.T, ridge.along(ridge.roots, first)
    others = ridge.along(ridge.modes, first) + np.einsum("nij,nj->ni", roots, whitened)
    points = np.vstack([first, others.T, uninformed])
    log_proposal = (
        np.log(chances / widths)[(np.searchsorted(edges, first) - 1).clip(0)]
        + _log_student(student, freedom).sum(axis=1)
        - np.log(np.einsum("nii->ni", roots) * np.diag(root)).sum(axis=1)
        - (uninformed**2).sum(axis=0) / 2
    )
    return points, whitened, (density.log_density(points) - log_proposal).clip(-1e300)


def _log_student(values: Array, freedom: Array) -> Array:
    return -(freedom + 1) / 2 * np.log1p(values**2 / freedom) - special.betaln(freedom / 2, 0.5) - np.log(freedom) / 2
