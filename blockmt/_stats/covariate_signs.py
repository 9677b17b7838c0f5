"""Signs that a covariate, or the folds that its weights are learned in, break the guarantee."""

import numpy as np

from .._common.messages import doubt, option
from .._common.types import Floats, Ints
from .block_index import BlockIndex
from .settings import Settings
from .summary import summarize

SOUND = "such as a mean expression, a mean count or an allele frequency"

_LIKELY_NULL, _EXPLAINED = 0.1, 0.25  # the p-values above, and the share of their variance
_EXCESS = 0.1  # of a stratum's p-values, beyond the half that may lie above 0.5
_CHANCE = 1e-4  # of that excess in a sound study, in any stratum
_TIE_CHANCE = 2e-5  # that two p-values are equal; 10,000 permutations give 1e-4
_MANY_TIES, _SAMPLE = 10, 1 << 16


def warn_if_a_function_of_p(values: Floats, groups: Ints, settings: Settings) -> bool:
    """Warn, and say so, if the groups predict the large p-values, which are mostly true nulls."""
    large = values > settings.scale.encode(_LIKELY_NULL)
    p, groups = settings.scale.decode(values[large]), groups[large]
    sizes = np.bincount(groups)
    if p.size < 200 + 20 * np.count_nonzero(sizes):
        return False
    sums = np.bincount(groups, p)[sizes > 0]
    between = float((sums**2 / sizes[sizes > 0]).sum() / p.size - (sums.sum() / p.size) ** 2)
    if between <= _EXPLAINED * p.var() + 1e-6:
        return False
    doubt(
        f"{option('covariate')} predicts even the large p-values, as a test statistic or an "
        "effect size does, so the guarantee fails. Use what is independent of a true null's "
        f"p-value, {SOUND}"
    )
    return True


def warn_if_nulls_differ(
    values: Floats, strata: Ints, blocks: BlockIndex | None, settings: Settings
) -> None:
    """Warn if one stratum has far more than half of its p-values above 0.5, and another has not."""
    counts = np.bincount(2 * strata + (values > settings.scale.half))
    below, above = np.pad(counts, (0, counts.size % 2)).reshape(-1, 2).T
    sizes = (below + above)[below + above > 0]
    shares = above[below + above > 0] / sizes
    if shares.max() <= 0.5 + _EXCESS:
        return
    together = 1.0
    if blocks is not None:  # the tests of one block may all move as one
        size = summarize(values, blocks, counted=True, threads=settings.threads).size
        together = float(np.square(size, dtype=np.float64).sum() / values.size)
    noise = np.sqrt(together / sizes / 2 * np.log(sizes.size / _CHANCE))  # Hoeffding's bound
    high = shares > 0.5 + np.maximum(noise, _EXCESS)
    # If the other strata are as high, the tests are conservative whatever the covariate.
    if high.any() and (shares + noise).min() < (worst := shares[high].max()) - _EXCESS / 2:
        doubt(
            f"in one part of {option('covariate')}, {worst:.0%} of the p-values are above 0.5, "
            "where true nulls give at most half, so it seems to depend on them and the guarantee "
            "may fail. A variance does so with moderated t-tests on few samples, and a residual "
            "SD, an F statistic or a largest effect always does. One-sided tests, and discrete "
            f"ones at low counts, show this sign harmlessly. Use a covariate {SOUND}"
        )


def warn_if_folds_tie(own_p: Floats) -> None:
    """Warn if p-values that pick their own folds are tied, since equal ones then share a fold."""
    if own_p.size < 2:
        return
    sample = own_p[:: -(-own_p.size // _SAMPLE)]
    repeats = np.unique(sample, return_counts=True)[1]
    pairs = int((repeats * (repeats - 1) // 2).sum())
    common = pairs >= max(_MANY_TIES, _TIE_CHANCE * sample.size**2 / 2)
    if common or np.count_nonzero(own_p == own_p.min()) >= _MANY_TIES:
        doubt(
            f"many tests share a value of {option('covariate')} and have no labels, so their "
            "folds come from the digits of their p-values; but those are tied, as after "
            "permutations or rounding, and the guarantee may fail. Give labels as "
            f"{option('blocks')}, even if each test has its own"
        )
