"""true_discoveries for R, which names the sets itself; r_bridge/R/sets.R has the other half."""

from typing import NamedTuple

import numpy as np

from .._blocks.labels import LabelledIndex
from .._common.types import Shape
from .._containers.template import Template
from .._stats.block_index import Codes
from ._messages import Reply, Request
from ._request import options_of, tests_of
from ._tables import columns_of


class _Name(NamedTuple):
    """A set's number in R, with its name for messages."""

    number: int
    text: str

    def __repr__(self) -> str:
        return repr(self.text)


def _listed(request: Request, shape: Shape) -> list[object]:
    from .._inputs.sets import Members, rows_with
    from .._stats.steps.sorting import distinct

    places, sets = request["set.places"].astype(np.int64) - 1, list[object]()
    parts = np.split(places, request["set.sizes"].astype(np.int64).cumsum())[:-1]
    for part, of_cells in zip(parts, request["set.of_cells"], strict=True):
        if of_cells:
            sets.append(rows_with(distinct(part), int(request["dim"][1])))
            continue
        if len(shape) > 1 and part.size:  # R counts column by column
            part = np.asarray(np.ravel_multi_index(np.unravel_index(part, shape, "F"), shape))
        sets.append(Members(distinct(part), are_blocks="row" in request))
    return sets


def bounds(request: Request) -> Reply:
    import pandas as pd

    from .._api.discoveries import true_discoveries

    shape = tuple(int(length) for length in request["set.dim"])
    names = [_Name(*named) for named in enumerate(request["set.names"], start=1)]
    chosen: object
    if "set.codes" in request:
        codes = request["set.codes"].astype(np.int32).reshape(shape, order="F").ravel()
        labels = pd.Index(names, dtype=object, tupleize_cols=False)
        chosen = LabelledIndex(Codes(len(names), codes, base=1), labels, Template(shape))
    else:
        chosen = dict(zip(names, _listed(request, shape), strict=True))
    tests, options = tests_of(request), options_of(request, true_discoveries)
    table = true_discoveries(tests["p"], chosen, tests["blocks"], **options)
    table["set"] = np.array([name.number for name in table["set"]], np.int64)
    return columns_of(table) | {"note": table.attrs["note"]}
