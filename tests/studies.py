"""Simulated expression studies, with the statistics that users take for covariates."""

import numpy as np
from scipy import stats

GENES, PRIOR_DF = 6000, 4


def expression(rng, groups, size):
    """Genes, groups and samples. A tenth of the genes have an effect in the last group."""
    sd = np.sqrt(PRIOR_DF / rng.chisquare(PRIOR_DF, GENES))
    values = rng.normal(size=(GENES, groups, size))
    values[: GENES // 10, -1] += 2
    return values * sd[:, None, None] + rng.normal(8, 2, (GENES, 1, 1))


def moderated_t_study(rng, size):
    """Two groups: each gene's p-value, overall variance and mean."""
    values, df = expression(rng, 2, size), 2 * size - 2
    residual = values.var(axis=2, ddof=1).mean(axis=1)
    shrunk = (PRIOR_DF + df * residual) / (PRIOR_DF + df)
    t = np.diff(values.mean(axis=2))[:, 0] / np.sqrt(2 * shrunk / size)
    return 2 * stats.t.sf(abs(t), df + PRIOR_DF), values.var(axis=(1, 2)), values.mean(axis=(1, 2))


def three_contrasts(rng, size=4):
    """Three groups against a fourth: the p-values, and each gene's unsound covariates."""
    values = expression(rng, 4, size)
    means, residual = values.mean(axis=2), values.var(axis=2, ddof=1).mean(axis=1)
    effects = means[:, 1:] - means[:, :1]
    p = 2 * stats.t.sf(abs(effects) / np.sqrt(2 * residual / size)[:, None], 4 * size - 4)
    return p, {"F": means.var(axis=1) / residual, "largest effect": abs(effects).max(axis=1)}
