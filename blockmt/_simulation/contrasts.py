"""The correlation of the contrasts that are tested in each row of a matrix of samples."""

import numpy as np

from .._common.messages import option
from .._common.types import Floats
from .._containers.numbers import read_numbers

_ROUNDING = 1e-3  # correlations are often typed in with a few digits


def contrast_mixing(contrasts: object) -> Floats:
    """A matrix whose product with its transpose is the contrasts' correlation."""
    if contrasts is None:
        return np.ones((1, 1))
    values, template = read_numbers(contrasts, "contrasts")
    matrix = values.reshape(template.shape)
    if not (matrix.ndim == 2 and len(matrix) == matrix.shape[1] > 0):
        problem = f"has the shape {template.shape}"
    elif not np.allclose(matrix, matrix.T, atol=_ROUNDING):
        problem = "is not symmetric"
    elif not np.allclose(matrix.diagonal(), 1, atol=_ROUNDING):
        problem = "has other values than 1 on its diagonal"
    else:
        variances, vectors = np.linalg.eigh(matrix)
        if variances[0] > -_ROUNDING * len(matrix):
            # The symmetric root is the same on every machine; the vectors need not be.
            return np.asarray(vectors * np.sqrt(np.maximum(variances, 0)) @ vectors.T)
        problem = "has a negative eigenvalue, so no contrasts can be correlated like that"
    raise ValueError(
        f"{option('contrasts')} must be the correlation matrix of a row's contrasts, but "
        f"{problem}. Groups of equal size against one control have 0.5 off the diagonal, and for "
        "a limma fit it is cov2cor(fit$cov.coefficients)"
    )
