"""Tables for R, which keeps the labels itself and looks them up at a test of each row."""

from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from .._api import tables
from .._api.correct import correct, result_of
from .._api.result import Result, flat_parts
from .._common.messages import collected
from .._common.types import Floats, Shape
from .._inputs.p_values import PValues
from .._stats.methods import find_method
from .._stats.scale import SCALES
from ._messages import Reply, Request
from ._request import a_test_of_each, keywords_of, options_of, read_request

if TYPE_CHECKING:
    import pandas as pd

_Scalar = TypeVar("_Scalar", bound=np.generic)


def family_fields(result: Result, p: PValues) -> Reply:
    """The table of families as fields of a reply; empty without families.

    R finds each family's labels at its first test.
    """
    if p.families is None:
        return {}
    table, index = result.family_table(), p.families.block_index
    first, in_r_order = np.empty(index.length + 1), index.block_of_each().reshape(p.template.shape)
    first[in_r_order.ravel(order="F")[::-1]] = np.arange(p.values.size, 0, -1)
    table["family"] = first[p.families.labels().get_indexer(table["family"])]  # type: ignore[arg-type]
    return {f"families.{name}": column.to_numpy(float) for name, column in table.items()}


def columns_of(table: "pd.DataFrame") -> Reply:
    """A table's columns as fields of a reply.

    Text goes as text, flags as flags, and numbers as doubles with NaN where there is none.
    """
    fields: Reply = {}
    for name, column in table.items():
        if column.dtype.kind in "iuf":
            fields[f"column.{name}"] = column.to_numpy(float, na_value=np.nan)
        else:
            flags = column.dtype.kind == "b"
            fields[f"column.{name}"] = column.to_numpy() if flags else column.tolist()
    return fields


def _places_in_r(leads: "pd.Series", shape: Shape) -> Floats:
    """The places of the lead tests as R counts them: column by column and from 1.

    A sparse row with nothing stored gets NaN.
    """
    places, led = np.full(len(leads), np.nan), leads.notna().to_numpy()
    along = np.array(leads[led].tolist(), np.int64).reshape(-1, len(shape)).T
    places[led] = np.ravel_multi_index(tuple(along), shape, order="F") + 1
    return places


def _released_table(
    request: Request, tests: dict[str, Any], options: dict[str, Any]
) -> tuple[Result, "pd.DataFrame"]:
    """The Result and the block table for a result that version 0.1 saved.

    That version saved neither n, n0 nor the weights, but its figures tell of all three.
    """
    method = find_method(options["method"])
    if "lam" in method.options and "lam" not in options and "saved.n0" in request:
        options["n0"] = float(request["saved.n0"][0])
    result, n = correct(**tests, **options), int(request["saved.n_tests"][0])
    if n > result.n_tests:
        result = correct(**tests, **options, n=n)
    if "weights" not in method.options or "saved.threshold" in request:
        return result, result.block_table()
    # The weights are lost, but the table needs only what they led to.
    (p, found), scale = flat_parts(result), SCALES[result.scale]

    def flat(saved: NDArray[_Scalar]) -> NDArray[_Scalar]:
        return np.reshape(saved, p.template.shape, order="F").ravel()

    adjusted = scale.flip(flat(request["saved.adjusted"])) if "saved.adjusted" in request else None
    found = found._replace(
        adjusted=adjusted, reject=flat(request["saved.reject"]), weighted=p.values
    )
    return result, tables.block_table(p, found, scale, result.alpha)


def block_table(request: Request) -> Reply:
    """The block table of a result in R, as a reply.

    It runs the correction again, so that a result holds nothing of Python and can be saved.
    """
    with collected():  # the result has given its warnings already
        if "saved.n_tests" in request:
            result, table = _released_table(
                request, keywords_of(request), options_of(request, correct)
            )
        else:
            p, options = read_request(request)
            if p.block_index is not None and "counted_missing" not in request:  # as up to 0.3
                p = p._replace(missing=np.zeros(p.block_index.length, np.int64))
            result = result_of(p, options, [])
            table = result.block_table()
    p = flat_parts(result)[0]
    table["lead"] = _places_in_r(table["lead"], p.template.shape)
    rows = table["block"].to_numpy(np.int32) + np.int32(1) if "row" in request else None
    return (
        columns_of(table.drop(columns=["family", "block"], errors="ignore"))
        | {"rows": rows}
        | _anchors(p, table)
    )


def _anchors(p: PValues, table: "pd.DataFrame") -> Reply:
    """The fields by which R finds the label of each block that has its own p-value.

    Such a block may have no lead, and even no row. It is found by any test of it, or else by name.
    """
    if p.block_p is None or p.block_index is None or p.absent is not None:
        return {}
    tests = a_test_of_each(p.block_index)[~np.isnan(p.block_p)]
    in_r = np.arange(1.0, p.values.size + 1).reshape(p.template.shape, order="F")
    return {
        "anchors": np.append(in_r, np.nan)[tests],
        "further": table["block"][tests < 0].tolist(),
    }


def comparison(request: Request) -> Reply:
    from .._api.compare import NOTE, compare

    options = options_of(request, compare)
    table = compare(**keywords_of(request), methods=request.get("methods"), **options)
    return columns_of(table) | {"note": NOTE}
