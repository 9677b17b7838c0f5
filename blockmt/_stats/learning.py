"""Weights for the groups of a covariate, from counts of small p-values in other folds.

If a group's signals have p-values below t with chance a * t^k, the weights that find most are
proportional to a^(1 / (1 - k)). Each group's rate of small p-values stands for its a, after
shrinking towards its neighbours'. The guarantee rests on the folds alone, not on this model.
"""

import numpy as np

from .._common.types import Floats, Ints

_LEVEL = 0.2  # of the BH threshold below which p-values count; with alpha, weights would vary by it
_LEAST_HITS = 10
_EVIDENCE = 4.0  # squared standard errors that a difference needs, to count at all
_STEEPEST, _LEAST_WEIGHT = 0.5, 0.05


def thresholds(n: int) -> Floats:
    """The cuts at which small p-values are counted, rising by factors of 2 from below 1 / n."""
    return _LEVEL * 0.5 ** np.arange(n.bit_length() + 4, -1, -1)


def total(terms: Floats) -> float:
    """The sum of the terms, with the same bits in any order, since categories have no order."""
    return float(np.sort(terms, axis=None).sum())


def _ratio(above: Floats | Ints, below: Floats | Ints) -> Floats:
    return np.divide(above, below, out=np.zeros(np.broadcast(above, below).shape), where=below > 0)


def _dispersion(hits: Ints, sizes: Ints) -> float:
    """How much more the folds' counts vary than those of independent tests would."""
    expected = sizes * _ratio(hits.sum(0), sizes.sum(0))
    folds = np.count_nonzero(expected, axis=0)
    freedom = int(np.maximum(folds - 1, 0).sum())
    return max(1.0, total(_ratio((hits - expected) ** 2, expected)) / max(freedom, 1))


def _in_halves(hits: Ints, sizes: Ints, dispersion: float) -> Floats:
    """The relative hit rates of 2^k groups in order, found by halving again and again.

    Each half differs from the whole as far as the counts show it.
    """
    rates = np.ones(1)
    while rates.size < hits.size:
        found, size = (own.reshape(rates.size, 2, -1).sum(2) for own in (hits, sizes))
        expected = size * _ratio(found.sum(1), size.sum(1))[:, None]
        squared = _ratio((found - expected) ** 2, expected).sum(1) / dispersion
        kept = np.maximum(_ratio(squared - _EVIDENCE, squared), 0)[:, None]
        rates = (rates[:, None] * (1 + kept * _ratio(found - expected, expected))).ravel()
    return rates


def _each_alone(hits: Ints, sizes: Ints, dispersion: float) -> Floats:
    """The relative hit rates of groups in no order, by empirical Bayes with a gamma law."""
    expected = sizes * (hits.sum() / sizes.sum())
    freedom = np.count_nonzero(sizes) - 1
    excess = total(_ratio((hits - expected) ** 2, expected)) / dispersion - freedom
    excess -= (_EVIDENCE - 1) * freedom**0.5
    if not freedom or excess <= 0:
        return np.ones(hits.size)
    prior = (hits.sum() - total(expected**2) / hits.sum()) / excess
    return np.asarray((hits + prior) / (expected + prior))


def _rates(hits: Ints, sizes: Ints, dispersion: float, ordered: bool) -> Floats:
    """Each group's rate of small p-values, relative to that of all tests.

    If the groups are ordered, the last is that of the tests without a covariate.
    """
    if not ordered:
        return _each_alone(hits, sizes, dispersion)
    apart = (np.array([own[:-1].sum(), own[-1]]) for own in (hits, sizes))
    valued, missing = _in_halves(next(apart), next(apart), dispersion)
    return np.append(valued * _in_halves(hits[:-1], sizes[:-1], dispersion), missing)


def group_weights(at_most: Ints, sizes: Ints, cuts: Floats, ordered: bool) -> Floats:
    """The weight of each group, up to a common factor.

    `sizes` counts tests by fold and group, and `at_most` those up to each cut.
    """
    pooled, n = at_most.sum((0, 1)), int(sizes.sum())
    passing = np.flatnonzero((pooled >= n * cuts / _LEVEL) & (pooled >= _LEAST_HITS))
    if not passing.size:
        return np.ones(sizes.shape[1])
    at, lower = int(passing[-1]), max(int(passing[-1]) - 4, 0)
    hits, signals = at_most[..., at], np.maximum(pooled - n * cuts, 1)
    rates = _rates(hits.sum(0), sizes.sum(0), _dispersion(hits, sizes), ordered)
    power = np.clip(np.log2(signals[at] / signals[lower]) / (at - lower), 0, _STEEPEST)
    return np.asarray(np.maximum(rates ** (1 / (1 - power)), _LEAST_WEIGHT))
