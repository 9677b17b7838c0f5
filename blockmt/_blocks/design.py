"""The design of a linear model for each row of a matrix of samples."""

import numpy as np

from .._common.messages import option, position
from .._common.types import Floats
from .._containers.adapters import adapter_of
from .._containers.matching import matching_order
from .._containers.numbers import read_numbers
from .._containers.template import Template
from .labels import group_by_labels


def _in_order(terms: Floats, given: Template, samples: Template) -> Floats:
    # A default index says nothing of which sample is which.
    named = given.axes and list(given.axes[0]) != list(range(len(terms)))
    order = matching_order(
        samples, given if named else Template(given.shape), "design", "a row of samples"
    )
    terms = terms if order is None else terms[order]
    if not (known := np.isfinite(terms).all(axis=1)).all():
        raise ValueError(
            f"{option('design')} is missing or infinite for the sample at "
            f"{position(int(np.argmin(known)))}; fill it in, or leave that sample out"
        )
    return terms


def _indicators(labels: object, samples: Template) -> Floats:
    groups = group_by_labels(labels, None, name="design")
    which = groups.block_index.block_of_each()[:, None]
    terms = np.where(which < 0, np.nan, which == np.unique(which))
    return _in_order(terms, groups.template, samples)


def _column(column: object, samples: Template) -> Floats:
    try:
        values, template = read_numbers(column, "design")
    except TypeError:
        return _indicators(column, samples)
    return _in_order(values[:, None], template, samples)


def _terms(design: object, samples: Template) -> list[Floats]:
    if design is None:
        return []
    if isinstance(design, str):
        raise TypeError(
            f"{option('design')} must be a label for each sample or a model matrix, not {design!r}"
        )
    columns = list(design.items()) if isinstance(design, dict) else None
    if (columns := columns or adapter_of(design).columns(design)) is not None:
        return [_column(column, samples) for _, column in columns]
    cells = np.asarray(design, dtype=object)
    if cells.ndim == 2:
        return [_column(column.tolist(), samples) for column in cells.T]
    return [_indicators(design, samples)]


def design_basis(design: object, samples: Template) -> Floats:
    """Orthonormal columns that span the design and an intercept."""
    (count,) = samples.shape
    given = _terms(design, samples)
    terms = np.column_stack([np.zeros(count), *given])
    sizes = np.linalg.norm(terms, axis=0)
    terms = (terms - terms.mean(axis=0)) / np.where(sizes > 0, sizes, 1)
    terms[:, 0] = count**-0.5
    vectors, lengths, _ = np.linalg.svd(terms, full_matrices=False)
    basis: Floats = vectors[:, lengths > 1e-10]
    if count - basis.shape[1] < 2:
        hint = "; give a covariate such as age as a column of a matrix" if len(given) == 1 else ""
        raise ValueError(
            f"there are too few samples: {count}, where a design of rank {basis.shape[1]} needs "
            f"at least {basis.shape[1] + 2}{hint}"
        )
    return basis
