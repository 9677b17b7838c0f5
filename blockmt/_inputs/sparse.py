"""A sparse matrix as tests: one block to a row, where an absent entry has p = 1."""

from typing import TYPE_CHECKING

import numpy as np

from .._blocks.labels import LabelledIndex
from .._common.messages import position
from .._common.types import Floats
from .._containers.numbers import read_numbers
from .._containers.template import Template
from .._stats.block_index import runs_of_sizes
from .._stats.scale import Scale
from .p_values import PValues

if TYPE_CHECKING:
    from scipy.sparse import sparray


def stored_values(values: Floats, template: Template) -> PValues:
    assert template.places is not None
    height, width = template.shape
    stored = np.bincount(template.places // max(width, 1), minlength=height)
    blocks = LabelledIndex(runs_of_sizes(stored), None, template)
    return PValues(values, template, blocks, absent=width - stored)


def read_sparse(matrix: "sparray", scale: Scale) -> PValues:
    if matrix.ndim != 2:
        raise ValueError(f"a sparse p must have two dimensions, not the shape {matrix.shape}")
    if matrix.format in ("dia", "bsr"):
        raise TypeError(
            f"the {matrix.format} format pads with zeros, which would be read as p = 0; "
            "build p as a csr, csc or coo matrix"
        )
    entries = matrix.tocoo()
    shape = tuple(map(int, matrix.shape))
    places = entries.row.astype(np.int64) * shape[1] + entries.col
    values = scale.read(read_numbers(entries.data, "p")[0].copy())
    if not (places[1:] > places[:-1]).all():
        order = np.argsort(places)
        places, values = places[order], values[order]
        twice = np.flatnonzero(places[1:] == places[:-1])
        if twice.size:
            raise ValueError(
                f"p stores two values at {position(int(places[twice[0]]), shape)}; "
                "a test has one p-value, so remove the duplicates"
            )
    return stored_values(values, Template(shape, sparse=type(matrix)((1, 1)), places=places))
