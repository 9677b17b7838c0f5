"""true_discoveries for R, which names the sets itself; r_bridge/R/sets.R has the other half."""

import numpy as np

from .._common.types import Shape
from ._messages import Reply, Request
from ._request import options_of, tests_of
from ._tables import columns_of


def bounds(request: Request) -> Reply:
    from .._api.discoveries import true_discoveries
    from .._containers.sets import Members, distinct

    shape: Shape = tuple(int(length) for length in request["set.dim"])
    chosen: object
    if "set.codes" in request:
        chosen = request["set.codes"].reshape(shape, order="F")
    else:
        places = request["set.places"].astype(np.int64) - 1
        if len(shape) > 1:  # R counts column by column
            places = np.asarray(np.ravel_multi_index(np.unravel_index(places, shape, "F"), shape))
        parts = np.split(places, request["set.sizes"].astype(np.int64).cumsum())[:-1]
        chosen = {i: Members(distinct(part)) for i, part in enumerate(parts, start=1)}
    tests, options = tests_of(request), options_of(request, true_discoveries)
    table = true_discoveries(tests["p"], chosen, tests["blocks"], **options)
    return columns_of(table) | {"note": table.attrs["note"]}
