"""Recognises SciPy's sparse matrices, without importing SciPy."""

from typing import TYPE_CHECKING, TypeGuard

from .template import is_instance

if TYPE_CHECKING:
    from scipy.sparse import sparray


def is_sparse(p: object) -> "TypeGuard[sparray]":
    return is_instance(p, "scipy.sparse", "sparray", "spmatrix")
