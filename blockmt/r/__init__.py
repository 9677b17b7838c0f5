"""blockmt's R functions inside rpy2's embedded R, and a check of the kernels against R."""

from ._cross_validation import CrossValidation, cross_validate
from ._host import attach

__all__ = ["CrossValidation", "attach", "cross_validate"]
